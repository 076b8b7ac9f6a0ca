"""What is peculiar to each format, and the switches. Most cases are faults of other readers."""

import dataclasses
import inspect
import json

import pytest
from formats.graphs.writers import sketch

import bddsig
from bddsig import FileError, InputError
from bddsig._formats.graph_reader.options import ReadOptions

YED = """<graphml><key id="g" for="node" yfiles.type="nodegraphics"/>
<key id="k" for="edge" attr.name="p" attr.type="string"><default>90%</default></key>
<graph edgedefault="directed">
<node id="box"><data key="g"><y:GroupNode><y:NodeLabel>Plant</y:NodeLabel></y:GroupNode></data>
 <graph><node id="a"><data key="g"><y:ShapeNode><y:Geometry x="0" y="10" width="4" height="2"/>
  <y:NodeLabel>Pump<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node><node id="b"/>
  <edge source="a" target="b"><data key="e"><y:Line><y:Arrows source="none" target="none"/></y:Line>
  </data></edge></graph></node>
<node id="c"/><edge id="e1" source="b" target="c"><data key="k">0.5</data>
<data key="e"><y:Line><y:Arrows source="standard" target="none"/></y:Line></data></edge>
</graph></graphml>"""

WATER = """[TITLE]
Almería
[JUNCTIONS]
 1 10 5 ;año
 2 10
 "J 3" 10
[RESERVOIRS]
 R 50
[Tanks]
 T 20 1 0 2 5
[PIPES]
 1 1 2 100 12 120
 2 2 "J 3" 100 12 120 CV
 3 T 2 100 12 120 0 Closed
[PUMPS]
 4 R 1 HEAD 1
[VALVES]
 5 T 1 12 TCV 3 0
[STATUS]
 5 CLOSED
[COORDINATES]
 1 3 4
[END]
[PIPES]
 6 1 2
"""

GRID = """function mpc = grid
mpc.bus = [1 3 0; 2, 1, 5 % a load
  3 ...
  2 0];
mpc.gen = [1 0 0 0 0 1 100 1; 3 0 0 0 0 1 100 0];
%{
mpc.branch = [];
%}
mpc.branch = [
  1 2 0 0 0 0 0 0 0    0 1;
% 1 2 0 0 0 0 0 0 0    0 1;
  2 3 0 0 0 0 0 0 0.98 0 1;
  1 3 0 0 0 0 0 0 0    0 0;
];
mpc.bus_name = {'North'; 'King''s 5%'; 'South'};
"""


def test_gml_keeps_parallel_links_and_repeated_labels(read):
    graph = read(
        'graph [ node [ id 0 label "Rønne" ] node [ id 1 ] node [ id 2 label "X" ] # note\n'
        'node [ id 3 label "X" ] edge [ source 0 target 1 ] edge [ source 0 target 1 id "e" ] ]'
    )
    system = bddsig.from_graph(graph, source="Rønne", target="1")
    assert system.reliability(0.9) == pytest.approx(0.99)
    assert [name for _, _, name in graph.edges(data="id")] == [None, "e"]
    with pytest.raises(InputError, match="'2', '3'"):
        bddsig.from_graph(graph, source="X", target="1")


def test_yed_gml(read):
    text = """Creator "yFiles" graph [ directed 1 node [ id 9 label "Box" isGroup 1 ]
    node [ id 0 gid 9 graphics [ x 1 y 2 ] LabelGraphics [ text "Pump" ] ] node [ id 1 ]
    edge [ source 0 target 1 ] edge [ source 1 target 1 graphics [ targetArrow "standard" ] ] ]"""
    graph = read(text, direction="marked")
    assert (sketch(graph), list(graph)) == ("0-1 1>1", ["0", "1"])
    assert [graph.nodes["0"][key] for key in ("label", "group", "y")] == ["Pump", "Box", -2]


def test_yed_groups_labels_and_arrows(read):
    graph = read(YED, "named.gml", warns=r"gml:7: .*direction='marked' \(--direction marked\)")
    assert (graph.graph["format"], sketch(graph)) == ("graphml", "a>b b>c")
    assert dict(graph.nodes(data="group")) == {"a": "Plant", "b": "Plant", "c": None}
    assert graph.nodes["a"] == {"label": "Pump", "x": 2.0, "y": -11.0, "group": "Plant"}
    assert [p for _, _, p in graph.edges(data="p")] == ["90%", "0.5"]
    assert bddsig.from_graph(graph, source="a", target="c").reliability("p") == pytest.approx(0.45)
    ways = {way: sketch(read(YED, direction=way)) for way in ("declared", "marked", "two-way")}
    assert ways == {"declared": "a>b b>c", "marked": "a-b c>b", "two-way": "a-b b-c"}
    read(YED.replace('target="c"', 'target="box"'), direction="marked", warns="group 'box'")


