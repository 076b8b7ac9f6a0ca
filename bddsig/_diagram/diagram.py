"""The diagram: the one meeting point of those who describe systems and those who compute."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from bddsig._support.arrays import Array, Floats
from bddsig._support.jit import kernel

__all__ = ["FAILS", "LOWER", "UNKNOWN", "UPPER", "WORKS", "Diagram", "Weight", "reduce_levels"]

Weight: TypeAlias = tuple[Fraction, Fraction]
"""The lower and upper probability that the system works."""

FAILS: Weight = (Fraction(0), Fraction(0))
WORKS: Weight = (Fraction(1), Fraction(1))
UNKNOWN: Weight = (Fraction(0), Fraction(1))
LOWER, UPPER = 0, 1
"""The two ends of a weight."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """A levelled decision diagram with weighted terminals.

    Level i decides `variables[i]`. No arc skips a level, and no two nodes of a level stand for the
    same function. Level 0 holds only the root; below the last level come the terminals, one for
    each of `weights`.

    Rows `offsets[i]:offsets[i + 1]` of `children` are the nodes of level i. A row holds the low
    (failed) and the high (working) child, as int32 positions within the next level.
    """

    variables: tuple[Hashable, ...]
    offsets: Array
    children: Array
    weights: tuple[Weight, ...]

    def level(self, index: int) -> Array:
        """Return the rows of one level."""
        return self.children[self.offsets[index] : self.offsets[index + 1]]

    @property
    def widths(self) -> Array:
        """The number of nodes on each level, the terminals last."""
        return np.append(np.diff(self.offsets), len(self.weights))

    @property
    def is_precise(self) -> bool:
        """Whether every weight is a single number."""
        return all(lower == upper for lower, upper in self.weights)

    @property
    def is_boolean(self) -> bool:
        """Whether the system certainly works or certainly fails in every state."""
        return all(weight in (FAILS, WORKS) for weight in self.weights)

    def terminal_values(self, end: int) -> tuple[Floats, Floats]:
        """Return one end of the weights, and its complement with all its digits."""
        works = np.array([float(weight[end]) for weight in self.weights])
        fails = np.array([float(1 - weight[end]) for weight in self.weights])
        return works, fails


def reduce_levels(
    variables: Sequence[Hashable], levels: list[Array], weights: Sequence[Weight]
) -> Diagram:
    """Make a diagram from levels of (low, high) rows, merging equal nodes from the bottom up.

    The last level points into `weights`. Every node must be reachable from the root. `levels` is
    emptied on the way, to free its memory.
    """
    distinct = sorted(set(weights))
    position = {weight: i for i, weight in enumerate(distinct)}
    names = np.array([position[weight] for weight in weights], np.int32)
    width = len(distinct)
    reduced = [np.empty((0, 2), np.int32)]
    while levels:
        names, rows = _merge_equal(np.ascontiguousarray(levels.pop(), np.int32), names, width)
        reduced.append(rows)
        width = len(rows)
    offsets = np.cumsum([0, *(len(rows) for rows in reduced[:0:-1])], dtype=np.int64)
    children = np.empty((offsets[-1], 2), np.int32)
    for start in offsets:
        rows = reduced.pop()
        children[start : start + len(rows)] = rows
    return Diagram(tuple(variables), offsets, children, tuple(distinct))


@kernel
def _merge_equal(rows: Array, names: Array, width: int) -> tuple[Array, Array]:
    """Rename the children, and return each row's new name and the distinct rows.

    A counting sort groups the rows by high child. That finds equal rows without hashing, and puts
    nodes with common descendants side by side, which the later passes' caches thrive on.
    """
    count = len(rows)
    starts = np.zeros(width + 1, np.uint32)
    for i in range(count):
        starts[np.uint32(names[np.uint32(rows[i, 1])] + 1)] += 1
    for child in range(width):
        starts[child + 1] += starts[child]
    grouped = np.empty((count, 3), np.uint32)
    for i in range(count):
        high = np.uint32(names[np.uint32(rows[i, 1])])
        place = starts[high]
        starts[high] += 1
        grouped[place, 0] = names[np.uint32(rows[i, 0])]
        grouped[place, 1] = high
        grouped[place, 2] = i

    last_high = np.full(width, -1, np.int32)
    last_name = np.empty(width, np.int32)
    renamed = np.empty(count, np.int32)
    distinct = np.empty((count, 2), np.int32)
    found = 0
    for place in range(count):
        low, high = grouped[place, 0], grouped[place, 1]
        is_new = last_high[low] != high
        distinct[found, 0], distinct[found, 1] = low, high
        name = found if is_new else last_name[low]
        last_high[low], last_name[low] = high, name
        renamed[grouped[place, 2]] = name
        found += is_new
    return renamed, distinct[:found].copy()
