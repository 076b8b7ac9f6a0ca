"""A graph from Python or a model file, under the options of `read_graph`."""

from dataclasses import replace
from typing import Any

import networkx as nx

from bddsig._formats.graph_reader.assemble import units_of
from bddsig._formats.graph_reader.circuits import read_circuits, split_circuits
from bddsig._formats.graph_reader.devices import note_devices
from bddsig._formats.graph_reader.doubtful_links import settle_doubts
from bddsig._formats.graph_reader.draft import Draft, LinkRecord
from bddsig._formats.graph_reader.link_register import read_link_registers
from bddsig._formats.graph_reader.measures import read_measures
from bddsig._formats.graph_reader.node_table import read_node_tables
from bddsig._formats.graph_reader.options import ReadOptions
from bddsig._formats.graph_reader.states import read_link_states, read_node_states
from bddsig._formats.source import Source
from bddsig._structures.network.devices import FROM_NODE
from bddsig._structures.selection.elements import is_true
from bddsig._support.errors import InputError
from bddsig._support.spelling import Attributes
from bddsig._support.text import plain_name

__all__ = ["amended"]

_FOR_FILES = ("more_files", "format", "header", "sheet", "snap", "period", "top", "mission_time")


def amended(graph: Any, source: Source, **given: Any) -> Any:
    """Return a copy with the tables joined, and with the links changed as the options ask.

    The nodes and the edges' keys stay the objects that they are.
    """
    given = {key: value for key, value in given.items() if value is not None}
    if given.keys() <= {"encoding", "decimal", "keep_ties"}:
        return graph.copy()
    marked = ["direction='marked'"] * (given.get("direction") == "marked")
    if unfit := [key for key in given if key in _FOR_FILES] + marked:
        raise InputError(f"{unfit[0]} is for a graph that is read from a file")
    options = ReadOptions.of(**given)
    # What the graph says of parallel and opposite links is meant, unless an option says otherwise.
    sure: Any = {key: bool(getattr(options, key)) for key in ("merge_opposite", "merge_repeated")}
    draft = Draft(source, replace(options, **sure))
    nodes, keys = _fill(draft, graph)
    read_node_tables(draft)
    if options.drop_closed:
        read_link_states(draft)
    read_circuits(draft)
    read_link_registers(draft)
    note_devices(draft)
    if options.drop_closed or options.nodes is not None:
        read_node_states(draft)
    settle_doubts(draft)
    split_circuits(draft)
    read_measures(draft)

    is_directed = not all(link.two_way for link in draft.links)
    is_multi = graph.is_multigraph() or any(id(link) not in keys for link in draft.links)
    found = [[nx.Graph, nx.DiGraph], [nx.MultiGraph, nx.MultiDiGraph]][is_multi][is_directed]()
    found.add_nodes_from((nodes[name], data) for name, data in draft.nodes.items())
    # The new circuits come last, so that none takes the key of another link.
    for link in sorted(draft.links, key=lambda link: id(link) not in keys):
        link.data.pop("two_way", None)
        if (end := link.data.get(FROM_NODE)) is not None:
            link.data[FROM_NODE] = nodes.get(end, end)
        data = link.data | ({"two_way": True} if is_directed and link.two_way else {})
        edge = nodes[link.tail], nodes[link.head], *keys.get(id(link), (link, ()))[1]
        found.add_edges_from([(*edge, data)])
    if found.size() < len(draft.links):
        raise InputError("two links would now have the same ends and key: use a MultiGraph")
    notes = {key: [*graph.graph.get(key, ()), *getattr(draft, key)] for key in ("read", "unread")}
    found.graph.update(draft.attributes, units=units_of(draft), **notes)
    return found


def _fill(draft: Draft, graph: Any) -> tuple[dict[str, Any], dict[int, tuple[LinkRecord, Any]]]:
    """Return the node of each name, and by each record's id that record and any key of its edge."""
    draft.format, draft.attributes = "networkx", dict(graph.graph)
    draft.units = dict(own) if isinstance(own := graph.graph.get("units"), dict) else {}
    names = {node: plain_name(str(node)) for node in graph}
    nodes = {name: node for node, name in names.items()}
    for node in (node for node, name in names.items() if nodes[name] is not node):
        raise InputError(f"the nodes {node!r} and {nodes[names[node]]!r} read alike: rename one")
    draft.nodes = {names[node]: _record(data) for node, data in graph.nodes(data=True)}
    keys = {}
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    for tail, head, *key, data in edges:
        two_way = not graph.is_directed() or is_true(data.get("two_way"))
        draft.links.append(link := LinkRecord(names[tail], names[head], _record(data), 0, two_way))
        keys[id(link)] = link, key
    return nodes, keys


def _record(data: dict[Any, Any]) -> Attributes:
    return {str(k): str(v) if k in ("id", "label") else v for k, v in data.items() if v is not None}
