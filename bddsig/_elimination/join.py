"""The one operation on tables: join two, pair by pair, and skip those that hardly ever occur.

The kernel allocates nothing, which halves the time to compile it. When an array of its `Workspace`
is too short it says so, and goes on from the same join at the next call.
"""

from typing import NamedTuple

from bddsig._elimination.states import FAILED, unite
from bddsig._support.arrays import Array, Floats
from bddsig._support.hashing import add_batch
from bddsig._support.native.instructions import atomic_read
from bddsig._support.native.jit import inner_kernel, kernel

__all__ = [
    "CELLS",
    "DONE",
    "FEW_CELLS",
    "FEW_RANKS",
    "FEW_WORDS",
    "HEADER",
    "JOINS",
    "LITTLE_TAPE",
    "METER_LENGTH",
    "NUMBER",
    "PAIRS",
    "SKIPS",
    "STOP",
    "VALUES",
    "WANTED",
    "WEIGHT",
    "Workspace",
    "join_all",
]

WEIGHT, NUMBER, HEADER = range(3)
"""Before a state's own words come its weight, and its number among the values of the circuit."""

STOP, JOINS, PAIRS, VALUES, CELLS, SKIPS, WANTED, _STATES, _WORDS, _LONGEST, METER_LENGTH = range(
    11
)
"""Places in the meter: a flag to stop, what is done or in use, and the join that is under way."""

DONE, _STOPPED, _TOO_LONG, FEW_CELLS, FEW_RANKS, FEW_WORDS, LITTLE_TAPE, _LITTLE_ROOM = range(8)
"""Why `join_all` has returned. From `FEW_CELLS` on, an array needs the `WANTED` length."""


class Workspace(NamedTuple):
    """All the tables, the tape, and scratch arrays for one join."""

    meter: Array
    tables: Array
    """Rows of a table's start in `cells`, its number of states, and the cells of each."""
    skipped: Floats
    """The chance that each table leaves out."""
    cells: Array
    weights: Floats
    """The same memory as `cells`."""
    tape: Array
    """A row for each pair, if it has any: the numbers of its result and of its two states."""
    ranks: Array
    """The second table in order, as failed vertices and cell; and the first's ranges in that."""
    chances: Floats
    """In that order: each state's chance, and the sum from there on."""
    groups: Array
    batch: Array
    batch_bits: Array
    """The same memory as `batch`, without signs."""
    pairs: Array
    places: Array
    room: Array
    """The distinct states so far, whose weights are in `sums`, and their places in `hashed`."""
    sums: Floats
    hashed: Array


@kernel(steps=lambda *_: 0, allocates=False)
def join_all(
    joins: Array, bags: Array, inputs: Floats, threshold: float, most_pairs: int, work: Workspace
) -> int:
    """Carry out the remaining joins, and return a status. The caller accounts for the steps."""
    meter, tables, cells, weights = work.meter, work.tables, work.cells, work.weights
    while meter[JOINS] < len(joins):
        join, table = joins[meter[JOINS]], len(tables) - len(joins) + meter[JOINS]
        a, b = tables[join[0]], tables[join[1]]
        if meter[STOP]:
            return _STOPPED
        if not meter[_STATES]:
            meter[WANTED] = max(a[1], b[1])
            if meter[WANTED] > len(work.ranks):
                return FEW_RANKS
            meter[WANTED] = meter[_WORDS] = a[2] + b[2] - 2 * HEADER - (0 if join[4] else 2)
            if meter[WANTED] > work.batch.shape[1]:
                return FEW_WORDS
            pairs, lost = _choose_pairs(a, b, join, bags, inputs, threshold, work)
            work.skipped[table] = work.skipped[join[0]] + work.skipped[join[1]] + lost
            meter[WANTED] = meter[PAIRS] + pairs
            if meter[WANTED] > most_pairs:
                return _TOO_LONG
            if 0 < len(work.tape) < meter[WANTED]:
                return LITTLE_TAPE
            status = _unite_pairs(a, b, join, pairs, work)
            if status != DONE:
                return status
            meter[PAIRS] += pairs

        start, length = meter[CELLS], HEADER + meter[_LONGEST]
        meter[WANTED] = meter[_STATES] * length
        if start + meter[WANTED] > len(cells):
            return FEW_CELLS
        for state in range(meter[_STATES]):
            cell = start + state * length
            weights[cell + WEIGHT], cells[cell + NUMBER] = work.sums[state], meter[VALUES] + state
            for word in range(meter[_LONGEST]):
                cells[cell + HEADER + word] = work.room[state * meter[_WORDS] + word]
        tables[table, 0], tables[table, 1], tables[table, 2] = start, meter[_STATES], length
        meter[CELLS] += meter[WANTED]
        meter[VALUES] += meter[_STATES]
        meter[_STATES] = 0
        meter[JOINS] += 1
    return DONE


