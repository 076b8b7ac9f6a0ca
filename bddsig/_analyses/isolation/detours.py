"""How often the way round a tripped zone is blocked: the error of the three runs.

Fix a normal route to each node. If the normal network fails the node, a trip has struck that route.
The runs then err only if some other route avoids the trip, and all such routes are blocked. So the
error is at most the chance of each trip on the route, times that of a fault on its safest detour.
"""

import heapq
from collections.abc import Container, Iterator

import numpy as np

from bddsig._analyses.isolation.areas import Areas, Places
from bddsig._analyses.isolation.phases import Phase
from bddsig._network.dominators import Flow
from bddsig._support.arrays import Floats

__all__ = ["blocked_detours"]

_MOST_STEPS = 1_000_000  # vertices behind a zone, over all zones


def blocked_detours(areas: Areas, trip: Phase, isolation: Phase) -> Floats | None:
    """Return by node the sums, over those trips, of their odds and their rates times that chance.

    There is no result where zones lie so deep behind each other that it would take long.
    """
    trips: dict[Places, Floats] = {}
    zones, sections = np.zeros((2, 2 * areas.size))
    for component, sizes in enumerate(np.array([trip.odds, trip.hazards]).T):
        sections[[*areas.shut_by(component)]] += isolation.odds[component]
        if sizes.any():
            places = areas.tripped_by(component)
            trips[places] = trips.get(places, 0) + sizes
            zones[[*places]] += sizes[0]
    routes, members = _Routes(areas, zones, sections), dict[int, list[int]]()
    for vertex, zone in enumerate(areas.zones.tolist()):
        members.setdefault(zone, []).append(vertex)
    found, steps = np.zeros((2, areas.size), float), 0
    for places, sizes in trips.items():
        out = {vertex for place in places for vertex in members.get(place, [place - areas.size])}
        behind = routes.behind(out)
        if (steps := steps + len(behind)) > _MOST_STEPS:
            return None
        if detours := routes.detours(behind, out):
            found[:, [*detours]] += np.outer(sizes, np.minimum([*detours.values()], 1))
    return found[:, : areas.nodes]


class _Routes:
    """The safest route to each node and link, among those with the fewest open ties."""

    def __init__(self, areas: Areas, zones: Floats, sections: Floats) -> None:
        starts, heads = Flow(areas.network).arcs
        tails, size = np.repeat(np.arange(areas.size + 1), np.diff(starts)), areas.size
        odds = (zones + sections)[size + heads]
        for within, sizes in ((areas.zones, zones), (areas.sections, sections)):
            odds += sizes[within[heads]] * (np.append(within, -1)[tails] != within[heads])
        self._after: list[list[tuple[int, float]]] = [[] for _ in range(size + 1)]
        self._before: list[list[tuple[int, float]]] = [[] for _ in range(size + 1)]
        is_usable = ~np.isin(heads, areas.nodes + np.flatnonzero(areas.is_spent))
        arcs = (column[is_usable].tolist() for column in (tails, heads, odds))
        for tail, head, own in zip(*arcs, strict=True):
            self._after[tail].append((head, own))
            self._before[head].append((tail, own))
        is_tie = np.append(np.zeros(areas.nodes, bool), areas.is_tie)
        self._is_tie: list[bool] = is_tie.tolist()
        self._odds, self._children = dict[int, float](), dict[int, list[int]]()
        for vertex, parent, own in self._search([(0, 0.0, size, -1)], range(size + 1), True):
            self._odds[vertex] = own
            self._children.setdefault(parent, []).append(vertex)

    def behind(self, out: set[int]) -> set[int]:
        """Return the other vertices whose routes pass through these."""
        found, waiting = set(out), [*out]
        for vertex in waiting:
            waiting += (child for child in self._children.get(vertex, ()) if child not in found)
            found.update(self._children.get(vertex, ()))
        return found - out

    def detours(self, behind: set[int], out: set[int]) -> dict[int, float]:
        """Return the odds of a fault on the safest way to each of them, if there is any."""
        entries = [
            (0, self._odds[tail] + own, vertex, tail)
            for vertex in behind
            for tail, own in self._before[vertex]
            if tail in self._odds and tail not in behind and tail not in out
        ]
        return {vertex: own for vertex, _, own in self._search(entries, behind, False)}

    def _search(
        self, queue: list[tuple[int, float, int, int]], among: Container[int], counts_ties: bool
    ) -> Iterator[tuple[int, int, float]]:
        """Dijkstra's method. Yield each vertex with its parent, and the odds so far."""
        heapq.heapify(queue)
        done = set()
        while queue:
            ties, odds, vertex, parent = heapq.heappop(queue)
            if vertex not in done:
                done.add(vertex)
                yield vertex, parent, odds
                for head, own in self._after[vertex]:
                    if head in among and head not in done:
                        more = counts_ties and self._is_tie[head]
                        heapq.heappush(queue, (ties + more, odds + own, head, vertex))
