"""A system's components: their types, their names, and the probabilities given for them."""

import contextlib
import functools
from collections import Counter, UserDict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from bddsig._signature.causes import Causes
from bddsig._signature.table import sorted_labels
from bddsig._support.errors import InputError, listing, suggestion, warn
from bddsig._support.text import as_number
from bddsig._values.probability import Chances, Probability, has_interval, is_pair, read_chances
from bddsig._values.repair import Repair, long_run, read_amount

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


def _is_for_one(repair: Repair) -> bool:
    are_many = (isinstance(value, str | Mapping) for value in (repair.rate, repair.time))
    return repair.per is None and not any(are_many)


def _as_probability(value: Any, label: Hashable) -> Any:
    """Write a `Repair` as fractions, which keep the digits of the complement."""
    if not isinstance(value, Repair):
        return value
    least, most = (1 - Fraction(fails) for fails in long_run(value, f"type {label!r}")[1::2])
    return (least, most) if has_interval(value) else least


@dataclass(frozen=True)
class Components:
    """The parts of a system that can fail."""

    types: Mapping[Hashable, Hashable]
    """The type of each component."""
    probabilities: Mapping[Hashable, Probability] = field(default_factory=dict)
    """The model's own probabilities of working: numbers, (lower, upper) tuples, or `Repair`s."""
    names: Mapping[Hashable, str] = field(default_factory=dict)
    """What to call a component in print, where `str` will not do."""
    aliases: Mapping[Hashable, Sequence[Hashable]] = field(default_factory=dict)
    """Other keys for components, such as a link's ends swapped. A perfect part has none."""
    attributes: Mapping[Hashable, Mapping[Any, Any]] = field(default_factory=dict)
    """The graph attributes of each component."""
    links: frozenset[Hashable] = frozenset()
    """Those that are links of a graph."""

    @functools.cached_property
    def labels(self) -> tuple[Hashable, ...]:
        """The type labels, in the order of a signature's axes."""
        return sorted_labels(self.types.values())

    @functools.cached_property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""
        members = Counter(self.types.values())
        return tuple(members[label] for label in self.labels)

    @functools.cached_property
    def groups(self) -> list[list[int]]:
        """The positions of the components of each type."""
        groups: dict[Hashable, list[int]] = {label: [] for label in self.labels}
        for position, label in enumerate(self.types.values()):
            groups[label].append(position)
        return list(groups.values())

    @property
    def causes(self) -> Causes:
        """What a signature is to know of the common causes."""
        return Causes()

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
        return {label: _as_probability(value, label) for label, value in found.items()}

    def assign(self, p: Probability) -> dict[Hashable, Any]:
        """Return the entry of `p` for each component. `System.reliability` has its forms."""
        return self._spread(p, self.types, "p", "probability")

    def resolve(self, p: Probability) -> dict[Hashable, Any]:
        """Return each component's own value, unchecked.

        An attribute is looked up, and a `Repair` has just that component's rate and time.
        """
        values = self.assign(p)
        if isinstance(p, str | Mapping) and not isinstance(p, ByComponent):
            values = self._look_up(values, self.types, "probability")
        sharing: dict[int, list[Hashable]] = {}
        for component, value in values.items():
            if isinstance(value, Repair) and not _is_for_one(value):
                sharing.setdefault(id(value), []).append(component)
        for members in sharing.values():
            values = values | self._repairs(values[members[0]], members)
        return values

    def chances(self, p: Probability, *, intervals: bool) -> tuple[Chances, Chances]:
        """Return the least and greatest probabilities, with a column for each component."""
        values, order = self.resolve(p), list(self.types)
        if isinstance(p, Mapping) and p.keys() == set(self.labels):
            subjects, noun = [self.types[component] for component in order], "type"
        elif p is None or isinstance(p, str | Mapping | Repair):
            with contextlib.suppress(
                InputError
            ):  # the names take time, and only an error needs them
                return read_chances([values[key] for key in order], order, "", intervals=intervals)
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
        values = list(p.values()) if isinstance(p, Mapping) else [p]
        if any(value is None or isinstance(value, str | Repair) for value in values):
            values = list(self.resolve(p).values())
        return any(map(has_interval, values))

    def _spread(
        self, given: Any, members: Collection[Hashable], option: str, noun: str
    ) -> dict[Hashable, Any]:
        """Give each member its value from one for all, or from a mapping."""
        if given is None:
            values = dict(self.probabilities)
            cure = "give p (-p), one number or a mapping by type or by component"
        elif isinstance(given, ByComponent):
            values, cure = given, "give it or its type one"
        elif isinstance(given, Mapping):
            values = self._from_mapping(given, option)
            cure = f"{option} names neither it nor its type"
        else:
            return dict.fromkeys(members, given)
        self._check_whole(values, members, noun, cure)
        return values

    def _look_up(
        self, values: dict[Hashable, Any], members: Collection[Hashable], noun: str
    ) -> dict[Hashable, Any]:
        """Put the members' attributes in the place of their names."""
        wanted: dict[str, list[Hashable]] = {}
        for component in members if self.attributes else ():
            if isinstance(values[component], str):
                wanted.setdefault(values[component], []).append(component)
        for text, holders in wanted.items():
            try:
                name = find_attribute(text, self.attributes.values())
            except InputError as error:
                raise InputError(f"the {noun} must be a number or an attribute: {error}") from None
            found = {key: self.attributes.get(key, {}).get(name) for key in holders}
            values = values | {key: as_number(value) for key, value in found.items()}
            cure = f"it lacks the attribute {name!r}"
            if len({self.types[key] for key in holders}) > 1:
                cure += "; a mapping can give each type an attribute or a number"
            self._check_whole(values, holders, noun, cure)
        return values

    def _check_whole(
        self, values: Mapping[Hashable, Any], members: Iterable[Hashable], noun: str, cure: str
    ) -> None:
        if missing := [component for component in members if values.get(component) is None]:
            more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
            first = f"{self.name(missing[0])} (type {self.types[missing[0]]!r})"
            raise InputError(f"no {noun} for component {first}{more}: {cure}")

    def _repairs(self, repair: Repair, members: list[Hashable]) -> dict[Hashable, Repair]:
        rates, times = (
            dict(self._look_up(self._spread(given, members, option, noun), members, noun))
            for given, option, noun in (
                (repair.rate, "rate", "failure rate"),
                (repair.time, "time", "repair time"),
            )
        )
        per: dict[Hashable, Any] = {}
        if isinstance(repair.per, Mapping):
            per = self._from_mapping(repair.per, "per")
        elif repair.per is not None:
            per = {key: repair.per for key in members if key in self.links}
            if not per:
                raise InputError(f"per={repair.per!r} is for links, and none of them fails here")
        scaled = [key for key in members if key in per]
        if scaled and not self.attributes:
            raise InputError("per names an attribute, and this system's components have none")
        factors = self._look_up(per, scaled, "factor for the rate")
        for key in scaled:
            factor = read_amount(factors[key], f"the {per[key]} of {key!r}")
            ends = read_amount(rates[key], f"the failure rate of component {key!r}")
            lower, upper = ends[0] * factor[0], ends[1] * factor[1]
            rates[key] = (lower, upper) if is_pair(rates[key]) or is_pair(factors[key]) else lower
        return {key: Repair(rates[key], times[key]) for key in members}

    def _from_mapping(self, p: Mapping[Hashable, Any], option: str) -> dict[Hashable, Any]:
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
                        f"{key!r} is both a type and a component: give {option} for just the "
                        "types, or for every component"
                    )
            elif key in self.types or key in self.aliases:
                groups[key] = self.find(key)
            else:
                hint = suggestion(key, [*self.labels, *self.types])
                raise InputError(f"{option} names {key!r}, which is no type and no component{hint}")
        if unused := [key for key, members in groups.items() if not members]:
            warn(f"{option} is not used for {listing(unused)}, which cannot fail in this system")
        return values | by_member(p, groups, option)
