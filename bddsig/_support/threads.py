"""Share a kernel's work among threads.

Numba's own thread pools are unsafe either after a fork or under concurrent callers, and cannot be
interrupted. Plain threads over kernels that release the GIL have none of these faults.

A thread spins for a few milliseconds before it sleeps, as OpenMP's do. Waking a sleeping core can
take longer than a level's work, above all in a virtual machine.
"""

import functools
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from bddsig._support.arrays import Array
from bddsig._support.errors import InputError
from bddsig._support.jit import inner_kernel

__all__ = ["split", "thread_count"]

_WORTH_A_THREAD = 6e-5  # seconds: about what it takes to wake one
_LONGEST_PIECE = 0.1  # seconds: Ctrl-C is seen only between pieces
_SPINS = 8_000_000
_COUNTER_CELLS = 16  # a counter, and a cell to write to on another cache line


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

    def drain() -> None:
        try:
            while True:
                try:
                    start, stop = queue.popleft()
                except IndexError:
                    return
                work(start, stop)
        finally:
            queue.clear()
            finished[0] += 1

    pool, jobs = _pool(os.getpid(), cores)
    finished = np.zeros(_COUNTER_CELLS, np.int64)
    helpers = [pool.submit(drain) for _ in range(threads - 1)]
    jobs[0] += 1
    for _ in helpers:
        pool.submit(_spin, jobs, jobs[0] + 1, _COUNTER_CELLS - 1)
    drain()
    helpers = [helper for helper in helpers if not helper.cancel()]
    for helper in helpers:
        _spin(finished, len(helpers) + 1, _COUNTER_CELLS - 1)
        helper.result()


@inner_kernel
def _spin(counter: Array, goal: int, spare: int) -> None:
    """Wait a little while for `counter[0]` to reach a goal. Nothing but speed depends on it."""
    for turn in range(_SPINS):
        counter[spare] = turn  # might be the counter, for all the compiler knows, so it reads again
        if counter[0] >= goal:
            break


@functools.cache
def _pool(process: int, cores: int) -> tuple[ThreadPoolExecutor, Array]:
    """Return a pool and its count of jobs: one for each process, as no thread survives a fork."""
    return ThreadPoolExecutor(max(1, cores - 1), "bddsig"), np.zeros(_COUNTER_CELLS, np.int64)
