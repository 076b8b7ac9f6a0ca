"""Networks against published values and closed forms."""

import math
import random
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from oracle import complete, link_grid, node_grid, reference

import bddsig
from bddsig._structures.structure import structure_of

CHANCES = (0.9, 0.8, 0.7)
# From the program of Reed, Loefstrand and Andrews (2019).
REED = [
    (link_grid, (6, 6, 1), 0.9756449952851632),
    (link_grid, (6, 6, 3), 0.8781810687627891),
    (link_grid, (8, 8, 1), 0.9756612644820719),
    (link_grid, (8, 8, 2), 0.9432783826303225),
    (link_grid, (100, 3, 1), 0.8484160441422928),
    (link_grid, (100, 3, 2), 0.5084938894610742),
    (link_grid, (10, 10, 1), 0.9756616231415578),
    (complete, (10, 1), 0.9999999899999964),
    (complete, (10, 2), 0.9999997439987531),
    (complete, (10, 3), 0.9999907778686468),
    (complete, (12, 1), 0.9999999998800001),
    (complete, (12, 2), 0.9999999932799992),
]


def system_of(case):
    graph, options = case
    return bddsig.from_graph(graph, **options)


@pytest.mark.parametrize(("make", "arguments", "expected"), REED)
def test_link_failures_match_reed(make, arguments, expected):
    system = system_of(make(*arguments))
    p = {label: CHANCES[label] for label in system.types}
    signature = system.signature()
    assert signature.reliability(p) == pytest.approx(expected, abs=1e-13)
    assert system.reliability(p) == pytest.approx(expected, abs=1e-13)
    assert signature.unreliability(p) == pytest.approx(system.unreliability(p), rel=1e-12, abs=0)


@pytest.mark.parametrize("exact", [False, True])
def test_node_failures_match_survivalsignature_jl(exact):
    for case in reference("reference/networks.json")["node_failures"]["cases"]:
        signature = system_of(node_grid(*case["grid"])).signature(exact=exact)
        np.testing.assert_allclose(signature.values, case["values"], rtol=1e-13)


def test_six_components_of_coolen_and_coolen_maturi_2016_table_1():
    graph = nx.Graph(["s1", "12", "13", "24", "34", "25", "45", "46", "36", "5t", "6t"])
    types = dict.fromkeys("125", 1) | dict.fromkeys("346", 2)
    signature = bddsig.from_graph(graph, source="s", target="t", types=types).signature(exact=True)
    assert (9 * signature.fractions).tolist() == [[0] * 4, [0, 0, 1, 3], [0, 0, 4, 6], [9] * 4]
    assert signature.reliability({1: 0.9, 2: 0.8}) == pytest.approx(107397 / 125000, abs=1e-15)
    one_type = bddsig.from_graph(graph, source="s", target="t", fail="nodes").signature(exact=True)
    assert (30 * one_type.samaniego(exact=True)).tolist() == [5, 9, 13, 3, 0, 0]


def spanning_trees(graph):
    """Kirchhoff's determinant, by fraction-free elimination."""
    matrix = nx.laplacian_matrix(graph).toarray()[1:, 1:].astype(int).astype(object)
    pivot = 1
    while len(matrix) > 1:
        corner = matrix[0, 0]
        matrix = (corner * matrix[1:, 1:] - np.outer(matrix[1:, 0], matrix[0, 1:])) // pivot
        pivot = corner
    return matrix[0, 0]


@pytest.mark.parametrize(
    "graph",
    [
        nx.petersen_graph(),
        nx.complete_graph(9),
        nx.grid_2d_graph(5, 16),
        nx.MultiGraph([*nx.wheel_graph(30).edges] * 2),
        nx.connected_watts_strogatz_graph(40, 4, 0.1, seed=1),
    ],
)
def test_smallest_working_states_are_the_spanning_trees(graph):
    counts = bddsig.from_graph(graph, terminals=list(graph)).signature(exact=True).counts
    assert counts[len(graph) - 1] == spanning_trees(graph)
    assert not counts[: len(graph) - 1].any()
    assert all(type(count) is int for count in counts)


def test_directed_all_terminal_counts_the_arborescences():
    graph = nx.complete_graph(6, nx.DiGraph)
    counts = bddsig.from_graph(graph, source=0).signature(exact=True).counts
    assert counts[5] == 6**4  # Cayley


