"""GML. Nodes are keyed by id, so labels may repeat or be absent, and links may be parallel."""

import html
import re
from typing import Any

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, arrow_way, position, present
from bddsig._formats.source import MAX_DEPTH, Source
from bddsig._support.spelling import Attributes, identifier, read_flag, read_value

__all__ = ["read"]

_GAP = r"(?:\s++|#.*+)*+"
_ITEM = re.compile(
    rf'{_GAP}(?:(\])|([^\W\d][\w.:-]*+){_GAP}(?:(\[)|"([^"]*+)"|([^\s\[\]"]++))|(\S)|\Z)'
)
_NAMES = frozenset({"id", "source", "target", "gid", "label", "name", "Label", "Name"})
_ENTITY = re.compile(r"&#?\w{1,10};")


class _Brackets(list[tuple[str, Any]]):
    """The keys and values between a pair of brackets."""

    __slots__ = ("line",)
    line: int

    def blocks(self, key: str) -> "list[_Brackets]":
        return [value for name, value in self if name == key and isinstance(value, _Brackets)]

    def attributes(self) -> Attributes:
        """Return the values by key. A repeated key gives a list."""
        grouped: dict[str, list[Any]] = {}
        for key, value in self:
            value = present(value.attributes().items()) if isinstance(value, _Brackets) else value
            grouped.setdefault(key, []).append(value)
        return {key: values[0] if len(values) == 1 else values for key, values in grouped.items()}


def _parse(source: Source) -> _Brackets:
    text, stack = source.text, [_Brackets()]
    line, counted = 1, 0
    for match in _ITEM.finditer(text):
        close, key, opening, string, word, stray = match.groups()
        if key:
            key = (
                key.lower() if len(stack) < 3 and key.lower() in ("graph", "node", "edge") else key
            )
            if opening:
                line, counted = line + text.count("\n", counted, match.end()), match.end()
                if len(stack) > MAX_DEPTH:
                    raise source.too_deep(line)
                block = _Brackets()
                block.line = line
                stack[-1].append((key, block))
                stack.append(block)
            elif word:
                stack[-1].append((key, word if key in _NAMES else read_value(word)))
            else:
                if "&" in string:
                    string = _ENTITY.sub(lambda entity: html.unescape(entity[0]), string)
                stack[-1].append((key, string.strip()))
        elif close and len(stack) > 1:
            stack.pop()
        elif close or stray:
            start = match.end() - 1
            found = text[start : start + 20].partition("\n")[0]
            raise source.error(
                f"expected a key and its value, not {found!r}", source.line_at(start)
            )
    if len(stack) > 1:
        raise source.error("the [ that opens here is never closed", stack[-1].line)
    return stack[0]


def read(draft: Draft) -> None:
    """Fill in the draft."""
    top = _parse(draft.source)
    graphs = top.blocks("graph")
    if len(graphs) != 1:
        line = graphs[1].line if graphs else None
        raise draft.source.error(f"expected one 'graph [', not {len(graphs)}", line)
    graph = graphs[0]
    own = _Brackets(item for item in graph if item[0] not in ("node", "edge")).attributes()
    directed = read_flag(own.pop("directed", 0))
    if directed is None:
        raise draft.source.error("directed must be 0 or 1", graph.line)
    draft.attributes = present(own.items())
    is_drawn = ("Creator", "yFiles") in top
    for block in graph.blocks("node"):
        data = _record(draft, block)
        name = _end(draft, data, "id", block.line)
        if isinstance(drawing := data.get("graphics"), dict) and "x" not in data:
            data |= position(drawing.get("x"), drawing.get("y"), downward=True)
        if is_drawn and "gid" in data:
            draft.add_member(data, str(data.pop("gid")))
        draft.add_node(name, present(data.items()), block.line)
    for block in graph.blocks("edge"):
        data = _record(draft, block)
        tail, head = (
            _end(draft, data, "source", block.line),
            _end(draft, data, "target", block.line),
        )
        link = LinkRecord(tail, head, present(data.items()), block.line, not directed)
        if is_drawn and isinstance(drawing := data.get("graphics", {}), dict):
            arrow = drawing.get("arrow")
            link.mark = arrow_way(
                drawing.get("sourceArrow", arrow in ("first", "both")),
                drawing.get("targetArrow", arrow in ("last", "both")),
            )
        draft.links.append(link)


def _record(draft: Draft, block: _Brackets) -> Attributes:
    if inner := block.blocks("node") + block.blocks("edge"):
        raise draft.source.error("a ] is missing before this line", inner[0].line)
    data = block.attributes()
    if isinstance(drawn := data.pop("LabelGraphics", None), dict) and not data.get("label"):
        data["label"] = drawn.get("text")
    return data


def _end(draft: Draft, data: Attributes, key: str, line: int) -> str:
    value = data.pop(key, None)
    if not isinstance(value, str):
        raise draft.source.error(f"expected exactly one {key} here", line)
    return identifier(value)
