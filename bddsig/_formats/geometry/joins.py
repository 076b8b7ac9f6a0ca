"""Join the lines of a map where their ends coincide or have one name."""

from collections import Counter

import numpy as np
from networkx.utils import UnionFind

from bddsig._formats.geometry.coordinates import Coordinates
from bddsig._formats.geometry.doubts import check_named_ends, check_unnamed_ends
from bddsig._formats.geometry.nearness import close_points
from bddsig._formats.graph_reader.draft import Draft, LinkRecord, Point
from bddsig._formats.graph_reader.sums import add_up
from bddsig._formats.json_text import json_name
from bddsig._support.arrays import Floats
from bddsig._support.errors import listing
from bddsig._support.spelling import Attributes, name_key

__all__ = ["join_layers"]

_IDS = ("id", "nodeid", "name", "featureid", "label")


def join_layers(draft: Draft) -> None:
    """Measure the lines, and give their ends nodes: named ones at the same place, or else "x,y"."""
    on = Coordinates(draft)
    if not on.drawn and not draft.points:
        return
    on.measure()
    starts, stops = (_spots(on, on.points[at]) for at in (on.bounds[:-1], on.bounds[1:] - 1))
    named = {end for link in draft.links for end in (link.tail, link.head) if end}
    places = _place_names(on.drawn, starts, stops) if named else {}
    at = {place: name for name, place in places.items()}
    listed = _add_points(draft, on, named, places, at)
    if named and draft.options.snap != 0:
        check_named_ends(draft, on, places, listed)

    loose: dict[str, None] = {}  # the nodes at which lines are joined by their coordinates

    def node_at(spot: Point, point: Point) -> str:
        if (name := at.get(spot)) is None:
            name = at[spot] = _spelt(spot)
            places[name] = point
        loose[name] = None
        return name

    for link, start, stop in zip(on.drawn, starts, stops, strict=True):
        link.is_joined_by_place = not (link.tail and link.head)
        link.tail = link.tail or node_at(start, link.path[0])
        link.head = link.head or node_at(stop, link.path[-1])
        if len(link.path) > 2:
            link.data.setdefault("course", link.path)
    for spent in (starts, stops, at):  # the searches below need the memory
        spent.clear()
    if loose and draft.options.snap:
        _snap(draft, on, places, loose, listed.keys() | named)
    elif draft.options.snap:
        draft.source.warn("snap (--snap) has no effect: every line names its ends")
    for name, (x, y) in places.items():
        own = {"x": x, "y": y} | ({} if on.is_planar else {"longitude": x, "latitude": y})
        draft.nodes[name] = own | draft.nodes.get(name, {})
    if loose and draft.options.snap != 0:
        check_unnamed_ends(draft, on, places, loose)
    ends = {end for link in draft.links for end in (link.tail, link.head)}
    if draft.links and (apart := [name for name in listed if name not in ends]):
        draft.source.warn(f"no line ends at the point {listing(apart)}, which is an isolated node")


def _spots(on: Coordinates, points: Floats) -> list[Point]:
    """Round points to about a millimetre. The far east and the far west are one meridian."""
    x, y = (np.clip(points, -1e100, 1e100).round(3 if on.is_planar else 8) + 0.0).T
    if not on.is_planar:
        x[x == -180] = 180
    return list(zip(x.tolist(), y.tolist(), strict=True))


def _spelt(place: Point) -> str:
    return f"{place[0]:.15g},{place[1]:.15g}"


def _place_names(
    links: list[LinkRecord], starts: list[Point], stops: list[Point]
) -> dict[str, Point]:
    """Place each named end by most of its lines, which may be drawn against the order of names."""
    lines = [(k.tail, k.head, a, b) for k, a, b in zip(links, starts, stops, strict=True)]
    seen = Counter((name, spot) for line in lines for name in line[:2] if name for spot in line[2:])
    votes: Counter[tuple[str, Point]] = Counter()
    for tail, head, start, stop in lines:
        if seen[tail, stop] + seen[head, start] > seen[tail, start] + seen[head, stop]:
            start, stop = stop, start
        votes[tail, start] += 1
        votes[head, stop] += 1
    return dict(pair for pair, _ in reversed(votes.most_common()) if pair[0])


def _add_points(
    draft: Draft, on: Coordinates, named: set[str], places: dict[str, Point], at: dict[Point, str]
) -> dict[str, None]:
    """Make nodes of the points, and return them. Points at one place are one node."""
    spots = _spots(on, np.reshape([(data["x"], data["y"]) for data in draft.points], (-1, 2)))
    groups: dict[str, list[Attributes]] = {}
    for name, data, spot in zip(
        _point_names(draft.points, named), draft.points, spots, strict=True
    ):
        name = name if name in named else at.get(spot) or name or _spelt(spot)
        at[spot], places[name] = name, spot
        groups.setdefault(name, []).append(data)
    shared, amounts = [], dict[str, None]()
    for name, records in groups.items():
        data = records[0]
        if records[1:]:
            whole, added, differing = add_up(records)
            names = {k: data[k] for k in differing if name_key(k) in _IDS and k in data}
            data = {k: v for each in records for k, v in each.items()} | whole | names
            shared.append(name)
            amounts |= dict.fromkeys(added)
        draft.nodes[name] = draft.nodes.get(name, {}) | data
    if shared:
        sums = f", and their {listing(amounts)} add up" if amounts else ""
        note = f"points at the same place are one node{sums}: at {listing(shared)}"
        if draft.options.snap == 0:
            draft.read.append(note)
        else:
            draft.source.warn(f"{note}; confirm with snap=0 (--snap 0)")
    return dict.fromkeys(groups)


def _point_names(points: list[Attributes], ends: set[str]) -> list[str]:
    """Name points by the property that the lines' ends use most, or else by a usual one."""
    properties = {name: None for data in points for name in data if name not in ("x", "y")}
    usual = [name for key in _IDS for name in properties if name_key(name) == key]
    columns = [[json_name(data.get(name)) for data in points] for name in (*usual, *properties)]
    distinct = [
        column
        for number, column in enumerate(columns)
        if len({*column} - {""}) == len(column) - column.count("")
        and (number < len(usual) or 2 * len(ends & {*column}) > min(len(ends), len(column)))
    ]
    return max(distinct, key=lambda column: len(ends & {*column}), default=[""] * len(points))


def _snap(
    draft: Draft, on: Coordinates, places: dict[str, Point], loose: dict[str, None], named: set[str]
) -> None:
    """Make one node of ends within reach of each other, unless both have names."""
    names, groups = list(places), UnionFind()
    titles = {name: name for name in names}  # of the group that each root heads
    close = close_points(on, np.array(list(places.values())), draft.options.snap or 0)
    if not close.is_whole:
        raise draft.source.limit("snap (--snap) reaches too many ends: try a shorter distance")
    for i, j in zip(close.first, close.second, strict=True):
        first, second = titles[groups[names[i]]], titles[groups[names[j]]]
        if first not in named or second not in named:
            groups.union(names[i], names[j])
            titles[groups[names[i]]] = second if second in named else first
    merged = {name: title for name in names if (title := titles[groups[name]]) != name}
    for link in draft.links:
        link.tail, link.head = merged.get(link.tail, link.tail), merged.get(link.head, link.head)
    for name, title in merged.items():
        del places[name]
        loose[title] = loose.pop(name, None)
    draft.read.append(f"{len(merged):,} ends moved to meet others")
