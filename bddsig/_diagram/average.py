"""The survival signature in floats: one table for each node, from the bottom up.

A node's table holds the mean of its function over the states with given working counts. With n
components of the level's type decided so far,

    table(l) = (1 - l/n) low(l) + (l/n) high(l - 1).

Means cannot overflow, and no term is negative. A cell stores its mean x if x <= 1/2, and
-(1 - x) otherwise, so that one float keeps the digits of both x and 1 - x. Zero is stored as
1e-300, which gives it a sign and keeps slow subnormal numbers away.

Memory bandwidth limits the pass, so wide levels go in bands. A tile of neighbouring nodes at the
top of a band has few descendants within it, and their tables stay in cache. Tiles repeat about a
fifth of each other's work, and in return are independent.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array, Floats, aligned_zeros
from bddsig._support.jit import inner_kernel, kernel
from bddsig._support.progress import report
from bddsig._support.threads import split, thread_count

__all__ = ["Averaging"]

_ZERO = 1e-300
_SECONDS_A_CELL = 2.5e-10
_LANES = 8  # the last axis is padded to whole vectors; the buffers have margins as long
_BAND_DEPTHS = (4, 5, 3)
_BANDED_FROM = 1000  # nodes on a level
_TILE_CELLS = 32_000
_TILE_NODES = 32  # at least


class _Step(NamedTuple):
    """A level's table, seen as an array of shape (outer, extent, inner) along its type's axis."""

    seen: int  # components of the type, this one included
    outer: int
    extent: int
    inner: int
    child_extent: int


class _Band(NamedTuple):
    top: int
    bottom: int
    tile: int  # nodes of the top level
    cells: int  # over all its levels


class Averaging:
    """The plan of the pass, for a diagram whose level i counts along `axes[i]`."""

    def __init__(self, diagram: Diagram, axes: Sequence[int], sizes: Sequence[int]) -> None:
        self._diagram, self._sizes = diagram, sizes
        self._order = sorted(range(len(sizes)), key=sizes.__getitem__)
        self._shape, self._steps, self._cells = _layouts(
            [self._order.index(axis) for axis in axes], sorted(sizes)
        )
        widths = diagram.widths.tolist()
        self._width = max(widths)
        self._bands = _bands(widths, self._cells)
        stored = [widths[i] * self._cells[i] for i in (-1, *(band.top for band in self._bands))]
        self._buffers = [max(stored[turn::2], default=0) + 2 * _LANES for turn in (0, 1)]
        within = [
            min(widths[level], band.tile << level - band.top) * self._cells[level]
            for band in self._bands
            for level in range(band.top + 1, band.bottom)
        ]
        self._scratch = max(within, default=0) + 2 * _LANES

    @property
    def nbytes(self) -> int:
        """The memory that `run` takes."""
        return 8 * sum(self._buffers) + thread_count() * (16 * self._scratch + 4 * self._width)

    def run(self, end: int) -> tuple[Floats, Floats]:
        """Return one end of the signature, and its complement."""
        diagram = self._diagram
        below, above = map(aligned_zeros, self._buffers)
        works, fails = np.maximum(diagram.terminal_values(end), _ZERO)
        below[_LANES :: self._cells[-1]][: len(works)] = np.where(works <= fails, works, -fails)
        idle: list[tuple[Floats, Floats, Array]] = []

        def work(start: int, stop: int) -> None:
            try:
                scratch = idle.pop()
            except IndexError:
                places = np.full(self._width, -1, np.int32)
                scratch = aligned_zeros(self._scratch), aligned_zeros(self._scratch), places
            levels = diagram.offsets[band.top : band.bottom], self._steps[band.top : band.bottom]
            _run_band(diagram.children, *levels, start, stop, band.tile, below, above, *scratch)
            idle.append(scratch)

        done, total = 0, sum(band.cells for band in self._bands)
        for band in self._bands:
            report("Counting", done, total)
            split(work, len(diagram.level(band.top)), band.cells * _SECONDS_A_CELL)
            below, above = above, below
            done += band.cells

        coded = below[_LANES:][: self._cells[0]].reshape(self._shape)
        if self._sizes:
            coded = coded[..., : max(self._sizes) + 1].transpose(np.argsort(self._order))
        small = np.where(abs(coded) < 2 * _ZERO, 0.0, abs(coded))
        return np.where(coded < 0, 1 - small, small), np.where(coded < 0, small, 1 - small)


def _layouts(places: list[int], sizes: list[int]) -> tuple[list[int], Array, list[int]]:
    """Return the root table's shape, each level's step, and each level's cells a table."""
    growth = [1] * len(sizes)
    if sizes and sizes[-1] >= _LANES:
        growth[-1] = _LANES
    shape, seen = growth.copy(), [0] * len(sizes)
    steps, cells = [], [math.prod(shape)]
    for place in reversed(places):
        seen[place] += 1
        before = shape[place]
        if seen[place] == before:
            shape[place] += growth[place]
        outer, inner = math.prod(shape[:place]), math.prod(shape[place + 1 :])
        steps.append(_Step(seen[place], outer, shape[place], inner, before))
        cells.append(outer * shape[place] * inner)
    return shape, np.array(steps[::-1], np.int64), cells[::-1]


