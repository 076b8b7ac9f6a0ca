"""Lifetime distributions as users give them: SciPy's two kinds, constants, and sets of these."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bddsig._inference.distributions.curves import first_times
from bddsig._inference.distributions.functions import SurvivalFunction
from bddsig._inference.distributions.tails import Function, Tail
from bddsig._inference.fitting.likelihood import Fit, Moved, fit_of
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import BddsigError, InputError, warn
from bddsig._values.probability import Chances, read_chances

__all__ = ["Band", "Bands", "HazardShare", "is_law"]

_EARLY = 1e-6  # the chance of a negative lifetime that is worth a warning
_FAR = 1e-3  # the chance of working at which a tail starts
_SMOOTH = 1e4  # steps, beyond which the sum of a power law is as good as its integral
_LEVELS = np.array([1e-9, 1e-6, *np.linspace(0.001, 0.999, 41), 1 - 1e-6])


class _Law(NamedTuple):
    works: Function
    fails: Function
    outlived: Function  # the inverse of `works`
    log_density: Function | None = None
    hazard: Function | None = None


@dataclass(frozen=True)
class HazardShare:
    """A share of an entry's hazard, as a common cause or a member of its group has."""

    whole: Any
    share: Fraction


def is_law(given: Any) -> bool:
    """Return whether this is a distribution, a survival function or a set of these, and no data."""
    if isinstance(given, list | tuple | set | frozenset):
        return any(is_law(member) for member in given if type(member) not in (float, int, str))
    return isinstance(given, HazardShare) or callable(given) or hasattr(given, "cdf")


class Band:
    """The distributions that a type or a component may have, seen by their pointwise extremes.

    With an `age`, they are those of the remaining life. A fixed probability has no age.
    """

    def __init__(self, given: Any, subject: str, age: float = 0) -> None:
        self._entry = given, subject, age
        self._subject, self._age = subject, age
        given, share = (
            (given.whole, given.share) if isinstance(given, HazardShare) else (given, Fraction(1))
        )
        members = list(given) if isinstance(given, list | tuple | set | frozenset) else [given]
        if not members:
            raise InputError(f"the set of distributions of {subject} is empty")
        self._laws = [_read_law(member, subject, age, share) for member in members]
        self._share, self._fitted = float(share), [fit_of(member) for member in members]
        early = self._each("fails", np.array([-1e-300])).max()
        if early > _EARLY:
            warn(f"{subject} has a negative lifetime with chance {early:.3g}; that counts as 0")

    @property
    def is_precise(self) -> bool:
        """Whether there is just one distribution."""
        return len(self._laws) == 1

    @property
    def fits(self) -> list[Fit]:
        """The fits that its distributions come from."""
        return [fitted.fit for fitted in self._fitted if fitted]

    @property
    def crosses(self) -> bool:
        """Whether no one member is the worst at all times, or none the best."""
        lives = self._each("outlived", _LEVELS)
        return not all(
            np.isclose(lives, edge, 1e-9, 0).all(axis=1).any()
            for edge in (lives.min(axis=0), lives.max(axis=0))
        )

    def chances(self, times: Floats, end: int, moved: Moved | None = None) -> tuple[Floats, Floats]:
        """Return the least (end 0) or greatest chance of working at each time, and of failing.

        Fitted distributions take any `moved` parameters.
        """
        rows = []
        for law, fitted in zip(self._laws, self._fitted, strict=True):
            if moved and fitted:
                logs = fitted.log_works(moved, self._age + times)
                if self._age:
                    start = fitted.log_works(moved, np.array(self._age))
                    logs = np.where(start > -np.inf, logs - np.maximum(start, -1e308), -np.inf)
                logs = self._share * logs if self._share else np.zeros(len(times))
                rows.append([np.exp(logs), 0 - np.expm1(logs)])
            else:
                rows.append([_values(f, times, self._subject) for f in (law.works, law.fails)])
        works, fails = np.clip(rows, 0, 1).swapaxes(0, 1)
        return (works.max(0), fails.min(0)) if end else (works.min(0), fails.max(0))

    def densities(self, times: Floats) -> Floats:
        """Return the density of its one distribution."""
        if (hazard := self._laws[0].hazard) is None:
            raise InputError(f"the distribution of {self._subject} has no density")
        works = self._each("works", times)[0]
        found = np.zeros(len(times))
        found[works > 0] = works[works > 0] * _values(hazard, times[works > 0], self._subject)
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        return Band, self._entry

    def lives(self, levels: Floats, end: int) -> Floats:
        """Return the earliest (end 0) or latest times that are outlived with these chances."""
        lives = np.maximum(self._each("outlived", levels), 0)
        return np.asarray(lives.max(0) if end else lives.min(0))

    def _each(self, name: str, points: Floats) -> Floats:
        return np.array([_values(getattr(law, name), points, self._subject) for law in self._laws])


