"""Components, and systems in series, in parallel and k-out-of-n."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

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
    plain_weight,
    read_list,
    read_name,
    read_types,
    read_weight,
)
from bddsig._structures.logic.structure import CircuitStructure, gate_of
from bddsig._structures.structure import Handle, Structure, structure_of
from bddsig._support.errors import InputError
from bddsig._values.repair import Repair, in_years, long_run

__all__ = ["Operands", "component", "k_out_of_n", "negation", "parallel", "series"]


def component(name: Hashable, *, type: Hashable, p: Any) -> Structure:
    """Return the structure of `bddsig.component`."""
    name = read_name(name)
    own: dict[Hashable, Any] = {}
    if isinstance(p, Repair):
        p = in_years(p)
        if p.per is not None or np.ndim(long_run(p, f"component {name!r}")[0]):
            raise InputError(
                f"the Repair of {name!r} takes numbers or pairs: no arrays, and no per"
            )
        own[name] = p
    elif p is not None:
        own[name] = plain_weight(read_weight(p, f"the probability of {name!r}"))
    facts = [("Fails", NAMED), ("Works when", f"{name} works")]
    parts = Components(read_types({name: type}), own)
    return CircuitStructure(parts, variable(name), monotone=True, assumptions=facts)


def series(items: Iterable[Any], *, types: Mapping[Any, Hashable] | None = None) -> Structure:
    """Return the structure of `bddsig.series`."""
    operands = _read(items, types)
    return _threshold(len(operands.gates), operands)


def parallel(items: Iterable[Any], *, types: Mapping[Any, Hashable] | None = None) -> Structure:
    """Return the structure of `bddsig.parallel`."""
    return _threshold(1, _read(items, types))


def k_out_of_n(
    k: int, items: Iterable[Any], *, types: Mapping[Any, Hashable] | None = None
) -> Structure:
    """Return the structure of `bddsig.k_out_of_n`."""
    operands = _read(items, types)
    if not isinstance(k, Integral) or not 1 <= k <= len(operands.gates):
        raise InputError(
            f"k must be a whole number from 1 to {len(operands.gates)}, the number of items, "
            f"not {k!r}"
        )
    return _threshold(int(k), operands)


def negation(system: Structure) -> Structure:
    """Return the system that works when another fails."""
    sentence = shortened(f"not {condition(system)}", "a subsystem fails")
    facts = assumptions([system], ("Works when", sentence))
    return CircuitStructure(
        system.parts, negated(gate_of(system)), monotone=None, assumptions=facts
    )


class Operands:
    """Systems and bare names of components, as gates over the union of their components."""

    def __init__(self, items: Sequence[Any], types: Any) -> None:
        self._items = [structure_of(x) if isinstance(x, Handle) else read_name(x) for x in items]
        self.systems = [item for item in self._items if isinstance(item, Structure)]
        self.gates: list[Gate] = [
            gate_of(item) if isinstance(item, Structure) else variable(item) for item in self._items
        ]
        self.parts = merge_components([system.parts for system in self.systems])
        bare = [item for item in self._items if not isinstance(item, Structure)]
        own = read_types(types, [name for name in bare if name not in self.parts.types])
        self.named = any(name not in self.parts.types for name in own)
        if own:
            self.parts = merge_components([self.parts, Components(own)])

    @property
    def monotone(self) -> bool | None:
        """True if every operand is known to be monotone."""
        return all(system.monotone for system in self.systems) or None

    def clauses(self) -> list[str]:
        """Say when each operand works."""
        return [
            condition(item) if isinstance(item, Structure) else f"{self.parts.name(item)} works"
            for item in self._items
        ]


def _read(items: Any, types: Any) -> Operands:
    listed = read_list(items, "the systems and components to combine")
    if not listed:
        raise InputError("there is nothing to combine: give at least one system or component")
    return Operands(listed, types)


def _threshold(k: int, operands: Operands) -> Structure:
    clauses = operands.clauses()
    if k in (1, len(clauses)):
        sentence = (" and " if k > 1 else " or ").join(clauses)
    else:
        sentence = f"at least {k:,} of these hold: {', '.join(clauses)}"
    sentence = shortened(sentence, f"at least {k:,} of {len(clauses):,} parts work")
    return CircuitStructure(
        operands.parts,
        at_least(k, operands.gates),
        monotone=operands.monotone,
        assumptions=assumptions(operands.systems, ("Works when", sentence), named=operands.named),
    )
