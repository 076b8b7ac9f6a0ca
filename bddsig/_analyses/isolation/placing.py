"""Where one more device saves most: all places at once, by single faults.

A device helps only on a bridge of its area, which it then splits in two. A fault in either part
takes out that part alone, so two searches judge a place, and 32 places share each pass.
"""

from typing import NamedTuple

import numpy as np

from bddsig._analyses.isolation.areas import AUTOMATIC, MANUAL, Areas
from bddsig._analyses.isolation.faults import Faults
from bddsig._support.arrays import Array, Floats

__all__ = ["Savings", "device_savings"]


class Savings(NamedTuple):
    """By link and end: the unserved share that a device saves, and the mean outages in a year."""

    unserved: Floats
    outages: Floats


def device_savings(
    areas: Areas, kind: int, trips: Floats, isolations: Floats, shares: Floats
) -> Savings:
    """Judge a device of some kind at every end of every link.

    `trips` and `isolations` have two rows: each component's share of the time in that state, and
    the outages that begin with it. What strikes several places at once is left out.
    """
    found = _splits(areas, MANUAL, isolations, shares)
    if kind == AUTOMATIC:
        found += _splits(areas, AUTOMATIC, trips, shares)
    return Savings(*found)


def _splits(areas: Areas, bound: int, sizes: Floats, shares: Floats) -> Floats:
    weights = np.zeros((2, areas.size))
    for component, (vertex, *others) in areas.vertices.items():
        if not others and not areas.devices.is_alone[vertex]:
            weights[:, vertex] += sizes[:, component]
    order, bridges = _bridges(areas, (areas.devices.kinds < bound) & ~areas.devices.is_open)
    totals = np.column_stack([[0, 0], weights[:, order].cumsum(axis=1)])
    ends, first, start, stop, last = bridges[totals[0, bridges[:, 4]] > totals[0, bridges[:, 1]]].T

    faults = Faults(areas, np.arange(areas.size), closes_ties=bound == MANUAL)
    spans, whole = np.unique(np.column_stack([first, last]), axis=0, return_inverse=True)
    before = faults.losses([order[a:b] for a, b in spans.tolist()], shares)[whole.ravel()]
    inner = totals[:, stop] - totals[:, start]
    outer = totals[:, last] - totals[:, stop] + (totals[:, start] - totals[:, first])
    found, step = np.zeros((2, 2 * len(areas.ends))), 2048
    for row in range(0, len(ends), step):
        some, parts = slice(row, row + step), list[Array]()
        for a, b, c, d in np.column_stack([first, start, stop, last])[some].tolist():
            parts += order[b:c], np.concatenate([order[a:b], order[c:d]])
        spared = before[some] - faults.losses(parts, shares).reshape(-1, 2).T
        spared *= spared > 1e-12 * before[some]
        found[:, ends[some]] = inner[:, some] * spared[0] + outer[:, some] * spared[1]
    return found.reshape(2, -1, 2)


def _bridges(areas: Areas, is_joined: Array) -> tuple[Array, Array]:
    """Return the vertices in depth-first order, and the bridges by Tarjan's method.

    A bridge has its end of a link, where its area starts in that order, where the part below it
    starts and stops, and where the area stops.
    """
    around: list[list[tuple[int, int]]] = [[] for _ in range(areas.size)]
    nodes = areas.ends.ravel().tolist()
    for end in np.flatnonzero(is_joined).tolist():
        around[areas.nodes + end // 2].append((nodes[end], end))
        around[nodes[end]].append((areas.nodes + end // 2, end))
    number, low, order, rows = [-1] * areas.size, [0] * areas.size, list[int](), []
    for root in range(areas.size):
        if number[root] >= 0:
            continue
        number[root] = low[root] = len(order)
        order.append(root)
        stack, found = [(root, -1, iter(around[root]))], []
        while stack:
            vertex, entry, edges = stack[-1]
            other, end = next(edges, (-1, -1))
            if other < 0:
                stack.pop()
                if stack and low[vertex] == number[vertex]:
                    found.append((entry, number[root], number[vertex], len(order)))
                elif stack:
                    low[stack[-1][0]] = min(low[stack[-1][0]], low[vertex])
            elif number[other] < 0:
                number[other] = low[other] = len(order)
                order.append(other)
                stack.append((other, end, iter(around[other])))
            elif end != entry:
                low[vertex] = min(low[vertex], number[other])
        rows += [(*row, len(order)) for row in found]
    return np.array(order, int), np.array(rows, int).reshape(-1, 5)
