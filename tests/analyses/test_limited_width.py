"""Bounds from diagrams of limited width, and requirements."""

import random
from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from oracle import (
    brute_fractions,
    brute_reliability,
    link_grid,
    random_network,
    system_of,
)

import bddsig


@pytest.mark.filterwarnings("ignore:the system can")
def test_bounds_contain_the_truth_and_nest():
    inexact = 0
    for seed in range(150):
        rng = random.Random(seed)
        graph, options, types, works = random_network(rng)
        truth = brute_fractions(works, types)
        p = {component: tuple(sorted([rng.random(), rng.random()])) for component in types}
        ends = [brute_reliability(works, {c: p[c][end] for c in p}) for end in (0, 1)]
        system = bddsig.from_graph(graph, **options)
        widths = (1, 2, 3, 5, 1000)
        chances = [system.reliability_bounds(p, max_width=width) for width in widths]
        system = bddsig.from_graph(graph, **options)
        tables = [system.signature(max_width=width, exact=True) for width in widths]
        inexact += tables[1].method == "bounds"
        for narrow, wide in pairwise(tables):
            assert np.all(narrow.lower_fractions <= wide.lower_fractions), seed
            assert np.all(wide.upper_fractions <= narrow.upper_fractions), seed
        for narrow, wide in pairwise(chances):
            assert narrow.lower - 1e-14 <= wide.lower <= wide.upper <= narrow.upper + 1e-14, seed
        assert np.array_equal(tables[-1].fractions, truth), seed
        assert chances[-1] == pytest.approx(ends, abs=1e-13), seed
    assert inexact > 30


def test_bounds_close_in_on_a_grid():
    truth = system_of(link_grid(8, 8, 2)).signature()
    system = system_of(link_grid(8, 8, 2))
    gaps = []
    for width in (8, 64, 512):
        bounds = system.signature(max_width=width)
        assert bounds.method == "bounds"
        assert np.all(bounds.lower <= truth.values + 1e-14)
        assert np.all(truth.values <= bounds.upper + 1e-14)
        lower, upper = system.unreliability_bounds(0.99, max_width=width)
        assert lower <= truth.unreliability(0.99) <= upper
        gaps.append(upper - lower)
    assert gaps[2] < gaps[1] / 100 < gaps[0] / 1000
    with pytest.raises(bddsig.InputError, match="imprecise"):
        _ = bounds.values


@pytest.mark.parametrize("option", [{"max_width": 0}, {"max_width": 2.5}, {"memory_limit": -1}])
def test_bad_limits_are_named(option):
    system = bddsig.from_graph(nx.path_graph(3), source=0)
    with pytest.raises(bddsig.InputError, match=next(iter(option))):
        system.signature(**option)


def test_a_requirement_check_stops_as_soon_as_it_is_certain():
    for required, outcome in ((0.999, "met"), (0.9999, "missed")):
        system = system_of(link_grid(14, 14))
        stages = Counter()
        with bddsig.progress(lambda stage, *_, seen=stages: seen.update([stage])):
            verdict = bddsig.check_requirement(system, required, p=0.99, max_width=10**9)
        assert verdict.outcome == outcome
        assert 0 < stages["Evaluating"] <= 4 * 13  # four passes at each width up to 4,096
    hurried = bddsig.check_requirement(system, 0.99979, p=0.99, max_width=2)
    assert (hurried.outcome, hurried.remedy) == ("undecided", "computing")
    vague = bddsig.check_requirement(system_of(link_grid(3, 3)), 0.9, p=(0.5, 1))
    assert (vague.outcome, vague.remedy) == ("undecided", "data")


def test_a_requirement_on_test_data_agrees_with_the_whole_signature():
    data = np.arange(1, 200)
    whole = system_of(link_grid(7, 7)).signature()
    for time in (5, 60, 150):
        expected = bddsig.npi_verdict(whole, data, time=time, probability=0.9)
        verdict = bddsig.check_requirement(system_of(link_grid(7, 7)), 0.9, data=data, time=time)
        assert (verdict.outcome, verdict.remedy) == (expected.outcome, expected.remedy)


def test_altering_returned_bounds_does_not_alter_later_ones():
    system = bddsig.from_graph(nx.grid_2d_graph(5, 5), source=(0, 0), target=(4, 4))
    p = np.array([0.5, 0.9])
    system.reliability_bounds(p, max_width=2).lower[:] = 1
    assert (system.reliability_bounds(p, max_width=4).lower <= system.reliability(p)).all()


def test_a_time_limit_must_be_a_number():
    with pytest.raises(bddsig.InputError, match="time limit"):
        bddsig.check_requirement(bddsig.component("a"), 0.5, p=0.9, time_limit="1")
