"""Merge the equal nodes of a diagram, from the bottom up.

A large diagram is cut into stretches of levels for the threads. Each is reduced as if all the nodes
below it were different. Where they were not, it is reduced again from its lowest level, as far up as
that merges anything.
"""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np

from bddsig._diagram.diagram import Diagram, Weight
from bddsig._support.arrays import Array
from bddsig._support.jit import kernel
from bddsig._support.threads import split

__all__ = ["reduce_levels"]

_SECONDS_A_NODE, _SECONDS_A_COPY = 7e-9, 2e-9
_SMALLEST_STRETCH = 500_000  # nodes
_MOST_STRETCHES = 4


def reduce_levels(
    variables: Sequence[Hashable], levels: list[Array], weights: Sequence[Weight]
) -> Diagram:
    """Make a diagram from levels of (low, high) rows.

    The last level points into `weights`. Every node must be reachable from the root. `levels` is
    emptied on the way, to free its memory.
    """
    distinct = sorted(set(weights))
    position = {weight: i for i, weight in enumerate(distinct)}
    starts = _starts(levels)
    stretches = (
        1 << min(_MOST_STRETCHES, max(1, int(starts[-1]) // _SMALLEST_STRETCH)).bit_length() - 1
    )
    middles = np.searchsorted(starts, np.arange(1, stretches) * starts[-1] // stretches).tolist()
    cuts = sorted({0, *middles, len(levels)})
    # For each cut: the new names of the nodes there, and the number of those names.
    names = {
        cut: (np.arange(len(levels[cut]), dtype=np.int32), len(levels[cut])) for cut in cuts[1:-1]
    }
    names[len(levels)] = np.array([position[weight] for weight in weights], np.int32), len(distinct)
    tops = {}

    def reduce_stretches(start: int, stop: int) -> None:
        for top, bottom in pairwise(cuts[start : stop + 1]):
            found, width = names[bottom]
            for level in reversed(range(top, bottom)):
                found, levels[level] = _merge_equal(
                    np.ascontiguousarray(levels[level], np.int32), found, width
                )
                width = len(levels[level])
            tops[top] = found

    split(reduce_stretches, len(cuts) - 1, starts[-1] * _SECONDS_A_NODE)
    for top, bottom in reversed([*pairwise(cuts[:-1])]):
        found = tops[bottom]
        for level in reversed(range(top, bottom)):
            width = len(levels[level + 1])
            if len(found) == width and bottom - level > 3:
                levels[level] = found[levels[level]]
                break
            found, levels[level] = _merge_equal(levels[level], found, width)
        else:
            tops[top] = found[tops[top]]
    return Diagram(tuple(variables), *_join(levels), tuple(distinct))


def _starts(levels: list[Array]) -> Array:
    return np.cumsum([0, *map(len, levels)], dtype=np.int64)


def _join(levels: list[Array]) -> tuple[Array, Array]:
    """Move the levels into one array, and return their offsets and that array."""
    offsets = _starts(levels)
    children = np.empty((offsets[-1], 2), np.int32)

    def move(start: int, stop: int) -> None:
        for level in range(*np.searchsorted(offsets, (start, stop))):
            children[offsets[level] : offsets[level + 1]] = levels[level]
            levels[level] = children[:0]

    split(move, len(children), len(children) * _SECONDS_A_COPY)
    levels.clear()
    return offsets, children


@kernel
def _merge_equal(rows: Array, names: Array, width: int) -> tuple[Array, Array]:
    """Rename the children, and return each row's new name and the distinct rows.

    A counting sort groups the rows by high child. That finds equal rows without hashing, and puts
    nodes with common descendants side by side, which the later passes' caches thrive on.
    """
    count = len(rows)
    starts = np.zeros(width + 1, np.uint32)
    for i in range(count):
        starts[np.uint32(names[np.uint32(rows[i, 1])] + 1)] += 1
    for child in range(width):
        starts[child + 1] += starts[child]
    grouped = np.empty((count, 3), np.uint32)
    for i in range(count):
        high = np.uint32(names[np.uint32(rows[i, 1])])
        place = starts[high]
        starts[high] += 1
        grouped[place, 0] = names[np.uint32(rows[i, 0])]
        grouped[place, 1] = high
        grouped[place, 2] = i

    last_high = np.full(width, -1, np.int32)
    last_name = np.empty(width, np.int32)
    renamed = np.empty(count, np.int32)
    distinct = np.empty((count, 2), np.int32)
    found = 0
    for place in range(count):
        low, high = grouped[place, 0], grouped[place, 1]
        is_new = last_high[low] != high
        distinct[found, 0], distinct[found, 1] = low, high
        name = found if is_new else last_name[low]
        last_high[low], last_name[low] = high, name
        renamed[grouped[place, 2]] = name
        found += is_new
    return renamed, distinct[:found].copy()
