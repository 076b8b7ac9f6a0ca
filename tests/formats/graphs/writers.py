"""Random networks, and a writer for each format that shares no code with the readers."""

import csv
import io
import json
from collections import Counter
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

LABELS = ["Rønne", "a b", "x&y <z>", "=cmd()", "東京", "it's", "[red]", "50%", "#1", "a,b;c"]


class Link(NamedTuple):
    tail: str
    head: str
    two_way: bool
    p: float


class Net(NamedTuple):
    """`nodes` maps the ids "1", "2", ... to labels."""

    nodes: dict
    links: list


def random_net(rng, ways, nodes=None, links=None):
    """`ways` holds the values that `two_way` may take."""
    names = [str(i + 1) for i in range(nodes or rng.randint(2, 9))]
    ends = [rng.choices(names, k=2) for _ in range(links or rng.randint(1, 14))]
    return Net(
        {name: rng.choice(LABELS) for name in names},
        [Link(*pair, rng.choice(ways), rng.randint(1, 999) / 1000) for pair in ends],
    )


def census(links):
    """Count (tail, head, two_way, p) records, with two-way ones either way round."""
    return Counter((*(sorted((u, v)) if both else (u, v)), both, p) for u, v, both, p in links)


def links_of(graph, attribute):
    for u, v, data in graph.edges(data=True):
        yield u, v, not graph.is_directed() or data.get("two_way", False), data.get(attribute)


def sketch(graph):
    """Spell the links in sorted order, as "a-b" if two-way and "a>b" if not."""
    links = census(links_of(graph, None)).elements()
    return " ".join(sorted(f"{u}{'-' if both else '>'}{v}" for u, v, both, _ in links))


def _lines(*parts):
    return "".join(
        f"{line}\n" for part in parts for line in ([part] if type(part) is str else part)
    )


def graphml(net):
    return _lines(
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        '<key id="l" for="node" attr.name="label" attr.type="string"/>',
        '<key id="p" for="edge" attr.name="p" attr.type="double"/>',
        '<graph edgedefault="undirected">',
        (f'<node id="{n}"><data key="l">{escape(s)}</data></node>' for n, s in net.nodes.items()),
        (
            f'<edge source="{u}" target="{v}" directed="{str(not both).lower()}">'
            f'<data key="p">{p}</data></edge>'
            for u, v, both, p in net.links
        ),
        "</graph></graphml>",
    )


def gexf(net):
    return _lines(
        '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2"><graph><nodes>',
        (f'<node id="{n}" label={quoteattr(s)}/>' for n, s in net.nodes.items()),
        "</nodes><edges>",
        (
            f'<edge id="{i}" source="{u}" target="{v}" type="{"un" * both}directed" weight="{p}"/>'
            for i, (u, v, both, p) in enumerate(net.links)
        ),
        "</edges></graph></gexf>",
    )


def gml(net):
    labels = {n: escape(s).encode("ascii", "xmlcharrefreplace") for n, s in net.nodes.items()}
    return _lines(
        f"graph [\n multigraph 1\n directed {int(not net.links[0].two_way)}",
        (f' node [\n  id {n}\n  label "{s.decode()}"\n ]' for n, s in labels.items()),
        (f" edge [\n  source {u}\n  target {v}\n  p {p}\n ]" for u, v, _, p in net.links),
        "]",
    )


def dot(net):
    word, arrow = ("graph", "--") if net.links[0].two_way else ("digraph", "->")
    return _lines(
        word + " {",
        (f'{n} [label="{s}"];' for n, s in net.nodes.items()),
        (f"{u} {arrow} {v} [p={p}];" for u, v, _, p in net.links),
        "}",
    )


def pajek(net):
    def section(heading, two_way):
        rows = [f"{u} {v} {p}" for u, v, both, p in net.links if both == two_way]
        return [heading, *rows] if rows else []

    vertices = (f'{n} "{s}"' for n, s in net.nodes.items())
    count = f"*Vertices {len(net.nodes)}"
    return _lines(count, vertices, section("*Arcs", False), section("*Edges", True))


def node_link(net):
    data = {
        "directed": not all(link.two_way for link in net.links),
        "nodes": [{"id": int(n), "label": s} for n, s in net.nodes.items()],
        "edges": [
            {"source": int(u), "target": int(v), "two_way": both, "p": p}
            for u, v, both, p in net.links
        ],
    }
    return json.dumps(data, indent=1)


def edgelist(net):
    return _lines("# links", (f"n{u} n{v} {p}" for u, v, _, p in net.links))


def _rows(net):
    return [["source", "target", "two_way", "p"], *map(list, net.links)]


def table(net):
    text = io.StringIO()
    csv.writer(text).writerows(_rows(net))
    return text.getvalue()


def workbook(**sheets):
    import openpyxl

    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def excel(net):
    return workbook(links=_rows(net), nodes=[["id", "label"], *([n, "x"] for n in net.nodes)])


def matrix(net):
    cells = {(u, v): p for u, v, _, p in net.links}
    cells |= {(v, u): p for u, v, both, p in net.links if both}
    rows = (",".join([u, *(str(cells.get((u, v), 0)) for v in net.nodes)]) for u in net.nodes)
    return _lines(",".join(["", *net.nodes]), rows)


