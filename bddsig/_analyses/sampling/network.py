"""Sampling a network on compiled code, with no diagram.

Components are repaired in a sample's order until the network works. Two-way networks keep their
connected parts by union-find, and others keep the set of reached nodes. Every change goes on a
trail, so that it can be undone.

A sample's result is the boundary between failing and working: for each cell of the other types,
the least count of the largest type that suffices. Along the second largest type that threshold
never rises, so finding it in the middle of a range splits both types' ranges in two. Each
component is then repaired about log2(size) times, and not once for each row of the table.
A served share has no such boundary, and takes one pass for each row.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bddsig._network.wiring import Wiring
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import inner_kernel, kernel

__all__ = ["NetworkSampler"]

_TAIL, _HEAD = 0, 1
_UNITS = 2**52  # of a demand, which is counted in whole numbers so that it can be undone exactly


class _Graph(NamedTuple):
    """Node `root` has an arc to each source. The last component stands for all that is perfect."""

    arcs: Array
    needs: Array  # the number of components that each arc needs
    by_tail: Array  # the arcs are sorted by tail, and these are the offsets
    uses: Array  # the arcs that need each component, with offsets in `by_component`
    by_component: Array
    weights: Array  # of the nodes
    root: int
    need: int
    two_way: bool


class NetworkSampler:
    """A `Sampler` for any network, or for the share of a demand that it serves."""

    def __init__(self, wiring: Wiring, sizes: Sequence[int]) -> None:
        self._graph, self.is_boolean = _flatten(wiring, sum(sizes)), not wiring.network.demand
        self._shape = [size + 1 for size in sizes]
        # With fewer than two types, empty ones are added. The largest two go last.
        padded = np.array([*sizes, 0, 0][: max(2, len(sizes))], np.int64)
        self._axes = np.argsort(padded, kind="stable")
        self._sizes = padded[self._axes]
        self._starts = (np.cumsum(padded) - padded)[self._axes]
        self._lines = math.prod((self._sizes[:-1] + 1).tolist())
        planes = self._lines // int(self._sizes[-2] + 1)
        passes = planes * math.log2(self._sizes[-2] + 2) if self.is_boolean else self._lines
        self.seconds = 3e-8 * (passes * len(self._graph.arcs) + self._lines)
        self.bytes = 16 * (self._lines + sum(sizes))

    def run(self, orders: Array) -> Array:
        """Return each sample's threshold on each line of the table along its largest type.

        For a share, return the sums of `total` instead.
        """
        thresholds = np.empty((len(orders), self._lines), np.int32)
        sums = np.zeros((self._lines * (not self.is_boolean), self._sizes[-1] + 1, 3))
        _sample(self._graph, orders, self._starts, self._sizes, thresholds, sums)
        return thresholds if self.is_boolean else sums

    def total(self, results: Iterable[Array]) -> Floats:
        """Return the sums of working and of failing in each cell; for a share, its squares too."""
        if not self.is_boolean:
            sums = functools.reduce(np.add, results)
            return np.array([self._arranged(sums[..., part]) for part in range(3)])
        tally = np.zeros((self._lines, self._sizes[-1] + 2))
        for thresholds in results:
            np.add.at(tally, (np.arange(self._lines), thresholds), 1)
        np.cumsum(tally, axis=1, out=tally)
        works = self._arranged(tally[:, :-1])
        return np.array([works, tally[0, -1] - works])

    def _arranged(self, lines: Floats) -> Floats:
        return lines.reshape(self._sizes + 1).transpose(np.argsort(self._axes)).reshape(self._shape)


def _flatten(wiring: Wiring, components: int) -> _Graph:
    network, needs = wiring.network, wiring.element_needs()
    root, two_way = len(network.nodes), all(link.two_way for link in network.links)
    rows = [(root, source, [needs[source]]) for source in sorted(network.sources)]
    for own, (tail, head, both_ways, _) in zip(needs[root:], network.links, strict=True):
        rows.append((tail, head, [own, needs[tail], needs[head]]))
        if both_ways and not two_way:
            rows.append((head, tail, rows[-1][2]))
    rows = sorted((row for row in rows if None not in row[2]), key=lambda row: row[:2])
    wanted = [{need for own in row[2] for need in own or ()} or {components} for row in rows]
    arcs = np.array([row[:2] for row in rows], np.int32).reshape(-1, 2)
    counts = np.array(list(map(len, wanted)), np.int32)
    flat = np.array([need for own in wanted for need in own], int)
    order = np.argsort(flat, kind="stable")
    weights, need = np.zeros(root + 1, np.int64), network.need
    if demand := network.demand:
        sizes = np.array(list(demand.values()), float)
        weights[list(demand)] = np.rint(_UNITS * (sizes / sizes.sum()))
        need = int(weights.sum())
    else:
        weights[list(network.targets)] = 1
    return _Graph(
        arcs,
        counts,
        np.searchsorted(arcs[:, _TAIL], np.arange(root + 2)),
        np.repeat(np.arange(len(arcs)), counts)[order],
        np.searchsorted(flat[order], np.arange(components + 2)),
        weights,
        root,
        need,
        two_way,
    )


class _State(NamedTuple):
    """A network under repair.

    `leader[v]` is v's parent in union-find, or minus the size of its part. With one-way links it is
    the root for a reached node, and -1 otherwise. `targets[v]` weighs those that v leads.
    `trail[0]` is the trail's length; an entry is a node that got a leader, or ~component.
    """

    missing: Array  # for each arc, the components that it still lacks
    leader: Array
    targets: Array
    former: Array  # what `leader` held before
    trail: Array


@kernel(steps=lambda graph, orders, starts, sizes, out, sums: 20 * out.size * len(graph.arcs))
def _sample(
    graph: _Graph, orders: Array, starts: Array, sizes: Array, out: Array, sums: Floats
) -> None:
    """Add to the `sums` if there are any, and else write the thresholds to `out`."""
    nodes, perfect = graph.root + 1, orders.shape[1]
    state = _State(
        graph.needs.copy(),
        np.full(nodes, -1, np.int32),
        graph.weights.copy(),
        np.empty(nodes, np.int32),
        np.zeros(nodes + perfect + 2, np.int64),
    )
    ranges = np.empty((64, 7), np.int64)
    _repair(graph, state, perfect)
    base, rows = state.trail[0], sizes[-2] + 1
    missing, leader, targets = state.missing.copy(), state.leader.copy(), state.targets.copy()
    for sample in range(len(orders)):
        order = orders[sample]
        down, across = order[starts[-2] :][: sizes[-2]], order[starts[-1] :][: sizes[-1]]
        for plane in range(out.shape[1] // rows):
            state.trail[0] = base  # copying is much quicker than undoing it all
            for arc in range(len(missing)):
                state.missing[arc] = missing[arc]
            for node in range(nodes):
                state.leader[node], state.targets[node] = leader[node], targets[node]
            rest = plane
            for axis in range(len(sizes) - 3, -1, -1):
                rest, count = divmod(rest, sizes[axis] + 1)
                _repair_until_working(graph, state, order, starts[axis], starts[axis] + count)
            if len(sums):
                _shares(graph, state, down, across, sums[plane * rows :][:rows])
            else:
                _staircase(graph, state, down, across, ranges, out[sample, plane * rows :][:rows])


@inner_kernel
def _shares(graph: _Graph, state: _State, down: Array, across: Array, sums: Floats) -> None:
    """Add the shares served and unserved with `down[:i]` and `across[:j]` to `sums[i, j]`."""
    for i in range(len(down) + 1):
        mark, leader = state.trail[0], graph.root
        for j in range(len(across) + 1):
            leader = _find(state, leader)
            served = state.targets[leader]
            unserved = (graph.need - served) / graph.need
            sums[i, j, 0] += served / graph.need
            sums[i, j, 1] += unserved
            sums[i, j, 2] += unserved * unserved
            if j < len(across):
                _repair(graph, state, across[j])
        if i < len(down):
            _undo(graph, state, mark)
            _repair(graph, state, down[i])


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
        _undo(graph, state, mark)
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
    _record(state, ~component)
    searched = state.trail[0]
    for use in range(graph.by_component[component], graph.by_component[component + 1]):
        state.missing[graph.uses[use]] -= 1
        _cross(graph, state, graph.uses[use])
    while not graph.two_way and searched < state.trail[0]:  # the trail is the search's queue
        searched += 1
        node = state.trail[searched]
        for arc in range(graph.by_tail[node], graph.by_tail[node + 1]):
            _cross(graph, state, arc)


@inner_kernel
def _cross(graph: _Graph, state: _State, arc: int) -> None:
    """Join the ends of an arc, if it is open."""
    arcs = graph.arcs
    if state.missing[arc]:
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
def _undo(graph: _Graph, state: _State, mark: int) -> None:
    while state.trail[0] > mark:
        entry = state.trail[state.trail[0]]
        state.trail[0] -= 1
        if entry < 0:
            for use in range(graph.by_component[~entry], graph.by_component[~entry + 1]):
                state.missing[graph.uses[use]] += 1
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
