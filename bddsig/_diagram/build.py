"""Build a diagram from the top down, out of any machine that steps through states."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence

import numpy as np

from bddsig._diagram.diagram import Diagram, Weight
from bddsig._diagram.reduce import reduce_levels
from bddsig._diagram.relay import Relay
from bddsig._diagram.unique import unique_rows
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import LimitError
from bddsig._support.memory import check_memory
from bddsig._support.progress import report
from bddsig._support.threads import thread_count

__all__ = ["Machine", "Replay", "build", "expand_level"]

_ADVICE = (
    "Ask for guaranteed bounds with max_width (--max-width, --time-limit) or for an estimate "
    "with sample_signature (--samples)"
)
_MOST_STATES = 2**29  # twice as many arcs must have int32 numbers
_WORTH_A_RELAY = 30_000  # states
_MOST_RUNNERS = 8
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
    is_piecewise = False
    """Whether `step` may take any part of any level, on any thread, and keeps the words' number."""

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

    def keep(rows: Array, width: int) -> None:
        nonlocal held
        if width > max_width:
            raise LimitError(f"the diagram is more than {max_width:,} nodes wide")
        levels.append(rows)
        held += rows.nbytes
        _check_forecast(machine, len(levels), width, limit)

    def runners(states: Array) -> int:
        """Return the most levels that may be under way at once, if each doubles the last."""
        if not machine.is_piecewise or len(states) < _WORTH_A_RELAY:
            return 1
        room = min(max(0, limit - held) // _level_bytes(states), _MOST_STATES // len(states))
        return min(_MOST_RUNNERS, room.bit_length() - 2)

    while len(levels) < len(machine.variables):
        if runners(states) > 1 and thread_count() > 1:
            todo = range(len(levels), len(machine.variables))
            states = Relay(machine.step, todo, states, keep, runners).run()
        else:
            rows, states = expand_level(machine, len(levels), states, held, limit)
            keep(rows, len(states))
    return reduce_levels(machine.variables, levels, machine.outcomes(states))


def expand_level(
    machine: Machine, level: int, states: Array, held: int, limit: int
) -> tuple[Array, Array]:
    """Return a level's (low, high) rows and the next level's states, with `held` bytes in use."""
    report("Building the diagram", level, len(machine.variables))
    check_memory(held + _level_bytes(states), limit, "the diagram", _ADVICE)
    if len(states) > _MOST_STATES:
        raise LimitError(f"the diagram has over {_MOST_STATES:,} nodes on one level. {_ADVICE}.")
    index, states = unique_rows(machine.step(level, states))
    return index.reshape(-1, 2), states


def _level_bytes(states: Array) -> int:
    """The states, their children twice over, and the hash table with its indices."""
    return 6 * states.nbytes + 64 * len(states)


def _check_forecast(machine: Machine, level: int, width: int, limit: int) -> None:
    """Refuse a hopeless build early, by the forecast scaled to the width really seen."""
    if (
        machine.forecast is not None
        and width >= _TRUST_FORECAST_FROM
        and level < len(machine.forecast)
    ):
        growth = np.minimum(machine.forecast[level:] - machine.forecast[level], 600)
        needed = 8 * width * float(np.exp(growth).sum()) / _FORECAST_MARGIN
        check_memory(needed, limit, "the diagram, to judge by its growth so far,", _ADVICE)
