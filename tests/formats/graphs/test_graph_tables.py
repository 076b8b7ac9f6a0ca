"""Link tables, edge lists, adjacency matrices and node tables."""

import networkx as nx
import numpy as np
import pytest
from formats.graphs.writers import sketch, workbook

import bddsig
from bddsig import FileError


@pytest.mark.parametrize(
    "content",
    [
        "source,target,p\n1,2,0.9\n2,3,0.5\n",
        "Links, as built\n\nID;From Bus;To Bus;p\nA;1,0;2;0,9\n;;;\nB;2;3,0;50%\n",
        "p\tNODE1\tNODE2\n.9\t1.0\t2.0\n.5\t2\t3\n",
        ',u,v,p\n0, "1" ,2,90 %\n1,2,3,0.5\n',
        "from to p\n1 2 0.9 # a note\n2  3  0.5\nfrom to p\n",
        "1 2 {'p': 0.9}\n2 3 {'p': 0.5, 'more': [1, 2]}\n",
        workbook(
            notes=[["read me"]], data=[["Links"], ["To", "From", "p"], [2, 1.0, 0.9], [3, 2, "50%"]]
        ),
    ],
    ids=range(7),
)
def test_link_tables(read, content):
    graph = read(content)
    assert sketch(graph) == "1-2 2-3"
    system = bddsig.from_graph(graph, source="1", target="3")
    assert system.reliability("p") == pytest.approx(0.45)


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("a,b\nb,c\n", "a-b b-c"),
        ("a b", "a-b"),
        ("u,v\na,b\n", "a-b"),
        ("node1 node2\nnode2 node3\n", "node1-node2 node2-node3"),
        ("source,a\na,target\nsource,target\n", "a-source a-target source-target"),
        ("s,t,0.9\nt,u,0.9\n", "s-t t-u"),
        ("% made by hand\n# From\tTo\n1\t2\n2\t3\n", "1-2 2-3"),
        ('"New York" Oslo\nOslo Rome\n', "New York-Oslo Oslo-Rome"),
        (
            "New York,Los Angeles\nLos Angeles,San Diego\n",
            "Los Angeles-New York Los Angeles-San Diego",
        ),
        ("a -> b\nb -- c\n", "a>b b-c"),
        ("0 1\n2 0\n", "0-1 0-2"),
        ("2 3 4\n3 4 5\n4 5 6\n", "2-3 3-4 4-5"),
        ("source,target,0.9\nsource,a,0.9\n", "a-source source-target"),
        ("from,to,kind\nfrom,a,x\na,to,x\n", "a-from a-to"),
        ("start,end,node1,node2\n2001,2005,a,b\n", "a-b"),
        ("name,from,to\nHigh St,a,b\nHigh St,b,c\n", "a-b b-c"),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", "a>b b-c"),
        ("from,to,Two way\na,b,no\nb,c,yes\n", "a>b b-c"),
        ("from,to\n007,7\n1e+05,100000\n", "007-7 100000-100000"),
    ],
)
def test_what_is_a_link(read, text, links):
    assert sketch(read(text)) == links


def test_doubtful_headers(read):
    text = "left,right\na,b\nb,c\n"
    assert sketch(read(text, warns="file:1: .*may be a header.*--header")) == "a-b b-c left-right"
    assert sketch(read(text, header=True)) == "a-b b-c"
    assert sketch(read(text, header=False)) == "a-b b-c left-right"
    read("L1,a,b\nL2,b,c\nL3,a,c\n", warns="the first may hold link ids")
    text = "km,left,right\n5,a,b\n6,b,c\n"
    with pytest.raises(FileError, match=r"cannot tell which columns.*--columns"):
        read(text)
    assert sketch(read(text, columns=("LEFT", "right"))) == "a-b b-c"
    with pytest.raises(FileError, match="did you mean 'right'"):
        read(text, columns=("left", "rigth"))


