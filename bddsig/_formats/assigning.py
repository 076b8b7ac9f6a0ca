"""Give components the values that a user has typed beside names of types, kinds and components."""

from collections.abc import Hashable, Mapping
from typing import TypeVar

from bddsig._formats.names import NamedGraph, match_keys
from bddsig._structures.selection.conditions import folded
from bddsig._system.system import System

__all__ = ["by_component", "match_names"]

_Value = TypeVar("_Value")


def match_names(
    given: Mapping[str, _Value], system: System, graph: NamedGraph | None
) -> dict[Hashable, _Value]:
    """As `match_keys`, but a name such as "pump" may also be a `kind` in the graph."""
    labels = {folded(label) for label in system.types}
    kinds = {folded(e.data.get("kind")) for e in graph.elements.all} if graph and given else set()
    first = {
        name: f"kind={name}"
        for name in given
        if graph and folded(name) in kinds - labels and not graph.is_name(name)
    }
    ordered = {condition: given[name] for name, condition in first.items()}
    ordered |= {name: value for name, value in given.items() if name not in first}
    return match_keys(ordered, system.types, system, graph)


def by_component(matched: Mapping[Hashable, _Value], system: System) -> dict[Hashable, _Value]:
    """Give each component the value of its type, unless it has its own."""
    types, labels = system.component_types, set(system.types)
    values = {key: matched[label] for key, label in types.items() if label in matched}
    return values | {key: matched[key] for key in types if key in matched and key not in labels}
