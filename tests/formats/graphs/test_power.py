"""PSS/E RAW, pandapower and PyPSA, on cases small enough to read off."""

import math

import networkx as nx
import pytest
from formats.graphs.writers import pandapower_json, sketch, workbook

import bddsig
from bddsig import BddsigWarning, FileError


def raw(revision, winding=1, comments=True):
    """A case with an element of each kind. Those that end at bus 5 are out of service."""
    is_new = revision > 33
    ratings = "'A LINE'," + "0," * 12 if is_new else "0,0,0,"
    machine = "0,0,1,0," + "0," * (revision == 35) + "100,0,1,0,0,1"
    sections = {
        "BUS": "1,'ASH, N/S',110,3\n2 'ELM' 110 1\n3,'OAK',20\n4,'YEW',10\n5,'OLD',10,1",
        "LOAD": "2,'1',1,,,20,5,1,0,2\n2,'2',0,1,1,99\n4,'1',1,1,1,7",
        "FIXED SHUNT": "2,'1',1,0,5",
        "GENERATOR": f"1,'1',30,0,{machine},1,100,80\n3,'1',9,0,{machine},0,100,50",
        "BRANCH": f"1,-2,'1',0,.1,0,{ratings}0,0,0,0,1,1,12.5\n1,5,'1',0,.1,0,{ratings}0,0,0,0,0",
        "SYSTEM SWITCHING DEVICE": "2,5,'1',.0001," + "0," * 12 + "0,1,1,2,'TIE'",
        "TRANSFORMER": f"2,3,4,'1',1,1,1,0,0,2,'T',{winding}\n0,.1\n1\n1\n1\n3,4,0,'1'\n0\n1\n1",
        "AREA": "1,1,0,10,'A'",
        "TWO-TERMINAL DC": "'D',0,1\n4,2\n5,2",
    }
    if not is_new:
        del sections["SYSTEM SWITCHING DEVICE"]
    text = f"@!IC,SBASE,REV\n0, 100.0, {revision}, 0, 0, 50 / note\n1 title\n\n"
    text += "GENERAL, THRSHZ=0.0001\n0 / END OF SYSTEM-WIDE DATA\n" * is_new
    for rows, following in zip(sections.values(), [*sections, "VSC DC"][1:], strict=True):
        text += f"@! a comment\n{rows}\n0{f' / END, BEGIN {following} DATA' * comments}\n"
    return text + "Q\n"


def power(graph):
    return {
        bus: (d["kind"], d["Pd"], d["Pmax"])
        for bus, d in graph.nodes.items()
        if d["Pd"] or d["Pmax"]
    }


@pytest.mark.parametrize("comments", [True, False])
@pytest.mark.parametrize("revision", [32, 33, 34, 35])
def test_psse(read, revision, comments):
    text = raw(revision, comments=comments)
    graph = read(text, drop_closed=True)
    assert sketch(graph).replace("T2-3-4-1", "") == "1-2 2-* 3-4 3-* 4-*"
    assert power(graph) == {"1": ("generator", 0, 80), "2": ("load", 23, 0), "4": ("load", 7, 0)}
    assert (graph.nodes["1"]["label"], graph["1"]["2"][0]["length"]) == ("ASH, N/S", 12.5)
    assert graph.graph["unread"] == ["fixed shunt, area data"]
    assert read(text, warns="out of service").degree("5") == 2 + (revision > 33)


@pytest.mark.parametrize(("status", "joined"), [(4, "34"), (2, "24"), (3, "23")])
def test_one_winding_out_of_service(read, status, joined):
    assert "".join(read(raw(33, status), drop_closed=True)["T2-3-4-1*"]) == joined


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (raw(28), "revision 28, and 29 to 36 are read"),
        (raw(33).partition("1,5,'1'")[0], "cut short"),
        (raw(33).replace("1,-2,", "1,9,"), "ends at '9'"),
        (raw(33).replace(",20,5", ",x,5"), r"file:\d+: field 6 must be a number"),
    ],
    ids=range(4),
)
def test_faulty_psse(read, text, problem):
    with pytest.raises(FileError, match=problem):
        read(text)


def test_psse_substations(read):
    more = "0 / BEGIN SUBSTATION DATA\n1,'S',60,10\n1,'N',2,1\n0\n"
    more += "1,2,'1','CB',2,0\n0\n2,1,'L'\n0\n0\nQ"
    graph = read(raw(35).replace("Q\n", more), drop_closed=True, warns="within substations")
    assert (graph.nodes["2"]["longitude"], graph.nodes["2"]["latitude"]) == (10, 60)


