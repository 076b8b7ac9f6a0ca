"""Take a function out of the `dd` package: copy its nodes, and step through them as a machine."""

from array import array
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bddsig._diagram.building.machine import Machine
from bddsig._diagram.diagram import FAILS, UNKNOWN, WORKS, Weight
from bddsig._support.arrays import Array
from bddsig._support.native.dd_manager import Function
from bddsig._support.progress import report

__all__ = ["NodeMachine", "Nodes", "copy_nodes", "meet"]

_TRUE, _FALSE = 0, 1
_NODES_BETWEEN_REPORTS = 50_000


class Nodes(NamedTuple):
    """A function with complement arcs, whose arcs may skip levels.

    An arc is twice its node's number, plus one if it negates. Node 0 is true, and has level -1.
    """

    root: int
    levels: Array
    arcs: Array

    @property
    def support(self) -> list[int]:
        """The levels that the function depends on, from the top."""
        return np.flatnonzero(np.bincount(self.levels[1:])).tolist()


def copy_nodes(function: Function) -> Nodes:
    """Copy a function of either back end, without recursion."""
    queue = [function.bdd.true]
    known = {int(queue[0]): _TRUE, int(~queue[0]): _FALSE}

    def arc(node: Function) -> int:
        found = known.get(key := int(node))
        if found is None:
            negated, opposite = node.negated, ~node
            found = known[key] = 2 * len(queue) + negated
            known[int(opposite)] = found ^ 1
            queue.append(opposite if negated else node)
        return found

    root = arc(function)
    levels, arcs = array("i", [-1]), array("q", [_TRUE, _TRUE])
    while (done := len(levels)) < len(queue):
        if not done % _NODES_BETWEEN_REPORTS:
            report("Importing", done, len(queue))
        node, queue[done] = queue[done], None
        levels.append(node.level)
        arcs.extend((arc(node.low), arc(node.high)))
    return Nodes(root, np.array(levels), np.array(arcs).reshape(-1, 2))


class NodeMachine(Machine):
    """Copied nodes as a machine, whose states are arcs. `variables[i]` is on level `levels[i]`.

    `dd` has only two terminals, so each other weight is a variable below all the rest, and
    `weights` maps its level to it. A conjunction of such variables is the `meet` of their weights.
    """

    def __init__(
        self,
        nodes: Nodes,
        variables: Sequence[Hashable],
        levels: Sequence[int],
        weights: Mapping[int, Weight],
    ) -> None:
        self.variables = variables
        self._nodes, self._levels, self._weights = nodes, levels, weights

    def start(self) -> Array:
        return np.array([[self._nodes.root]], np.uint64)

    def step(self, level: int, states: Array) -> Array:
        arcs = states.view(np.int64)
        nodes = arcs[:, 0] >> 1
        decided = self._nodes.levels[nodes] == self._levels[level]
        children = np.where(decided[:, None], self._nodes.arcs[nodes] ^ (arcs & 1), arcs)
        return children.reshape(-1, 1).view(np.uint64)

    def outcomes(self, states: Array) -> Sequence[Weight]:
        return [self._weight(arc) for arc in states[:, 0].tolist()]

    def _weight(self, arc: int) -> Weight:
        if arc in (_TRUE, _FALSE):
            return WORKS if arc == _TRUE else FAILS
        weight = UNKNOWN
        while node := arc >> 1:
            weight = meet(weight, self._weights[int(self._nodes.levels[node])])
            arc = int(self._nodes.arcs[node, 1])
        return weight


def meet(first: Weight, second: Weight) -> Weight:
    """Return the common part of two intervals that overlap."""
    return max(first[0], second[0]), min(first[1], second[1])
