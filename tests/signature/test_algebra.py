"""The signature algebra, against brute force over the states of random structure functions."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracle import brute_fractions, reference, states
from scipy.stats import binom

import bddsig
from bddsig import InputError, Signature
from bddsig._signature.signature import tables_of


def random_part(rng, name, labels="abc", least=0, most=4):
    """Types, and a lower and an upper structure function, which need not be monotone."""
    types = {f"{name}{i}": rng.choice(labels) for i in range(rng.randint(least, most))}
    ends = {s: sorted(Fraction(rng.randint(0, 4), 4) for _ in "lu") for s in states(types)}
    return types, [lambda s, end=end: ends[s & frozenset(types)][end] for end in (0, 1)]


def make(functions, types, exact=True):
    tables = [brute_fractions(function, types) for function in functions]
    tables = [table if exact else table.astype(float) for table in tables]
    return Signature.from_bounds(tables[0], tables[-1], types=sorted(set(types.values())))


def assert_matches(signature, functions, types, exact):
    truth = make(functions, types)
    if exact:
        assert signature == truth
        return
    assert signature.types == truth.types
    for ours, theirs in (
        (tables_of(signature).lower, tables_of(truth).lower),
        (tables_of(signature).upper, tables_of(truth).upper),
    ):
        np.testing.assert_allclose(ours.works, theirs.works, rtol=1e-12)
        np.testing.assert_allclose(ours.fails, theirs.fails, rtol=1e-12)


def at_least(k, n, label=1):
    return Signature.from_values([0.0] * k + [1.0] * (n - k + 1), types=[label])


def bridge(**options):
    return bddsig.from_graph(
        nx.Graph(["sa", "sb", "ab", "at", "bt"]), source="s", target="t", **options
    )


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("seed", range(15))
def test_series_and_parallel(seed, exact):
    rng = random.Random(seed)
    parts = [random_part(rng, name, most=3) for name in "xyz"[: 1 + seed % 3]]
    types = {c: t for own, _ in parts for c, t in own.items()}
    first, *others = (make(functions, own, exact) for own, functions in parts)
    series = [lambda s, e=e: math.prod(f[e](s) for _, f in parts) for e in (0, 1)]
    parallel = [lambda s, e=e: 1 - math.prod(1 - f[e](s) for _, f in parts) for e in (0, 1)]
    assert_matches(first.in_series(*others), series, types, exact)
    assert_matches(first.in_parallel(*others), parallel, types, exact)


def test_thousands_of_components_keep_the_digits_of_both_sides():
    a, b = at_least(1000, 1500), at_least(900, 1200)
    fails = binom.cdf(999, 1500, 0.85), binom.cdf(899, 1200, 0.85)
    assert 0 < math.prod(fails) < 1e-80
    assert a.in_parallel(b).unreliability(0.85) == pytest.approx(math.prod(fails), 1e-9, abs=0)
    assert a.in_series(b).unreliability(0.85) == pytest.approx(sum(fails), 1e-9, abs=0)
    works = binom.sf(999, 1500, 0.55) * binom.sf(899, 1200, 0.55)
    assert a.in_series(b).reliability(0.55) == pytest.approx(works, 1e-9, abs=0)
    merged = a.in_parallel(at_least(900, 1200, label=2)).merge_types(into=1)
    assert merged.unreliability(0.85) == pytest.approx(math.prod(fails), 1e-9, abs=0)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("seed", range(20))
def test_merging_and_splitting(seed, exact):
    rng = random.Random(seed)
    types, functions = random_part(rng, "x", least=1, most=6)
    whole = make(functions, types, exact)
    chosen = rng.sample(whole.types, rng.randint(1, len(whole.types)))
    into = rng.choice(["a", "bb", "z"])
    merged = {c: into if t in chosen else t for c, t in types.items()}
    assert_matches(whole.merge_types(*chosen, into=into), functions, merged, exact)

    one = rng.choice(sorted(types))
    rest = {c: t for c, t in types.items() if c != one}
    working = make([lambda s, f=f: f(s | {one}) for f in functions], rest, exact)
    failed = make(functions, rest, exact)
    for split in (
        whole.split_type(types[one], into="bb", working=working),
        whole.split_type(types[one], into="bb", failed=failed),
        Signature.from_pivot(working=working, failed=failed, label="bb"),
    ):
        assert_matches(split, functions, types | {one: "bb"}, exact)


def test_replacing_component_4_of_coolen_and_coolen_maturi_2016():
    case = reference("reference/worked-examples.json")["cases"]["six_component_two_types"]
    graph = nx.Graph(case["input"]["edges"])
    types = {c: k for k, group in enumerate(case["input"]["types"], 1) for c in group}
    options = {"source": "s", "target": "t"}
    whole = bddsig.from_graph(graph, types=types, **options).signature(exact=True)
    working = bddsig.from_graph(graph, types=types, perfect=[4], **options).signature(exact=True)
    split = whole.split_type(2, into=3, working=working)
    cells = case["expected"]["after_replacing_component_4"]["survival_signature"]
    assert len(cells) == split.values.size
    assert all(split.fractions[tuple(c["l"])] == Fraction(c["value"]) for c in cells)
    assert split.merge_types(3, into=2) == whole
    masses = whole.merge_types(into=1).samaniego(exact=True)
    assert masses.tolist() == [Fraction(q) for q in case["expected"]["single_type_signature"]]


def test_known_cells_give_the_sharp_monotone_bounds():
    rng = random.Random(1)
    for _ in range(20):
        truth = np.cumsum(np.cumsum(np.reshape(rng.choices(range(3), k=12), (4, 3)), 0), 1)
        cells = list(np.ndindex(4, 3))
        known = {cell: Fraction(int(truth[cell]), 24) for cell in rng.sample(cells, 4)}
        bounds = Signature.from_cells(known, sizes=[3, 2], types=["z", "a"])
        assert (bounds.method, bounds.types) == ("bounds", ("a", "z"))
        for i, j in cells:
            below = [v for (a, b), v in known.items() if a <= i and b <= j]
            above = [v for (a, b), v in known.items() if a >= i and b >= j]
            assert bounds.lower_fractions[j, i] == max(below, default=0)
            assert bounds.upper_fractions[j, i] == min(above, default=1)
    assert Signature.from_cells({1: 0, 2: 1}, sizes=[3]) == Signature.from_values([0, 0, 1, 1])
    assert Signature.from_cells({(): 0.5}, sizes=[]).reliability() == 0.5


def test_dominance_matches_brute_force_with_idle_components():
    verdicts = set()
    for seed in range(60):
        rng = random.Random(seed)
        parts = [random_part(rng, "x", "ab", most=2) for _ in range(2)]
        padded = []
        for types, functions in parts:
            for label in "ab":
                sizes = [list(own.values()).count(label) for own, _ in (*parts, (types, None))]
                types = types | {(label, i): label for i in range(max(sizes) - sizes[-1])}
            padded.append([brute_fractions(function, types) for function in functions])
        (low, high), (other_low, other_high) = padded
        certain = bool(np.all(low >= other_high))
        endwise = bool(np.all(low >= other_low) and np.all(high >= other_high))
        verdicts.add((certain, endwise))
        for exact in (True, False):
            a, b = (make(functions, types, exact) for types, functions in parts)
            assert (a.dominates(b), a.dominates(b, endwise=True)) == (certain, endwise), seed
    assert len(verdicts) == 3


def test_dominance_of_k_out_of_n_systems():
    designs = [(k, n) for n in range(1, 6) for k in range(1, n + 1)]
    for (k, n), (j, m) in itertools.product(designs, repeat=2):
        assert at_least(k, n).dominates(at_least(j, m)) == (k <= j and n - k >= m - j)


def test_dominance_sees_differences_far_below_the_rounding_of_one():
    better, worse = (Signature.from_samaniego([q, 1 - q]) for q in (1e-30, 1e-25))
    assert better.dominates(worse)
    assert not worse.dominates(better)


def test_joint_distributions_match_a_sum_over_states():
    rng = random.Random(3)
    types = {"w": "a", "x": "a", "y": "b", "z": "b"}
    ends = {s: sorted(Fraction(rng.randint(0, 9), 9) for _ in "lu") for s in states(types)}
    functions = [lambda s, end=end: ends[s][end] for end in (0, 1)]
    weights = {cell: rng.randint(0, 5) for cell in np.ndindex(3, 3)}
    joint = {cell: Fraction(w, sum(weights.values())) for cell, w in weights.items()}

    def chance(state):
        cell = tuple(sum(types[c] == label for c in state) for label in "ab")
        return joint[cell] / math.prod(math.comb(2, count) for count in cell)

    lower, upper = (sum(f(s) * chance(s) for s in states(types)) for f in functions)
    signature = make(functions, types)
    assert signature.reliability_bounds(joint=joint) == (lower, upper)
    assert signature.unreliability_bounds(joint=joint) == (1 - upper, 1 - lower)
    table = np.reshape([float(mass) for mass in joint.values()], (3, 3))
    assert signature.reliability_bounds(joint=table) == pytest.approx((lower, upper))
    assert make(functions[:1], types).reliability(joint=joint) == lower
    assert at_least(1, 2).unreliability(joint=[1e-30, 0, 1.0]) == 1e-30


def test_the_method_is_carried_through():
    exact = bridge().signature()
    bounds = Signature.from_cells({2: 0.2}, sizes=[5], types=["link"])
    one, two = (bridge().sample_signature(400, rng=seed, confidence=0.99) for seed in (1, 2))
    assert exact.in_series(exact).method == "exact"
    assert exact.in_parallel(bounds).method == bounds.merge_types(into=0).method == "bounds"

    both, truth = one.in_series(two, exact), exact.in_series(exact, exact).values
    assert (both.method, both.samples, both.confidence) == ("estimate", 400, 0.98)
    assert np.all((both.lower <= truth) & (truth <= both.upper))
    assert both.reliability(0.7) == pytest.approx(
        one.reliability(0.7) * two.reliability(0.7) * exact.reliability(0.7)
    )
    assert one.in_series(one).confidence == 0.99
    vague = one.in_series(bounds)
    assert vague.method == "estimate"
    assert np.any(vague.estimates.lower < vague.estimates.upper)
    with pytest.raises(InputError, match="imprecise"):
        vague.reliability(0.9)
    assert not one.dominates(exact)
    with pytest.raises(InputError, match="omit endwise"):
        one.dominates(exact, endwise=True)
    with pytest.raises(InputError, match="from_pivot"):
        one.split_type("link", into="new", failed=at_least(2, 4, "link"))
    loose = [bridge().sample_signature(5, rng=seed, confidence=0.5) for seed in (1, 2)]
    with pytest.raises(InputError, match="higher confidence"):
        loose[0].in_series(loose[1])


def test_the_models_own_probabilities_survive_only_where_they_agree():
    a, b, c = (
        Signature(replace(tables_of(at_least(1, 1, label)), probabilities={label: p}))
        for label, p in (("a", 0.5), ("b", 0.25), ("a", 0.75))
    )
    assert a.in_series(b, a).reliability() == 0.0625
    assert b.merge_types(into="c").reliability() == 0.25
    for unclear in (a.in_series(c), a.in_series(b).merge_types(into="c")):
        with pytest.raises(InputError, match="give p"):
            unclear.reliability()


TWO = at_least(2, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TWO.in_series([TWO]), "expected a Signature, not list"),
        (lambda: TWO.dominates(0.5), "expected a Signature"),
        (lambda: TWO.merge_types(2, into=3), "2 is not a type"),
        (lambda: TWO.merge_types(into=[]), "names or numbers"),
        (lambda: TWO.split_type(1, into=2), "does not say where"),
        (lambda: TWO.split_type(1, into=1, failed=TWO), "must differ"),
        (lambda: TWO.split_type(1, into=2, failed=TWO), r"must have \{1: 2\}"),
        (lambda: TWO.split_type(1, into=2, failed=at_least(1, 2)), "contradict"),
        (lambda: TWO.split_type(1, into=2, working=at_least(2, 2)), "contradict"),
        (lambda: Signature.from_pivot(working=TWO, failed=at_least(1, 2), label=2), "the same"),
        (
            lambda: Signature.from_cells({(0, 1): 0.6, (2, 0): 0.1, (1, 2): 0.5}, sizes=[2, 2]),
            r"cells \(0, 1\) and \(1, 2\) contradict",
        ),
        (lambda: Signature.from_cells({1: (0.6, 0.5)}, sizes=[2]), "lower is above upper"),
        (lambda: Signature.from_cells({-1: 0.5}, sizes=[2]), "no cell"),
        (lambda: Signature.from_cells({1: "x"}, sizes=[2]), "as a number"),
        (lambda: Signature.from_cells({1: 2}, sizes=[2]), r"must be in \[0, 1\]"),
        (lambda: Signature.from_cells({}, sizes=2), "sizes must list"),
        (lambda: Signature.from_cells([0.5], sizes=[2]), "as a mapping"),
        (lambda: TWO.reliability(joint=[0.5, 0.5]), "shape"),
        (lambda: TWO.reliability(joint={3: 0.9}), "sum to 1, not 0.9"),
        (lambda: TWO.reliability(0.9, joint={3: 1}), "not both"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_composition_too_large_to_hold_is_refused():
    first, *others = (at_least(1, 99, label) for label in range(9))
    with pytest.raises(bddsig.LimitError, match="fewer types"):
        first.in_series(*others)
