"""The importance measures, from the risk given each component's state."""

from collections.abc import Sequence

import numpy as np

from bddsig._support.arrays import Floats

__all__ = ["formulas", "ratio", "sums"]


def formulas(
    works: Floats, fails: Floats, if_failed: Floats, if_working: Floats, difference: Floats
) -> Floats:
    """Return Birnbaum's measure, criticality and the two worths, from conditional risks."""
    total = fails * if_failed + works * if_working
    criticality = np.minimum(ratio(fails * difference, total, 0), 1) + 0.0
    worths = np.where(difference, [ratio(if_failed, total, 1), ratio(total, if_working, 1)], 1)
    return np.array([difference, criticality, *worths])


def ratio(top: Floats, bottom: Floats, no_change: float) -> Floats:
    """Divide, with 0 / 0 taken as no change and anything else over 0 as infinite."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where((top == 0) & (bottom == 0), no_change, top / bottom)


def sums(values: Floats, groups: Sequence[Sequence[int]]) -> Floats:
    """Add up the last of three axes by groups."""
    totals = np.empty((*values.shape[:2], len(groups)))
    for column, group in enumerate(groups):
        totals[..., column] = values[..., group].sum(axis=2)
    return totals
