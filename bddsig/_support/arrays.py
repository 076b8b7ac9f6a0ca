"""Array types, and buffers for kernels."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["Array", "Figure", "Floats", "UsuallyFloat", "aligned_zeros"]

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Figure: TypeAlias = float | Floats
"""A result: a float, or an array where the input holds arrays."""
UsuallyFloat: TypeAlias = float | Any
"""A figure of a result object: a float, unless arrays or intervals went into it."""


def aligned_zeros(size: int) -> Floats:
    """Return zeros that start on a cache line, so that vectors do not straddle two."""
    buffer = np.zeros(size + 8)
    return buffer[-buffer.ctypes.data // 8 % 8 :][:size]
