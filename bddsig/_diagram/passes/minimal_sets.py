"""The minimal cuts or paths of a monotone Boolean diagram, one size at a time.

Call a set *decisive* if its failure (for cuts) or its working (for paths) settles the outcome. A
node's minimal decisive sets of size s are those of the child that passes its component over, and
its component joined to those of size s - 1 of the child that takes it, less any that the first
child has too (Rauzy 1993). The families are held as zero-suppressed diagrams. They are made on
demand, so only nodes that can still yield a set of the size asked for are ever visited.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bddsig._diagram.diagram import FAILS, WORKS, Diagram
from bddsig._support.arrays import Array
from bddsig._support.memory import check_memory
from bddsig._support.native.jit import inner_kernel, is_compiled, kernel
from bddsig._support.progress import report

__all__ = ["Families"]

_NO_SETS, _EMPTY_SET = 0, 1
_MINIMAL, _WITHOUT = -1, -2  # operations; in a key, a level stands for making a node
_ABSENT = _ANY_SIZE = -1
_NEVER = 2**30
_STEPS_AT_ONCE = 1_000_000
_PLAIN_STEPS = 500  # at once, so that a search that goes on for long gets compiled
_MOST_SLOTS = 2**31
_ADVICE = "max_size"


class Families:
    """A store of families of sets of levels."""

    def __init__(self, diagram: Diagram, limit: int, *, cuts: bool) -> None:
        self._diagram, self._limit = diagram, limit
        self._taken = 0 if cuts else 1
        self._starts = np.append(diagram.offsets, diagram.offsets[-1] + len(diagram.weights))
        self._what = f"the minimal {'cuts' if cuts else 'paths'}"
        check_memory(8 * int(self._starts[-1]), limit, self._what, "Simplify the system")
        decisive = np.array([weight == (FAILS if cuts else WORKS) for weight in diagram.weights])
        self._spans = _size_spans(self._starts, diagram.children, self._taken, decisive)
        # Rows of (level, the sets without it, the sets with it), children before parents.
        self._nodes = np.full((512, 3), len(diagram.variables), np.int32)
        self._table = np.full((1024, 4), _ABSENT, np.int32)
        self._used = np.array([2, 0])  # nodes, and slots of the table

    def by_size(self, max_size: int | None) -> Iterator[tuple[int, int]]:
        """Yield each size that has minimal sets, smallest first, with their family."""
        size, most = self._spans[0].tolist()
        most = most if max_size is None else min(most, max_size)
        all_sizes, whole = self._call(_ANY_SIZE), _ABSENT
        while size <= most:
            call, family, before = self._call(size), _ABSENT, self._used[1]
            while family == _ABSENT:
                report(f"Finding {self._what}", size, most + 1)
                family = self._advance(call, _STEPS_AT_ONCE)
            if family != _NO_SETS:
                yield size, family
            elif whole == _ABSENT:
                # The bound on sizes can be far too high, and only the whole family tells. It gets
                # as much work as was just wasted.
                whole = self._advance(all_sizes, min(4 * (self._used[1] - before), _STEPS_AT_ONCE))
                if whole != _ABSENT:
                    most = min(most, _largest(self._nodes, whole))
            size += 1

    def members(self, family: int) -> Iterator[list[int]]:
        """Yield the sets of a family, in one list that is changed from each to the next."""
        chosen: list[int] = []
        pending = [(family, 0)]
        while pending:
            family, size = pending.pop()
            del chosen[size:]
            while family != _EMPTY_SET:
                level, rest, family = self._nodes[family].tolist()
                if rest != _NO_SETS:
                    pending.append((rest, len(chosen)))
                chosen.append(level)
            yield chosen

    def counts(self, families: list[int]) -> list[int]:
        """Return the number of sets in each family."""
        nodes = self._nodes[: self._used[0]]
        check_memory(self._held() + 80 * len(nodes), self._limit, self._what, _ADVICE)
        counts = np.zeros(len(nodes), object)
        counts[_EMPTY_SET] = 1
        order = 2 + np.argsort(-nodes[2:, 0])
        for level in np.split(order, 1 + np.flatnonzero(np.diff(nodes[order, 0]))):
            counts[level] = counts[nodes[level, 1]] + counts[nodes[level, 2]]
        return [counts[family] for family in families]

    def _call(self, size: int) -> tuple[Array, Array]:
        """Return a stack that asks for the root's family of one size, and the stack's height."""
        stack = np.empty((len(self._starts) + 1, 6), np.int64)
        stack[0] = (_MINIMAL, 0, size, 0, 0, 0)
        return stack, np.array([1])

    def _advance(self, call: tuple[Array, Array], steps: int) -> int:
        if self._used[1] + 4 > len(self._nodes):
            self._grow()
        graph = (self._starts, self._diagram.children, self._taken, self._spans)
        batch = steps if is_compiled() else _PLAIN_STEPS
        for done in range(0, steps, max(1, batch)):
            state = self._nodes, self._table, self._used
            family = _run(*graph, *state, *call, min(batch, steps - done))
            if family != _ABSENT or self._used[1] + 4 > len(self._nodes):
                return family
        return _ABSENT

    def _held(self) -> int:
        return self._spans.nbytes + self._nodes.nbytes + self._table.nbytes

    def _grow(self) -> None:
        slots = 2 * len(self._table)
        limit = min(self._limit, 22 * _MOST_SLOTS)  # beyond which int32 could not number the nodes
        check_memory(self._held() + 22 * slots, limit, self._what, _ADVICE)
        self._nodes = np.concatenate([self._nodes, self._nodes])
        old, self._table = self._table, np.full((slots, 4), _ABSENT, np.int32)
        _rehash(old, self._table)


@kernel(steps=lambda starts, children, *_: 3 * len(children))
def _size_spans(starts: Array, children: Array, taken: int, decisive: Array) -> Array:
    """Return the least size of each node's minimal sets, and a bound on the greatest."""
    spans = np.empty((starts[-1], 2), np.int32)
    for terminal in range(len(decisive)):
        spans[starts[-2] + terminal, 0] = 0 if decisive[terminal] else _NEVER
        spans[starts[-2] + terminal, 1] = 0 if decisive[terminal] else -_NEVER
    for level in range(len(starts) - 3, -1, -1):
        for node in range(starts[level], starts[level + 1]):
            take = starts[level + 1] + children[node, taken]
            skip = starts[level + 1] + children[node, 1 - taken]
            spans[node, 0] = min(spans[skip, 0], spans[take, 0] + 1)
            spans[node, 1] = max(spans[skip, 1], spans[take, 1] + (take != skip))
    return spans


