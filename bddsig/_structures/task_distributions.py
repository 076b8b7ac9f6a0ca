"""The distributions over tasks that fit given intervals, and the worst and best of them."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from bddsig._diagram.diagram import LOWER, Weight
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError

__all__ = ["Distributions"]

_ROUNDING = Fraction(1, 10**12)  # three floats of 1/3 do not quite sum to 1


class Distributions:
    """All the distributions with each task's probability in its interval.

    Masses are whole multiples of 1 / `scale`, so none is left over by rounding: a stray 1e-17 on a
    task that always fails would swamp a tiny unreliability. The methods take arrays whose first
    axis is the task, and treat each position along the other axes on its own.

    Attributes
    ----------
    possible
        The positions of the tasks that can have some mass. The arrays hold only these.
    is_precise
        Whether there is only one distribution.
    """

    def __init__(self, intervals: Sequence[Weight]) -> None:
        self.intervals = intervals
        least, most = ([interval[end] for interval in intervals] for end in (0, 1))
        for ends, excess, name in (
            (least, sum(least) - 1, "lower"),
            (most, 1 - sum(most), "upper"),
        ):
            if excess > _ROUNDING:
                what = "probabilities" if least == most else f"{name} probabilities"
                raise InputError(
                    f"the tasks' {what} sum to {float(sum(ends)):.13g}, so no distribution fits "
                    "them: the lower ends may sum to at most 1, and the upper ends to no less"
                    + ("; unknown_task() can take the rest" if name == "upper" else "")
                )
            if excess >= 0:
                total = sum(ends)
                least = most = [end / total for end in ends]
                break
        self.possible = [task for task, end in enumerate(most) if end]
        self.scale = math.lcm(*(end.denominator for end in least + most))
        kind = np.int64 if self.scale * len(least) < 2**53 else object
        self._least, self._room = (
            np.array([int(ends[task] * self.scale) for task in self.possible], kind)
            for ends in (least, most)
        )
        self._room -= self._least
        self._spare = self.scale - self._least.sum()
        self.is_precise = bool(np.count_nonzero(self._room) <= 1)

    def masses(self, values: Array, end: int) -> Array:
        """Return `scale` times the distribution with the least mean of the values, or the greatest.

        Every task gets its lower end, and the rest goes to the worst tasks first (or the best).
        """
        order = np.argsort(values if end == LOWER else -values, axis=0, kind="stable")
        room = self._room[order]
        extra = np.minimum(np.maximum(self._spare - (room.cumsum(axis=0) - room), 0), room)
        masses: Array = np.empty_like(room)
        np.put_along_axis(masses, order, self._least[order] + extra, axis=0)
        return masses

    def exact_mean(self, values: Array, end: int) -> Any:
        """Return the least or the greatest mean of ints and Fractions."""
        total = (self.masses(values, end).astype(object) * values).sum(axis=0)
        return total * Fraction(1, self.scale)

    def extreme(self, works: Floats, fails: Floats, end: int) -> Floats:
        """Return the distribution under which the system is least likely to work, or likeliest."""
        # The odds tell tasks apart both near 0 and near 1.
        with np.errstate(divide="ignore", over="ignore"):
            odds = works / fails
        return np.asarray(self.masses(odds, end) / self.scale, float)

    def mean(self, works: Floats, fails: Floats, end: int) -> tuple[Floats, Floats]:
        """Return the chances of working and of failing under the `extreme` distribution."""
        masses = self.extreme(works, fails, end)
        works, fails = (masses * works).sum(axis=0), (masses * fails).sum(axis=0)
        # The smaller has the better digits, and certainty stays exactly 1.
        return np.where(works <= fails, works, 1 - fails), np.where(works < fails, 1 - works, fails)
