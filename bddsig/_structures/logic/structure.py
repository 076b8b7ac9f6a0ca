"""A system that is a circuit."""

from bddsig._diagram.building.build import build
from bddsig._diagram.building.machine import Machine
from bddsig._diagram.diagram import Diagram
from bddsig._structures.components import Components
from bddsig._structures.logic.circuit import CircuitFunction, Gate, flatten, state_function
from bddsig._structures.logic.compile import compile_circuits
from bddsig._structures.structure import Assumptions, StateFunction, Structure

__all__ = ["CircuitStructure", "gate_of"]


class CircuitStructure(Structure):
    """A circuit over components and subsystems. `weighted` says that it has weights as leaves."""

    def __init__(
        self,
        parts: Components,
        root: Gate,
        *,
        monotone: bool | None,
        assumptions: Assumptions,
        weighted: bool = False,
    ) -> None:
        super().__init__(parts, monotone=monotone, assumptions=assumptions)
        self.root = root
        self.weighted = weighted

    def machine(self, limit: int) -> Machine:
        return compile_circuits([self.root], self.components, limit, lazy=True)[0]

    def _compile(self, limit: int) -> Diagram:
        return build(compile_circuits([self.root], self.components, limit)[0], limit)

    def state_function(self) -> StateFunction | None:
        rows = flatten([self.root])[0]
        subsystems = {}
        for index, row in enumerate(rows):
            if row.kind == "system":
                if (function := state_function(row.detail)) is None:
                    return None
                subsystems[index] = function
        return CircuitFunction(rows, subsystems)


def gate_of(system: Structure, *, weights: bool = False) -> Gate:
    """Return a system as a gate. Only with `weights` may that have weights as leaves."""
    if isinstance(system, CircuitStructure) and (weights or not system.weighted):
        return system.root
    return Gate("system", detail=system)
