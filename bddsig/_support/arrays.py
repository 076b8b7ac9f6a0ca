"""Array types, and buffers for kernels."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["Array", "Floats", "aligned_zeros"]

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]


def aligned_zeros(size: int) -> Floats:
    """Return zeros that start on a cache line, so that vectors do not straddle two."""
    buffer = np.zeros(size + 8)
    return buffer[-buffer.ctypes.data // 8 % 8 :][:size]
