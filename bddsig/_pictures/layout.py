"""Where to draw a network's nodes, links and labels."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from bddsig._network.network import Network
from bddsig._support.arrays import Array, Floats

__all__ = ["Gap", "Places", "free_side", "place_nodes", "route_links", "usual_length"]

_GEOGRAPHIC = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"))
_PIVOTS = 50
_MOST_FOR_SPRINGS = 400  # nodes
_STRESS_TERMS, _STRESS_ROUNDS = 3e7, 60
_GOLDEN_ANGLE = 2.399963
_STRAIGHT, _CURVED = np.linspace(0, 1, 3), np.linspace(0, 1, 21)
_CROWDED = 30  # nodes
_WIDE_GAP, _NARROW_GAP = 0.25, 0.05  # of a map's width


class Gap(NamedTuple):
    """Longitudes without a node, such as an ocean's, that are drawn only `width` wide."""

    west: float
    east: float
    width: float

    def close(self, x: Floats) -> Floats:
        """Return where longitudes are drawn."""
        span = self.east - self.west
        return x - np.clip(x - self.west, 0, span) * (1 - self.width / span)

    def open(self, x: Floats) -> Floats:
        """Undo `close`."""
        span = self.east - self.west
        return x + np.clip(x - self.west, 0, self.width) * (span / self.width - 1)


class Places(NamedTuple):
    """A point for each node, and what the axes mean: "degrees", "own" or nothing."""

    points: Floats
    units: str
    guessed: int = 0
    gap: Gap | None = None
    """What has been closed in `points`."""

    @property
    def aspect(self) -> float:
        """The height of a unit of y in those of x, if shapes are to be true."""
        latitude = (self.points[:, 1].min() + self.points[:, 1].max()) / 2
        return 1 / max(math.cos(math.radians(latitude)), 0.2) if self.units == "degrees" else 1.0


def place_nodes(graph: Any, network: Network) -> Places:
    """Return the nodes' own coordinates, with any gaps filled in, or else a layout."""
    skeleton = nx.empty_graph(len(network.nodes))
    skeleton.add_edges_from(link[:2] for link in network.links)
    skeleton.add_edges_from(itertools.pairwise([*map(min, nx.connected_components(skeleton))]))
    records = [{str(k).lower(): v for k, v in data.items()} for _, data in graph.nodes(data=True)]
    offers = [
        (np.array([_point(record, names) for record in records]), names)
        for names in (*_GEOGRAPHIC, ("x", "y"), ("pos",))
    ]
    points, names = max(offers, key=lambda offer: int(np.isfinite(offer[0]).sum()))
    known = np.isfinite(points[:, 0])
    if known.sum() < len(points) / 4 or not np.ptp(points[known], axis=0).any():
        return Places(_lay_out(skeleton, min(network.sources)), "")
    is_map = names in _GEOGRAPHIC and bool(np.all(abs(points[known]) <= (360, 90)))
    if gap := _find_gap(points[known, 0]) if is_map else None:
        points[:, 0] = gap.close(points[:, 0])
    points = _parted(network, _fill(skeleton, points, known))
    return Places(points, "degrees" if is_map else "own", int(sum(~known)), gap)


def free_side(network: Network, points: Floats, node: int) -> tuple[int, int]:
    """Return the side of a node that is clearest of its links, by choice above or below."""
    ends = [end for link in network.links if node in link[:2] for end in link[:2] if end != node]
    ways = points[ends] - points[node]
    ways /= np.maximum(np.hypot(*ways.T), 1e-300)[:, None]
    sides = [(0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0)]
    return min(sides, key=lambda side: round((ways @ side / math.hypot(*side)).max(initial=0.3), 1))


def route_links(network: Network, points: Floats) -> list[Floats]:
    """Return each link's line from tail to head. Parallel links bow apart, and loops are rings."""
    bundles: dict[tuple[int, int], list[int]] = {}
    for index, link in enumerate(network.links):
        bundles.setdefault((min(link[:2]), max(link[:2])), []).append(index)
    usual = usual_length(network, points)
    routes = {}
    for (first, second), bundle in bundles.items():
        start, way = complex(*points[first]), complex(*(points[second] - points[first]))
        along = _STRAIGHT if way and len(bundle) == 1 else _CURVED
        for rank, index in enumerate(bundle):
            if way:
                gap = min(0.14 * abs(way), 0.5 * usual)
                bow = gap * (rank - (len(bundle) - 1) / 2) * min(1, 4 / len(bundle))
                line = start + way * (along + 4j * bow / abs(way) * along * (1 - along))
            else:
                line = start + 0.05j * usual * (rank + 2) * (np.exp(2j * np.pi * along) - 1)
            line = line if network.links[index].tail == first else line[::-1]
            routes[index] = np.column_stack([line.real, line.imag])
    return [routes[index] for index in range(len(routes))]


def _point(record: Mapping[str, Any], names: tuple[str, ...]) -> tuple[float, float]:
    try:
        given = [record[name] for name in names] if names[1:] else record[names[0]]
        if isinstance(given, str):
            given = given.strip("()[]! ").replace(",", " ").split()
        x, y = float(given[0]), float(given[1])
    except (LookupError, TypeError, ValueError, OverflowError):
        return math.nan, math.nan
    return (x, y) if math.isfinite(x + y) else (math.nan, math.nan)


