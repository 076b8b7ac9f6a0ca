"""Tolerances, samples, limits and the served share, as the commands take them."""

import re

import networkx as nx
import numpy as np
import pytest

import bddsig
from bddsig import Bounds, InputError, LimitError, Study
from bddsig._cli.app import app

pytestmark = pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")


def test_the_served_share_in_each_question():
    graph = nx.path_graph("sab")
    nx.set_node_attributes(graph, {"s": 0, "a": 3, "b": 1}, "load")
    study = Study(graph, source="s", demand="load", p=0.9, lifetime="uniform:scale=10")
    assert study.signature(served=True).values.tolist() == [0, 0.375, 1]
    assert study.reliability(served=True).unreliability == pytest.approx(study.supply().unserved)
    assert study.survival(served=True, time=1).survival == pytest.approx([0.75 * 0.9 + 0.25 * 0.81])
    assert study.reliability().reliability == pytest.approx(0.81)
    with pytest.raises(InputError, match="give --served too"):
        study.reliability(demand="load")


def test_a_ring_too_long_for_its_diagram():
    ring = nx.cycle_graph(2500)
    nx.add_path(ring, [1000, "end"])
    study = Study(ring, source=0, target="end", p=0.9999, lifetime="expon:rate=1e-4")
    table = study.signature(tolerance=1e-6)
    assert table.lower[-2] - 1e-12 <= 2500 / 2501 <= table.upper[-2] + 1e-12
    assert np.max(table.upper - table.lower) <= 1e-6
    assert next(iter(study.importance(tolerance=1e-9).birnbaum)) == "1000 -- end"
    assert study.cuts(max_size=1).cuts == [["1000 -- end"]]
    p = np.exp(-1e-4)
    truth = p * (1 - (1 - p**1000) * (1 - p**1500))
    curve = study.survival(time=1, tolerance=1e-6).to_pandas()
    assert curve.filter(regex="survival|lower|upper").to_numpy() == pytest.approx(truth, abs=2e-6)


@pytest.fixture(scope="module")
def storm():
    options = {"rate": "1/year", "repair": "0.2year", "memory_limit": "3MB"}
    return Study(nx.grid_2d_graph(14, 14), source=(0, 0), **options)


def test_a_wide_gap_leaves_no_plain_figure(storm):
    found = storm.supply()
    assert found.unserved_bounds.upper > 2 * found.unserved_bounds.lower
    assert not {"unserved", "cut_off", "outages_per_year"} & found.to_dict().keys()
    assert isinstance(found.mean_hours_cut_off, Bounds)
    assert "cut_off_upper" in found.to_pandas()
    assert "share_upper" in found.to_pandas("links")


def test_samples_give_an_estimate_with_its_limits(storm):
    found = storm.supply(samples=2000, seed=1, memory_limit="12MB")
    assert (found.method, found.samples, found.confidence) == ("estimate", 2000, 0.95)
    assert found.unserved_bounds.lower < found.unserved < found.unserved_bounds.upper < 0.1
    assert isinstance(found.mean_outages_per_year, Bounds)


@pytest.mark.parametrize(
    "command", ["signature", "reliability", "availability", "importance", "cuts", "survival"]
)
def test_a_refusal_advises_only_the_commands_own_options(storm, command):
    own = {"survival": {"lifetime": "expon:rate=1", "time": 1}, "cuts": {"paths": True}}
    with pytest.raises(LimitError, match="memory limit of 100 kB") as refusal:
        getattr(storm, command)(memory_limit=1e5, **own.get(command, {}))
    advised = set(re.findall(r"--[a-z-]+", str(refusal.value)))
    flags = {flag for option in app.commands[command].params for flag in option.opts}
    assert {"--memory-limit"} <= advised <= flags


def test_the_report_too_advises_only_its_own():
    tangle = bddsig.from_function(lambda working: len(working) > 15, types=list(range(30)))
    page = Study(tangle, p=0.9).report().html
    assert "Left out, the reliability" in page
    assert "--samples" not in page
