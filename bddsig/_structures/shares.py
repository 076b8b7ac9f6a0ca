"""Components whose chance of failing is a share of a total, as in a common-cause group."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from bddsig._signature.causes import Causes
from bddsig._structures.components import ByComponent, Components
from bddsig._values.probability import (
    Chances,
    Probability,
)
from bddsig._values.repair import Repair
from bddsig._values.shares import Share, split_values

__all__ = ["SplitComponents", "keeping_shares", "restated", "split", "stated"]


@dataclass(frozen=True)
class SplitComponents(Components):
    """Components among which are members of groups, and their common causes.

    A `p` gives each member its total, which is then split; of a `Repair`, the rate is.
    One that names a cause or its type speaks of the parts themselves, as `probabilities` does.
    """

    shares: Mapping[Hashable, Share] = field(default_factory=dict)
    totals: Mapping[Hashable, Probability] = field(default_factory=dict)
    """The model's own probabilities for the members, before the split."""
    origin: Components = field(default_factory=lambda: Components({}))
    """Its class says how a `p` is read."""

    def stated(self, keys: Iterable[Hashable] = ()) -> Components:
        """Return the components of which a `p` with these keys speaks."""
        causes = {key for key, share in self.shares.items() if key not in share.members}
        own = _fields_of(self)
        if causes.union(map(self.types.get, causes)).isdisjoint(keys):
            own["types"] = {key: label for key, label in self.types.items() if key not in causes}
            known = {**self.probabilities, **self.totals}
            own["probabilities"] = {key: known[key] for key in own["types"] if key in known}
        return replace(self.origin, **own)

    @property
    def causes(self) -> Causes:
        return Causes.by_type(self.types, self.shares)

    def resolve(self, p: Probability) -> dict[Hashable, Any]:
        if p is None and self.types.keys() <= self.probabilities.keys():
            return super().resolve(p)
        tables = (p.rate, p.time) if isinstance(p, Repair) else (p,)
        spoken = self.stated(key for each in tables if isinstance(each, Mapping) for key in each)
        values = spoken.resolve(p)
        return values if spoken.types is self.types else values | split_values(self.shares, values)

    def chances(self, p: Probability, *, intervals: bool) -> tuple[Chances, Chances]:
        return super().chances(ByComponent(self.resolve(p)), intervals=intervals)


def split(parts: Components, shares: Mapping[Hashable, Share]) -> Components:
    """Return components in which the members' own probabilities are split by these shares."""
    own = parts.probabilities
    totals = {key: own[key] for key in shares if key in own}
    known = {key: s for key, s in shares.items() if all(member in own for member in s.members)}
    rest = {key: p for key, p in own.items() if key not in shares}
    new: dict[str, Any] = _fields_of(parts) | {"probabilities": rest | split_values(known, totals)}
    origin = parts
    if isinstance(parts, SplitComponents):
        shares, totals, origin = (
            {**parts.shares, **shares},
            {**parts.totals, **totals},
            parts.origin,
        )
    return SplitComponents(**new, shares=shares, totals=totals, origin=origin)


def stated(parts: Components, keys: Iterable[Hashable]) -> Components:
    """Return the components of which a `p` with these keys speaks."""
    return parts.stated(keys) if isinstance(parts, SplitComponents) else parts


def restated(parts: Components, given: Mapping[Hashable, Probability]) -> Components:
    """Return the components with other probabilities for some, which are split if need be."""
    spoken = stated(parts, given)
    changed = replace(parts, probabilities={**spoken.probabilities, **given})
    if spoken.types is parts.types or not isinstance(changed, SplitComponents):
        return changed
    return split(changed, changed.shares)


def keeping_shares(parts: Components, sources: Iterable[Components]) -> Components:
    """Return components that were made from others, with the shares that those had."""
    shares: dict[Hashable, Share] = {}
    totals: dict[Hashable, Probability] = {}
    for source in sources:
        if isinstance(source, SplitComponents):
            shares |= {key: share for key, share in source.shares.items() if key in parts.types}
            totals |= source.totals
    if not shares:
        return parts
    return SplitComponents(**_fields_of(parts), shares=shares, totals=totals, origin=parts)


def _fields_of(parts: Components) -> dict[str, Any]:
    return {each.name: getattr(parts, each.name) for each in fields(Components)}