@pytest.mark.parametrize("options", [{"target": 29}, {}, {"target": [4, 12, 25]}])
def test_opposite_arcs_are_as_reliable_as_two_way_links(options):
    """A search from the source crosses each link one way at most, so the two machines agree."""
    graph = link_grid(6, 5)[0]
    one_way = bddsig.from_graph(graph.to_directed(), source=0, **options)
    two_way = bddsig.from_graph(graph, source=0, **options)
    assert one_way.unreliability(0.8) == pytest.approx(two_way.unreliability(0.8), rel=1e-12)


def test_need_k_of_a_star_is_binomial():
    system = bddsig.from_graph(nx.star_graph(300), source=0, need=170)
    assert system.signature().values.tolist() == [0] * 170 + [1] * 131


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_frontier_above_sixteen_nodes(kind):
    """Two stages of failing nodes, with every link between them but those straight across."""
    n, q = 17, 0.75
    graph = kind([(("a", i), ("b", j)) for i in range(n) for j in range(n) if i != j])
    graph.add_edges_from(edge for i in range(n) for edge in (("s", ("a", i)), (("b", i), "t")))
    system = bddsig.from_graph(graph, source="s", target="t", fail="nodes")
    expected = 2 * q**n - q ** (2 * n) + n * ((1 - q) * q ** (n - 1)) ** 2
    assert system.unreliability(1 - q, memory_limit=3e8) == pytest.approx(expected, rel=1e-12)
    assert structure_of(system).sweep().slots > 16


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_stages_of_a_block_diagram_may_be_any_size(kind):
    stages = [["s"], *([(stage, i) for i in range(60)] for stage in range(4)), ["t"]]
    graph = kind([(u, v) for left, right in pairwise(stages) for u in left for v in right])
    system = bddsig.from_graph(graph, source="s", target="t", fail="nodes")
    assert system.reliability(0.02) == pytest.approx((1 - 0.98**60) ** 4, rel=1e-12)


def test_tiny_unreliability_keeps_ten_digits():
    graph = nx.MultiGraph([(0, 1), (1, 2)] * 5)
    system = bddsig.from_graph(graph, source=0, target=2)
    cut = (1 - Fraction(0.999)) ** 5
    expected = pytest.approx(float(1 - (1 - cut) ** 2), rel=1e-12, abs=0)
    assert system.unreliability(0.999) == expected
    assert system.signature().unreliability(0.999) == expected
    single = bddsig.from_graph(nx.path_graph(2), source=0, target=1)
    assert single.unreliability(1 - Fraction(1, 10**15)) == 1e-15


def test_five_thousand_components():
    pairs = 2500
    system = bddsig.from_graph(nx.MultiGraph([(i, i + 1) for i in range(pairs)] * 2), source=0)
    expected = (1 - 0.01**2) ** pairs
    signature = system.signature()
    assert system.reliability(0.99) == pytest.approx(expected, rel=1e-11)
    assert signature.reliability(0.99) == pytest.approx(expected, rel=1e-11)
    counts = system.signature(exact=True).counts
    for failed in (0, 2, 100, 1700, pairs):
        states = math.comb(pairs, failed) * 2**failed
        assert counts[2 * pairs - failed] == states
        share = states / math.comb(2 * pairs, failed)
        assert signature.values[2 * pairs - failed] == pytest.approx(share, rel=1e-11, abs=1e-290)


def test_shuffling_a_graph_barely_changes_the_diagram():
    for graph, options in (link_grid(7, 7), node_grid(8, 8)):
        nodes, edges = list(graph.nodes(data=True)), list(graph.edges(data=True))
        size = len(structure_of(bddsig.from_graph(graph, **options)).diagram().children)
        for seed in range(3):
            random.Random(seed).shuffle(nodes)
            random.Random(seed).shuffle(edges)
            shuffled = nx.Graph()
            shuffled.add_nodes_from(nodes)
            shuffled.add_edges_from(edges)
            assert (
                len(structure_of(bddsig.from_graph(shuffled, **options)).diagram().children)
                < 2 * size
            )


def test_the_number_of_threads_changes_nothing(monkeypatch):
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("BDDSIG_THREADS", threads)
        results.append(system_of(link_grid(9, 9)).signature())
    assert results[0] == results[1]


def test_a_leaf_and_spine_fabric_is_swept_leaf_by_leaf():
    edges = list(nx.complete_bipartite_graph(4, 60).edges)
    for seed in range(3):
        random.Random(seed).shuffle(edges)
        system = bddsig.from_graph(nx.Graph(edges), terminals=list(range(64)))
        assert structure_of(system).sweep().slots < 10
