"""The survival signature from the top down, for diagrams whose nodes are reached by few counts.

A node's table holds the number of paths from the root, by the numbers working on them. It is kept
only within the box of counts that reach the node. In a dense graph, or where nearly every link is
needed, those boxes are a small part of the tables that a pass from the bottom up would fill.

Tables are matrices here: the longest axis makes the columns, and all others together the rows.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import kernel
from bddsig._support.progress import report
from bddsig._support.threads import split

__all__ = ["count_top_down"]

_POWERS = 1000  # a float holds this many powers of two on either side of 1
_SECONDS_A_CELL, _SECONDS_A_ROW, _SECONDS_A_NODE, _SECONDS_A_LEVEL = 1.5e-9, 8e-9, 4e-8, 1e-5
_BYTES_A_NODE = 72  # three levels of boxes and places
_PLANNING = 2  # plan only against a rival that takes this many times the nodes' own cost

_Tables = tuple[Array, Array, Floats]
"""For each node of a level: its box, as the first row and column and those just beyond the last;
and where its table begins, with the end of the last one. Then the cells."""


def count_top_down(
    diagram: Diagram,
    axes: Sequence[int],
    sizes: Sequence[int],
    end: int,
    seconds: float,
    limit: int,
) -> tuple[Floats, Floats] | None:
    """Return one end of the signature and its complement. Level i counts along `axes[i]`.

    Return None if that would take more than about `seconds` on one core, or `limit` bytes.
    """
    order, widths = np.argsort(sizes, kind="stable"), diagram.widths
    shape: list[int] = (np.array(sizes)[order] + 1).tolist()
    seconds -= _SECONDS_A_LEVEL * len(axes)
    limit -= _BYTES_A_NODE * int(widths.max())
    is_hopeless = limit <= 0 or _PLANNING * _SECONDS_A_NODE * len(diagram.children) > seconds
    if is_hopeless or len(axes) > 2 * _POWERS or math.prod(shape) >= 2**31:
        return None
    strides = [math.prod(shape[axis + 1 : -1]) for axis in range(len(shape) - 1)]
    moves = np.array([*((stride, 0) for stride in strides), (0, 1)], np.int64)
    moves = moves[np.argsort(order)[list(axes)]]
    boxes, places = np.array([[0, 0, 1, 1]], np.int32), np.arange(2, dtype=np.int64)
    size = _survey(diagram.children, widths, moves, boxes, seconds, limit / 16)
    if not size:
        return None

    cells = np.empty((2, size))
    cells[0, 0] = 2.0 ** min(0, _POWERS - len(axes))
    terminals = _fill(diagram, moves, (boxes, places, cells[0]), cells[1])
    sums = _weigh(terminals, diagram.terminal_values(end), shape)
    works, fails = (side.transpose(np.argsort(order)) for side in sums / sums.sum(axis=0))
    return works, fails


def _fill(diagram: Diagram, moves: Array, above: _Tables, spare: Floats) -> _Tables:
    """Return the terminals' tables from the root's."""
    for level, move in enumerate(moves):
        report("Counting", level, len(moves))
        arcs = diagram.level(level)
        boxes, places, seconds = _next_boxes(arcs, move, above[0], diagram.widths[level + 1])
        below = boxes, places, spare
        split(functools.partial(_scatter, arcs, move, above, below), int(places[-1]), seconds)
        above, spare = below, above[2]
    return above


def _weigh(terminals: _Tables, values: tuple[Floats, Floats], shape: list[int]) -> Floats:
    """Return the sums of the terminals' tables, by their values and by their complements."""
    boxes, places, cells = terminals
    sums = np.zeros((2, math.prod(shape[:-1]), shape[-1]))
    for terminal, value in enumerate(np.transpose(values)):
        top, left, bottom, right = boxes[terminal]
        paths = cells[places[terminal] : places[terminal + 1]].reshape(bottom - top, right - left)
        sums[:, top:bottom, left:right] += np.multiply.outer(value, paths)
    return sums.reshape(2, *shape)


@kernel(steps=lambda children, *_: 12 * len(children))
def _survey(
    children: Array, widths: Array, moves: Array, boxes: Array, seconds: float, room: float
) -> int:
    """Return the cells of the largest level, or 0 if the pass is too slow or a level too large."""
    size = start = 0
    for level in range(len(moves)):
        arcs = children[start : start + widths[level]]
        boxes, places, cost = _next_boxes(arcs, moves[level], boxes, widths[level + 1])
        size, start, seconds = max(size, places[-1]), start + len(arcs), seconds - cost
        if seconds < 0 or size > room:
            return 0
    return size


@kernel(steps=lambda arcs, *_: 10 + 12 * len(arcs))
def _next_boxes(arcs: Array, move: Array, above: Array, width: int) -> tuple[Array, Array, float]:
    """Return the next level's boxes, the places of its tables, and the seconds to fill them."""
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
    return boxes, places, size * _SECONDS_A_CELL + rows * _SECONDS_A_ROW + width * _SECONDS_A_NODE


@kernel(steps=lambda arcs, move, above, *_: 12 * len(arcs) + 3 * above[1][-1])
def _scatter(
    arcs: Array, move: Array, above: _Tables, below: _Tables, start: int, stop: int
) -> None:
    """Fill the tables that begin in a range of cells with their parents', moved by the arcs."""
    (own, sources, old), (boxes, targets, new) = above, below
    first, last = np.searchsorted(targets, start), np.searchsorted(targets, stop)
    for i in range(targets[first], targets[last]):
        new[np.uint64(i)] = 0
    for side in range(2):
        down, across = side * move[0], side * move[1]
        for node in range(len(arcs)):
            child = np.uint32(arcs[node, side])
            if np.uint64(child - first) >= np.uint64(last - first):
                continue
            top, left, bottom, right = own[node, 0], own[node, 1], own[node, 2], own[node, 3]
            source, stride = sources[node], boxes[child, 3] - boxes[child, 1]
            target = targets[child] + (top + down - boxes[child, 0]) * stride
            target += left + across - boxes[child, 1]
            rows, length = bottom - top, right - left
            if length == stride:
                rows, length = 1, rows * length
            for _ in range(rows):
                for i in range(length):
                    new[np.uint64(target + i)] += old[np.uint64(source + i)]
                source, target = source + length, target + stride
