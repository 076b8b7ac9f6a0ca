"""Share a kernel's work among threads.

Numba's own thread pools are unsafe either after a fork or under concurrent callers, and cannot be
interrupted. Plain threads over kernels that release the GIL have none of these faults.
"""

import atexit
import contextlib
import functools
import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from queue import SimpleQueue
from threading import Thread

from bddsig._support.cgroups import cpu_quota
from bddsig._support.errors import InputError

__all__ = ["SPINS_BEFORE_A_NAP", "cooperate", "split", "thread_count", "threads_for"]

_WORTH_A_THREAD = 3e-4  # seconds
_LONGEST_PIECE = 0.1  # seconds: Ctrl-C is seen only between pieces
_TURNS = 2  # pieces for each thread, where they are long enough
_NAP = 5e-5  # seconds
SPINS_BEFORE_A_NAP = 1_000_000
"""How long a kernel waits for another thread: some 0.3 ms. Napping at once is slower."""


def thread_count() -> int:
    """Return BDDSIG_THREADS or NUMBA_NUM_THREADS if set, else the usable cores within any quota."""
    for name in ("BDDSIG_THREADS", "NUMBA_NUM_THREADS"):
        if text := os.environ.get(name):
            if not text.isdecimal() or int(text) < 1:
                raise InputError(f"{name} must be a positive whole number, not {text!r}")
            return int(text)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, round(min(cores or 1, cpu_quota())))


def threads_for(seconds: float) -> int:
    """Return the number of threads that pay for a job of roughly this time on one core."""
    return (
        1 if seconds < 2 * _WORTH_A_THREAD else min(thread_count(), int(seconds / _WORTH_A_THREAD))
    )


def split(work: Callable[[int, int], object], count: int, seconds: float) -> None:
    """Call `work(start, stop)` on ranges that cover `range(count)`.

    `seconds` is a rough guess at the whole job's time on one core.
    """
    if seconds < 2 * _WORTH_A_THREAD or count < 2:
        work(0, count)
        return
    threads = min(threads_for(seconds), count)
    # With a few pieces each, a thread that is held up leaves some of its share to the others.
    share = seconds / threads
    turns = math.ceil(max(share / _LONGEST_PIECE, min(_TURNS, share / _WORTH_A_THREAD / 2)))
    _share(work, count, min(count, threads * turns), threads)


def cooperate(job: Callable[[], Iterator[bool]], threads: int) -> None:
    """Run a job this many times, at once if that many threads are free, and else in turn.

    A job yields at short intervals, with whether it is waiting for another: it then naps, in case
    the other needs its core. If one fails, all stop.
    """
    has_failed = False

    def run(start: int, stop: int) -> None:
        nonlocal has_failed
        try:
            for is_waiting in job():
                if has_failed:
                    return
                if is_waiting:
                    time.sleep(_NAP)
        except BaseException:
            has_failed = True
            raise

    _share(run, threads, threads, threads)


def _share(work: Callable[[int, int], object], count: int, pieces: int, threads: int) -> None:
    queue = deque((count * i // pieces, count * (i + 1) // pieces) for i in range(pieces))
    outcomes: SimpleQueue[BaseException | None] = SimpleQueue()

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

    if threads > 1:
        _crew(os.getpid(), thread_count()).post(assist, threads - 1)
    try:
        for part in parts():
            work(*part)
            pieces -= 1
    finally:
        queue.clear()
    for _ in range(pieces):
        if error := outcomes.get():
            raise error


class _Crew:
    """Threads that run jobs. `concurrent.futures` takes longer to hand one over than many last."""

    def __init__(self, size: int) -> None:
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._threads = [
            Thread(target=self._serve, name="bddsig", daemon=True) for _ in range(size)
        ]
        for thread in self._threads:
            thread.start()
        atexit.register(self._stop)

    def post(self, job: Callable[[], None], copies: int) -> None:
        for _ in range(copies):
            self._jobs.put(job)

    def _serve(self) -> None:
        while job := self._jobs.get():
            job()
            del job  # and with it the caller's arrays

    def _stop(self) -> None:
        for _ in self._threads:
            self._jobs.put(None)
        for thread in self._threads:
            thread.join()


@functools.cache
def _crew(process: int, cores: int) -> _Crew:
    """Return the crew of this process, since no thread survives a fork."""
    return _Crew(cores - 1)
