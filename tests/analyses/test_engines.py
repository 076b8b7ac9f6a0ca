"""The old questions by elimination: the same answers as brute force and the diagram."""

import random

import networkx as nx
import numpy as np
import pytest
from networks import mean, random_case, random_chances

import bddsig
from bddsig._structures.structure import structure_of


def grid(side, **options):
    return bddsig.from_graph(nx.grid_2d_graph(side, side), **options)


def test_exact_answers_equal_brute_force(eliminating):
    rng, eliminated = random.Random(1), 0
    for _ in range(300):
        case = random_case(rng, terminals=True)
        p, table = random_chances(rng, case.system), case.down()
        found = case.system.unreliability(p), case.system.reliability(p)
        truth = [float(mean(side, p.values())) for side in (table, 1 - table)]
        assert found == pytest.approx(truth, rel=1e-12, abs=0)
        eliminated += structure_of(case.system).compiled is None
    assert eliminated > 250


def test_bounds_within_a_tolerance_hold_the_truth(eliminating, pruning):
    rng, pruned = random.Random(2), 0
    for _ in range(200):
        case = random_case(rng, terminals=True)
        p, table = random_chances(rng, case.system), case.down()
        ends = {c: (p[c] * rng.choice([1, 1, 0.9]), p[c]) for c in p}
        least, most = (mean(table, [end[side] for end in ends.values()]) for side in (1, 0))
        lower, upper = case.system.unreliability_bounds(ends, tolerance=0.1)
        assert least - 0.1 <= lower <= least + 1e-14
        assert most - 1e-14 <= upper <= most + 0.1
        works = case.system.reliability_bounds(ends, tolerance=0.1)
        assert works.lower - 1e-14 <= 1 - most <= 1 - least + 1e-14 <= works.upper + 2e-14
        pruned += upper > most + 1e-4
    assert pruned > 30


@pytest.mark.parametrize("terminals", [[(0, 0), (5, 5)], [(0, 0), (2, 3), (5, 0), (5, 5)], None])
def test_arrays_agree_with_the_diagram(eliminating, terminals):
    ends = {"terminals": terminals} if terminals else {"source": (0, 0)}
    system, p = grid(6, **ends), np.array([[0.1, 0.9], [0.999, 1]])
    found = system.unreliability(p)
    assert structure_of(system).compiled is None
    assert found == pytest.approx(system.signature().unreliability(p), rel=1e-11, abs=0)


def test_a_wide_network_of_reliable_links_is_in_reach():
    system, q = grid(18, source=(0, 0), target=(17, 17)), 2.0**-20
    # Each corner has one minimal cut of two links, and two of three.
    assert system.unreliability(1 - q) == pytest.approx(2 * q**2 + 4 * q**3, rel=1e-10, abs=0)
    lower, upper = system.unreliability_bounds(0.999, tolerance=1e-9)
    assert lower == pytest.approx(2.004e-6, rel=1e-3)
    assert 0 < upper - lower <= 1e-9
    assert bddsig.check_requirement(system, 0.999997, p=0.999).outcome == "met"
    assert bddsig.check_requirement(system, 0.999998, p=0.999).outcome == "missed"
    assert structure_of(system).compiled is None


def test_a_refusal_advises_a_tolerance():
    with pytest.raises(bddsig.LimitError, match="--tolerance"):
        grid(18, source=(0, 0)).reliability(0.7, memory_limit=1e7)


def test_many_questions_lead_to_a_diagram(monkeypatch, eliminating):
    system = grid(5, source=(0, 0), target=(4, 4))
    monkeypatch.setattr("bddsig._analyses.engines.choice.diagram_seconds", lambda *_: 0.21)
    first = system.reliability(0.9)
    assert structure_of(system).compiled is None
    assert [system.reliability(0.9) for _ in range(900)] == pytest.approx([first] * 900)
    assert structure_of(system).compiled is not None


def test_a_tolerance_serves_other_systems_by_limited_widths():
    system = bddsig.k_out_of_n(50, [f"c{i}" for i in range(60)])
    lower, upper = system.reliability_bounds(0.95, tolerance=1e-3)
    assert lower <= system.reliability(0.95) <= upper <= lower + 1e-3


def test_importance_of_a_precise_mix_comes_from_its_tasks():
    graph = nx.grid_2d_graph(3, 3)
    tasks = [bddsig.from_graph(graph, source=(0, 0), target=t) for t in [(2, 2), (0, 1)]]
    inner = bddsig.mix([(tasks[1], 0.5), (bddsig.series(["x", "y"]), 0.5)])
    mixed = bddsig.mix([(tasks[0], 0.25), (inner, 0.75)])
    found, usual = mixed.importance(0.9), dict.fromkeys(mixed.components, 0.9)
    by_type = found.by_type
    assert structure_of(mixed).compiled is None
    for c in mixed.components:
        failed, working = (mixed.unreliability(usual | {c: x}) for x in (0, 1))
        assert found.birnbaum[c] == pytest.approx(failed - working)
        assert found.risk_achievement_worth[c] == pytest.approx(failed / mixed.unreliability(0.9))
    perfect = mixed.unreliability(dict.fromkeys(mixed.types, 0.9) | {"link": 1})
    assert by_type.risk_reduction_worth["link"] == pytest.approx(mixed.unreliability(0.9) / perfect)