NET = {
    "bus": [
        ["name", "vn_kv", "in_service"],
        *([i, f"b{i}", 20, i != 7] for i in (0, 1, 2, 3, 4, 7)),
    ],
    "line": [
        ["from_bus", "to_bus", "length_km", "parallel", "in_service"],
        [0, 0, 1, 2.5, 1, True],
        [1, 1, 2, 1, 1, True],
        [2, 0, 2, 1, 1, False],
        [3, 0, 7, 1, 1, True],
    ],
    "trafo3w": [["hv_bus", "mv_bus", "lv_bus"], [0, 1, 3, 4]],
    "switch": [
        ["bus", "element", "et", "closed"],
        [0, 2, 1, "l", False],
        [1, 0, 0, "l", True],
        [2, 4, 0, "t3", False],
        [3, 3, 4, "b", True],
        [4, 2, 3, "b", False],
    ],
    "ext_grid": [["bus"], [0, 0]],
    "sgen": [["bus", "p_mw"], [0, 4, 1]],
    "load": [["bus", "p_mw", "scaling", "in_service"], [0, 4, 6, 0.5, True], [1, 2, 9, 1, False]],
    "res_line": [["from_bus", "to_bus"], [0, 3, 3]],
}


def pandapower_book(**tables):
    return workbook(**{name: [[None, *top], *rows] for name, (top, *rows) in tables.items()})


@pytest.mark.parametrize("write", [pandapower_json, pandapower_book])
def test_pandapower(read, write):
    graph = read(write(**NET), drop_closed=True)
    assert sketch(graph).replace("trafo3w/0", "") == "0-1 1-* 3-4 3-*"
    assert power(graph) == {"0": ("generator", 0, math.inf), "4": ("load", 3, 1)}
    assert (graph.nodes["3"]["label"], graph.graph["units"]["length_km"]) == ("b3", "km")
    assert read(write(**NET), warns="out of service").size() == 9
    assert read(write(**NET), sheet="line", drop_closed=False).size() == 4
    with pytest.raises(FileError, match=r"file\[ext_grid\]:\d+: .*'9', which is no bus"):
        read(write(**NET | {"ext_grid": [["bus"], [0, 9]]}))


def test_parallel_circuits(read):
    text = pandapower_json(bus=NET["bus"][:3], line=[NET["line"][0], [0, 0, 1, 1, 2, True]])
    assert read(text, warns="parallel above 1").size() == 2
    assert [read(text, merge_repeated=merge).size() for merge in (False, True)] == [2, 1]


@pytest.mark.parametrize(("km", "longitude"), [(120, 1), (1, None)])
def test_a_sketch_is_no_map(read, km, longitude):
    places = [["x", "y"], [0, 0, 0], [1, 1, 0]]
    lines = [NET["line"][0], [0, 0, 1, km, 1, True]]
    graph = read(pandapower_json(bus=NET["bus"][:3], bus_geodata=places, line=lines))
    assert graph.nodes["1"].get("longitude") == longitude


TABLES = {
    "buses": "name,v_nom,x,y\na,220,10,60\nb,220,11,60\nc,380,11,61\n1.10,380,12,61\n",
    "lines": "name,bus0,bus1,length,active\n1,a,b,70,True\n2,a,c,0,False\n",
    "transformers": "name,bus0,bus1\n1,b,c\n",
    "links": "name,bus0,bus1,p_min_pu\nk,c,1.10,0\nm,a,1.10,-1\n",
    "generators": "name,bus,p_nom\ng,a,90\nidle,b,0\n",
    "loads": "name,bus,p_set\nd,c,0\ne,1.10,4\n",
    "loads-p_set": ",d\n0,1\n1,2\n2,6\n",
}


@pytest.mark.parametrize("is_folder", [True, False])
def test_pypsa(save, tmp_path, is_folder):
    rows = {name: [row.split(",") for row in text.split()] for name, text in TABLES.items()}
    for name, text in TABLES.items():
        save(text, f"{name}.csv")
    graph = bddsig.read_graph(tmp_path if is_folder else save(workbook(**rows)), drop_closed=True)
    assert (graph.graph["format"], sketch(graph)) == ("pypsa", "1.10-a a-b b-c c>1.10")
    assert power(graph) == {"a": ("generator", 0, 90), "c": ("load", 3, 0), "1.10": ("load", 4, 0)}
    assert (graph["a"]["b"][0]["id"], graph.nodes["c"]["latitude"]) == ("lines/1", 61)
    with pytest.warns(BddsigWarning, match="give the whole folder"):
        bddsig.read_graph(tmp_path / "transformers.csv")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["case14", "mv_oberrhein", "example_multivoltage"])
def test_against_pandapower(tmp_path, name):
    networks = pytest.importorskip("pandapower.networks")
    import pandapower

    net = getattr(networks, name)()
    pandapower.to_json(net, str(tmp_path / "net.json"))
    pandapower.to_excel(net, str(tmp_path / "net.xlsx"))
    theirs = nx.relabel_nodes(pandapower.topology.create_nxgraph(net), str)
    for path in tmp_path.iterdir():
        ours = bddsig.read_graph(path, drop_closed=True, merge_repeated=True)
        for star in [node for node, kind in ours.nodes(data="kind") if kind == "star"]:
            nx.add_cycle(ours, list(ours[star]))
            ours.remove_node(star)
        assert sketch(ours) == sketch(theirs)


