"""An elimination order by the minimum fill-in heuristic (Bodlaender and Koster 2010).

The next vertex is always one whose neighbours lack the fewest links. The most neighbours that any
has at its turn is the width of the resulting tree decomposition.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bddsig._support.arrays import Array
from bddsig._support.native.jit import inner_kernel, kernel
from bddsig._support.progress import report

__all__ = ["MOST_SLOTS", "Order", "elimination_order"]

MOST_SLOTS = 63
"""A set of vertices is the bits of an int64, but for its sign."""

_TRIES = 4
_NARROW = 8  # a width at which another try cannot pay
_DEGREE, _FILL, _TIE, _FIRST_ARC, _TURN, _SLOT = range(6)  # the columns of a vertex
_NEVER, _TIES = 1 << 62, (1 << 40) - 1


class Order(NamedTuple):
    """The vertices in turn. Each has a slot, and no two that share a table have the same."""

    vertices: Array
    slots: Array
    widths: Array
    """How many neighbours each still has at its turn."""


def _rankings(count: int) -> Iterator[Array]:
    """Yield the tie-breaks to try. Most jobs stop at the first, and never load `numpy.random`."""
    yield np.arange(count)
    rng = np.random.default_rng(0)
    for _ in range(_TRIES - 1):
        yield rng.permutation(count)


def elimination_order(count: int, edges: Array) -> Order | None:
    """Return the best of a few orders, or None if all would need too many slots."""
    found = []
    for attempt, ranks in enumerate(_rankings(count)):
        report("Ordering", attempt, _TRIES)
        order = _minimum_fill_in(edges, ranks)
        if len(order.vertices) == count:
            found.append(order)
            if order.widths.max(initial=0) <= _NARROW:
                break
        elif len(order.vertices) < count - 2 * MOST_SLOTS:
            break
    return min(found, key=lambda order: (order.widths**4).sum(), default=None)


def _minimum_fill_in(edges: Array, ties: Array) -> Order:
    """Eliminate until no vertex is left, or all have too many neighbours."""
    count, done = len(ties), -1
    room = 1 << (2 * len(edges) + count + MOST_SLOTS**2).bit_length()
    while done < 0:
        vertices, by_tie = np.zeros((count, 6), np.int64), np.argsort(ties)
        vertices[:, _TIE], vertices[:, _TURN] = ties, count
        arcs, known = np.zeros((2 * room, 2), np.int64), np.zeros(2 * room, np.int64)
        around, queue = np.zeros(MOST_SLOTS, np.int64), np.full(2 * count + 2, _NEVER)
        done, room = _eliminate(edges, vertices, by_tie, arcs, known, around, queue), 4 * room
    turns = np.argsort(vertices[:, _TURN], kind="stable")[:done]
    return Order(turns, vertices[:, _SLOT], vertices[:, _DEGREE])


@kernel(
    steps=lambda edges, vertices, *_: 150 * len(vertices) + 4 * len(edges) ** 2, allocates=False
)
def _eliminate(
    edges: Array,
    vertices: Array,
    by_tie: Array,
    arcs: Array,
    known: Array,
    around: Array,
    queue: Array,
) -> int:
    """Give the vertices their turns and slots. Return how many, or -1 for want of `arcs`.

    A vertex's fill-in is kept up to date as links come and vertices go, so the cost is about
    linear even where a node has thousands. Its neighbours are chained through `arcs`, where those
    that are gone stay; `arcs[0, 0]` counts the rows in use. `known` is a hash table of the links.
    """
    count, done = len(vertices), 0
    for edge in range(len(edges)):
        _link(edges[edge, 0], edges[edge, 1], vertices, arcs, known, queue)
    for v in range(count):
        _requeue(v, vertices, queue)
    while queue[1] < _NEVER:
        if arcs[0, 0] + MOST_SLOTS**2 >= len(arcs):
            return -1
        v, width = by_tie[queue[1] & _TIES], 0
        arc = vertices[v, _FIRST_ARC]
        while arc:
            around[width] = arcs[arc, 0]
            width, arc = width + (vertices[arcs[arc, 0], _TURN] == count), arcs[arc, 1]
        for i in range(width):
            for j in range(i):
                _link(around[i], around[j], vertices, arcs, known, queue)
        for i in range(width):
            vertices[around[i], _FILL] -= vertices[around[i], _DEGREE] - width
            vertices[around[i], _DEGREE] -= 1
        vertices[v, _TURN], around[width], done = done, v, done + 1
        for i in range(width + 1):
            _requeue(around[i], vertices, queue)

    for v in range(count):
        queue[vertices[v, _TURN]] = v
    for turn in range(done - 1, -1, -1):
        v, taken = queue[turn], 0
        arc = vertices[v, _FIRST_ARC]
        while arc:
            if vertices[arcs[arc, 0], _TURN] > turn:
                taken |= 1 << vertices[arcs[arc, 0], _SLOT]
            arc = arcs[arc, 1]
        while taken >> vertices[v, _SLOT] & 1:
            vertices[v, _SLOT] += 1
    return done


@inner_kernel
def _link(a: int, b: int, vertices: Array, arcs: Array, known: Array, queue: Array) -> None:
    if known[_place(a, b, known)]:
        return
    if vertices[a, _DEGREE] > vertices[b, _DEGREE]:
        a, b = b, a
    common, arc = 0, vertices[a, _FIRST_ARC]
    while arc:
        c, arc = arcs[arc, 0], arcs[arc, 1]
        if vertices[c, _TURN] == len(vertices) and known[_place(b, c, known)]:
            common += 1
            vertices[c, _FILL] -= 1
            _requeue(c, vertices, queue)
    known[_place(a, b, known)] = max(a, b) << 31 | min(a, b)
    for _ in range(2):
        vertices[a, _FILL] += vertices[a, _DEGREE] - common
        vertices[a, _DEGREE] += 1
        arc = arcs[0, 0] = arcs[0, 0] + 1
        arcs[arc, 0], arcs[arc, 1], vertices[a, _FIRST_ARC] = b, vertices[a, _FIRST_ARC], arc
        a, b = b, a


@inner_kernel
def _place(a: int, b: int, known: Array) -> int:
    """Return where a link is in the hash table, or would be."""
    high, low = max(a, b), min(a, b)
    place = (high * 2_654_435_761 + low * 40_503) & (len(known) - 1)
    while known[place] and known[place] != high << 31 | low:
        place = (place + 1) & (len(known) - 1)
    return place


@inner_kernel
def _requeue(v: int, vertices: Array, queue: Array) -> None:
    """Renew a vertex's key in a tournament tree, whose entry 1 is the least of all."""
    place = len(vertices) + v
    queue[place] = _NEVER
    if vertices[v, _TURN] == len(vertices) and vertices[v, _DEGREE] < MOST_SLOTS:
        queue[place] = vertices[v, _FILL] << 46 | vertices[v, _DEGREE] << 40 | vertices[v, _TIE]
    while place > 1 and queue[place >> 1] != min(queue[place], queue[place ^ 1]):
        queue[place >> 1] = min(queue[place], queue[place ^ 1])
        place >>= 1
