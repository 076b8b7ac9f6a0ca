"""Simplify a circuit, and set aside its modules: the parts that share no component with the rest.

A literal is twice the number of a node, plus one if it is negated. Node 0 is true.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import Literal, NamedTuple

from bddsig._diagram.gates.modules import TO_HIGH, TO_LOW
from bddsig._diagram.gates.store import FALSE, TRUE
from bddsig._structures.logic.circuit import GateRow, Leaf
from bddsig._support.progress import report

__all__ = ["Netlist", "Node"]

_MOST_ROUNDS = 6
_STAGE = "Simplifying"


class Node(NamedTuple):
    """A gate over literals. An "if" has a condition and two results."""

    kind: Literal["and", "atleast", "xor", "if"]
    inputs: tuple[int, ...]
    least: int = 0


class Netlist:
    """Gates over variables. A variable is a leaf, or a module: a conjunction of other variables.

    Without `modules` there are none, and the `fixed` components are in none.

    Attributes
    ----------
    gates
        Those under the `tops`, each after its inputs.
    """

    def __init__(
        self,
        rows: Sequence[GateRow],
        tops: Sequence[int],
        fixed: Collection[Hashable] = (),
        *,
        modules: bool = True,
    ) -> None:
        self.leaves: dict[int, Leaf] = {}
        self.gates: dict[int, Node] = {}
        self._modules: dict[int, tuple[int, ...]] = {}
        self._sizes: dict[int, int] = {}  # in components, of each variable that may join a module
        self._count = len(rows) + 1
        for number, row in enumerate(rows, 1):
            inputs = tuple([2 * index + 2 for index in row.inputs])
            if row.leaf:
                self.leaves[number] = row.leaf
                if row.kind == "component" and row.detail not in fixed:
                    self._sizes[number] = 1
            elif row.kind == "not":
                self.gates[number] = Node("and", (inputs[0] ^ 1,))
            elif row.kind == "xor" or row.kind == "if":
                self.gates[number] = Node(row.kind, inputs)
            else:
                least = {"and": len(inputs), "meet": len(inputs), "or": 1}.get(row.kind)
                self.gates[number] = Node("atleast", inputs, row.least if least is None else least)
        self.tops = [2 * top + 2 for top in tops]
        self._fold()
        for _ in range(_MOST_ROUNDS):
            self._absorb()
            if not (modules and self._find_modules()):
                break
            self._fold()

    def spelled(self, variable: int) -> Iterator[tuple[Leaf, int, int]]:
        """Yield a variable's leaves in order, each with the place to go to if it fails or works.

        A place is one among these leaves, or `TO_LOW` or `TO_HIGH` once the variable is decided.
        """
        waiting = [(2 * variable, 0, TO_LOW, TO_HIGH)]
        while waiting:
            literal, place, low, high = waiting.pop()
            if literal & 1:
                low, high = high, low
            if literal >> 1 in self.leaves:
                yield self.leaves[literal >> 1], low, high
                continue
            place += self._sizes[literal >> 1]
            for inner in reversed(self._modules[literal >> 1]):
                place -= self._sizes[inner >> 1]
                waiting.append((inner, place, low, high))
                high = place

    def _fold(self) -> None:
        """Work out constants, skip gates of one input, and merge equal gates."""
        same: dict[int, int] = {}
        known: dict[object, int] = {}
        gates: dict[int, Node] = {}
        for done, (number, (kind, given, least)) in enumerate(self.gates.items()):
            if not done % 4096:
                report(_STAGE, done, len(self.gates))
            inputs = [same.get(x >> 1, x & ~1) ^ x & 1 for x in given]
            sign = 0
            if kind == "atleast":
                least -= inputs.count(TRUE)
                inputs = [x for x in inputs if x > FALSE]
                if not 0 < least <= len(inputs):
                    kind, inputs = "and", [TRUE if least <= 0 else FALSE]
                elif least == len(inputs):
                    kind = "and"
                elif least == 1:
                    kind, inputs, sign = "and", [x ^ 1 for x in inputs], 1
            if kind == "and":
                distinct = dict.fromkeys(inputs)
                distinct.pop(TRUE, None)
                inputs, least = list(distinct), 0
                if FALSE in distinct or len({x >> 1 for x in inputs}) < len(inputs):
                    inputs = [FALSE]
                if len(inputs) < 2:
                    same[number] = (inputs[0] if inputs else TRUE) ^ sign
                    continue
            key = kind, least, *(inputs if kind == "if" else sorted(inputs))
            same[number] = 2 * (first := known.setdefault(key, number)) + sign
            if first == number:
                gates[number] = Node(kind, tuple(inputs), least)
        self.tops = [same.get(x >> 1, x & ~1) ^ x & 1 for x in self.tops]
        needed = {top >> 1 for top in self.tops}
        for number in reversed(gates):
            if number in needed:
                needed.update([x >> 1 for x in gates[number].inputs])
        self.gates = {number: gate for number, gate in gates.items() if number in needed}

    def _absorb(self) -> None:
        """Let each conjunction take in those that only it reads."""
        gates = self.gates
        reads = Counter([x >> 1 for gate in gates.values() for x in gate.inputs])
        reads.update(top >> 1 for top in self.tops)
        lone = {2 * n for n, gate in gates.items() if gate.kind == "and" and reads[n] == 1}
        for number in reversed(list(gates)):
            gate = gates.get(number)
            if gate and gate.kind == "and" and not lone.isdisjoint(gate.inputs):
                inputs, rest = [], list(reversed(gate.inputs))
                while rest:
                    if (literal := rest.pop()) in lone:
                        rest += reversed(gates.pop(literal >> 1).inputs)
                    else:
                        inputs.append(literal)
                gates[number] = Node("and", tuple(dict.fromkeys(inputs)))

    def _find_modules(self) -> bool:
        """Join the variables that are read together, and only so. Return whether there were any."""
        readers: dict[int, list[int]] = {}
        bound = {top >> 1 for top in self.tops}
        for number, gate in self.gates.items():
            if gate.kind != "and":
                bound.update([x >> 1 for x in gate.inputs])
            for literal in gate.inputs:
                readers.setdefault(literal, []).append(number)
        circles: dict[tuple[int, ...], int] = {}
        circle = {
            literal: circles.setdefault(tuple(own), len(circles))
            for literal, own in readers.items()
            if literal ^ 1 not in readers and literal >> 1 not in bound
        }
        sizes, before = self._sizes, len(self._modules)
        joined: dict[int, int] = {}
        for done, (number, gate) in enumerate(list(self.gates.items())):
            if not done % 4096:
                report(_STAGE, done, len(self.gates))
            groups: dict[int, list[int]] = {}
            for literal in gate.inputs:
                if literal >> 1 in sizes and literal in circle:
                    groups.setdefault(circle[literal], []).append(literal)
            renamed: dict[int, int] = {}
            for key, group in groups.items():
                if len(group) == len(gate.inputs) and len(readers[group[0]]) == 1:
                    del self.gates[number]
                    self._add_module(number, group)
                elif len(group) > 1:
                    if key not in joined:
                        joined[key], self._count = self._count, self._count + 1
                        self._add_module(joined[key], group)
                    renamed |= dict.fromkeys(group, 2 * joined[key])
            if renamed:
                self.gates[number] = Node("and", tuple([renamed.get(x, x) for x in gate.inputs]))
        return len(self._modules) > before

    def _add_module(self, number: int, literals: list[int]) -> None:
        # With the largest part last, few parts are ever begun and not finished.
        self._modules[number] = tuple(sorted(literals, key=lambda x: self._sizes[x >> 1]))
        self._sizes[number] = sum(self._sizes[literal >> 1] for literal in literals)
