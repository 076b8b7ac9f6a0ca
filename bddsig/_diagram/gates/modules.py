"""Spell out modules: variables that stand for a function of several levels, with a node on each."""

import itertools

import numpy as np

from bddsig._diagram.building.from_dd import Nodes
from bddsig._support.arrays import Array
from bddsig._support.memory import check_memory
from bddsig._support.progress import report

__all__ = ["TO_HIGH", "TO_LOW", "expand"]

TO_LOW, TO_HIGH = -2, -1
"""The branches that leave a module, as it fails or works."""

_BYTES_A_NODE = 24
_NODES_AT_ONCE = 2**15
_ADVICE = ("max_width", "time_limit")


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
    firsts = np.unique(starts.searchsorted(np.arange(1, starts[-1], _NODES_AT_ONCE), "right") - 1)
    for first, last in itertools.pairwise([*firsts, len(counts)]):
        report("Expanding modules", int(first), len(counts))
        own, part = counts[first:last], slice(starts[first], starts[last])
        bases = starts[first:last].repeat(own)
        levels[part] = (
            nodes.levels[first:last].repeat(own) + np.arange(part.start, part.stop) - bases
        )
        exits = nodes.arcs[first:last]
        exits = (2 * starts.take(exits >> 1) + (exits & 1)).ravel()
        # Each node's two exits lie just before this place, as TO_LOW and TO_HIGH count.
        behind = np.arange(2, len(exits) + 2, 2).repeat(own)
        for column in range(2):
            ways = branches[:, column].take(levels[part])
            outside = exits.take(behind + ways, mode="clip")
            arcs[part, column] = np.where(ways < 0, outside, 2 * (bases + ways))
    return Nodes(2 * int(starts[nodes.root >> 1]) + (nodes.root & 1), levels, arcs)
