"""Give each component the value that ranks highest among those that are given for it."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import numpy as np

from bddsig._structures.selection.entries import EVERY, ByComponent, Entry
from bddsig._structures.selection.readers import Reader
from bddsig._structures.selection.roster import Level, Selection
from bddsig._support.errors import InputError, listing, warn

__all__ = ["CALLS", "MODELS", "OPTIONS", "Assigned", "Order", "assign", "by_member"]

Order: TypeAlias = Mapping[str, int]
"""The rank of each level, with "p " in front for a probability. Of equals, the later wins."""

_Member = TypeVar("_Member", bound=Hashable)


def _rising(text: str) -> Order:
    tiers = (tier.split("=") for tier in text.split("<"))
    return {level.strip(): rank for rank, tier in enumerate(tiers) for level in tier}


# The three orders of precedence. docs/studies.md has them as a table.
CALLS = _rising("""
    plain = p plain < column = p column < type = p type < kind = p kind
    < comparison = p comparison < component = p component""")
OPTIONS = _rising("""
    p plain < plain < column < p column < p type < p kind < p comparison = p component
    < type < kind < comparison = component""")
MODELS = _rising("""
    plain < column < p type < p column < p kind = p comparison = p component
    < type < kind = comparison = component""")


@dataclass
class Assigned:
    """The components that some entry fits."""

    values: dict[Hashable, Any] = field(default_factory=dict)
    givers: dict[Hashable, Entry] = field(default_factory=dict)
    misfits: dict[Hashable, Entry] = field(default_factory=dict)
    """For other components, the highest entry that is for them but does not fit."""
    remarks: dict[str, Entry] = field(default_factory=dict)
    """Warnings to give, of entries that go unused or do not fit."""


def assign(
    reader: Reader,
    entries: Sequence[Entry],
    order: Order,
    among: Collection[Hashable],
    served: Collection[Hashable] = (),
) -> Assigned:
    """Assign entries to the components `among` the reader's, and remark on each that goes unused.

    An entry without a name, or with a comparison, is only for the components that it fits. Those
    that are `served` have a value from elsewhere to fall back on.
    """
    ranked: list[tuple[int, int, Entry, Level, Sequence[Hashable]]] = []
    for entry in _distinct(reader, entries):
        level, members = _selection(reader, entry, among)
        rank = order[f"p {level}" if entry.quantity == "p" else level]
        ranked.append((rank, len(ranked), entry, level, members))
    found = Assigned()
    wanted = among if isinstance(among, Mapping) else set(among)
    for *_, entry, level, members in sorted(ranked, key=lambda item: item[:2], reverse=True):
        own = [key for key in members if key in wanted]
        taken = _take(reader, entry, level, [key for key in own if key not in found.givers], found)
        if members and not taken:
            rivals = dict.fromkeys(str(found.givers[key]) for key in own if key in found.givers)
            why = f": it is outranked by {listing(rivals, 3)}" if rivals else ""
            text = f"the {entry.noun} {entry} is used for no component, and has no effect{why}"
            found.remarks[text] = entry
        passed = [key for key in taken if key in found.misfits and found.misfits[key].name != EVERY]
        if passed and entry.name == EVERY:
            names, misfit = listing(map(reader.parts.name, passed)), found.misfits[passed[0]]
            found.remarks[f"{misfit} does not fit {names}, so {entry} is used in its place"] = entry
    found.misfits = {key: entry for key, entry in found.misfits.items() if key not in found.givers}
    _spare_fittings(reader, found, served)
    return found


def by_member(
    given: Mapping[Hashable, Any], groups: Mapping[Hashable, Sequence[_Member]], option: str
) -> dict[_Member, Any]:
    """Give the members of each key's group its value, whatever the order of the keys.

    The key of one link outranks that of a parallel bundle. Keys of one rank must agree.
    """
    rank = {key: (len(groups[key]), -len(key) if isinstance(key, tuple) else 0) for key in groups}
    chosen: dict[_Member, Hashable] = {}
    for key in sorted(groups, key=rank.__getitem__):
        firsts = [chosen.setdefault(member, key) for member in groups[key]]
        rivals = [first for first in firsts if not _same(given[first], given[key])]
        for first in (first for first in rivals if rank[first] == rank[key]):
            raise InputError(
                f"{option} has different values for {first!r} and {key!r}, which are the same "
                "link: keep one of them"
            )
        if len(rivals) == len(firsts) > 1:
            warn(f"{option} for {key!r} has no effect: it is outranked by {listing(rivals, 3)}")
    return {member: given[key] for member, key in chosen.items()}


def _selection(reader: Reader, entry: Entry, among: Collection[Hashable]) -> Selection:
    if isinstance(entry.value, ByComponent):
        return Selection("component", list(entry.value))
    if entry.name == EVERY and EVERY not in reader.parts.labels:
        return Selection("column" if reader.column(entry) else "plain", list(among))
    return reader.parts.select(entry.name)


def _take(
    reader: Reader, entry: Entry, level: Level, keys: list[Hashable], found: Assigned
) -> list[Hashable]:
    """Give an entry to those of these components that it fits, and return them."""
    taken = []
    for key in keys:
        own = entry
        if isinstance(entry.value, ByComponent):
            own = Entry(entry.quantity, key, entry.value[key])
        if (value := reader.value(own, key)) is not None:
            found.values[key], found.givers[key] = value, entry
            taken.append(key)
        elif level in ("plain", "column", "comparison"):
            found.misfits.setdefault(key, own)
        else:
            others = [k for k in keys if own is entry and reader.value(own, k) is None]
            raise reader.misfit(own, others or [key])
    return taken


def _spare_fittings(reader: Reader, found: Assigned, served: Collection[Hashable]) -> None:
    """Let a rate for each km come to 0 for a valve or a switch that no other value fits."""
    keys = [k for k, x in found.misfits.items() if k not in served and reader.is_fitting(x, k)]
    for key in keys:
        found.values[key], found.givers[key] = 0.0, found.misfits.pop(key)
    if keys:
        entry, kind = found.givers[keys[0]], reader.parts.attributes[keys[0]]["kind"]
        text = (
            f"the failure rate {entry.value} is for a length, which {len(keys):,} of the valves or "
            f"switches lack, so they never fail unless given a rate such as {kind}=0.5/year: "
            f"{listing(map(reader.parts.name, keys), 3)}"
        )
        found.remarks[text] = entry


def _distinct(reader: Reader, entries: Sequence[Entry]) -> list[Entry]:
    """Drop what is said twice, and refuse two values for one name."""
    firsts: dict[Hashable, Entry] = {}
    for entry in entries:
        place: Hashable = id(entry)
        if not isinstance(entry.value, ByComponent):
            is_column = bool(reader.column(entry))
            place = entry.noun, entry.name, entry.name == EVERY and is_column
        first = firsts.setdefault(place, entry)
        if first is not entry and not _same(reader.meaning(first), reader.meaning(entry)):
            whose = repr(entry.name)
            if entry.name == EVERY:
                whose = "everything: name each one's type, as in TYPE=VALUE"
            texts = (each._replace(name=EVERY) for each in (first, entry))
            raise InputError(
                "{} and {} are both given as the {} of {}".format(*texts, entry.noun, whose)
            )
    return list(firsts.values())


def _same(first: Any, second: Any) -> bool:
    if first is second:
        return True
    if isinstance(first, tuple | list) and isinstance(second, tuple | list):
        return len(first) == len(second) and all(map(_same, first, second))
    return np.array_equal(first, second)
