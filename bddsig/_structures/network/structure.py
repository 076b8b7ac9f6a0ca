"""A system that is a network."""

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from bddsig._network.network import PERFECT, Link, Network
from bddsig._network.simplify import (
    connectivity_parts,
    merge_twins,
    reachability_part,
    reached_targets,
)
from bddsig._network.wiring import Wiring
from bddsig._structures.components import Components
from bddsig._structures.drawing import Drawing, Graph
from bddsig._structures.network.frontier.partition import PartitionMachine
from bddsig._structures.network.frontier.reach import ReachMachine
from bddsig._structures.network.frontier.sweep import SweepMachine
from bddsig._structures.structure import Assumptions, StateFunction, Structure

__all__ = ["NetworkStructure"]


class NetworkStructure(Structure):
    """A connectivity problem, with a copy of the graph that it came from."""

    network: Network
    drawing: Drawing

    def __init__(
        self, parts: Components, network: Network, graph: Graph, assumptions: Assumptions
    ) -> None:
        super().__init__(parts, monotone=True, assumptions=assumptions)
        self.network = network
        self.drawing = Drawing(graph, network, self.components, {})
        self._sweep: SweepMachine | None = None

    def machine(self, limit: int) -> SweepMachine:
        return self.sweep()

    def sweep(self) -> SweepMachine:
        if self._sweep is None:
            self._sweep = self.sweep_along(None)
        return self._sweep

    def wiring(self) -> Wiring:
        return Wiring(self.network, [(component,) for component in range(len(self.parts.types))])

    def with_target(self, node: int) -> Structure:
        network = replace(self.network, targets=frozenset([node]), need=1)
        return NetworkStructure(self.parts, network, self.drawing.graph, ())

    def state_function(self) -> StateFunction:
        return functools.partial(_works, self.network, self.components)

    def sweep_along(self, place: Callable[[Link], int] | None) -> SweepMachine:
        """Return a sweep that takes the links by their `place`, or else in a good order."""
        network, spares = merge_twins(self.network)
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
