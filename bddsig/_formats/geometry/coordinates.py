"""What a map's coordinates mean, as pyproj knows it, and the lengths that follow."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from bddsig._formats.graph_reader.draft import Draft, Layer, LinkRecord
from bddsig._structures.selection.lengths import DRAWN_LENGTH, great_circle, is_length
from bddsig._support.arrays import Array, Floats
from bddsig._values.unit_names import METRES

__all__ = ["Coordinates", "flatten", "to_degrees"]

_WGS84 = re.compile(r".*(?:CRS:?84|EPSG:[\d.:]*\b4326)", re.I)
# Only a code or WKT is passed on, since PROJ's own strings may name files.
_CODE = re.compile(r"(?:.*[:/])?(EPSG|ESRI|OGC|IGNF)(?:[:/][\d.]*[:/]|:|\.xml#)(\w+)", re.I)
_WKT = re.compile(r"(?:GEO[GD]|PROJ|COMP|BOUND|LOCAL|ENG)\w*\[(?!.*\+(?:init|file|\w*grids))", re.S)
_MOST_DISTORTION = 0.01
_SAMPLE = 2000  # steps


def flatten(links: Sequence[LinkRecord]) -> tuple[Floats, Array]:
    """Return the points of all paths, and the index at which each starts, and the last ends."""
    bounds = np.cumsum([0, *(len(link.path) for link in links)])
    numbers = chain.from_iterable(chain.from_iterable(link.path for link in links))
    return np.fromiter(numbers, float, 2 * bounds[-1]).reshape(-1, 2), bounds


class Coordinates:
    """The system of a map's first layer, to which the others are brought.

    It is in degrees unless it `is_planar`. `points` and `bounds` are of the `drawn` links.
    """

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.drawn = [link for link in draft.links if link.path]
        layers = sorted(draft.layers, key=lambda layer: not (layer.system and layer.links))
        name = next((layer.system for layer in layers if layer.system), None)
        self._crs: Any = None
        if any(not _WGS84.fullmatch(layer.system or "CRS84") for layer in layers):
            self._crs = _parse(name)
            if self._crs is None:
                draft.unread.append(f"the coordinate system {name!r:.60}, which is unknown")
            elif self._crs.is_geographic and not _is_in_degrees(self._crs):
                self._crs = _parse("EPSG:4326")
            for layer in layers if self._crs is not None else ():
                self._bring(layer)
            is_stated_planar = self._crs is None or not self._crs.is_geographic
        else:
            is_stated_planar = False
        self.points, self.bounds = flatten(self.drawn)
        spots = np.reshape([(data["x"], data["y"]) for data in draft.points], (-1, 2))
        fits = all((np.abs(places) <= (360, 90)).all() for places in (self.points, spots))
        self.is_planar = is_stated_planar or not fits
        if is_stated_planar and self._crs is not None:
            draft.attributes["crs"] = name
        if name and not (is_stated_planar or fits):
            draft.unread.append("the coordinate system, since the coordinates are no degrees")

    def _bring(self, layer: Layer) -> None:
        own = _parse(layer.system)
        if own is None or own.equals(self._crs, ignore_axis_order=True):
            return
        move = _transformer(own, self._crs)
        drawn = [link for link in layer.links if link.path]
        points, bounds = flatten(drawn)
        spots = np.reshape([(data["x"], data["y"]) for data in layer.points], (-1, 2))
        moved = move(np.concatenate([points, spots]))
        if not np.isfinite(moved).all():
            raise layer.source.error(f"its coordinates cannot be brought to {self._crs.name}")
        places = [(x, y) for x, y in moved.tolist()]
        for link, start in zip(drawn, bounds.tolist(), strict=False):
            link.path = tuple(places[start : start + len(link.path)])
        for data, (x, y) in zip(layer.points, places[len(points) :], strict=True):
            data |= {"x": x, "y": y}
        self._draft.read.append(f"{layer.source.name}: brought from {own.name} to {self._crs.name}")

    def distances(self, starts: Floats, ends: Floats) -> Floats:
        """Return the distances between points: in metres, or in a planar map's own unit."""
        if self.is_planar:
            with np.errstate(over="ignore"):
                return np.asarray(np.hypot(*(ends - starts).T))
        return 1000 * great_circle(starts, ends)

    def measure(self) -> None:
        """Give each line its length on the map, beside any length of the file's own."""
        if not self.drawn:
            return
        draft, points, starts = self._draft, self.points, self.bounds[:-1]
        is_step = np.ones(len(points) - 1, bool)
        is_step[starts[1:] - 1] = False  # from one line to the next
        gaps = (start + at for k, start in zip(self.drawn, starts, strict=True) for at in k.jumps)
        is_step[list(gaps)] = False
        unit: str | None = "km"
        if self.is_planar:
            steps, unit = self._in_unit(self.distances(points[:-1], points[1:]), is_step)
        else:
            steps = great_circle(points[:-1], points[1:])
        with np.errstate(over="ignore"):
            lengths = np.add.reduceat(np.where(is_step, steps, 0), starts)
        has_own = any(map(is_length, set[str]().union(*(link.data for link in draft.links))))
        name = DRAWN_LENGTH if has_own else "length"
        for link, length in zip(self.drawn, lengths.tolist(), strict=True):
            link.data[name] = length
        if unit:
            draft.units[name] = unit

    def _in_unit(self, steps: Floats, is_step: Any) -> tuple[Floats, str | None]:
        """Return planar lengths with their unit, or great circles if the projection distorts."""
        crs = self._crs
        if crs is None or crs.is_geographic or not crs.axis_info:
            return steps, None
        metres = crs.axis_info[0].unit_conversion_factor
        # A survey foot is a foot, to two parts in a million.
        unit = next(
            (u for u, size in METRES.items() if math.isclose(size, metres, rel_tol=1e-5)), ""
        )
        steps = steps if unit else steps * metres
        unit = unit or "m"
        chosen = np.flatnonzero(is_step & (steps > 0))
        if not crs.is_projected or not len(chosen):
            return steps, unit
        chosen = chosen[:: len(chosen) // _SAMPLE + 1]
        move = _transformer(crs, crs.geodetic_crs)
        degree = math.degrees(crs.geodetic_crs.axis_info[0].unit_conversion_factor)
        first, second = (degree * move(self.points[chosen + i]) for i in (0, 1))
        true = crs.get_geod().inv(*first.T, *second.T)[2]
        is_known = true > 0.01  # m, and not NaN
        errors = np.abs(steps[chosen][is_known] * float(METRES[unit]) / true[is_known] - 1)
        if errors.max(initial=0) <= _MOST_DISTORTION:
            return steps, unit
        globe = degree * move(self.points)
        if not np.isfinite(globe).all():
            raise self._draft.source.error(f"some coordinates lie outside {crs.name}")
        self._draft.read.append(
            f"lengths along great circles, since {crs.name} distorts them by up to "
            f"{errors.max():.0%}"
        )
        return great_circle(globe[:-1], globe[1:]) * float(1000 / METRES[unit]), unit


def to_degrees(system: object, points: Floats) -> Floats | None:
    """Return the longitudes and latitudes of points, if their coordinate system is known."""
    if (crs := _parse(str(system))) is None:
        return None
    moved = _transformer(crs, _parse("EPSG:4326"))(points)
    return moved if np.isfinite(moved).all() else None


def _is_in_degrees(crs: Any) -> bool:
    is_degree = math.isclose(crs.axis_info[0].unit_conversion_factor, math.radians(1))
    return is_degree and not crs.prime_meridian.longitude


def _parse(name: str | None) -> Any:
    """Return the horizontal part of a coordinate system, or None if it is unknown."""
    import pyproj

    name = "EPSG:4326" if name and _WGS84.fullmatch(name) else name or ""
    code = _CODE.fullmatch(name)
    try:
        crs = pyproj.CRS(f"{code[1]}:{code[2]}" if code else name if _WKT.match(name) else "")
    except pyproj.exceptions.CRSError:
        return None
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    return crs.source_crs if crs.is_bound else crs


def _transformer(source: Any, target: Any) -> Callable[[Floats], Floats]:
    """Return a function that moves points, to infinity if it cannot. It fetches no grid."""
    import pyproj

    def move(points: Floats) -> Floats:
        was_online = pyproj.network.is_network_enabled()
        pyproj.network.set_network_enabled(False)
        try:
            way = pyproj.Transformer.from_crs(source, target, always_xy=True)
            return np.column_stack(way.transform(*points.T.tolist()))
        except pyproj.exceptions.ProjError:
            return np.full_like(points, np.inf)
        finally:
            pyproj.network.set_network_enabled(was_online)

    return move
