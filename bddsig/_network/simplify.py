"""Drop what cannot matter to a network, and split it at its cut nodes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from bddsig._network.network import PERFECT, Link, Network

__all__ = ["Block", "connectivity_parts", "merge_twins", "reachability_part", "reached_targets"]


@dataclass(frozen=True)
class Block:
    """A piece of a network that is ordered and swept on its own."""

    nodes: dict[int, int]  # node -> component
    links: list[Link]
    terminals: frozenset[int]
    place: Callable[[Link], int] | None = None
    """Each link's place in an order that is already chosen."""


def reached_targets(network: Network) -> set[int]:
    """Return the targets that are reached when every component works."""
    return _closure(network.sources, network.links, forward=True) & network.targets


def merge_twins(network: Network) -> tuple[Network, dict[int, list[int]]]:
    """Keep one of each set of failing nodes with the same neighbours over perfect links.

    Such nodes, like a stage of a block diagram, are simply in parallel. Returns the network without
    the others' links, and for each node kept, the components that can stand in for it.
    """
    barred = {*network.sources, *network.targets}
    barred.update(node for link in network.links if link.component != PERFECT for node in link[:2])
    around: dict[int, set[tuple[int, bool]]] = {
        node: set()
        for node, component in enumerate(network.nodes)
        if component != PERFECT and node not in barred
    }
    for tail, head, two_way, _ in network.links if around else ():
        for node, other, outward in ((tail, head, True), (head, tail, False)):
            if node in around and node != other:
                around[node] |= {(other, outward), (other, outward != two_way)}
    first: dict[frozenset[tuple[int, bool]], int] = {}
    spares: dict[int, list[int]] = {}
    merged = set()
    for node, arcs in around.items():
        # Twins may be neighbours of each other, or not.
        keys = frozenset(arcs), frozenset({*arcs, (node, True), (node, False)})
        twin = next((first[key] for key in keys if key in first), None)
        if twin is None:
            first.update(dict.fromkeys(keys, node))
        else:
            spares.setdefault(twin, []).append(network.nodes[node])
            merged.add(node)
    links = [link for link in network.links if merged.isdisjoint(link[:2])]
    return replace(network, links=links), spares


def connectivity_parts(network: Network) -> list[Block]:
    """Return parts that must each connect all their terminals.

    For two-way networks that can work, and need one target or all of them.
    """
    nodes, links = list(network.nodes), list(network.links)

    def hub(members: frozenset[int]) -> int:
        nodes.append(PERFECT)
        links.extend(Link(len(nodes) - 1, node, True, PERFECT) for node in sorted(members))
        return len(nodes) - 1

    import networkx as nx

    needs_all = network.need == len(network.targets)
    terminals = {hub(network.sources), *(network.targets if needs_all else [hub(network.targets)])}

    merged = nx.utils.UnionFind()
    for link in links:
        if link.component == nodes[link.tail] == nodes[link.head] == PERFECT:
            merged.union(link.tail, link.head)
    name: dict[int, int] = {}
    for group in merged.to_sets():
        name.update(dict.fromkeys(group, min(group)))
    links = [
        Link(name.get(tail, tail), name.get(head, head), True, component)
        for tail, head, _, component in links
    ]
    terminals = {name.get(node, node) for node in terminals}

    blocks, joints = _needed_blocks(links, terminals)
    terminals |= joints
    # Each of these nodes is in series with the rest, and may then be taken as perfect.
    parts = [
        Block({node: nodes[node]}, [], frozenset([node]))
        for node in sorted(terminals)
        if nodes[node] != PERFECT
    ]
    for block in blocks:
        members = {v: PERFECT if v in terminals else nodes[v] for v in _ends(block)}
        parts.append(Block(members, block, frozenset(terminals.intersection(members))))
    return parts


def reachability_part(network: Network) -> Block:
    """Return the nodes and links that lie on some route from a source to a target."""
    links = []
    for link in network.links:
        # No route needs to enter a source.
        if link.head not in network.sources:
            links.append(link._replace(two_way=False) if link.tail in network.sources else link)
        elif link.two_way and link.tail not in network.sources:
            links.append(Link(link.head, link.tail, False, link.component))
    useful = _closure(network.sources, links, forward=True)
    useful &= _closure(network.targets, links, forward=False)
    terminals = (network.sources | network.targets) & useful
    links = [k for k in links if k.tail in useful and k.head in useful and k.tail != k.head]
    if terminals != useful:
        links = [link for block in _needed_blocks(links, terminals)[0] for link in block]
    members = sorted({*_ends(links), *terminals})
    return Block({node: network.nodes[node] for node in members}, links, terminals)


def _ends(links: list[Link]) -> list[int]:
    return sorted({node for link in links for node in link[:2]})


def _closure(starts: Iterable[int], links: list[Link], *, forward: bool) -> set[int]:
    onward: dict[int, list[int]] = {}
    for tail, head, two_way, _ in links:
        if forward or two_way:
            onward.setdefault(tail, []).append(head)
        if not forward or two_way:
            onward.setdefault(head, []).append(tail)
    seen = set(starts)
    queue = list(seen)
    for node in queue:
        for neighbour in onward.get(node, ()):
            if neighbour not in seen:
                seen.add(neighbour)
                queue.append(neighbour)
    return seen


def _needed_blocks(
    links: list[Link], terminals: set[int] | frozenset[int]
) -> tuple[list[list[Link]], set[int]]:
    """Return the links of the blocks between terminals, and the cut nodes that join them."""
    import networkx as nx

    links = [link for link in links if link.tail != link.head]
    blocks = list(nx.biconnected_components(nx.Graph(link[:2] for link in links)))
    homes: dict[int, set[int]] = {}
    for index, block in enumerate(blocks):
        for node in block:
            homes.setdefault(node, set()).add(index)

    # Peel off blocks that have at most one node that is a terminal or leads to another block.
    exits = [sum(node in terminals or len(homes[node]) > 1 for node in block) for block in blocks]
    peeled = [index for index, count in enumerate(exits) if count <= 1]
    for index in peeled:
        for node in blocks[index]:
            homes[node].discard(index)
            if len(homes[node]) == 1 and node not in terminals:
                (other,) = homes[node]
                exits[other] -= 1
                if exits[other] == 1:
                    peeled.append(other)

    kept: dict[int, list[Link]] = {}
    for link in links:
        for index in homes[link.tail] & homes[link.head]:
            kept.setdefault(index, []).append(link)
    return list(kept.values()), {node for node, home in homes.items() if len(home) > 1}
