"""Bounds on all the cells of a monotone signature, which tighten as parts of it are learnt."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from bddsig._elimination.cells import outer
from bddsig._signature.table import Table
from bddsig._support.arrays import Array, Floats

__all__ = ["BYTES_A_CELL", "Cell", "CellBounds"]

BYTES_A_CELL = 130

Cell: TypeAlias = tuple[int, ...]
"""Here, the number of failed components of each type."""

_MOST_STATES = 2.0**44  # in a cell whose count can be told from floats


class CellBounds:
    """Each end has a table for failing and one for working.

    `corners` has these two chances with all components working, and with all failed.
    """

    def __init__(self, sizes: Sequence[int], corners: Floats, *, is_boolean: bool) -> None:
        self._sizes, self._is_boolean = sizes, is_boolean
        self._failures = outer([np.arange(size + 1, dtype=np.int32) for size in sizes], np.add)
        self.shape = self._failures.shape
        self._lower, self._upper = np.zeros((2, *self.shape)), np.ones((2, *self.shape))
        for end in (self._lower, self._upper):
            end.reshape(2, -1)[:, [0, -1]] = corners
        self._close()

    @property
    def ends(self) -> tuple[Table, Table]:
        """The lower and the upper signature."""
        lower, upper = ([np.flip(side) for side in end] for end in (self._lower, self._upper))
        return Table(lower[1], upper[0]), Table(upper[1], lower[0])

    def gap(self, cell: Cell) -> float:
        """Return the width of a cell's bounds."""
        return min(float(self._upper[side][cell] - self._lower[side][cell]) for side in range(2))

    def first_wider(self, tolerance: float, but: Array) -> Cell | None:
        """Return the cell with the fewest failures among those that are wider than this."""
        is_wide = ((self._upper - self._lower).min(axis=0) > tolerance) & ~but
        if not is_wide.any():
            return None
        place = np.flatnonzero(is_wide)[self._failures[is_wide].argmin()]
        return tuple(map(int, np.unravel_index(place, self.shape)))

    def add(self, windows: Sequence[slice], lower: Floats, upper: Floats) -> None:
        """Take in further bounds for a box of cells."""
        for _ in range(2):  # each side is what the other leaves of 1
            upper = np.minimum(upper, np.nextafter(1 - lower[::-1], 2))
            lower = np.maximum(lower, np.nextafter(1 - upper[::-1], -1))
        if self._is_boolean:  # a cell is a whole number of states
            states = outer([*map(_states, self._sizes, windows)])
            few = states < _MOST_STATES
            states = np.where(few, states, 1)
            lower = np.where(few, np.ceil(lower * states - 0.01) / states, lower)
            upper = np.where(few, np.floor(upper * states + 0.01) / states, upper)
        box = (slice(None), *windows)
        self._lower[box] = np.clip(lower, self._lower[box], self._upper[box])
        self._upper[box] = np.clip(upper, self._lower[box], self._upper[box])
        self._close()

    def _close(self) -> None:
        """Let each cell bound those with more failures, and those with fewer."""
        for table, choose in (
            (self._lower[0], np.maximum),
            (self._upper[1], np.minimum),
            (np.flip(self._lower[1]), np.maximum),
            (np.flip(self._upper[0]), np.minimum),
        ):
            for axis in range(table.ndim):
                choose.accumulate(table, axis, out=table)


def _states(size: int, window: slice) -> Floats:
    """Return the numbers of states with these numbers of failures, up to `_MOST_STATES`."""
    fewest = (min(k, size - k, 64) for k in range(size + 1)[window])
    return np.array([min(math.comb(size, k), _MOST_STATES) for k in fewest], float)
