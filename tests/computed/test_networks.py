"""Limits on length and capacity, against brute force with networkx."""

import functools
import itertools
import math
import pickle
import random
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import bddsig

pytestmark = pytest.mark.filterwarnings("ignore:even if nothing fails", "ignore:the system can")


def random_network(seed):
    rng = random.Random(seed)
    graph = nx.MultiDiGraph() if seed % 3 == 0 else nx.MultiGraph()
    graph.add_nodes_from(
        (v, {"load": rng.randint(1, 3), "most": rng.randint(3, 9)}) for v in range(5)
    )
    ends = [(0, 1), (1, 2), (2, 3), (0, 4), *(rng.choices(range(5), k=2) for _ in range(3))]
    for tail, head in ends:
        graph.add_edge(tail, head, km=rng.randint(0, 4), size=rng.randint(2, 9))
    risks = {"duct": rng.sample(list(graph.edges), 2)} if seed % 2 else None
    return graph, {"fail": "both" if seed % 4 < 2 else "links", "risks": risks}


def remains(graph, options, failed):
    lost = {*failed, *(options["risks"]["duct"] if "duct" in failed else ())}
    left = nx.MultiDiGraph()
    left.add_nodes_from((v, data) for v, data in graph.nodes(data=True) if v not in lost)
    for *key, data in graph.edges(keys=True, data=True):
        if tuple(key) not in lost and key[0] in left and key[1] in left:
            for ends in (key[:2], key[1::-1])[: 2 - graph.is_directed()]:
                left.add_edge(*ends, **data)
    return left


def near(left, source, most):
    return nx.single_source_dijkstra_path_length(left, source, most, "km") if source in left else {}


def delivered(graph, left, sources, targets):
    flow = nx.DiGraph()
    flow.add_nodes_from("st")
    for tail, head, size in left.edges(data="size"):
        before = flow.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        flow.add_edge(tail, head, capacity=before + size)
    flow.add_edges_from(("s", v, {"capacity": left.nodes[v]["most"]}) for v in sources if v in left)
    flow.add_edges_from((v, "t", {"capacity": left.nodes[v]["load"]}) for v in targets if v in left)
    total = sum(graph.nodes[v]["load"] for v in targets)
    return Fraction(nx.maximum_flow_value(flow, "s", "t"), total)


class Truth:
    """A function of the failed components, in every state."""

    def __init__(self, system, function):
        self.keys = system.components
        self.down = np.array([*itertools.product([False, True], repeat=len(self.keys))])
        self.states = [frozenset(itertools.compress(self.keys, row)) for row in self.down]
        self.values = np.array([function(state) for state in self.states], float)
        self.rates = np.linspace(0.5, 2, len(self.keys))
        self.repair = {k: bddsig.Repair(r, 0.1) for k, r in zip(self.keys, self.rates, strict=True)}
        self.q = self.rates / (10 + self.rates)

    def lost(self, q=None):
        q = self.q if q is None else q
        return np.where(self.down, q, 1 - q).prod(axis=1) @ (1 - self.values)

    def birnbaum(self):
        rows = np.eye(len(self.keys), dtype=bool)
        given = [[self.lost(np.where(row, state, self.q)) for state in (1, 0)] for row in rows]
        return np.array([failed - working for failed, working in given])

    def frequency(self):
        return (self.rates * (1 - self.q)) @ self.birnbaum()

    def cuts(self):
        down = {state for state, value in zip(self.states, self.values, strict=True) if not value}
        return {cut for cut in down if not any(cut - {key} in down for key in cut)}

    def signature(self, system):
        types = np.array([system.component_types[key] for key in self.keys])
        cells = tuple((~self.down[:, types == label]).sum(axis=1) for label in system.types)
        sums, counts = np.zeros((2, *(size + 1 for size in system.sizes)))
        np.add.at(sums, cells, self.values)
        np.add.at(counts, cells, 1)
        return sums / counts


def holds(bounds, truth, gap=math.inf):
    lower, upper = bounds if isinstance(bounds, bddsig.Bounds) else (bounds, bounds)
    is_inside = np.all(lower - 1e-11 <= truth) and np.all(truth <= upper + 1e-11)
    return is_inside and np.all(upper - lower <= gap + 1e-11)


@pytest.fixture(params=["by bounds", "exactly"])
def tolerance(request, monkeypatch):
    """Bounds are for large systems, so the small ones are passed off as such."""
    if request.param == "exactly":
        return 0
    for module in ("choice", "decomposition"):
        monkeypatch.setattr(f"bddsig._analyses.engines.{module}.FEW_COMPONENTS", 0)
    monkeypatch.setattr("bddsig._analyses.engines.decomposition._POLISH", 0)
    monkeypatch.setattr("bddsig._analyses.engines.decomposition._LEAST_BATCH", 1)
    return 0.02


