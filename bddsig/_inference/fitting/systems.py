"""The components' distributions from lifetimes of whole systems, through the signature."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bddsig._diagram.diagram import LOWER
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.given import read_sample
from bddsig._inference.distributions.bands import Band, is_law
from bddsig._inference.fitting.families import Family, family_of, shape_names
from bddsig._inference.fitting.likelihood import Fit, Fitted, curvature, log_likelihood
from bddsig._inference.inputs import Design, read_signature
from bddsig._inference.predictive import lifetime_ends
from bddsig._signature.signature import tables_of
from bddsig._signature.table import Table, binomial_distribution, expect, slopes
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, listing, warn
from bddsig._values.probability import by_type

__all__ = ["StructureFit", "fit_structure", "rank_structures"]

_SHAPES, _SCALES = 4.0, 25.0  # how far the search goes, in logarithms
_STEP = 1e-5
_UNSETTLED = 0.04  # a curvature that leaves a standard error of 5 in a logarithm
_SAME_HEIGHT = 1e-4


@dataclass(frozen=True)
class StructureFit:
    """How well one structure explains the lifetimes of whole systems.

    Attributes
    ----------
    log_likelihood
        At the best parameters for the components.
    aic
        Akaike's criterion. It counts only the parameters that the data can tell apart.
    weight
        The share of exp(-aic / 2) among the candidates. If nothing is fitted, this is the
        structure's posterior probability, from equal priors.
    distributions
        The components' distributions under this structure, by type.

    Examples
    --------
    >>> import bddsig
    >>> from scipy import stats
    >>> pairs = {"series": bddsig.series(["a", "b"]), "parallel": bddsig.parallel(["a", "b"])}
    >>> best = bddsig.rank_structures(pairs, [20, 35, 60], stats.expon(scale=100))[0]
    >>> best.name, round(best.weight, 2)
    ('series', 0.93)
    """

    name: Hashable
    weight: float
    log_likelihood: float
    aic: float
    distributions: Mapping[Hashable, Any] = field(repr=False)


def rank_structures(candidates: Any, data: Any, family: Any = "weibull") -> list[StructureFit]:
    """Return the candidate structures, from the one that lifetimes of whole systems favour most.

    Parameters
    ----------
    candidates
        Systems or signatures: a mapping by name, or a list, whose names are the positions.
    data, family
        As in `fit_lifetimes` with a `system`. Structures differ far more clearly if the
        components' distributions are known, and are given in place of the families.

    Examples
    --------
    >>> from bddsig import parallel, series
    >>> from scipy import stats
    >>> pairs = {"series": series(["a", "b"]), "parallel": parallel(["a", "b"])}
    >>> best, other = rank_structures(pairs, [90, 160, "200+"], stats.expon(scale=100))
    >>> best.name, round(best.weight, 3)
    ('parallel', 0.988)
    """
    if isinstance(candidates, list | tuple):
        candidates = dict(enumerate(candidates))
    if not isinstance(candidates, Mapping) or not candidates:
        raise InputError("candidates must be a list of systems, or a mapping from names to them")
    sample, found = read_sample(data, "system"), []
    signatures = {name: read_signature(model) for name, model in candidates.items()}
    if isinstance(family, Mapping):
        by_type(family, [*{t: 0 for each in signatures.values() for t in each.types}], "family")
    for name, signature in signatures.items():
        own = {t: family[t] for t in signature.types} if isinstance(family, Mapping) else family
        found.append(replace(fit_structure(signature, sample, own, f"under {name!r}, "), name=name))
    found.sort(key=lambda each: each.aic)
    if found[0].aic == math.inf:
        raise InputError("none of the structures can give these lifetimes with such components")
    odds = [math.exp((found[0].aic - each.aic) / 2) for each in found]
    return [replace(each, weight=x / sum(odds)) for each, x in zip(found, odds, strict=True)]


def fit_structure(model: Design, sample: FailureTimes, family: Any, lead: str = "") -> StructureFit:
    """Return the best fit of one structure. `lead` starts its warnings."""
    signature = read_signature(model)
    table = tables_of(signature).single("likelihood", "a precise one")
    if signature.method == "estimate":
        warn(f"{lead}the fit leaves out the error of the sampled signature")
    else:
        lifetime_ends(signature)
    if not sample.failed.any() or sample.failures_by(0):
        raise InputError("the systems' lifetimes need some failures, and none at time 0")
    entries = dict(zip(signature.types, by_type(family, signature.types, "family"), strict=True))
    unit = float(sample.times[sample.failed > 0].mean())
    curve = _SystemCurve(table, [_part(entry, label, unit) for label, entry in entries.items()])
    if not curve.columns:
        height = float(log_likelihood(curve, sample, np.empty((1, 0)))[0])
        return StructureFit("", 1, height, -2 * height, entries)

    best, rivals = _search(curve, sample)
    values, vectors = np.linalg.eigh(
        curvature(curve, sample, best, 1e-3 * np.eye(len(best))) / 1e-6
    )
    loose = np.abs(vectors[:, values < _UNSETTLED]).max(axis=1, initial=0) > 0.1
    loose |= np.abs(rivals - best).max(axis=0) > 0.05
    if unsettled := [signature.types[k] for k, own in curve.columns.items() if loose[own].any()]:
        warn(
            f"{lead}the systems' lifetimes do not identify the parameters of {listing(unsettled)}: "
            "other values fit as well, so trust these only for this system's own curve, or give "
            "some types a known distribution"
        )
    found = {k: curve.family(k).parameters(best[own]) for k, own in curve.columns.items()}
    parts = list(curve.parts)
    for k, own in curve.columns.items():
        failed = -np.expm1(curve.family(k).log_works(best[own], np.array(unit)))
        parts[k] = replace(curve.family(k), level=float(np.clip(failed, 1e-6, 0.9)))
    curve = _SystemCurve(table, parts)
    plain = {k: {key: float(value) for key, value in own.items()} for k, own in found.items()}
    fit = Fit(curve, sample, np.concatenate([curve.family(k).coordinates(plain[k]) for k in plain]))
    for k, own in curve.columns.items():
        label = signature.types[k]
        entries[label] = Fitted(fit, curve.family(k), own, "system").distribution(plain[k])
    aic = 2 * (int(np.sum(values >= _UNSETTLED)) - fit.height)
    return StructureFit("", 1, fit.height, aic, entries)


def _part(entry: Any, label: Hashable, unit: float) -> Family | Band:
    if hasattr(entry, "freeze") or not (is_law(entry) or isinstance(entry, float | int)):
        return Family(family_of(entry), unit)
    if not (band := Band(entry, f"type {label!r}")).is_precise:
        raise InputError(f"type {label!r} needs one known distribution or a family, not a set")
    if band.fits:
        warn(f"the distribution of type {label!r} counts as known, without the error of its fit")
    return band


class _SystemCurve:
    """The system's lifetime, where each type has a family or a known distribution."""

    def __init__(self, table: Table, parts: list[Family | Band]) -> None:
        self._table, self.parts = table, parts
        self.columns: dict[int, slice] = {}
        stop = 0
        for axis, part in enumerate(parts):
            if isinstance(part, Family):
                self.columns[axis] = slice(stop, stop := stop + len(part.start))

    def family(self, axis: int) -> Family:
        part = self.parts[axis]
        assert isinstance(part, Family)
        return part

    def log_works(self, points: Floats, times: Floats) -> Floats:
        works, fails, _ = found = self._states(points, times)
        counts = [
            binomial_distribution(length - 1, works[axis].ravel(), fails[axis].ravel())
            for axis, length in enumerate(self._table.works.shape)
        ]
        alive, dead = (
            expect(t, counts, works[0].size) for t in (self._table.works, self._table.fails)
        )
        return np.where(dead < 0.5, np.log1p(-dead), np.log(alive)).reshape(found.shape[2:])

    def log_density(self, points: Floats, times: Floats) -> Floats:
        found = self._states(points, times)
        works, fails, densities = found.reshape(3, len(self.parts), -1).transpose(0, 2, 1)
        total = (slopes(self._table, works, fails) * densities).sum(axis=1)
        return np.asarray(np.log(total)).reshape(found.shape[2:])

    def _states(self, points: Floats, times: Floats) -> Floats:
        """Return each type's chances of working and of having failed, and its density."""
        found = np.empty((3, len(self.parts), *np.broadcast_shapes(points.shape[:-1], times.shape)))
        for axis, part in enumerate(self.parts):
            if isinstance(part, Family):
                logs = part.log_works(own := points[..., self.columns[axis]], times)
                rows = np.exp(logs), 0 - np.expm1(logs), np.exp(part.log_density(own, times))
            else:
                rows = *part.chances(times, LOWER), part.densities(times)
            for row, values in enumerate(rows):
                found[row, axis] = values
        return found


