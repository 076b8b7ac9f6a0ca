"""The report: what it says, and what it leaves out."""

import html
import random
import re
import sys
from contextlib import nullcontext
from fractions import Fraction

import networkx as nx
import oracle
import pytest
from networks import random_case, random_chances

import bddsig
from bddsig._analyses.cuts.likeliest import CutSearch
from bddsig._structures.structure import structure_of
from bddsig._study.report import cuts

pytest.importorskip("matplotlib")


def text_of(system, p=None, **options):
    page = bddsig.Study(system).report(p=p, **options).html.replace("a System", "Title")
    page = re.sub("<img[^>]*>", " [picture] ", page.partition("<body>")[2])
    page = re.sub('(?s)<figure id="map">.*?</figure>', " [map] ", page).partition("<script>")[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def assert_in_order(text, *parts):
    for part in parts:
        assert part in text
        text = text.partition(part)[2]


@pytest.fixture
def no_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)


def spur():
    return bddsig.from_graph(nx.Graph(["sa", "at", "ab", "bt"]), source="s", target="t")


def town(has_unit=False, **options):
    """A ring through the source, and a spur with most of the demand."""
    graph = nx.Graph(["sa", "sb", "ab", "bc"])
    nx.set_node_attributes(graph, {"a": 1, "b": 1, "c": 2}, "load")
    nx.set_node_attributes(graph, {"a": 10, "b": 0, "c": 0}, "homes")
    graph.graph["units"] = {"load": "MW"} if has_unit else {}
    return bddsig.from_graph(graph, source="s", **options)


def test_a_network():
    text = text_of(spur(), 0.9)
    assert_in_order(
        text,
        "Title Reliability 0.8829 Unreliability 0.1171 It works when t can be reached from s. Ex",
        "[map] What to fix first s -- a It causes 83.77% of the risk. Its failure alone stops the",
        "Single points of failure: 1. One component Probability s -- a 0.1",
        "a -- b + a -- t 0.01",
        "Size 1 2 3 Minimal cuts 1 2 0",
        "Structural importance s -- a 0.981 0.8377 8.54 6.163 0.625 a -- t",
        "File Title (Python) Probabilities 0.9 Fails links Works when t can be reached from s",
        f"Command bddsig report 'Title' -p 0.9 Version bddsig {bddsig.__version__}",
    )
    assert text.count("[picture]") == 2
    assert "Left out" not in text


@pytest.mark.usefixtures("no_matplotlib")
def test_the_answer_comes_first_in_the_units_given():
    # Each link is down a tenth of the time: a and b for 0.019 of it, and c for 0.1171.
    text = text_of(town(has_unit=True), bddsig.Repair(1, 1 / 9), demand="load", customers="homes")
    assert_in_order(
        text,
        "Title Cut off 24.84 days a year mean, weighted by load",
        "Not supplied 2,384 MWh a year 6.805% of 4 MW SAIDI 166.4 hours",
        "SAIFI 0.333 outages a customer and year CAIDI 20.83 days for each outage",
        "Most at risk c cut off 42.74 days a year",
        "Availability, with all customer sites supplied at once: 0.8748. Valves, breakers and",
        "[map] What to fix first b -- c It causes 72.08% of the unserved demand, or 17.9 days",
        "Its failure alone cuts off 1 customer site with 2 MW.",
        "Customers at risk",
        "c 42.74 days 1.183 2 86.04% a 166.4 hours 0.333 1 6.98%",
        "Likeliest cuts",
        "Load lost (MW) Share of the demand b -- c 36.5 days 1 2 50%",
        "s -- a + s -- b 87.6 hours 3 4 100% a -- b + s -- b 87.6 hours 2 3 75%",
        "covered all cuts of up to three components",
        "Demand load: 4 MW in all, at 3 of the targets",
    )
    assert "Structural" not in text


