"""The survival signature."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from bddsig._signature import algebra, display
from bddsig._signature.cells import (
    monotone_completion,
    read_cell,
    read_cells,
    read_labels,
)
from bddsig._signature.means import means
from bddsig._signature.table import Table, sorted_labels
from bddsig._signature.tables import Method, Tables
from bddsig._support.arrays import Array, Figure, Floats
from bddsig._support.errors import InputError, listing, require
from bddsig._support.output import write_text
from bddsig._values.probability import (
    Bounds,
    OneCase,
    Probability,
    by_type,
)

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Signature", "tables_of"]


@dataclass(frozen=True, eq=False, repr=False)
class Signature:
    """The probability that a system works, given how many components of each type work.

    Get one from `System.signature`, `load_signature`, or the `from_...` methods below; the
    constructor is private. The components of a type are taken as exchangeable (Coolen and
    Coolen-Maturi 2012).

    Examples
    --------
    >>> two_of_three = Signature.from_values([0, 0, 1, 1])
    >>> round(two_of_three.reliability(0.9), 12)
    0.972
    """

    _tables: Tables

    @classmethod
    def from_values(
        cls, values: ArrayLike, *, types: Sequence[Hashable] | None = None
    ) -> "Signature":
        """Make a signature from a table with one axis for each of `types` (by default 1, 2, ...).

        A table of ints and Fractions stays exact.

        Returns
        -------
        Signature
            Its `sizes` are one less than the table's shape.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Signature.from_values([[0, 0, 0], [0, 1, 1]], types=["pump", "valve"]).sizes
        (1, 2)
        """
        return cls.from_bounds(values, values, types=types)

    @classmethod
    def from_bounds(
        cls, lower: ArrayLike, upper: ArrayLike, *, types: Sequence[Hashable] | None = None
    ) -> "Signature":
        """Make an imprecise signature from a lower and an upper table, as in `from_values`.

        Returns
        -------
        Signature
            With these tables as `lower` and `upper`.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Signature.from_bounds([0, 0.5, 1], [0, 1, 1]).reliability_bounds(0.5)
        Bounds(lower=0.5, upper=0.75)
        """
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
            return cls(Tables(order, Table.from_fractions(ends[0]), Table.from_fractions(ends[1])))
        return cls(Tables(order, Table(ends[0], 1 - ends[0]), Table(ends[1], 1 - ends[1])))

    @classmethod
    def from_samaniego(cls, masses: ArrayLike, *, label: Hashable = 1) -> "Signature":
        """Make a one-type signature from the chances that the 1st, 2nd, ... failure is fatal.

        Returns
        -------
        Signature
            Of as many components as there are `masses`.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Signature.from_samaniego([0, 1, 0]).values.tolist()
        [0.0, 0.0, 1.0, 1.0]
        """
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
        return cls(Tables(read_labels([label], 1), table, table))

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

        Returns
        -------
        Signature
            The tightest `lower` and `upper` tables that these cells imply.

        Examples
        --------
        >>> Signature.from_cells({1: 0.25, 3: (0.5, 0.75)}, sizes=[4]).upper.tolist()
        [0.25, 0.25, 0.75, 0.75, 1.0]
        """
        bounds = cls.from_bounds(*monotone_completion(known, sizes), types=types)
        return bounds if bounds.is_precise else cls(replace(bounds._tables, method="bounds"))

    @staticmethod
    def from_pivot(*, working: "Signature", failed: "Signature", label: Hashable) -> "Signature":
        """Give one component the type `label`, from the signatures with it working and failed.

        Returns
        -------
        Signature
            With one more axis, for that component.

        Examples
        --------
        >>> import bddsig
        >>> up, down = (bddsig.Signature.from_values(v, types=["pump"]) for v in ([0, 1], [0, 0]))
        >>> bddsig.Signature.from_pivot(working=up, failed=down, label="valve").values.tolist()
        [[0.0, 0.0], [0.0, 1.0]]
        """
        return Signature(algebra.from_pivot(tables_of(working), tables_of(failed), label))

    @property
    def types(self) -> tuple[Hashable, ...]:
        """The type labels in sorted order, which is the order of the axes."""
        return self._tables.types

    @property
    def method(self) -> Method:
        """What `lower` and `upper` are.

        "exact" if they are the model's own signatures, "bounds" if they only enclose them, and
        "estimate" if they are confidence limits.
        """
        return self._tables.method

    @property
    def samples(self) -> int | None:
        """For an estimate, the number of samples."""
        return self._tables.samples

    @property
    def confidence(self) -> float | None:
        """For an estimate, the probability that the limits of all the cells hold at once."""
        return self._tables.confidence

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""
        return self._tables.sizes

    @property
    def is_precise(self) -> bool:
        """Whether the lower and upper signatures are the same."""
        return self._tables.is_precise

    @property
    def values(self) -> Floats:
        """The table, of shape `sizes + 1`. An imprecise signature has only `lower` and `upper`."""
        return self._tables.single("values", "lower and upper").works

    @property
    def lower(self) -> Floats:
        """The lower table."""
        return self._tables.lower.works

    @property
    def upper(self) -> Floats:
        """The upper table."""
        return self._tables.upper.works

    @property
    def estimates(self) -> Bounds[Floats]:
        """The estimates of the lower and the upper table, which differ only for intervals."""
        if self.method != "estimate":
            raise InputError("this signature was not sampled: use values, or lower and upper")
        return Bounds(*(table.works for table in self._tables.best_ends))

    @property
    def counts(self) -> Array:
        """The number of working states in each cell, as Python ints (Fractions, with weights)."""
        return _exact(self._tables.single("counts", "lower_fractions and upper_fractions").counts)

    @property
    def fractions(self) -> Array:
        """`values` as Fractions."""
        return _exact(
            self._tables.single("fractions", "lower_fractions and upper_fractions").fractions
        )

    @property
    def lower_fractions(self) -> Array:
        """`lower` as Fractions."""
        return _exact(self._tables.lower.fractions)

    @property
    def upper_fractions(self) -> Array:
        """`upper` as Fractions."""
        return _exact(self._tables.upper.fractions)

    def samaniego(self, *, exact: bool = False) -> Array:
        """Return the chances that the 1st, 2nd, ... component failure stops the system.

        The system must have one type, be monotone, work with all its components and fail with none.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Signature.from_values([0, 0, 1, 1]).samaniego().tolist()
        [0.0, 1.0, 0.0]
        """
        table = self._tables.single("Samaniego signature", "lower and upper")
        if len(self.types) != 1:
            raise InputError(f"Samaniego's signature needs one type, not {listing(self.types)}")
        if not table.is_monotone or table.works[0] != 0 or table.fails[-1] != 0:
            raise InputError("Samaniego's signature needs a table that rises steadily from 0 to 1")
        if exact:
            return np.diff(_exact(table.fractions))[::-1]
        masses = np.where(table.works[1:] <= 0.5, np.diff(table.works), -np.diff(table.fails))
        return np.maximum(masses, 0)[::-1] + 0.0

    @overload
    def reliability(self, p: OneCase = None, *, joint: None = None) -> float: ...
    @overload
    def reliability(self, p: Probability, *, joint: None = None) -> Floats: ...
    @overload
    def reliability(self, p: None = None, *, joint: Any) -> float | Fraction: ...
    def reliability(self, p: Probability = None, *, joint: Any = None) -> Figure | Fraction:
        """Return the probability that the system works.

        Parameters
        ----------
        p
            The probability that a component works, independently of the others: one number or
            array, or a mapping by type. Leave it out if the model gave each type a probability. A
            mapping that names no common cause gives the members' totals, which are split.
        joint
            In place of `p`, any distribution of the working counts: a table shaped like `values`,
            or a mapping from cells. If it and the signature are exact, the result is a Fraction.

        Returns
        -------
        float, ndarray or Fraction
            An array if `p` holds arrays.

        Examples
        --------
        >>> import bddsig
        >>> pair = bddsig.Signature.from_values([0, 1, 1])
        >>> pair.reliability(0.75), pair.reliability(joint=[0.25, 0, 0.75])
        (0.9375, 0.75)
        """
        table = self._tables.single("reliability", "reliability_bounds")
        return means(self._tables, [table], p, joint, failing=False)[0]

    @overload
    def unreliability(self, p: OneCase = None, *, joint: None = None) -> float: ...
    @overload
    def unreliability(self, p: Probability, *, joint: None = None) -> Floats: ...
    @overload
    def unreliability(self, p: None = None, *, joint: Any) -> float | Fraction: ...
    def unreliability(self, p: Probability = None, *, joint: Any = None) -> Figure | Fraction:
        """Return the probability that the system fails, with all its digits however small it is.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Signature.from_values([0, 1, 1]).unreliability(0.75)
        0.0625
        """
        table = self._tables.single("unreliability", "unreliability_bounds")
        return means(self._tables, [table], p, joint, failing=True)[0]

    @overload
    def reliability_bounds(self, p: OneCase = None, *, joint: None = None) -> Bounds[float]: ...
    @overload
    def reliability_bounds(self, p: Probability, *, joint: None = None) -> Bounds[Floats]: ...
    @overload
    def reliability_bounds(self, p: None = None, *, joint: Any) -> Bounds[float | Fraction]: ...
    def reliability_bounds(
        self, p: Probability = None, *, joint: Any = None
    ) -> Bounds[Figure | Fraction]:
        """Return the lower and upper probability that the system works.

        `p` may hold (lower, upper) pairs. With pairs, the bounds are sharp if the tables are
        monotone; otherwise they are an enclosure, and come with an `EnclosureWarning`. The bounds
        of an estimate hold for every `p` and `joint` at once, with at least its `confidence`.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Signature.from_values([0, 1, 1]).reliability_bounds((0.5, 0.75))
        Bounds(lower=0.75, upper=0.9375)
        """
        return Bounds(*means(self._tables, self._tables.ends, p, joint, failing=False))

    @overload
    def unreliability_bounds(self, p: OneCase = None, *, joint: None = None) -> Bounds[float]: ...
    @overload
    def unreliability_bounds(self, p: Probability, *, joint: None = None) -> Bounds[Floats]: ...
    @overload
    def unreliability_bounds(self, p: None = None, *, joint: Any) -> Bounds[float | Fraction]: ...
    def unreliability_bounds(
        self, p: Probability = None, *, joint: Any = None
    ) -> Bounds[Figure | Fraction]:
        """Return the lower and upper probability that the system fails, with all their digits.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Signature.from_values([0, 1, 1]).unreliability_bounds((0.5, 0.75))
        Bounds(lower=0.0625, upper=0.25)
        """
        return Bounds(*means(self._tables, self._tables.ends, p, joint, failing=True)[::-1])

    def in_series(self, *others: "Signature") -> "Signature":
        """Return the system that needs all of these subsystems.

        They may share types, but no component. The cost is the product of the tables' sizes.

        >>> pair = Signature.from_values([0, 1, 1])
        >>> pair.in_series(pair).counts.tolist()
        [0, 0, 4, 4, 1]
        """
        return Signature(algebra.compose([*map(tables_of, (self, *others))], parallel=False))

    def in_parallel(self, *others: "Signature") -> "Signature":
        """Return the system that needs any one of these subsystems. As `in_series`.

        Examples
        --------
        >>> import bddsig
        >>> both = bddsig.Signature.from_values([0, 0, 1])
        >>> both.in_parallel(both).counts.tolist()
        [0, 0, 2, 4, 1]
        """
        return Signature(algebra.compose([*map(tables_of, (self, *others))], parallel=True))

    def merge_types(self, *labels: Hashable, into: Hashable) -> "Signature":
        """Treat these types (by default, all) as the one type `into`. With one label, rename it.

        Returns
        -------
        Signature
            With one axis in place of theirs.

        Examples
        --------
        >>> import bddsig
        >>> two = bddsig.Signature.from_values([[0, 0, 0], [0, 1, 1]], types=["pump", "valve"])
        >>> two.merge_types(into="part").counts.tolist()
        [0, 0, 2, 1]
        """
        return Signature(algebra.merge_types(self._tables, labels, into))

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

        Returns
        -------
        Signature
            With one more axis, for that component.

        Examples
        --------
        >>> import bddsig
        >>> two, one = (bddsig.Signature.from_values(v, types=["old"]) for v in ([0, 1, 1], [0, 1]))
        >>> two.split_type("old", into="new", failed=one).values.tolist()
        [[0.0, 1.0], [1.0, 1.0]]
        """
        cases = (None if case is None else tables_of(case) for case in (working, failed))
        return Signature(algebra.split_type(self._tables, label, into, *cases))

    def dominates(self, other: "Signature", *, endwise: bool = False) -> bool:
        """Return whether this design is certainly at least as good as another in every cell.

        It is then at least as reliable for all lifetimes that are exchangeable within types. A
        design with fewer components is padded with some that do not matter. This lower table is
        compared with the other's upper; with `endwise`, lower with lower and upper with upper.

        Examples
        --------
        >>> import bddsig
        >>> either, both = bddsig.parallel(["a", "b"]), bddsig.series(["a", "b"])
        >>> either.signature().dominates(both.signature())
        True
        """
        return algebra.dominates(self._tables, tables_of(other), endwise=endwise)

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the table as CSV with one row for each cell, and write it to `path` if given.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Signature.from_values([0, 0.5, 1], types=["pump"]).to_csv().splitlines()
        ['pump,value', '0,0.0', '1,0.5', '2,1.0']
        """
        text = display.as_csv(self.types, self._tables.columns)
        if path is not None:
            write_text(path, text)
        return text

    def to_pandas(self) -> "DataFrame":
        """Return a DataFrame with one row for each cell, indexed by the working counts.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Signature.from_values([0, 0.5, 1], types=["pump"]).to_pandas().to_dict()
        {'value': {0: 0.0, 1: 0.5, 2: 1.0}}
        """
        pandas = require("pandas", "pandas")
        ranges = [range(size + 1) for size in self.sizes]
        index = pandas.MultiIndex.from_product(ranges or [range(1)], names=self.types or None)
        if len(ranges) <= 1:
            index = index.get_level_values(0)
        columns = self._tables.columns
        series = {k: pandas.Series(v.ravel(), index, v.dtype) for k, v in columns.items()}
        return pandas.DataFrame(series)

    def __getitem__(self, counts: Any) -> Any:
        """Return the cell for these numbers of working components, in order or by type.

        An imprecise signature gives `Bounds`, and an estimate its value.

        >>> pair = Signature.from_values([[0, 0.5], [0.25, 1]], types=["a", "b"])
        >>> pair[1, 0], pair[{"b": 1, "a": 0}]
        (0.25, 0.5)
        """
        if isinstance(counts, Mapping):
            counts = tuple(by_type(counts, self.types, "number working"))
        cell = read_cell(counts, self.lower.shape, "the signature")
        tables = self._tables
        ends = [float(table.works[cell]) for table in tables.best_ends]
        return ends[0] if tables.is_single else Bounds(*ends)

    __iter__ = None  # or else Python would try the counts 0, 1, ... in turn

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Signature):
            return NotImplemented
        a, b = self._tables, other._tables
        facts = ("types", "method", "samples", "confidence", "probabilities")
        return all(getattr(a, name) == getattr(b, name) for name in facts) and all(
            map(Table.same_as, (*a.ends, *a.best_ends), (*b.ends, *b.best_ends))
        )

    def __repr__(self) -> str:
        return display.as_text(self._tables.title, _layout(self._tables))

    def _repr_html_(self) -> str:
        return display.as_html(self._tables.title, _layout(self._tables))


def tables_of(signature: object) -> Tables:
    """Return what a signature holds."""
    if not isinstance(signature, Signature):
        raise InputError(f"expected a Signature, not {type(signature).__name__}")
    return signature._tables


def _layout(tables: Tables) -> display.Layout:
    return display.layout(tables.types, {k: display.shown(t) for k, t in tables.by_name.items()})


def _exact(array: Array | None) -> Array:
    if array is None:
        raise InputError("this signature holds only floats: compute it with exact=True")
    return array
