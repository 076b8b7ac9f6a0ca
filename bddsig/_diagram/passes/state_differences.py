"""What a component's state changes, without subtracting, and bounds on it.

Each node's low and high child are followed down together as a pair. Only terminal weights are
subtracted, exactly, so no digit is lost however little the component matters.
"""

import functools
from collections.abc import Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np

from bddsig._diagram.diagram import LOWER, Diagram
from bddsig._support.arrays import Array, Floats
from bddsig._support.hashing import unique_rows
from bddsig._support.memory import check_memory
from bddsig._support.progress import report

__all__ = ["Differences", "Extreme", "conditional_bound"]

Extreme: TypeAlias = tuple[Floats, Floats]
"""Probabilities of working and of failing, with a row for each case and a column for each level."""

_Under: TypeAlias = tuple[Array, Array, Floats]

_BYTES_A_PAIR = 120
_VALUES_AT_ONCE = 4_000_000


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
    under: _Under,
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
    under = under[0], under[1], sign * under[2]
    is_point = np.array_equal(least, most)
    chances = np.transpose([least] if is_point else [least, most], (3, 0, 1, 2))
    width = max(int(diagram.widths.max()), int(np.diff(under[0]).max(initial=0)), len(under[2]))
    stride = 1 + _VALUES_AT_ONCE // (width + len(diagram.children))
    results = np.zeros(least[0].shape)
    for first in range(0, len(results), stride):
        report("Ranking the components", first, len(results))
        ends, found = chances[..., first : first + stride], results[first : first + stride].T
        starts = _entry_values(diagram, under, entries, wanted, ends)
        if is_point:
            reach = _reach(diagram, ends)
            for level, values in starts:
                found[level] = (reach[level] * values).sum(axis=0)
        else:
            walks = 1 + _VALUES_AT_ONCE // (width * ends.shape[-1])
            while some := dict(islice(starts, walks)):
                found[list(some)] = _walk_up(diagram, some, ends)
    return sign * results + 0.0


def _entry_values(
    diagram: Diagram, under: _Under, entries: Array, wanted: Array, ends: Floats
) -> Iterator[tuple[int, Floats]]:
    """Yield the wanted levels from the bottom up, with each node's value in each case."""
    offsets, children, terminals = under
    values = np.repeat(terminals[:, None], ends.shape[-1], axis=1)
    for level in reversed(range(len(wanted))):
        if wanted[level]:
            yield level, values[entries[diagram.offsets[level] : diagram.offsets[level + 1]]]
        values = _step(children[offsets[level] : offsets[level + 1]], ends[level], values)


def _walk_up(diagram: Diagram, starts: dict[int, Floats], ends: Floats) -> Floats:
    """Return the root's value for walks that start on several levels, the lowest first."""
    lowest = max(starts)
    walks = starts[lowest][:, None]
    for level in reversed(range(lowest)):
        report("Ranking the components", lowest - level, lowest)
        walks = _step(diagram.level(level), ends[level], walks)
        if level in starts:
            walks = np.concatenate([walks, starts[level][:, None]], axis=1)
    root: Floats = walks[0]
    return root


def _reach(diagram: Diagram, ends: Floats) -> list[Floats]:
    """Return the chance of reaching each node of each level, in each case."""
    reach = [np.ones((1, ends.shape[-1]))]
    for level, ((works, fails),) in enumerate(ends[:-1]):
        arcs = diagram.level(level).T.ravel()
        order = np.argsort(arcs, kind="stable")
        firsts = np.searchsorted(arcs[order], np.arange(diagram.widths[level + 1]))
        flows = np.concatenate([fails * reach[-1], works * reach[-1]])
        reach.append(np.add.reduceat(flows[order], firsts))
    return reach


def _step(rows: Array, extremes: Floats, below: Floats) -> Floats:
    """Give each node of a level the least of its values at the extremes."""
    low, high = below[rows[:, 0]], below[rows[:, 1]]
    values: list[Floats] = [fails * low + works * high for works, fails in extremes]
    return functools.reduce(np.minimum, values)
