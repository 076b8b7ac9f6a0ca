"""The nodes and links of a user's graph: how they are keyed, found and named."""

import functools
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from bddsig._structures.drawing import Graph, node_label, node_name
from bddsig._support.errors import InputError, listing, suggestion, warn
from bddsig._support.text import as_number, plain_name

__all__ = ["CANDIDATE", "Element", "Elements", "find_node", "find_nodes", "is_true"]

CANDIDATE = "candidate"
"""The usual kind and type of a link that might be built."""

_WORDS = {"true": True, "yes": True, "false": False, "no": False, "": False}


class Element(NamedTuple):
    """A node or a link. `key` is the node, or the edge as networkx lists it.

    `component` is the key too, but marked as a link's if a node has the same one.
    """

    index: int  # type: ignore[assignment]
    kind: str
    key: Any
    component: Hashable
    data: Mapping[Any, Any]
    two_way: bool = False

    @property
    def is_candidate(self) -> bool:
        """Whether this link is only tried out. What names a link beside it does not name it."""
        return self.data.get((CANDIDATE,)) is True


def is_true(flag: object) -> bool:
    """Read a yes-or-no attribute, which a file may have left as text."""
    if not isinstance(flag := as_number(flag), str):
        return bool(flag) and flag == flag
    if flag.strip().lower() not in _WORDS:
        raise InputError(f"expected true or false, not {flag!r}")
    return _WORDS[flag.strip().lower()]


def find_node(graph: Graph, wanted: object, role: str) -> Any:
    """Return the node with this id, or else the only one with this label.

    "id:" or "label:" in front says which is meant. An `Element` is a node that was found before.
    """
    if isinstance(wanted, Element):
        return wanted.key
    if wanted in graph:
        return wanted
    labels = {node: label for node, data in graph.nodes(data=True) if (label := node_label(data))}
    if isinstance(wanted, str):
        names = {"id": {node: node for node in graph if isinstance(node, str)}, "label": labels}
        prefix, _, rest = wanted.partition(":")
        for kind, text in (("id", wanted), ("label", wanted), (prefix, rest)):
            plain = plain_name(text)
            found = [n for n, name in names.get(kind, {}).items() if plain_name(name) == plain]
            if len(found) > 1:
                raise InputError(
                    f"{role} {text!r} is the {kind} of several nodes: use one of {listing(found)}"
                )
            if found:
                return found[0]
    hint = suggestion(wanted, [*graph, *labels.values()])
    raise InputError(f"{role} {wanted!r} is not a node{hint}")


def find_nodes(graph: Graph, wanted: Sequence[object], role: str) -> list[Any]:
    """Return `find_node` of each name, with a warning if labels would give other nodes."""
    found = [find_node(graph, name, role) for name in wanted]
    ids = {name for name in wanted if isinstance(name, str) and name in graph}
    chosen = set(found)
    for node, data in graph.nodes(data=True) if ids else ():
        name = node_label(data)
        if name in ids and node not in chosen and node_label(graph.nodes[name]) != name:
            warn(
                f"{role} {name!r} is taken as a node's id, but is also the label of node {node!r}: "
                f"write 'id:{name}' or 'label:{name}'"
            )
            break
    return found


class Elements:
    """All the nodes of a graph, followed by all its links."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.nodes = [
            Element(i, "node", node, node, data)
            for i, (node, data) in enumerate(graph.nodes(data=True))
        ]
        edges = graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {}))
        undirected = not graph.is_directed()
        self.links = []
        for i, edge in enumerate(edges, len(self.nodes)):
            key, data = edge[:-1], edge[-1]
            component = ("link", *key) if key in graph else key
            two_way = undirected or is_true(data.get("two_way"))
            self.links.append(Element(i, "link", key, component, data, two_way))
        self.all = self.nodes + self.links

    def __contains__(self, key: object) -> bool:
        try:
            return key in self._by_key
        except TypeError:
            return False

    def find(self, key: Hashable, option: str) -> list[Element]:
        """Return the elements that a key stands for."""
        if key not in self:
            hint = suggestion(key, (element.key for element in self.all))
            raise InputError(f"{option} names {key!r}, which is no node and no link{hint}")
        return self._by_key[key]

    def name(self, element: Element) -> str:
        """Name an element as the user's file does: by id and label, or by id and ends."""
        if element.kind == "node":
            return node_name(self._graph, element.key)
        tail, head, *key = element.key
        ends = [node_label(self._graph.nodes[node]) or node for node in (tail, head)]
        text = f"{ends[0]} {'--' if element.two_way else '->'} {ends[1]}"
        if element.data.get("id") is not None:
            return f"{element.data['id']} ({text})"
        is_parallel = key and len(self._graph[tail][head]) > 1
        return f"{text} #{key[0]}" if is_parallel else text

    def names(self, keys: Mapping[int, Hashable]) -> dict[Hashable, str]:
        """Return distinct names for components, which are given by their elements' indices."""
        names = {key: self.name(self.all[index]) for index, key in keys.items()}
        uses = Counter(names.values())
        return {key: name if uses[name] == 1 else f"{name} {key}" for key, name in names.items()}

    def aliases(
        self, keys: Mapping[int, Hashable], labels: Mapping[int, Hashable]
    ) -> dict[Hashable, list[Hashable]]:
        """Return the components that each key stands for."""
        # A type or a key of perfect elements stands for no component, but is no mistake either.
        aliases: dict[Hashable, list[Hashable]] = {label: [] for label in labels.values()}
        for key, members in self._by_key.items():
            aliases[key] = [keys[element.index] for element in members if element.index in keys]
        return aliases

    @functools.cached_property
    def _by_key(self) -> dict[Hashable, list[Element]]:
        """Every way of writing an element. Where two ways clash, the more literal one wins."""
        forward: dict[Hashable, list[Element]] = {}
        backward: dict[Hashable, list[Element]] = {}
        tried: dict[Hashable, list[Element]] = {}
        for link in self.links:
            tail, head, *key = link.key
            if link.is_candidate:
                tried |= {(tail, head): [link], (head, tail): [link]}
                continue
            for spelling in {(tail, head), link.key}:
                forward.setdefault(spelling, []).append(link)
            if link.two_way:
                for spelling in {(head, tail), (head, tail, *key)}:
                    backward.setdefault(spelling, []).append(link)
        return tried | backward | forward | {e.component: [e] for e in self.all}
