"""Nonparametric predictive inference (NPI) for a system, from tests of its components.

With n tests of a type, the time axis falls into n + 1 gaps. If s of them lie beyond t, the number
of m further components that outlive t is beta-binomial(m; s, n + 1 - s). The gap that holds t
counts for the upper probability, and not for the lower.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.inputs import read_data, read_numbers, read_signature, read_times, shaped
from bddsig._inference.predictive import count_above, monotone_ends, predict
from bddsig._inference.samaniego import SamaniegoBounds
from bddsig._signature.probability import Bounds, by_type
from bddsig._signature.signature import Signature
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError, listing

__all__ = ["gap_mean", "npi_curve", "npi_reliability", "npi_survival", "npi_survival_limits"]


def npi_survival(signature: Signature | SamaniegoBounds, data: Any, times: ArrayLike) -> Bounds:
    """Return the lower and upper probability that the system outlives each time.

    The components of a type are taken as exchangeable with those tested, and different types as
    independent (Coolen, Coolen-Maturi and Al-Nefaiee 2014). After sorting the data, each time
    costs one search in them and one sum over the table.

    Parameters
    ----------
    signature
        Precise or not. If it is not monotone, the bounds come with an `EnclosureWarning`.
    data
        A mapping from each type to its test failure times; with one type, just the times. A type
        may have none. The empty gap between tied times is a point mass, which does not outlive
        that time. Censored times are refused.
    times
        A number or an array.

    Examples
    --------
    >>> either = Signature.from_values([0, 1, 1])
    >>> [round(end, 12) for end in npi_survival(either, [2, 2.5, 4], 3)]
    [0.4, 0.7]
    """
    signature = read_signature(signature)
    samples, (flat, shape) = read_data(data, signature.types), read_times(times)
    lower, upper = monotone_ends(signature)
    most = npi_curve(upper.works, samples, flat, upper=True)
    least = np.minimum(npi_curve(lower.works, samples, flat, upper=False), most)
    return Bounds(shaped(least, shape), shaped(most, shape))


def npi_survival_limits(
    signature: Signature | SamaniegoBounds, data: Any, times: ArrayLike
) -> Bounds:
    """Return the bounds on each end of `npi_survival`, for a signature that is partly known.

    `lower` and `upper` are each a `Bounds`, from the pessimistic and the optimistic signature:
    equations 5 and 6, and 7 and 8, of Al-Nefaiee and Coolen (2013). `npi_survival` gives the outer
    two. However well the signature comes to be known, its bounds will not pass the inner two.
    """
    signature = read_signature(signature)
    samples, (flat, shape) = read_data(data, signature.types), read_times(times)
    tables = monotone_ends(signature)
    return Bounds._make(
        Bounds._make(shaped(npi_curve(t.works, samples, flat, upper=upper), shape) for t in tables)
        for upper in (False, True)
    )


def npi_reliability(signature: Signature | SamaniegoBounds, *, tested: Any, passed: Any) -> Bounds:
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
    return Bounds._make(
        float(gap_mean(table.works, tests, [np.array([s + extra]) for s in passes], 1)[0])
        for extra, table in enumerate(monotone_ends(signature))
    )


def npi_curve(cells: Floats, samples: Sequence[Floats], times: Floats, *, upper: bool) -> Floats:
    """Return a table's mean when every gap's mass lies at its right end, or else at its left."""
    gaps = []
    for sample in samples:
        above = count_above(sample, times)
        starts_here = (times == 0) | (count_above(sample, times, inclusive=True) > above)
        gaps.append(above + (upper | starts_here))
    return gap_mean(cells, [len(sample) for sample in samples], gaps, len(times))


def gap_mean(cells: Floats, tests: Sequence[float], gaps: Sequence[Array], cases: int) -> Floats:
    """Return a table's mean, if the components in these numbers of each type's gaps work."""
    return predict(cells, [(s, n + 1 - s) for n, s in zip(tests, gaps, strict=True)], cases)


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
