"""Minimal cuts and paths, and what-ifs, against brute force."""

import itertools
import math
import random
import warnings
from collections import Counter

import networkx as nx
import oracle
import pytest

import bddsig
from bddsig._formats.source import read_source
from bddsig._formats.trees import read_fault_tree
from bddsig._structures.structure import structure_of


def network(seed, size=9):
    rng = random.Random(seed)
    graph, options, types, function = oracle.random_network(rng, size)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bddsig.BddsigWarning)
        return bddsig.from_graph(graph, **options), types, function, rng


def minimal(components, holds):
    sets = {state for state in oracle.states(components) if holds(state)}
    return {state for state in sets if not any(state - {c} in sets for c in state)}


def check_sets(system, function):
    everything = frozenset(system.components)
    for listed, counted, expected in (
        (system.min_paths, system.count_min_paths, minimal(everything, function)),
        (
            system.min_cuts,
            system.count_min_cuts,
            minimal(everything, lambda cut: not function(everything - cut)),
        ),
    ):
        for most in (None, 0, 2, 3):
            wanted = [s for s in expected if most is None or len(s) <= most]
            found = list(listed(most))
            assert set(found) == set(wanted)
            assert list(map(len, found)) == sorted(map(len, wanted))
            assert counted(most) == Counter(map(len, wanted))


@pytest.mark.parametrize("seed", range(40))
def test_sets_of_random_networks(seed):
    system, _, function, _ = network(seed)
    check_sets(system, function)


@pytest.mark.parametrize("seed", range(20))
def test_sets_of_random_monotone_functions(seed):
    rng = random.Random(seed)
    paths = [set(rng.sample(range(10), rng.randint(2, 6))) for _ in range(rng.randint(3, 25))]
    check_sets(bddsig.from_paths(paths), lambda working: any(path <= working for path in paths))


def test_counts_known_from_graph_theory():
    graph, options = oracle.link_grid(6, 6)
    paths = bddsig.from_graph(graph, **options).count_min_paths()
    assert sum(paths.values()) == 1_262_816  # OEIS A007764
    assert paths[10] == math.comb(10, 5)
    graph, options = oracle.complete(7)
    system = bddsig.from_graph(graph, **options)
    assert system.count_min_paths() == {6: 7**5}  # Cayley's formula
    assert system.count_min_cuts() == {6: 7, 10: 21, 12: 35}


def test_long_chains_and_counts_beyond_64_bits():
    doubled = nx.MultiGraph(2 * list(nx.path_graph(2501).edges))
    system = bddsig.from_graph(doubled, source=0, target=2500)
    assert system.count_min_paths() == {2500: 2**2500}
    assert system.count_min_cuts() == {2: 2500}
    assert len(next(system.min_paths())) == 2500
    # The sizes that have no cuts must not each cost a pass over the chain.
    assert system.count_min_cuts(None, memory_limit=2e7) == {2: 2500}


def test_sizes_with_gaps_between_them():
    paths = [range(size, 2 * size) for size in (1, 12, 40)]
    assert bddsig.from_paths(paths).count_min_paths() == {1: 1, 12: 1, 40: 1}
    assert bddsig.from_cuts(paths).count_min_cuts(39) == {1: 1, 12: 1}


def test_the_memory_limit_holds_and_a_size_limit_saves_work():
    graph, options = oracle.link_grid(7, 7)
    system = bddsig.from_graph(graph, **options)
    system.reliability(0.9)
    assert system.count_min_cuts(3, memory_limit=1e6) == {2: 2, 3: 4}
    with pytest.raises(bddsig.LimitError, match=r"minimal cuts would need.*max_size"):
        system.count_min_cuts(None, memory_limit=1e6)


@oracle.needs_shared
def test_cogentco_against_networkx():
    graph = bddsig.read_graph(oracle.SHARED / "files/Cogentco.gml")
    system = bddsig.from_graph(graph, terminals=list(graph))
    assert {frozenset(link[:2]) for (link,) in system.min_cuts(1)} == set(
        map(frozenset, nx.bridges(graph))
    )
    for cut in itertools.islice(system.min_cuts(3), 0, None, 50):
        assert nx.number_connected_components(nx.restricted_view(graph, [], cut)) == 2
    paths = bddsig.from_graph(graph, source="125", target="182").min_paths()
    assert len(next(paths)) == nx.shortest_path_length(graph, "125", "182")


