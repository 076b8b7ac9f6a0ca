"""Find the distinct rows of arrays of machine words, by hashing."""

import numpy as np

from bddsig._support.arrays import Array

__all__ = ["unique_rows"]

_LONGEST_CALL = 4_000_000  # rows: keeps one call short enough for Ctrl-C


def unique_rows(rows: Array) -> tuple[Array, Array]:
    """Return each row's int32 position among the distinct rows, and those rows."""
    from bddsig._diagram.hashing import add_rows

    index, table = np.empty(len(rows), np.int32), np.zeros(2 << len(rows).bit_length(), np.uint32)
    room, size = np.empty(rows.shape, np.uint64), 0
    for start in range(0, len(rows), _LONGEST_CALL):
        part = slice(start, start + _LONGEST_CALL)
        size = add_rows(rows[part], index[part], table, room, size)
    return index, room[:size]
