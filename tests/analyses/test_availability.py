"""Repair and shared risks, against a listing of all states and transitions, and a simulation."""

import heapq
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from networks import mean, outages, random_case
from oracle import brute_fractions, states

import bddsig
from bddsig import EnclosureWarning, InputError, Repair

BRIDGE = nx.Graph(["sa", "sb", "ab", "at", "bt"])


def bridge(**options):
    return bddsig.from_graph(BRIDGE, source="s", target="t", **options)


def repairs(system, rates, times):
    return dict(zip(system.components, map(Repair, rates, times), strict=True))


@pytest.mark.parametrize("engine", ["diagram", "elimination"])
def test_every_figure_equals_a_listing_of_transitions(engine, request):
    if engine == "elimination":
        request.getfixturevalue("eliminating")
    rng = random.Random(1)
    for _ in range(80):
        case, scale = random_case(rng, 6, terminals=True), rng.choice([1, 1e-9])
        names, table = case.system.components, case.down()
        rates, times = ([rng.uniform(0.1, 3) * x for _ in names] for x in (1, scale))
        found = case.system.availability(repairs(case.system, rates, times))
        chances = [1 / (1 + Fraction(r * m)) for r, m in zip(rates, times, strict=True)]
        down = float(mean(table.astype(int).astype(object), chances))
        flows = outages(table, rates, times)
        assert found.availability == pytest.approx(1 - down)
        assert found.unavailability == pytest.approx(down, rel=1e-11, abs=0)
        assert found.frequency == pytest.approx(flows.sum(), rel=1e-11, abs=0)
        if flows.sum():
            assert found.mean_down_time == pytest.approx(down / flows.sum(), rel=1e-10, abs=0)
            assert found.mean_up_time == pytest.approx((1 - down) / flows.sum())
            assert list(found.shares.values()) == pytest.approx(flows / flows.sum(), abs=1e-12)


@pytest.mark.filterwarnings("ignore::bddsig.EnclosureWarning")
@pytest.mark.parametrize("is_pruned", [False, True])
def test_bounds_hold_the_truth(is_pruned, request):
    for fixture in ("eliminating", "pruning") if is_pruned else ():
        request.getfixturevalue(fixture)
    rng = random.Random(2)
    for _ in range(50):
        case = random_case(rng, 6, terminals=True)
        names, table, wide = case.system.components, case.down(), rng.choice([0.1, 1])
        rates, times = ([rng.uniform(0.01, 0.6) for _ in names] for _ in "rt")
        given = [
            [(0.8 * x, 1.3 * x) if rng.random() < wide else x for x in own]
            for own in (rates, times)
        ]
        found = case.system.availability(repairs(case.system, *given), tolerance=0.05 * is_pruned)
        down = mean(table, [1 / (1 + r * m) for r, m in zip(rates, times, strict=True)])
        flows = outages(table, rates, times)
        pairs = [(found.unavailability, down), (found.availability, 1 - down)]
        pairs += [(found.frequency, flows.sum())]
        if flows.sum():
            pairs += zip(found.shares.values(), flows / flows.sum(), strict=True)
            pairs += [(found.mean_down_time, down / flows.sum())]
        for bounds, truth in pairs:
            assert np.min(bounds) - 1e-12 <= truth <= np.max(bounds) + 1e-12


def test_a_few_intervals_give_sharp_bounds_and_many_an_enclosure():
    found = bddsig.component("a").availability(Repair((1, 2), (0.5, 1)))
    assert found.frequency == pytest.approx((0.5, 1))
    assert found.mean_down_time == pytest.approx((0.5, 1))
    with pytest.warns(EnclosureWarning, match="frequency"):
        bridge().availability(Repair((1, 2), (0.01, 0.02)))


def test_a_simulation_in_time_agrees():
    """Repairs of a fixed length, since only the means should matter."""
    risks = {"duct": [("s", "a"), ("s", "b")]}
    system, rng = bridge(risks=risks), random.Random(3)
    rate = {c: 0.1 if c == "duct" else 1 for c in system.components}
    events = sorted((rng.expovariate(rate[c]), i) for i, c in enumerate(rate))
    paths = [{("s", "a"), ("a", "t")}, {("s", "b"), ("b", "t")}]
    paths += [{("s", "a"), ("a", "b"), ("b", "t")}, {("s", "b"), ("a", "b"), ("a", "t")}]
    up, is_up, now, downtime, count = set(rate), True, 0.0, 0.0, 0
    while now < 20_000:
        time, i = heapq.heappop(events)
        component = system.components[i]
        downtime, now = downtime + (time - now) * (not is_up), time
        up ^= {component}
        wait = rng.expovariate(rate[component]) if component in up else 0.2
        heapq.heappush(events, (now + wait, i))
        was_up, is_up = is_up, "duct" in up and any(path <= up for path in paths)
        count += was_up and not is_up
    found = system.availability(Repair({"link": 1, "risk": 0.1}, 0.2))
    assert found.frequency == pytest.approx(count / now, rel=0.03)
    assert found.unavailability == pytest.approx(downtime / now, rel=0.03)


