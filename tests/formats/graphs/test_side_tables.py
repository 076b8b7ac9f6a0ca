"""Tables about the links and nodes of another file."""

import pytest
from formats.graphs.writers import sketch
from oracle import SHARED, needs_shared

import bddsig
from bddsig import BddsigWarning, FileError

RING = "id,from,to\nL1,a,b\nL2,b,c\nL3,c,a\n"


def by_id(graph, name):
    return {data["id"]: data.get(name) for *_, data in graph.edges(data=True)}


@pytest.mark.parametrize(
    "table",
    [
        "id,rate\nL3,3\nL1,1\nL2,2\n",
        "rate,Asset\n3,L3\n1,L1\n2,L2\n",
        "From Bus;To Bus;rate\na;c;3\nb;a;1\nb;c;2\n",
        "id,from,to,rate\nL1,a,b,1\nx,b,c,2\ny,a,c,3\n",
        "id,from,to,rate\nL2,a,b,1\nL3,b,c,2\nL1,c,a,3\n",  # a numbering of its own
    ],
)
def test_rows_find_their_links(read, save, table):
    graph = read(RING, links=save(table, "register"))
    assert by_id(graph, "rate") == {"L1": 1, "L2": 2, "L3": 3}


def test_a_quantity_is_no_id_by_chance(read, save):
    table = save("from,to,repair\na,b,2\nb,c,1\n", "register")
    assert by_id(read("id,from,to\n1,a,b\n2,b,c\n", links=table), "repair") == {"1": 2, "2": 1}


def test_what_is_left_over_is_named(read, save):
    read(RING, links=save("id,p\nL1,1\nL2,1\n", "r"), warns="no row for 1 of the links: 'L3'")
    table = save("id,p\nL1,1\nL2,1\nL9,1\nL3,1\n", "r")
    read(RING, links=table, warns="r:4: no link fits 1 of its rows: 'L9'")


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        ("id,p\nX,1\n", "no row fits a link"),
        ("id,p\nL1,1\nL1,0\n", "r:3: the link 'L1' is listed again"),
        ("id,from,to\nL1,a,b\nL2,b,c\nL3,b,c\n", "r:4: 'L3' joins 'c' and 'a'"),
    ],
)
def test_tables_that_do_not_fit(read, save, table, problem):
    with pytest.raises(FileError, match=problem):
        read(RING, links=save(table, "r"))


def test_parallel_links(read, save):
    text = "id,from,to\nL1,a,b\nL2,a,b\n"
    graph = read(text, links=save("from,to,p\nb,a,0.1\nb,a,0.2\n", "r"))
    assert by_id(graph, "p") == {"L1": 0.1, "L2": 0.2}
    assert any("in order" in note for note in graph.graph["read"])
    assert by_id(read(text, links=save("from,to,p\nb,a,0.1\n", "r")), "p") == {"L1": 0.1, "L2": 0.1}


def test_a_register_tells_states_directions_and_circuits(read, save):
    states = save("id,status\nL1,existing\nL2,abandoned\nL3,existing\n", "states")
    ways = save("from,to,oneway,n\nb,a,yes,1\nb,c,no,1\nc,a,no,2\n", "ways")
    graph = read(RING, links=[states, ways], drop_closed=True, circuits="n")
    assert sketch(graph) == "a-c a-c b>a"


def test_a_second_file_of_the_same_links_is_named(save):
    paths = [save(RING, "net.csv"), save("from,to,rate\na,b,1\n", "outages.csv")]
    with pytest.warns(BddsigWarning, match="count twice.*--links"):
        bddsig.read_graph(paths)
    assert bddsig.read_graph(paths, merge_repeated=False).size() == 4
    assert bddsig.read_graph([paths[0], save("from,to\na,b\n", "pumps.csv")]).size() == 4


def test_the_rows_of_a_node_add_up(read, save):
    units = save("name,bus,Pmax (MW),status\nG1,a,20,1\nG2,a,30,1\nG3,a,99,0\nG4,b,5,1\n", "units")
    graph = read(RING, nodes=[units, save("id,customers\nc,7\n", "people")])
    assert dict(graph.nodes) == {
        "a": {"Pmax (MW)": 50},
        "b": {"Pmax (MW)": 5},
        "c": {"customers": 7},
    }
    table = save("bus,load,p\na,1,0.9\na,2,0.8\n", "n")
    assert read(RING, nodes=table, warns="differ in 'p'").nodes["a"] == {"load": 3}
    table = save("bus,load\na,1\na,1\n", "n")
    assert read(RING, nodes=table, warns="counts once").nodes["a"] == {"load": 1}


def test_a_node_table_is_matched_by_the_column_that_fits(read, save):
    graph = read("from,to\n1,2\n2,3\n", nodes=save("id,idx,load\n0,1,3\n1,2,1\n2,3,2\n", "n"))
    assert dict(graph.nodes(data="load")) == {"1": 3, "2": 1, "3": 2}


@needs_shared
def test_rts_gmlc_with_its_own_tables():
    case, branch, gen = (
        SHARED / "files" / name
        for name in ("RTS_GMLC.m", "rts_gmlc_branch.csv", "rts_gmlc_gen.csv")
    )
    with pytest.warns(BddsigWarning) as caught:
        graph = bddsig.read_graph(case, links=branch, nodes=gen)
    assert "no row for 1 of the links: 'dc1'" in str(caught[-1].message)
    assert all(data["X"] == data["x"] for *_, data in graph.edges(data=True) if "x" in data)
    assert (graph.size(), graph.nodes["101"]["PMax MW"]) == (121, pytest.approx(296.6))


@pytest.mark.parametrize(
    ("table", "warns", "rates"),
    [
        ("OBJECTID,pipe_id,rate\n1,3,30\n2,1,10\n3,2,20\n", None, [10, 20, 30]),
        ("row_id,pipe,rate\n1,3,30\n2,1,10\n3,2,20\n", None, [10, 20, 30]),
        ("id,pipe,rate\n1,3,30\n2,1,10\n3,2,20\n", "'id' is followed", [30, 10, 20]),
        ("id,line,rate\n1,1,10\n2,1,20\n3,1,30\n", None, [10, 20, 30]),
    ],
)
def test_a_registers_own_numbering_is_no_id_of_a_link(read, save, table, warns, rates):
    graph = read(RING.replace("L", ""), links=save(table, "register"), warns=warns)
    assert by_id(graph, "rate") == dict(zip("123", rates, strict=True))


@pytest.mark.parametrize(("first", "warns"), [("gen", None), ("id", "'bus' is followed")])
def test_the_numbers_of_generators_are_no_buses(read, save, first, warns):
    units = save(f"{first},bus,Pmax\n1,4,5\n2,4,6\n3,2,7\n", "units")
    graph = read("from,to\n1,2\n2,3\n3,4\n", nodes=units, warns=warns)
    assert dict(graph.nodes(data="Pmax")) == {"1": None, "2": 7, "3": None, "4": 11}
