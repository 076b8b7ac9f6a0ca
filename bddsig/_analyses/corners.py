"""Extreme cases of the components' values, as arrays whose last axis is the component."""

from collections.abc import Sequence

import numpy as np

from bddsig._support.arrays import Array, Floats

__all__ = ["at_corners", "with_fixed"]


def at_corners(low: Floats, high: Floats, uncertain: Array) -> Floats:
    """Return the cases once for each way to put the `uncertain` columns at one of their ends."""
    corners = np.arange(2 ** len(uncertain))
    is_high = np.zeros((len(corners), 1, low.shape[1]), bool)
    is_high[:, 0, uncertain] = corners[:, None] >> np.arange(len(uncertain)) & 1
    return np.where(is_high, high, low).reshape(len(corners) * len(low), low.shape[1])


def with_fixed(
    works: Floats, fails: Floats, group: Sequence[int], state: int
) -> tuple[Floats, Floats]:
    """Return copies in which a group of components is sure to work (1), or to have failed (0)."""
    works, fails = works.copy(), fails.copy()
    works[..., group], fails[..., group] = state, 1 - state
    return works, fails
