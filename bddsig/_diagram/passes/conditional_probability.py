"""The chance of failing given each component's state, from one forward and one backward pass.

The difference of the two chances may be far smaller than either, as for a component that hardly
matters next to a dominant cut. The backward pass therefore carries each value as a sum of two
floats, good to about 30 digits, and what even that cannot resolve goes to `difference`.

The kernels run two cases side by side in one vector register. A complex number serves as the pair.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bddsig._diagram.diagram import LOWER, Diagram
from bddsig._diagram.passes.state_differences import Differences
from bddsig._support.arrays import Array, Floats
from bddsig._support.memory import check_memory
from bddsig._support.native.instructions import fused
from bddsig._support.native.jit import inner_kernel, kernel
from bddsig._support.progress import report

__all__ = ["Conditionals", "conditionals"]

_ONE, _MINUS_ONE, _ZERO = complex(1, 1), complex(-1, -1), complex(-0.0, -0.0)
_NOISE_A_LEVEL = 2.0**-106
_LARGE = 200_000  # nodes, from which a last few digits are not worth the slower route
_NODES_BETWEEN_REPORTS = 50_000_000


class Conditionals(NamedTuple):
    """Chances that the system fails, with a row for each case and a column for each level."""

    if_failed: Floats
    if_working: Floats
    difference: Floats


def conditionals(
    diagram: Diagram, works: Floats, fails: Floats, limit: int, *, all_digits: bool = True
) -> Conditionals:
    """Return the conditional chances of a precise diagram, for cases as in `expectation`.

    Without `all_digits`, a difference is good only to about 1e-30 of the chances.
    """
    needed = 16 * len(diagram.children) + 80 * int(diagram.widths.max()) + 160 * works.size
    check_memory(needed, limit, "the importance measures", "Ask for fewer cases at once")
    values = [weight[LOWER] for weight in diagram.weights]
    if_failed, if_working, difference = _sweep(diagram, [1 - v for v in values], works, fails)
    margin = 1e8 if len(diagram.children) > _LARGE else 1e14
    floor = margin * _NOISE_A_LEVEL * len(diagram.variables)
    doubtful = np.abs(difference) < floor * np.maximum(if_failed, if_working)

    # A system that nearly always fails keeps its digits on the working side.
    if len(cases := np.flatnonzero((doubtful & (if_failed > 0.5)).any(axis=1))):
        low, high, other = _sweep(diagram, values, works[cases], fails[cases])
        is_sure = doubtful[cases] & (np.abs(other) >= floor * np.maximum(low, high))
        difference[cases] = np.where(is_sure, 0 - other, difference[cases])
        doubtful[cases] &= ~is_sure

    for level in np.flatnonzero(doubtful.any(axis=0)).tolist():
        if np.array_equal(*diagram.level(level).T):
            doubtful[:, level] = False
    if all_digits and len(cases := np.flatnonzero(doubtful.any(axis=1))):
        chances = (works[cases], fails[cases])
        exact = Differences(diagram, doubtful.any(axis=0), limit).mean(LOWER, chances, chances)
        difference[cases] = np.where(doubtful[cases], exact, difference[cases])
    return Conditionals(np.minimum(if_failed, 1), np.minimum(if_working, 1), difference)


def _sweep(diagram: Diagram, values: list[Fraction], works: Floats, fails: Floats) -> Floats:
    """Return the mean terminal value given that each level fails, or works, and the difference."""
    terminals = _ONE * np.array([(float(v), float(v - Fraction(float(v)))) for v in values])
    cases, levels = works.shape
    second = np.minimum(np.arange(1, cases + 1, 2), cases - 1)
    p, q = (np.ascontiguousarray(side[::2] + 1j * side[second]) for side in (works, fails))
    starts = np.append(diagram.offsets, diagram.offsets[-1] + len(values))
    reach = np.empty(starts[-1], complex)
    buffers = np.empty((2, diagram.widths.max(), 2), complex)
    sums = np.empty((len(p), 3, levels), complex)
    stride = 1 + _NODES_BETWEEN_REPORTS // len(reach)
    for first in range(0, len(p), stride):
        report("Ranking the components", first, len(p))
        part = slice(first, first + stride)
        _passes(starts, diagram.children, terminals, p[part], q[part], reach, buffers, sums[part])
    both = np.stack([sums.real, sums.imag], axis=1).reshape(2 * len(p), 3, levels)
    return both[:cases].transpose(1, 0, 2)


@kernel(steps=lambda starts, children, terminals, works, *_: 70 * len(children) * len(works))
def _passes(
    starts: Array,
    children: Array,
    terminals: Array,
    works: Array,
    fails: Array,
    reach: Array,
    buffers: Array,
    sums: Array,
) -> None:
    levels = len(starts) - 2
    for case in range(len(works)):
        reach[0] = _ONE
        for level in range(levels):
            start, stop, end = starts[level], starts[level + 1], starts[level + 2]
            p, q = works[case, level], fails[case, level]
            _forward(children[start:stop], p, q, reach[start:stop], reach[stop:end])
        below, above = buffers[0], buffers[1]
        for terminal in range(len(terminals)):
            below[terminal, 0], below[terminal, 1] = terminals[terminal, 0], terminals[terminal, 1]
        for level in range(levels - 1, -1, -1):
            start, stop = starts[level], starts[level + 1]
            p, q = works[case, level], fails[case, level]
            sums[case, 0, level], sums[case, 1, level], sums[case, 2, level] = _backward(
                children[start:stop], p, q, reach[start:stop], below, above
            )
            below, above = above, below


@inner_kernel
def _forward(rows: Array, p: complex, q: complex, above: Array, below: Array) -> None:
    """Pass the chances of reaching a level's nodes on to their children."""
    for node in range(len(below)):
        below[node] = 0
    for node in range(len(rows)):
        low, high, chance = np.uint32(rows[node, 0]), np.uint32(rows[node, 1]), above[node]
        below[low] = fused(q, chance, below[low])
        below[high] = fused(p, chance, below[high])


@inner_kernel
def _backward(
    rows: Array, p: complex, q: complex, reach: Array, below: Array, above: Array
) -> tuple[complex, complex, complex]:
    """Give each node its value and that value's rounding error, and return the level's sums."""
    if_failed = if_working = difference = 0j
    for node in range(len(rows)):
        i, j = np.uint32(rows[node, 0]), np.uint32(rows[node, 1])
        low, low_error, high, high_error = below[i, 0], below[i, 1], below[j, 0], below[j, 1]
        product = fused(p, high, _ZERO)
        value = fused(q, low, product)
        # As in Knuth's two-sum, the two shares add up to exactly -value.
        low_share = fused(_MINUS_ONE, value, product)
        high_share = fused(_MINUS_ONE, fused(_ONE, value, low_share), _ZERO)
        error = fused(_ONE, fused(q, low, low_share), fused(p, high, high_share))
        above[node, 0], above[node, 1] = value, fused(q, low_error, fused(p, high_error, error))
        gap = fused(_ONE, fused(_MINUS_ONE, high, low), fused(_MINUS_ONE, high_error, low_error))
        if_failed = fused(reach[node], low, if_failed)
        if_working = fused(reach[node], high, if_working)
        difference = fused(reach[node], gap, difference)
    return if_failed, if_working, difference