def test_gexf(read):
    graph = read("""<gexf xmlns="urn:other"><graph defaultedgetype="directed">
    <attributes class="node"><attribute id="0" title="up" type="boolean"><default>true</default>
    </attribute></attributes><nodes><node id="a"><viz:position x="1" y="2"/></node>
    <node id="box"><nodes><node id="b"><attvalues><attvalue for="0" value="false"/></attvalues>
    </node></nodes></node></nodes>
    <edges><edge source="a" target="b"/><edge source="a" target="b" type="mutual"/></edges>
    </graph></gexf>""")
    assert sketch(graph) == "a-b a>b"
    assert dict(graph.nodes(data=True)) == {
        "a": {"up": True, "x": 1.0, "y": 2.0},
        "b": {"up": False, "group": "box"},
    }


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("graph { a:p -- b:q:ne }", "a-b"),
        ("digraph { a -> {b c} }", "a>b a>c"),
        ("digraph { {a; b} -> subgraph s { c -> d } }", "a>c a>d b>c b>d c>d"),
        ("DiGraph G { subgraph cluster { { a -> b -> c } } a, b -> d }", "a>b a>d b>c b>d"),
        ('/* a -- z */ graph { // a -- y\n"a" + "b" -- "node" [label=<<b>x</b>>] }', "ab-node"),
        ('graph { "a--b" -- "c\\"" ; 1--2; 1 -- 2; rankdir=LR }', '1-2 1-2 a--b-c"'),
    ],
)
def test_dot(read, text, links):
    assert sketch(read(text)) == links


def test_dot_defaults_strictness_and_arrows(read):
    graph = read('graph { a; node [k=1]; edge [p=".9"]; { edge [p=.5] a -- b } b -- c [key=x] }')
    assert dict(graph.nodes(data="k")) == {"a": None, "b": 1, "c": 1}
    assert [data for _, _, data in graph.edges(data=True)] == [{"p": 0.5}, {"p": 0.9, "key": "x"}]
    assert sketch(read("strict graph { a -- b -- a }", warns="strict")) == "a-b"
    text = "digraph { a -> b [dir=both]; b -> c [dir=back]; c -> d }"
    assert sketch(read(text, warns="arrowheads of 2 links")) == "a>b b>c c>d"
    assert sketch(read(text, direction="marked")) == "a-b c>b c>d"


def test_pajek_sections(read):
    graph = read(
        '% note\n*Network n\n*Vertices 5\n1 "a b" 0.1 0.2 0.5 box ic Red\n*Arcslist\n1 2 3\n'
        '*Edges :1 "road"\n2 3 0.5\n*arcs\n1: 3 4\n*Edgeslist\n4 1 4\n*Edges\n2 3\n'
        "*Partition p\n*Vertices 5\n1\n1\n1\n1\n2\n"
    )
    assert (len(graph), sketch(graph)) == (5, "1-4 1>2 1>3 2-3 2-3 3>4 4-4")
    assert graph.nodes["1"] == {"label": "a b", "x": 0.1, "y": -0.2, "ic": "Red"}
    assert graph["3"]["4"][0] == {"relation": "road"}
    assert sketch(read("*Vertices 2\n*Matrix\n0 1\n0 1\n")) == "1>2 2>2"
    assert sketch(read("*Vertices 3 1\n*Matrix\n1 1\n")) == "1-2 1-3"


@pytest.mark.parametrize(
    "data",
    [
        {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]},
        {"nodes": ["a", "b"], "links": [], "edges": [{"from": "a", "to": "b"}]},
        {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]},
        {"elements": {"nodes": [], "edges": [{"data": {"source": "a", "target": "b"}}]}},
        {"graph": {"directed": False, "nodes": {"a": {}, "b": {}}, "edges": [["a", "b"]]}},
        [["a", "b"]],
    ],
)
def test_json(read, data):
    assert sketch(read(json.dumps(data))) == "a-b"


