"""How often a monotone system goes down: the derivative of its chance of being down."""

import numpy as np

from bddsig._diagram.diagram import LOWER, Diagram
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import kernel
from bddsig._support.progress import report

__all__ = ["frequency"]


def frequency(diagram: Diagram, works: Floats, fails: Floats, flows: Floats) -> Floats:
    """Return the chances of being up and down, and the outages in a unit of time, for each case.

    The arguments are as in `expectation`. `flows` are the components' failures in a unit of time.
    """
    results, width = np.empty((3, len(works))), int(diagram.widths.max())
    for case, rows in enumerate(np.ascontiguousarray(np.stack([works, fails, flows], axis=2))):
        report("Evaluating", case, len(works))
        on_works, on_fails = diagram.terminal_values(LOWER)
        down, outages = _with_slope(diagram.offsets, diagram.children, width, on_fails, rows)
        results[:, case] = 1 - down, down, outages
        if down > 0.5:  # the smaller chance has the digits
            up, slope = _with_slope(diagram.offsets, diagram.children, width, on_works, rows)
            results[:, case] = up, 1 - up, -slope
    return np.maximum(results, 0)


@kernel(steps=lambda offsets, children, *_: 6 * len(children))
def _with_slope(
    offsets: Array, children: Array, width: int, terminals: Floats, levels: Floats
) -> tuple[float, float]:
    """Return the mean terminal value, and its change as each component's flow runs to failure."""
    below, above = np.zeros((width, 2)), np.empty((width, 2))
    for terminal in range(len(terminals)):
        below[terminal, 0] = terminals[terminal]
    for level in range(len(levels) - 1, -1, -1):
        rows = children[offsets[level] : offsets[level + 1]]
        p, q, flow = levels[level, 0], levels[level, 1], levels[level, 2]
        for node in range(len(rows)):
            low, high = np.uint32(rows[node, 0]), np.uint32(rows[node, 1])
            change = flow * (below[low, 0] - below[high, 0])
            above[node, 0] = q * below[low, 0] + p * below[high, 0]
            above[node, 1] = q * below[low, 1] + p * below[high, 1] + change
        below, above = above, below
    return below[0, 0], below[0, 1]
