"""A store of shared nodes with complement arcs, and conjunctions on it that can pause at any step.

An arc is twice its node's number, plus one if it negates. Node 0 is true, no high arc negates, and
a node comes after its children. A row of `nodes` holds a level, the low and the high arc, and the
next node of the same hash.
"""

import math
from collections.abc import Iterator

import numpy as np

from bddsig._diagram.building.from_dd import Nodes
from bddsig._support.arrays import Array
from bddsig._support.native.instructions import prefetch
from bddsig._support.native.jit import inner_kernel, kernel
from bddsig._support.progress import report

__all__ = ["FALSE", "TRUE", "Store", "make_node"]

TRUE, FALSE = 0, 1

_BOTTOM = 2**31 - 1  # the level of node 0
_MOST_NODES = 2**30
_FIRST_SIZE = 2**10
_USUAL_CACHE = 2**20  # a larger one is slower, and pays only in a large conjunction
_NODES_A_CALL = 2**19
_PENDING = -1
_STEPS_A_PAIR = 8  # in plain Python


class Store:
    """Room for nodes. It starts with a variable for each level: that of level i is node i + 1."""

    def __init__(self, levels: int) -> None:
        room = max(_FIRST_SIZE, 4 << levels.bit_length())
        self.nodes, self.size = np.zeros((room, 4), np.int32), levels + 1
        self.nodes[0, 0] = _BOTTOM
        self.nodes[1 : self.size, 0], self.nodes[1 : self.size, 1] = np.arange(levels), FALSE
        self.heads = np.zeros(0, np.int32)
        self._cache = np.zeros((room, 3), np.int32)
        self._stack, self._depth = np.empty((levels + 1, 4), np.int32), 0
        self._index()

    @property
    def free(self) -> int:
        """The nodes that there is room for, beside those that a paused row has begun."""
        return len(self.nodes) - self.size - self._depth

    @property
    def is_full(self) -> bool:
        """Whether `run` can take no further step."""
        return self.free <= 0

    @property
    def bytes(self) -> int:
        """The memory that it holds."""
        return self.nodes.nbytes + self.heads.nbytes + self._cache.nbytes

    @property
    def bytes_to_grow(self) -> float:
        """The memory that it holds while it doubles."""
        caches = self._cache.nbytes * (3 if self.cache_size < _USUAL_CACHE else 1)
        return 3 * self.nodes.nbytes + caches if len(self.nodes) < _MOST_NODES else math.inf

    @property
    def cache_size(self) -> int:
        """The number of results that it can remember."""
        return len(self._cache)

    @property
    def bytes_to_grow_cache(self) -> int:
        """The memory that it holds while its cache doubles."""
        return self.bytes + 2 * self._cache.nbytes

    def run(self, program: Array, values: Array, done: int, steps: int) -> tuple[int, int]:
        """Go on with a program, for some steps or until the store is full.

        Each row of `program` is a target and two operands. An operand is twice a place in `values`,
        plus one if it is negated, and the target is the place for their conjunction. Returns the
        number of rows done, and the steps that were taken.
        """
        tables = self.nodes, self.heads, self._cache, self._stack
        state = self.size, self._depth, done
        self.size, self._depth, done, left = _run(*tables, program, values, *state, steps)
        return done, steps - left

    def grow(self) -> None:
        """Double the room."""
        self.heads = np.zeros(0, np.int32)
        nodes = np.empty((2 * len(self.nodes), 4), np.int32)
        nodes[0] = self.nodes[0]
        for start, stop in self._parts():
            nodes[start:stop] = self.nodes[start:stop]
        self.nodes = nodes
        if self.cache_size < min(len(nodes), _USUAL_CACHE):
            self.grow_cache()
        self._index()

    def grow_cache(self) -> None:
        """Double the number of results that it remembers."""
        self._cache = np.tile(self._cache, (2, 1))  # one copy of each entry is in its place

    def collect(self, arcs: Array) -> None:
        """Keep only the nodes under some arcs, which are renamed. A paused row starts again."""
        names, kept = self._marks(arcs), 1
        for start, stop in self._parts():
            kept = _move(self.nodes, names, start, stop, self.nodes, kept)
        arcs[:] = 2 * names[arcs >> 1] + (arcs & 1)
        self.size, self._depth = kept, 0
        self._cache[:] = 0
        self._index()

    def copy(self, arc: int) -> Nodes:
        """Return the nodes under an arc."""
        names, kept = self._marks(np.array([arc])), 1
        nodes = np.zeros((np.count_nonzero(names) + 1, 4), np.int32)
        for start, stop in self._parts():
            kept = _move(self.nodes, names, start, stop, nodes, kept)
        nodes[0, 0] = -1
        root = 2 * int(names[arc >> 1]) + (arc & 1)
        return Nodes(root, nodes[:, 0].copy(), nodes[:, 1:3].astype(np.int64))

    def _marks(self, arcs: Array) -> Array:
        marks = np.zeros(self.size, np.int32)
        marks[arcs >> 1] = 1
        for start, stop in self._parts(backwards=True):
            _mark(self.nodes, marks, start, stop)
        marks[0] = 0
        return marks

    def _index(self) -> None:
        self.heads = np.zeros(len(self.nodes), np.int32)
        for start, stop in self._parts():
            _link(self.nodes, self.heads, start, stop)

    def _parts(self, *, backwards: bool = False) -> Iterator[tuple[int, int]]:
        """Yield ranges that cover the nodes after the first, and report between them."""
        starts = range(1, self.size, _NODES_A_CALL)
        for done, start in enumerate(reversed(starts) if backwards else starts):
            if done:
                report("Moving nodes", done, len(starts))
            yield start, min(start + _NODES_A_CALL, self.size)


