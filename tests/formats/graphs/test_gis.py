"""Maps that pyogrio writes and reads."""

import contextlib
import http.server
import io
import json
import sqlite3
import sys
import threading
import zipfile

import numpy as np
import pytest
import shapely
from formats.graphs.writers import feature_collection, sketch

import bddsig
from bddsig import BddsigError, BddsigWarning, FileError, LimitError
from bddsig._formats import source
from bddsig._formats.graphs.maps import gis

raw = pytest.importorskip("pyogrio.raw")
PIPES = [
    "LINESTRING (500000 0, 500300 400, 500600 0)",
    "MULTILINESTRING ((500700 0, 500800 0), (500700 0, 500600 0))",
]


def write(path, shapes=PIPES, layer=None, kind="MultiLineString", **columns):
    columns = columns or {"name": ["Süd", "Ost"], "dn": [100, 150]}
    fields = [np.array(v, object if isinstance(v[0], str) else np.int32) for v in columns.values()]
    wkb = shapely.to_wkb(shapely.from_wkt(shapes))
    options = {"geometry_type": kind, "crs": "EPSG:32633", "promote_to_multi": "Multi" in kind}
    driver = {".gdb": "OpenFileGDB", ".kml": "KML", ".mif": "MapInfo File"}.get(path.suffix)
    options |= {"encoding": "cp1252"} if path.suffix == ".mif" else {}
    raw.write(str(path), wkb, fields, list(columns), layer=layer, driver=driver, **options)
    return path


def archive(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as whole:
        for name, data in files.items():
            whole.writestr(name, data)
    return stream.getvalue()


def check(graph):
    assert sketch(graph) == "500000,0-500600,0 500600,0-500800,0"
    found = {data["id"]: (data["dn"], data["length"]) for *_, data in graph.edges(data=True)}
    assert found == {"Süd": (100, 1000), "Ost": (150, 200)}
    assert graph.graph["units"]["length"] == "m"


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "fgb", "gdb", "gml", "sqlite"])
def test_formats(tmp_path, suffix):
    path = write(tmp_path / f"pipes.{suffix}")
    before = sorted(tmp_path.rglob("*"))
    check(bddsig.read_graph(path))
    assert sorted(tmp_path.rglob("*")) == before


def test_a_shapefile_in_a_folder_or_zipped(tmp_path, read):
    write(tmp_path / "pipes.shp")
    check(bddsig.read_graph(tmp_path))
    files = {f"../Data/{path.name.upper()}": path.read_bytes() for path in tmp_path.iterdir()}
    check(read(archive(files | {"__MACOSX/._PIPES.SHP": b"\0"})))
    (tmp_path / "pipes.dbf").unlink()
    with pytest.raises(FileError, match=r"pipes\.dbf is not with it"):
        bddsig.read_graph(tmp_path / "pipes.shp")


def test_a_code_page(tmp_path):
    path = write(tmp_path / "pipes.mif")
    with pytest.raises(FileError, match="--encoding"):
        bddsig.read_graph(path)
    check(bddsig.read_graph(path, encoding="cp1252"))


def test_kml_and_json_dialects(tmp_path, read):
    graph = bddsig.read_graph(write(tmp_path / "pipes.kml"))
    assert sum(length for *_, length in graph.edges(data="length")) == pytest.approx(1.2, rel=0.01)
    lines = {"type": "GeometryCollection", "geometries": [{"type": "LineString", "arcs": [0]}]}
    topology = {"type": "Topology", "objects": {"pipes": lines}, "arcs": [[[0, 0], [1, 0]]]}
    esri = {"geometryType": "esriGeometryPolyline", "fields": []}
    esri["features"] = [{"attributes": {}, "geometry": {"paths": [[[0, 0], [1, 0]]]}}]
    plain = feature_collection(("LineString", [[0, 0], [1, 0]], {}))
    for content in (json.dumps(topology), json.dumps(esri), archive({"a.geojson": plain})):
        assert sketch(read(content)) == "0,0-1,0"


