"""The survival signature."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Rational
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bddsig._signature import display
from bddsig._signature.probability import (
    Bounds,
    Chances,
    Probability,
    by_type,
    exact_fraction,
    read_chances,
)
from bddsig._signature.table import Table, binomial_distribution, expect, sorted_labels
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import EnclosureWarning, InputError, listing, require, warn
from bddsig._support.output import write_text

__all__ = ["Method", "Signature"]

Method: TypeAlias = Literal["exact", "bounds", "estimate"]


@dataclass(frozen=True, eq=False, repr=False)
class Signature:
    """The probability that a system works, given how many components of each type work.

    Get one from `System.signature`, `load_signature`, or the `from_...` methods below; the
    constructor is private. The components of a type are taken as exchangeable (Coolen and
    Coolen-Maturi 2012).

    Attributes
    ----------
    types
        The type labels in sorted order, which is the order of the axes.
    method
        "exact" if `lower` and `upper` are the model's own signatures, "bounds" if they only
        enclose them, and "estimate" if they are confidence limits.
    samples, confidence
        For an estimate, the number of samples and the confidence level of the limits.

    Examples
    --------
    >>> two_of_three = Signature.from_values([0, 0, 1, 1])
    >>> round(two_of_three.reliability(0.9), 12)
    0.972
    """

    types: tuple[Hashable, ...]
    _lower: Table
    _upper: Table
    method: Method = "exact"
    _estimate: Table | None = None
    samples: int | None = None
    confidence: float | None = None
    _probabilities: Mapping[Hashable, Any] = field(default_factory=dict)

    @classmethod
    def from_values(
        cls, values: ArrayLike, *, types: Sequence[Hashable] | None = None
    ) -> "Signature":
        """Make a signature from a table with one axis for each of `types` (by default 1, 2, ...).

        A table of ints and Fractions stays exact.
        """
        return cls.from_bounds(values, values, types=types)

    @classmethod
    def from_bounds(
        cls, lower: ArrayLike, upper: ArrayLike, *, types: Sequence[Hashable] | None = None
    ) -> "Signature":
        """Make an imprecise signature from a lower and an upper table, as in `from_values`."""
        ends = [_cells(lower), _cells(upper)]
        if ends[0].shape != ends[1].shape or 0 in ends[0].shape:
            raise InputError(f"the tables have shapes {ends[0].shape} and {ends[1].shape}")
        labels = tuple(range(1, ends[0].ndim + 1) if types is None else types)
        if len(set(labels)) != len(labels) or len(labels) != ends[0].ndim:
            raise InputError(f"a table with {ends[0].ndim} axes needs as many different types")
        if len(crossed := np.argwhere(ends[0] > ends[1])):
            raise InputError(f"lower is above upper in cell {tuple(crossed[0].tolist())}")
        order = sorted_labels(labels)
        ends = [end.transpose([labels.index(label) for label in order]) for end in ends]
        if all(end.dtype == object for end in ends):
            return cls(order, Table.from_fractions(ends[0]), Table.from_fractions(ends[1]))
        return cls(order, Table(ends[0], 1 - ends[0]), Table(ends[1], 1 - ends[1]))

    @classmethod
    def from_samaniego(cls, masses: ArrayLike, *, label: Hashable = 1) -> "Signature":
        """Make a one-type signature from the chances that the 1st, 2nd, ... failure is fatal."""
        cells = _cells(masses)
        if cells.ndim != 1 or abs(cells.sum() - 1) > 1e-9:
            raise InputError("Samaniego's signature must be a list of probabilities that sum to 1")
        cells = cells / cells.sum()
        works = np.minimum(np.cumsum([0, *cells[::-1]]), 1)
        if cells.dtype == object:
            return cls.from_values(works, types=[label])
        fails = np.minimum(np.cumsum([0, *cells])[::-1], 1)
        works[-1] = fails[0] = 1
        table = Table(works, fails)
        return cls((label,), table, table)

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""
        return tuple(length - 1 for length in self._lower.works.shape)

    @property
    def is_precise(self) -> bool:
        """Whether the lower and upper signatures are the same."""
        return self._estimate is None and self._lower.same_as(self._upper)

    @property
    def values(self) -> Floats:
        """The table, of shape `sizes + 1`. An imprecise signature has only `lower` and `upper`."""
        return self._single("values", "lower and upper").works

    @property
    def lower(self) -> Floats:
        """The lower table."""
        return self._lower.works

    @property
    def upper(self) -> Floats:
        """The upper table."""
        return self._upper.works

    @property
    def counts(self) -> Array:
        """The number of working states in each cell, as Python ints (Fractions, with weights)."""
        return _exact(self._single("counts", "lower_fractions and upper_fractions").counts)

    @property
    def fractions(self) -> Array:
        """`values` as Fractions."""
        return _exact(self._single("fractions", "lower_fractions and upper_fractions").fractions)

    @property
    def lower_fractions(self) -> Array:
        """`lower` as Fractions."""
        return _exact(self._lower.fractions)

    @property
    def upper_fractions(self) -> Array:
        """`upper` as Fractions."""
        return _exact(self._upper.fractions)

    def samaniego(self, *, exact: bool = False) -> Array:
        """Return the chances that the 1st, 2nd, ... component failure stops the system.

        The system must have one type, be monotone, work with all its components and fail with none.
        """
        table = self._single("Samaniego signature", "lower and upper")
        if len(self.types) != 1:
            raise InputError(f"Samaniego's signature needs one type, not {listing(self.types)}")
        if not table.is_monotone or table.works[0] != 0 or table.fails[-1] != 0:
            raise InputError("Samaniego's signature needs a table that rises steadily from 0 to 1")
        if exact:
            return np.diff(_exact(table.fractions))[::-1]
        masses = np.where(table.works[1:] <= 0.5, np.diff(table.works), -np.diff(table.fails))
        return np.maximum(masses, 0)[::-1] + 0.0

    def reliability(self, p: Probability = None) -> Any:
        """Return the probability that the system works, for independent components.

        `p` is the probability that a component works: one number or array, or a mapping by type.
        Leave it out if the model gave each type a probability.
        """
        table = self._single("reliability", "reliability_bounds")
        return self._mean(table.works, self._chances(p, intervals=False)[0])

    def unreliability(self, p: Probability = None) -> Any:
        """Return the probability that the system fails, with all its digits however small it is."""
        table = self._single("unreliability", "unreliability_bounds")
        return self._mean(table.fails, self._chances(p, intervals=False)[0])

    def reliability_bounds(self, p: Probability = None) -> Bounds:
        """Return the lower and upper probability that the system works.

        `p` may hold (lower, upper) pairs. With pairs, the bounds are sharp if the tables are
        monotone; otherwise they are an enclosure, and come with an `EnclosureWarning`.
        """
        return Bounds(*(self._mean(table.works, chances) for table, chances in self._extremes(p)))

    def unreliability_bounds(self, p: Probability = None) -> Bounds:
        """Return the lower and upper probability that the system fails, with all their digits."""
        extremes = self._extremes(p)[::-1]
        return Bounds(*(self._mean(table.fails, chances) for table, chances in extremes))

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the table as CSV with one row for each cell, and write it to `path` if given."""
        text = display.as_csv(self.types, self._columns(exact=True))
        if path is not None:
            write_text(path, text)
        return text

    def to_pandas(self) -> Any:
        """Return a DataFrame with one row for each cell, indexed by the working counts."""
        pandas = require("pandas", "pandas")
        ranges = [range(size + 1) for size in self.sizes]
        index = pandas.MultiIndex.from_product(ranges or [[0]], names=self.types or None)
        if len(ranges) <= 1:
            index = index.get_level_values(0)
        columns = self._columns(exact=True)
        series = {k: pandas.Series(v.ravel(), index, v.dtype) for k, v in columns.items()}
        return pandas.DataFrame(series)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Signature):
            return NotImplemented
        facts = ("types", "method", "samples", "confidence", "_probabilities")
        return (
            all(getattr(self, name) == getattr(other, name) for name in facts)
            and self._lower.same_as(other._lower)
            and self._upper.same_as(other._upper)
            and (self._estimate or self._lower).same_as(other._estimate or other._lower)
        )

    def __repr__(self) -> str:
        return display.as_text(self._title(), display.layout(self.types, self._columns()))

    def _repr_html_(self) -> str:
        return display.as_html(self._title(), display.layout(self.types, self._columns()))

    def _title(self) -> str:
        kind = {
            "exact": "exact" if self.is_precise else "exact, lower and upper",
            "bounds": "guaranteed bounds",
            "estimate": f"estimate from {self.samples or 0:,} samples, "
            f"with {100 * (self.confidence or 0):g}% confidence limits",
        }[self.method]
        return f"Survival signature ({kind})"

    def _columns(self, *, exact: bool = False) -> dict[str, Array]:
        tables = {"value": self._lower}
        if not self.is_precise:
            tables = {"value": self._estimate} if self._estimate else {}
            tables |= {"lower": self._lower, "upper": self._upper}
        columns: dict[str, Array] = {name: table.works for name, table in tables.items()}
        if exact and self._lower.counts is not None:
            if self.is_precise:
                return columns | {"count": self.counts, "fraction": self.fractions}
            columns["lower_fraction"] = self.lower_fractions
            columns["upper_fraction"] = self.upper_fractions
        return columns

    def _single(self, asked: str, instead: str) -> Table:
        if self._estimate is None and not self.is_precise:
            raise InputError(f"this signature is imprecise, so it has no {asked}: use {instead}")
        return self._estimate or self._lower

    def _chances(self, p: Probability, *, intervals: bool) -> tuple[Chances, Chances]:
        if p is None and self.types and not self._probabilities:
            raise InputError(
                f"give p, the probability of working, for the types {listing(self.types)}: "
                "the model does not have one for each type"
            )
        values = by_type(self._probabilities if p is None else p, self.types)
        return read_chances(values, self.types, "type", intervals=intervals)

    def _extremes(self, p: Probability) -> list[tuple[Table, Chances]]:
        """Return the table and the probabilities that give the lower P(S), and the upper."""
        least, most = self._chances(p, intervals=True)
        lower, upper = self._lower, self._upper
        is_range = not np.array_equal(least[:2], most[:2])
        if is_range and not (lower.is_monotone and upper.is_monotone):
            warn(
                "the signature is not monotone, so these bounds are an enclosure, and may not be "
                "sharp",
                EnclosureWarning,
            )
            lower, upper = lower.envelope(above=False), upper.envelope(above=True)
        return [(lower, least), (upper, most)]

    def _mean(self, table: Floats, chances: Chances) -> Any:
        distributions = [
            binomial_distribution(size, chances.works[:, axis], chances.fails[:, axis])
            for axis, size in enumerate(self.sizes)
        ]
        return chances.shaped(expect(table, distributions, len(chances.works)))


def _exact(array: Array | None) -> Array:
    if array is None:
        raise InputError("this signature holds only floats: compute it with exact=True")
    return array


def _cells(given: ArrayLike) -> Array:
    """Check a table of probabilities, and return it as Fractions if it is exact, or as floats."""
    try:
        cells = np.asarray(given)
        floats = cells.astype(float)
    except (ValueError, TypeError, OverflowError):
        raise InputError("a signature must be a rectangular table of numbers") from None
    if len(wrong := np.argwhere(~((floats >= 0) & (floats <= 1)))):
        cell = tuple(wrong[0].tolist())
        raise InputError(f"cell {cell} must be in [0, 1], not {floats[cell]}")
    if all(isinstance(cell, Rational) for cell in cells.flat):
        return np.asarray(np.frompyfunc(exact_fraction, 1, 1)(cells), object)
    return floats
