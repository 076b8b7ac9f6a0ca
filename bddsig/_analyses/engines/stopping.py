"""When to stop tightening an answer: once it is good enough, or the effort or the time is spent."""

import collections
import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from bddsig._analyses.limited_width import check_width
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, LimitError, warn
from bddsig._support.memory import format_bytes
from bddsig._support.progress import COMPILING, progress

__all__ = [
    "ALL_DIGITS",
    "CHEAP",
    "DEFAULT_TOLERANCE",
    "REACH",
    "STAND_IN_TOLERANCE",
    "Goal",
    "check_time_limit",
    "check_tolerance",
    "last_of",
    "refine",
    "warn_of_gap",
    "widening",
]

DEFAULT_TOLERANCE = 1e-9
STAND_IN_TOLERANCE = 1e-6
"""For a curve that cannot be exact. Its later times have many failures, and cost far more."""
CHEAP = 3e6
"""A number of pairs of states that elimination takes in a few tenths of a second."""
REACH = 4e7
"""One that it takes in a few seconds. It is the limit where some cases may be out of any reach."""

_Result = TypeVar("_Result")
_GRACE = 1.0  # seconds


@dataclass(frozen=True)
class Goal:
    """How tight elimination is to make its bounds. With no allowance at all, it is to be exact."""

    tolerance: float
    digits: float = 0
    """A gap of this share of the smallest chance is enough too."""
    reach: float = math.inf
    """The pairs of states that one case may take."""
    is_hurried: bool = False
    """Whether the work may be stopped at any time, so that coarse bounds must come soon."""
    is_strict: bool = False
    """Whether only an exact run is of any use."""
    polishes: bool = False
    """Whether to go on while that is cheap, for risks far below the tolerance."""
    has_derivatives: bool = False

    @property
    def is_limited(self) -> bool:
        """Whether the work may end before the tolerance is met, memory aside."""
        return self.is_hurried or self.reach < math.inf

    def gap_allowed(self, cut_off: Floats, reached: Floats) -> Any:
        """Return the gap that is enough, for chances whose last axis is the output."""
        least = np.minimum(cut_off, reached).min(axis=-1, initial=1)
        return np.maximum(self.tolerance, self.digits * least)


ALL_DIGITS = Goal(0, digits=1e-13)
"""A gap that is lost in the rounding of the chances of both working and failing."""


def last_of(answers: Iterator[_Result]) -> _Result | None:
    """Return the tightest of ever tighter answers, if there is any."""
    return next(iter(collections.deque(answers, maxlen=1)), None)


def warn_of_gap(
    gap: float, tolerance: float, *, memory: int | None, was_late: bool = False
) -> None:
    """Warn if a limit has left a gap wider than the tolerance. `memory` is one that was reached."""
    if gap > tolerance:
        limit = f"memory limit of {format_bytes(memory)}" if memory else "limit on effort"
        warn(
            f"the {'time limit' if was_late else limit} stopped the work at a gap of {gap:.2g}, "
            f"which is wider than the tolerance of {tolerance:g}; the bounds still hold"
        )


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


def check_tolerance(tolerance: object) -> float:
    """Refuse a tolerance that is no gap between probabilities."""
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) <= 1:
        raise InputError(f"the tolerance must be a number from 0 to 1, not {tolerance!r}")
    return float(tolerance)
