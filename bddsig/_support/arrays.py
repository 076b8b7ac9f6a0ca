"""Short names for array types."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["Array", "Floats"]

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
