"""Shared risks on every kind of structure, against a listing of all states."""

import math
import pickle
import random

import networkx as nx
import pytest
from oracle import states

import bddsig
from bddsig._structures.components import Components
from bddsig._structures.shared_risks import with_risks
from bddsig._structures.structure import structure_of


def exposed(system, risks, hidden=(), **known):
    added = Components(dict.fromkeys(risks, "risk"), **known)
    return bddsig.System(with_risks(structure_of(system), risks, added=added, hidden=hidden))


def network(rng):
    graph = nx.gnm_random_graph(5, 6, seed=rng.randrange(10**6), directed=rng.random() < 0.3)
    return bddsig.from_graph(graph, source=0, target=4)


def tree(rng):
    gates = {"top": ("atleast", 2, ["g", "h", "e"]), "g": ("or", [*"abf"]), "h": ("xor", [*"bcd"])}
    return bddsig.from_fault_tree(gates)


def function(rng):
    return bddsig.from_function(lambda up: (len(up) + ("a" in up)) / 7, types=[*"abcde"])


def nested(rng):
    return (network(rng) | bddsig.component("spare")) & bddsig.component("power")


def mixed(rng):
    return bddsig.mix([(network(rng), 0.25), (bddsig.series(["a", "b"]), 0.75)])


@pytest.mark.filterwarnings("ignore:the system can never work")
@pytest.mark.parametrize("make", [network, tree, function, nested, mixed])
@pytest.mark.parametrize("seed", range(8))
def test_against_all_states(make, seed):
    rng = random.Random(seed)
    inner = make(rng)
    keys = list(inner.components)
    risks = {f"risk {i}": rng.sample(keys, rng.randrange(4)) for i in range(3)}
    hidden = rng.sample(keys, rng.randrange(3))
    system = exposed(inner, risks, hidden)
    assert system.components == (*(key for key in keys if key not in hidden), *risks)

    p = {key: rng.uniform(0.3, 0.95) for key in system.components}
    before, after = (structure_of(each).state_function() for each in (inner, system))
    expected = 0
    for up in map(frozenset, states(system.components)):
        lost = {key for risk in risks if risk not in up for key in risks[risk]}
        value = before(frozenset(k for k in keys if (k in up or k in hidden) and k not in lost))
        assert after(up) == value
        expected += value * math.prod(p[key] if key in up else 1 - p[key] for key in p)
    lower, upper = system.reliability_bounds(p, max_width=2)
    assert lower - 1e-12 <= expected <= upper + 1e-12
    assert system.reliability(p) == pytest.approx(expected, rel=1e-12)


def test_more_open_risks_than_a_word_has_bits():
    links = [(i, i + 1) for i in range(70)]
    path = bddsig.from_graph(nx.Graph(links), source=0, target=70)
    risks = {"storm": links} | {f"own {i}": [link] for i, link in enumerate(links)}
    assert exposed(path, risks).reliability(0.99) == pytest.approx(0.99**141)


def test_what_is_known_of_the_components_is_kept():
    graph = nx.Graph([("s", "a"), ("a", "t"), ("s", "t")])
    inner = bddsig.from_graph(graph, source="s", target="t", fail="both")
    known = {"probabilities": {"a": 0.5}, "names": {"a": "Substation A"}}
    system = exposed(inner, {"a": ["a", ("t", "s")]}, ["a"], **known)
    structure = structure_of(pickle.loads(pickle.dumps(system)))
    assert structure.monotone
    assert structure.assumptions == structure_of(inner).assumptions
    assert (structure.parts.name("a"), structure.parts.types["a"]) == ("Substation A", "risk")
    assert structure.parts.probabilities == {"a": 0.5}
    assert structure.parts.find(("t", "s")) == [("s", "t")]
    # Such a structure is no plain network, even if it is given one.
    structure.network = structure_of(inner).network
    both = bddsig.System(structure) & exposed(inner, {"a": ["a"]}, ["a"], **known)
    assert both.reliability(0.5) == pytest.approx(0.5 * (1 - 0.5 * 0.75))


def test_bad_risks_are_named():
    system = bddsig.series(["a", "b"])
    with pytest.raises(bddsig.InputError, match="risk 'a' has the name of a component"):
        exposed(system, {"a": ["b"]})
    with pytest.raises(bddsig.InputError, match="'c' is not a component"):
        exposed(system, {"duct": ["c"]})
