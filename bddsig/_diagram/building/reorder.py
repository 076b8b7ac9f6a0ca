"""Put a diagram's variables in another order, and drop those that do not matter."""

from collections.abc import Hashable, Sequence

import numpy as np

from bddsig._diagram.building.reduce import reduce_levels
from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array
from bddsig._support.hashing import unique_rows
from bddsig._support.memory import check_memory
from bddsig._support.progress import report

__all__ = ["essential", "reorder"]

_BYTES_A_NODE = 100  # of the level in hand: two copies, and the tables that find equal ones
_ADVICE = ("use mix without statewise, which needs no common order", "samples")


def essential(diagram: Diagram) -> Diagram:
    """Return a diagram without the levels whose component never matters."""
    variables: list[Hashable] = []
    levels: list[Array] = []
    for index, variable in enumerate(diagram.variables):
        rows = diagram.level(index)
        if not np.array_equal(rows[:, 0], rows[:, 1]):
            variables.append(variable)
            levels.append(rows)
        elif levels:
            levels[-1] = rows[levels[-1], 0]
    if len(variables) == len(diagram.variables):
        return diagram
    return reduce_levels(variables, levels, diagram.weights)


def reorder(diagram: Diagram, order: Sequence[Hashable], limit: int) -> Diagram:
    """Return the same function with its variables in `order`.

    Each variable in turn is lifted over those still above it, which are copied once for each of
    its two values. On the way, a level is at worst as wide as the old and new widths multiplied.
    """
    if tuple(order) == diagram.variables:
        return diagram
    waiting = list(diagram.variables)
    levels = [diagram.level(index) for index in range(len(waiting))]
    held = diagram.children.nbytes
    done: list[Array] = []
    for variable in order:
        report("Reordering", len(done), len(order))
        depth = waiting.index(variable)
        del waiting[depth]
        cofactors = levels.pop(depth)
        for index in reversed(range(depth)):
            rows = levels[index]
            needed = held + _BYTES_A_NODE * len(rows)
            check_memory(needed, limit, "bringing the systems into one order", _ADVICE)
            copies = np.ascontiguousarray(cofactors[rows].transpose(0, 2, 1)).reshape(-1, 2)
            names, distinct = unique_rows(copies.view(np.uint64))
            cofactors, levels[index] = names.reshape(-1, 2), distinct.view(np.int32).copy()
            held += levels[index].nbytes - rows.nbytes
        done.append(cofactors)
    return reduce_levels(order, done, diagram.weights)
