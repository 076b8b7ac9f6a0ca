"""The cheapest way from the root to each terminal, when every decision has a cost."""

import numpy as np

from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import kernel

__all__ = ["distances"]


def distances(
    diagram: Diagram, costs: Floats, wholes: Floats | None = None, *, skip_idle: bool = False
) -> tuple[Floats, Floats]:
    """Return the least cost of reaching each terminal, as a sum of `costs` and one of `wholes`.

    Both have a row for each level: the cost of its low arcs, and of its high arcs. An arc costs
    their sum. They are added up apart, so a cost of 1 - 1e-20 can keep its digits. With
    `skip_idle`, a node whose arcs go to the same child is free.
    """
    costs = np.ascontiguousarray(costs, float)
    wholes = np.zeros_like(costs) if wholes is None else np.ascontiguousarray(wholes, float)
    return _relax(diagram.offsets, diagram.children, diagram.widths, costs, wholes, skip_idle)


@kernel(steps=lambda offsets, children, *_: 4 * len(children))
def _relax(
    offsets: Array, children: Array, widths: Array, costs: Floats, wholes: Floats, skip_idle: bool
) -> tuple[Floats, Floats]:
    parts, units = np.zeros(1), np.zeros(1)
    for level in range(len(costs)):
        next_parts, next_units = np.full(widths[level + 1], np.inf), np.zeros(widths[level + 1])
        rows = children[offsets[level] : offsets[level + 1]]
        for node in range(len(rows)):
            is_free = skip_idle and rows[node, 0] == rows[node, 1]
            for arc in range(2):
                part, unit, child = parts[node], units[node], rows[node, arc]
                if not is_free:
                    part, unit = part + costs[level, arc], unit + wholes[level, arc]
                if (unit - next_units[child]) + (part - next_parts[child]) < 0:
                    next_parts[child], next_units[child] = part, unit
        parts, units = next_parts, next_units
    return parts, units