def test_a_file_without_links_says_so(read):
    assert list(read('{"nodes": [{"id": 1.0}], "links": []}', warns="no links")) == ["1"]


def test_epanet(read):
    graph = read(
        WATER.encode("cp1252"),
        direction="declared",
        warns=r"file:14: .*2 links.*drop_closed=True \(--drop-closed",
    )
    assert sketch(graph) == "1-2 1-R 1-T 2-J 3 2-T"
    kinds = [kind for _, kind in graph.nodes(data="kind")]
    assert kinds == ["junction", "junction", "junction", "reservoir", "tank"]
    kinds = {data["id"]: data["kind"] for _, _, data in graph.edges(data=True)}
    assert kinds == {"1": "pipe", "2": "pipe", "3": "pipe", "4": "pump", "5": "valve"}
    sizes = {"elevation": 10, "demand": 5, "mean_demand": 5, "x": 3, "y": 4}
    assert graph.nodes["1"] == {"kind": "junction", **sizes}
    assert sketch(read(WATER, drop_closed=True, direction="marked")) == "1-2 2>J 3 R>1"
    read(
        WATER.replace("J 3", "Jé").encode("cp1252"),
        drop_closed=True,
        direction="marked",
        warns="file:6: not UTF-8",
    )


def test_matpower(read):
    graph = read(GRID, warns="file:13: closed or out of service")
    assert sorted(graph.edges(data="kind")) == [
        ("1", "2", "line"),
        ("1", "3", "line"),
        ("2", "3", "transformer"),
    ]
    assert dict(graph.nodes(data="kind")) == {"1": "generator", "2": "load", "3": "load"}
    assert graph.nodes["2"]["label"] == "King's 5%"
    changed = read(GRID + "mpc.branch(1, 11) = 0;\n", drop_closed=True, warns="file:16: .*not run")
    assert sketch(changed) == "1-2 2-3"


def test_links_listed_in_each_direction(read):
    text = "from,to\na,b\nb,a\nb,c\nc,b\nb,c\n"
    assert read(text, warns=r"file:3: .*merge_opposite=True \(--merge-opposite\)").size() == 5
    assert read(text, merge_opposite=False).size() == 5
    assert sketch(read(text, merge_opposite=True)) == "a-b b-c b-c"
    assert sketch(read(text, merge_opposite=True, direction="one-way")) == "a-b b-c b>c"
    read("from,to,p\na,b,0.9\nb,a,0.8\n", merge_opposite=True, warns="differ in 'p'")


def test_repeated_ids(read):
    text = "id,from,to\nL1,a,b\nL1,a,b\nL2,a,b\n"
    assert read(text, warns=r"file:3: .*merge_repeated=True \(--merge-repeated\)").size() == 3
    assert read(text, merge_repeated=False).size() == 3
    assert [name for _, _, name in read(text, merge_repeated=True).edges(data="id")] == ["L1", "L2"]
    assert read(text + "L2,b,c\n", merge_repeated=True, warns="different ends").size() == 3


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "3: a link ends at '2'"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "3: two nodes have the id '1'"),
        ("graph [\nnode [ id 1\nnode [ id 2 ] ] ]", r"3: a \] is missing"),
        ("graph [\nnode [ id 1 ]", r"1: the \[ that opens here is never closed"),
        ("graph {\na -> b }", "2: expected '--', not '->'"),
        ("graph { a -- b }\ngraph { c }", "2: expected the end of the file"),
        ("<graphml><graph>\n<hyperedge/></graph></graphml>", "2: a <hyperedge>"),
        ("<html></html>", " XML with the root <html>"),
        ("*Vertices 2\n*Edges\n1 3", "3: a link ends at '3'"),
        ('{"nodes": [{"id": 1}],\n"links": [\n{"source": 1}]}', "3: a link needs two ends"),
        ('{"nodes": [], "arcs": []}', " it has neither 'links' nor 'edges', only 'nodes', 'arcs'"),
        ('{"links": [["a", "b"]], "links": []}', "1: this object has the key 'links' twice"),
        ("NODES (\na\nb\n)\nLINKS (\nL ( a b )\n", "5: the section LINKS is never closed"),
        ("[JUNCTIONS]\n1\n[PIPES]\n1 1\n", "4: a link needs two ends"),
        (GRID.replace("0.98 0", "0.98"), "12: this row of branch has 10 values"),
        ("<opsa-mef/>", " this is a fault tree.*load$"),
        ('toplevel "A";\n"A" or "B" "C";', " this is a fault tree.*load$"),
        ('# bridge\n[network]\nfile = "a.gml"', " this is a model.*load$"),
        ('{"types": ["link"], "sizes": [1], "values": [0, 1]}', " this is a signature.*load_sig"),
    ],
    ids=lambda text: text[:16],
)
def test_errors(read, text, problem):
    with pytest.raises(FileError, match=f"file:{problem}"):
        read(text)


