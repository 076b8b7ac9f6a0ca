"""The values in a call from Python: one for all, a mapping by keys and names, or a `Repair`."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

from bddsig._structures.selection.assignment import CALLS, assign, by_member
from bddsig._structures.selection.entries import EVERY, ByComponent, Entry, entries_of
from bddsig._structures.selection.readers import AttributeReader, Reader, UnitReader
from bddsig._structures.selection.roster import Roster
from bddsig._support.errors import InputError, listing, suggestion, warn
from bddsig._values.probability import is_pair
from bddsig._values.quantities import has_unit
from bddsig._values.repair import Repair, read_amount
from bddsig._values.unit_names import meant_by

__all__ = ["is_text", "repairs", "spread"]


def is_text(given: object) -> bool:
    """Return whether this is text, or a list as the flags give it: ["12h", "pump=3days"]."""
    items = given if isinstance(given, list) else [given]
    return any(isinstance(item, str) for item in items)


def spread(
    reader: Reader, given: Any, quantity: str, members: Collection[Hashable], default: Any = None
) -> dict[Hashable, Any]:
    """Return the value of each member, which must have one unless there is a default."""
    entries = _entries(reader.parts, given, quantity)
    found = assign(reader, entries, CALLS, members)
    if missing := [key for key in members if key not in found.values and default is None]:
        if (entry := found.misfits.get(missing[0])) is not None:
            raise reader.misfit(entry, [key for key in missing if found.misfits.get(key) is entry])
        noun = Entry(quantity, EVERY, None).noun
        raise reader.missing(noun, missing, f"{quantity} names neither it nor its type")
    for remark in found.remarks:
        warn(remark)
    return {key: found.values.get(key, default) for key in members}


def repairs(parts: Roster, repair: Repair, members: list[Hashable]) -> dict[Hashable, Repair]:
    """Return a `Repair` with each member's own rate and time: in years, if they have units."""
    reader = AttributeReader(parts)
    given = {"failure rate": repair.rate, "repair time": repair.time}
    with_units = [noun for noun, value in given.items() if _has_units(parts, value)]
    if with_units and any(isinstance(x, Real) and x != 0 for x in given.values()):
        raise InputError(
            f"the {with_units[0]} must be a number or an attribute, unless the rate and the time "
            "both have units, as in Repair('0.5/year', '12h')"
        )
    amounts = UnitReader(parts) if with_units else reader
    rates = spread(amounts, repair.rate, "rate", members)
    times = spread(amounts, repair.time, "time", members)
    per: dict[Hashable, Any] = {}
    if isinstance(repair.per, Mapping):
        per = spread(Reader(parts), repair.per, "per", members, default="")
    elif repair.per is not None:
        per = {key: repair.per for key in members if key in parts.links}
        if not per:
            raise InputError(f"per={repair.per!r} is for links, and none of them fails here")
    scaled = {key: name for key, name in per.items() if name}
    if scaled and not parts.attributes:
        raise InputError("per names an attribute, and this system's components have none")
    for key, size in spread(reader, ByComponent(scaled), "factor for the rate", scaled).items():
        factor = read_amount(size, f"the {per[key]} of {key!r}")
        ends = read_amount(rates[key], f"the failure rate of component {key!r}")
        lower, upper = ends[0] * factor[0], ends[1] * factor[1]
        rates[key] = (lower, upper) if is_pair(rates[key]) or is_pair(size) else lower
    return {key: Repair(rates[key], times[key]) for key in members}


def _has_units(parts: Roster, given: Any) -> bool:
    values = given if isinstance(given, list) else [given]
    values = [*given.values()] if isinstance(given, Mapping) else values
    texts = {value for value in values if isinstance(value, str)}
    known = {name for data in parts.attributes.values() for name in data} if texts else set()
    return any(has_unit(text) and meant_by(text, known) is None for text in texts)


def _entries(parts: Roster, given: Any, quantity: str) -> list[Entry]:
    if isinstance(given, list) and is_text(given):
        return entries_of(quantity, given)
    if isinstance(given, ByComponent) or not isinstance(given, Mapping):
        return [Entry(quantity, EVERY, given)]
    # A fixed component may share its key with a type that is still there.
    names_all = parts.fixed.keys() <= given.keys() and parts.types.keys() <= given.keys()
    unwanted = parts.gone.union(parts.fixed if names_all else ())
    given = {key: given[key] for key in given if key not in unwanted}
    labels = set(parts.labels)
    if given.keys() == labels:
        return [Entry(quantity, label, value) for label, value in given.items()]
    names_all, entries = parts.types.keys() <= given.keys(), []
    groups: dict[Hashable, Sequence[Hashable]] = {}
    for key, value in given.items():
        if key in labels and not (names_all and key in parts.types):
            if key in parts.types and parts.types[key] != key:
                raise InputError(
                    f"{key!r} is both a type and a component: give {quantity} for just the "
                    "types, or for every component"
                )
        elif key in parts.types or key in parts.aliases:
            groups[key] = parts.find(key)
            continue
        elif not (key == EVERY or parts.is_name(key)):
            hint = suggestion(key, [*parts.labels, *parts.types])
            raise InputError(f"{quantity} names {key!r}, which is no type and no component{hint}")
        entries.append(Entry(quantity, key, value))
    if unused := [key for key, members in groups.items() if not members]:
        warn(f"{quantity} is not used for {listing(unused)}, which cannot fail in this system")
    # Exact keys come last, so that no other name for their components outranks them.
    return [*entries, Entry(quantity, EVERY, ByComponent(by_member(given, groups, quantity)))]
