"""Studies with valves and protection: published results, worked cases, and bad input."""

import json
import math
import shlex

import networkx as nx
import pandas as pd
import pytest
from click.testing import CliRunner
from oracle import ROOT

import bddsig
from bddsig import BddsigWarning, FileError, InputError, Study
from bddsig._cli.app import app

REFERENCE = ROOT.parent / "shared" / "reference" / "isolation"
TOWN, VALVED, FEEDER = (ROOT / "models" / f"{n}.toml" for n in ("town", "town_valves", "feeder"))
VALVES = ROOT / "models" / "town_valves.csv"


@pytest.mark.skipif(not REFERENCE.exists(), reason="the reference folder is absent")
@pytest.mark.parametrize("number", range(9))
def test_reference_studies(number, monkeypatch):
    """The RBTS feeders (Allan et al. 1991), a mesh, and four real water networks."""
    monkeypatch.chdir(REFERENCE)
    case = json.loads((REFERENCE / "cases.json").read_text())["cases"][number]
    found = json.loads(CliRunner().invoke(app, [*shlex.split(case["command"]), "--json"]).stdout)
    for key, right in case["right"].items():
        own = {name: found[key][name] for name in right} if isinstance(right, dict) else found[key]
        assert own == pytest.approx(right, rel=0.003)


def test_the_feeder_by_hand():
    found = Study(FEEDER).supply()
    # The estate trips with N1 to N4, and waits for the repair of N1 and N2, its own section.
    cables, lines = 0.03 * 2.0, 0.12 * 4.4
    assert found.outages_per_year["Estate"] == pytest.approx(cables + lines, rel=1e-3)
    assert found.hours_cut_off["Estate"] == pytest.approx(12 * cables + lines, rel=1e-3)
    assert found.caidi_hours == pytest.approx(found.saidi_hours / found.saifi)
    assert found.asai == pytest.approx(1 - found.saidi_hours / 8760)
    assert "approximate for faults that overlap across open ties" in str(found)
    assert "not_counted" not in found.to_dict()


def test_a_segment_has_its_valves_and_who_is_inside_and_beyond():
    segments = {tuple(sorted(row["links"])): row for row in Study(VALVED).supply().segments}
    row = segments["P17", "P5", "P8"]
    assert (row["valves"], row["inside"], row["beyond"]) == (["V7", "V10"], ["Station", "Farm"], [])
    assert row["failures_per_year"] == pytest.approx(0.1 * 0.9 + 0.3 * 2.55)
    row = next(row for row in Study(FEEDER).supply().sections if "N5" in row["links"])
    assert (row["inside"], row["beyond"]) == (["Village", "Ford"], ["Chapel"])


def chain(**tank):
    """A reservoir, a pipe, a junction with a tank, a pipe and a house."""
    graph = nx.Graph()
    graph.add_edges_from(
        [("R", "J", {"id": "a"}), ("J", "H", {"id": "b"}), ("J", "T", {"id": "c"})]
    )
    nx.set_node_attributes(graph, {"R": 0, "J": 1, "H": 3, "T": 0}, "use")
    graph.nodes["T"].update(kind="tank", **tank)
    data = {"rate": ["0/year", "a=0.01/year", "b=0.02/year"], "repair": "8h", "demand": "use"}
    return Study(graph, source="R", units={"use": "m3/h"} | dict.fromkeys(tank, "m3"), **data)


@pytest.mark.parametrize("wait", [0, 3])
def test_tanks_and_long_outages_in_closed_form(wait):
    found = chain(volume=24).supply(tanks=True, longer_than=f"{wait}h")
    # The tank lasts 6 hours. What is left of an exponential repair is as long as a new one.
    dry, own = 0.01 * math.exp(-(6 + wait) / 8), 0.02 * math.exp(-wait / 8)
    assert found.outages_per_year["H"] == pytest.approx(dry + own, rel=1e-4)
    assert found.hours_cut_off["H"] == pytest.approx((dry + own) * (8 + wait), rel=1e-4)
    assert found.hours_cut_off["J"] == pytest.approx(dry * (8 + wait), rel=1e-4)
    assert sum(found.criticality.values()) == pytest.approx(1, rel=1e-3)
    assert "exponentially distributed" in found.assumptions["Durations"]


def test_a_tank_lies_between_an_endless_source_and_none():
    def hours(volume, **options):
        return chain(volume=volume).supply(**options).mean_hours_cut_off

    assert hours(0, tanks=True) == pytest.approx(hours(0), rel=1e-4)
    assert hours(1e9, tanks=True) == pytest.approx(hours(0, source=["R", "T"]), rel=1e-9)


