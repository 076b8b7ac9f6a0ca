"""A fit with its likelihood, and the limits that this puts on whatever follows from it.

The limits of a quantity are its extremes over the parameters whose deviance, twice the fall of the
log likelihood, is within a quantile of chi-square with one degree of freedom. That region is mapped
along rays onto a ball. There the quantity is nearly linear, so its extreme lies nearly along its
gradient, and a few steps find it.
"""

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.fitting.families import Family
from bddsig._inference.inputs import read_number
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError
from bddsig._support.progress import report

__all__ = [
    "Fit",
    "Fitted",
    "Moved",
    "curvature",
    "extremes",
    "fit_of",
    "log_likelihood",
    "read_confidence",
]

Moved: TypeAlias = Mapping["Fit", Floats]
"""For each fit, other parameters than the best: a row for each case."""

_MARK = "_bddsig_fit"
_TERMS_AT_ONCE = 200_000
_FLAT = 1e-4  # the least curvature that is trusted
_QUADRATIC = 0.01  # the root of a deviance that is too small to solve for
_FURTHEST = 1e3
_STEP = 1e-4
_SETTLED = 1e-7
_MOST_STEPS = 60


class Curve(Protocol):
    """The lifetime that was observed, as a function of the parameters."""

    def log_works(self, points: Floats, times: Floats) -> Floats: ...
    def log_density(self, points: Floats, times: Floats) -> Floats: ...


def log_likelihood(curve: Curve, sample: FailureTimes, points: Floats) -> Floats:
    """Return the log likelihood at each row of coordinates, or -inf where there is none."""
    terms = [
        (curve.log_density, sample.times, sample.failed),
        (curve.log_works, sample.times, sample.censored),
        (curve.log_works, sample.entries, -sample.entered),
    ]
    totals, stride = np.zeros(len(points)), 1 + _TERMS_AT_ONCE // len(sample.times)
    for start in range(0, len(points), stride):
        report("Fitting", start, len(points))
        part = slice(start, start + stride)
        for function, times, counts in terms:
            if (seen := counts != 0).any():
                with np.errstate(all="ignore"):
                    totals[part] += function(points[part, None], times[seen]) @ counts[seen]
    return np.where(np.isfinite(totals), totals, -np.inf)


def curvature(curve: Curve, sample: FailureTimes, point: Floats, steps: Floats) -> Floats:
    """Return minus the Hessian of the log likelihood, in units of the rows of `steps`."""
    signs = np.array([[1, 1], [-1, -1], [1, -1], [-1, 1]])[:, :, None, None, None]
    points = point + (signs[:, 0] * steps[:, None] + signs[:, 1] * steps) / 2
    values = log_likelihood(curve, sample, points.reshape(-1, len(point)))
    with np.errstate(invalid="ignore"):
        found = np.tensordot([-1, -1, 1, 1], values.reshape(points.shape[:3]), 1)
    return np.asarray(found) if np.isfinite(found).all() else np.eye(len(point))


@dataclass(frozen=True, eq=False)
class Fit:
    """The coordinates of greatest likelihood for a sample."""

    curve: Curve
    sample: FailureTimes
    best: Floats

    @functools.cached_property
    def height(self) -> float:
        """The greatest log likelihood."""
        return float(log_likelihood(self.curve, self.sample, self.best[None])[0])

    def moved(self, offsets: Floats) -> Floats:
        """Return the point along each offset whose deviance is its length squared."""
        offsets, places = np.unique(offsets, axis=0, return_inverse=True)
        wanted, rays = np.linalg.norm(offsets, axis=1), offsets @ self._errors
        stretch, low = np.ones(len(rays)), np.zeros(len(rays))
        high, before, missed = np.full(len(rays), np.inf), low.copy(), -wanted
        rows = np.flatnonzero(wanted > _QUADRATIC)
        for _ in range(_MOST_STEPS):
            if not len(rows):
                break
            now = stretch[rows]
            heights = log_likelihood(self.curve, self.sample, self.best + now[:, None] * rays[rows])
            miss = np.sqrt(2 * np.maximum(self.height - heights, 0)) - wanted[rows]
            low[rows], high[rows] = np.where(miss < 0, [now, high[rows]], [low[rows], now])
            with np.errstate(all="ignore"):
                secant = now - miss * (now - before[rows]) / (miss - missed[rows])
            limit = np.minimum(high[rows], 4 * now)
            is_inside = (secant > low[rows]) & (secant < limit)
            is_open = (np.abs(miss) > 1e-9) & (
                low[rows] < np.minimum(_FURTHEST, limit * (1 - 1e-10))
            )
            following = np.where(is_inside, secant, (low[rows] + limit) / 2)
            stretch[rows] = np.where(is_open, following, np.where(miss < 1e-6, now, low[rows]))
            before[rows], missed[rows] = now, miss
            rows = rows[is_open]
        stretch[rows] = low[rows]
        return np.asarray(self.best + stretch[:, None] * rays)[places.ravel()]

    def survival(self, times: Floats, confidence: float) -> list[Floats]:
        """Return the fitted curve of the observed lifetime, and its lower and upper limits."""

        def logs(sign: int, moved: Moved, cases: Array) -> Floats:
            with np.errstate(all="ignore"):
                return sign * self.curve.log_works(moved[self], times[cases])

        searches = (functools.partial(logs, sign) for sign in (-1, 1))
        limits = (extremes(search, [self], len(times), confidence) for search in searches)
        cases = np.arange(len(times))
        return [np.exp(logs(1, moved, cases)) for moved in ({self: self.best[None]}, *limits)]

    @functools.cached_property
    def _errors(self) -> Floats:
        """Rows that each lead one standard error from the best, in independent directions."""
        errors = np.diag(np.maximum(np.abs(self.best), 1))
        for step in (1e-4, 1e-2):
            found = curvature(self.curve, self.sample, self.best, step * errors) / step**2
            values, vectors = np.linalg.eigh(found)
            errors = (
                vectors / np.sqrt(np.maximum(values, _FLAT if step < 1e-3 else 1e-2))
            ).T @ errors
        return errors


