"""One pass from the bottom up, for the cells of a signature that lie near one corner."""

import copy
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array, Floats, aligned_zeros
from bddsig._support.jit import kernel
from bddsig._support.progress import report
from bddsig._support.threads import split

__all__ = ["Corner", "whole_seconds"]

_DEPTH = 3  # levels in a band
_LANES = 8  # rows are whole vectors of this many cells
_MARGIN = _LANES  # for the reads of weight zero just past the last table
_WAVES = 64
_SECONDS_A_CELL = 2e-9
_CACHE_CELLS = 700_000
_NARROW = 64  # nodes
_IN_TURN = np.empty(0, np.uint32)


class Corner:
    """The plan for counts up to `most` along each axis. Level i counts along `axes[i]`.

    Two levels of tables are alive at a time. With `in_place`, a table's memory is used again once
    its last reader is done, and little more than one level is.
    """

    def __init__(
        self, diagram: Diagram, axes: Sequence[int], most: Sequence[int], *, in_place: bool
    ) -> None:
        self._diagram, self._in_place = diagram, in_place
        self._order = np.argsort(most, kind="stable")  # the longest axis makes the rows
        self._axes = np.argsort(self._order)[list(axes)]
        seen = _seen(self._axes, len(most))
        costs = diagram.widths * _shapes(seen, sorted(most)).prod(1, float)
        self._levels: list[int] = _stored_levels(costs).tolist()
        self._seen = seen[self._levels]
        self._widths: list[int] = diagram.widths[self._levels].tolist()
        self._cut_to(most)

    def within(self, most: Sequence[int]) -> "Corner":
        """Return the plan for fewer counts, which needs no more room than this one."""
        smaller = copy.copy(self)
        smaller._cut_to(most)
        return smaller

    def _cut_to(self, most: Sequence[int]) -> None:
        self._most = np.array(most)[self._order]
        self._shapes = _shapes(self._seen, self._most)
        self._cells: list[int] = [math.prod(shape) for shape in self._shapes.tolist()]
        self._stored = [n * cells for n, cells in zip(self._widths, self._cells, strict=True)]
        self.work = sum(self._stored)

    @property
    def size(self) -> int:
        """The number of floats that `run` needs."""
        if self._in_place:
            return self._most_alive * self._cells[-1] + _MARGIN
        return max(a + b for a, b in pairwise(self._stored)) + _MARGIN

    @functools.cached_property
    def _most_alive(self) -> int:
        most = live = self._widths[0]
        for band in range(1, len(self._levels)):
            for nodes, done in self._waves(band):
                most = max(most, live + len(nodes))
                live += len(nodes) - len(done)
        return most

    @property
    def nbytes(self) -> int:
        """The memory of a run: the tables, their places, and the weights of their rows."""
        return 8 * (self.size + 6 * max(self._widths)) + 128 * self._cells[-1] // _LANES

    def run(self, terminals: Floats, flips: Array, cells: Floats) -> Floats:
        """Return the mean terminal value by the numbers working, or failed where an axis flips.

        `cells` is room for `size` floats, all finite.
        """
        from bddsig._diagram.band import band_layout, combine

        diagram, sides = self._diagram, flips.astype(np.int64)[self._order][self._axes]
        size, stride = self.size, self._cells[-1]
        below = self._places(0, size)
        cells[below[0] :: below[1]][: len(terminals)] = terminals
        free = [*range(self._most_alive - 1, len(terminals) - 1, -1)] if self._in_place else []
        done, room = 0, aligned_zeros(4 * self._shapes[-1, -1])
        for band, (bottom, top) in enumerate(pairwise(self._levels), 1):
            shapes = self._seen[band], self._shapes[band], self._shapes[band - 1]
            layout = band_layout(self._axes[top:bottom], *shapes, room)
            levels = diagram.children, diagram.offsets[top:bottom], sides[top:bottom]
            above = self._places(band, size)
            is_large = self._stored[band] > _CACHE_CELLS and not self._in_place
            for nodes, finished in self._waves(band):
                report("Counting", done, self.work)
                if self._in_place:
                    above[2][nodes] = free[-len(nodes) :]
                    del free[-len(nodes) :]
                    free += below[2][finished].tolist()
                done += len(nodes) * self._cells[band]
                job = functools.partial(combine, levels, (below, above), layout, cells, is_large)
                _share(job, nodes, len(layout[0]), len(nodes) * self._cells[band] * _SECONDS_A_CELL)
            below = above
        root = below[0] + stride * (int(below[2][0]) if self._in_place else 0)
        table = cells[root:][:stride].reshape(self._shapes[-1])[..., : self._most[-1] + 1]
        return np.minimum(table, 1).transpose(np.argsort(self._order))

    def _places(self, band: int, size: int) -> tuple[int, int, Array]:
        """Return where a stored level's tables lie, until they take the room of others."""
        if self._in_place:
            return 0, self._cells[-1], np.arange(self._widths[band], dtype=np.uint32)
        first = size - _MARGIN - self._stored[band] if band % 2 else 0
        return first, self._cells[band], _IN_TURN

    def _waves(self, band: int) -> Iterator[tuple[range, Array]]:
        """Yield ranges of a band's top nodes, each with the nodes below that it reads last."""
        from bddsig._diagram.band import last_readers

        width = self._widths[band]
        if not self._in_place:
            yield range(width), np.empty(0, int)
            return
        offsets = self._diagram.offsets[self._levels[band] : self._levels[band - 1]]
        last = np.empty(self._widths[band - 1], np.int64)
        last_readers((self._diagram.children, offsets, np.zeros_like(offsets)), width, last)
        order = np.argsort(last)
        edges = [*range(0, width, -(-width // _WAVES)), width]
        groups = np.split(order, np.searchsorted(last[order], edges[1:-1]))
        for (start, stop), group in zip(pairwise(edges), groups, strict=True):
            yield range(start, stop), group


def whole_seconds(diagram: Diagram, axes: Sequence[int], types: int) -> float:
    """Return a rough guess at the time of a pass for all the cells, on one core."""
    cells = diagram.widths @ (_seen(axes, types) + 1).prod(axis=1, dtype=float)
    return float(cells) / _DEPTH * _SECONDS_A_CELL


def _seen(axes: Sequence[int] | Array, types: int) -> Array:
    """Return the number of components of each axis from each level down."""
    counted = np.equal.outer(np.append(axes, -1), range(types))
    seen: Array = np.cumsum(counted[::-1], axis=0)[::-1]
    return seen


def _shapes(seen: Array, most: Sequence[int] | Array) -> Array:
    """Return the shape of a table on each level, with rows of whole vectors."""
    shapes: Array = np.minimum(seen, most) + 1
    shapes[:, -1] += -shapes[:, -1] % _LANES
    return shapes


@kernel
def _stored_levels(costs: Floats) -> Array:
    """Choose the levels between bands, from the bottom up, so that the fewest cells are stored."""
    totals, steps = np.zeros(len(costs)), np.zeros(len(costs), np.int64)
    for level in range(1, len(costs)):
        best = max(0, level - _DEPTH)
        for other in range(best, level):
            best = other if totals[other] < totals[best] else best
        steps[level], totals[level] = best, totals[best] + costs[level]
    levels, count = np.zeros_like(steps), 1
    levels[0] = len(costs) - 1
    while levels[count - 1]:
        levels[count] = steps[levels[count - 1]]
        count += 1
    return levels[:count]


def _share(job: Callable[..., None], nodes: range, rows: int, seconds: float) -> None:
    """Split a band by nodes; or by rows if the nodes are so few that all read the same tables."""
    if len(nodes) < min(_NARROW, rows):
        split(lambda *part: job((nodes.start, nodes.stop), part), rows, seconds)
    else:
        first = nodes.start
        split(
            lambda start, stop: job((first + start, first + stop), (0, rows)), len(nodes), seconds
        )
