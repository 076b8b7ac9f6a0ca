"""The tables of links and nodes, against what-ifs, and as other programs read them."""

import csv
import json
import pickle

import networkx as nx
import openpyxl
import pytest
from oracle import ROOT

from bddsig import BddsigWarning, InputError, Study

TOWN = ROOT / "models" / "town.toml"
LABELS = ["Elm;=1+1;", '=HYPERLINK("x")', 'Ås,-2;" @x', "007"]


def street():
    graph = nx.path_graph(["s", *LABELS])
    for i, node in enumerate(graph):
        graph.nodes[node].update(lon=10 + i / 100, lat=60)
    return Study(graph, source="s", rate="1/km/year", repair="12h")


def test_a_links_saving_is_that_of_the_what_if():
    study = Study(TOWN)
    costs, renewed = ["0.3/m", "pump=50"], ["0.02/km/year", "pump=0.2/year"]
    found = pickle.loads(pickle.dumps(study.supply(cost=costs, renewed=renewed)))
    assert len(found.links) == len(found.to_pandas("links")) == 18
    worth = [row["saves_per_cost"] for row in found.links]
    assert worth == sorted(worth, reverse=True)
    for row in found.links[:4]:
        name = row["link"]
        perfect = study.supply(perfect=name)
        better = study.supply(rate={name: "0.2/year" if name == "Lift" else "0.02/km/year"})
        hours = found.mean_hours_cut_off - perfect.mean_hours_cut_off
        saved = found.not_supplied_per_year - better.not_supplied_per_year
        assert (row["hours_per_year"], row["saves_m3_per_year"]) == pytest.approx((hours, saved))
        assert row["saves_per_cost"] == pytest.approx(saved / row["cost"])
    assert {row["link"]: row["cost"] for row in found.links[:2]} == {"Lift": 50, "P11": 270}


def test_costs_from_a_column_and_links_without_one():
    graph = nx.Graph([("s", "a", {"cost_per_km": 5, "km": 2}), ("a", "b", {"km": 1})])
    with pytest.warns(BddsigWarning, match="without a cost: 'a -- b'"):
        links = Study(graph, source="s", p=0.9, cost="cost_per_km").supply(renewed=0.95).links
    assert [row["cost"] for row in links] == [10, None]
    assert links[0]["saves_unserved"] == pytest.approx(0.05 * (1 + 0.9) / 2)
    with pytest.raises(InputError, match="a cost is such as 5000, 300/m or a column, not '3/h'"):
        Study(graph, source="s", p=0.9).supply(cost="3/h")


@pytest.mark.parametrize("decimal", ".,")
def test_no_locale_finds_a_formula(tmp_path, decimal):
    files = {name: tmp_path / f"{name}.csv" for name in ("link_table", "node_table", "output")}
    found = street().supply(**files, csv_decimal=decimal)
    for path in files.values():
        lines = path.read_text("utf-8-sig").splitlines()
        for delimiter in ",;":
            cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
            assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
    assert files["node_table"].read_bytes().startswith(b"\xef\xbb\xbf")
    lines = files["node_table"].read_text("utf-8-sig").splitlines()
    rows = list(csv.DictReader(lines, delimiter=",;"[decimal == ","]))
    assert [row["role"] for row in rows] == ["target"] * 4 + ["source"]
    assert rows[0]["hours_cut_off"] == repr(found.hours_cut_off["007"]).replace(".", decimal)


def test_a_workbook_and_a_map_keep_the_labels(tmp_path):
    found = street().supply(link_table=tmp_path / "links.geojson")
    found.save(tmp_path / "nodes.xlsx", "nodes")
    names = openpyxl.load_workbook(tmp_path / "nodes.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in names] == [
        (name, "s") for name in [*LABELS[::-1], "s"]
    ]
    first = json.loads((tmp_path / "links.geojson").read_text())["features"][0]
    assert first["geometry"] == {"type": "LineString", "coordinates": [[10, 60], [10.01, 60]]}
    assert first["properties"]["to"] == LABELS[0]
    assert first["properties"]["failures_per_year"] == pytest.approx(0.556, abs=1e-3)


def test_a_line_on_the_map_runs_from_the_links_first_end(tmp_path):
    graph = nx.Graph([("s", "a", {"course": ((2, 0), (1, 1), (0, 0))})])
    nx.set_node_attributes(graph, {"s": {"x": 0, "y": 0}, "a": {"x": 2, "y": 0}})
    with pytest.warns(BddsigWarning, match="own x and y"):
        Study(graph, source="s", p=0.9).supply(link_table=tmp_path / "links.geojson")
    (line,) = json.loads((tmp_path / "links.geojson").read_text())["features"]
    assert line["geometry"]["coordinates"] == [[0, 0], [1, 1], [2, 0]]


def test_a_map_needs_positions(tmp_path):
    study = Study(nx.path_graph(2), source=0, p=0.9)
    with pytest.raises(InputError, match="needs the nodes' positions"):
        study.supply(node_table=tmp_path / "nodes.geojson")
    with pytest.raises(InputError, match=r"end its name with \.csv, \.xlsx or \.geojson"):
        study.supply(node_table=tmp_path / "nodes.shp")
    assert not list(tmp_path.iterdir())


def test_a_projected_map_is_saved_in_degrees(tmp_path):
    """In UTM zone 32, the central meridian is 9 degrees east."""
    line = {"type": "LineString", "coordinates": [[500000, 0], [500000, 500], [500000, 1000]]}
    feature = {"type": "Feature", "geometry": line, "properties": {"from": "s", "to": "t"}}
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    (path := tmp_path / "map.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]})
    )
    found = Study(path, source="s", p=0.9).supply(link_table=tmp_path / "out.geojson")
    (saved,) = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert max(saved["geometry"]["coordinates"]) == pytest.approx([9, 1 / 110.53], rel=1e-4)
    assert not found.warnings
