"""Common-cause groups: shared risks whose probabilities are shares of their members' own."""

import itertools
import math
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from bddsig._structures.components import Components
from bddsig._structures.logic.reading import read_list, read_name, read_weight
from bddsig._structures.shared_risks import with_risks
from bddsig._structures.shares import SplitComponents, split
from bddsig._structures.structure import Structure
from bddsig._support.errors import InputError, LimitError, listing, suggestion
from bddsig._values.shares import Share

__all__ = ["CommonCause", "with_common_causes"]

_MOST_CAUSES = 5000
_MODELS = {
    "beta": "beta factor",
    "mgl": "multiple Greek letters",
    "alpha": "alpha factors",
    "phi": "phi factors",
}
_SLACK = Fraction(1, 10_000)  # of factors that should add up to 1, and were rounded


class CommonCause:
    """Like components that can fail together, by one of the four models of Open-PSA.

    Each member fails with the same total probability Q. The model splits that among independent
    events: the member's failing alone, and a common cause for each set of members that holds it.

    Parameters
    ----------
    members
        Two or more components.
    beta
        The share of Q by which all the members fail together.
    mgl
        Multiple Greek letters: for k = 2, 3, ..., the chance that a failure which takes at least
        k - 1 members takes at least k.
    alpha
        For k = 1, 2, ..., the share of all failure events that take just k members. Tests are
        taken not to be staggered.
    phi
        For k = 1, 2, ..., the share of Q that each set of k members has.

    Examples
    --------
    >>> [float(share) for share in CommonCause(["a", "b", "c"], mgl=[0.2, 0.5]).shares]
    [0.8, 0.05, 0.1]
    """

    def __init__(
        self,
        members: Iterable[Hashable],
        *,
        beta: Any = None,
        mgl: Iterable[Any] | None = None,
        alpha: Iterable[Any] | None = None,
        phi: Iterable[Any] | None = None,
    ) -> None:
        self.members = tuple(map(read_name, read_list(members, "the members of a group")))
        size = len(self.members)
        if size < 2 or len(set(self.members)) < size:
            raise InputError(
                f"a group needs two or more different members, not [{listing(self.members)}]"
            )
        offered = {"beta": None if beta is None else [beta], "mgl": mgl, "alpha": alpha, "phi": phi}
        given = [word for word in offered if offered[word] is not None]
        if len(given) != 1:
            raise InputError("a common-cause group takes just one of beta, mgl, alpha and phi")
        self.model = given[0]
        self.factors = tuple(
            _factor(factor, self.model) for factor in read_list(offered[self.model], self.model)
        )
        self.shares = _shares(self.model, self.factors, size)
        """For k = 1, 2, ..., the share of Q that each set of k members has."""
        if sum(math.comb(size, k) for k, s in enumerate(self.shares, 1) if s) > _MOST_CAUSES + size:
            raise LimitError(
                f"a group of {size} members has over {_MOST_CAUSES:,} common causes in this model: "
                "use a beta factor, or fewer levels"
            )

    def __repr__(self) -> str:
        factors = [float(factor) for factor in self.factors]
        shown = factors[0] if self.model == "beta" else factors
        return f"CommonCause({list(self.members)!r}, {self.model}={shown})"


def _factor(given: Any, model: str) -> Fraction:
    lower, upper = read_weight(given, f"a factor of {model}")
    if lower != upper:
        raise InputError(f"a factor of {model} must be one number, not the interval {given!r}")
    return lower


def _shares(model: str, factors: Sequence[Fraction], size: int) -> tuple[Fraction, ...]:
    most = size - 1 if model == "mgl" else size
    if not 1 <= len(factors) <= most:
        raise InputError(
            f"{model} takes 1 to {most} factors for {size} members, not {len(factors)}"
        )
    if model == "beta":
        return (1 - factors[0], *[Fraction(0)] * (size - 2), factors[0])
    if model == "mgl":
        reached = [math.prod(factors[:k], start=Fraction(1)) for k in range(len(factors) + 1)]
        by_size = [more - rest for more, rest in itertools.pairwise([*reached, Fraction(0)])]
    elif model == "alpha" and any(factors):  # only their ratios matter
        mean = sum(k * factor for k, factor in enumerate(factors, 1))
        by_size = [k * factor / mean for k, factor in enumerate(factors, 1)]
    elif not 1 - _SLACK <= sum(factors) <= 1 + _SLACK:
        raise InputError(f"the factors of {model} must add up to 1, not {float(sum(factors)):g}")
    else:
        return tuple(factors)
    return tuple(share / math.comb(size - 1, k) for k, share in enumerate(by_size))


def with_common_causes(
    inner: Structure, groups: Mapping[Any, CommonCause], *, absent: Collection[Hashable] = ()
) -> Structure:
    """Return a new structure with the groups' causes as further components.

    The `absent` members are no components of this structure, but count in their group's size.
    """
    if not isinstance(groups, Mapping) or not all(
        isinstance(group, CommonCause) for group in groups.values()
    ):
        raise InputError(f"groups must map each name to a CommonCause, not be {groups!r}")
    parts = inner.parts
    shares: dict[Hashable, Share] = {}
    risks: dict[Hashable, list[Hashable]] = {}
    types: dict[Hashable, Hashable] = {}
    earlier = parts.shares if isinstance(parts, SplitComponents) else {}
    for name, group in groups.items():
        keys = [key if key in absent else _component(parts, key, name) for key in group.members]
        present = tuple(key for key in keys if key not in absent)
        for key in present:
            if other := shares.get(key) or earlier.get(key):
                raise InputError(
                    f"{parts.name(key)} is in the common-cause group {other.group!r} already, so "
                    f"it cannot be in {name!r}"
                )
            shares[key] = Share(name, present, group.shares[0])
        for size, share in enumerate(group.shares[1:], 2):
            for subset in itertools.combinations(keys, size) if share else ():
                if members := [key for key in subset if key not in absent]:
                    label = f"{name}[{size}]"
                    cause = label if size == len(keys) else _cause_name(parts, name, subset)
                    risks[cause], types[cause] = members, label
                    shares[cause] = Share(name, present, share)
    if clash := set(parts.labels).intersection(types.values()):
        raise InputError(f"the type {clash.pop()!r} is in use: give the group another name")
    structure = with_risks(inner, risks, added=Components(types))
    structure.parts = split(structure.parts, shares)
    texts = [f"{n} ({len(g.members)} members, {_MODELS[g.model]})" for n, g in groups.items()]
    more = f" and {len(texts) - 6:,} more" if len(texts) > 6 else ""
    structure.assumptions += (("Common causes", ", ".join(texts[:6]) + more),) if texts else ()
    return structure


def _component(parts: Components, key: Hashable, group: Hashable) -> Hashable:
    if key not in parts.types and key not in parts.aliases:
        hint = suggestion(key, parts.types)
        raise InputError(f"the group {group!r} names {key!r}, which is not a component{hint}")
    found = parts.find(key)
    if len(found) != 1:
        problem = "stands for several links: name each" if found else "cannot fail in this system"
        raise InputError(f"the group {group!r} names {key!r}, which {problem}")
    return found[0]


def _cause_name(parts: Components, group: Hashable, members: Iterable[Hashable]) -> str:
    return f"{group}[{', '.join(map(parts.name, members))}]"
