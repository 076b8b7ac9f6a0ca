"""One end of a signature, and sums over it."""

import functools
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from bddsig._support.arrays import Array, Floats

__all__ = [
    "Table",
    "binomial_distribution",
    "expect",
    "slopes",
    "sorted_labels",
    "state_counts",
]

_CELLS_AT_ONCE = 4_000_000
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Table:
    """The chance of working in each cell, the chance of failing, and the exact sums if known.

    `fails` is kept because `1 - works` loses every digit of a reliable system. `counts` holds
    `works` times the number of states in the cell, as ints or Fractions.
    """

    works: Floats
    fails: Floats
    counts: Array | None = None

    def __post_init__(self) -> None:
        for name in ("works", "fails", "counts"):
            if (given := getattr(self, name)) is not None:
                array = np.array(given, object if name == "counts" else float, order="C")
                array.flags.writeable = False
                object.__setattr__(self, name, array)

    @classmethod
    def from_counts(cls, counts: Array) -> "Table":
        """Return the table with these exact sums. Its floats are correctly rounded."""
        states = state_counts([length - 1 for length in counts.shape])
        return cls(counts / states, (states - counts) / states, counts)

    @classmethod
    def from_fractions(cls, fractions: Array) -> "Table":
        """Return the table with these exact means."""
        counts = fractions * state_counts([length - 1 for length in fractions.shape])
        whole = np.frompyfunc(lambda x: int(x) if x.denominator == 1 else x, 1, 1)
        return cls.from_counts(np.asarray(whole(counts), object))

    @functools.cached_property
    def fractions(self) -> Array | None:
        """The exact means, if known."""
        if self.counts is None:
            return None
        states = state_counts([length - 1 for length in self.counts.shape])
        fractions = np.asarray(np.frompyfunc(Fraction, 2, 1)(self.counts, states), object)
        fractions.flags.writeable = False
        return fractions

    @functools.cached_property
    def is_monotone(self) -> bool:
        """Whether the table never falls as a count grows, but for rounding."""
        rising = Table(self.works, self.fails).envelope(above=True)
        return bool(
            np.all(rising.works <= self.works * (1 + _ROUNDING) + 1e-300)
            and np.all(self.fails <= rising.fails * (1 + _ROUNDING) + 1e-300)
        )

    def envelope(self, *, above: bool) -> "Table":
        """Return the nearest monotone table above this one, or below it."""

        def run(table: Any, choose: np.ufunc) -> Array:
            table = table if above else np.flip(table)
            for axis in range(table.ndim):
                table = choose.accumulate(table, axis)
            return np.asarray(table if above else np.flip(table))

        more, less = (np.maximum, np.minimum) if above else (np.minimum, np.maximum)
        if self.counts is not None:
            return Table.from_fractions(run(self.fractions, more))
        return Table(run(self.works, more), run(self.fails, less))

    def same_as(self, other: "Table") -> bool:
        """Return whether two tables hold the very same numbers."""
        return self is other or all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("works", "fails", "counts")
        )


def sorted_labels(labels: Iterable[Hashable]) -> tuple[Hashable, ...]:
    """Return the distinct labels in order. Labels that do not compare are grouped by class."""
    distinct: list[Any] = sorted(set(labels), key=_spelling)
    try:
        return tuple(sorted(distinct))
    except TypeError:
        return tuple(distinct)


def _spelling(label: Hashable) -> tuple[str, str]:
    """A key that is the same in every run, as the repr of a set of strings is not."""
    members = sorted(map(repr, label)) if isinstance(label, frozenset) else label
    return type(label).__name__, repr(members)


def state_counts(sizes: Sequence[int]) -> Array:
    """Return the number of states in each cell, as Python ints."""
    states = np.ones((), object)
    for size in sizes:
        row = [1]
        for k in range(size):
            row.append(row[-1] * (size - k) // (k + 1))
        states = np.multiply.outer(states, np.array(row, object))
    return states


def binomial_distribution(size: int, works: Floats, fails: Floats) -> Floats:
    """Return, for each case, the distribution of the number working among `size` components.

    Products of the ratios of neighbouring terms, taken outwards from the mode, cannot overflow,
    and keep more digits than logarithms do.
    """
    count = np.arange(size)
    with np.errstate(divide="ignore", over="ignore"):
        ratios = np.outer(works / fails, (size - count) / (count + 1))
        terms = np.ones((len(works), size + 1))
        terms[:, 1:] = np.cumprod(np.minimum(ratios, 1), axis=1)
        terms[:, :-1] *= np.cumprod(np.minimum(1 / ratios, 1)[:, ::-1], axis=1)[:, ::-1]
    terms /= terms.sum(axis=1, keepdims=True)
    return terms


def expect(table: Floats, distributions: Sequence[Floats], cases: int) -> Floats:
    """Return a table's mean in each case, given each axis's independent count distributions."""
    if not distributions:
        return np.full(cases, float(table))
    results = np.empty(cases)
    stride = max(1, _CELLS_AT_ONCE * len(table) // table.size)
    for start in range(0, cases, stride):
        first, *others = (rows[start : start + stride] for rows in distributions)
        partial = first @ table.reshape(len(table), -1)
        for rows in others:
            partial = (rows[:, None, :] @ partial.reshape(*rows.shape, -1))[:, 0]
        results[start : start + stride] = partial[:, 0]
    return np.clip(results, table.min(), table.max())


def slopes(table: Table, works: Floats, fails: Floats) -> Floats:
    """Return how fast the mean grows with each type's chance of working: a row for each case."""
    sizes = [length - 1 for length in table.works.shape]
    counts = [binomial_distribution(n, works[:, k], fails[:, k]) for k, n in enumerate(sizes)]
    results = np.zeros(works.shape)
    for axis in np.flatnonzero(sizes):
        is_low = np.delete(table.works, 0, axis) <= 0.5
        steps = np.where(is_low, np.diff(table.works, axis=axis), -np.diff(table.fails, axis=axis))
        others = binomial_distribution(sizes[axis] - 1, works[:, axis], fails[:, axis])
        rows = [others if k == axis else own for k, own in enumerate(counts)]
        results[:, axis] = sizes[axis] * expect(steps, rows, len(works))
    return results
