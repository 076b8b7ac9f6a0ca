import math

import networkx as nx
import numpy as np
import pytest
from oracle import brute_reliability
from scipy import stats

import bddsig
from bddsig import InputError, Lifetime, Signature

ONE = Signature.from_values([0, 1])
BOTH, EITHER = Signature.from_values([0, 0, 1]), Signature.from_values([0, 1, 1])
LAWS = {"a": stats.weibull_min(1.5, scale=3), "b": stats.lognorm(0.7, scale=2)}


def test_bridge_at_rate_two():
    graph = nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])
    system = bddsig.from_graph(graph, source=0, target=3)
    for model in (system, system.signature()):
        assert Lifetime(model, stats.expon(scale=0.5)).mean() == pytest.approx(49 / 120, 1e-11)


def test_a_distribution_for_each_component(tabulated):
    def function(working):
        return "x" in working and len(working) >= 2

    system = tabulated(function, {"x": "a", "y": "a", "z": "b", "w": "b"})
    life = Lifetime(system, {**LAWS, "y": stats.expon(), "w": 0.25})
    p = {"x": LAWS["a"].sf(1), "y": math.exp(-1), "z": LAWS["b"].sf(1), "w": 0.25}
    assert life.survival(1) == pytest.approx(brute_reliability(function, p))
    assert life.survival(np.ones((2, 3))).shape == (2, 3)


@pytest.mark.parametrize(
    "law",
    [
        stats.expon(scale=1e-9),
        stats.expon(loc=1e6, scale=1),
        stats.weibull_min(0.2, scale=1e9),
        stats.weibull_min(300),
        stats.lognorm(4),
        stats.gamma(0.05),
        stats.invgauss(2),
        stats.uniform(3, 4),
        stats.pareto(1.01),
        stats.lomax(1.5),
        stats.geom(0.2),
        stats.randint(1, 9),
        stats.poisson(3, loc=0.1),
    ],
    ids=lambda law: law.dist.name,
)
def test_one_component_has_its_own_mean_and_quantiles(law):
    life, levels = Lifetime(ONE, law), [1e-12, 0.1, 0.55, 0.999]
    assert life.mean() == pytest.approx(law.mean(), rel=1e-9, abs=0)
    assert life.quantile(levels) == pytest.approx(law.ppf(levels), rel=1e-7, abs=0)


@pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="needs SciPy 1.15")
def test_the_newer_kind_of_distribution():
    new = Lifetime(EITHER, 2 * stats.make_distribution(stats.gamma)(a=3))
    old = Lifetime(EITHER, stats.gamma(3, scale=2))
    assert new.mean() == pytest.approx(old.mean())
    assert new.sample(5, rng=1) == pytest.approx(old.sample(5, rng=1))


@pytest.mark.parametrize(
    "law",
    [
        stats.fisk(1.05),
        stats.burr(1.1, 2),
        stats.mielke(10, 1.05),
        stats.burr12(10, 0.11),
        stats.ncf(3, 2.2, 1),
        stats.loglaplace(1.05),
        stats.zipf(6.6),
    ],
    ids=lambda law: law.dist.name,
)
def test_tails_that_scipy_cuts_short(law):
    assert Lifetime(ONE, law).mean() == pytest.approx(law.mean(), rel=1e-9)


def test_a_far_tail_keeps_its_digits():
    times = np.array([1e3, 1e20, 1e200])
    assert Lifetime(ONE, stats.fisk(1)).survival(times) == pytest.approx(1 / (1 + times), 1e-10, 0)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_a_discrete_distribution_of_the_newer_kind_has_steps():
    life = Lifetime(ONE, stats.Binomial(n=10, p=0.3))
    assert (life.mean(), life.quantile(0.5)) == pytest.approx((3, 3))
    assert life.survival(2.5) == pytest.approx(stats.binom.sf(2, 10, 0.3))


def test_infinite_means():
    for law in (stats.fisk(1), stats.burr(1, 2), stats.mielke(2, 0.9), stats.alpha(9)):
        assert Lifetime(ONE, law).mean() == math.inf
    assert Lifetime(BOTH, stats.fisk(1)).mean() == pytest.approx(1)
    assert Lifetime(ONE, stats.pareto(1)).mean() == math.inf
    assert Lifetime(EITHER, stats.pareto(0.75)).mean() == math.inf
    assert Lifetime(BOTH, stats.pareto(0.75)).mean() == pytest.approx(3)
    loose = Lifetime(Signature.from_bounds([0, 0.5], [0.25, 1]), stats.expon())
    assert loose.mean_bounds() == pytest.approx((0.5, math.inf))
    assert loose.quantile_bounds(0.8) == pytest.approx((math.log(2.5), math.inf))
    assert loose.quantile_bounds(0.4).lower == 0


def test_tiny_chances_keep_their_digits(with_paths):
    for model in (EITHER, with_paths([["x"], ["y"]])):
        life = Lifetime(model, stats.expon())
        assert life.failure(1e-20) == pytest.approx(1e-40, rel=1e-12, abs=0)
        assert life.failure_bounds(1e-20) == pytest.approx((1e-40, 1e-40), rel=1e-12, abs=0)
        assert life.survival(100) == pytest.approx(2 * math.exp(-100), rel=1e-12, abs=0)


