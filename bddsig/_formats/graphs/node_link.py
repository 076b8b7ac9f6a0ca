"""Node-link JSON, as networkx, d3, Cytoscape, vis.js, graphology, JSON Graph and WNTR write it."""

from typing import Any

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, Way, arrow_way, position, present
from bddsig._formats.graphs.water.wntr import adopt_model
from bddsig._formats.json_text import json_name, line_of, parse_json
from bddsig._formats.source import Source
from bddsig._formats.tables.columns import find_ends
from bddsig._support.errors import listing
from bddsig._support.spelling import Attributes, read_flag

__all__ = ["read"]

_WRAPPERS = ("data", "attributes", "metadata")


def read(draft: Draft) -> None:
    """Fill in the draft."""
    source = draft.source
    top = _top(source, parse_json(source))
    inner = (top.get(name) for name in ("elements", "graph") if "nodes" not in top)
    body = next((part for part in inner if isinstance(part, dict) and "nodes" in part), top)
    keys = [key for key in ("links", "edges") if key in body]
    if not keys:
        raise source.error(f"it has neither 'links' nor 'edges', only {listing(body) or 'nothing'}")
    if len(keys) == 2 and body["links"] and body["edges"] and body["links"] != body["edges"]:
        raise source.error("it has both 'links' and 'edges', and they differ: remove one")
    options = top["options"] if isinstance(top.get("options"), dict) else {}
    # JSON Graph, which wraps its nodes in "graph", is directed unless it says otherwise.
    by_default = options.get("type") in ("directed", "mixed") or body is top.get("graph")
    declared = body.get("directed", top.get("directed"))
    if (directed := by_default if declared is None else read_flag(declared)) is None:
        raise source.error("'directed' must be true or false")
    if body is top and isinstance(top.get("graph"), dict):
        draft.attributes = dict(top["graph"])
    draft.is_simple = top.get("multigraph") is False

    _read_nodes(draft, body.get("nodes") or [], has_groups="elements" in top)
    key = max(keys, key=lambda key: bool(body[key]))
    _read_links(draft, _items(source, body[key] or [], key), key, directed)
    drawn = options["edges"].get("arrows") if isinstance(options.get("edges"), dict) else None
    if drawn or any("arrows" in link.data for link in draft.links):
        for link in draft.links:
            link.mark = _arrows(link.data.get("arrows", drawn))
    for name, value in body.items():
        first = value[0] if isinstance(value, list) and value else None
        if name not in (*keys, "nodes") and isinstance(first, dict):
            draft.unread.append(f"the list {name!r}")
            if (name == "hyperedges" or find_ends([*_flat(first)])) and name != "demands":
                source.warn(f"{name!r} may hold links, but only {key!r} is read", line_of(first))
    if draft.attributes.get("demands") or isinstance(body.get("demands"), dict):
        draft.unread.append("the demands")
    adopt_model(draft, top)


def _top(source: Source, top: object) -> Attributes:
    """Return the outer object, with the rarer layouts turned into the usual ones."""
    if isinstance(top, list):
        has_nodes = any(isinstance(item, dict) and "data" in item for item in top[:1])
        top = {"elements" if has_nodes else "links": top}
    if not isinstance(top, dict):
        raise source.error("expected an object with 'nodes' and 'links'")
    if isinstance(graphs := top.get("graphs"), list) and "nodes" not in top:
        if len(graphs) != 1:
            raise source.error(f"it holds {len(graphs)} graphs: give each its own file")
        return {"graph": graphs[0]}
    if isinstance(top.get("elements"), list):
        groups: dict[str, list[object]] = {"nodes": [], "edges": []}
        for item in top["elements"]:
            data = item.get("data", item) if isinstance(item, dict) else None
            is_link = isinstance(data, dict) and not data.keys().isdisjoint(("source", "from"))
            groups["edges" if is_link else "nodes"].append(item)
        return top | {"elements": groups}
    return top


def _read_nodes(draft: Draft, nodes: object, *, has_groups: bool) -> None:
    if isinstance(nodes, dict):  # keyed by id
        nodes = [
            (data if isinstance(data, dict) else {}) | {"id": key} for key, data in nodes.items()
        ]
    for index, node in enumerate(_items(draft.source, nodes, "nodes")):
        data = node if isinstance(node, dict) else {"id": node}
        name = _take(data, "id", "key")  # which outranks an attribute of the same name
        data = _flat(data)
        name = name or _take(data, "id", "key") or json_name(data.get("name", index))
        if isinstance(place := data.get("position"), dict):
            data |= position(place.get("x"), place.get("y"), downward=True)
        if "parent" in data and has_groups:
            draft.add_member(data, _take(data, "parent"))
        draft.add_node(name, present(data.items()), line_of(node))


def _read_links(draft: Draft, items: list[Any], key: str, directed: bool) -> None:
    is_indexed = not any(name.isdecimal() for name in draft.nodes)
    by_index = {str(i): name for i, name in enumerate(draft.nodes)} if is_indexed else {}
    for item in items:
        line = line_of(item)
        if isinstance(item, list) and len(item) in (2, 3):
            extra = item[2] if item[2:] else {}
            item = {"source": item[0], "target": item[1]}
            item |= extra if isinstance(extra, dict) else {"weight": extra}
        if not isinstance(item, dict):
            raise draft.source.error(f"each of the {key} must be an object, not {str(item)[:40]!r}")
        data = _flat(item)
        if "source" not in data and "from" not in data and not draft.end_names:
            names = list(data)
            draft.end_names = [names[end] for end in find_ends(names) or ()]
        if draft.end_names and draft.end_names[0] in data:
            tail, head = (_take(data, name) for name in draft.end_names)
            if "name" in data:
                data.setdefault("id", data["name"])
        else:
            tail, head = _take(data, "source", "from"), _take(data, "target", "to")
        if by_index:
            tail, head = by_index.get(tail, tail), by_index.get(head, head)
        draft.links.append(LinkRecord(tail, head, present(data.items()), line, not directed))
    if draft.end_names:
        draft.read.append(f"ends from {listing(draft.end_names)}")


def _arrows(value: object) -> Way:
    """Read the arrows of vis.js, which are words or an object."""
    if isinstance(value, dict):
        shown = (
            end
            for end, v in value.items()
            if (v.get("enabled", True) if isinstance(v, dict) else v)
        )
        value = " ".join(shown)
    text = str(value or "").lower()
    return arrow_way("from" in text, "to" in text or "middle" in text)


def _items(source: Source, value: object, key: str) -> list[Any]:
    if not isinstance(value, list):
        raise source.error(f"{key!r} must be a list", line_of(value))
    return value


def _flat(record: Attributes) -> Attributes:
    """Return a record's attributes, with those that some programs put one level down."""
    if record.keys().isdisjoint(_WRAPPERS):
        return record
    for name in _WRAPPERS:
        if isinstance(record.get(name), dict):
            record = record.pop(name) | record
    return record


def _take(data: Attributes, key: str, other_key: str = "") -> str:
    value = data.pop(key) if key in data else data.pop(other_key, None)
    return str(value) if type(value) is int else json_name(value)
