"""The systems of a model file that have `phases` or `levels`."""

from collections.abc import Callable, Sequence
from typing import Any

from bddsig._diagram.building.machine import Machine
from bddsig._formats.models.section import Section
from bddsig._inference.states.variables import whole_components
from bddsig._structures.logic.gates import series
from bddsig._structures.logic.merge import assumptions, condition, merge_components
from bddsig._structures.structure import Structure, structure_of
from bddsig._support.errors import InputError
from bddsig._system.system import System

__all__ = ["Levelled", "Phased"]


class Phased(System):
    """A mission. As a plain system, it works when all its phases' systems do at once."""

    def __init__(self, section: Section, operand: Callable[[Section, str], System]) -> None:
        from bddsig._inference.states.mission import Mission

        records = section.sections("phases", "system", "duration", "name", "stress")
        phases = [(operand(r, "system"), r.get("duration", float, ...)) for r in records]
        names = [record.name("name" if "name" in record else "system") for record in records]
        names = [f"{n} ({i})" if names.count(n) > 1 else n for i, n in enumerate(names, 1)]
        stresses = [_stress(record, [system for system, _ in phases]) for record in records]
        self.mission = Mission(phases, names=names, stresses=stresses)
        super().__init__(series([system for system, _ in phases]))


def _stress(phase: Section, systems: Sequence[System]) -> Any:
    """Read a number, or a table by the names of types and components."""
    if not isinstance(phase.table.get("stress"), dict):
        return phase.get("stress", float, 1)
    table = phase.section("stress")
    keys = {system.name_of(key): key for system in systems for key in system.components}
    keys |= {str(label): label for system in systems for label in system.types}
    return {keys.get(name, name): table.get(name, float) for name in table.table}


class Levelled(System):
    """A system with levels. As a plain system it has its components, but answers no question.

    `chances` has the probabilities of the states, by the name of a type or a component.
    """

    def __init__(self, section: Section, levels: Sequence[System]) -> None:
        from bddsig._inference.states.multistate import MultiState

        counts, given = section.section("states"), section.section("state_probabilities")
        self.chances: dict[str, list[Any]] = {
            name: [given.probability(name, value) for value in given.get(name, list)]
            for name in given.table
        }
        for name, chances in self.chances.items():
            if any(isinstance(chance, tuple) for chance in chances):
                raise given.error(name, "each state takes one probability, not an interval")
        types = {str(label): label for level in levels for label in level.types}
        states = {types[name]: len(own) for name, own in self.chances.items() if name in types}
        states |= {types.get(name, name): counts.get(name, int) for name in counts.table}
        self.multistate = MultiState(levels, states=states)
        super().__init__(_Unanswered([structure_of(level) for level in levels]))


class _Unanswered(Structure):
    def __init__(self, levels: Sequence[Structure]) -> None:
        facts = [(f"Level {j}", condition(level)) for j, level in enumerate(levels, 1)]
        parts = merge_components([*map(whole_components, levels)])
        super().__init__(parts, monotone=True, assumptions=assumptions(levels, *facts))

    def machine(self, limit: int) -> Machine:
        raise InputError("this system has several levels: use `bddsig levels` or load_multistate")
