"""Links that might be built: those of a table, or all within a distance."""

import re
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from bddsig._formats.graph_reader.read import read_graph
from bddsig._structures.drawing import Graph, node_name
from bddsig._structures.selection.elements import CANDIDATE
from bddsig._structures.selection.lengths import great_circle, position
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, listing, warn
from bddsig._support.text import as_number
from bddsig._values.unit_names import METRES, per_length, stem_of

__all__ = ["Candidate", "candidates_within", "read_candidates", "with_links"]

_MOST = 20_000
_LENGTH = re.compile(r"len(gth|\b|_)|dist(ance|\b|_)|^(great_circle_)?km$|^miles$", re.IGNORECASE)


class Candidate(NamedTuple):
    """A new link. Its attributes are in the units of the network's own file."""

    ends: tuple[Hashable, Hashable]
    data: Mapping[str, Any]
    km: float | None
    cost: float | None = None


def read_candidates(path: str, network: NamedGraph) -> list[Candidate]:
    """Read links between nodes of the network, from any kind of graph file."""
    table, graph = read_graph(path, drop_closed=False), network.graph
    units, own_units = table.graph.get("units", {}), graph.graph.get("units", {})
    ends = {name: network.node(name, f"{path}: the end") for name in table}
    places = _Positions(graph)
    length = next(iter(_lengths(table)), "")
    if length and units.get(length) not in METRES:
        raise InputError(f"{path}: the column {length!r} has no unit: name it as in length_km")
    price, found = _cost_column(table, path), []
    for tail, head, data in table.edges(data=True):
        pair, data = (ends[tail], ends[head]), dict(data)
        km = places.distance(*pair)
        if length in data:
            size = _amount(data.pop(length), f"{path}: the length of {tail} -- {head}")
            km = size * float(METRES[units[length]]) / 1000
        for name in data.keys() & units.keys() & own_units.keys():
            data[name] = _converted(data[name], name, units[name], own_units[name])
        cost = None
        if price in data:
            cost = _amount(data[price], f"{path}: the cost of {tail} -- {head}")
        if cost is not None and (metres := per_length(price)):
            if km is None:
                raise InputError(f"{path}: {tail} -- {head} has a {price}, but no length")
            cost *= 1000 * km / float(metres)
        data.setdefault("two_way", not table.is_directed())
        found.append(Candidate(pair, data, km, cost))
    if not found:
        raise InputError(f"{path} holds no links")
    return found


def candidates_within(network: NamedGraph, km: float) -> list[Candidate]:
    """Return a link for every two nodes that have none, and are at most so far apart."""
    graph = network.graph
    places = _Positions(graph)
    if not places.nodes:
        raise InputError(
            "--within needs the nodes' longitude and latitude, or their x and y with a unit, as in "
            "--units x=ft"
        )
    if lost := [node_name(graph, node) for node in graph if node not in places.nodes]:
        warn(f"no link is tried at the {len(lost):,} nodes without a position: {listing(lost, 12)}")
    found, nodes = [], list(places.nodes)
    for i, node in enumerate(nodes):
        distances = places.distances(places.points[i], places.points[:i])
        for j in np.flatnonzero(distances <= km).tolist():
            if not graph.has_edge(node, nodes[j]) and not graph.has_edge(nodes[j], node):
                found.append(Candidate((nodes[j], node), {"two_way": True}, float(distances[j])))
        if len(found) > _MOST:
            raise InputError(
                f"over {_MOST:,} pairs of nodes are that close: try a shorter distance"
            )
    if not found:
        raise InputError(f"no two nodes without a link are within {km:g} km: try a longer distance")
    return found


def with_links(network: NamedGraph, candidates: Iterable[Candidate], types: object) -> NamedGraph:
    """Return a copy with more links, whose kind and type are "candidate" by default."""
    graph = network.graph.copy()
    defaults: dict[Any, Any] = {"kind": CANDIDATE, (CANDIDATE,): True}
    for name in {name for *_, own in graph.edges(data=True) for name in own}:
        if isinstance(types, str) and str(name).casefold() == types.casefold():
            defaults[name] = CANDIDATE
    lengths = {name: METRES[unit] for name, unit in _lengths(graph).items() if unit in METRES}
    for candidate in candidates:
        data = {**defaults, **candidate.data}
        if not data["two_way"] and not graph.is_directed():
            raise InputError("a one-way candidate needs a network that has one-way links")
        if candidate.km is not None:
            data |= {name: candidate.km * 1000 / float(unit) for name, unit in lengths.items()}
        if not graph.is_multigraph() and graph.has_edge(*candidate.ends):
            graph = (nx.MultiDiGraph if graph.is_directed() else nx.MultiGraph)(graph)
        graph.add_edges_from([(*candidate.ends, data)])
    return NamedGraph(graph)


class _Positions:
    """The nodes' positions: on the globe, or else on a plane whose unit is known."""

    def __init__(self, graph: Graph) -> None:
        known = {node: position(data) for node, data in graph.nodes(data=True)}
        self._km: float | None = None
        if not any(known.values()) and (unit := graph.graph.get("units", {}).get("x")) in METRES:
            self._km = float(METRES[unit]) / 1000
            for node, data in graph.nodes(data=True):
                x, y = as_number(data.get("x")), as_number(data.get("y"))
                known[node] = (
                    (float(x), float(y)) if isinstance(x, Real) and isinstance(y, Real) else None
                )
        self.nodes = {node: i for i, node in enumerate(node for node in known if known[node])}
        self.points = np.array([known[node] for node in self.nodes]).reshape(-1, 2)

    def distances(self, start: Floats, ends: Floats) -> Floats:
        if self._km is None:
            return great_circle(start, ends)
        return np.asarray(self._km * np.linalg.norm(ends - start, axis=-1))

    def distance(self, tail: Hashable, head: Hashable) -> float | None:
        if tail not in self.nodes or head not in self.nodes:
            return None
        return float(self.distances(self.points[self.nodes[tail]], self.points[self.nodes[head]]))


def _amount(value: object, what: str) -> float:
    if not isinstance(number := as_number(value), Real) or not 0 <= float(number) < np.inf:
        raise InputError(f"{what} must be a number, 0 or more, not {value!r}")
    return float(number)


def _cost_column(table: Graph, path: str) -> str:
    """Return the column of costs: one for the whole link if there is one, or else for a length."""
    names = dict.fromkeys(name for *_, data in table.edges(data=True) for name in data)
    costs = [name for name in names if stem_of(name).startswith("cost")]
    costs.sort(key=lambda name: (bool(per_length(name)), stem_of(name) != "cost"))
    if costs[1:] and stem_of(costs[0]) != "cost":
        warn(f"{path}: of {listing(costs)}, the first is taken for the cost: name one just 'cost'")
    return next(iter(costs), "")


def _lengths(graph: Graph) -> dict[str, str | None]:
    """Return the links' attributes that are named as lengths, with their units."""
    names = dict.fromkeys(name for *_, data in graph.edges(data=True) for name in data)
    units = graph.graph.get("units", {})
    return {
        name: units.get(name) for name in names if isinstance(name, str) and _LENGTH.search(name)
    }


def _converted(value: Any, name: str, unit: str, wanted: str) -> Any:
    if unit == wanted:
        return value
    if unit not in METRES or wanted not in METRES or not isinstance(as_number(value), Real):
        raise InputError(f"the candidates' {name} is in {unit}, but the network's in {wanted}")
    return as_number(value) * float(METRES[unit] / METRES[wanted])
