"""A system that is a network."""

import functools
from collections.abc import Sequence
from typing import Any

from bddsig._structures.components import Components
from bddsig._structures.network.network import Network
from bddsig._structures.network.partition import PartitionMachine
from bddsig._structures.network.reach import ReachMachine
from bddsig._structures.network.simplify import connectivity_parts, reached_targets
from bddsig._structures.network.sweep import SweepMachine
from bddsig._structures.system import System

__all__ = ["NetworkSystem"]


class NetworkSystem(System):
    """A connectivity problem, with a copy of the graph that it came from.

    Node i of `_network` is the i-th node of `_graph`, and likewise for links.
    """

    def __init__(
        self,
        parts: Components,
        network: Network,
        graph: Any,
        assumptions: Sequence[tuple[str, str]],
    ) -> None:
        super().__init__(parts, monotone=True, assumptions=assumptions)
        self._network = network
        self._graph = graph

    def _machine(self, limit: int) -> SweepMachine:
        return self._sweep

    @functools.cached_property
    def _sweep(self) -> SweepMachine:
        """The ordered sweep. Finding it needs no Numba."""
        network = self._network
        if len(reached_targets(network)) < network.need:
            return PartitionMachine(None, self.components)
        if not network.need:
            return PartitionMachine([], self.components)
        if all(link.two_way for link in network.links) and network.need in (
            1,
            len(network.targets),
        ):
            return PartitionMachine(connectivity_parts(network), self.components)
        return ReachMachine(network, self.components)
