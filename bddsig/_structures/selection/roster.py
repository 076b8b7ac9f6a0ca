"""A system's components with their types and names, and which of them a name stands for."""

import functools
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from bddsig._signature.table import sorted_labels
from bddsig._structures.selection.conditions import folded, is_condition
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._support.errors import InputError, suggestion
from bddsig._values.probability import Probability

__all__ = ["Level", "Roster", "Selection", "by_label"]

Level: TypeAlias = Literal["plain", "column", "type", "kind", "comparison", "component"]
"""How a value says whom it is for. The first two have no name."""


class Selection(NamedTuple):
    """Components, and how they were named. There are none if all that are meant are `fixed`."""

    level: Level
    members: Sequence[Hashable]


@dataclass(frozen=True)
class Roster:
    """The parts of a system that can fail."""

    types: Mapping[Hashable, Hashable]
    """The type of each component."""
    probabilities: Mapping[Hashable, Probability] = field(default_factory=dict)
    """The model's own probabilities of working: numbers, (lower, upper) tuples, or `Repair`s."""
    names: Mapping[Hashable, str] = field(default_factory=dict)
    """What to call a component in print, where `str` will not do."""
    aliases: Mapping[Hashable, Sequence[Hashable]] = field(default_factory=dict)
    """Other keys for components, such as a link's ends swapped. A perfect part has none."""
    attributes: Mapping[Hashable, Mapping[Any, Any]] = field(default_factory=dict)
    """The graph attributes of each component."""
    links: frozenset[Hashable] = frozenset()
    """Those that are links of a graph."""
    graphs: tuple[NamedGraph, ...] = ()
    """The graphs that know the components' ids, lengths and units."""
    spares_terminals: bool = False
    """Whether nodes fail, but not those that must be connected."""
    fixed: Mapping[Hashable, Hashable] = field(default_factory=dict)
    """The types of former components, whose state a what-if has given. They may still be named."""
    gone: frozenset[Hashable] = frozenset()
    """The keys and types that stand only for those."""

    @functools.cached_property
    def labels(self) -> tuple[Hashable, ...]:
        """The type labels, in the order of a signature's axes."""
        return sorted_labels(self.types.values())

    @functools.cached_property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""
        members = Counter(self.types.values())
        return tuple(members[label] for label in self.labels)

    @functools.cached_property
    def groups(self) -> list[list[int]]:
        """The positions of the components of each type."""
        groups: dict[Hashable, list[int]] = {label: [] for label in self.labels}
        for position, label in enumerate(self.types.values()):
            groups[label].append(position)
        return list(groups.values())

    def name(self, component: Hashable) -> str:
        """Return a component's name as the user's file has it."""
        return self.names.get(component) or str(component)

    def find(self, key: Hashable) -> Sequence[Hashable]:
        """Return the components that a key stands for."""
        if key in self.types:
            return [key]
        if key not in self.aliases:
            raise InputError(f"{key!r} is not a component{suggestion(key, self.types)}")
        return self.aliases[key]

    def label(self, name: Hashable) -> Hashable | None:
        """Return the type that a name stands for, in any letter case if that leaves only one."""
        if name in self._of_type:
            return name
        alike = self._spellings.get(folded(name), []) if isinstance(name, str) else []
        alike = [label for label in alike if str(label) == name] or alike
        return alike[0] if len(alike) == 1 else None

    def select(self, name: Hashable) -> Selection:
        """Return what a key, type, `kind`, id, label, pair of ends or comparison stands for."""
        if isinstance(name, int) and not any(
            name in x for x in (self.types, self.fixed, self._of_type)
        ):
            name = str(name) if name not in self.aliases else name  # a file's ids are text
        label = self.label(name)
        is_key = name in self.types or name in self.fixed
        if label is not None and (str(label) == str(name) or not is_key or self.graphs):
            return Selection("type", self._of_type[label])
        found: Sequence[Hashable] | None
        level, found = self._in_graphs(name) if isinstance(name, str) else ("component", None)
        if not found and (is_key or (not isinstance(name, str) and name in self.aliases)):
            level, found = "component", [name] if is_key else self.aliases[name]
        elif not found and not (found := self._by_name.get(name)):
            known = [*map(str, self._of_type), *self._by_name]
            raise InputError(f"{name!r} is no type and no component{suggestion(name, known)}")
        return Selection(level, [key for key in found or () if key in self.types])

    def has(self, name: Hashable) -> bool:
        """Return whether a name stands for some of the components."""
        try:
            return bool(self.select(name).members)
        except InputError:
            return False

    def is_name(self, name: Hashable) -> bool:
        """Return whether `select` knows a name. A faulty comparison is an error."""
        if not isinstance(name, str):
            return False
        return (
            self.label(name) is not None or name in self._by_name or any(self._in_graphs(name)[1:])
        )

    def _in_graphs(self, name: str) -> tuple[Level, list[Hashable] | None]:
        level: Level = "comparison" if is_condition(name) else "component"
        found, errors = [], []
        for graph in self.graphs:
            text = name
            if folded(name) in graph.kinds and not graph.is_name(name):
                level, text = "kind", f"kind={name}"
            try:
                found += graph.components(text, self._is_known)
            except InputError as error:  # another graph may have what this one lacks
                errors.append(error)
        if errors and not found:
            raise errors[0]
        return level, list(dict.fromkeys(found))

    def _is_known(self, key: Hashable) -> bool:
        return key in self.types or key in self.fixed or key in self.gone

    @functools.cached_property
    def _of_type(self) -> dict[Hashable, list[Hashable]]:
        members: dict[Hashable, list[Hashable]] = {label: [] for label in self.fixed.values()}
        for key, label in self.types.items():
            members.setdefault(label, []).append(key)
        return members

    @functools.cached_property
    def _spellings(self) -> dict[str, list[Hashable]]:
        spellings: dict[str, list[Hashable]] = {}
        for label in self._of_type:
            spellings.setdefault(folded(label), []).append(label)
        return spellings

    @functools.cached_property
    def _by_name(self) -> dict[Hashable, list[Hashable]]:
        named: dict[Hashable, list[Hashable]] = {}
        for key in (*self.types, *self.fixed):
            named.setdefault(self.name(key), []).append(key)
        return named


def by_label(given: Mapping[Any, Any], labels: Iterable[Hashable]) -> dict[Hashable, Any]:
    """Key values by the types that their names stand for."""
    types, found = Roster({label: label for label in labels}), {}
    for name, value in given.items():
        if (label := types.label(name)) is None:
            raise InputError(f"{name!r} is no type{suggestion(name, map(str, types.labels))}")
        found[label] = value
    return found
