"""A system's lifetime, from the lifetime distributions of its components."""

import functools
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bddsig._analyses.bounds import both_ends
from bddsig._analyses.engines.stopping import check_tolerance
from bddsig._diagram.diagram import LOWER, UPPER
from bddsig._inference.distributions.curves import area, first_times
from bddsig._inference.distributions.laws import Bands
from bddsig._inference.inputs import Design, read_numbers, read_times, read_windows, shaped
from bddsig._inference.models import Model, covering, model_of
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._support.memory import check_memory, resolve_limit
from bddsig._support.progress import report
from bddsig._values.probability import Bounds, Chances

__all__ = ["Lifetime"]

_DRAWS_AT_ONCE = 500_000
_TIMES_A_LIFE = 96


class Lifetime:
    """The failure time of a system whose components fail independently and are not repaired.

    Each question has two methods. The plain one needs `is_precise`; the one that ends in `_bounds`
    always works, and for a sampled signature it gives the confidence limits. The mean, quantiles
    and samples need a monotone system. A system that may never fail has an infinite mean.

    Parameters
    ----------
    model
        A `Signature`, or a `System`, for which no signature is computed.
    distributions
        A mapping by type (for a `System`, by type or by component), or one entry for all. An entry
        is a `scipy.stats` distribution of either kind, or a fixed probability of working. A list,
        tuple or set of these stands for every survival function between their least and greatest.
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
    ) -> None:
        self._model = model_of(model, check_tolerance(tolerance), memory_limit)
        self._bands = Bands(self._model.assign(distributions), self._model.ages(ages))

    @property
    def is_precise(self) -> bool:
        """Whether the model and the distributions give a single curve, or an estimate of one."""
        return self._model.is_precise and self._bands.is_precise

    def survival(self, times: ArrayLike) -> Any:
        """Return the probability that the system works after each time."""
        model = self._precise("survival").single()
        return model.mean(LOWER, self._bands.chances(*read_times(times), LOWER), failing=False)

    def survival_bounds(self, times: ArrayLike) -> Bounds:
        """Return the bounds on `survival`. They are sharp unless an `EnclosureWarning` is given."""
        return self._curves(times, failing=False)

    def failure(self, times: ArrayLike) -> Any:
        """Return 1 - `survival`, with all its digits however small it is."""
        model = self._precise("failure").single()
        return model.mean(LOWER, self._bands.chances(*read_times(times), LOWER), failing=True)

    def failure_bounds(self, times: ArrayLike) -> Bounds:
        """Return the bounds on `failure`."""
        return self._curves(times, failing=True)

    def failure_between(self, start: ArrayLike, stop: ArrayLike) -> Any:
        """Return the probability that the system fails after `start`, and by `stop`."""
        model = self._precise("failure_between").ordered(single=True)
        return self._between(model, start, stop, LOWER, LOWER)

    def failure_between_bounds(self, start: ArrayLike, stop: ArrayLike) -> Bounds:
        """Return bounds on `failure_between`, for every curve between the `survival_bounds`."""
        model = self._model.ordered(single=False)
        if not self.is_precise:
            warn(
                "the bounds for a window let the survival curve pass from one of its bounds to the "
                "other, so they are an enclosure, and may not be sharp",
                EnclosureWarning,
            )
        return Bounds._make(self._between(model, start, stop, e, 1 - e) for e in (LOWER, UPPER))

    def mean(self) -> float:
        """Return the mean life, to ten digits or as the tolerance allows. It may be inf."""
        model = self._precise("mean").ordered(single=True)
        if not model.tolerance:
            return self._mean(model, LOWER)
        lower, upper = (self._mean(self._whole_life, end) for end in (LOWER, UPPER))
        self._curve(self._whole_life.single(), LOWER, self._some_times)  # refuses a wide gap
        return (lower + upper) / 2

    def mean_bounds(self) -> Bounds:
        """Return the bounds on the mean life: the areas under `survival_bounds`."""
        model = self._whole_life.ordered(single=False)
        if model.tolerance:
            model.bounds(
                *(self._chances(self._some_times, end) for end in (LOWER, UPPER)), failing=False
            )
        if any(band.crosses for band in self._bands.distinct):
            warn(
                "some survival functions cross, and no one of them is the worst or the best "
                "throughout, so the bounds on the mean are an enclosure, and may not be sharp",
                EnclosureWarning,
            )
        return Bounds(self._mean(model, LOWER), self._mean(model, UPPER))

    def quantile(self, q: ArrayLike) -> Any:
        """Return the first time by which the system has failed with probability `q`, or inf."""
        model = self._precise("quantile").ordered(single=True)
        if not model.tolerance:
            return self._quantile(model, LOWER, q)
        times = np.mean(self.quantile_bounds(q), axis=0)
        self._curve(self._whole_life.single(), LOWER, np.ravel(times))  # refuses a wide gap
        return shaped(np.ravel(times), np.shape(times))

    def quantile_bounds(self, q: ArrayLike) -> Bounds:
        """Return the bounds on `quantile`."""
        model = self._whole_life.ordered(single=False)
        return Bounds(self._quantile(model, LOWER, q), self._quantile(model, UPPER, q))

    def sample(self, samples: int, *, rng: Any = None) -> Floats:
        """Simulate failure times. `rng` goes to `numpy.random.default_rng`."""
        model = self._precise("sample").ordered(single=True)
        return np.asarray(self._simulate(model, samples, rng, [LOWER])[0])

    def sample_bounds(self, samples: int, *, rng: Any = None) -> Bounds:
        """Simulate the earliest and the latest failure time, in pairs that share their luck."""
        model = self._model.ordered(single=False)
        return Bounds(*self._simulate(model, samples, rng, [LOWER, UPPER]))

    def __repr__(self) -> str:
        return f"<Lifetime of a system with {sum(self._model.sizes):,} components>"

    def _precise(self, asked: str) -> Model:
        if not self.is_precise:
            raise InputError(f"this lifetime is imprecise: use {asked}_bounds in place of {asked}")
        return self._model

    def _curves(self, times: ArrayLike, *, failing: bool) -> Bounds:
        flat, shape = read_times(times)
        least, most = (self._bands.chances(flat, shape, end) for end in (LOWER, UPPER))
        return self._model.bounds(least, most, failing=failing)

    def _curve(self, model: Model, end: int, times: Floats, failing: bool = False) -> Floats:
        return np.asarray(model.mean(end, self._chances(times, end), failing=failing))

    def _chances(self, times: Floats, end: int) -> Chances:
        return self._bands.chances(times, times.shape, end)

    @functools.cached_property
    def _some_times(self) -> Floats:
        """Times from the first failures to the last."""
        first, last = self._scales(LOWER)[0], self._scales(UPPER)[1]
        return np.geomspace(first * 1e-3, last * 10, _TIMES_A_LIFE)

    @functools.cached_property
    def _whole_life(self) -> Model:
        def sample() -> Chances:
            ends = (self._chances(self._some_times, end) for end in (LOWER, UPPER))
            return Chances(*both_ends(*ends), ())

        return covering(self._model, sample)

    def _between(self, model: Model, start: Any, stop: Any, first: int, last: int) -> Any:
        """Return the fall from one end's curve at the start to one end's at the stop."""
        starts, stops, shape = read_windows(start, stop)
        alive, dead = self._curve(model, first, starts), self._curve(model, last, stops, True)
        early = dead - self._curve(model, first, starts, True)
        fall = np.where(dead < alive, early, alive - self._curve(model, last, stops))
        return shaped(np.maximum(fall, 0), shape)

    def _scales(self, end: int) -> tuple[float, float]:
        lives = np.array([band.lives(np.array([0.5, 0.01]), end) for band in self._bands.distinct])
        typical = lives[(lives > 0) & (lives < np.inf)].tolist() or [1.0]
        return min(typical), max(typical)

    def _mean(self, model: Model, end: int) -> float:
        noise = model.tolerance and max(model.tolerance, 1e-10)
        found = area(lambda times: self._curve(model, end, times), self._scales(end), noise)
        return found * (1 + noise if end == UPPER else 1 - noise)

    def _quantile(self, model: Model, end: int, q: ArrayLike) -> Any:
        given = read_numbers(q, "q", 0, 1)
        levels = given.ravel()
        if np.any((levels == 0) | (levels == 1)):
            raise InputError("q must lie strictly between 0 and 1")
        early = levels <= 0.5

        def is_past(times: Floats) -> Array:
            past = np.empty(len(times), bool)
            past[early] = self._curve(model, end, times[early], True) >= levels[early]
            past[~early] = self._curve(model, end, times[~early]) <= 1 - levels[~early]
            return past

        return shaped(first_times(is_past, len(levels), self._scales(end)[0]), given.shape)

    def _simulate(self, model: Model, samples: int, rng: Any, ends: list[int]) -> Floats:
        if not isinstance(samples, Integral) or samples < 0:
            raise InputError(f"samples must be a whole number, 0 or more, not {samples!r}")
        try:
            generator = np.random.default_rng(rng)
        except (TypeError, ValueError):
            raise InputError(f"rng must be a seed or a NumPy Generator, not {rng!r}") from None
        check_memory(8 * len(ends) * samples, resolve_limit(None), "the samples", "Ask for fewer")
        owners = np.repeat(self._bands.columns, model.sizes)
        results = np.empty((len(ends), samples))
        stride = 1 + _DRAWS_AT_ONCE // (1 + len(owners))
        for start in range(0, samples, stride):
            report("Simulating", start, samples)
            draws = generator.random((min(stride, samples - start), 1 + len(owners)))
            lives = np.empty((len(draws), len(owners)))
            for row, end in enumerate(ends):
                for column, band in enumerate(self._bands.distinct):
                    own = owners == column
                    lives[:, own] = band.lives(1 - draws[:, 1:][:, own], end)
                results[row, start : start + stride] = _failures(model, end, lives, draws[:, 0])
        return results


def _failures(model: Model, end: int, lives: Floats, demands: Floats) -> Floats:
    """Return when each system's chance of working first drops to its demand, by bisection."""
    rows = np.arange(len(lives))
    moments = np.column_stack([np.zeros(len(rows)), np.sort(lives), np.full(len(rows), np.inf)])
    low, high = np.zeros_like(rows), np.full_like(rows, lives.shape[1] + 1)
    while np.any(low < high):
        middle = (low + high) // 2
        failed = model.in_states(end, lives > moments[rows, middle, None]) <= demands
        low, high = (
            np.where(failed, low, np.minimum(middle + 1, high)),
            np.where(failed, middle, high),
        )
    return np.asarray(moments[rows, high])
