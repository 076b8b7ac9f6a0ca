"""Right-censored and grouped data, under NPI, Bayes and fitted families."""

import functools
import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import bddsig
from bddsig import BetaPrior, FailureTimes, InputError, Signature, npi_survival

ONE, BOTH = Signature.from_values([0, 1]), Signature.from_values([0, 0, 1])
YAN = [3, "4+", 6, "7+", 8, 9]
NEVER = 1000


@functools.cache
def outliving(units, size, time):
    """Draw further units one at a time, adding each to the data, and count those that outlive.

    A unit is (time, whether censored). One further unit is as likely to end like any of them, and
    a censored one passes its share on to those that outlast it.
    """
    if not size:
        return {0: 1}
    order, left, found = sorted(units), Fraction(1), Counter()
    for place, (end, is_censored) in enumerate([*order, (NEVER, False)]):
        if not is_censored and left:
            share = left / max(len(order) - place, 1)
            left -= share
            for count, rest in outliving((*order, (end, False)), size - 1, time).items():
                found[count + (end > time)] += share * rest
    return found


def drawn(signature, data, time, upper):
    """The open gap is one more unit, which ends as early or as late as can matter."""
    gap = (NEVER if upper else time, False)
    kinds = zip(signature.types, signature.sizes, strict=True)
    counts = (outliving((*data[label], gap), size, time).items() for label, size in kinds)
    return sum(
        signature.values[cell] * float(np.prod(chances))
        for cell, chances in (zip(*case, strict=True) for case in itertools.product(*counts))
    )


def system_lives(signature, data, late):
    """For whole test times: the lifetime whose curve is the lower one, or the upper."""
    curve = [drawn(signature, data, time + 0.5, late) for time in range(7)]
    masses = -np.diff([1, signature.values.flat[-1], *curve, signature.values.flat[0], 0])
    times = [0, *(np.arange(7) + (-1e-3 if late else 1e-3)), NEVER, np.inf]
    return dict(zip(times, masses, strict=True))


def random_case(rng, rising):
    signature = rising(rng, rng.integers(1, 4, rng.integers(1, 3)))
    data = {
        label: tuple((int(t), bool(rng.random() < 0.5)) for t in rng.permutation(6)[:4] + 1)
        for label in signature.types
    }
    return signature, data


def marked(data):
    return {k: [f"{t}+" if runs else t for t, runs in units] for k, units in data.items()}


def test_the_example_of_coolen_and_yan():
    forms = [
        YAN,
        stats.CensoredData([3, 6, 8, 9], right=[4, 7]),
        FailureTimes([9, 8, 7, 6, 4, 3], censored=[0, 0, 1, 0, 1, 0]),
        {1: {"failed": [3, 6, 8, 9], "censored": [4, 7]}},
    ]
    for data in forms:
        lower, upper = npi_survival(ONE, data, [1.5, 3.5, 5, 6.5, 7.5, 8.5, 9.5])
        assert 35 * lower == pytest.approx([30, 25, 24, 18, 16, 8, 0])
        assert 35 * upper == pytest.approx([35, 30, 30, 24, 24, 16, 8])
    assert npi_survival(BOTH, YAN, []).lower.shape == (0,)
    assert npi_survival(BOTH, YAN, 5) == pytest.approx((1 / 2, 3 / 4))
    assert 35 * np.array(npi_survival(ONE, YAN, [0, 4, 6])) == pytest.approx(
        np.array([[35, 25, 24], [35, 30, 24]])
    )
    assert bddsig.npi_verdict(BOTH, YAN, time=5, probability=0.5).outcome == "met"


@pytest.mark.parametrize("seed", range(8))
def test_curves_and_comparisons_match_units_drawn_in_turn(seed, rising):
    rng = np.random.default_rng(seed)
    (a, x), (b, y) = random_case(rng, rising), random_case(rng, rising)
    times, deltas = np.arange(0.5, 7), [-1, 0, 0.5, 2]
    for late, curve in enumerate(npi_survival(a, marked(x), times)):
        assert curve == pytest.approx([drawn(a, x, time, late) for time in times])
    found = bddsig.npi_comparison(a, marked(x), b, marked(y), delta=deltas)
    for upper, chances in enumerate(found):
        first, second = system_lives(a, x, not upper), system_lives(b, y, upper)
        pairs = list(itertools.product(first.items(), second.items()))
        expected = [sum(p * q for (s, p), (t, q) in pairs if s <= t + d) for d in deltas]
        assert chances == pytest.approx(expected)


@pytest.mark.parametrize("counts", [[2, 3, 2, 1, 4], [3000, 5000, 2500, 10**6, 7]])
def test_groups_and_ties_match_the_moments_of_the_beta_factors(counts):
    data = FailureTimes([1, 1, 2, 3, 4], censored=[0, 1, 0, 1, 0], counts=counts)
    series, r = (
        Signature.from_values([0] * 5 + [1]),
        [sum(counts), sum(counts[2:]), sum(counts[3:])],
    )

    def moment(a, b):
        return np.prod([(a + k) / (a + b + k) for k in range(5)])

    upper = moment(r[0] + 1 - counts[0], counts[0]) * moment(r[1] + 1 - counts[2], counts[2])
    assert npi_survival(series, data, 2.5) == pytest.approx((upper * moment(r[2], 1), upper), 1e-11)


def test_units_watched_to_one_time_are_passed_tests(six):
    data = {"a": [1, "5+", "5+"], "b": [2, 3, "5+"]}
    counted = bddsig.npi_reliability(six, tested={"a": 3, "b": 3}, passed={"a": 2, "b": 1})
    assert npi_survival(six, data, 5) == pytest.approx(counted)


