"""The kernel of the float pass: a node's table from those of its descendants three levels down.

With n components of a level's type decided so far, a node's mean over the states with l working is

    table(l) = (1 - l/n) low(l) + (l/n) high(l - 1).

Memory bandwidth limits the pass, so three such steps are multiplied out into one sum over eight
paths, and two levels in three are never stored. A table is a list of rows along its last axis. A
path's weight is a factor for the row times a factor for the place in the row, and the latter
depends only on the path's shift: how many places it moves along the row.
"""

from typing import Any, NamedTuple

import numpy as np

from bddsig._support.arrays import Array, Floats, aligned_zeros
from bddsig._support.native.instructions import add_paths
from bddsig._support.native.jit import inner_kernel
from bddsig._support.native.vectors import LANES, PATHS, SHIFTS

__all__ = ["MOST_ROWS", "STAGE", "Kit", "Pass", "combine", "last_readers", "new_kit"]

MOST_ROWS = 256
"""Of a table, in one chunk of work."""

_FIELDS = "band", "top", "bottom", "start", "stop", "nodes", "rows", "source", "target", "is_large"
STAGE = np.dtype([(name, np.int64) for name in _FIELDS])
"""Nodes `start` to `stop` of level `top`, computed from level `bottom`, in chunks of so many
`nodes` and `rows`. The tables below begin at cell `source`, and these at `target`."""

_BATCH = 128  # nodes
_LEAD = 1024  # cells that are fetched before they are needed

_Level = tuple[Array, bool, bool]
"""The rows from a level on, whether the band has that level, and whether it counts failures."""


class Pass(NamedTuple):
    """What the threads of a pass share. Every row of `cells` must start on a cache line."""

    stages: Array
    children: Array
    offsets: Array
    axes: Array  # of each level
    flips: Array  # whether each level counts failures
    seen: Array  # the components of each axis, from each band's top down
    shapes: Array  # of the tables at each band's top
    strides: Array  # between those tables
    slots: tuple[Array, Array]  # of the nodes below and above; without any, they lie in turn
    cells: Floats


class Kit(NamedTuple):
    """A thread's notes on its latest chunk.

    Bit k of a path says whether it counts the component of the band's level k. Its shift is the
    number of such bits whose levels count along the row.
    """

    known: Array  # the band, and the first row, that these are for
    sources: Array  # of each row and path, within a table
    scales: Floats  # likewise
    weights: Floats  # along a row, for each shift
    factors: Floats  # for each level's axis, each shift and each count
    tables: Array  # for a batch of nodes: where each path ends, and where its own rows begin


