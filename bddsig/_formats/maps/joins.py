"""Join lines on a map where their ends coincide, and warn where they nearly do."""

from collections import Counter
from itertools import chain

import numpy as np
from networkx.utils import UnionFind

from bddsig._formats.graph_reader.draft import Draft, Link, Point
from bddsig._formats.graphs.node_link import json_name
from bddsig._structures.selection.lengths import EARTH_RADIUS
from bddsig._support.arrays import Floats
from bddsig._support.errors import listing
from bddsig._support.spelling import Attributes, name_key

__all__ = ["join_paths"]

_IDS = ("id", "nodeid", "name", "featureid", "label")
# Ends nearly meet within this share of a typical line, but within these many metres in any case.
_NEAR_SHARE, _NEAR_METRES = 0.01, (1.0, 200.0)
_NEIGHBOURS = 6
_MOST_LOOKS = 1_000_000


def join_paths(draft: Draft) -> None:
    """Give the lines' ends their nodes: named ones at the same place, or else "x,y"."""
    drawn = [link for link in draft.links if link.path]
    if not drawn and not draft.points:
        return
    digits = 3 if draft.is_planar else 8  # about a millimetre

    def spot(point: Point) -> Point:
        return round(point[0], digits) + 0.0, round(point[1], digits) + 0.0

    # A line may be drawn against the order of its named ends, so the majority places a node.
    votes = Counter(
        (name, spot(point))
        for link in drawn
        for name, point in ((link.tail, link.path[0]), (link.head, link.path[-1]))
        if name
    )
    places = dict(pair for pair, _ in reversed(votes.most_common()))
    at = {place: name for name, place in places.items()}
    named = {end for link in draft.links for end in (link.tail, link.head) if end}
    listed = []
    for name, data in zip(_point_names(draft.points, named), draft.points, strict=True):
        place = spot((data["x"], data["y"]))
        name = name if name in named else at.get(place) or name or _spelt(place)
        at[place], places[name] = name, place
        draft.nodes[name] = draft.nodes.get(name, {}) | data
        listed.append(name)

    loose: dict[str, None] = {}  # the nodes at which lines are joined by their coordinates

    def node_at(point: Point) -> str:
        name = at.setdefault(spot(point), _spelt(spot(point)))
        places.setdefault(name, point)
        loose[name] = None
        return name

    for link in drawn:
        link.tail, link.head = (
            link.tail or node_at(link.path[0]),
            link.head or node_at(link.path[-1]),
        )
    if loose and draft.options.snap:
        _snap(draft, places, loose, set(listed) | named)
    elif draft.options.snap:
        draft.source.warn("snap (--snap) has no effect: every line names its ends")
    for name, (x, y) in places.items():
        own = {"x": x, "y": y} | ({} if draft.is_planar else {"longitude": x, "latitude": y})
        draft.nodes[name] = own | draft.nodes.get(name, {})
    if loose:
        _warn_of_gaps(draft, drawn, places, loose)
    ends = {end for link in draft.links for end in (link.tail, link.head)}
    if draft.links and (apart := [name for name in dict.fromkeys(listed) if name not in ends]):
        draft.source.warn(f"no line ends at the point {listing(apart)}, which is an isolated node")


def _spelt(place: Point) -> str:
    return f"{place[0]:.15g},{place[1]:.15g}"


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


def _in_space(draft: Draft, points: list[Point]) -> Floats:
    """Return coordinates in which short distances are true: in metres, or in the map's unit."""
    if draft.is_planar:
        return np.array(np.clip(points, -1e100, 1e100), float)
    east, north = np.radians(points).T
    around = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return np.array(1000 * EARTH_RADIUS * np.column_stack(around), float)


def _close_pairs(space: Floats, reach: float) -> list[tuple[float, int, int]]:
    """Return each point with the few nearest within reach, the closest first."""
    from scipy.spatial import KDTree

    gaps, others = KDTree(space).query(space, _NEIGHBOURS, distance_upper_bound=reach * (1 + 1e-9))
    rows, columns = np.nonzero(np.isfinite(gaps) & (others != np.arange(len(space))[:, None]))
    found = gaps[rows, columns].tolist(), rows.tolist(), others[rows, columns].tolist()
    return sorted(zip(*found, strict=True))


def _snap(draft: Draft, places: dict[str, Point], loose: dict[str, None], named: set[str]) -> None:
    """Make one node of ends within reach of each other, unless both have names."""
    names, groups = list(places), UnionFind()
    titles = {name: name for name in names}  # of the group that each root heads
    for _, i, j in _close_pairs(_in_space(draft, list(places.values())), draft.options.snap or 0):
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


