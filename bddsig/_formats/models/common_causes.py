"""The [common_causes] tables of a model file."""

from collections.abc import Hashable, Iterable
from typing import Any

from bddsig._formats.models.section import Section
from bddsig._structures.common_causes import CommonCause, with_common_causes
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError, suggestion, warn
from bddsig._system.system import System

__all__ = ["Groups"]

_LISTS = ("mgl", "alpha", "phi")


class Groups:
    """A model's common-cause groups. `systems` are all that it defines."""

    def __init__(
        self, tables: Section, graph: NamedGraph | None, systems: Iterable[System]
    ) -> None:
        self._tables, self._graph = tables, graph
        self._types = {c: label for s in systems for c, label in s.component_types.items()}
        self._sections = {
            name: tables.section(name).allow("members", "beta", *_LISTS) for name in tables.table
        }

    def added_to(self, system: System) -> System:
        """Return a system with the common causes of its components."""
        own = system.component_types
        groups = {}
        for name, section in self._sections.items():
            group = self._group(section, {**self._types, **own})
            if not own.keys().isdisjoint(group.members):
                groups[name] = group
            elif self._types.keys().isdisjoint(group.members):
                warn(f"the common-cause group {name!r} is not used: none of its members can fail")
        if not groups:
            return system
        absent = {key for group in groups.values() for key in group.members if key not in own}
        with self._tables.blame():
            return System(with_common_causes(structure_of(system), groups, absent=absent))

    def _group(self, section: Section, types: dict[Hashable, Hashable]) -> CommonCause:
        factors: dict[str, Any] = {
            key: [section.probability(key, value) for value in section.get(key, list)]
            for key in _LISTS
            if key in section
        }
        factors |= {"beta": section.probability("beta")} if "beta" in section else {}
        names = section.names("members", section.get("members", object, ...))
        with section.blame("members"):
            members = [key for name in names for key in self._members(name, types)]
        with section.blame():
            return CommonCause(members, **factors)

    def _members(self, name: str, types: dict[Hashable, Hashable]) -> list[Hashable]:
        """Return the component with a name, or else those of the type with it."""
        if self._graph and self._graph.is_name(name):
            return [element.component for element in self._graph.find(name)]
        if name in types:
            return [name]
        if not (found := [key for key in types if str(types[key]) == name]):
            hint = suggestion(name, [*types.values(), *types])
            raise InputError(f"{name!r} is no component and no type{hint}")
        return found
