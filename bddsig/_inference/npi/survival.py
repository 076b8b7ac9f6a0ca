"""Nonparametric predictive inference (NPI) for a system, from tests of its components.

With n tests of a type, the time axis falls into n + 1 gaps. If s of them lie beyond t, the number
of m further components that outlive t is beta-binomial(m; s, n + 1 - s). The gap that holds t
counts for the upper probability, and not for the lower.

With right-censored data, the upper count is thinned at each failure (see `thinning`), and the lower
once more by Beta(r, 1), for the r units that were seen to outlive t. For one component this is the
rule of Coolen and Yan (2004).
"""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.given import read_data
from bddsig._inference.distributions.bands import Band
from bddsig._inference.distributions.curves import first_times
from bddsig._inference.inputs import (
    Design,
    read_levels,
    read_numbers,
    read_signature,
    read_times,
    shaped,
)
from bddsig._inference.predictive import (
    Counts,
    beta_counts,
    binomial_counts,
    lifetime_ends,
    monotone_ends,
    predict,
)
from bddsig._inference.thinning import after_failures, fail_in_turn
from bddsig._signature.signature import Signature
from bddsig._support.arrays import Array, Figure, Floats
from bddsig._support.errors import InputError, listing
from bddsig._values.probability import Bounds, by_type

__all__ = [
    "Forecast",
    "npi_counts",
    "npi_quantile",
    "npi_reliability",
    "npi_survival",
    "npi_survival_limits",
]

_ROUNDING = 1e-12


@overload
def npi_survival(
    signature: Design, data: Any, times: float, *, ages: Any = None
) -> Bounds[float]: ...
@overload
def npi_survival(
    signature: Design, data: Any, times: ArrayLike, *, ages: Any = None
) -> Bounds[Floats]: ...
def npi_survival(
    signature: Design, data: Any, times: ArrayLike, *, ages: Any = None
) -> Bounds[Figure]:
    """Return the lower and upper probability that the system outlives each time.

    The components of a type are taken as exchangeable with those tested, and different types as
    independent (Coolen, Coolen-Maturi and Al-Nefaiee 2014). After sorting the data, each time
    costs one search in them and one sum over the table.

    Parameters
    ----------
    signature
        Precise or not, or a `System`. One that is not monotone gives an `EnclosureWarning`.
    data
        A mapping from each type to its test failure times; with one type, just the times. A type
        may have none. The empty gap between tied times is a point mass, which does not outlive
        that time. Right-censored times go as "12+", `FailureTimes` or `scipy.stats.CensoredData`.
        A pandas DataFrame is read as by `read_failure_times`. In place of times, a type may have a
        distribution, a survival function or a set of these, as in `Lifetime`.
    times
        A number or an array.
    ages
        The age that the components have reached, as a number or by type. Times count from then.

    Examples
    --------
    >>> either = Signature.from_values([0, 1, 1])
    >>> [round(end, 12) for end in npi_survival(either, [2, 2.5, 4], 3)]
    [0.4, 0.7]
    >>> both = Signature.from_values([0, 0, 1])
    >>> [round(end, 12) for end in npi_survival(both, [3, "4+", 6, "7+", 8, 9], 5)]
    [0.5, 0.75]
    """
    signature = read_signature(signature)
    samples, (flat, shape) = read_data(data, signature.types, ages), read_times(times)
    forecast = Forecast(samples, signature.sizes, flat)
    lower, upper = monotone_ends(signature)
    most = forecast.mean(upper.works, upper=True)
    least = np.minimum(forecast.mean(lower.works, upper=False), most)
    return Bounds(shaped(least, shape), shaped(most, shape))


def npi_survival_limits(
    signature: Design, data: Any, times: ArrayLike, *, ages: Any = None
) -> Bounds[Bounds[Figure]]:
    """Return the bounds on each end of `npi_survival`, for a signature that is partly known.

    `lower` and `upper` are each a `Bounds`, from the pessimistic and the optimistic signature:
    equations 5 and 6, and 7 and 8, of Al-Nefaiee and Coolen (2013). `npi_survival` gives the outer
    two. However well the signature comes to be known, its bounds will not pass the inner two.

    Examples
    --------
    >>> import bddsig
    >>> partly = bddsig.Signature.from_bounds([0, 0.5, 1], [0, 1, 1])
    >>> limits = bddsig.npi_survival_limits(partly, [2, 2.5, 4], 3)
    >>> [round(end, 12) for end in (*limits.lower, *limits.upper)]
    [0.25, 0.4, 0.5, 0.7]
    """
    signature = read_signature(signature)
    samples, (flat, shape) = read_data(data, signature.types, ages), read_times(times)
    forecast = Forecast(samples, signature.sizes, flat)
    tables = monotone_ends(signature)
    return Bounds._make(
        Bounds._make(shaped(forecast.mean(t.works, upper=upper), shape) for t in tables)
        for upper in (False, True)
    )


