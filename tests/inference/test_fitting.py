"""Fits: their limits against a direct profile of the likelihood, and fits to whole systems."""

import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import bddsig
from bddsig import BddsigWarning, FailureTimes, InputError, fit_lifetimes, rank_structures
from bddsig._inference.fitting.likelihood import fit_of

FALL = stats.chi2.ppf(0.95, 1) / 2
A, B, C = (bddsig.component(name, type=kind) for name, kind in zip("abc", "xyy", strict=True))
LAWS = {"x": stats.expon(scale=90), "y": stats.weibull_min(3, scale=40)}


def censored(lives, stop):
    return FailureTimes(np.minimum(lives, stop), censored=lives > stop)


def height(law, sample):
    return sample.failed @ law.logpdf(sample.times) + sample.censored @ law.logsf(sample.times)


def whole_lives(count, seed):
    """The lives of a & (b | c)."""
    rng = np.random.default_rng(seed)
    return np.minimum(LAWS["x"].rvs(count, rng), LAWS["y"].rvs((2, count), rng).max(axis=0))


@pytest.mark.parametrize("family", [stats.weibull_min, stats.lognorm, stats.gamma])
@pytest.mark.parametrize(("count", "stop"), [(12, 99), (200, 6)])
def test_the_limits_are_where_the_profile_likelihood_has_fallen(family, count, stop):
    sample = censored(stats.weibull_min(2, scale=40).rvs(count, random_state=2), stop)
    law, times = fit_lifetimes(sample, family), np.array([3.0, 25])
    _, *limits = fit_of(law).fit.survival(times, 0.95)
    for time, chance in zip(np.tile(times, 2), np.ravel(limits), strict=True):

        def cost(x, time=time, chance=chance):
            with np.errstate(all="ignore"):
                return -height(
                    family(np.exp(x), scale=time / family.isf(chance, np.exp(x))), sample
                )

        best = optimize.minimize_scalar(cost, bounds=(-2, 3), options={"xatol": 1e-4})
        assert height(law, sample) + best.fun == pytest.approx(FALL, abs=1e-3)


def test_components_are_learnt_from_whole_systems():
    sample = censored(whole_lives(600, 1), 55)
    found = fit_lifetimes(sample, {"x": "exponential", "y": "weibull"}, system=A & (B | C))
    fitted = [found["x"].kwds["scale"], found["y"].kwds["c"], found["y"].kwds["scale"]]
    assert fitted == pytest.approx([90, 3, 40], rel=0.15)

    def cost(x):
        t = sample.times
        rate, worn = 1 / x[0], (t / x[2]) ** x[1]
        pair = 1 - np.expm1(-worn) ** 2
        hazard = rate - 2 * np.expm1(-worn) * np.exp(-worn) * x[1] * worn / t / pair
        return -(
            sample.failed @ np.log(hazard)
            + (sample.failed + sample.censored) @ (np.log(pair) - rate * t)
        )

    assert fitted == pytest.approx(optimize.fmin(cost, [90, 3, 40], disp=False), rel=1e-4)
    partly = fit_lifetimes(sample, {"x": "exponential", "y": LAWS["y"]}, system=A & (B | C))
    assert partly["y"] is LAWS["y"]
    assert partly["x"].mean() == pytest.approx(90, rel=0.15)


def test_parameters_that_cannot_be_told_apart_are_named():
    lives = stats.expon(scale=10).rvs(50, random_state=1)
    with pytest.warns(BddsigWarning, match="do not identify the parameters of 'x', 'y'"):
        found = fit_lifetimes(lives, "exponential", system=A & B)
    assert 1 / found["x"].mean() + 1 / found["y"].mean() == pytest.approx(1 / lives.mean())
    for data, message in [(["5+"], "need some failures"), ([5, 5], "no best fit")]:
        with pytest.raises(InputError, match=message):
            fit_lifetimes(data, "weibull", system=B | C)


def test_the_data_favour_the_structure_that_made_them():
    candidates = {"series": A & B & C, "true": A & (B | C), "parallel": A | B | C}
    lives = whole_lives(60, 2)
    ranked = rank_structures(candidates, lives, LAWS)
    assert [each.name for each in ranked] == ["true", "series", "parallel"]
    assert ranked[0].weight > 0.99
    densities = [
        -np.diff(bddsig.Lifetime(candidates["true"], LAWS).survival([t - 1e-5, t + 1e-5])) / 2e-5
        for t in lives
    ]
    assert ranked[0].log_likelihood == pytest.approx(np.log(densities).sum())
    lives = stats.expon(scale=10).rvs((3, 300), random_state=1)
    voting = [bddsig.k_out_of_n(k, list("abc")) for k in (1, 2, 3)]
    for k, life in enumerate(np.sort(lives, axis=0)[::-1]):
        best = rank_structures(voting, life, "exponential")[0]
        assert (best.name, best.aic) == (k, pytest.approx(2 - 2 * best.log_likelihood))


