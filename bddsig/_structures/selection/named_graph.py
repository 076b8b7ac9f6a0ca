"""Find the nodes and links that a user means by an id, a label or a comparison."""

import functools
import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from numbers import Integral
from typing import Any

from bddsig._structures.drawing import Graph
from bddsig._structures.selection.conditions import folded, is_condition, select
from bddsig._structures.selection.elements import Element, Elements, find_node, find_nodes
from bddsig._structures.selection.lengths import ensure_lengths, provide_length
from bddsig._support.errors import Heard, InputError, hearing, suggestion, warn
from bddsig._support.spelling import identifier
from bddsig._support.text import plain_name
from bddsig._values.unit_names import unit_in_name

__all__ = ["NamedGraph"]

_ENDS = re.compile(r"(.+?)\s*(?:--|->)\s*(.+)")


class NamedGraph:
    """A graph whose nodes and links are picked by text."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.missing_length: float | None = None
        """In km, for the links whose length cannot be found."""
        self._guesses: Heard = {}

    @functools.cached_property
    def elements(self) -> Elements:
        """The nodes and links."""
        return Elements(self.graph)

    @functools.cached_property
    def kinds(self) -> set[str]:
        """The values of the attribute `kind`, folded."""
        return {
            folded(kind) for kind in {str(e.data.get("kind", "")) for e in self.elements.all}
        } - {""}

    @property
    def units(self) -> Mapping[str, str]:
        """The attributes' units: those that the graph states, or else that their names do."""
        own = self.graph.graph.get("units")
        if not isinstance(own, Mapping):
            names = {name for element in self.elements.all for name in element.data}
            found = {name: unit_in_name(name) for name in names if isinstance(name, str)}
            own = self.graph.graph["units"] = {name: unit for name, unit in found.items() if unit}
        return dict(own)

    def length_attribute(self) -> str:
        """Give the links their lengths, and warn of any that were guessed, now or earlier."""
        with hearing(self._guesses, alone=True) as self._guesses:
            name = ensure_lengths(self.graph, missing=self.missing_length)
        for guess in self._guesses:
            warn(guess)
        return name

    @property
    def reading(self) -> list[tuple[str, str]]:
        """Which sheets, columns and sections of the file were read, and which were not."""
        notes = (
            ("Read", self.graph.graph.get("read")),
            ("Not read", self.graph.graph.get("unread")),
        )
        return [(heading, "; ".join(parts)) for heading, parts in notes if parts]

    def find(self, name: Any) -> list[Element]:
        """Return a node by id or label, a link by id, the links "A--B", or those of a condition.

        A condition is such as "kind=pump,valve", "kind!=pipe", "Pd>0" or "100<=diameter<200mm".
        "node:" or "link:" in front settles an id that both a node and a link have.
        """
        if not isinstance(name, str) and (name in self.elements or not isinstance(name, Integral)):
            return self.elements.find(name, "the option")
        name = str(name)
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

    def keyed(self, key: Any, option: str) -> list[Element]:
        """Return the elements with a key of networkx, or else with such a name."""
        is_name = isinstance(key, str) and key not in self.elements and self.is_name(key)
        return self.find(key) if is_name else self.elements.find(key, option)

    def components(self, name: str, can_fail: Callable[[Hashable], bool]) -> list[Hashable]:
        """Return the components that a name stands for, which may be none."""
        found = self.find(name) if name.startswith(("node:", "link:")) else self.find_any(name)
        found = [element for element in found if can_fail(element.component)]
        if len({element.kind for element in found}) > 1:
            self.find(name)  # refuses an id that a node and a link share
        return [element.component for element in found]

    def is_name(self, name: str) -> bool:
        """Return whether a name is meant for something in the graph."""
        return name.startswith(("node:", "link:")) or bool(self.find_any(name))

    def node(self, name: Any, role: str) -> Any:
        """Return a node by its id, or by its label where that is unique."""
        if isinstance(name, str | Integral) and name not in self.graph:
            found = self._by_name.get(identifier(str(name)), ())
            name = next((element.key for element in found if element.kind == "node"), name)
        return find_nodes(self.graph, [name], role)[0]

    def arguments(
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
    ) -> dict[str, Any]:
        """Return the options of `from_graph`, for nodes and links by name or by attribute."""

        def nodes(names: Iterable[Any], conditions: Iterable[str], role: str) -> list[Any] | None:
            chosen = [e for text in conditions for e in self._where(str(text), self.elements.nodes)]
            # A tuple that is no node lists several.
            names = [
                n for x in names for n in (x if type(x) is tuple and x not in self.graph else [x])
            ]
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
        return ends | options | {"perfect": spared}

    def _where(self, condition: str, among: list[Element]) -> list[Element]:
        for word in re.split(r"[<>!=]+", condition) if re.search("[<>]", condition) else ():
            provide_length(self.graph, word.strip(), missing=self.missing_length)
        return select(condition, among, self.units)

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
