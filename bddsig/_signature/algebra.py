"""Signatures from signatures: subsystems in series or in parallel."""

import functools
from collections.abc import Hashable, Sequence

import numpy as np

from bddsig._signature.signature import Signature
from bddsig._signature.table import Table, sorted_labels, state_counts
from bddsig._support.arrays import Array, Floats
from bddsig._support.progress import report

__all__ = ["compose"]


def compose(signatures: Sequence[Signature], *, parallel: bool) -> Signature:
    """Return the signature of subsystems with no component in common, which may share types."""
    types = sorted_labels(label for part in signatures for label in part.types)

    def join(tables: Sequence[Table]) -> Table:
        widened = [
            _widen(table, part.types, types) for table, part in zip(tables, signatures, strict=True)
        ]
        return functools.reduce(lambda a, b: _join(a, b, parallel), widened)

    lower = join([part._lower for part in signatures])
    precise = all(part.is_precise for part in signatures)
    upper = lower if precise else join([part._upper for part in signatures])
    exact = all(part.method == "exact" for part in signatures)
    return Signature(types, lower, upper, "exact" if exact else "bounds")


def _widen(table: Table, own: Sequence[Hashable], types: Sequence[Hashable]) -> Table:
    order = [own.index(label) for label in types if label in own]
    shape = [table.works.shape[own.index(label)] if label in own else 1 for label in types]
    arrays = [table.works, table.fails] + ([] if table.counts is None else [table.counts])
    return Table(*(array.transpose(order).reshape(shape) for array in arrays))


def _join(first: Table, second: Table, parallel: bool) -> Table:
    if first.works.size > second.works.size:
        first, second = second, first
    small, large = first.works.shape, second.works.shape
    shape = [a + b - 1 for a, b in zip(small, large, strict=True)]
    if first.counts is not None and second.counts is not None:
        a, b = first.counts, second.counts
        if parallel:
            a, b = _states(small) - a, _states(large) - b
        total = np.zeros(shape, object)
        for cell in np.ndindex(small):
            total[_window(cell, large)] += np.asarray(a, object)[cell] * b
        return Table.from_counts(np.asarray(_states(shape) - total if parallel else total, object))
    a_all, a_not = (first.fails, first.works) if parallel else (first.works, first.fails)
    b_all, b_not = (second.fails, second.works) if parallel else (second.works, second.fails)
    shares = [_shares(a - 1, b - 1) for a, b in zip(small, large, strict=True)]
    both, rest = np.zeros(shape), np.zeros(shape)
    for done, cell in enumerate(np.ndindex(small)):
        report("Composing", done, a_all.size)
        rows = [share[i] for share, i in zip(shares, cell, strict=True)]
        weight = functools.reduce(np.multiply.outer, rows, np.ones(()))
        both[_window(cell, large)] += weight * (a_all[cell] * b_all)
        rest[_window(cell, large)] += weight * (a_not[cell] + a_all[cell] * b_not)
    both, rest = both / (both + rest), rest / (both + rest)
    return Table(rest, both) if parallel else Table(both, rest)


def _states(shape: Sequence[int]) -> Array:
    return state_counts([length - 1 for length in shape])


def _window(cell: Sequence[int], shape: Sequence[int]) -> tuple[slice, ...]:
    return tuple(slice(i, i + length) for i, length in zip(cell, shape, strict=True))


def _shares(a: int, b: int) -> Floats:
    """Return C(a, i) C(b, j) / C(a + b, i + j), with exponents kept apart so none overflows."""
    parts = []
    for size in (a, b, a + b):
        row = state_counts([size])
        bits = [number.bit_length() for number in row]
        parts.append((np.array([n / (1 << k) for n, k in zip(row, bits, strict=True)]), bits))
    (x, x_bits), (y, y_bits), (z, z_bits) = parts
    total = np.add.outer(np.arange(a + 1), np.arange(b + 1))
    exponents = np.add.outer(x_bits, y_bits) - np.array(z_bits)[total]
    return np.asarray(np.ldexp(np.outer(x, y) / z[total], exponents))