def _warn_of_gaps(
    draft: Draft, drawn: list[Link], places: dict[str, Point], loose: dict[str, None]
) -> None:
    names, space = list(places), _in_space(draft, list(places.values()))
    number = {name: i for i, name in enumerate(names)}
    spans = space[[number[k.tail] for k in drawn]] - space[[number[k.head] for k in drawn]]
    reach = _NEAR_SHARE * float(np.median(np.linalg.norm(spans, axis=1)))
    reach = reach if draft.is_planar else float(np.clip(reach, *_NEAR_METRES))
    around: dict[str, set[str]] = {name: {name} for name in names}
    for link in draft.links:
        around.setdefault(link.tail, {link.tail}).add(link.head)
        around.setdefault(link.head, {link.head}).add(link.tail)
    close = _close_pairs(space, reach)
    gaps = [
        (gap, names[i], names[j])
        for gap, i, j in close
        if (names[i] in loose or names[j] in loose) and i < j
        if _is_gap(space, number, around, names[i], names[j], reach)
    ]
    unit = "" if draft.is_planar else " m"
    if gaps and draft.options.snap is None:
        gap, first, second = gaps[0]
        draft.source.warn(
            f"{len(gaps):,} pairs of ends nearly meet, but are not joined: the closest are "
            f"{first!r} and {second!r}, {gap:.2g}{unit} apart, and the widest gap is "
            f"{gaps[-1][0]:.2g}{unit}; join those within a distance with snap=DISTANCE (--snap), "
            "or confirm with 0"
        )
    crowded = {names[i] for _, i, _ in close}
    ends = [name for name in loose if name not in crowded]
    if ends and draft.options.snap != 0:
        _warn_of_tees(draft, drawn, ends, space[[number[name] for name in ends]], reach)


def _is_gap(
    space: Floats,
    number: dict[str, int],
    around: dict[str, set[str]],
    first: str,
    second: str,
    reach: float,
) -> bool:
    """Two nodes that a short line or two join are close with good reason."""
    between = (number[name] for name in around[first] & around[second] if name in number)
    return not any(np.linalg.norm(space[i] - space[number[first]]) <= 2 * reach for i in between)


def _warn_of_tees(
    draft: Draft, drawn: list[Link], ends: list[str], at: Floats, reach: float
) -> None:
    """Warn of ends that lie on the side of another line."""
    from scipy.spatial import KDTree

    starts = _in_space(draft, [point for link in drawn for point in link.path[:-1]])
    ways = _in_space(draft, [point for link in drawn for point in link.path[1:]]) - starts
    owners = [link for link in drawn for _ in link.path[1:]]
    lengths = np.linalg.norm(ways, axis=1)
    # A long segment is a chord, which runs below the surface on which the ends lie.
    reaches = reach / 10 + (not draft.is_planar) * np.minimum(
        lengths**2 / (8000 * EARTH_RADIUS), 1000
    )
    tree, middles, radii = KDTree(at), starts + ways / 2, lengths / 2 + reaches
    # Lines that cross the whole map pass near every end, and would take most of the time.
    counts = tree.query_ball_point(middles, radii, return_length=True) * (lengths > 0)
    order = np.argsort(counts, kind="stable")
    chosen = order[(counts[order] > 0) & (counts[order].cumsum() <= _MOST_LOOKS + 20 * len(counts))]
    segments = np.repeat(chosen, counts[chosen])
    nearby = tree.query_ball_point(middles[chosen], radii[chosen])
    others = np.fromiter(chain.from_iterable(nearby), int)
    offsets, way = at[others] - starts[segments], ways[segments]
    along = np.clip((offsets * way).sum(axis=1) / lengths[segments] ** 2, 0, 1)
    is_on = np.linalg.norm(offsets - along[:, None] * way, axis=1) <= reaches[segments]
    touching = ((ends[i], owners[j]) for i, j in zip(others[is_on], segments[is_on], strict=True))
    found = {end: link for end, link in touching if end not in (link.tail, link.head)}
    if found:
        link = next(iter(found.values()))
        draft.source_of(link).warn(
            f"lines end on the side of another, and are not joined to it: at {listing(found, 3)}; "
            "split the lines where they meet, or confirm with snap=0 (--snap 0)",
            link.line,
        )
