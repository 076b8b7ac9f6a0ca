"""Compile circuits with `dd`, into machines over one order.

A subsystem such as a network never passes through `dd`. It is one variable there, placed right
after its last component, and its own machine runs beside the circuit's to give it its value.
"""

from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from bddsig._diagram.building.from_dd import NodeMachine, Nodes, copy_nodes
from bddsig._diagram.building.machine import Machine
from bddsig._diagram.building.product import Substitution
from bddsig._structures.logic.circuit import Gate, Row, flatten
from bddsig._structures.logic.order import by_influence, depth_first, influence_cost, weave
from bddsig._structures.logic.subsystems import Subsystems
from bddsig._support.errors import LimitError
from bddsig._support.memory import check_memory, format_bytes
from bddsig._support.native import dd_manager
from bddsig._support.native.dd_manager import Function, Manager
from bddsig._support.progress import report

__all__ = ["compile_circuits"]

_HEAD_START = 500_000  # nodes that the first order may make before the second is tried
_MOST_STEPS = 10**8  # of `by_influence`, three of which cost about as much as a node
_BYTES_A_COPIED_NODE = 250
_ADVICE = "Ask for an estimate with sample_signature (--samples)"


class _Level(NamedTuple):
    """A variable of `dd`: the kind and detail of the leaf that it stands for."""

    kind: str
    detail: Any


_Result: TypeAlias = tuple[list[_Level], list[Nodes]]
_Attempt: TypeAlias = Generator[tuple[int, int], None, _Result | None]


def compile_circuits(
    roots: Sequence[Gate], components: Sequence[Hashable], limit: int, *, lazy: bool = False
) -> list[Machine]:
    """Return a machine for each root. All read all the components, in the same order."""
    rows, tops = flatten(roots)
    subsystems = Subsystems([row.detail for row in rows if row.kind == "system"], limit, lazy=lazy)

    def attempt(visit: Callable[[], list[int]]) -> _Attempt:
        return (
            yield from _apply(rows, tops, _levels(rows, visit(), components, subsystems), limit)
        )

    attempts = {attempt(lambda: depth_first(rows, tops, subsystems.chains)): 0}
    if not subsystems.chains and (steps := influence_cost(rows)) <= _MOST_STEPS:
        attempts[attempt(lambda: by_influence(rows, tops))] = _HEAD_START + steps // 3
    levels, functions = _race(attempts, len(rows), limit)
    return [_machine(nodes, levels, subsystems) for nodes in functions]


def _levels(
    rows: Sequence[Row], visits: list[int], components: Sequence[Hashable], subsystems: Subsystems
) -> list[_Level]:
    """Place the components, the subsystems and the weights."""
    met: list[Hashable] = []
    for kind, _, detail in (rows[index] for index in visits):
        met += [detail] if kind == "component" else subsystems.machines[detail].variables[-1:]
    order = weave(met, subsystems.chains)
    used = set(order)
    order = [component for component in components if component not in used] + order
    places = {_Level("component", component): (i, 0) for i, component in enumerate(order)}
    for system, machine in subsystems.machines.items():
        last = places[_Level("component", machine.variables[-1])][0] if machine.variables else -1
        places[_Level("system", system)] = (
            len(order) if system in subsystems.weighted else last,
            1,
        )
    weights = [_Level("weight", row.detail) for row in rows if row.kind == "weight"]
    return sorted(places, key=places.__getitem__) + weights


def _race(delays: dict[_Attempt, int], total: int, limit: int) -> _Result:
    """Advance whichever attempt has spent least, counting its delay, until one of them is done."""
    spent = dict(delays)
    furthest = 0
    try:
        while spent:
            attempt = min(spent, key=spent.__getitem__)
            try:
                done, effort = next(attempt)
            except StopIteration as end:
                result: _Result | None = end.value
                if result is not None:
                    return result
                del spent[attempt]
            else:
                spent[attempt] = delays[attempt] + effort
                furthest = max(furthest, done)
                report("Combining gates", furthest, total)
    finally:
        for attempt in delays:
            attempt.close()  # frees its nodes before their manager, which CUDD insists on
    raise LimitError(
        f"combining the gates would pass the memory limit of {format_bytes(limit)}. {_ADVICE}, or "
        "raise memory_limit (--memory-limit)."
    )


def _apply(rows: Sequence[Row], tops: Sequence[int], levels: list[_Level], limit: int) -> _Attempt:
    """Evaluate the rows in `dd`, yielding the row and the effort after each operation.

    Gives None if it runs out of its half of the memory, the other half being a rival's.
    """
    manager = dd_manager.new_manager()
    manager.configure(reordering=False)
    names = {level: f"x{index}" for index, level in enumerate(levels)}
    manager.declare(*names.values())
    dd_manager.cap_memory(manager, limit // 2)
    last_reader = {inner: index for index, row in enumerate(rows) for inner in row.inputs}
    last_reader.update(dict.fromkeys(tops, -1))
    values: dict[int, Function] = {}
    effort = 0
    try:
        with dd_manager.room_to_recurse(manager):
            for index, (kind, inputs, detail) in enumerate(rows):
                if kind in ("component", "system", "weight"):
                    values[index] = manager.var(names[_Level(kind, detail)])
                    continue
                for values[index] in _steps(manager, kind, [values[i] for i in inputs], detail):
                    effort = dd_manager.effort(manager, values[index], effort)
                    yield index, effort
                for inner in inputs:
                    if last_reader[inner] == index:
                        values.pop(inner, None)
            size = sum(values[top].dag_size for top in tops)
    except (ValueError, RuntimeError, MemoryError):
        return None
    else:
        check_memory(size * _BYTES_A_COPIED_NODE, limit, "the diagram of the gates", _ADVICE)
        return levels, [copy_nodes(values[top]) for top in tops]
    finally:
        values.clear()


def _steps(manager: Manager, kind: str, inputs: list[Function], count: int) -> Iterator[Function]:
    """Yield partial results of a gate, and last its value."""
    if kind in ("not", "if"):
        yield ~inputs[0] if kind == "not" else manager.ite(*inputs)
        return
    # From the bottom up, an input that lies above the others costs only its own size.
    inputs.sort(key=lambda function: -function.level)
    if kind == "atleast":
        enough = [manager.true] + [manager.false] * count
        for seen, function in enumerate(inputs, 1):
            for need in range(min(seen, count), max(0, count - len(inputs) + seen - 1), -1):
                enough[need] = manager.ite(function, enough[need - 1], enough[need])
            yield enough[min(seen, count)]
        return
    if len(inputs) <= 1:
        yield inputs[0] if inputs else manager.true if kind == "and" else manager.false
    # Neighbours are paired off, so that thousands of inputs do not each meet a large result.
    while len(inputs) > 1:
        paired = []
        for lower, upper in zip(inputs[::2], inputs[1::2], strict=False):
            paired.append(manager.apply("and" if kind == "meet" else kind, upper, lower))
            yield paired[-1]
        inputs = paired + inputs[2 * len(paired) :]


def _machine(nodes: Nodes, levels: list[_Level], subsystems: Subsystems) -> Machine:
    support = set(nodes.support)
    read: dict[int, Hashable] = {}
    inner = []
    for index, (kind, detail) in enumerate(levels):
        if kind == "component":
            read[index] = detail
        elif kind == "system" and index in support:
            read[index] = subsystems.machines[detail]
            inner.append(detail)
    weights = {index: level.detail for index, level in enumerate(levels) if level.kind == "weight"}
    outer = NodeMachine(nodes, list(read.values()), list(read), weights)
    return Substitution(outer, len(subsystems.weighted.intersection(inner))) if inner else outer
