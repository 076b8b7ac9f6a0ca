import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from oracle import reference
from scipy.optimize import linprog

import bddsig
from bddsig import InputError, NaturalExtension, Signature

INF = math.inf
NAMES = ["g1_mean", "g2_second_moment", "g3_P_ge_12", "g4_P_ge_14"]


def close(values):
    return pytest.approx([float(Fraction(value)) for value in values], abs=1e-7)


def staged(*arguments, **options):
    with pytest.warns(bddsig.EnclosureWarning, match="enclosure"):
        return bddsig.StagedExtension(*arguments, **options)


@pytest.fixture
def cases():
    return reference("reference/worked-examples.json")["cases"]


def judged(rows):
    found = {"moments": {}, "survival": {}}
    for row in rows:
        kind = "moments" if "^" in row["gamble"] else "survival"
        found[kind][row["gamble"].replace("^", " ").split()[-1]] = list(
            map(Fraction, row["bounds"])
        )
    return found


def intervals(lower, upper):
    return [(Fraction(a), Fraction(b)) for a, b in zip(lower, upper, strict=True)]


def test_utkin_and_kozine_components(cases):
    case = cases["uk_components"]
    for name, rows in case["input"].items():
        one = NaturalExtension(judged(rows))
        found = [
            one.mean_bounds(),
            one.moment_bounds(2),
            *np.transpose(one.survival_bounds([12, 14, 13])),
        ]
        for ends, key in zip(found, [*NAMES, "P_ge_13"], strict=True):
            assert ends == close(case["expected"][name][key]["value"])


def test_utkin_and_kozine_examples_1_and_2(cases, with_paths):
    given = cases["uk_example_1"]["input"]
    means = {
        c: {"mean": ends}
        for c, ends in zip("xyz", intervals(given["mean_lower"], given["mean_upper"]), strict=True)
    }
    assert staged(with_paths("xyz"), means).mean_bounds() == close(
        cases["uk_example_1"]["expected"]
    )
    given = cases["uk_example_2"]["input"]
    ends = intervals(given["probability_lower"], given["probability_upper"])
    chances = {c: {"survival": {1: pair}} for c, pair in zip("xy", ends, strict=True)}
    found = staged(with_paths(["xy"]), chances).survival_bounds(1)
    assert found == close(cases["uk_example_2"]["expected"])


@pytest.mark.parametrize(
    ("name", "paths"), [("uk_example_3_series", ["xy"]), ("uk_example_4_parallel", "xy")]
)
def test_utkin_and_kozine_examples_3_and_4(cases, with_paths, name, paths):
    expected = cases[name]["expected"]
    given = (
        with_paths(paths),
        dict(zip("xy", map(judged, cases["uk_components"]["input"].values()), strict=True)),
    )
    system = staged(*given, dependence="independent")
    stages = [(kind, *item) for kind, items in system.stages.items() for item in items.items()]
    for (_, _, ends), key in zip(stages, NAMES, strict=True):
        assert ends == close(expected["system_stage"][key]["value"])
    used = {"moments": {}, "survival": {}}
    for (kind, key, ends), row in zip(stages, expected["final_P_ge_13"], strict=True):
        used[kind][key] = ends
        assert NaturalExtension(used).survival_bounds(13) == close(row["value"])
    assert system.survival_bounds(13) == close(expected["genuine_P_ge_13"]["value"])
    system, expected = staged(*given), expected["if_dependence_unknown"]
    assert NaturalExtension(system.stages).survival_bounds(13) == close(expected["staged"])
    assert system.survival_bounds(13) == close(expected["genuine"])


def test_staging_is_not_sharp(cases, with_paths):
    case = cases["uk_theorem_2_counterexample"]
    given = {"x": judged(case["input"]["component_1"]), "y": judged(case["input"]["component_2"])}
    system = staged(with_paths(["xy"]), given, horizon=2)
    assert system.stages["moments"][1] == close(case["expected"]["system_stage"]["x^1"])
    assert system.stages["survival"][2] == close(case["expected"]["system_stage"]["x >= 2"])
    assert system.mean_bounds() == close(case["expected"]["staged"])


def test_closed_formulas_for_moments(cases, with_paths):
    for example in cases["uk_moment_formulas"]["examples"]:
        horizon, order, lower, upper = example["input"].values()
        given = {
            c: {"moments": {order: ends}}
            for c, ends in zip("xyz", intervals(lower, upper), strict=True)
        }
        for name, results in example["expected"].items():
            options = {"dependence": name.removeprefix("dependence_"), "horizon": horizon}
            for shape, paths in (("series", ["xyz"]), ("parallel", "xyz")):
                found = staged(with_paths(paths), given, **options).moment_bounds(order)
                assert found == close(results[shape])


