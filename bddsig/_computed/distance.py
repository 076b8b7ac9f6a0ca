"""A target counts as reached only by a route that is short enough."""

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from heapq import heappop, heappush
from typing import TypeAlias

from bddsig._computed.rule import FAILURE, Finding, Rule, State, finding_of
from bddsig._network.network import PERFECT, Network

__all__ = ["ShortRoutes"]

_ROUNDING = 1 + 1e-12  # so that 0.1 and 0.2 come to no more than 0.3

_Arcs: TypeAlias = list[list[tuple[int, float, int, int]]]
"""By node: the other end, the length, the link's component, and that of the other end."""
_Step: TypeAlias = tuple[int, int, int]
"""The node before, and the components on the way from it."""


class ShortRoutes(Rule):
    """`lengths` are by link. The witness is a shortest route to each target that counts."""

    network: Network

    def __init__(self, network: Network, lengths: Sequence[float], most: float) -> None:
        self._most = most
        self._arcs: _Arcs = [[] for _ in network.nodes]
        self._back: _Arcs = [[] for _ in network.nodes]
        for (*ends, two_way, own), length in zip(network.links, lengths, strict=True):
            for tail, head in (ends, ends[::-1])[: 1 + two_way]:
                self._arcs[tail].append((head, length, own, network.nodes[head]))
                self._back[head].append((tail, length, own, network.nodes[tail]))
        self._aim(network)

    def on(self, network: Network) -> Rule:
        other = copy.copy(self)
        other._aim(network)
        return other

    def _aim(self, network: Network) -> None:
        self.network, self._wanted = network, frozenset(network.demand or network.targets)
        # What is left to go if nothing fails guides the search, and ends it early (A*).
        self._ahead = [0.0] * len(network.nodes)
        ahead = dict(self._search(self._back, self._wanted, State(), {}))
        self._ahead = [ahead.get(node, math.inf) for node in range(len(network.nodes))]

    def __call__(self, failed: State) -> Finding:
        network, demand = self.network, self.network.demand
        steps: dict[int, _Step] = {}
        reached = self.reached(failed, steps, len(demand) if demand else network.need)
        if not demand and len(reached) < network.need:
            return FAILURE
        witness: dict[int, None] = {}
        for node in reached:
            while node in steps:
                node, link, end = steps.pop(node)
                witness[end] = witness[link] = None
        witness.pop(PERFECT, None)
        share = Fraction(1)
        if demand and len(reached) < len(demand):
            share = sum((demand[node] for node in reached), Fraction()) / sum(demand.values())
        return finding_of(share, tuple(witness))

    def reached(self, failed: State, steps: dict[int, _Step], enough: int) -> list[int]:
        """Return the nearest targets that count, and note how each node was come to."""
        reached: list[int] = []
        for node, _ in self._search(self._arcs, self.network.sources, failed, steps):
            if node in self._wanted:
                reached.append(node)
            if len(reached) >= enough:
                break
        return reached

    def _search(
        self, arcs: _Arcs, starts: Iterable[int], failed: State, steps: dict[int, _Step]
    ) -> Iterator[tuple[int, float]]:
        """Yield the nodes from which a target may be in reach, with their distances."""
        nodes, ahead, most = self.network.nodes, self._ahead, self._most * _ROUNDING
        heap = sorted(
            (ahead[node], -0.0, node, (-1, PERFECT, nodes[node]))
            for node in starts
            if nodes[node] not in failed
        )
        while heap:
            _, behind, node, step = heappop(heap)  # of equals, the farthest on comes first
            if node not in steps:
                steps[node] = step
                yield node, -behind
                for head, length, link, end in arcs[node]:
                    if head in steps or link in failed or end in failed:
                        continue
                    if (whole := length - behind + ahead[head]) <= most:
                        heappush(heap, (whole, behind - length, head, (node, link, end)))
