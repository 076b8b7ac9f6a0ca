"""Tighten an answer step by step, until it is good enough or the time is up."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from numbers import Real
from typing import TypeVar

from bddsig._analyses.limited_width import check_width
from bddsig._support.errors import InputError, LimitError, warn
from bddsig._support.progress import COMPILING, progress

__all__ = ["check_time_limit", "refine", "widening"]

_Result = TypeVar("_Result")
_GRACE = 1.0  # seconds


def widening(
    ask: Callable[[int], _Result], is_final: Callable[[_Result], bool], max_width: int | None
) -> Iterator[_Result]:
    """Yield the answers at widths 1, 2, 4, ..., until one is final or a limit is reached."""
    max_width = check_width(max_width)
    width, result = 1, ask(1)
    yield result
    while not is_final(result) and width != max_width:
        wider = min(2 * width, max_width or 2 * width)
        try:
            width, result = wider, ask(wider)
        except LimitError:
            warn(f"stopped at a width of {width:,}: the next step would pass the memory limit")
            return
        yield result


def refine(
    answers: Iterator[_Result],
    *,
    is_settled: Callable[[_Result], bool] | None = None,
    time_limit: float | None = None,
    otherwise: Callable[[], _Result],
) -> _Result:
    """Return the first of ever tighter answers that is settled, or else the last one in time.

    The first may overrun a little, and by the time that kernels take to compile. If even that is
    not enough, the result is `otherwise`, which knows nothing.
    """
    deadline = time.monotonic() + (check_time_limit(time_limit) or math.inf)
    grace, last = _GRACE, ("", time.monotonic())
    found: list[_Result] = []

    def watch(stage: str, done: int, total: int) -> None:
        nonlocal grace, last
        now = time.monotonic()
        grace, last = grace + (now - last[1]) * (last[0] == COMPILING), (stage, now)
        if now > deadline + (0 if found else grace):
            raise TimeoutError

    with contextlib.suppress(TimeoutError), progress(watch):
        for answer in answers:
            found[:] = [answer]
            if is_settled and is_settled(answer):
                break
    if not found:
        warn("the time ran out before the first bounds: allow more of it")
    return found[0] if found else otherwise()


def check_time_limit(seconds: object) -> float | None:
    """Refuse a time limit that is no positive number."""
    if seconds is None:
        return None
    if not (isinstance(seconds, Real) and float(seconds) > 0):
        raise InputError(f"the time limit must be a positive number of seconds, not {seconds!r}")
    return float(seconds)
