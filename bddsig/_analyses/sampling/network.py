"""Sampling a network on compiled code, with no diagram.

Components are repaired in a sample's order until the network works. Two-way networks keep their
connected parts by union-find, and others keep the set of reached nodes. Every change goes on a
trail, so that it can be undone.

A sample's result is the boundary between failing and working: for each cell of the other types,
the least count of the largest type that suffices. Along the second largest type that threshold
never rises, so finding it in the middle of a range splits both types' ranges in two. Each
component is then repaired about log2(size) times, and not once for each row of the table.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bddsig._network.network import PERFECT, Network
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import inner_kernel, kernel

__all__ = ["NetworkSampler"]

_TAIL, _HEAD, _NEEDS = 0, 1, 2
"""The columns of an arc: its ends, and then three components that it needs."""


class _Graph(NamedTuple):
    """Node `root` has an arc to each source. The last component stands for all that is perfect."""

    arcs: Array
    by_tail: Array  # the arcs are sorted by tail, and these are the offsets
    uses: Array  # the arcs that need each component, with offsets in `by_component`
    by_component: Array
    is_target: Array
    root: int
    need: int
    two_way: bool


class NetworkSampler:
    """A `Sampler` for any network."""

    is_boolean = True

    def __init__(self, network: Network, sizes: Sequence[int]) -> None:
        self._graph = _flatten(network, sum(sizes))
        self._shape = [size + 1 for size in sizes]
        # With fewer than two types, empty ones are added. The largest two go last.
        padded = np.array([*sizes, 0, 0][: max(2, len(sizes))], np.int64)
        self._axes = np.argsort(padded, kind="stable")
        self._sizes = padded[self._axes]
        self._starts = (np.cumsum(padded) - padded)[self._axes]
        self._lines = math.prod((self._sizes[:-1] + 1).tolist())
        planes = self._lines // int(self._sizes[-2] + 1)
        passes = planes * math.log2(self._sizes[-2] + 2)
        self.seconds = 3e-8 * (passes * len(self._graph.arcs) + self._lines)
        self.bytes = 16 * (self._lines + sum(sizes))

    def run(self, orders: Array) -> Array:
        """Return each sample's threshold on each line of the table along its largest type."""
        thresholds = np.empty((len(orders), self._lines), np.int32)
        _boundaries(self._graph, orders, self._starts, self._sizes, thresholds)
        return thresholds

    def total(self, results: Iterable[Array]) -> Floats:
        """Return the numbers of samples that work in each cell, and that fail."""
        tally = np.zeros((self._lines, self._sizes[-1] + 2))
        for thresholds in results:
            np.add.at(tally, (np.arange(self._lines), thresholds), 1)
        np.cumsum(tally, axis=1, out=tally)
        works = tally[:, :-1].reshape(self._sizes + 1).transpose(np.argsort(self._axes))
        works = works.reshape(self._shape)
        return np.array([works, tally[0, -1] - works])


def _flatten(network: Network, components: int) -> _Graph:
    nodes, root = network.nodes, len(network.nodes)
    two_way = all(link.two_way for link in network.links)
    rows = [(root, source, PERFECT, PERFECT, nodes[source]) for source in sorted(network.sources)]
    for tail, head, both_ways, component in network.links:
        rows.append((tail, head, component, nodes[tail], nodes[head]))
        if both_ways and not two_way:
            rows.append((head, tail, component, nodes[tail], nodes[head]))
    arcs = np.array(sorted(rows), np.int32)
    needs = arcs[:, _NEEDS:]
    wakes = needs != PERFECT
    wakes[:, 0] |= ~wakes.any(axis=1)
    needs[needs == PERFECT] = components
    order = np.argsort(needs[wakes], kind="stable")
    is_target = np.zeros(root + 1, np.int32)
    is_target[list(network.targets)] = 1
    return _Graph(
        arcs,
        np.searchsorted(arcs[:, _TAIL], np.arange(root + 2)),
        np.nonzero(wakes)[0][order],
        np.searchsorted(needs[wakes][order], np.arange(components + 2)),
        is_target,
        root,
        network.need,
        two_way,
    )


class _State(NamedTuple):
    """A network under repair.

    `leader[v]` is v's parent in union-find, or minus the size of its part. With one-way links it is
    the root for a reached node, and -1 otherwise. `targets[v]` counts those that v leads.
    `trail[0]` is the trail's length; an entry is a node that got a leader, or ~component.
    """

    up: Array
    leader: Array
    targets: Array
    former: Array  # what `leader` held before
    trail: Array


