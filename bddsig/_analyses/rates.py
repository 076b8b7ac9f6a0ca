"""The components' failure rates and repair times as arrays, and bounds on outage frequencies."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from bddsig._elimination.derivatives import Derivatives
from bddsig._structures.components import Components
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._values.probability import Chances, stacked
from bddsig._values.repair import Repair, read_amount

__all__ = ["RateArrays", "read_rates", "warn_of_enclosure", "why_no_rates"]

_NOISE, _UNDERFLOW = 1e-22, 1e-300


class RateArrays(NamedTuple):
    """Arrays with a row for each case, and a column for each component."""

    rates: Floats
    times: Floats
    shape: tuple[int, ...]

    @property
    def chances(self) -> Chances:
        """The long-run chances of being up and down."""
        odds = self.rates * self.times
        return Chances(1 / (1 + odds), odds / (1 + odds), self.shape)

    @property
    def flows(self) -> Floats:
        """The failures in a unit of time, whether up or down."""
        return self.rates / (1 + self.rates * self.times)

    def outages(self, case: int, passes: Derivatives | None, outputs: int) -> Floats:
        """Return the outages of each output of a circuit: at least, at most, and those counted."""
        most = self.flows[case].sum()
        if passes is None:
            return np.outer([0, most, 0], np.ones(outputs))
        down, up, is_down = passes.frequencies(self.flows[case])
        counted = np.maximum(np.where(is_down, up, down), 0)
        if passes.is_exact:
            return np.array([counted] * 3)
        less, more = self.margins(case, passes.skipped)
        noise = _NOISE * most  # on the side of the greater chance
        low = np.maximum(down - less - noise * is_down, up - more - noise * ~is_down)
        high = np.minimum(down + more + noise * is_down, up + less + noise * ~is_down)
        low, high = np.clip([low, np.maximum(low, high)], 0, most)
        return np.array([low, high, np.clip(counted, low, high)])

    def margins(self, case: int, skipped: Floats) -> tuple[Floats, Floats]:
        """Return the most that states of so much chance can take from a frequency, and add to it.

        A frequency is the mean, over the states that are down, of the failed components' rates of
        repair less the others' rates of failure. Over any event of chance d, the mean of a variable
        X is at most d (log(1 / d) + log E exp(t X)) / t, for every positive t. A component that is
        repaired at once has failures without any chance of being down, so all may be missed.
        """
        rates, times = self.rates[case], self.times[case]
        instant = np.full(len(skipped), rates[times == 0].sum())
        lasting = (rates > 0) & (times > 0)
        if not lasting.any() or not skipped.any():
            return skipped * rates.sum(), instant
        odds, repairs = (rates * times)[lasting], 1 / times[lasting]
        t = np.geomspace(0.01 / repairs.max(), 100 / repairs.min(), 60)[:, None]
        growth = (np.logaddexp(0, np.log(odds) + t * repairs) - np.log1p(odds)).sum(
            1, keepdims=True
        )
        least = np.clip(skipped, 1e-300, 1 / math.e)
        entropy = np.where(skipped > 0, -least * np.log(least), 0)
        return skipped * rates.sum(), ((entropy + skipped * growth) / t).min(axis=0) + instant

    def between(self, best: "RateArrays", low: Any, high: Any) -> tuple[Any, Any]:
        """Bound a frequency anywhere from the `best` rates to these, given its values at the two.

        Divided by the chance that every component is up, it grows with each rate and each time.
        """
        logs = np.log1p(self.rates * self.times) - np.log1p(best.rates * best.times)
        most = (self.rates / (1 + self.rates * best.times)).sum(axis=1)
        with np.errstate(over="ignore"):
            factor = np.exp(logs.sum(axis=1))
            high = np.where(factor > 1, (high + _UNDERFLOW) * factor, high)
        return np.maximum(low, 0) / factor, np.minimum(high, np.where(factor > 1, most, np.inf))


def why_no_rates(parts: Components, values: Mapping[Hashable, Any]) -> str | None:
    """Say why the components' values give no frequencies, if they do not."""
    for component in parts.types:
        value = values[component]
        if not isinstance(value, Repair) and not np.all(np.asarray(value, object) == 1):
            return (
                f"component {parts.name(component)} has a probability, but a frequency needs a "
                "failure rate and a repair time for each: give a Repair (--rate and --repair)"
            )
    return None


def read_rates(parts: Components, values: Mapping[Hashable, Any]) -> tuple[RateArrays, RateArrays]:
    """Return the greatest rates and times, and the least. A probability of 1 is a rate of 0."""
    if problem := why_no_rates(parts, values):
        raise InputError(problem)
    columns = []
    for component in parts.types:
        value, subject = values[component], f"of component {component!r}"
        own = value if isinstance(value, Repair) else Repair(0.0, 0.0)
        rates = read_amount(own.rate, f"the failure rate {subject}")
        columns.append(rates + read_amount(own.time, f"the repair time {subject}"))
    (low_rates, rates, low_times, times), shape = stacked(columns, "rates and repair times")
    return RateArrays(rates, times, shape), RateArrays(low_rates, low_times, shape)


def warn_of_enclosure() -> None:
    """Say that bounds from `RateArrays.between` are not sharp."""
    warn("the bounds on frequency are an enclosure, and may not be sharp", EnclosureWarning)
