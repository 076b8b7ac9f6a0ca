"""Lifetime distributions as users give them: SciPy's two kinds, functions and constants."""

import functools
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bddsig._inference.distributions.curves import first_times
from bddsig._inference.distributions.functions import SurvivalFunction
from bddsig._inference.distributions.tails import Function, Tail
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import BddsigError, InputError
from bddsig._values.probability import read_chances

__all__ = ["LifeLaw", "aged", "checked_values", "read_law"]

_FAR = 1e-3  # the chance of working at which a tail starts
_SMOOTH = 1e4  # steps, beyond which the sum of a power law is as good as its integral


class LifeLaw(NamedTuple):
    """One distribution, as functions of flat arrays."""

    works: Function
    fails: Function
    outlived: Function  # the inverse of `works`
    log_density: Function | None = None
    hazard: Function | None = None
    has_age: bool = True


def read_law(given: Any, subject: str, share: Fraction) -> LifeLaw:
    """Return the law with a share of the given hazard."""
    if not hasattr(given, "cdf") and callable(function := getattr(given, "sf", given)):
        given = SurvivalFunction(function, subject)
    for names in (("sf", "cdf", "isf"), ("ccdf", "cdf", "iccdf")):
        if all(hasattr(given, name) for name in names):
            law = LifeLaw(*(getattr(given, name) for name in names))
            checked_values(law.fails, np.zeros(1), subject)
            if _is_discrete(given):
                law = _in_steps(law, given)
            elif hasattr(given, "logpdf"):
                law = _with_tail(law._replace(log_density=given.logpdf), given)
            law = law if _is_discrete(given) else _with_hazard(law, given)
            return law if share == 1 else _of_hazard(law, given, float(share))
    if isinstance(given, str) or not hasattr(given, "__float__") or np.ndim(given):
        raise InputError(
            f"{subject} needs a distribution, such as scipy.stats.expon(scale=1000), a survival "
            f"function, or a fixed probability of working, not {given!r:.60}"
        )
    chances = read_chances([given], [subject], "working of", intervals=False)[0]
    works, fails = chances.works.item(), chances.fails.item()
    works, fails = works + float(1 - share) * fails, float(share) * fails
    return LifeLaw(
        lambda times: np.where(times < 0, 1, works),
        lambda times: np.where(times < 0, 0, fails),
        lambda levels: np.where(levels <= works, np.inf, 0),
        hazard=np.zeros_like,
        has_age=False,
    )


def _with_hazard(law: LifeLaw, given: Any) -> LifeLaw:
    log_works = getattr(given, "logsf", None) or getattr(given, "logccdf", None)

    def hazard(times: Floats) -> Floats:
        works = law.works(times)
        found = np.asarray(given.pdf(times) / works)
        if log_works and (gone := works < 1e-290).any():
            found[gone] = np.exp(given.logpdf(times[gone]) - log_works(times[gone]))
        return found

    return law._replace(hazard=hazard) if hasattr(given, "pdf") else law


def _is_discrete(given: Any) -> bool:
    """SciPy's newer kind all have a `pmf`, and their base classes are not public."""
    kinds = {kind.__name__ for kind in type(getattr(given, "dist", given)).__mro__}
    return bool(kinds & {"rv_discrete", "DiscreteDistribution"})


def _is_unbounded(given: Any) -> bool:
    return hasattr(given, "support") and bool(given.support()[1] == math.inf)


def _with_tail(law: LifeLaw, given: Any) -> LifeLaw:
    """Return a continuous law whose small chances of working keep their digits."""

    @functools.cache
    def tail() -> Tail | None:
        start = float(law.outlived(np.array([_FAR]))[0])
        is_open = 0 < start < 1e290 and _is_unbounded(given)
        return Tail(law.works, given.logpdf, start) if is_open else None

    def works(times: Floats) -> Floats:
        if times.max(initial=0) <= 0 or (found := tail()) is None:
            return np.asarray(law.works(times))
        return _spliced(times, (times > found.start) & (times < math.inf), law.works, found.works)

    def fails(times: Floats) -> Floats:
        if times.max(initial=0) <= 0 or (found := tail()) is None:
            return np.asarray(law.fails(times))
        return _spliced(times, times > found.start, law.fails, lambda far: 1 - works(far))

    return law._replace(works=works, fails=fails)


def _in_steps(law: LifeLaw, given: Any) -> LifeLaw:
    """Return a discrete law as a step function, which some of SciPy's are not."""
    is_listed = hasattr(getattr(given, "dist", given), "xk")
    if is_listed or law.outlived(np.array([0.5]))[0] % 1:  # steps that need not be whole numbers
        return law

    def log_density(points: Floats) -> Floats:
        below = np.floor(points)
        first, second = given.logpmf(below), given.logpmf(below + 1)
        return np.asarray(first + (second - first) * (points - below))

    tail = Tail(law.works, log_density, _SMOOTH)
    with np.errstate(all="ignore"):
        if _is_unbounded(given) and given.support()[0] < _SMOOTH / 100 and tail.is_power:
            law = _summed(law, given, tail)

    def stepped(function: Function, times: Floats) -> Floats:
        steps, places = np.unique(np.floor(times), return_inverse=True)
        return np.asarray(function(steps))[places]

    return LifeLaw(lambda t: stepped(law.works, t), lambda t: stepped(law.fails, t), law.outlived)


