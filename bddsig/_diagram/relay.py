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

_PIECES = 4  # of a level, at the least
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
        self._next, self._stop = levels.start, levels.stop
        self._latest = states
        self._threads = min(thread_count(), runners(states))
        self._has_failed = False
        self._lock = threading.Lock()
        self._feed: _Feed = Channel()
        self._feed.put(states)
        self._feed.put(None)

    def run(self) -> Array:
        """Return the states that are left after the last level that was expanded."""
        together(self._serve, self._threads)
        return self._latest

    def _serve(self) -> None:
        while True:
            with self._lock:
                is_over = self._has_failed or self._next == self._stop
                if is_over or self._runners(self._latest) < self._threads:
                    return
                level, above, below = self._next, self._feed, _Feed()
                self._next, self._feed = level + 1, below
            try:
                self._expand(level, above, below)
            except BaseException:
                self._has_failed = True
                raise
            finally:
                below.put(None)

    def _expand(self, level: int, above: _Feed, below: _Feed) -> None:
        width, words = self._latest.shape
        found, parts = Distinct(3 * width // 2, words), []
        for states in _pieces(above, min(_LARGEST_PIECE, width // (_PIECES * (self._threads - 1)))):
            report("Building the diagram", level, self._stop)
            if self._has_failed:
                return
            parts.append(np.empty(2 * len(states), np.int32))
            found.add(self._step(level, states), parts[-1])
            below.put(found.rows)
        if not self._has_failed:
            self._keep(np.concatenate(parts).reshape(-1, 2), len(found.rows))
            self._latest = found.rows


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
