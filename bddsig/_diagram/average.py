"""The survival signature in floats: one table for each node, from the bottom up.

A node's table holds the mean of its function over the states with given working counts. With n
components of the level's type decided so far,

    table(l) = (1 - l/n) low(l) + (l/n) high(l - 1).

Means cannot overflow, and no term is negative. A cell stores its mean x if x <= 1/2, and
-(1 - x) otherwise (-0.0 for 1), so that one float keeps the digits of both x and 1 - x.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bddsig._diagram.diagram import Diagram
from bddsig._support.arrays import Array, Floats
from bddsig._support.jit import inner_kernel, kernel
from bddsig._support.progress import report
from bddsig._support.threads import split

__all__ = ["average", "table_bytes"]

_SECONDS_A_CELL = 5e-10
_LANES = 8  # the last axis is padded to whole vectors of this many floats


class _Step(NamedTuple):
    """One level's tables, each seen as `runs` stretches of `run` cells."""

    level: int
    seen: int  # components of the level's type, this one included
    runs: int
    run: int
    child_run: int
    extent: int  # cells along the level's axis, padding included
    shift: int  # distance between neighbours along that axis


def table_bytes(diagram: Diagram, axes: Sequence[int], sizes: Sequence[int]) -> int:
    """Return the memory that `average` takes."""
    return 8 * sum(_buffer_cells(diagram, *_plan(axes, sizes)[:2]))


def average(
    diagram: Diagram, axes: Sequence[int], sizes: Sequence[int], end: int
) -> tuple[Floats, Floats]:
    """Return one end of the signature, and its complement. Level i counts along `axes[i]`."""
    steps, first_shape, shape, order = _plan(axes, sizes)
    margin = _margin(steps)
    below, above = (_aligned_zeros(cells) for cells in _buffer_cells(diagram, steps, first_shape))
    works, fails = diagram.terminal_values(end)
    cells = math.prod(first_shape)
    below[margin : margin + len(works) * cells : cells] = np.where(works <= fails, works, -fails)

    widths = diagram.widths.tolist()
    total = sum(widths[step.level] * step.runs * step.run for step in steps)
    done = 0
    for step in steps:
        report("Counting", done, total)
        done += _combine_level(diagram.level(step.level), step, below, above, margin)
        below, above = above, below

    padded = below[margin : margin + math.prod(shape)].reshape(shape)
    coded = padded[tuple(slice(sizes[axis] + 1) for axis in order)].transpose(np.argsort(order))
    coded = coded if sizes else padded
    large = np.signbit(coded)
    return np.where(large, 1 + coded, coded), np.where(large, -coded, 1 - coded)


def _combine_level(rows: Array, step: _Step, below: Floats, above: Floats, margin: int) -> int:
    weights = _weights(step.run, step.seen, step.extent, step.shift)
    cells = len(rows) * step.runs * step.run
    layout = (margin, step.runs, step.child_run, step.shift)
    split(
        lambda start, stop: _combine(rows, start, stop, below, above, weights, layout),
        len(rows),
        cells * _SECONDS_A_CELL,
    )
    return cells


def _plan(
    axes: Sequence[int], sizes: Sequence[int]
) -> tuple[list[_Step], list[int], list[int], list[int]]:
    """Return the steps, the tables' first and last shapes, and the order of their axes."""
    order = sorted(range(len(sizes)), key=sizes.__getitem__)
    last = len(order) - 1
    shape = [_LANES if place == last else 1 for place in range(len(order))]
    first_shape = shape.copy()

    def steps() -> Iterator[_Step]:
        seen = [0] * len(order)
        for level in reversed(range(len(axes))):
            place = order.index(axes[level])
            seen[place] += 1
            before = shape[place]
            if seen[place] == before:
                shape[place] += _LANES if place == last else 1
            runs, shift = math.prod(shape[:place]), math.prod(shape[place + 1 :])
            run, child_run = shape[place] * shift, before * shift
            if run == child_run:  # the layout stays, so a table is one long run
                runs, run, child_run = 1, runs * run, runs * run
            yield _Step(level, seen[place], runs, run, child_run, shape[place], shift)

    return list(steps()), first_shape, shape, order


def _margin(steps: list[_Step]) -> int:
    """Cells at both ends of a buffer, for the reads just outside a table, whose weight is zero."""
    return max([_LANES, *(step.shift for step in steps)])


def _buffer_cells(diagram: Diagram, steps: list[_Step], first_shape: list[int]) -> list[int]:
    """Return the sizes of the two buffers that the levels use in turn."""
    widths = diagram.widths.tolist()
    cells = [widths[-1] * math.prod(first_shape)]
    cells += [widths[step.level] * step.runs * step.run for step in steps]
    return [max(cells[turn::2], default=0) + 2 * _margin(steps) for turn in (0, 1)]


def _aligned_zeros(cells: int) -> Floats:
    buffer = np.zeros(cells + _LANES)
    return buffer[-buffer.ctypes.data // 8 % _LANES :]


@kernel
def _weights(run: int, seen: int, extent: int, shift: int) -> Floats:
    """Return the weights of the low and the high child for each cell of a run."""
    weights = np.zeros((2, run))
    for count in range(seen + 1):
        low, high = (seen - count) / seen, count / seen
        for start in range(count * shift, run, extent * shift):
            for cell in range(start, start + shift):
                weights[0, cell], weights[1, cell] = low, high
    return weights


@inner_kernel
def _combine(
    rows: Array,
    start: int,
    stop: int,
    below: Floats,
    above: Floats,
    weights: Floats,
    layout: tuple[int, int, int, int],
) -> None:
    margin, runs, child_run, shift = layout
    run = weights.shape[1]
    for node in range(start, stop):
        for part in range(runs):
            # Unsigned indices spare Numba's test for negative ones, which blocks vectorising.
            low = np.uint64(margin + (rows[node, 0] * runs + part) * child_run)
            high = np.uint64(margin + (rows[node, 1] * runs + part) * child_run - shift)
            out = np.uint64(margin + (node * runs + part) * run)
            for cell in range(np.uint64(run)):
                a, b = below[low + cell], below[high + cell]
                weight_a, weight_b = weights[0, cell], weights[1, cell]
                one_a = weight_a if math.copysign(1.0, a) < 0 else 0.0
                one_b = weight_b if math.copysign(1.0, b) < 0 else 0.0
                rest = weight_a * a + weight_b * b
                works = (one_a + one_b) + rest
                fails = ((weight_a - one_a) + (weight_b - one_b)) - rest
                above[out + cell] = works if works <= fails else -fails
