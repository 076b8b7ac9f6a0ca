"""Node-link JSON, as networkx, d3, Cytoscape, vis.js and graphology write it."""

import json
import re
from itertools import pairwise
from typing import Any

from bddsig._formats.graphs.draft import Draft, Format, Link, position, typed
from bddsig._formats.source import MAX_DEPTH, Source
from bddsig._formats.values import Attributes, identifier, read_flag
from bddsig._support.errors import FileError, listing

__all__ = ["NODE_LINK"]

_STRING = re.compile(r'"[^"\\\n]*+(?:\\.[^"\\\n]*+)*+"?')
_WRAPPERS = ("data", "attributes", "metadata")
_START = re.compile(r'\s*+(?:\{\s*+["}]|\[\s*+[\[{])')


class _Object(dict[str, Any]):
    __slots__ = ("line",)
    line: int


def _opening_lines(source: Source) -> list[int]:
    """Return the line on which each object opens, in the order in which they close."""
    lines, stack, line = [], [], 1
    parts = re.split(r"([\[\]{}])", _STRING.sub("", source.text))
    for before, mark in zip(parts[::2], parts[1::2], strict=False):
        line += before.count("\n")
        if mark in "[{":
            stack.append(line)
            if len(stack) > MAX_DEPTH:
                raise source.too_deep(line)
        elif stack:
            opened = stack.pop()
            if mark == "}":
                lines.append(opened)
    return lines


def _parse(source: Source) -> Any:
    lines = iter(_opening_lines(source))

    def make(pairs: list[tuple[str, Any]]) -> _Object:
        made = _Object(pairs)
        made.line = next(lines)
        if len(made) < len(pairs):
            names = sorted(name for name, _ in pairs)
            twice = next(name for name, other in pairwise(names) if name == other)
            raise source.error(f"this object has the key {twice!r} twice", made.line)
        return made

    try:
        return json.loads(source.text, object_pairs_hook=make, parse_constant=lambda _: None)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except FileError:
        raise
    except ValueError:
        raise source.error("a number has too many digits") from None


def _read(draft: Draft) -> None:
    source, top = draft.source, _parse(draft.source)
    top = {"links": top} if isinstance(top, list) else top
    if not isinstance(top, dict):
        raise source.error("expected an object with 'nodes' and 'links'")
    inner = (top.get(name) for name in ("elements", "graph") if "nodes" not in top)
    body = next((part for part in inner if isinstance(part, dict) and "nodes" in part), top)
    keys = [key for key in ("links", "edges") if key in body]
    if not keys:
        raise source.error(f"it has neither 'links' nor 'edges', only {listing(body) or 'nothing'}")
    if len(keys) == 2 and body["links"] and body["edges"] and body["links"] != body["edges"]:
        raise source.error("it has both 'links' and 'edges', and they differ: remove one")
    options = top.get("options")
    is_typed = isinstance(options, dict) and options.get("type") in ("directed", "mixed")
    directed = read_flag(body.get("directed", top.get("directed")) or is_typed)
    if directed is None:
        raise source.error("'directed' must be true or false")
    if body is top and isinstance(top.get("graph"), dict):
        draft.attributes = dict(top["graph"])

    nodes = body.get("nodes") or []
    if isinstance(nodes, dict):  # keyed by id
        nodes = [
            {"id": key} | (data if isinstance(data, dict) else {}) for key, data in nodes.items()
        ]
    for index, node in enumerate(_items(source, nodes, "nodes")):
        data = _flat(node if isinstance(node, dict) else {"id": node})
        name = _take(data, "id", "key") or _name(data.get("name", index))
        if isinstance(place := data.get("position"), dict):
            data |= position(place.get("x"), place.get("y"), downward=True)
        if "parent" in data and "elements" in top:
            draft.add_member(data, _take(data, "parent"))
        draft.add_node(name, typed(data.items()), getattr(node, "line", None))

    is_indexed = not any(name.isdecimal() for name in draft.nodes)
    by_index = {str(i): name for i, name in enumerate(draft.nodes)} if is_indexed else {}
    key = max(keys, key=lambda key: bool(body[key]))
    for item in _items(source, body[key] or [], key):
        line = getattr(item, "line", 0)
        if isinstance(item, list) and len(item) in (2, 3):
            extra = item[2] if item[2:] else {}
            item = {"source": item[0], "target": item[1]}
            item |= extra if isinstance(extra, dict) else {"weight": extra}
        if not isinstance(item, dict):
            raise source.error(f"each of the {key} must be an object, not {str(item)[:40]!r}")
        data = _flat(item)
        tail, head = _take(data, "source", "from"), _take(data, "target", "to")
        if by_index:
            tail, head = by_index.get(tail, tail), by_index.get(head, head)
        one_way = read_flag(data["directed"]) if "directed" in data else directed
        two_way = not one_way or bool(data.get("undirected"))
        draft.links.append(Link(tail, head, typed(data.items()), line, two_way))


def _items(source: Source, value: object, key: str) -> list[Any]:
    if not isinstance(value, list):
        raise source.error(f"{key!r} must be a list", getattr(value, "line", None))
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
    return str(value) if type(value) is int else _name(value)


def _name(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, dict):  # d3 puts the nodes themselves into the links
        value = value.get("id", value.get("name"))
    if isinstance(value, list):
        return str(tuple(value))
    if isinstance(value, float):
        return identifier(repr(value))
    return "" if value is None else str(value)


NODE_LINK = Format(
    "json", ("node-link", "node-link-json", "cyjs"), lambda d: _START.match(d.source.preview), _read
)
