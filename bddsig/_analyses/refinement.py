"""Tighten an answer step by step, until it is good enough or the time is up."""

import math
import time
from collections.abc import Callable, Iterator
from numbers import Real
from typing import TypeVar

from bddsig._analyses.limited_width import check_width
from bddsig._support.errors import InputError, LimitError, warn
from bddsig._support.progress import progress

__all__ = ["refine", "widening"]

_Result = TypeVar("_Result")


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
) -> _Result:
    """Return the first of ever tighter answers that is settled, or else the last one in time.

    The first is always finished, however long it takes.
    """
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    deadline = time.monotonic() + (time_limit or math.inf)

    def watch(stage: str, done: int, total: int) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    result = next(answers)
    while not (is_settled and is_settled(result)):
        try:
            with progress(watch):
                result = next(answers)
        except (StopIteration, TimeoutError):
            break
    return result