def _search(curve: _SystemCurve, sample: FailureTimes) -> tuple[Floats, Floats]:
    """Return the best coordinates from several starts, and all that were found to be as good."""
    from scipy import optimize

    families = [curve.family(axis) for axis in curve.columns]
    start = np.concatenate([family.coordinates(family.start) for family in families])
    names = np.array([key for family in families for key in family.start])
    is_shape = np.isin(names, [key for family in families for key in shape_names(family.law)])
    steps = _STEP * np.vstack([0 * start, np.eye(len(start)), -np.eye(len(start))])

    def cost(point: Floats) -> tuple[float, Floats]:
        values = -log_likelihood(curve, sample, point + steps) / sample.failed.sum()
        if not np.isfinite(values).all():  # lead the search back
            return 1e3 + float(point @ point), 2 * point
        return values[0], np.subtract(*values[1:].reshape(2, -1)) / (2 * _STEP)

    # All types alike, and then each as the first to fail and as the last, and the first to wear.
    tilts = [0 * start]
    for own in curve.columns.values() if len(families) > 1 else ():
        is_own = np.isin(np.arange(len(start)), np.arange(len(start))[own])
        tilts += [sign * (is_own & (names == "scale")) for sign in (-1.0, 1.0)]
        tilts += [1.0 * (is_own & is_shape)] if (is_own & is_shape).any() else []
    limits = np.where(is_shape, _SHAPES, _SCALES)
    found = []
    for tilt in tilts:
        line = start + tilt + np.outer(np.arange(-4, 12, 0.5), names == "scale")
        first = line[log_likelihood(curve, sample, line).argmax()]
        box, options = optimize.Bounds(-limits, limits), {"ftol": 1e-14, "gtol": 1e-8}
        found.append(optimize.minimize(cost, first, jac=True, bounds=box, options=options).x)
    # A shape without end puts a spike on one failure, which is no fit.
    points = np.array([x for x in found if np.all(np.abs(x[is_shape]) < _SHAPES)]).reshape(
        -1, len(start)
    )
    heights = log_likelihood(curve, sample, points)
    if not np.isfinite(heights).any():
        raise InputError(
            "the systems' lifetimes give no best fit, perhaps for too few different failures: "
            "choose families with fewer parameters"
        )
    return points[heights.argmax()], points[heights > heights.max() - _SAME_HEIGHT]
