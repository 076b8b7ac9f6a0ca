"""Which tables are joined, in what order: up a tree of pieces, and down again to each target.

The way up eliminates the vertices in turn, by joining all the tables that hold one. On the way
down, the table of everything outside a piece is the join of its parent's outside and its sibling.
What is outside a target's own leaf says whether the target is reached.
"""

import heapq
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bddsig._elimination.order import MOST_SLOTS, Order, elimination_order
from bddsig._elimination.pieces import NONE, Piece, Pieces, cut_into_pieces
from bddsig._network.network import PERFECT
from bddsig._network.wiring import Wiring
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import LimitError
from bddsig._support.progress import report

__all__ = ["Join", "LeafTable", "Plan", "TargetReading", "plan_for_each", "plan_for_system"]

_PARTNERS = 8  # tables among which the smallest picks its partner
_STATES_A_VERTEX = 2.6  # by which each vertex on its boundary multiplies the size of a table
_BETWEEN_REPORTS = 2000
_SECONDS_A_JOIN, _SECONDS_A_PAIR = 4e-6, 8e-8


class LeafTable(NamedTuple):
    """A link, or a vertex's own table. Vertices and sets of them are bit masks, by their slots.

    A vertex's probability is in its own leaf alone. The other leaves have a state for each guess at
    which of their vertices have failed, and their weights are conditional on the guess.
    """

    tail: int = 0
    head: int = 0
    two_way: int = 0
    guessed: int = 0
    component: int = PERFECT
    own: int = 0


class Join(NamedTuple):
    """A join of two tables. Its result has the next number, after those of the leaves."""

    first: int
    second: int
    shared: int
    """The vertices that both have."""
    keep: int
    due: int
    """A terminal that is dropped here, and must be reached in the end."""
    terminals: int
    """The terminals that are kept."""
    assumed: int
    """The vertices of `first` whose probability is in neither table."""
    more_assumed: int
    """Those that `second` alone has."""
    bag: int
    """Where `Plan.bags` starts to list these."""


class TargetReading(NamedTuple):
    """A table whose states have either reached a target's vertex, or not. It adds to an output."""

    table: int
    vertex: int
    """Or 0 where the table says whether all the targets are reached."""
    spared: int
    """The target's component, if the result is to be conditional on its working."""
    output: int


@dataclass(frozen=True, eq=False)
class Plan:
    """Rows of `LeafTable`, `Join` and `TargetReading`, and a rough number of pairs if all are kept.

    An output is a chance of being cut off, with that of being reached: for one target, for a whole
    system, or as the mean over a demand.
    """

    leaves: Array
    joins: Array
    readings: Array
    bags: Array
    """Rows of a vertex that can fail, and its component."""
    pairs: float
    shares: Floats
    """The weight of each reading in its output."""
    certain: Floats
    """For each output, the part that is cut off whatever fails, and the part that is reached."""

    def matters(self, components: int) -> Array:
        """Return for each component whether it is on some route to a target."""
        return np.isin(np.arange(components), self.leaves[:, LeafTable._fields.index("component")])

    @property
    def is_smooth(self) -> bool:
        """Whether each term of an output has a factor for every component that `matters`."""
        spared = TargetReading._fields.index("spared")
        return bool(len(self.readings) and (self.readings[:, spared] == PERFECT).all())

    @property
    def rounding(self) -> float:
        """How far from 1 the chances of all the states may add up."""
        return 2.0**-52 * (len(self.joins) + 100)

    def seconds(self, pairs: float) -> float:
        """Forecast the time of a run with so many pairs."""
        return _SECONDS_A_JOIN * len(self.joins) + _SECONDS_A_PAIR * pairs

    def pairs_in(self, seconds: float) -> float:
        """Forecast how many pairs take this time."""
        return seconds / _SECONDS_A_PAIR


def plan_for_each(wiring: Wiring, spared: Container[int] = ()) -> Plan:
    """Plan an output for each target, given that its own component works if that is `spared`."""
    targets = sorted(wiring.network.targets)
    parts = {node: (output, 1.0) for output, node in enumerate(targets)}
    return _plan(cut_into_pieces(wiring), parts, len(targets), spared)


