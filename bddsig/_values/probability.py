"""Component probabilities as users give them, checked once and kept with their complements."""

from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from bddsig._support.arrays import Figure, Floats
from bddsig._support.errors import InputError, listing, suggestion, warn
from bddsig._values.repair import Repair, in_years, long_run

__all__ = [
    "Bounds",
    "Chances",
    "OneCase",
    "Probability",
    "by_type",
    "exact_fraction",
    "has_interval",
    "is_pair",
    "read_chances",
    "stacked",
]

Probability: TypeAlias = Any
"""A number, an array, a (lower, upper) pair where bounds are asked for, a `Repair`, or a mapping to
these."""
_Number: TypeAlias = float | Fraction | Decimal
_Value: TypeAlias = _Number | tuple[_Number, _Number] | str | Repair
OneCase: TypeAlias = _Value | Mapping[Any, _Value] | None
"""A `Probability` without arrays, whose result is a float."""

if TYPE_CHECKING:
    import typing_extensions

    _End = typing_extensions.TypeVar("_End", covariant=True, default=Any)
else:
    _End = TypeVar("_End", covariant=True)  # a default needs Python 3.13


class Bounds(NamedTuple, Generic[_End]):
    """A lower and an upper value: two floats, or two arrays.

    Examples
    --------
    >>> import bddsig
    >>> bounds = bddsig.parallel(["a", "b"]).reliability_bounds((0.5, 0.75))
    >>> bounds.lower, bounds.upper
    (0.75, 0.9375)
    """

    lower: _End
    upper: _End


class Chances(NamedTuple):
    """Probabilities of working and of failing: a row for each case, a column for each subject."""

    works: Floats
    fails: Floats
    shape: tuple[int, ...]

    def shaped(self, results: Floats) -> Figure:
        """Give one result for each case the shape of the user's input."""
        return results.reshape(self.shape) if self.shape else float(results[0])


def is_pair(value: object) -> bool:
    """Return whether a value has the form of an interval."""
    return isinstance(value, tuple | list) and len(value) == 2


def has_interval(value: object) -> bool:
    """Return whether one component's probability, rate or repair time is an interval."""
    if isinstance(value, Repair):
        return any(
            is_pair(x) or (isinstance(x, str) and ".." in x) for x in (value.rate, value.time)
        )
    return is_pair(value)


def exact_fraction(value: Any) -> Fraction:
    """Return a number as a fraction, taking a float for the decimal that it prints as."""
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return Fraction(value if isinstance(value, str | Decimal) else repr(float(value)))


def by_type(given: object, types: Sequence[Hashable], what: str = "probability") -> list[Any]:
    """Return a mapping's value for each type, matched by label. Any other value serves them all."""
    if isinstance(given, Repair):
        if given.per is not None:
            raise InputError("per needs the components' attributes, and there are only types here")
        rates = by_type(given.rate, types, "failure rate")
        return list(map(Repair, rates, by_type(given.time, types, "repair time")))
    if not isinstance(given, Mapping):
        return [given] * len(types)
    unused = [key for key in given if key not in types]
    for label in types:
        if label not in given:
            hint = f"; {unused[0]!r} is not a type{suggestion(unused[0], types)}" if unused else ""
            raise InputError(f"no {what} for type {label!r}{hint}")
    if unused:
        warn(f"the {what} for {listing(unused)} is not used: the types are {listing(types)}")
    return [given[label] for label in types]


def read_chances(
    values: Sequence[Any], subjects: Sequence[object], noun: str, *, intervals: bool
) -> tuple[Chances, Chances]:
    """Check one value for each subject, and return the least and the greatest probabilities.

    With `intervals`, a tuple or list of two is a (lower, upper) pair. Arrays are broadcast.
    """
    known: dict[int, int] = {}
    ends: list[tuple[Any, ...]] = []
    for value, subject in zip(values, subjects, strict=True):
        if known.setdefault(id(value), len(ends)) == len(ends):
            ends.append(_read(value, f"{noun} {subject!r}", intervals))
    table, shape = stacked(ends, "probabilities")
    table = table[:, :, [known[id(value)] for value in values]]
    return Chances(table[0], table[1], shape), Chances(table[2], table[3], shape)


def stacked(columns: Sequence[tuple[Any, ...]], what: str) -> tuple[Floats, tuple[int, ...]]:
    """Broadcast four numbers or arrays for each column; return them and the cases' shape."""
    shapes = {getattr(part, "shape", ()) for parts in columns for part in parts} - {()}
    if not shapes:
        return np.array(columns, float).reshape(-1, 4).T[:, None], ()
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"the arrays of {what} differ in shape: {listing(shapes)}") from None
    table = np.empty((4, *shape, len(columns)))
    for column, parts in enumerate(columns):
        for row, part in enumerate(parts):
            table[row, ..., column] = part
    return table.reshape(4, int(np.prod(shape)), len(columns)), shape


def _read(value: Any, subject: str, intervals: bool) -> tuple[Any, ...]:
    what = f"the probability of {subject}"
    if isinstance(value, Repair):
        if has_interval(value := in_years(value)) and not intervals:
            raise InputError(
                f"the rate or the repair time of {subject} is an interval: ask for "
                "reliability_bounds, or give an array for several separate values"
            )
        return long_run(value, subject)
    if not (is_pair(value) and (intervals or isinstance(value, tuple))):
        return _with_complement(value, what) * 2
    if not intervals:
        raise InputError(
            f"{what} is an interval: ask for reliability_bounds, or give a list or array for "
            "several separate probabilities"
        )
    least, most = (_with_complement(end, what) for end in value)
    if np.ndim(least[0]) and np.ndim(most[0]) and np.shape(least[0]) != np.shape(most[0]):
        raise InputError(f"the two ends of {what} differ in shape")
    if np.any(least[0] > most[0]):
        raise InputError(f"{what} has its lower end above its upper end: {value[0]}, {value[1]}")
    return least + most


def _with_complement(value: Any, what: str) -> tuple[Any, Any]:
    if isinstance(value, Fraction | Decimal | float | int) and value == value and 0 <= value <= 1:
        return float(value), float(1 - value)
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biuf" and not all(
            isinstance(item, Real | Decimal) for item in array.flat
        ):
            raise ValueError
        works = array.astype(float)
    except (ValueError, OverflowError):
        raise InputError(f"{what} must be a number in [0, 1], not {value!r}") from None
    wrong = ~((works >= 0) & (works <= 1))
    if wrong.any():
        raise InputError(f"{what} must be in [0, 1], not {works[wrong].flat[0]:.15g}")
    return works, np.asarray(1 - (array if array.dtype == object else works), float)
