"""Every target at once, against brute force, the diagram and the reference cases."""

import csv
import io
import itertools
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from networks import mean, outages, random_case, random_chances
from oracle import SHARED, reference

import bddsig
from bddsig import BddsigWarning, EnclosureWarning, InputError, LimitError, Repair

MEASURES = ["birnbaum", "criticality", "risk_achievement_worth", "risk_reduction_worth"]


def cases(seed, count, most=8):
    rng = random.Random(seed)
    for _ in range(count):
        case = random_case(rng, most)
        demand = {target: rng.choice([0, 1, 7.5]) for target in case.targets}
        demand[case.targets[0]] = 2
        shares = np.array(list(demand.values())) / sum(demand.values())
        yield rng, case, random_chances(rng, case.system), demand, shares


def holds(bounds, truth, slack=1e-12):
    lower, upper = np.array(bounds, float).T
    return np.all((lower <= truth * (1 + slack) + 1e-15) & (truth * (1 - slack) <= upper + 1e-15))


def true_measures(table, p):
    """Birnbaum, criticality and the worths of each component, where they are well defined."""
    total, found = mean(table, p), []
    for i in range(len(p)):
        failed, working = (mean(table, [*p[:i], state, *p[i + 1 :]]) for state in (0, 1))
        gain = mean(np.take(table, 0, i) - np.take(table, 1, i), [*p[:i], *p[i + 1 :]])
        with np.errstate(all="ignore"):
            found.append([gain, (1 - p[i]) * gain / total, failed / total, total / working])
    return np.reshape(found, (-1, 4)).T


def beside_truth(importance, table, p):
    for name, values in zip(MEASURES, true_measures(table, list(p)), strict=True):
        if (known := np.isfinite(values)).any():
            yield np.array([*importance[name].values()])[known], values[known]


def grid(side, **options):
    return bddsig.from_graph(nx.grid_2d_graph(side, side), source=(0, 0), **options)


def test_exact_results_equal_brute_force():
    for _, case, p, demand, shares in cases(1, 250):
        supply, truth = case.system.supply(p, demand=demand), mean(case.cut_off(), p.values())
        assert (supply.method, supply.gap) == ("exact", 0)
        assert list(supply.cut_off) == case.targets
        assert list(supply.cut_off.values()) == pytest.approx(truth, rel=1e-12, abs=0)
        assert supply.unserved == pytest.approx(shares @ truth, rel=1e-12, abs=0)
        assert supply.unserved_bounds == (supply.unserved,) * 2


def test_bounds_at_a_coarse_tolerance_hold_the_truth(pruning):
    pruned = 0
    for rng, case, p, demand, shares in cases(2, 200):
        tolerance = rng.choice([0.5, 0.05, 1e-3])
        supply, table = case.system.supply(p, demand=demand, tolerance=tolerance), case.cut_off()
        bounds, truth = list(supply.cut_off_bounds.values()), mean(table, p.values())
        assert holds(bounds, truth)
        assert holds(supply.unserved_bounds, shares @ truth)
        assert max(upper - lower for lower, upper in bounds) <= supply.gap + 1e-15
        assert supply.gap <= tolerance
        if supply.method == "bounds":
            pruned += supply.gap > 1e-4
            for found, values in beside_truth(supply.importance(), table @ shares, p.values()):
                assert holds(found, values, 1e-6)
    assert pruned > 50


def test_importance_equals_brute_force():
    for _, case, p, demand, shares in cases(3, 100):
        importance, table = (
            case.system.supply(p, demand=demand).importance(),
            case.cut_off() @ shares,
        )
        for found, values in beside_truth(importance, table, p.values()):
            assert found == pytest.approx(values, rel=1e-9, abs=1e-12)
        half = true_measures(table, [0.5] * len(p))[0]
        assert list(importance.structural.values()) == pytest.approx(half, abs=1e-12)


def test_importance_by_type_is_the_diagrams_for_one_target():
    system = grid(4, target=(3, 2), fail="both")
    p = {"link": 0.9, "node": 0.97}
    ours, theirs = system.supply(p).importance().by_type, system.importance(p).by_type
    for name in theirs:
        assert dict(ours[name]) == pytest.approx(dict(theirs[name]), rel=1e-11)


@pytest.mark.filterwarnings("ignore::bddsig.EnclosureWarning")
def test_intervals_give_sharp_bounds_and_enclose_importance():
    for rng, case, p, demand, shares in cases(4, 60):
        ends = {c: (p[c] * rng.choice([1, 0.9]), p[c]) for c in p}
        supply, table = case.system.supply(ends, demand=demand), case.cut_off()
        truth = [mean(table, [end[side] for end in ends.values()]) for side in (1, 0)]
        found = np.array([*supply.cut_off_bounds.values()]).T
        assert found == pytest.approx(np.array(truth))
        inside = [rng.uniform(*end) for end in ends.values()]
        for found, values in beside_truth(supply.importance(), table @ shares, inside):
            assert holds(found, values, 1e-6)
    with pytest.raises(InputError, match="use cut_off_bounds"):
        _ = grid(2).supply((0.8, 0.9)).cut_off
    with pytest.warns(EnclosureWarning):
        grid(2).supply((0.8, 0.9)).importance()