def check_importance(found, truth):
    gains, lost = truth.birnbaum(), truth.lost()
    assert all(map(holds, map(found.birnbaum.get, truth.keys), gains))
    if lost:
        assert all(map(holds, map(found.criticality.get, truth.keys), truth.q * gains / lost))
        worths = 1 + (1 - truth.q) * gains / lost
        assert all(map(holds, map(found.risk_achievement_worth.get, truth.keys), worths))


def check_every_question(make, truth, tolerance):
    asked = {"tolerance": tolerance}
    assert holds(make().unreliability_bounds(truth.repair, **asked), truth.lost(), tolerance)
    assert holds(make().availability(truth.repair, **asked).frequency, truth.frequency())
    check_importance(make().importance(truth.repair, **asked), truth)
    table = make().signature(tolerance=10 * tolerance)
    assert holds(bddsig.Bounds(table.lower, table.upper), truth.signature(make()), 10 * tolerance)
    life = bddsig.Lifetime(make(), stats.expon(), **asked)
    assert holds(life.survival_bounds(0.1), 1 - truth.lost(-math.expm1(-0.1)), tolerance)
    first, *others = truth.keys
    q = np.array([1, *[0.1] * len(others)])
    found = make().given(failed=[first]).unreliability_bounds(0.9, **asked)
    assert holds(found, truth.lost(q), tolerance)


@pytest.mark.parametrize("seed", range(6))
def test_a_limit_on_length(seed, tolerance):
    graph, options = random_network(seed)
    options |= {"source": 0, "target": [2, 3, 4], "max_length": 5, "length": "km"}
    make = functools.partial(bddsig.from_graph, graph, **options, need=2)
    reach = functools.cache(lambda failed: near(remains(graph, options, failed), 0, 5))
    truth = Truth(make(), lambda failed: len({2, 3, 4} & {*reach(failed)}) >= 2)
    check_every_question(make, truth, tolerance)
    assert set(make().min_cuts()) == truth.cuts()

    demand = {2: 1, 3: 2, 4: 5}
    supply = make().supply(truth.repair, demand=demand, tolerance=tolerance)
    for node in demand:
        own = Truth(make(), lambda failed, node=node: node in reach(failed))
        assert holds(supply.cut_off_bounds[node], own.lost(), tolerance)
        assert holds(supply.frequency_bounds[node], own.frequency())
    share = Truth(make(), lambda failed: sum(demand.get(v, 0) for v in reach(failed)) / 8)
    check_importance(supply.importance(), share)
    check_every_question(lambda: make().served(demand), share, tolerance)


@pytest.mark.parametrize("seed", range(4))
def test_capacities(seed, tolerance):
    graph, options = random_network(seed)
    ends = {"source": [0, 1], "target": [1, 3, 4]}
    limits = {"capacity": "size", "demand": "load", "source_capacity": "most"}
    make = functools.partial(bddsig.from_graph, graph, **options, **ends, **limits)
    flow = functools.cache(lambda f: delivered(graph, remains(graph, options, f), *ends.values()))
    whole, share = Truth(make(), lambda failed: flow(failed) == 1), Truth(make(), flow)
    check_every_question(make, whole, tolerance)
    check_every_question(lambda: make().served(), share, tolerance)
    assert set(make().min_cuts()) == whole.cuts()
    supply = pickle.loads(pickle.dumps(make().supply(share.repair, tolerance=tolerance)))
    assert holds(supply.unserved_bounds, share.lost(), tolerance)
    check_importance(supply.importance(), share)
    assert "greatest flow" in repr(supply)
    with pytest.raises(bddsig.InputError, match="who goes short"):
        _ = supply.cut_off


@pytest.mark.parametrize("most", [None, 4])
@pytest.mark.parametrize("seed", [1, 3, 4])
def test_traffic_between_pairs(seed, most):
    graph, options = random_network(seed)
    nodes, traffic = list(graph), {(0, 3): 5, (4, 1): 2, (1, 2): 1}
    options |= {"source": nodes, "target": nodes, "terminals_fail": options["fail"] == "both"}
    system = bddsig.from_graph(graph, **options, max_length=most, length=most and "km")
    is_spared = seed == 1

    def is_joined(pair, failed):
        left = remains(graph, options, failed - {*pair * is_spared})
        return pair[1] in near(left, pair[0], most)

    each = {k: Truth(system, functools.partial(is_joined, k)) for k in traffic}
    found = system.all_pairs(each[0, 3].repair, traffic=traffic, perfect_ends=is_spared)
    for pair, truth in each.items():
        assert found.cut_off[pair] == pytest.approx(truth.lost())
        assert found.frequency[pair] == pytest.approx(truth.frequency())
    assert found.unserved == pytest.approx(sum(traffic[k] * each[k].lost() for k in each) / 8)
    gains = sum(traffic[pair] * each[pair].birnbaum() for pair in each) / 8
    shares = [*map(found.importance().criticality.get, system.components)]
    assert shares == pytest.approx(each[0, 3].q * gains / found.unserved)


def ring(**limits):
    """Connected, it has two routes to node 1. Within its limits it has one, of one link."""
    graph = nx.cycle_graph(70)
    nx.set_edge_attributes(graph, 1, "size")
    graph.edges[0, 1]["size"] = graph.nodes[1]["load"] = 2
    return bddsig.from_graph(graph, source=0, target=1, **limits)


