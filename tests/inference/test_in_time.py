"""Weak points, the hazard and the remaining life, at a time."""

import pickle

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import bddsig
from bddsig import BddsigWarning, EnclosureWarning, InputError, Lifetime

LAWS = {"a": stats.weibull_min(2, scale=40), "b": stats.expon(scale=30)}
PUMPS = bddsig.with_common_causes(
    bddsig.parallel(["p", "q"], types={"p": "pump", "q": "pump"}),
    {"pair": bddsig.CommonCause(["p", "q"], beta=0.1)},
)


def test_importance_is_that_of_the_chances_at_the_time(six):
    found = Lifetime(six, LAWS).importance(20)
    expected = six.importance({label: law.sf(20) for label, law in LAWS.items()})
    assert dict(found.criticality) == pytest.approx(dict(expected.criticality))
    by_type = Lifetime(six.signature(), LAWS).importance(20)
    for measure in expected:
        assert dict(by_type[measure]) == pytest.approx(dict(expected.by_type[measure]))
    early = Lifetime(bddsig.series(["x", "y"]), {"x": LAWS["b"], "y": stats.expon(scale=10)})
    assert early.importance([1e-20, 1e-30]).criticality["x"] == pytest.approx([0.25, 0.25])
    lower, upper = Lifetime(six, LAWS | {"b": [*LAWS.values()]}).importance(20).birnbaum[1]
    assert lower <= expected.birnbaum[1] * (1 + 1e-12) <= upper * (1 + 1e-9)


@pytest.mark.parametrize("kind", ["system", "signature", "causes", "function", "fixed"])
def test_the_hazard_is_the_slope_of_the_log_of_the_curve(six, kind):
    model, laws = {
        "system": (six, LAWS),
        "signature": (six.signature(), LAWS),
        "causes": (PUMPS, {"pump": LAWS["a"]}),
        "function": (six, LAWS | {"b": lambda t: 1 / (1 + t / 9)}),
        "fixed": (six, LAWS | {"b": 0.9}),
    }[kind]
    life, times = Lifetime(model, laws, ages=5), np.array([1, 20, 150])
    slopes = np.log(life.survival(times - 1e-3) / life.survival(times + 1e-3)) / 2e-3
    assert life.hazard(times) == pytest.approx(slopes, rel=1e-5)
    assert life.after(19).hazard(1) == pytest.approx(slopes[1], rel=1e-5)


def test_a_network_with_a_tolerance_and_an_age_for_each_link():
    network = bddsig.from_graph(nx.grid_2d_graph(4, 4), source=(0, 0)).served()
    ages = {link: place % 7 * 2 for place, link in enumerate(network.components)}
    life = Lifetime(network, LAWS["a"], ages=ages, tolerance=1e-9)
    p = {link: LAWS["a"].sf(age + 3) / LAWS["a"].sf(age) for link, age in ages.items()}
    assert life.survival(3) == pytest.approx(network.reliability(p), abs=1e-9)
    expected = network.importance(p).birnbaum
    for link, found in life.importance(3).birnbaum.items():
        assert np.mean(found) == pytest.approx(expected[link], abs=1e-6)
    exact = Lifetime(network, LAWS["a"], ages=ages)
    assert life.hazard(3) == pytest.approx(exact.hazard(3), rel=1e-4)
    fit = bddsig.fit_lifetimes([20, 30, 50])
    vague = Lifetime(network, fit, tolerance=1e-6).verdict(time=10, probability=0.99)
    assert (vague.outcome, vague.remedy) == ("undecided", "data")
    lower, upper = life.after(3).survival_bounds(2)
    assert lower - 1e-12 <= exact.after(3).survival(2) <= upper + 1e-12 < lower + 1e-8


def test_a_hazard_needs_one_density(six):
    for law, message in [([*LAWS.values()], "no hazard"), (stats.poisson(4), "no density")]:
        with pytest.raises(InputError, match=message):
            Lifetime(six, law).hazard(1)


def test_the_remaining_life_is_that_of_the_simulated_survivors(six):
    life = Lifetime(six, LAWS)
    lives = life.sample(200_000, rng=1)
    left, later = lives[lives > 20] - 20, life.after(5).after(15)
    assert later.mean() == pytest.approx(left.mean(), rel=0.01)
    assert later.quantile([0.1, 0.9]) == pytest.approx(np.quantile(left, [0.1, 0.9]), rel=0.02)
    assert later.survival([0, 10]) == pytest.approx([1, np.mean(left > 10)], abs=0.005)
    assert later.failure_between(5, 10) == pytest.approx(later.failure(10) - later.failure(5))
    assert stats.ks_2samp(later.sample(500, rng=2), left).pvalue > 0.01
    assert later.mean() < Lifetime(six, LAWS, ages=20).mean()
    with pytest.warns(EnclosureWarning, match="remaining life"):
        vague = Lifetime(six, LAWS | {"b": [LAWS["b"], stats.expon(scale=33)]}).after(20)
    assert vague.survival_bounds(10).lower < later.survival(10) < vague.survival_bounds(10).upper
    with pytest.raises(InputError, match="cannot be working"):
        life.after(1e6)
    with pytest.raises(InputError, match="not independent"):
        later.importance(1)


def test_a_signature_splits_the_hazard_as_its_system_does():
    law, signature = stats.expon(scale=100), PUMPS.signature()
    assert Lifetime(signature, {"pump": law}).mean() == pytest.approx(200 - 100 / 1.9)
    aged = [Lifetime(m, {"pump": LAWS["a"]}, ages={"pump": 9}) for m in (signature, PUMPS)]
    assert aged[0].survival(10) == pytest.approx(aged[1].survival(10))
    with pytest.warns(BddsigWarning, match="common causes"):
        assert Lifetime(signature, law).mean() == pytest.approx(200 / 3)


def test_a_lifetime_can_be_pickled():
    network = bddsig.from_graph(nx.cycle_graph(5), source=0, target=2)
    for model in (network, network.signature(), PUMPS):
        life = Lifetime(model, LAWS["a"], ages=3).after(2)
        before = life.survival(10)
        assert pickle.loads(pickle.dumps(life)).survival(10) == before
