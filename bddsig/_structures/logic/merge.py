"""Put together the components, and the descriptions, of the systems that a new one is made of."""

import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from bddsig._structures.components import Components, Deferred
from bddsig._structures.logic.reading import read_weight, weight_text
from bddsig._structures.shares import keeping_shares
from bddsig._structures.structure import Structure
from bddsig._support.errors import InputError, listing
from bddsig._values.repair import Repair

__all__ = ["NAMED", "assumptions", "condition", "merge_components", "shortened"]

NAMED = "the named components"
_LONGEST_SENTENCE = 300


def merge_components(operands: Sequence[Components]) -> Components:
    """Return the union of sets of components, in which one name is one component."""
    types = _union([parts.types for parts in operands], _clashing_types)
    probabilities = _union([parts.probabilities for parts in operands], _clashing_probabilities)
    # Where all have the same components, no names can clash, and most questions need none.
    are_alike = len(operands) > 1 and all(len(parts.types) == len(types) for parts in operands)
    join = _LazyUnion if are_alike else _union
    aliases = join([parts.aliases for parts in operands], _both_aliases)
    for key in () if are_alike else aliases.keys() & types.keys():
        if others := [component for component in aliases[key] if component != key]:
            raise InputError(
                f"{key!r} is a component of one system, but another way to write "
                f"{listing(others)} in another: use one name for it, as `components` lists it"
            )
    names = join([parts.names for parts in operands], _first_name)
    attributes = join([parts.attributes for parts in operands], _common_attributes)
    links = frozenset[Hashable]().union(*(parts.links for parts in operands))
    graphs = tuple(dict.fromkeys(graph for parts in operands for graph in parts.graphs))
    spares = any(parts.spares_terminals for parts in operands)
    merged = Components(types, probabilities, names, aliases, attributes, links, graphs, spares)
    return keeping_shares(merged, operands)


def assumptions(
    operands: Iterable[Structure], *own: tuple[str, str], named: bool = False
) -> list[tuple[str, str]]:
    """Return what fails, in the operands or as `named` components, and a system's own facts."""
    fails = [
        dict(system.assumptions).get("Fails", NAMED) for system in operands if system.parts.types
    ]
    fails += [NAMED] if named else []
    clauses = dict.fromkeys(clause for text in fails for clause in text.split("; "))
    return [("Fails", "; ".join(clauses) or NAMED), *own]


def condition(system: Structure) -> str:
    """Say when a system works, as a clause that can stand among others."""
    text = dict(system.assumptions).get("Works when")
    if text is None:
        return f"a subsystem of {len(system.parts.types):,} components works"
    return text if len(system.parts.types) == 1 and "(" not in text else f"({text})"


def shortened(sentence: str, summary: str) -> str:
    """Return a sentence, or its summary if it is too long to read."""
    return sentence if len(sentence) <= _LONGEST_SENTENCE else summary


def _union(mappings: Sequence[Mapping[Hashable, Any]], settle: Any) -> dict[Hashable, Any]:
    """Join mappings. `settle(key, first, second)` gives the value of a key that two of them have.

    No Python loop runs over the first mapping, so adding to a large system is quick.
    """
    merged = dict(mappings[0]) if mappings else {}
    for mapping in mappings[1:]:
        settled = {k: settle(k, merged[k], mapping[k]) for k in merged.keys() & mapping.keys()}
        merged.update(mapping)
        merged.update(settled)
    return merged


class _LazyUnion(Deferred):
    """`_union` at its first use. Unions of unions are flattened, so none recurses."""

    def __init__(self, mappings: Sequence[Mapping[Hashable, Any]], settle: Any) -> None:
        flat: list[Mapping[Hashable, Any]] = []
        for mapping in mappings:
            flat += mapping._mappings if isinstance(mapping, _LazyUnion) else [mapping]
        self._mappings: list[Mapping[Hashable, Any]] = list({id(m): m for m in flat}.values())
        super().__init__(functools.partial(_union, self._mappings, settle))


def _both_aliases(key: Hashable, first: list[Hashable], second: list[Hashable]) -> list[Hashable]:
    return [*{*first, *second}]


def _first_name(component: Hashable, first: str, second: str) -> str:
    return first


def _clashing_types(component: Hashable, first: Hashable, second: Hashable) -> Hashable:
    if first != second:
        raise InputError(
            f"component {component!r} has the type {first!r} in one system and {second!r} in "
            "another: give it one type, or two names"
        )
    return first


def _clashing_probabilities(component: Hashable, first: Any, second: Any) -> Any:
    what = f"the probability of {component!r}"
    values = [p if isinstance(p, Repair) else read_weight(p, what) for p in (first, second)]
    if values[0] != values[1]:
        texts = [repr(p) if isinstance(p, Repair) else weight_text(p) for p in values]
        raise InputError(
            f"component {component!r} has the probability {texts[0]} in one system "
            f"and {texts[1]} in another: give it one probability, or two names"
        )
    return first


def _common_attributes(
    component: Hashable, first: Mapping[Any, Any], second: Mapping[Any, Any]
) -> dict[Any, Any]:
    """Join two graphs' attributes. One that they disagree on is None, which no third can settle."""
    disputed = {
        key
        for key in first.keys() & second.keys()
        if first[key] is not second[key] and repr(first[key]) != repr(second[key])
    }
    return {**first, **second, **dict.fromkeys(disputed)}
