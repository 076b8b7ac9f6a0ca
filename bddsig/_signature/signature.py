"""The survival signature."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bddsig._signature import display
from bddsig._signature.cells import joint_mean, monotone_completion, read_cells, read_labels
from bddsig._signature.probability import (
    Bounds,
    Chances,
    Probability,
    by_type,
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
        For an estimate, the number of samples and the probability that the limits of all the
        cells hold at once.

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
    _estimated_ends: tuple[Table, Table] | None = None  # in place of `_estimate`, if imprecise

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
        ends = [read_cells(lower), read_cells(upper)]
        if ends[0].shape != ends[1].shape:
            raise InputError(f"lower has shape {ends[0].shape}, but upper has {ends[1].shape}")
        if not ends[0].size:
            raise InputError("the table is empty: m components need m + 1 cells along their axis")
        labels = read_labels(types, ends[0].ndim)
        if ends[0].dtype != ends[1].dtype:
            ends = [end.astype(float) for end in ends]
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
        cells = read_cells(masses)
        if cells.ndim != 1 or abs(cells.sum() - 1) > 1e-9:
            raise InputError("Samaniego's signature must be a list of probabilities that sum to 1")
        cells = cells / cells.sum()
        works = np.minimum(np.cumsum([0, *cells[::-1]]), 1)
        if cells.dtype == object:
            return cls.from_values(works, types=[label])
        fails = np.minimum(np.cumsum([0, *cells])[::-1], 1)
        works[-1] = fails[0] = 1
        table = Table(works, fails)
        return cls(read_labels([label], 1), table, table)

    @classmethod
    def from_cells(
        cls,
        known: Mapping[Any, Any],
        *,
        sizes: Sequence[int],
        types: Sequence[Hashable] | None = None,
    ) -> "Signature":
        """Bound a monotone system's whole table, from a number or a pair for some of its cells.

        Cells and `sizes` follow the order of `types`. Cells that contradict each other are named.

        >>> Signature.from_cells({1: 0.25, 3: (0.5, 0.75)}, sizes=[4]).upper.tolist()
        [0.25, 0.25, 0.75, 0.75, 1.0]
        """
        bounds = cls.from_bounds(*monotone_completion(known, sizes), types=types)
        return bounds if bounds.is_precise else replace(bounds, method="bounds")

    @staticmethod
    def from_pivot(*, working: "Signature", failed: "Signature", label: Hashable) -> "Signature":
        """Give one component the type `label`, from the signatures with it working and failed."""
        from bddsig._signature.algebra import from_pivot

        return from_pivot(working, failed, label)

    @classmethod
    def _estimated(
        cls,
        types: tuple[Hashable, ...],
        limits: tuple[Table, Table],
        estimates: tuple[Table, Table],
        samples: int,
        confidence: float,
        probabilities: Mapping[Hashable, Any],
    ) -> "Signature":
        one, two = (estimates[0], None) if estimates[0].same_as(estimates[1]) else (None, estimates)
        return cls(types, *limits, "estimate", one, samples, confidence, probabilities, two)

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""
        return tuple(length - 1 for length in self._lower.works.shape)

    @property
    def is_precise(self) -> bool:
        """Whether the lower and upper signatures are the same."""
        return self.method != "estimate" and self._lower.same_as(self._upper)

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
    def estimates(self) -> Bounds:
        """The estimates of the lower and the upper table, which differ only for intervals."""
        if self.method != "estimate":
            raise InputError("this signature was not sampled: use values, or lower and upper")
        return Bounds(*(table.works for table in self._best_ends))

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

    def reliability(self, p: Probability = None, *, joint: Any = None) -> Any:
        """Return the probability that the system works.

        Parameters
        ----------
        p
            The probability that a component works, independently of the others: one number or
            array, or a mapping by type. Leave it out if the model gave each type a probability.
        joint
            In place of `p`, any distribution of the working counts: a table shaped like `values`,
            or a mapping from cells. If it and the signature are exact, the result is a Fraction.
        """
        table = self._single("reliability", "reliability_bounds")
        return self._means([table], p, joint, failing=False)[0]

    def unreliability(self, p: Probability = None, *, joint: Any = None) -> Any:
        """Return the probability that the system fails, with all its digits however small it is."""
        table = self._single("unreliability", "unreliability_bounds")
        return self._means([table], p, joint, failing=True)[0]

    def reliability_bounds(self, p: Probability = None, *, joint: Any = None) -> Bounds:
        """Return the lower and upper probability that the system works.

        `p` may hold (lower, upper) pairs. With pairs, the bounds are sharp if the tables are
        monotone; otherwise they are an enclosure, and come with an `EnclosureWarning`. The bounds
        of an estimate hold for every `p` and `joint` at once, with at least its `confidence`.
        """
        return Bounds(*self._means([self._lower, self._upper], p, joint, failing=False))

    def unreliability_bounds(self, p: Probability = None, *, joint: Any = None) -> Bounds:
        """Return the lower and upper probability that the system fails, with all their digits."""
        return Bounds(*self._means([self._lower, self._upper], p, joint, failing=True)[::-1])

    def in_series(self, *others: "Signature") -> "Signature":
        """Return the system that needs all of these subsystems.

        They may share types, but no component. The cost is the product of the tables' sizes.

        >>> pair = Signature.from_values([0, 1, 1])
        >>> pair.in_series(pair).counts.tolist()
        [0, 0, 4, 4, 1]
        """
        from bddsig._signature.algebra import compose

        return compose([self, *others], parallel=False)

    def in_parallel(self, *others: "Signature") -> "Signature":
        """Return the system that needs any one of these subsystems. As `in_series`."""
        from bddsig._signature.algebra import compose

        return compose([self, *others], parallel=True)

    def merge_types(self, *labels: Hashable, into: Hashable) -> "Signature":
        """Treat these types (by default, all) as the one type `into`. With one label, rename it."""
        from bddsig._signature.algebra import merge_types

        return merge_types(self, labels, into)

    def split_type(
        self,
        label: Hashable,
        *,
        into: Hashable,
        working: "Signature | None" = None,
        failed: "Signature | None" = None,
    ) -> "Signature":
        """Give one component of type `label` the new type `into`, as when it has been replaced.

        Give the signature of the other components with that one either `working` or `failed`.
        The other case follows by subtraction, so in floats `from_pivot` keeps more digits.
        """
        from bddsig._signature.algebra import split_type

        return split_type(self, label, into, working, failed)

    def dominates(self, other: "Signature", *, endwise: bool = False) -> bool:
        """Return whether this design is certainly at least as good as another in every cell.

        It is then at least as reliable for all lifetimes that are exchangeable within types. A
        design with fewer components is padded with some that do not matter. This lower table is
        compared with the other's upper; with `endwise`, lower with lower and upper with upper.
        """
        from bddsig._signature.algebra import dominates

        return dominates(self, other, endwise=endwise)

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the table as CSV with one row for each cell, and write it to `path` if given."""
        text = display.as_csv(self.types, self._columns())
        if path is not None:
            write_text(path, text)
        return text

    def to_pandas(self) -> Any:
        """Return a DataFrame with one row for each cell, indexed by the working counts."""
        pandas = require("pandas", "pandas")
        ranges = [range(size + 1) for size in self.sizes]
        index = pandas.MultiIndex.from_product(ranges or [range(1)], names=self.types or None)
        if len(ranges) <= 1:
            index = index.get_level_values(0)
        columns = self._columns()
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
            and all(map(Table.same_as, self._best_ends, other._best_ends))
        )

    def __repr__(self) -> str:
        return display.as_text(self._title(), self._layout())

    def _repr_html_(self) -> str:
        return display.as_html(self._title(), self._layout())

    def _title(self) -> str:
        kind = {
            "exact": "exact" if self.is_precise else "exact, lower and upper",
            "bounds": "guaranteed bounds",
            "estimate": f"estimate from {self.samples or 0:,} samples, "
            f"with {100 * (self.confidence or 0):g}% confidence limits",
        }[self.method]
        return f"Survival signature ({kind})"

    def _layout(self) -> display.Layout:
        return display.layout(self.types, {k: display.shown(t) for k, t in self._tables().items()})

    def _tables(self) -> dict[str, Table]:
        if self.is_precise:
            return {"value": self._lower}
        tables = {"value": self._estimate} if self._estimate else {}
        if self._estimated_ends:
            tables["lower_estimate"], tables["upper_estimate"] = self._estimated_ends
        return tables | {"lower": self._lower, "upper": self._upper}

    def _columns(self) -> dict[str, Array]:
        columns: dict[str, Array] = {name: table.works for name, table in self._tables().items()}
        if self._lower.counts is not None and self._upper.counts is not None:
            if self.is_precise:
                return columns | {"count": self.counts, "fraction": self.fractions}
            columns["lower_fraction"] = self.lower_fractions
            columns["upper_fraction"] = self.upper_fractions
        return columns

    @property
    def _best_ends(self) -> tuple[Table, Table]:
        """The lower and upper tables, or their estimates without the confidence limits."""
        one = self._estimate
        return self._estimated_ends or (one or self._lower, one or self._upper)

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

    def _means(
        self, tables: list[Table], p: Probability, joint: Any, *, failing: bool
    ) -> list[Any]:
        """Return the chance of working or failing for one table, or for the lower and upper."""
        if joint is not None:
            if p is not None:
                raise InputError("give either p or joint, but not both")
            return [joint_mean(table, joint, failing=failing) for table in tables]
        if len(tables) == 1:
            cases = [(tables[0], self._chances(p, intervals=False)[0])]
        else:
            cases = self._extremes(p)
        return [self._mean(t.fails if failing else t.works, chances) for t, chances in cases]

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