def test_pypsa_tables_as_typed(read):
    lines = [["Bus 0", "Bus 1", "Active"], ["a", "b", True], ["a", "b", False]]
    graph = read(workbook(buses=[["Name"], ["a"], ["b"]], lines=lines), drop_closed=True)
    assert (graph.graph["format"], sketch(graph)) == ("pypsa", "a-b")
    assert graph.nodes["a"] == {}


@pytest.mark.parametrize(
    ("header", "bus", "shunts", "branch", "switch"),
    [
        ("/ PSS/E-29.0", "0,9,7", "", "40,0,0,0,0,0,0,1,12.5", ""),
        (",31", "7", "0\n", "40,0,0,0,0,0,0,1,2,12.5", ""),
        (",36", "7", "0\n0\n", f"'12',40,{'0,' * 15}1,0,2,12.5", "1,2,'1',.0001,'SET',0,1\n0\n"),
    ],
)
def test_old_and_new_psse(read, header, bus, shunts, branch, switch):
    is_new = bool(switch)
    text = f"0,100.0 {header}\n\n\n1,'O'HARE',110,3,{bus}\n2,'JONES'' END'\n0\n2,'1',1,1,1,5\n0\n"
    text += f"{shunts}1,'1',5,0,0,0,1,0,{'0,' * is_new}100,0,1,0,0,1,1,100,80\n0\n"
    text += "'SET','',9\n0\n" * is_new + f"1,2,'1',0,.1,0,{branch}\n0\n{switch}"
    graph = read(text + "1,2,0,'1'\n,,\n1,0,0,30\n1\n0\nQ\n", drop_closed=True)
    assert dict(graph.nodes(data="label")) == {"1": "O'HARE", "2": "JONES' END"}
    assert (power(graph), graph.nodes["1"]["area"]) == (
        {"1": ("generator", 0, 80), "2": ("load", 5, 0)},
        7,
    )
    assert [(d["rating"], d.get("length")) for d in graph["1"]["2"].values()] == [
        (40, 12.5),
        (30, None),
    ]


def test_pypsa_periods(save, tmp_path):
    tables = {
        "buses": "name\na\nb\n",
        "snapshots": ",period,timestep\n0,2020,0\n1,2030,0\n",
        "lines": "name,bus0,bus1,s_nom,build_year,lifetime\nold,a,b,1,1985,40\nnew,a,b,2,2030,40\n",
        "generators": "name,bus,p_nom,p_max_pu,build_year\ng,a,10,0.5,2030\n",
        "loads": "name,bus\nd,b\n",
        "loads-p_set": ",d\n0,1\n1,3\n",
    }
    for name, text in tables.items():
        save(text, f"{name}.csv")
    with pytest.warns(BddsigWarning, match="the first is read.*--period"):
        assert power(bddsig.read_graph(tmp_path, drop_closed=True)) == {"b": ("load", 1, 0)}
    graph = bddsig.read_graph(tmp_path, period=2030, drop_closed=True)
    assert power(graph) == {"a": ("generator", 0, 5), "b": ("load", 3, 0)}
    assert list(graph.edges(data="rating")) == [("a", "b", 2)]


def test_live_tables(read):
    pandas = pytest.importorskip("pandas")
    frames = {
        name: pandas.DataFrame([row[1:] for row in rows], [row[0] for row in rows], columns)
        for name, (columns, *rows) in NET.items()
    }
    net = type("pandapowerNet", (dict,), {"__module__": "pandapower.auxiliary"})(frames)
    graph = bddsig.read_graph(net, drop_closed=True)
    assert nx.utils.graphs_equal(graph, read(pandapower_json(**NET), drop_closed=True))
    links = pandas.DataFrame({"from": ["a"], "to": ["b"]})
    loads = pandas.DataFrame({"load": [3]}, ["b"])
    assert bddsig.read_graph(links, nodes=loads).nodes["b"] == {"load": 3}


@pytest.mark.filterwarnings("ignore")
def test_against_pypsa():
    network = pytest.importorskip("pypsa").Network()
    network.add("Bus", ["a", "b", "c"])
    network.add("Generator", "g", bus="a", p_nom_extendable=True, capital_cost=1)
    network.add("Load", "d", bus="b", p_set=4)
    for name, ends in (("used", "ab"), ("spare", "ac")):
        network.add("Link", name, bus0=ends[0], bus1=ends[1], p_nom_extendable=True, capital_cost=1)
    network.optimize()
    graph = bddsig.read_graph(network, drop_closed=True)
    assert (sketch(graph), power(graph)) == ("a>b", {"a": ("generator", 0, 4), "b": ("load", 4, 0)})
