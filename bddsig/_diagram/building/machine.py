"""What a diagram is built from: a structure function that steps through states."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

from bddsig._diagram.diagram import Diagram, Weight
from bddsig._support.arrays import Array, Floats

__all__ = ["CompiledStep", "Machine", "Replay"]

CompiledStep: TypeAlias = tuple[Callable[..., int], Any]
"""A kernel and its first argument. The others are a level, any part of its states, and room for
their children, which have as many words. It returns 1."""


class Machine(ABC):
    """A structure function as an automaton that reads one component a level.

    A state is a row of uint64 words; equal rows must have equal futures. The number of words may
    change from level to level.
    """

    variables: Sequence[Hashable]
    forecast: Floats | None = None
    """A rough natural logarithm of the number of states on each level, where one is known."""

    slots = most_slots = 0
    """For a network: the nodes on its widest frontier, and the most that a state can follow."""

    @abstractmethod
    def start(self) -> Array:
        """Return the first state, as a matrix of one row."""

    @abstractmethod
    def step(self, level: int, states: Array) -> Array:
        """Return two rows for each state: after the component fails, and after it works."""

    @abstractmethod
    def outcomes(self, states: Array) -> Sequence[Weight]:
        """Return the weight of each state that is left after the last level."""

    def compiled_step(self) -> CompiledStep | None:
        """Return `step` as a kernel, if there is one. It is asked for after `start`."""
        return None


class Replay(Machine):
    """A finished diagram as a machine, whose states are its nodes."""

    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        self.variables = diagram.variables

    def start(self) -> Array:
        return np.zeros((1, 1), np.uint64)

    def step(self, level: int, states: Array) -> Array:
        return self.diagram.level(level)[states[:, 0]].astype(np.uint64).reshape(-1, 1)

    def outcomes(self, states: Array) -> Sequence[Weight]:
        return [self.diagram.weights[terminal] for terminal in states[:, 0]]
