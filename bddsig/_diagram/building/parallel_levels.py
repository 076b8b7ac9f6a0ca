"""Build a run of levels in compiled code, with a thread for each of several levels at once.

States are numbered as they first appear, so a level can start on the first of them while the level
above is still finding the rest. Each hash table stays in one core's cache, only the distinct states
pass between cores, and the result is that of one thread. They pass as a copy: memory that another
core has read may have moved to that core's cache, and the hash search would have to fetch it back.

The kernel allocates nothing. A level that outgrows its room is given up, for a later run.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from bddsig._support.arrays import Array
from bddsig._support.hashing import add_rows
from bddsig._support.native.instructions import atomic_increase, atomic_read, atomic_write
from bddsig._support.native.jit import callback, inner_kernel
from bddsig._support.progress import report
from bddsig._support.threads import SPINS_BEFORE_A_NAP, cooperate

__all__ = ["expand_levels"]

_BATCH = 512  # states
_BATCHES_A_CALL = 8192  # keeps one call short enough for Ctrl-C
_LINE = 8  # words; what one thread writes is kept off the cache lines of the others
_GIVEN_UP = -1
_OVER, _BUSY, _WAITING, _NO_MEMORY = range(4)


class _Track(NamedTuple):
    """What the runners share. Levels count from the run's first."""

    states: Array  # of level i in `states[i % len(states)]`
    news: Array  # twice the states found on each level, plus one if that is all; or _GIVEN_UP
    taken: Array  # the number of levels that have a runner
    offsets: Array
    rows: Array


class _RunnerKit(NamedTuple):
    """What a runner has to itself."""

    table: Array
    arcs: Array
    names: Array  # scratch, for when the table grows
    children: Array
    found: Array  # its level's states once more, unless it runs alone
    cursor: Array  # its level or -1, the states done and found, the table's length, the last news


def expand_levels(
    step: tuple[Callable[..., int], Any],
    levels: range,
    total: int,
    states: Array,
    rows: Array,
    room: int,
    runners: int,
) -> tuple[list[int], Array]:
    """Expand `levels` of `total` for as long as they fit `rows`, and a level's states `room`.

    `step` is a `CompiledStep`. Returns the number of states below each level that was
    done, and the last of them.
    """
    width, words = states.shape
    ring = np.empty((runners + 1, room, words), np.uint64)
    news = np.zeros((len(levels) + 1, 2 * _LINE), np.int64)
    offsets = np.zeros(len(levels) + 1, np.int64)
    ring[0, :width], news[0, 0] = states, 2 * width + 1
    track = _Track(ring, news, np.zeros(1, np.int64), offsets, rows.reshape(-1))
    advance = callback(step[0], step[1], 0, ring[0], ring[0])
    add = callback(add_rows, ring[0], track.rows, np.empty(0, np.uint32), ring[0], 0)

    def run() -> Iterator[bool]:
        kit = _RunnerKit(
            np.empty(2 << room.bit_length(), np.uint32),
            np.empty(2 * room, np.int32),
            np.empty(room, np.int32),
            np.empty((2 * min(_BATCH, room), words), np.uint64),
            np.empty((room if runners > 1 else 0, words), np.uint64),
            np.array([-1, 0, width, *[0] * 2 * _LINE], np.int64),
        )
        status = _BUSY
        while status != _OVER:
            report("Building the diagram", levels[max(0, kit.cursor[0])], total)
            status = _run_levels(advance, step[1], add, levels.start, track, kit)
            if status == _NO_MEMORY:
                raise MemoryError
            yield status == _WAITING

    cooperate(run, runners)
    widths = [each // 2 for each in news[:, 0].tolist() if each != _GIVEN_UP and each % 2]
    return widths[1:], ring[(len(widths) - 1) % len(ring), : widths[-1]].copy()


@inner_kernel
def _run_levels(
    step: Any, program: Any, add: Any, first: int, track: _Track, kit: _RunnerKit
) -> int:
    """Expand the levels that no one else has taken, and say why that stopped.

    Levels end in order, so one more buffer of states than there are runners is enough.
    """
    cursor, ring = kit.cursor, track.states
    for _ in range(_BATCHES_A_CALL):
        if cursor[0] < 0:
            cursor[0] = atomic_increase(track.taken, 0, 1)
            if cursor[0] >= len(track.news) - 1:
                return _OVER
            cursor[3] = _clear(kit.table, cursor[2])
            cursor[1] = cursor[2] = cursor[4] = 0
        level, done, size = cursor[0], cursor[1], cursor[2]
        news = cursor[4] = _await(track.news[level], cursor[4], done + _BATCH)
        stop, is_all = min(news >> 1, done + _BATCH), news & 1
        most = size + 2 * (stop - done)
        if news == _GIVEN_UP or most > ring.shape[1]:
            break
        if stop < done + _BATCH and not is_all:
            return _WAITING

        above, below = ring[level % len(ring)], ring[(level + 1) % len(ring)]
        own = kit.found if len(kit.found) else below
        children, arcs = kit.children[: 2 * (stop - done)], kit.arcs[2 * done :]
        if 2 * most > cursor[3]:
            cursor[3] = _clear(kit.table, most)
            if add(own[:size], kit.names, kit.table[: cursor[3]], own, 0) < size:
                return _NO_MEMORY
        if not step(program, first + level, above[done:stop], children):
            return _NO_MEMORY
        cursor[1], cursor[2] = stop, add(children, arcs, kit.table[: cursor[3]], own, size)
        if not cursor[2]:
            return _NO_MEMORY
        _copy(kit.found[size : cursor[2]].reshape(-1), below[size:].reshape(-1))

        is_last = is_all and stop == news >> 1
        if is_last:
            if not _hand_in(track, level, kit.arcs[: 2 * stop]):
                break
            cursor[0] = -1
        atomic_write(track.news[level + 1], 0, 2 * cursor[2] + is_last)
    else:
        return _BUSY
    atomic_write(track.news[cursor[0] + 1], 0, _GIVEN_UP)
    return _OVER


@inner_kernel
def _await(news: Array, latest: int, count: int) -> int:
    """Wait a little for a level to have `count` states or to end, and return its latest news."""
    for _ in range(SPINS_BEFORE_A_NAP):
        if latest & 1 or latest >> 1 >= count:
            break
        latest = atomic_read(news, 0)
    return latest


@inner_kernel
def _clear(table: Array, states: int) -> int:
    """Empty as much of a hash table as suits a number of states, and return that length."""
    length = 2
    while length < min(4 * states, len(table)):
        length *= 2
    for i in range(length):
        table[i] = 0
    return length


@inner_kernel
def _hand_in(track: _Track, level: int, arcs: Array) -> bool:
    """Append a level's arcs to the rows, if they fit."""
    free = track.rows[track.offsets[level] :]
    if len(arcs) > len(free):
        return False
    _copy(arcs, free)
    track.offsets[level + 1] = track.offsets[level] + len(arcs)
    return True


@inner_kernel
def _copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]
