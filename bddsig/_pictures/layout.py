"""Where to draw a network's nodes, links and labels."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from bddsig._network.network import Network
from bddsig._support.arrays import Floats

__all__ = ["Places", "free_side", "place_nodes", "route_links"]

_GEOGRAPHIC = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"))
_PIVOTS = 50
_MOST_FOR_SPRINGS = 400  # nodes
_GOLDEN_ANGLE = 2.399963


class Places(NamedTuple):
    """A point for each node, and what the axes mean: "degrees", "own" or nothing."""

    points: Floats
    units: str
    guessed: int = 0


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
    return Places(_fill(skeleton, points, known), "degrees" if is_map else "own", int(sum(~known)))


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
    extent = np.ptp(points, axis=0).max() or 1.0
    routes = {}
    for (first, second), bundle in bundles.items():
        start, way = complex(*points[first]), complex(*(points[second] - points[first]))
        along = np.linspace(0, 1, 3 if way and len(bundle) == 1 else 21)
        for rank, index in enumerate(bundle):
            if way:
                gap = np.clip(0.14 * abs(way), 0.012 * extent, 0.06 * extent)
                bow = gap * (rank - (len(bundle) - 1) / 2) * min(1, 4 / len(bundle))
                line = start + way * (along + 4j * bow / abs(way) * along * (1 - along))
            else:
                line = start + 0.012j * extent * (rank + 2) * (np.exp(2j * np.pi * along) - 1)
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
    """Scale the hop counts to a few pivots (Brandes and Pich 2006), and relax a small graph."""
    count = len(skeleton)
    if count < 3:
        return np.array([(abs(node - source), 0) for node in range(count)], float)
    columns, nearest, pivot = [], np.full(count, np.inf), source
    for _ in range(min(count, _PIVOTS)):
        hops = nx.single_source_shortest_path_length(skeleton, pivot)
        columns.append([hops[node] for node in range(count)])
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
    points -= points.mean(axis=0)
    points[:, points[source] * (1, -1) > 0] *= -1  # the source at the top left
    return np.asarray(points)
