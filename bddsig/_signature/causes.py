"""What a signature knows of the common causes among its types."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

from bddsig._support.errors import listing, warn
from bddsig._values.probability import Probability, by_type
from bddsig._values.repair import Repair
from bddsig._values.shares import Share, split_values

__all__ = ["Causes"]


@dataclass(frozen=True)
class Causes:
    """The types that are common causes, and each type's share of its members' total.

    The members of a share are types. There are no shares unless the groups take whole types.
    """

    types: frozenset[Hashable] = frozenset()
    shares: Mapping[Hashable, Share] = field(default_factory=dict)

    @classmethod
    def by_name(cls, types: Sequence[Hashable]) -> "Causes":
        """Return the causes of a table that does not list them. They have names like "pumps[2]"."""
        return cls(frozenset(t for t in types if re.fullmatch(r".+\[([2-9]|\d\d+)\]", str(t))))

    @classmethod
    def by_type(
        cls, types: Mapping[Hashable, Hashable], shares: Mapping[Hashable, Share]
    ) -> "Causes":
        """Return the causes of components with these types and shares."""
        causes = frozenset(types[key] for key, s in shares.items() if key not in s.members)
        found: dict[Hashable, Share | None] = {}
        for key, label in types.items():
            if share := shares.get(key):
                members = tuple(dict.fromkeys(types[m] for m in share.members if m in types))
                share = Share(share.group, members, share.fraction)
            first = found.setdefault(label, share)
            if (first and first[1:]) != (share and share[1:]) or (share and not share.members):
                return cls(causes)
        return cls(causes, {label: share for label, share in found.items() if share})

    def stated(self, given: object, types: Sequence[Hashable]) -> Sequence[Hashable]:
        """Return the types of which some values speak. If they name no cause, they are split."""
        tables = (given.rate, given.time) if isinstance(given, Repair) else (given,)
        keys = [key for table in tables if isinstance(table, Mapping) for key in table]
        own = [label for label in types if label not in self.types]
        if self.types and not keys:
            named = ", ".join(f"{label!r}: ..." for label in own[:3]) + ", ..." * (len(own) > 3)
            cure = f"name only the other types, as in {{{named}}} (TYPE=VALUE in an option)"
            causes = listing(label for label in types if label in self.types)
            warn(
                f"the one value goes to the common causes {causes} too, as if they failed as "
                "often as a component. To split the members' total, "
                + (cure if self.shares else "ask the system, and not its signature")
            )
        return own if self.shares and keys and self.types.isdisjoint(keys) else types

    def probabilities(self, p: Probability, types: Sequence[Hashable]) -> list[Probability]:
        """Return each type's probability of working."""
        stated = self.stated(p, types)
        values = dict(zip(stated, by_type(p, stated), strict=True))
        if len(stated) < len(types):
            values |= split_values(self.shares, values)
        return [values[label] for label in types]
