"""Importance against sums over all states in exact arithmetic."""

import itertools
import math
import pickle
import random
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import oracle
import pytest

import bddsig
from bddsig._analyses.importance import from_diagram
from bddsig._diagram.building.reduce import reduce_levels
from bddsig._structures.components import Components
from bddsig._structures.structure import CompiledStructure

HALF = Fraction(1, 2)


def tabled(function, types):
    """A system with the variables in the order given. The function may return a pair."""
    weights = []
    for bits in itertools.product([0, 1], repeat=len(types)):
        value = function(frozenset(itertools.compress(types, bits)))
        weights.append(tuple(map(Fraction, value if isinstance(value, tuple) else (value, value))))
    levels = [np.arange(2 ** (i + 1)).reshape(-1, 2) for i in range(len(types))]
    return bddsig.System(
        CompiledStructure(Components(types), reduce_levels(list(types), levels, weights))
    )


def ratio(top, bottom, no_change):
    return top / bottom if bottom else math.copysign(math.inf, top) if top else no_change


def brute(function, p, group):
    """The five measures of a group of components, by their definitions."""

    def risk(p, members=(), state=None):
        return 1 - oracle.brute_reliability(function, p | dict.fromkeys(members, state))

    def birnbaum(p, component):
        return risk(p, [component], 0) - risk(p, [component], 1)

    total = risk(p)
    return [
        sum(birnbaum(p, c) for c in group),
        sum(ratio(total - risk(p, [c], 1), total, 0) for c in group),
        ratio(risk(p, group, 0), total, 1),
        ratio(total, risk(p, group, 1), 1),
        sum(birnbaum(dict.fromkeys(p, HALF), c) for c in group),
    ]


def groups(found, types):
    yield from ((found, component, [component]) for component in types)
    for label in set(types.values()):
        yield found.by_type, label, [c for c in types if types[c] == label]


def row(found, key):
    return [values[key] for values in found.values()]


def random_table(rng, choices, size=4):
    types = {f"c{i}": rng.choice("xy") for i in range(size)}
    return {state: rng.choice(choices) for state in oracle.states(types)}, types


def near(expected, absolute=0):
    return pytest.approx(np.array(expected, float), rel=1e-11, abs=absolute)


@pytest.mark.parametrize("seed", range(25))
def test_random_networks_keep_every_digit(seed):
    rng = random.Random(seed)
    graph, options, types, function = oracle.random_network(rng, 6)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bddsig.BddsigWarning)
        system = bddsig.from_graph(graph, **options)
    tiny = Fraction(1, 10**18)
    choices = [0, 1, tiny, 1 - tiny, 1 - tiny, 1 - tiny**2, HALF, Fraction(9, 10)]
    p = {component: Fraction(rng.choice(choices)) for component in types}
    for found, key, group in groups(system.importance(p), types):
        assert row(found, key) == near(brute(function, p, group))


@pytest.mark.parametrize("seed", range(20))
def test_signs_of_non_monotone_and_weighted_systems(seed):
    rng = random.Random(seed)
    table, types = random_table(rng, [0, 1, Fraction(1, 3)][: 2 + seed % 2])
    p = {component: Fraction(rng.randint(0, 10), 10) for component in types}
    for found, key, group in groups(tabled(table.get, types).importance(p), types):
        assert row(found, key) == near(brute(table.get, p, group), 1e-14)


@pytest.mark.parametrize("place", range(0, 9, 2))
@pytest.mark.parametrize("q", [1e-2, 1e-3, 1e-4, 1e-12, 1e-30])
def test_a_component_that_hardly_matters_beside_a_dominant_cut(place, q):
    order = [*range(place), "main", *range(place, 8)]
    system = tabled(lambda up: "main" in up and len(up) > 1, dict.fromkeys(order, "t"))
    found = system.importance({"t": 1 - Fraction(q), "main": 0.7})
    assert [found.birnbaum[spare] for spare in range(8)] == near([0.7 * q**7] * 8)
    assert found.criticality[0] == near(0.7 * q**8 / (0.3 + 0.7 * q**8))


