"""A system that is a circuit."""

from collections.abc import Sequence

from bddsig._diagram.build import Machine, build
from bddsig._diagram.diagram import Diagram
from bddsig._structures.components import Components
from bddsig._structures.logic.circuit import (
    CircuitFunction,
    Gate,
    StateFunction,
    flatten,
    state_function,
)
from bddsig._structures.logic.compile import compile_circuits
from bddsig._structures.system import System

__all__ = ["CircuitSystem", "gate_of"]


class CircuitSystem(System):
    """A circuit over components and subsystems. `weighted` says that it has weights as leaves."""

    def __init__(
        self,
        parts: Components,
        root: Gate,
        *,
        monotone: bool | None,
        assumptions: Sequence[tuple[str, str]],
        weighted: bool = False,
    ) -> None:
        super().__init__(parts, monotone=monotone, assumptions=assumptions)
        self._root = root
        self._weighted = weighted

    def _machine(self, limit: int) -> Machine:
        return compile_circuits([self._root], self.components, limit, lazy=True)[0]

    def _compile(self, limit: int) -> Diagram:
        return build(compile_circuits([self._root], self.components, limit)[0], limit)

    def _state_function(self) -> StateFunction | None:
        rows = flatten([self._root])[0]
        subsystems = {}
        for index, row in enumerate(rows):
            if row.kind == "system":
                if (function := state_function(row.detail)) is None:
                    return None
                subsystems[index] = function
        return CircuitFunction(rows, subsystems)


def gate_of(system: System, *, weights: bool = False) -> Gate:
    """Return a system as a gate. Only with `weights` may that have weights as leaves."""
    if isinstance(system, CircuitSystem) and (weights or not system._weighted):
        return system._root
    return Gate("system", detail=system)