def test_samples_follow_the_curve(six, rising):
    weighted = rising(np.random.default_rng(3), [2, 3])
    cases = [(six, LAWS), (six.signature(), LAWS), (weighted, {1: LAWS["a"], 2: stats.geom(0.4)})]
    times = np.array([0, 0.5, 1, 2, 3, 6, 1e6])
    for life in (Lifetime(*case) for case in cases):
        samples = life.sample(20_000, rng=0)
        assert (samples[:, None] > times).mean(0) == pytest.approx(life.survival(times), abs=0.012)


def test_sets_of_distributions_give_the_extreme_members(six):
    poor, fair, good = (stats.expon(scale=scale) for scale in (1, 2, 3))
    for model in (six, six.signature()):
        life = Lifetime(model, {"a": [fair, good, poor], "b": (good, poor)})
        ends = [Lifetime(model, poor), Lifetime(model, good)]
        assert life.survival_bounds(1) == pytest.approx([end.survival(1) for end in ends])
        assert life.failure_bounds(1) == pytest.approx([end.failure(1) for end in ends[::-1]])
        assert life.mean_bounds() == pytest.approx([end.mean() for end in ends])
        assert life.quantile_bounds(0.1) == pytest.approx([end.quantile(0.1) for end in ends])
        lower, upper = life.sample_bounds(50, rng=0)
        assert upper == pytest.approx(3 * lower)
        with pytest.raises(InputError, match="use mean_bounds"):
            life.mean()


def test_a_mix_of_tasks_has_sharp_curves():
    x, y = bddsig.component("x"), bddsig.component("y")
    laws = {"x": stats.expon(), "y": stats.expon(scale=3)}
    life = Lifetime(bddsig.mix([(x, (0.25, 0.5)), (y, (0.5, 0.75))]), laws)
    assert life.mean_bounds() == pytest.approx((2, 2.5))
    assert life.failure_bounds(6e-30) == pytest.approx((3e-30, 4e-30), rel=1e-12, abs=0)
    assert life.survival_bounds(life.quantile_bounds(0.2).lower).lower == pytest.approx(0.8)
    life = Lifetime(bddsig.mix([(x, 0.5), (y, 0.5)]), laws)
    assert life.mean() == pytest.approx(2)
    assert life.sample(20_000, rng=0).mean() == pytest.approx(2, abs=0.06)


def test_common_causes_share_the_hazard():
    pair = bddsig.parallel(["a", "b"])
    pair = bddsig.with_common_causes(pair, {"g": bddsig.CommonCause(["a", "b"], beta=0.01)})
    for given in (stats.expon(), {"component": stats.expon()}):  # Marshall and Olkin's model
        life = Lifetime(pair, given, ages={"component": 2})
        assert life.survival(3) == pytest.approx(2 * math.exp(-3) - math.exp(-1.99 * 3))
    assert life.mean() == pytest.approx(2 - 1 / 1.99)
    assert Lifetime(pair, stats.expon()).sample(5000, rng=0).mean() == pytest.approx(1.5, abs=0.05)
    assert Lifetime(pair, 0.9).survival(1) == pytest.approx(pair.reliability(0.9))
    mission = bddsig.Mission([(pair, 1), (pair, 2)])
    assert mission.reliability(stats.expon()) == pytest.approx(life.survival(3))
    with pytest.raises(InputError, match="one and the same age"):
        Lifetime(pair, stats.expon(), ages={"a": 1})


def test_crossing_distributions_give_an_enclosure_of_the_mean():
    laws = [stats.expon(), stats.weibull_min(3)]
    with pytest.warns(bddsig.EnclosureWarning, match="cross"):
        lower, upper = Lifetime(ONE, laws).mean_bounds()
    assert lower < laws[1].mean() < laws[0].mean() < upper


def test_a_system_that_can_recover_has_a_curve_but_no_lifetime(tabulated):
    system = tabulated(lambda working: len(working) == 1, {"x": 1, "y": 1})
    for model in (system, system.signature()):
        life = Lifetime(model, stats.expon())
        assert life.survival(math.log(2)) == pytest.approx(0.5)
        with pytest.raises(InputError, match="not monotone"):
            life.mean()
        with pytest.warns(bddsig.EnclosureWarning):
            ends = Lifetime(model, (0.1, 0.9)).survival_bounds(1)
        assert ends.lower <= 0.18 < 0.5 <= ends.upper


@pytest.mark.parametrize(
    ("laws", "message"),
    [
        ({"a": LAWS["a"]}, "type 'b'"),
        ({**LAWS, "b": "weibull"}, "type 'b' needs a distribution"),
        ({**LAWS, "b": 7}, r"must be in \[0, 1\]"),
        ({**LAWS, "b": []}, "empty"),
        (stats.weibull_min, "each parameter"),
        (stats.expon(scale=-1), "NaN"),
        (stats.expon(scale=[1, 2]), "arrays for parameters"),
    ],
)
def test_bad_distributions_are_named(six, laws, message):
    for model in (six, six.signature()):
        with pytest.raises(InputError, match=message):
            Lifetime(model, laws)


def test_other_mistakes_are_named():
    with pytest.warns(bddsig.BddsigWarning, match="negative lifetime"):
        life = Lifetime(ONE, stats.norm())
    assert life.mean() == pytest.approx(1 / math.sqrt(2 * math.pi))
    with pytest.raises(InputError, match="strictly between"):
        life.quantile(1)
    with pytest.raises(InputError, match="whole number"):
        life.sample(2.5)
    with pytest.raises(InputError, match="times must be 0 or more"):
        life.survival(-1)
