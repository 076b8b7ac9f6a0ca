"""Build several levels at once, a thread for each.

States are numbered as they first appear, so a level can start on the first of them while the level
above is still finding the rest. Each hash table stays in one core's cache, only the distinct states
pass between cores, and the result is that of one thread.
"""

import threading
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from bddsig._diagram.unique import Distinct
from bddsig._support.arrays import Array
from bddsig._support.progress import report
from bddsig._support.threads import Channel, thread_count, together

__all__ = ["Relay"]

_PIECES = 3  # of a level, at the least
_LARGEST_PIECE = 32_768  # states

_Feed: TypeAlias = Channel[Array | None]
"""Ever longer lists of a level's states, and then None."""


class Relay:
    """Expands `levels` in turn, from `states`, for as long as `runners` allows as many at once.

    `step` is as in `Machine`. `keep` is called for each level in order, with its rows and the next
    level's number of states.
    """

    def __init__(
        self,
        step: Callable[[int, Array], Array],
        levels: range,
        states: Array,
        keep: Callable[[Array, int], None],
        runners: Callable[[Array], int],
    ) -> None:
        self._step, self._keep, self._runners = step, keep, runners
        self._levels, self._latest = levels, states
        self._threads = min(thread_count(), runners(states))
        self._has_failed = False
        self._lock = threading.Lock()
        self._feeds: list[_Feed] = [Channel()]  # of the levels that are taken, and of the next
        self._feeds[0].put(states)
        self._feeds[0].put(None)

    def run(self) -> Array:
        """Return the states that are left after the last level that was expanded."""
        together(self._serve, self._threads)
        return self._latest

    def _serve(self) -> None:
        try:
            while (turn := self._take_turn()) is not None:
                self._expand(self._levels[turn], *self._feeds[turn : turn + 2])
        except BaseException:
            with self._lock:
                self._has_failed = True
            for feed in self._feeds:
                feed.put(None)
            raise

    def _take_turn(self) -> int | None:
        with self._lock:
            turn = len(self._feeds) - 1
            is_over = self._has_failed or turn == len(self._levels)
            if is_over or self._runners(self._latest) < self._threads:
                return None
            self._feeds.append(Channel())
            return turn

    def _expand(self, level: int, above: _Feed, below: _Feed) -> None:
        width, words = self._latest.shape
        found, parts = Distinct(3 * width // 2, words), []
        size = min(_LARGEST_PIECE, width // (_PIECES * (self._threads - 1)) + 1)
        for states in _pieces(above, size):
            report("Building the diagram", level, self._levels.stop)
            if self._has_failed:
                return
            parts.append(np.empty(2 * len(states), np.int32))
            found.add(self._step(level, states), parts[-1])
            below.put(found.rows)
        if not self._has_failed:
            self._keep(np.concatenate(parts).reshape(-1, 2), len(found.rows))
            self._latest = found.rows
            below.put(None)


def _pieces(feed: _Feed, size: int) -> Iterator[Array]:
    """Yield a level's states as they come, `size` at a time."""
    done, states = 0, np.empty(0)
    while (more := feed.get()) is not None:
        states = more
        while done + size <= len(states):
            yield states[done : done + size]
            done += size
    if done < len(states):
        yield states[done:]
