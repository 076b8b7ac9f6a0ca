"""GEXF, the format of Gephi, in any version."""

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, position, typed
from bddsig._formats.xml import XmlElement, parse_xml
from bddsig._support.spelling import Attributes, read_flag

__all__ = ["read"]

# Gephi has written "mixed" as the default, and then gives directed edges no type.
_TWO_WAY = {"undirected": True, "mutual": True, "directed": False, "mixed": False}


class _Columns:
    """The attributes declared for nodes or for edges."""

    def __init__(self, graph: XmlElement, kind: str) -> None:
        declared = [
            attribute
            for group in graph.find_all("attributes")
            if group.get("class") == kind
            for attribute in group.find_all("attribute")
        ]
        self._titles = {a.get("id"): a.get("title") or a.get("id") for a in declared}
        self._flags = [self._titles[a.get("id")] for a in declared if a.get("type") == "boolean"]
        self._texts = [self._titles[a.get("id")] for a in declared if a.get("type") == "string"]
        self._defaults = {
            self._titles[a.get("id")]: value.text
            for a in declared
            for value in a.find_all("default")
        }

    def read(self, element: XmlElement, own: tuple[str, ...]) -> Attributes:
        data: Attributes = self._defaults | {n: element.get(n) for n in own if n in element.attrib}
        for value in element.find_all("attvalues", "attvalue") if element.children else ():
            key = value.get("for") or value.get("id")
            data[self._titles.get(key, key)] = value.get("value")
        for name in self._flags:
            data[name] = read_flag(data.get(name))
        return typed(data.items()) | {name: data[name] for name in self._texts if data.get(name)}


def read(draft: Draft) -> None:
    """Fill in the draft."""
    root = parse_xml(draft.source)
    graphs = root.find_all("graph")
    if len(graphs) != 1:
        raise draft.source.error(f"expected one <graph>, not {len(graphs)}", root.line)
    graph = graphs[0]
    if graph.get("mode") == "dynamic":
        draft.source.warn(
            "the graph changes over time: every link that ever exists is read, with the last "
            "value of each attribute",
            graph.line,
        )
    columns = {kind: _Columns(graph, kind) for kind in ("node", "edge")}
    _read_level(draft, graph, columns, graph.get("defaultedgetype") or "undirected")
    if any("weight" in link.data for link in draft.links):
        for link in draft.links:
            link.data.setdefault("weight", 1.0)  # which writers leave out


def _read_level(
    draft: Draft, parent: XmlElement, columns: dict[str, _Columns], default: str
) -> None:
    for node in parent.find_all("nodes", "node"):
        data = columns["node"].read(node, ("label",))
        if place := node.find("position"):
            data |= position(place.get("x"), place.get("y"))
        if group := node.get("pid") or (parent.tag == "node" and parent.get("id")):
            draft.add_member(data, group)
        draft.add_node(node.get("id"), data, node.line)
        _read_level(draft, node, columns, default)
    for edge in parent.find_all("edges", "edge"):
        kind = (edge.get("type") or default).lower()
        if kind not in _TWO_WAY:
            raise draft.source.error(
                f"the edge type {kind!r} is not directed, undirected or mutual", edge.line
            )
        data = columns["edge"].read(edge, ("id", "label", "weight", "kind"))
        link = LinkRecord(edge.get("source"), edge.get("target"), data, edge.line, _TWO_WAY[kind])
        draft.links.append(link)
