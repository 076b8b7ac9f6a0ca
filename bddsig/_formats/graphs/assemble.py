"""From the records of a file to a networkx graph, with the conventions that all formats share."""

import functools
from typing import Any

import networkx as nx

from bddsig._formats.graphs.draft import Draft, position
from bddsig._formats.graphs.node_table import read_node_tables
from bddsig._formats.graphs.switches import apply_switches
from bddsig._formats.unit_names import unit_in_name, unit_text
from bddsig._formats.values import Attributes
from bddsig._structures.components import find_attribute
from bddsig._support.errors import InputError, listing, suggestion
from bddsig._support.progress import report

__all__ = ["assemble"]

_AXES = (("x", "y"), ("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))


def assemble(draft: Draft, format_name: str) -> Any:
    """Return the graph. Its attributes "format" and "warnings" tell how the file was read."""
    _check_ends(draft)
    _remove_groups(draft)
    for data in draft.nodes.values():
        _name(data)
    read_node_tables(draft)
    if not draft.nodes:
        raise draft.source.error(f"read as {format_name}, it holds no nodes and no links")
    if not draft.links:
        draft.source.warn(f"read as {format_name}, it holds no links, so nothing is connected")
    apply_switches(draft)

    directed = not all(link.two_way for link in draft.links)
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    for data in filter(None, draft.nodes.values()):
        if "label" not in data:  # a node table may have given a name
            _name(data)
        _place(data)
    graph.add_nodes_from(draft.nodes.items())
    for done, link in enumerate(draft.links, 1):
        if directed and link.two_way:
            link.data["two_way"] = True
        # Attributes may bear the names of add_edge's own arguments.
        key = graph.add_edge(link.tail, link.head)
        if link.data:
            graph.get_edge_data(link.tail, link.head, key).update(link.data)
        if done % 50_000 == 0:
            report("Reading", done, len(draft.links))
    graph.graph.update(draft.attributes, format=format_name, warnings=list(draft.source.warnings))
    graph.graph["units"] = _units(draft)
    return graph


def _units(draft: Draft) -> dict[str, str]:
    """Return the unit of each attribute for which the format or its own name states one."""
    names = set[str]().union(*draft.nodes.values(), *(link.data for link in draft.links))
    saved = draft.attributes.get("units")  # by a graph that was read and written again
    stated = (saved if isinstance(saved, dict) else {}) | draft.units
    units = {name: stated.get(name) or unit_in_name(name) for name in sorted(names)}
    found = {name: unit for name, unit in units.items() if unit and isinstance(unit, str)}
    for key, text in (draft.options.units or {}).items():
        name, unit = find_attribute(key.strip(), [units]), unit_text(text)
        if unit is None:
            raise InputError(f"{text!r} is no unit: write it like km, mi, h, 1/year or MW")
        if found.setdefault(name, unit) != unit:
            raise draft.source.error(f"the file gives {name} in {found[name]}, not in {unit}")
    return found


def _check_ends(draft: Draft) -> None:
    nodes = draft.nodes
    draft.lists_nodes &= bool(nodes)
    for link in draft.links:
        if "id" in link.data:
            link.data["id"] = str(link.data["id"])
        for end in (link.tail, link.head):
            if end in nodes:
                continue
            if not end:
                raise draft.source.error("a link needs two ends, but one is missing", link.line)
            if draft.lists_nodes:
                raise draft.source.error(
                    f"a link ends at {end!r}, which is no node{suggestion(end, nodes)}", link.line
                )
            nodes[end] = {}


def _remove_groups(draft: Draft) -> None:
    """Leave out the boxes drawn round other nodes, unless links end at them."""
    if not draft.groups:
        return
    linked = draft.groups & {end for link in draft.links for end in (link.tail, link.head)}
    for group in draft.groups - linked:
        draft.nodes.pop(group, None)
    if linked:
        draft.source.warn(
            f"links end at the group {listing(sorted(linked))}, which is read as a node of its "
            "own, not joined to its members"
        )


def _name(data: Attributes) -> None:
    for name in ("label", "Label", "LABEL", "name", "Name", "NAME"):
        if name in data:
            data["label"] = " ".join(str(data[name]).split())
            return


@functools.lru_cache(maxsize=64)
def _may_place(*names: str) -> bool:
    return not {"pos", *(x for x, _ in _AXES)}.isdisjoint(map(str.lower, names))


def _place(data: Attributes) -> None:
    if type(data.get("x")) is type(data.get("y")) is float or not _may_place(*data):
        return
    lowered = {name.lower(): value for name, value in data.items()}
    candidates = [(lowered[x], lowered[y]) for x, y in _AXES if x in lowered and y in lowered]
    pair = lowered.get("pos")
    pair = pair.rstrip("!").split(",") if isinstance(pair, str) else pair
    if isinstance(pair, list) and len(pair) > 1:
        candidates.append((pair[0], pair[1]))
    data.update(next(filter(None, (position(x, y) for x, y in candidates)), {}))
