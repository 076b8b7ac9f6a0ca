"""Pajek networks: arcs and edges, as pairs, lists or matrices, in any number of sections."""

import re
from dataclasses import dataclass, field

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, position, typed
from bddsig._formats.tables.rows import Row
from bddsig._support.spelling import Attributes, identifier, read_number

__all__ = ["read"]

_WORD = re.compile(r'"([^"]*)"?|(\S+)')
_TIMES = re.compile(r'("[^"]*"?)|\[[\d\s,*-]+\]')
_COUNT = re.compile("[0-9]{1,15}")
_SHAPES = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_NO_NETWORK = ("partition", "vector", "permutation", "cluster", "hierarchy")


@dataclass
class _PajekSection:
    name: str
    heading: Row
    rows: list[Row] = field(default_factory=list)


def _sections(draft: Draft) -> list[_PajekSection]:
    sections: list[_PajekSection] = []
    for line, text in enumerate(draft.source.text.split("\n"), 1):
        text = text.strip()
        if not text or text.startswith(("%", "#", "/*")):
            continue
        bare = text.lstrip("*")
        if "[" in bare and (timeless := _TIMES.sub(r"\1", bare)) != bare:
            bare = timeless or "0"
            draft.source.warn(
                "the network changes over time: the intervals are skipped, and every link that "
                "ever exists is read",
                line,
            )
        words = (
            [quoted or word for quoted, word in _WORD.findall(bare)]
            if '"' in bare
            else bare.split()
        )
        if text.count('"') % 2:
            draft.source.warn("a quote is unclosed, so it is taken to end with the line", line)
        if text[0] == "*":
            name, colon, relation = (words or [""])[0].lower().partition(":")
            sections.append(
                _PajekSection(name, Row(line, [colon + relation] * len(colon) + words[1:]))
            )
        elif sections:
            sections[-1].rows.append(Row(line, words))
        else:
            raise draft.source.error("expected *Vertices", line)
    return sections


def read(draft: Draft) -> None:
    """Fill in the draft."""
    is_network, first_mode = True, 0
    relations: dict[str, str] = {}
    for section in _sections(draft):
        line, words = section.heading
        if section.name in _NO_NETWORK:
            is_network = False  # its own *Vertices follows
            draft.unread.append(f"*{section.name}")
        elif section.name == "network" or (section.name == "vertices" and is_network):
            if draft.nodes:
                raise draft.source.error("a second network begins: give each its own file", line)
            is_network = True
            if section.name == "vertices":
                first_mode = _read_vertices(draft, section)
        elif section.name in _LINKS:
            relation = ""
            if words and words[0].startswith(":"):
                number, *title = " ".join(words)[1:].split(maxsplit=1) or [""]
                relation = relations.setdefault(number, "".join(title) or number)
            if section.name == "matrix":
                _read_matrix(draft, section, first_mode, relation)
            else:
                _read_links(draft, section, relation, relations)
        elif section.name != "vertices":
            raise draft.source.error(f"unknown section *{section.name}", line)


def _read_vertices(draft: Draft, section: _PajekSection) -> int:
    """Add the vertices, and return how many are of the first mode in a two-mode network."""
    line, words = section.heading
    if not words or not _COUNT.fullmatch(words[0]):
        raise draft.source.error("*Vertices must be followed by their number", line)
    draft.add_numbered_nodes(1, int(words[0]), line)
    for line, (number, *rest) in section.rows:
        data = draft.nodes.get(identifier(number))
        if data is None or data:
            problem = "is listed twice" if data else f"is not from 1 to {len(draft.nodes):,}"
            raise draft.source.error(f"the vertex {number!r} {problem}", line)
        label, rest = rest[:1], rest[1:]
        numbers = next((i for i, w in enumerate(rest) if read_number(w) is None), len(rest))
        data |= _pairs(
            [word for word in rest[numbers : numbers + 1] if word not in _SHAPES]
            + rest[numbers + 1 :]
        )
        data |= typed(("label", text) for text in label)
        if numbers > 1:
            data |= position(rest[0], rest[1], downward=True)
    if not any(data.get("x") or data.get("y") for data in draft.nodes.values()):
        for data in draft.nodes.values():  # zeros stand for no coordinates
            data.pop("x", None)
            data.pop("y", None)
    return int(words[1]) if words[1:] and _COUNT.fullmatch(words[1]) else 0


def _pairs(words: list[str]) -> Attributes:
    return typed(zip(words[::2], words[1::2], strict=False))


def _read_links(
    draft: Draft, section: _PajekSection, relation: str, relations: dict[str, str]
) -> None:
    two_way, is_list = section.name.startswith("edges"), section.name.endswith("list")
    for line, words in section.rows:
        own = relation
        if words[0].endswith(":"):
            own = relations.get(words[0][:-1], words[0][:-1])
            words = words[1:]
        tail, *heads = map(identifier, (words if is_list else [*words, "", ""][:2]) or [""])
        rest = [] if is_list else words[2:]
        rest = ["weight", *rest] if rest and read_number(rest[0]) is not None else rest
        for head in heads:
            data = _pairs(["relation", own, *rest])
            if is_list and head.startswith("-"):  # a signed network
                head, data["weight"] = head[1:], -1
            draft.links.append(LinkRecord(tail, head, data, line, two_way))


def _read_matrix(draft: Draft, section: _PajekSection, first_mode: int, relation: str) -> None:
    height, width = first_mode or len(draft.nodes), len(draft.nodes) - first_mode
    cells = [(word, line) for line, words in section.rows for word in words]
    if len(cells) != height * width:
        raise draft.source.error(
            f"the matrix has {len(cells):,} cells, not {height:,} by {width:,}",
            section.heading.line,
        )
    for place, (word, line) in enumerate(cells):
        if (weight := read_number(word)) is None:
            raise draft.source.error(f"expected a number, not {word!r}", line)
        if weight:
            tail, head = place // width + 1, place % width + 1 + first_mode
            data = _pairs(["relation", relation, "weight", word])
            draft.links.append(LinkRecord(str(tail), str(head), data, line, first_mode > 0))
