"""Circuits: the one form that gates, path sets, fault trees, rules and assessments all take.

A gate is true where its part of the system works. Nothing here recurses, so depth is no limit.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, cast

from bddsig._diagram.building.from_dd import meet
from bddsig._diagram.building.product import blend, count_cases
from bddsig._diagram.diagram import FAILS, WORKS, Weight
from bddsig._structures.logic.reading import plain_weight, read_weight
from bddsig._structures.structure import StateFunction, Structure
from bddsig._support.progress import report

__all__ = [
    "CircuitFunction",
    "Gate",
    "GateRow",
    "Leaf",
    "Subsystem",
    "at_least",
    "first_that_holds",
    "flatten",
    "negated",
    "state_function",
    "variable",
    "weight_in",
]

Kind: TypeAlias = Literal[
    "component", "system", "weight", "and", "or", "atleast", "not", "xor", "if", "meet"
]
Subsystem: TypeAlias = tuple[StateFunction, frozenset[Hashable]]
"""A function of the working components, with the components that it takes."""
Detail: TypeAlias = Hashable | Structure | Weight | int
"""A leaf's component, system or weight, or the number of inputs that "atleast" needs."""
_Value: TypeAlias = bool | Weight
_ROWS_BETWEEN_REPORTS = 4096
_LEAVES = ("component", "system", "weight")


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Gate:
    """A node of a circuit.

    "if" has a condition and two results, and "meet" gives the common part of two weights.
    """

    kind: Kind
    inputs: tuple["Gate", ...] = ()
    detail: Detail = None

    def __reduce__(self) -> tuple[object, ...]:
        return _unflatten, (flatten([self])[0],)


class Leaf(NamedTuple):
    """What a gate without inputs stands for. Equal leaves are one."""

    kind: Kind
    detail: Detail

    @property
    def system(self) -> Structure:
        """The detail of a "system"."""
        return cast(Structure, self.detail)

    @property
    def weight(self) -> Weight:
        """The detail of a "weight"."""
        return cast(Weight, self.detail)


class GateRow(NamedTuple):
    """A gate whose inputs are the numbers of earlier rows."""

    kind: Kind
    inputs: tuple[int, ...]
    detail: Detail

    @property
    def leaf(self) -> Leaf | None:
        """What it stands for, if it is a leaf."""
        return Leaf(self.kind, self.detail) if self.kind in _LEAVES else None

    @property
    def least(self) -> int:
        """The detail of an "atleast"."""
        return cast(int, self.detail)


def variable(component: Hashable) -> Gate:
    """Return the gate that is true where a component works."""
    return Gate("component", detail=component)


def negated(gate: Gate) -> Gate:
    """Return the opposite of a gate."""
    return gate.inputs[0] if gate.kind == "not" else Gate("not", (gate,))


def at_least(count: int, gates: Iterable[Gate]) -> Gate:
    """Return the simplest gate that is true where `count` of the gates are."""
    inputs = tuple(gates)
    if count <= 0 or count > len(inputs):
        return Gate("and" if count <= 0 else "or")
    if len(inputs) == 1:
        return inputs[0]
    if count in (1, len(inputs)):
        return Gate("or" if count == 1 else "and", inputs)
    return Gate("atleast", inputs, count)


def first_that_holds(rules: Sequence[tuple[Gate, Gate]], default: Gate) -> Gate:
    """Return the gate that gives the result of the first (condition, result) that holds."""
    for condition, result in reversed(rules):
        default = Gate("if", (condition, result, default))
    return default


