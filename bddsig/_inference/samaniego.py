"""Bounds on Samaniego's signature (Al-Nefaiee and Coolen 2013)."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from bddsig._signature.algebra import compose
from bddsig._signature.cells import read_cells, read_labels
from bddsig._signature.signature import Signature, tables_of
from bddsig._signature.table import Table
from bddsig._signature.tables import Method, Tables
from bddsig._support.arrays import Array
from bddsig._support.errors import InputError, listing
from bddsig._system.system import System
from bddsig._values.probability import exact_fraction

__all__ = ["SamaniegoBounds"]

_ROUNDING = 1e-9


class SamaniegoBounds:
    """Bounds on the chances that the 1st, 2nd, ... component failure stops a one-type system.

    It can stand in for a `Signature` in every inference. Its arrays hold Fractions if the bounds
    were given as ints and Fractions, and floats otherwise.

    Attributes
    ----------
    lower, upper
        The bounds, tightened by the knowledge that the chances sum to 1.
    pessimistic, optimistic
        The signatures within the bounds that fail earliest and latest.
    signature
        The survival signatures of those two, as the lower and upper end of one `Signature`.

    Examples
    --------
    >>> known = SamaniegoBounds([0.25, 0, 0], [0.5, 1, 0.25])
    >>> known.lower.tolist(), known.upper.tolist()
    ([0.25, 0.25, 0.0], [0.5, 0.75, 0.25])
    >>> known.pessimistic.tolist(), known.optimistic.tolist()
    ([0.5, 0.5, 0.0], [0.25, 0.5, 0.25])
    """

    lower: Array
    upper: Array
    pessimistic: Array
    optimistic: Array
    signature: Signature

    def __init__(self, lower: ArrayLike, upper: ArrayLike, *, label: Hashable = 1) -> None:
        given = read_cells(lower, "lower"), read_cells(upper, "upper")
        if given[0].ndim != 1 or given[0].shape != given[1].shape:
            raise InputError("lower and upper must be lists with one entry for each component")
        low, high = (np.array([exact_fraction(q) for q in end], object) for end in given)
        if len(crossed := np.flatnonzero(low > high)):
            raise InputError(f"lower is above upper for failure {crossed[0] + 1}")
        if low.sum() > 1 + _ROUNDING or high.sum() < 1 - _ROUNDING:
            raise InputError(
                f"no signature lies within these bounds: they sum to {float(low.sum()):.10g} and "
                f"{float(high.sum()):.10g}, and a signature sums to 1"
            )
        if low.sum() > 1:
            low = high = low / low.sum()
        elif high.sum() < 1:
            low = high = high / high.sum()
        low, high = np.maximum(low, 1 - high.sum() + high), np.minimum(high, 1 - low.sum() + low)

        # The chance of outliving all but the last l failures is the sum of the last l entries.
        least, most = (np.cumsum([0, *end[::-1]]) for end in (low, high))
        ends = np.maximum(least, 1 - most[-1] + most), np.minimum(most, 1 - least[-1] + least)
        tables = [Table.from_fractions(end) for end in ends]
        kind = object if all(end.dtype == object for end in given) else float
        if kind is float:
            tables = [replace(table, counts=None) for table in tables]
        self.lower, self.upper = low.astype(kind), high.astype(kind)
        self.pessimistic, self.optimistic = (np.diff(end)[::-1].astype(kind) for end in ends)
        method: Method = "exact" if tables[0].same_as(tables[1]) else "bounds"
        self.signature = Signature(Tables(read_labels([label], 1), tables[0], tables[1], method))

    @classmethod
    def from_signature(cls, signature: Signature | System) -> "SamaniegoBounds":
        """Return the bounds that follow from a one-type signature's lower and upper tables.

        Examples
        --------
        >>> import bddsig
        >>> partly = bddsig.Signature.from_bounds([0, 0.5, 1], [0, 1, 1])
        >>> known = bddsig.SamaniegoBounds.from_signature(partly)
        >>> known.lower.tolist(), known.upper.tolist()
        ([0.0, 0.5], [0.5, 1.0])
        """
        if isinstance(signature, System):
            signature = signature.signature()
        if not isinstance(signature, Signature):
            raise InputError(
                f"this needs a Signature or a System, not a {type(signature).__name__}"
            )
        if len(signature.types) != 1:
            raise InputError(
                f"Samaniego's signature needs one type, not {listing(signature.types)}"
            )
        bounds = cls.__new__(cls)
        tables = tables_of(signature).ends
        exact = all(table.counts is not None for table in tables)
        ends = [Signature(Tables(signature.types, table, table)) for table in tables]
        bounds.pessimistic, bounds.optimistic = (end.samaniego(exact=exact) for end in ends)
        least, most = (end.fractions if exact else end.values for end in ends)
        bounds.lower = np.maximum(bounds.pessimistic - (most - least)[-2::-1], 0)
        bounds.upper = bounds.optimistic + (most - least)[-2::-1]
        bounds.signature = signature
        return bounds

    def in_series(self, *others: "SamaniegoBounds | Signature | System") -> "SamaniegoBounds":
        """Return the system that needs all of these subsystems, which share only their type.

        Examples
        --------
        >>> import bddsig
        >>> known = bddsig.SamaniegoBounds([0, 0.5], [0.5, 1])
        >>> known.in_series(known).optimistic.round(4).tolist()
        [0.0, 0.3333, 0.6667, 0.0]
        """
        return self._composed(others, parallel=False)

    def in_parallel(self, *others: "SamaniegoBounds | Signature | System") -> "SamaniegoBounds":
        """Return the system that needs any one of these subsystems. As `in_series`.

        Examples
        --------
        >>> import bddsig
        >>> known = bddsig.SamaniegoBounds([0, 0.5], [0.5, 1])
        >>> known.in_parallel(known).pessimistic.round(4).tolist()
        [0.0, 0.1667, 0.3333, 0.5]
        """
        return self._composed(others, parallel=True)

    def __repr__(self) -> str:
        lower, upper = (end.astype(float).round(6).tolist() for end in (self.lower, self.upper))
        return f"SamaniegoBounds({lower}, {upper})"

    def _composed(
        self, others: "tuple[SamaniegoBounds | Signature | System, ...]", *, parallel: bool
    ) -> "SamaniegoBounds":
        parts = [p if isinstance(p, SamaniegoBounds) else self.from_signature(p) for p in others]
        signatures = [tables_of(part.signature) for part in (self, *parts)]
        return self.from_signature(Signature(compose(signatures, parallel=parallel)))