def test_frequencies_equal_a_listing_of_transitions():
    for rng, case, p, demand, shares in cases(5, 60, most=6):
        scale = rng.choice([1, 1e-9])
        rates, times = ([rng.uniform(0.1, 3) * x for _ in p] for x in (1, scale))
        repair = dict(zip(p, map(Repair, rates, times), strict=True))
        supply = case.system.supply(repair, demand=demand)
        truth = outages(case.cut_off(), rates, times).sum(axis=0)
        assert list(supply.frequency.values()) == pytest.approx(truth, rel=1e-11, abs=0)
        assert supply.mean_frequency == pytest.approx(shares @ truth)


@pytest.mark.filterwarnings("ignore::bddsig.EnclosureWarning")
def test_bounds_on_frequencies_hold_the_truth(pruning):
    for rng, case, p, _, _ in cases(6, 100, most=6):
        rates, times = ([rng.choice([0, 0.03, 0.2, 1]) * rng.random() for _ in p] for _ in "rt")
        given = [rates, times]
        if rng.random() < 0.5:
            given = [[(x * rng.random(), x * rng.uniform(1, 2)) for x in own] for own in given]
        repair = dict(zip(p, map(Repair, *given), strict=True))
        supply = case.system.supply(repair, tolerance=rng.choice([0.3, 0.01]))
        truth = outages(case.cut_off(), rates, times).sum(axis=0)
        assert holds(list(supply.frequency_bounds.values()), truth)


@pytest.mark.parametrize("directed", [False, True])
def test_a_meshed_network_agrees_with_the_diagram(directed):
    rng, graph = random.Random(7), nx.grid_2d_graph(4, 6)
    if directed:
        graph = nx.DiGraph((*e, {"two_way": rng.random() < 0.6}) for e in graph.edges)
    options = {"source": [(0, 0), (1, 5)], "fail": "both", "terminals_fail": True}
    p = {"link": 0.9, "node": 0.98}
    supply = bddsig.from_graph(graph, **options).supply(p, tolerance=0)
    for target in [(3, 0), (2, 2), (3, 5)]:
        signature = bddsig.from_graph(graph, target=target, **options).signature()
        assert supply.cut_off[target] == pytest.approx(signature.unreliability(p), rel=1e-11)


@pytest.mark.parametrize("side", [3, 14])
def test_a_tiny_risk_keeps_its_digits(side):
    supply = grid(side).supply(1 - Fraction(1, 10**12))
    assert supply.method == ("exact" if side == 3 else "bounds")
    assert supply.cut_off[side - 1, side - 1] == pytest.approx(2e-24, rel=1e-9, abs=0)


@pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")
def test_the_reference_cases():
    for case in reference("reference/supply.json")["cases"]:
        graph = bddsig.read_graph(SHARED / "files" / case["file"], direction=case.get("direction"))
        p, options = {"link": case["p_link"]}, {}
        if "p_node" in case:
            p["node"] = case["p_node"]
            options = {"fail": "both", "terminals_fail": True, "perfect": case["source"]}
        supply = bddsig.from_graph(graph, source=case["source"], **options).supply(p)
        assert supply.gap <= 1e-9
        assert supply.method == "exact" or case["gap"]
        found = {**supply.cut_off_bounds, None: supply.unserved_bounds}
        for target, value in {**case["cut_off"], None: case["mean_cut_off"]}.items():
            assert found[target].lower - case["gap"] - 1e-11 <= value <= found[target].upper + 1e-11


def test_limits_return_the_bounds_reached():
    system, truth = grid(9), grid(9, target=(8, 8)).signature().unreliability(0.95)
    with pytest.warns(BddsigWarning, match="memory limit of 5 MB stopped the work at a gap"):
        supply = system.supply(0.95, tolerance=0, memory_limit=5e6)
    assert 1e-9 < supply.gap < 0.1
    assert holds(supply.cut_off_bounds[8, 8], truth)
    with pytest.warns(BddsigWarning, match=r"time (limit stopped the work at a gap|ran out)"):
        assert holds(system.supply(0.95, time_limit=1e-6).cut_off_bounds[8, 8], truth)
    with pytest.raises(LimitError, match="even the coarsest bounds"):
        system.supply(0.95, memory_limit=1000)
    with pytest.raises(LimitError, match="too tightly meshed"):
        bddsig.from_graph(nx.complete_graph(70), source=0).supply(0.9)


