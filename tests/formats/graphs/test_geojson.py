"""Lines on a map, and formats that are named but not read."""

import math

import pytest
from formats.graphs.writers import feature_collection, sketch

import bddsig
from bddsig import FileError
from bddsig._structures.selection.lengths import ensure_lengths

DEGREE = 6371.0088 * math.pi / 180
UTM = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}


def line(*places, **data):
    return "LineString", places, data


def test_lines_join_where_their_ends_coincide(read):
    graph = read(
        feature_collection(
            line([0, 0], [1, 0], [1, 1, 99], name="P1"),
            ("MultiLineString", [[[1, 2], [1, 1.5]], [[1, 1], [1, 1.5]]], {"name": "P2"}),
            ("Point", [1, 2], {"name": "Town", "demand": 3}),
        )
    )
    assert sketch(graph) == "0,0-1,1 1,1-Town"
    name = ensure_lengths(graph)
    lengths = {data["id"]: data[name] for *_, data in graph.edges(data=True)}
    assert lengths == pytest.approx({"P1": 2 * DEGREE, "P2": DEGREE})
    assert [graph.nodes["Town"][key] for key in ("demand", "longitude", "latitude")] == [3, 1, 2]


def test_named_ends_outrank_coordinates(read):
    text = feature_collection(
        line([0, 0], [1, 0], u_node="a", v_node="b", length=7),
        line([1, 0], [2, 0], u_node="c", v_node="d", length=7),
        line([2, 0], [3, 0], length=7),
        ("Point", [5, 5], {"name": "Ash", "code": "a"}),
    )
    graph = read(text, units="length=m")
    assert (sketch(graph), graph.nodes["a"]["label"]) == ("3,0-d a-b c-d", "Ash")
    assert graph["a"]["b"][0] == {"length": 7, "drawn_length": pytest.approx(DEGREE)}
    assert ensure_lengths(graph) == "length"


def test_projected_coordinates(read):
    graph = read(feature_collection(line([0, 0], [3, 4]), crs=UTM))
    assert (graph["0,0"]["3,4"][0], graph.graph["units"]) == ({"length": 5}, {"length": "m"})
    assert "longitude" not in graph.nodes["3,4"]
    assert read(feature_collection(line([0, 0], [3000, 4000]))).graph["units"] == {}


def test_ends_that_nearly_meet(read):
    text = feature_collection(line([0, 0], [0.01, 0]), line([0.01, 0.00001], [0.02, 0]))
    assert len(read(text, warns=r"nearly meet.* 1\.1 m apart.*--snap")) == 4
    assert [len(read(text, snap=metres)) for metres in (0, 1, 2)] == [4, 4, 3]
    short = line([0.01, 0], [0.01, 0.00001])
    assert (
        len(
            read(
                feature_collection(line([0, 0], [0.01, 0]), short, line([0.01, 0.00001], [0.02, 0]))
            )
        )
        == 4
    )


def test_an_end_on_the_side_of_a_line(read):
    text = feature_collection(line([0, 0], [0.02, 0]), line([0.01, 0], [0.01, 0.01]))
    assert read(text, warns="on the side of another.*'0.01,0'").size() == 2
    read(text, snap=0)


def test_layers_in_several_files(save):
    layers = {
        "pipes": feature_collection(line([0, 0], [1, 0])),
        "pumps": feature_collection(line([1, 0], [1, 1])),
        "tanks": feature_collection(("Point", [1, 1], {"id": "T"})),
    }
    graph = bddsig.read_graph([save(text, f"{name}.geojson") for name, text in layers.items()])
    assert sketch(graph) == "0,0-1,0 1,0-T"
    assert graph["1,0"]["T"][0]["kind"] == "pumps"


@pytest.mark.parametrize(
    ("feature", "doubt"),
    [
        (("Polygon", [[[0, 0], [1, 1], [1, 0], [0, 0]]], {}), "skipped: 1 Polygon"),
        (("Point", [9, 9], {"name": "Far"}), "no line ends at the point 'Far'"),
        (("MultiLineString", [[[1, 0], [2, 0]], [[3, 0], [4, 0]]], {}), "parts that do not meet"),
    ],
)
def test_other_features_are_named(read, feature, doubt):
    read(feature_collection(line([0, 0], [1, 0]), feature), warns=doubt)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\0\0\x27\x0a" + bytes(96), "a shapefile.*ogr2ogr"),
        ('<mxfile host="app"><diagram/></mxfile>', "a draw.io drawing.*CSV"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\n~ init_node term_node ;\n1 2 ;\n", "TNTP"),
        (b"\x89HDF\r\n\x1a\n\0\0", "netCDF.*export_to_csv_folder"),
        ('{"type": "Topology", "arcs": []}', "TopoJSON"),
    ],
    ids=range(5),
)
def test_formats_that_are_not_read(read, content, name):
    with pytest.raises(FileError, match=f"this is {name}"):
        read(content)


def test_the_way_to_convert_tntp_works(read):
    text = "\tinit_node\tterm_node\tcapacity\t\n\t1\t2\t900\t\n\t2\t3\t900\t\n"
    assert sketch(read(text, direction="one-way")) == "1>2 2>3"


def test_a_point_with_two_ends_is_a_link(read):
    pump = ("Point", [0, 0], {"start_node_name": "r", "end_node_name": "a"})
    pipe = line([0, 0], [1, 0], start_node_name="a", end_node_name="b")
    assert sketch(read(feature_collection(pump, pipe))) == "a-b a-r"