@kernel(steps=lambda nodes, family: family)
def _largest(nodes: Array, family: int) -> int:
    """Return the size of a family's largest set."""
    sizes = np.zeros(family + 1, np.int32)
    for node in range(2, family + 1):
        sizes[node] = max(sizes[nodes[node, 1]], sizes[nodes[node, 2]] + 1)
    return int(sizes[family])


@inner_kernel
def _slot(table: Array, kind: int, a: int, b: int) -> int:
    """Return the row of the hash table that holds this key, or the free one where it belongs."""
    mixed: Any = (np.int64(a) << 32) + b + np.int64(kind) * 0x2545F4914F6CDD1D
    mixed *= 0x1E3779B97F4A7C15
    mixed = (mixed ^ (mixed >> 32)) * 0x56E8FEB86659FD93
    slot = (mixed >> 32) & (len(table) - 1)
    while table[slot, 3] != _ABSENT and (
        table[slot, 0] != kind or table[slot, 1] != a or table[slot, 2] != b
    ):
        slot = (slot + 1) & (len(table) - 1)
    return int(slot)


@inner_kernel
def _store(table: Array, kind: int, a: int, b: int, result: int) -> None:
    slot = _slot(table, kind, a, b)
    table[slot, 0], table[slot, 1], table[slot, 2], table[slot, 3] = kind, a, b, result


