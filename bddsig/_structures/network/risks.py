"""The groups of nodes and links that a user says can fail together."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from bddsig._structures.components import find_attribute
from bddsig._structures.selection.elements import Element, Elements
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._support.errors import InputError

__all__ = ["read_risks"]


def read_risks(graph: NamedGraph, risks: object) -> dict[Hashable, list[Element]]:
    """Return each risk's members, from a mapping or from an attribute of the members."""
    elements = graph.elements
    groups: dict[Hashable, list[Element]] = {}
    if isinstance(risks, str):
        attribute = find_attribute(risks, (element.data for element in elements.all))
        for element in elements.all:
            for name in _names(element.data.get(attribute)):
                groups.setdefault(name, []).append(element)
        if not groups:
            raise InputError(f"the attribute {attribute!r} names no risk on any node or link")
    elif isinstance(risks, Mapping):
        for name, members in risks.items():
            keys = _members(elements, name, members)
            groups[name] = [element for key in keys for element in graph.keyed(key, "risks")]
    elif risks is not None:
        raise InputError(f"risks must map names to members, or name an attribute, not {risks!r}")
    return groups


def _names(value: Any) -> list[Hashable]:
    """Read an attribute that names no risk, one, or several."""
    if isinstance(value, str):
        return [name for part in re.split("[,;|]", value) if (name := part.strip())]
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    names = value if isinstance(value, list | tuple) else [value]
    return [name for name in names if name is not None and name == name and name != ""]


def _members(elements: Elements, name: Hashable, members: Any) -> list[Any]:
    if isinstance(members, tuple) and members in elements:
        raise InputError(
            f"the risk {name!r} has {members!r}, which could be one member or several: write "
            f"[{members!r}] for one, or {list(members)!r} for several"
        )
    keys = (
        [members] if isinstance(members, str) or not isinstance(members, Iterable) else [*members]
    )
    if not keys:
        raise InputError(f"the risk {name!r} has no members")
    return keys
