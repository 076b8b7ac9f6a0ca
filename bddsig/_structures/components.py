"""A system's components, and the probabilities given for them."""

import contextlib
import functools
from collections import UserDict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

from bddsig._signature.causes import Causes
from bddsig._structures.selection.attributes import find_attribute
from bddsig._structures.selection.calls import is_text, repairs, spread
from bddsig._structures.selection.entries import ByComponent
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._structures.selection.readers import AttributeReader, Reader
from bddsig._structures.selection.roster import Roster
from bddsig._support.errors import InputError, warn
from bddsig._values.probability import Chances, Probability, has_interval, read_chances
from bddsig._values.repair import Repair, long_run

__all__ = ["ByComponent", "Components", "Deferred", "find_attribute"]


class Deferred(UserDict[Hashable, Any]):
    """A mapping that is made at its first use, since most questions need no names."""

    def __init__(self, make: Callable[[], dict[Hashable, Any]]) -> None:
        self._make = make

    @functools.cached_property
    def data(self) -> dict[Hashable, Any]:  # type: ignore[override]
        return self._make()


def _is_for_one(repair: Repair) -> bool:
    are_many = (
        is_text(value) or isinstance(value, Mapping) for value in (repair.rate, repair.time)
    )
    return repair.per is None and not any(are_many)


def _as_probability(value: Any, label: Hashable) -> Any:
    """Write a `Repair` as fractions, which keep the digits of the complement."""
    if not isinstance(value, Repair):
        return value
    least, most = (1 - Fraction(fails) for fails in long_run(value, f"type {label!r}")[1::2])
    return (least, most) if has_interval(value) else least


@dataclass(frozen=True)
class Components(Roster):
    """The parts of a system that can fail, with the ways of reading a `p` for them."""

    @property
    def causes(self) -> Causes:
        """What a signature is to know of the common causes."""
        return Causes()

    def in_graph(self, graph: NamedGraph) -> Self:
        """Return the components as nodes and links of this graph, where they are such."""
        own = [element for element in graph.elements.all if element.component in self.types]
        links = frozenset(element.component for element in own if element.kind == "link")
        attributes = {element.component: element.data for element in own}
        return replace(self, attributes=attributes, links=links, graphs=(graph,))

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

    def type_probabilities(self) -> dict[Hashable, Probability]:
        """Return the model's probabilities by type, or nothing unless each type has just one."""
        found: dict[Hashable, Any] = {}
        for component, label in self.types.items():
            value = self.probabilities.get(component)
            if value is None or found.setdefault(label, value) != value:
                return {}
        return {label: _as_probability(value, label) for label, value in found.items()}

    def assign(self, given: Any, quantity: str = "p", default: Any = None) -> dict[Hashable, Any]:
        """Return each component's entry, as it is. `System.reliability` has the forms."""
        if given is None or isinstance(given, ByComponent):
            values = dict(self.probabilities) if given is None else given
            if not (missing := [key for key in self.types if values.get(key) is None]):
                return values
            cure = "give p (-p), one number or a mapping by type or by component"
            if default is None:
                cure = cure if given is None else "give it or its type one"
                raise Reader(self).missing("probability", missing, cure)
        elif not isinstance(given, Mapping):
            names = list(given.index) if hasattr(given, "iloc") else []
            if names and all(isinstance(name, str) and self.has(name) for name in names):
                warn(
                    f"{quantity} is a Series, so each of its values is taken in turn for all "
                    "components: to match them by name, give its to_dict()"
                )
            return dict.fromkeys(self.types, given)
        return spread(Reader(self), given, quantity, self.types, default)

    def resolve(self, p: Probability) -> dict[Hashable, Any]:
        """Return each component's own value, unchecked.

        An attribute is looked up, and a `Repair` has just that component's rate and time.
        """
        if is_text(p) or (isinstance(p, Mapping) and not isinstance(p, ByComponent)):
            values = spread(AttributeReader(self), p, "p", self.types)
        else:
            values = self.assign(p)
        sharing: dict[int, list[Hashable]] = {}
        for component, value in values.items():
            if isinstance(value, Repair) and not _is_for_one(value):
                sharing.setdefault(id(value), []).append(component)
        for members in sharing.values():
            values = values | repairs(self, values[members[0]], members)
        return values

    def chances(self, p: Probability, *, intervals: bool) -> tuple[Chances, Chances]:
        """Return the least and greatest probabilities, with a column for each component."""
        values, order = self.resolve(p), list(self.types)
        if isinstance(p, Mapping) and p.keys() == set(self.labels):
            subjects, noun = [self.types[component] for component in order], "type"
        elif p is None or is_text(p) or isinstance(p, Mapping | Repair):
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
        if any(value is None or is_text(value) or isinstance(value, Repair) for value in values):
            values = list(self.resolve(p).values())
        return any(map(has_interval, values))
