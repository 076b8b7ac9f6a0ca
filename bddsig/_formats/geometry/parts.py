"""Lines in several parts, which may come in any order or direction."""

import math
from collections.abc import Sequence
from itertools import accumulate, combinations, pairwise
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np

from bddsig._formats.graph_reader.draft import Point

__all__ = ["Path", "as_one", "merge_parts", "paths_of"]

Path: TypeAlias = Sequence[Point]


def paths_of(shapes: Any) -> list[Path]:
    """Return the points of each of shapely's geometries."""
    import shapely

    x, y = shapely.get_coordinates(shapes).T.tolist()
    points = tuple(zip(x, y, strict=True))
    bounds = accumulate(shapely.get_num_coordinates(shapes).tolist(), initial=0)
    return [points[start:stop] for start, stop in pairwise(bounds)]


def merge_parts(lines: list[list[Path]]) -> list[list[Path]]:
    """Join each line's parts where just two meet. A whole line runs as its first part does."""
    if not lines:
        return []
    import shapely

    parts = [part for line in lines for part in _meeting(line)]
    points = np.array([point for part in parts for point in part])
    strings = shapely.linestrings(points, indices=np.repeat(range(len(parts)), [*map(len, parts)]))
    owners = np.repeat(range(len(lines)), [*map(len, lines)])
    pieces, owners = shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(strings, indices=owners)), return_index=True
    )
    merged: list[list[Path]] = [[] for _ in lines]
    for owner, path in zip(owners.tolist(), paths_of(pieces), strict=True):
        merged[owner].append(path)
    return [_as_given(paths, line) for paths, line in zip(merged, lines, strict=True)]


def _meeting(parts: list[Path]) -> list[Path]:
    """Spell alike the ends that differ only by rounding, or as 180 degrees east and west do."""
    spots: dict[Point, Point] = {}

    def spot(point: Point) -> Point:
        x, y = round(point[0], 8), round(point[1], 8)
        return spots.setdefault((180 if x == -180 and abs(y) <= 90 else x, y), point)

    return [(spot(part[0]), *part[1:-1], spot(part[-1])) for part in parts]


def _as_given(paths: list[Path], parts: list[Path]) -> list[Path]:
    """Turn and sort merged paths to follow the first of the parts that each holds."""
    steps = {step: i for i, step in enumerate(step for part in parts for step in pairwise(part))}

    def rank(path: Path) -> float:
        return min(steps.get(step, math.inf) for step in pairwise(path))

    turned = (min(path, path[::-1], key=rank) for path in paths)
    return sorted(turned, key=rank) or parts[:1]  # shapely drops a line of no length


def as_one(paths: list[Path]) -> tuple[Path, list[int]]:
    """Return one path through all, from one far end to the other, and the points before gaps."""
    if len(paths) == 1:
        return paths[0], []
    ends = [end for path in paths for end in (path[0], path[-1])]
    outer = [pick(ends, key=itemgetter(axis)) for pick in (min, max) for axis in (0, 1)]
    far = max(combinations(outer, 2), key=lambda pair: math.dist(*pair))
    start = min(far, key=lambda end: math.dist(end, ends[0]))
    turned = (min(path, path[::-1], key=lambda p: math.dist(p[0], start)) for path in paths)
    ordered = sorted(turned, key=lambda path: math.dist(path[-1], start))
    jumps = [count - 1 for count in accumulate(map(len, ordered[:-1]))]
    return tuple(point for path in ordered for point in path), jumps
