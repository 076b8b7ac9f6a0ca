"""GraphML, as yEd, Gephi, igraph, Cytoscape, networkx and the Topology Zoo write it."""

from collections import Counter
from typing import Any

from bddsig._formats.graph_reader.draft import (
    Draft,
    LinkRecord,
    arrow_way,
    position,
    present,
    typed,
)
from bddsig._formats.xml import XmlElement, parse_xml
from bddsig._support.spelling import Attributes, read_flag, read_value

__all__ = ["read"]


class _Keys:
    """The attributes declared for one kind of element."""

    def __init__(self, root: XmlElement, domain: str) -> None:
        keys = [key for key in root.find_all("key") if key.get("for", "all") in (domain, "all")]
        self._keys = {
            key.get("id"): (key.get("attr.name") or key.get("id"), key.get("attr.type"))
            for key in keys
        }
        self._defaults = dict(
            self._pair(key.get("id"), default.text)
            for key in keys
            for default in key.find_all("default")
        )

    def read(self, element: XmlElement) -> Attributes:
        data = self._defaults.copy()
        for child in element.children:
            if child.tag == "data" and not child.children:
                name, value = self._pair(child.get("key"), child.text)
                data[name] = value
        return present(data.items())

    def _pair(self, key: str, text: str) -> tuple[str, Any]:
        name, kind = self._keys.get(key) or (key, "")
        if kind == "boolean":
            return name, read_flag(text)
        if kind == "string":
            return name, text
        return name, None if text == "NaN" else typed([(name, text)]).get(name)


def read(draft: Draft) -> None:
    """Fill in the draft."""
    root = parse_xml(draft.source)
    graphs = root.find_all("graph")
    if len(graphs) != 1:
        line = graphs[1].line if graphs else root.line
        raise draft.source.error(f"expected one <graph>, not {len(graphs)}", line)
    draft.attributes = _Keys(root, "graph").read(graphs[0])
    _read_graph(draft, graphs[0], {kind: _Keys(root, kind) for kind in ("node", "edge")}, "", True)
    _demote_keys(draft.links)


def _read_graph(
    draft: Draft, graph: XmlElement, keys: dict[str, _Keys], group: str, two_way: bool
) -> None:
    default = graph.get("edgedefault").lower()
    if default not in ("", "directed", "undirected"):
        raise draft.source.error(
            f"edgedefault {default!r} is not directed or undirected", graph.line
        )
    two_way = default == "undirected" if default else two_way
    for element in graph.children:
        if element.tag == "node":
            data = keys["node"].read(element)
            _read_drawing(element, data)
            if group:
                draft.add_member(data, group)
            draft.add_node(element.get("id"), data, element.line)
        elif element.tag == "edge":
            draft.links.append(_link(draft, element, keys["edge"].read(element), two_way))
        elif element.tag in ("hyperedge", "locator"):
            raise draft.source.error(
                f"a <{element.tag}> cannot be read: write it out as nodes and edges", element.line
            )
        for inner in element.children:
            if inner.tag == "graph":
                _read_graph(
                    draft, inner, keys, element.get("id") * (element.tag == "node"), two_way
                )


def _link(draft: Draft, edge: XmlElement, data: Attributes, two_way: bool) -> LinkRecord:
    if "directed" in edge.attrib:
        if (directed := read_flag(edge.get("directed"))) is None:
            raise draft.source.error("directed must be true or false", edge.line)
        two_way = not directed
    if name := edge.get("id"):
        data.setdefault("id", name)
    link = LinkRecord(edge.get("source"), edge.get("target"), data, edge.line, two_way)
    if arrows := _read_drawing(edge, data):
        link.mark = arrow_way(arrows.get("source"), arrows.get("target"))
    return link


def _read_drawing(element: XmlElement, data: Attributes) -> XmlElement | None:
    """Take the label and the position from yEd's drawing, and return its arrowheads."""
    arrows = None
    for child in element.children:
        for part in child.walk() if child.children and child.tag == "data" else ():
            if part.tag in ("NodeLabel", "EdgeLabel", "Label.Text") and part.text:
                data.setdefault("label", part.text)
            elif part.tag == "Label" and part.get("Text"):
                data.setdefault("label", part.get("Text"))
            elif part.tag == "Geometry" and "x" not in data:
                corner = position(part.get("x"), part.get("y"), downward=True)
                size = position(part.get("width", "0"), part.get("height", "0"), downward=True)
                data.update({axis: corner[axis] + size.get(axis, 0) / 2 for axis in corner})
            elif part.tag == "Arrows":
                arrows = part
    return arrows


def _demote_keys(links: list[LinkRecord]) -> None:
    """networkx writes as ids what only counts the parallel links of each pair, from 0."""
    counts: Counter[frozenset[str]] = Counter()
    for link in links:
        if not str(link.data.get("id")).isdecimal():
            return
        counts[frozenset((link.tail, link.head))] += 1
    if sum(link.data["id"] == "0" for link in links) >= len(counts) > 1:
        for link in links:
            link.data.setdefault("key", read_value(link.data.pop("id")))
