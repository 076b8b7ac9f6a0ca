"""Lay a diagram out as a straight-line program that stays in the processor's cache.

Level by level, every value would go out to memory and come back. The program instead takes a band
of levels at a time, depth first, and reuses a register as soon as its last reader has run. Most
values then live and die in cache, and the registers barely outnumber the widest level's nodes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array
from bddsig._support.native.jit import kernel
from bddsig._support.progress import report

__all__ = ["Schedule", "program_bytes", "schedule"]

_BAND = 6


@dataclass(frozen=True)
class Schedule:
    """Row i says: register `rows[i, 0]` gets the node with children `rows[i, 1:]` on `axes[i]`.

    The terminals start in the first registers, and the root ends in register `result`.
    """

    rows: Array
    axes: Array
    registers: int
    result: int


def program_bytes(diagram: Diagram) -> int:
    """Return the memory that `schedule` takes."""
    return 13 * len(diagram.children) + 12 * (_BAND + 2) * int(diagram.widths.max())


def schedule(diagram: Diagram, axes: Sequence[int]) -> Schedule:
    """Return the program of a diagram whose level i counts along `axes[i]`."""
    starts = np.append(diagram.offsets, diagram.offsets[-1] + len(diagram.weights))
    rows = np.empty((len(diagram.children), 3), np.uint32)
    row_axes = np.empty(len(rows), np.uint8)
    level_axes = np.array(axes, np.uint8)
    held = np.arange(len(diagram.weights), dtype=np.int32)
    free = np.empty((_BAND + 1) * int(diagram.widths.max()) + 1, np.int32)
    pool = np.array([0, len(held)])
    for bottom in range(len(axes), 0, -_BAND):
        report("Scheduling", len(axes) - bottom, len(axes))
        top = max(0, bottom - _BAND)
        nodes = slice(starts[top], starts[bottom])
        out = slice(len(rows) - nodes.stop, len(rows) - nodes.start)
        band = starts[top : bottom + 2] - starts[top], diagram.children[nodes], level_axes[top:]
        held = _schedule_band(*band, held, free, pool, rows[out], row_axes[out])
    return Schedule(rows, row_axes, int(pool[1]), int(held[0]))


@kernel(steps=lambda starts, children, *_: 10 * len(children))
def _schedule_band(
    starts: Array,
    children: Array,
    axes: Array,
    held: Array,
    free: Array,
    pool: Array,
    rows: Array,
    row_axes: Array,
) -> Array:
    """Emit a band's rows, given the registers below it, and return those of its top level.

    `free` is a stack of unused registers; `pool` holds its height and the registers made so far.
    """
    depth = len(starts) - 2
    register = np.full(starts[-1], -1, np.int32)
    for node in range(len(held)):
        register[starts[depth] + node] = held[node]
    readers = np.zeros(starts[-1], np.int32)
    for level in range(depth):
        for node in range(starts[level], starts[level + 1]):
            readers[starts[level + 1] + children[node, 0]] += 1
            readers[starts[level + 1] + children[node, 1]] += 1

    path = np.empty(depth, np.int64)
    emitted = 0
    for root in range(starts[1]):
        level, path[0] = 0, root
        while level >= 0:
            node = path[level]
            low = starts[level + 1] + children[node, 0]
            high = starts[level + 1] + children[node, 1]
            if register[high] < 0 or register[low] < 0:
                level += 1
                path[level] = high if register[high] < 0 else low
                continue
            if pool[0]:
                pool[0] -= 1
                register[node] = free[pool[0]]
            else:
                register[node] = pool[1]
                pool[1] += 1
            rows[emitted, 0], row_axes[emitted] = register[node], axes[level]
            rows[emitted, 1], rows[emitted, 2] = register[low], register[high]
            emitted += 1
            for child in (low, high):
                readers[child] -= 1
                if readers[child] == 0:
                    free[pool[0]] = register[child]
                    pool[0] += 1
            level -= 1
    return register[: starts[1]].copy()
