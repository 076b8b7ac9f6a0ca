"""Spell out modules: variables that stand for a function of several levels, with a node on each."""

import numpy as np

from bddsig._diagram.building.from_dd import Nodes
from bddsig._support.arrays import Array
from bddsig._support.memory import check_memory
from bddsig._support.progress import report

__all__ = ["TO_HIGH", "TO_LOW", "expand"]

TO_LOW, TO_HIGH = -2, -1
"""The branches that leave a module, as it fails or works."""

_BYTES_A_NODE = 24
_NODES_AT_ONCE = 2**18
_ADVICE = "Ask for guaranteed bounds with max_width (--max-width, --time-limit)"


def expand(nodes: Nodes, extents: Array, branches: Array, limit: int) -> Nodes:
    """Put a copy of its module in the place of each node.

    The module that starts on level i has `extents[i]` levels. `branches` has the low and the high
    branch of every level: a place within its module, `TO_LOW` or `TO_HIGH`.
    """
    counts = np.append(1, extents[nodes.levels[1:]])
    starts = np.append(0, counts.cumsum())
    if starts[-1] == len(counts):
        return nodes
    check_memory(_BYTES_A_NODE * int(starts[-1]), limit, "the diagram of the gates", _ADVICE)
    levels, arcs = np.full(starts[-1], -1, np.int32), np.zeros((starts[-1], 2), np.int64)
    for first in range(1, len(levels), _NODES_AT_ONCE):
        report("Expanding modules", first, len(levels))
        part = slice(first, first + _NODES_AT_ONCE)
        numbers = np.arange(first, first + len(levels[part]))
        owners = starts.searchsorted(numbers, "right") - 1
        levels[part] = nodes.levels[owners] + numbers - starts[owners]
        ways = branches[levels[part]]
        exits = nodes.arcs[owners[:, None], (ways == TO_HIGH).astype(np.intp)]
        inside = 2 * (starts[owners, None] + ways)
        arcs[part] = np.where(ways < 0, 2 * starts[exits >> 1] + (exits & 1), inside)
    return Nodes(2 * int(starts[nodes.root >> 1]) + (nodes.root & 1), levels, arcs)
