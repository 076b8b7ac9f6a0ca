"""The passes over elimination's circuit: many cases, derivatives, and their digits."""

import pickle
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from networks import mean, outages, random_case, random_chances

import bddsig
from bddsig import BddsigWarning, InputError, Repair
from bddsig._structures.structure import structure_of

pytestmark = pytest.mark.filterwarnings("ignore::bddsig.EnclosureWarning")


def chain(links, **options):
    return bddsig.from_graph(nx.path_graph(links + 1), source=0, **options)


def holds(bounds, truth):
    lower, upper = (np.asarray(end) for end in bounds)
    return np.all((lower <= truth * (1 + 1e-9) + 1e-15) & (truth * (1 - 1e-9) <= upper + 1e-15))


def gains(table, p):
    p = list(p)
    return [
        mean(np.take(table, 0, i) - np.take(table, 1, i), [*p[:i], *p[i + 1 :]])
        for i in range(len(p))
    ]


@pytest.mark.parametrize("tolerance", [0, 0.2])
def test_arrays_equal_brute_force(tolerance, eliminating, request):
    if tolerance:
        request.getfixturevalue("pruning")
    rng, pruned = random.Random(1), 0
    for _ in range(50):
        case = random_case(rng, 7)
        if not case.system.components:
            continue
        rows = [random_chances(rng, case.system) for _ in range(20)]
        if tolerance:  # or some case would call for an exact circuit, which then serves all
            rows = [{key: 1 - (1 - x) / 20 for key, x in row.items()} for row in rows]
        p = {key: np.reshape([row[key] for row in rows], (4, 5)) for key in rows[0]}
        each, whole = case.cut_off(), case.down()
        truth = np.array([mean(each, row.values()) for row in rows]).T.reshape(-1, 4, 5)
        supply = case.system.supply(p, tolerance=tolerance)
        assert all(map(holds, supply.cut_off_bounds.values(), truth))
        assert holds(supply.unserved_bounds, truth.mean(axis=0))
        assert np.abs(supply.unserved - truth.mean(axis=0)).max() <= tolerance + 1e-14
        assert supply.gap <= tolerance
        bounds = case.system.unreliability_bounds(p, tolerance=tolerance)
        assert holds(bounds, np.reshape([mean(whole, row.values()) for row in rows], (4, 5)))
        assert (bounds.upper - bounds.lower).max() <= tolerance + 1e-15
        birnbaum = supply.importance().birnbaum
        truth = np.array([gains(each.mean(axis=-1), row.values()) for row in rows]).T
        for found, values in zip(birnbaum.values(), truth.reshape(-1, 4, 5), strict=True):
            assert holds(found if supply.method == "bounds" else (found, found), values)
        pruned += supply.gap > 1e-4
    assert pruned > 10 if tolerance else not pruned


def test_arrays_of_rates_give_frequencies_and_tables():
    supply = chain(2).supply(Repair(np.array([1.0, 3.0]), 1))
    assert supply.frequency[2] == pytest.approx([2 * 1 / 4, 2 * 3 / 16])
    assert supply.to_pandas().loc[2].cut_off.tolist() == [0.75, 0.9375]
    assert supply.to_csv().splitlines()[:2] == [
        "target,name,case,demand,cut_off,frequency",
        "2,2,0,1.0,0.75,0.5",
    ]
    assert "2 cases" in repr(supply)


@pytest.mark.parametrize("tolerance", [0, 0.05])
def test_the_importance_of_a_system_equals_brute_force(tolerance, eliminating, request):
    if tolerance:
        request.getfixturevalue("pruning")
    rng, eliminated = random.Random(2), 0
    for _ in range(120):
        case = random_case(rng, terminals=True)
        p, table = random_chances(rng, case.system), case.down()
        found = case.system.importance(p, tolerance=tolerance)
        for value, truth in zip(found.birnbaum.values(), gains(table, p.values()), strict=True):
            assert holds((value, value) if found.is_sharp else value, truth)
        assert found.is_sharp or tolerance
        eliminated += structure_of(case.system).compiled is None
    assert eliminated > 100


def test_the_number_of_threads_changes_no_bit(monkeypatch):
    def answers():
        service = bddsig.from_graph(nx.grid_2d_graph(6, 7), source=(0, 0)).served()
        supply = service.supply(np.linspace(0.5, 1, 70))
        table = service.signature(tolerance=1e-6)
        found = supply.unserved, supply.importance().birnbaum[(0, 0), (0, 1)], table.lower
        return [each.tolist() for each in found]

    monkeypatch.setenv("BDDSIG_THREADS", "1")
    alone = answers()
    monkeypatch.setenv("BDDSIG_THREADS", "3")
    assert answers() == alone


@pytest.mark.parametrize(("links", "least"), [(400, 0.9), (400, 0.1), (2500, 0.5), (40, 0)])
def test_wide_intervals_on_a_long_chain_enclose_importance(links, least):
    found = chain(links, target=links).supply((least, 0.999)).importance()
    for lower, upper in found.birnbaum.values():
        assert 0 <= lower <= least ** (links - 1) * (1 + 1e-9)
        assert 0.999 ** (links - 1) * (1 - 1e-9) <= upper <= 1


