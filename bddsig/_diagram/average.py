"""The survival signature in floats: one table of means for each node.

Means cannot overflow, and no term is negative, so they keep their digits. One minus a mean does
not, where the mean is near 1. Those cells lie near one corner of the table, and a second pass
computes their complements directly.

Corners also save memory. Counting working components gives the lower half of an axis and counting
failed ones the upper half, each with tables half as long.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from bddsig._diagram.corner import Corner
from bddsig._diagram.diagram import Diagram
from bddsig._diagram.evaluate import expectation
from bddsig._diagram.shortest import distances
from bddsig._support.arrays import Floats, aligned_zeros

__all__ = ["average"]

_SMALL_JOB = 1_000_000  # cells


def average(
    diagram: Diagram, axes: Sequence[int], sizes: Sequence[int], end: int, limit: int
) -> tuple[Floats, Floats] | None:
    """Return one end of the signature and its complement, or None if `limit` bytes are too few.

    Level i counts along `axes[i]`.
    """
    terminals = diagram.terminal_values(end)
    if not sizes:
        return terminals[0][0], terminals[1][0]
    for halved in range(len(sizes) + 1):
        longest = np.argsort(sizes)[len(sizes) - halved :]
        reach = [size // 2 if axis in longest else size for axis, size in enumerate(sizes)]
        largest = Corner(diagram, axes, reach, in_place=halved > 0)
        if largest.nbytes <= limit:
            break
    else:
        return None
    cells = aligned_zeros(largest.size)

    def means(side: int, most: Sequence[int], *, by_failures: bool) -> Floats:
        """Return the means of one side by the numbers working, or NaN beyond `most` of a corner."""
        table = np.full([size + 1 for size in sizes], np.nan)
        halves = [
            [(min(wanted, half), by_failures), (size - half - 1, not by_failures)][
                : 1 + (wanted > half)
            ]
            for size, half, wanted in zip(sizes, reach, most, strict=True)
        ]
        for parts in itertools.product(*halves):
            counts, flips = zip(*parts, strict=True)
            corner = largest.within(counts)
            view = np.flip(table, np.flatnonzero(flips).tolist())
            view[tuple(slice(n + 1) for n in counts)] = corner.run(terminals[side], flips, cells)
        return table

    # The likelier outcome is near 1 in more cells, so the other one gets the whole pass.
    even = np.full((1, len(axes)), 0.5)
    side = int(expectation(diagram, terminals[0], even, even)[0] > 0.5)
    first = means(side, sizes, by_failures=False)
    second = 1 - first
    # Above this, a complement has ten digits at the least. Small jobs can afford all sixteen.
    safe = 0.5 if largest.work < _SMALL_JOB else min(0.5, max(1e-3, 5e-6 * len(axes)))
    # Cells with too few working components for any path (or failed, for any cut) are certain.
    costs = np.tile([1 - side, side], (len(axes), 1))
    fewest = distances(diagram, costs)[0][terminals[1 - side] > 0].min(initial=np.inf)
    near_one = np.argwhere((second if side else np.flip(second)) < safe)
    is_certain = near_one.sum(axis=1) < fewest
    certain = tuple(near_one[is_certain].T)
    for table, value in ((first, 1), (second, 0)):
        (table if side else np.flip(table))[certain] = value
    if len(near_one := near_one[~is_certain]):
        direct = means(1 - side, near_one.max(axis=0).tolist(), by_failures=not side)
        first = np.where(direct <= 0.5, 1 - direct, first)
        second = np.where(direct <= 0.5, direct, second)
    return (second, first) if side else (first, second)
