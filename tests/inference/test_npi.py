import itertools
from fractions import Fraction

import numpy as np
import pytest
from oracle import reference
from scipy import stats

import bddsig
from bddsig import InputError, SamaniegoBounds, Signature, npi_survival

ONE = Signature.from_values([0, 1])
EITHER = Signature.from_values([0, 1, 1])


def exact(values):
    return [exact(v) for v in values] if isinstance(values, list) else Fraction(values)


def close(values):
    return pytest.approx(np.array(exact(values), float), abs=1e-11)


@pytest.fixture
def cases():
    return reference("reference/worked-examples.json")["cases"]


def box(cases, name):
    given = cases["signature_bounds"]["expected"][name]
    return SamaniegoBounds(exact(given["lower"]), exact(given["upper"]))


def enumerated(signature, data, late):
    """Yield (lifetime, chance) over all orderings, with each gap's mass just inside one end."""

    def place(sample, gap):
        start, stop = [0, *sorted(sample), 1e9][gap : gap + 2]
        return start if start == stop else stop - 1e-6 if late else start + 1e-6

    options = [
        [
            [place(data[label], gap) for gap in gaps]
            for gaps in itertools.combinations_with_replacement(range(len(data[label]) + 1), size)
        ]
        for label, size in zip(signature.types, signature.sizes, strict=True)
    ]
    orderings = list(itertools.product(*options))
    for lives in orderings:
        level = 1
        for time in sorted({0, *itertools.chain(*lives)}):
            after = signature.values[tuple(sum(x > time for x in own) for own in lives)]
            yield time, (level - after) / len(orderings)
            level = after
        yield np.inf, level / len(orderings)


def random_case(rng, rising):
    signature = rising(rng, rng.integers(1, 3, rng.integers(1, 3)))
    return signature, {k: rng.integers(0, 4, rng.integers(0, 4)).tolist() for k in signature.types}


@pytest.mark.parametrize("seed", range(25))
def test_curves_match_enumerated_orderings_with_ties_zeros_and_no_data(seed, rising):
    signature, data = random_case(np.random.default_rng(seed), rising)
    times = np.arange(0, 4.5, 0.5)
    for late, curve in enumerate(npi_survival(signature, data, times)):
        atoms = list(enumerated(signature, data, late))
        assert curve == pytest.approx([sum(w for x, w in atoms if x > t) for t in times])


@pytest.mark.filterwarnings("ignore:both systems have the same")
@pytest.mark.parametrize("seed", range(25))
def test_comparison_matches_enumerated_orderings(seed, rising):
    rng = np.random.default_rng(seed)
    a, b = random_case(rng, rising), random_case(rng, rising)
    deltas = [-5, -1, -0.5, 0, 1, 2.5, 9]
    for upper, found in enumerate(bddsig.npi_comparison(*a, *b, delta=deltas)):
        x, p = np.array(list(enumerated(*a, late=not upper))).T
        y, q = np.array(list(enumerated(*b, late=upper))).T
        assert found == pytest.approx([p @ (x[:, None] <= y + d) @ q for d in deltas])


def test_tiny_example(cases):
    case = cases["npi_tiny_enumerated"]
    a, b = (
        (Signature.from_samaniego(exact(g["signature"])), exact(g["data"]))
        for g in case["input"].values()
    )
    for row in case["expected"]["survival_a"]:
        assert npi_survival(*a, exact(row["t"])) == close(row["value"])
    for name, (signature, data) in (("a", a), ("b", b)):
        levels = [*npi_survival(signature, data, [0, *data]).upper, 0]
        assert -np.diff(levels) == close(case["expected"][f"interval_masses_{name}"])
    for row in case["expected"]["P_Ta_le_Tb_plus_delta"]:
        assert bddsig.npi_comparison(*a, *b, delta=exact(row["delta"])) == close(row["value"])
    four = case["expected"]["four_bounds_a"]
    known = SamaniegoBounds(exact(four["signature_lower"]), exact(four["signature_upper"]))
    expected = [value for key, value in four.items() if key.startswith("eq")]
    assert np.ravel(bddsig.npi_survival_limits(known, a[1], 2)) == close(expected)


def test_two_types_example(cases, six):
    case = cases["npi_two_types"]
    data = dict(zip("ba", case["input"]["data_by_type"][::-1], strict=True))
    for row in case["expected"]:
        assert npi_survival(six.signature(), data, exact(row["t"])) == close(row["value"]["exact"])


