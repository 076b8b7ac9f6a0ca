"""What an entry comes to for one component: a column is looked up, and a unit is converted."""

import functools
import math
from collections.abc import Hashable, Sequence
from numbers import Real
from typing import Any, cast

from bddsig._structures.selection.attributes import find_attribute
from bddsig._structures.selection.entries import Entry
from bddsig._structures.selection.roster import Roster
from bddsig._support.errors import InputError
from bddsig._support.text import as_number
from bddsig._values.quantities import Kind, Quantity, read_probability, read_quantity
from bddsig._values.unit_names import METRES, per_length

__all__ = ["AttributeReader", "CostReader", "Reader", "UnitReader"]

_EXAMPLES = {"time": "12h", "mtbf": "2years", "cost": "5000"}
# Not pumps or transformers, which often carry most of the risk: those must be given a rate.
_FITTINGS = ("valve", "switch")


class Reader:
    """Takes every value as it is."""

    def __init__(self, parts: Roster) -> None:
        self.parts = parts

    def meaning(self, entry: Entry) -> Any:
        """Check an entry, and return what is equal for any other that says the same."""
        return entry.value

    def column(self, entry: Entry) -> str | None:
        """Return the attribute that an entry names, if it names one."""
        return None

    def value(self, entry: Entry, key: Hashable) -> Any:
        """Return an entry's value for a component, or None if it does not fit that one."""
        return entry.value

    def is_fitting(self, entry: Entry, key: Hashable) -> bool:
        """Return whether this is a rate by length, and a link that has none by its nature."""
        return False

    def missing(self, noun: str, keys: Sequence[Hashable], cure: str) -> InputError:
        """Return the error for components that have no value."""
        more = f" and {len(keys) - 1:,} more" if len(keys) > 1 else ""
        first = f"{self.parts.name(keys[0])} (type {self.parts.types[keys[0]]!r})"
        return InputError(f"no {noun} for component {first}{more}: {cure}")

    def misfit(self, entry: Entry, keys: Sequence[Hashable]) -> InputError:
        """Return the error for components that an entry does not fit."""
        if (column := self.column(entry)) is None:
            return self.missing(entry.noun, keys, "it is given as None")
        cure = f"it lacks the attribute {column!r}"
        if len(self.parts.labels) > 1:
            cure += "; a mapping can give each type an attribute or a number"
        return self.missing(entry.noun, keys, cure)


class AttributeReader(Reader):
    """Takes text for the name of an attribute, or else for a probability such as "99%"."""

    def __init__(self, parts: Roster) -> None:
        super().__init__(parts)
        self._texts: dict[str, Any] = {}

    def meaning(self, entry: Entry) -> Any:
        text = entry.value
        if not isinstance(text, str):
            return text
        if text not in self._texts:
            self._texts[text] = self._read(entry)
        return self._texts[text]

    def column(self, entry: Entry) -> str | None:
        return found if isinstance(found := self.meaning(entry), str) else None

    def value(self, entry: Entry, key: Hashable) -> Any:
        if not isinstance(found := self.meaning(entry), str):
            return found
        return as_number(self.parts.attributes.get(key, {}).get(found))

    def _read(self, entry: Entry) -> Any:
        text, is_p = entry.value, entry.quantity == "p"
        if is_p and (chance := read_probability(text)) is not None:
            return chance
        records = [e.data for graph in self.parts.graphs for e in graph.elements.all]
        if not (records := [*self.parts.attributes.values(), *records]):
            wanted = "a number in [0, 1]" if is_p else "a number"
            raise self._unknown(entry, f"must be {wanted}, not {text!r}", "")
        try:
            return find_attribute(text, records)
        except InputError as error:
            problem = f"must be a number or an attribute: {error}"
            raise self._unknown(entry, problem, f", and {error}") from None

    def _unknown(self, entry: Entry, problem: str, remark: str) -> InputError:
        return InputError(f"the {entry.noun} {problem}")