def test_layers(tmp_path):
    path = write(tmp_path / "town.gpkg", layer="mains")
    write(path, ["POINT (500000 0)"], "tanks", "Point", name=["T"])
    write(path, ["POLYGON ((0 0, 1 0, 1 1, 0 0))"], "districts", "Polygon", name=["D"])
    write(path, ["LINESTRING (500000 0, 500000 90)"], "planned mains", name=["N"])
    with pytest.warns(BddsigWarning, match="'planned mains' is not read"):
        graph = bddsig.read_graph(path)
    assert (graph.size(), graph.degree("T")) == (2, 1)
    assert graph.graph["unread"] == ["layers 'districts', 'planned mains'"]
    graph = bddsig.read_graph(path, sheet="mains,planned mains")
    assert {kind for *_, kind in graph.edges(data="kind")} == {"mains", "planned mains"}
    assert bddsig.Study(path, sheet="mains").info().to_dict()["links"] == 2


def test_edits_that_are_not_yet_in_the_file(tmp_path):
    path = write(tmp_path / "pipes.gpkg")
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE notes (text)")
        with pytest.warns(BddsigWarning, match="open in another program"):
            check(bddsig.read_graph(path))


def test_a_geodataframe():
    geopandas = pytest.importorskip("geopandas")
    columns = {"name": ["Süd", "Ost"], "dn": [100, 150]}
    frame = geopandas.GeoDataFrame(columns, geometry=shapely.from_wkt(PIPES), crs=32633)
    check(bddsig.read_graph(frame))
    check(bddsig.read_graph(frame.set_index("name")))
    study = bddsig.Study(frame, source="500000,0", target="500800,0", p=0.9)
    assert study.reliability().to_dict()["reliability"] == pytest.approx(0.81)


def test_no_other_file_is_opened(tmp_path, read):
    path = write(tmp_path / "pipes.gpkg")
    layer = f'<OGRVRTLayer name="pipes"><SrcDataSource>{path}</SrcDataSource></OGRVRTLayer>'
    with pytest.raises(FileError, match="refers to other files"):
        read(f"<OGRVRTDataSource><kml></kml>{layer}</OGRVRTDataSource>", "map.kml")
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        sql = "CREATE VIRTUAL TABLE more USING VirtualOGR('other.shp')"
        database.execute("PRAGMA writable_schema = 1")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'more', 'more', 0, ?)", [sql])
    with pytest.raises(FileError, match="'more' is no stored table"):
        bddsig.read_graph(path)


@pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")
def test_nothing_is_fetched(tmp_path, save):
    asked = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/"
        schema = f"{url}?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=ogr:pipes"
        gml, kml = (write(tmp_path / f"pipes.{kind}").read_text("utf-8") for kind in ("gml", "kml"))
        link = f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink></Document>"
        lines = {"type": "GeometryCollection", "geometries": [{"type": "LineString", "arcs": [0]}]}
        topology = {"type": "Topology", "objects": {"pipes": lines}, "arcs": [[[0, 0], [1, 0]]]}
        topology["crs"] = {"type": "link", "properties": {"href": url}}
        texts = gml.replace("pipes.xsd", schema), kml.replace("</Document>", link)
        try:
            sizes = [
                bddsig.read_graph(save(text)).size() for text in (*texts, json.dumps(topology))
            ]
        finally:
            server.shutdown()
    assert (sizes, asked) == ([2, 2, 1], [])


def test_limits_and_damage(tmp_path, read, monkeypatch):
    path = write(tmp_path / "pipes.gpkg")
    with pytest.raises(FileError, match="not a readable map"):
        read(path.read_bytes()[:3000])
    monkeypatch.setattr(gis, "MAX_LINKS", 1)
    with pytest.raises(LimitError, match="features"):
        bddsig.read_graph(path)
    monkeypatch.setattr(source, "MAX_BYTES", 10**5)
    with pytest.raises(LimitError, match="unpacked"):
        read(archive({"inner.zip": archive({"pipes.shp": bytes(10**6)})}))


def test_without_the_extra(tmp_path, monkeypatch, read):
    path = write(tmp_path / "pipes.shp")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(BddsigError, match=r"is a shapefile.*pyogrio.*'gis' extra"):
        bddsig.read_graph(path)
    assert read(feature_collection(("LineString", [[0, 0], [1, 0]], {}))).size() == 1
