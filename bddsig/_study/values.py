"""Each component's probability or `Repair`: from the options, or else from the file."""

import functools
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from bddsig._formats.contents import Contents
from bddsig._signature.signature import Signature, tables_of
from bddsig._structures.components import ByComponent, Components
from bddsig._structures.selection.assignment import OPTIONS
from bddsig._structures.selection.entries import EVERY, Entry, entries_of
from bddsig._structures.stating import Applied, Statement
from bddsig._structures.structure import structure_of
from bddsig._study.options.shared import Values
from bddsig._support.errors import InputError, warn
from bddsig._support.units import HOURS, HOURS_A_YEAR
from bddsig._system.system import System
from bddsig._values.probability import exact_fraction, has_interval
from bddsig._values.repair import Repair
from bddsig._values.unit_names import unit_text

__all__ = ["Valuation"]


class Valuation:
    """Options for probabilities and rates, which are applied to the subject at their first use."""

    def __init__(
        self,
        asked: Values,
        contents: Contents,
        subject: System | Signature,
        own: Applied | None,
        is_partial: bool,
    ) -> None:
        """`own` is what the file's values have come to. A partial subject lacks some links."""
        self._file, self._subject, self._own = contents.statement, subject, own
        given = {"p": asked.p, "rate": asked.rate, "mtbf": asked.mtbf, "time": asked.repair}
        entries = [entry for name, items in given.items() for entry in entries_of(name, items)]
        entries = [e._replace(value=_exact(e.value)) if e.quantity == "p" else e for e in entries]
        self.missing_length = asked.missing_length or self._file.missing_length
        self._statement = Statement(OPTIONS, entries, self.missing_length)
        self._is_partial = is_partial
        has_routes = isinstance(subject, System) and structure_of(subject).oracle
        if asked.missing_length and not (self._statement.of("rate", "mtbf") or has_routes):
            raise InputError("--missing-length goes with a --rate for each km or mile")
        self._time_unit = asked.time_unit and unit_text(str(asked.time_unit))
        if asked.time_unit and (self._time_unit not in HOURS or self._file.has_repairs):
            raise InputError("--time-unit takes a unit such as h, for a fault tree's repair rates")

    @property
    def is_given(self) -> bool:
        """Whether the options say anything."""
        return bool(self._statement.entries or self._time_unit)

    @property
    def is_known(self) -> bool:
        """Whether the options or the file say anything."""
        return self.is_given or bool(self._parts.probabilities)

    @property
    def in_years(self) -> bool:
        """Whether rates are for a year, and not for the unknown unit of a fault tree."""
        is_repair = any(isinstance(entry.value, Repair) for entry in self._statement.entries)
        has_rates = is_repair or self._statement.of("rate", "mtbf") or self._file.has_repairs
        return bool(has_rates or self._time_unit)

    @functools.cached_property
    def p(self) -> ByComponent:
        """Each component's value, checked."""
        parts = self._parts
        p = ByComponent(parts.resolve(ByComponent(self._values) if self.is_given else None))
        if parts.chances(p, intervals=True)[0].shape:
            raise InputError("a study takes one value or interval for each component, no arrays")
        return p

    @property
    def has_intervals(self) -> bool:
        """Whether some value is an interval."""
        return any(map(has_interval, self.p.values()))

    @property
    def has_rates(self) -> bool:
        """Whether some value is a `Repair`, so that a probability is a share of the time."""
        return any(isinstance(value, Repair) for value in self.p.values())

    def by_type(self) -> Any:
        """Return `p` for the signature."""
        if isinstance(self._subject, Signature):
            entries, values = self._statement.entries, self._values
            is_bare = values and [entry[:2] for entry in entries] == [("p", EVERY)]
            return next(iter(values.values())) if is_bare else values  # of which it may warn
        parts = replace(self._parts, probabilities=self.p)
        if not (shared := parts.type_probabilities()) and parts.types:
            raise InputError("a signature needs the same probability for all components of a type")
        return shared

    def facts(self, relation: str = "") -> list[tuple[str, str]]:
        """Say what was given, with a `relation` such as "; independent" after the first."""
        own, new = self._file, self._statement
        facts = {
            "Probabilities": new.of("p"),
            "Failure rates": own.of("rate", "mtbf") + new.of("rate", "mtbf"),
            "Repair times": own.of("time") + new.of("time"),
        }
        texts = [(name, ", ".join(map(str, given))) for name, given in facts.items() if given]
        (heading, first), *others = texts or [("Probabilities", "from the file")]
        if beaten := ", ".join(f"{entry.noun} {entry}" for entry in self._outranked()):
            others.append(("Outranked", f"the file's {beaten}"))
        return [(heading, first + relation), *others]

    @functools.cached_property
    def _parts(self) -> Components:
        if isinstance(self._subject, System):
            return structure_of(self._subject).parts
        parts = Components({label: label for label in self._subject.types})
        own = tables_of(self._subject).probabilities
        return replace(parts, probabilities={**own, **self._file.apply(parts).values})

    @functools.cached_property
    def _fitting(self) -> Statement:
        return self._statement.within(self._parts) if self._is_partial else self._statement

    @functools.cached_property
    def _known(self) -> Mapping[Hashable, Any]:
        """The file's values, with its rates in years if they have a unit."""
        own = self._fitting.spoken(self._parts).probabilities
        if not self._time_unit:
            return own
        if not any(isinstance(value, Repair) for value in own.values()):
            raise InputError("--time-unit has no effect, since the file has no repair rates")
        years = float(HOURS[self._time_unit] / HOURS_A_YEAR)
        return {
            key: Repair(x.rate / years, x.time * years) if isinstance(x, Repair) else x
            for key, x in own.items()
        }

    @functools.cached_property
    def _applied(self) -> Applied:
        applied = self._fitting.apply(self._parts, self._known)
        for remark in () if self._is_partial else applied.remarks:
            warn(remark)
        return applied

    @functools.cached_property
    def _values(self) -> dict[Hashable, Any]:
        spoken, given, givers, timers, _ = self._applied
        values = {**self._known, **given}
        if not self._statement.has_repairs or isinstance(self._subject, Signature):
            return values
        if missing := [key for key in spoken.types if key not in values]:
            first, more = missing[0], f" and {len(missing) - 1:,} more" * (len(missing) > 1)
            whom = spoken.attributes.get(first, {}).get("kind") or spoken.types[first]
            raise InputError(
                f"no failure rate for component {spoken.name(first)}{more}, since none that was "
                f"given fits it: add one, as in --rate {whom}=0.5/year"
            )
        left = (x for key, x in self._known.items() if key not in givers or key not in timers)
        is_bare = not (self._file.has_repairs or self._time_unit)
        if is_bare and any(isinstance(value, Repair) for value in left):
            raise InputError("say in which unit of time the file's own rates are: --time-unit h")
        return values

    def _outranked(self) -> list[Entry]:
        """Return the file's entries that the options replace wherever they held."""
        if self._own is None or not self._statement.entries:
            return []
        spoken, values, givers, timers, _ = self._applied
        held = [
            (entry, key not in givers)
            for key, entry in self._own.givers.items()
            if key in spoken.types
        ]
        for key, entry in self._own.timers.items():
            is_repaired = isinstance(values.get(key, self._known.get(key)), Repair)
            held += [(entry, is_repaired and key not in timers)] * (key in spoken.types)
        beaten = {id(entry) for entry, _ in held} - {
            id(entry) for entry, is_left in held if is_left
        }
        return [entry for entry in self._file.entries if id(entry) in beaten]


def _exact(value: Any) -> Any:
    """Take a float for the decimal that it prints as, as the flag does."""
    if isinstance(value, tuple | list) and len(value) == 2:
        return tuple(map(_exact, value))
    return exact_fraction(value) if isinstance(value, float) and 0 <= value <= 1 else value
