"""Where the valves are: from a table, from points on a map, or among a network's own parts."""

import math
import os
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from bddsig._formats.graph_reader.draft import Draft, Point
from bddsig._formats.graph_reader.objects import as_source, is_readable
from bddsig._formats.graph_reader.options import ReadOptions
from bddsig._formats.graph_reader.registry import fill
from bddsig._formats.graph_reader.side_tables import cell_name, open_table
from bddsig._formats.source import Source
from bddsig._formats.tables.rows import DataTable
from bddsig._structures.selection.conditions import is_condition
from bddsig._structures.selection.elements import Element
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._support.errors import InputError, listing, suggestion, warn
from bddsig._support.spelling import name_key

__all__ = ["Valve", "read_valves"]

_MAPS = (".geojson", ".json", ".shp", ".gpkg", ".zip", ".kml", ".fgb", ".gdb")
_LINKS, _NODES = ("link", "pipe", "link_id", "pipe_id"), ("node", "junction", "node_id")
_AXES = ("x", "longitude", "lon"), ("y", "latitude", "lat")
_NEAR = 0.1  # of a typical link's length: how far a point may be from its pipe


class Valve(NamedTuple):
    """`ends` has the links that it closes, by their number, with 0 for the tail or 1 for the head.

    `sides` are the two nodes or links that it parts, by their index among all elements.
    """

    name: str
    ends: tuple[tuple[int, int], ...]
    sides: tuple[int, int]


def read_valves(given: Any, graph: NamedGraph, options: ReadOptions) -> list[Valve]:
    """Read a file or a DataFrame, or find the links or nodes that a condition names."""
    if isinstance(given, str) and not os.path.exists(given) and is_condition(given):
        return _Placer(graph).own_parts(graph.find(given))
    if not is_readable(given):
        raise InputError(f"valves must be a table, a map or a test like kind=valve, not {given!r}")
    placer, is_path = _Placer(graph), isinstance(given, str | os.PathLike)
    if os.fspath(given).lower().endswith(_MAPS) if is_path else hasattr(given, "geometry"):
        draft = Draft(as_source(given, encoding=options.encoding), options)
        fill(draft, may_be_nodes=True)
        if draft.links or not draft.points:
            raise draft.source.error("a map of valves must hold points, and no lines")
        points = [(_label(data), (data["x"], data["y"]), None) for data in draft.points]
        return _distinct(placer.at_points(draft.source, points), draft.source)
    draft = Draft(Source("", b""), options)
    table = open_table(draft, given, _is_header, lambda name: "valve" in name.lower())
    return _distinct(placer.in_table(table), table.source)


def _is_header(cells: list[str]) -> bool:
    return not {*map(name_key, cells)}.isdisjoint(map(name_key, (*_LINKS, *_AXES[0])))


def _label(data: dict[str, Any]) -> str:
    keys = {name_key(key): value for key, value in data.items()}
    return str(next((keys[k] for k in ("valve", "valveid", "id", "name") if k in keys), ""))


def _distinct(valves: Iterator[Valve], source: Source) -> list[Valve]:
    firsts, again = dict[tuple[int, int], Valve](), []
    for valve in valves:
        if firsts.setdefault(valve.sides, valve) is not valve:
            again.append(valve.name)
    if again:
        source.warn(f"valves at an end that has one already count as that one: {listing(again)}")
    if not firsts:
        raise source.error("it lists no valves")
    return list(firsts.values())


