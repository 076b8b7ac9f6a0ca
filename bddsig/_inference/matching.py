"""Distributions, ages and their like, matched to components and to common causes."""

from collections.abc import Hashable, Mapping
from typing import Any

from bddsig._inference.distributions.bands import HazardShare
from bddsig._inference.inputs import read_number
from bddsig._structures.components import ByComponent, Components, find_attribute
from bddsig._structures.shares import SplitComponents, stated
from bddsig._support.errors import InputError
from bddsig._support.text import as_number
from bddsig._values.shares import Share

__all__ = ["assign", "assign_ages", "assign_laws", "common_value"]


def assign(parts: Components, given: Any, what: str) -> list[tuple[Any, str]]:
    """Return each component's entry, found by type or by component, and whom to blame for it."""
    if not isinstance(given, Mapping):
        if isinstance(parts, SplitComponents):
            raise InputError(f"the common causes need {what} of their own: give a mapping by type")
        return [(given, "every component")] * len(parts.types)
    try:
        kind = ByComponent if isinstance(given, ByComponent) else dict
        keys = parts.assign(kind({key: key for key in given}))
    except InputError as error:
        raise InputError(f"the {what} are matched to components as p is, and {error}") from None
    return [
        (given[keys[c]], f"type {t!r}" if keys[c] == t else f"component {parts.name(c)}")
        for c, t in parts.types.items()
    ]


def assign_laws(parts: Components, given: Any) -> list[tuple[Any, str]]:
    """As `assign`. Unless common causes are named, they share the hazard of their members."""
    spoken = stated(parts, given if isinstance(given, Mapping) else ())
    entries = dict(zip(spoken.types, assign(spoken, given, "distributions"), strict=True))
    if isinstance(parts, SplitComponents) and spoken.types is not parts.types:
        wholes = {key: entry[0] for key, entry in entries.items()}
        for key, share in parts.shares.items():
            whole = common_value(wholes, share, "distribution")
            entries[key] = HazardShare(whole, share.fraction), f"component {parts.name(key)}"
    return [entries[key] for key in parts.types]


def assign_ages(
    parts: Components, given: Any, noun: str = "age", default: float = 0
) -> list[float]:
    """Return each component's age, given as `p` is. One that a mapping leaves out is new.

    Unless common causes are named, they have the age of their members. A stress goes likewise.
    """
    spoken = stated(parts, given if isinstance(given, Mapping) else ())
    ages = dict(zip(spoken.types, _ages(spoken, given, noun, default), strict=True))
    if isinstance(parts, SplitComponents):
        ages |= {
            k: common_value(ages, share, noun) for k, share in parts.shares.items() if k not in ages
        }
    return [ages[key] for key in parts.types]


def common_value(values: Mapping[Hashable, Any], share: Share, what: str) -> Any:
    """Return the one value that the members of a group have."""
    own = [values[member] for member in share.members if member in values]
    if not own or any(value is not own[0] and value != own[0] for value in own):
        raise InputError(
            f"the members of the common-cause group {share.group!r} need one and the same {what}, "
            "or else its causes need their own"
        )
    return own[0]


def _ages(parts: Components, given: Any, noun: str, default: float) -> list[float]:
    if isinstance(given, str) and parts.attributes:
        name = find_attribute(given, parts.attributes.values())
        found = {key: parts.attributes.get(key, {}).get(name) for key in parts.types}
        for key in (key for key, value in found.items() if value is None):
            raise InputError(f"{parts.name(key)} has no attribute {name!r} for its {noun}")
        given = ByComponent({key: as_number(value) for key, value in found.items()})
    try:
        ages = parts.assign(default if given is None else given, noun, default=default)
    except InputError as error:
        raise InputError(f"each {noun} is matched to components as p is, and {error}") from None
    known: dict[int, float] = {}
    for component in parts.types:
        if id(age := ages[component]) not in known:
            known[id(age)] = read_number(age, f"the {noun} of {parts.name(component)}", 0, 1e300)
    return [known[id(ages[component])] for component in parts.types]
