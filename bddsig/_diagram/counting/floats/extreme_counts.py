"""Cut a diagram down to the states with few failed components, or few working ones."""

from dataclasses import replace

import numpy as np

from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array
from bddsig._support.native.jit import kernel

__all__ = ["near_extreme"]


def near_extreme(diagram: Diagram, arc: int, most: int) -> Diagram:
    """Return a diagram that agrees with this one on the paths with at most `most` arcs of a kind.

    `arc` is 0 for low arcs and 1 for high ones. Equal nodes are not merged.
    """
    width = int(diagram.widths.max())
    offsets, children, terminals = _prune(diagram.offsets, diagram.children, width, arc, most)
    weights = tuple(diagram.weights[terminal] for terminal in terminals)
    return replace(diagram, offsets=offsets, children=children, weights=weights)


@kernel
def _prune(
    offsets: Array, children: Array, width: int, arc: int, most: int
) -> tuple[Array, Array, Array]:
    starts, kept = np.zeros_like(offsets), np.empty_like(children)
    names = np.full(width, -1, np.int32)
    # The nodes of a level that are kept, and the fewest such arcs that reach each.
    nodes, spent = np.zeros(width, np.int32), np.zeros(width, np.int32)
    next_nodes, next_spent = np.empty_like(nodes), np.empty_like(spent)
    size = 1
    for level in range(len(offsets) - 1):
        starts[level + 1] = starts[level] + size
        found = 0
        for i in range(size):
            for side in range(2):
                taken = side if spent[i] < most else 1 - arc
                child, cost = children[offsets[level] + nodes[i], taken], spent[i] + (taken == arc)
                if names[child] < 0:
                    names[child], next_nodes[found], next_spent[found] = found, child, cost
                    found += 1
                kept[starts[level] + i, side] = names[child]
                next_spent[names[child]] = min(next_spent[names[child]], cost)
        nodes, spent, next_nodes, next_spent, size = next_nodes, next_spent, nodes, spent, found
        for i in range(size):
            names[nodes[i]] = -1
    return starts, kept[: starts[-1]], nodes[:size]
