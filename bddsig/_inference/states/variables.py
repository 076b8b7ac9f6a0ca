"""A component with ordered states is a chain of variables: "in state j or better"."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from bddsig._diagram.building.machine import Machine, Replay
from bddsig._diagram.diagram import Diagram
from bddsig._structures.components import Components
from bddsig._structures.logic.gates import component
from bddsig._structures.logic.merge import condition
from bddsig._structures.logic.reading import DEFAULT_TYPE
from bddsig._structures.structure import Structure, structure_of
from bddsig._support.errors import InputError
from bddsig._system.system import System

__all__ = ["InState", "Reached", "in_state", "reached", "renamed", "whole_components"]


@dataclass(frozen=True)
class Reached:
    """The variable that is true if a component is in this state or a better one."""

    component: Hashable
    state: int

    def __str__(self) -> str:
        return f"{self.component}@{self.state}"


class InState(Structure):
    """A structure in which only the components in some state, or a better one, work."""

    def __init__(self, base: Structure, state: int) -> None:
        self.base, self.state = base, state
        types = {Reached(c, state): label for c, label in base.parts.types.items()}
        names = {key: f"{base.parts.name(key.component)}@{state}" for key in types}
        facts = dict(base.assumptions)
        facts["Works when"] = f"{condition(base)} in state {state} or better"
        parts = Components(dict(types.items()), names=dict(names.items()))
        super().__init__(parts, monotone=base.monotone, assumptions=list(facts.items()))

    def machine(self, limit: int) -> Machine:
        return Replay(self.diagram(limit))

    def _compile(self, limit: int) -> Diagram:
        return renamed(self.base.diagram(limit), self.state)


def in_state(part: Any, state: int, *, type: Hashable = DEFAULT_TYPE) -> System:
    """Return a part of a `MultiState` level: it counts components in this state or a better one.

    `part` is a `System`, or the name of one component, which may then have a `type`. State 0 is
    the worst. Parts combine as other systems do, even if they ask different states of a component.
    Only `MultiState` knows that those go together, so ask it, and not the part.

    Examples
    --------
    >>> import bddsig
    >>> level = bddsig.in_state("pump", 2) | bddsig.in_state("spare", 1)
    >>> p = {"pump": [0.25, 0.25, 0.5], "spare": [0.5, 0.5, 0]}
    >>> bddsig.MultiState([level]).probabilities(p).tolist()
    [0.25, 0.75]
    """
    if isinstance(state, bool) or not isinstance(state, Integral) or state < 1:
        raise InputError(f"state must be a whole number, 1 or more, not {state!r}")
    if not isinstance(part, System):
        base = component(part, type=type, p=None)
    elif type != DEFAULT_TYPE:
        raise InputError("type goes with the name of a component, and a system has its own types")
    else:
        base = structure_of(part)
    if any(isinstance(key, Reached) for key in base.components):
        raise InputError("this system asks for states already")
    return System(InState(base, int(state)))


def reached(key: Hashable) -> Reached:
    """Return the variable for a system's component. One with no state is asked for state 1."""
    return key if isinstance(key, Reached) else Reached(key, 1)


def renamed(diagram: Diagram, state: int) -> Diagram:
    """Return the diagram that asks this state of its components."""
    return replace(diagram, variables=tuple(Reached(key, state) for key in diagram.variables))


def whole_components(structure: Structure) -> Components:
    """Return the components whose states a structure asks about."""
    if isinstance(structure, InState):
        return structure.base.parts
    parts = structure.parts
    types: dict[Hashable, Hashable] = {}
    for key, label in parts.types.items():
        if types.setdefault(own := reached(key).component, label) != label:
            raise InputError(
                f"component {own!r} has the types {types[own]!r} and {label!r}: give it one type"
            )
    names: Mapping[Hashable, str] = {
        reached(key).component: name.rpartition("@")[0] if isinstance(key, Reached) else name
        for key, name in parts.names.items()
    }
    return replace(parts, types=types, names=names)
