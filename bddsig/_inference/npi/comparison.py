"""The NPI comparison of the lifetimes of two independent systems (Al-Nefaiee and Coolen 2013).

A system fails earliest if each gap's mass lies just after its left end, and latest if just before
its right end. The bounds set one system's earliest lifetime against the other's latest.
"""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.given import read_data
from bddsig._inference.inputs import Design, read_numbers, read_signature, shaped
from bddsig._inference.npi.survival import npi_counts
from bddsig._inference.predictive import lifetime_ends, predict
from bddsig._signature.table import Table
from bddsig._support.arrays import Figure, Floats
from bddsig._support.errors import InputError, warn
from bddsig._support.progress import report
from bddsig._values.probability import Bounds

__all__ = ["npi_comparison", "npi_comparison_limits"]

_ROUNDING = 2 * np.finfo(float).eps


class _Atoms(NamedTuple):
    """A lifetime with all its mass at or next to some times, the last of which is infinite."""

    times: Floats
    masses: Floats
    exact: Floats  # the part of each mass that lies at the very time


def npi_comparison(
    signature_a: Design,
    data_a: Any,
    signature_b: Design,
    data_b: Any,
    *,
    delta: ArrayLike = 0,
) -> Bounds[Figure]:
    """Return the lower and upper probability that Ta <= Tb + delta, for two system lifetimes.

    The systems must be monotone and independent: they share neither components nor test data. The
    signatures and data are as in `npi_survival`, and `delta` is a number or an array. Gaps are
    open, and times that differ only by the rounding of adding `delta` are equal.

    Examples
    --------
    >>> from bddsig import Signature
    >>> one, either = Signature.from_values([0, 1]), Signature.from_values([0, 1, 1])
    >>> [round(end, 12) for end in npi_comparison(one, [1, 3], either, [2, 2.5, 4])]
    [0.433333333333, 0.9]
    """
    limits = npi_comparison_limits(signature_a, data_a, signature_b, data_b, delta=delta)
    return Bounds(limits.lower.lower, limits.upper.upper)


def npi_comparison_limits(
    signature_a: Design,
    data_a: Any,
    signature_b: Design,
    data_b: Any,
    *,
    delta: ArrayLike = 0,
) -> Bounds[Bounds[Figure]]:
    """Return the bounds on each end of `npi_comparison`, as `npi_survival_limits` does.

    Examples
    --------
    >>> import bddsig
    >>> partly = bddsig.Signature.from_bounds([0, 0.5, 1], [0, 1, 1])
    >>> limits = bddsig.npi_comparison_limits(partly, [1, 3], bddsig.component("a"), [2, 4])
    >>> [round(end, 4) for end in limits.lower]
    [0.2222, 0.3333]
    """
    a, b = read_signature(signature_a), read_signature(signature_b)
    samples_a, samples_b = _test_times(data_a, a.types), _test_times(data_b, b.types)
    shifts = read_numbers(delta, "delta", -np.inf)
    if not np.isfinite(shifts).all():
        raise InputError("delta must be finite")
    if any(x.units and x == y for x in samples_a for y in samples_b):
        warn("both systems have the same test times, but the comparison takes them as independent")
    pairs = list(zip(lifetime_ends(a)[::-1], lifetime_ends(b), strict=True))

    def ends(upper: bool) -> Bounds:
        return Bounds._make(
            shaped(_chance(first, second, shifts.ravel(), upper), shifts.shape)
            for first, second in (
                (_atoms(x, samples_a, late=not upper), _atoms(y, samples_b, late=upper))
                for x, y in pairs
            )
        )

    return Bounds(ends(upper=False), ends(upper=True))


def _test_times(data: Any, types: Sequence[Hashable]) -> list[FailureTimes]:
    samples = [each for each in read_data(data, types) if isinstance(each, FailureTimes)]
    if len(samples) < len(types):
        raise InputError("a comparison needs test times for every type, and takes no distribution")
    return samples


def _atoms(table: Table, samples: Sequence[FailureTimes], *, late: bool) -> _Atoms:
    times = np.unique(np.concatenate([[0.0], *(sample.times for sample in samples)]))
    counts = []
    for sample, length in zip(samples, table.works.shape, strict=True):
        earlier, failures = sample.failures_by(times, inclusive=False), sample.failures_by(times)
        starts_here = (failures > earlier) | (times == 0)
        seen = None if late else np.where(starts_here, np.inf, sample.at_risk(times))
        # Before the point masses of tied times, after them, and after all that is next to the time.
        questions = [
            (np.minimum(earlier + 1, failures), seen),
            (failures, seen),
            (failures, None if late else sample.at_risk(times, inclusive=False)),
        ]
        counts.append(npi_counts(sample, length - 1, questions))
    before, after, beyond = (
        predict(table.works, [each[moment] for each in counts], len(times)) for moment in range(3)
    )
    before[0] = 1
    masses = -np.diff([1, *beyond, 0])
    return _Atoms(np.append(times, np.inf), masses, np.append(before - after, table.works.flat[0]))


def _chance(a: _Atoms, b: _Atoms, shifts: Floats, upper: bool) -> Floats:
    """Return P(a <= b + shift). Mass next to a common time counts only in the lower probability."""
    below = np.cumsum([0, *a.masses])
    results = np.empty(len(shifts))
    for case, shift in enumerate(shifts):
        report("Comparing", case, len(shifts))
        slack = np.append(b.times[:-1] + abs(shift), 0) * (_ROUNDING if shift else 0)
        first = np.searchsorted(a.times, b.times + shift - slack, "left")
        last = np.searchsorted(a.times, b.times + shift + slack, "right")
        if upper:
            results[case] = b.masses @ below[first] + b.exact @ (a.exact[first] * (last > first))
        else:
            results[case] = b.masses @ below[last]
    return np.clip(results, 0, 1)
