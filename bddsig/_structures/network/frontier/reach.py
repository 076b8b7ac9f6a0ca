"""The frontier method for one-way links, and for systems that need only some of their targets.

A state is a list of fields, most of them sets of slots:

- the status, and a tally of targets;
- the nodes reached from a source, and the working nodes;
- for each slot, the unreached nodes that it leads to;
- the claims, in pairs: the nodes from which some unreached targets can be reached, and how many
  targets these are.

The tally counts the targets reached until enough are, or the targets lost until too many are,
whichever needs smaller numbers and so fewer states.
"""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from bddsig._network.network import Network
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
from bddsig._support.threads import split

__all__ = ["ReachMachine"]

_ENTER, _LINK, _SETTLE = range(3)
_STATUS, _TALLY, _REACHED, _UP, _LEADS = range(5)
_SECONDS_A_SLOT = 2e-8


class ReachMachine(SweepMachine):
    """Works when enough targets are reached. The network must work when all its components do."""

    most_slots = 63

    def __init__(
        self, network: Network, part: Block, spares: Spares, components: Sequence[Hashable]
    ) -> None:
        super().__init__(spares)
        sources, targets = network.sources & part.terminals, network.targets & part.terminals
        too_many = len(targets) - network.need + 1
        self._goal, self._counts_losses = min(too_many, network.need), too_many <= network.need
        sources_to_come, targets_to_come = len(sources), len(targets)
        exits = Counter(v for link in part.links for v in link[: 2 if link.two_way else 1])
        entries = Counter(v for link in part.links for v in link[0 if link.two_way else 1 : 2])
        frontier: dict[int, int] = {}
        for step in sweep(part, directed=True):
            for node, slot in step.entering:
                frontier[node] = 1 << slot
                sources_to_come -= node in sources
                targets_to_come -= node in targets
                row = (_ENTER, slot, node in sources, node in targets, 0)
                self._enter(row, part, node, slot, step)
            if link := step.link:
                self._add((_LINK, *step.slots, link.two_way, 0), link.component, step.forecast)
                exits.subtract(link[: 2 if link.two_way else 1])
                entries.subtract(link[0 if link.two_way else 1 : 2])
            for node, _ in step.leaving:
                del frontier[node]
            enterable = sum(bit for node, bit in frontier.items() if entries[node])
            leavable = sum(bit for node, bit in frontier.items() if exits[node])
            self._add((_SETTLE, enterable, leavable, sources_to_come, targets_to_come))
        self._finish(components)
        # Two targets can enter before the tally is next compared with its goal.
        self._bits = max(2, self.slots, (self._goal + 2).bit_length())

    def _words(self, claims: int = 0) -> int:
        return -(-(_LEADS + self.slots + 2 * claims) // (63 // self._bits))

    def _apply(self, operations: Array, states: Array) -> Array:
        claims = (states.shape[1] * (63 // self._bits) - _LEADS - self.slots) // 2
        claims += int(np.count_nonzero(operations[operations[:, 0] == _ENTER, 3]))
        children = np.empty((2 * len(states), self._words(claims + 1)), np.uint64)
        layout = self.slots, self._bits, self._goal, self._counts_losses
        most = [0]

        def work(start: int, stop: int) -> None:
            parents, out = states[start:stop], children[2 * start : 2 * stop]
            most.append(_step(operations, parents.view(np.int64), layout, out.view(np.int64)))

        split(work, len(states), len(states) * self.slots * len(operations) * _SECONDS_A_SLOT)
        return np.ascontiguousarray(children[:, : self._words(max(most))])


@kernel(
    steps=lambda operations, states, layout, _: len(states) * (60 + 4 * layout[0] * len(operations))
)
def _step(
    operations: Array, states: Array, layout: tuple[int, int, int, bool], children: Array
) -> int:
    """Fill `children`, and return the most claims that any of them has."""
    slots, bits, goal, counts_losses = layout
    per_word = 63 // bits
    parent = np.zeros(children.shape[1] * per_word, np.int64)
    fields = np.zeros_like(parent)
    leads, claims = fields[_LEADS : _LEADS + slots], fields[_LEADS + slots :]
    most = 0
    for state in range(len(states)):
        for word in range(states.shape[1]):
            for place in range(per_word):
                parent[word * per_word + place] = states[state, word] >> place * bits
                parent[word * per_word + place] &= ~(-1 << bits)
        for works in range(2):
            for i in range(len(fields)):
                fields[i] = parent[i]
            for i in range(len(operations)):
                if fields[_STATUS] != RUNNING:
                    break
                row, is_up = operations[i], works == 1 or i > 0
                if row[0] == _ENTER:
                    _enter(fields, claims, row, is_up, counts_losses)
                elif row[0] == _SETTLE:
                    fields[_STATUS] = _settle(fields, leads, claims, row, goal, counts_losses)
                elif is_up and fields[_UP] >> row[1] & fields[_UP] >> row[2] & 1:
                    _follow(fields, leads, claims, row[1], row[2])
                    if row[3]:
                        _follow(fields, leads, claims, row[2], row[1])
            if fields[_STATUS] != RUNNING:
                for i in range(_TALLY, len(fields)):
                    fields[i] = 0
            most = max(most, _end(claims) // 2)
            for word in range(children.shape[1]):
                packed = 0
                for place in range(per_word):
                    packed |= fields[word * per_word + place] << place * bits
                children[2 * state + works, word] = packed
    return most


@inner_kernel
def _end(claims: Array) -> int:
    """Return the position of the first unused pair, which has a count of zero."""
    end = 0
    while claims[end + 1]:
        end += 2
    return end


@inner_kernel
def _enter(fields: Array, claims: Array, row: Array, is_up: bool, counts_losses: bool) -> None:
    bit, is_source, is_target = 1 << row[1], row[2], row[3]
    if not is_up:
        fields[_TALLY] += is_target if counts_losses else 0
        return
    fields[_UP] |= bit
    if is_source:
        fields[_REACHED] |= bit
        fields[_TALLY] += 0 if counts_losses else is_target
    elif is_target:
        end = _end(claims)
        claims[end], claims[end + 1] = bit, 1


@inner_kernel
def _follow(fields: Array, leads: Array, claims: Array, tail: int, head: int) -> None:
    """Add a working arc. A claim that is met is marked by -1."""
    if fields[_REACHED] >> head & 1:
        return
    gained = leads[head] | 1 << head
    origins = -1
    if fields[_REACHED] >> tail & 1:
        fields[_REACHED] |= gained
    else:
        origins = 0
        for slot in range(len(leads)):
            if slot == tail or leads[slot] >> tail & 1:
                origins |= 1 << slot
                leads[slot] |= gained & ~(1 << slot)
    for i in range(0, _end(claims), 2):
        if claims[i] >> head & 1:
            claims[i] |= origins


@inner_kernel
def _settle(
    fields: Array, leads: Array, claims: Array, row: Array, goal: int, counts_losses: bool
) -> int:
    """Forget what can no longer matter, and return the status."""
    enterable, leavable, sources_to_come, targets_to_come = row[1], row[2], row[3], row[4]
    for slot in range(len(leads)):
        leads[slot] &= leavable & ~fields[_REACHED] if enterable >> slot & 1 else 0
    fields[_REACHED] &= leavable
    fields[_UP] &= enterable | leavable

    end = _end(claims)
    for i in range(0, end, 2):
        is_met = claims[i] == -1
        claims[i] = 0 if is_met else claims[i] & enterable
        if claims[i] == 0 and is_met != counts_losses:
            fields[_TALLY] += claims[i + 1]
    missing = goal - fields[_TALLY]
    if missing <= 0:
        return FAILED if counts_losses else DONE
    if _tidy(claims, end, missing, counts_losses) + targets_to_come < missing:
        return DONE if counts_losses else FAILED
    return RUNNING if fields[_REACHED] or sources_to_come else FAILED


@inner_kernel
def _tidy(claims: Array, end: int, missing: int, counts_losses: bool) -> int:
    """Put the claims in a canonical form, and return how many targets they stand for."""
    for i in range(2, end, 2):  # insertion sort, so subsets come before their supersets
        for j in range(i, 0, -2):
            if claims[j - 2] <= claims[j]:
                break
            claims[j - 2], claims[j] = claims[j], claims[j - 2]
            claims[j - 1], claims[j + 1] = claims[j + 1], claims[j - 1]
    kept = total = 0
    any_will_do = missing == 1 and not counts_losses
    for i in range(0, end, 2):
        origins, count = claims[i], claims[i + 1]
        claims[i] = claims[i + 1] = 0
        if missing == 1 and counts_losses:
            for j in range(0, kept, 2):
                if claims[j] & ~origins == 0:  # meeting that claim meets this one
                    origins = 0
        if origins == 0:
            continue
        if not (kept and (any_will_do or claims[kept - 2] == origins)):
            kept += 2
        claims[kept - 2] |= origins
        claims[kept - 1] = min(claims[kept - 1] + count, missing)
        total += count
    return total
