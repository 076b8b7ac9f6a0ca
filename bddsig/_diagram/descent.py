"""The survival signature from the top down, for diagrams whose nodes are reached by few counts.

A node's table holds the number of paths from the root, by the numbers working on them. It is kept
only within the box of counts that reach the node. In a dense graph, or where nearly every link is
needed, those boxes are a small part of the tables that a pass from the bottom up would fill.

Tables are matrices here: the longest axis makes the columns, and all others together the rows.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array, Floats
from bddsig._support.jit import inner_kernel, kernel
from bddsig._support.progress import report
from bddsig._support.threads import split

__all__ = ["Descent"]

_POWERS = 1000  # a float holds this many powers of two on either side of 1
_SECONDS_A_CELL, _SECONDS_A_ROW, _SECONDS_A_NODE, _SECONDS_A_LEVEL = 1.5e-9, 8e-9, 4e-8, 1e-5
_BYTES_A_NODE = 64  # two levels of boxes and places, and the arcs between them
_PLANNING = 2  # plan only against a rival that takes this many times the least possible

_Tables = tuple[Array, Array, Floats]
"""A level's boxes and places, and the cells."""


class _Level(NamedTuple):
    boxes: Array
    """For each node: its first row and column, and those just beyond its last."""
    places: Array
    """Where each node's table begins, and where the last one ends."""
    seconds: float


class Descent:
    """The plan for a whole signature. Level i counts along `axes[i]`."""

    def __init__(self, diagram: Diagram, axes: Sequence[int], sizes: Sequence[int]) -> None:
        self._diagram = diagram
        self._order = np.argsort(sizes, kind="stable")
        self._shape: list[int] = (np.array(sizes)[self._order] + 1).tolist()
        strides = [math.prod(self._shape[axis + 1 : -1]) for axis in range(len(sizes) - 1)]
        moves = np.array([*((stride, 0) for stride in strides), (0, 1)], np.int64)
        self._moves = moves[np.argsort(self._order)[list(axes)]]

    def run(self, end: int, seconds: float, limit: int) -> tuple[Floats, Floats] | None:
        """Return one end of the signature and its complement.

        Return None if that would take more than about `seconds` on one core, or `limit` bytes.
        """
        if not (size := self._room(seconds, limit)):
            return None
        old, new = np.empty((2, size))
        old[0] = 2.0 ** min(0, _POWERS - len(self._moves))
        levels = self._levels()
        above = next(levels)
        for index, below in enumerate(levels):
            report("Counting", index, len(self._moves))
            arcs = _by_child(self._diagram.level(index), len(below.boxes)), self._moves[index]
            job = functools.partial(_gather, *arcs, (*above[:2], old), (*below[:2], new))
            split(job, len(below.boxes), below.seconds)
            above, old, new = below, new, old
        return self._means(above, old, end)

    def _room(self, seconds: float, limit: int) -> int:
        """Return the cells of the largest level, or 0 if the pass is too slow or too large."""
        diagram, size = self._diagram, 0
        limit -= _BYTES_A_NODE * int(diagram.widths.max())
        least = _SECONDS_A_NODE * len(diagram.children) + _SECONDS_A_LEVEL * len(self._moves)
        seconds -= _SECONDS_A_LEVEL * len(self._moves)
        if (
            limit <= 0
            or len(self._moves) > 2 * _POWERS
            or math.prod(self._shape) >= 2**31
            or _PLANNING * least > seconds
        ):
            return 0
        for index, level in enumerate(self._levels()):
            report("Planning the count", index, len(self._moves) + 1)
            size, seconds = max(size, int(level.places[-1])), seconds - level.seconds
            if seconds < 0 or 16 * size > limit:
                return 0
        return size

    def _levels(self) -> Iterator[_Level]:
        boxes = np.array([[0, 0, 1, 1]], np.int32)
        yield _Level(boxes, np.arange(2, dtype=np.int64), 0)
        for index, width in enumerate(self._diagram.widths[1:].tolist()):
            boxes, places, rows = _next_boxes(
                self._diagram.level(index), self._moves[index], boxes, width
            )
            seconds = places[-1] * _SECONDS_A_CELL + rows * _SECONDS_A_ROW
            yield _Level(boxes, places, float(seconds) + width * _SECONDS_A_NODE)

    def _means(self, terminals: _Level, cells: Floats, end: int) -> tuple[Floats, Floats]:
        sums = np.zeros((2, math.prod(self._shape[:-1]), self._shape[-1]))
        values = np.transpose(self._diagram.terminal_values(end))
        for (top, left, bottom, right), place, value in zip(
            terminals.boxes.tolist(), terminals.places.tolist(), values, strict=False
        ):
            window = sums[:, top:bottom, left:right]
            paths = cells[place:][: window[0].size].reshape(window[0].shape)
            window += np.multiply.outer(value, paths)
        sums /= sums.sum(axis=0)
        works, fails = (
            side.reshape(self._shape).transpose(np.argsort(self._order)) for side in sums
        )
        return works, fails


