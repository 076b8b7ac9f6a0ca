"""Run a long series of short stages on several threads, without the GIL in between.

A stage is some chunks of work, and starts when the one before has ended. Each thread has its own
share of a stage's chunks, so that its data stays in its cache, and then helps with the others'.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bddsig._support.arrays import Array
from bddsig._support.native.instructions import atomic_increase, atomic_read
from bddsig._support.native.jit import inner_kernel
from bddsig._support.threads import SPINS_BEFORE_A_NAP, cooperate

__all__ = ["run_stages"]

_CHUNKS_A_CALL = 1024  # keeps one call short enough for Ctrl-C
_LINE = 8  # counters to a cache line


def run_stages(
    work: Any, shared: Any, kits: list[Any], chunks: Array, tell: Callable[[int], None]
) -> None:
    """Call `work(shared, kit, stage, chunk)` for `chunks[stage]` chunks, on a thread for each kit.

    `work` is a `callback` that returns 1. `tell` is called now and then with a stage under way.
    """
    # For each stage: the chunks taken from each share, and last those that are finished.
    counters = np.zeros((len(kits) + 1, len(chunks) + _LINE), np.int64)
    arrivals = itertools.count()

    def job() -> Iterator[bool]:
        thread, stage = next(arrivals), 0
        while stage < len(chunks):
            tell(stage)
            stage, done = _work(work, shared, kits[thread], chunks, counters, thread, stage)
            if done < 0:
                raise MemoryError
            yield stage < len(chunks) and done < _CHUNKS_A_CALL

    cooperate(job, len(kits))


@inner_kernel
def _work(
    work: Any, shared: Any, kit: Any, chunks: Array, counters: Array, thread: int, resume: int
) -> tuple[int, int]:
    """Return the stage to go on with, and the number of chunks done, or -1 if one failed."""
    finished, done = counters[-1], 0
    for stage in range(resume, len(chunks)):
        shares = min(len(counters) - 1, chunks[stage])
        if thread >= shares:
            continue
        if stage and not _await(finished, stage - 1, chunks[stage - 1]):
            return stage, done
        for turn in range(shares):
            share = (thread + turn) % shares
            start, stop = chunks[stage] * share // shares, chunks[stage] * (share + 1) // shares
            for _ in range(start, stop):
                chunk = start + atomic_increase(counters[share], stage, 1)
                if chunk >= stop:
                    break
                if not work(shared, kit, stage, chunk):
                    return stage, -1
                atomic_increase(finished, stage, 1)
                done += 1
                if done == _CHUNKS_A_CALL:
                    return stage, done
    return len(chunks), done


@inner_kernel
def _await(counters: Array, index: int, goal: int) -> bool:
    for _ in range(SPINS_BEFORE_A_NAP):  # noqa: SIM110
        if atomic_read(counters, index) == goal:
            return True
    return False
