"""A system that is a network."""

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

from bddsig._structures.components import Components
from bddsig._structures.network.network import PERFECT, Link, Network
from bddsig._structures.network.partition import PartitionMachine
from bddsig._structures.network.reach import ReachMachine
from bddsig._structures.network.simplify import (
    connectivity_parts,
    merge_twins,
    reachability_part,
    reached_targets,
)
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

    def _state_function(self) -> Callable[[frozenset[Hashable]], bool]:
        return functools.partial(_works, self._network, self.components)

    @functools.cached_property
    def _sweep(self) -> SweepMachine:
        """The ordered sweep. Finding it needs no Numba."""
        return self._sweep_along(None)

    def _sweep_along(self, place: Callable[[Link], int] | None) -> SweepMachine:
        """Return a sweep that takes the links by their `place`, or else in a good order."""
        network, spares = merge_twins(self._network)
        if len(reached_targets(network)) < network.need:
            return PartitionMachine(None, {}, self.components)
        if not network.need:
            return PartitionMachine([], {}, self.components)
        if all(link.two_way for link in network.links) and network.need in (
            1,
            len(network.targets),
        ):
            parts = [replace(part, place=place) for part in connectivity_parts(network)]
            if place:
                parts.sort(key=lambda part: min(map(place, part.links), default=-1))
            return PartitionMachine(parts, spares, self.components)
        part = replace(reachability_part(network), place=place)
        return ReachMachine(network, part, spares, self.components)


def _works(network: Network, components: Sequence[Hashable], working: frozenset[Hashable]) -> bool:
    def is_up(component: int) -> bool:
        return component == PERFECT or components[component] in working

    nodes = {node for node, component in enumerate(network.nodes) if is_up(component)}
    links = [link for link in network.links if is_up(link.component) and nodes >= {*link[:2]}]
    remains = replace(network, links=links, sources=network.sources & nodes)
    return len(reached_targets(remains)) >= network.need
