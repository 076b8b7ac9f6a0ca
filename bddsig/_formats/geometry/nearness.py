"""Which ends and lines of a map are near each other, by shapely's spatial index."""

import math
from typing import Any, NamedTuple

import numpy as np

from bddsig._formats.geometry.coordinates import Coordinates
from bddsig._structures.selection.lengths import EARTH_RADIUS
from bddsig._support.arrays import Array, Floats

__all__ = ["Pairs", "close_points", "points_on_lines"]

_DEGREE = 1000 * EARTH_RADIUS * math.pi / 180  # m
_BATCH, _PAIRS_AT_ONCE = 64, 20_000
_MOST_PAIRS, _MOST_PAIRS_EACH = 300_000, 10


class Pairs(NamedTuple):
    """Indices of things that are near, the closest first. A very crowded map is not seen whole."""

    first: list[int]
    second: list[int]
    gaps: list[float]
    is_whole: bool


def close_points(on: Coordinates, points: Floats, reach: float) -> Pairs:
    """Return the pairs of points within reach of each other."""
    import shapely

    flat = _flat(on, points, points)
    i, j, is_whole = _candidates(on, flat, shapely.points(flat), reach)
    i, j = i[i < j], j[i < j]
    return _within(i, j, on.distances(points[i], points[j]), reach, is_whole)


def points_on_lines(on: Coordinates, points: Floats, own: Array, reach: float) -> Pairs:
    """Return each point with the drawn links within reach, but those that have it in `own`."""
    import shapely

    flat, owners = _flat(on, points, on.points), np.repeat(range(len(own)), np.diff(on.bounds))
    lines = shapely.linestrings(_flat(on, on.points, on.points), indices=owners)
    i, j, is_whole = _candidates(on, flat, lines, reach)
    is_other = (own[j] != i[:, None]).all(axis=1)
    i, j = i[is_other], j[is_other]
    spots, gaps = shapely.points(flat), np.empty(len(i))
    for start in range(0, len(i), _PAIRS_AT_ONCE):
        batch = slice(start, start + _PAIRS_AT_ONCE)
        ways = shapely.get_coordinates(shapely.shortest_line(spots[i[batch]], lines[j[batch]]))
        gaps[batch] = on.distances(ways[::2], ways[1::2])
    return _within(i, j, gaps, reach, is_whole)


def _flat(on: Coordinates, points: Floats, among: Floats) -> Floats:
    """Return points on a plane. The globe is cut open opposite the map, and not at 180 degrees."""
    if on.is_planar:
        return np.clip(points, -1e100, 1e100)
    middle = np.angle(np.exp(1j * np.radians(among[:: len(among) // 1000 + 1, 0])).sum(), deg=True)
    return np.column_stack([(points[:, 0] - middle + 180) % 360, points[:, 1]])


def _candidates(
    on: Coordinates, flat: Floats, shapes: Any, reach: float
) -> tuple[Array, Array, bool]:
    """Return the points and shapes whose boxes are within reach, up to a number that is quick."""
    import shapely

    half = np.full_like(flat, reach * (1 + 1e-6))
    if not on.is_planar:
        half /= _DEGREE
        half[:, 0] /= np.cos(np.radians(np.minimum(np.abs(flat[:, 1]) + half[:, 1], 89.9999)))
    tree, corners = shapely.STRtree(shapes), np.hstack([flat - half, flat + half])
    found, left = [np.empty((2, 0), np.int64)], _MOST_PAIRS + _MOST_PAIRS_EACH * len(flat)
    for start in range(0, len(flat), _BATCH):
        found.append(tree.query(shapely.box(*corners[start : start + _BATCH].T)))
        found[-1][0] += start
        if (left := left - found[-1].shape[1]) < 0:
            found.pop()
            break
    i, j = np.hstack(found)
    return i, j, left >= 0


def _within(i: Array, j: Array, gaps: Floats, reach: float, is_whole: bool) -> Pairs:
    order = np.lexsort((j, i, gaps))
    order = order[gaps[order] <= reach * (1 + 1e-9)]
    return Pairs(i[order].tolist(), j[order].tolist(), gaps[order].tolist(), is_whole)