def test_a_line_of_counts_is_no_link(read):
    assert sketch(read("4 5\n0 1\n0 2\n1 2\n1 3\n2 3\n")) == "0-1 0-2 1-2 1-3 2-3"
    assert sorted(read("5 2\n0 1\n1 3\n", header=True)) == ["0", "1", "2", "3", "4"]
    text = "3 2\n1 2\n1 3\n"
    assert sketch(read(text, warns="may count the nodes and links")) == "1-2 1-3 2-3"
    assert sketch(read(text, header=True)) == "1-2 1-3"
    read("3 9\n0 1\n1 2\n", warns="of which 2 follow")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("from,to\na,b\nc,\n", "file:3: a link needs two ends"),
        ("from,to,km\n-,-,km\na,b,1\n", "file:2: '-' stands for a missing value"),
        ("from,to,to\na,b,c\n", "file:1: two columns are named 'to'"),
        ("1 2 3 4\n2 3\n3 4\n4 5\n5 1\n", "file:2: .*rows differ in length"),
        ("New York Boston\nBoston Albany\n", "put quotes round names"),
        ("p edge 2 1\ne 1 2\n", "DIMACS"),
        ("a b {'p': print(1)}\n", "file:1: expected attributes"),
        ("from,to\n", "no nodes and no links"),
        ("0,1,1,0\n1,0,1,1\n1,1,0,1\n", "must be square"),
        ("0,1,1,0\n1,0,?,1\n1,1,0,1\n0,1,1,0\n", r"file:2: expected a number, not '\?'"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0\n", "file:4: the matrix has a row 'd'"),
    ],
)
@pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")
def test_errors(save, text, problem):
    with pytest.raises(FileError, match=problem):
        bddsig.read_graph(save(text))


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        "Adjacency\nnode;c;a;b\na;;;x\nb;x;x;\nc;;;x\n",
        '"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0\n',
        "a,b,c\n0,1,0\n1,0,1\n0,1,0\n",
        "a 0 1 0\nb 1 0 1\nc 0 1 0\n",
        ",V1,V2,V3\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        workbook(m=[[None, "a", "b", "c"], ["a", 0, 1, 0], ["b", 1, 0, 1], ["c", 0, 1, 0]]),
    ],
    ids=range(7),
)
def test_matrices(read, content):
    assert sketch(read(content)) == "a-b b-c"


def test_matrices_without_names(read, tmp_path):
    graph = nx.gnp_random_graph(12, 0.3, seed=1, directed=True)
    np.savetxt(tmp_path / "m", nx.to_numpy_array(graph))
    assert sketch(bddsig.read_graph(tmp_path / "m")) == sketch(graph)
    upper = "0 1 0\n0 0 1\n0 0 0\n"
    assert sketch(read(upper, warns="one triangle.*--direction two-way")) == "0>1 1>2"
    assert sketch(read(upper, direction="two-way")) == "0-1 1-2"
    assert sketch(read("0 1\n1 0\n", direction="one-way", merge_opposite=False)) == "0>1 1>0"


def test_node_tables(read, save):
    nodes = save("Stations\n\nKind;ID;Availability\npump;2,0;90%\nend;1;1\nend;3;1\n", "nodes.csv")
    graph = read("1,2\n2,3\n", nodes=nodes)
    assert graph.nodes["2"] == {"Kind": "pump", "Availability": 0.9}
    system = bddsig.from_graph(graph, source="1", target="3", types="Kind")
    assert system.reliability("Availability") == pytest.approx(0.9)

    labelled = 'graph { 1 [label="Oslo"]; 1 -- 2 }'
    graph = read(labelled, nodes=save("name,lon,lat\nOslo,10,60\n", "nodes.csv"))
    assert (graph.nodes["1"]["x"], graph.nodes["1"]["y"]) == (10.0, 60.0)
    graph = read("a,b\n", nodes=save("id,p\na,1\nc,1\n", "n"), warns="n:3: no link ends at 'c'")
    assert sorted(graph) == ["a", "b", "c"]
    for text, problem in [
        ("id,p\n1,1\nOlso,1\n", "n:3: 'Olso' is no node; did you mean 'Oslo'"),
        ("id,p\n1,1\n1,0\n", "n:3: node '1' is listed again"),
        ("1,pump\n2,valve\n", "n:1: a node table needs a header"),
    ]:
        with pytest.raises(FileError, match=problem):
            read(labelled, nodes=save(text, "n"))
