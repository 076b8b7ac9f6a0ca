"""Lines on a map, and formats that are named but not read."""

import math
import random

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
    graph = read(text, units="length=m", snap=0)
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
        ("<OGRVRTDataSource><OGRVRTLayer/></OGRVRTDataSource>", "a list of other maps"),
        ('<mxfile host="app"><diagram/></mxfile>', "a draw.io drawing.*CSV"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\n~ init_node term_node ;\n1 2 ;\n", "TNTP"),
        (b"\x89HDF\r\n\x1a\n\0\0", "netCDF.*export_to_csv_folder"),
        ('{"_class": "pandapipesNet"}', "a network of pandapipes"),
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


def system(code):
    return {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}


def only(graph):
    [(*_, data)] = graph.edges(data=True)
    return data


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("ends", [{}, {"from": "a", "to": "b"}])
def test_parts_in_any_order_and_direction(read, seed, ends):
    rng = random.Random(seed)
    parts = [
        [[178, 0], [179, 0]],
        [[179, 0], [180, 0]],
        [[-180, 0], [-179, 0]],
        [[-179, 0], [-177, 0]],
    ]
    parts = [part[:: rng.choice([1, -1])] for part in rng.sample(parts, 4)]
    graph = read(feature_collection(("MultiLineString", parts, ends)), direction="one-way")
    assert only(graph)["length"] == pytest.approx(5 * DEGREE)
    if not ends:  # it runs as its first part does
        is_eastward = parts[0][0] < parts[0][1]
        assert sketch(graph) == ("178,0>-177,0" if is_eastward else "-177,0>178,0")


def test_a_gap_between_parts_has_no_length(read):
    parts = [[[3, 0], [2, 0]], [[0, 0], [1, 0]]]
    data = only(read(feature_collection(("MultiLineString", parts, {"from": "a", "to": "b"}))))
    assert data["length"] == pytest.approx(2 * DEGREE)
    assert data["course"] == ((3, 0), (2, 0), (1, 0), (0, 0))


def test_lines_meet_across_180_degrees(read):
    west = line([179.99, 0], [180, 0])
    assert len(read(feature_collection(west, line([-180, 0], [-179.99, 0])))) == 3
    text = feature_collection(west, line([-179.99999, 0], [-179.99, 0]))
    assert [len(read(text, warns="1.1 m apart")), len(read(text, snap=2))] == [4, 3]


@pytest.mark.parametrize(
    ("code", "places", "length", "unit"),
    [
        (6668, [[139, 35], [139, 36]], DEGREE, "km"),  # Japan's degrees
        (4807, [[0, 50], [0, 51]], 0.9 * DEGREE, "km"),  # grads from Paris
        (2263, [[1e6, 2e5], [1e6, 2.1e5]], 1e4, "ft"),  # New York's survey feet
        (3857, [[0, 8399737.89], [1e4, 8399737.89]], 5000 * 6371.0088 / 6378.137, "m"),  # at 60 N
        (999999, [[0, 0], [3, 4]], 5, None),
    ],
)
def test_coordinate_systems(read, code, places, length, unit):
    graph = read(feature_collection(line(*places), crs=system(code)))
    assert only(graph)["length"] == pytest.approx(length, rel=1e-3 if code == 4807 else 1e-6)
    assert graph.graph["units"].get("length") == unit


def test_layers_in_different_systems(save):
    pipes = feature_collection(line([5e5, 0], [5.01e5, 0]), crs=UTM)
    tanks = feature_collection(("Point", [15, 0], {"id": "T"}), crs=system(4326))
    assert sketch(bddsig.read_graph([save(tanks, "tanks"), save(pipes, "pipes")])) == "501000,0-T"


def test_named_ends_are_checked_against_the_map(read):
    def pipe(x, tail, head, way=1):
        return line(*[[x, 0], [x + 1, 0]][::way], from_node=tail, to_node=head)

    graph = read(feature_collection(pipe(0, "a", "b", -1), pipe(1, "b", "c")))
    assert dict(graph.nodes(data="x")) == {"a": 0, "b": 1, "c": 2}
    read(feature_collection(pipe(0, "a", "b"), pipe(5, "b", "c")), warns="far apart at 'b'")
    read(feature_collection(pipe(0, "a", "b"), pipe(1, "b2", "c")), warns="such as 'b', 'b2'")
    text = feature_collection(pipe(0, "a", "n/a"), pipe(5, "b", "n/a"))
    assert sketch(read(text, warns="'n/a' is taken for no name")) == "1,0-a 6,0-b"


def test_a_line_drawn_twice(read):
    places = [[0, 0], [1, 1], [2, 0]]
    text = feature_collection(
        line(*places, fid=1), line(*places, fid=2), line([0, 0], [2, 0], fid=3)
    )
    assert read(text, warns=r"drawn twice.*1 link \('2'\)").size() == 3
    assert [read(text, merge_repeated=merge).size() for merge in (False, True)] == [3, 2]


def test_points_at_one_place(read):
    points = [("Point", [1, 0], {"name": name, "demand": 2}) for name in ("Flats", "Shop")]
    node = read(feature_collection(line([0, 0], [1, 0]), *points), snap=0).nodes["Flats"]
    assert (node["label"], node["demand"]) == ("Flats", 4)