@kernel(steps=lambda old, table: 3 * len(old))
def _rehash(old: Array, table: Array) -> None:
    for slot in range(len(old)):
        if old[slot, 3] != _ABSENT:
            kind, a, b = int(old[slot, 0]), int(old[slot, 1]), int(old[slot, 2])
            _store(table, kind, a, b, old[slot, 3])


@inner_kernel
def _known(spans: Array, table: Array, operation: int, a: int, b: int) -> int:
    """Return an operation's result if it is plain or has been found before."""
    if operation == _MINIMAL:
        if spans[a, 0] == _NEVER or not (b == _ANY_SIZE or spans[a, 0] <= b <= spans[a, 1]):
            return _NO_SETS
        if spans[a, 0] == 0:
            return _EMPTY_SET
    elif a in (b, _NO_SETS):
        return _NO_SETS
    elif b == _NO_SETS:
        return a
    return int(table[_slot(table, operation, a, b), 3])


@kernel(steps=lambda *arguments: 6 * arguments[-1])
def _run(
    starts: Array,
    children: Array,
    taken: int,
    spans: Array,
    nodes: Array,
    table: Array,
    used: Array,
    stack: Array,
    height: Array,
    steps: int,
) -> int:
    """Work on the stack until its first call returns, or pause and return `_ABSENT`.

    `_MINIMAL(a, b)` is the family of size b of the diagram's node a, and `_WITHOUT(a, b)` is family
    a less family b. A frame is the operation, a, b, the phase, and two results: the one kept from
    an earlier call, and that of the latest. Every call is for a deeper level than its caller's.
    """
    for _ in range(steps):
        if used[1] + 4 > len(nodes):
            break
        frame = stack[height[0] - 1]
        operation, a, b, phase, kept, latest = (
            frame[0], frame[1], frame[2], frame[3], frame[4], frame[5]
        )  # fmt: skip
        frame[3] += 1
        result = _known(spans, table, operation, a, b) if phase == 0 else _ABSENT
        call = (0, 0, 0)
        if result == _ABSENT and operation == _MINIMAL:
            level = np.searchsorted(starts, a, "right") - 1
            take = starts[level + 1] + children[a, taken]
            skip = starts[level + 1] + children[a, 1 - taken]
            smaller = b if b == _ANY_SIZE else b - 1
            if phase == 0 and take != skip:
                call = (_MINIMAL, take, smaller)
            elif phase == 1 and latest != _NO_SETS:
                frame[4], call = latest, (_MINIMAL, skip, smaller)
            elif phase == 2:
                call = (_WITHOUT, kept, latest)
            elif phase < 4:
                frame[3], frame[4] = 4, latest if phase else _NO_SETS
                call = (_MINIMAL, skip, b)
        elif result == _ABSENT:
            level = nodes[a, 0]
            while nodes[b, 0] < level:
                b = nodes[b, 1]
            is_shared = nodes[b, 0] == level
            if phase == 0:
                call = (_WITHOUT, int(nodes[a, 2]), int(nodes[b, 2]) if is_shared else _NO_SETS)
            elif phase == 1:
                frame[4] = latest
                call = (_WITHOUT, int(nodes[a, 1]), int(nodes[b, 1]) if is_shared else int(b))
        if call[0]:
            frame = stack[height[0]]
            frame[0], frame[1], frame[2], frame[3] = call[0], call[1], call[2], 0
            height[0] += 1
            continue
        if result == _ABSENT:
            result = latest if kept == _NO_SETS else _node(nodes, table, used, level, latest, kept)
            _store(table, operation, a, frame[2], result)
            used[1] += 1
        height[0] -= 1
        if height[0] == 0:
            return result
        stack[height[0] - 1, 5] = result
    return _ABSENT


@inner_kernel
def _node(nodes: Array, table: Array, used: Array, level: int, rest: int, joined: int) -> int:
    """Return the family `rest`, together with the sets of `joined` with `level` added to each."""
    node = int(table[_slot(table, level, rest, joined), 3])
    if node == _ABSENT:
        node = used[0]
        nodes[node, 0], nodes[node, 1], nodes[node, 2] = level, rest, joined
        _store(table, level, rest, joined, node)
        used[0] += 1
        used[1] += 1
    return node
