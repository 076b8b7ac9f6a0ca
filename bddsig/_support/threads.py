"""Share a kernel's work among threads.

Numba's own thread pools are unsafe either after a fork or under concurrent callers, and cannot be
interrupted. Plain threads over kernels that release the GIL have none of these faults.

A thread spins for a few milliseconds before it sleeps, as OpenMP's do. Waking a sleeping core can
take longer than a level's work, above all in a virtual machine.
"""

import atexit
import contextlib
import functools
import os
from collections import deque
from collections.abc import Callable, Iterator
from queue import SimpleQueue
from threading import Thread

import numpy as np

from bddsig._support.arrays import Array
from bddsig._support.errors import InputError
from bddsig._support.jit import inner_kernel

__all__ = ["split", "thread_count"]

_WORTH_A_THREAD = 4e-5  # seconds
_LONGEST_PIECE = 0.1  # seconds: Ctrl-C is seen only between pieces
_SPINS = 8_000_000


def thread_count() -> int:
    """Return BDDSIG_THREADS or NUMBA_NUM_THREADS if set, else the number of usable cores."""
    for name in ("BDDSIG_THREADS", "NUMBA_NUM_THREADS"):
        if text := os.environ.get(name):
            if not text.isdecimal() or int(text) < 1:
                raise InputError(f"{name} must be a positive whole number, not {text!r}")
            return int(text)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def split(work: Callable[[int, int], object], count: int, seconds: float) -> None:
    """Call `work(start, stop)` on ranges that cover `range(count)`.

    `seconds` is a rough guess at the whole job's time on one core.
    """
    if seconds < 2 * _WORTH_A_THREAD or count < 2:
        work(0, count)
        return
    cores = thread_count()
    threads = min(cores, count, int(seconds / _WORTH_A_THREAD))
    pieces = min(count, threads * (1 + int(seconds / threads / _LONGEST_PIECE)))
    queue = deque((count * i // pieces, count * (i + 1) // pieces) for i in range(pieces))
    outcomes: SimpleQueue[BaseException | None] = SimpleQueue()
    finished = _counter()

    def parts() -> Iterator[tuple[int, int]]:
        with contextlib.suppress(IndexError):
            while True:
                yield queue.popleft()

    def assist() -> None:
        for part in parts():
            try:
                work(*part)
                outcomes.put(None)
            except BaseException as error:
                outcomes.put(error)
            finished[0] += 1

    _crew(os.getpid(), cores).post(assist, threads - 1)
    try:
        for part in parts():
            work(*part)
            pieces -= 1
    finally:
        queue.clear()
    _spin(finished, pieces, len(finished) - 1)
    for _ in range(pieces):
        if error := outcomes.get():
            raise error


class _Crew:
    """Threads that run jobs. `concurrent.futures` takes longer to hand one over than many last."""

    def __init__(self, size: int) -> None:
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._posted = _counter()
        self._threads = [
            Thread(target=self._serve, name="bddsig", daemon=True) for _ in range(size)
        ]
        for thread in self._threads:
            thread.start()
        atexit.register(self._stop)

    def post(self, job: Callable[[], None] | None, copies: int) -> None:
        for _ in range(copies):
            self._jobs.put(job)
        self._posted[0] += 1

    def _serve(self) -> None:
        while job := self._jobs.get():
            job()
            del job  # and with it the caller's arrays
            posted = self._posted[0]
            if self._jobs.empty():
                _spin(self._posted, posted + 1, len(self._posted) - 1)

    def _stop(self) -> None:
        self.post(None, len(self._threads))
        for thread in self._threads:
            thread.join()


@functools.cache
def _crew(process: int, cores: int) -> _Crew:
    """Return the crew of this process, since no thread survives a fork."""
    return _Crew(cores - 1)


def _counter() -> Array:
    """Return a count, with a spare cell for `_spin` on another cache line."""
    return np.zeros(16, np.int64)


@inner_kernel
def _spin(counter: Array, goal: int, spare: int) -> None:
    """Wait a little while for `counter[0]` to reach a goal. Nothing but speed depends on it."""
    for turn in range(_SPINS):
        counter[spare] = turn  # might be the counter, for all the compiler knows, so it reads again
        if counter[0] >= goal:
            break
