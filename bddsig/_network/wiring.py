"""A network whose nodes and links depend on a system's components in any way."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from bddsig._network.network import PERFECT, Link, Network

__all__ = ["Needs", "Wiring", "exchanged"]

Needs: TypeAlias = tuple[int, ...] | None
"""The components that must all work for a node or link to work, or None if it has failed."""


class Wiring(NamedTuple):
    """What `network` calls component c needs the system's components `needs[c]`.

    In a plain network that is just c. Shared risks add to the needs, and what-ifs settle them.
    """

    network: Network
    needs: Sequence[Needs]

    def element_needs(self) -> list[Needs]:
        """Return the needs of each node, and then of each link."""
        components = [*self.network.nodes, *(link.component for link in self.network.links)]
        return [() if own == PERFECT else self.needs[own] for own in components]

    def needing_all(self) -> "Wiring | None":
        """Return the same system as one that needs all its targets, if it needs all or any one."""
        network, hub = self.network, len(self.network.nodes)
        if network.need == len(network.targets):
            return self
        if network.need != 1:
            return None
        links = [*network.links, *(Link(node, hub, False, PERFECT) for node in network.targets)]
        nodes, targets = [*network.nodes, PERFECT], frozenset([hub])
        return self._replace(network=replace(network, nodes=nodes, links=links, targets=targets))

    def rewired(self, exchange: Callable[[int], Needs]) -> "Wiring":
        """Return the wiring in which each component has been replaced by its own needs."""
        return self._replace(needs=exchanged(self.needs, exchange))


def exchanged(each: Sequence[Needs], exchange: Callable[[int], Needs]) -> list[Needs]:
    """Return the needs in which each component has been replaced by its own."""

    def replaced(needs: Needs) -> Needs:
        found: list[int] = []
        for component in needs or ():
            if (own := exchange(component)) is None:
                return None
            found += own
        return None if needs is None else tuple(dict.fromkeys(found))

    return list(map(replaced, each))
