"""Find the distinct rows of an array of machine words, by hashing, on several threads."""

import numpy as np

from bddsig._support.arrays import Array
from bddsig._support.jit import inner_kernel, kernel
from bddsig._support.threads import split, thread_count

__all__ = ["unique_rows"]

_SECONDS_A_ROW = 1e-8
_ROWS_WORTH_A_SHARD = 100_000  # fewer fit one core's cache, where they are faster than shared
_LARGEST_SHARD = 4_000_000  # keeps one call short enough for Ctrl-C


def unique_rows(rows: Array) -> tuple[Array, Array]:
    """Return each row's int32 position among the distinct rows, and those rows.

    `rows` is a C-ordered uint64 matrix. Distinct rows keep the order of their first appearance,
    so the result does not depend on the number of threads.
    """
    count = len(rows)
    shards = 1
    if count >= 2 * _ROWS_WORTH_A_SHARD:
        shards = min(thread_count(), count // _ROWS_WORTH_A_SHARD)
        shards *= 1 + count // (shards * _LARGEST_SHARD)
    found: list[tuple[Array, Array]] = []

    def search(start: int, stop: int) -> None:
        found.extend([_find_firsts(rows, shard, shards) for shard in range(start, stop)])

    split(search, shards, count * _SECONDS_A_ROW)
    index = found[0][1] if shards == 1 else np.empty(count, np.uint32)
    if shards > 1:
        for members, firsts in found:
            _scatter(members, firsts, index)
    distinct = np.empty_like(rows)
    size = _number(rows, index, distinct)
    return index.view(np.int32), distinct[:size]


@kernel
def _find_firsts(rows: Array, shard: int, shards: int) -> tuple[Array, Array]:
    """Return the rows whose hash falls in this shard, and the first row equal to each."""
    members = np.empty(len(rows), np.uint32)
    hashes = np.empty(len(rows), np.uint32)
    size = 0
    for i in range(len(rows)):
        mixed = np.uint64(0)
        for word in range(rows.shape[1]):
            mixed = (mixed ^ rows[i, word]) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(32)
        mixed *= np.uint64(0xD6E8FEB86659FD93)
        members[size], hashes[size] = i, mixed >> np.uint64(32)
        share = (mixed & np.uint64(0xFFFFFFFF)) * np.uint64(shards)
        size += share >> np.uint64(32) == np.uint64(shard)
    capacity = 2
    while capacity < 2 * size:
        capacity *= 2
    _probe(rows, members[:size], hashes, np.zeros(capacity, np.uint32))
    return members[:size], hashes[:size]


@inner_kernel
def _probe(rows: Array, members: Array, hashes: Array, table: Array) -> None:
    """Replace each member's hash by the first equal row. The table holds row numbers plus one."""
    mask = np.uint32(len(table) - 1)
    for k in range(len(members)):
        row = members[k]
        place = hashes[k] & mask
        while True:
            if table[place] == 0:
                table[place] = row + 1
                hashes[k] = row
                break
            other = np.uint32(table[place] - 1)
            difference = np.uint64(0)
            for word in range(rows.shape[1]):
                difference |= rows[row, word] ^ rows[other, word]
                if difference:
                    break
            if difference == 0:
                hashes[k] = other
                break
            place = np.uint32(place + 1) & mask


@inner_kernel
def _scatter(members: Array, firsts: Array, index: Array) -> None:
    for k in range(len(members)):
        index[members[k]] = firsts[k]


@kernel
def _number(rows: Array, index: Array, distinct: Array) -> int:
    """Turn each row's first equal row into its number, and gather the distinct rows."""
    origins = np.empty(len(rows), np.uint32)
    size = 0
    for i in range(len(rows)):
        first = index[i]
        origins[size] = i
        index[i] = size
        index[i] = index[first]
        size += first == i
    for word in range(rows.shape[1]):
        for k in range(size):
            distinct[k, word] = rows[origins[k], word]
    return size
