"""A system's components: their types, their names, and the probabilities given for them."""

import functools
from collections import Counter, UserDict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from bddsig._signature.probability import Chances, Probability, is_pair, read_chances
from bddsig._signature.table import sorted_labels
from bddsig._support.errors import InputError, listing, suggestion, warn

__all__ = ["ByComponent", "Components", "Deferred", "by_member", "find_attribute"]

_Member = TypeVar("_Member", bound=Hashable)


class ByComponent(dict[Hashable, Any]):
    """A `p` whose keys are components, even where types have the same names."""


class Deferred(UserDict[Hashable, Any]):
    """A mapping that is made at its first use, since most questions need no names."""

    def __init__(self, make: Callable[[], dict[Hashable, Any]]) -> None:
        self._make = make

    @functools.cached_property
    def data(self) -> dict[Hashable, Any]:  # type: ignore[override]
        return self._make()


def find_attribute(name: str, records: Iterable[Mapping[Any, Any]]) -> str:
    """Return the attribute with this name, or else the only one with it in another letter case."""
    known = dict.fromkeys(key for record in records for key in record)
    alike = [key for key in known if isinstance(key, str) and key.casefold() == name.casefold()]
    if name not in known and len(alike) != 1:
        raise InputError(f"no node or link has the attribute {name!r}{suggestion(name, known)}")
    return name if name in known else alike[0]


def by_member(
    given: Mapping[Hashable, Any], groups: Mapping[Hashable, Sequence[_Member]], option: str
) -> dict[_Member, Any]:
    """Give the members of each key's group its value, whatever the order of the keys.

    The key of one link outranks that of a parallel bundle. Keys of one rank must agree.
    """
    rank = {key: (len(groups[key]), -len(key) if isinstance(key, tuple) else 0) for key in groups}
    chosen: dict[_Member, Hashable] = {}
    for key in sorted(groups, key=rank.__getitem__):
        for member in groups[key]:
            first = chosen.setdefault(member, key)
            if rank[first] == rank[key] and not _same(given[first], given[key]):
                raise InputError(
                    f"{option} has different values for {first!r} and {key!r}, which are the same "
                    "link: keep one of them"
                )
    return {member: given[key] for member, key in chosen.items()}


def _same(first: Any, second: Any) -> bool:
    if is_pair(first) and is_pair(second):
        return all(map(_same, first, second))
    return first is second or np.array_equal(first, second)


