"""The arithmetic of the signature algebra, on one end of a signature at a time.

Tables with counts are combined in whole numbers. In floats, the chances of working and of failing
are each a sum of non-negative terms, so both keep their digits; only `other_case` subtracts.
"""

import functools
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from bddsig._signature.table import Table, state_counts
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError
from bddsig._support.progress import report

__all__ = ["arrange", "is_at_least", "join", "merge_first_two", "other_case", "rearranged"]

_ROUNDING = 1e-11
_NOISE = 1e-13


def rearranged(move: Callable[..., Array], *tables: Table) -> Table:
    """Return the table made by moving the cells of others, without changing their states."""
    is_exact = all(table.counts is not None for table in tables)
    names = ("works", "fails", "counts") if is_exact else ("works", "fails")
    return Table(*(move(*(getattr(table, name) for table in tables)) for name in names))


def arrange(table: Table, own: Sequence[Hashable], wanted: Sequence[Hashable]) -> Table:
    """Put a table's axes in the wanted order. Types with no component may come and go."""
    lengths = dict(zip(own, table.works.shape, strict=True))
    order = [own.index(label) for label in wanted if label in own]
    order += [axis for axis in range(len(own)) if axis not in order]
    shape = [lengths.get(label, 1) for label in wanted]
    return rearranged(lambda array: array.transpose(order).reshape(shape), table)


def join(first: Table, second: Table, *, parallel: bool) -> Table:
    """Return two subsystems in series or in parallel. Their tables have the same axes."""
    if first.works.size > second.works.size:
        first, second = second, first
    small, large = first.works.shape, second.works.shape
    shape = [a + b - 1 for a, b in zip(small, large, strict=True)]

    def windows() -> Iterator[tuple[tuple[int, ...], tuple[slice, ...]]]:
        for done, cell in enumerate(np.ndindex(small)):
            report("Composing", done, first.works.size)
            yield cell, tuple(slice(i, i + n) for i, n in zip(cell, large, strict=True))

    # Parallel is series with working and failing exchanged.
    if first.counts is not None and second.counts is not None:
        a, b = (_failing(c) if parallel else c for c in (first.counts, second.counts))
        total = np.zeros(shape, object)
        for cell, window in windows():
            if a[cell]:
                total[window] += a[cell] * b
        return Table.from_counts(_failing(total) if parallel else total)

    (a, not_a), (b, not_b) = (
        (table.fails, table.works) if parallel else (table.works, table.fails)
        for table in (first, second)
    )
    shares = [_shares(m - 1, n - 1) for m, n in zip(small, large, strict=True)]
    both, rest = np.zeros(shape), np.zeros(shape)
    for cell, window in windows():
        rows = [share(i) for share, i in zip(shares, cell, strict=True)]
        weight = functools.reduce(np.multiply.outer, rows, np.ones(()))
        both[window] += weight * (a[cell] * b)
        rest[window] += weight * (not_a[cell] + a[cell] * not_b)
    return _normalised(rest, both) if parallel else _normalised(both, rest)


def merge_first_two(table: Table) -> Table:
    """Return the table in which the first two types are one."""
    rows, columns, *others = table.works.shape

    def add_diagonals(array: Array, weights: Callable[[int], Any]) -> Array:
        total = np.zeros((rows + columns - 1, *others), array.dtype)
        for i in range(rows):
            total[i : i + columns] += (array[i].T * weights(i)).T
        return total

    if table.counts is not None:
        return Table.from_counts(add_diagonals(table.counts, lambda _: 1))
    shares = _shares(rows - 1, columns - 1)
    return _normalised(add_diagonals(table.works, shares), add_diagonals(table.fails, shares))


def other_case(whole: Table, known: Table, *, known_works: bool) -> Table:
    """Return the table with one component of the first type failed, from that with it working.

    Or the other way round. With l of m working, whole(l) = l/m working(l - 1) + (1 - l/m)
    failed(l).
    """
    size = len(known.works)
    flip = slice(None, None, -1 if known_works else 1)
    others = np.arange(size - 1, -1, -1).reshape(-1, *[1] * (known.works.ndim - 1))

    def solve(total: Array, part: Array, slack: float) -> Array:
        total, part = total[flip], part[flip]
        rest = size * total[1:] - others * np.roll(part, -1, axis=0)
        if np.any(abs(total[0] - part[0]) > slack) or np.any(rest < -slack * size):
            raise InputError(
                "the two signatures contradict each other: the second must be that of the same "
                f"system with the one component {'working' if known_works else 'failed'}"
            )
        if slack:
            rest[rest < _NOISE * size * total[1:]] = 0
        return np.asarray(rest / (size - others))[flip]

    if whole.fractions is not None and known.fractions is not None:
        solve(1 - whole.fractions, 1 - known.fractions, 0)
        return Table.from_fractions(solve(whole.fractions, known.fractions, 0))
    return _normalised(solve(whole.works, known.works, 1e-9), solve(whole.fails, known.fails, 1e-9))


def is_at_least(first: Table, second: Table) -> bool:
    """Return whether no cell of one table is below the other's, but for rounding in floats."""
    if first.counts is not None and second.counts is not None:
        return bool(np.all(first.counts >= second.counts))
    return bool(
        np.all(second.works <= first.works * (1 + _ROUNDING) + 1e-300)
        and np.all(first.fails <= second.fails * (1 + _ROUNDING) + 1e-300)
    )


def _failing(counts: Array) -> Array:
    return np.asarray(state_counts([length - 1 for length in counts.shape]) - counts, object)


def _normalised(works: Floats, fails: Floats) -> Table:
    """Take out the rounding of the weights, so that a certain cell is exactly 0 or 1."""
    return Table(works / (works + fails), fails / (works + fails))


def _shares(m: int, n: int) -> Callable[[int], Floats]:
    """Return the rows i of C(m, i) C(n, j) / C(m + n, i + j), with exponents kept apart."""

    def split(size: int) -> tuple[Floats, Array]:
        row = state_counts([size])
        bits = [number.bit_length() for number in row]
        return np.array([c / (1 << k) for c, k in zip(row, bits, strict=True)]), np.array(bits)

    (x, x_bits), (y, y_bits), (z, z_bits) = split(m), split(n), split(m + n)
    return lambda i: np.ldexp(x[i] * y / z[i : i + n + 1], x_bits[i] + y_bits - z_bits[i:][: n + 1])
