"""GeoJSON: lines are links, and points are nodes."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

from bddsig._formats.geometry.features import Feature, Shape, add_layer
from bddsig._formats.graph_reader.draft import Draft, Point, present
from bddsig._formats.graphs.water.wntr import adopt_layer
from bddsig._formats.json_text import line_of, parse_json
from bddsig._support.spelling import Attributes

__all__ = ["read", "system_of"]

_FAULTS = (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError)


def read(draft: Draft) -> None:
    """Fill in the draft."""
    top = parse_json(draft.source, _pack)
    draft.source.release()
    items = top.get("features", [top]) if isinstance(top, dict) else top
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise draft.source.error(
            "expected a FeatureCollection, with a list of objects as its features"
        )
    items.reverse()  # so that each is freed when it has been read
    features = (_feature(draft, items.pop()) for _ in range(len(items)))
    add_layer(draft, features, system_of(top))
    adopt_layer(draft)


def system_of(top: object) -> str | None:
    """Return the name of the coordinate system that the outer object states."""
    crs = top.get("crs") if isinstance(top, dict) else None
    said = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(said, dict):
        return None
    name = f"EPSG:{said['code']}" if "code" in said else said.get("name") or said.get("href")
    return str(name) if name else None


def _pack(item: Attributes) -> None:
    """Hold a line's positions as they will stay. A faulty one is met again, with its line."""
    if item.get("type") == "LineString":
        with contextlib.suppress(*_FAULTS):
            item["coordinates"] = _path(item["coordinates"])


def _feature(draft: Draft, item: Attributes) -> Feature:
    properties = item.get("properties")
    data = present(properties.items()) if isinstance(properties, dict) else {}
    if item.get("id") is not None:
        data.setdefault("feature_id", item["id"])
    try:
        shapes = list(_shapes(item.get("geometry", item if "coordinates" in item else None)))
    except _FAULTS:
        raise draft.source.error(
            "expected positions of two numbers, and two for a line", line_of(item)
        ) from None
    return Feature(data, line_of(item), shapes)


def _shapes(geometry: Any) -> Iterator[Shape]:
    if geometry is None:
        return
    kind = str(geometry["type"])
    if kind == "GeometryCollection":
        for inner in geometry["geometries"]:
            yield from _shapes(inner)
        return
    places = geometry["coordinates"]
    for part in places if kind in ("MultiPoint", "MultiLineString") else [places] if places else ():
        if kind.endswith("Point"):
            yield "Point", _path([part, part])[:1]
        elif kind.endswith("LineString"):
            yield "LineString", part if type(part) is tuple else _path(part)
        else:
            yield kind, ()


def _path(places: Any) -> tuple[Point, ...]:
    path = tuple([(float(p[0]), float(p[1])) for p in places if type(p) is list])
    if not 2 <= len(path) == len(places) or not math.isfinite(sum(map(sum, path))):
        raise ValueError
    return path
