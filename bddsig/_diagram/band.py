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


@intrinsic  # type: ignore[untyped-decorator]
def _add_paths(
    context: Any, cells: Any, out: Any, starts: Any, scales: Any, weights: Any, i: Any
) -> Any:
    """For the eight cells from i on: cells[out + i] = sum(scale * weight[i] * cells[start + i]).

    Numba vectorises the plain loop too, but its checks for overlap cost more than a short row.
    """
    vector = ir.VectorType(ir.DoubleType(), _LANES)

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        _, out, starts, scales, _, i = arguments

        def address(argument: int, offset: Any) -> Any:
            array = context.make_array(signature.args[argument])(context, code, arguments[argument])
            return code.bitcast(code.gep(array.data, [offset]), vector.as_pointer())

        sums: list[Any] = []
        for path in range(_PATHS):
            scale = ir.Constant(vector, None)
            for lane in range(_LANES):
                number = code.extract_value(scales, path)
                scale = code.insert_element(scale, number, cgutils.int32_t(lane))
            at = code.add(code.mul(i, i.type(_PATHS)), i.type(path * _LANES))
            weight = code.fmul(scale, code.load(address(4, at), align=8))
            source = address(0, code.add(code.extract_value(starts, path), i))
            term = code.fmul(weight, code.load(source, align=8), flags=["contract"])
            sums.append(term if path < 2 else code.fadd(sums[-2], term, flags=["contract"]))
        code.store(code.fadd(*sums[-2:]), address(0, code.add(out, i)), align=8)

    return types.void(cells, out, starts, scales, weights, i), generate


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


@kernel
def combine(
    band: tuple[Array, Array, Array],
    places: tuple[Array, Array],
    layout: tuple[Array, Floats, Floats],
    cells: Floats,
    nodes: tuple[int, int],
    rows: tuple[int, int],
) -> None:
    """Compute a range of rows of the tables of a range of a band's top nodes.

    `band` holds the diagram's children, and each level's offset and whether it counts failures.
    `places` says where in `cells` the tables of the level below the band and of its top begin.
    """
    children, offsets, flips = band
    below, above = places
    sources, scales, weights = layout
    width = len(weights) // _PATHS
    ends = np.full(_PATHS, below[0])  # where the unused paths of a shallow band stay
    for node in range(nodes[0], nodes[1]):
        _descend(children, offsets, flips, node, ends)
        for path in range(1 << len(offsets)):
            ends[path] = below[ends[path]]
        for row in range(rows[0], rows[1]):
            starts = (
                ends[0] + sources[row, 0], ends[1] + sources[row, 1],
                ends[2] + sources[row, 2], ends[3] + sources[row, 3],
                ends[4] + sources[row, 4], ends[5] + sources[row, 5],
                ends[6] + sources[row, 6], ends[7] + sources[row, 7],
            )  # fmt: skip
            factors = (
                scales[row, 0], scales[row, 1], scales[row, 2], scales[row, 3],
                scales[row, 4], scales[row, 5], scales[row, 6], scales[row, 7],
            )  # fmt: skip
            out = above[node] + row * width
            for i in range(0, width, _LANES):
                _add_paths(cells, out, starts, factors, weights, i)


@kernel
def last_readers(children: Array, offsets: Array, top_width: int, width: int) -> Array:
    """Return, for each node below a band, the last node of the band's top that reads its table."""
    last = np.zeros(width, np.int64)
    ends, flips = np.zeros(_PATHS, np.int64), np.zeros(len(offsets), np.int64)
    for node in range(top_width):
        _descend(children, offsets, flips, node, ends)
        for path in range(1 << len(offsets)):
            last[ends[path]] = node
    return last


@inner_kernel
def _descend(children: Array, offsets: Array, flips: Array, node: int, ends: Array) -> None:
    """Write the node at the end of each path."""
    ends[0] = node
    for level in range(len(offsets)):
        for path in range(1 << level):
            row = np.uint64(offsets[level] + ends[path])
            ends[path] = children[row, np.uint64(flips[level])]
            ends[path + (1 << level)] = children[row, np.uint64(1 - flips[level])]