def _find_gap(longitudes: Floats) -> Gap | None:
    if len(longitudes) <= _CROWDED:
        return None
    ordered = np.sort(longitudes)
    widest = np.diff(ordered).argmax()
    west, east = ordered[widest : widest + 2].tolist()
    land = float(np.ptp(ordered)) - (east - west)
    if not land or east - west < _WIDE_GAP * np.ptp(ordered):
        return None
    shore = 0.01 * land
    return Gap(west + shore, east - shore, _NARROW_GAP * land)


def usual_length(network: Network, points: Floats) -> float:
    """Return the median length of the links that have one."""
    ends = points[np.array([link[:2] for link in network.links], int).reshape(-1, 2)]
    lengths = np.hypot(*(ends[:, 0] - ends[:, 1]).T)
    if not lengths.any():
        return float(np.ptp(points, axis=0).max()) / 5 or 1.0
    return float(np.median(lengths[lengths > 0]))


def _parted(network: Network, points: Floats) -> Floats:
    """Move apart the nodes that share a place, such as a pump's ends, so that their links show."""
    order = np.lexsort(points.T)
    repeats = np.append(False, (np.diff(points[order], axis=0) == 0).all(axis=1))
    places = np.arange(len(points))
    rank = places - np.maximum.accumulate(np.where(repeats, 0, places))
    step = 0.12 * usual_length(network, points)
    points[order] += step * np.sqrt(rank)[:, None] * _nudges(len(points))[rank]
    return points


def _nudges(count: int) -> Floats:
    """Return unit steps in well-spread directions."""
    angles = _GOLDEN_ANGLE * np.arange(count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _fill(skeleton: Any, points: Floats, known: Any) -> Floats:
    """Put each node without coordinates amid its neighbours, a little aside so that it shows."""
    if known.all():
        return points
    aside = 0.012 * np.ptp(points[known], axis=0).max() * _nudges(len(points))
    for layer in list(nx.bfs_layers(skeleton, np.flatnonzero(known).tolist()))[1:]:
        points[layer] = [np.nanmean(points[list(skeleton[node])], axis=0) for node in layer]
    tails, heads = np.array([arc for arc in skeleton.to_directed().edges if not known[arc[0]]]).T
    degrees = np.bincount(tails, minlength=len(points))[~known]
    for _ in range(100):
        for axis in range(2):
            sums = np.bincount(tails, points[heads, axis], len(points))
            points[~known, axis] = sums[~known] / degrees
    points[~known] += aside[~known]
    return points


def _lay_out(skeleton: Any, source: int) -> Floats:
    """Scale the hop counts to a few pivots (Brandes and Pich 2006), and relax the result."""
    count = len(skeleton)
    if count < 3:
        return np.array([(abs(node - source), 0) for node in range(count)], float)
    from scipy.sparse import csgraph

    matrix = nx.to_scipy_sparse_array(skeleton, weight=None, dtype=float)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    columns: list[Floats] = []
    nearest, pivot = np.full(count, np.inf), source
    for _ in range(min(count, _PIVOTS)):
        columns.append(csgraph.dijkstra(matrix, indices=pivot))
        nearest = np.minimum(nearest, columns[-1])
        pivot = int(nearest.argmax())
    squares = np.transpose(columns) ** 2.0
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, lengths, _ = np.linalg.svd(squares, full_matrices=False)
    points = vectors[:, :2] * np.sqrt(lengths[:2])
    points = points / np.ptp(points) + 0.1 * _nudges(count) / count**0.5  # twins would coincide
    if count <= _MOST_FOR_SPRINGS:
        start = dict(enumerate(points * max(columns[0])))
        points = np.array(list(nx.kamada_kawai_layout(skeleton, pos=start).values()))
    else:
        points = _relaxed(matrix, points * np.max(columns), np.array(columns))
    points -= points.mean(axis=0)
    points[:, points[source] * (1, -1) > 0] *= -1  # the source at the top left
    return np.asarray(points)


def _relaxed(matrix: Any, points: Floats, hops: Floats) -> Floats:
    """Lessen the stress between nodes up to two links apart, and from each node to the pivots.

    A pivot weighs as much as the nodes that are nearest to it (Ortmann, Klimenta and Brandes 2016).
    """
    count = len(points)
    few = (matrix.sum(axis=1) <= _CROWDED).astype(float)  # a hub has too many pairs of neighbours
    near = (matrix + 1e-9 * (matrix.multiply(few) @ matrix)).tocoo()
    own, other = near.row[near.row != near.col], near.col[near.row != near.col]
    apart = np.where(near.data[near.row != near.col] < 1, 2.0, 1.0)
    crowds = np.bincount(hops.argmin(axis=0), minlength=len(hops))[:, None]
    pulls = np.where(hops > 0, 0.3 * crowds / np.maximum(hops, 3) ** 2, 0).astype(np.float32)
    pushes, pivots = pulls * hops.astype(np.float32), hops.argmin(axis=1)
    totals = pulls.sum(axis=0) + np.bincount(own, apart**-2, count)
    z: Array = (points @ (1, 1j)).astype(np.complex64)
    for _ in range(min(_STRESS_ROUNDS, int(_STRESS_TERMS / (hops.size + len(own))))):
        ways = z - z[pivots, None]
        sums = z[pivots] @ pulls + (ways * (pushes / (abs(ways) + 1e-6))).sum(axis=0)
        ways = z[own] - z[other]
        wishes = (z[other] + ways * (apart / (abs(ways) + 1e-6))) / apart**2
        sums += np.bincount(own, wishes.real, count) + 1j * np.bincount(own, wishes.imag, count)
        z = ((z + 3 * sums / totals) / 4).astype(np.complex64)
    return np.column_stack([z.real, z.imag]).astype(float)
