"""Random small networks of every kind, against brute force."""

import random

import networkx as nx
import numpy as np
import pytest
from oracle import brute_fractions, brute_reliability, network_function, random_network

import bddsig

pytestmark = pytest.mark.filterwarnings("ignore:the system can")


@pytest.mark.parametrize("batch", range(12))
def test_signature_and_reliability_match_brute_force(batch):
    for seed in range(60 * batch, 60 * (batch + 1)):
        rng = random.Random(seed)
        graph, options, types, works = random_network(rng)
        system = bddsig.from_graph(graph, **options)
        assert system.component_types == types, seed

        truth = brute_fractions(works, types)
        assert np.array_equal(system.signature(exact=True).fractions, truth), seed
        signature = system.signature()
        np.testing.assert_allclose(signature.values, truth.astype(float), rtol=1e-13, err_msg=seed)

        p = {component: rng.choice([0, 1, rng.random(), rng.random()]) for component in types}
        expected = brute_reliability(works, p)
        assert system.reliability(p) == pytest.approx(expected, abs=1e-13), seed
        assert system.unreliability(p) == pytest.approx(1 - expected, abs=1e-13), seed

        by_type = {label: rng.random() for label in signature.types}
        expected = brute_reliability(works, {c: by_type[label] for c, label in types.items()})
        assert signature.reliability(by_type) == pytest.approx(expected, abs=1e-13), seed
        assert signature.unreliability(by_type) == pytest.approx(1 - expected, abs=1e-13), seed


def test_nodes_with_the_same_neighbours_match_brute_force():
    for seed in range(150):
        rng = random.Random(seed)
        graph = nx.gnp_random_graph(6, 0.5, seed, directed=rng.random() < 0.5)
        for twin in range(6, 10):
            node = rng.randrange(twin)
            graph.add_node(twin)
            graph.add_edges_from([(twin, v) for _, v in graph.edges(node)])
            graph.add_edges_from([(u, twin) for u in range(twin) if graph.has_edge(u, node)])
            graph.add_edges_from([(node, twin), (twin, node)][: rng.randrange(3)])
        system = bddsig.from_graph(graph, source=0, target=[1, 2], fail="nodes")
        p = {node: rng.random() for node in range(3, 10)}
        expected = brute_reliability(network_function(graph, p, [0], [1, 2]), p)
        assert system.reliability(p) == pytest.approx(expected, abs=1e-13), seed


def test_larger_directed_networks_match_brute_force():
    for seed in range(40):
        rng = random.Random(seed)
        graph = nx.gnm_random_graph(8, 22, seed, directed=True)
        targets = rng.sample(range(8), rng.randint(2, 7))
        need = rng.randint(1, len(targets))
        edges = rng.sample(list(graph.edges), 10)
        graph.remove_edges_from(rng.sample(sorted(set(graph.edges) - set(edges)), 8))
        perfect = set(graph.edges) - set(edges)
        system = bddsig.from_graph(graph, source=0, target=targets, need=need, perfect=perfect)
        p = {edge: rng.random() for edge in edges}
        expected = brute_reliability(network_function(graph, p, [0], targets, need), p)
        assert system.reliability(p) == pytest.approx(expected, abs=1e-13), seed
