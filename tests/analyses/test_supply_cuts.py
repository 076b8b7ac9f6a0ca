"""The likeliest small cuts of a network, against brute force and against the diagram."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest
from networks import random_case

import bddsig
from bddsig._analyses.cuts.likeliest import CutSearch
from bddsig._network.dominators import Flow
from bddsig._structures.structure import structure_of


def true_cuts(case, fails, demand):
    """Every set of up to three that is a minimal cut for a target with demand, with its figures."""
    names, lost, found = case.system.components, {}, {}
    for size in range(4):
        for cut in itertools.combinations(np.flatnonzero(fails).tolist(), size):
            reached = case.reached({name for i, name in enumerate(names) if i not in cut})
            lost[cut] = {target for target in demand if demand[target] and target not in reached}
            if cut and lost[cut].difference(*map(lost.get, itertools.combinations(cut, size - 1))):
                gone = lost[cut] - lost[()]
                found[cut] = math.prod(fails[list(cut)]), sum(map(demand.get, gone)), len(gone)
    return found


def searches(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        case = random_case(rng, 12)
        chances = rng.choice([[0.25], [0, 0.5, 0.25, 1], [rng.random() for _ in range(30)]])
        fails = np.array(rng.choices(chances, k=len(case.system.components)), float)
        demand = {target: rng.choice([0, 1, 1, 7.5]) for target in case.targets}
        by_node = np.array([demand.get(node, 0) for node in case.graph], float)
        search = CutSearch(structure_of(case.system).wiring(), fails, by_node)
        yield search, true_cuts(case, fails, demand)


def in_order(figures):
    return sorted(figures, key=lambda row: (-round(row[0], 12), -row[1]))


def test_all_small_cuts_equal_brute_force():
    sizes = set()
    for search, truth in searches(1, 130):
        several = search.several(1000)
        cuts = [*search.singles, *several.cuts]
        assert sorted(tuple(sorted(cut.components)) for cut in cuts) == sorted(truth)
        for cut in cuts:
            assert cut[1:] == pytest.approx(truth[tuple(sorted(cut.components))])
        assert several.missed == (0, 0)
        sizes |= set(map(len, truth))
    assert sizes == {1, 2, 3}


def test_the_likeliest_are_kept_and_what_is_missed_is_bounded():
    stopped = 0
    for search, truth in searches(2, 100):
        truth = {cut: figures for cut, figures in truth.items() if len(cut) > 1}
        expected = np.ravel([row[:2] for row in in_order(truth.values())[:2]])
        assert np.ravel([cut[1:3] for cut in search.several(2).cuts]) == pytest.approx(expected)
        for work in (0, 2e4, 6e4):
            found = search.several(1000, work)
            lacking = truth.keys() - {tuple(sorted(cut.components)) for cut in found.cuts}
            assert all(truth[cut][0] <= found.missed[len(cut) - 2] * 1.000001 for cut in lacking)
            stopped += bool(lacking)
    assert stopped > 20


def test_a_larger_network_agrees_with_the_diagram():
    graph = nx.gnm_random_graph(16, 40, seed=4, directed=True)
    system = bddsig.from_graph(graph, source=[0, 1], target=9, fail="both")
    fails = np.full(len(system.components), 0.1)
    search = CutSearch(structure_of(system).wiring(), fails, np.eye(16)[9])
    cuts = [*search.singles, *search.several(1000).cuts]
    found = {frozenset(system.components[c] for c in cut.components) for cut in cuts}
    assert found == set(system.min_cuts(3))
    assert len(found) > 3


def test_dominators_equal_those_of_networkx():
    for seed in range(20):
        graph = nx.gnm_random_graph(60, 110, seed=seed, directed=True)
        network = structure_of(bddsig.from_graph(graph, source=0, target=0)).network
        flow = Flow(network)
        split = nx.DiGraph([(flow.size - 1, 0)])
        for vertex, (tail, head) in enumerate(graph.edges, len(graph)):
            nx.add_path(split, [tail, vertex, head])
        tree = flow.tree(np.zeros(flow.size, bool))
        expected = nx.immediate_dominators(split, flow.size - 1) | {flow.size - 1: flow.size - 1}
        assert dict(zip(*tree, strict=True)) == expected
