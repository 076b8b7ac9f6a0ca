"""What a component's state changes, without subtracting, and bounds on it.

Each node's low and high child are followed down together as a pair. Only terminal weights are
subtracted, exactly, so no digit is lost however little the component matters.
"""

from typing import Any, TypeAlias

import numpy as np

from bddsig._diagram.diagram import LOWER, Diagram
from bddsig._support.arrays import Array, Floats
from bddsig._support.hashing import unique_rows
from bddsig._support.memory import check_memory
from bddsig._support.native.jit import inner_kernel, kernel
from bddsig._support.progress import report

__all__ = ["Differences", "Extreme", "conditional_bound"]

Extreme: TypeAlias = tuple[Floats, Floats]
"""Probabilities of working and of failing, with a row for each case and a column for each level."""

_BYTES_A_PAIR = 120
_NODES_BETWEEN_REPORTS = 100_000_000


class Differences:
    """The diagram of pairs that starts from the nodes of the `wanted` levels."""

    def __init__(self, diagram: Diagram, wanted: Array, limit: int) -> None:
        self._diagram, self._wanted = diagram, wanted
        self._entries = np.zeros(len(diagram.children), np.int32)
        is_precise = diagram.is_precise
        pairs = np.empty((0, 2), np.int32)
        levels = [pairs]
        held = self._entries.nbytes
        for level, starts_here in enumerate(wanted):
            report("Pairing the nodes", level, len(wanted))
            rows = diagram.level(level)
            needed = held + _BYTES_A_PAIR * (len(rows) + 2 * len(pairs))
            check_memory(needed, limit, "the importance measures", "Simplify the system")
            arcs = 2 * len(pairs)
            following = rows[pairs].transpose(0, 2, 1).reshape(arcs, 2)
            pairs = np.concatenate([following, rows if starts_here else rows[:0]])
            if is_precise:  # all pairs that have met are worth the same: nothing
                pairs[pairs[:, 0] == pairs[:, 1]] = 0
            index, distinct = unique_rows(np.ascontiguousarray(pairs).view(np.uint64))
            pairs = distinct.view(np.int32)
            levels.append(index[:arcs].reshape(-1, 2))
            if starts_here:
                self._entries[diagram.offsets[level] : diagram.offsets[level + 1]] = index[arcs:]
            held += 2 * index.nbytes
        self._offsets = np.cumsum([len(rows) for rows in levels], dtype=np.int64)
        self._children = np.concatenate(levels)
        self._terminals = [(diagram.weights[low], diagram.weights[high]) for low, high in pairs]

    def mean(self, end: int, least: Extreme, most: Extreme) -> Floats:
        """Bound, at one end, the reliability that each wanted level's component adds by working.

        The bound is sharp where `least` and `most` are the same.
        """
        terminals = np.array([float(high[end] - low[1 - end]) for low, high in self._terminals])
        under = (self._offsets, self._children, terminals)
        return _bound(self._diagram, under, self._entries, self._wanted, end, least, most)


def conditional_bound(
    diagram: Diagram, end: int, least: Extreme, most: Extreme, *, working: bool
) -> Floats:
    """Bound, at one end, the chance of failing given each level's component in one state."""
    under = (diagram.offsets, diagram.children, diagram.terminal_values(1 - end)[1])
    entries = np.ascontiguousarray(diagram.children[:, int(working)])
    wanted = np.ones(len(diagram.variables), bool)
    return _bound(diagram, under, entries, wanted, end, least, most)


def _bound(
    diagram: Diagram,
    under: tuple[Array, Array, Floats],
    entries: Array,
    wanted: Array,
    end: int,
    least: Extreme,
    most: Extreme,
) -> Floats:
    """For each wanted level, bound the mean of a walk that leaves `diagram` there for `under`.

    `under` is offsets, children and terminal values, and `entries` gives each node a position on
    its next level. As in `enclose_expectation`, every node takes the extreme that suits it.
    """
    sign = 1.0 if end == LOWER else -1.0
    offsets, children, terminals = under
    chances = np.ascontiguousarray(np.stack([*least, *most], axis=2))
    results = np.zeros(chances.shape[:2])
    width = max(int(diagram.widths.max()), int(np.diff(offsets).max(initial=0)), len(terminals))
    graphs = (diagram.offsets, diagram.children, offsets, children, entries)
    cost = 1 + len(children) + len(diagram.children) * len(wanted) // 2
    stride = 1 + _NODES_BETWEEN_REPORTS // cost
    for first in range(0, len(results), stride):
        report("Ranking the components", first, len(results))
        part = slice(first, first + stride)
        _least_means(*graphs, sign * terminals, wanted, width, chances[part], results[part])
    return sign * results + 0.0


def _steps(offsets: Array, children: Array, _: Array, under_children: Array, *rest: Any) -> int:
    chances = rest[-2]
    walks = 1 if np.array_equal(chances[..., :2], chances[..., 2:]) else len(offsets) // 2
    return 2 * len(chances) * (len(under_children) + (1 + walks) * len(children))


@kernel(steps=_steps)
def _least_means(
    offsets: Array,
    children: Array,
    under_offsets: Array,
    under_children: Array,
    entries: Array,
    terminals: Floats,
    wanted: Array,
    width: int,
    chances: Floats,
    results: Floats,
) -> None:
    values, spare, walk = np.empty(width), np.empty(width), np.empty(width)
    reach = np.empty(len(children))
    for case in range(len(chances)):
        ends = chances[case]
        is_point = _find_reach(offsets, children, ends, reach)
        for terminal in range(len(terminals)):
            values[terminal] = terminals[terminal]
        for level in range(len(wanted) - 1, -1, -1):
            if wanted[level] and is_point:
                for node in range(offsets[level], offsets[level + 1]):
                    results[case, level] += reach[node] * values[entries[node]]
            elif wanted[level]:
                for node in range(offsets[level], offsets[level + 1]):
                    walk[node - offsets[level]] = values[entries[node]]
                for upper in range(level - 1, -1, -1):
                    _step(offsets, children, ends, upper, walk, spare)
                    walk, spare = spare, walk
                results[case, level] = walk[0]
            _step(under_offsets, under_children, ends, level, values, spare)
            values, spare = spare, values


@inner_kernel
def _find_reach(offsets: Array, children: Array, ends: Floats, reach: Floats) -> bool:
    """Find the chance of reaching each node, or return False if the two extremes differ."""
    for level in range(len(ends)):
        if ends[level, 0] != ends[level, 2] or ends[level, 1] != ends[level, 3]:
            return False
    for node in range(len(reach)):
        reach[node] = node == 0
    for level in range(len(ends) - 1):
        for node in range(offsets[level], offsets[level + 1]):
            reach[offsets[level + 1] + children[node, 0]] += ends[level, 1] * reach[node]
            reach[offsets[level + 1] + children[node, 1]] += ends[level, 0] * reach[node]
    return True


@inner_kernel
def _step(
    offsets: Array, children: Array, ends: Floats, level: int, below: Floats, above: Floats
) -> None:
    """Give each node of a level the lesser of its values at the two extremes."""
    rows = children[offsets[level] : offsets[level + 1]]
    p, q, other_p, other_q = ends[level, 0], ends[level, 1], ends[level, 2], ends[level, 3]
    for node in range(len(rows)):
        low, high = below[np.uint32(rows[node, 0])], below[np.uint32(rows[node, 1])]
        above[node] = min(q * low + p * high, other_q * low + other_p * high)