@dataclass(frozen=True)
class Components:
    """The parts of a system that can fail."""

    types: Mapping[Hashable, Hashable]
    """The type of each component."""
    probabilities: Mapping[Hashable, Probability] = field(default_factory=dict)
    """The model's own probabilities of working: numbers, or (lower, upper) tuples."""
    names: Mapping[Hashable, str] = field(default_factory=dict)
    """What to call a component in print, where `str` will not do."""
    aliases: Mapping[Hashable, Sequence[Hashable]] = field(default_factory=dict)
    """Other keys for components, such as a link's ends swapped. A perfect part has none."""
    attributes: Mapping[Hashable, Mapping[Any, Any]] = field(default_factory=dict)
    """The graph attributes of each component."""

    @functools.cached_property
    def labels(self) -> tuple[Hashable, ...]:
        """The type labels, in the order of a signature's axes."""
        return sorted_labels(self.types.values())

    @functools.cached_property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""
        members = Counter(self.types.values())
        return tuple(members[label] for label in self.labels)

    def name(self, component: Hashable) -> str:
        """Return a component's name as the user's file has it."""
        return self.names.get(component) or str(component)

    def variable_names(self) -> dict[Hashable, str]:
        """Return a distinct text for each component: `str` of it, with primes added on a clash."""
        names: dict[Hashable, str] = {key: key for key in self.types if isinstance(key, str)}
        taken = set(names.values())
        for component in self.types:
            if component not in names:
                name = str(component)
                while name in taken:
                    name += "'"
                names[component] = name
                taken.add(name)
        return {component: names[component] for component in self.types}

    def by_level(self, variables: Sequence[Hashable], chances: Chances) -> Chances:
        """Reorder columns from the order of the components to that of a diagram's levels."""
        column = {component: i for i, component in enumerate(self.types)}
        order = [column[variable] for variable in variables]
        return Chances(chances.works[:, order], chances.fails[:, order], chances.shape)

    def find(self, key: Hashable) -> Sequence[Hashable]:
        """Return the components that a key stands for."""
        if key in self.types:
            return [key]
        if key not in self.aliases:
            raise InputError(f"{key!r} is not a component{suggestion(key, self.types)}")
        return self.aliases[key]

    def type_probabilities(self) -> dict[Hashable, Probability]:
        """Return the model's probabilities by type, or nothing unless each type has just one."""
        found: dict[Hashable, Any] = {}
        for component, label in self.types.items():
            value = self.probabilities.get(component)
            if value is None or found.setdefault(label, value) != value:
                return {}
        return found

    def assign(self, p: Probability) -> dict[Hashable, Any]:
        """Return what `p` gives each component, unchecked. `System.reliability` has its forms."""
        if p is None:
            values = dict(self.probabilities)
            cure = "give p (-p), one number or a mapping by type or by component"
        elif isinstance(p, str) and self.attributes:
            name = find_attribute(p, self.attributes.values())
            values = {key: data[name] for key, data in self.attributes.items() if name in data}
            cure = f"it lacks the attribute {name!r}"
        elif isinstance(p, ByComponent):
            values, cure = p, "give it or its type one"
        elif isinstance(p, Mapping):
            values, cure = self._from_mapping(p), "p names neither it nor its type"
        else:
            return dict.fromkeys(self.types, p)
        missing = [component for component in self.types if values.get(component) is None]
        if missing:
            more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
            first = f"{self.name(missing[0])} (type {self.types[missing[0]]!r})"
            raise InputError(f"no probability for component {first}{more}: {cure}")
        return values

    def chances(self, p: Probability, *, intervals: bool) -> tuple[Chances, Chances]:
        """Return the least and greatest probabilities, with a column for each component."""
        values, order = self.assign(p), list(self.types)
        if isinstance(p, Mapping) and p.keys() == set(self.labels):
            subjects, noun = [self.types[component] for component in order], "type"
        elif p is None or isinstance(p, str | Mapping):
            subjects, noun = [self.names.get(key, key) for key in order], "component"
        else:
            # Checked even if there is no component, and broadcast even then.
            ends = read_chances([p], ["p"], "working,", intervals=intervals)
            least, most = (
                Chances(end.works.repeat(len(order), 1), end.fails.repeat(len(order), 1), end.shape)
                for end in ends
            )
            return least, most
        return read_chances([values[key] for key in order], subjects, noun, intervals=intervals)

    def has_intervals(self, p: Probability) -> bool:
        """Return whether `p` gives any component a (lower, upper) pair."""
        if p is None or isinstance(p, str):
            p = self.assign(p)
        return any(map(is_pair, p.values() if isinstance(p, Mapping) else [p]))

    def _from_mapping(self, p: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
        labels = set(self.labels)
        if p.keys() == labels:
            return {component: p[label] for component, label in self.types.items()}
        names_all = self.types.keys() <= p.keys()
        values = {} if names_all else {c: p[t] for c, t in self.types.items() if t in p}
        groups: dict[Hashable, Sequence[Hashable]] = {}
        for key in p:
            if key in labels and not (names_all and key in self.types):
                if key in self.types and self.types[key] != key:
                    raise InputError(
                        f"{key!r} is both a type and a component: give p for just the types, or "
                        "for every component"
                    )
            elif key in self.types or key in self.aliases:
                groups[key] = self.find(key)
            else:
                hint = suggestion(key, [*self.labels, *self.types])
                raise InputError(f"p names {key!r}, which is no type and no component{hint}")
        if unused := [key for key, members in groups.items() if not members]:
            warn(f"p is not used for {listing(unused)}, which cannot fail in this system")
        return values | by_member(p, groups, "p")