@kernel
def _next_boxes(arcs: Array, move: Array, above: Array, width: int) -> tuple[Array, Array, int]:
    """Return the next level's boxes, the places of its tables, and their number of rows."""
    boxes = np.zeros((width, 4), np.int32)
    for i in range(width):
        boxes[i, 0] = boxes[i, 1] = 2**31 - 1
    down, across = move[0], move[1]
    for node in range(len(arcs)):
        top, left, bottom, right = above[node, 0], above[node, 1], above[node, 2], above[node, 3]
        for side in range(2):
            child = np.uint32(arcs[node, side])
            boxes[child, 0] = min(boxes[child, 0], top + side * down)
            boxes[child, 1] = min(boxes[child, 1], left + side * across)
            boxes[child, 2] = max(boxes[child, 2], bottom + side * down)
            boxes[child, 3] = max(boxes[child, 3], right + side * across)
    places = np.zeros(width + 1, np.int64)
    size = rows = 0
    for i in range(width):
        height = boxes[i, 2] - boxes[i, 0]
        size, rows = size + height * (boxes[i, 3] - boxes[i, 1]), rows + height
        places[i + 1] = size
    return boxes, places, rows


@kernel
def _by_child(arcs: Array, width: int) -> tuple[Array, Array]:
    """Return where each child's arcs begin, and the arcs: twice the parent, plus one if high."""
    children, starts = arcs.reshape(-1), np.zeros(width + 2, np.uint32)
    for arc in range(len(children)):
        starts[np.uint32(children[arc] + 2)] += 1
    for node in range(width):
        starts[node + 2] += starts[node + 1]
    entering = np.empty(len(children), np.uint32)
    for arc in range(len(children)):
        child = np.uint32(children[arc] + 1)
        entering[starts[child]] = arc
        starts[child] += 1
    return starts, entering


@inner_kernel
def _gather(
    arcs: tuple[Array, Array], move: Array, above: _Tables, below: _Tables, start: int, stop: int
) -> None:
    """Fill the tables of a range of children: each is the sum of its parents', moved by the arc."""
    (starts, entering), (own, sources, old), (boxes, targets, new) = arcs, above, below
    down, across = move[0], move[1]
    for i in range(targets[start], targets[stop]):
        new[np.uint64(i)] = 0
    for child in range(start, stop):
        stride = boxes[child, 3] - boxes[child, 1]
        origin = targets[child] - boxes[child, 0] * stride - boxes[child, 1]
        for arc in entering[starts[child] : starts[child + 1]]:
            node, side = np.uint32(arc >> 1), np.int64(arc & 1)
            top, left, bottom, right = own[node, 0], own[node, 1], own[node, 2], own[node, 3]
            source = sources[node]
            target = origin + (top + side * down) * stride + left + side * across
            for _ in range(bottom - top):
                for i in range(right - left):
                    new[np.uint64(target + i)] += old[np.uint64(source + i)]
                source, target = source + right - left, target + stride