def test_a_tank_behind_two_pumps_is_emptied_by_the_pair():
    graph = nx.MultiGraph([("R", "T"), ("R", "T"), ("T", "H")])
    graph.nodes["T"].update(kind="tank", volume=12, use=0)
    graph.nodes["H"].update(use=1)
    data = {"rate": ["1/year", "T--H=0/year"], "repair": "24h", "units": "use=m3/h,volume=m3"}
    found = Study(graph, source="R", demand="use", tanks=True, **data).supply()
    both = (24 / (8760 + 24)) ** 2  # which lasts 12 hours on average
    assert found.cut_off["H"] == pytest.approx(both * math.exp(-1), rel=1e-9)


def test_outages_that_switching_ends_in_time_do_not_count():
    study = Study(FEEDER)
    every, sustained = study.supply(), study.supply(longer_than="5min")
    assert sustained.saifi == pytest.approx(every.saifi, rel=1e-3)
    assert sustained.saidi_hours == pytest.approx(every.saidi_hours, rel=1e-3)
    quick = study.supply(switching="1min", longer_than="5min")
    lasting = 0.06 * math.exp(-4 / 719)
    assert quick.outages_per_year["Estate"] == pytest.approx(lasting, rel=2e-3)


def test_valves_with_probabilities_in_place_of_rates():
    graph = nx.Graph([("s", "a", {"id": 1}), ("a", "b", {"id": 2}), ("b", "c", {"id": 3})])
    found = Study(graph, source="s", p=0.9, valves=pd.DataFrame({"link": [3], "node": ["b"]}))
    assert dict(found.supply().cut_off) == pytest.approx({"a": 0.19, "b": 0.19, "c": 0.271})


def test_nodes_sources_and_shared_risks_shut_what_they_should():
    graph = nx.path_graph("sabc")
    nx.set_edge_attributes(graph, {("s", "a"): 1, ("a", "b"): 2, ("b", "c"): 3}, "id")
    nx.set_edge_attributes(graph, {("s", "a"): "road", ("b", "c"): "road"}, "duct")
    valves = pd.DataFrame({"link": [3], "node": ["b"]})
    p = {"link": 1, "s": 0.9, "a": 1, "b": 0.8, "c": 0.7, "road": 0.6}
    study = Study(graph, source="s", fail="both", terminals_fail=True, risks="duct", p=p)
    fed = {"a": 0.9 * 0.8 * 0.6, "b": 0.9 * 0.8 * 0.6, "c": 0.9 * 0.8 * 0.7 * 0.6}
    found = study.supply(valves=valves).cut_off
    assert dict(found) == pytest.approx({node: 1 - chance for node, chance in fed.items()})


def test_valves_from_a_table_from_points_and_from_nodes_agree(tmp_path):
    graph = bddsig.read_graph(ROOT / "models" / "town.inp", direction="marked")
    ends = {data["id"]: (u, v) for u, v, data in graph.edges(data=True)}
    points = []
    for _, (name, link, node) in pd.read_csv(VALVES).iterrows():
        near, far = (graph.nodes[n] for n in sorted(ends[link], key=lambda n: n != node))
        points.append((name, *(0.95 * near[axis] + 0.05 * far[axis] + 1 for axis in "xy")))
    features = [
        {
            "type": "Feature",
            "properties": {"id": n},
            "geometry": {"type": "Point", "coordinates": p},
        }
        for n, *p in points
    ]
    (path := tmp_path / "valves.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    right = Study(VALVED).supply().segments
    for valves in (path, pd.DataFrame(points, columns=["id", "x", "y"]), VALVES):
        assert Study(TOWN, valves=valves).supply().segments == right
    with pytest.raises(FileError, match=r":2: the valve far is on no link"):
        Study(TOWN).supply(valves=pd.DataFrame([("far", 9e4, 0)], columns=["id", "x", "y"]))

    street = nx.path_graph("sabvc")
    street.nodes["v"]["kind"] = "valve"
    found = Study(street, source="s", p=0.9, valves="kind=valve").supply()
    assert (found.cut_off["b"], found.cut_off["c"]) == pytest.approx((0.271, 0.3439))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("P99,Works", r"valves.csv:3: the valve is on 'P99', which is no link"),
        ("P1,Market", r"valves.csv:3: the valve is at 'Market', but the link 'P1' joins"),
    ],
)
def test_a_misplaced_valve_is_an_error_with_its_line(tmp_path, row, message):
    (path := tmp_path / "valves.csv").write_text(f"link,node\nP2,Works\n{row}\n")
    with pytest.raises(FileError, match=message):
        Study(TOWN, valves=path).supply()


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (TOWN, {"valve_failure": 0.1}, "needs --valves"),
        (VALVED, {"valve_failure": "often"}, "one probability"),
        (VALVED, {"switching": "1h"}, "is for power"),
        (VALVED, {"rate": "1..2/year"}, "one value for each component"),
        (VALVED, {"samples": 100}, "--samples goes with no valves"),
        (TOWN, {"switching": "1h"}, "no link has a breaker"),
        (TOWN, {"tanks": True}, "needs nodes whose kind is 'tank'"),
        (FEEDER, {"switching": 1}, "--switching: "),
        (FEEDER, {"p": 0.9}, "need times"),
    ],
)
def test_options_that_do_not_fit(model, options, message):
    with pytest.raises(InputError, match=message):
        Study(model).supply(**options)


