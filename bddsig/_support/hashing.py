"""Number the distinct rows of arrays of machine words, with an open-addressing hash table."""

import numpy as np

from bddsig._support.arrays import Array
from bddsig._support.native.instructions import prefetch
from bddsig._support.native.jit import inner_kernel, kernel, spend

__all__ = ["SPARE_PLACES", "add_batch", "add_rows", "unique_rows"]

_LONGEST_CALL = 4_000_000  # rows: keeps one call short enough for Ctrl-C
_BATCH = 1024
_LEAD = 16  # rows from the fetch of a place in the table to that of its row, and on to the search
SPARE_PLACES = 2 * _LEAD


def unique_rows(rows: Array) -> tuple[Array, Array]:
    """Return each row's int32 position among the distinct rows, and those rows."""
    if spend(rows.size):  # Python's own table is ten times as fast as this one run uncompiled
        places: dict[tuple[int, ...], int] = {}
        found = [places.setdefault(row, len(places)) for row in map(tuple, rows.tolist())]
        distinct = np.array(list(places), np.uint64).reshape(len(places), rows.shape[1])
        return np.array(found, np.int32), distinct
    index, table = np.empty(len(rows), np.int32), np.zeros(2 << len(rows).bit_length(), np.uint32)
    room, size = np.empty(rows.shape, np.uint64), 0
    for start in range(0, len(rows), _LONGEST_CALL):
        part = slice(start, start + _LONGEST_CALL)
        size = add_rows(rows[part], index[part], table, room, size)
    return index, room[:size]


@kernel(steps=lambda rows, *_: 50 + 4 * rows.size)
def add_rows(rows: Array, index: Array, table: Array, room: Array, size: int) -> int:
    """Append the new ones of some uint64 rows to the `size` in `room`, and return the new size.

    Each row's position goes to `index`. The table, whose length is a power of two, holds the
    positions plus one.
    """
    places, cells = np.empty(_BATCH + SPARE_PLACES, np.uint32), room.reshape(-1)
    for start in range(0, len(rows), _BATCH):
        batch, names = rows[start : start + _BATCH], index[start : start + _BATCH]
        if rows.shape[1] == 1:  # compiled apart, without the loops over words
            size = add_batch(batch, 1, names, table, cells, size, places)
        else:
            size = add_batch(batch, rows.shape[1], names, table, cells, size, places)
    return size


@inner_kernel
def add_batch(
    rows: Array, words: int, index: Array, table: Array, room: Array, size: int, places: Array
) -> int:
    """As `add_rows`, for so many words of each row. `places` has `SPARE_PLACES` beyond them."""
    mask = np.uint32(len(table) - 1)
    for i in range(len(rows)):
        mixed = np.uint64(0)
        for word in range(words):
            mixed = (mixed ^ rows[i, word]) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(32)
        places[i] = mixed * np.uint64(0xD6E8FEB86659FD93) >> np.uint64(32) & mask
    for i in range(len(rows), len(rows) + 2 * _LEAD):
        places[np.uint64(i)] = 0
    for i in range(2 * _LEAD):
        prefetch(table, places[i])
    for i in range(len(rows)):
        prefetch(table, places[np.uint64(i + 2 * _LEAD)])
        prefetch(room, (table[places[np.uint64(i + _LEAD)]] - 1) * words)
        place = places[i]
        while True:
            name = table[place]
            if name == 0:
                for word in range(words):
                    room[np.uint64(size * words + word)] = rows[i, word]
                index[i], table[place] = size, size + 1
                size += 1
                break
            other, difference = np.int64(name) - 1, np.uint64(0)
            for word in range(words):
                difference |= rows[i, word] ^ room[np.uint64(other * words + word)]
            if difference == 0:
                index[i] = other
                break
            place = np.uint32(place + 1) & mask
    return size
