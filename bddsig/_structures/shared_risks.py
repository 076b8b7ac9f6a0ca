"""Shared risks: further components, each of which takes out several others when it fails."""

import functools
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from bddsig._diagram.building.machine import Machine
from bddsig._diagram.building.risk_machine import RiskMachine
from bddsig._network.wiring import Wiring
from bddsig._structures.components import Components, Deferred
from bddsig._structures.logic.circuit import Gate, at_least, flatten, variable
from bddsig._structures.logic.mix import MixStructure
from bddsig._structures.logic.structure import CircuitStructure
from bddsig._structures.structure import StateFunction, Structure
from bddsig._support.errors import InputError

__all__ = ["with_risks"]

_Risks: TypeAlias = Mapping[Hashable, Sequence[Hashable]]


def with_risks(
    inner: Structure,
    risks: Mapping[Hashable, Sequence[Hashable]],
    *,
    added: Components,
    hidden: Collection[Hashable] = (),
) -> Structure:
    """Return a new structure in which a component works only if it does and all its risks do.

    `risks` maps each further component to its members, and `added` describes those components.
    The `hidden` components of `inner` cannot fail by themselves, and are none of the result, so a
    risk may have the key of one. The risks come last among the components.
    """
    hidden = frozenset(hidden)
    parts = inner.parts
    for risk in risks:
        taken = [risk] if risk in parts.types else parts.aliases.get(risk, ())
        if any(component not in hidden for component in taken):
            raise InputError(f"the risk {risk!r} has the name of a component: give it another")
    members = {risk: _members(parts, risk, keys) for risk, keys in risks.items()}
    return _Exposure(members, added, hidden).of(inner, list(risks))


def _members(parts: Components, risk: Hashable, keys: Sequence[Hashable]) -> list[Hashable]:
    found: list[Hashable] = []
    for key in keys:
        if not (components := parts.find(key)):
            raise InputError(f"{key!r} cannot fail in this system, so it cannot be in {risk!r}")
        found += components
    return list(dict.fromkeys(found))


class _Exposure:
    """Adds risks to a structure. Circuits and mixes keep their kind, and pass them on."""

    def __init__(self, risks: _Risks, added: Components, hidden: frozenset[Hashable]) -> None:
        self._risks, self._added, self._hidden = risks, added, hidden
        self._of_member: dict[Hashable, list[Hashable]] = {}
        for risk, members in risks.items():
            for member in members:
                self._of_member.setdefault(member, []).append(risk)
        self._done: dict[Structure, Structure] = {}

    def of(self, inner: Structure, risks: list[Hashable]) -> Structure:
        parts = _joined(inner.parts, self._added, risks, self._hidden)
        if isinstance(inner, CircuitStructure):
            return CircuitStructure(
                parts,
                self._circuit(inner.root),
                monotone=inner.monotone or None,
                assumptions=inner.assumptions,
                weighted=inner.weighted,
            )
        if isinstance(inner, MixStructure):
            return inner.with_tasks(parts, self._of_part)
        known = inner.parts.types
        own = {risk: [key for key in self._risks[risk] if key in known] for risk in risks}
        return _AtRisk(parts, inner, own, self._hidden.intersection(known))

    def _of_part(self, part: Structure) -> Structure:
        if part not in self._done:
            met = (risk for key in part.components for risk in self._of_member.get(key, ()))
            risks = list(dict.fromkeys(met))
            is_safe = not risks and self._hidden.isdisjoint(part.components)
            self._done[part] = part if is_safe else self.of(part, risks)
        return self._done[part]

    def _circuit(self, root: Gate) -> Gate:
        gates: list[Gate] = []
        for kind, inputs, detail in flatten([root])[0]:
            if kind == "component":
                needed = [] if detail in self._hidden else [detail]
                needed += self._of_member.get(detail, ())
                gates.append(at_least(len(needed), map(variable, needed)))
            else:
                own = self._of_part(detail) if isinstance(detail, Structure) else detail
                gates.append(Gate(kind, tuple(gates[index] for index in inputs), own))
        return gates[-1]


class _AtRisk(Structure):
    def __init__(
        self, parts: Components, inner: Structure, risks: _Risks, hidden: frozenset[Hashable]
    ) -> None:
        super().__init__(parts, monotone=inner.monotone or None, assumptions=inner.assumptions)
        self._inner, self._risks, self._hidden = inner, risks, hidden
        self._sweep: Machine | None = None
        self.is_enumerated = inner.is_enumerated
        if drawing := inner.drawing:
            self.drawing = drawing._replace(fixed={**drawing.fixed, **dict.fromkeys(hidden, True)})
        self.oracle = inner.oracle and inner.oracle.rewired(self._needs().__getitem__)

    def machine(self, limit: int) -> Machine:
        return self.sweep() or RiskMachine(self._inner.machine(limit), self._risks, self._hidden)

    def sweep(self) -> Machine | None:
        if self._sweep is None and (inner := self._inner.sweep()):
            self._sweep = RiskMachine(inner, self._risks, self._hidden)
        return self._sweep

    def wiring(self) -> Wiring | None:
        wiring = self._inner.wiring()
        return wiring and wiring.rewired(self._needs().__getitem__)

    def _needs(self) -> list[tuple[int, ...]]:
        number = {component: i for i, component in enumerate(self.components)}
        needs = {
            key: [] if key in self._hidden else [number[key]] for key in self._inner.components
        }
        for risk, members in self._risks.items():
            for member in members:
                needs[member].append(number[risk])
        return list(map(tuple, needs.values()))

    def with_target(self, node: int) -> Structure:
        return _AtRisk(self.parts, self._inner.with_target(node), self._risks, self._hidden)

    def state_function(self) -> StateFunction | None:
        function = self._inner.state_function()
        return function and functools.partial(_value, function, self._risks, self._hidden)


def _value(
    function: StateFunction,
    risks: _Risks,
    hidden: frozenset[Hashable],
    working: frozenset[Hashable],
) -> object:
    lost = (members for risk, members in risks.items() if risk not in working)
    return function((working.difference(risks) | hidden).difference(*lost))


def _joined(
    parts: Components, added: Components, risks: list[Hashable], hidden: frozenset[Hashable]
) -> Components:
    def later(own: Mapping[Hashable, Any], more: Mapping[Hashable, Any]) -> Deferred:
        return Deferred(functools.partial(_exchanged, own, hidden, more, risks))

    return replace(
        parts,
        types=_exchanged(parts.types, hidden, added.types, risks),
        probabilities=_exchanged(parts.probabilities, hidden, added.probabilities, risks),
        names=later(parts.names, added.names),
        aliases=Deferred(functools.partial(_aliases, parts, hidden, risks)),
        attributes=later(parts.attributes, added.attributes),
        links=parts.links - hidden,
    )


def _exchanged(
    own: Mapping[Hashable, Any],
    hidden: frozenset[Hashable],
    more: Mapping[Hashable, Any],
    risks: list[Hashable],
) -> dict[Hashable, Any]:
    kept = {key: value for key, value in own.items() if key not in hidden}
    return kept | {risk: more[risk] for risk in risks if risk in more}


def _aliases(
    parts: Components, hidden: frozenset[Hashable], risks: list[Hashable]
) -> dict[Hashable, Any]:
    aliases = {key: [c for c in group if c not in hidden] for key, group in parts.aliases.items()}
    aliases |= {key: [] for key in hidden if key in parts.types}
    for risk in risks:
        aliases.pop(risk, None)
    return aliases
