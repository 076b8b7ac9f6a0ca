"""The survival signature in floats: one table of means for each node.

Means cannot overflow, and no term is negative, so they keep their digits. One minus a mean does
not, where the mean is near 1. Those cells lie near one corner of the table, and a second pass
over the few nodes that they depend on computes their complements directly.

Corners also save memory. Counting working components gives the lower half of an axis and counting
failed ones the upper half, each with tables half as long.

All this is from the bottom up. Where `top_down` fits and is clearly shorter, it is taken instead;
and for small systems too, since it rounds only once while the counts are below 2 ** 53.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from bddsig._diagram.counting.floats.bottom_up import Corner, whole_seconds
from bddsig._diagram.counting.floats.extreme_counts import near_extreme
from bddsig._diagram.counting.floats.top_down import count_top_down
from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array, Floats, aligned_zeros
from bddsig._support.native.jit import kernel

__all__ = ["float_signature"]

_DESCENT_SHARE = 0.7  # of the time from the bottom up, since threads speed it up less
_NO_TIME = 0.003  # seconds
_SMALL_JOB = 3_000_000  # nodes times cells


def float_signature(
    diagram: Diagram, axes: Sequence[int], sizes: Sequence[int], end: int, limit: int
) -> tuple[Floats, Floats] | None:
    """Return one end of the signature and its complement, or None if `limit` bytes are too few.

    Level i counts along `axes[i]`.
    """
    terminals = diagram.terminal_values(end)
    if not sizes:
        return terminals[0][0], terminals[1][0]
    seconds = max(_NO_TIME, _DESCENT_SHARE * whole_seconds(diagram, axes, len(sizes)))
    if found := count_top_down(diagram, axes, sizes, end, seconds, limit):
        return found
    # The likelier outcome is near 1 in more cells, so the other one gets the whole pass.
    side = int(terminals[0][_wander(diagram.offsets, diagram.children)].mean() > 0.5)
    first = _means(diagram, axes, sizes, sizes, terminals[side], limit, by_failures=bool(side))
    if first is None:
        return None

    # From here on, counts start at the corner where `first` is near 1.
    first = np.flip(first)
    second = 1 - first
    # Above this, a complement has ten digits at the least. Small jobs can afford all sixteen.
    is_small = len(diagram.children) * first.size < _SMALL_JOB
    near_one = second < (0.5 if is_small else min(0.5, max(1e-3, 5e-6 * len(axes))))
    if len(cells := np.argwhere(near_one)):
        part = near_extreme(diagram, side, int(cells.sum(axis=1).max()))
        rare = part.terminal_values(end)[1 - side]
        direct: Floats | None = np.zeros_like(first)
        if rare.any():
            most, room = cells.max(axis=0).tolist(), limit - part.children.nbytes
            direct = _means(part, axes, sizes, most, rare, room, by_failures=not side)
        if direct is None:
            return None
        first, second = np.where(near_one, 1 - direct, first), np.where(near_one, direct, second)
    return (second, first) if side else (np.flip(first), np.flip(second))


@kernel
def _wander(offsets: Array, children: Array) -> Array:
    """Return the terminals of 64 paths that look random, and are the same every time."""
    nodes, coins = np.zeros(64, np.int64), np.uint64(0x9E3779B97F4A7C15)
    for level in range(len(offsets) - 1):
        coins ^= coins << np.uint64(13)  # Marsaglia's xorshift
        coins ^= coins >> np.uint64(7)
        coins ^= coins << np.uint64(17)
        for path in range(64):
            side = coins >> np.uint64(path) & np.uint64(1)
            nodes[path] = children[offsets[level] + nodes[path], side]
    return nodes


def _means(
    diagram: Diagram,
    axes: Sequence[int],
    sizes: Sequence[int],
    most: Sequence[int],
    terminals: Floats,
    limit: int,
    *,
    by_failures: bool,
) -> Floats | None:
    """Return the mean terminal value by the numbers working, or failed, for counts up to `most`."""
    for halved in range(len(sizes) + 1):
        longest = np.argsort(most)[len(most) - halved :]
        reach = [min(n, sizes[axis] // 2) if axis in longest else n for axis, n in enumerate(most)]
        largest = Corner(diagram, axes, reach, in_place=halved > 0)
        if largest.nbytes <= limit:
            break
    else:
        return None
    cells = aligned_zeros(largest.size)
    table = np.zeros([size + 1 for size in sizes])
    halves = [
        [(near, False), (size - near - 1, True)] if wanted > near else [(near, False)]
        for size, near, wanted in zip(sizes, reach, most, strict=True)
    ]
    for parts in itertools.product(*halves):
        counts, is_far = zip(*parts, strict=True)
        corner = largest.within(counts).run(terminals, np.not_equal(is_far, by_failures), cells)
        np.flip(table, tuple(np.flatnonzero(is_far).tolist()))[tuple(map(slice, corner.shape))] = (
            corner
        )
    return table
