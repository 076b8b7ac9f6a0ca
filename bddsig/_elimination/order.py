"""The order in which vertices are eliminated: always one whose neighbours lack the fewest links."""

import heapq
from typing import NamedTuple

import numpy as np

from bddsig._support.arrays import Array
from bddsig._support.native.jit import kernel
from bddsig._support.progress import report

__all__ = ["MOST_SLOTS", "Order", "elimination_order"]

MOST_SLOTS = 63
"""A set of vertices is the bits of an int64, but for its sign."""

_TRIES = 4
_NARROW = 8  # a width at which another try cannot pay
_LAST = 1 << 40


class Order(NamedTuple):
    """The vertices in turn. Each has a slot, and no two that share a table have the same."""

    vertices: Array
    slots: Array
    widths: Array
    """How many neighbours each still has at its turn."""


def elimination_order(count: int, edges: Array) -> Order | None:
    """Return the best of a few orders, or None if all would need too many slots."""
    rng, found = np.random.default_rng(0), []
    for attempt in range(_TRIES):
        report("Ordering", attempt, _TRIES)
        order = Order(*_least_fill(edges, rng.permutation(count) if attempt else np.arange(count)))
        if len(order.vertices) == count:
            found.append(order)
            if order.widths.max(initial=0) <= _NARROW:
                break
        elif len(order.vertices) < count - 2 * MOST_SLOTS:
            break
    return min(found, key=lambda order: (order.widths**4).sum(), default=None)


@kernel(steps=lambda edges, ties: 150 * len(ties) + 4 * len(edges) ** 2)
def _least_fill(edges: Array, ties: Array) -> tuple[Array, Array, Array]:
    """Eliminate until no vertex is left, or all have too many neighbours.

    A vertex's `fill` is the number of links that its neighbours lack. It is kept up to date as
    links come and vertices go, so the cost is about linear even where a node has thousands.
    """
    count = len(ties)
    degree, fill = np.zeros(count, np.int64), np.zeros(count, np.int64)
    turn = np.full(count, count)
    # Lists of neighbours, chained through `arcs`. Those that are gone are skipped, not removed.
    first, arcs = np.full(count, -1), [(-1, -1)]
    linked, touched = {-count}, list(range(count))
    for edge in range(len(edges)):
        _link(edges[edge, 0], edges[edge, 1], first, arcs, linked, touched, degree, fill, turn)

    heap, vertices = [(0, 0, 0, 0)][:0], [0][:0]
    while len(vertices) < count:
        for v in set(touched):
            heapq.heappush(
                heap, (fill[v] + _LAST * (degree[v] >= MOST_SLOTS), degree[v], ties[v], v)
            )
        touched.clear()
        score, width, _, v = heapq.heappop(heap)
        if turn[v] < count or (score % _LAST, width) != (fill[v], degree[v]):
            continue
        if width >= MOST_SLOTS:
            break
        around = _neighbours(v, first, arcs, turn, count)
        for i, a in enumerate(around):
            for b in around[:i]:
                _link(a, b, first, arcs, linked, touched, degree, fill, turn)
        for a in around:
            fill[a] -= degree[a] - width
            degree[a] -= 1
            touched.append(a)
        turn[v] = len(vertices)
        vertices.append(v)

    slots = np.zeros(count, np.int64)
    for v in vertices[::-1]:
        taken = 0
        for a in _neighbours(v, first, arcs, turn, turn[v] + 1):
            taken |= 1 << slots[a]
        while taken >> slots[v] & 1:
            slots[v] += 1
    return np.array(vertices, np.int64), slots, degree


@kernel
def _neighbours(
    v: int, first: Array, arcs: list[tuple[int, int]], turn: Array, since: int
) -> list[int]:
    """Return the neighbours whose turn is not before `since`."""
    found, arc = [0][:0], first[v]
    while arc >= 0:
        other, arc = arcs[arc]
        if turn[other] >= since:
            found.append(other)
    return found


@kernel
def _link(
    a: int,
    b: int,
    first: Array,
    arcs: list[tuple[int, int]],
    linked: set[int],
    touched: list[int],
    degree: Array,
    fill: Array,
    turn: Array,
) -> None:
    if _key(a, b) in linked:
        return
    if degree[a] > degree[b]:
        a, b = b, a
    common = 0
    for c in _neighbours(a, first, arcs, turn, len(turn)):
        if _key(b, c) in linked:
            common += 1
            fill[c] -= 1
            touched.append(c)
    linked.add(_key(a, b))
    for v, other in ((a, b), (b, a)):
        fill[v] += degree[v] - common
        degree[v] += 1
        arcs.append((other, first[v]))
        first[v] = len(arcs) - 1


@kernel
def _key(a: int, b: int) -> int:
    """Number a pair so that the low bits, by which a set places it, depend on both."""
    return max(a, b) * 2_654_435_761 + min(a, b)