def test_large_censored_data_follow_kaplan_and_meier():
    signature = Signature.from_values(np.add.outer(np.arange(101), np.arange(101)) >= 120)
    rng, times = np.random.default_rng(0), np.linspace(0, 6, 200)
    draws = rng.exponential(size=(2, 2, 10_000))
    data = {k: FailureTimes(d.min(0), censored=d[1] < d[0]) for k, d in enumerate(draws, 1)}
    found = np.array(npi_survival(signature, data, times))
    records = (stats.CensoredData.right_censored(d.min(0), d[1] < d[0]) for d in draws)
    p = {k: stats.ecdf(own).sf.evaluate(times) for k, own in enumerate(records, 1)}
    assert np.abs(found - signature.reliability(p)).max() < 0.005


def test_narrow_floats_keep_their_ties():
    narrow = np.float32([0.1, 0.2, 0.3])
    for data, time in [
        (narrow, 0.2),
        (narrow, narrow[1]),
        (narrow, float(narrow[1])),
        ([0.1, 0.2, 0.3], narrow[1]),
        ([0.1, narrow[1], 0.3], 0.2),
    ]:
        assert npi_survival(ONE, data, time) == pytest.approx((0.5, 0.5))


def test_an_age_conditions_on_having_survived():
    for design in (ONE, BOTH):  # in series, the system works just if all its components do
        upper = npi_survival(design, YAN, [3.5, 7.5]).upper
        lower = npi_survival(design, YAN, 7.5).lower
        found = npi_survival(design, YAN, 4, ages=3.5)
        assert found == pytest.approx((lower / upper[0], upper[1] / upper[0]))
    assert npi_survival(ONE, [0.3, 0.5], 0.2, ages={1: 0.1}) == pytest.approx((2 / 3, 2 / 3))
    with pytest.raises(InputError, match="ages go by type"):
        npi_survival(ONE, YAN, 1, ages={"pump": 2})


def test_bayes_bounds_are_those_of_dirichlet_processes():
    """Weigh draws from two priors by the likelihood, on the cells between the data's times."""
    rng, (alpha, beta) = np.random.default_rng(0), (1.5, 2.0)
    found = bddsig.bayes_survival_bounds(
        BOTH, [1, "2+", 3, "4+", 9], 5, prior=BetaPrior(alpha=alpha, beta=beta)
    )
    for bound, shapes in zip(
        found, ([1, 1, beta, alpha + 1], [1 + beta, 1, 0, alpha + 1]), strict=True
    ):
        cells = rng.gamma(shapes, size=(400_000, 4))  # up to 2, up to 4, up to 5, and beyond
        cells /= cells.sum(axis=1, keepdims=True)
        weights = cells[:, 1:].sum(axis=1) * cells[:, 2:].sum(axis=1)
        assert bound == pytest.approx(np.average(cells[:, 3] ** 2, weights=weights), abs=0.002)


def test_bayes_with_censoring_and_a_set_of_priors(six):
    data, times = {"a": YAN, "b": [2, 5, 11]}, [1, 4, 5, 8.5]
    with pytest.warns(bddsig.EnclosureWarning, match="range of strengths"):
        lower, upper = bddsig.bayes_survival_bounds(
            six, data, times, prior=BetaPrior(strength=(1, 6), mean=(0.3, 0.7))
        )
    members = np.array(
        [
            bddsig.bayes_survival_bounds(six, data, times, prior=BetaPrior(strength=s, mean=m))
            for s, m in itertools.product([1, 2.5, 6], [0.3, 0.7])
        ]
    )
    for gap in (members[:, 0].min(axis=0) - lower, upper - members[:, 1].max(axis=0)):
        assert np.all((gap > -1e-9) & (gap < 0.08))
    assert bddsig.bayes_survival(ONE, YAN, 4) == pytest.approx(6 / 8)
    with pytest.raises(InputError, match="use bayes_survival_bounds"):
        bddsig.bayes_survival(ONE, YAN, 5)


@pytest.mark.parametrize("name", ["weibull_min", "lognorm", "gamma", "expon", "norm"])
def test_fits_are_at_least_as_likely_as_scipys(name):
    rng, family = np.random.default_rng(1), getattr(stats, name)
    true, watched = 1e5 * rng.weibull(2, 60), rng.uniform(0, 1.5e5, 60)
    data = stats.CensoredData.right_censored(np.minimum(true, watched), watched < true)
    start = {"loc": 1e5} if name == "norm" else {"floc": 0}
    theirs = family(*family.fit(data, *[2] * family.numargs, scale=1e5, **start))
    ours = bddsig.fit_lifetimes(data, name)

    def likelihood(law):
        return np.where(watched < true, law.logsf(watched), law.logpdf(true)).sum()

    assert likelihood(ours) >= likelihood(theirs) - 1e-9
    assert ours.median() == pytest.approx(theirs.median(), rel=1e-3)


def test_fits_by_type_with_counts():
    data = {"a": FailureTimes([10, 50], censored=[0, 1], counts=[4, 10**6]), "b": [1, 3]}
    fitted = bddsig.fit_lifetimes(data, "exponential")
    assert [law.mean() for law in fitted.values()] == pytest.approx([(40 + 5e7) / 4, 2], 1e-6)
    for few, message in ((["5+"], "no failure"), ([5, 5, "2+"], "no best fit"), ([0, 1], "time 0")):
        with pytest.raises(InputError, match=message):
            bddsig.fit_lifetimes(few)
