"""One end of what a `Lifetime` knows: a single survival curve, and what follows from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bddsig._inference.distributions.bands import Bands
from bddsig._inference.distributions.curves import area, first_times
from bddsig._inference.fitting.likelihood import Moved, extremes
from bddsig._inference.models import Model
from bddsig._support.arrays import Array, Floats
from bddsig._values.probability import Chances

__all__ = ["Edge"]

_MOST_ROUNDS = 30
_NODES = 120  # of the rough area that leads the search for the limits of a mean


@dataclass(frozen=True)
class Edge:
    """The lower (`end` 0) or upper survival curve.

    With a `start`, it is that of the remaining life of a system that works then. With `moved`
    parameters for the fits, each case has a curve of its own.
    """

    model: Model
    bands: Bands
    end: int
    start: float | None = None
    moved: Moved | None = None

    def chances(self, times: Floats, end: int) -> Chances:
        """Return one end of the components' chances."""
        return self.bands.chances(times, times.shape, end, self.moved)

    def curve(self, times: Floats, *, failing: bool = False) -> Floats:
        """Return the chance of working at each time, or of having failed."""
        if self.start is None:
            return self._whole(self.end, times, failing)
        if failing:
            return self.fall(np.zeros(len(times)), times, 1 - self.end, self.end)
        return self._given(self._whole(self.end, self.start + times), 1 - self.end, 0)

    def fall(self, starts: Floats, stops: Floats, first: int, last: int) -> Floats:
        """Return the fall from one end's curve at the starts to one end's at the stops."""
        starts, stops = (times + (self.start or 0) for times in (starts, stops))
        alive, dead = self._whole(first, starts), self._whole(last, stops, True)
        early = dead - self._whole(first, starts, True)
        fall = np.maximum(np.where(dead < alive, early, alive - self._whole(last, stops)), 0)
        if self.start is None:
            return fall
        return self._given(fall, np.where(starts == self.start, first, last), 1)

    def mean(self) -> float:
        """Return the area under the curve. Any moved parameters are those of one case."""
        noise = self.model.tolerance and max(self.model.tolerance, 1e-10)
        scales = self.bands.scales(self.end)
        found = area(lambda t: self._of(np.zeros(len(t), int)).curve(t), scales, noise)
        return found * (1 + noise if self.end else 1 - noise)

    def quantiles(self, levels: Floats) -> Floats:
        """Return the first times by which the system has failed with these chances."""
        early = levels <= 0.5
        first, second = self._of(early), self._of(~early)

        def is_past(times: Floats) -> Array:
            past = np.empty(len(times), bool)
            if early.any():
                past[early] = first.curve(times[early], failing=True) >= levels[early]
            if not early.all():
                past[~early] = second.curve(times[~early]) <= 1 - levels[~early]
            return past

        return first_times(is_past, len(levels), self.bands.scales(self.end)[0])

    def quantile_limits(self, levels: Floats, confidence: float | None) -> Floats:
        """Return the `quantiles` of this end's confidence limit for the curve."""
        times = self.quantiles(levels)
        rows = np.arange(len(levels) if confidence else 0)
        for _ in range(_MOST_ROUNDS):
            if not len(rows := rows[(times[rows] > 0) & (times[rows] < math.inf)]):
                break
            before = times[rows]
            times[rows] = self.at_curve_limit(before, confidence).quantiles(levels[rows])
            rows = rows[~np.isclose(times[rows], before, 1e-4, 0)]  # what is left is its square
        return times

    def at_limit(
        self, measure: Callable[["Edge", Array], Floats], cases: int, confidence: float | None
    ) -> "Edge":
        """Return the edge whose fits put a measure at this end's confidence limit in each case."""
        if confidence is None:
            return self

        def signed(moved: Moved, rows: Array) -> Floats:
            return (2 * self.end - 1) * measure(replace(self, moved=moved), rows)

        return replace(self, moved=extremes(signed, self.bands.fits, cases, confidence))

    def at_curve_limit(self, times: Floats, confidence: float | None) -> "Edge":
        """As `at_limit`, for the curve at these times."""
        if confidence is None:
            return self
        is_early = self.curve(times) > 0.5

        def height(edge: Edge, rows: Array) -> Floats:
            found = np.empty(len(rows))
            for failing in np.unique(is_early[rows]).tolist():  # the smaller chance has the digits
                own = is_early[rows] == failing
                found[own] = edge._of(own).curve(times[rows][own], failing=failing)
            return np.where(is_early[rows], -found, found)

        return self.at_limit(height, len(times), confidence)

    def at_mean_limit(self, confidence: float | None) -> "Edge":
        """As `at_limit`, for the mean."""
        if confidence is None:
            return self
        lives = self.quantiles(np.array([1e-3, 0.5, 1 - 1e-6]))
        typical = lives[(lives > 0) & (lives < math.inf)].tolist() or [1.0]
        margin = min(max(typical) / min(typical), 30) if len(typical) > 1 else 30
        times = np.geomspace(min(typical) / margin, max(typical) * margin, _NODES)

        def rough(edge: Edge, rows: Array) -> Floats:
            each = edge._of(np.arange(len(rows)).repeat(_NODES))
            return np.asarray(each.curve(np.tile(times, len(rows))).reshape(-1, _NODES) @ times)

        return self.at_limit(rough, 1, confidence)

    def _of(self, cases: Array) -> "Edge":
        moved = self.moved and {fit: points[cases] for fit, points in self.moved.items()}
        return replace(self, moved=moved)

    def _whole(self, end: int, times: Floats, failing: bool = False) -> Floats:
        return np.asarray(self.model.mean(end, self.chances(times, end), failing=failing))

    def _given(self, chances: Floats, ends: Any, otherwise: float) -> Floats:
        """Divide by the chance of working at the start, at one end or at one for each case."""
        times = np.full(len(chances) if self.moved else 1, self.start)
        alive = np.choose(ends, [self._whole(end, times) for end in (0, 1)])
        with np.errstate(all="ignore"):
            return np.where(alive > 0, np.minimum(chances / alive, 1), otherwise)