def test_a_system_that_nearly_always_fails():
    found = bddsig.from_graph(nx.path_graph(301), source=0, target=300).importance(0.3)
    assert list(found.birnbaum.values()) == near([0.3**299] * 300)
    assert list(found.structural.values()) == near([0.5**299] * 300)


def test_infinite_worths_and_systems_that_cannot_fail():
    system = bddsig.from_graph(nx.MultiGraph(["st", "st"]), source="s", target="t")
    first, second = system.components
    assert row(system.importance(0.5), first) == [0.5, 1, 2, math.inf, 0.5]
    found = system.importance({first: 1, second: 0.5})
    assert row(found, first) == [0.5, 0, math.inf, 1, 0.5]
    assert row(found, second) == [0, 0, 1, 1, 0.5]
    assert "inf" in repr(found)


def test_a_risk_too_small_for_a_float_is_not_passed_off_as_zero():
    system = bddsig.from_graph(nx.MultiGraph(["st"] * 200), source="s", target="t")
    with pytest.warns(bddsig.BddsigWarning, match="too small to divide by"):
        system.importance(0.99)


def test_arrays_give_arrays():
    graph, options = oracle.link_grid(3, 3, 2)
    system = bddsig.from_graph(graph, **options)
    first = np.exp(-np.array([[0, 1e-9, 0.1], [1, 50, np.inf]]))
    found = system.importance({0: first, 1: 0.9})
    for cell in np.ndindex(first.shape):
        single = system.importance({0: first[cell], 1: 0.9})
        for many, one in ((found, single), (found.by_type, single.by_type)):
            for key in one.birnbaum:
                assert [values[cell] for values in row(many, key)] == near(row(one, key))
    assert system.importance(np.empty(0)).birnbaum[0, 1].shape == (0,)


def corner_values(tables, box, group):
    corners = [dict(zip(box, ends, strict=True)) for ends in itertools.product(*box.values())]
    return np.array([brute(table.get, p, group) for table in tables for p in corners], float)


def random_box(rng, types):
    return {c: tuple(sorted(Fraction(rng.randint(0, 8), 8) for _ in "lu")) for c in types}


