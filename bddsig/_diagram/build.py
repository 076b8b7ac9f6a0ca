"""Build a diagram from the top down, out of any machine that steps through states."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence

import numpy as np

from bddsig._diagram.diagram import Diagram, Weight, reduce_levels
from bddsig._diagram.unique import unique_rows
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import LimitError
from bddsig._support.memory import check_memory
from bddsig._support.progress import report

__all__ = ["Machine", "Replay", "build", "expand_level"]

_ADVICE = (
    "Ask for guaranteed bounds with max_width (--max-width, --time-limit) or for an estimate "
    "with sample_signature (--samples)"
)
_MOST_STATES = 2**29  # twice as many arcs must have int32 numbers
_TRUST_FORECAST_FROM = 300_000  # states
_FORECAST_MARGIN = 30


class Machine(ABC):
    """A structure function as an automaton that reads one component a level.

    A state is a row of uint64 words; equal rows must have equal futures. The number of words may
    change from level to level.
    """

    variables: Sequence[Hashable]
    forecast: Floats | None = None
    """A rough natural logarithm of the number of states on each level, where one is known."""

    @abstractmethod
    def start(self) -> Array:
        """Return the first state, as a matrix of one row."""

    @abstractmethod
    def step(self, level: int, states: Array) -> Array:
        """Return two rows for each state: after the component fails, and after it works."""

    @abstractmethod
    def outcomes(self, states: Array) -> Sequence[Weight]:
        """Return the weight of each state that is left after the last level."""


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


def build(machine: Machine, limit: int, max_width: float = math.inf) -> Diagram:
    """Return a machine's reduced diagram, within about `limit` bytes and `max_width` states."""
    states = machine.start()
    levels: list[Array] = []
    held = 0
    for level in range(len(machine.variables)):
        _check_forecast(machine, level, len(states), limit)
        rows, states = expand_level(machine, level, states, held, limit)
        if len(states) > max_width:
            raise LimitError(f"the diagram is more than {max_width:,} nodes wide")
        levels.append(rows)
        held += rows.nbytes
    return reduce_levels(machine.variables, levels, machine.outcomes(states))


def expand_level(
    machine: Machine, level: int, states: Array, held: int, limit: int
) -> tuple[Array, Array]:
    """Return a level's (low, high) rows and the next level's states, with `held` bytes in use."""
    report("Building the diagram", level, len(machine.variables))
    # The states, their children twice over, and the hash tables with their indices.
    check_memory(held + 6 * states.nbytes + 64 * len(states), limit, "the diagram", _ADVICE)
    if len(states) > _MOST_STATES:
        raise LimitError(f"the diagram has over {_MOST_STATES:,} nodes on one level. {_ADVICE}.")
    index, states = unique_rows(machine.step(level, states))
    return index.reshape(-1, 2), states


def _check_forecast(machine: Machine, level: int, width: int, limit: int) -> None:
    """Refuse a hopeless build early, by the forecast scaled to the width really seen."""
    if machine.forecast is not None and width >= _TRUST_FORECAST_FROM:
        growth = np.minimum(machine.forecast[level:] - machine.forecast[level], 600)
        needed = 8 * width * float(np.exp(growth).sum()) / _FORECAST_MARGIN
        check_memory(needed, limit, "the diagram, to judge by its growth so far,", _ADVICE)
