"""The joint natural extension, against one linear programme on a full grid of all the lives."""

import itertools
import math
import random
import warnings

import numpy as np
import pytest
from scipy.optimize import linprog

import bddsig
from bddsig import EnclosureWarning, InputError, JointExtension

JUDGED = {
    "a": {"mean": (30, 36), "survival": {20: (0.8, 0.9)}},
    "b": {"mean": (40, 50), "survival": {60: (0.1, 0.2)}},
    "c": {"mean": (20, 25), "survival": {10: (0.9, 1)}},
}


def on_grid(paths, judgements, points, target):
    lives = np.array([*itertools.product(points, repeat=len(judgements))])
    column = dict(zip(judgements, lives.T, strict=True))
    rows, limits = [], []
    for name, judged in judgements.items():
        gambles = [(column[name] ** r, ends) for r, ends in judged.get("moments", {}).items()]
        gambles += [(1.0 * (column[name] >= t), e) for t, e in judged.get("survival", {}).items()]
        for values, (lower, upper) in gambles:
            rows += [values, -values]
            limits += [upper, -lower]
    costs = 1.0 * target(np.max([np.min([column[c] for c in path], 0) for path in paths], 0))
    ones = np.ones((1, len(lives)))
    return [sign * linprog(sign * costs, rows, limits, ones, [1]).fun for sign in (1, -1)]


def random_case(seed, names, orders):
    rng, judgements = random.Random(seed), {}
    for name in names:
        atoms = np.array([rng.uniform(0, 10) for _ in range(5)])
        time = rng.choice([3, 6])
        chance = np.mean(atoms >= time)
        judgements[name] = {
            "moments": {r: tuple(np.mean(atoms**r) * np.array([0.95, 1.05])) for r in orders},
            "survival": {time: (max(chance - 0.05, 0), min(chance + 0.05, 1))},
        }
    paths = [rng.sample(names, rng.randint(1, 2)) for _ in range(2)]
    return [*paths, names], judgements


@pytest.mark.parametrize(
    ("k", "names", "expected"),
    [(2, "ab", (20 / 3, 36)), (1, "ab", (40, 76)), (2, "abc", (11.568627, 52.666667))],
)
def test_worked_values(k, names, expected):
    system = bddsig.k_out_of_n(k, list(names))
    found = JointExtension(system, {name: JUDGED[name] for name in names}, horizon=100)
    assert found.mean_bounds() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_means_chances_and_windows_match_the_full_grid(seed):
    paths, judgements = random_case(seed, ["a", "b", "c"], [1])
    whole = JointExtension(bddsig.from_paths(paths), judgements, horizon=10)
    points = [0, 10, *(t - gap for t in (2, 3, 6, 7) for gap in (0, 1e-8))]
    for found, target in (
        (whole.mean_bounds(), lambda x: x),
        (whole.survival_bounds(7), lambda x: x >= 7),
        (whole.failure_between_bounds(2, 7), lambda x: (x >= 2) & (x < 7)),
    ):
        assert found == pytest.approx(on_grid(paths, judgements, points, target), abs=1e-6)


@pytest.mark.parametrize(("seed", "order"), [(0, 1), (1, 2), (2, 3)])
def test_moments_enclose_a_fine_grid_closely(seed, order):
    _, judgements = random_case(seed, ["a", "b"], [1, 2])
    paths = [["a", "b"]] if seed % 2 else [["a"], ["b"]]
    found = JointExtension(bddsig.from_paths(paths), judgements, horizon=10).moment_bounds(order)
    points = [*np.arange(41) / 4, 3 - 1e-8, 6 - 1e-8]
    lower, upper = on_grid(paths, judgements, points, lambda x: x**order)
    assert lower * 0.99 < found.lower <= lower * (1 + 1e-7)
    assert upper * (1 - 1e-7) <= found.upper < upper * 1.01


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_without_a_horizon(unit):
    three = bddsig.k_out_of_n(2, list("abc"))
    means = {c: {"mean": (10 * unit, 12 * unit)} for c in "abc"}
    assert JointExtension(three, means).mean_bounds() == pytest.approx((0, 18 * unit), rel=1e-8)
    assert JointExtension(three, means).moment_bounds(2).upper == math.inf
    # Hartley and David's bound on the greatest of n lives: mean + deviation * sqrt(n - 1).
    spread = {c: {"mean": 10 * unit, "moments": {2: 104 * unit**2}} for c in "abc"}
    found = JointExtension(bddsig.parallel(list("abc")), spread).mean_bounds()
    assert found == pytest.approx((10 * unit, (10 + 2 * 2**0.5) * unit), rel=1e-6)


def test_the_bounds_hold_if_it_stops_early():
    whole = JointExtension(bddsig.k_out_of_n(2, list("abc")), JUDGED, horizon=100, time_limit=0)
    with pytest.warns(EnclosureWarning, match="stopped early"):
        lower, upper = whole.mean_bounds()
    assert 0 <= lower <= 11.568627
    assert 52.666667 <= upper <= 100


def test_edges():
    pair = bddsig.series(["a", "b"])
    assert JointExtension(pair, {"a": {}, "b": {}}, horizon=5).mean_bounds() == (0, 5)
    assert JointExtension(pair, {"a": {}, "b": {}}).mean_bounds() == (0, math.inf)
    one = JointExtension(pair, {"a": JUDGED["a"], "b": {}})
    assert one.mean_bounds() == pytest.approx((0, 36))
    assert one.failure_between_bounds(0, math.inf) == pytest.approx((1, 1))
    with warnings.catch_warnings(action="ignore"):
        dead = JointExtension(pair.given(failed=["a"]), {"b": JUDGED["b"]})
    assert dead.mean_bounds() == (0, 0)
    with pytest.raises(InputError, match="give the system in place of its signature"):
        JointExtension(bddsig.Signature.from_values([0, 0.5, 1]), {1: JUDGED["a"]})
