"""Missions and systems with levels, against a list of every arrangement of states."""

import itertools
import math
import random
from collections import Counter, defaultdict
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracle import network_function
from scipy import stats

import bddsig
from bddsig import InputError, Mission, MultiState, in_state

A, B, C = map(bddsig.component, "abc")


def passed(functions, chances):
    """The chance of passing exactly 0, 1, ... of the functions of the components' states."""
    totals = np.zeros(len(functions) + 1)
    for picks in itertools.product(*(range(len(own)) for own in chances.values())):
        states = dict(zip(chances, picks, strict=True))
        through = np.cumprod([1, *(function(states) for function in functions), 0])
        totals -= np.diff(through) * math.prod(chances[c][states[c]] for c in states)
    return totals


def at_state(function, state):
    return lambda states: function(frozenset(c for c in states if states[c] >= state))


def test_the_example_of_huang_aslett_and_coolen():
    trip = Mission([(A & B & C, 10), (A | B | C, 10), (A & (B | C), 10)], names=list("xyz"))
    law = stats.expon(scale=1e4)
    assert trip.reliability(law) == pytest.approx(0.9950085071, abs=1e-10)
    assert trip.risks(law)["x"] == pytest.approx(-math.expm1(-3e-3))
    assert sum(trip.risk_shares(law).values()) == pytest.approx(1)
    assert trip.signature()[((0, 1, 0, 2),)] == (1, 1, Fraction(2, 3))
    assert Mission([(A | B, 1), (A | C, 1)]).unreliability(
        stats.expon(scale=1e30)
    ) == pytest.approx(4e-60 + 1e-60, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(8))
def test_missions_on_a_network_match_enumeration(seed):
    rng, graph = random.Random(seed), nx.gnm_random_graph(5, 6, seed=seed)
    graph.add_edges_from([] if nx.is_connected(graph) else nx.k_edge_augmentation(graph, 1))
    ends = [rng.sample(range(5), rng.randint(2, 3)) for _ in range(3)]
    durations = [rng.choice([0, 0.5, 2]) for _ in ends]
    systems = [bddsig.from_graph(graph, terminals=terminals) for terminals in ends]
    mission = Mission(zip(systems, durations, strict=True))
    laws = {c: stats.weibull_min(rng.uniform(0.7, 2), scale=6) for c in mission.components}
    ages = {c: rng.choice([0, 3]) for c in laws}
    chances = {
        c: -np.diff([1, *law.sf(ages[c] + np.cumsum(durations)) / law.sf(ages[c]), 0])
        for c, law in laws.items()
    }
    functions = [
        at_state(network_function(graph, laws, terminals[:1], terminals), state)
        for state, terminals in enumerate(ends, 1)
    ]
    found = [*mission.risks(laws, ages=ages).values(), mission.reliability(laws, ages=ages)]
    assert found == pytest.approx(passed(functions, chances))


def test_bounds_for_sets_of_distributions():
    mission = Mission([(A & B, 1), (B | C, 2), (A | C, 1)])
    laws = [stats.expon(scale=scale) for scale in (5, 7, 9)]
    ends = [mission.reliability(laws[0]), mission.reliability(laws[2])]
    assert mission.reliability_bounds(laws) == pytest.approx(ends)
    assert mission.unreliability_bounds(laws) == pytest.approx([1 - end for end in ends[::-1]])
    with pytest.warns(bddsig.EnclosureWarning):
        bounds = mission.risk_bounds(laws)
    for picks in itertools.product(laws[::2], repeat=3):
        risks = mission.risks(dict(zip("abc", picks, strict=True)))
        assert all(low - 1e-12 <= risks[j] <= high + 1e-12 for j, (low, high) in bounds.items())
    with pytest.raises(InputError, match="use reliability_bounds"):
        mission.reliability(laws)


def test_phases_with_weights_and_components_that_die():
    either = bddsig.mix([(A, 0.25), (B, 0.75)])
    mission, chances = Mission([(either, 1), (either, 1)]), {"a": [0.5, 0.5, 0], "b": [0.1, 0, 0.9]}
    functions = [at_state(lambda up: 0.25 * ("a" in up) + 0.75 * ("b" in up), j) for j in (1, 2)]
    found = mission.reliability({"a": stats.uniform(0, 2), "b": 0.9})
    assert found == pytest.approx(passed(functions, chances)[-1])
    vague = Mission([(A, 1), (bddsig.mix([(A, 0.5), (bddsig.unknown_task(), 0.5)]), 1)])
    assert vague.reliability_bounds(0.8) == pytest.approx((0.4, 0.8))


