"""Systems from functions: those of the `dd` package, and any Python callable."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from bddsig._computed.oracle import Oracle
from bddsig._diagram.building.from_dd import NodeMachine, Nodes, copy_nodes
from bddsig._diagram.building.machine import Machine, Replay
from bddsig._diagram.building.reduce import reduce_levels
from bddsig._diagram.diagram import Diagram
from bddsig._structures.components import Components
from bddsig._structures.computed import whole_diagram
from bddsig._structures.logic.merge import NAMED
from bddsig._structures.logic.reading import WeightIndex, read_types
from bddsig._structures.logic.user_rule import UserRule
from bddsig._structures.structure import StateFunction, Structure
from bddsig._support.errors import InputError, LimitError, suggestion
from bddsig._support.memory import check_memory
from bddsig._support.progress import report

__all__ = ["from_dd", "from_function"]

_MOST_ENUMERATED = 24
_NO_LEVEL = -2  # of a component that is no variable of the function
_BYTES_A_STATE = 24
_INNER_COMPONENTS = 10  # their states are tried between two reports
_ADVICE = ("samples", "describe it with gates, rules or counts")


def from_dd(function: Any, *, types: Mapping[Any, Hashable] | None) -> Structure:
    """Return the structure of `bddsig.from_dd`."""
    if not all(hasattr(type(function), name) for name in ("low", "high", "negated")) or (
        "zdd" in type(function).__module__
    ):
        raise InputError(f"expected a function of dd.cudd or dd.autoref, not {function!r}")
    nodes = copy_nodes(function)
    levels = {function.bdd.var_at_level(level): level for level in nodes.support}
    return _ImportedStructure(
        Components(read_types(list(levels) if types is None else types)), nodes, levels
    )


def from_function(
    function: Callable[[frozenset[Any]], Any],
    *,
    types: Mapping[Any, Hashable] | Iterable[Hashable],
    monotone: bool,
) -> Structure:
    """Return the structure of `bddsig.from_function`."""
    if not callable(function):
        raise InputError(f"expected a function of the set of working components, not {function!r}")
    if types is None:
        raise InputError("types must name the components, and map each to its type")
    return _FunctionStructure(Components(read_types(types)), function, monotone)


class _ImportedStructure(Structure):
    def __init__(self, parts: Components, nodes: Nodes, levels: Mapping[Hashable, int]) -> None:
        facts = [("Fails", NAMED), ("Works when", "the dd function is true")]
        super().__init__(parts, assumptions=facts)
        components = {name: component for component, name in parts.variable_names().items()}
        self._nodes, self._levels = nodes, dict.fromkeys(parts.types, _NO_LEVEL)
        for name, level in levels.items():
            key = name if name in parts.types else components.get(str(name))
            if key is None:
                raise InputError(f"types has no variable {name!r}{suggestion(name, components)}")
            if self._levels[key] != _NO_LEVEL:
                raise InputError(f"two variables stand for the component {key!r}: rename one")
            self._levels[key] = level

    def machine(self, limit: int) -> Machine:
        order = sorted(self._levels, key=self._levels.__getitem__)
        return NodeMachine(self._nodes, order, sorted(self._levels.values()), {})


class _FunctionStructure(Structure):
    def __init__(self, parts: Components, function: StateFunction, monotone: bool) -> None:
        facts = [("Fails", NAMED), ("Works", "as the given function says")]
        super().__init__(parts, monotone=True if monotone else None, assumptions=facts)
        self._function, self.is_enumerated = function, len(parts.types) <= _MOST_ENUMERATED
        if monotone:
            self.oracle = Oracle.of(UserRule(function, self.components), len(parts.types))

    def state_function(self) -> StateFunction:
        return super().state_function() or self._function

    def machine(self, limit: int) -> Machine:
        return Replay(self.diagram(limit))

    def _compile(self, limit: int) -> Diagram:
        order, function = self.components, self.state_function()
        if self.oracle and (not self.is_enumerated or self.oracle.memo.glance(frozenset()).witness):
            return whole_diagram(self, limit)
        if len(order) > _MOST_ENUMERATED:
            raise LimitError(
                "an exact answer tries the function in every state, which is done for at most "
                f"{_MOST_ENUMERATED} components, and this system has {len(order):,}",
                *_ADVICE,
            )
        check_memory(_BYTES_A_STATE << len(order), limit, "trying every state", _ADVICE)
        outer, inner = _states(order[:-_INNER_COMPONENTS]), _states(order[-_INNER_COMPONENTS:])
        index = WeightIndex(lambda state: f"the function's value for {set(state) or '{}'}")
        ends = np.empty((len(outer), len(inner)), np.int32)
        for row, some in enumerate(outer):
            report("Trying every state", row, len(outer))
            ends[row] = [index(function(state), state) for state in map(some.union, inner)]
        levels = [np.arange(2 << i, dtype=np.int32).reshape(-1, 2) for i in range(len(order) - 1)]
        return reduce_levels(order, [*levels, ends.reshape(-1, 2)] if order else [], index.weights)


def _states(components: Sequence[Hashable]) -> list[frozenset[Hashable]]:
    """Return every set of the components, counted in binary with the first as the highest bit."""
    states: list[frozenset[Hashable]] = [frozenset()]
    for component in reversed(components):
        states += [state | {component} for state in states]
    return states
