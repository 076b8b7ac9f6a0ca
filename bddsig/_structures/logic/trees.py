"""Static fault trees, whose gates and events are true on failure."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from numbers import Integral
from typing import Any, NamedTuple

from bddsig._structures.components import Components
from bddsig._structures.logic.circuit import Gate, at_least, negated
from bddsig._structures.logic.gates import Operands
from bddsig._structures.logic.merge import assumptions, merge_components
from bddsig._structures.logic.reading import (
    plain_weight,
    read_list,
    read_name,
    read_weight,
)
from bddsig._structures.logic.structure import CircuitStructure
from bddsig._structures.structure import Handle, Structure
from bddsig._support.errors import InputError, listing, suggestion

__all__ = ["FaultTree", "TreeGate", "from_fault_tree", "inputs_first"]

_KINDS = ("and", "or", "atleast", "not", "xor")

Complaint = Callable[[str, Hashable], Exception]
"""Makes the error for a message about a gate, or about none in particular."""


class TreeGate(NamedTuple):
    """A gate of one of `_KINDS`. An "and" of nothing is true, and an "or" of nothing is false."""

    kind: str
    inputs: tuple[Hashable, ...]
    least: int = 0


def from_fault_tree(
    gates: Mapping[Any, tuple[Any, ...]],
    *,
    top: Hashable,
    failure_probabilities: Mapping[Any, Any] | None,
    types: Mapping[Any, Hashable] | None,
) -> Structure:
    """Return the structure of `bddsig.from_fault_tree`."""
    if not isinstance(gates, Mapping):
        raise InputError(f"gates must map each gate's name to its kind and inputs, not {gates!r}")
    checked = {name: _read_gate(name, gate) for name, gate in gates.items()}
    tree = FaultTree(checked, top, lambda message, _: InputError(message))
    operands = Operands(tree.events, types)
    parts = operands.parts
    if failure_probabilities is not None:
        own = _working_probabilities(failure_probabilities, tree, checked, parts)
        parts = merge_components([parts, Components({}, own)])
    return tree.structure(parts, operands)


class FaultTree:
    """The part of a set of gates that lies under a top event.

    Attributes
    ----------
    gates
        The gates under the top, each after its inputs.
    events
        The inputs of those that are no gates.
    """

    def __init__(self, gates: Mapping[Hashable, TreeGate], top: Hashable, error: Complaint) -> None:
        order = inputs_first({name: gate.inputs for name, gate in gates.items()}, error)
        if top is None:
            inputs = {name for gate in gates.values() for name in gate.inputs}
            tops = [name for name in gates if name not in inputs]
            if len(tops) != 1:
                several = f"{listing(tops)} are inputs of no gate: choose one with top (--top)"
                raise error(several if tops else "the fault tree has no gates", None)
            top = tops[0]
        elif read_name(top, "top") not in gates:
            raise error(f"the top event {top!r} is not a gate{suggestion(top, gates)}", None)
        needed = {top}
        for name in reversed(order):
            if name in needed:
                needed.update(gates[name].inputs)
        self.top = top
        self.gates = {name: gates[name] for name in order if name in needed}
        under = (name for key, gate in gates.items() if key in needed for name in gate.inputs)
        self.events = [name for name in dict.fromkeys(under) if name not in gates]

    def structure(self, parts: Components, operands: Operands) -> Structure:
        """Return the system, given its components and the operands that are its `events`."""
        absent = dict(zip(self.events, operands.gates, strict=True))
        for name, gate in self.gates.items():
            absent[name] = _absence(gate, [absent[inner] for inner in gate.inputs])
        coherent = all(gate.kind not in ("not", "xor") for gate in self.gates.values())
        facts = [("Fails", "the basic events of a fault tree")]
        if operands.systems:
            facts = assumptions(operands.systems, named=operands.named)
        return CircuitStructure(
            parts,
            absent[self.top],
            monotone=operands.monotone if coherent else None,
            assumptions=[*facts, ("Works when", f"the top event {self.top} does not occur")],
        )


def inputs_first(inputs: Mapping[Hashable, Iterable[Hashable]], error: Complaint) -> list[Hashable]:
    """Return the keys of a mapping, each after those among its inputs. A cycle is named."""
    try:
        return [name for name in TopologicalSorter(inputs).static_order() if name in inputs]
    except CycleError as found:
        cycle = found.args[1][::-1]
        names = [repr(name) for name in cycle]
        if len(names) > 12:
            names[6:-3] = [f"({len(names) - 9:,} more)"]
        message = f"these form a cycle, each using the next: {' -> '.join(names)}"
        raise error(message, cycle[0]) from None


def _absence(gate: TreeGate, inputs: list[Gate]) -> Gate:
    """Return the circuit for a gate's not occurring, given those for its inputs."""
    if gate.kind == "not":
        return negated(inputs[0])
    if gate.kind == "xor":
        return negated(Gate("xor", tuple(map(negated, inputs))))
    fatal = {"and": len(inputs), "or": 1}.get(gate.kind, gate.least)
    return at_least(len(inputs) - fatal + 1, inputs)


def _read_gate(name: Hashable, gate: Any) -> TreeGate:
    if not isinstance(gate, tuple | list) or not gate or not isinstance(gate[0], str):
        raise InputError(f"gate {name!r} must be a kind and inputs, such as ('or', ['a', 'b'])")
    kind = gate[0]
    if kind not in _KINDS:
        raise InputError(f"gate {name!r} has the unknown kind {kind!r}{suggestion(kind, _KINDS)}")
    if len(gate) != (3 if kind == "atleast" else 2):
        form = "('atleast', k, inputs)" if kind == "atleast" else f"({kind!r}, inputs)"
        raise InputError(f"gate {name!r} must have the form {form}")
    inputs = tuple(
        item if isinstance(item, Handle) else read_name(item, f"an input of gate {name!r}")
        for item in read_list(gate[-1], f"the inputs of gate {name!r}")
    )
    if not inputs or (kind == "not" and len(inputs) > 1):
        wanted = "one input" if kind == "not" else "inputs"
        raise InputError(f"gate {name!r} must have {wanted}, but has {len(inputs)}")
    least = gate[1] if kind == "atleast" else 1
    if not isinstance(least, Integral) or not 1 <= int(least) <= len(inputs):
        raise InputError(f"gate {name!r} needs a k from 1 to {len(inputs)}, not {least!r}")
    return TreeGate(kind, inputs, int(least))


def _working_probabilities(
    given: Any, tree: FaultTree, gates: Mapping[Hashable, TreeGate], parts: Components
) -> dict[Hashable, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"failure_probabilities must be a mapping by basic event, not {given!r}")
    for event in tree.events:
        if not (isinstance(event, Handle) or event in given or event in parts.probabilities):
            raise InputError(
                f"{event!r} is no gate, and has no failure probability"
                + suggestion(event, [*gates, *given])
            )
    events = {name for gate in gates.values() for name in gate.inputs if name not in gates}
    own = {}
    for event, value in given.items():
        if event in parts.types:
            lower, upper = read_weight(value, f"the failure probability of {event!r}")
            own[event] = plain_weight((1 - upper, 1 - lower))
        elif event not in events:
            hint = suggestion(event, parts.types)
            raise InputError(
                f"failure_probabilities names {event!r}, which is no basic event{hint}"
            )
    return own
