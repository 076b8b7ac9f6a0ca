"""A probability or a rate, split among the parts of a common-cause group."""

from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from bddsig._support.errors import InputError
from bddsig._values.probability import exact_fraction, is_pair, read_chances
from bddsig._values.repair import Repair, read_amount

__all__ = ["Share", "split_values"]


class Share(NamedTuple):
    """A part of the chance of failing that each of a group's members has in all."""

    group: Hashable
    members: tuple[Hashable, ...]
    fraction: Fraction


def split_values(
    shares: Mapping[Hashable, Share], totals: Mapping[Hashable, Any]
) -> dict[Hashable, Any]:
    """Return the value of each part, from the members' totals."""
    groups = {share.group: share.members for share in shares.values()}
    common = {group: _total(group, members, totals) for group, members in groups.items()}
    parts = {share: _part(common[share.group], share.fraction) for share in set(shares.values())}
    return {key: parts[share] for key, share in shares.items()}


def _total(group: Hashable, members: Iterable[Hashable], totals: Mapping[Hashable, Any]) -> Any:
    left = [member for member in members if member in totals]
    if not left:
        raise InputError(
            f"the states of all members of {group!r} are given, so p must name its common causes"
        )
    values = [totals[member] for member in left]
    ends = read_chances(values, left, "component", intervals=True)
    differs = np.any([~np.isclose(e.fails, e.fails[:, :1], 1e-9, 0).all(axis=0) for e in ends], 0)
    what = "probability"
    if not differs.any():  # the same share of the time may come from other rates
        what = "failure rate and one repair time"
        differs = np.array([not _has_same_rate(value, values[0]) for value in values])
    if differs.any():
        raise InputError(
            f"the members of the common-cause group {group!r} must have one {what}, but "
            f"{left[0]!r} and {left[differs.argmax()]!r} differ"
        )
    return values[0]


def _has_same_rate(first: Any, second: Any) -> bool:
    if not (isinstance(first, Repair) and isinstance(second, Repair)):
        return isinstance(first, Repair) == isinstance(second, Repair)
    rates = (read_amount(each.rate, "a failure rate") for each in (first, second))
    return all(np.allclose(one, other, 1e-9, 0) for one, other in zip(*rates, strict=True))


def _part(works: Any, fraction: Fraction) -> Any:
    """Chances of working are fractions, which keep the digits of the chances of failing."""
    if isinstance(works, Repair):
        rates = tuple(float(fraction) * end for end in read_amount(works.rate, "a failure rate"))
        return Repair(rates if is_pair(works.rate) else rates[0], works.time)
    if is_pair(works):
        return tuple(_part(end, fraction) for end in works)
    if isinstance(works, Real | Decimal):
        return 1 - fraction * (1 - exact_fraction(works))
    return np.asarray(np.frompyfunc(_part, 2, 1)(np.asarray(works), fraction), object)
