"""The diagram: the one meeting point of those who describe systems and those who compute."""

import functools
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from bddsig._support.arrays import Array, Floats

__all__ = ["FAILS", "LOWER", "UNKNOWN", "UPPER", "WORKS", "Diagram", "Weight"]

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

    @functools.cached_property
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