def test_a_fit_is_drawn_against_its_data():
    pytest.importorskip("matplotlib")
    data = {"pump": [3, "4+", 6, "7+", 8, 9]}
    ax = bddsig.plot_fit(fit_lifetimes(data))
    (steps,) = (line for line in ax.lines if line.get_gid() == "data")
    expected = stats.ecdf(stats.CensoredData([3, 6, 8, 9], right=[4, 7])).sf.probabilities
    assert steps.get_ydata()[1:] == pytest.approx(expected)
    assert "pump, weibull_min" in ax.get_legend().get_texts()[0].get_text()
    with pytest.raises(InputError, match="what fit_lifetimes returns"):
        bddsig.plot_fit(LAWS)


def test_a_systems_limits_are_its_extremes_over_the_likelihood_region():
    data = {"x": FailureTimes([20, 70, 100], censored=[0, 0, 1], counts=[1, 2, 6])}
    data["y"] = censored(LAWS["y"].rvs(15, random_state=1), 40)
    laws = fit_lifetimes(data, {"x": "exponential", "y": "weibull"})
    life = bddsig.Lifetime(A & (B | C), laws, ages={"b": 10})
    top = sum(height(laws[label], data[label]) for label in laws)

    def laws_at(x):
        return stats.expon(scale=np.exp(x[0])), stats.weibull_min(np.exp(x[1]), scale=np.exp(x[2]))

    def room(x):
        return FALL - top + sum(map(height, laws_at(x), data.values()))

    def curve(x, t):
        rate, shape, scale = np.exp([-x[0], *x[1:]])
        new, old = (
            np.exp((age / scale) ** shape - ((age + t) / scale) ** shape) for age in (0, 10)
        )
        return np.exp(-rate * t) * (new + old - new * old)

    times = np.linspace(0, 300, 3001)
    start = np.log([laws["x"].mean(), laws["y"].kwds["c"], laws["y"].kwds["scale"]])
    for found, measure in [
        (life.survival_bounds(20), lambda x: curve(x, 20)),
        (life.mean_bounds(), lambda x: np.trapezoid(curve(x, times), times) / 50),
        (life.after(15).failure_bounds(10), lambda x: 1 - curve(x, 25) / curve(x, 15)),
    ]:
        options = {"constraints": {"type": "ineq", "fun": room}, "method": "SLSQP", "tol": 1e-7}
        ends = [
            s * optimize.minimize(lambda x, s=s, f=measure: s * f(x), start, **options).fun
            for s in (1, -1)
        ]
        assert np.divide(found, 50 if found.upper > 1 else 1) == pytest.approx(ends, rel=1e-4)
    early, late = life.quantile_bounds(0.1)
    assert (life.survival_bounds(early).lower, life.survival_bounds(late).upper) == pytest.approx(
        (0.9, 0.9), abs=1e-6
    )
    assert life.failure_between_bounds(0, 20) == pytest.approx(life.failure_bounds(20))
    mission = bddsig.Mission([(A & (B | C), 20)])
    assert mission.reliability_bounds(laws, ages={"b": 10}) == pytest.approx(
        life.survival_bounds(20), rel=1e-5
    )


def test_the_error_of_a_fit_can_leave_a_verdict_undecided():
    laws = fit_lifetimes(LAWS["y"].rvs(20, random_state=3))
    life = pickle.loads(pickle.dumps(bddsig.Lifetime(B | C, laws)))
    time = life.quantile(0.097)
    verdicts = [life.verdict(time=time, probability=p) for p in (0.5, 0.9, 0.9999)]
    assert [each.outcome for each in verdicts] == ["met", "undecided", "missed"]
    assert (verdicts[1].remedy, verdicts[1].confidence) == ("data", 0.95)
    bare = bddsig.Lifetime(B | C, laws, confidence=None)
    assert bare.survival_bounds(time) == pytest.approx((0.903, 0.903))
    assert life.survival_bounds([0, np.inf]) == pytest.approx(np.array([[1, 0], [1, 0]]))
    wider = bddsig.Lifetime(B | C, laws, confidence=0.99).survival_bounds(time)
    assert wider.lower < verdicts[1].bounds.lower < 0.903 < verdicts[1].bounds.upper < wider.upper


def test_the_limits_of_a_mean_from_very_tight_data():
    lives = np.array([1000, 1000.1, 1000.3, 999.9])
    life = bddsig.Lifetime(B, fit_lifetimes(lives, "normal"))
    reach = lives.std() * np.sqrt(np.expm1(2 * FALL / len(lives)))
    assert np.subtract(life.mean_bounds(), lives.mean()) == pytest.approx([-reach, reach], rel=1e-3)