@pytest.mark.parametrize("name", ["system_A_six_components", "system_B_seven_components"])
def test_al_nefaiee_and_coolen_systems(cases, name, with_paths):
    signature = with_paths(cases[name]["input"]["min_paths"]).signature(exact=True)
    known = SamaniegoBounds.from_signature(signature)
    for found in (known.lower, known.upper, known.pessimistic, known.optimistic):
        assert found.tolist() == exact(cases[name]["expected"]["signature"])


def test_al_nefaiee_and_coolen_tables_1_to_3(cases):
    for name, expected in cases["signature_bounds"]["expected"].items():
        assert box(cases, name).pessimistic.tolist() == exact(expected["pessimistic"])
        assert box(cases, name).optimistic.tolist() == exact(expected["optimistic"])
    loose, tight = cases["signature_bounds"]["tightening_example"].values()
    found = SamaniegoBounds(exact(loose["lower"]), exact(loose["upper"]))
    assert [found.lower.tolist(), found.upper.tolist()] == exact([tight["lower"], tight["upper"]])


def test_al_nefaiee_and_coolen_example_1(cases):
    for early, rows in cases["example_1_requirements"]["expected"]["outer_bounds_by_r"].items():
        data = (np.arange(100) + 0.5) / int(early) / 2
        for name, expected in rows.items():
            assert npi_survival(box(cases, f"table_1_{name}"), data, 0.5) == close(expected)


def test_al_nefaiee_and_coolen_example_2(cases):
    both = box(cases, "table_2_A").in_parallel(box(cases, "table_2_B"))
    for name, expected in cases["example_2_parallel_17"]["expected"].items():
        assert getattr(both, name).tolist() == exact(expected["exact"])


def test_al_nefaiee_and_coolen_example_3(cases):
    given = cases["example_3_comparison"]["input"]
    a, b = (Signature.from_samaniego(exact(given[f"signature_{name}"])) for name in "ab")
    x, y = given["data_a"], given["data_b"]
    boxes = box(cases, "table_3_A"), x, box(cases, "table_3_B"), y
    for row in cases["example_3_comparison"]["expected"]:
        delta = float(exact(row["delta"]))
        found = bddsig.npi_comparison(a, x, b, y, delta=delta)
        assert found == close(row["exact_signatures"]["exact"])
        lower, upper = bddsig.npi_comparison_limits(*boxes, delta=delta)
        assert (lower.lower, upper.upper) == close(row["table_3_bounds_outer"]["exact"])
        assert (lower.upper, upper.lower) == close(list(row["table_3_bounds_inner"].values()))
    models = {
        "exact_signature": b,
        "table_3_bounds_outer": boxes[2],
        "table_1_case_4_bounds_outer": box(cases, "table_1_case_4"),
    }
    for row in cases["example_3_survival_B"]["expected"]:
        for name, model in models.items():
            assert npi_survival(model, y, exact(row["t"])) == close(row[name]["exact"])


@pytest.mark.parametrize("seed", range(10))
def test_bounds_nest_as_the_signature_becomes_known(seed):
    rng = np.random.default_rng(seed)
    truth, data, times = rng.dirichlet(np.ones(5)), rng.random(12), np.linspace(0, 1.1, 23)
    lower, upper = 0, 1
    for share in (1, 0.3, 0.1, 0.01):
        known = SamaniegoBounds(truth * (1 - share), truth + share * (1 - truth))
        least, most = npi_survival(known, data, times)
        assert np.all((lower <= least + 1e-12) & (least <= most) & (most <= upper + 1e-12))
        lower, upper = least, most
        both = known.in_series(known)
        joint = Signature.from_samaniego(truth).in_series(Signature.from_samaniego(truth))
        assert np.all(both.lower - 1e-12 <= joint.samaniego())
        assert np.all(joint.samaniego() <= both.upper + 1e-12)
    least, most = npi_survival(Signature.from_samaniego(truth), data, times)
    assert np.all((lower <= least + 1e-12) & (most <= upper + 1e-12))


def test_pass_or_fail_tests_agree_with_times(six):
    signature = six.signature()
    found = bddsig.npi_reliability(signature, tested={"a": 3, "b": 2}, passed={"b": 0, "a": 2})
    assert found == pytest.approx(npi_survival(signature, {"a": [1, 5, 6], "b": [1, 2]}, 3))
    assert bddsig.npi_reliability(ONE, tested=0, passed=0) == (0, 1)
    with pytest.raises(InputError, match="3 passed, of 2 tested"):
        bddsig.npi_reliability(ONE, tested=2, passed=3)
    with pytest.raises(InputError, match="whole number"):
        bddsig.npi_reliability(ONE, tested=2.5, passed=1)


