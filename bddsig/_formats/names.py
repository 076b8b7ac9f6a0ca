"""Find what a user means by a name typed on the command line or in a model file."""

import functools
import re
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from bddsig._structures.drawing import Graph
from bddsig._structures.selection.conditions import folded, is_condition, select
from bddsig._structures.selection.elements import Element, Elements, find_node, find_nodes
from bddsig._support.errors import InputError, listing, suggestion, warn
from bddsig._support.spelling import identifier
from bddsig._support.text import plain_name
from bddsig._system.networks import from_graph
from bddsig._system.system import System

__all__ = ["NamedGraph", "match_keys", "read_probability"]

_NUMBER = r"[-+]?(?:\d{1,400}(?:[.,]\d{1,400}|\.(?!\.))?|\.\d{1,400})(?:[eE][-+]?\d{1,3})?"
_PROBABILITY = re.compile(rf"\s*({_NUMBER})\s*(?:(%)|/\s*(0*[1-9]\d{{0,400}}))?\s*", re.ASCII)
_ENDS = re.compile(r"(.+?)\s*(?:--|->)\s*(.+)")


def read_probability(text: str) -> Fraction | tuple[Fraction, ...] | None:
    """Read 0.99, 0,99, 99%, 9/10 or an interval 0.9..0.95, exactly. Anything else gives None."""
    ends = []
    for part in text.split("..", 1):
        if not (match := _PROBABILITY.fullmatch(part)):
            return None
        number = Fraction(match[1].replace(",", ".")) / (100 if match[2] else int(match[3] or 1))
        if not 0 <= number <= 1:
            raise InputError(f"a probability must be in [0, 1], not {part.strip()}")
        ends.append(number)
    if ends[0] > ends[-1]:
        raise InputError(f"the interval {text} has its lower end above its upper end: swap them")
    return ends[0] if len(ends) == 1 else tuple(ends)


