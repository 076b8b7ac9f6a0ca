"""From typed failure rates and repair times to each component's `Repair`, in years."""

import functools
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

from bddsig._formats.assigning import by_component
from bddsig._formats.names import NamedGraph
from bddsig._structures.selection.lengths import ensure_lengths
from bddsig._support.errors import InputError, warn
from bddsig._support.text import as_number
from bddsig._system.system import System
from bddsig._values.quantities import Kind, Quantity, read_length, read_quantity
from bddsig._values.repair import Repair
from bddsig._values.unit_names import METRES

__all__ = ["Entry", "Match", "RepairTexts", "entries"]

Match: TypeAlias = Callable[[Mapping[str, Any]], dict[Hashable, Any]]
"""Keys values by the types and components that their names stand for."""


class Entry(NamedTuple):
    """A value as it was typed, for what a name stands for, or else for everything."""

    kind: Kind
    name: str | None
    text: str

    def __str__(self) -> str:
        text = self.text + " MTBF" * (self.kind == "mtbf")
        return text if self.name is None else f"{self.name}={text}"


def entries(kind: Kind, texts: Iterable[str] | None) -> list[Entry]:
    """Read values such as "12h" and "pump=3days"."""
    parts = (text.rpartition("=") for text in texts or ())
    return [Entry(kind, name.strip() if sign else None, text.strip()) for name, sign, text in parts]


@dataclass(frozen=True)
class RepairTexts:
    """Rates and times that await a system. A name outranks a column, and that a plain number."""

    rates: Sequence[Entry] = ()
    times: Sequence[Entry] = ()
    missing_length: str | None = None

    def __bool__(self) -> bool:
        return bool(self.rates or self.times)

    @property
    def names(self) -> list[str]:
        """The names of types, components and conditions."""
        return [entry.name for entry in (*self.rates, *self.times) if entry.name is not None]

    def repairs(
        self,
        system: System,
        graph: NamedGraph | None,
        match: Match,
        members: Collection[Hashable],
        own: Mapping[Hashable, Any],
    ) -> dict[Hashable, Repair]:
        """Return a `Repair` for each component that these texts speak of.

        A value without a name is for the `members`. What the texts leave open comes from `own`.
        """
        reader = _Reader(system, graph, match, self.missing_length)
        known = {key: value for key, value in own.items() if isinstance(value, Repair)}
        rates = reader.values(self.rates, members, "failure rate")
        times = reader.values(self.times, [*members, *rates, *known], "repair time")
        found = {}
        for key in system.components:
            if key in rates or (key in times and key in known):
                rate = rates[key] if key in rates else known[key].rate
                if key not in times and key not in known and rate:
                    name, label = system.name_of(key), system.component_types[key]
                    raise InputError(
                        f"no repair time for component {name} (type {label!r}): give one, such as "
                        "12h (--repair)"
                    )
                found[key] = Repair(rate, times.get(key, known[key].time if key in known else 0.0))
        if self.times and not found:
            raise InputError("a repair time needs a failure rate, such as 0.5/year (--rate)")
        return found


class _Reader:
    def __init__(
        self, system: System, graph: NamedGraph | None, match: Match, missing_length: str | None
    ) -> None:
        self._system, self._graph, self._match = system, graph, match
        self._missing = None if missing_length is None else read_length(missing_length)
        self._elements = {e.component: e for e in graph.elements.all} if graph else {}
        units = graph.graph.graph.get("units", {}) if graph else {}
        own = (self._elements[key] for key in system.components if key in self._elements)
        self._columns: dict[str, str | None] = {
            name: units.get(name) for e in own for name in e.data if isinstance(name, str)
        }

    def values(
        self, given: Sequence[Entry], members: Collection[Hashable], noun: str
    ) -> dict[Hashable, Any]:
        """Return a number or a pair for each component that the entries cover."""
        read: dict[tuple[str | None, bool], Quantity] = {}
        for kind, name, text in given:
            quantity = read_quantity(text, kind, self._columns)
            first = read.setdefault((name, name is None and bool(quantity.column)), quantity)
            if first[1:] != quantity[1:]:
                whose = "everything: name a type for one" if name is None else repr(name)
                raise InputError(f"{first.text} and {text} are both given as the {noun} of {whose}")
        named = {name: quantity for (name, _), quantity in read.items() if name is not None}
        chosen = by_component(self._match(named), self._system)
        found: dict[Hashable, Any] = {}
        for quantity in filter(None, (read.get((None, False)), read.get((None, True)))):
            own = {key: self._value(quantity, key) for key in members if key not in chosen}
            if not (own := {key: value for key, value in own.items() if value is not None}):
                warn(f"the {noun} {quantity.text} is used for no component")
            found |= own
        for key, quantity in chosen.items():
            found[key] = self._value(quantity, key)
            if found[key] is None:
                raise InputError(
                    f"the {noun} {quantity.text} does not fit {self._system.name_of(key)}, which "
                    f"has no {quantity.column or 'length'}"
                )
        return found

    def _value(self, quantity: Quantity, key: Hashable) -> float | tuple[float, ...] | None:
        element, factor = self._elements.get(key), 1.0
        if quantity.column:
            value = as_number(element.data.get(quantity.column)) if element else None
            if value is None or value != value:
                return None
            if not isinstance(value, Real) or float(value) < 0:
                name = self._system.name_of(key)
                raise InputError(f"{name} has {quantity.column} = {value!r}: expected 0 or more")
            factor = float(value)
        if quantity.ends[0].per_length:
            if not element or element.kind != "link" or self._length[0] not in element.data:
                return None
            factor *= float(as_number(element.data[self._length[0]])) * self._length[1]
        ends = [factor * float(end.value) for end in quantity.ends]
        if quantity.is_mtbf:
            if not ends[0]:
                raise InputError(f"the MTBF of {self._system.name_of(key)} is 0")
            ends = [1 / end for end in reversed(ends)]
        return ends[0] if len(ends) == 1 else tuple(ends)

    @functools.cached_property
    def _length(self) -> tuple[str, float]:
        """The attribute that holds lengths, and the metres in its unit."""
        assert self._graph
        try:
            name = ensure_lengths(self._graph.graph, missing=self._missing)
        except InputError as error:
            cure = " (--missing-length)" * str(error).endswith("all such links")
            raise InputError(f"{error}{cure}") from None
        return name, float(METRES[self._graph.graph.graph["units"][name]])
