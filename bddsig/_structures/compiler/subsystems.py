"""Bring the subsystems of a circuit, such as networks, into orders that do not conflict."""

from collections.abc import Hashable, Sequence

from bddsig._diagram.building.build import build
from bddsig._diagram.building.machine import Machine, Replay
from bddsig._diagram.building.reorder import essential, reorder
from bddsig._network.network import PERFECT, Link
from bddsig._network.simplify import Block
from bddsig._structures.compiler.variable_order import weave
from bddsig._structures.network.frontier.sweep import sweep
from bddsig._structures.network.structure import NetworkStructure
from bddsig._structures.structure import Structure

__all__ = ["Subsystems"]


class Subsystems:
    """A machine for each subsystem, such that one order suits them all.

    Subsystems that share components form a group, and a group has one chain of components. With
    `lazy`, a network that is alone in its group is not compiled, so that its width can be limited.

    Attributes
    ----------
    chains
        The chain of each component that a machine reads.
    weighted
        The subsystems that are not Boolean.
    """

    def __init__(self, systems: Sequence[Structure], limit: int, *, lazy: bool) -> None:
        self.machines: dict[Structure, Machine] = {}
        self.chains: dict[Hashable, Sequence[Hashable]] = {}
        self.weighted: set[Structure] = set()
        for group in _groups(systems):
            if lazy and len(group) == 1 and (own := group[0].sweep()):
                self.machines[group[0]], chain = own, own.variables
            else:
                chain = self._align(group, limit)
            self.chains.update(dict.fromkeys(chain, chain))

    def _align(self, group: list[Structure], limit: int) -> list[Hashable]:
        diagrams = {system: essential(system.diagram(limit)) for system in group}
        largest_first = sorted(diagrams.values(), key=lambda diagram: -len(diagram.children))
        orders: list[Sequence[Hashable]] = [diagram.variables for diagram in largest_first]
        networks = [system for system in group if isinstance(system, NetworkStructure)]
        if len(networks) > 1 and any(order != orders[0] for order in orders):
            joint = _JointSweep(networks, {key for order in orders for key in order})
            orders.insert(0, list(joint.components))
            # Swept again, a network is nearly in that order, and leaves little to `reorder`.
            diagrams |= {net: essential(build(joint.machine(net), limit)) for net in networks}
        chain = list(orders[0])
        for order in orders[1:]:
            chain = weave([*chain[:1], *order], dict.fromkeys(chain, chain))
        rank = {component: place for place, component in enumerate(chain)}
        for system, diagram in diagrams.items():
            order = sorted(diagram.variables, key=rank.__getitem__)
            self.machines[system] = Replay(reorder(diagram, order, limit))
            if not diagram.is_boolean:
                self.weighted.add(system)
        return chain


def _groups(systems: Sequence[Structure]) -> list[list[Structure]]:
    if not systems:
        return []  # and a plain fault tree never loads networkx
    import networkx as nx

    linked = nx.utils.UnionFind(systems)
    owners: dict[Hashable, Structure] = {}
    for system in systems:
        linked.union(system, *{owners.setdefault(key, system) for key in system.components})
    groups: dict[Structure, list[Structure]] = {}
    for system in systems:
        groups.setdefault(linked[system], []).append(system)
    return list(groups.values())


class _JointSweep:
    """One sweep over several networks' graphs, with the step of each node and wanted component."""

    def __init__(self, networks: Sequence[NetworkStructure], wanted: set[Hashable]) -> None:
        names = list(dict.fromkeys(k for net in networks for k in net.components if k in wanted))
        number = {component: index for index, component in enumerate(names)}
        places: dict[Hashable, int] = {}
        nodes: dict[int, int] = {}
        links: dict[Link, None] = {}
        for system in networks:
            renamed = dict(enumerate(number.get(key, PERFECT) for key in system.components))
            renamed[PERFECT] = PERFECT
            own = [places.setdefault(node, len(places)) for node in system.drawing.graph]
            for place, component in zip(own, system.network.nodes, strict=True):
                nodes[place] = max(nodes.get(place, PERFECT), renamed[component])
            for tail, head, _, component in system.network.links:
                # A link that fails, but matters to no network, may as well be absent.
                if tail != head and (component == PERFECT or renamed[component] != PERFECT):
                    links[Link(own[tail], own[head], True, renamed[component])] = None
        labels = list(places)
        self.nodes: dict[Hashable, int] = {}
        self.components: dict[Hashable, int] = {}
        whole = Block(nodes, list(links), frozenset(nodes))
        for count, step in enumerate(sweep(whole, directed=False)):
            self.nodes.update({labels[node]: count for node, _ in step.entering})
            decided = [nodes[node] for node, _ in step.entering]
            for index in [*decided, step.link.component if step.link else PERFECT]:
                if index != PERFECT:
                    self.components.setdefault(names[index], count)

    def machine(self, system: NetworkStructure) -> Machine:
        """Return a network's own machine, with its links in this sweep's order."""
        nodes = dict(enumerate(self.nodes[node] for node in system.drawing.graph))
        components = dict(enumerate(self.components.get(key, -1) for key in system.components))

        def place(link: Link) -> int:
            ends = nodes.get(link.tail, -1), nodes.get(link.head, -1)
            return max(*ends, components.get(link.component, -1))

        return system.sweep_along(place)
