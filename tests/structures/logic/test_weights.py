import math
import pickle
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracle import brute_fractions, states

import bddsig
from bddsig import InputError, component, from_assessments, from_counts, from_rules
from bddsig._structures.structure import structure_of

TYPES = {"a": "x", "b": "x", "c": "y", "d": "y", "e": "x"}


def random_weight(rng):
    return tuple(sorted(Fraction(rng.randint(0, 10), 10) for _ in range(2)))


def assert_same(system, function):
    types = dict(system.component_types)
    exact, floats = system.signature(exact=True), system.signature()
    lower, upper = (brute_fractions(lambda up, e=e: function(up)[e], types) for e in (0, 1))
    assert exact.lower_fractions.tolist() == lower.tolist()
    assert exact.upper_fractions.tolist() == upper.tolist()
    np.testing.assert_allclose([floats.lower, floats.upper], np.array([lower, upper], float))
    assert system.reliability_bounds(0.7) == pytest.approx(exact.reliability_bounds(0.7))
    by_state = structure_of(system).state_function()
    for up in states(types):
        value = by_state(up)
        assert (value if isinstance(value, tuple) else (value, value)) == function(up)


@pytest.mark.parametrize("seed", range(10))
def test_random_rules(seed):
    rng = random.Random(seed)
    rules = [
        (rng.sample(list(TYPES), 3), rng.randint(1, 3), rng.random() < 0.3, random_weight(rng))
        for _ in range(rng.randint(1, 5))
    ]
    default = random_weight(rng)

    def function(up):
        holding = (w for names, k, flip, w in rules if (len(up & set(names)) >= k) != flip)
        return next(holding, default)

    conditions = [
        (~vote if flip else vote, weight)
        for names, k, flip, weight in rules
        for vote in [bddsig.k_out_of_n(k, names, types=TYPES)]
    ]
    assert_same(from_rules(conditions, default=default), function)


def test_rules_on_networks_take_decimals_exactly():
    ring = nx.cycle_graph(4)
    both, one = (bddsig.from_graph(ring, source=0, target=[1, 2], need=k) for k in (2, 1))
    signature = from_rules([(both, 1), (one, (0.85, 0.95))]).signature(exact=True)
    # With two links of the four: one pair reaches both targets, and three reach one.
    assert signature.lower_fractions[2] == (1 + 3 * Fraction(17, 20)) / 6
    assert signature.upper_fractions[2] == (1 + 3 * Fraction(19, 20)) / 6


def test_many_rules_on_separate_components_stay_narrow():
    system = from_rules([(i, 1 - Fraction(i, 60)) for i in range(60)])
    expected = sum(0.9**i * 0.1 * (1 - i / 60) for i in range(60))
    assert system.reliability(0.1, memory_limit=1e8) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_weighted_subsystems_in_gates_and_rules(seed):
    rng = random.Random(seed)
    tables = [{up: random_weight(rng) for up in states(names)} for names in ("abc", "dc")]
    first, second = (
        bddsig.from_function(table.get, types={c: TYPES[c] for c in names})
        for table, names in zip(tables, ("abc", "dc"), strict=True)
    )
    a, e = component("a", type="x"), component("e", type="x")

    def own(up):
        return tables[0][up & set("abc")]

    assert_same(first & e | a, lambda up: (1, 1) if "a" in up else own(up) if "e" in up else (0, 0))
    assert_same(~first, lambda up: (1 - own(up)[1], 1 - own(up)[0]))
    assert_same(first & first, own)
    assert_same(
        from_rules([(e, first)], default=second),
        lambda up: own(up) if "e" in up else tables[1][up & set("cd")],
    )


def test_two_weighted_subsystems_are_not_taken_as_independent():
    first, second = (from_rules([(name, 0.5)]) for name in "ab")
    with pytest.raises(InputError, match="how they depend on each other"):
        (first & second).signature()


@pytest.mark.parametrize("seed", range(15))
def test_assessments_are_completed_by_monotonicity(seed):
    rng = random.Random(seed)
    chosen = rng.choices(list(states(TYPES)), k=rng.randint(0, 7))
    assessed = [
        (up, (Fraction(len(up), 5) * low, 1 - Fraction(5 - len(up), 5) * (1 - high)))
        for up in chosen
        for low, high in [random_weight(rng)]
    ]

    def function(up):
        return (
            max((w[0] for state, w in assessed if state <= up), default=0),
            min((w[1] for state, w in assessed if state >= up), default=1),
        )

    assert_same(from_assessments(assessed, types=TYPES), function)


def test_assessments_of_a_large_system():
    assessed = {tuple(range(100)): 0.5, tuple(range(300)): 1}
    bounds = from_assessments(assessed, types=range(300)).reliability_bounds(0.99)
    assert bounds.lower == pytest.approx(0.5 * 0.99**100 + 0.5 * 0.99**300)
    assert from_assessments(assessed, types=range(300)).reliability_bounds(0.01).upper == (
        pytest.approx(1 - 0.5 * 0.99**200)
    )


def test_a_contradiction_names_both_assessments():
    assessed = [(["c"], 0.1), (["a", "b"], (0.2, 0.5)), (["a"], (0.6, 0.7))]
    with pytest.raises(InputError, match=r"\{'a'\} has \[0.6, 0.7\].*\{'a', 'b'\}.*\[0.2, 0.5\]"):
        from_assessments(assessed, types=TYPES)


@pytest.mark.parametrize("seed", range(4))
def test_counts_as_a_table_and_as_a_function(seed):
    rng = random.Random(seed)
    table = [[random_weight(rng) for _ in range(3)] for _ in range(4)]

    def function(up):
        return table[len(up & set("abe"))][len(up & set("cd"))]

    assert_same(from_counts(table, types=TYPES), function)
    system = from_counts(lambda working: table[working["x"]][working["y"]], types=TYPES)
    assert_same(pickle.loads(pickle.dumps(system)), function)
    assert not system.is_monotone


def test_a_wind_farm_of_400_turbines_behind_a_cable():
    turbines = {i: "old" if i < 350 else "new" for i in range(400)}
    farm = from_counts(lambda n: Fraction(n["old"] + 2 * n["new"], 450), types=turbines)
    p = {"old": 0.9, "new": 0.5}
    assert farm.is_monotone
    assert farm.signature().reliability(p) == pytest.approx(365 / 450)
    whole = farm & component("cable", type="cable")
    assert whole.reliability(p | {"cable": 0.5}) == pytest.approx(365 / 900)


def test_a_weight_near_one_keeps_its_complement():
    weight = 1 - Fraction(1, 10**30)
    for system in (from_rules([("a", weight)]), from_counts([0, weight], types=["a"])):
        assert math.isclose(system.signature().unreliability(1), 1e-30)
        assert math.isclose(system.unreliability(1), 1e-30)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_rules([("a", 2)]), "the result of rule 1"),
        (lambda: from_rules([("a", 1)], default="no"), "the default"),
        (lambda: from_rules(["a"]), "must be a pair"),
        (lambda: from_counts([0, 1], types=["a", "b"]), "3 entries for the type 'component'"),
        (lambda: from_counts([0, 1], types={"a": 1, "b": 2}), "2 entries for the type 2"),
        (lambda: from_counts(lambda n: n[1], types={"a": 1, "b": 1}), r"counts \{1: 2\}"),
        (lambda: from_assessments([(["z"], 1)], types=["a"]), "no component 'z'"),
        (lambda: from_rules([("a", (0, 1))]).reliability(0.5), "reliability_bounds"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
