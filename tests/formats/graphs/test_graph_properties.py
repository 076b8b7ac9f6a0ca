"""Random graphs survive every format, and damaged files give a graph or a BddsigError."""

import gzip
import random
import re

import networkx as nx
import pytest
from formats.graphs.writers import WRITERS, census, links_of, random_net

import bddsig
from bddsig._formats.graph_reader.read import graph_from_source
from bddsig._formats.graph_reader.registry import FORMATS
from bddsig._formats.source import Source

pytestmark = pytest.mark.filterwarnings("ignore::bddsig.BddsigWarning")
WORKBOOKS = ("excel", "pypsa")
SAVINGS = [
    lambda text: text.encode(),
    lambda text: text.encode("utf-8-sig"),
    lambda text: text.encode("utf-16"),
    lambda text: text.encode("utf-16-be"),
    lambda text: text.replace("\n", "\r\n").encode(),
    lambda text: text.replace("\n", "\r").encode(),
    lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    lambda text: gzip.compress(text.encode()),
]
SPLINTERS = [
    *(bytes([byte]) for byte in b"\"'[]{}()<>*#%;,:=&\\\n\t -.0\x00\xff"),
    *(b"9" * 5000, b"1e999", b"null", b"[]", b"{}", b"-1", "²".encode(), b"&#99999999999;"),
]


def test_every_format_has_a_writer():
    # The first two are written by their libraries, and OpenDSS circuits in their own tests.
    assert set(WRITERS) == set(FORMATS) - {"gis", "powsybl", "opendss"}


@pytest.mark.parametrize("name", WRITERS)
def test_round_trip(name, tmp_path):
    write, ways, attribute = WRITERS[name]
    rng = random.Random(name)
    for _ in range(8 if name in WORKBOOKS else 60):
        net = random_net(rng, rng.choice(ways))
        if name == "matrix":  # one link a pair, and no loop that could leave it symmetric
            single = {frozenset(k[:2]): k for k in net.links if k.tail != k.head}
            net = net._replace(links=list(single.values()))
        content = write(net)
        path = tmp_path / ("file.sif" if name == "sif" else "file")
        path.write_bytes(content if name in WORKBOOKS else rng.choice(SAVINGS)(content))
        graph = bddsig.read_graph(path)
        assert graph.graph["format"] == name
        if name == "edgelist":
            graph = nx.relabel_nodes(graph, lambda node: node[1:])
        assert census(links_of(graph, attribute)) == census(net.links)
        if name not in ("edgelist", "csv"):
            assert set(graph) == set(net.nodes)
        if name in ("graphml", "gexf", "gml", "dot", "pajek", "json"):
            assert dict(graph.nodes(data="label")) == net.nodes


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek])
def test_what_networkx_writes(write, kind, tmp_path):
    rng = random.Random(1)
    for _ in range(10):
        net = random_net(rng, [kind is nx.MultiGraph])
        graph = kind((u, v, {"weight": p}) for u, v, _, p in net.links)
        write(graph, tmp_path / "file")
        read = bddsig.read_graph(tmp_path / "file", merge_opposite=False)
        assert read.graph["warnings"] == []
        read = nx.relabel_nodes(read, {n: data.get("label", n) for n, data in read.nodes.items()})
        assert census(links_of(read, "weight")) == census(net.links)


def mutated(rng, data):
    pieces = re.findall(rb"\w+|.", data, re.S)
    for _ in range(rng.choice([1, 1, 2, 4])):
        i, reach = rng.randrange(len(pieces) + 1), rng.choice([1, 1, 3, 20])
        pieces[i : i + rng.choice([0, 1, reach])] = rng.choice(
            [[], [rng.choice(SPLINTERS)], pieces[rng.randrange(len(pieces) + 1) :][:reach]]
        )
    return b"".join(pieces[: rng.randrange(len(pieces) + 1)] if rng.random() < 0.1 else pieces)


@pytest.mark.parametrize("name", WRITERS)
def test_mutations(name):
    write, ways, _ = WRITERS[name]
    rng = random.Random(name)
    outcomes = set()
    for _ in range(40 if name in WORKBOOKS else 400):
        content = write(random_net(rng, rng.choice(ways), links=4))
        data = mutated(rng, content if name in WORKBOOKS else content.encode())
        options = rng.choice([{}, {}, {"format": name}, {"format": rng.choice(list(FORMATS))}])
        try:
            graph = graph_from_source(Source("file", data), **options)
        except bddsig.BddsigError as error:
            outcomes.add(str(error)[:5].replace("[", ":"))
        else:
            assert all(isinstance(node, str) for node in graph)
    assert outcomes == {"file:"}