def test_wide_intervals_on_a_long_chain_enclose_the_frequency():
    lower, upper = chain(1200, target=1200).supply(Repair((1e-3, 1), 1)).frequency_bounds[1200]
    for rate in (1e-3, 0.1, 1):
        assert lower <= 1200 * rate * (1 + rate) ** -1200.0 <= upper


@pytest.mark.parametrize("time", [0.02, 0.2])
def test_a_chain_that_is_nearly_always_down_keeps_its_digits(time):
    up = (1 + time) ** -2500
    found = chain(2500, target=2500).availability(Repair(1, time))
    assert found.method == "exact"
    assert found.frequency == pytest.approx(2500 * up, rel=1e-9, abs=0)
    assert found.mean_up_time == pytest.approx(4e-4)
    assert list(found.shares.values()) == pytest.approx([4e-4] * 2500)
    each = chain(2500).supply(Repair(1, time)).frequency
    truth = [n * (1 + time) ** -n for n in each]
    assert list(each.values()) == pytest.approx(truth, rel=1e-9, abs=0)


def test_a_small_share_keeps_its_digits(eliminating):
    graph = nx.MultiGraph([("s", "a"), *[("a", "t")] * 5])
    system, q = bddsig.from_graph(graph, source="s", target="t"), 1e-4 / (1 + 1e-4)
    shares = system.availability(Repair(1, 1e-4)).shares
    assert shares["a", "t", 0] == pytest.approx(q**4 * (1 - q), rel=1e-8, abs=0)
    gain = system.supply(1 - Fraction(1, 10**4)).importance().birnbaum["a", "t", 3]
    assert gain == pytest.approx(0.9999e-16, rel=1e-8, abs=0)
    assert structure_of(system).compiled is None


def test_a_slow_component_among_fast_ones_keeps_its_frequency():
    rng = random.Random(3)
    for _ in range(30):
        case = random_case(rng, 6)
        rates = [rng.choice([1e-12, 1e3]) for _ in case.system.components]
        times = [rng.choice([1e-3, 1, 1e3]) / rate for rate in rates]
        repair = dict(zip(case.system.components, map(Repair, rates, times), strict=True))
        truth = outages(case.cut_off(), rates, times).sum(axis=0)
        found = list(case.system.supply(repair).frequency.values())
        assert found == pytest.approx(truth, rel=1e-7, abs=1e-24)


def test_results_can_be_pickled():
    system, repair = chain(3), Repair(1, 0.1)
    supply, availability = system.supply(repair), system.availability(repair)
    before = dict(supply.cut_off), dict(availability.shares), supply.importance().ranking()
    supply, availability = pickle.loads(pickle.dumps((supply, availability)))
    assert (supply.cut_off, availability.shares, supply.importance().ranking()) == before


def test_an_estimate_holds_the_truth_and_never_widens_a_bound():
    assert chain(5).supply(0.8, samples=10).method == "exact"
    system, missed = bddsig.from_graph(nx.grid_2d_graph(7, 7), source=(0, 0)), 0
    truth = system.supply(0.7, tolerance=0)
    with pytest.warns(BddsigWarning, match="memory limit"):
        bounds = system.supply(0.7, memory_limit=2e6)
    assert not bounds.is_settled
    for seed in range(10):
        found = system.supply(0.7, memory_limit=2e6, samples=1000, rng=seed, confidence=0.9)
        assert (found.method, found.samples, found.confidence) == ("estimate", 1000, 0.9)
        limits = [*found.cut_off_bounds.values(), found.unserved_bounds]
        missed += not all(map(holds, limits, [*truth.cut_off.values(), truth.unserved]))
        for own, wide in zip(limits, bounds.cut_off_bounds.values(), strict=False):
            assert wide.lower <= own.lower <= own.upper <= wide.upper
        assert found.gap < bounds.gap
    assert missed <= 1


def test_sampled_states_equal_brute_force():
    rng = random.Random(4)
    for _ in range(60):
        case = random_case(rng)
        p = random_chances(rng, case.system)
        found = case.system.supply(p, memory_limit=1e5, samples=500, rng=0, confidence=1 - 1e-6)
        assert found.method == "estimate"
        assert all(map(holds, found.cut_off_bounds.values(), mean(case.cut_off(), p.values())))


def test_a_network_too_wide_for_elimination_gets_an_estimate():
    system = bddsig.from_graph(nx.complete_graph(70), source=0)
    found = system.supply(Repair(19, 1), samples=4000, rng=1)
    # Nearly always, a node is cut off by its own links or by the source's.
    assert found.unserved == pytest.approx(2 * 0.95**69, abs=0.02)
    assert found.unserved_bounds.lower < found.unserved < found.unserved_bounds.upper
    assert found.weighted_by({1: 1} | dict.fromkeys(range(2, 70), 0)).unserved == found.cut_off[1]
    assert "95% confidence" in repr(found)
    assert [*set(found.importance().birnbaum.values())] == [pytest.approx((0, 1))]
    with pytest.raises(InputError, match="use frequency_bounds"):
        _ = found.frequency
    with pytest.raises(InputError, match="nothing is random"):
        system.supply(0.5, rng=1)
