"""What a piece of the network does to the vertices on its boundary, as a row of bit sets.

A state starts with the vertices that have failed, and those that are reached from a source. Then
comes a pair of sets for each group of other vertices that reach each other: its members, and its
feeders, which are all the vertices that reach it. A vertex that nothing else reaches needs no pair,
so the likely states of a wide table are short. The pairs are sorted, and zeros follow them.

Where all terminals must be reached, a dropped one leaves a requirement: a pair without members,
whose feeders have the sign bit. One of them must yet be reached, or the state is `DOOMED`.
"""

import itertools

import numpy as np

from bddsig._network.network import PERFECT
from bddsig._support.arrays import Array
from bddsig._support.native.jit import inner_kernel

__all__ = ["DOOMED", "FAILED", "REACHED", "leaf_states", "unite"]

FAILED, REACHED = 0, 1
DOOMED = -1
"""In the place of the reached vertices. It absorbs all else."""

_REQUIRED = -(1 << 63)


def leaf_states(leaves: Array, one: int) -> tuple[Array, Array, Array]:
    """Return the states of some `LeafTable`s in turn: each one's leaf, its input, and its words.

    The input is 2c for component c working, 2c + 1 for it failed, and else `one`.
    """
    tail, head, two_way, guessed, component, own = leaves.T
    bits = []
    for _ in range(3):  # at most the two ends and a shared risk
        bits.append(guessed & -guessed)
        guessed = guessed & ~bits[-1]
    parts = []
    for *choice, has_failed in itertools.product((0, 1), repeat=4):
        chosen = list(itertools.compress(bits, choice))
        rows = np.flatnonzero(np.all([(component != PERFECT) | (not has_failed), *chosen], axis=0))
        words = np.zeros((len(rows), 4), np.int64)
        words[:, FAILED] = sum(bit[rows] for bit in chosen) | own[rows] * has_failed
        if not chosen and not has_failed:
            words[:, REACHED] = head * (tail == 0)
            words[:, 2], words[:, 3] = (tail != 0) * [head | tail * two_way, head | tail]
        inputs = np.where(component[rows] == PERFECT, one, 2 * component[rows] + has_failed)
        parts.append((rows, inputs, words))
    rows, inputs, words = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(rows, kind="stable")
    return rows[order], inputs[order], words[order]


@inner_kernel
def unite(
    a: Array, b: Array, keep: int, due: int, terminals: int, groups: Array, out: Array
) -> int:
    """Write the state of two pieces together to `out`, and return its length.

    `keep`, `due` and `terminals` are as in `Join`, and `groups` is room for all the pairs.
    """
    count = _gather(b, groups, _gather(a, groups, 0))
    if due:
        groups[count, 0], groups[count, 1] = 0, due | _REQUIRED
        count += 1
    for via in range(count):
        for group in range(count):
            if groups[group, 1] & groups[via, 0]:
                groups[group, 1] |= groups[via, 1]

    for word in range(2, len(out)):
        out[word] = 0
    given = reached = a[REACHED] | b[REACHED]
    length = 2
    for group in range(count):
        members, feeders = groups[group, 0], groups[group, 1]
        if feeders & given:
            reached |= members
        elif feeders < 0:
            if not feeders & keep:
                reached = DOOMED
            elif not feeders & terminals:  # or that terminal's own requirement will cover it
                length = _insert(out, length, 0, feeders & keep | _REQUIRED)
        elif members & keep and feeders & keep & ((feeders & keep) - 1):
            length = _insert(out, length, members & keep, feeders & keep)
    out[FAILED] = (a[FAILED] | b[FAILED]) & keep
    out[REACHED] = reached & keep
    if reached == DOOMED:
        for word in range(2, length):
            out[word] = 0
        out[REACHED], length = DOOMED, 2
    return length


@inner_kernel
def _gather(state: Array, groups: Array, count: int) -> int:
    for word in range(2, len(state), 2):
        if not state[word + 1]:
            break
        groups[count, 0], groups[count, 1] = state[word], state[word + 1]
        count += 1
    return count


@inner_kernel
def _insert(state: Array, length: int, members: int, feeders: int) -> int:
    """Put a pair in its place. Groups with the same feeders reach each other, and are one."""
    place = 2
    while place < length and state[place + 1] < feeders:
        place += 2
    if place < length and state[place + 1] == feeders:
        state[place] |= members
        return length
    for word in range(length - 1, place - 1, -1):
        state[word + 2] = state[word]
    state[place], state[place + 1] = members, feeders
    return length + 2
