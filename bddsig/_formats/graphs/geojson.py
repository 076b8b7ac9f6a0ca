"""GeoJSON: lines are links, and points are nodes. `map_joins` joins the lines that name no ends."""

import functools
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from bddsig._formats.graph_reader.draft import Draft, Link, Point, present
from bddsig._formats.graphs.node_link import json_name
from bddsig._formats.json_text import line_of, parse_json
from bddsig._formats.tables.columns import BARE, NODE_NOUN, WEAK, end_pairs
from bddsig._structures.selection.lengths import DRAWN_LENGTH, great_circle, is_length
from bddsig._support.errors import listing, suggestion
from bddsig._support.spelling import Attributes, name_key

__all__ = ["read"]

_DEGREES = re.compile(r"CRS:?84|:4\d{3}$|:7844$|:6318$")
_UTM = re.compile(r":(?:32[67]\d\d|258\d\d|269[012]\d|27700|2154|28992|2056)$")  # all in metres
_IDS = ("id", "linkid", "lineid", "pipeid", "uid", "name", "objectid", "fid")


def read(draft: Draft) -> None:
    """Fill in the draft."""
    source, top = draft.source, parse_json(draft.source)
    features = top.get("features", [top]) if isinstance(top, dict) else top
    if not isinstance(features, list) or not all(isinstance(item, dict) for item in features):
        raise source.error("expected a FeatureCollection, with a list of objects as its features")
    draft.lists_nodes = False
    skipped: Counter[str] = Counter()
    for feature in features:
        _read_feature(draft, feature, skipped)
    if skipped:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in skipped.items())
        source.warn(f"only lines and points are read, so these features are skipped: {counts}")
    _name_ends(draft)
    _name_links(draft.links)

    crs = top.get("crs") if isinstance(top, dict) else None
    named = crs.get("properties") if isinstance(crs, dict) else None
    system = str(named.get("name", "")) if isinstance(named, dict) else ""
    places = [p for k in draft.links for p in k.path] + [(p["x"], p["y"]) for p in draft.points]
    draft.is_planar = bool(system and not _DEGREES.search(system)) or any(
        abs(x) > 360 or abs(y) > 90 for x, y in places
    )
    _measure(draft, "km" if not draft.is_planar else "m" if _UTM.search(system) else None)


def _read_feature(draft: Draft, feature: Attributes, skipped: Counter[str]) -> None:
    line, properties = line_of(feature), feature.get("properties")
    data = present(properties.items()) if isinstance(properties, dict) else {}
    if feature.get("id") is not None:
        data.setdefault("feature_id", feature["id"])
    paths: list[list[Point]] = []
    geometry = feature.get("geometry", feature if "coordinates" in feature else None)
    try:
        for kind, coordinates in _shapes(geometry):
            if kind == "Point" and _names_nodes(*data):  # as a pump or valve is often drawn
                paths = [[]]
            elif kind == "Point":
                draft.points.append(data | dict(zip("xy", _point(coordinates), strict=True)))
            elif kind != "LineString":
                skipped[kind] += 1
            elif len(path := [*map(_point, coordinates)]) < 2:
                raise ValueError
            else:
                _extend(paths, path)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError):
        raise draft.source.error(
            "expected positions of two numbers, and two for a line", line
        ) from None
    if geometry is None or (not paths and not any(True for _ in _shapes(geometry))):
        paths = [[]]  # its properties may name its ends
    draft.links += [Link("", "", dict(data), line, path=path) for path in paths]
    for number, link in enumerate(draft.links[-len(paths) :] if len(paths) > 1 else (), 1):
        link.data["part"] = number


@functools.lru_cache(maxsize=64)
def _names_nodes(*names: str) -> bool:
    """Return whether these properties include two such as start_node and end_node."""
    return any(
        ends.is_sure and (ends.spelling == BARE or NODE_NOUN.search(names[ends.tail].lower()))
        for ends in end_pairs(list(names))
    )


