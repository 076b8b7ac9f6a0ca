"""What any input file may hold, in one record."""

import contextlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from bddsig._formats.models.common_causes import Groups
from bddsig._formats.models.section import Section
from bddsig._formats.source import Source
from bddsig._signature.signature import Signature
from bddsig._structures.selection.assignment import MODELS
from bddsig._structures.selection.elements import CANDIDATE
from bddsig._structures.selection.entries import EVERY, Entry
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._structures.selection.roster import by_label
from bddsig._structures.shares import restated
from bddsig._structures.stating import Applied, Statement
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError, hearing, listing, warn
from bddsig._system.system import System
from bddsig._values.repair import Repair

if TYPE_CHECKING:
    from bddsig._formats.trees.laws import Law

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
    """What fails in the graph, as options of `from_named_graph`."""
    question: dict[str, Any] = field(default_factory=dict)
    """The same for what a model's system asks of the graph."""
    statement: Statement = field(default_factory=lambda: Statement(MODELS))
    """A model's probabilities, failure rates and repair times."""
    applied: Applied | None = None
    """What they come to for `system`."""
    systems: Sequence[System] = ()
    """All that a model defines."""
    joint: list[tuple[dict[str, int], Any]] = field(default_factory=list)
    document: Section | None = None
    """A model file. Checking its lifetimes takes SciPy, so only those who need them read them."""
    counts: dict[str, int] = field(default_factory=dict)
    """A fault tree's numbers of gates, events and gate inputs."""
    laws: dict[str, "Law"] = field(default_factory=dict)
    """How the probabilities of a fault tree's events change with time, by their type."""
    groups: Groups | None = None
    """A model's common-cause groups."""
    weights: dict[str, str] = field(default_factory=dict)
    """The attributes in which a model finds the targets' demand and customers."""
    isolation: dict[str, Any] = field(default_factory=dict)
    """A model's options for valves, switching, tanks and long outages."""

    def check_name(self, name: Hashable) -> None:
        """Refuse a name that is no type and no component of any of the systems."""
        graphs = (self.graph,) if self.graph else ()
        every = (replace(structure_of(system).parts, graphs=graphs) for system in self.systems)
        first, *others = sorted(every, key=lambda parts: -len(parts.types))
        if name not in (EVERY, CANDIDATE) and not any(parts.has(name) for parts in others):
            first.select(name)

    def valued(self, system: System) -> tuple[System, Applied]:
        """Give a system the model's values and common causes. Other names are for other systems."""
        parts = structure_of(system).parts
        parts = parts.in_graph(self.graph) if self.graph else parts
        blame = self.document and self.statement.has_repairs and self.document.blame("repair")
        with blame or contextlib.nullcontext():
            applied = self.statement.within(parts).apply(parts)
            left = (
                p for key, p in applied.spoken.probabilities.items() if key not in applied.values
            )
            if self.statement.has_repairs and any(isinstance(p, Repair) for p in left):
                raise InputError("a fault tree's own rates have no unit: give them here too")
        for remark, entry in applied.remarks.items():
            if not any(
                self._is_used(entry, other) for other in self.systems if other is not system
            ):
                warn(remark)
        structure_of(system).parts = restated(parts, applied.values)
        return self.groups.added_to(system) if self.groups else system, applied

    def _is_used(self, entry: Entry, system: System) -> bool:
        parts = structure_of(system).parts
        parts = parts.in_graph(self.graph) if self.graph else parts
        with contextlib.suppress(InputError), hearing(alone=True):
            applied = self.statement.within(parts).apply(parts)
            return entry in (*applied.givers.values(), *applied.timers.values())
        return False


def by_cell(
    cells: Iterable[tuple[Mapping[str, int], Any]], types: Sequence[Hashable]
) -> dict[tuple[int, ...], Any]:
    """Key values by their cells, given the numbers working by the name of each type."""
    found: dict[tuple[int, ...], Any] = {}
    for working, value in cells:
        counts = by_label(working, types)
        if missing := [label for label in types if label not in counts]:
            raise InputError(f"the cell {dict(working)} lacks a number for {listing(missing)}")
        if (cell := tuple(counts[label] for label in types)) in found:
            raise InputError(f"the cell {dict(working)} is given twice")
        found[cell] = value
    return found
