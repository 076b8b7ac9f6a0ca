"""Ties that are lost, new links that do harm, and what the results say of their method."""

import math
import random
import re
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from device_listing import Listing, random_network

from bddsig import InputError, Study
from bddsig._analyses.budget import choose
from bddsig._values.probability import Bounds

MODELS = Path(__file__).parents[2] / "models"
DATA = {"source": "n0", "rate": "rate/year", "repair": "repair:h", "demand": "load"}
pytestmark = pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")


def test_losing_an_open_tie_adds_no_interruption():
    feeder = Study(MODELS / "feeder.toml")
    lost = feeder.supply(failed="Tie")
    assert lost.method == "exact"
    assert lost.saifi == pytest.approx(feeder.supply(perfect="Tie").saifi, rel=1e-3)


@pytest.mark.parametrize("seed", range(16))
def test_a_lost_tie_against_the_listing(seed):
    devices = ["", "switch", "switch", "fuse", "breaker"]
    graph = random_network(random.Random(seed), devices, ties=1, nodes=4, links=4 + seed % 2)
    found = Study(graph, switching="2h", failed="L3", **DATA).supply().to_dict()
    assert found["method"] == "exact" or seed % 2
    truths = Listing(graph).results(2, failed=["L3"])
    for key, truth in zip(("cut_off", "outages_per_year"), truths, strict=True):
        for target, value in truth.items():
            low, high = found[f"{key}_bounds"][target].values()
            assert low * (1 - 1e-9) <= value <= high * (1 + 1e-9)


def test_a_fault_that_is_mended_at_once_trips_its_zone():
    feeder = Study(MODELS / "feeder.toml")
    instant, brief = (feeder.supply(repair=time) for time in ("0h", "0.001h"))
    assert instant.saifi == pytest.approx(brief.saifi, rel=1e-5)
    assert instant.saidi_hours == 0


def test_a_new_pipe_that_does_harm_is_named(tmp_path):
    graph = nx.Graph([("s", "a", {"id": "1"}), ("s", "b", {"id": "2"})])
    valves = pd.DataFrame({"link": ["1", "2"], "node": ["s", "s"]})
    (new := tmp_path / "new.csv").write_text("from,to\ns,a\n")
    study = Study(graph, source="s", valves=valves, rate="1/year", repair="8h")
    harmless = study.reinforce(candidates=new)
    assert "a valve at both ends" in str(harmless)
    assert not any("add to the risk" in text for text in harmless.warnings)
    found = study.reinforce(candidates=new, valve_failure=0.5)
    assert any("add to the risk" in text for text in found.warnings)


def test_a_budget_tries_all_sets_if_links_may_harm():
    risks = {(): 5, (0,): 1, (1,): 6, (2,): 4, (0, 1): 7, (0, 2): 7, (1, 2): 3}
    found = choose([1, 1, 1], 2, lambda s: Bounds(*[risks[(*sorted(s),)]] * 2), 99, may_harm=True)
    assert (found.chosen, found.is_best) == ([0], True)


def test_failing_valves_claim_no_error_of_zero():
    text = str(Study(MODELS / "town_valves.toml").supply(valve_failure=0.1))
    assert "within 0%" not in text
    assert "approximate: what failing valves add is counted for one break at a time" in text


@pytest.mark.parametrize("failed", ["inlet", "spur"])
def test_a_tank_that_is_never_filled_is_empty(failed):
    graph = nx.Graph([("s", "j", {"id": "main"}), ("j", "x", {"id": "spur"})])
    graph.add_edges_from([("j", "t", {"id": "inlet"}), ("t", "c", {"id": "outlet"})])
    nx.set_node_attributes(graph, {node: float(node == "c") for node in graph}, "draw")
    graph.nodes["t"].update(kind="tank", volume=36)
    valves = pd.DataFrame({"link": ["main", "inlet"], "node": ["s", "t"]})
    data = {"demand": "draw", "units": "draw=L/s,volume=m3", "rate": "1/year", "repair": "10h"}
    study = Study(graph, source="s", valves=valves, tanks=True, **data)
    assert study.supply(failed=failed).unserved == pytest.approx(1)
    with pytest.raises(InputError, match="goes with no --tanks"):
        study.supply(valve_failure=0.1)


def test_the_picture_has_the_devices(tmp_path):
    Study(MODELS / "feeder.toml").supply(plot=tmp_path / "map.svg")
    picture = (tmp_path / "map.svg").read_text()
    assert all(f'id="{role}"' in picture for role in ("switch", "breaker or fuse", "open"))


@pytest.mark.parametrize("rate", [1, 30, 300])
def test_the_error_of_one_break_at_a_time_is_bounded(rate, tmp_path):
    graph = nx.Graph((*ends, {"id": f"p{ends[1]}"}) for ends in ("sa", "ab", "bc"))
    (valves := tmp_path / "valves.csv").write_text("link,node\npa,s\npb,a\npc,b\n")
    study = Study(graph, source="s", valves=valves, rate=f"{rate}/year", repair="8.76h")
    found, q = study.supply(valve_failure=0.5), rate / (1000 + rate)
    # A break further down reaches a node if every valve between them fails.
    reaches = [(1, 0.5, 0.25), (1, 1, 0.5), (1, 1, 1)]
    truth = sum(1 - math.prod(1 - q * x for x in own) for own in reaches) / 3
    stated = float(re.search(r"by at most ([\d.]+)%", str(found))[1]) / 100
    assert 0 < abs(found.unserved - truth) <= stated * found.unserved < 10 * q * truth
