"""What the benchmark's sections share: the yardstick T, medians, and peak memory."""

import multiprocessing
import resource
import statistics
import sys
import time
from pathlib import Path

from oracle import grid_links

from bddsig._support.native.jit import always_compile

ROUNDS = 7


def seconds(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def in_turn(jobs, rounds=ROUNDS, summary=statistics.median):
    """Return the jobs' median times. They take turns, so that all meet the same drift."""
    times = [[seconds(job) for job in jobs] for _ in range(rounds + 1)][1:]
    return [summary(each) for each in zip(*times, strict=True)]


def medians(jobs, rounds=ROUNDS):
    jobs = {"T": yardstick, **jobs}
    found = dict(zip(jobs, in_turn(jobs.values(), rounds), strict=True))
    print(f"  T = {found['T']:.2f} s")
    return found


def show(name, elapsed, unit, note=""):
    print(f"  {name:44}{elapsed:9.3f} s {elapsed / unit:9.3f} T  {note}", flush=True)


def show_medians(jobs, rounds=ROUNDS):
    found = medians(jobs, rounds)
    for name in jobs:
        show(name, found[name], found["T"])
    return found


def yardstick():
    from repyability import Network

    return Network({i: (*link, 0.1) for i, link in enumerate(grid_links(10, 10))}, 0, 99).sf()


def in_new_process(function, *arguments, timeout=None):
    """Return a function's result and its process's peak memory, or None if the time runs out."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_with_peak, (function, arguments)).get(timeout)
        except multiprocessing.TimeoutError:
            return None


def _with_peak(function, arguments):
    always_compile()
    result = function(*arguments)
    if sys.platform == "linux":  # there, ru_maxrss starts at the parent's peak
        status = Path("/proc/self/status").read_text()
        return result, 1024 * int(status.partition("VmHWM:")[2].split()[0])
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