def test_verdicts():
    # At time 2, the four bounds are 1/5, 11/30, 11/20 and 43/60.
    known = SamaniegoBounds([1 / 6, 1 / 3, 0], [1 / 2, 5 / 6, 1 / 3])

    def verdict(model, probability):
        found = bddsig.npi_verdict(model, [1, 3], time=2, probability=probability)
        return found.outcome, found.remedy

    assert verdict(known, 0.2) == ("met", None)
    assert verdict(known, 0.3) == ("undecided", "computing")
    assert verdict(known, 0.4) == verdict(known, 0.55) == ("undecided", "data")
    assert verdict(known, 0.6) == ("undecided", "computing")
    assert verdict(known, 0.72) == ("missed", None)
    imprecise = Signature.from_bounds(known.signature.lower, known.signature.upper)
    assert verdict(imprecise, 0.3) == ("undecided", "data")
    assert "only more data" in str(bddsig.npi_verdict(ONE, [], time=1, probability=0.5))


def test_a_tiny_chance_of_failing_is_not_certainty():
    many = Signature.from_values([0] + [1] * 30)
    assert bddsig.npi_verdict(many, range(2, 500), time=1, probability=1).outcome == "undecided"


def test_a_signature_that_is_not_monotone_gives_an_enclosure():
    just_one, data = Signature.from_values([0, 1, 0]), {1: [1, 2, 3]}
    with pytest.warns(bddsig.EnclosureWarning):
        lower, upper = npi_survival(just_one, data, 2.5)
    assert lower <= 0.3 < 0.4 <= upper
    with pytest.raises(InputError, match="not monotone"):
        bddsig.npi_comparison(just_one, data, ONE, [1])


def test_large_data_stay_finite():
    signature = Signature.from_values(np.add.outer(np.arange(101), np.arange(101)) >= 120)
    rng, times = np.random.default_rng(0), np.linspace(0, 12, 200)
    data = {1: rng.exponential(size=10_000), 2: rng.exponential(size=10_000)}
    lower, upper = npi_survival(signature, data, times)
    truth = stats.binom.sf(119, 200, np.exp(-times))
    assert np.all(lower <= upper)
    assert np.abs([lower - truth, upper - truth]).max() < 0.08


@pytest.mark.parametrize(
    ("data", "times", "message"),
    [
        ([1, -2], 1, "type 1 must be 0 or more, not -2"),
        ([1, np.nan], 1, "not nan"),
        ([1], [-1], "times must be 0 or more"),
        ([1], np.nan, "not nan"),
        ([1], "soon", "numeric"),
        (3, 1, "list of failure times"),
        ({"pump": [1]}, 1, "'pump' is not a type"),
        ([1, np.inf], 1, "censored"),
        (["3", "<12"], 1, "left-censored"),
        (["3", "soon"], 1, "type 1, expected a number"),
        ([(3, True), (12, False)], 1, "censored"),
        (np.ones((3, 2)), 1, "censored"),
        (np.ma.array([1, 2], mask=[0, 1]), 1, "censored"),
        (stats.CensoredData([1], left=[2]), 1, "left- or interval-censored"),
        (np.array([1, 2, 3], "m8[D]"), 1.5, "without a unit"),
        ([1, 2, 3], np.timedelta64(36, "h"), "without a unit"),
        ([1, np.timedelta64(2, "D")], 1.5, "without a unit"),
        (np.array([np.timedelta64(2, "D")], object), 1.5, "without a unit"),
    ],
)
@pytest.mark.parametrize("infer", [npi_survival, bddsig.bayes_survival])
def test_bad_data_are_named(infer, data, times, message):
    with pytest.raises(InputError, match=message):
        infer(EITHER, data, times)


def test_other_mistakes_are_named(six):
    with pytest.raises(InputError, match="must map each of the types"):
        npi_survival(six.signature(), [1, 2], 1)
    with pytest.raises(InputError, match="needs a Signature"):
        npi_survival("six", [1, 2], 1)
    with pytest.raises(InputError, match="no signature lies within"):
        SamaniegoBounds([0.6, 0.6], [1, 1])
    with pytest.raises(InputError, match="failure 2"):
        SamaniegoBounds([0, 0.6], [1, 0.5])
    with pytest.warns(bddsig.BddsigWarning, match="same test times"):
        bddsig.npi_comparison(ONE, [1, 2], EITHER, [2, 1])
