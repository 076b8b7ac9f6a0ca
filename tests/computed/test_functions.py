"""A user's monotone function of any size."""

import collections
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import bddsig

SIZE = 40


class Spares:
    """Works unless three have failed, and counts its calls."""

    def __init__(self):
        self.calls = collections.Counter()

    def __call__(self, working):
        self.calls[working] += 1
        return len(working) > SIZE - 3


def system_of(function, size=SIZE):
    return bddsig.from_function(function, types=range(size), monotone=True)


def test_what_is_learnt_serves_every_later_question():
    system = system_of(function := Spares())
    for q in (1e-4, 1e-3):
        lower, upper = system.unreliability_bounds(1 - q, tolerance=1e-4)
        assert lower <= stats.binom.sf(2, SIZE, q) <= upper <= lower + 1e-4
    assert len(function.calls) < 900
    assert system.count_min_cuts(2) == {}
    gain = system.importance(0.999, tolerance=1e-4).birnbaum[0]
    assert gain.lower <= stats.binom.pmf(2, SIZE - 1, 0.001) <= gain.upper
    table = system.signature(tolerance=1e-6, samples=5, rng=0)
    assert table.upper[SIZE - 2 :].tolist() == pytest.approx([1, 1, 1])
    assert system.given(failed=[0, 1]).reliability(0.9) == pytest.approx(0.9**38)
    assert max(function.calls.values()) == 1


def test_the_calls_can_be_limited_and_spread():
    found = []
    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            system = system_of(function := Spares())
            found.append(system.reliability_bounds(0.99, max_calls=300, executor=executor))
            assert sum(function.calls.values()) == 300
    assert found[0] == found[1]
    assert 0.95 < found[0].lower <= stats.binom.cdf(2, SIZE, 0.01) <= found[0].upper
    with pytest.raises(bddsig.InputError, match="max_calls and executor"):
        bddsig.series(["a"]).reliability_bounds(0.9, max_calls=3)


def test_a_time_limit_returns_the_bounds_so_far():
    system = system_of(lambda working: len(working) > 150, 200)
    lower, upper = system.reliability_bounds(0.8, time_limit=0.1)
    assert lower <= stats.binom.sf(150, 200, 0.8) <= upper
    with pytest.raises(bddsig.LimitError, match="tolerance"):
        system.reliability(0.8)


def test_witnesses_save_the_calls():
    calls = []

    def share(working):
        calls.append(working)
        used = [min(own) for own in (working & {0, 1, 2}, working & {3, 4}) if own]
        return len(used) / 2, used

    system = system_of(share, 1000)
    assert system.unreliability(0.9) == pytest.approx((0.1**3 + 0.1**2) / 2)
    assert len(calls) == 12
    bounds = system_of(share, 1000).unreliability_bounds(np.array([0.9, 0.5]), tolerance=1e-12)
    assert bounds.upper == pytest.approx([0.0055, 0.1875])


def test_intervals_are_kept():
    def value(working):
        return (0.5, 0.75) if "a" in working else 0

    system = bddsig.from_function(value, types=["a", "b"], monotone=True)
    assert system.reliability_bounds(0.8, tolerance=1e-9) == pytest.approx((0.4, 0.6))


def test_a_function_that_can_be_listed_falls_back_on_that(monkeypatch):
    monkeypatch.setattr("bddsig._analyses.engines.decomposition._EFFORT", 0)
    system = system_of(lambda working: len(working) > 6, 13)
    assert system.reliability_bounds(0.5, tolerance=1e-6) == pytest.approx((0.5, 0.5))
    system = system_of(lambda working: len(working) > 0, 13)
    assert system.availability(bddsig.Repair(1, 1), tolerance=0.1).unavailability == 0.5**13


@pytest.mark.parametrize("size", [3, 30])
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda w: 1 in w or 0 not in w, r"0 with \{1\} failed, but 1 with \{0, 1\} failed"),
        (lambda w: 0 not in w, "0 with nothing failed, but 1 with"),
        (lambda w: 0.5 if 2 in w else 0.75, r"0.5 with nothing failed, but 0.75 with \{2\}"),
        (lambda w: (True, {0}), r"with \{0\} failed it has 0"),
        (lambda w: "yes", "must return a bool"),
    ],
)
def test_a_broken_promise_is_shown(function, message, size):
    system = system_of(function, size)
    for _ in range(2):
        with pytest.raises(bddsig.InputError, match=message):
            system.reliability_bounds(0.99, tolerance=1e-6)