class UnitReader(AttributeReader):
    """Reads rates and times with their units, in years. A rate may be for each km of a link."""

    def __init__(self, parts: Roster) -> None:
        super().__init__(parts)
        self._quantities: dict[tuple[str, str], Quantity] = {}

    def meaning(self, entry: Entry) -> Any:
        return super().meaning(entry) if entry.quantity == "p" else self._quantity(entry)[1:]

    def column(self, entry: Entry) -> str | None:
        return super().column(entry) if entry.quantity == "p" else self._quantity(entry).column

    def value(self, entry: Entry, key: Hashable) -> Any:
        if entry.quantity == "p":
            return super().value(entry, key)
        quantity, factor = self._quantity(entry), 1.0
        if quantity.column:
            value = as_number(self.parts.attributes.get(key, {}).get(quantity.column))
            if value is None or value != value:
                return None
            if not isinstance(value, Real) or float(value) < 0:
                name = self.parts.name(key)
                raise InputError(f"{name} has {quantity.column} = {value!r}: expected 0 or more")
            factor = float(value)
        if quantity.ends[0].per_length:
            if key not in self.parts.links or key not in self._metres:
                return None
            factor *= self._metres[key]
        try:
            return quantity.times(factor)
        except ZeroDivisionError:
            raise InputError(f"the MTBF of {self.parts.name(key)} is 0") from None

    def is_fitting(self, entry: Entry, key: Hashable) -> bool:
        if entry.quantity != "rate" or key not in self.parts.links:
            return False
        kind = str(self.parts.attributes.get(key, {}).get("kind")).lower()
        is_by_length = self._quantity(entry).ends[0].per_length
        return bool(kind in _FITTINGS and is_by_length and key not in self._metres)

    def misfit(self, entry: Entry, keys: Sequence[Hashable]) -> InputError:
        if entry.quantity == "p":
            return super().misfit(entry, keys)
        own = self.parts.attributes.get(keys[0], {})
        column, whom = self.column(entry), own.get("kind") or self.parts.types[keys[0]]
        return InputError(
            f"the {entry.noun} {entry.value} does not fit {self.parts.name(keys[0])}, which has no "
            f"{column if column and column not in own else 'length'}: give it another, as in "
            f"{whom}={_EXAMPLES.get(entry.quantity, '0.5/year')}"
        )

    def _unknown(self, entry: Entry, problem: str, remark: str) -> InputError:
        return InputError(f"-p {entry.value} is no probability in [0, 1]{remark}")

    def _quantity(self, entry: Entry) -> Quantity:
        value = entry.value
        text = "..".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
        if (key := (entry.quantity, text)) not in self._quantities:
            self._quantities[key] = read_quantity(text, cast(Kind, key[0]), self._columns)
        return self._quantities[key]

    @functools.cached_property
    def _columns(self) -> dict[str, str | None]:
        """The components' attributes, with their units."""
        units = {name: unit for graph in self.parts.graphs for name, unit in graph.units.items()}
        names = (name for data in self.parts.attributes.values() for name in data)
        return {name: units.get(name) for name in names if isinstance(name, str)}

    @functools.cached_property
    def _metres(self) -> dict[Hashable, float]:
        """The lengths of the links that have one."""
        found: dict[Hashable, float] = {}
        for graph in self.parts.graphs:
            name = graph.length_attribute()
            unit, links = float(METRES[graph.units[name]]), graph.elements.links
            found |= {
                k.component: float(as_number(k.data[name])) * unit for k in links if name in k.data
            }
        return found


class CostReader(UnitReader):
    """Reads a price or a column of prices: for a whole link, or for a length as in "300/m"."""

    def meaning(self, entry: Entry) -> Any:
        text = str(entry.value)
        if text not in self._texts:
            amount = text if text in self._columns else text.rpartition("/")[0] or text
            if amount != text and not per_length(text):
                raise InputError(f"a cost is such as 5000, 300/m or a column, not {text!r}")
            if isinstance(price := as_number(amount), str):
                price = find_attribute(amount, [self._columns])
            self._texts[text] = price, per_length(text) or per_length(str(price))
        return self._texts[text]

    def column(self, entry: Entry) -> str | None:
        return price if isinstance(price := self.meaning(entry)[0], str) else None

    def value(self, entry: Entry, key: Hashable) -> Any:
        price, metres = self.meaning(entry)
        if isinstance(price, str):
            price = as_number(self.parts.attributes.get(key, {}).get(price))
        if price is None or price != price or (metres and key not in self._metres):
            return None
        if not isinstance(price, Real) or not 0 <= float(price) < math.inf:
            name = self.parts.name(key)
            raise InputError(f"the cost of {name} must be a number, 0 or more, not {price!r}")
        return float(price) * (self._metres[key] / float(metres) if metres else 1)