def lines(tmp_path, text):
    (path := tmp_path / "lines.csv").write_text(f"id,from,to,from_device,to_device,{text}")
    return Study(path, source="S", rate="0.001/year", repair="5h")


def test_devices_keep_their_ends_and_ties_outlast_drop_closed(tmp_path):
    rows = "normally_open,status\na,S,A,breaker,,,\nb,B,A,,fuse,,\nc,B,S,switch,breaker,from,\n"
    with pytest.warns(BddsigWarning, match="yet kept as usable"):
        study = lines(tmp_path, rows + "d,S,A,breaker,breaker,,abandoned\n")
    found = study.supply(switching="1h", drop_closed=True)
    assert dict(found.hours_cut_off) == pytest.approx({"A": 0.005, "B": 0.006}, rel=1e-4)


def test_a_register_may_name_the_ends_the_other_way_round(tmp_path):
    (network := tmp_path / "net.csv").write_text("from,to\nS,A\nA,B\n")
    (devices := tmp_path / "devices.csv").write_text(
        "from,to,from_device,to_device\nA,S,,breaker\nB,A,,fuse\n"
    )
    study = Study(network, links=devices, source="S", rate="0.001/year", repair="5h")
    found = study.supply(switching="1h").hours_cut_off
    assert dict(found) == pytest.approx({"A": 0.005, "B": 0.01}, rel=1e-4)


def test_an_unknown_device_is_an_error_with_its_line(tmp_path):
    with pytest.raises(FileError, match=r"lines.csv:3: to_device must be breaker, fuse, switch"):
        lines(tmp_path, "x\na,S,A,breaker,,\nb,A,B,,fuze,\n").supply(switching="1h")


def test_a_source_without_a_breaker_is_named_and_can_be_given_some(tmp_path):
    study = lines(tmp_path, "x\na,S,A,,,\nb,S,B,switch,,\n")
    with pytest.warns(BddsigWarning, match="parts the source 'S' from 2 .* --feeder-breakers"):
        assert study.supply(switching="1h").hours_cut_off["A"] == pytest.approx(0.006, rel=1e-4)
    found = study.supply(switching="1h", feeder_breakers=True)
    assert found.hours_cut_off["A"] == pytest.approx(0.005, rel=1e-4)


def test_figures_without_devices_say_so(tmp_path):
    town = Study(TOWN)
    for found in (town.supply(), town.availability(), town.reinforce(within="1km", units="x=m")):
        assert "Not counted:   valves, breakers and switching" in str(found)
    assert "Valves, breakers and switching are not counted" in town.report().html
    with pytest.warns(BddsigWarning, match="switches on 1 of the links are not used"):
        lines(tmp_path, "x\na,S,A,breaker,,\n").supply()
    with pytest.warns(BddsigWarning, match="'valves': not used here"):
        Study(VALVED).reliability()
    with pytest.warns(BddsigWarning, match="'longer_than': not used here"):
        Study(TOWN, longer_than="3h").availability()


def test_a_new_link_has_valves_or_is_an_open_tie(tmp_path):
    (path := tmp_path / "new.csv").write_text("from,to,kind,length_km\nChapel,Quarry,cable,2\n")
    (row,) = Study(FEEDER).reinforce(candidates=path).candidates
    # The chapel is fed from the quarry while N5 and N7 are repaired.
    assert row["saves_kWh_per_year"] == pytest.approx(25 * 0.48 * 3, rel=0.01)
    path.write_text("from,to,length_km,diameter\nFarm,Hospital,2.8,100\n")
    found = Study(VALVED).reinforce(candidates=path, add="valve")
    assert found.unserved == pytest.approx(Study(VALVED).supply().unserved)
    assert 0 <= found.candidates[0]["saves"] < found.devices[0]["saves"]
    with pytest.raises(InputError, match="--add fuse needs --switching"):
        Study(VALVED).reinforce(add="fuse")