def plan_for_system(wiring: Wiring) -> Plan | None:
    """Plan one output: the served share, or whether all the targets are reached, or any one."""
    network = wiring.network
    if network.demand is not None:
        total = float(sum(network.demand.values()))
        parts = {node: (0, float(size) / total) for node, size in network.demand.items()}
        network = replace(network, targets=frozenset(parts))
        return _plan(cut_into_pieces(wiring._replace(network=network)), parts, 1)
    if not (whole := wiring.needing_all()):
        return None
    pieces = cut_into_pieces(whole)
    if len(pieces.targets) < len(whole.network.targets):
        return _plan(Pieces(), {NONE: (0, 1.0)}, 1)
    # For one target, the way down is a single path, and the tables need no requirements.
    open_targets = [node for node, vertex in pieces.targets.items() if vertex != NONE]
    return _plan(pieces, {open_targets[0]: (0, 1.0)} if len(open_targets) == 1 else None, 1)


def _plan(
    pieces: Pieces,
    parts: Mapping[int, tuple[int, float]] | None,
    outputs: int,
    spared: Container[int] = (),
) -> Plan:
    """`parts` has the output and the share of each target. Without it, all must be reached."""
    ends = np.array(pieces.links, np.int64).reshape(-1, len(Piece._fields))
    edges = ends[:, [0, 1, 4, 0, 4, 1]].reshape(-1, 2)  # among the tail, the head and the risk
    order = elimination_order(len(pieces.components), edges[(edges != NONE).all(axis=1)])
    if order is None:
        raise LimitError(
            f"this network is too tightly meshed: its tables would have more than {MOST_SLOTS} "
            "nodes",
            "samples",
        )
    tree, certain = _JoinTree(pieces, order), np.zeros((2, outputs))
    root = tree.go_up(set(pieces.targets.values()), each=parts is not None)
    readings, shares = [TargetReading(root, 0, PERFECT, 0)], [1.0]
    if parts is not None:
        read, shares = {}, []
        for node, (output, share) in parts.items():
            if (vertex := pieces.targets.get(node)) is None or vertex == NONE:
                certain[int(vertex == NONE), output] += share
            else:
                read[vertex] = output
                shares.append(share)
        readings = tree.go_down(root, read, spared)
    return Plan(
        _rows(tree.leaves, len(LeafTable._fields)),
        _rows(tree.joins, len(Join._fields)),
        _rows(readings, len(TargetReading._fields)),
        _rows(tree.bags, 2),
        tree.pairs,
        np.array(shares),
        np.minimum(certain, 1),
    )


def _rows(records: Sequence[Any], columns: int) -> Array:
    return np.array(records, np.int64).reshape(-1, columns)