@pytest.mark.parametrize("limits", [{"max_length": 5}, {"capacity": "size", "demand": "load"}])
def test_no_question_takes_connected_for_enough(limits):
    link, make = (0, 1), functools.partial(ring, **limits)
    assert make().unreliability(0.9) == pytest.approx(0.1)
    assert make().unreliability_bounds(0.9, max_width=4) == pytest.approx((0.1, 0.1))
    assert make().unreliability_bounds(0.9, dependence="unknown") == pytest.approx((0.1, 0.1))
    assert list(make().min_cuts(2)) == list(make().min_paths()) == [{link}]
    assert make().given(failed=[link]).reliability(1) == 0
    assert (make() & bddsig.series(["pump"])).reliability(0.9) == pytest.approx(0.81)
    assert (make() | ring()).unreliability(0.99) == pytest.approx(ring().unreliability(0.99))
    assert make().signature(exact=True).fractions[69] == Fraction(69, 70)
    assert make().sample_signature(300, rng=1).values[69] < 1
    assert bddsig.Mission([(make(), 1)]).reliability(stats.expon()) == pytest.approx(math.exp(-1))
    exposed = make(risks={"duct": [link, (5, 6)]})
    assert exposed.reliability_bounds(0.9, tolerance=1e-9) == pytest.approx((0.81, 0.81))
    lost = 0.01 * (1 - 0.99**69 / 2 if "capacity" in limits else 1)
    assert make().supply(0.99).unserved == pytest.approx(lost)
    assert make().served().unreliability(0.99) == pytest.approx(lost)


def test_sampling_narrows_what_is_left(monkeypatch):
    system = functools.partial(bddsig.from_graph, nx.grid_2d_graph(4, 4), source=(0, 0))
    truth = system(target=(3, 3), max_length=6).unreliability(0.7)
    monkeypatch.setattr("bddsig._analyses.engines.decomposition._PAIRS_A_BOX", 1e6)
    found = system(target=(3, 3), max_length=6).supply(0.7, samples=4000, rng=1)
    assert found.method == "estimate"
    assert holds(found.cut_off_bounds[3, 3], truth, 0.05)


@pytest.mark.parametrize("loads", [(0.1, 0.2), (1 / 3, 2 / 3), (1e-9, 12345.678901), (1e20, 3e20)])
def test_a_demand_that_is_just_met_counts_as_met(loads):
    whole = float(sum(Fraction(str(load)) for load in loads))
    for size, chance in ((whole, 0.729), (whole * (1 - 1e-13), 0)):
        graph = nx.Graph([("s", "a", {"size": size})])
        graph.add_edges_from(["ab", "ac"], size=math.inf)
        demand = {"a": 0, "b": loads[0], "c": loads[1]}
        system = bddsig.from_graph(graph, source="s", capacity="size", demand=demand)
        assert system.reliability(0.9) == pytest.approx(chance)


def test_a_route_that_is_just_short_enough_counts():
    graph = nx.Graph([("s", "a", {"km": 0.1}), ("a", "t", {"km": 0.2})])
    ask = functools.partial(bddsig.from_graph, graph, terminals=["s", "t"], length="km")
    assert ask(max_length=0.3).reliability(0.9) == pytest.approx(0.81)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert ask(max_length=0.2999).reliability(0.9) == 0
    assert "even if nothing fails" in str(caught[0].message)


def test_a_source_with_a_capacity_meets_its_own_demand_too():
    graph = nx.Graph(["sa", "ra"])
    nx.set_node_attributes(graph, {"s": 4, "r": 0, "a": 3}, "load")
    nx.set_node_attributes(graph, {"s": 5, "r": 3}, "most")
    system = bddsig.from_graph(graph, source=["s", "r"], demand="load", source_capacity="most")
    assert list(system.min_cuts()) == [{("a", "r")}]


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (-1, {"max_length": 3, "length": "x"}, "link a -- t has x = -1, but a length"),
        (None, {"max_length": 3, "length": "x"}, "link a -- t has no x"),
        (math.nan, {"capacity": "x", "demand": {"t": 1}}, "link a -- t has x = nan, but a capa"),
        ("wide", {"capacity": "x", "demand": {"t": 1}}, "link a -- t has x = 'wide'"),
        (1, {"max_length": -1}, "0 or more"),
        (1, {"length": "x"}, "goes with max_length"),
        (1, {"capacity": "x"}, "need the targets' demand"),
        (1, {"demand": {"t": 1}}, "goes with capacity"),
        (1, {"capacity": "x", "demand": {"t": 1}, "max_length": 1}, "not both"),
    ],
)
def test_bad_limits_are_named(value, options, message):
    graph = nx.Graph([("s", "a", {"x": 1}), ("a", "t", {} if value is None else {"x": value})])
    with pytest.raises(bddsig.InputError, match=message):
        bddsig.from_graph(graph, source="s", target="t", **options)