def random_judgements(rng, horizon=10):
    """Return atoms, their masses, and judgements that they meet."""
    atoms, masses = rng.uniform(0, horizon, 4), rng.dirichlet(np.ones(4))

    def around(value, most=INF):
        return value * rng.uniform(0.8, 1), min(value * rng.uniform(1, 1.2) + 0.01, most)

    moments = {r: around(masses @ atoms**r) for r in (1, 2, 3) if rng.random() < 0.6}
    times = rng.choice(np.arange(1, horizon), rng.integers(0, 3), replace=False).tolist()
    return (
        atoms,
        masses,
        {"moments": moments, "survival": {t: around(masses @ (atoms >= t), 1) for t in times}},
    )


@pytest.mark.parametrize("seed", range(8))
def test_bounds_match_a_fine_grid_and_nest(seed):
    given = random_judgements(np.random.default_rng(seed))[2]
    x = np.union1d(np.linspace(0, 10, 1001).round(2), np.arange(0.5, 10.5, 0.5) - 1e-9)
    rows = [x**r for r in given["moments"]] + [1.0 * (x >= t) for t in given["survival"]]
    ends = np.reshape([*given["moments"].values(), *given["survival"].values()], (-1, 2))
    rows = np.reshape(rows, (-1, len(x)))
    problem = np.vstack([-rows, rows]), np.append(-ends[:, 0], ends[:, 1]), [np.ones_like(x)], [1]

    def answers(extension):
        return np.array(
            [extension.mean_bounds(), extension.moment_bounds(2), extension.survival_bounds(4.5)]
        )

    found = answers(NaturalExtension(given, horizon=10))
    for (lower, upper), costs in zip(found, [x, x**2, 1.0 * (x >= 4.5)], strict=True):
        assert -1e-6 <= linprog(costs, *problem).fun - lower <= 1e-4
        assert -1e-6 <= upper + linprog(-costs, *problem).fun <= 1e-4
    for wider in (
        NaturalExtension(given),
        NaturalExtension({"moments": given["moments"]}, horizon=10),
    ):
        lower, upper = answers(wider).T
        assert np.all((lower <= found[:, 0] + 1e-7) & (found[:, 1] <= upper + 1e-7))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e8])
def test_markov_and_cantelli_in_any_unit(unit):
    mean = NaturalExtension({"mean": 2 * unit})
    assert mean.survival_bounds(8 * unit) == pytest.approx((0, 0.25), abs=1e-9)
    assert mean.moment_bounds(2) == pytest.approx((4 * unit**2, INF), rel=1e-8, abs=0)
    both = NaturalExtension({"mean": 10 * unit, "moments": {2: 101 * unit**2}})
    assert both.survival_bounds(13 * unit) == pytest.approx((0, 0.1), abs=1e-8)
    assert both.survival_bounds(8 * unit) == pytest.approx((0.8, 1), abs=1e-8)
    far = NaturalExtension({"mean": 2 * unit}, horizon=1e6 * unit)
    assert far.moment_bounds(2) == pytest.approx((4 * unit**2, 2e6 * unit**2), rel=1e-8, abs=0)


def test_judgements_that_leave_no_room_for_long_lives():
    assert NaturalExtension({}).mean_bounds() == (0, INF)
    assert NaturalExtension({"survival": {5: 0}}).mean_bounds() == pytest.approx((0, 5))
    assert NaturalExtension({"mean": 0}).moment_bounds(2) == (0, 0)
    forced = NaturalExtension({"mean": 1.5, "survival": {5: 0.3}})
    assert forced.moment_bounds(2) == pytest.approx((7.5, 7.5))
    certain = NaturalExtension({"mean": 5, "moments": {2: 25}})
    assert certain.moment_bounds(3) == pytest.approx((125, 125))
    assert certain.survival_bounds(4) == pytest.approx((1, 1))


@pytest.mark.parametrize("dependence", ["independent", "unknown"])
@pytest.mark.parametrize("horizon", [10, INF])
@pytest.mark.parametrize("seed", [1, 2])
def test_staged_bounds_contain_a_true_system(seed, horizon, dependence, tabulated):
    rng = np.random.default_rng(seed)
    weights = {"x": 2, "y": 1, "z": 1}

    def function(working):
        return [0, 0.5 * (seed % 2), 1, 1, 1][sum(map(weights.get, working))]

    laws = {label: random_judgements(rng) for label in "ab"}
    types = {"x": "a", "y": "b", "z": "b"}
    mean = outlives = 0
    for picks in itertools.product(range(4), repeat=3):
        lives = {c: laws[types[c]][0][i] for c, i in zip(types, picks, strict=True)}
        mass = math.prod(laws[types[c]][1][i] for c, i in zip(types, picks, strict=True))
        for start, stop in itertools.pairwise([0, *sorted(lives.values())]):
            mean += mass * (stop - start) * function({c for c in lives if lives[c] >= stop})
        outlives += mass * function({c for c in lives if lives[c] >= 4})
    system, given = tabulated(function, types), {label: law[2] for label, law in laws.items()}
    found = [
        staged(m, given, dependence=dependence, horizon=horizon)
        for m in (system, system.signature())
    ]
    for one in found:
        assert one.mean_bounds().lower <= mean <= one.mean_bounds().upper
        assert one.survival_bounds(4).lower <= outlives <= one.survival_bounds(4).upper
    assert found[0].mean_bounds() == pytest.approx(found[1].mean_bounds())


