"""From -p, --rate and --repair to each component's probability or `Repair`."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from bddsig._formats.assigning import by_component
from bddsig._formats.contents import Contents
from bddsig._formats.names import read_probability
from bddsig._formats.repairs import Match, RepairTexts, entries
from bddsig._signature.signature import Signature, tables_of
from bddsig._structures.components import ByComponent
from bddsig._structures.shares import stated
from bddsig._structures.structure import structure_of
from bddsig._study.options.shared import Values
from bddsig._support.errors import InputError, listing, warn
from bddsig._support.units import HOURS, HOURS_A_YEAR
from bddsig._system.boolean import component, series
from bddsig._system.system import System
from bddsig._values.repair import Repair
from bddsig._values.unit_names import unit_text

__all__ = ["GivenChances"]


def as_texts(given: Sequence[Any] | None) -> list[str]:
    """Write numbers, intervals and mappings from Python as the flags take them."""

    def text(value: Any) -> str:
        return "..".join(map(str, value)) if isinstance(value, tuple | list) else str(value)

    texts = []
    for item in given or ():
        is_named = isinstance(item, Mapping)
        texts += [f"{key}={text(item[key])}" for key in item] if is_named else [text(item)]
    return texts


class GivenChances:
    """The options outrank the file. Then a name outranks a column, and that a plain number."""

    def __init__(self, rates: Values, contents: Contents) -> None:
        self._texts, self._contents = as_texts(rates.p), contents
        self._named: dict[str, Any] = {}
        plain: list[str] = []
        for text in self._texts:
            name, equals, value = text.rpartition("=")
            if not equals:
                plain.append(text)
            elif (chance := read_probability(value)) is None:
                raise InputError(f"-p {text}: {value!r} is no probability in [0, 1]")
            elif self._named.setdefault(name.strip(), chance) != chance:
                raise InputError(f"-p gives {name!r} two probabilities")
        self._numbers = [p for text in plain if (p := read_probability(text)) is not None]
        self._attributes = [text for text in plain if read_probability(text) is None]
        if len(self._numbers) > 1 or len(self._attributes) > 1:
            raise InputError(
                f"-p is given as {listing(plain)}: name each one's type, as in TYPE=0.9"
            )
        self._repair = RepairTexts(
            entries("rate", as_texts(rates.rate)) + entries("mtbf", as_texts(rates.mtbf)),
            entries("time", as_texts(rates.repair)),
            rates.missing_length or contents.repair.missing_length,
        )
        if rates.missing_length and not self._repair.rates:
            raise InputError("--missing-length goes with a --rate for each km or mile")
        self._time_unit = rates.time_unit and unit_text(rates.time_unit)
        if rates.time_unit and (self._time_unit not in HOURS or contents.repair):
            raise InputError("--time-unit takes a unit such as h, for a fault tree's repair rates")

    def __bool__(self) -> bool:
        return bool(self._texts or self._repair or self._time_unit)

    @property
    def in_years(self) -> bool:
        """Whether rates are for a year, and not for the unknown unit of a fault tree."""
        return bool(self._repair.rates or self._contents.repair or self._time_unit)

    def facts(self, relation: str = "") -> list[tuple[str, str]]:
        """Say what was given, with a `relation` such as "; independent" after the first."""
        own, new = self._contents.repair, self._repair
        facts: dict[str, Sequence[object]] = {
            "Probabilities": self._texts,
            "Failure rates": [*own.rates, *new.rates],
            "Repair times": [*own.times, *new.times],
        }
        texts = [(name, ", ".join(map(str, given))) for name, given in facts.items() if given]
        (heading, first), *others = texts or [("Probabilities", "from the file")]
        return [(heading, first + relation), *others]

    def for_signature(self, signature: Signature, match: Match) -> dict[Hashable, Any]:
        """Return `p` by type."""
        if self._attributes:
            raise InputError(f"-p {self._attributes[0]} is no probability in [0, 1]")
        own = {**tables_of(signature).probabilities, **match(self._contents.probabilities)}
        own |= dict.fromkeys(signature.types if self._numbers else (), *self._numbers)
        named = match(self._named)
        own |= named
        if self._repair:
            stand_in = series([component(label, type=label) for label in signature.types])
            members = [key for key in signature.types if key not in named]
            own |= self._repair.repairs(stand_in, None, match, members, {})
        return own

    def for_system(self, system: System, match: Match) -> ByComponent:
        """Return `p` by component, checked."""
        matched, parts = match(self._named), structure_of(system).parts
        spoken = stated(parts, [*matched, *match(dict.fromkeys(self._repair.names))])
        values = self._in_years(spoken.probabilities)
        own = dict(values)
        values |= dict.fromkeys(spoken.types if self._numbers else (), *self._numbers)
        special: dict[Hashable, Any] = {}
        for name in self._attributes:
            try:
                special |= self._contents.attribute_values(name, system)
            except InputError as error:
                raise InputError(f"-p {name} is no probability in [0, 1], and {error}") from None
        special |= by_component(matched, system)
        values |= special
        if self._repair:
            members = [key for key in spoken.types if key not in special]
            known = {key: value for key, value in own.items() if values[key] is value}
            repairs = self._repair.repairs(system, self._contents.graph, match, members, known)
            values |= repairs
            self._check(system, spoken.types, values, repairs, known)
        p = ByComponent(parts.resolve(ByComponent(values)))
        parts.chances(p, intervals=True)
        return p

    def by_type(self, system: System, match: Match) -> dict[Hashable, Any]:
        """Return `p` for a system's signature."""
        parts = replace(structure_of(system).parts, probabilities=self.for_system(system, match))
        if not (shared := parts.type_probabilities()) and parts.types:
            raise InputError("a signature needs the same probability for all components of a type")
        return shared

    def _in_years(self, own: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
        if not self._time_unit:
            return dict(own)
        if not any(isinstance(value, Repair) for value in own.values()):
            raise InputError("--time-unit has no effect, since the file has no repair rates")
        years = float(HOURS[self._time_unit] / HOURS_A_YEAR)
        return {
            key: Repair(x.rate / years, x.time * years) if isinstance(x, Repair) else x
            for key, x in own.items()
        }

    def _check(
        self,
        system: System,
        types: Mapping[Hashable, Hashable],
        values: Mapping[Hashable, Any],
        repairs: Mapping[Hashable, Repair],
        known: Mapping[Hashable, Any],
    ) -> None:
        if missing := [key for key in types if key not in values]:
            graph, first = self._contents.graph, missing[0]
            kinds = {e.component: e.data.get("kind") for e in graph.elements.all} if graph else {}
            more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
            raise InputError(
                f"no failure rate for component {system.name_of(first)}{more}, since none that was "
                f"given fits it: add one, as in --rate {kinds.get(first) or types[first]}=0.5/year"
            )
        has_own = not (self._contents.repair or self._time_unit)
        if has_own and any(isinstance(value, Repair) for value in known.values()):
            raise InputError("say in which unit of time the file's own rates are: --time-unit h")
        if self._numbers and repairs.keys() >= types.keys():
            warn("the plain -p is not used, since every component has a rate")
