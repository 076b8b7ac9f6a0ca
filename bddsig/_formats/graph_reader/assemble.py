"""From the records of a file to a networkx graph, with the conventions that all formats share."""

import functools
import math
from typing import Any
from unicodedata import normalize

import networkx as nx

from bddsig._formats.graph_reader.circuits import split_circuits
from bddsig._formats.graph_reader.devices import note_devices
from bddsig._formats.graph_reader.doubtful_links import settle_doubts
from bddsig._formats.graph_reader.draft import MAX_LINKS, Draft, LinkRecord, position
from bddsig._formats.graph_reader.link_register import read_link_registers
from bddsig._formats.graph_reader.measures import read_measures
from bddsig._formats.graph_reader.node_table import read_node_tables
from bddsig._formats.graph_reader.states import read_node_states
from bddsig._structures.components import find_attribute
from bddsig._support.errors import InputError, listing, suggestion
from bddsig._support.progress import report
from bddsig._support.spelling import Attributes
from bddsig._support.text import plain_name
from bddsig._values.unit_names import unit_in_name, unit_text

__all__ = ["assemble", "units_of"]

_AXES = (("x", "y"), ("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))


def assemble(draft: Draft) -> Any:
    """Return the graph. Its attributes "format", "read", "unread" and "warnings" tell how."""
    if len(draft.links) > MAX_LINKS:
        raise draft.source.limit(f"the links pass the limit of {MAX_LINKS:,}")
    if draft.layers:
        from bddsig._formats.geometry.joins import join_layers  # slow to load, and seldom needed

        join_layers(draft)
    if draft.units.get("rating") and all(k.data.get("rating") == math.inf for k in draft.links):
        for link in draft.links:  # a case with no ratings at all makes no claim
            del link.data["rating"]
    _check_ends(draft)
    _remove_groups(draft)
    for data in draft.nodes.values():
        _name(data)
    read_node_tables(draft)
    if not draft.nodes:
        raise draft.source.error(f"read as {draft.format}, it holds no nodes and no links")
    if not draft.links:
        draft.source.warn(f"read as {draft.format}, it holds no links, so nothing is connected")
    _check_case(draft)
    read_link_registers(draft)
    note_devices(draft)
    read_node_states(draft)
    settle_doubts(draft)
    split_circuits(draft)
    read_measures(draft)

    directed = not all(link.two_way for link in draft.links)
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    for data in filter(None, draft.nodes.values()):
        if "label" not in data:  # a node table may have given a name
            _name(data)
        _place(data)
    graph.add_nodes_from(draft.nodes.items())
    units, waiting, count = units_of(draft), draft.links, len(draft.links)
    # The graph copies the records, so each is freed as it goes in.
    draft.nodes, draft.layers = {}, []
    waiting.reverse()
    for done in range(1, count + 1):
        link = waiting.pop()
        if directed and link.two_way:
            link.data["two_way"] = True
        # Attributes may bear the names of add_edge's own arguments.
        key = graph.add_edge(link.tail, link.head)
        if link.data:
            graph.get_edge_data(link.tail, link.head, key).update(link.data)
        if done % 50_000 == 0:
            report("Reading", done, count)
    graph.graph.update(draft.attributes, format=draft.format, warnings=list(draft.source.warnings))
    graph.graph.update(units=units, read=draft.read, unread=draft.unread)
    return graph


def units_of(draft: Draft) -> dict[str, str]:
    """Return the unit of each attribute for which the format or its own name states one."""
    names = set[str]().union(*draft.nodes.values())
    names |= {f"node:{name}" for name in names} & draft.units.keys()  # where links have another
    names = names.union(*(link.data for link in draft.links))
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
    """Add the nodes that only links name. Names that look the same go by their first spelling."""
    listed, spellings, nodes = draft.nodes, dict[str, str](), dict[str, Attributes]()
    for name, data in listed.items():
        first = spellings.setdefault(plain_name(name), name)
        nodes[first] = data if first == name else data | nodes[first]
    draft.nodes = nodes
    draft.lists_nodes &= bool(nodes)

    def find(end: str, link: LinkRecord) -> str:
        if not (plain := plain_name(end)):
            raise draft.source_of(link).error(
                "a link needs two ends, but one is missing", link.line
            )
        if draft.lists_nodes and plain not in spellings:
            raise draft.source_of(link).error(
                f"a link ends at {end!r}, which is no node{suggestion(end, nodes)}", link.line
            )
        nodes.setdefault(spellings.setdefault(plain, end), {})
        return spellings[plain]

    for link in draft.links:
        if "id" in link.data:
            link.data["id"] = str(link.data["id"])
        if link.tail not in nodes:
            link.tail = find(link.tail, link)
        if link.head not in nodes:
            link.head = find(link.head, link)


def _check_case(draft: Draft) -> None:
    firsts: dict[str, str] = {}
    keys = {name: normalize("NFKC", name).casefold().rstrip(".") for name in draft.nodes}
    twins = [name for name, key in keys.items() if firsts.setdefault(key, name) != name]
    if twins:
        pairs = ", ".join(f"{firsts[keys[name]]!r} and {name!r}" for name in twins[:3])
        more = f" and {len(twins) - 3:,} more" if len(twins) > 3 else ""
        link = next((link for link in draft.links if twins[0] in (link.tail, link.head)), None)
        (draft.source_of(link) if link else draft.source).warn(
            f"names that differ only in letter case or punctuation are read as different nodes: "
            f"{pairs}{more}",
            link.line if link else None,
        )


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
