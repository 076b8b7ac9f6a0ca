import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, stats

import bddsig
from bddsig import InputError, Lifetime, NaturalExtension, SamaniegoBounds, Signature

ONE = Signature.from_values([0, 1])


def enumerated(signature, data, start, stop):
    """Over all orderings: the chances that the system must fail in the window, and that it may."""
    options = [
        itertools.combinations_with_replacement(itertools.pairwise([0, *data[label], 99]), size)
        for label, size in zip(signature.types, signature.sizes, strict=True)
    ]

    def works(gaps, time, end):
        return signature.values[tuple(sum(gap[end] > time for gap in own) for own in gaps)]

    return np.mean(
        [
            [max(works(gaps, start, end) - works(gaps, stop, 1 - end), 0) for end in (0, 1)]
            for gaps in itertools.product(*options)
        ],
        axis=0,
    )


def test_npi_windows_match_enumerated_orderings(six):
    signature, data = six.signature(), {"a": [1, 3, 5], "b": [2, 4]}
    for window in ((0.5, 4.5), (1.5, 3.5), (2.2, 2.8)):
        found = bddsig.npi_failure_between(six, data, *window)
        assert found == pytest.approx(enumerated(signature, data, *window))
    with pytest.warns(bddsig.EnclosureWarning, match="no failure in the window"):
        lower, upper = bddsig.npi_failure_between(signature, data, 2.5, 3.5)
    truth = enumerated(signature, data, 2.5, 3.5)
    assert (lower <= truth[0], upper) == (True, pytest.approx(truth[1]))
    assert bddsig.npi_failure_between(ONE, [1, 2, 3], 1, 2) == pytest.approx((0.25, 0.25))
    censored = bddsig.npi_failure_between(ONE, [3, "4+", 6, "7+", 8, 9], 3.5, 8.5)
    assert censored == pytest.approx((9 / 35, 22 / 35))


@pytest.mark.parametrize("seed", range(5))
def test_npi_windows_take_the_extreme_signatures(seed):
    rng, data = np.random.default_rng(seed), {1: [1, 2, 3, 4, 5]}
    truth = rng.dirichlet(np.ones(4))
    known = SamaniegoBounds(0.5 * truth, np.minimum(truth + 0.2, 1))
    each = np.array([enumerated(Signature.from_samaniego(q), data, 1.5, 4.5) for q in np.eye(4)])
    box = list(zip(known.lower, known.upper, strict=True))
    expected = [
        sign * optimize.linprog(sign * costs, A_eq=[[1] * 4], b_eq=[1], bounds=box).fun
        for sign, costs in zip((1, -1), each.T, strict=True)
    ]
    assert bddsig.npi_failure_between(known, data, 1.5, 4.5) == pytest.approx(expected)
    lower, upper = bddsig.npi_failure_between(known.signature, data, 1.5, 4.5)
    assert lower - 1e-12 <= expected[0] < expected[1] <= upper + 1e-12


def test_npi_windows_with_known_cells_of_two_types():
    known = Signature.from_cells({(0, 0): 0, (2, 1): 1}, sizes=[2, 1], types=["a", "b"])
    data, found = {"a": [1, 3], "b": [2, 4]}, []
    for cells in itertools.product([0, 1], repeat=4):
        table = np.reshape([0, *cells, 1], (3, 2))
        if all(np.diff(table, axis=axis).min() >= 0 for axis in (0, 1)):
            found.append(enumerated(Signature.from_values(table, types=["a", "b"]), data, 0.5, 4.5))
    expected = np.min(found, axis=0)[0], np.max(found, axis=0)[1]
    assert bddsig.npi_failure_between(known, data, 0.5, 4.5) == pytest.approx(expected)


def test_windows_under_judgements(with_paths):
    one = NaturalExtension({"mean": 10, "moments": {2: 104}})
    assert one.failure_between_bounds(6, 14) == pytest.approx((0.75, 1))  # Chebyshev
    assert one.failure_between_bounds(14, 16) == pytest.approx((0, 0.2))  # Cantelli
    given = {"survival": {1: (0.8, 0.9), 2: (0.5, 0.6)}}
    assert NaturalExtension(given).failure_between_bounds(1, 2) == pytest.approx((0.2, 0.4))
    with pytest.warns(bddsig.EnclosureWarning):
        both = bddsig.StagedExtension(with_paths(["xy"]), {1: given}, dependence="independent")
    assert both.failure_between_bounds(1, 2) == pytest.approx((0.8**2 - 0.6**2, 0.9**2 - 0.5**2))


def test_windows_under_distributions():
    life = Lifetime(ONE, stats.expon())
    found = life.failure_between([1e-30, 1, 200], [3e-30, 2, math.inf])
    assert found == pytest.approx([2e-30, math.exp(-1) - math.exp(-2), math.exp(-200)], 1e-12, 0)
    with pytest.warns(bddsig.EnclosureWarning):
        ends = Lifetime(ONE, [stats.expon(), stats.expon(scale=1.2)]).failure_between_bounds(1, 2)
    assert ends.lower < found[1] < ends.upper
    with pytest.raises(InputError, match="stop after it starts"):
        life.failure_between(2, 1)


def test_remaining_life_matches_simulated_survivors(with_paths):
    system, law = with_paths(["xy", "xz"]), stats.weibull_min(2.5, scale=10)
    rng, ages = np.random.default_rng(0), {"x": 6, "y": 12, "z": 0}
    draws = {c: law.rvs(400_000, random_state=rng) - age for c, age in ages.items()}
    x, y, z = (left[left > 0][:50_000] for left in draws.values())
    simulated, life = np.minimum(x, np.maximum(y, z)), Lifetime(system, law, ages={"x": 6, "y": 12})
    assert life.survival(3) == pytest.approx(np.mean(simulated > 3), abs=0.006)
    assert life.mean() == pytest.approx(simulated.mean(), abs=0.04)
    assert life.sample(20_000, rng=1).mean() == pytest.approx(life.mean(), abs=0.06)
    by_type = Lifetime(system.signature(), law, ages=6).mean()
    assert by_type == pytest.approx(Lifetime(system, law, ages={1: 6}).mean())
    assert Lifetime(system, law, ages={1: 6, "x": 0}).mean() > by_type


def test_ages_from_an_attribute():
    graph, law = nx.Graph([(0, 1, {"years": 3}), (1, 2, {"years": 1})]), stats.weibull_min(2)
    chain = bddsig.from_graph(graph, source=0, target=2)
    for ages in ("years", {"link": 3, (2, 1): 1}):
        assert Lifetime(chain, law, ages=ages).survival(0.1) == pytest.approx(math.exp(-0.82))


def test_ages_keep_their_digits():
    old = Lifetime(ONE, stats.expon(), ages=300)
    assert (old.mean(), old.quantile(0.5)) == pytest.approx((1, math.log(2)), 1e-9)
    assert old.failure(1e-20) == pytest.approx(1e-20, 1e-10, 0)
    heavy = Lifetime(ONE, stats.fisk(2), ages=1e10)
    assert (heavy.survival(1e10), heavy.mean()) == pytest.approx((0.25, 1e10), 1e-9)
    assert Lifetime(ONE, 0.9, ages=5).survival(1) == pytest.approx(0.9)
    for ages, message in ((2, "cannot reach the age 2"), (-1, "age of 1"), ({"x": 1}, "'x'")):
        with pytest.raises(InputError, match=message):
            Lifetime(ONE, stats.uniform(), ages=ages)