def new_kit(shape: Array) -> Kit:
    """Return a kit for tables of this shape, or smaller."""
    rows = min(MOST_ROWS, int(shape[:-1].prod()))
    return Kit(
        np.full(16, -1, np.int64),
        np.empty((rows, PATHS), np.int64),
        np.empty((rows, PATHS)),
        aligned_zeros(SHIFTS * shape[-1]),
        np.empty((SHIFTS, SHIFTS, shape.max())),
        np.empty((_BATCH + _LEAD // LANES, PATHS + 1), np.int64),
    )


@inner_kernel
def combine(job: Pass, kit: Kit, index: int, chunk: int) -> int:
    """Compute a chunk of a stage. Chunks go through the nodes first, and then through the rows."""
    stage = job.stages[index]
    band, levels = stage["band"], slice(stage["top"], stage["bottom"])
    axes, shape = job.axes[levels], job.shapes[band]
    block, part = divmod(chunk, -((stage["start"] - stage["stop"]) // stage["nodes"]))
    first_row, width = block * stage["rows"], shape[-1]
    rows = min(stage["rows"], shape[:-1].prod() - first_row)
    if kit.known[0] != band:
        _weigh_band(axes, job.seen[band], shape, kit)
    if kit.known[0] != band or kit.known[1] != first_row or kit.known[2] != rows:
        _weigh_rows(axes, shape, job.shapes[band - 1], first_row, rows, kit)
    kit.known[0], kit.known[1], kit.known[2] = band, first_row, rows

    arrays = job.cells, kit.tables, kit.sources, kit.scales, kit.weights
    arcs = _levels(job.children, job.offsets[levels], job.flips[levels])
    below = stage["source"], job.strides[band - 1], job.slots[0]
    above = stage["target"] + first_row * width, job.strides[band], job.slots[1]
    along, start = _levels_on(axes, len(shape) - 1), stage["start"] + part * stage["nodes"]
    stop = min(start + stage["nodes"], stage["stop"])
    ahead = -(-_LEAD // (rows * width)) if stage["is_large"] else 0
    for first in range(start, stop, _BATCH):
        count = min(_BATCH, stop - first)
        for i in range(count + ahead):
            node = np.uint32(min(first + i, stage["stop"] - 1))
            a, b, c, d, e, f, g, h = _descend(arcs, node)
            at = kit.tables[i]
            at[0], at[1], at[2], at[3] = _at(below, a), _at(below, b), _at(below, c), _at(below, d)
            at[4], at[5], at[6], at[7] = _at(below, e), _at(below, f), _at(below, g), _at(below, h)
            at[PATHS] = _at(above, node)
        add_paths(arrays, (count, rows, width, ahead), along, stage["is_large"] != 0)
    return 1


@inner_kernel
def _at(places: tuple[int, int, Array], node: Any) -> Any:
    first, stride, slots = places
    return first + stride * (slots[node] if len(slots) else node)


@inner_kernel
def _weigh_band(axes: Array, seen: Array, shape: Array, kit: Kit) -> None:
    """Find the factors and the weights of a band whose levels count along `axes`."""
    last = len(shape) - 1
    for level in range(len(axes)):
        if _leads(axes, level, last):
            axis = axes[level]
            _chances(seen[axis], _bits(_levels_on(axes, axis)), shape[axis], kit.factors[level])
    depth, factors = _bits(_levels_on(axes, last)), kit.factors[-1]
    _chances(seen[last], depth, shape[last], factors)
    for shift in range(depth + 1):
        for block in range(shape[last] // LANES):
            for lane in range(LANES):
                place = (block * SHIFTS + shift) * LANES + lane
                kit.weights[np.uint64(place)] = factors[shift, np.uint64(block * LANES + lane)]


@inner_kernel
def _weigh_rows(
    axes: Array, shape: Array, child_shape: Array, first: int, rows: int, kit: Kit
) -> None:
    """Find the sources and scales of some rows. A source outside the table has scale zero."""
    last = len(shape) - 1
    for row in range(rows):
        for path in range(PATHS):
            kit.sources[row, path], kit.scales[row, path] = 0, path < 1 << len(axes)
    period, stride = 1, child_shape[last]
    for axis in range(last - 1, -1, -1):
        levels, most = _levels_on(axes, axis), child_shape[axis] - 1
        factors = kit.factors[0 if levels & 1 else 1 if levels & 2 else 2]
        count, phase = first // period % shape[axis], first % period
        for row in range(rows):
            for path in range(PATHS):
                shift = _bits(path & levels)
                kit.sources[row, path] += stride * min(max(count - shift, 0), most)
                if levels:
                    kit.scales[row, path] *= factors[np.uint64(shift), np.uint64(count)]
            phase += 1
            if phase == period:
                count, phase = count + 1 if count + 1 < shape[axis] else 0, 0
        period, stride = period * shape[axis], stride * child_shape[axis]


@inner_kernel
def _leads(axes: Array, level: int, last: int) -> bool:
    """Whether a level is the band's first on its axis, and that is not the one of the rows."""
    return bool(axes[level] != last and _levels_on(axes[:level], axes[level]) == 0)


@inner_kernel
def _levels_on(axes: Array, axis: int) -> int:
    levels = 0
    for level in range(len(axes)):
        levels |= (axes[level] == axis) << level
    return levels


@inner_kernel
def _bits(levels: int) -> int:
    return (levels & 1) + (levels >> 1 & 1) + (levels >> 2)


@inner_kernel
def _chances(size: int, depth: int, counts: int, factors: Floats) -> None:
    """Find the chance that just a given `shift` of `depth` count, if `count` of `size` do."""
    ways = 1.0
    for step in range(depth):
        ways *= size - step
    for shift in range(depth + 1):
        row = factors[shift]
        for count in range(counts):
            row[count] = count <= size
        for step in range(depth):
            for count in range(counts):
                row[count] *= max(count - step if step < shift else size - count - step + shift, 0)
        for count in range(counts):
            row[count] /= ways


@inner_kernel
def last_readers(children: Array, offsets: Array, width: int, last: Array) -> None:
    """Write, for each node below a band, the last of the `width` at its top that reads its table.

    The band's levels begin at `offsets`.
    """
    levels = _levels(children, offsets, offsets)  # how they flip makes no difference
    for node in range(width):
        for end in _descend(levels, node):
            last[end] = node


@inner_kernel
def _levels(children: Array, offsets: Array, flips: Array) -> tuple[_Level, _Level, _Level]:
    return (
        _level(children, offsets, flips, 0),
        _level(children, offsets, flips, 1),
        _level(children, offsets, flips, 2),
    )


@inner_kernel
def _level(children: Array, offsets: Array, flips: Array, level: int) -> _Level:
    is_there = level < len(offsets)
    return children[offsets[level] if is_there else 0 :], is_there, is_there and flips[level] != 0


@inner_kernel
def _descend(levels: tuple[_Level, _Level, _Level], node: Any) -> tuple[Any, ...]:
    """Return the node at the end of each path."""
    first, second, third = levels
    a, b = _children(first, np.uint32(node))
    (a, c), (b, d) = _children(second, a), _children(second, b)
    (a, e), (b, f) = _children(third, a), _children(third, b)
    (c, g), (d, h) = _children(third, c), _children(third, d)
    return a, b, c, d, e, f, g, h


@inner_kernel
def _children(level: _Level, node: Any) -> tuple[Any, Any]:
    """Return the child that leaves the count alone, and the one that adds to it."""
    rows, is_there, flips = level
    if not is_there:
        return node, node
    return np.uint32(rows[node, np.uint8(flips)]), np.uint32(rows[node, np.uint8(not flips)])
