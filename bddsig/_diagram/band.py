"""The kernel of the float pass: a node's table from those of its descendants three levels down.

With n components of a level's type decided so far, a node's mean over the states with l working is

    table(l) = (1 - l/n) low(l) + (l/n) high(l - 1).

Memory bandwidth limits the pass, so three such steps are multiplied out into one sum over eight
paths, and two levels in three are never stored. A table is a list of rows along its last axis. A
path's weight is a factor for the row times a factor for the place in the row, and the latter
depends only on the path's shift: how many places it moves along the row.
"""

import functools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bddsig._support.arrays import Array, Floats
from bddsig._support.jit import inner_kernel, kernel

__all__ = ["band_layout", "combine", "last_readers"]

_PATHS = 8
_SHIFTS = 4
_LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), _LANES)
_LANE_NUMBERS = ir.VectorType(cgutils.int32_t, _LANES)

_Band = tuple[Array, Array, Array]
"""A diagram's children; and for up to three levels, the offset and whether failures count."""

Places = tuple[int, int, Array]
"""Where the first of a level's slots for tables begins, their stride, and each node's slot. Without
any, the nodes take the slots in turn."""

Layout = tuple[Array, Floats, Floats, int]
"""Each path's source and its scale, for each row; the weights along a row, for each shift; and
`along`, with a bit for each level that counts along the row. Bit k of a path says whether it counts
the component of the band's level k, and its shift is the number of bits it shares with `along`."""


@intrinsic  # type: ignore[untyped-decorator]
def _add_paths(
    context: Any, cells: Any, out: Any, tables: Any, row: Any, layout: Any, is_large: Any
) -> Any:
    """Compute one row, a vector of cells at a time. With s the shift of path k, `cells[out + i]` is

        sum(weight(s, i) * scales[row, k] * cells[tables[k] + sources[row, k] + i - s])

    Paths of the same shift are summed first and then moved in registers, so that every read is
    aligned; each value of `along` has a loop of its own for that. A level too large for the cache
    is written past it, which saves reading the old contents.
    """

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        _, out, tables, row, fields, is_large = arguments
        *arrays, along = cgutils.unpack_tuple(code, fields)
        cells, sources, scales, weights = (
            context.make_array(kind)(context, code, array)
            for kind, array in zip(
                (signature.args[0], *layout[:3]), (arguments[0], *arrays), strict=True
            )
        )
        number = row.type

        def vectors(array: Any, offset: Any) -> Any:
            return code.bitcast(code.gep(array.data, [offset]), _VECTOR.as_pointer())

        inputs = []
        for path in range(_PATHS):
            entry = code.add(code.mul(row, number(_PATHS)), number(path))
            source, scale = (code.load(code.gep(a.data, [entry])) for a in (sources, scales))
            spread = ir.Constant(_VECTOR, None)
            for lane in range(_LANES):
                spread = code.insert_element(spread, scale, cgutils.int32_t(lane))
            start = code.add(code.extract_value(tables, path), source)
            inputs.append((vectors(cells, start), spread))
        length = code.udiv(weights.nitems, number(_SHIFTS * _LANES))
        earlier = [cgutils.alloca_once_value(code, _VECTOR(None)) for _ in range(_SHIFTS)]
        end = code.append_basic_block()
        switch = code.switch(along, end)
        for levels in range(_PATHS):
            code.position_at_end(code.append_basic_block())
            switch.add_case(number(levels), code.block)
            with cgutils.for_range(code, length) as loop:
                factors = vectors(weights, code.mul(loop.index, number(_SHIFTS * _LANES)))
                terms = []
                for shift in range(levels.bit_count() + 1):
                    paths = [x for k, x in enumerate(inputs) if (k & levels).bit_count() == shift]
                    part = _dot(code, [(code.gep(at, [loop.index]), scale) for at, scale in paths])
                    lanes = _LANE_NUMBERS([*range(_LANES - shift, 2 * _LANES - shift)])
                    moved = code.shuffle_vector(code.load(earlier[shift]), part, lanes)
                    code.store(part, earlier[shift])
                    terms.append((code.gep(factors, [number(shift)]), moved))
                total, place = _dot(code, terms), code.gep(vectors(cells, out), [loop.index])
                with code.if_else(is_large) as (streaming, cached):
                    with streaming:
                        hint = code.module.add_metadata([cgutils.int32_t(1)])
                        code.store(total, place, align=8 * _LANES).set_metadata("nontemporal", hint)
                    with cached:
                        code.store(total, place, align=8)
            code.branch(end)
        code.position_at_end(end)

    return types.void(cells, out, tables, row, layout, is_large), generate


