"""How much water a tank can give."""

import math
from collections.abc import Sequence

import numpy as np

from bddsig._formats.graph_reader.draft import Point
from bddsig._support.spelling import Attributes

__all__ = ["volumes"]


def volumes(tank: Attributes, curve: Sequence[Point] | None) -> Attributes:
    """Return the `volume` above the minimum level at the start, and the `max_volume` when full.

    A tank is a cylinder, unless it has a curve of its volume at each level.
    """
    levels = [tank.get(f"{name}_level") for name in ("minimum", "initial", "maximum")]
    if not {*map(type, (*levels, tank.get("diameter")))} <= {int, float}:
        return {}
    if curve:
        low, start, full = np.interp(np.array(levels), *np.transpose(sorted(curve))).tolist()
    else:
        area = math.pi / 4 * tank["diameter"] * tank["diameter"]
        low, start, full = (area * level for level in levels)
    return {"volume": max(start - low, 0.0), "max_volume": max(full - low, 0.0)}
