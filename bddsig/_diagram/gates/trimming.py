"""Enclose the result of a program between two functions of few nodes.

Every operand gets a function that implies it, and its negation gets another. Whenever one has too
many nodes, those that carry the least probability are replaced by false.
"""

import numpy as np

from bddsig._diagram.building.from_dd import Nodes
from bddsig._diagram.gates.program import Evaluation
from bddsig._diagram.gates.store import FALSE, TRUE, make_node
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import LimitError
from bddsig._support.memory import format_bytes
from bddsig._support.native.jit import always_compile, kernel
from bddsig._support.progress import report

__all__ = ["enclosure"]

_STEPS_A_CALL = 2**17
_SHARE_KEPT = 0.75  # of the most nodes, so that the next small change needs no trimming


def enclosure(
    rows: Array, result: int, works: Floats, most: int, limit: int
) -> tuple[Nodes, Nodes, int]:
    """Return a function below a program's result, one above it, and the steps that they took.

    Each has at most `most` nodes. The variable of level i is true with probability `works[i]`.
    """
    always_compile()
    levels = len(works)
    wanted = [_implying(np.array(operand), levels).item() for operand in (result, result ^ 1)]
    # A conjunction is implied by both of two functions, and its negation by either of two.
    operands = np.stack([_implying(rows[:, 1:], levels), _implying(rows[:, 1:] ^ 1, levels) ^ 1], 1)
    targets = 1 + levels + np.arange(2 * len(rows))
    doubled = np.column_stack([targets, operands.reshape(-1, 2)]).astype(np.int32)
    work = Evaluation(levels, doubled, wanted)
    trimmer = _Trimmer(work, works, most, limit)
    for row, target in enumerate(targets.tolist()):
        while work.done == row:
            report("Bounding gates", row, len(targets))
            if not work.advance(_STEPS_A_CALL, limit // 2, row + 1):
                raise _too_large(limit)
        trimmer.trim(target, row & 1)
    lower, opposite = map(work.result, wanted)
    return lower, opposite._replace(root=opposite.root ^ 1), work.spent


def _implying(operands: Array, levels: int) -> Array:
    """Return the operands of the doubled program that imply these.

    A row's place becomes two: a function below the row's result, and one above it.
    """
    places, signs = operands >> 1, operands & 1
    return np.where(places <= levels, operands, 2 * (2 * places - levels - 1 + signs) + signs)


def _too_large(limit: int) -> LimitError:
    return LimitError(
        f"bounds of this width would pass the memory limit of {format_bytes(limit)}",
        "ask for a narrower diagram, a shorter time limit or a wider tolerance",
        "memory_limit",
    )


class _Trimmer:
    def __init__(self, work: Evaluation, works: Floats, most: int, limit: int) -> None:
        self._work, self._works, self._most, self._limit = work, works, most, limit
        self._places = self._found = np.zeros(0, np.int32)

    def trim(self, target: int, sign: int) -> None:
        """Lower the value at a place, or with a `sign` its negation, if it has too many nodes."""
        work, store = self._work, self._work.store
        if store.free < self._most and not work.make_room(self._most, self._limit // 2):
            raise _too_large(self._limit)
        if len(self._places) < 2 * len(store.nodes):
            self._places, self._found = np.zeros((2, 2 * len(store.nodes)), np.int32)
        root = int(work.values[target]) ^ sign
        arcs = self._found[: _reach(store.nodes, root, self._places, self._found)]
        if len(arcs) > self._most:
            arcs.sort()
            self._places[arcs] = np.arange(2, 2 + len(arcs))
            self._places[:2] = TRUE, FALSE
            worth = _worth(store.nodes, arcs, self._places, self._works)
            kept = np.zeros(len(arcs), bool)
            count = int(_SHARE_KEPT * self._most)
            kept[np.argpartition(worth, -count)[-count:]] = True
            tables = store.nodes, store.heads, store.size
            root, store.size = _rebuild(*tables, arcs, self._places, kept)
            work.values[target] = root ^ sign
        self._places[arcs] = 0


@kernel
def _reach(nodes: Array, root: int, marks: Array, found: Array) -> int:
    """List and mark the arcs under a root that are no constants, and return their number."""
    found[0], count, done = root, int(root > FALSE), 0
    while done < count:
        for column in range(1, 3):
            arc = nodes[found[done] >> 1, column] ^ (found[done] & 1)
            if arc > FALSE and not marks[arc]:
                marks[arc], found[count] = 1, arc
                count += 1
        done += 1
    return count


@kernel
def _worth(nodes: Array, arcs: Array, places: Array, works: Floats) -> Floats:
    """Return the chance of passing each arc and ending at true. The arcs rise, so the root is last.

    `places` has the position of each arc, behind those of the two constants.
    """
    chance, passed = np.zeros(len(arcs) + 2), np.zeros(len(arcs) + 2)
    chance[TRUE] = passed[-1] = 1
    for i in range(len(arcs)):
        row, sign = nodes[arcs[i] >> 1], arcs[i] & 1
        low, high, p = places[row[1] ^ sign], places[row[2] ^ sign], works[row[0]]
        chance[i + 2] = (1 - p) * chance[low] + p * chance[high]
    for i in range(len(arcs) - 1, -1, -1):
        row, sign = nodes[arcs[i] >> 1], arcs[i] & 1
        passed[places[row[1] ^ sign]] += (1 - works[row[0]]) * passed[i + 2]
        passed[places[row[2] ^ sign]] += works[row[0]] * passed[i + 2]
        passed[i + 2] *= chance[i + 2]
    return passed[2:]


@kernel
def _rebuild(
    nodes: Array, heads: Array, size: int, arcs: Array, places: Array, kept: Array
) -> tuple[int, int]:
    """Return the root with false for the arcs that are not kept, and the store's new size."""
    new = np.empty(len(arcs) + 2, np.int64)
    new[TRUE], new[FALSE] = TRUE, FALSE
    for i in range(len(arcs)):
        new[i + 2] = FALSE
        if kept[i]:
            row, sign = nodes[arcs[i] >> 1], arcs[i] & 1
            low, high = new[places[row[1] ^ sign]], new[places[row[2] ^ sign]]
            new[i + 2], size = make_node(nodes, heads, size, int(row[0]), low, high)
    return new[-1], size
