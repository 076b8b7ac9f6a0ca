"""What `from_graph` and `p` accept, and what they say of bad input."""

import copy
import gc
import pickle
import sys
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest
from oracle import network_function, states

import bddsig


@pytest.fixture
def ring():
    graph = nx.MultiGraph()
    graph.add_edge("Paris", "Oslo", kind="fibre", up=0.9)
    graph.add_edge("Paris", "Oslo", kind="radio", up=0.5)
    graph.add_edge("Paris", "Bern", kind="fibre", up=0.8)
    graph.add_edge("Bern", "Oslo", kind="radio", up=0.5)
    return graph


def paris_oslo(graph, **options):
    return bddsig.from_graph(graph, source="Paris", target="Oslo", **options)


def test_probabilities_by_attribute_component_and_type(ring):
    system = paris_oslo(ring, types="kind")
    assert (system.types, system.sizes) == (("fibre", "radio"), (2, 2))
    expected = pytest.approx(0.1 * 0.5 * 0.6)
    assert system.unreliability("up") == expected
    assert system.unreliability({edge: ring.edges[edge]["up"] for edge in ring.edges}) == expected
    assert system.unreliability({"fibre": 0.9, "radio": 0.5, ("Bern", "Paris"): 0.8}) == expected


def test_arrays_ints_and_numpy_scalars(ring):
    for subject in (paris_oslo(ring, types="kind"), paris_oslo(ring, types="kind").signature()):
        assert [subject.reliability(p) for p in (0, 1, np.int8(1), Decimal(0))] == [0, 1, 1, 0]
        assert type(subject.reliability(np.float32(0.5))) is float
        grid = subject.reliability({"fibre": np.array([[0], [1]]), "radio": [0, 0.5, 1]})
        np.testing.assert_allclose(grid, [[0, 0.5, 1], [1, 1, 1]])
        assert subject.reliability([]).shape == (0,)


def test_intervals_on_the_bridge_stay_within_zero_and_one():
    system = bddsig.from_graph(nx.Graph(["sa", "sb", "ab", "at", "bt"]), source="s", target="t")
    for subject in (system, system.signature()):
        assert subject.reliability_bounds((0.8, 0.95)) == pytest.approx((0.91136, 0.994780625))
        assert subject.unreliability_bounds((0.8, 0.95)) == pytest.approx((0.005219375, 0.08864))


@pytest.mark.parametrize(
    ("p", "message"),
    [
        (1.5, r"must be in \[0, 1\], not 1.5"),
        (float("nan"), "not nan"),
        (Decimal("NaN"), "not nan"),
        ({"fibre": -0.1, "radio": 1}, "type 'fibre' must be in"),
        ({"fibre": "high", "radio": 1}, "must be a number"),
        ({"fibre": 0.9}, "no probability for .*'radio'"),
        ({"fibre": 0.9, "raido": 0.9}, "did you mean 'radio'"),
        ({"fibre": [0.1, 0.2, 0.3], "radio": [0.1, 0.2]}, "differ in shape"),
        ((0.8, 0.9), "ask for reliability_bounds"),
        (None, "give p"),
    ],
)
def test_bad_probabilities_are_named(ring, p, message):
    system = paris_oslo(ring, types="kind")
    for subject in (system, system.signature()):
        with pytest.raises(bddsig.InputError, match=message):
            subject.reliability(p)


def test_a_link_without_a_probability_is_not_taken_as_perfect(ring):
    del ring.edges["Bern", "Oslo", 0]["up"]
    with pytest.raises(bddsig.InputError, match=r"Oslo -- Bern.*lacks the attribute 'up'"):
        paris_oslo(ring).reliability("up")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": "Pariss"}, "source 'Pariss' is not a node; did you mean 'Paris'"),
        ({"terminals": ["Bern", "oslo"]}, "did you mean 'Oslo'"),
        ({}, "say what must be connected"),
        ({"source": []}, "list of sources is empty"),
        ({"source": "Bern", "terminals": ["Oslo"]}, "not both"),
        ({"source": "Bern", "need": 3}, "from 1 to 2"),
        ({"source": "Bern", "fail": "edges"}, "fail must be"),
        ({"source": "Bern", "types": "knid"}, "did you mean 'kind'"),
        ({"source": "Bern", "types": {("Bern", "Oslo"): 1}}, "no type for link Paris -- Oslo #0"),
        ({"source": "Bern", "types": {"Rome": 1}}, "'Rome', which is no node and no link"),
    ],
)
def test_bad_descriptions_are_named(ring, options, message):
    with pytest.raises(bddsig.InputError, match=message):
        bddsig.from_graph(ring, **options)


def test_labels_name_nodes_where_they_are_unique():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {0: "Rønne", 1: "hub", 2: "hub"}, "label")
    assert bddsig.from_graph(graph, source="Rønne", target=3).reliability(0.5) == 0.125
    with pytest.raises(bddsig.InputError, match="several nodes: use one of 1, 2"):
        bddsig.from_graph(graph, source="hub")


