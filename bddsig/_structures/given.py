"""The system that is left when some components are known to have failed, or to be perfect."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from bddsig._diagram.building.build import build
from bddsig._diagram.building.machine import Machine, Replay
from bddsig._diagram.diagram import Diagram, Weight
from bddsig._network.wiring import Needs, Wiring
from bddsig._structures.components import Components
from bddsig._structures.computed import whole_diagram
from bddsig._structures.shares import keeping_shares
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Array
from bddsig._support.errors import InputError

__all__ = ["given"]

_MOST_NAMES = 12


class _Given(Structure):
    """What is left of `origin` when each component in `fixed` works (True) or has failed."""

    def __init__(self, origin: Structure, fixed: Mapping[Hashable, bool]) -> None:
        assumptions = list(origin.assumptions)
        for heading, state in (("Given as failed", False), ("Given as perfect", True)):
            if names := [origin.parts.name(key) for key in fixed if fixed[key] == state]:
                more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
                assumptions.append((heading, ", ".join(names[:_MOST_NAMES]) + more))
        parts = keeping_shares(_remaining(origin.parts, fixed), [origin.parts])
        super().__init__(parts, monotone=origin.monotone or None, assumptions=assumptions)
        self.origin, self.fixed, self.is_enumerated = origin, fixed, origin.is_enumerated
        if drawing := origin.drawing:
            self.drawing = drawing._replace(fixed={**fixed, **drawing.fixed})
        self.oracle = origin.oracle and origin.oracle.rewired(self._needs().__getitem__)

    def machine(self, limit: int) -> Machine:
        return self.sweep() or Replay(self.diagram(limit))

    def sweep(self) -> Machine | None:
        sweep = None if self.origin.compiled else self.origin.sweep()
        return sweep and _Restricted(sweep, self.fixed)

    def wiring(self) -> Wiring | None:
        wiring = self.origin.wiring()
        return wiring and wiring.rewired(self._needs().__getitem__)

    def _needs(self) -> list[Needs]:
        needs: dict[Hashable, Needs] = {key: (i,) for i, key in enumerate(self.components)}
        needs |= {key: () if works else None for key, works in self.fixed.items()}
        return [needs[key] for key in self.origin.components]

    def with_target(self, node: int) -> Structure:
        return _Given(self.origin.with_target(node), self.fixed)

    def _compile(self, limit: int) -> Diagram:
        if self.oracle and not self.origin.compiled and not self.is_enumerated:
            return whole_diagram(self, limit)
        # By way of the origin's diagram, which then serves every other what-if.
        return build(_Restricted(Replay(self.origin.diagram(limit)), self.fixed), limit)


def given(system: Structure, failed: Iterable[Hashable], perfect: Iterable[Hashable]) -> Structure:
    """Return the system of the other components.

    `failed` and `perfect` hold components, their names, types or comparisons,
    or are just one of these.
    """
    fixed = dict.fromkeys(_find(system.parts, failed, "failed"), False)
    for component in _find(system.parts, perfect, "perfect"):
        if not fixed.setdefault(component, True):
            raise InputError(f"{system.parts.name(component)} is given as both failed and perfect")
    if isinstance(system, _Given):
        fixed, system = {**system.fixed, **fixed}, system.origin
    rest = _Given(system, fixed)
    if system.compiled or not (system.drawing or system.oracle):  # these may need no diagram
        rest.diagram()
    return rest


def _find(parts: Components, keys: Any, role: str) -> list[Hashable]:
    groups: dict[Hashable, list[Hashable]] = {}
    for component, label in parts.types.items():
        groups.setdefault(label, []).append(component)
    groups |= {parts.name(component): [component] for component in parts.types}

    def members(key: object) -> list[Hashable]:
        try:
            return [key] if key in parts.types else [*parts.aliases.get(key, ())]
        except TypeError:
            raise InputError(f"{role} holds {key!r}, which is not a component") from None

    is_one = isinstance(keys, str | bytes) or not isinstance(keys, Iterable)
    if is_one or (isinstance(keys, tuple | frozenset) and members(keys)):
        keys = [keys]
    found: list[Hashable] = []
    for key in keys:
        components: Sequence[Hashable] = members(key) or groups.get(key) or ()
        if not components and key not in parts.aliases:
            components = parts.select(key).members if parts.is_name(key) else parts.find(key)
        if not components and role == "failed":
            raise InputError(
                f"{key!r} cannot fail in this system: make a system in which it is a component"
            )
        if not components and key in parts.gone:
            raise InputError(f"the state of {key!r} is given already: start from the whole system")
        found += components
    return found


class _Restricted(Machine):
    """A machine that runs through its fixed levels without stopping."""

    def __init__(self, whole: Machine, fixed: Mapping[Hashable, bool]) -> None:
        self._whole, self._fixed = whole, fixed
        self._levels = [i for i, key in enumerate(whole.variables) if key not in fixed]
        self.variables = [whole.variables[level] for level in self._levels]
        self.forecast = None if whole.forecast is None else whole.forecast[self._levels]
        self.slots, self.most_slots = whole.slots, whole.most_slots

    def start(self) -> Array:
        return self._run_on(0, self._whole.start())

    def step(self, level: int, states: Array) -> Array:
        return self._run_on(self._levels[level] + 1, self._whole.step(self._levels[level], states))

    def outcomes(self, states: Array) -> Sequence[Weight]:
        return self._whole.outcomes(states)

    def _run_on(self, level: int, states: Array) -> Array:
        variables = self._whole.variables
        while level < len(variables) and variables[level] in self._fixed:
            states = self._whole.step(level, states)[int(self._fixed[variables[level]]) :: 2].copy()
            level += 1
        return states


def _remaining(parts: Components, fixed: Mapping[Hashable, bool]) -> Components:
    def kept(mapping: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
        return {key: value for key, value in mapping.items() if key not in fixed}

    types = kept(parts.types)
    aliases = {key: [c for c in group if c not in fixed] for key, group in parts.aliases.items()}
    emptied = [key for key, group in parts.aliases.items() if group and not aliases[key]]
    gone = {*parts.gone, *fixed, *parts.labels, *emptied} - {*types, *types.values()}
    return Components(
        types,
        probabilities=kept(parts.probabilities),
        names=parts.names,
        aliases=aliases | {key: [] for key in gone},
        attributes=kept(parts.attributes),
        links=parts.links.difference(fixed),
        gone=frozenset(gone),
        graphs=parts.graphs,
        spares_terminals=parts.spares_terminals,
        fixed={key: parts.types[key] for key in fixed},
    )