@kernel(steps=lambda graph, orders, starts, sizes, out: 20 * out.size * len(graph.arcs))
def _boundaries(graph: _Graph, orders: Array, starts: Array, sizes: Array, out: Array) -> None:
    nodes, perfect = graph.root + 1, orders.shape[1]
    state = _State(
        np.zeros(perfect + 1, np.bool_),
        np.full(nodes, -1, np.int32),
        graph.is_target.copy(),
        np.empty(nodes, np.int32),
        np.zeros(nodes + perfect + 2, np.int64),
    )
    ranges = np.empty((64, 7), np.int64)
    _repair(graph, state, perfect)
    base, rows = state.trail[0], sizes[-2] + 1
    for sample in range(len(orders)):
        order = orders[sample]
        down, across = order[starts[-2] :][: sizes[-2]], order[starts[-1] :][: sizes[-1]]
        for plane in range(out.shape[1] // rows):
            _undo(state, base)
            rest = plane
            for axis in range(len(sizes) - 3, -1, -1):
                rest, count = divmod(rest, sizes[axis] + 1)
                _repair_until_working(graph, state, order, starts[axis], starts[axis] + count)
            _staircase(graph, state, down, across, ranges, out[sample, plane * rows :][:rows])


@kernel
def _staircase(
    graph: _Graph, state: _State, down: Array, across: Array, ranges: Array, out: Array
) -> None:
    """Set `out[i]` to the least j that works with `down[:i]` and `across[:j]`, or one too many.

    A row of `ranges` is rows `first` to `last`, with thresholds from `least` to `most`, and a
    place on the trail at which `down[:i]` and `across[:j]` had been repaired.
    """
    ranges[0] = 0, len(down), 0, len(across) + 1, state.trail[0], 0, 0
    depth = 1
    while depth:
        depth -= 1
        first, last, least, most, mark, i, j = ranges[depth]
        if least == most or first > last:
            out[first : last + 1] = least
            continue
        _undo(state, mark)
        _repair_until_working(graph, state, down, i, first)
        _repair_until_working(graph, state, across, j, least)
        mark, middle = state.trail[0], (first + last) // 2
        _repair_until_working(graph, state, down, first, middle)
        halfway = state.trail[0]
        found = _repair_until_working(graph, state, across, least, most - 1)
        out[middle] = found = found if _works(graph, state) else most
        ranges[depth] = first, middle - 1, found, most, mark, first, least
        ranges[depth + 1] = middle + 1, last, least, found, halfway, middle, least
        depth += 2


@inner_kernel
def _repair_until_working(graph: _Graph, state: _State, order: Array, start: int, stop: int) -> int:
    while start < stop and not _works(graph, state):
        _repair(graph, state, order[start])
        start += 1
    return start


@inner_kernel
def _works(graph: _Graph, state: _State) -> bool:
    return bool(state.targets[_find(state, graph.root)] >= graph.need)


@inner_kernel
def _repair(graph: _Graph, state: _State, component: int) -> None:
    state.up[component] = True
    _record(state, ~component)
    searched = state.trail[0]
    for use in range(graph.by_component[component], graph.by_component[component + 1]):
        _cross(graph, state, graph.uses[use])
    while not graph.two_way and searched < state.trail[0]:  # the trail is the search's queue
        searched += 1
        node = state.trail[searched]
        for arc in range(graph.by_tail[node], graph.by_tail[node + 1]):
            _cross(graph, state, arc)


@inner_kernel
def _cross(graph: _Graph, state: _State, arc: int) -> None:
    """Join the ends of an arc, if it is open."""
    arcs, up = graph.arcs, state.up
    if not (up[arcs[arc, _NEEDS]] and up[arcs[arc, _NEEDS + 1]] and up[arcs[arc, _NEEDS + 2]]):
        return
    leader, led = _find(state, arcs[arc, _TAIL]), _find(state, arcs[arc, _HEAD])
    if leader == led or not (graph.two_way or leader == graph.root):
        return
    if state.leader[leader] > state.leader[led]:
        leader, led = led, leader
    state.former[led] = state.leader[led]
    state.leader[leader] += state.leader[led]
    state.targets[leader] += state.targets[led]
    state.leader[led] = leader
    _record(state, led)


@inner_kernel
def _undo(state: _State, mark: int) -> None:
    while state.trail[0] > mark:
        entry = state.trail[state.trail[0]]
        state.trail[0] -= 1
        if entry < 0:
            state.up[~entry] = False
        else:
            leader = state.leader[entry]
            state.leader[entry] = state.former[entry]
            state.leader[leader] -= state.former[entry]
            state.targets[leader] -= state.targets[entry]


@inner_kernel
def _find(state: _State, node: int) -> int:
    """Return the leader of a node's part. Union by size keeps the way short, and can be undone."""
    while state.leader[node] >= 0:
        node = state.leader[node]
    return node


@inner_kernel
def _record(state: _State, entry: int) -> None:
    state.trail[0] += 1
    state.trail[state.trail[0]] = entry