class Bands:
    """The band of each subject. Those with the same entry and the same age share one.

    Attributes
    ----------
    distinct, columns
        The bands, and the place among them of each subject's.
    """

    def __init__(self, entries: Iterable[tuple[Any, str]], ages: Iterable[float]) -> None:
        places: dict[tuple[int, float], int] = {}
        self.distinct: list[Band] = []
        self.columns: list[int] = []
        for (given, subject), age in zip(entries, ages, strict=True):
            self.columns.append(places.setdefault((id(given), age), len(places)))
            if len(places) > len(self.distinct):
                self.distinct.append(Band(given, subject, age))

    @property
    def is_precise(self) -> bool:
        """Whether every subject has just one distribution."""
        return all(band.is_precise for band in self.distinct)

    @property
    def fits(self) -> list[Fit]:
        """The distinct fits that the distributions come from."""
        return list(dict.fromkeys(fit for band in self.distinct for fit in band.fits))

    def densities(self, times: Floats) -> Floats:
        """Return each subject's density: a row for each time."""
        table = np.reshape([band.densities(times) for band in self.distinct], (-1, len(times)))
        return table.T[:, self.columns]

    def chances(
        self, times: Floats, shape: tuple[int, ...], end: int, moved: Moved | None = None
    ) -> Chances:
        """Return the least (end 0) or greatest chances: a row for each time."""
        table = np.empty((2, len(times), len(self.distinct)))
        for column, band in enumerate(self.distinct):
            table[:, :, column] = band.chances(times, end, moved)
        return Chances(table[0][:, self.columns], table[1][:, self.columns], shape)


def _read_law(given: Any, subject: str, age: float, share: Fraction) -> _Law:
    if not hasattr(given, "cdf") and callable(function := getattr(given, "sf", given)):
        given = SurvivalFunction(function, subject)
    for names in (("sf", "cdf", "isf"), ("ccdf", "cdf", "iccdf")):
        if all(hasattr(given, name) for name in names):
            law = _Law(*(getattr(given, name) for name in names))
            _values(law.fails, np.zeros(1), subject)
            if _is_discrete(given):
                law = _in_steps(law, given)
            elif hasattr(given, "logpdf"):
                law = _with_tail(law._replace(log_density=given.logpdf), given)
            law = law if _is_discrete(given) else _with_hazard(law, given)
            law = law if share == 1 else _of_hazard(law, given, float(share))
            return _aged(law, age, subject) if age else law
    if isinstance(given, str) or not hasattr(given, "__float__") or np.ndim(given):
        raise InputError(
            f"{subject} needs a distribution, such as scipy.stats.expon(scale=1000), a survival "
            f"function, or a fixed probability of working, not {given!r:.60}"
        )
    chances = read_chances([given], [subject], "working of", intervals=False)[0]
    works, fails = chances.works.item(), chances.fails.item()
    works, fails = works + float(1 - share) * fails, float(share) * fails
    return _Law(
        lambda times: np.where(times < 0, 1, works),
        lambda times: np.where(times < 0, 0, fails),
        lambda levels: np.where(levels <= works, np.inf, 0),
        hazard=np.zeros_like,
    )


def _with_hazard(law: _Law, given: Any) -> _Law:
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


def _with_tail(law: _Law, given: Any) -> _Law:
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


def _in_steps(law: _Law, given: Any) -> _Law:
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

    return _Law(lambda t: stepped(law.works, t), lambda t: stepped(law.fails, t), law.outlived)


def _summed(law: _Law, given: Any, tail: Tail) -> _Law:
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


def _of_hazard(law: _Law, given: Any, share: float) -> _Law:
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
    return _Law(lambda t: np.exp(logs(t)), lambda t: -np.expm1(logs(t)), outlived, hazard=hazard)


def _aged(law: _Law, age: float, subject: str) -> _Law:
    """Return the law of the remaining life of a unit that works at this age."""
    alive, dead = (_values(f, np.array([age]), subject)[0] for f in (law.works, law.fails))
    if not alive > 1e-280:
        raise InputError(f"{subject} cannot reach the age {age:.6g} under its distribution")

    def fails(times: Floats) -> Floats:
        times = np.maximum(times, 0)
        lost = law.fails(age + times) - dead if dead < 0.5 else alive - law.works(age + times)
        # A difference of nearly equal chances has few digits, but the density is nearly level.
        short = (lost < 1e-4 * min(alive, dead)) & (times < 1e-3 * age)
        if law.log_density and short.any():
            nodes, weights = np.polynomial.legendre.leggauss(4)
            density = np.exp(law.log_density(age + np.outer(times[short], (1 + nodes) / 2)))
            lost[short] = times[short] * (density @ weights) / 2
        return np.asarray(lost / alive)

    def works(times: Floats) -> Floats:
        return np.asarray(law.works(age + np.maximum(times, 0)) / alive)

    def outlived(levels: Floats) -> Floats:
        lives = np.asarray(law.outlived(levels * alive) - age)
        if (wrong := ~np.isclose(works(lives), levels, 1e-6, 0)).any() and law.log_density:
            wanted = levels[wrong]  # SciPy's inverse may be as poor in the tail as its function
            lives[wrong] = first_times(lambda times: works(times) <= wanted, len(wanted), age)
        return lives

    new = law.hazard
    return _Law(works, fails, outlived, hazard=None if new is None else lambda t: new(age + t))


def _values(function: Function, points: Floats, subject: str) -> Floats:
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
