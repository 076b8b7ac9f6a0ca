"""What is left of a network after a few of its components have failed."""

import functools

import numpy as np

from bddsig._network.dominators import Flow, Tree
from bddsig._network.wiring import Wiring
from bddsig._support.arrays import Array

__all__ = ["OVERHEAD", "Failures"]

OVERHEAD = 5000
"""The cost of the calls around one tree, in vertices and arcs visited."""

_KEPT = 2e7  # the same, for the trees that are kept


class Failures:
    """`members` has the vertices of `flow` that each component takes out."""

    def __init__(self, wiring: Wiring) -> None:
        self.flow, self.spent = Flow(wiring.network), 0.0
        self._down = np.zeros(self.flow.size, bool)
        self.members: dict[int, list[int]] = {}
        for vertex, needs in enumerate(wiring.element_needs()):
            self._down[vertex] = needs is None
            for component in needs or ():
                self.members.setdefault(component, []).append(vertex)
        self.tree = functools.lru_cache(8 + int(_KEPT / self.flow.steps))(self._tree)
        """The dominators, given a tuple of failed components."""

    def routes(self, failed: tuple[int, ...]) -> Tree:
        """Return the shortest routes."""
        return self.flow.routes(self._without(failed))

    def _tree(self, failed: tuple[int, ...]) -> Tree:
        return self.flow.tree(self._without(failed))

    def _without(self, failed: tuple[int, ...]) -> Array:
        self.spent += self.flow.steps + OVERHEAD
        down = self._down.copy()
        for component in failed:
            down[self.members[component]] = True
        return down
