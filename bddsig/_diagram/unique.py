"""Find the distinct rows of arrays of machine words, by hashing."""

import numpy as np

from bddsig._support.arrays import Array
from bddsig._support.jit import inner_kernel, kernel

__all__ = ["Distinct", "unique_rows"]

_BATCH = 512
_LONGEST_CALL = 4_000_000  # rows: keeps one call short enough for Ctrl-C


def unique_rows(rows: Array) -> tuple[Array, Array]:
    """Return each row's int32 position among the distinct rows, and those rows."""
    distinct, index = Distinct(len(rows), rows.shape[1]), np.empty(len(rows), np.int32)
    for start in range(0, len(rows), _LONGEST_CALL):
        part = slice(start, start + _LONGEST_CALL)
        distinct.add(rows[part], index[part])
    return index, distinct.rows


class Distinct:
    """The distinct rows of C-ordered uint64 matrices, in the order of their first appearance.

    There is room for `capacity` rows at first. `rows` holds those found so far; they never change.
    """

    rows: Array

    def __init__(self, capacity: int, words: int) -> None:
        self._clear(capacity, words)

    def add(self, rows: Array, index: Array) -> None:
        """Write each row's position among the distinct rows to the int32 array `index`."""
        if len(self.rows) + len(rows) > len(self._room):
            known = self.rows
            self._clear(2 * len(known) + len(rows), rows.shape[1])
            self.add(known, np.empty(len(known), np.int32))
        self.rows = self._room[: _add(rows, index, self._table, self._room, len(self.rows))]

    def _clear(self, capacity: int, words: int) -> None:
        self._table = np.zeros(2 << capacity.bit_length(), np.uint32)
        self._room = np.empty((capacity, words), np.uint64)
        self.rows = self._room[:0]


@kernel
def _add(rows: Array, index: Array, table: Array, room: Array, size: int) -> int:
    """Return the new number of distinct rows. The table holds their positions plus one."""
    places = np.empty((2, _BATCH), np.uint32)
    for start in range(0, len(rows), _BATCH):
        batch, names = rows[start : start + _BATCH], index[start : start + _BATCH]
        if rows.shape[1] == 1:  # compiled apart, without the loops over words
            size = _add_batch(batch, 1, names, table, room, size, places)
        else:
            size = _add_batch(batch, rows.shape[1], names, table, room, size, places)
    return size


@inner_kernel
def _add_batch(
    rows: Array, words: int, index: Array, table: Array, room: Array, size: int, places: Array
) -> int:
    mask = np.uint32(len(table) - 1)
    for i in range(len(rows)):
        mixed = np.uint64(0)
        for word in range(words):
            mixed = (mixed ^ rows[i, word]) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(32)
        places[0, i] = mixed * np.uint64(0xD6E8FEB86659FD93) >> np.uint64(32) & mask
    # Loads that no branch waits for overlap, so fetch into the cache what the search will need.
    for i in range(len(rows)):
        places[1, i] = table[places[0, i]]
    for i in range(len(rows)):
        places[1, i] = room[np.uint32(max(places[1, i], 1) - 1), 0]
    for i in range(len(rows)):
        place = places[0, i]
        while True:
            name = table[place]
            if name == 0:
                for word in range(words):
                    room[np.uint64(size), word] = rows[i, word]
                index[i], table[place] = size, size + 1
                size += 1
                break
            other, difference = np.uint32(name - 1), np.uint64(0)
            for word in range(words):
                difference |= rows[i, word] ^ room[other, word]
            if difference == 0:
                index[i] = other
                break
            place = np.uint32(place + 1) & mask
    return size