def test_a_repair_goes_wherever_p_does():
    graph = nx.Graph()
    graph.add_edge("s", "a", kind="pipe", length=4.0, hours=0.25)
    graph.add_edge("a", "t", kind="pump", hours=3, up=0.5)
    system = bddsig.from_graph(graph, source="s", target="t", types="kind")
    repair = Repair({"pipe": 0.25, "pump": 1}, "hours", per={"pipe": "length"})
    assert system.reliability(repair) == pytest.approx(0.8 * 0.25)
    assert system.importance(repair).birnbaum["a", "t"] == pytest.approx(0.8)
    assert system.given(perfect=["pump"]).reliability(repair) == pytest.approx(0.8)
    mixed = {"pipe": Repair(0.25, "hours", per="length"), "pump": "up"}
    assert system.reliability(mixed) == pytest.approx(0.8 * 0.5)
    assert system.signature().reliability(Repair({"pipe": 1, "pump": 3}, 1)) == pytest.approx(1 / 8)
    assert system.reliability_bounds(Repair((1, 3), 1)) == pytest.approx((1 / 16, 1 / 4))
    several = system.availability(Repair(np.array([1, 3]), 1))
    assert several.availability == pytest.approx([1 / 4, 1 / 16])
    assert system.unreliability(Repair(1e-20, 1)) == pytest.approx(2e-20, rel=1e-12, abs=0)
    own = bddsig.component("a", p=Repair(1, 1)) & bddsig.component("b", p=Repair(1, 1))
    assert (own.availability().frequency, own.signature().reliability()) == (0.5, 0.25)
    tasks = bddsig.mix([(bddsig.component("a"), 0.5), (bddsig.series(["a", "b"]), 0.5)])
    assert tasks.availability(Repair(1, 1)).frequency == pytest.approx(0.5)

    for ask, message in [
        (lambda: system.reliability(Repair(1, 1, per="length")), "a -- t.*lacks the attribute"),
        (lambda: system.reliability(Repair({"pipe": 1}, 1)), "no failure rate for .* a -- t"),
        (lambda: system.reliability(Repair(-1, 1)), "failure rate .* not negative, not -1"),
        (lambda: system.reliability(Repair(1, "12h")), "repair time must be a number or an"),
        (lambda: system.reliability(Repair((1, 2), 1)), "ask for reliability_bounds"),
        (lambda: system.availability(mixed), "a -- t has a probability"),
        (lambda: (~system).availability(repair), "needs a monotone system"),
        (lambda: Repair(1, None), "no defaults"),
    ]:
        with pytest.raises(InputError, match=message):
            ask()


def test_risks_in_signatures_importance_and_cuts():
    rng = random.Random(4)
    for case in (case for _ in range(100) if "risks" in (case := random_case(rng, 6)).options):
        system, need = case.system, case.options.get("need", len(case.targets))

        def works(up, case=case, need=need):
            return len(case.reached(up) & set(case.targets)) >= need

        truth = brute_fractions(works, dict(system.component_types))
        assert system.signature(exact=True).fractions.tolist() == truth.tolist()
        every = frozenset(system.components)
        cuts = [down for down in states(every) if not works(every - down)]
        assert set(system.min_cuts()) == {c for c in cuts if not any(d < c for d in cuts)}
        table = case.down()
        for i, value in enumerate(system.importance(0.8).birnbaum.values()):
            gain = np.take(table, 0, i) - np.take(table, 1, i)
            assert value == pytest.approx(mean(gain, [0.8] * gain.ndim))


def test_an_attribute_names_the_risks():
    graph = nx.MultiGraph()
    graph.add_edge("s", "t", duct="north; bridge", up=0.9)
    graph.add_edge("s", "t", duct=["bridge"], up=0.8)
    graph.add_edge("s", "t", duct=float("nan"), up=0.0)
    system = bddsig.from_graph(graph, source="s", target="t", risks="duct")
    assert system.components[3:] == ("north", "bridge")
    assert system.component_types["north"] == "risk"
    assert system.reliability({"link": "up", "risk": 0.5}) == pytest.approx(0.5 * (1 - 0.55 * 0.2))
    for risks, message in [
        ({"r": [("s", "x")]}, "no node and no link"),
        ({"r": []}, "no members"),
        ({"r": ("s", "t")}, "one member or several"),
        (["s"], "must map names"),
    ]:
        with pytest.raises(InputError, match=message):
            bddsig.from_graph(graph, source="s", risks=risks)
    with pytest.raises(InputError, match=r"north .* lacks the attribute 'up'; a mapping can"):
        system.reliability("up")
