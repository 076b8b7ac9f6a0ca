"""Cut a network into the smallest pieces, each of which has only a few states."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bddsig._network.network import PERFECT, Link
from bddsig._network.simplify import reachability_part
from bddsig._network.wiring import Wiring

__all__ = ["NONE", "Piece", "Pieces", "cut_into_pieces"]

NONE = -1
"""No vertex. As a tail, it stands for the perfect sources."""


class Piece(NamedTuple):
    """A link between vertices, which works if they, its component and its risk vertex do."""

    tail: int
    head: int
    two_way: bool
    component: int = PERFECT
    risk: int = NONE


@dataclass
class Pieces:
    """The vertices are the nodes, and the components that more than one piece depends on."""

    components: list[int] = field(default_factory=list)
    """The component of each vertex."""
    links: list[Piece] = field(default_factory=list)
    targets: dict[int, int] = field(default_factory=dict)
    """The vertex of each target that can be reached: NONE for a perfect source."""

    def add_vertex(self, component: int = PERFECT) -> int:
        """Return a new vertex."""
        self.components.append(component)
        return len(self.components) - 1


def cut_into_pieces(wiring: Wiring) -> Pieces:
    """Return the pieces that lie on a route from a source to a target."""
    network, needs = wiring.network, wiring.needs

    def needed(component: int) -> tuple[int, ...]:
        return () if component == PERFECT else needs[component] or ()

    if gone := {component for component, own in enumerate(needs) if own is None}:
        lost = {node for node, component in enumerate(network.nodes) if component in gone}
        links = [k for k in network.links if k.component not in gone and lost.isdisjoint(k[:2])]
        network = replace(network, links=links, sources=network.sources - lost)
    part = reachability_part(network)
    everything = [*part.nodes.values(), *(link.component for link in part.links)]
    uses = Counter(need for component in everything for need in needed(component))

    pieces, vertex, links = Pieces(), {NONE: NONE}, list(part.links)
    guards: dict[int, tuple[int, ...]] = {}  # what a node needs beyond its vertex's own component
    for node, component in part.nodes.items():
        own = needed(component)
        if node in network.sources and not own:
            vertex[node] = NONE
            continue
        first = next((need for need in own if uses[need] == 1), PERFECT)
        vertex[node] = pieces.add_vertex(first)
        if others := tuple(need for need in own if need != first):
            guards[node] = others
            uses.update(others)
        if node in network.sources:
            links.append(Link(NONE, node, False, PERFECT))
    pieces.targets = {node: vertex[node] for node in part.nodes if node in network.targets}

    risks: dict[int, int] = {}
    for tail, head, two_way, component in links:
        # A link that needs several components becomes a chain with one piece for each.
        chain = needed(component)
        if tail in guards or head in guards:
            chain = (*{*chain, *guards.get(tail, ()), *guards.get(head, ())},)
        start = vertex[tail]
        for place, need in enumerate(chain or (PERFECT,), 1):
            end = vertex[head] if place >= len(chain) else pieces.add_vertex()
            if uses[need] <= 1:
                pieces.links.append(Piece(start, end, two_way, need))
            else:
                if need not in risks:
                    risks[need] = pieces.add_vertex(need)
                pieces.links.append(Piece(start, end, two_way, risk=risks[need]))
            start = end
    return pieces