def _dot(code: Any, terms: list[tuple[Any, Any]]) -> Any:
    """Emit the sum of products of a vector in memory and one in a register."""
    products = [code.fmul(code.load(at, align=8), by, flags=["contract"]) for at, by in terms]
    return functools.reduce(functools.partial(code.fadd, flags=["contract"]), products)


@kernel
def band_layout(axes: Array, seen: Array, shape: Array, child_shape: Array, room: Floats) -> Layout:
    """Return the layout of a band whose levels count along `axes`. The weights go into `room`.

    `seen` counts the components of each axis from the band's top down. A source outside the child's
    table has weight zero.
    """
    last, width = len(shape) - 1, shape[-1]
    rows = shape.prod() // width
    sources, scales = np.zeros((rows, _PATHS), np.int64), np.zeros((rows, _PATHS))
    factors = np.empty((_SHIFTS, shape.max()))

    along = _levels_on(axes, last)
    _chances(seen[last], _bits(along), width, factors)
    for shift in range(_bits(along) + 1):
        for block in range(width // _LANES):
            for lane in range(_LANES):
                place = (block * _SHIFTS + shift) * _LANES + lane
                room[np.uint64(place)] = factors[shift, np.uint64(block * _LANES + lane)]

    for path in range(1 << len(axes)):
        scales[0, path] = 1
    done, stride = 1, child_shape[last]
    for axis in range(last - 1, -1, -1):
        levels = _levels_on(axes, axis)
        _chances(seen[axis], _bits(levels), shape[axis], factors)
        # The rows so far are repeated for each count on this axis.
        for path in range(_PATHS):
            shift, most = _bits(path & levels), child_shape[axis] - 1
            for row in range(done):
                source, scale = sources[row, path], scales[row, path]
                for count in range(shape[axis]):
                    copy = np.uint64(count * done + row)
                    sources[copy, path] = source + stride * min(max(count - shift, 0), most)
                    scales[copy, path] = scale * factors[shift, count]
        done, stride = done * shape[axis], stride * child_shape[axis]
    return sources, scales, room[: _SHIFTS * width], along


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
def combine(
    band: _Band,
    places: tuple[Places, Places],
    layout: Layout,
    cells: Floats,
    is_large: bool,
    nodes: tuple[int, int],
    rows: tuple[int, int],
) -> None:
    """Compute a range of rows of the tables of a range of a band's top nodes.

    `places` are those of the level below the band and of its top. Every row must start on a cache
    line.
    """
    below, above = places
    width = len(layout[2]) // _SHIFTS
    for node in range(nodes[0], nodes[1]):
        a, b, c, d, e, f, g, h = _descend(band, node)
        tables = _at(below, a), _at(below, b), _at(below, c), _at(below, d)
        more = _at(below, e), _at(below, f), _at(below, g), _at(below, h)
        first = _at(above, np.uint32(node))
        for row in range(rows[0], rows[1]):
            _add_paths(cells, first + row * width, tables + more, row, layout, is_large)


@inner_kernel
def _at(places: Places, node: Any) -> Any:
    first, stride, slots = places
    return first + stride * (slots[node] if len(slots) else node)


@inner_kernel
def last_readers(band: _Band, top_width: int, last: Array) -> None:
    """Write, for each node below a band, the last node of the band's top that reads its table."""
    for node in range(top_width):
        for end in _descend(band, node):
            last[end] = node


@inner_kernel
def _descend(band: _Band, node: int) -> tuple[Any, ...]:
    """Return the node at the end of each path."""
    a, b = _children(band, 0, np.uint32(node))
    (a, c), (b, d) = _children(band, 1, a), _children(band, 1, b)
    (a, e), (b, f) = _children(band, 2, a), _children(band, 2, b)
    (c, g), (d, h) = _children(band, 2, c), _children(band, 2, d)
    return a, b, c, d, e, f, g, h


@inner_kernel
def _children(band: _Band, level: int, node: Any) -> tuple[Any, Any]:
    """Return the child that leaves the count alone, and the one that adds to it."""
    children, offsets, flips = band
    if level >= len(offsets):
        return node, node
    row = np.uint64(offsets[level] + node)
    low, high = np.uint32(children[row, 0]), np.uint32(children[row, 1])
    return (high, low) if flips[level] else (low, high)
