"""Values as they are given: each for what a name stands for, or else for every component."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from bddsig._support.errors import InputError
from bddsig._values.repair import Repair

__all__ = ["EVERY", "ByComponent", "Entry", "entries_of", "type_pairs"]

EVERY = "*"
"""The name of an entry that has none."""

_NOUNS = {"p": "probability", "rate": "failure rate", "mtbf": "failure rate", "time": "repair time"}


class ByComponent(dict[Hashable, Any]):
    """A `p` whose keys are components, even where types have the same names."""


class Entry(NamedTuple):
    """One value of a `quantity`: "p", "rate", "mtbf", "time", or any other noun."""

    quantity: str
    name: Hashable
    value: Any

    @property
    def noun(self) -> str:
        """What messages call the quantity."""
        return _NOUNS.get(self.quantity, self.quantity)

    def __str__(self) -> str:
        if isinstance(self.value, ByComponent):
            return "those of single components"
        if isinstance(self.value, Repair):
            text = f"Repair({self.value.rate!r:.60}, {self.value.time!r:.60})"
            return str(self._replace(value=text))
        ends = self.value if isinstance(self.value, tuple | list) else [self.value]
        text = "..".join(
            f"{float(x):.15g}" if isinstance(x, Fraction) else f"{x!s:.60}" for x in ends
        )
        text += " MTBF" * (self.quantity == "mtbf")
        return text if self.name == EVERY else f"{self.name}={text}"


def entries_of(quantity: str, given: list[Any] | None) -> list[Entry]:
    """Read texts such as "12h" and "pump=3days", mappings by name, and bare values."""
    found = []
    for item in given or ():
        if hasattr(item, "items") and not isinstance(item, ByComponent):
            found += [Entry(quantity, name, value) for name, value in item.items()]
        elif isinstance(item, str):
            name, sign, text = item.rpartition("=")
            found.append(Entry(quantity, name.strip() if sign else EVERY, text.strip()))
        else:
            found.append(Entry(quantity, EVERY, item))
    return found


def type_pairs(types: Mapping[Any, Any]) -> list[tuple[Any, Any]]:
    """Return (member, type) pairs, from each member's type or from each type's list of members."""
    if not any(isinstance(value, list | set) for value in types.values()):
        return list(types.items())
    pairs: dict[Any, Any] = {}
    for label, members in types.items():
        if not isinstance(members, list | set):
            raise InputError(
                f"types lists the members of some types, so {label!r} needs a list too, not "
                f"{members!r}; or else give each member one type"
            )
        for member in sorted(members, key=str) if isinstance(members, set) else members:
            if not isinstance(member, Hashable):
                raise InputError(f"the type {label!r} lists {member!r}, which cannot be a name")
            if pairs.setdefault(member, label) != label:
                raise InputError(f"{member!r} is listed under {pairs[member]!r} and {label!r}")
    return list(pairs.items())
