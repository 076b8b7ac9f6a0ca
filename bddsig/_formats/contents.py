"""What any input file may hold, in one record."""

import contextlib
import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bddsig._formats.assigning import match_names
from bddsig._formats.models.common_causes import Groups
from bddsig._formats.models.section import Section
from bddsig._formats.names import NamedGraph, match_keys
from bddsig._formats.repairs import RepairTexts
from bddsig._formats.source import Source
from bddsig._formats.trees.laws import Law
from bddsig._signature.signature import Signature
from bddsig._structures.components import find_attribute
from bddsig._structures.shares import restated, stated
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError, listing
from bddsig._support.text import as_number
from bddsig._system.system import System
from bddsig._values.repair import Repair

__all__ = ["Contents", "by_cell"]


@dataclass
class Contents:
    """A system, a graph that awaits its terminals, or a bare signature, and the data for it."""

    source: Source
    format: str
    title: str = ""
    system: System | None = None
    signature: Signature | None = None
    graph: NamedGraph | None = None
    options: dict[str, Any] = field(default_factory=dict)
    """What fails in the graph, as options of `NamedGraph.system`."""
    question: dict[str, Any] = field(default_factory=dict)
    """The same for what a model's system asks of the graph."""
    attribute: str | None = None
    """The graph's attribute that holds probabilities of working."""
    probabilities: dict[str, Any] = field(default_factory=dict)
    joint: list[tuple[dict[str, int], Any]] = field(default_factory=list)
    document: Section | None = None
    """A model file. Checking its lifetimes takes SciPy, so only those who need them read them."""
    counts: dict[str, int] = field(default_factory=dict)
    """A fault tree's numbers of gates, events and gate inputs."""
    laws: dict[str, Law] = field(default_factory=dict)
    """How the probabilities of a fault tree's events change with time, by their type."""
    groups: Groups | None = None
    """A model's common-cause groups."""
    repair: RepairTexts = field(default_factory=RepairTexts)
    """A model's failure rates and repair times."""
    weights: dict[str, str] = field(default_factory=dict)
    """The attributes in which a model finds the targets' demand and customers."""

    def check_name(self, name: str, systems: Iterable[System]) -> None:
        """Refuse a name that is no type and no component of any of the systems."""
        first, *others = sorted(systems, key=lambda system: -len(system.components))
        if not any(self._matched({name: None}, system) for system in others):
            match_names({name: None}, first, self.graph)

    def with_probabilities(self, system: System) -> System:
        """Give a system the file's probabilities: by component, else by attribute, else by type."""
        given = self._matched(self.probabilities, system)
        structure, types = structure_of(system), system.component_types
        own = {c: given[t] for c, t in types.items() if t in given}
        if self.graph and self.attribute:
            own |= self.attribute_values(self.attribute, system)
        own |= {key: p for key, p in given.items() if key in types and key not in system.types}
        if self.repair and self.document:
            match = functools.partial(self._matched, system=system)
            spoken = stated(structure.parts, [*own, *match(dict.fromkeys(self.repair.names))])
            members = [key for key in spoken.types if key not in own]
            with self.document.blame("repair"):
                own |= self.repair.repairs(system, self.graph, match, members, {})
                if any(
                    isinstance(p, Repair) and c not in own for c, p in spoken.probabilities.items()
                ):
                    raise InputError("a fault tree's own rates have no unit: give them here too")
        structure.parts = restated(structure.parts, own)
        return self.groups.added_to(system) if self.groups else system

    def attribute_values(self, name: str, system: System) -> dict[Hashable, Any]:
        """Return a graph attribute for those of a system's components that have it."""
        every = self.graph.elements.all if self.graph else []
        name = find_attribute(name, (element.data for element in every))
        values = {e.component: as_number(e.data[name]) for e in every if name in e.data}
        return {key: value for key, value in values.items() if key in system.component_types}

    def _matched(self, given: Mapping[str, Any], system: System) -> dict[Hashable, Any]:
        """Match the names that this system has. The others belong to other subsystems."""
        matched: dict[Hashable, Any] = {}
        for name, value in given.items():
            with contextlib.suppress(InputError):
                matched |= match_names({name: value}, system, self.graph)
        return matched


def by_cell(
    cells: Iterable[tuple[Mapping[str, int], Any]], types: Sequence[Hashable]
) -> dict[tuple[int, ...], Any]:
    """Key values by their cells, given the numbers working by the name of each type."""
    found: dict[tuple[int, ...], Any] = {}
    for working, value in cells:
        counts = match_keys(working, types, None, None)
        if missing := [label for label in types if label not in counts]:
            raise InputError(f"the cell {dict(working)} lacks a number for {listing(missing)}")
        if (cell := tuple(counts[label] for label in types)) in found:
            raise InputError(f"the cell {dict(working)} is given twice")
        found[cell] = value
    return found
