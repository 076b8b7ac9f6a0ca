"""Lengths from the file, and from positions."""

import math

import networkx as nx
import numpy as np
import pytest
from oracle import SHARED, needs_shared

import bddsig
from bddsig import BddsigWarning, InputError
from bddsig._structures.selection.lengths import ensure_lengths, great_circle, position

DEGREE = 6371.0088 * math.pi / 180


def equator():
    graph = nx.MultiGraph([("a", "b"), ("b", "c")])
    for east, node in enumerate("abc"):
        graph.nodes[node].update(lon=east**2, lat=0)
    return graph


def lengths(graph, **options):
    name = ensure_lengths(graph, **options)
    return [length for *_, length in graph.edges(data=name)], graph.graph["units"][name]


def test_great_circle_agrees_with_the_angle_between_vectors():
    places = np.random.default_rng(1).uniform((-180, -90), (180, 90), (20, 2))
    east, north = np.radians(places).T
    vectors = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    angles = np.degrees(np.arccos(np.clip(vectors.T @ vectors, -1, 1)))
    assert great_circle(places[:, None], places) == pytest.approx(angles * DEGREE, abs=1e-3)


@pytest.mark.parametrize(
    "names", ["Longitude,Latitude", "lng,lat", "LONG,LAT", "Lon (°),Lat (°)", "gps_lon,lat_deg"]
)
def test_spellings_of_a_position(names):
    assert position(dict(zip(names.split(","), (10, "-20.5"), strict=True))) == (10, -20.5)
    assert position(dict(zip(names.split(","), (10, 200), strict=True))) is None


@pytest.mark.parametrize(
    ("name", "unit"),
    [("length_km", "km"), ("Cable Length (ft)", "ft"), ("dist_m", "m"), ("Miles", "mi")],
)
def test_the_files_own_lengths(read, name, unit):
    assert lengths(read(f"from,to,depth_m,{name}\na,b,1,3\n")) == ([3], unit)


def test_distances_stand_in_for_lengths():
    graph = equator()
    for _ in range(2):
        assert lengths(graph) == (pytest.approx([DEGREE, 3 * DEGREE]), "km")


def test_a_gap_is_filled_in_the_files_unit():
    graph = equator()
    graph.edges["a", "b", 0]["length"], graph.graph["units"] = 7, {"length": "m"}
    with pytest.warns(BddsigWarning, match="1 link: 'b -- c'"):
        assert lengths(graph) == (pytest.approx([7, 3000 * DEGREE]), "m")


def test_a_pump_needs_no_length(read):
    text = "[JUNCTIONS]\na 0\nb 0\nc 0\n[PIPES]\n1 a b 50 1 1\n[PUMPS]\n2 b c"
    assert lengths(read(text, direction="declared")) == ([50, None], "ft")


def test_nodes_without_a_position():
    graph = equator()
    graph.add_edge("c", "d")
    with pytest.raises(InputError, match="no longitude and latitude: 'd'"):
        ensure_lengths(graph)
    with pytest.warns(BddsigWarning, match="5 km .* 'c -- d'"):
        assert lengths(graph, missing=5)[0][2] == 5


def test_a_unit_is_never_guessed(read):
    text = "from,to,Length\na,b,3\n"
    with pytest.raises(InputError, match="--units 'Length=km'"):
        ensure_lengths(read(text))
    assert lengths(read(text, units="length=miles")) == ([3], "mi")
    with pytest.raises(InputError, match="in km, not in mi"):
        read("from,to,length_km\na,b,3\n", units={"length_km": "mi"})
    with pytest.raises(InputError, match="must be a number"):
        ensure_lengths(read("from,to,length_km\na,b,far\n"))


@needs_shared
@pytest.mark.filterwarnings("ignore")
def test_real_files():
    with pytest.raises(InputError, match="11 of the nodes"):
        ensure_lengths(bddsig.read_graph(SHARED / "files/Cogentco.gml"))
    graph = bddsig.read_graph(SHARED / "files/caida_3292.gml")
    given = [length for *_, length in graph.edges(data="dist")]
    assert lengths(graph)[0] == pytest.approx(given, rel=0.01, abs=1.5)
    assert lengths(bddsig.read_graph(SHARED / "files/polska.txt"))[1] == "km"
