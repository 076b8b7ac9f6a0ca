"""What a piece of the network does to the vertices on its boundary, as a row of bit sets.

A state starts with the vertices that have failed, and those that are reached from a source. Then
comes a pair of sets for each group of other vertices that reach each other: its members, and its
feeders, which are all the vertices that reach it. A vertex that nothing else reaches needs no pair,
so the likely states of a wide table are short. The pairs are sorted, and zeros follow them.

Where all terminals must be reached, a dropped one leaves a debt: a pair without members, whose
feeders have the sign bit. One of them has to be reached yet. If none can be, the state is `DOOMED`.
"""

import numpy as np

from bddsig._network.network import PERFECT
from bddsig._support.arrays import Array
from bddsig._support.native.jit import inner_kernel, kernel

__all__ = ["DOOMED", "FAILED", "REACHED", "leaf_states", "unite"]

FAILED, REACHED = 0, 1
DOOMED = -1
"""In the place of the reached vertices. It absorbs all else."""

_DEBT = -(1 << 63)


@kernel
def leaf_states(leaf: Array) -> tuple[Array, Array]:
    """Return the states of a `LeafTable`, and for each the place of its weight.

    That is 2c for component c working, 2c + 1 for it failed, and -1 for a weight of one.
    """
    tail, head, two_way, guessed, component, own = leaf
    states, places, count = np.zeros((16, 4), np.int64), np.empty(16, np.int64), 0
    guess = 0
    while count == 0 or guess:
        for has_failed in range(1 if component == PERFECT else 2):
            states[count, FAILED] = guess | own * has_failed
            places[count] = -1 if component == PERFECT else 2 * component + has_failed
            if tail and not guess and not has_failed:
                states[count, 2], states[count, 3] = head | tail * two_way, head | tail
            elif not guess and not has_failed:
                states[count, REACHED] = head
            count += 1
        guess = (guess - guessed) & guessed  # the next subset
    return states[:count, : 4 if tail else 2].copy(), places[:count]


@inner_kernel
def unite(
    a: Array, b: Array, keep: int, due: int, terminals: int, groups: Array, out: Array
) -> int:
    """Write the state of two pieces together to `out`, and return its length.

    `keep`, `due` and `terminals` are as in `Join`, and `groups` is room for all the pairs.
    """
    count = _gather(b, groups, _gather(a, groups, 0))
    if due:
        groups[count, 0], groups[count, 1] = 0, due | _DEBT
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
            elif not feeders & terminals:  # or that terminal's own debt will cover it
                length = _insert(out, length, 0, feeders & keep | _DEBT)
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