class NamedGraph:
    """A graph from a file, whose nodes and links are picked by text."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    @functools.cached_property
    def elements(self) -> Elements:
        """The nodes and links."""
        return Elements(self.graph)

    @property
    def reading(self) -> list[tuple[str, str]]:
        """Which sheets, columns and sections of the file were read, and which were not."""
        notes = (
            ("Read", self.graph.graph.get("read")),
            ("Not read", self.graph.graph.get("unread")),
        )
        return [(heading, "; ".join(parts)) for heading, parts in notes if parts]

    def find(self, name: str) -> list[Element]:
        """Return a node by id or label, a link by id, the links "A--B", or those of a condition.

        A condition is such as "kind=pump,valve", "kind!=pipe", "Pd>0" or "100<=diameter<200mm".
        "node:" or "link:" in front settles an id that both a node and a link have.
        """
        kind, colon, rest = name.partition(":")
        if colon and kind in ("node", "link") and name not in self._by_name:
            if is_condition(rest) and rest not in self._by_name and rest not in self._labels:
                return self._where(rest, [e for e in self.elements.all if e.kind == kind])
            found = [element for element in self.find_any(rest) if element.kind == kind]
        else:
            found = self.find_any(name)
            if name in self._by_name and len({element.kind for element in found}) > 1:
                raise InputError(f"{name!r} is a node and a link: write node:{name} or link:{name}")
        if not found:
            raise InputError(f"{name!r} is no node and no link{suggestion(name, self._by_name)}")
        return found

    def find_any(self, name: str) -> list[Element]:
        """Return everything that a name may stand for, which may be nothing."""
        for spelling in (name, identifier(name), plain_name(name)):
            if spelling in self._by_name:
                found = self._by_name[spelling]
                if found[0].kind == "node" and spelling in self._labels:
                    self.node(spelling, "the name")  # warns if it is another node's label
                return found
        if plain_name(name) in self._labels or name.startswith(("id:", "label:")):
            return self._by_name[find_node(self.graph, name, "node")][:1]
        if is_condition(name):
            return self._where(name, self.elements.all)
        if match := _ENDS.fullmatch(name):
            ends = tuple(self.node(end, "the end") for end in match.groups())
            return self.elements.find(ends, "the pair of ends")
        return []

    def is_name(self, name: str) -> bool:
        """Return whether a name is meant for something in the graph."""
        return name.startswith(("node:", "link:")) or bool(self.find_any(name))

    def node(self, name: str, role: str) -> Any:
        """Return a node by its id, or by its label where that is unique."""
        is_id = isinstance(name, str) and name not in self.graph and identifier(name) in self.graph
        return find_nodes(self.graph, [identifier(name) if is_id else name], role)[0]

    def system(
        self,
        *,
        source: Iterable[str] = (),
        target: Iterable[str] = (),
        terminals: Iterable[str] = (),
        source_where: Iterable[str] = (),
        target_where: Iterable[str] = (),
        all_terminal: bool = False,
        perfect: Iterable[str] = (),
        **options: Any,
    ) -> System:
        """Return `from_graph` with its nodes and links given by name or by attribute."""

        def nodes(names: Iterable[str], conditions: Iterable[str], role: str) -> list[Any] | None:
            chosen = [e for text in conditions for e in self._where(text, self.elements.nodes)]
            found = (self.elements.find(self.node(name, role), role)[0] for name in names)
            return [*found, *chosen] or None

        sources = nodes(source, source_where, "source")
        targets, members = nodes(target, target_where, "target"), nodes(terminals, (), "terminal")
        if all_terminal and (targets or members):
            raise InputError("all-terminal takes every node, so it goes with no target or terminal")
        if all_terminal and not sources:
            members = list(self.graph)
        spared = [e.component for name in perfect for e in self.find(name)]
        ends: dict[str, Any] = {"source": sources, "target": targets, "terminals": members}
        return from_graph(self.graph, **ends, perfect=spared, **options)

    def _where(self, condition: str, among: list[Element]) -> list[Element]:
        return select(condition, among, self.graph.graph.get("units", {}))

    @functools.cached_property
    def _labels(self) -> set[str]:
        labels = self.graph.nodes(data="label")
        return {plain_name(str(label)) for _, label in labels if label is not None}

    @functools.cached_property
    def _by_name(self) -> dict[str, list[Element]]:
        names: dict[str, list[Element]] = {}
        for element in self.elements.all:
            name = element.key if element.kind == "node" else element.data.get("id")
            if name is not None:
                for spelling in {str(name), plain_name(str(name))}:
                    names.setdefault(spelling, []).append(element)
        return names


def match_keys(
    given: Mapping[str, Any],
    labels: Iterable[Hashable],
    system: System | None,
    graph: NamedGraph | None,
) -> dict[Hashable, Any]:
    """Key values by the types or, in a system, the components that their names stand for."""
    types = {str(label): label for label in labels}
    matched: dict[Hashable, Any] = {}
    givers: dict[Hashable, str] = {}
    for name, value in given.items():
        alike = [label for text, label in types.items() if folded(text) == folded(name)]
        if name in types:
            keys = [types[name]]
        elif system is not None and name in system.component_types and not graph:
            keys = [name]
        elif len(alike) == 1:
            keys = alike
        else:
            keys = _components(name, system, graph) if system is not None else []
        if not keys:
            known = [*types, *(() if system is None else map(system.name_of, system.components))]
            what = "no type" if system is None else "no type and no component"
            raise InputError(f"{name!r} is {what}{suggestion(name, known)}")
        matched.update(dict.fromkeys(keys, value))
        givers.update(dict.fromkeys(keys, name))
    if idle := [name for name in given if is_condition(name) and name not in givers.values()]:
        warn(f"{listing(idle)} has no effect, since later names cover all of it: put it last")
    return matched


def _components(name: str, system: System, graph: NamedGraph | None) -> list[Hashable]:
    own = system.component_types
    if graph:
        is_marked = name.startswith(("node:", "link:"))
        found = graph.find(name) if is_marked else graph.find_any(name)
        found = [element for element in found if element.component in own]
        if len({element.kind for element in found}) > 1:
            graph.find(name)  # refuses an id that a node and a link share
        if found:
            return [element.component for element in found]
    return [key for key in own if name in (key, system.name_of(key))]
