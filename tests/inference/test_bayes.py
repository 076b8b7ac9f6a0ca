import itertools

import numpy as np
import pytest
from oracle import reference
from scipy import stats

import bddsig
from bddsig import BetaPrior, InputError, Signature, bayes_survival, bayes_survival_bounds

ONE = Signature.from_values([0, 1])


def test_reliabilitytheory_results(six):
    case = reference("reference/bayes.json")
    given = six.signature(), dict(zip("ab", case["data"], strict=True)), case["times"]
    assert bayes_survival(*given) == pytest.approx(case["default_prior"], abs=1e-11)
    prior = BetaPrior(strength=case["prior_set"]["n"], mean=case["prior_set"]["y"])
    lower, upper = bayes_survival_bounds(*given, prior=prior)
    assert lower == pytest.approx(case["lower"], abs=1e-9)
    assert upper == pytest.approx(case["upper"], abs=1e-9)


def test_optimum_inside_the_range_of_strengths():
    four_of_six = Signature.from_values([0, 0, 0, 0, 1, 1, 1])
    prior = BetaPrior(strength=(1, 20), mean=0.8)
    lower = bayes_survival_bounds(four_of_six, [2], 1, prior=prior).lower
    assert lower == pytest.approx(0.878771, abs=1e-6)  # at the ends it is 0.888064 or more


@pytest.mark.parametrize("seed", range(20))
def test_prior_sets_match_a_fine_grid(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 9, 2)
    counts = np.add.outer(np.arange(sizes[0] + 1), np.arange(sizes[1] + 1))
    signature = Signature.from_values(counts >= rng.integers(2, sizes.sum()))
    data = {k: rng.random(rng.integers(0, 4)) for k in (1, 2)}
    means = {k: np.sort(rng.random(2)) for k in (1, 2)}
    prior = {k: BetaPrior(strength=(0.3, 40), mean=tuple(means[k])) for k in (1, 2)}
    strengths = np.geomspace(0.3, 40, 300)[:, None]
    times = [0.2, 0.5, 0.8]
    for time, lower, upper in zip(
        times, *bayes_survival_bounds(signature, data, times, prior=prior), strict=True
    ):
        rows = [
            np.vstack(
                [
                    stats.betabinom.pmf(
                        np.arange(m + 1),
                        m,
                        strengths * y + sum(data[k] > time),
                        strengths * (1 - y) + sum(data[k] <= time),
                    )
                    for y in means[k]
                ]
            )
            for k, m in zip((1, 2), sizes, strict=True)
        ]
        grid = rows[0] @ signature.values @ rows[1].T
        assert -1e-12 <= grid.min() - lower <= 1e-5
        assert -1e-12 <= upper - grid.max() <= 1e-5


def test_bounds_nest_as_the_set_shrinks(rising):
    rng = np.random.default_rng(1)
    given = rising(rng, [3, 4, 2]), {k: rng.random(3) for k in (1, 2, 3)}, np.linspace(0, 1, 9)
    priors = [
        BetaPrior(strength=(4 - 3 * w, 4 + 9 * w), mean=(0.6 - w / 2, 0.6 + w / 4))
        for w in (1, 0.4, 0)
    ]
    curves = [bayes_survival_bounds(*given, prior=prior) for prior in priors]
    for wide, narrow in itertools.pairwise(curves):
        assert np.all((wide.lower < narrow.lower) & (narrow.upper < wide.upper))
    single = bayes_survival(*given, prior=BetaPrior(alpha=2.4, beta=1.6))
    assert np.array(curves[-1]) == pytest.approx(np.array([single, single]))


def test_priors_may_change_with_time_and_be_certain():
    prior = BetaPrior(strength=2, mean=np.array([1, 0.5, 0]))
    assert bayes_survival(ONE, [2, 4], [1, 3, 5], prior=prior) == pytest.approx([1, 0.5, 0])
    assert bayes_survival(ONE, [], 1) == pytest.approx(0.5)
    assert bayes_survival(ONE, np.arange(1, 5001), 1000) == pytest.approx(4001 / 5002)


def test_imprecise_and_non_monotone_signatures():
    loose = Signature.from_bounds([0, 0.5], [0.25, 1])
    assert bayes_survival_bounds(loose, [], 1) == pytest.approx((0.25, 0.625))
    with pytest.raises(InputError, match="use bayes_survival_bounds"):
        bayes_survival(loose, [], 1)
    just_one = Signature.from_values([0, 1, 0])
    assert bayes_survival(just_one, [], 1) == pytest.approx(1 / 3)
    with pytest.warns(bddsig.EnclosureWarning):
        ends = bayes_survival_bounds(just_one, [], 1, prior=BetaPrior(strength=2, mean=(0.1, 0.9)))
    assert ends.lower <= 0.12 < 1 / 3 <= ends.upper


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 1}, "either alpha and beta"),
        ({"alpha": 0, "beta": 1}, "alpha must be positive"),
        ({"alpha": (1, 2), "beta": 1}, "ranges of strength and mean"),
        ({"strength": (2, 1), "mean": 0.5}, "lower end above"),
        ({"strength": 1, "mean": 1.5}, r"mean must be in \[0, 1\]"),
        ({"strength": np.ones(3), "mean": 0.5}, "entry for each time"),
        ({"strength": (1, 2), "mean": 0.5}, "use bayes_survival_bounds"),
    ],
)
def test_bad_priors_are_named(options, message):
    with pytest.raises(InputError, match=message):
        bayes_survival(ONE, [1], [1, 2], prior=BetaPrior(**options))


@pytest.mark.parametrize("sizes", [[12], [5, 7]])
def test_the_search_for_large_tables_agrees_with_that_for_small(sizes, rising, monkeypatch):
    signature = rising(np.random.default_rng(1), sizes)
    data, times = dict.fromkeys(signature.types, range(1, 9)), [0.5, 2.5, 4.5, 9]
    priors = [bddsig.BetaPrior(strength=(0.5, 40), mean=m) for m in [(0.45, 0.8), (0, 1)]]
    truth = [bddsig.bayes_survival_bounds(signature, data, times, prior=own) for own in priors]
    monkeypatch.setattr("bddsig._inference.bayes.prior_search._MOST_CONTROLS", 0)
    found = [bddsig.bayes_survival_bounds(signature, data, times, prior=own) for own in priors]
    assert np.array(found) == pytest.approx(np.array(truth), abs=3e-10)
