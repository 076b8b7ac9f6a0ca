"""The frontier method for two-way networks whose terminals must all be connected.

A state is the partition of the frontier into connected blocks. Each slot holds its block's label:
twice the block's lowest slot, plus one if the block holds a terminal. A free slot or a failed node
holds 0. Slot 0 holds the status.

The kernels unpack a batch of states into one row of bytes for each slot, and have no branches
within a row, so that one vector instruction serves dozens of states.
"""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from bddsig._diagram.building.machine import CompiledStep
from bddsig._network.network import PERFECT
from bddsig._network.simplify import Block
from bddsig._structures.network.frontier.sweep import (
    DONE,
    FAILED,
    RUNNING,
    Spares,
    SweepMachine,
    sweep,
)
from bddsig._support.arrays import Array
from bddsig._support.native.jit import inner_kernel, kernel

__all__ = ["PartitionMachine"]

_ENTER, _JOIN, _CHECK, _LEAVE, _DEAD_END, _NEXT_PART, _END = range(7)
_BATCH = 512


class PartitionMachine(SweepMachine):
    """Works when every part connects its terminals. With `parts=None`, never works."""

    most_slots = 127

    def __init__(
        self, parts: list[Block] | None, spares: Spares, components: Sequence[Hashable]
    ) -> None:
        super().__init__(spares)
        for part in parts or ():
            to_come = len(part.terminals)
            undecided = Counter(node for link in part.links for node in link[:2])
            fallible: dict[int, int] = {}  # the slots of the frontier's nodes that can fail
            for step in sweep(part, directed=False):
                for node, slot in step.entering:
                    is_terminal = node in part.terminals
                    to_come -= is_terminal
                    self._enter((_ENTER, slot + 1, is_terminal), part, node, slot, step)
                    if part.nodes[node] != PERFECT:
                        fallible[node] = slot
                if step.link:
                    undecided[step.link.tail] -= 1
                    undecided[step.link.head] -= 1
                    a, b = step.slots
                    self._add((_JOIN, a + 1, b + 1), step.link.component, step.forecast)
                if not to_come:
                    self._add((_CHECK, 0, 0))
                for node, slot in step.leaving:
                    self._add((_LEAVE, slot + 1, 0))
                    fallible.pop(node, None)
                for node, slot in fallible.items():
                    if undecided[node] == 1:
                        self._add((_DEAD_END, slot + 1, 0))
            self._add((_NEXT_PART, 0, 0))
        self._add((_END, FAILED if parts is None else DONE, 0))
        self._finish(components)
        self._bits = max(2, self.slots.bit_length() + 1)

    def compiled_step(self) -> CompiledStep:
        starts = np.array(self._starts, np.int64)
        return _step_level, (self._operations, starts, self.slots, self._bits)

    def _words(self) -> int:
        # The status takes the first two bits, and slots never straddle words.
        return max(1, -(-self.slots // (62 // self._bits)))

    def _apply(self, operations: Array, states: Array) -> Array:
        children = np.empty((2 * len(states), states.shape[1]), np.uint64)
        _step(operations, states, self.slots, self._bits, children)
        return children


@kernel
def _step_level(
    program: tuple[Array, Array, int, int], level: int, states: Array, children: Array
) -> int:
    operations, starts, slots, bits = program
    if len(states):
        _step(operations[starts[level] : starts[level + 1]], states, slots, bits, children)
    return 1


@kernel(
    steps=lambda operations, states, slots, *_: (
        (2 + len(states)) * (1 + slots) * (2 + len(operations))
    )
)
def _step(operations: Array, states: Array, slots: int, bits: int, children: Array) -> None:
    batch = min(_BATCH, len(states))
    both = np.empty((2, slots + 1, batch), np.uint8)
    scratch = np.empty((3, batch), np.uint8)
    word = np.empty(batch, np.uint64)
    for start in range(0, len(states), batch):
        parents = states[start : start + batch]
        size = len(parents)
        _unpack(parents, bits, word, both[0])
        _copy(both[0].reshape(-1), both[1].reshape(-1))
        for works in range(2):
            labels = both[works]
            for i in range(len(operations)):
                kind, a, b = operations[i, 0], operations[i, 1], operations[i, 2]
                is_up = works == 1 or i > 0
                if kind == _ENTER and is_up:
                    labels[a, :size] = 2 * a + b
                elif kind == _JOIN and is_up:
                    _join(labels, size, a, b, scratch)
                elif kind == _CHECK:
                    _check(labels, size, scratch[0])
                elif kind == _LEAVE:
                    _leave(labels, size, a, scratch)
                elif kind == _DEAD_END:
                    _drop_if_alone(labels, size, a, scratch[0])
                elif kind == _NEXT_PART:
                    _change_status(labels[0], size, RUNNING, FAILED)
                    _change_status(labels[0], size, DONE, RUNNING)
                elif kind == _END:
                    _change_status(labels[0], size, RUNNING, a)
            _pack(labels, size, bits, word, children[2 * start + works :])


@inner_kernel
def _unpack(states: Array, bits: int, word: Array, labels: Array) -> None:
    size, mask, per_word = len(states), np.uint64((1 << bits) - 1), 62 // bits
    for column in range(states.shape[1] - 1, -1, -1):
        for i in range(size):
            word[i] = states[i, column]
        for place in range(min(per_word, len(labels) - 1 - column * per_word)):
            row, shift = labels[1 + column * per_word + place], np.uint64(2 + place * bits)
            for i in range(size):
                row[i] = word[i] >> shift & mask
    for i in range(size):
        labels[0, i] = word[i] & np.uint64(3)


@inner_kernel
def _copy(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner_kernel
def _pack(labels: Array, size: int, bits: int, word: Array, children: Array) -> None:
    """Write the batch to every second row of `children`."""
    per_word, status = 62 // bits, labels[0]
    for column in range(children.shape[1]):
        for i in range(size):
            word[i] = 0
        for place in range(min(per_word, len(labels) - 1 - column * per_word)):
            row, shift = labels[1 + column * per_word + place], np.uint64(2 + place * bits)
            for i in range(size):
                word[i] |= np.uint64(row[i]) << shift
        for i in range(size):
            running = word[i]
            word[i] = running if status[i] == RUNNING else np.uint64(status[i])
        for i in range(size):
            children[2 * i, column] = word[i]


@inner_kernel
def _change_status(status: Array, size: int, old: int, new: int) -> None:
    for i in range(size):
        status[i] = new if status[i] == old else status[i]


@inner_kernel
def _join(labels: Array, size: int, slot_a: int, slot_b: int, scratch: Array) -> None:
    first, second, joined = scratch[0], scratch[1], scratch[2]
    for i in range(size):
        a, b = labels[slot_a, i], labels[slot_b, i]
        both_up = np.uint8(255) if min(a, b) else np.uint8(0)
        first[i], second[i] = a & both_up, b & both_up
        joined[i] = (min(a, b) | (a | b) & np.uint8(1)) & both_up
    for slot in range(1, len(labels)):
        row = labels[slot]
        for i in range(size):
            label, new = row[i], joined[i]
            row[i] = new if (label == first[i]) | (label == second[i]) else label


@inner_kernel
def _check(labels: Array, size: int, marked: Array) -> None:
    """With all terminals entered, a state is done if one block holds them all."""
    status = labels[0]
    for i in range(size):
        marked[i] = 0
    for slot in range(1, len(labels)):
        row, leader = labels[slot], np.uint8(2 * slot + 1)
        for i in range(size):
            marked[i] += np.uint8(row[i] == leader)
    for i in range(size):
        status[i] = DONE if (status[i] == RUNNING) & (marked[i] == 1) else status[i]


@inner_kernel
def _leave(labels: Array, size: int, leaver: int, scratch: Array) -> None:
    """Free a slot and relabel its block. A terminal that is cut off fails the state."""
    status, old, new = labels[0], scratch[0], scratch[1]
    for i in range(size):
        label = labels[leaver, i]
        old[i], new[i] = label if label else np.uint8(1), 0  # no slot holds 1
        labels[leaver, i] = 0
    for slot in range(1, len(labels)):
        row, leader = labels[slot], np.uint8(2 * slot)
        for i in range(size):
            label, heir = row[i], new[i]
            is_member = label == old[i]
            own = np.uint8(leader | label & np.uint8(1))
            heir = own if is_member & (heir == 0) else heir
            new[i], row[i] = heir, heir if is_member else label
    for i in range(size):
        cut_off = (old[i] & 1 == 1) & (old[i] > 1) & (new[i] == 0)
        status[i] = FAILED if cut_off & (status[i] == RUNNING) else status[i]


@inner_kernel
def _drop_if_alone(labels: Array, size: int, slot: int, has_company: Array) -> None:
    """A node with one link to go, alone in a block without terminals, may as well be down."""
    own, label = labels[slot], np.uint8(2 * slot)
    for i in range(size):
        has_company[i] = 0
    for other in range(slot + 1, len(labels)):
        row = labels[other]
        for i in range(size):
            has_company[i] |= np.uint8(row[i] == label)
    for i in range(size):
        own[i] = 0 if (own[i] == label) & (has_company[i] == 0) else own[i]
