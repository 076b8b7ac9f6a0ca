"""What each node and link alone cuts off from the sources, after some others have failed."""

from typing import NamedTuple

import numpy as np

from bddsig._network.network import Network
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import kernel

__all__ = ["Flow", "Tree"]


class Tree(NamedTuple):
    """The vertices that are reached, and for each the last one that is on all its routes."""

    order: Array
    """The root first, and each vertex after its dominator."""
    dominators: Array

    def reached(self, size: int) -> Array:
        """Return for each vertex whether it is reached."""
        found = np.zeros(size, bool)
        found[self.order] = True
        return found

    def behind(self, weights: Floats) -> Floats:
        """Return for each vertex the weight that its failure would cut off, its own included."""
        return _sums(self.order, self.dominators, weights)

    def nearest(self, is_marked: Array) -> dict[int, list[int]]:
        """Return for each vertex the marked ones behind it that are behind no other of those."""
        parents = dict(zip(self.order[1:].tolist(), self.dominators[1:].tolist(), strict=True))
        found: dict[int, list[int]] = {}
        for marked in np.flatnonzero(is_marked).tolist():
            vertex = marked
            while vertex in parents and (vertex == marked or not is_marked[vertex]):
                found.setdefault(vertex, []).append(marked)
                vertex = parents[vertex]
        return found


class Flow:
    """A network whose nodes and then links are vertices, with a root, last, before the sources."""

    def __init__(self, network: Network) -> None:
        self.size = len(network.nodes) + len(network.links) + 1
        arcs = [(self.size - 1, source) for source in sorted(network.sources)]
        for vertex, link in enumerate(network.links, len(network.nodes)):
            arcs += [(link.tail, vertex), (vertex, link.head)]
            arcs += [(link.head, vertex), (vertex, link.tail)] * link.two_way
        tails, heads = np.array(arcs, np.int32).reshape(-1, 2).T
        self.arcs, self._back = self._grouped(tails, heads), self._grouped(heads, tails)
        """Where each vertex's arcs start, and their heads."""
        self.steps = self.size + len(arcs)
        """The work for one tree."""

    def tree(self, is_down: Array) -> Tree:
        """Return the dominator tree of what is left."""
        return Tree(*_dominators(*self.arcs, *self._back, is_down))

    def routes(self, is_down: Array) -> Tree:
        """Return shortest routes through what is left: a tree with parents for dominators."""
        order, parents = np.zeros((2, self.size), np.int32)
        count = _breadth_first(*self.arcs, is_down.copy(), order, parents)
        return Tree(order[:count], parents[:count])

    def _grouped(self, keys: Array, values: Array) -> tuple[Array, Array]:
        order = np.argsort(keys, kind="stable")
        return np.searchsorted(keys[order], np.arange(self.size + 1)), values[order]


@kernel(steps=lambda starts, heads, *_: 4 * (len(starts) + len(heads)))
def _dominators(
    starts: Array, heads: Array, back_starts: Array, tails: Array, is_down: Array
) -> tuple[Array, Array]:
    """The semi-NCA method (Georgiadis, Tarjan and Werneck 2006), on depth-first numbers."""
    size = len(is_down)
    number, order = np.full(size, -1, np.int32), np.empty(size, np.int32)
    parent, next_arc = np.zeros(size, np.int32), starts.copy()
    number[size - 1], order[0] = 0, size - 1
    count, vertex = 1, size - 1
    while vertex != size - 1 or next_arc[vertex] < starts[vertex + 1]:
        if next_arc[vertex] == starts[vertex + 1]:
            vertex = order[parent[number[vertex]]]
            continue
        head = heads[next_arc[vertex]]
        next_arc[vertex] += 1
        if number[head] < 0 and not is_down[head]:
            number[head], order[count], parent[count] = count, head, number[vertex]
            count, vertex = count + 1, head

    semi, least = np.empty(count, np.int32), np.empty(count, np.int32)
    ancestor, path = parent.copy(), np.empty(count, np.int32)
    for w in range(count - 1, 0, -1):
        best = parent[w]
        for arc in range(back_starts[order[w]], back_starts[order[w] + 1]):
            v = number[tails[arc]]
            if v > w:
                depth, top = 0, v
                while ancestor[top] > w:
                    path[depth], depth, top = top, depth + 1, ancestor[top]
                for place in range(depth - 1, -1, -1):
                    u = path[place]
                    least[u], ancestor[u] = min(least[u], least[ancestor[u]]), ancestor[top]
                best = min(best, least[v])
            elif v >= 0:
                best = min(best, v)
        semi[w] = least[w] = best

    dominators = np.full(count, size - 1, np.int32)
    for w in range(1, count):
        while parent[w] > semi[w]:
            parent[w] = parent[parent[w]]
        dominators[w] = order[parent[w]]
    return order[:count], dominators


@kernel(steps=lambda starts, heads, *_: len(starts) + len(heads), allocates=False)
def _breadth_first(
    starts: Array, heads: Array, is_seen: Array, order: Array, parents: Array
) -> int:
    order[0] = parents[0] = len(order) - 1
    done, count = 0, 1
    while done < count:
        for arc in range(starts[order[done]], starts[order[done] + 1]):
            if not is_seen[heads[arc]]:
                is_seen[heads[arc]], order[count], parents[count] = True, heads[arc], order[done]
                count += 1
        done += 1
    return count


@kernel(steps=lambda order, *_: len(order))
def _sums(order: Array, dominators: Array, weights: Floats) -> Floats:
    sums = np.zeros(len(weights))
    for place in range(len(order) - 1, 0, -1):
        sums[order[place]] += weights[order[place]]
        sums[dominators[place]] += sums[order[place]]
    return sums