@pytest.mark.usefixtures("no_matplotlib")
def test_rates_for_a_whole_system():
    pair = bddsig.from_paths([["a"], ["b"]])
    text = text_of(pair, bddsig.Repair(1, 1 / 9))
    assert "Down 87.6 hours a year Availability 0.99 Outages 0.18 a year Each lasts 20.28 d" in text
    text = text_of(bddsig.parallel([bddsig.component(x, p=bddsig.Repair(1, 1 / 9)) for x in "ab"]))
    assert "Outages 0.18 in a unit of time Each lasts 0.05556 units of time" in text
    text = text_of(pair, {"a": bddsig.Repair(1, 1 / 9), "b": 0.9})
    assert "Left out, the outages: component b has a probability" in text
    with pytest.raises(bddsig.InputError, match="needs a network with sources"):
        text_of(pair, 0.9, demand="load")


@pytest.mark.usefixtures("no_matplotlib")
def test_shared_risks_intervals_and_what_ifs():
    text = text_of(town(risks={"duct": [("s", "a"), ("s", "b")]}), (0.9, 0.99))
    assert_in_order(text, "first duct It causes", "alone cuts off 3 targets", "duct 0.01 to 0.1 3")
    text = text_of(town().given(failed=[("b", "c")]), 0.9, demand="load")
    assert_in_order(
        text,
        "Unserved 50.95% of the load, on average Most at risk a",
        "Always cut off, and counted above: 1 of the customers, with 50% of the demand (c).",
        "There is no single point of failure.",
    )
    assert "Title Reliability 0.9801 " in text_of(town(need=2), 0.9)


@pytest.mark.usefixtures("no_matplotlib")
def test_cuts_of_a_tree_are_ranked_by_probability(monkeypatch):
    rare = [[f"x{i}", f"y{i}"] for i in range(12)]
    system = bddsig.from_cuts([["a"], ["z"], *rare, [*"bcdef"]])
    p = dict.fromkeys(system.components, 0.99) | dict.fromkeys("bcdef", 0.5) | {"z": 0.9}
    assert "z 0.1 a 0.01 Several components at once Probability b + c + d + e + f 0.03125" in (
        text := text_of(system, p)
    )
    assert "fewer than 6 components. None that it missed has a chance above 0.003125." in text
    monkeypatch.setattr(cuts, "_MOST_TRIED", 5)
    assert "fewer than 2 components. None that it missed has a chance above 0.25." in text_of(
        system, p
    )


@pytest.mark.usefixtures("no_matplotlib")
def test_a_large_network_does_without_a_diagram(monkeypatch):
    graph = nx.grid_2d_graph(9, 9)
    nx.add_path(graph, [(8, 8), "farm", "barn"])
    nx.set_node_attributes(graph, {node: node for node in nx.grid_2d_graph(9, 9)}, "pos")

    def report(p=0.9999, **ends):
        system = bddsig.from_graph(graph, **ends)
        text = text_of(system, p, memory_limit=3e6)
        assert structure_of(system).compiled is None
        return text

    assert "first (8, 8) -- farm It causes 66.4" in report(source=(0, 0))
    assert "first (8, 8) -- farm Its failure cuts off 2 targets." in report(None, source=(0, 0))
    text = report(terminals=[(0, 0), "farm"])
    assert "first (8, 8) -- farm It causes 99.98% of the risk. Its failure alone stops" in text
    text = report(1 - 1e-6, terminals=[(0, 0), (8, 0)])
    assert re.search(r"Unreliability (2|1.9999.)(\.0000\d)?e-12", text)
    text = report(terminals=list(graph))
    assert "first (8, 8) -- farm It causes 49.9" in text
    monkeypatch.setattr(CutSearch.several, "__defaults__", (5e4,))
    assert re.search(
        r"every pair that includes one of the \d most promising.*has a chance above 1e-08",
        report(source=(0, 0)),
    )


