"""A study gives from Python what the commands print."""

import json
import pickle
import shlex
import warnings

import networkx as nx
import pytest
from click.testing import CliRunner
from oracle import ROOT

import bddsig
from bddsig import InputError, Study
from bddsig._cli.app import app

TOWN = ROOT / "models" / "town.toml"
pytestmark = pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")


@pytest.fixture
def ring(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = ["from,to,id,length_km", "s,a,L1,2", "a,b,L2,3", "b,s,L3,4", "b,<i>,L4,1"]
    (tmp_path / "ring.csv").write_text("\n".join(rows))
    (tmp_path / "new.csv").write_text("from,to,length_km\ns,<i>,5\n")
    return "ring.csv"


RATES = "--rate 0.2/km/year --repair 12h", {"rate": "0.2/km/year", "repair": "12h"}
CASES = {
    "info": ("", {}, {}),
    "signature": ("--exact", {}, {"exact": True}),
    "reliability": ("-p 0.9 -p L1=0.8 --require 0.5", {"p": [0.9, {"L1": 0.8}]}, {"require": 0.5}),
    "supply": (*RATES, {}),
    "supply --all-pairs": ("-p 0.8..0.9", {"p": (0.8, 0.9)}, {"all_pairs": True}),
    "availability": (*RATES, {}),
    "reinforce --candidates new.csv": (*RATES, {"candidates": "new.csv"}),
    "survival": ("--lifetime expon:rate=1 -t 1", {"lifetime": "expon:rate=1"}, {"time": 1}),
    "importance": ("-p 0.9 --failed L1", {"p": 0.9}, {"failed": "L1"}),
    "cuts": ("--paths", {}, {"paths": True}),
}


@pytest.mark.parametrize("command", CASES)
def test_a_result_is_what_the_command_prints(ring, command):
    flags, described, asked = CASES[command]
    line = shlex.split(f"{command} {ring} --source s {flags}")
    found = getattr(Study(ring, source="s", **described), line[0])(**asked)
    for result in (pickle.loads(pickle.dumps(found)), found):
        assert result.to_dict() == json.loads(CliRunner().invoke(app, [*line, "--json"]).stdout)
        assert f"{result}\n" == CliRunner().invoke(app, line).stdout
        assert len(result.to_pandas()) > 0
        assert "<table>" in result._repr_html_()
        assert "<i>" not in result._repr_html_()
        assert all(hasattr(result, key) for key in result.to_dict())


def test_every_command_that_takes_a_file_is_a_method():
    assert {name for name in app.commands if not hasattr(Study, name)} == {"warmup"}


def test_a_models_demand_is_used():
    assert Study(TOWN).supply().mean_hours_cut_off == pytest.approx(4.688, abs=5e-4)


def test_a_graph_with_any_labels_is_left_as_it_is():
    graph = nx.grid_2d_graph(2, 2)
    nx.set_edge_attributes(graph, 500, "length")
    before = pickle.dumps([*graph.edges(data=True), graph.graph])
    study = Study(graph, source=(0, 0), units={"length": "m"}, rate="2/km/year", repair="1year")
    assert study.reliability(target=(1, 1)).reliability == pytest.approx(1 - 0.75**2)
    assert study.reliability().reliability == pytest.approx(5 / 16)
    assert pickle.dumps([*graph.edges(data=True), graph.graph]) == before
    assert Study(nx.path_graph(3), terminal=[0, 2], p=0.9).reliability().reliability == 0.81


def test_objects_stand_for_the_text_of_flags(tmp_path):
    graph = nx.path_graph(3)
    study = Study(graph, p=0.5, demand={1: 3, 2: 1})
    assert study.supply(source=0).unserved == (3 * 0.5 + 0.75) / 4
    assert study.reliability(terminals=graph.nodes).reliability == 0.25
    assert study.reliability(terminals=(0, 1)).reliability == 0.5
    assert study.availability(source=0, p=bddsig.Repair(1, 1)).outages_per_year == 0.5
    (tmp_path / "ids.csv").write_text("from,to,id\n1,2,7\n2,3,8\n")
    study = Study(tmp_path / "ids.csv", source=1, target=3, p={7: 0.5, 8: 0.5})
    assert (study.reliability().reliability, study.reliability(perfect=8).reliability) == (
        0.25,
        0.5,
    )


def test_the_states_of_levels_may_be_lists():
    study = Study(ROOT / "models" / "levels.toml")
    by_list, by_text = (study.levels(p=p) for p in ({"pump": [0.5, 0.5, 0]}, "pump=0.5,0.5,0"))
    assert by_list.to_dict() == by_text.to_dict()
    assert by_list.probabilities[-1] == 0


def test_a_guessed_length_is_named_each_time_and_can_be_changed():
    graph = nx.Graph([("s", "a", {"km": 1}), ("a", "b", {})])
    study = Study(graph, source="s", rate="1/km/year", repair="1year", missing_length="1km")
    for options, km in ({}, 1), ({"missing_length": "3km"}, 3), ({}, 1):
        found = study.reliability(**options)
        assert found.reliability == pytest.approx(0.5 / (1 + km))
        assert found.warnings == [f"{km} km is taken for the length of 1 link: 'a -- b'"]


def test_a_system_or_a_signature_can_be_studied():
    system = bddsig.parallel(["a", "b"])
    for subject in (system, system.signature()):
        assert Study(subject, p=0.5).reliability().reliability == 0.75


def test_every_result_has_the_warnings_of_reading_whatever_the_filters(ring):
    study = Study(ring, terminal="s", p=0.9)
    with pytest.warns(bddsig.BddsigWarning, match="one terminal"):
        study.info()
    with warnings.catch_warnings(action="ignore"):
        assert "one terminal" in study.reliability().warnings[0]


def test_wrong_keywords_and_fields_are_named(ring):
    with pytest.raises(InputError, match=r"Study takes no 'sorce'; did you mean 'source'"):
        Study(ring, sorce="s")
    with pytest.raises(InputError, match="tolerance belongs to one question"):
        Study(ring, tolerance=1e-9)
    study = Study(ring, source="s", p=0.9)
    with pytest.raises(InputError, match=r"rows must be a whole number, not 2\.5"):
        study.supply(rows=2.5)
    with pytest.raises(AttributeError, match="did you mean 'unserved'"):
        _ = study.supply().unservd
    with pytest.raises(bddsig.FileError, match="it is the input file"):
        study.reinforce(candidates="new.csv", output="new.csv")


def test_a_report_needs_no_file(ring):
    assert "What to fix first" in Study(ring, source="s", p=0.9).report().html


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
def test_tables_join_a_graph_whose_nodes_stay_what_they_are(kind, tmp_path):
    graph = kind([(1, 2, {"id": 7}), (2, (0, 1), {"id": 8}), (1, (0, 1), {"id": 9})])
    (links := tmp_path / "l.csv").write_text(
        "id,len,n,status\n7,1,2,active\n8,3,1,active\n9,1,1,planned\n"
    )
    (nodes := tmp_path / "n.csv").write_text('node,load\n2,1\n"(0, 1)",3\n')
    options = {"links": links, "nodes": nodes, "units": "len=km", "source": 1, "demand": "load"}
    study = Study(graph, **options, rate="1/km/year", repair="1year")
    assert "drop_closed" in study.supply().warnings[0]
    found = study.supply(drop_closed=True)
    assert found.cut_off == pytest.approx({2: 1 / 2, (0, 1): 7 / 8})
    assert found.unserved == pytest.approx((1 / 2 + 3 * 7 / 8) / 4)
    assert study.supply(drop_closed=True, circuits="n").cut_off[2] == pytest.approx(1 / 4)
    assert not graph.nodes[2]
    assert [data for *_, data in graph.edges(2, data=True)][-1] == {"id": 8}
    with pytest.raises(InputError, match="snap is for a graph that is read from a file"):
        Study(graph, snap=1)


def test_a_table_joins_the_links_that_a_model_lists(tmp_path):
    (model := tmp_path / "m.toml").write_text(
        'version = 1\n[graph]\nlinks = [["s", "a"], ["a", "b"]]\n'
    )
    (links := tmp_path / "l.csv").write_text("from,to,up\nb,a,0.5\ns,a,0.9\n")
    found = Study(model, links=links, source="s", p="up").supply()
    assert found.cut_off == pytest.approx({"a": 0.1, "b": 0.55})


def test_a_register_puts_a_device_at_the_end_that_it_names(tmp_path):
    """With the fuse at the head of the lateral, its faults spare node 1."""
    (links := tmp_path / "l.csv").write_text("from,to,to_device\n1,0,breaker\n2,1,fuse\n")
    for edges in ([(0, 1), (1, 2)], [(2, 1), (1, 0)]):
        study = Study(nx.Graph(edges), links=links, source=0, rate="1/year", repair="1h")
        assert study.supply(switching="0.5h").hours_cut_off[1] == pytest.approx(1, rel=1e-3)
