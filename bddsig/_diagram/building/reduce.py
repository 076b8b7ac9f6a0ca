"""Merge the equal nodes of a diagram, from the bottom up."""

from collections.abc import Hashable, Sequence

import numpy as np

from bddsig._diagram.diagram import Diagram, Weight
from bddsig._support.arrays import Array
from bddsig._support.native.jit import inner_kernel, kernel
from bddsig._support.threads import split

__all__ = ["join_rows", "reduce_levels", "reduce_rows"]

_SECONDS_A_COPY = 5e-10
_LONGEST_CALL = 10_000_000  # nodes: keeps one call short enough for Ctrl-C


def reduce_levels(
    variables: Sequence[Hashable], levels: list[Array], weights: Sequence[Weight]
) -> Diagram:
    """Make a diagram from levels of (low, high) rows.

    The last level points into `weights`. Every node must be reachable from the root. `levels` is
    emptied on the way, to free its memory.
    """
    return reduce_rows(variables, [*map(len, levels)], join_rows(levels), weights)


def join_rows(blocks: list[Array]) -> Array:
    """Move blocks of rows into one array, and empty the list."""
    offsets = np.cumsum([0, *map(len, blocks)])
    rows = np.empty((offsets[-1], 2), np.int32)

    def move(start: int, stop: int) -> None:
        for block in range(*np.searchsorted(offsets, (start, stop))):
            rows[offsets[block] : offsets[block + 1]] = blocks[block]
            blocks[block] = rows[:0]

    split(move, len(rows), len(rows) * _SECONDS_A_COPY)
    blocks.clear()
    return rows


def reduce_rows(
    variables: Sequence[Hashable], sizes: Sequence[int], rows: Array, weights: Sequence[Weight]
) -> Diagram:
    """Like `reduce_levels`, for levels of these `sizes` that follow each other in `rows`.

    The array is taken over: it must own its memory, and nothing else may view that.
    """
    distinct = sorted(set(weights))
    position = {weight: i for i, weight in enumerate(distinct)}
    names = np.array([position[weight] for weight in weights], np.int32)
    starts, widths = np.cumsum([0, *sizes], dtype=np.int64), np.array(sizes, np.int64)
    bottom = len(sizes)
    while bottom:
        part = slice(int(np.searchsorted(starts, starts[bottom - 1] - _LONGEST_CALL)), bottom)
        names, bottom = _merge_levels(rows, starts[part], widths[part], names), part.start
    offsets = np.append(0, widths).cumsum()
    _close_gaps(rows.reshape(-1), starts, offsets)
    rows.resize((offsets[-1], 2), refcheck=False)
    return Diagram(tuple(variables), offsets, rows, tuple(distinct))


@kernel(steps=lambda arcs, starts, offsets: offsets[-1] + len(offsets))
def _close_gaps(arcs: Array, starts: Array, offsets: Array) -> None:
    for level in range(len(offsets) - 1):
        if starts[level] > offsets[level]:
            source, target = arcs[2 * starts[level] :], arcs[2 * offsets[level] :]
            for i in range(2 * (offsets[level + 1] - offsets[level])):
                target[i] = source[i]


@kernel(steps=lambda rows, starts, widths, names: 10 * widths.sum())
def _merge_levels(rows: Array, starts: Array, widths: Array, names: Array) -> Array:
    """Reduce levels where they lie, and lower `widths` to match.

    `names` are the new ones of the nodes below. Returns those of the top level's nodes.
    """
    width = names.max() + 1
    most = max(width, widths.max())
    grouped, marks = np.empty((most, 3), np.uint32), np.empty((most, 2), np.int32)
    ends, both = np.empty(most + 1, np.uint32), np.empty((2, most), np.int32)
    for level in range(len(widths) - 1, -1, -1):
        own, renamed = rows[starts[level] :][: widths[level]], both[level % 2, : widths[level]]
        _group(own, names, ends[: width + 1], grouped)
        width = widths[level] = _merge_equal(grouped, marks[:width], own, renamed)
        names = renamed
    return names


@inner_kernel
def _group(rows: Array, names: Array, ends: Array, grouped: Array) -> None:
    """Rename the children, and list each row with its position, grouped by high child.

    This counting sort finds equal rows without hashing, and puts nodes with common descendants side
    by side, which the later passes' caches thrive on.
    """
    for child in range(len(ends)):
        ends[child] = 0
    for i in range(len(rows)):
        ends[np.uint32(names[np.uint32(rows[i, 1])] + 1)] += 1
    total = np.uint32(0)
    for child in range(len(ends)):
        total += ends[child]
        ends[child] = total
    for i in range(len(rows)):
        high = np.uint32(names[np.uint32(rows[i, 1])])
        place = ends[high]
        ends[high] = place + 1
        grouped[place, 0] = names[np.uint32(rows[i, 0])]
        grouped[place, 1] = high
        grouped[place, 2] = i


@inner_kernel
def _merge_equal(grouped: Array, marks: Array, rows: Array, renamed: Array) -> int:
    """Write the distinct rows and each row's new name, and return the number of the former.

    For each low child, `marks` holds the high child and the name of the last row that had it.
    """
    for child in range(len(marks)):
        marks[child, 0] = -1
    found = np.uint64(0)
    for place in range(len(rows)):
        low, high = grouped[place, 0], grouped[place, 1]
        is_new = marks[low, 0] != high
        rows[found, 0], rows[found, 1] = low, high
        name = np.int32(found) if is_new else marks[low, 1]
        marks[low, 0], marks[low, 1] = high, name
        renamed[grouped[place, 2]] = name
        found += np.uint64(is_new)
    return int(found)