class _Placer:
    def __init__(self, graph: NamedGraph) -> None:
        self._graph, self._elements = graph.graph, graph.elements
        self._first = len(graph.elements.nodes)
        self._number = {node: i for i, node in enumerate(graph.graph)}
        self._at: dict[Hashable, list[tuple[Element, int]]] = {}
        for link in graph.elements.links:
            for end in range(2 * (not link.is_candidate)):
                self._at.setdefault(link.key[end], []).append((link, end))

    def own_parts(self, parts: list[Element]) -> list[Valve]:
        """A link is closed at both its ends, and a node at all its links."""
        found = []
        for part in parts:
            if part.kind == "node":
                found += self._at_node(self._elements.name(part), part.key)
            else:
                row, (tail, head) = part.index - self._first, part.key[:2]
                sides = self._number[tail], self._number[head]
                name = str(part.data.get("id", self._elements.name(part)))
                found.append(Valve(name, ((row, 0), (row, 1)), sides))
        return found

    def in_table(self, table: DataTable) -> Iterator[Valve]:
        source, title = table.source, table.column("valve", "valve_id", "id", "name")
        links, nodes, (x, y) = (
            table.column(*_LINKS),
            table.column(*_NODES),
            (table.column(*names) for names in _AXES),
        )
        names = ["" if title is None else cells[title] for _, cells in table.rows]
        if links is None or nodes is None:
            if x is None or y is None:
                message = "a table of valves needs the columns 'link' and 'node', or 'x' and 'y'"
                raise source.error(message, table.header.line)
            points = [
                (name, (table.number(cells[x], line), table.number(cells[y], line)), line)
                for name, (line, cells) in zip(names, table.rows, strict=True)
            ]
            yield from self.at_points(source, points)
            return
        by_id: dict[str, list[Element]] = {}
        for link in self._elements.links:
            if "id" in link.data and not link.is_candidate:
                by_id.setdefault(cell_name(link.data["id"]), []).append(link)
        dropped = {cell_name(name) for name in self._graph.graph.get("dropped", ())}
        idle = []
        for name, (line, cells) in zip(names, table.rows, strict=True):
            own, node = by_id.get(cell_name(cells[links]), []), cell_name(cells[nodes])
            if not own and cell_name(cells[links]) in dropped:
                idle.append(cells[links])
                continue
            if not own:
                hint = suggestion(cells[links], by_id) if by_id else ": the links have no ids"
                raise source.error(
                    f"the valve is on {cells[links]!r}, which is no link{hint}", line
                )
            ends = [(k, end) for k in own for end in (0, 1) if cell_name(k.key[end]) == node]
            if not ends:
                raise source.error(
                    f"the valve is at {cells[nodes]!r}, but the link {cells[links]!r} joins "
                    f"{own[0].key[0]!r} and {own[0].key[1]!r}",
                    line,
                )
            yield from (self._at_end(name, *end) for end in ends)
        if idle:
            source.warn(f"valves on links that are out of service are not used: {listing(idle)}")

    def at_points(self, source: Source, points: list[tuple[str, Point, Any]]) -> Iterator[Valve]:
        """Put each valve on the nearest link, at the nearer end."""
        import shapely

        drawn = [(k, line) for k in self._elements.links if (line := self._course(k))]
        if not drawn:
            raise source.error("valves at points need the positions of the network's nodes")
        middle = np.median([line[0][1] for _, line in drawn])
        is_round = any("longitude" in data for _, data in self._graph.nodes(data=True))
        scale = np.array([math.cos(math.radians(middle)) if is_round else 1, 1])
        lines = np.array([shapely.LineString(line * scale) for _, line in drawn])
        spots = shapely.points(np.reshape([place for _, place, _ in points], (-1, 2)) * scale)
        (_, nearest), gaps = shapely.STRtree(lines).query_nearest(
            spots, return_distance=True, all_matches=False
        )
        along = shapely.line_locate_point(lines[nearest], spots, normalized=True)
        reach, moved = _NEAR * np.median(shapely.length(lines)), []
        for (name, place, line), row, gap, share in zip(points, nearest, gaps, along, strict=True):
            link, end, title = drawn[row][0], int(share > 0.5), name or f"at {place[0]}, {place[1]}"
            if gap > reach:
                raise source.error(
                    f"the valve {title} is on no link: the nearest, {self._elements.name(link)}, "
                    f"is {gap:.3g} away. Are both in one coordinate system?",
                    line,
                )
            if 1e-9 < share < 1 - 1e-9:
                moved += [title] * bool(0.1 < share < 0.9)
                yield self._at_end(name, link, end)
            elif len(self._at[link.key[end]]) <= 2:
                yield from self._at_node(title, link.key[end])
            else:
                raise source.error(
                    f"the valve {title} is right on the junction {link.key[end]!r}: move it along "
                    "the pipe that it closes",
                    line,
                )
        if moved:
            warn(f"valves in the middle of a pipe count as at its nearer end: {listing(moved)}")

    def _course(self, link: Element) -> list[Point]:
        """Return a link's line, from its tail."""
        ends = [self._graph.nodes[node] for node in link.key[:2]]
        if link.is_candidate or not all("x" in data and "y" in data for data in ends):
            return []
        straight = [(float(data["x"]), float(data["y"])) for data in ends]
        line = [*link.data["course"]] if isinstance(link.data.get("course"), tuple) else straight
        is_turned = math.dist(line[0], straight[0]) > math.dist(line[-1], straight[0])
        return line[::-1] if is_turned else line

    def _at_end(self, name: str, link: Element, end: int) -> Valve:
        node = link.key[end]
        name = name or f"{link.data.get('id', self._elements.name(link))} at {node}"
        return Valve(name, ((link.index - self._first, end),), (link.index, self._number[node]))

    def _at_node(self, name: str, node: Hashable) -> list[Valve]:
        own = self._at.get(node, [])
        if len(own) != 2:
            return [self._at_end("", *end) for end in own]
        ends = tuple((link.index - self._first, end) for link, end in own)
        return [Valve(name, ends, (own[0][0].index, own[1][0].index))]