@pytest.mark.usefixtures("no_matplotlib")
def test_vanishing_structural_importance_is_not_printed():
    chain = bddsig.from_paths([list(range(40))])
    assert "Structural" not in text_of(chain, 0.99)
    text = text_of(chain)
    assert "Structural importance, beside the greatest 0 100%" in text
    assert "e-12" not in text


@pytest.mark.usefixtures("no_matplotlib")
def test_how_results_are_written():
    link = bddsig.from_paths([["a"]])
    assert "Reliability 1 - 1e-20 Unreliability 1e-20" in text_of(link, 1 - Fraction(1, 10**20))
    text = text_of(link, (0.12345678, 0.87654321))
    assert "0.123456 to 0.876544 Unreliability 0.123456 to 0.876544 Exact lower and upper" in text
    assert "Left out, the pictures: this needs the package matplotlib" in text
    with pytest.raises(bddsig.InputError, match="no arrays"):
        text_of(link, {"a": [0.1, 0.2, 0.3]})
    with pytest.raises(bddsig.InputError, match="must be in"):
        text_of(link, 2)


@pytest.mark.usefixtures("no_matplotlib")
def test_every_kind_of_system_says_what_is_left_out():
    either = bddsig.from_paths([["a"], ["b"]])
    both = bddsig.from_paths([["a", "b"]])
    text = text_of(either & ~both, (0.6, 0.7))
    assert "Guaranteed bounds" in text
    assert "repair harms" in text
    assert "Left out, the cuts: minimal cuts need a monotone system" in text
    text = text_of(bddsig.mix([(either, (0.2, 0.5)), (both, (0.5, 0.8))]), 0.9)
    assert "Reliability 0.846 to 0.9 " in text
    assert "has weights" in text
    assert "Reliability 0 to 1 " in text_of(bddsig.unknown_task())
    assert "can never fail" in text_of(either.given(perfect="a"), 0.9)
    assert "can never work" in text_of(both.given(failed="a"), 0.9)
    text = text_of(either)
    assert "no probabilities were given" in text
    assert "Component Structural importance a 0.5" in text
    assert "no single point of failure. Several components at once a + b Size" in text


@pytest.mark.usefixtures("no_matplotlib")
def test_warnings_reach_both_the_page_and_the_caller():
    with pytest.warns(bddsig.BddsigWarning, match="has no effect"):
        text = text_of(spur(), [0.5, "link=0.9"])
    assert text.count("the probability 0.5 is used for no component") == 1


def test_what_is_too_large_is_left_out():
    graph, options = oracle.link_grid(4, 4, 5)
    assert "5 types of component are too many" in text_of(bddsig.from_graph(graph, **options), 0.9)
    graph, options = oracle.link_grid(7, 7, 4)
    assert "would take long" in text_of(bddsig.from_graph(graph, **options), 0.9)
    for limit in ({"max_width": 20}, {"memory_limit": 2e5}):
        system = bddsig.from_graph(graph, **options)
        with pytest.warns(match="memory limit") if "memory_limit" in limit else nullcontext():
            text = text_of(system, 0.9, **limit)
        assert "Guaranteed bounds" in text
        assert "Left out, the survival signature: this needs the whole diagram" in text
        lower, upper = map(float, re.search(r"Reliability (\S+) to (\S+)", text).groups())
        assert lower < system.reliability(0.9) < upper


@pytest.mark.usefixtures("no_matplotlib")
@pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")
def test_every_kind_of_network_gets_a_page():
    rng = random.Random(5)
    for _ in range(60):
        system = random_case(rng, terminals=True).system
        p = rng.choice([None, random_chances(rng, system), (0.8, 1), bddsig.Repair((1, 2), 0.01)])
        text = text_of(system, p, max_width=rng.choice([None, None, None, 2]))
        assert "[map]" in text
        assert not re.search(r"\bnan\b|(?<!=)None\b(?! that)|inf%", text)