class _JoinTree:
    """Table v is the leaf of vertex v. Then come an empty leaf, the links' leaves and the joins.

    The records are kept end to end in lists of ints, which the garbage collector need not follow.
    """

    def __init__(self, pieces: Pieces, order: Order) -> None:
        self._components = pieces.components
        self._order: list[int] = order.vertices.tolist()
        self._turn: list[int] = np.argsort(order.vertices).tolist()
        self._bits = bits = [*(1 << order.slots).tolist(), 0]  # the last is for NONE
        self._failing = failing = [bits[v] * (c != PERFECT) for v, c in enumerate(self._components)]
        failing.append(0)
        self._empty = len(pieces.components)

        self.leaves: list[int] = []
        for bit, component in zip(bits, [*pieces.components, PERFECT], strict=True):
            self.leaves += LeafTable(component=component, own=bit)
        self._boundaries = list(bits)
        self._sizes = [2.0 if bit else 1.0 for bit in failing]
        self._waiting: list[list[int]] = [[] for _ in pieces.components]
        self._bag: list[set[int]] = [set() for _ in pieces.components]
        for tail, head, two_way, component, risk in pieces.links:
            guessed = failing[tail] | failing[head] | failing[risk]
            self._hand_on(len(self._sizes), {tail, head, risk} - {NONE})
            self.leaves += LeafTable(bits[tail], bits[head], two_way, guessed, component)
            self._boundaries.append(bits[tail] | bits[head] | bits[risk])
            self._sizes.append(2 << guessed.bit_count())
        self.joins: list[int] = []
        self.bags: list[tuple[int, int]] = []
        self.pairs = 0.0
        # For a table that holds the leaf of a vertex that is not yet dropped: that vertex.
        self._holds: dict[int, int] = {}

    def go_up(self, targets: set[int], *, each: bool) -> int:
        """Eliminate the vertices, and return the table of everything."""
        roots = [self._empty]
        for done, v in enumerate(self._order):
            if done % _BETWEEN_REPORTS == 0:
                report("Planning", done, len(self._order))
            tables, vertices = self._waiting[v], self._bag[v] | {v}
            if self._failing[v] or (each and v in targets) or len(tables) < 2:
                tables += [v] if tables else [v, self._empty]
                self._holds[v] = self._failing[v]
            bag, failing, terminals = len(self.bags), 0, 0
            for u in vertices:
                if not each and u in targets:
                    terminals |= self._bits[u]
                if self._failing[u]:
                    failing |= self._failing[u]
                    self.bags.append((self._bits[u], self._components[u]))
            table = self._join_all(tables, self._bits[v], failing, terminals, bag)
            vertices.discard(v)
            if vertices:
                self._hand_on(table, vertices)
            else:
                roots.append(table)
        return self._join_all(roots, 0, 0, 0, 0)

    def go_down(
        self, root: int, targets: Mapping[int, int], spared: Container[int]
    ) -> list[TargetReading]:
        """Join what is outside each table that has a target's leaf within it.

        `targets` maps their vertices to their outputs.
        """
        firsts, seconds, bags = (
            self.joins[Join._fields.index(name) :: len(Join._fields)]
            for name in ("first", "second", "bag")
        )
        start, wanted = len(self._sizes) - len(bags), set(targets)
        for step, children in enumerate(zip(firsts, seconds, strict=True)):
            if not wanted.isdisjoint(children):
                wanted.add(start + step)
        outside, readings = {root: self._empty}, {}
        for step in reversed(range(len(bags))):
            if step % _BETWEEN_REPORTS == 0:
                report("Planning", len(bags) - step, len(bags))
            table, bag = start + step, bags[step]
            for child, sibling in ((firsts[step], seconds[step]), (seconds[step], firsts[step])):
                if child not in wanted:
                    continue
                keep, assumed = self._boundaries[child], self._holds.get(child, 0)
                outside[child] = last = self._join(outside[table], sibling, keep, assumed, bag)
                if child < self._empty:
                    own = self._components[child]
                    if own != PERFECT and own not in spared:
                        last, own = self._join(last, child, keep, 0, bag), PERFECT
                    readings[child] = TargetReading(last, keep, own, targets[child])
        return [readings[target] for target in targets]

    def _hand_on(self, table: int, vertices: set[int]) -> None:
        """Leave a table for the first of its vertices."""
        first = min(vertices, key=self._turn.__getitem__)
        self._waiting[first].append(table)
        self._bag[first] |= vertices

    def _join_all(
        self, tables: list[int], drop: int, failing: int, terminals: int, bag: int
    ) -> int:
        """Join the smallest table to the one that widens it least, until one is left."""
        boundaries, sizes, holds = self._boundaries, self._sizes, self._holds
        heap = [(sizes[table], table) for table in tables]
        heap.sort()
        while len(heap) > 2:
            first = heapq.heappop(heap)[1]
            others = [heapq.heappop(heap) for _ in range(min(_PARTNERS, len(heap)))]
            best = min(others, key=lambda e: (boundaries[e[1]] | boundaries[first]).bit_count())
            own = holds.get(first, 0) | holds.get(best[1], 0)
            table = self._join(first, best[1], -1, failing & ~own, bag)
            holds[table] = own
            others[others.index(best)] = sizes[table], table
            for entry in others:
                heapq.heappush(heap, entry)
        if len(heap) == 1:
            return heap[0][1]
        return self._join(heap[0][1], heap[1][1], ~drop, failing & ~drop, bag, terminals)

    def _join(
        self, first: int, second: int, keep: int, assumed: int, bag: int, terminals: int = 0
    ) -> int:
        sizes = self._sizes
        if sizes[first] < sizes[second]:
            first, second = second, first  # which is sorted
        a, b = self._boundaries[first], self._boundaries[second]
        keep &= a | b
        # A plain tuple in the order of `Join`, which would take twice as long to make.
        self.joins += (first, second, a & b, keep, terminals & ~keep, terminals & keep)
        self.joins += (assumed & a, assumed & b & ~a, bag)
        pairs = sizes[first] * sizes[second]
        self.pairs += pairs
        self._boundaries.append(keep)
        sizes.append(min(pairs, _STATES_A_VERTEX ** keep.bit_count()))
        return len(sizes) - 1