@pytest.mark.parametrize("seed", range(8))
def test_levels_and_their_signature_match_enumeration(seed):
    rng, types = random.Random(seed), {"a": "x", "b": "x", "c": "x", "d": "y", "e": "y"}
    states = {"x": 3, "y": 4}
    variables = [(c, j) for c, label in types.items() for j in range(1, states[label])]
    paths = [[rng.sample(variables, 2) for _ in range(3)] + [variables] for _ in range(2)]
    levels = [
        bddsig.parallel(bddsig.series(in_state(c, j, type=types[c]) for c, j in p) for p in own)
        for own in paths
    ]
    functions = [
        lambda s, own=own: any(all(s[c] >= j for c, j in path) for path in own) for own in paths
    ]
    levels.insert(seed % 3, in_state(bddsig.k_out_of_n(2, types, types=types), 2))
    functions.insert(seed % 3, at_state(lambda up: len(up) >= 2, 2))
    system = MultiState(levels)
    assert system.states == states

    generator = np.random.default_rng(seed)
    chances = {c: generator.dirichlet(np.ones(states[types[c]])) for c in types}
    assert system.probabilities(chances) == pytest.approx(passed(functions, chances))
    cells = defaultdict(list)
    for picks in itertools.product(*(range(states[label]) for label in types.values())):
        own, seen = (
            dict(zip(types, picks, strict=True)),
            Counter(zip(types.values(), picks, strict=True)),
        )
        cell = tuple(tuple(seen[label, j] for j in range(n)) for label, n in states.items())
        cells[cell].append(np.cumprod([int(function(own)) for function in functions]))
    signature = system.signature()
    assert dict(signature) == {
        cell: tuple(Fraction(int(n), len(rows)) for n in np.sum(rows, axis=0))
        for cell, rows in cells.items()
    }
    p = {"x": chances["a"], "y": [np.array([0, 0.1]), np.array([0, 0.2]), [0.5, 0.3], [0.5, 0.4]]}
    assert signature.probabilities(p) == pytest.approx(system.probabilities(p))


def test_two_states_give_the_ordinary_signature(six):
    signature, usual = MultiState([six]).signature(), six.signature(exact=True).fractions
    assert {(a[1], b[1]): v for (a, b), (v,) in signature.items()} == dict(np.ndenumerate(usual))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Mission([]), "at least one phase"),
        (lambda: Mission([(A, -1)]), "duration of phase 0"),
        (lambda: Mission([(A, 1), (~B, 1)]), "phase 1 is not monotone"),
        (lambda: Mission([("a", 1)]), "must be a system"),
        (lambda: Mission([(in_state(A, 1), 1)]), "asks for states"),
        (lambda: Mission([(A & B, 1)]).reliability({"a": 0.9}), "component b"),
        (lambda: in_state(A, 0), "1 or more"),
        (lambda: MultiState([in_state(A, 2)], states=2), "asked for state 2"),
        (lambda: MultiState([in_state(A, 2)]).probabilities([0.5, 0.5]), "list of 3"),
        (lambda: MultiState([A]).probabilities([0.5, 0.4]), "sum to 0.9"),
        (lambda: MultiState([in_state("a", 1, type=1) & in_state("a", 2)]), "one type"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_stresses_and_the_curve_of_a_mission_match_a_simulation():
    a, b, c = (bddsig.component(name, type=kind) for name, kind in zip("abc", "xxy", strict=True))
    phases = [(a | b, 10), (c, 0), (a & (b | c), 10)]
    mission = bddsig.Mission(phases, stresses=[{"x": 2, "c": 0}, 7, {"b": 3}])
    law = stats.weibull_min(2, scale=50)
    lives = law.rvs((3, 400_000), random_state=1)

    def alive(time):
        first, last = min(time, 10), max(min(time, 20) - 10, 0)
        return lives > np.array([[2 * first + last], [2 * first + 3 * last], [last]])

    times, expected = [0, 4, 10, 10.001, 15, 20, 99], []
    for time in times:
        early, late = alive(min(time, 10)), alive(time)
        works = (early[0] | early[1]) & (time <= 10 or late[0] & (late[1] | late[2]))
        expected.append(works.mean())
    assert mission.survival(law, times) == pytest.approx(expected, abs=0.003)
    assert mission.survival(law, 20) == mission.reliability(law)
    assert mission.survival_bounds([law, 1], 15) == (mission.survival(law, 15), 1)
    with pytest.raises(InputError, match="one stress for each"):
        bddsig.Mission(phases, stresses=[1])
    with pytest.raises(InputError, match=r"in phase 2, the stress .*-1"):
        bddsig.Mission(phases, stresses=[1, 1, {"x": -1}])