@inner_kernel
def _choose_pairs(
    a: Array, b: Array, join: Array, bags: Array, inputs: Floats, threshold: float, work: Workspace
) -> tuple[int, float]:
    """Find the pairs that agree on what has failed and are likely enough, as `ranks`.

    Returns their number, and the chance of those that are too unlikely.
    """
    cells, ranks, chances, shared, bag = work.cells, work.ranks, work.chances, join[2], join[8]
    for j in range(b[1]):
        cell = b[0] + j * b[2]
        failed = cells[cell + HEADER + FAILED]
        ranks[j, 0], ranks[j, 1] = failed & shared, cell
        chances[j, 0] = work.weights[cell + WEIGHT] * _guess(failed, join[7], bags, bag, inputs)
    _sort(ranks, chances, b[1])
    for j in range(b[1] - 1, -1, -1):
        goes_on = j + 1 < b[1] and ranks[j + 1, 0] == ranks[j, 0]
        chances[j, 1] = chances[j, 0] + (chances[j + 1, 1] if goes_on else 0.0)

    pairs, lost = 0, 0.0
    for i in range(a[1]):
        cell = a[0] + i * a[2]
        failed = cells[cell + HEADER + FAILED]
        chance = work.weights[cell + WEIGHT] * _guess(failed, join[6], bags, bag, inputs)
        failed, stop = failed & shared, 0
        for end in range(0 if shared else 1, 2):  # the first that agrees, and the first after them
            high = b[1]
            while stop < high:
                j = (stop + high) >> 1
                is_likely = end == 1 and chance * chances[j, 0] >= threshold
                if ranks[j, 0] < failed or (ranks[j, 0] == failed and is_likely):
                    stop = j + 1
                else:
                    high = j
            ranks[i, 2 + end] = stop
        ranks[i, 2] *= shared != 0
        pairs += stop - ranks[i, 2]
        if stop < b[1] and ranks[stop, 0] == failed:
            lost += chance * chances[stop, 1]
            work.meter[SKIPS] = 1
    return pairs, lost


@inner_kernel
def _guess(failed: int, assumed: int, bags: Array, row: int, inputs: Floats) -> float:
    """Return the chance that just the `failed` ones of some `assumed` vertices have failed."""
    chance = 1.0
    while assumed:
        if assumed & bags[row, 0]:
            chance *= inputs[2 * bags[row, 1] + (failed & bags[row, 0] != 0)]
        assumed, row = assumed & ~bags[row, 0], row + 1
    return chance


@inner_kernel
def _sort(ranks: Array, chances: Floats, count: int) -> None:
    """Shell's sort, by what has failed and then the likeliest first."""
    gap = count
    while gap > 1:
        gap = max(1, 4 * gap // 13) | 1
        for last in range(gap, count):
            failed, cell, chance, j = ranks[last, 0], ranks[last, 1], chances[last, 0], last - gap
            while j >= 0 and (
                ranks[j, 0] > failed or (ranks[j, 0] == failed and chances[j, 0] < chance)
            ):
                ranks[j + gap, 0], ranks[j + gap, 1] = ranks[j, 0], ranks[j, 1]
                chances[j + gap, 0], j = chances[j, 0], j - gap
            ranks[j + gap, 0], ranks[j + gap, 1], chances[j + gap, 0] = failed, cell, chance


@inner_kernel
def _unite_pairs(a: Array, b: Array, join: Array, left: int, work: Workspace) -> int:
    """Put the distinct results of the `left` chosen pairs in the `room`, and return a status."""
    meter, cells, ranks, pairs, words = (
        work.meter,
        work.cells,
        work.ranks,
        work.pairs,
        work.meter[_WORDS],
    )
    most, places = min(left, len(work.sums), len(work.room) // words), 4
    while places < 2 * most:
        places *= 2
    hashed = work.hashed[:places]
    for place in range(places):
        hashed[place] = 0
    size, filled, written, longest = 0, 0, meter[PAIRS], 2
    for i in range(a[1]):
        first = a[0] + i * a[2]
        for j in range(ranks[i, 2], ranks[i, 3]):
            second = ranks[j, 1]
            pairs[0, filled], pairs[1, filled] = first, second
            one, other = (
                cells[first + HEADER : first + a[2]],
                cells[second + HEADER : second + b[2]],
            )
            out = work.batch[filled, :words]
            longest = max(longest, unite(one, other, join[3], join[4], join[5], work.groups, out))
            filled += 1
            if filled < min(left, len(work.batch)):
                continue
            if size + filled > most:
                meter[WANTED] = (size + filled) * words
                return _LITTLE_ROOM
            rows, former = work.batch_bits[:filled], size
            size = add_batch(rows, words, pairs[2], hashed, work.room, size, work.places)
            for state in range(former, size):
                work.sums[state] = 0
            for k in range(filled):
                x, y, result = pairs[0, k], pairs[1, k], pairs[2, k]
                work.sums[result] += work.weights[x + WEIGHT] * work.weights[y + WEIGHT]
                if len(work.tape):
                    row = work.tape[written + k]
                    row[0] = meter[VALUES] + result
                    row[1], row[2] = cells[x + NUMBER], cells[y + NUMBER]
            written, left, filled = written + filled, left - filled, 0
            if atomic_read(meter, STOP):
                return _STOPPED
    meter[_STATES], meter[_LONGEST] = size, longest
    return DONE
