"""Share a kernel's work among threads.

Numba's own thread pools are unsafe either after a fork or under concurrent callers, and cannot be
interrupted. Plain threads over kernels that release the GIL have none of these faults.
"""

import functools
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from bddsig._support.errors import InputError

__all__ = ["split", "thread_count"]

_WORTH_A_THREAD = 6e-5  # seconds: about what it takes to wake one
_LONGEST_PIECE = 0.1  # seconds: Ctrl-C is seen only between pieces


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

    helpers = [_pool(os.getpid(), cores).submit(drain) for _ in range(threads - 1)]
    drain()
    for helper in helpers:
        if not helper.cancel():
            helper.result()


@functools.cache
def _pool(process: int, cores: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(cores - 1, thread_name_prefix="bddsig")
