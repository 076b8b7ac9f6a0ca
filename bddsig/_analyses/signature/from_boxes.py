"""Bounds on the signature of a computed structure function, from the fewest failures up."""

import functools
from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from bddsig._analyses.engines.decomposition import Calls, Decomposition
from bddsig._analyses.engines.stopping import Goal
from bddsig._computed.boxes import Boxes
from bddsig._signature.table import Table
from bddsig._structures.components import Components
from bddsig._support.arrays import Floats
from bddsig._support.progress import report

__all__ = ["tables_from_boxes"]

_RARE = 0.01  # a chance of failing at which the boxes with fewer failures come first
_BOXES = 100_000  # without a time limit; a tenth of that for the user's own function
_CELLS_AT_ONCE = 2_000_000


def tables_from_boxes(
    tree: Boxes, parts: Components, limit: int, executor: Executor | None, is_timed: bool
) -> Iterator[tuple[Table, Table]]:
    """Yield ever tighter lower and upper tables."""
    engine = Decomposition([tree], tree.size, limit, calls=Calls(None, executor))
    fails, goal, shown = np.full(tree.size, _RARE), Goal(0, is_hurried=is_timed), -1
    most = _BOXES // 10 if tree.oracle.rule.is_dear else _BOXES
    while True:
        has_grown = (is_timed or len(tree.splits) < most) and engine.step(
            tree, 1 - fails, fails, 0, goal
        )
        if not has_grown or len(tree.splits) > 1.5 * shown:
            shown = len(tree.splits)
            yield _tables(tree, parts)
        if not has_grown:
            return


def _tables(tree: Boxes, parts: Components) -> tuple[Table, Table]:
    nodes, lost, kept = tree.leaves()
    # Leaves that fix as many of each type, as working and as failed, count alike in every cell.
    kinds, none, shares = np.zeros(len(nodes), np.int64), np.zeros(tree.size), []
    for group in parts.groups:
        marks, size = np.bincount(group, minlength=tree.size), len(group)
        pairs = tree.counts(marks, none), tree.counts(none, marks)
        keys, own = np.unique(pairs[0][nodes] * (size + 1) + pairs[1][nodes], return_inverse=True)
        shares.append((_shares(size, *np.divmod(keys.astype(int), size + 1)), own))
        kinds = np.unique(kinds * len(keys) + own, return_inverse=True)[1]
    firsts = np.unique(kinds, return_index=True)[1]
    unknown = np.where((lost + kept < 1 - 2.0**-50) | (kept == 0), 1 - lost - kept, 0)
    weights = np.array([np.bincount(kinds, values) for values in (lost, kept, unknown)])

    shape = [size + 1 for size in parts.sizes]
    sums = np.zeros((3, int(np.prod(shape))))
    stride = 1 + _CELLS_AT_ONCE // sums.shape[1]
    for start in range(0, len(firsts), stride):
        report("Counting", start, len(firsts))
        some = firsts[start : start + stride]
        rows = (table[own[some]] for table, own in shares)
        cells = functools.reduce(_outer, rows, np.ones((len(some), 1)))
        sums += np.einsum("wk,kc->wc", weights[:, start : start + stride], cells)
    fails, works, gap = sums.reshape(3, *shape)
    lower = Table(np.minimum(works, 1), np.minimum(fails + gap, 1))
    upper = Table(np.minimum(works + gap, 1), np.minimum(fails, 1))
    return (lower.envelope(above=True), upper.envelope(above=False)) if gap.any() else (lower,) * 2


def _outer(left: Floats, right: Floats) -> Floats:
    return (left[:, :, None] * right[:, None]).reshape(len(left), -1)


def _shares(size: int, working: Floats, failed: Floats) -> Floats:
    """Return, by box and number that work, the share of a type's states that lie in the box."""
    shares, up = np.ones((len(working), size + 1)), np.arange(size + 1)
    for drawn in range(int(working.max())):
        shares[working > drawn] *= np.maximum(up - drawn, 0) / (size - drawn)
    for drawn in range(int(failed.max())):
        rows = failed > drawn
        shares[rows] *= np.maximum(size - up - drawn, 0) / (size - working[rows, None] - drawn)
    return shares
