"""Brute force, which shares no code with the library, and standard networks."""

import itertools
import json
import math
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import bddsig

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference folder is absent")


def reference(name):
    """Read a file of the reference folder, or skip the test."""
    if not SHARED.is_dir():
        pytest.skip("the reference folder is absent")
    return json.loads((SHARED / name).read_text())


def states(components):
    """Yield every set of working components."""
    components = list(components)
    for size in range(len(components) + 1):
        yield from map(frozenset, itertools.combinations(components, size))


def brute_fractions(function, types):
    """The exact signature of `function(working)`, with its axes in sorted order of type."""
    labels = sorted(set(types.values()))
    sizes = [list(types.values()).count(label) for label in labels]
    table = np.full([size + 1 for size in sizes], Fraction(0), object)
    for working in states(types):
        cell = tuple(sum(types[c] == label for c in working) for label in labels)
        table[cell] += Fraction(function(working)) / math.prod(map(math.comb, sizes, cell))
    return table


def brute_reliability(function, p):
    """P(S) for a mapping from each component to its probability."""
    return sum(
        function(working) * math.prod(p[c] if c in working else 1 - p[c] for c in p)
        for working in states(p)
    )


def network_function(graph, components, sources, targets, need=None):
    """The structure function of a graph, by a search in each state."""
    components = set(components)
    edges = list(graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {})))

    def works(working):
        def up(key):
            return key in working or key not in components

        arcs = []
        for *key, data in edges:
            if up(tuple(key)) and up(key[0]) and up(key[1]):
                arcs.append(key[:2])
                if not graph.is_directed() or data.get("two_way"):
                    arcs.append(key[1::-1])
        reached = {node for node in sources if up(node)}
        while more := {head for tail, head in arcs if tail in reached} - reached:
            reached |= more
        return len(reached & set(targets)) >= (len(set(targets)) if need is None else need)

    return works


def random_network(rng, most_components=9):
    """Return a random graph, options for `from_graph`, the expected types and the function."""
    kind = rng.choice([nx.Graph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph])
    graph = kind()
    names = [0, "a", ("x", 1), 2.5, frozenset([7]), "b", 11, "c"]
    nodes = rng.sample(names, rng.randint(2, len(names)))
    graph.add_nodes_from(nodes)
    mixed = rng.random() < 0.6
    for _ in range(rng.randint(len(nodes) - 1, 2 * len(nodes) + 2)):
        graph.add_edge(rng.choice(nodes), rng.choice(nodes), two_way=mixed and rng.random() < 0.5)

    options, need = {}, None
    if not graph.is_directed() and rng.random() < 0.35:
        targets = options["terminals"] = rng.sample(nodes, rng.randint(1, len(nodes)))
        sources = targets[:1]
    else:
        sources = options["source"] = rng.sample(nodes, rng.choice([1, 1, 1, 2]))
        if rng.random() < 0.25:
            targets = [node for node in nodes if node not in sources]
        else:
            targets = options["target"] = rng.sample(nodes, rng.randint(1, min(5, len(nodes))))
        if targets and rng.random() < 0.5:
            need = options["need"] = rng.randint(1, len(targets))

    fail = options["fail"] = rng.choice(["links", "nodes", "both"])
    options["terminals_fail"] = fail != "links" and rng.random() < 0.5
    failing = [] if fail == "nodes" else list(graph.edges)
    if fail != "links":
        failing += [n for n in nodes if options["terminals_fail"] or n not in [*sources, *targets]]
    rng.shuffle(failing)
    keep = min(most_components, len(failing) - (rng.random() < 0.3))
    failing, options["perfect"] = failing[:keep], failing[keep:]
    labels = "pqr"[: rng.randint(1, 3)]
    types = options["types"] = {component: rng.choice(labels) for component in failing}
    return graph, options, types, network_function(graph, types, sources, targets, need)


def _typed(links, types):
    graph = nx.Graph()
    graph.add_nodes_from(sorted({node for link in links for node in link}))
    graph.add_edges_from((u, v, {"type": i % types}) for i, (u, v) in enumerate(links))
    return graph


def grid_links(rows, columns):
    """For each node in turn, row by row: its link to the left, then its link upwards."""
    return [
        (node, node - step)
        for node in range(rows * columns)
        for step, exists in ((1, node % columns), (columns, node >= columns))
        if exists
    ]


def link_grid(rows, columns, types=1):
    """The link-failure grid of Reed, Loefstrand and Andrews (2019), with its options."""
    graph = _typed(grid_links(rows, columns), types)
    return graph, {"source": 0, "target": rows * columns - 1, "types": "type"}


def complete(size, types=1):
    """Their complete graph, in which every node is a terminal."""
    graph = _typed(list(itertools.combinations(range(size), 2)), types)
    return graph, {"terminals": list(graph), "types": "type"}


def node_grid(rows, columns):
    """The node-failure grid of Behrensdorf et al. (2021): two types in turn, terminals failing."""
    graph = nx.Graph()
    graph.add_nodes_from((node, {"type": 1 + node % 2}) for node in range(rows * columns))
    graph.add_edges_from(grid_links(rows, columns))
    return graph, {"source": 0, "target": len(graph) - 1, "types": "type", "terminals_fail": True}


def system_of(case):
    """The system of one of these cases."""
    graph, options = case
    return bddsig.from_graph(graph, **options)
