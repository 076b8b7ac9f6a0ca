"""The kernel of the float pass: a node's table from those of its descendants three levels down.

With n components of a level's type decided so far, a node's mean over the states with l working is

    table(l) = (1 - l/n) low(l) + (l/n) high(l - 1).

Memory bandwidth limits the pass, so three such steps are multiplied out into one sum over eight
paths, and two levels in three are never stored. A table is a list of rows along its last axis. A
path's weight is a factor for the row times a factor for the place in the row.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bddsig._support.arrays import Array, Floats
from bddsig._support.jit import inner_kernel, kernel

__all__ = ["combine", "last_readers", "path_weights"]

_PATHS = 8
_LANES = 8

_Band = tuple[Array, Array, Array]
"""A diagram's children; and for up to three levels, the offset and whether failures count."""


@intrinsic  # type: ignore[untyped-decorator]
def _add_paths(
    context: Any,
    cells: Any,
    out: Any,
    tables: Any,
    row: Any,
    sources: Any,
    scales: Any,
    weights: Any,
    is_large: Any,
) -> Any:
    """Compute one row, a vector of cells at a time. For every i in the row,

        cells[out + i] = sum(scales[row, k] * weight(k, i) * cells[tables[k] + sources[row, k] + i])

    Numba vectorises that loop too, but its checks for overlap cost more than a short row does.
    A level too large for the cache is written past it, which saves reading the old contents.
    """
    vector = ir.VectorType(ir.DoubleType(), _LANES)

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        _, out, tables, row = arguments[:4]
        cells, sources, scales, weights = (
            context.make_array(signature.args[i])(context, code, arguments[i]) for i in (0, 4, 5, 6)
        )
        number = row.type

        def vectors(array: Any, offset: Any) -> Any:
            return code.bitcast(code.gep(array.data, [offset]), vector.as_pointer())

        inputs = []
        for path in range(_PATHS):
            entry = code.add(code.mul(row, number(_PATHS)), number(path))
            source, scale = (code.load(code.gep(a.data, [entry])) for a in (sources, scales))
            spread = ir.Constant(vector, None)
            for lane in range(_LANES):
                spread = code.insert_element(spread, scale, cgutils.int32_t(lane))
            start = code.add(code.extract_value(tables, path), source)
            inputs.append((vectors(cells, start), spread))
        length = code.udiv(weights.nitems, number(_PATHS * _LANES))
        with cgutils.for_range(code, length) as loop:
            factors = vectors(weights, code.mul(loop.index, number(_PATHS * _LANES)))
            sums: list[Any] = []
            for path, (source, scale) in enumerate(inputs):
                weight = code.fmul(scale, code.load(code.gep(factors, [number(path)]), align=8))
                cell = code.load(code.gep(source, [loop.index]), align=8)
                term = code.fmul(weight, cell, flags=["contract"])
                sums.append(term if path < 2 else code.fadd(sums[-2], term, flags=["contract"]))
            total, place = code.fadd(*sums[-2:]), code.gep(vectors(cells, out), [loop.index])
            with code.if_else(arguments[7]) as (streaming, cached):
                with streaming:
                    hint = code.module.add_metadata([cgutils.int32_t(1)])
                    code.store(total, place, align=8 * _LANES).set_metadata("nontemporal", hint)
                with cached:
                    code.store(total, place, align=8)

    return types.void(cells, out, tables, row, sources, scales, weights, is_large), generate


@kernel
def path_weights(
    axes: Array, seen: Array, shape: Array, child_shape: Array, weights: Floats
) -> tuple[Array, Floats]:
    """Fill in each path's factors along a row, and return its source and its factor for each row.

    Bit k of a path says whether it counts the component of the band's level k. `seen` counts the
    components of each axis from the band's top down. A source outside the child's table has
    weight zero.
    """
    last, width = len(shape) - 1, shape[-1]
    rows = shape.prod() // width
    sources, scales = np.zeros((rows, _PATHS), np.int64), np.ones((rows, _PATHS))
    factors = np.empty(shape.max())
    for path in range(_PATHS):
        period, stride = 1, child_shape[last]
        for axis in range(last, -1, -1):
            factors[: shape[axis]] = path < 1 << len(axes)
            factors[seen[axis] + 1 : shape[axis]] = 0
            left, shift = seen[axis], 0
            for level in range(len(axes)):
                if axes[level] == axis:
                    counts = path >> level & 1
                    for count in range(shape[axis]):
                        rest = count - shift
                        factors[count] *= (rest if counts else left - rest) / left
                    left, shift = left - 1, shift + counts
            if axis == last:
                sources[:, path] = -shift
                for count in range(width):
                    place = (count // _LANES * _PATHS + path) * _LANES + count % _LANES
                    weights[place] = abs(factors[count])
                continue
            for row in range(rows):
                count = row // period % shape[axis]
                sources[row, path] += stride * min(max(count - shift, 0), child_shape[axis] - 1)
                scales[row, path] *= abs(factors[count])
            period, stride = period * shape[axis], stride * child_shape[axis]
    return sources, scales


@inner_kernel
def combine(
    band: _Band,
    places: tuple[Array, Array],
    layout: tuple[Array, Floats, Floats],
    cells: Floats,
    is_large: bool,
    nodes: tuple[int, int],
    rows: tuple[int, int],
) -> None:
    """Compute a range of rows of the tables of a range of a band's top nodes.

    `places` says where in `cells` the tables of the level below the band and of its top begin.
    Every row must start on a cache line.
    """
    below, above = places
    sources, scales, weights = layout
    width = len(weights) // _PATHS
    for node in range(nodes[0], nodes[1]):
        a, b, c, d, e, f, g, h = _descend(band, node)
        tables = below[a], below[b], below[c], below[d], below[e], below[f], below[g], below[h]
        first = above[np.uint64(node)]
        for row in range(rows[0], rows[1]):
            _add_paths(cells, first + row * width, tables, row, sources, scales, weights, is_large)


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
