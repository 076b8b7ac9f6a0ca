"""The [graph] table of a model file: a graph written out, or the path of a graph file."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from bddsig._formats.graph_reader.options import ReadOptions
from bddsig._formats.models.section import Section
from bddsig._structures.network.devices import FROM_NODE
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._support.errors import suggestion

__all__ = ["QUESTION_KEYS", "read_network", "read_question"]

_FAILURE_KEYS = ("fail", "types", "terminals_fail", "perfect", "risks")
_NAME_KEYS = ("source", "target", "terminals", "source_where", "target_where", "perfect")
QUESTION_KEYS = (*_NAME_KEYS[:-1], "all_terminal", "need", "fail", "terminals_fail", "perfect")
_DEVICE_KEYS = ("from_device", "to_device", "normally_open")
_READ_KEYS = tuple(field.name for field in fields(ReadOptions))


def read_network(
    section: Section, ready: NamedGraph | None, given: Mapping[str, Any]
) -> tuple[NamedGraph, dict[str, Any], str | None]:
    """Return the graph, the options that say what fails in it, and the attribute that holds p.

    A graph that is `ready` is taken in place of the table's own. The `given` switches of
    `read_graph` outrank the table's, but units and further tables add to them.
    """
    has_file = any(key.lower() == "file" for key in section.table)
    own = ("file", *_READ_KEYS) if has_file else ("links", "nodes", "directed", "file")
    section = section.allow(*own, *_FAILURE_KEYS, "p")
    options, attribute = read_question(section), section.get("p", str)
    if has_file:
        from bddsig._formats.graph_reader.read import read_graph

        switches = {key: section.table[key] for key in _READ_KEYS if key in section}
        for key in ("nodes", "links"):
            own_tables = [section.file(key, name) for name in section.names(key)]
            switches[key] = [*own_tables, *given.get(key, ())] or None
        paths = [section.file("file", name) for name in section.names("file")]
        with section.blame():
            units = [ReadOptions(units=each.get("units")).units or {} for each in (switches, given)]
            switches |= {key: given[key] for key in given.keys() - {"nodes", "links"}}
            switches["units"] = {**units[0], **units[1]} or None
            graph = ready.graph if ready else read_graph(paths, **switches)
    else:
        graph = ready.graph if ready else _inline(section)
        if given and not ready:
            from bddsig._formats.graph_reader.python_graph import amended

            with section.blame():
                graph = amended(graph, section.source, **given)
        present = {key for element in NamedGraph(graph).elements.all for key in element.data}
        if "type" in present:
            options.setdefault("types", "type")
        attribute = attribute or ("p" if "p" in present else None)
    return NamedGraph(graph), options, attribute


def read_question(section: Section) -> dict[str, Any]:
    """Return the options of `from_named_graph` that a table gives."""
    kinds = {"all_terminal": bool, "terminals_fail": bool, "need": int, "fail": str}
    kinds |= {"types": str, "risks": str}
    options = {key: section.get(key, kind) for key, kind in kinds.items() if key in section}
    return options | {key: section.names(key) for key in _NAME_KEYS if key in section}


def _inline(section: Section) -> Any:
    import networkx as nx

    graph = nx.MultiDiGraph() if section.get("directed", bool) else nx.MultiGraph()
    links = section.get("links", list, ...)
    for number, link in enumerate(links, 1):
        if isinstance(link, list) and len(link) == 2:
            link = dict(zip(("from", "to"), link, strict=True))
        if not isinstance(link, dict):
            forms = '["a", "b"] or { from = "a", to = "b", type = "fibre" }'
            raise section.error("links", f"expected a link such as {forms}, not {link!r:.60}")
        record = Section(section.source, (*section.path, "links", number), link)
        record = record.allow("from", "to", "id", "type", "p", "two_way", *_DEVICE_KEYS)
        devices = {key: record.table[key] for key in _DEVICE_KEYS if key in record}
        devices |= {FROM_NODE: record.name("from")} if devices else {}
        graph.add_edge(record.name("from"), record.name("to"), **_attributes(record), **devices)
    nodes = section.section("nodes")
    for name in nodes.table:
        if name not in graph:
            raise nodes.error(name, f"no link ends at this node{suggestion(name, graph)}")
        graph.nodes[name].update(_attributes(nodes.section(name).allow("type", "p", "x", "y")))
    return graph


def _attributes(record: Section) -> dict[str, Any]:
    data: dict[str, Any] = {key: record.name(key) for key in ("id", "type") if key in record}
    kinds = {"two_way": bool, "x": float, "y": float}
    data |= {key: record.get(key, kind) for key, kind in kinds.items() if key in record}
    return data | ({"p": record.probability("p")} if "p" in record else {})
