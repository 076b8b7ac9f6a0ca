"""The one operation on tables: join two, pair by pair, and skip those that hardly ever occur."""

import numpy as np

from bddsig._elimination.states import FAILED, unite
from bddsig._support.arrays import Array, Floats
from bddsig._support.hashing import add_rows
from bddsig._support.native.instructions import atomic_read
from bddsig._support.native.jit import kernel

__all__ = ["BYTES_LEFT", "STOP", "choose_pairs", "join"]

STOP, BYTES_LEFT = 0, 1
"""Places in the `meter`, which a run shares with the thread that watches it."""

_BATCH = 256


@kernel
def choose_pairs(
    a: Array, a_chances: Floats, b: Array, b_chances: Floats, shared: int, threshold: float
) -> tuple[Array, Array, float, bool]:
    """Find the pairs of states that agree on what has failed, and are likely enough.

    Returns an order of b's states; for each of a's, the range of its partners in that order; the
    chance of the pairs that are too unlikely; and whether there are any.
    """
    ranked = sorted([(b[j, FAILED] & shared, -b_chances[j], j) for j in range(len(b))])
    order, rest = np.empty(len(b), np.int32), np.empty(len(b))
    for place in range(len(b) - 1, -1, -1):
        failed, minus_chance, order[place] = ranked[place]
        goes_on = place + 1 < len(b) and ranked[place + 1][0] == failed
        rest[place] = (rest[place + 1] if goes_on else 0.0) - minus_chance

    ranges, skipped, skips = np.empty((len(a), 2), np.int32), 0.0, False
    for i in range(len(a)):
        failed = a[i, FAILED] & shared
        least = threshold / a_chances[i] if threshold else 0.0
        ranges[i, 0] = _count_before(ranked, failed, -np.inf)
        ranges[i, 1] = stop = _count_before(ranked, failed, -least)
        if stop < len(b) and ranked[stop][0] == failed:
            skipped += a_chances[i] * rest[stop]
            skips = True
    return order, ranges, skipped, skips


@kernel
def _count_before(ranked: list[tuple[int, float, int]], failed: int, minus_chance: float) -> int:
    low, high = 0, len(ranked)
    while low < high:
        middle = (low + high) // 2
        if ranked[middle][:2] <= (failed, minus_chance):
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def join(
    a: Array,
    a_weights: Floats,
    b: Array,
    b_weights: Floats,
    order: Array,
    ranges: Array,
    left: int,
    masks: tuple[int, int, int],
    tape: Array,
    meter: Array,
) -> tuple[Array, Floats, bool]:
    """Return the distinct states that the chosen pairs give, their weights, and True.

    There are `left` pairs. If `tape` has room, it gets each one's two states and their result. The
    last value is False if the work was stopped, or the memory ran out.
    """
    keep, due, terminals = masks
    words = a.shape[1] + b.shape[1] - (0 if due else 2)
    groups = np.empty((words // 2, 2), np.int64)
    batch = np.empty((min(left, _BATCH), words), np.int64)
    pairs, results = np.empty((len(batch), 2), np.int32), np.empty(len(batch), np.int32)
    states, weights, table = np.empty((0, words), np.uint64), np.zeros(0), np.zeros(1, np.uint32)
    size = filled = written = 0
    longest = 2
    for i in range(len(a)):
        for place in range(ranges[i, 0], ranges[i, 1]):
            pairs[filled, 0], pairs[filled, 1] = i, order[place]
            length = unite(a[i], b[order[place]], keep, due, terminals, groups, batch[filled])
            longest = max(longest, length)
            filled += 1
            if filled < min(left, _BATCH):
                continue
            if size + filled > len(states):
                room = min(size + left, max(3 * size, len(a) + _BATCH))
                if 2 * room * (8 * words + 24) > meter[BYTES_LEFT]:
                    return a, a_weights, False
                states, weights, table = _grown(states[:size], weights, room)
            size = add_rows(batch[:filled].view(np.uint64), results, table, states, size)
            for k in range(filled):
                weights[results[k]] += a_weights[pairs[k, 0]] * b_weights[pairs[k, 1]]
            for k in range(filled if len(tape) else 0):
                tape[written + k, 0], tape[written + k, 1] = pairs[k, 0], pairs[k, 1]
                tape[written + k, 2] = results[k]
            written, left, filled = written + filled, left - filled, 0
            if atomic_read(meter, STOP):
                return a, a_weights, False
    return states[:size, :longest].copy().view(np.int64), weights[:size].copy(), True


@kernel
def _grown(states: Array, weights: Floats, room: int) -> tuple[Array, Floats, Array]:
    places = 4
    while places < 2 * room:
        places *= 2
    table, more = np.zeros(places, np.uint32), np.empty((room, states.shape[1]), np.uint64)
    add_rows(states, np.empty(len(states), np.int32), table, more, 0)
    more_weights = np.zeros(room)
    for state in range(len(states)):
        more_weights[state] = weights[state]
    return more, more_weights, table