def flatten(roots: Sequence[Gate]) -> tuple[list[GateRow], list[int]]:
    """Return the rows under some gates, inputs first, and the row of each of those gates.

    Equal leaves share a row. An "and" or "or" takes in those of its kind that only it reads.
    """
    readers: Counter[Gate] = Counter()
    waiting = list(roots)
    while waiting:
        readers[gate := waiting.pop()] += 1
        if readers[gate] == 1:
            waiting.extend(gate.inputs)

    def inputs_of(gate: Gate) -> list[Gate]:
        found, rest = [], list(reversed(gate.inputs))
        while rest:
            inner = rest.pop()
            if inner.kind == gate.kind and gate.kind in ("and", "or") and readers[inner] == 1:
                rest.extend(reversed(inner.inputs))
            else:
                found.append(inner)
        return found

    def key(gate: Gate) -> Hashable:
        return (gate.kind, gate.detail) if gate.kind in _LEAVES else gate

    rows: list[GateRow] = []
    number: dict[Hashable, int] = {}
    stack: list[tuple[Gate, list[Gate] | None]] = [(root, None) for root in reversed(roots)]
    while stack:
        gate, inputs = stack.pop()
        if inputs is not None:
            if rows and not len(rows) % _ROWS_BETWEEN_REPORTS:
                report("Simplifying", len(rows), len(readers))
            number[key(gate)] = len(rows)
            rows.append(
                GateRow(gate.kind, tuple(number[key(inner)] for inner in inputs), gate.detail)
            )
        elif key(gate) not in number:
            stack.append((gate, inputs := inputs_of(gate)))
            stack.extend((inner, None) for inner in reversed(inputs))
    return rows, [number[key(root)] for root in roots]


def _unflatten(rows: Sequence[GateRow]) -> Gate:
    gates: list[Gate] = []
    for kind, inputs, detail in rows:
        gates.append(Gate(kind, tuple(gates[index] for index in inputs), detail))
    return gates[-1]


def state_function(structure: Structure) -> Subsystem | None:
    """Return a structure as a subsystem of a larger function, if it has one of its own."""
    function = structure.state_function()
    return None if function is None else (function, frozenset(structure.components))


def weight_in(
    working: frozenset[Hashable], function: StateFunction, components: frozenset[Hashable]
) -> Weight:
    """Return a subsystem's weight in a state of the whole."""
    value = function(working & components)
    if isinstance(value, bool):
        return WORKS if value else FAILS
    return read_weight(value, "the value of a structure function")


class CircuitFunction:
    """A circuit as a function of the set of working components.

    `subsystems` gives the `state_function` of each "system" row.
    """

    def __init__(self, rows: Sequence[GateRow], subsystems: dict[int, Subsystem]) -> None:
        self._rows = [row._replace(detail=None) if row.kind == "system" else row for row in rows]
        self._subsystems = subsystems

    def __call__(self, working: frozenset[Hashable]) -> object:
        weights = {index: weight_in(working, *own) for index, own in self._subsystems.items()}
        certain = {index: w == WORKS for index, w in weights.items() if w in (WORKS, FAILS)}
        doubtful = [index for index in weights if index not in certain]
        if not doubtful:
            value = self._evaluate(working, certain)
            return value if isinstance(value, bool) else plain_weight(value)
        count_cases(len(doubtful))
        values = [
            self._evaluate(working, certain | dict(zip(doubtful, case, strict=True)))
            for case in itertools.product((False, True), repeat=len(doubtful))
        ]
        results = [read_weight(value, "a weight") for value in values]
        return plain_weight(blend(results, [weights[index] for index in doubtful]))

    def _evaluate(self, working: frozenset[Hashable], subsystems: dict[int, bool]) -> _Value:
        values: list[_Value] = []
        for row in self._rows:
            if row.kind == "component":
                values.append(row.detail in working)
            elif row.kind == "system":
                values.append(subsystems[len(values)])
            else:
                values.append(_MEANINGS[row.kind]([values[index] for index in row.inputs], row))
        return values[-1]


_MEANINGS: dict[Kind, Callable[[list[_Value], GateRow], _Value]] = {
    "weight": lambda _, row: cast(Weight, row.detail),
    "and": lambda inputs, _: all(inputs),
    "or": lambda inputs, _: any(inputs),
    "atleast": lambda inputs, row: inputs.count(True) >= row.least,
    "not": lambda inputs, _: not inputs[0],
    "xor": lambda inputs, _: inputs.count(True) % 2 == 1,
    "if": lambda inputs, _: inputs[1] if inputs[0] else inputs[2],
    "meet": lambda inputs, _: meet(*cast(list[Weight], inputs)),
}
