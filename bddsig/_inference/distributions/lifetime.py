"""A system's lifetime, from the lifetime distributions of its components."""

import copy
import functools
from collections.abc import Hashable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from bddsig._analyses.bounds import both_ends
from bddsig._analyses.engines.stopping import check_tolerance
from bddsig._analyses.importance.result import Importance
from bddsig._diagram.diagram import LOWER, UPPER
from bddsig._inference.distributions.bands import Bands
from bddsig._inference.distributions.edges import Edge
from bddsig._inference.distributions.simulation import simulate
from bddsig._inference.fitting.likelihood import Moved, read_confidence
from bddsig._inference.inputs import (
    Design,
    read_levels,
    read_number,
    read_signature,
    read_times,
    read_windows,
    shaped,
)
from bddsig._inference.models import Model, chances_as_p, covering, model_of
from bddsig._inference.verdict import Verdict, judge
from bddsig._structures.components import ByComponent
from bddsig._support.arrays import Figure, Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._system.system import System
from bddsig._values.probability import Bounds, Chances

__all__ = ["Lifetime"]

_TIMES_A_LIFE = 96


class Lifetime:
    """The failure time of a system whose components fail independently and are not repaired.

    Each question has two methods. The plain one needs `is_precise`; the one that ends in `_bounds`
    always works, and for a sampled signature or fitted distributions it gives confidence limits.
    The mean, quantiles, hazard and samples need a monotone system. A system that may never fail
    has an infinite mean.

    Parameters
    ----------
    model
        A `Signature`, or a `System`, for which no signature is computed.
    distributions
        A mapping by type (for a `System`, by type or by component), or one entry for all. An entry
        is a `scipy.stats` distribution of either kind, a survival function of time, or a fixed
        probability of working. A list, tuple or set of these stands for every survival function
        between their least and greatest. Common causes that are not named share the hazard of
        their members.
    ages
        The ages at which the components are known to work: one number, a mapping like that of the
        distributions, or a graph attribute. One that is left out is new. Times count from now, so
        the results are about the remaining life. A fixed probability has no age.
    tolerance
        For a large network: let the chances be off by this much, as in `reliability_bounds`. The
        `_bounds` methods contain the truth, and warn of times at which the tolerance is out of
        reach; the plain ones refuse those.
    memory_limit
        As in `System.signature`.
    confidence
        For distributions from `fit_lifetimes`, that of the two-sided likelihood-ratio limits at
        each time. None leaves out the error of the fit.

    Examples
    --------
    >>> from bddsig import Signature
    >>> from scipy import stats
    >>> life = Lifetime(Signature.from_values([0, 1, 1]), stats.expon(scale=100))
    >>> round(life.survival(50), 4), round(life.mean(), 4), round(life.quantile(0.5), 4)
    (0.8452, 150.0, 122.7947)
    """

    def __init__(
        self,
        model: Design,
        distributions: Any,
        *,
        ages: Any = None,
        tolerance: float = 0,
        memory_limit: float | None = None,
        confidence: float | None = 0.95,
    ) -> None:
        self._design, self._model = model, model_of(model, check_tolerance(tolerance), memory_limit)
        self._bands = Bands(self._model.assign(distributions), self._model.ages(ages))
        level = None if confidence is None else read_confidence(confidence)
        self._level = level if self._bands.fits else None
        self._start: float | None = None

    @property
    def is_precise(self) -> bool:
        """Whether the model and the distributions give a single curve, or an estimate of one."""
        return self._model.is_precise and self._bands.is_precise

    @property
    def confidence(self) -> float | None:
        """That of the `_bounds`, if they rest on a fit or on a sampled signature."""
        levels = [c for c in (self._level, getattr(self._design, "confidence", None)) if c]
        return max(round(1 - sum(1 - level for level in levels), 15), 0) if levels else None

    @overload
    def survival(self, times: float) -> float: ...
    @overload
    def survival(self, times: ArrayLike) -> Floats: ...
    def survival(self, times: ArrayLike) -> Figure:
        """Return the probability that the system works after each time.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), stats.expon(scale=100))
        >>> life.survival([50, 100]).round(4).tolist()
        [0.8452, 0.6004]
        """
        return self._single("survival", times, failing=False)

    @overload
    def survival_bounds(self, times: float) -> Bounds[float]: ...
    @overload
    def survival_bounds(self, times: ArrayLike) -> Bounds[Floats]: ...
    def survival_bounds(self, times: ArrayLike) -> Bounds[Figure]:
        """Return the bounds on `survival`. They are sharp unless an `EnclosureWarning` is given.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> laws = [stats.expon(scale=100), stats.expon(scale=200)]  # and all between them
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), laws)
        >>> [round(end, 4) for end in life.survival_bounds(50)]
        [0.8452, 0.9511]
        """
        return self._curves(times, failing=False)

    @overload
    def failure(self, times: float) -> float: ...
    @overload
    def failure(self, times: ArrayLike) -> Floats: ...
    def failure(self, times: ArrayLike) -> Figure:
        """Return 1 - `survival`, with all its digits however small it is.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), stats.expon(scale=100))
        >>> f"{life.failure(1e-8):.3g}"
        '1e-20'
        """
        return self._single("failure", times, failing=True)

    @overload
    def failure_bounds(self, times: float) -> Bounds[float]: ...
    @overload
    def failure_bounds(self, times: ArrayLike) -> Bounds[Floats]: ...
    def failure_bounds(self, times: ArrayLike) -> Bounds[Figure]:
        """Return the bounds on `failure`.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> laws = [stats.expon(scale=100), stats.expon(scale=200)]  # and all between them
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), laws)
        >>> [round(end, 4) for end in life.failure_bounds(50)]
        [0.0489, 0.1548]
        """
        return self._curves(times, failing=True)

    def failure_between(self, start: ArrayLike, stop: ArrayLike) -> Figure:
        """Return the probability that the system fails after `start`, and by `stop`.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), stats.expon(scale=100))
        >>> round(life.failure_between(50, 100), 4)
        0.2448
        """
        edge, (starts, stops, shape) = self._precise("failure_between"), read_windows(start, stop)
        return shaped(edge.fall(starts, stops, LOWER, LOWER), shape)

    def failure_between_bounds(self, start: ArrayLike, stop: ArrayLike) -> Bounds[Figure]:
        """Return bounds on `failure_between`, for every curve between the `survival_bounds`.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), stats.expon(scale=100))
        >>> [round(end, 4) for end in life.failure_between_bounds(50, 100)]  # one curve: both agree
        [0.2448, 0.2448]
        """
        edges, (starts, stops, shape) = self._edges(), read_windows(start, stop)
        if not self.is_precise:
            warn(
                "the bounds for a window let the survival curve pass from one of its bounds to the "
                "other, so they are an enclosure, and may not be sharp",
                EnclosureWarning,
            )

        def fall(edge: Edge, rows: Any) -> Floats:
            return edge.fall(starts[rows], stops[rows], edge.end, 1 - edge.end)

        limits = (edge.at_limit(fall, len(starts), self._level) for edge in edges)
        return Bounds._make(shaped(fall(edge, ...), shape) for edge in limits)

    def mean(self) -> float:
        """Return the mean life, to ten digits or as the tolerance allows. It may be inf.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), stats.expon(scale=100))
        >>> round(life.mean(), 6)
        150.0
        """
        edge = self._precise("mean")
        if not edge.model.tolerance:
            return edge.mean()
        self._refuse_gaps(self._some_times)
        return sum(edge.mean() for edge in self._edges(self._whole_life)) / 2

    def mean_bounds(self) -> Bounds[float]:
        """Return the bounds on the mean life: the areas under `survival_bounds`.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> laws = [stats.expon(scale=100), stats.expon(scale=200)]  # and all between them
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), laws)
        >>> [round(end, 6) for end in life.mean_bounds()]
        [150.0, 300.0]
        """
        edges = self._edges(self._whole_life)
        if self._model.tolerance:  # for its warning of a wide gap
            ends = (edges[0].chances(self._some_times, end) for end in (LOWER, UPPER))
            edges[0].model.bounds(*ends, failing=False)
        if self._bands.crosses:
            warn(
                "some survival functions cross, and no one of them is the worst or the best "
                "throughout, so the bounds on the mean are an enclosure, and may not be sharp",
                EnclosureWarning,
            )
        return Bounds._make(edge.at_mean_limit(self._level).mean() for edge in edges)

    @overload
    def quantile(self, q: float) -> float: ...
    @overload
    def quantile(self, q: ArrayLike) -> Floats: ...
    def quantile(self, q: ArrayLike) -> Figure:
        """Return the first time by which the system has failed with probability `q`, or inf.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), stats.expon(scale=100))
        >>> round(life.quantile(0.1), 2)  # the B10 life
        38.01
        """
        edge, levels = self._precise("quantile"), read_levels(q)
        if not edge.model.tolerance:
            return shaped(edge.quantiles(levels.ravel()), levels.shape)
        times = np.mean(
            [e.quantiles(levels.ravel()) for e in self._edges(self._whole_life)], axis=0
        )
        self._refuse_gaps(times + (self._start or 0))
        return shaped(times, levels.shape)

    @overload
    def quantile_bounds(self, q: float) -> Bounds[float]: ...
    @overload
    def quantile_bounds(self, q: ArrayLike) -> Bounds[Floats]: ...
    def quantile_bounds(self, q: ArrayLike) -> Bounds[Figure]:
        """Return the bounds on `quantile`.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> laws = [stats.expon(scale=100), stats.expon(scale=200)]  # and all between them
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), laws)
        >>> [round(end, 2) for end in life.quantile_bounds(0.1)]
        [38.01, 76.03]
        """
        edges, levels = self._edges(self._whole_life), read_levels(q)
        found = (edge.quantile_limits(levels.ravel(), self._level) for edge in edges)
        return Bounds._make(shaped(end, levels.shape) for end in found)

    @overload
    def hazard(self, times: float) -> float: ...
    @overload
    def hazard(self, times: ArrayLike) -> Floats: ...
    def hazard(self, times: ArrayLike) -> Figure:
        """Return the rate at which the system fails at each time, given that it works until then.

        It has no `_bounds` twin, since bounds on a curve say nothing of its slope. Where the
        system cannot be working, it is NaN.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), stats.expon(scale=100))
        >>> life.hazard([10, 1000]).round(4).tolist()
        [0.0017, 0.01]
        """
        if not self.is_precise:
            raise InputError("this lifetime is imprecise, so it has no hazard")
        edge, (flat, shape) = self._precise("hazard"), read_times(times)
        flat = flat + (self._start or 0)
        chances = edge.chances(flat, LOWER)
        slopes, densities = edge.model.slopes(chances), self._bands.densities(flat)
        with np.errstate(all="ignore"):
            falling = (slopes * densities).sum(axis=1)
            return shaped(falling / edge.model.mean(LOWER, chances, failing=False), shape)

    def after(self, time: float) -> "Lifetime":
        """Return the remaining life of a system that is known to work at this time.

        Its times count from then. Unlike `ages`, this leaves open which components still work.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), stats.expon(scale=100))
        >>> round(life.mean(), 1), round(life.after(100).mean(), 1)
        (150.0, 111.3)
        """
        later = copy.copy(self)
        later._start = (self._start or 0) + read_number(time, "the time", 0, 1e300)
        model = self._model.ordered(single=self.is_precise and not self._model.tolerance)
        whole = Edge(model, self._bands, UPPER)
        if not whole.curve(np.array([later._start]))[0] > 1e-280:
            raise InputError(f"the system cannot be working at {later._start:.6g}")
        if not self.is_precise:
            warn(
                "the bounds on the remaining life let the survival curve pass from one of its "
                "bounds to the other, so they are an enclosure, and may not be sharp",
                EnclosureWarning,
            )
        return later

    def probabilities(self, times: ArrayLike) -> dict[Hashable, Any]:
        """Return each component's chance of working at these times, as a `p` for any question.

        For a signature the keys are types. Sets of distributions give pairs, and fits their best.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), stats.expon(scale=100))
        >>> round(float(life.probabilities(100)["a"]), 4)
        0.3679
        """
        if self._start is not None:
            raise InputError("given that the system works, its components are not independent")
        values = chances_as_p(self._bands, times)
        if isinstance(self._design, System):
            return ByComponent(zip(self._design.components, values, strict=True))
        return dict(zip(read_signature(self._design).types, values, strict=True))

    def importance(self, times: ArrayLike) -> Importance:
        """Return how much each component matters at these times. For a signature, each type.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> laws = {"a": stats.expon(scale=100), "b": stats.expon(scale=50)}
        >>> bddsig.Lifetime(bddsig.series(["a", "b"]), laws).importance(10).ranking()
        ['b', 'a']
        """
        return self._model.importance(self.probabilities(times))

    def verdict(self, *, time: float, probability: float) -> Verdict:
        """Judge the requirement that the system outlives `time` with at least `probability`.

        It rests on `survival_bounds`, so the error of a fit can leave it undecided.

        Returns
        -------
        Verdict
            Its `outcome` is "met", "missed" or "undecided".

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), stats.expon(scale=100))
        >>> life.verdict(time=30, probability=0.9).outcome
        'met'
        """
        time = read_number(time, "time")
        ends = self.survival_bounds(time), self.failure_bounds(time)
        is_final = getattr(self._design, "method", "exact") == "exact"
        if tolerance := self._model.tolerance:  # does it account for much of the gap?
            best = self._bands.chances(np.array([time + (self._start or 0)]), (), LOWER)
            gap = np.ptp(self._model.bounds(best, best, failing=True))
            is_final = bool(gap <= tolerance and np.ptp(ends[1]) > 100 * gap)
        return judge(*ends, probability, is_final=is_final, time=time, confidence=self.confidence)

    def sample(self, samples: int, *, rng: Any = None) -> Floats:
        """Simulate failure times. `rng` goes to `numpy.random.default_rng`.

        Returns
        -------
        ndarray
            One time for each sample.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), stats.expon(scale=100))
        >>> life.sample(1000, rng=1).shape
        (1000,)
        """
        return np.asarray(simulate([self._precise("sample")], samples, rng)[0])

    def sample_bounds(self, samples: int, *, rng: Any = None) -> Bounds[Floats]:
        """Simulate the earliest and the latest failure time, in pairs that share their luck.

        Fitted distributions keep their best parameters.

        Returns
        -------
        Bounds
            Two arrays, with one time for each sample.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> laws = [stats.expon(scale=100), stats.expon(scale=200)]  # and all between them
        >>> life = bddsig.Lifetime(bddsig.parallel(["a", "b"]), laws)
        >>> earliest, latest = life.sample_bounds(100, rng=1)
        >>> bool((earliest <= latest).all())
        True
        """
        return Bounds(*simulate(self._edges(), samples, rng))

    def __repr__(self) -> str:
        given = "" if self._start is None else f", after {self._start:g}"
        return f"<Lifetime of a system with {sum(self._model.sizes):,} components{given}>"

    def _check_precise(self, asked: str) -> None:
        if not self.is_precise:
            raise InputError(f"this lifetime is imprecise: use {asked}_bounds in place of {asked}")

    def _precise(self, asked: str) -> Edge:
        self._check_precise(asked)
        return Edge(self._model.ordered(single=True), self._bands, LOWER, self._start)

    def _edges(self, model: Model | None = None) -> list[Edge]:
        model = (model or self._model).ordered(single=False)
        return [Edge(model, self._bands, end, self._start) for end in (LOWER, UPPER)]

    @functools.cached_property
    def _some_times(self) -> Floats:
        """Times from the first failures to the last."""
        first, last = self._bands.scales(LOWER)[0], self._bands.scales(UPPER)[1]
        return np.geomspace(first * 1e-3, last * 10, _TIMES_A_LIFE)

    @functools.cached_property
    def _whole_life(self) -> Model:
        def sample() -> Chances:
            times = self._some_times
            ends = (self._bands.chances(times, times.shape, end) for end in (LOWER, UPPER))
            return Chances(*both_ends(*ends), ())

        return covering(self._model, sample)

    def _refuse_gaps(self, times: Floats) -> None:
        """Raise an error if the tolerance is out of reach at some of these times."""
        Edge(self._whole_life.single(), self._bands, LOWER).curve(times)

    def _single(self, asked: str, times: ArrayLike, *, failing: bool) -> Figure:
        self._check_precise(asked)
        flat, shape = read_times(times)
        whole = Edge(self._model.single(), self._bands, LOWER)
        edge = whole if self._start is None else self._precise(asked)
        return shaped(edge.curve(flat, failing=failing), shape)

    def _curves(self, times: ArrayLike, *, failing: bool) -> Bounds:
        flat, shape = read_times(times)

        def both(moved: Moved | None) -> Bounds:
            least, most = (self._bands.chances(flat, shape, e, moved) for e in (LOWER, UPPER))
            return self._model.bounds(least, most, failing=failing)

        if self._start is not None:
            edges = (edge.at_curve_limit(flat, self._level) for edge in self._edges())
            ends = [shaped(edge.curve(flat, failing=failing), shape) for edge in edges]
        elif self._level is None:
            return both(None)
        else:
            edges = (Edge(self._model, self._bands, end) for end in (LOWER, UPPER))
            ends = [both(e.at_curve_limit(flat, self._level).moved)[e.end ^ failing] for e in edges]
        return Bounds(*(ends[::-1] if failing else ends))
