"""Where a map may be joined otherwise than it is read. `snap=0` confirms the reading."""

from collections import Counter

import numpy as np

from bddsig._formats.geometry.coordinates import Coordinates
from bddsig._formats.geometry.nearness import close_points, points_on_lines
from bddsig._formats.graph_reader.draft import Draft, LinkRecord, Point
from bddsig._support.errors import listing

__all__ = ["check_named_ends", "check_unnamed_ends"]

# Ends nearly meet within this share of a typical line, but within these many metres in any case.
_NEAR_SHARE, _NEAR_METRES = 0.01, (1.0, 200.0)
# A line may stop short of its named end, as at a substation's fence, by this share of a line.
_FAR_SHARE = 0.25
_CONFIRM = "or confirm with snap=0 (--snap 0)"
_CROWDED = "the map is too crowded to be searched whole for ends that nearly meet"


def check_named_ends(
    draft: Draft, on: Coordinates, places: dict[str, Point], points: dict[str, None]
) -> None:
    """Warn of one name at two places, and of two names at one place."""
    if not on.drawn:
        return
    ends = on.points[np.column_stack([on.bounds[:-1], on.bounds[1:] - 1])]
    spans = on.distances(ends[:, 0], ends[:, 1])
    named = [(i, name) for i, k in enumerate(on.drawn) for name in (k.tail, k.head) if name]
    # Either end of a line will do, and a name without a point is where its first line is.
    spots = {name: ends[i] for i, name in reversed(named)}
    spots |= {name: np.array([places[name]] * 2) for name in points}
    lines, others = [i for i, _ in named], np.reshape([spots[n] for _, n in named], (-1, 2, 2))
    gaps = np.min([on.distances(ends[lines, a], others[:, b]) for a in (0, 1) for b in (0, 1)], 0)
    far = np.flatnonzero(gaps > _FAR_SHARE * np.maximum(spans[lines], np.median(spans)))
    if len(far):
        link = on.drawn[lines[far[0]]]
        draft.source_of(link).warn(
            f"lines are joined by the names of their ends, but are drawn far apart at "
            f"{listing(dict.fromkeys(named[i][1] for i in far))}, by {gaps[far[0]]:,.6g}"
            f"{'' if on.is_planar else ' m'} at the first: mend the names, {_CONFIRM}",
            link.line,
        )

    if "start_node_name" in draft.end_names:  # WNTR's pumps and valves have layers of their own
        return
    degrees = Counter(end for link in draft.links for end in (link.tail, link.head))
    joined = {(link.tail, link.head) for link in draft.links}
    firsts: dict[Point, str] = {}
    pairs = ((firsts.setdefault(places[name], name), name) for name in places if degrees[name])
    if twins := [
        pair
        for pair in pairs
        if pair[0] != pair[1] and 1 in map(degrees.get, pair) and not points.keys() >= {*pair}
        if joined.isdisjoint([pair, pair[::-1]])
    ]:
        draft.source.warn(
            f"{len(twins):,} pairs of ends are at one place, but have different names, and are not "
            f"joined, such as {listing(sorted(twins[0]))}: mend the names, {_CONFIRM}"
        )


def check_unnamed_ends(
    draft: Draft, on: Coordinates, places: dict[str, Point], loose: dict[str, None]
) -> None:
    """Warn of ends that nearly meet, of ends on the side of a line, and of shared vertices."""
    names, points = list(places), np.array(list(places.values()))
    number = {name: i for i, name in enumerate(names)}
    own = np.array([(number[link.tail], number[link.head]) for link in on.drawn])
    reach = _NEAR_SHARE * float(np.median(on.distances(points[own[:, 0]], points[own[:, 1]])))
    reach = min(reach, 1e100) if on.is_planar else float(np.clip(reach, *_NEAR_METRES))
    close, touching = close_points(on, points, reach), points_on_lines(on, points, own, reach / 10)
    if not (close.is_whole and touching.is_whole):
        draft.unread.append(_CROWDED)
    crowded = {names[i] for i in (*close.first, *close.second)}
    around: dict[str, set[str]] = {name: {name} for name in crowded}
    for link in draft.links if crowded else ():
        around.get(link.tail, set()).add(link.head)
        around.get(link.head, set()).add(link.tail)

    def is_gap(first: str, second: str) -> bool:
        """Two nodes that a short line or two join are close with good reason."""
        between = [number[name] for name in around[first] & around[second] if name in number]
        return (
            not between or on.distances(points[between], points[[number[first]]]).min() > 2 * reach
        )

    pairs = ((gap, names[i], names[j]) for i, j, gap in zip(*close[:3], strict=True))
    gaps = [(g, a, b) for g, a, b in pairs if (a in loose or b in loose) and is_gap(a, b)]
    if gaps and draft.options.snap is None:
        (gap, first, second), unit = gaps[0], "" if on.is_planar else " m"
        draft.source.warn(
            f"{len(gaps):,} pairs of ends nearly meet, but are not joined: the closest are "
            f"{first!r} and {second!r}, {gap:.2g}{unit} apart, and the widest gap is "
            f"{gaps[-1][0]:.2g}{unit}; join those within a distance with snap=DISTANCE (--snap), "
            "or confirm with 0"
        )
    tees = ((names[i], on.drawn[j]) for i, j in zip(*touching[:2], strict=True))
    found = {name: link for name, link in tees if name in loose and name not in crowded}
    _warn_to_split(draft, "lines end on the side of another, and are not joined to it", found)
    _warn_to_split(draft, "lines share an inner vertex, and are not joined", _shared_vertices(on))


def _shared_vertices(on: Coordinates) -> dict[str, LinkRecord]:
    """Return the inner points of several lines, but for lines that run between the same nodes."""
    owners = np.repeat(range(len(on.drawn)), np.diff(on.bounds))
    inner = np.delete(np.arange(len(owners)), np.concatenate([on.bounds[:-1], on.bounds[1:] - 1]))
    spots = np.clip(on.points[inner], -1e100, 1e100).round(3 if on.is_planar else 8)
    order = np.argsort(spots[:, 0] + 1j * spots[:, 1], kind="stable")
    spots, owners = spots[order], owners[inner[order]]
    found = {}
    for i in np.flatnonzero((spots[1:] == spots[:-1]).all(axis=1)).tolist():
        first, second = on.drawn[owners[i]], on.drawn[owners[i + 1]]
        if {first.tail, first.head} != {second.tail, second.head}:
            found[f"{spots[i, 0]:.15g},{spots[i, 1]:.15g}"] = second
    return found


def _warn_to_split(draft: Draft, problem: str, places: dict[str, LinkRecord]) -> None:
    if link := next(iter(places.values()), None):
        draft.source_of(link).warn(
            f"{problem}: at {listing(places, 3)}; split the lines where they meet, {_CONFIRM}",
            link.line,
        )
