"""A system that is a circuit."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager

from bddsig._diagram.building.build import build
from bddsig._diagram.building.machine import Machine, Replay
from bddsig._diagram.diagram import Diagram
from bddsig._structures.compiler.compile import Compilation
from bddsig._structures.components import Components
from bddsig._structures.logic.circuit import CircuitFunction, Gate, flatten, state_function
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
        self._compilation: Compilation | None = None

    def machine(self, limit: int) -> Machine:
        with self._resumed(limit) as compilation:
            return compilation.machines(limit)[0]

    def diagram_within(self, max_width: int, limit: int) -> Diagram | None:
        if self.compiled is None:
            with self._resumed(limit) as compilation:
                if not compilation.is_at_hand(limit):
                    return None
        return super().diagram_within(max_width, limit)

    def enclosing_machines(
        self, works: Mapping[Hashable, float], max_width: int, limit: int
    ) -> tuple[Machine, Machine]:
        if self.compiled is not None:
            machine = Replay(self.compiled)
            return machine, machine
        with self._resumed(limit) as compilation:
            return compilation.enclosing(works, max_width, limit)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_compilation": None}

    def _compile(self, limit: int) -> Diagram:
        compilation, self._compilation = self._compilation, None
        if compilation is None or not compilation.can_go_on:
            compilation = Compilation([self.root], self.components, limit, lazy=False)
        return build(compilation.machines(limit)[0], limit)

    @contextmanager
    def _resumed(self, limit: int) -> Iterator[Compilation]:
        """Go on with the work for ever wider bounds. It is dropped if an exception stops it."""
        compilation, self._compilation = self._compilation, None
        compilation = compilation or Compilation([self.root], self.components, limit, lazy=True)
        yield compilation
        self._compilation = compilation

    def state_function(self) -> StateFunction | None:
        rows = flatten([self.root])[0]
        subsystems = {}
        for index, row in enumerate(rows):
            if row.leaf and row.kind == "system":
                if (function := state_function(row.leaf.system)) is None:
                    return None
                subsystems[index] = function
        return CircuitFunction(rows, subsystems)


def gate_of(system: Structure, *, weights: bool = False) -> Gate:
    """Return a system as a gate. Only with `weights` may that have weights as leaves."""
    if isinstance(system, CircuitStructure) and (weights or not system.weighted):
        return system.root
    return Gate("system", detail=system)
