"""EPANET's tanks and bends, and WNTR's forms of the same network."""

import json
import math

import pytest
from formats.graphs.writers import feature_collection, sketch

import bddsig

INP = """[JUNCTIONS]\na 0 2 day\nb 0 1\n[RESERVOIRS]\nr 9
[TANKS]\nt 20 3 1 5 4 0\nu 20 3 1 5 4 0 cone\n[CURVES]\ncone 0 0\ncone 2 10\ncone 6 90
[PIPES]\np a b 100 200 1\nq b t 100 200 1 CV\nold t u 1 200 1 Closed
[PUMPS]\nlift r a\n[VALVES]\nv a u 200 PRV 1\n[PATTERNS]\nday 1 2
[COORDINATES]\na 0 0\nb 9 0\n[VERTICES]\np 3 1\np 6 1\n[OPTIONS]\nUnits CMS\nDemand Multiplier 2
"""
TANK = {"init_level": 3, "min_level": 1, "max_level": 5, "diameter": 4}
NODES = {
    "a": ("Junction", {"base_demand": 2, "demand_pattern": "day", "coordinates": [0, 0]}),
    "b": ("Junction", {"base_demand": 1, "coordinates": [9, 0]}),
    "r": ("Reservoir", {"base_head": 9}),
    "t": ("Tank", TANK),
    "u": ("Tank", TANK | {"vol_curve_name": "cone"}),
}
LINKS = {
    "p": ("Pipe", "ab", "Open", {"check_valve": False, "vertices": [[3, 1], [6, 1]]}),
    "q": ("Pipe", "bt", "Open", {"check_valve": True}),
    "old": ("Pipe", "tu", "Closed", {"check_valve": False}),
    "lift": ("Pump", "ra", "Open", {"pump_type": "HEAD"}),
    "v": ("Valve", "au", "Active", {"valve_type": "PRV"}),
}
RECORDS = [
    {"name": name, "start_node_name": u, "end_node_name": v, "initial_status": status} | more
    for name, (_, (u, v), status, more) in LINKS.items()
]
MODEL = {
    "options": {"hydraulic": {"demand_multiplier": 2}},
    "patterns": [{"name": "day", "multipliers": [1, 2]}],
    "curves": [{"name": "cone", "points": [[0, 0], [2, 10], [6, 90]]}],
    "nodes": [{"name": name, "node_type": kind} | more for name, (kind, more) in NODES.items()],
    "links": [record | {"link_type": LINKS[record["name"]][0]} for record in RECORDS],
}
OPTIONS = {"direction": "marked", "drop_closed": True}


@pytest.mark.parametrize("text", [INP, json.dumps(MODEL)], ids=["inp", "json"])
def test_a_model(read, text):
    graph = read(text, **OPTIONS)
    assert sketch(graph) == "a-b a>u b>t r>a"
    assert dict(graph.nodes(data="mean_demand")) == {"a": 6, "b": 2, "r": 0, "t": 0, "u": 0}
    volumes = [graph.nodes[tank][name] for tank in "tu" for name in ("volume", "max_volume")]
    assert volumes == pytest.approx([8 * math.pi, 16 * math.pi, 25, 65])
    assert graph["a"]["b"][0]["course"] == ((0, 0), (3, 1), (6, 1), (9, 0))
    assert [graph.graph["units"][name] for name in ("volume", "mean_demand")] == ["m3", "m3/s"]


def test_the_layers_of_a_map(save):
    places = {name: [i, i * i] for i, name in enumerate(NODES)}
    points = [
        ("Point", places[name], {"name": name, "initial_quality": 0} | more)
        for name, (_, more) in NODES.items()
    ]
    lines = [("LineString", [places[end] for end in LINKS[r["name"]][1]], r) for r in RECORDS]
    paths = [save(feature_collection(*own), name) for name, own in (("n", points), ("k", lines))]
    graph = bddsig.read_graph(paths, **OPTIONS)
    assert sketch(graph) == "a-b a>u b>t r>a"
    assert dict(graph.nodes(data="kind")) == {n: kind.lower() for n, (kind, _) in NODES.items()}
    assert (graph.nodes["a"]["demand"], "mean_demand" in graph.nodes["b"]) == (2, False)
    assert "demand patterns" in graph.graph["unread"][0]


def test_against_wntr(save):
    wntr = pytest.importorskip("wntr")
    path = wntr.library.model_library.get_filepath("Net3")
    ours, live = (
        bddsig.read_graph(given, **OPTIONS)
        for given in (path, wntr.network.WaterNetworkModel(path))
    )
    assert sketch(live) == sketch(ours)
    for name, data in ours.nodes.items():
        assert live.nodes[name]["mean_demand"] == pytest.approx(data["mean_demand"] * 6.30902e-5)