def test_components_may_be_named_like_types(with_paths):
    system = with_paths([[1]], {1: 2, 2: 1})
    found = staged(system, {1: {"survival": {3: 0.1}}, 2: {"survival": {3: 0.7}}})
    assert found.survival_bounds(3) == pytest.approx((0.7, 0.7))


def test_staging_an_imprecise_signature():
    loose = Signature.from_bounds([0, 0.5], [0.25, 1])
    assert staged(loose, {1: {"mean": 4}}).mean_bounds() == pytest.approx((2, INF))
    lasting = Signature.from_values([0.25, 1])
    assert staged(lasting, {1: {"mean": 4}}, horizon=9).mean_bounds() == (INF, INF)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"mean": 10, "moments": {2: (0, 99)}}, "inconsistent"),
        ({"mean": (0, 4), "survival": {10: 0.5}}, "inconsistent"),
        ({"survival": {1: 0.2, 2: 0.3}}, "inconsistent"),
        ({"survival": {0: 0.5}}, "inconsistent"),
        ({"mean": (10, 12), "survival": {5: 0}}, "inconsistent"),
        ({"mean": 5, "survival": {5: 0}}, "inconsistent"),
        ({"mean": 0, "moments": {2: 1}}, "inconsistent"),
        ({"mean": (3, 2)}, "not above its upper"),
        ({"mean": math.nan}, "not nan"),
        ({"means": 3}, "did you mean 'mean'"),
        ({"mean": 3, "moments": {1: 3}}, "given twice"),
        ({"moments": {1.5: 3}}, "whole number"),
        ({"survival": {1: 1.2}}, r"in \[0, 1\]"),
        ({"survival": 0.5}, "must map times"),
    ],
)
def test_bad_judgements_name_the_component(with_paths, given, message):
    with pytest.raises(InputError, match=f"component y.*{message}"):
        bddsig.StagedExtension(with_paths("xy"), {"x": {}, "y": given})


def test_powers_beyond_floats_are_explained():
    with pytest.raises(InputError, match="unit of time"):
        NaturalExtension({"mean": 1e300}).moment_bounds(3)


def test_a_system_that_is_not_monotone_is_refused(tabulated):
    with pytest.raises(InputError, match="monotone"):
        bddsig.StagedExtension(tabulated(lambda working: not working, {"x": 1}), {1: {}})


def test_judgements_that_floats_can_barely_tell_apart():
    narrow = NaturalExtension({"mean": 1000, "moments": {2: 1e6 + 2**-13}})
    cantelli = 2**-13 / (2**-13 + 1001**2)
    assert narrow.survival_bounds(2001) == pytest.approx((0, cantelli), rel=1e-11, abs=0)
    late = NaturalExtension({"mean": 0.99999999, "survival": {1: 0}})
    assert late.survival_bounds(0.5) == pytest.approx((1 - 2e-8, 1), abs=1e-13)
    rare = NaturalExtension({"mean": 10, "survival": {1: (0, 1e-6)}})
    assert rare.moment_bounds(2).lower == pytest.approx(1 - 1e-6 + (9 + 1e-6) ** 2 * 1e6, 1e-11)
    rounded = NaturalExtension({"mean": 0.7, "moments": {2: 0.7**2}})
    assert rounded.moment_bounds(3) == pytest.approx((0.343, 0.343))


@pytest.mark.parametrize("seed", range(20))
def test_bounds_contain_a_distribution_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    atoms = 10.0 ** rng.integers(-6, 7) * 10 ** (rng.uniform(-4, 4, 3) * (1e-6 if seed % 2 else 1))
    masses = 10 ** rng.uniform(-9, 0, 3)
    masses /= masses.sum()

    def around(value, most=INF):
        width = rng.choice([1e-15, 1e-9, 0.3])
        return value * (1 - width), min(value * (1 + width), most)

    moments = {r: around(masses @ atoms**r) for r in (1, 2, 3) if rng.random() < 0.7}
    survival = {atoms[0]: around(masses @ (atoms >= atoms[0]), 1)}
    found = NaturalExtension({"moments": moments, "survival": survival})
    for (lower, upper), truth in [
        (found.moment_bounds(2), masses @ atoms**2),
        (found.moment_bounds(4), masses @ atoms**4),
        (found.survival_bounds(atoms[1]), masses @ (atoms >= atoms[1])),
    ]:
        assert lower * (1 - 1e-12) <= truth <= upper * (1 + 1e-12)


def test_an_optimum_whose_two_sides_do_not_meet_is_named(monkeypatch):
    known = NaturalExtension({"mean": 10, "moments": {2: 101}})
    known.survival_bounds(8)
    monkeypatch.setattr("bddsig._inference.judgements.programme._MOST_PIVOTS", 4)
    with pytest.warns(bddsig.EnclosureWarning, match="only known to lie between"):
        assert known.survival_bounds(13).upper >= 0.1
