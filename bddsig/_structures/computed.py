"""A structure whose function is computed one state at a time."""

from collections.abc import Hashable

import numpy as np

from bddsig._computed.oracle import Oracle
from bddsig._diagram.building.machine import Machine, Replay
from bddsig._diagram.diagram import FAILS, Diagram, Weight
from bddsig._structures.components import Components
from bddsig._structures.drawing import Drawing
from bddsig._structures.logic.circuit import Gate, first_that_holds, variable
from bddsig._structures.logic.structure import CircuitStructure
from bddsig._structures.structure import Assumptions, Structure
from bddsig._support.errors import LimitError
from bddsig._support.memory import check_memory

__all__ = ["ComputedStructure", "whole_diagram"]

_MOST_BOXES, _MOST_DEAR = 300_000, 20_000
_REMEDIES = ("tolerance", "time_limit", "samples")


class ComputedStructure(Structure):
    """It may have a `drawing`, but never a `wiring`: to be connected is not enough."""

    oracle: Oracle

    def __init__(
        self, parts: Components, oracle: Oracle, drawing: Drawing | None, assumptions: Assumptions
    ) -> None:
        super().__init__(parts, monotone=True, assumptions=assumptions)
        self.oracle, self.drawing = oracle, drawing
        self._by_target: dict[int, Structure] = {}

    def machine(self, limit: int) -> Machine:
        return Replay(self.diagram(limit))

    def with_target(self, node: int) -> Structure:
        assert self.drawing
        if node not in self._by_target:
            oracle = self.oracle.between(self.drawing.network.sources, node)
            self._by_target[node] = ComputedStructure(self.parts, oracle, None, ())
        return self._by_target[node]

    def _compile(self, limit: int) -> Diagram:
        return whole_diagram(self, limit)


def whole_diagram(structure: Structure, limit: int) -> Diagram:
    """Leave no box open, and give each state the best value of any witness that works in it."""
    tree = structure.boxes
    most = _MOST_DEAR if tree.oracle.rule.is_dear else _MOST_BOXES
    while len(tree.open):
        if len(tree.splits) + len(tree.open) > most:
            reason = f"an exact answer would have to try over {most:,} states, one by one"
            raise LimitError(reason, *_REMEDIES)
        check_memory(tree.bytes, limit, "the states that were tried", _REMEDIES)
        tree.split(np.arange(min(len(tree.open), most // 100)))

    witnesses: dict[Weight, set[frozenset[int]]] = {}
    everything = frozenset(range(tree.size))
    for failed, _, _, (weight, witness) in tree.splits:
        if weight[0] != weight[1]:
            raise LimitError("a large function that gives intervals has no diagram", *_REMEDIES)
        if weight != FAILS:
            own = everything - failed if witness is None else frozenset(witness)
            witnesses.setdefault(weight, set()).add(own)
    keys: tuple[Hashable, ...] = structure.components
    gates = [*map(variable, keys)]

    def any_of(sets: set[frozenset[int]]) -> Gate:
        lists = sorted(map(sorted, sets))
        return Gate("or", tuple(Gate("and", tuple(gates[own] for own in each)) for each in lists))

    rules = [(any_of(witnesses[w]), Gate("weight", detail=w)) for w in sorted(witnesses)[::-1]]
    root = first_that_holds(rules, Gate("weight", detail=FAILS))
    circuit = CircuitStructure(structure.parts, root, monotone=True, assumptions=(), weighted=True)
    return circuit.diagram(limit)
