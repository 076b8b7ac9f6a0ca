"""Protection from pandapower's switch table and from OpenDSS scripts."""

import json

import pytest

from bddsig import BddsigWarning, FileError, Study, read_graph

MASTER = r"""
Clear
New object=circuit.demo basekv=11  ! the source
~ bus1=Sub
/* New Line.ghost bus1=a bus2=b
*/
Redirect parts\LINES.dss
New Transformer.t phases=1 windings=3 buses=[B.1, X.1.0, X.0.2] faultrate=0.02 pctperm=50 repair=20
New Transformer.ra phases=1 wdg=1 bus=C.1 wdg=2 bus=D.1 faultrate=0.01 pctperm=100 repair=2
New Transformer.rb like=ra buses=(C.2 D.2) repair=4
New Load.one bus1=X.1 kW=30 numcust=3
New Load.two phases=3 D kv=11 kva=100 pf=0.8
New Relay.head MonitoredObj=Line.a MonitoredTerm=1
New Fuse.f Line.b 2
New SwtControl.tie SwitchedObj=Line.tie SwitchedTerm=2 Normal=open
Line.a.repair=5
BusCoords xy.csv
DOScmd touch ran
Export Voltages written.csv
"""
LINES = """
New Linecode.code units=kft
New Line.a Sub.1.2.3 A.1.2.3 code 2
New Line.b bus1=B bus2=A len=(3 2 /) units=km faultrate=0.2 pctperm=100 // towards the source
New Line.c bus1=A bus2=C switch=yes
New Line.tie bus1=D bus2=B switch=y
"""


@pytest.fixture
def master(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "Parts").mkdir()
    (tmp_path / "Parts" / "lines.dss").write_text(LINES)
    (tmp_path / "xy.csv").write_text("Sub, 0, 5\nA 1 6\n")
    (tmp_path / "master.dss").write_text(MASTER)
    return tmp_path / "master.dss"


def test_an_opendss_circuit_is_read_and_nothing_is_run(master):
    before = set(master.parent.iterdir())
    graph = read_graph(master, keep_ties=True)
    assert set(master.parent.iterdir()) == before
    assert "'doscmd', 'export'" in graph.graph["unread"][0]
    links = {data["id"]: data for *_, data in graph.edges(data=True)}
    rates = {"line.a": 0.04, "line.b": 0.3, "line.c": 2e-5, "line.tie": 2e-5}
    rates |= {"transformer.t": 0.01, "transformer.ra": 0.02}
    assert {name: data["rate"] for name, data in links.items()} == pytest.approx(rates)
    assert (links["line.a"]["length"], links["transformer.ra"]["repair"]) == (0.6096, 3)
    assert dict(graph.nodes["sub"]) == {"kind": "source", "customers": 0, "kW": 0, "x": 0, "y": 5}
    assert (graph.nodes["x"]["customers"], graph.nodes["d"]["kW"]) == (3, 80)

    data = {"rate": "rate", "repair": "repair", "customers": "customers", "demand": "kW"}
    found = Study(master, source_where="kind=source", switching="1h", **data).supply()
    assert found.outages_per_year["d"] == pytest.approx(0.06, rel=1e-3)
    assert found.hours_cut_off["x"] == pytest.approx(0.2 + 0.02 + 0.9 + 0.2, rel=1e-3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Redirect master.dss", "redirects to itself"),
        ("Redirect absent.dss", "there is no script or table 'absent.dss'"),
        ("Open Line.absent 1", "Line.absent is not defined"),
        ("New Line.z bus1=A", "line.z has no bus2"),
        ("New Line.z A Z length=far", "length of line.z must be a number"),
    ],
)
def test_a_faulty_script_is_an_error_with_its_line(master, line, message):
    master.write_text(f"{MASTER}{line}\n")
    with pytest.raises(FileError, match=f"master.dss:20: .*{message}"):
        read_graph(master, keep_ties=True)


def test_opendss_defaults_that_are_hardly_meant_are_named(master):
    master.write_text(f"{MASTER}New Line.z A Z length=900 units=ft\n")
    with pytest.warns(BddsigWarning, match="line.z has no faultrate, .* 0.1 for each ft"):
        read_graph(master, keep_ties=True)


def test_pandapowers_switches_sit_at_their_ends(tmp_path):
    def frame(columns, *rows):
        content = {"columns": columns.split(), "index": list(range(len(rows))), "data": rows}
        return {"_class": "DataFrame", "_object": json.dumps(content), "orient": "split"}

    tables = {
        "bus": frame("vn_kv", [20], [20], [20], [20]),
        "ext_grid": frame("bus", [0]),
        "line": frame("from_bus to_bus length_km", [0, 1, 1], [2, 1, 2], [0, 2, 4]),
        "switch": frame(
            "bus element et type closed",
            [0, 0, "l", "CB", True],
            [1, 1, "l", "LBS", True],
            [0, 2, "l", "CB", True],
            [2, 2, "l", "LBS", False],
            [2, 3, "b", "CB", True],
        ),
    }
    (path := tmp_path / "net.json").write_text(
        json.dumps({"_class": "pandapowerNet", "_object": tables})
    )
    data = {"source": "0", "rate": ["0.001/km/year", "switch=0/year"], "repair": "5h"}
    found = Study(path, switching="1h", drop_closed=True, **data).supply()
    assert dict(found.hours_cut_off) == pytest.approx(
        {"1": 0.007, "2": 0.011, "3": 0.011}, rel=1e-4
    )
    with pytest.warns(BddsigWarning, match="switches on 3 of the links are not used"):
        Study(path, drop_closed=True, **data).supply()


def test_the_fault_data_of_a_line_code_are_named_as_unused(master):
    master.write_text(f"{MASTER}Edit Linecode.code faultrate=9\n")
    with pytest.warns(BddsigWarning, match="fault data of linecode.code are not used"):
        graph = read_graph(master, keep_ties=True)
    rates = {data["id"]: data["rate"] for *_, data in graph.edges(data=True)}
    assert rates["line.a"] == pytest.approx(0.04)