def test_terminals_need_two_way_links():
    with pytest.raises(bddsig.InputError, match="one-way links"):
        bddsig.from_graph(nx.DiGraph([(0, 1)]), terminals=[0, 1])


def test_a_disconnected_system_gives_zero_and_says_why():
    with pytest.warns(bddsig.BddsigWarning, match="no route leads from 0 to 3"):
        system = bddsig.from_graph(nx.Graph([(0, 1), (2, 3)]), source=0, target=3)
    assert system.signature().values.tolist() == [0, 0, 0]


def test_a_failed_node_does_not_reach_itself():
    options = {"source": 0, "target": 0, "fail": "nodes"}
    assert bddsig.from_graph(nx.path_graph(2), **options).reliability(0.7) == 1
    failing = bddsig.from_graph(nx.path_graph(2), terminals_fail=True, **options)
    assert failing.reliability(0.7) == pytest.approx(0.7)


def test_a_node_may_be_named_like_a_link():
    graph = nx.Graph([(0, 1), (1, (0, 1)), ((0, 1), 2)])
    system = bddsig.from_graph(graph, source=0, target=2, fail="both")
    assert {(0, 1), ("link", 0, 1)} < set(system.components)
    assert system.reliability(0.5) == 0.5**5


def test_types_of_mixed_classes_get_an_order():
    types = {(0, 1): "b", (1, 2): 2, (2, 3): 1}
    assert bddsig.from_graph(nx.path_graph(4), source=0, types=types).types == (1, 2, "b")


def test_the_system_and_the_graph_leave_each_other_alone(ring):
    before = copy.deepcopy(ring)
    system = paris_oslo(ring, types="kind", perfect=[("Bern", "Oslo")])
    assert nx.utils.graphs_equal(ring, before)
    ring.edges["Paris", "Bern", 0]["up"] = 0
    ring.clear()
    assert system.unreliability("up") == pytest.approx(0.1 * 0.5 * 0.2)
    assert pickle.loads(pickle.dumps(system)).signature() == system.signature()


@pytest.mark.parametrize("cudd", [True, False])
def test_to_dd_is_the_structure_function(ring, cudd, monkeypatch):
    if cudd:
        pytest.importorskip("dd.cudd")
    else:
        monkeypatch.delattr("dd.cudd", raising=False)
        monkeypatch.setitem(sys.modules, "dd.cudd", None)
    system = paris_oslo(ring, fail="both")
    function, names = system.to_dd(), system.dd_variables
    assert ("cudd" in type(function).__module__) == cudd
    works = network_function(ring, system.components, ["Paris"], ["Oslo"])
    for working in states(system.components):
        value = function.bdd.let({names[c]: c in working for c in names}, function)
        assert (value == function.bdd.true) == works(working)
    del value
    chain = bddsig.from_graph(nx.path_graph(3001), source=0).to_dd()
    assert len(chain.bdd.vars) == 3000
    gc.collect()


@pytest.mark.parametrize("own", [(0, 1, 1), (1, 0, 1)])
@pytest.mark.parametrize("step", [1, -1])
def test_one_link_outranks_its_bundle_in_any_order(own, step):
    pair = nx.MultiGraph([(0, 1), (0, 1)])
    p = dict([(own, 0.5), ((0, 1), 0.9)][::step])
    assert bddsig.from_graph(pair, source=0).reliability(p) == pytest.approx(0.95)
    assert bddsig.from_graph(pair, source=0, types=p).component_types[0, 1, 1] == 0.5
    assert bddsig.from_graph(pair, source=0, perfect=[(0, 1, 0)]).reliability(p) == 1
    assert bddsig.from_graph(pair, source=0).given(failed=[(0, 1, 0)]).reliability(p) == 0.5


def test_two_spellings_of_a_link_must_agree():
    link = nx.path_graph(2)
    system = bddsig.from_graph(link, source=0)
    both_ways = {key: (np.array([0.25, 0.5]), 0.75) for key in [(0, 1), (1, 0)]}
    assert system.reliability_bounds(both_ways).lower.tolist() == [0.25, 0.5]
    with pytest.raises(bddsig.InputError, match="same link"):
        system.reliability({(0, 1): 0.9, (1, 0): 0.5})
    with pytest.raises(bddsig.InputError, match="same link"):
        bddsig.from_graph(link, source=0, types={(0, 1): "a", (1, 0): "b"})


@pytest.mark.parametrize("perfect", [1, None, (0, 1)])
def test_perfect_is_not_guessed(perfect):
    with pytest.raises(bddsig.InputError, match="perfect"):
        bddsig.from_graph(nx.path_graph(3), source=0, perfect=perfect)
