"""Links in several sheets and files, and the choice of columns."""

import pytest
from formats.graphs.writers import sketch, workbook

import bddsig
from bddsig import BddsigWarning, FileError
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._system.networks import from_named_graph

PIPES = [["id", "from", "to"], [1, "a", "b"], [2, "b", "c"]]
PUMPS = [["Pumps, as built"], [], ["id", "Upstream Node", "Downstream Node"], [1, "r", "a"]]


def test_every_sheet_of_links_is_read(read):
    book = workbook(Notes=[["x"]], Pipes=PIPES, Pumps=PUMPS, Nodes=[["id", "demand"], ["c", 4]])
    graph = read(book)
    found = sorted((data["id"], data["kind"]) for *_, data in graph.edges(data=True))
    assert found == [("Pipes/1", "Pipes"), ("Pipes/2", "Pipes"), ("Pumps/1", "Pumps")]
    assert graph.nodes["c"] == {"demand": 4}
    notes = dict(NamedGraph(graph).reading)
    assert "sheet 'Pumps': links between the columns 'Upstream Node'" in notes["Read"]
    assert notes["Not read"] == "sheet 'Notes'"
    assert sketch(read(book, sheet="pumps, Pipes")) == sketch(graph) == "a-b a-r b-c"
    assert sketch(read(book, sheet="Pipes")) == "a-b b-c"
    with pytest.raises(FileError, match="did you mean 'Pumps'"):
        read(book, sheet="Pumsp")


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Demands", [["source", "target", "Gbps"], ["a", "c", 5]]),
        ("Shifts", [["from", "to"], ["06:00", "14:00"]]),
        ("Ties", [["left", "right"], ["a", "c"], ["b", "a"]]),
        ("Grid", [[None, *"abc"], ["a", 0, 1, 1], ["b", 1, 0, 0], ["c", 1, 0, 0]]),
    ],
)
def test_a_sheet_like_links_is_used_or_named(read, name, rows):
    book = workbook(**{name: rows, "Pipes": PIPES})
    assert sketch(read(book, warns=f"'{name}' may hold links.*--sheet")) == "a-b b-c"


def test_a_copy_of_a_sheet_is_named(read):
    assert read(workbook(spring=PIPES, autumn=PIPES), warns="'autumn' .* count twice").size() == 4


def test_faults_name_their_sheet(read):
    with pytest.raises(FileError, match=r"file\[Pumps\]:5: a link needs two ends"):
        read(workbook(Pipes=PIPES, Pumps=[*PUMPS, [2, "r"]]))


def test_several_files(save):
    pipes, pumps = save("from,to\na,b\n", "pipes.csv"), save("digraph { r -> a }", "pumps.dot")
    graph = bddsig.read_graph([pipes, pumps, save("id,demand\nb,4\n", "junctions.csv")])
    assert (sketch(graph), graph.graph["format"]) == ("a-b r>a", "csv, dot")
    assert {kind for *_, kind in graph.edges(data="kind")} == {"pipes", "pumps"}
    assert graph.nodes["b"] == {"demand": 4}
    with pytest.raises(FileError, match="given twice"):
        bddsig.read_graph([pipes, pipes])


def test_a_folder_of_tables(save, tmp_path):
    save("Bus ID,load\n1,0\n2,5\n3,5\n", "bus.csv")
    save("From Bus,To Bus\n1,2\n", "branch.csv")
    save("From Bus,To Bus\n2,3\n", "dc_branch.csv")
    graph = bddsig.read_graph(tmp_path)
    assert (sketch(graph), graph.nodes["3"]) == ("1-2 2-3", {"load": 5})


@pytest.mark.parametrize(
    "text",
    [
        "src_port,src_device,dst_port,dst_device\ne1,a,e1,b\ne2,b,e1,c\n",
        "from_rack,from_port,to_rack,to_port\na,1,b,1\nb,2,c,1\n",
        "from (km),to (km),start_node,end_node\n0,4,a,b\n0,9,b,c\n",
        "A End,Z End\na,b\nb,c\n",
        "Spans\n,,out,back\nNode A,Node Z,km,km\na,b,1,\nb,c,2,2\n",
        "hv_bus,lv_bus,vn_hv_kv,vn_lv_kv\na,b,110,20\nb,c,20,10\n",
        "from,to,from_name,to_name,from_lat,to_lat\na,b,Ash,Box,1,1\nb,c,Box,Cob,1,2\n",
    ],
)
def test_the_ends_are_found(read, text):
    assert sketch(read(text)) == "a-b b-c"


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("from,to,from_node,to_node\n0,4,a,b\n0,9,b,c\n", "and not 'from' and 'to'"),
        ("from_site,to_site,from_host,to_host\na,b,1,2\nb,c,3,4\n", "and not 'from_host'"),
        ("bus1,bus2,bus3\na,b,\nb,c,d\n", "'bus3' may hold a third end"),
        ("from,to,km,km\na,b,1,2\nb,c,1,2\n", "the later one is read as 'km 2'"),
    ],
)
def test_rival_columns_are_named(read, text, doubt):
    assert sketch(read(text, warns=doubt)) == "a-b b-c"


def test_names_that_look_alike(read, save):
    nodes = save("id,p\nZoe\u0308 Road,0.5\n", "nodes.csv")
    graph = read("from,to\na,Zo\xeb\xa0Road\nZoe\u0308 Road,b\n", nodes=nodes)
    assert list(graph.nodes(data="p")) == [("a", None), ("Zo\xeb\xa0Road", 0.5), ("b", None)]
    system = bddsig.from_graph(graph, source="a", target="Zoe\u0308 Road")
    assert system.reliability(0.9) == pytest.approx(0.9)
    assert len(read("from,to\na,Yew\nyew,b\n", warns="file:3: .*'Yew' and 'yew'")) == 4


def test_an_id_that_is_another_label(read):
    graph = read("graph { 0 [label=1]; 1 [label=2]; 2 [label=3]; 0 -- 1 -- 2 }")
    with pytest.warns(BddsigWarning, match="also the label of node '0'"):
        assert bddsig.from_graph(graph, source="1", target="3").reliability(0.5) == 0.5
    assert bddsig.from_graph(graph, source="label:1", target="3").reliability(0.5) == 0.25
    assert (
        from_named_graph(NamedGraph(graph), source=["id:1"], target=["3"]).reliability(0.5) == 0.5
    )
    assert from_named_graph(NamedGraph(graph), all_terminal=True).reliability(0.5) == 0.25


@pytest.mark.parametrize(
    "content",
    [
        'graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 m "0.50" n 0.50 ] ]',
        '{"links": [{"source": 1, "target": 2, "m": "0.50", "n": 0.50}]}',
        """<gexf><graph><attributes class="edge"><attribute id="m" type="string"/>
        <attribute id="n" type="float"/></attributes><edges><edge source="1" target="2"><attvalues>
        <attvalue for="m" value="0.50"/><attvalue for="n" value="0.50"/></attvalues></edge></edges>
        </graph></gexf>""",
        workbook(links=[["from", "to", "m", "n"], [1, 2, "0.50", 0.5]]),
    ],
    ids=range(4),
)
def test_declared_text_stays_text(read, content):
    graph = read(content)
    assert graph["1"]["2"][0] == {"m": "0.50", "n": 0.5}
    assert bddsig.from_graph(graph, source="1", target="2").reliability("m") == 0.5


def test_given_columns_serve_the_sheets_that_have_them(read):
    book = workbook(Pipes=PIPES, Ties=[["km", "left", "right"], [1, "c", "d"]])
    assert sketch(read(book, columns="left,right")) == "a-b b-c c-d"
