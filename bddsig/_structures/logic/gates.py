"""Components, and systems in series, in parallel and k-out-of-n."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

from bddsig._structures.components import Components
from bddsig._structures.logic.circuit import Gate, at_least, negated, variable
from bddsig._structures.logic.merge import (
    NAMED,
    assumptions,
    condition,
    merge_components,
    shortened,
)
from bddsig._structures.logic.reading import (
    DEFAULT_TYPE,
    plain_weight,
    read_list,
    read_name,
    read_types,
    read_weight,
)
from bddsig._structures.logic.system import CircuitSystem, gate_of
from bddsig._structures.system import System
from bddsig._support.errors import InputError

__all__ = ["Operands", "component", "k_out_of_n", "negation", "parallel", "series"]


def component(name: Hashable, *, type: Hashable = DEFAULT_TYPE, p: Any = None) -> System:
    """Return the system that works when one component does.

    Parameters
    ----------
    name
        Components of one name are one component, in whatever systems they appear.
    type
        The label of its type.
    p
        Its own probability of working: a number, or a (lower, upper) pair.

    Examples
    --------
    >>> pump = component("pump", type="pump", p=0.9)
    >>> main, spare = (component(name, type="valve", p=0.8) for name in ("main", "spare"))
    >>> round((pump & (main | spare)).reliability(), 12)
    0.864
    """
    name = read_name(name)
    own = {} if p is None else {name: plain_weight(read_weight(p, f"the probability of {name!r}"))}
    facts = [("Fails", NAMED), ("Works when", f"{name} works")]
    parts = Components(read_types({name: type}), own)
    return CircuitSystem(parts, variable(name), monotone=True, assumptions=facts)


def series(items: Iterable[Any], *, types: Mapping[Any, Hashable] | None = None) -> System:
    """Return the system that works when all the items do. The arguments are as in `k_out_of_n`.

    Examples
    --------
    >>> series(["a", parallel(["b", "c"])]).signature(exact=True).counts.tolist()
    [0, 0, 2, 1]
    """
    operands = _read(items, types)
    return _threshold(len(operands.gates), operands)


def parallel(items: Iterable[Any], *, types: Mapping[Any, Hashable] | None = None) -> System:
    """Return the system that works when any item does. The arguments are as in `k_out_of_n`.

    Examples
    --------
    >>> round(parallel(["a", "b"]).reliability(0.9), 12)
    0.99
    """
    return _threshold(1, _read(items, types))


def k_out_of_n(
    k: int, items: Iterable[Any], *, types: Mapping[Any, Hashable] | None = None
) -> System:
    """Return the system that works when at least `k` of the items do.

    Parameters
    ----------
    items
        Systems, and names of components. They may share components.
    types
        The type of each named component that none of the systems has. By default it is
        "component". Further components in it count in the signature, but never matter.

    Examples
    --------
    >>> k_out_of_n(2, ["a", "b", "c"]).signature().values.tolist()
    [0.0, 0.0, 1.0, 1.0]
    """
    operands = _read(items, types)
    if not isinstance(k, Integral) or not 1 <= k <= len(operands.gates):
        raise InputError(
            f"k must be a whole number from 1 to {len(operands.gates)}, the number of items, "
            f"not {k!r}"
        )
    return _threshold(int(k), operands)


def negation(system: System) -> System:
    """Return the system that works when another fails."""
    sentence = shortened(f"not {condition(system)}", "a subsystem fails")
    facts = assumptions([system], ("Works when", sentence))
    return CircuitSystem(system._parts, negated(gate_of(system)), monotone=None, assumptions=facts)


class Operands:
    """Systems and bare names of components, as gates over the union of their components."""

    def __init__(self, items: Sequence[Any], types: Any) -> None:
        self.systems = [item for item in items if isinstance(item, System)]
        self._items = [item if isinstance(item, System) else read_name(item) for item in items]
        self.gates: list[Gate] = [
            gate_of(item) if isinstance(item, System) else variable(item) for item in self._items
        ]
        self.parts = merge_components([system._parts for system in self.systems])
        bare = [item for item in self._items if not isinstance(item, System)]
        own = read_types(types, [name for name in bare if name not in self.parts.types])
        self.named = any(name not in self.parts.types for name in own)
        if own:
            self.parts = merge_components([self.parts, Components(own)])

    @property
    def monotone(self) -> bool | None:
        """True if every operand is known to be monotone."""
        return all(system._monotone for system in self.systems) or None

    def clauses(self) -> list[str]:
        """Say when each operand works."""
        return [
            condition(item) if isinstance(item, System) else f"{self.parts.name(item)} works"
            for item in self._items
        ]


def _read(items: Any, types: Any) -> Operands:
    listed = read_list(items, "the systems and components to combine")
    if not listed:
        raise InputError("there is nothing to combine: give at least one system or component")
    return Operands(listed, types)


def _threshold(k: int, operands: Operands) -> System:
    clauses = operands.clauses()
    if k in (1, len(clauses)):
        sentence = (" and " if k > 1 else " or ").join(clauses)
    else:
        sentence = f"at least {k:,} of these hold: {', '.join(clauses)}"
    sentence = shortened(sentence, f"at least {k:,} of {len(clauses):,} parts work")
    return CircuitSystem(
        operands.parts,
        at_least(k, operands.gates),
        monotone=operands.monotone,
        assumptions=assumptions(operands.systems, ("Works when", sentence), named=operands.named),
    )