def _bands(widths: list[int], cells: list[int]) -> list[_Band]:
    """Cut the levels into bands, from the bottom up, and where possible at narrow levels."""
    bands = []
    bottom = len(widths) - 1
    while bottom:
        top, tile = bottom - 1, widths[bottom - 1]
        if tile >= _BANDED_FROM:
            tops = [bottom - depth for depth in _BAND_DEPTHS if depth <= bottom]
            tops = [level for level in tops if widths[level] >= _BANDED_FROM] or [top]
            top = min(tops, key=lambda level: widths[level] * (1 if level == tops[0] else 1.2))
            tile = max(_TILE_NODES, _TILE_CELLS // cells[top])
        work = sum(widths[level] * cells[level] for level in range(top, bottom))
        bands.append(_Band(top, bottom, tile, work))
        bottom = top
    return bands


@kernel
def _run_band(
    children: Array,
    offsets: Array,
    steps: Array,
    start: int,
    stop: int,
    tile: int,
    below: Floats,
    above: Floats,
    even: Floats,
    odd: Floats,
    places: Array,
) -> None:
    """Fill in the tables of nodes `start` to `stop` of a band's top level, tile by tile."""
    depth = len(steps)
    lines = np.zeros((depth, 2, steps[:, 2].max()))
    for level in range(depth):
        seen = steps[level, 0]
        for count in range(seen + 1):
            lines[level, 0, count], lines[level, 1, count] = (seen - count) / seen, count / seen
    nodes = np.empty((depth + 1, (tile << depth) + 1), np.int32)
    rows = np.empty((depth, tile << depth, 2), np.int32)
    sizes = np.empty(depth + 1, np.int64)
    cells = steps[0, 1] * steps[0, 2] * steps[0, 3]
    for first in range(start, stop, tile):
        sizes[0] = min(tile, stop - first)
        for i in range(sizes[0]):
            nodes[0, i] = first + i
        for level in range(depth):
            for i in range(sizes[level]):
                node = offsets[level] + nodes[level, i]
                rows[level, i, 0], rows[level, i, 1] = children[node, 0], children[node, 1]
            if level < depth - 1:
                sizes[level + 1] = _renumber(rows[level, : sizes[level]], places, nodes[level + 1])
        source = below
        for level in range(depth - 1, -1, -1):
            out = above[first * cells :] if level == 0 else odd if level % 2 else even
            _combine(rows[level, : sizes[level]], steps[level], lines[level], source, out)
            source = out


@inner_kernel
def _renumber(rows: Array, places: Array, nodes: Array) -> int:
    """Number a tile's children from 0, list them in `nodes`, and return how many they are."""
    size = 0
    for i in range(len(rows)):
        for side in range(2):
            child = np.uint32(rows[i, side])
            place = places[child]
            is_new = place < 0
            nodes[size] = child
            rows[i, side] = places[child] = size if is_new else place
            size += is_new
    for i in range(size):
        places[nodes[i]] = -1
    return size


@inner_kernel
def _combine(rows: Array, step: Array, line: Floats, below: Floats, above: Floats) -> None:
    """Compute one table for each row. A read just outside a child's table has weight zero."""
    outer, extent, inner, child_extent = step[1], step[2], step[3], step[4]
    for node in range(len(rows)):
        for part in range(outer):
            low = (rows[node, 0] * outer + part) * child_extent
            high = (rows[node, 1] * outer + part) * child_extent
            out = (node * outer + part) * extent
            # Unsigned indices spare Numba's test for negative ones, which blocks vectorising.
            if inner == 1:
                a, b, c = (
                    np.uint64(_LANES + low),
                    np.uint64(_LANES + high - 1),
                    np.uint64(_LANES + out),
                )
                for i in range(np.uint64(extent)):
                    above[c + i] = _mix(below[a + i], below[b + i], line[0, i], line[1, i])
                continue
            for count in range(extent):
                a = np.uint64(_LANES + (low + min(count, extent - 2)) * inner)
                b = np.uint64(_LANES + (high + max(count - 1, 0)) * inner)
                c = np.uint64(_LANES + (out + count) * inner)
                weight_a, weight_b = line[0, count], line[1, count]
                for i in range(np.uint64(inner)):
                    above[c + i] = _mix(below[a + i], below[b + i], weight_a, weight_b)


@inner_kernel
def _mix(a: float, b: float, weight_a: float, weight_b: float) -> float:
    """Return the weighted mean of two stored cells, as a stored cell."""
    rest = weight_a * a + weight_b * b
    works = rest + weight_a if a < 0 else rest
    minus_fails = rest if a < 0 else rest - weight_a
    works = works + weight_b if b < 0 else works
    minus_fails = minus_fails if b < 0 else minus_fails - weight_b
    return works if works <= 0.5 else minus_fails
