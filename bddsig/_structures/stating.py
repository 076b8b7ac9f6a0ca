"""Probabilities, rates and repair times as flags and model files state them: text with units."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bddsig._structures.components import Components
from bddsig._structures.selection.assignment import Order, assign
from bddsig._structures.selection.entries import EVERY, Entry
from bddsig._structures.selection.readers import UnitReader
from bddsig._structures.shares import stated
from bddsig._support.errors import InputError, warn
from bddsig._values.quantities import read_length
from bddsig._values.repair import Repair

__all__ = ["Applied", "Statement"]


class Applied(NamedTuple):
    """What a statement comes to for a system."""

    spoken: Components
    """The components of which it speaks: without their common causes, unless it names those."""
    values: dict[Hashable, Any]
    """The probability or `Repair` of each component that it gives one."""
    givers: Mapping[Hashable, Entry]
    """The entry behind each probability or rate."""
    timers: Mapping[Hashable, Entry]
    """The same for each repair time."""
    remarks: Mapping[str, Entry]
    """Warnings to give, unless the entry serves another system."""


@dataclass(frozen=True)
class Statement:
    """Entries that await a system, and their order of precedence."""

    order: Order
    entries: Sequence[Entry] = ()
    missing_length: str | None = None

    def of(self, *quantities: str) -> list[Entry]:
        """Return the entries for some quantities."""
        return [entry for entry in self.entries if entry.quantity in quantities]

    @property
    def has_repairs(self) -> bool:
        """Whether there is a rate or a repair time."""
        return bool(self.of("rate", "mtbf", "time"))

    def within(self, parts: Components) -> "Statement":
        """Leave out the entries whose names stand for none of these components."""
        self._tell_graphs(parts)
        own = [entry for entry in self.entries if entry.name == EVERY or parts.has(entry.name)]
        return replace(self, entries=own)

    def spoken(self, parts: Components) -> Components:
        """Return the components of which the entries speak."""
        self._tell_graphs(parts)
        names = (entry.name for entry in self.entries if entry.name != EVERY)
        return stated(parts, (key for name in names for key in parts.select(name).members))

    def apply(self, parts: Components, own: Mapping[Hashable, Any] | None = None) -> Applied:
        """Assign the entries. A rate or a time that they leave open comes from an `own` Repair."""
        spoken, reader = self.spoken(parts), UnitReader(parts)
        first = assign(reader, self.of("p", "rate", "mtbf"), self.order, spoken.types, own or ())
        chances = {k: first.values[k] for k, entry in first.givers.items() if entry.quantity == "p"}
        known = {
            k: x for k, x in (own or {}).items() if isinstance(x, Repair) and k in spoken.types
        }
        rates = {key: repair.rate for key, repair in known.items()} | first.values
        rates = {key: rates[key] for key in spoken.types if key in rates and key not in chances}
        if self.of("time") and not rates and not self.of("rate", "mtbf"):
            raise InputError("a repair time needs a failure rate, such as 0.5/year (--rate)")
        second = assign(reader, self.of("time"), self.order, rates)
        for key, entry in (*first.misfits.items(), *second.misfits.items()):
            if entry.name != EVERY and key not in (own or {}):
                raise reader.misfit(entry, [key])
            if entry.name != EVERY:
                warn(f"{entry} does not fit all that it names, and those keep the file's values")
        times = {key: repair.time for key, repair in known.items()} | second.values
        values = dict(chances)
        for key in (key for key in rates if key in first.values or key in second.values):
            if key not in times and rates[key]:
                raise reader.missing("repair time", [key], "give one, such as 12h (--repair)")
            values[key] = Repair(rates[key], times.get(key, 0.0))
        return Applied(spoken, values, first.givers, second.givers, first.remarks | second.remarks)

    def _tell_graphs(self, parts: Components) -> None:
        """A comparison may need the lengths, as a rate may."""
        for graph in parts.graphs:
            graph.missing_length = read_length(self.missing_length) if self.missing_length else None
