"""How the probability of a basic event changes with time."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError

__all__ = ["FAMILIES", "Law", "chance", "check_parameters", "law_of", "short"]


@dataclass(frozen=True)
class Law:
    """The chance that an event is present at each time. Events of one `label` have the same law.

    `family` and `parameters` are given if it is one of `FAMILIES`. Its methods are those of a SciPy
    distribution, so that `Lifetime` can draw its curve.
    """

    label: str
    at: Callable[[float], Fraction]
    family: str = ""
    parameters: tuple[float, ...] = ()

    @property
    def repair(self) -> tuple[float, float] | None:
        """The constant rates of failure and of repair, if it has both."""
        is_repaired = self.family == "GLM" and self.parameters[2] > 0
        return (self.parameters[1], self.parameters[2]) if is_repaired else None

    @property
    def is_lifetime(self) -> bool:
        """Whether it is known to be the distribution of a first failure."""
        return self.family in ("exponential", "Erlang", "Weibull")

    @property
    def may_recover(self) -> bool:
        """Whether it is known that the event can end."""
        return self.family == "periodic-test" or self.repair is not None

    def scaled(self, share: Fraction, label: str) -> "Law":
        """Return the law of a share of this probability."""
        return Law(label, functools.partial(_share_of, share, self.at))

    def distribution(self) -> object:
        """Return what `Lifetime` takes for it."""
        from scipy import stats

        match self.family, self.parameters:
            case "exponential", (rate,):
                return stats.expon(scale=1 / rate) if rate else 1
            case "Erlang", (phases, rate):
                return stats.gamma(phases, scale=1 / rate) if rate else 1
            case "Weibull", (scale, shape, shift):
                return stats.weibull_min(shape, loc=shift, scale=scale)
        return self

    def cdf(self, times: Floats) -> Floats:
        """Return the chance that the event is present."""
        return np.array([float(value) for value in self._values(times)])

    def sf(self, times: Floats) -> Floats:
        """Return the chance that it is not."""
        return np.array([float(1 - value) for value in self._values(times)])

    def isf(self, levels: Floats) -> Floats:
        """Refuse: a probability that may fall, or stay below 1, says nothing of a first failure."""
        raise InputError(
            f"the events of type {self.label} have a probability at each time (--time), and not a "
            "lifetime distribution"
        )

    def _values(self, times: Floats) -> list[Fraction]:
        if not np.isfinite(times).all():
            raise InputError(f"the events of type {self.label} have no probability at time inf")
        return [self.at(time) if time >= 0 else Fraction(0) for time in times.tolist()]


def _share_of(share: Fraction, at: Callable[[float], Fraction], time: float) -> Fraction:
    return share * at(time)


def law_of(family: str, parameters: Sequence[float]) -> Law:
    """Return the law with these parameters, which are those before the time."""
    check_parameters(family, parameters)
    word = {"exponential": "rate", "periodic-test": "tested"}.get(family, family.lower())
    label = "_".join([word, *map(short, parameters)])
    return Law(label, functools.partial(chance, family, parameters), family, tuple(parameters))


def short(number: float) -> str:
    """Write a number with all its digits, and no more."""
    return repr(number).removesuffix(".0")


def chance(family: str, parameters: Sequence[float], time: float) -> Fraction:
    """Return a family's probability, keeping the digits of both it and its complement."""
    if time < 0:
        raise InputError(f"the time must not be negative, but is {time:g}")
    fails, works = FAMILIES[family][len(parameters)].chances(*parameters, time)
    if not math.isfinite(fails + works):
        raise InputError(f"the parameters of the {family} law are too large to compute with")
    return Fraction(fails) if fails < 0.5 else 1 - Fraction(works)


def check_parameters(family: str, parameters: Sequence[float]) -> None:
    """Refuse parameters that are out of range."""
    given = dict(zip(FAMILIES[family][len(parameters)].parameters, parameters, strict=True))
    for name, value in given.items():
        if value < 0:
            raise InputError(f"the {name} must not be negative, but is {value:g}")
        if name in ("scale", "shape", "test interval") and not value:
            raise InputError(f"the {name} must be above 0")
        if name.startswith("chance") and value > 1:
            raise InputError(f"the {name} must be in [0, 1], not {value:g}")
    if given.get("test time", 0) > given.get("test interval", 0):
        raise InputError("the test time must not exceed the test interval")