def test_content_outranks_the_extension_and_format_outranks_both(read):
    assert sketch(read("a b\nb c\n", "links.net")) == "a-b b-c"
    assert (
        sketch(read("0 1 1\n1 0 0\n1 1 0\n", format="edgelist", merge_opposite=False))
        == "0-1 0-1 1-1"
    )
    with pytest.raises(FileError, match=r"broken\.dot:1: expected 'graph'"):
        read("grahp { a -- b }", "broken.dot")
    with pytest.raises(InputError, match="did you mean 'graphml'"):
        read("a b", format="grahpml")


def test_options_are_checked_and_match_the_signature():
    _, *keywords = inspect.signature(bddsig.read_graph).parameters
    assert keywords == [field.name for field in dataclasses.fields(ReadOptions)]
    assert ReadOptions.of(columns="a,b").columns == ("a", "b")
    for wrong in ({"direction": "up"}, {"drop_closed": "no"}, {"columns": ["a"]}, {"node": "a"}):
        with pytest.raises(InputError, match=next(iter(wrong))):
            ReadOptions.of(**wrong)


@pytest.mark.parametrize(
    ("text", "links", "doubt"),
    [
        ("graph { a -- b [key=x]; b -- a [key=x]; a -- b }", "a-b a-b", None),
        (
            "graph { subgraph e { subgraph p { a } } subgraph w { subgraph p { b } -- t } }",
            "b-t",
            None,
        ),
        ("graph { a -- b; b -- c [style=invis]; d [style=invis] }", "a-b", "style=invis"),
        ("*Vertices 3\n*Arcslist\n1 2 -3\n", "1>2 1>3", None),
        ('*Vertices 2\n1 "s[1]" [1-9]\n*Edges\n1 2 1 [1-4, 7-*]\n', "1-2", "changes over time"),
        ("NODES (\na ( 1 2 ) () ()\nb\n)\nLINKS (\nL ( a b )\n)\n", "a-b", None),
        (
            "graph [ directed 1 node [id 0] node [id 1] edge [source 0 target 1 directed 0] ]",
            "0-1",
            None,
        ),
        ('{"graphs": [{"nodes": {"a": {}, "b": {}}, "edges": [["a", "b"]]}]}', "a>b", None),
        ('[{"data": {"id": "a"}}, {"data": {"source": "a", "target": "a"}}]', "a-a", None),
        ('{"nodes": [{"key": "1", "attributes": {"id": "s"}}], "edges": [[1, 1]]}', "1-1", None),
        ('{"links": [{"start_node_name": "a", "end_node_name": "b"}]}', "a-b", None),
        ('{"edges": [{"from": "a", "to": "b", "arrows": {"from": true}}]}', "a-b", "arrowheads"),
        ('{"multigraph": false, "links": [["a", "b"], ["a", "b"]]}', "a-b a-b", "no multigraph"),
        ('{"links": [["a", "b"]], "pumps": [{"from": "b", "to": "c"}]}', "a-b", "'pumps' may hold"),
        ('"";"";"a";"b"\n"";0;1;0\n"a";1;0;2\n"b";0;2;0\n', "a-b a-unnamed", None),
        ("a pp b\nb pp c\n", "a-pp b-pp", "--format sif"),
    ],
    ids=range(16),
)
def test_dialects(read, text, links, doubt):
    assert sketch(read(text, warns=doubt)) == links


def test_sif(read):
    graph = read("New York\troad\tb\tc\nlone\n", "net.sif")
    assert (sketch(graph), len(graph)) == ("New York-b New York-c", 4)


def test_a_reopened_subgraph_has_the_later_defaults(read):
    text = "graph { subgraph r { edge [q=1] } edge [p=0.9, q=2] subgraph r { s -- t } }"
    assert read(text)["s"]["t"][0] == {"p": 0.9, "q": 1}
