"""Merge the equal nodes of a diagram, from the bottom up.

Two threads share a large diagram. The upper half is reduced as if all the nodes below it were
different, and then again from its lowest level, as far up as that merges anything more.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from bddsig._diagram.diagram import Diagram, Weight
from bddsig._support.arrays import Array
from bddsig._support.jit import kernel
from bddsig._support.threads import split

__all__ = ["reduce_levels"]

_SECONDS_A_NODE, _SECONDS_A_COPY = 8e-9, 5e-10
_IN_HALVES = range(1_000_000, 50_000_000)  # nodes; beyond, Ctrl-C would wait too long for a half
_SORTED_ANEW = 3  # levels above the seam, for the sake of the later passes


def reduce_levels(
    variables: Sequence[Hashable], levels: list[Array], weights: Sequence[Weight]
) -> Diagram:
    """Make a diagram from levels of (low, high) rows.

    The last level points into `weights`. Every node must be reachable from the root. `levels` is
    emptied on the way, to free its memory.
    """
    distinct = sorted(set(weights))
    position = {weight: i for i, weight in enumerate(distinct)}
    terminals = np.array([position[weight] for weight in weights], np.int32)
    starts = _starts(levels)
    nodes = int(starts[-1])
    seam = int(np.searchsorted(starts, nodes // 2, "right")) - 1 if nodes in _IN_HALVES else 0
    halves = [range(seam, len(levels)), range(seam)]
    names = [terminals, np.arange(len(levels[seam]), dtype=np.int32)] if seam else [terminals]

    def reduce_halves(start: int, stop: int) -> None:
        for half in range(start, stop):
            width = int(names[half].max()) + 1
            for level in reversed(halves[half]):
                rows = np.ascontiguousarray(levels[level], np.int32)
                names[half], levels[level] = _merge_equal(rows, names[half], width)
                width = len(levels[level])

    split(reduce_halves, len(names), nodes * _SECONDS_A_NODE)
    renamed = names[0]
    for level in reversed(range(seam)):
        width = len(levels[level + 1])
        if len(renamed) == width and seam - level > _SORTED_ANEW:
            levels[level] = renamed[levels[level]]
            break
        renamed, levels[level] = _merge_equal(levels[level], renamed, width)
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