def _shapes(geometry: Any) -> Iterator[tuple[str, Any]]:
    if geometry is None:
        return
    kind = str(geometry["type"])
    if kind == "GeometryCollection":
        for inner in geometry["geometries"]:
            yield from _shapes(inner)
    elif kind in ("MultiPoint", "MultiLineString"):
        yield from ((kind.removeprefix("Multi"), part) for part in geometry["coordinates"])
    elif geometry["coordinates"]:
        yield kind, geometry["coordinates"]


def _point(coordinates: Any) -> Point:
    x, y = map(float, coordinates[:2])
    if not math.isfinite(x + y) or isinstance(coordinates, str):
        raise ValueError
    return x, y


def _extend(paths: list[list[Point]], path: list[Point]) -> None:
    """Add a part of a line to the part before it, if they meet."""
    for turned in (path, path[::-1]) if paths and paths[-1] else ():
        if paths[-1][-1] == turned[0]:
            paths[-1] += turned[1:]
            return
    paths.append(path)


def _name_ends(draft: Draft) -> None:
    """Take the ends from two properties. A line in several parts is then one link."""
    names = list(dict.fromkeys(name for link in draft.links for name in link.data))
    pairs = [
        (names[e.tail], names[e.head])
        for e in end_pairs(names)
        if e.spelling < WEAK or names[e.tail] == "u"
    ]
    if draft.options.columns and draft.links:
        for name in draft.options.columns:
            if name not in names:
                raise draft.source.error(
                    f"no line has the property {name!r}{suggestion(name, names)}"
                )
        pairs = [draft.options.columns]
    draft.end_names = list(pairs[0]) if pairs else []
    links: list[Link] = []
    for link in draft.links:
        if draft.end_names:
            link.tail, link.head = (json_name(link.data.pop(n, None)) for n in draft.end_names)
        if link.tail and link.head and link.data.pop("part", 1) != 1 and links:
            links[-1].path = [*links[-1].path, *link.path]
            continue
        if "part" in link.data:
            draft.source.warn("a line has parts that do not meet, so each is a link", link.line)
        if not link.path and not (link.tail and link.head):
            draft.source.warn("a feature with no geometry and no named ends is skipped", link.line)
        else:
            links.append(link)
    draft.links = links
    if links:
        how = f"the properties {listing(draft.end_names)}" if pairs else "their coordinates"
        draft.read.append(f"lines joined by {how}")
        draft.unread += [f"the properties {listing(pair)}, as ends" for pair in pairs[1:]]


def _name_links(links: list[Link]) -> None:
    """Take for ids the first property that tells all lines apart."""
    names = {name_key(name): name for link in links[:1] for name in link.data}
    whole = [link for link in links if link.data.get("part", 1) == 1]
    for name in (names[key] for key in (*_IDS[:6], "featureid", *_IDS[6:]) if key in names):
        if name == "id" or len({json_name(k.data.get(name)) for k in whole} - {""}) == len(whole):
            for link in (link for link in links if name in link.data):
                part = f"/{link.data['part']}" if "part" in link.data else ""
                link.data["id"] = json_name(link.data[name]) + part
            return


def _measure(draft: Draft, unit: str | None) -> None:
    """Give each line its length on the map, beside any length of the file's own."""
    drawn = [link for link in draft.links if link.path]
    if not drawn:
        return
    has_own = any(map(is_length, set[str]().union(*(link.data for link in draft.links))))
    name = DRAWN_LENGTH if has_own else "length"
    points = np.array([point for link in drawn for point in link.path])
    with np.errstate(over="ignore"):
        steps = (
            np.hypot(*np.diff(points, axis=0).T)
            if draft.is_planar
            else great_circle(points[:-1], points[1:])
        )
        starts = np.cumsum([0, *(len(link.path) for link in drawn[:-1])])
        steps[starts[1:] - 1] = 0  # from one line to the next
        for link, length in zip(drawn, np.add.reduceat(steps, starts).tolist(), strict=True):
            link.data[name] = length
    if unit:
        draft.units[name] = unit