@inner_kernel
def _hash(first: int, second: int, third: int, size: int) -> int:
    """The products fit 63 bits, so plain Python finds the same."""
    mixed = first * 0x2545F491 + second * 0x1B873593 + third * 0x0CC9E2D5
    return (mixed ^ mixed >> 23) & (size - 1)


@inner_kernel
def make_node(
    nodes: Array, heads: Array, size: int, level: int, low: int, high: int
) -> tuple[int, int]:
    """Return the arc to a node, which is added if it is new, and the store's new size."""
    if low == high:
        return low, size
    sign = high & 1
    low, high = low ^ sign, high ^ sign
    place = _hash(low, high, level, len(heads))
    node = int(heads[place])
    while node:
        if nodes[node, 1] == low and nodes[node, 2] == high and nodes[node, 0] == level:
            return 2 * node + sign, size
        node = int(nodes[node, 3])
    nodes[size, 0], nodes[size, 1], nodes[size, 2], nodes[size, 3] = level, low, high, heads[place]
    heads[place] = size
    return 2 * size + sign, size + 1


@inner_kernel
def _branch(nodes: Array, arc: int, level: int, column: int) -> int:
    return int(nodes[arc >> 1, column]) ^ (arc & 1) if nodes[arc >> 1, 0] == level else arc


@kernel(steps=lambda *arguments: _STEPS_A_PAIR * arguments[-1])
def _run(
    nodes: Array,
    heads: Array,
    cache: Array,
    stack: Array,
    program: Array,
    values: Array,
    size: int,
    depth: int,
    done: int,
    steps: int,
) -> tuple[int, int, int, int]:
    """A row of `stack` holds two arcs, their top level, and the result of their low branches.

    A pause comes on the way down. The pair in hand is then found again from the top row.
    """
    cells, pairs = nodes.reshape(-1), cache.reshape(-1)
    while done < len(program):
        if depth == 0:
            one, other = int(program[done, 1]), int(program[done, 2])
            f, g = int(values[one >> 1]) ^ (one & 1), int(values[other >> 1]) ^ (other & 1)
        else:
            level, column = int(stack[depth - 1, 2]), 1 if stack[depth - 1, 3] == _PENDING else 2
            f = _branch(nodes, int(stack[depth - 1, 0]), level, column)
            g = _branch(nodes, int(stack[depth - 1, 1]), level, column)
        if f > g:
            f, g = g, f
        if f == TRUE or f == g:  # noqa: SIM109
            result = g
        elif f == FALSE or f ^ 1 == g:
            result = FALSE
        else:
            place = _hash(f, g, 0, len(cache))
            if cache[place, 0] == f and cache[place, 1] == g:
                result = int(cache[place, 2])
            elif steps == 0 or size + depth >= len(nodes):
                break
            else:
                stack[depth, 0], stack[depth, 1], stack[depth, 3] = f, g, _PENDING
                stack[depth, 2] = level = min(int(nodes[f >> 1, 0]), int(nodes[g >> 1, 0]))
                f, g = _branch(nodes, f, level, 2), _branch(nodes, g, level, 2)
                prefetch(pairs, 3 * _hash(min(f, g), max(f, g), 0, len(cache)))
                prefetch(cells, 2 * f)
                prefetch(cells, 2 * g)
                depth, steps = depth + 1, steps - 1
                continue
        while depth and stack[depth - 1, 3] != _PENDING:
            depth -= 1
            f, g, level = int(stack[depth, 0]), int(stack[depth, 1]), int(stack[depth, 2])
            result, size = make_node(nodes, heads, size, level, int(stack[depth, 3]), result)
            place = _hash(f, g, 0, len(cache))
            cache[place, 0], cache[place, 1], cache[place, 2] = f, g, result
        if depth:
            stack[depth - 1, 3] = result
        else:
            values[program[done, 0]] = result
            done += 1
    return size, depth, done, steps


@kernel(steps=lambda nodes, heads, start, stop: 2 * (stop - start))
def _link(nodes: Array, heads: Array, start: int, stop: int) -> None:
    for node in range(start, stop):
        place = _hash(int(nodes[node, 1]), int(nodes[node, 2]), int(nodes[node, 0]), len(heads))
        nodes[node, 3], heads[place] = heads[place], node


@kernel(steps=lambda nodes, marks, start, stop: stop - start)
def _mark(nodes: Array, marks: Array, start: int, stop: int) -> None:
    for node in range(stop - 1, start - 1, -1):
        if marks[node]:
            marks[nodes[node, 1] >> 1] = marks[nodes[node, 2] >> 1] = 1


@kernel(steps=lambda nodes, names, start, stop, *_: stop - start)
def _move(nodes: Array, names: Array, start: int, stop: int, target: Array, kept: int) -> int:
    """Put the marked nodes behind those `kept` in `target`, and turn each mark into its number."""
    for node in range(start, stop):
        if names[node]:
            names[node], target[kept, 0] = kept, nodes[node, 0]
            for column in range(1, 3):
                arc = nodes[node, column]
                target[kept, column] = 2 * names[arc >> 1] + (arc & 1)
            kept += 1
    return kept