def test_a_listener_sees_the_gap_and_can_stop_the_work():
    def listener(stage, done, total):
        if "gap so far" in stage and done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), bddsig.progress(listener):
        grid(16).supply(0.9, time_limit=600)


def test_odd_demands_are_named():
    graph = nx.path_graph("sabc")
    nx.set_node_attributes(graph, {"a": "2", "b": -1.0}, "Pd")
    system = bddsig.from_graph(graph, source="s")
    with pytest.warns(BddsigWarning) as caught:
        supply = system.supply(0.5, demand="pd")
    assert [str(w.message) for w in caught] == [
        "1 target has no Pd, which is counted as none: 'c'",
        "1 target has a negative Pd, which is counted as none: 'b'",
    ]
    assert (supply.unserved, dict(supply.demand)) == (0.5, {"a": 2, "b": 0, "c": 0})
    for demand, message in [
        ("load", "attribute 'load'"),
        ({"z": 1}, "'z', which is no node"),
        ({"a": "much", "b": 1, "c": 1}, "demand of 'a' must be a finite number"),
        (dict.fromkeys("abc", 0), "no target has a positive demand"),
        ([1, 2, 3], "must name an attribute"),
    ]:
        with pytest.raises(InputError, match=message):
            system.supply(0.5, demand=demand)


def test_other_bad_questions_are_refused():
    for ask, message in [
        (lambda: bddsig.series(["a", "b"]).supply(0.9), "for a network"),
        (lambda: bddsig.from_graph(nx.path_graph(3), terminals=[0, 2]).supply(0.9), "sources"),
        (lambda: grid(2).all_pairs(np.array([0.9, 0.8])), "no arrays"),
        (lambda: grid(2).supply(0.9, tolerance=-1), "tolerance must be"),
        (lambda: grid(2).supply(0.9).frequency, "needs a failure rate"),
    ]:
        with pytest.raises(InputError, match=message):
            ask()


def test_tables_rank_the_targets():
    graph = nx.path_graph(["s", "a", "=b"])
    graph.nodes["a"]["label"] = "Alpha"
    supply = bddsig.from_graph(graph, source="s").supply(Repair(1, 1))
    frame = supply.to_pandas()
    assert supply.ranking() == list(frame.index) == ["=b", "a"]
    assert frame.loc["a"].tolist() == ["a (Alpha)", 1, 0.5, 0.5]
    assert list(csv.reader(io.StringIO(supply.to_csv()))) == [
        ["target", "name", "demand", "cut_off", "frequency"],
        ["'=b", "'=b", "1.0", "0.75", "0.5"],
        ["a", "a (Alpha)", "1.0", "0.5", "0.5"],
    ]
    assert "Unserved share: 0.625" in repr(supply)
    assert "<td>0.75</td>" in supply._repr_html_()


@pytest.mark.parametrize("is_pruned", [False, True])
def test_all_pairs_equal_brute_force(is_pruned, request):
    if is_pruned:
        request.getfixturevalue("pruning")
    rng = random.Random(8)
    for _ in range(60):
        case = random_case(rng, 6, terminals=True)
        p, perfect_ends = random_chances(rng, case.system), rng.random() < 0.5
        pairs = case.system.all_pairs(p, perfect_ends=perfect_ends, tolerance=0.05)
        assert set(pairs.sources) == set(case.options.get("source", case.targets))
        for (i, s), (j, t) in itertools.product(enumerate(pairs.sources), enumerate(pairs.targets)):
            spared = {s, t} if perfect_ends else set()
            table = case.table(lambda up: t not in case.reached(up | spared, [s]))  # noqa: B023
            assert holds([end[i, j] for end in pairs.cut_off_bounds], mean(table, p.values()))
        assert pairs.gap <= (0.05 if is_pruned else 0)


def test_all_pairs_on_an_executor_and_as_tables():
    system = bddsig.from_graph(nx.path_graph("abc"), terminals=list("abc"))
    with ThreadPoolExecutor(2) as executor:
        pairs = system.all_pairs(0.5, executor=executor)
    assert pairs.cut_off.tolist() == [[0, 0.5, 0.75], [0.5, 0, 0.5], [0.75, 0.5, 0]]
    assert pairs.ranking() == [("a", "c"), ("a", "b"), ("b", "c")]
    assert pairs.to_pandas().loc["c", "a"] == 0.75
    assert pairs.to_csv().splitlines()[:2] == ["source,a,b,c", "a,0.0,0.5,0.75"]


def test_tables_take_nodes_that_are_tuples():
    system = grid(2)
    supply = system.supply(0.9)
    assert set(supply.to_pandas().index) == {(0, 1), (1, 0), (1, 1)}
    assert tuple(supply.importance().to_pandas().index) == system.components
    assert list(system.all_pairs(0.9).to_pandas().index) == [(0, 0)]
