"""The probability that a system works, for independent components: one number a node."""

from collections.abc import Sequence

import numpy as np

from bddsig._diagram.diagram import LOWER, Diagram
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import kernel
from bddsig._support.progress import report
from bddsig._support.threads import split

__all__ = ["enclose_expectation", "expectation"]

_SECONDS_A_NODE = 1.5e-9
_NODES_BETWEEN_REPORTS = 200_000_000
_CELLS_AT_ONCE = 100_000


def expectation(diagram: Diagram, terminals: Floats, works: Floats, fails: Floats) -> Floats:
    """Return the mean terminal value for each row of component probabilities.

    `works` and `fails` have a row for each case and a column for each level. Both are given, and
    only non-negative terms are added, so a tiny result keeps its digits.
    """
    works, fails = np.ascontiguousarray(works), np.ascontiguousarray(fails)
    results = np.empty(len(works))
    width = int(diagram.widths.max())
    nodes = len(diagram.children) + 1
    stride = max(8, _NODES_BETWEEN_REPORTS // nodes)
    for first in range(0, len(results), stride):
        report("Evaluating", first, len(results))

        def work(start: int, stop: int, first: int = first) -> None:
            part = slice(first + start, first + stop)
            results[part] = _expect(
                diagram.offsets, diagram.children, width, terminals, works[part], fails[part]
            )

        cases = min(stride, len(results) - first)
        split(work, cases, cases * nodes * _SECONDS_A_NODE)
    results[results > terminals.max()] = terminals.max()  # by rounding
    return results


def enclose_expectation(
    diagram: Diagram, terminals: Floats, extremes: Sequence[tuple[Floats, ...]], end: int
) -> Floats:
    """Bound `expectation` at one end, with each component between two (works, fails) extremes.

    Every node takes the worse (or better) extreme for itself, which is more freedom than the
    components have. The bound is therefore safe for any diagram.
    """
    choose = np.minimum if end == LOWER else np.maximum
    results = np.empty(len(extremes[0][0]))
    stride = 1 + _CELLS_AT_ONCE // int(diagram.widths.max())
    for first in range(0, len(results), stride):
        cases = slice(first, first + stride)
        values = terminals[:, None]
        for level in reversed(range(len(diagram.variables))):
            low, high = values[diagram.level(level).T]
            values = choose(*(q[cases, level] * low + p[cases, level] * high for p, q in extremes))
        results[cases] = values[0]
    results[results > terminals.max()] = terminals.max()  # by rounding
    return results


@kernel(steps=lambda offsets, children, *rest: 2 * len(children) * len(rest[-1]))
def _expect(
    offsets: Array, children: Array, width: int, terminals: Floats, works: Floats, fails: Floats
) -> Floats:
    results = np.empty(len(works))
    below, above = np.empty(width), np.empty(width)
    for case in range(len(works)):
        for terminal in range(len(terminals)):
            below[terminal] = terminals[terminal]
        for level in range(len(offsets) - 2, -1, -1):
            rows = children[offsets[level] : offsets[level + 1]]
            p, q = works[case, level], fails[case, level]
            for node in range(len(rows)):
                low, high = np.uint32(rows[node, 0]), np.uint32(rows[node, 1])
                above[node] = q * below[low] + p * below[high]
            below, above = above, below
        results[case] = below[0]
    return results