@oracle.needs_shared
def test_the_cuts_of_baobab1_as_in_the_benchmark_tests_of_scram():
    system = read_fault_tree(read_source(oracle.SHARED / "files/baobab1.xml")).system
    assert system.count_min_cuts(6) == {2: 1, 3: 1, 4: 70, 5: 400, 6: 2212}


def test_refusals_come_at_the_call():
    system = bddsig.from_graph(nx.path_graph(3), source=0, target=2)
    for wrong in (-1, 1.5, "2", True):
        with pytest.raises(bddsig.InputError, match="max_size must be a whole number"):
            system.min_cuts(wrong)
    with pytest.raises(bddsig.InputError, match="minimal paths need a monotone system"):
        (~system).min_paths()
    weighted = bddsig.from_function(lambda working: len(working) / 2, types={1: "a", 2: "a"})
    with pytest.raises(bddsig.InputError, match="has weights"):
        weighted.count_min_cuts()


@pytest.mark.parametrize("seed", range(40))
def test_given_against_brute_force(seed):
    system, types, function, rng = network(seed, 7)
    states = {component: rng.choice(["free", "free", "failed", "perfect"]) for component in types}
    failed, perfect = ({c for c in types if states[c] == s} for s in ("failed", "perfect"))
    rest = {component: types[component] for component in types if states[component] == "free"}
    by_component = {component: rng.random() for component in types}
    by_type = {label: rng.random() for label in types.values()}

    def left(working):
        return function(working | perfect)

    at_once = system.given(failed=failed, perfect=perfect)
    for result in (at_once, system.given(failed=failed).given(perfect=perfect)):
        assert result.component_types == rest
        assert all(result.name_of(c) == system.name_of(c) for c in rest)
        assert (result.signature(exact=True).fractions == oracle.brute_fractions(left, rest)).all()
        for p in (by_component, by_type):
            own = {c: p[c] if p is by_component else p[rest[c]] for c in rest}
            assert result.reliability(p) == pytest.approx(oracle.brute_reliability(left, own))


def test_given_finds_components_as_a_user_writes_them(monkeypatch):
    graph = nx.Graph(["sa", "sb", "ab", "at", "bt"])
    nx.set_edge_attributes(graph, "fibre", "kind")
    nx.set_edge_attributes(graph, 0.9, "up")
    graph.edges["a", "b"]["kind"] = "radio"
    system = bddsig.from_graph(graph, source="s", target="t", types="kind")
    system.reliability(0.9)
    monkeypatch.setattr(structure_of(system), "_compile", None)
    for key in ([("b", "a")], ("a", "b"), "radio", ["a -- b"]):
        result = system.given(failed=key)
        assert result.reliability("up") == pytest.approx(1 - 0.19**2)
    assert result.assumptions == (*system.assumptions, ("Given as failed", "a -- b"))
    for options, message in (
        ({"failed": ["radio"], "perfect": [("a", "b")]}, "a -- b is given as both"),
        ({"failed": ["a"]}, "'a' cannot fail in this system"),
        ({"perfect": [("a", "x")]}, "is not a component"),
        ({"perfect": [["a", "b"]]}, "is not a component"),
    ):
        with pytest.raises(bddsig.InputError, match=message):
            system.given(**options)
    with pytest.raises(bddsig.InputError, match="given already"):
        result.given(perfect="radio")


def test_given_can_make_a_system_monotone():
    system = bddsig.from_function(lambda up: len(up) == 1, types={1: 2, 2: 1})
    assert not system.is_monotone
    assert list(system.given(failed=1).min_paths()) == [{2}]
    assert system.given(perfect=[1]).reliability({1: 0.3, 2: 0.8}) == pytest.approx(0.2)
