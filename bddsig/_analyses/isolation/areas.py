"""What a fault takes out: its section, and the zone that trips. Each shrinks to a single node.

Nodes and links are both vertices here, the nodes first, so that a device sits on an edge. An area
goes by its first vertex. A *place* is an area, or, from the number of vertices on, a vertex that
fails alone.
"""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from bddsig._network.network import PERFECT, Link, Network
from bddsig._network.wiring import Needs, Wiring
from bddsig._support.arrays import Array

__all__ = ["AUTOMATIC", "BARE", "MANUAL", "Areas", "Devices", "Places", "Shrunk", "joined"]

BARE, MANUAL, AUTOMATIC = range(3)
"""No device; a valve or a switch; and a breaker or a fuse."""

Places: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Devices:
    """The first two arrays have a row for each link, with its tail and its head."""

    kinds: Array
    is_open: Array
    is_alone: Array
    """For each vertex, whether its failure takes out nothing else."""

    def adding(self, link: int, end: int, kind: int) -> "Devices":
        """Return these with one more."""
        kinds = self.kinds.copy()
        kinds[link, end] = kind
        return replace(self, kinds=kinds)


class Shrunk(NamedTuple):
    """A network with a node for each part of an area that is whole, and the node of each node."""

    wiring: Wiring
    nodes: Array


def joined(count: int, first: Array, second: Array) -> Array:
    """Return for each vertex the least one that these edges join it to."""
    own = np.arange(count)
    while (own[first] != own[second]).any():
        ends = own[first], own[second]
        np.minimum.at(own, np.maximum(*ends), np.minimum(*ends))
        while (own[own] != own).any():
            own = own[own]
    return own


class Areas:
    """A network's sections, which in water are its segments, and its zones."""

    def __init__(self, wiring: Wiring, devices: Devices) -> None:
        self.network, self.devices = wiring.network, devices
        links, self.nodes = self.network.links, len(self.network.nodes)
        self.size = self.nodes + len(links)
        self.ends = np.array([link[:2] for link in links], int).reshape(-1, 2)
        self.sections, self.zones = self._within(MANUAL), self._within(AUTOMATIC)
        self._section_of: list[int] = self.sections.tolist()
        self.vertices: dict[int, list[int]] = {}
        """Those that each component's failure strikes."""
        failed = []
        for vertex, needs in enumerate(wiring.element_needs()):
            failed += [vertex] * (needs is None)
            for component in needs or ():
                self.vertices.setdefault(component, []).append(vertex)
        own = self.size + np.arange(self.size)
        self._shut: list[int] = np.where(devices.is_alone, own, self.sections).tolist()
        self.gone = {self._shut[vertex] for vertex in failed}
        """The places that are out all the time."""
        is_gone = np.isin(self.sections, [*self.gone]) | np.isin(own, [*self.gone])
        self.is_tie = devices.is_open.any(axis=1)
        self.is_spent = self.is_tie & (is_gone[self.nodes :] | is_gone[self.ends].any(axis=1))
        """By link, whether it is a tie that can never be closed, as it or an end is gone."""
        self.has_ties = bool((self.is_tie & ~self.is_spent).any())
        self.is_blocked = bool(is_gone.sum() > is_gone[self.nodes :][self.is_tie].sum())
        """Whether anything but a tie is gone."""

    def shut_by(self, component: int) -> Places:
        """Return the places that are out until a component is repaired."""
        return tuple(sorted({self._shut[vertex] for vertex in self.vertices.get(component, ())}))

    def tripped_by(self, component: int) -> Places:
        """Return the zones that its failure trips, with those of its vertices that fail alone."""
        shut = self.shut_by(component)
        return tuple(sorted({self._zones[p] if p < self.size else p for p in shut}))

    def sections_in(self, zones: Places) -> Places:
        """Return the same places by their sections."""
        return tuple(sorted(own for zone in zones for own in self._sections.get(zone, (zone,))))

    def shrunk(self, areas: Array, units: Sequence[Places], *, closes_ties: bool) -> Shrunk:
        """Return the network whose components are these units, each of which takes out its places.

        A unit that is one whole area costs no more than a node does, where a risk that all its
        links shared would tie them together in every table.
        """
        network, nodes = self.network, self.nodes
        needs: dict[int, Places] = {}
        for unit, places in enumerate(units):
            for place in places:
                needs[place] = (*needs.get(place, ()), unit)
        gone = self.gone if closes_ties and areas is not self.zones else set()
        is_plain = np.ones(self.size, bool)
        is_plain[[place - self.size for place in (*needs, *gone) if place >= self.size]] = False
        conducts = ~(self.is_spent if closes_ties else self.is_tie)
        is_inner = conducts & is_plain[nodes:] & np.array([k.two_way for k in network.links], bool)
        is_inner &= (is_plain[self.ends] & (areas[self.ends] == areas[nodes:, None])).all(axis=1)
        firsts, blocks = np.unique(joined(nodes, *self.ends[is_inner].T), return_inverse=True)

        area_of, block_of, numbers = areas.tolist(), blocks.tolist(), dict[Needs, int]()

        def needed(vertex: int) -> Needs:
            area, own = area_of[vertex], self.size + vertex
            if self._section_of[vertex] in gone or own in gone:
                return None
            return tuple({*needs.get(area, ()), *needs.get(own, ())})

        def number(own: Needs) -> int:
            return PERFECT if own == () else numbers.setdefault(own, len(numbers))

        of_nodes, links = [*map(needed, firsts.tolist())], dict[Link, None]()
        for row in np.flatnonzero(conducts & ~is_inner).tolist():
            tail, head, two_way, _ = network.links[row]
            tail, head, own = block_of[tail], block_of[head], needed(nodes + row)
            if tail != head and own is not None:
                at_ends = (*(of_nodes[tail] or ()), *(of_nodes[head] or ()))
                own = tuple(unit for unit in own if unit not in at_ends)
                links[Link(tail, head, two_way, number(own))] = None

        def among(members: Iterable[int]) -> frozenset[int]:
            return frozenset(block_of[node] for node in members)

        sources, targets = among(network.sources), among(network.targets)
        small = Network([*map(number, of_nodes)], [*links], sources, targets, len(targets))
        return Shrunk(Wiring(small, [*numbers]), blocks)

    def _within(self, bound: int) -> Array:
        links, ends = np.nonzero((self.devices.kinds < bound) & ~self.devices.is_open)
        return joined(self.size, self.nodes + links, self.ends[links, ends])

    @functools.cached_property
    def _zones(self) -> list[int]:
        return list(self.zones.tolist())

    @functools.cached_property
    def _sections(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for section in np.unique(self.sections).tolist():
            found.setdefault(self._zones[section], []).append(section)
        return found