class Fitted(NamedTuple):
    """Where a distribution comes from: some of the coordinates of a fit."""

    fit: Fit
    family: Family
    columns: slice
    label: Hashable

    def distribution(self, parameters: Mapping[str, float]) -> Any:
        """Return SciPy's distribution, marked so that `fit_of` finds its error."""
        law = self.family.law(**parameters)
        vars(law)[_MARK] = self
        return law

    def log_works(self, moved: Moved, times: Floats) -> Floats:
        """Return the log of the chance of outliving each case's time, or its row of times."""
        with np.errstate(all="ignore"):
            points = moved[self.fit][:, self.columns]
            return self.family.log_works(points[:, None] if times.ndim > 1 else points, times)


def fit_of(law: object) -> Fitted | None:
    """Return the fit that a distribution came from, if any."""
    return getattr(law, _MARK, None)


def read_confidence(given: Any) -> float:
    """Check the confidence of limits."""
    if (confidence := read_number(given, "confidence", 0, 1)) in (0, 1):
        raise InputError("confidence must lie strictly between 0 and 1")
    return confidence


def extremes(
    measure: Callable[[Moved, Array], Floats], fits: Sequence[Fit], cases: int, confidence: float
) -> Moved:
    """Return the parameters that give each case its greatest measure, at a two-sided confidence.

    `measure` takes rows of parameters, and the case that each row is for.
    """
    radius = NormalDist().inv_cdf((1 + confidence) / 2)
    edges = np.cumsum([len(fit.best) for fit in fits])
    axes = np.eye(edges[-1])

    def moved(points: Floats) -> Moved:
        blocks = np.split(radius * points.reshape(-1, len(axes)), edges[:-1], axis=1)
        return {fit: fit.moved(block) for fit, block in zip(fits, blocks, strict=True)}

    def measured(points: Floats, rows: Array) -> Floats:
        values = measure(moved(points), rows.repeat(points.shape[1])).reshape(points.shape[:2])
        return np.nan_to_num(values, nan=-1e300, posinf=1e300, neginf=-1e300)

    def surveyed(points: Floats, rows: Array) -> tuple[Floats, Floats]:
        """Return the measures, and the ways from the points to where their gradients point."""
        values = measured(points[:, None] + _STEP * np.vstack([0 * axes[0], axes]), rows)
        slopes = values[:, 1:] - values[:, :1]
        slopes /= np.abs(slopes).max(axis=1, keepdims=True) + 1e-320
        lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
        return values[:, 0], np.where(lengths > 0, slopes / np.maximum(lengths, 1e-9) - points, 0)

    # Far out in a tail the measure is 0 all round the best fit, so the poles are tried too.
    rows = np.arange(cases)
    if not cases:
        return {fit: np.empty((0, len(fit.best))) for fit in fits}
    starts = np.tile(np.vstack([np.zeros((2, len(axes))), axes, -axes]), (cases, 1, 1))
    starts[:, 1] = surveyed(starts[:, 0], rows)[1]
    points = starts[rows, measured(starts, rows).argmax(axis=1)]
    (values, ways), paces = surveyed(points, rows), np.ones(cases)
    for _ in range(_MOST_STEPS):
        gaps = (ways[rows] * (ways[rows] + points[rows])).sum(axis=1)
        if not len(rows := rows[(gaps > _SETTLED) & (paces[rows] > 1e-4)]):
            break
        tried = points[rows] + paces[rows, None] * ways[rows]
        tried /= np.maximum(np.linalg.norm(tried, axis=1, keepdims=True), 1)
        found, onward = surveyed(tried, rows)
        step, turn = tried - points[rows], ways[rows] - onward
        secant = (step * turn).sum(axis=1) / ((turn * turn).sum(axis=1) + 1e-300)
        is_better = found > values[rows]
        paces[rows] = np.where(
            is_better, np.clip(np.abs(secant), paces[rows] / 4, 4), paces[rows] / 4
        )
        better = rows[is_better]
        points[better], values[better], ways[better] = (
            a[is_better] for a in (tried, found, onward)
        )
    return moved(points)
