"""Public network files, against their known counts and against Graphillion 2.1."""

import pytest
from oracle import SHARED, needs_shared, reference

import bddsig

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")]
FILES = SHARED / "files"


def listed(name, *keys):
    found = reference(name) if SHARED.is_dir() else {}
    for key in keys:
        found = found.get(key, {})
    return [pytest.param(entry, id=entry["file"]) for entry in found]


@pytest.mark.parametrize("entry", listed("files/manifest.json", "files"))
def test_counts(entry):
    if entry["format"] == "galileo":
        with pytest.raises(bddsig.FileError, match=r"fault tree.*load"):
            bddsig.read_graph(FILES / entry["file"])
        return
    graph = bddsig.read_graph(FILES / entry["file"])
    assert (len(graph), graph.size()) == (entry["nodes"], entry["links"])
    is_mixed = any(flag for _, _, flag in graph.edges(data="two_way"))
    way = "mixed" if is_mixed else "directed" if graph.is_directed() else "undirected"
    assert way == entry["directedness"]
    assert sum(u == v for u, v in graph.edges()) == entry["self_loops"]
    doubtful = ("yed", "janos", "London", "sz_adj", "Net3", "ky4")
    assert bool(graph.graph["warnings"]) == entry["file"].startswith(doubtful)
    assert bddsig.read_graph(FILES / entry["file"], format=entry["format"]).size() == graph.size()


@pytest.mark.parametrize("case", listed("reference/networks.json", "real_networks", "cases"))
def test_reliability(case):
    graph = bddsig.read_graph(FILES / case["file"])
    terminals = list(graph) if case["terminals"] == "all" else case["terminals"]
    found = bddsig.from_graph(graph, terminals=terminals).reliability(case["p"])
    assert found == pytest.approx(case["reliability"], rel=1e-10)


@pytest.mark.parametrize(
    ("name", "options", "links"),
    [
        ("janos-us.txt", {"merge_opposite": True}, 42),
        ("sz_adj.csv", {"merge_opposite": True, "direction": "two-way"}, 267),
        ("Net3.inp", {"drop_closed": True}, 117),
        ("yed_small_internet.graphml", {"direction": "two-way"}, 18),
    ],
)
def test_switches(name, options, links):
    graph = bddsig.read_graph(FILES / name, **options)
    assert (graph.size(), graph.is_directed(), graph.graph["warnings"]) == (links, False, [])


def test_a_label_beyond_ascii_is_a_terminal():
    graph = bddsig.read_graph(FILES / "caida_3292.gml")
    by_label = bddsig.from_graph(graph, source="Rønne", target="Tønder")
    by_id = bddsig.from_graph(graph, source="45031", target="66947481")
    assert by_label.reliability(0.9) == by_id.reliability(0.9)