def _summed(law: LifeLaw, given: Any, tail: Tail) -> LifeLaw:
    """Return a discrete power law at its steps. SciPy would add up all the steps before each."""
    steps = np.arange(-1.0, _SMOOTH + 1)
    masses = np.append(law.fails(steps[:1]), given.pmf(steps[1:]))
    later = np.append(masses[1:], tail.interpolated(steps[-1:] + 0.5))[::-1].cumsum()[::-1]
    earlier = masses.cumsum()

    def works(times: Floats) -> Floats:
        far = tail.interpolated(np.maximum(times, _SMOOTH) + 0.5)
        return np.where(times > steps[-1], far, np.interp(times, steps, later))

    def fails(times: Floats) -> Floats:
        return np.where(times > steps[-1], 1 - works(times), np.interp(times, steps, earlier))

    return law._replace(works=works, fails=fails)


def _spliced(points: Floats, is_second: Array, first: Function, second: Function) -> Floats:
    results = np.empty(points.shape)
    for own, function in ((~is_second, first), (is_second, second)):
        if own.any():
            results[own] = function(points[own])
    return results


def _of_hazard(law: LifeLaw, given: Any, share: float) -> LifeLaw:
    """Return the law with a share of another's hazard."""
    log_works = getattr(given, "logsf", None) or getattr(given, "logccdf", None)

    def logs(times: Floats) -> Floats:
        works, fails = law.works(times), law.fails(times)
        found = np.where(fails < 0.5, np.log1p(-fails), np.log(works))
        if log_works and (gone := works < 1e-290).any():
            found[gone] = log_works(times[gone])
        return share * found if share else np.zeros(len(times))

    def outlived(levels: Floats) -> Floats:
        scale = float(law.outlived(np.array([0.5]))[0])
        wanted, start = np.log(levels).ravel(), scale if 0 < scale < math.inf else 1
        return first_times(lambda t: logs(t) <= wanted, levels.size, start).reshape(levels.shape)

    whole = law.hazard
    hazard = None if whole is None else lambda t: share * whole(t) if share else 0 * t
    return LifeLaw(lambda t: np.exp(logs(t)), lambda t: -np.expm1(logs(t)), outlived, hazard=hazard)


def aged(law: LifeLaw, ages: Floats, subject: str) -> LifeLaw:
    """Return the law of the remaining life, for as many points as ages. Those of age 0 are new."""
    if not (law.has_age and ages.any()):
        return law
    distinct, places = np.unique(ages, return_inverse=True)
    alive, dead = (
        np.where(distinct > 0, checked_values(function, distinct, subject), new)[places]
        for function, new in ((law.works, 1), (law.fails, 0))
    )
    if (gone := ~(alive > 1e-280)).any():
        raise InputError(
            f"{subject} cannot reach the age {ages[gone][0]:.6g} under its distribution"
        )

    def fails(times: Floats) -> Floats:
        is_young, lost = dead < 0.5, np.empty(len(times))
        if is_young.any():
            lost[is_young] = law.fails((ages + times)[is_young]) - dead[is_young]
        if not is_young.all():
            lost[~is_young] = alive[~is_young] - law.works((ages + times)[~is_young])
        # A difference of nearly equal chances has few digits, but the density is nearly level.
        short = (lost < 1e-4 * np.minimum(alive, dead)) & (times < 1e-3 * ages)
        if law.log_density and short.any():
            nodes, weights = np.polynomial.legendre.leggauss(4)
            points = ages[short, None] + np.outer(times[short], (1 + nodes) / 2)
            lost[short] = times[short] * (np.exp(law.log_density(points)) @ weights) / 2
        return np.asarray(lost / alive)

    def works(times: Floats, among: Any = ...) -> Floats:
        return np.asarray(law.works(ages[among] + times) / alive[among])

    def outlived(levels: Floats) -> Floats:
        lives = np.asarray(law.outlived(levels * alive) - ages)
        wrong = ~np.isclose(works(np.maximum(lives, 0)), levels, 1e-6, 0) & (ages > 0)
        if wrong.any() and law.log_density:
            wanted = levels[wrong]  # SciPy's inverse may be as poor in the tail as its function
            lives[wrong] = first_times(lambda t: works(t, wrong) <= wanted, len(wanted), ages.max())
        return lives

    new = law.hazard
    return LifeLaw(works, fails, outlived, hazard=None if new is None else lambda t: new(ages + t))


def checked_values(function: Function, points: Floats, subject: str) -> Floats:
    """Return a law's values, or say what is wrong with its parameters."""
    what = f"the distribution of {subject}"
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(points), float)
    except BddsigError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} needs one value for each parameter ({error})") from None
    if values.shape != points.shape:
        raise InputError(f"{what} has arrays for parameters: give a list of distributions")
    if (wrong := np.isnan(values)).any():
        raise InputError(f"{what} gives NaN at {points[wrong][0]:.6g}: check its parameters")
    return values