def npi_quantile(signature: Design, data: Any, q: ArrayLike, *, ages: Any = None) -> Bounds[Figure]:
    """Return bounds on the time by which the system has failed with probability `q`.

    They are where the two curves of `npi_survival` fall to 1 - q, so 0.1 gives the B10 life. The
    lower is 0 if the data are too few to rule out so small a risk, and the upper is infinite if
    they end too early. The system must be monotone.

    Examples
    --------
    >>> npi_quantile(Signature.from_values([0, 1]), range(1, 30), 0.1)
    Bounds(lower=2.0, upper=3.0)
    """
    signature = read_signature(signature)
    samples, given = read_data(data, signature.types, ages), read_levels(q)
    levels, tables = given.ravel(), lifetime_ends(signature)
    seen = np.concatenate([[0], *(s.times for s in samples if isinstance(s, FailureTimes))])

    def is_past(upper: bool, times: Floats) -> Array:
        # Just after a time, so that an open gap has begun.
        forecast = Forecast(samples, signature.sizes, np.nextafter(times, np.inf))
        return forecast.mean(tables[upper].fails, upper=upper) >= levels * (1 - _ROUNDING)

    ends = []
    for upper in (False, True):
        times = first_times(functools.partial(is_past, upper), len(levels), seen.max() or 1.0)
        after = np.nextafter(times, np.inf)
        ends.append(shaped(np.where(np.isin(after, seen), after, times), given.shape))
    return Bounds(*ends)


def npi_reliability(signature: Design, *, tested: Any, passed: Any) -> Bounds[float]:
    """Return the lower and upper probability that the system works, from pass or fail tests.

    `tested` and `passed` map each type to a count; with one type, they may be the counts alone.
    The assumptions are those of `npi_survival`.

    Examples
    --------
    >>> one = Signature.from_values([0, 1])
    >>> [round(end, 12) for end in npi_reliability(one, tested=9, passed=8)]
    [0.8, 0.9]
    """
    signature = read_signature(signature)
    tests, passes = _counts(tested, signature, "tested"), _counts(passed, signature, "passed")
    for label, all_tests, good in zip(signature.types, tests, passes, strict=True):
        if good > all_tests:
            raise InputError(f"type {label!r} has {good:.0f} passed, of {all_tests:.0f} tested")
    ends = []
    for extra, table in enumerate(monotone_ends(signature)):
        counts = [
            beta_counts(size, np.array([good + extra]), np.array([n + 1 - good - extra]))
            for size, n, good in zip(signature.sizes, tests, passes, strict=True)
        ]
        ends.append(float(predict(table.works, counts, 1)[0]))
    return Bounds._make(ends)


class Forecast:
    """Each type's working counts at some times.

    Attributes
    ----------
    counts
        Those for the lower probability, where every gap's mass lies at its left end, and those for
        the upper.
    """

    def __init__(
        self, samples: Sequence[FailureTimes | Band], sizes: Sequence[int], times: Floats
    ) -> None:
        self._cases = len(times)
        self.counts: tuple[list[Counts], list[Counts]] = [], []
        for sample, size in zip(samples, sizes, strict=True):
            if isinstance(sample, Band):
                for end, counts in enumerate(self.counts):
                    counts.append(binomial_counts(size, *sample.chances(times, end)))
                continue
            failures = sample.failures_by(times)
            starts_here = (times == 0) | (failures > sample.failures_by(times, inclusive=False))
            seen = np.where(starts_here, np.inf, sample.at_risk(times))
            lower, upper = npi_counts(sample, size, [(failures, seen), (failures, None)])
            self.counts[0].append(lower)
            self.counts[1].append(upper)

    def mean(self, cells: Floats, *, upper: bool) -> Floats:
        """Return a table's mean at each time."""
        return predict(cells, self.counts[upper], self._cases)


def npi_counts(
    sample: FailureTimes, size: int, questions: Sequence[tuple[Floats, Floats | None]]
) -> list[Counts]:
    """Return the counts for each question, in which each case has two numbers.

    The first is how many of the sample's failures have passed. The second, if there is a finite
    one, says that the open gap has failed too, and how many units were seen beyond it.
    """
    cases = [(f, np.full(len(f), np.inf) if seen is None else seen) for f, seen in questions]
    if not sample.censored.any():
        gone = (failures + (seen < np.inf) for failures, seen in cases)
        return [beta_counts(size, sample.units + 1 - gaps, gaps) for gaps in gone]
    distinct = np.unique(np.concatenate([failures for failures, _ in cases]))
    table = after_failures(sample, size, distinct, 1)

    def rows(failures: Floats, seen: Floats, part: slice) -> Floats:
        found = table[np.searchsorted(distinct, failures[part])]
        for row, units in zip(found, seen[part].tolist(), strict=True):
            if units < np.inf:
                fail_in_turn(row, units, 1)
        return found

    return [functools.partial(rows, *case) for case in cases]


def _counts(given: Any, signature: Signature, name: str) -> list[float]:
    types = signature.types
    if not isinstance(given, Mapping) and len(types) > 1:
        raise InputError(f"{name} must map each of the types {listing(types)} to a count")
    counts = []
    for label, value in zip(types, by_type(given, types, f"number {name}"), strict=True):
        what = f"the number {name} of type {label!r}"
        count = read_numbers(value, what)
        if count.ndim or not float(count).is_integer():
            raise InputError(f"{what} must be a whole number, not {value!r}")
        counts.append(float(count))
    return counts
