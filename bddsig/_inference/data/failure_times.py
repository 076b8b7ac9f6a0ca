"""What was seen of one type's units: when they failed, or until when they were known to run."""

import functools
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.inputs import decimals, read_number, read_numbers
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError

__all__ = ["FailureTimes"]

_ARRAYS = ("times", "failed", "censored", "entries", "entered")


class FailureTimes:
    """Failure times of one type, of which some may be right-censored or stand for several units.

    Parameters
    ----------
    times
        When each unit failed, or was last seen running.
    censored
        True where the unit was still running: one value, or one for each time.
    counts
        The number of units that each time stands for.
    entry
        The age at which each unit came under observation, if that was not from new (left
        truncation). Fits allow for it. Bayes refuses it, and so does NPI for younger components.

    Attributes
    ----------
    times
        The distinct times, in order.
    failed, censored
        The number of units that failed at each, and that were last seen running at it.
    entries, entered
        The distinct ages of late entry, and the number of units that entered at each.

    Examples
    --------
    >>> FailureTimes([10, 20, 30], censored=[False, False, True], counts=[1, 2, 40])
    <FailureTimes: 3 failed and 40 still running>
    """

    times: Floats
    failed: Floats
    censored: Floats
    entries: Floats
    entered: Floats

    def __init__(
        self,
        times: ArrayLike,
        *,
        censored: ArrayLike = False,
        counts: ArrayLike = 1,
        entry: ArrayLike = 0,
    ) -> None:
        moments, units = read_numbers(times, "the test times"), read_numbers(counts, "the counts")
        marks = np.asarray(censored)
        if moments.ndim != 1 or not np.isfinite(moments).all():
            raise InputError("the test times must be a flat list of finite times")
        if marks.size and not np.isin(marks, (0, 1)).all():
            raise InputError(f"censored must be true or false, not {censored!r:.60}")
        if np.any(units != np.floor(units)) or units.sum() > 2**53:
            raise InputError(f"the counts must be whole numbers of units, not {counts!r:.60}")
        ages = read_numbers(entry, "the ages of entry")
        if {marks.shape, units.shape, ages.shape} - {(), moments.shape}:
            raise InputError("entry, censored and counts need one value, or one for each time")
        moments, marks, units, ages = np.broadcast_arrays(moments, marks.astype(bool), units, ages)
        if (early := moments < ages).any():
            raise InputError(
                f"a unit with the time {moments[early][0]:g} cannot enter at {ages[early][0]:g}"
            )
        seen = units > 0
        self.entries, places = np.unique(ages[seen & (ages > 0)], return_inverse=True)
        self.entered = np.bincount(places, units[seen & (ages > 0)]).astype(float)
        self.times, places = np.unique(moments[seen], return_inverse=True)
        self.failed, self.censored = (
            np.bincount(places, (units * kind)[seen], len(self.times)).astype(float)
            for kind in (~marks, marks)
        )
        self._is_narrow = np.asarray(times).dtype == np.float32

    @property
    def units(self) -> int:
        """The number of units."""
        return int(self._from[0])

    def after(self, age: float) -> "FailureTimes":
        """Return the further lives of the units that were seen to outlive an age.

        Examples
        --------
        >>> import bddsig
        >>> data = bddsig.FailureTimes([10, 20, 30, 40], censored=[False, True, False, True])
        >>> data.after(15).times.tolist()
        [5.0, 15.0, 25.0]
        """
        if not (age := read_number(age, "an age")):
            return self
        # In decimals, so that a failure at 0.3 comes 0.2 after 0.1.
        later, late, start = self.times > age, self.entries > age, Decimal(repr(age))
        times, entries = (
            np.array([float(Decimal(repr(time)) - start) for time in each.tolist()])
            for each in (self.times[later], self.entries[late])
        )
        return _tallied(
            times, self.failed[later], self.censored[later], entries, self.entered[late]
        )

    def __add__(self, other: "FailureTimes") -> "FailureTimes":
        """Pool two sets of data."""
        both = ([getattr(data, name) for name in _ARRAYS] for data in (self, other))
        return _tallied(*map(np.concatenate, zip(*both, strict=True)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FailureTimes) and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in _ARRAYS
        )

    def __str__(self) -> str:
        running = f" and {self.censored.sum():,.0f} still running" if self.censored.any() else ""
        late = f", of which {self.entered.sum():,.0f} entered late" if len(self.entries) else ""
        return f"{self.failed.sum():,.0f} failed{running}{late}"

    def __repr__(self) -> str:
        return f"<FailureTimes: {self}>"

    def failures_by(self, times: ArrayLike, *, inclusive: bool = True) -> Floats:
        """Return how many units failed up to each time, or strictly before it.

        Examples
        --------
        >>> import bddsig
        >>> data = bddsig.FailureTimes([10, 20, 30, 40], censored=[False, True, False, True])
        >>> data.failures_by([0, 20, 35]).tolist()
        [0.0, 1.0, 2.0]
        """
        return self._failures[self._place(times, inclusive)]

    def at_risk(self, times: ArrayLike, *, inclusive: bool = True) -> Floats:
        """Return how many units were observed at or beyond each time, or strictly beyond it.

        Examples
        --------
        >>> import bddsig
        >>> data = bddsig.FailureTimes([10, 20, 30, 40], censored=[False, True, False, True])
        >>> data.at_risk([0, 20, 35]).tolist()
        [4.0, 3.0, 1.0]
        """
        return self._from[self._place(times, not inclusive)]

    def kaplan_meier(self) -> Floats:
        """Return the Kaplan-Meier estimate of the chance of outliving each of `times`.

        Examples
        --------
        >>> import bddsig
        >>> data = bddsig.FailureTimes([10, 20, 30, 40], censored=[False, True, False, True])
        >>> data.kaplan_meier().tolist()
        [0.75, 0.75, 0.375, 0.375]
        """
        waiting = np.append(self.entered[::-1].cumsum()[::-1], 0)
        watched = self._from[:-1] - waiting[np.searchsorted(self.entries, self.times)]
        return np.cumprod(1 - self.failed / np.maximum(watched, np.maximum(self.failed, 1)))

    def _place(self, times: ArrayLike, after_ties: bool) -> Array:
        times = np.asarray(times, float)
        if self._is_narrow:  # a time that was copied from the data, digit for digit, ties too
            narrow = np.minimum(times, 1e38).astype(np.float32)
            times = np.where(narrow == times, decimals(narrow), times)
        return np.searchsorted(self.times, times, "right" if after_ties else "left")

    @functools.cached_property
    def _failures(self) -> Floats:
        return np.append(0, self.failed.cumsum())

    @functools.cached_property
    def _from(self) -> Floats:
        return np.append((self.failed + self.censored)[::-1].cumsum()[::-1], 0)


def _tallied(
    times: Floats, failed: Floats, censored: Floats, entries: Floats, entered: Floats
) -> FailureTimes:
    marks = np.repeat([False, True], len(times))
    data = FailureTimes(np.tile(times, 2), censored=marks, counts=np.append(failed, censored))
    data.entries, places = np.unique(entries, return_inverse=True)
    data.entered = np.bincount(places, entered).astype(float)
    return data
