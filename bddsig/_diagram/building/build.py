"""Build a diagram from the top down, out of any machine that steps through states."""

import math

import numpy as np

from bddsig._diagram.building.machine import CompiledStep, Machine
from bddsig._diagram.building.parallel_levels import expand_levels
from bddsig._diagram.building.reduce import join_rows, reduce_rows
from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array
from bddsig._support.errors import LimitError
from bddsig._support.hashing import unique_rows
from bddsig._support.memory import check_memory
from bddsig._support.native.jit import foresee, is_compiled
from bddsig._support.progress import report
from bddsig._support.threads import thread_count

__all__ = ["build", "expand_level"]

_ADVICE = ("max_width", "time_limit", "samples")
_MOST_STATES = 2**29  # twice as many arcs must have int32 numbers
_ROW_BYTES = 8
_LARGEST_BLOCK = 2**24  # rows
_STATES_A_RUNNER, _MOST_RUNNERS = 5000, 8
_HEADROOM, _LEAST_ROOM = 8, 4096  # for a run's levels: times the first one's states, and states
_STATES_A_RUN, _SHORTEST_RUN = 2**25, 32  # the latter in levels
_TRUST_FORECAST_FROM = 300_000  # states
_FORECAST_MARGIN = 30
_HEED_FORECAST_FROM, _EARLY_MARGIN = 10_000, 3e7  # narrower levels tell less
_STEPS_A_STATE = 20  # that is forecast, in plain Python


def build(machine: Machine, limit: int, max_width: float = math.inf) -> Diagram:
    """Return a machine's reduced diagram, within about `limit` bytes and `max_width` states."""
    foresee(
        _STEPS_A_STATE * min(_expected(machine, 0)[1], max_width * (1 + len(machine.variables)))
    )
    states, step = machine.start(), machine.compiled_step()
    blocks, widths, held = _Blocks(), [1], 0
    while (level := len(widths) - 1) < len(machine.variables):
        if step is None or not is_compiled():
            rows, states = expand_level(machine, level, states, held, limit)
            blocks.append(rows)
            found = [len(states)]
        else:
            _check_level(states, held, limit)
            spare = limit - held
            found, states = _expand_run(machine, step, level, states, blocks, spare, max_width)
        for width in found:
            if width > max_width:
                raise LimitError(f"the diagram is more than {max_width:,} nodes wide")
            _check_forecast(machine, len(widths), width, limit)
            held += _ROW_BYTES * widths[-1]
            widths.append(width)
    return reduce_rows(machine.variables, widths[:-1], blocks.join(), machine.outcomes(states))


def expand_level(
    machine: Machine, level: int, states: Array, held: int, limit: int
) -> tuple[Array, Array]:
    """Return a level's (low, high) rows and the next level's states, with `held` bytes in use."""
    report("Building the diagram", level, len(machine.variables))
    _check_level(states, held, limit)
    index, states = unique_rows(machine.step(level, states))
    return index.reshape(-1, 2), states


class _Blocks:
    """The rows of consecutive levels, in a few arrays. The last may have room for more."""

    def __init__(self) -> None:
        self._arrays: list[Array] = []
        self.free = 0

    def append(self, rows: Array) -> None:
        self._arrays.append(rows)

    def reserve(self, least: int, wanted: int) -> Array:
        """Return room for `least` rows or more. The caller lowers `free` by those it fills."""
        if self.free < least:
            self._trim()
            self.free = max(least, wanted)
            self.append(np.empty((self.free, 2), np.int32))
        return self._arrays[-1][-self.free :]

    def join(self) -> Array:
        """Give up the rows as one array, perhaps with some to spare."""
        if len(self._arrays) == 1 and self._arrays[0].flags.owndata:
            return self._arrays.pop()
        self._trim()
        return join_rows(self._arrays)

    def _trim(self) -> None:
        if self.free:
            self._arrays[-1] = self._arrays[-1][: -self.free]


def _expand_run(
    machine: Machine,
    step: CompiledStep,
    level: int,
    states: Array,
    blocks: _Blocks,
    spare: int,
    max_width: float,
) -> tuple[list[int], Array]:
    """Expand one level or more, within `spare` bytes. Return the widths below, and the states."""

    width, words = states.shape
    peak, to_come = _expected(machine, level)
    runners = min(thread_count(), _MOST_RUNNERS, 1 + max(width, peak // 3) // _STATES_A_RUNNER)
    while True:
        fitting = spare // 2 // (8 * words * (2 * runners + 1) + 28 * runners)
        if runners == 1 or fitting >= _HEADROOM * width:
            break
        runners -= 1
    room = min(max(_HEADROOM * width, peak, _LEAST_ROOM), fitting, 2 * max_width, 2 * _MOST_STATES)
    room = max(int(room), 2 * width)
    total = len(machine.variables)
    levels = range(level, min(total, level + max(_SHORTEST_RUN, _STATES_A_RUN // room)))

    wanted = min(max(to_come, 8 * room), _LARGEST_BLOCK, spare // (8 * _ROW_BYTES))
    rows = blocks.reserve(width, wanted)
    found, states = expand_levels(step, levels, total, states, rows, room, runners)
    blocks.free -= width + sum(found[:-1])
    return found, states


def _expected(machine: Machine, level: int) -> tuple[int, int]:
    """Return the forecast of the widest level to come and of them all, as far as it is trusted."""
    if machine.forecast is None:
        return 0, 0
    widths = np.exp(np.minimum(machine.forecast[level:], math.log(_TRUST_FORECAST_FROM)))
    return int(widths.max(initial=0)), int(widths.sum())


def _check_level(states: Array, held: int, limit: int) -> None:
    check_memory(held + _level_bytes(states), limit, "the diagram", _ADVICE)
    if len(states) > _MOST_STATES:
        raise LimitError(f"the diagram has over {_MOST_STATES:,} nodes on one level", *_ADVICE)


def _level_bytes(states: Array) -> int:
    """The states, their children twice over, and the hash table with its indices."""
    return 6 * states.nbytes + 64 * len(states)


def _check_forecast(machine: Machine, level: int, width: int, limit: int) -> None:
    """Refuse a hopeless build early, by the forecast scaled to the width really seen."""
    if (
        machine.forecast is not None
        and width >= _HEED_FORECAST_FROM
        and level < len(machine.forecast)
    ):
        margin = _FORECAST_MARGIN if width >= _TRUST_FORECAST_FROM else _EARLY_MARGIN
        growth = np.minimum(machine.forecast[level:] - machine.forecast[level], 600)
        needed = 8 * width * float(np.exp(growth).sum()) / margin
        check_memory(needed, limit, "the diagram, to judge by its growth so far,", _ADVICE)
