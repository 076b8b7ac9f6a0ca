"""The [lifetimes] and [survival] tables of a model file."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bddsig._formats.failure_times import times_from_source
from bddsig._formats.models.section import Section
from bddsig._formats.source import read_source
from bddsig._inference.bayes.survival import BetaPrior
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.given import read_sample
from bddsig._inference.fitting.families import distribution, family_of
from bddsig._inference.fitting.likelihood import read_confidence
from bddsig._inference.inputs import read_number, read_numbers, read_windows
from bddsig._inference.judgements.extension import NaturalExtension
from bddsig._inference.samaniego import SamaniegoBounds
from bddsig._support.errors import InputError, listing

__all__ = ["Knowledge", "pooled_systems", "read_knowledge"]

_TABLE_KEYS = ("censored", "decimal", "sheet", "until", "since", "life_unit")
_DATES = ("until", "since")
_ENTRY_KEYS = (
    "distribution",
    "test_times",
    "fit",
    "age",
    "tested",
    "passed",
    "prior",
    "judgements",
    "events",
)


@dataclass
class Knowledge:
    """What is known of the components' lifetimes, keyed by name, and what to ask by default."""

    distributions: dict[str, Any] = field(default_factory=dict)
    test_times: dict[str, FailureTimes] = field(default_factory=dict)
    system_times: FailureTimes | None = None
    """The lifetimes of whole systems."""
    events: dict[Any, Any] = field(default_factory=dict)
    """The numbers of common-cause events that took 1, 2, ... components."""
    confidence: float = 0.95
    families: dict[str, str] = field(default_factory=dict)
    """To fit to the test times. The key "" is for all types, here and in `ages`."""
    ages: dict[str, float] = field(default_factory=dict)
    tested: dict[str, int] = field(default_factory=dict)
    passed: dict[str, int] = field(default_factory=dict)
    priors: dict[str, BetaPrior] = field(default_factory=dict)
    judgements: dict[str, Any] = field(default_factory=dict)
    times: list[float] = field(default_factory=list)
    windows: list[tuple[float, float]] = field(default_factory=list)
    samaniego: SamaniegoBounds | None = None
    """The model's intervals for Samaniego's signature, which say more than its two tables."""
    horizon: float = math.inf
    dependence: str | None = None
    requirement: tuple[float, Any] | None = None


def pooled_systems(table: Mapping[Any, FailureTimes]) -> FailureTimes:
    """Return the lifetimes of whole systems, from a table that must not have several types."""
    if len(table) != 1:
        raise InputError(f"the systems' lifetimes need one column of times, not {listing(table)}")
    return next(iter(table.values()))


def read_knowledge(top: Section | None, types: Sequence[Hashable] = ()) -> Knowledge:
    """Read both tables, and check each entry where its place is known."""
    known = Knowledge()
    if top is None:
        return known
    keys = ("times", "windows", "data", "fit", "age", "horizon", "dependence", "require")
    survival = top.section("survival").allow(*keys, "system_data", "confidence", *_TABLE_KEYS)
    with survival.blame("times"):
        known.times = read_numbers(survival.get("times", list, []), "the times").ravel().tolist()
    known.windows = [_window(survival, pair) for pair in survival.get("windows", list, [])]
    known.samaniego = _samaniego(top.section("signature"))
    _read_shared(survival, "", known)
    known.horizon = survival.get("horizon", float, math.inf)
    known.dependence = survival.get("dependence", str)
    if "require" in survival:
        required = survival.section("require").allow("time", "probability")
        known.requirement = required.get("time", float, ...), required.probability("probability")
    with survival.blame("confidence"):
        known.confidence = read_confidence(survival.get("confidence", float, known.confidence))
    options = {key: survival.get(key, object if key in _DATES else str) for key in _TABLE_KEYS}
    if "system_data" in survival:
        source = read_source(survival.file("system_data"))
        with survival.blame():
            known.system_times = pooled_systems(times_from_source(source, **options))
    if "data" in survival:
        source = read_source(survival.file("data"))
        with survival.blame():
            known.test_times = times_from_source(source, types=types, **options)
    elif "system_data" not in survival and (idle := [k for k in _TABLE_KEYS if k in survival]):
        raise survival.error(idle[0], "this goes with the key 'data'")

    lifetimes = top.section("lifetimes")
    for name in lifetimes.table:
        entry = lifetimes.section(name).allow(*_ENTRY_KEYS)
        _read_shared(entry, name, known)
        if "distribution" in entry:
            known.distributions[name] = _distributions(entry)
        if "test_times" in entry:
            if name in known.test_times:
                raise entry.error("test_times", "survival.data has times for this type too")
            with entry.blame("test_times"):
                known.test_times[name] = read_sample(entry.get("test_times", list), name)
        if "tested" in entry or "passed" in entry:
            known.tested[name] = entry.get("tested", int, ...)
            known.passed[name] = entry.get("passed", int, ...)
        if "events" in entry:
            known.events[name] = entry.get("events", list)
        if "prior" in entry:
            prior = entry.section("prior").allow("alpha", "beta", "strength", "mean")
            with prior.blame():
                known.priors[name] = BetaPrior(**prior.table)
        if "judgements" in entry:
            judged = entry.section("judgements").allow("mean", "moments", "survival")
            with judged.blame():
                NaturalExtension(judged.table, horizon=known.horizon, name=name)
            known.judgements[name] = judged.table
    return known


def _read_shared(section: Section, name: str, known: Knowledge) -> None:
    """Read the keys that may be given for all components, or for some."""
    if "fit" in section:
        known.families[name] = section.get("fit", str)
        with section.blame("fit"):
            family_of(known.families[name])
    if "age" in section:
        with section.blame("age"):
            known.ages[name] = read_number(section.get("age", float), "an age", 0, 1e300)


def _samaniego(signature: Section) -> SamaniegoBounds | None:
    signature = signature.allow("type", "samaniego", "sizes", "cells")
    masses = [signature.probability("samaniego", x) for x in signature.get("samaniego", list, [])]
    if not any(isinstance(mass, tuple) for mass in masses):
        return None
    label = signature.name("type") if "type" in signature else "component"
    ends = zip(*(x if isinstance(x, tuple) else (x, x) for x in masses), strict=True)
    return SamaniegoBounds(*ends, label=label)


def _window(survival: Section, pair: Any) -> tuple[float, float]:
    if not isinstance(pair, list) or len(pair) != 2 or any(isinstance(t, list) for t in pair):
        raise survival.error("windows", f"expected pairs like [[10, 20]], not {pair!r:.60}")
    with survival.blame("windows"):
        read_windows(*pair)
    return float(pair[0]), float(pair[1])


def _distributions(entry: Section) -> Any:
    def one(value: Any) -> Any:
        if not isinstance(value, dict):
            return entry.probability("distribution", value)
        law = Section(entry.source, (*entry.path, "distribution"), value)
        with law.blame():
            return distribution(law.name("name"), {k: v for k, v in value.items() if k != "name"})

    value = entry.table["distribution"]
    return [*map(one, value)] if isinstance(value, list) else one(value)
