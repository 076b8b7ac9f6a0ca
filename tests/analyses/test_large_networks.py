"""Signatures, served shares, lifetimes and cuts without the diagram, against brute force and it."""

import itertools
import math
import random
import warnings

import networkx as nx
import numpy as np
import pytest
from networks import mean, random_case, random_chances
from oracle import SHARED, reference
from scipy import integrate, stats

import bddsig
from bddsig import BddsigWarning, InputError, LimitError
from bddsig._analyses.cuts import small
from bddsig._analyses.signature import bands
from bddsig._structures.structure import structure_of


def grid(rows, columns, **options):
    return bddsig.from_graph(nx.grid_2d_graph(rows, columns), source=(0, 0), **options)


def cells(system, table):
    """The means of a table of states over each cell."""
    axes = [system.types.index(label) for label in system.component_types.values()]
    sums, counts = (np.zeros([size + 1 for size in system.sizes]) for _ in range(2))
    for state in itertools.product([0, 1], repeat=len(axes)):
        cell = tuple(np.bincount(axes, state, len(system.types)).astype(int)) if axes else ()
        sums[cell] += table[state]
        counts[cell] += 1
    return sums / counts


def served_cases(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        case = random_case(rng, 7)
        demand = {target: rng.choice([0, 1, 7.5]) for target in case.targets}
        demand[case.targets[0]] = 2
        shares = np.array(list(demand.values())) / sum(demand.values())
        yield rng, case, demand, case.cut_off() @ shares


def contains(signature, truth, slack=1e-14):
    return np.all((signature.lower <= truth + slack) & (truth - slack <= signature.upper))


@pytest.mark.parametrize("tolerance", [1e-9, 0.2])
def test_cells_within_a_tolerance_hold_the_truth(tolerance, eliminating, pruning):
    rng, bounded = random.Random(1), 0
    systems = [
        (case.system, case.down()) for case in (random_case(rng, terminals=True) for _ in range(80))
    ]
    systems += [(case.system.served(demand), lost) for _, case, demand, lost in served_cases(2, 60)]
    for system, fails in systems:
        found = system.signature(tolerance=tolerance)
        assert contains(found, 1 - cells(system, fails))
        assert (found.upper - found.lower).max() <= tolerance
        bounded += found.method == "bounds"
    assert bounded > 100


@pytest.mark.parametrize("tolerance", [1e-8, 1e-3])
@pytest.mark.parametrize("options", [{}, {"target": (29, 2)}, {"target": (9, 2), "fail": "both"}])
def test_several_bands_agree_with_the_diagram(options, tolerance, eliminating, pruning):
    truth = grid(30, 3, **options).signature()
    found = grid(30, 3, **options).signature(tolerance=tolerance)
    assert found.method == "bounds"
    assert contains(found, truth.values)
    assert (found.upper - found.lower).max() <= tolerance
    assert np.all(np.diff(found.lower) >= 0)
    # The first cells keep their digits.
    risk = truth.unreliability(1 - 2.0**-40)
    assert found.unreliability_bounds(1 - 2.0**-40) == pytest.approx((risk, risk), rel=1e-5, abs=0)


def test_a_long_ring_has_its_closed_form():
    found = bddsig.from_graph(nx.cycle_graph(3000), source=0, target=40).signature(tolerance=1e-7)
    failures = np.arange(3000, -1, -1)
    truth = sum(stats.hypergeom.pmf(0, 3000, arc, failures) for arc in (40, 2960))
    assert contains(found, truth - (failures == 0), 1e-11)
    assert (found.upper - found.lower).max() <= 1e-7


def test_cells_out_of_reach_are_named_or_sampled(monkeypatch, eliminating, tmp_path):
    monkeypatch.setattr(bands, "REACH", 4e5)
    monkeypatch.setattr(bands, "_SECONDS", 0.3)
    truth = grid(9, 9, target=(8, 8)).signature()
    system = grid(9, 9, target=(8, 8))
    with pytest.warns(BddsigWarning, match=r"of the 145 cells are wider .* with \d+ to \d+ failed"):
        bounds = system.signature(tolerance=1e-4)
    is_narrow = bounds.upper - bounds.lower <= 1e-4
    assert is_narrow[-4:].all()
    assert contains(bounds, truth.values)

    found = system.signature(tolerance=1e-4, samples=2000, rng=1, confidence=0.99)
    assert (found.method, found.samples, found.confidence) == ("estimate", 2000, 0.99)
    assert contains(found, truth.values)
    assert contains(bounds, found.lower, 0)
    assert contains(bounds, found.upper, 0)
    assert np.array_equal(found.lower[is_narrow], bounds.lower[is_narrow])
    assert np.array_equal(found.upper[is_narrow], bounds.upper[is_narrow])
    assert np.abs(found.values - truth.values).max() < 0.04
    for table in (bounds, found):
        bddsig.save_signature(table, tmp_path / "table.json")
        assert bddsig.load_signature(tmp_path / "table.json") == table
        lower, upper = bddsig.npi_survival(table, range(1, 50), 3.5)
        inner = bddsig.npi_survival(truth, range(1, 50), 3.5)
        assert lower <= inner.lower <= inner.upper <= upper


def test_other_systems_and_limits_take_a_tolerance():
    vote = bddsig.k_out_of_n(5, [f"c{i}" for i in range(9)])
    assert contains(vote.signature(tolerance=1e-3), vote.signature().values)
    assert grid(3, 3).signature(tolerance=0.1, samples=5).method == "exact"
    dense = bddsig.from_graph(nx.complete_graph(130), source=0, target=1)
    assert dense.signature(samples=3, rng=0).method == "estimate"
    with warnings.catch_warnings(action="ignore", category=BddsigWarning):
        assert grid(20, 20).signature(time_limit=1e-3).method == "bounds"
    for options, message in [
        ({"tolerance": 2}, "tolerance"),
        ({"exact": True, "samples": 5}, "no exact"),
    ]:
        with pytest.raises(InputError, match=message):
            vote.signature(**options)


def test_the_served_share_equals_brute_force():
    for rng, case, demand, lost in served_cases(3, 60):
        service, p = case.system.served(demand), random_chances(rng, case.system)
        truth = float(mean(lost, p.values()))
        assert service.unreliability(p) == pytest.approx(truth, rel=1e-12, abs=0)
        assert service.reliability(p) == pytest.approx(1 - truth, abs=1e-14)
        assert case.system.supply(p, demand=demand).unserved == pytest.approx(truth, abs=1e-15)
        table = 1 - cells(service, lost)
        assert service.signature().values == pytest.approx(table)
        assert contains(service.sample_signature(200, rng=0, confidence=1 - 1e-6), table)
        assert (~service).reliability(p) == pytest.approx(truth)  # by way of its diagram


def test_a_served_share_takes_what_ifs_and_rates():
    system, repair = grid(3, 3), bddsig.Repair(1, 0.1)
    link, demand = system.components[0], dict.fromkeys(nx.grid_2d_graph(3, 3), 1) | {(2, 2): 5}
    one, other = system.served(demand).given(failed=link), system.given(failed=link).served(demand)
    assert one.signature(exact=True) == other.signature(exact=True)
    supply = system.given(failed=link).supply(repair, demand=demand)
    assert one.availability(repair).frequency == pytest.approx(supply.mean_frequency)
    assert dict(one.importance(repair).birnbaum) == pytest.approx(
        dict(supply.importance().birnbaum)
    )
    with pytest.raises(LimitError, match=r"each of 1,999 customers.*--tolerance"):
        grid(2, 1000).served().signature()
    with pytest.raises(InputError, match="no minimal cuts"):
        one.count_min_cuts()
    for other in (bddsig.series(["a", "b"]), bddsig.from_graph(nx.path_graph(3), terminals=[0, 2])):
        with pytest.raises(InputError, match="network with sources"):
            other.served()


@pytest.mark.parametrize("tolerance", [0, 1e-5])
def test_lifetimes_agree_with_the_diagram(tolerance, request):
    def life(**options):
        system = grid(3, 4, target=(2, 3), fail="both")
        laws = {"link": stats.weibull_min(2, scale=30), "node": stats.expon(scale=200)}
        ages = {key: place % 4 for place, key in enumerate(system.components)}
        return system, bddsig.Lifetime(system, laws, ages=ages, **options)

    times, truth = [0, 0.01, 1, 5, 20, 60, np.inf], life()[1]
    curve, average, median = truth.survival(times), truth.mean(), truth.quantile(0.5)
    lives = truth.sample(20, rng=1)
    for name in ("eliminating", "pruning"):
        request.getfixturevalue(name)
    system, found = life(tolerance=tolerance)
    lower, upper = found.survival_bounds(times)
    assert np.all((lower <= curve * (1 + 1e-13)) & (curve * (1 - 1e-13) <= upper))
    assert (upper - lower).max() <= tolerance + 1e-15
    assert (lower[0], upper[-1]) == (1, 0)
    assert found.survival(times) == pytest.approx(curve, abs=tolerance + 1e-14)
    for (lower, upper), value, expected in [
        (found.mean_bounds(), found.mean(), average),
        (found.quantile_bounds(0.5), found.quantile(0.5), median),
    ]:
        assert lower * (1 - 1e-11) <= expected <= upper * (1 + 1e-11)
        assert value == pytest.approx(expected, rel=10 * tolerance + 1e-10)
    assert found.sample(20, rng=1) == pytest.approx(lives)
    assert structure_of(system).compiled is None


def test_a_served_lifetime_and_the_times_out_of_reach(monkeypatch):
    law = stats.expon(scale=10)
    service = grid(3, 3).served()
    life = bddsig.Lifetime(service, law)
    area = integrate.quad(lambda t: service.reliability(law.sf(t)), 0, 400, epsrel=1e-6)[0]
    assert life.mean() == pytest.approx(area, rel=1e-5)

    monkeypatch.setattr("bddsig._analyses.curves.REACH", 3e5)
    wide = bddsig.Lifetime(grid(12, 12).served(), law, tolerance=1e-6)
    assert wide.failure(0.001) == pytest.approx(
        grid(12, 12).supply(law.sf(0.001)).unserved, abs=1e-6
    )
    with pytest.warns(BddsigWarning, match="limit on effort"):
        lower, upper = wide.survival_bounds(7)
    assert lower < grid(12, 12).served().sample_signature(500, rng=0).reliability(law.sf(7)) < upper
    with pytest.raises(LimitError, match="no one value"):
        wide.survival(7)
    with pytest.raises(LimitError, match=r"limit of 3 MB.*--tolerance"):
        bddsig.Lifetime(grid(14, 14), law, memory_limit=3e6).survival(7)


def test_small_cuts_equal_brute_force(eliminating):
    rng, searched = random.Random(5), 0
    for _ in range(200):
        case = random_case(rng, 11, terminals=True)
        names, truth = case.system.components, []
        need = case.options.get("need", len(case.targets))
        for cut in (set(c) for size in range(4) for c in itertools.combinations(names, size)):
            is_cut = len(case.reached(set(names) - cut) & set(case.targets)) < need
            if is_cut and not any(other <= cut for other in truth):
                truth.append(cut)
        assert sorted(map(names_of, case.system.min_cuts(3))) == sorted(map(names_of, truth))
        sizes = [len(cut) for cut in truth]
        assert case.system.count_min_cuts(3) == {size: sizes.count(size) for size in sizes}
        searched += structure_of(case.system).compiled is None
    assert searched > 170


def names_of(cut):
    return len(cut), sorted(map(str, cut))


@pytest.mark.parametrize("options", [{}, {"target": 17}, {"fail": "both", "target": [5, 9, 17]}])
def test_small_cuts_agree_with_the_diagram(options, request):
    def cuts(*most):
        graph = nx.DiGraph(nx.connected_watts_strogatz_graph(22, 3, 0.3, seed=1))
        graph.add_edges_from([(0, 11), (3, 15), (17, 6)], two_way=True)
        return sorted(map(names_of, bddsig.from_graph(graph, source=0, **options).min_cuts(*most)))

    truth = cuts(4)
    request.getfixturevalue("eliminating")
    assert cuts(4) == truth
    assert len(truth) > 3


def test_a_search_for_cuts_says_if_it_stops_early(monkeypatch):
    assert grid(30, 30, target=(29, 29)).count_min_cuts(3) == {2: 2, 3: 4}
    monkeypatch.setattr(small, "_WORK", 1e6)
    with pytest.warns(BddsigWarning, match="all those of fewer than 2 components, but only some"):
        assert grid(30, 30).count_min_cuts(3).keys() <= {2}
    monkeypatch.undo()
    with pytest.raises(LimitError, match="--max-size"):
        grid(30, 30, target=(29, 29)).count_min_cuts(4, memory_limit=1e7)


@pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")
def test_ky4_has_every_answer():
    reference("reference/supply.json")
    graph = bddsig.read_graph(SHARED / "files" / "ky4.inp", direction="two-way")
    table = bddsig.from_graph(graph, source="R-1").served().signature(tolerance=1e-6)
    assert (table.upper - table.lower).max() <= 1e-6
    lower, upper = table.unreliability_bounds(0.99)
    assert lower - 1e-11 <= 0.01406441276167 <= upper + 1e-11

    marked = bddsig.read_graph(SHARED / "files" / "ky4.inp", direction="marked")
    system = bddsig.from_graph(marked, source="R-1", target="J-280")
    singles = {key for (key,) in system.min_cuts(1)}
    found = system.importance(0.99)
    assert set(found.ranking()[: len(singles)]) == singles
    assert math.isclose(max(found.birnbaum.values()), (1 - 0.08136712105697) / 0.99)


def test_a_study_gives_close_bounds_where_the_exact_curve_is_refused():
    graph, law = nx.grid_2d_graph(13, 13), stats.expon(scale=100)
    study = bddsig.Study(graph, source=[(0, 0)], target=[(12, 12)], lifetime=law)
    with pytest.warns(BddsigWarning, match="exact curve is out of reach"):
        found = study.survival(time=1, memory_limit="30MB").to_dict()
    truth = grid(13, 13, target=(12, 12)).reliability_bounds(law.sf(1), tolerance=1e-9)
    assert found["lower"][0] <= truth.upper
    assert truth.lower <= found["upper"][0] <= found["lower"][0] + 1e-6
    with pytest.raises(LimitError, match="memory limit of 5 MB"):
        study.survival(time=50, memory_limit="5MB")
