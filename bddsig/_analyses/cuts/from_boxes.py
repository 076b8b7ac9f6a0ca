"""The minimal cuts of a computed structure function: its boxes that fail with none to spare."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from bddsig._computed.boxes import Boxes
from bddsig._computed.rule import State
from bddsig._diagram.diagram import FAILS, WORKS
from bddsig._support.errors import InputError, LimitError
from bddsig._support.memory import check_memory

__all__ = ["cuts_from_boxes"]

_MOST_BOXES, _BATCH = 1_000_000, 20_000  # of one size, and between two looks at the memory


def cuts_from_boxes(tree: Boxes, max_size: int | None, limit: int) -> Iterator[list[State]]:
    """Yield the minimal cuts of each size in turn, from none.

    A minimal cut lies in a box that fails, whose failed components are a cut, and so that very one.
    """
    cuts: set[State] = set()
    for size in range(1 + (tree.size if max_size is None else min(max_size, tree.size))):
        while len(places := np.flatnonzero(tree.failures() <= size)):
            if len(places) > _MOST_BOXES:
                reason = f"the cuts of {size} components would take {len(places):,} more states"
                raise LimitError(reason, "max_size")
            check_memory(tree.bytes, limit, "the states that were tried", ("max_size",))
            tree.split(places[:_BATCH])
        tried = [own for own in tree.splits if len(own.failed) == size]
        if any(own.finding.weight not in (FAILS, WORKS) for own in tried):
            raise InputError(
                "minimal cuts need a system that certainly works or fails in every state, and this "
                "one has weights: use importance"
            )
        failing = (own.failed for own in tried if own.finding.weight == FAILS)
        found = sorted((cut for cut in failing if not _holds_any(cut, cuts)), key=sorted)
        cuts.update(found)
        yield found


def _holds_any(failed: State, cuts: set[State]) -> bool:
    if 2 ** len(failed) > len(cuts):
        return any(cut <= failed for cut in cuts)
    subsets = (some for size in range(len(failed)) for some in combinations(failed, size))
    return any(State(some) in cuts for some in subsets)