def _exponential(rate: float, time: float) -> tuple[float, float]:
    return -math.expm1(-rate * time), math.exp(-rate * time)


def _erlang(phases: float, rate: float, time: float) -> tuple[float, float]:
    from scipy import special

    return special.gammainc(phases, rate * time), special.gammaincc(phases, rate * time)


def _weibull(scale: float, shape: float, shift: float, time: float) -> tuple[float, float]:
    try:
        return _exponential(1, (max(time - shift, 0) / scale) ** shape)
    except OverflowError:
        return 1, 0


def _repaired(demand: float, rate: float, repair: float, time: float) -> tuple[float, float]:
    settled, fresh = _exponential(rate + repair, time)
    weight = settled / (rate + repair) if settled else 0
    return demand * fresh + rate * weight, (1 - demand) * fresh + repair * weight


def _renewed_by_tests(
    rate: float, interval: float, first: float, time: float
) -> tuple[float, float]:
    """At the instant of a test, this is the value just before it."""
    return _exponential(rate, time if time <= first else (time - first) % interval or interval)


def _repaired_after_tests(
    rate: float, repair: float, interval: float, first: float, time: float
) -> tuple[float, float]:
    return _tested(rate, 0, repair, interval, first, 0, 0, 1, 1, 0, time)


def _tested(
    rate: float,
    rate_in_test: float,
    repair: float,
    interval: float,
    first: float,
    harm: float,
    duration: float,
    stays_available: float,
    coverage: float,
    bad_restart: float,
    time: float,
) -> tuple[float, float]:
    """Follow a Markov chain on the states working, failed unseen, and in repair."""

    def waiting(span: float) -> Floats:
        fails, works = _exponential(rate, span)
        mended, unmended = _exponential(repair, span)
        gap = abs(rate - repair)
        overlap = -math.expm1(-gap * span) / gap if gap else span
        back = (1 - bad_restart) * repair * overlap * max(works, unmended)
        return np.array([[works, fails, 0], [0, 1, 0], [back, max(mended - back, 0), unmended]])

    def testing(span: float) -> Floats:
        fails, works = _exponential(rate_in_test, span)
        found = np.array([0, 1 - coverage, coverage])
        under_test = (harm + (1 - harm) * fails) * found + [(1 - harm) * works, 0, 0]
        return np.array([under_test, found, waiting(span)[2]])

    if time <= first:
        return _exponential(rate, time)
    periods, rest = divmod(time - first, interval)
    period = testing(duration) @ waiting(interval - duration)
    state = waiting(first)[0] @ np.linalg.matrix_power(period, int(periods))
    last = testing(min(rest, duration))
    if rest > duration:
        last = last @ waiting(rest - duration)
    elif not stays_available:
        last[0] = 0, 1, 0
    works, failed, in_repair = (state @ last).tolist()
    return failed + in_repair, works


class _Form(NamedTuple):
    chances: Callable[..., tuple[float, float]]
    """From the parameters and the time to the chances of being failed and of working."""
    parameters: tuple[str, ...]


def _forms(*forms: _Form) -> dict[int, _Form]:
    return {len(form.parameters): form for form in forms}


_RATE, _REPAIR, _TESTS = "failure rate", "repair rate", ("test interval", "first test's time")
FAMILIES = {
    "exponential": _forms(_Form(_exponential, (_RATE,))),
    "Erlang": _forms(_Form(_erlang, ("number of phases", _RATE))),
    "Weibull": _forms(_Form(_weibull, ("scale", "shape", "shift in time"))),
    "GLM": _forms(_Form(_repaired, ("chance of failing on demand", _RATE, _REPAIR))),
    "periodic-test": _forms(
        _Form(_renewed_by_tests, (_RATE, *_TESTS)),
        _Form(_repaired_after_tests, (_RATE, _REPAIR, *_TESTS)),
        _Form(
            _tested,
            (
                *(_RATE, "rate of failure in a test", _REPAIR, *_TESTS),
                *("chance that a test does harm", "test time", "availability in a test"),
                *("chance that a test finds a failure", "chance of a bad restart"),
            ),
        ),
    ),
}
"""Each family's forms, by their number of parameters."""