def assert_contains(bounds, values):
    lower, upper = np.transpose(bounds)
    assert np.all(lower - 1e-12 <= values)
    assert np.all(values <= upper + 1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_bounds_are_sharp_for_few_intervals_and_safe_for_many(seed, monkeypatch):
    rng = random.Random(seed)
    table, types = random_table(rng, [0, 1, 1], 3)
    system, box = tabled(table.get, types), random_box(rng, types)
    inside = {c: (2 * low + high) / 3 for c, (low, high) in box.items()}
    for found, key, group in groups(system.importance(box), types):
        values = corner_values([table], box, group)
        assert np.transpose(row(found, key)) == near([values.min(0), values.max(0)], 1e-14)
        assert_contains(row(found, key), np.array(brute(table.get, inside, group), float))

    monkeypatch.setattr(from_diagram, "_NODES_FOR_CORNERS", 0)
    table, types = random_table(rng, [0, 1, 1])
    box = {c: (low * Fraction(9, 10), high) for c, (low, high) in random_box(rng, types).items()}
    with pytest.warns(bddsig.EnclosureWarning):
        checks = list(groups(tabled(table.get, types).importance(box), types))
    for found, key, group in checks:
        assert not found.is_sharp
        assert_contains(row(found, key), corner_values([table], box, group))


@pytest.mark.parametrize("seed", range(9))
def test_bounds_for_an_imprecise_structure_function(seed, monkeypatch):
    rng = random.Random(seed)
    table, types = random_table(rng, [(0,), (1,), (1,)], 3)
    for state in rng.sample(list(table), 3):
        table[state] = rng.choice([(0, 1), (HALF, Fraction(3, 4))])
    tables = [dict(zip(table, ends, strict=True)) for ends in itertools.product(*table.values())]
    system = tabled(lambda state: (table[state][0], table[state][-1]), types)
    box = {c: (Fraction(rng.randint(1, 4), 5),) for c in types}
    if seed % 3:
        box = {c: (value, value + Fraction(1, 10)) for c, (value,) in box.items()}
    if seed % 3 == 2:
        monkeypatch.setattr(from_diagram, "_NODES_FOR_CORNERS", 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bddsig.EnclosureWarning)
        whole = system.importance({c: ends if ends[1:] else ends[0] for c, ends in box.items()})
        checks = list(groups(whole, types))
    assert whole.is_sharp == (seed % 3 != 2)
    for found, key, group in checks:
        values = corner_values(tables, box, group)
        assert_contains(row(found, key), values)
        if found.is_sharp:
            assert np.transpose(row(found, key)) == near([values.min(0), values.max(0)], 1e-14)


def test_the_enclosure_reaches_a_worth_of_zero(monkeypatch):
    monkeypatch.setattr(from_diagram, "_NODES_FOR_CORNERS", 0)
    system = tabled(lambda up: "b" in up and not {"a", "c"} <= up, dict.fromkeys("abc", 1))
    with pytest.warns(bddsig.EnclosureWarning):
        found = system.importance({"a": (0.2, 0.4), "b": (0.5, 1), "c": (0, 0.5)})
    assert found.risk_achievement_worth["a"].lower == 0  # with b perfect, and c not sure to fail


def test_the_enclosure_of_a_long_chain_is_sharp():
    system = bddsig.from_graph(nx.path_graph(41), source=0, target=40)
    with pytest.warns(bddsig.EnclosureWarning):
        found = system.importance((0.98, 0.99))
    assert found.birnbaum[7, 8] == near([0.98**39, 0.99**39])
    assert found.risk_achievement_worth[7, 8].upper == pytest.approx(1 / (1 - 0.99**40), rel=0.4)


@oracle.needs_shared
@pytest.mark.parametrize("everywhere", [False, True])
def test_birnbaum_against_finite_differences_on_cogentco(everywhere):
    graph = bddsig.read_graph(oracle.SHARED / "files/Cogentco.gml")
    options = {"terminals": list(graph)} if everywhere else {"source": "125", "target": "182"}
    system = bddsig.from_graph(graph, **options)
    p = np.random.default_rng(1).uniform(0.8, 0.98, len(system.components))
    found = system.importance(dict(zip(system.components, p, strict=True)))
    step = 0.01 * np.eye(len(p))
    up, down = (
        system.reliability(dict(zip(system.components, p[:, None] + s, strict=True)))
        for s in (step, -step)
    )
    assert list(found.birnbaum.values()) == pytest.approx((up - down) / 0.02, rel=1e-9, abs=1e-12)


def test_the_result_as_a_mapping_a_table_and_text():
    graph = nx.Graph([(1, 2), (2, 3), (2, 4), (4, 3)])
    graph.nodes[1]["label"] = "<b>\x1b[31m"
    system = bddsig.from_graph(graph, source=1, target=3)
    found = system.importance(0.9)
    assert all(found[name] == getattr(found, name) for name in found)
    assert len(found) == 5
    assert "fussell" not in found
    with pytest.raises(bddsig.BddsigError, match="did you mean 'birnbaum'"):
        found["Birnbaum"]
    assert found.ranking("birnbaum") == [(1, 2), (2, 3), (2, 4), (3, 4)]
    assert repr(found).splitlines()[3].startswith(r"<b>\x1b[31m -- 2     0.981")
    assert "<b>" not in found._repr_html_()
    assert pickle.loads(pickle.dumps(found)) == found
    assert system.importance((0.9, 0.9)).birnbaum[1, 2] == (found.birnbaum[1, 2],) * 2

    pytest.importorskip("pandas")
    assert found.to_pandas()["criticality"].to_dict() == found.criticality
    frame = system.importance((np.array([0.5, 0.6, 0.7]), 0.9)).to_pandas()
    assert frame["case"].tolist() == [0, 1, 2] * 4
    assert frame["birnbaum_lower"].iloc[0] == pytest.approx(0.625)


def test_a_system_without_components():
    found = bddsig.from_graph(nx.empty_graph(1), source=0, target=0).importance(0.9)
    assert found.birnbaum == found.by_type.birnbaum == {}
    assert "component" in repr(found)
