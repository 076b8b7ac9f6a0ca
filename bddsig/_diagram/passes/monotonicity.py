"""Decide whether repairing a component can ever make a system worse."""

import numpy as np

from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._support.hashing import unique_rows
from bddsig._support.memory import check_memory
from bddsig._support.progress import report

__all__ = ["is_monotone"]

_BYTES_A_PAIR = 120


def is_monotone(diagram: Diagram, limit: int) -> bool:
    """Return whether both ends of the structure function are non-decreasing in every component.

    Every node's low child must lie at or below its high child. Such pairs are followed down
    together until they meet or reach terminals.
    """
    pairs = np.empty((0, 2), np.int32)
    for level in range(len(diagram.variables)):
        report("Checking monotonicity", level, len(diagram.variables))
        rows = diagram.level(level)
        needed = _BYTES_A_PAIR * (len(rows) + 2 * len(pairs))
        check_memory(needed, limit, "the check for monotonicity", "Simplify the system")
        pairs = np.concatenate([rows, rows[pairs, 0], rows[pairs, 1]])
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        pairs = unique_rows(pairs.view(np.uint64))[1].view(np.int32)
    weights = diagram.weights
    return all(
        weights[worse][end] <= weights[better][end]
        for worse, better in pairs.tolist()
        for end in (LOWER, UPPER)
    )
