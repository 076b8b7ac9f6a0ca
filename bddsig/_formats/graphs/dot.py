"""The DOT language of Graphviz: subgraphs, ports, chains and defaults, by its published grammar."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product

from bddsig._formats.graph_reader.draft import MAX_LINKS, Draft, LinkRecord, Way, arrow_way, typed
from bddsig._formats.source import MAX_DEPTH, Source

__all__ = ["read"]

_GAP = r"(?:\s++|//[^\n]*+|#[^\n]*+|/\*.*?\*/)*+"
_STRING = r'"((?:[^"\\]++|\\.)*+)"'
_WORD = r"-?(?:[\w.]|[^\x00-\x7f\s])++(?:(?<=\de)-\d++)?%?"
_TOKEN = re.compile(rf"{_GAP}(?:(--|->|[{{}}\[\];,=:+<])|{_STRING}|({_WORD})|(.)|\Z)", re.S)
_ANGLE = re.compile("[<>]")
_KEYWORDS = frozenset({"strict", "graph", "digraph", "subgraph", "node", "edge"})
_ID, _END = "a name", "the end of the file"


def _tokens(source: Source) -> Iterator[tuple[str, str, int]]:
    """Yield the kind, text and line of each token. A mark or keyword is its own kind."""
    text, place, line = source.text, 0, 1
    while (match := _TOKEN.match(text, place)) and match.lastindex:
        mark, string, word, stray = match.groups()
        line, place = line + text.count("\n", place, match.end()), match.end()
        if stray:
            cure = "it is never closed" if stray == '"' else "put quotes round names that hold it"
            raise source.error(f"unexpected {stray!r}: {cure}", line)
        if word:
            yield (word.lower() if word.lower() in _KEYWORDS else _ID), word, line
        elif mark == "<":
            depth, start = 1, place
            while depth:
                if not (angle := _ANGLE.search(text, place)):
                    raise source.error("the < that opens here is never closed", line)
                depth, place = depth + (1 if angle[0] == "<" else -1), angle.end()
            words = re.sub("<[^<>]*>", " ", text[start : place - 1]).split()
            yield _ID, html.unescape(re.sub(r"&#\d{10,}", "", " ".join(words))), line
            line += text.count("\n", start, place)
        elif mark:
            yield mark, mark, line
        else:
            yield _ID, string.replace("\\\n", "").replace('\\"', '"'), line
    while True:
        yield _END, "", line


@dataclass
class _Scope:
    """A graph or subgraph: its nodes in order, its subgraphs, and defaults for nodes and edges.

    `own` are those that it sets itself. The others follow its parent's each time that it opens.
    """

    members: dict[str, None] = field(default_factory=dict)
    inner: "dict[str, _Scope]" = field(default_factory=dict)
    own: dict[str, dict[str, str]] = field(default_factory=lambda: {"node": {}, "edge": {}})
    defaults: dict[str, dict[str, str]] = field(default_factory=lambda: {"node": {}, "edge": {}})


class _Parser:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._tokens = _tokens(draft.source)
        self._kind, self._text, self._line = next(self._tokens)
        self._subgraphs: dict[str, _Scope] = {}
        self._strict = self._accept("strict")
        self._directed = self._accept("digraph")
        self._joined: dict[tuple[str, ...], LinkRecord] = {}
        self._merged: list[int] = []

    def read(self) -> None:
        draft = self._draft
        if not self._directed:
            self._expect("graph")
        if self._kind == _ID:
            draft.attributes["name"] = self._name()
        self._body(_Scope(), 1)
        self._accept(";")
        self._expect(_END)
        for name, data in draft.nodes.items():
            if "label" in data:
                data["label"] = re.sub(r"\\[nlr]", " ", data["label"]).replace("\\N", name)
            draft.nodes[name] = typed(data.items())
        for link in draft.links:
            link.mark, link.data = self._mark(link.data), typed(link.data.items())
        _drop_invisible(draft)
        if self._merged and self._strict:
            draft.source.warn(
                f"the graph is strict, so {len(self._merged):,} repeated links are merged into "
                "earlier ones: remove the word 'strict' to keep them",
                self._merged[0],
            )

    def _accept(self, kind: str) -> bool:
        if self._kind != kind:
            return False
        self._kind, self._text, self._line = next(self._tokens)
        return True

    def _expect(self, kind: str) -> str:
        text = self._text
        if not self._accept(kind):
            wanted = kind if kind in (_ID, _END) else repr(kind)
            found = _END if self._kind == _END else repr(text[:40])
            raise self._draft.source.error(f"expected {wanted}, not {found}", self._line)
        return text

    def _name(self) -> str:
        name = self._expect(_ID)
        while self._accept("+"):
            name += self._expect(_ID)
        return name

    def _attributes(self) -> dict[str, str]:
        data = {}
        while self._accept("["):
            while not self._accept("]"):
                name = self._name()
                data[name] = "true"
                if self._accept("="):
                    # A keyword can mean nothing else here, as in kind=node.
                    self._kind = _ID if self._kind in _KEYWORDS else self._kind
                    data[name] = self._name()
                _ = self._accept(",") or self._accept(";")
        return data

    def _body(self, scope: _Scope, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self._draft.source.too_deep(self._line)
        self._expect("{")
        while not self._accept("}"):
            if self._kind == _END:
                self._expect("}")
            elif (kind := self._kind) in ("node", "edge", "graph"):
                self._accept(kind)
                if self._kind != "[":
                    self._expect("[")
                data = self._attributes()
                for defaults in (scope.own, scope.defaults):
                    defaults.get(kind, {}).update(data)
            elif not self._accept(";"):
                self._statement(scope, depth)

    def _statement(self, scope: _Scope, depth: int) -> None:
        line, first = self._line, self._name() if self._kind == _ID else None
        if first is not None and self._accept("="):
            self._name()
            return
        chain = [self._ends(scope, depth, first)]
        while self._kind in ("--", "->"):
            self._expect("->" if self._directed else "--")
            chain.append(self._ends(scope, depth, self._name() if self._kind == _ID else None))
        data = self._attributes()
        if len(chain) == 1 and first is not None:
            for node, _ in chain[0]:
                self._draft.nodes[node].update(data)
        for tails, heads in pairwise(chain):
            if len(self._draft.links) + len(self._merged) + len(tails) * len(heads) > MAX_LINKS:
                raise self._draft.source.limit(f"the links pass the limit of {MAX_LINKS:,}", line)
            for (tail, tail_port), (head, head_port) in product(tails, heads):
                ports = {"tailport": tail_port, "headport": head_port}
                self._add(LinkRecord(tail, head, ports | data, line, not self._directed), scope)

    def _ends(self, scope: _Scope, depth: int, name: str | None) -> list[tuple[str, str]]:
        """Read a subgraph, or a list of nodes whose first `name` is read; give nodes and ports."""
        if name is None:
            return [(node, "") for node in self._subgraph(scope, depth)]
        ends = []
        while name is not None:
            port = []
            while self._accept(":"):
                port.append(self._name())
            if name not in self._draft.nodes:
                self._draft.add_node(name, scope.defaults["node"].copy(), self._line)
            scope.members[name] = None
            ends.append((name, ":".join(port)))
            name = self._name() if self._accept(",") else None
        return ends

    def _subgraph(self, outer: _Scope, depth: int) -> dict[str, None]:
        scope = _Scope()
        if self._kind not in ("subgraph", "{"):
            self._expect(_ID)
        if self._accept("subgraph") and self._kind == _ID:
            name = self._name()
            if self._kind == "{":
                scope = self._subgraphs[name] = outer.inner.setdefault(name, scope)
            else:  # older files refer to a subgraph by its name alone
                scope = outer.inner.get(name) or self._subgraphs.get(name, scope)
        scope.defaults = {kind: data | scope.own[kind] for kind, data in outer.defaults.items()}
        if self._kind == "{" or not scope.members:
            self._body(scope, depth + 1)
        outer.members.update(scope.members)
        return scope.members

    def _add(self, link: LinkRecord, scope: _Scope) -> None:
        if self._strict or "key" in link.data:  # edges with one key and the same ends are one
            ends = [link.tail, link.head] if self._directed else sorted((link.tail, link.head))
            first = self._joined.setdefault((*ends, "" if self._strict else link.data["key"]), link)
            if first is not link:
                first.data.update({name: value for name, value in link.data.items() if value})
                self._merged.append(link.line)
                return
        link.data = scope.defaults["edge"] | link.data
        self._draft.links.append(link)

    def _mark(self, data: dict[str, str]) -> Way:
        way = data.get("dir", "forward" if self._directed else "none")
        return arrow_way(
            way in ("back", "both") and data.get("arrowtail", True),
            way in ("forward", "both") and data.get("arrowhead", True),
        )


def _drop_invisible(draft: Draft) -> None:
    """Leave out what serves only the layout, unless every link is wanted."""
    unseen = [link for link in draft.links if "invis" in str(link.data.get("style"))]
    if draft.options.drop_closed is False:
        return
    draft.links = [link for link in draft.links if "invis" not in str(link.data.get("style"))]
    spacers = {name for name, data in draft.nodes.items() if "invis" in str(data.get("style"))}
    spacers.difference_update(end for link in draft.links for end in (link.tail, link.head))
    for name in spacers:
        del draft.nodes[name]
    if unseen or spacers:
        draft.source.warn(
            f"what has style=invis is taken to serve the layout, and left out (edges: "
            f"{len(unseen):,}, nodes: {len(spacers):,}): keep it with drop_closed=False "
            "(--no-drop-closed)",
            unseen[0].line if unseen else None,
        )


def read(draft: Draft) -> None:
    """Fill in the draft."""
    draft.understood.add("dir")  # as arrowheads
    _Parser(draft).read()