def sndlib(net):
    return _lines(
        "?SNDlib native format; type: network; version: 1.0\nNODES (",
        (f" {n} ( 1.0 2.0 )" for n in net.nodes),
        ")\nLINKS (",
        (f" L{i} ( {u} {v} ) {p} 0 0 0 ( 1 2 )" for i, (u, v, _, p) in enumerate(net.links)),
        ")\nDEMANDS (\n D1 ( 1 2 ) 1 5.0 UNLIMITED\n)",
    )


def sndlib_xml(net):
    return _lines(
        '<network xmlns="http://sndlib.zib.de/network"><networkStructure><nodes>',
        (f'<node id="{n}"/>' for n in net.nodes),
        "</nodes><links>",
        (
            f'<link id="L{i}"><source>{u}</source><target>{v}</target>'
            f"<setupCost>{p}</setupCost></link>"
            for i, (u, v, _, p) in enumerate(net.links)
        ),
        "</links></networkStructure>",
        "<demands><demand><source>1</source><target>2</target></demand></demands></network>",
    )


def epanet(net):
    return _lines(
        "[TITLE]\nA town\n[JUNCTIONS]\n;ID Elevation",
        (f" {n}\t10 ;" for n in net.nodes),
        "[PIPES]",
        (f" {i} {u} {v} {p} 12 100 0 Open ;" for i, (u, v, _, p) in enumerate(net.links)),
        "[END]",
    )


def matpower(net):
    return _lines(
        "function mpc = grid\nmpc.bus = [",
        (f"\t{n}\t1\t0\t0\t0\t0\t1\t1\t0\t135\t1\t1.05\t0.95;" for n in net.nodes),
        "];\n%% branch data\nmpc.branch = [",
        (f"\t{u}\t{v}\t{p}\t0.1\t0\t0\t0\t0\t0\t0\t1\t-360\t360;" for u, v, _, p in net.links),
        "];",
    )


def sif(net):
    return _lines((f"{u}\t{p}\t{v}" for u, v, _, p in net.links), net.nodes)


def psse(net):
    return _lines(
        "0, 100.0, 33, 0, 0, 50.0 / a case\ntitle\ntitle",
        (f"{n},'BUS {n}',110.0,1" for n in net.nodes),
        "0 / END OF BUS DATA\n0\n0\n0",
        (f"{u},-{v},'{i}',{p},0.1" for i, (u, v, _, p) in enumerate(net.links)),
        "0\n0\nQ",
    )


def pandapower_json(**tables):
    """Each table is its columns and then its rows, which begin with their index."""

    def frame(columns, *rows):
        content = {"columns": columns, "index": [r[0] for r in rows], "data": [r[1:] for r in rows]}
        return {"_class": "DataFrame", "_object": json.dumps(content), "orient": "split"}

    frames = {name: frame(*table) for name, table in tables.items()}
    return json.dumps({"_class": "pandapowerNet", "_object": frames}, indent=1)


def pandapower(net):
    lines = ([i, int(u), int(v), p] for i, (u, v, _, p) in enumerate(net.links))
    buses = ([int(n), label] for n, label in net.nodes.items())
    return pandapower_json(bus=[["name"], *buses], line=[["from_bus", "to_bus", "p"], *lines])


def pypsa(net):
    links = ([f"k{i}", u, v, -both, p] for i, (u, v, both, p) in enumerate(net.links))
    return workbook(
        buses=[["name", "v_nom"], *([n, 110] for n in net.nodes)],
        links=[["name", "bus0", "bus1", "p_min_pu", "p"], *links],
    )


def feature_collection(*features, **more):
    """Each feature is the type of its geometry, its coordinates, and its properties."""
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": places}, "properties": data}
        for kind, places, data in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed, **more}, indent=1)


def geojson(net):
    place = {n: [int(n) % 300 / 10, int(n) // 300 / 10] for n in net.nodes}
    return feature_collection(
        *(("Point", place[n], {"id": n}) for n in net.nodes),
        *(
            ("LineString", [place[u], place[v]], {"p": p, "two_way": both})
            for u, v, both, p in net.links
        ),
    )


MIXED, UNIFORM, TWO_WAY = [[True], [False], [True, False]], [[True], [False]], [[True]]

# For each format: its writer, the directions that it can hold, and the attribute that holds p.
WRITERS = {
    "graphml": (graphml, MIXED, "p"),
    "gexf": (gexf, MIXED, "weight"),
    "gml": (gml, UNIFORM, "p"),
    "dot": (dot, UNIFORM, "p"),
    "pajek": (pajek, MIXED, "weight"),
    "json": (node_link, MIXED, "p"),
    "edgelist": (edgelist, TWO_WAY, "weight"),
    "csv": (table, MIXED, "p"),
    "excel": (excel, MIXED, "p"),
    "matrix": (matrix, UNIFORM, "weight"),
    "sndlib": (sndlib, TWO_WAY, "capacity"),
    "sndlib-xml": (sndlib_xml, TWO_WAY, "setup_cost"),
    "epanet": (epanet, TWO_WAY, "length"),
    "matpower": (matpower, TWO_WAY, "r"),
    "sif": (sif, TWO_WAY, "relation"),
    "psse": (psse, TWO_WAY, "r"),
    "pandapower": (pandapower, TWO_WAY, "p"),
    "pypsa": (pypsa, MIXED, "p"),
    "geojson": (geojson, MIXED, "p"),
}
