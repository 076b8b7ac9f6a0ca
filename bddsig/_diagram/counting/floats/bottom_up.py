"""One pass from the bottom up, for the cells of a signature that lie near one corner."""

import copy
import functools
import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from bddsig._diagram.counting.floats.three_levels import (
    MOST_ROWS,
    STAGE,
    Pass,
    combine,
    last_readers,
    new_kit,
)
from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import callback, kernel
from bddsig._support.native.vectors import LANES
from bddsig._support.progress import report
from bddsig._support.stages import run_stages
from bddsig._support.threads import threads_for

__all__ = ["Corner", "whole_seconds"]

_DEPTH = 3  # levels in a band
_MARGIN = LANES  # for the reads of weight zero just past the last table
_WAVES = 64
_SECONDS_A_CELL = 2e-9
_CACHE_CELLS = 700_000
_NARROW = 64  # nodes
_CHUNK = 16_000  # cells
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
        # Tables that keep their places, as they grow, stay in the cache of the core that has them.
        spread = 2 * max(self._widths) * self._cells[-1]
        self._is_even = in_place or (max(self._widths) < _NARROW and spread < 1.5 * self._packed)

    def within(self, most: Sequence[int]) -> "Corner":
        """Return the plan for fewer counts, which needs no more room than this one."""
        if np.array_equal(np.array(most)[self._order], self._most):
            return self
        smaller = copy.copy(self)
        smaller._cut_to(most)
        return smaller

    def _cut_to(self, most: Sequence[int]) -> None:
        self._most = np.array(most)[self._order]
        self._shapes = _shapes(self._seen, self._most)
        self._cells: list[int] = [math.prod(shape) for shape in self._shapes.tolist()]
        self._stored = [n * cells for n, cells in zip(self._widths, self._cells, strict=True)]
        self._packed = max(a + b for a, b in pairwise(self._stored))
        self.work = sum(self._stored)

    @property
    def size(self) -> int:
        """The number of floats that `run` needs."""
        if not self._is_even:
            return self._packed + _MARGIN
        tables = self._most_alive if self._in_place else 2 * max(self._widths)
        return tables * self._cells[-1] + _MARGIN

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
        """The memory of a run: the tables, their places, and the weights along a row."""
        return 8 * (self.size + 6 * max(self._widths) + 20 * int(self._shapes[-1].max()))

    def run(self, terminals: Floats, flips: Array, cells: Floats) -> Floats:
        """Return the mean terminal value by the numbers working, or failed where an axis flips.

        `cells` is room for `size` floats, all finite.
        """

        diagram, stages = self._diagram, self._stages()
        strides = np.array(self._cells[-1:] * len(self._cells) if self._is_even else self._cells)
        sides = flips.astype(np.int64)[self._order][self._axes]
        levels = diagram.children, diagram.offsets, self._axes, sides
        job = Pass(stages, *levels, self._seen, self._shapes, strides, (_IN_TURN,) * 2, cells)
        kits = [new_kit(self._shapes[-1]) for _ in range(threads_for(self.work * _SECONDS_A_CELL))]
        work, done = callback(combine, job, kits[0], 0, 0), [0, *accumulate(self._stored)]

        def compute(job: Pass) -> None:
            def tell(stage: int) -> None:
                band, start = job.stages[["band", "start"]][stage].tolist()
                report("Counting", done[band] + start * self._cells[band], self.work)

            run_stages(work, job, kits, self._divide(job.stages), tell)

        cells[:: strides[0]][: len(terminals)] = terminals
        root = int(stages["target"][-1])
        if self._in_place:
            for waves, slots in self._recycled(stages):
                compute(job._replace(stages=waves, slots=slots))
            root = int(slots[1][0]) * self._cells[-1]
        else:
            compute(job)
        table = cells[root:][: self._cells[-1]].reshape(self._shapes[-1])[..., : self._most[-1] + 1]
        return np.minimum(table, 1).transpose(np.argsort(self._order))

    def _stages(self) -> Array:
        """Return a stage for each band, as yet without its chunks."""

        stages, stored = np.zeros(len(self._levels) - 1, STAGE), np.array(self._stored)
        stages["band"], stages["stop"] = range(1, len(self._levels)), self._widths[1:]
        stages["top"], stages["bottom"] = self._levels[1:], self._levels[:-1]
        if not self._in_place:
            # Levels take turns at the two ends of the room.
            room = self.size - _MARGIN
            places = (room // 2 if self._is_even else room - stored) * (np.arange(len(stored)) % 2)
            stages["source"], stages["target"] = places[:-1], places[1:]
        stages["is_large"] = stored[1:] > _CACHE_CELLS
        return stages

    def _divide(self, stages: Array) -> Array:
        """Size the stages' chunks, and return their numbers.

        Where the nodes are so few that all read the same tables, a chunk is a few rows of them all.
        """

        shapes, nodes = self._shapes[stages["band"]], stages["stop"] - stages["start"]
        rows, length = shapes[:, :-1].prod(axis=1), shapes[:, -1]
        few = np.where(nodes < _NARROW, _CHUNK // (nodes * length) + 1, MOST_ROWS)
        blocks = -(-rows // np.minimum(few, MOST_ROWS))
        stages["rows"] = -(-rows // blocks)
        stages["nodes"] = np.where(
            (nodes < _NARROW) & (rows > 1), nodes, _CHUNK // (stages["rows"] * length) + 1
        )
        chunks: Array = -(-rows // stages["rows"]) * -(-nodes // stages["nodes"])
        return chunks

    def _recycled(self, stages: Array) -> Iterator[tuple[Array, tuple[Array, Array]]]:
        """Yield each band's waves as stages, in slots that the waves before are done with."""
        below = np.arange(self._widths[0], dtype=np.uint32)
        free = [*range(self._most_alive - 1, len(below) - 1, -1)]
        for band in range(1, len(self._levels)):
            above, edges = np.empty(self._widths[band], np.uint32), [0]
            for nodes, finished in self._waves(band):
                above[nodes.start : nodes.stop] = free[-len(nodes) :]
                del free[-len(nodes) :]
                free += below[finished].tolist()
                edges.append(nodes.stop)
            waves = np.repeat(stages[band - 1 : band], len(edges) - 1)
            waves["start"], waves["stop"] = edges[:-1], edges[1:]
            yield waves, (below, above)
            below = above

    def _waves(self, band: int) -> Iterator[tuple[range, Array]]:
        """Yield ranges of a band's top nodes, each with the nodes below that it reads last."""

        width = self._widths[band]
        offsets = self._diagram.offsets[self._levels[band] : self._levels[band - 1]]
        last = np.empty(self._widths[band - 1], np.int64)
        last_readers(self._diagram.children, offsets, width, last)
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
    shapes[:, -1] += -shapes[:, -1] % LANES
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
