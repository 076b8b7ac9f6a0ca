"""Choose the order in which a part's links are decided.

Cheap sweeps come first, then beam searches of growing width, for as long as the forecast cost of
the best order justifies them, and for a second or two at most. Effort is counted in steps, not by
the clock, so a graph always gets the same order. The search is plain Python on bit sets, so that
`bddsig info` needs no Numba.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import combinations
from operator import itemgetter
from typing import TypeAlias

import numpy as np

from bddsig._structures.network.frontier.cost import CostModel
from bddsig._support.arrays import Array
from bddsig._support.progress import report

__all__ = ["order_links"]

_SECONDS_A_STATE = 1e-8  # forecast, which is about three times those that are met
_SECONDS_A_BEAM_ENTRY = 6e-6
_SECONDS_A_LOOK, _SECONDS_A_MOVE = 2e-7, 1.2e-6  # at a node of the border, and to it
_LONGEST_FORECAST = 10.0  # seconds: beyond this, a costlier job buys no more search
# Seconds for all beam searches together: in any case, and while they promise to help.
_SHORT_SEARCH, _LONGEST_SEARCH = 0.3, 1.5
_WORTHWHILE = math.log(1.4)  # the gain of two searches
_NARROW = 27  # up to this beam, a search may gain much though the last ones did not
_HOPELESS = math.log(1e13)  # states
# The share of the forecast time to spend, before and after a beam search has first paid off.
_DOUBTFUL_SHARE, _PROVEN_SHARE = 0.03, 0.5
_ROUNDING = 1e-9  # of a cost's logarithm
_LANDMARKS = 4
_LINKS_AT_ONCE = 10_000  # over the sweeps that are priced together, to spare memory
_OUTLOOK = 30  # a border is priced as if it lasted this many steps
_GROWTH = itemgetter(0)

# The search makes millions of these, and named tuples would slow it.
_Path: TypeAlias = "tuple[int, _Path] | None"
"""The last node placed, and the path before it."""
_Entry: TypeAlias = tuple[float, int, int, list[int], _Path]
"""The cost so far, the placed nodes, the placed or border nodes, the border, and the path."""
_Move: TypeAlias = tuple[float, float, int, int, _Entry]
"""The score, the cost, the nodes then placed, the node to place, and the entry moved from."""


def order_links(model: CostModel) -> Array:
    """Return the positions of the part's links, in a good order."""
    best = _Best(model)
    neighbours: list[list[int]] = [[] for _ in range(model.size)]
    pairs = zip(model.tails.tolist(), model.heads.tolist(), strict=True)
    for tail, head in {(min(pair), max(pair)): None for pair in pairs}:
        neighbours[tail].append(head)
        neighbours[head].append(tail)

    best.offer(np.arange(model.size))
    if best.seconds < 3e-4:
        return best.order
    landmarks = _landmarks(neighbours)
    sweeps, count = list(_sweeps(list(landmarks.values()))), 1
    while sweeps and count > 0:
        best.offer(*sweeps[:count])
        del sweeps[:count]
        affordable = math.ceil((0.1 * best.seconds - best.spent) / best.price)
        count = min(affordable, 1 + _LINKS_AT_ONCE // len(model.tails))

    starts = list(dict.fromkeys([*landmarks, *np.argsort([len(n) for n in neighbours]).tolist()]))
    _widen_beams(best, neighbours, starts)
    return best.order


def _widen_beams(best: "_Best", neighbours: list[list[int]], starts: list[int]) -> None:
    """Offer the orders of ever wider beam searches, for as long as they may pay."""
    size = len(neighbours)
    beam, share, spent, last = 1, _DOUBTFUL_SHARE, 0.0, 0.0
    costs = [math.inf, math.inf, best.log_cost]
    while beam <= 4 * size**2:
        price = beam * size * _SECONDS_A_BEAM_ENTRY * (1 + size / 2000)
        if price > (_PROVEN_SHARE if beam == 1 else share) * min(best.seconds, _LONGEST_FORECAST):
            return
        gain = costs[-3] - costs[-1]
        has_promise = (gain > _WORTHWHILE or beam <= _NARROW) and costs[-1] - 3 * gain < _HOPELESS
        if spent + (3 * last or price) > (_LONGEST_SEARCH if has_promise else _SHORT_SEARCH):
            return
        before = spent
        for first in filter(None, [starts, best.model.origins]):
            order, seconds = _beam_search(neighbours, first, beam, _LONGEST_SEARCH - spent)
            if order is None:
                return
            best.offer(np.array(order))
            spent += seconds
        if best.log_cost < costs[-1] - 0.2:
            share = _PROVEN_SHARE
        costs.append(best.log_cost)
        beam, last = 3 * beam, spent - before


class _Best:
    """The cheapest order of links offered so far."""

    def __init__(self, model: CostModel) -> None:
        self.model = model
        self.order: Array = np.arange(len(model.tails))
        self.log_cost = math.inf
        self.spent = self.price = 0.0  # seconds: in all, and for one order of the nodes

    @property
    def seconds(self) -> float:
        return math.exp(min(self.log_cost, 100)) * _SECONDS_A_STATE

    def offer(self, *offers: Array) -> None:
        """Try node orders both ways round, with each node's links to earlier or to later nodes."""
        model, ranks = self.model, []
        for rank in map(np.argsort, offers):
            report("Ordering", 0, 1)
            ranks += [rank, -rank]
            if model.directed and not model.two_way.all():
                ranks += [_along_the_flow(model, rank), _along_the_flow(model, -rank)]
        ends = np.array(ranks)[:, model.tails], np.array(ranks)[:, model.heads]
        early, late = np.minimum(*ends), np.maximum(*ends)
        keys = np.stack((late * model.size + early, early * model.size + late), axis=1)
        orders = np.argsort(keys.reshape(2 * len(ranks), -1), kind="stable")
        self.price = (1e-4 * len(orders) + 1e-7 * orders.size) / len(offers)
        self.spent += self.price * len(offers)
        for order, cost in zip(orders, model.log_costs(orders).tolist(), strict=True):
            if cost < self.log_cost - _ROUNDING:
                self.order, self.log_cost = order, cost


def _along_the_flow(model: CostModel, rank: Array) -> Array:
    """Re-rank the nodes so that arcs run forward wherever no cycle forbids it."""
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(range(model.size))
    graph.add_edges_from(zip(model.tails.tolist(), model.heads.tolist(), strict=True))
    back = model.heads[model.two_way].tolist(), model.tails[model.two_way].tolist()
    graph.add_edges_from(zip(*back, strict=True))
    groups = nx.condensation(graph)
    members = {g: sorted(nodes, key=rank.__getitem__) for g, nodes in groups.nodes(data="members")}
    order = nx.lexicographical_topological_sort(groups, key=lambda g: rank[members[g][0]])
    return np.argsort([node for group in order for node in members[group]])


def _distances(neighbours: list[list[int]], start: int) -> Array:
    distance = [len(neighbours)] * len(neighbours)
    distance[start] = 0
    queue = [start]
    for node in queue:
        for neighbour in neighbours[node]:
            if distance[neighbour] == len(neighbours):
                distance[neighbour] = distance[node] + 1
                queue.append(neighbour)
    return np.array(distance)


def _landmarks(neighbours: list[list[int]]) -> dict[int, Array]:
    """Return a few nodes far from each other, such as a grid's corners, with their distances."""
    tie_break = 1 / np.array([2 + len(adjacent) for adjacent in neighbours])
    found: dict[int, Array] = {}
    nearest = _distances(neighbours, 0)
    for _ in range(_LANDMARKS):
        node = int(np.argmax(nearest + tie_break))
        found[node] = _distances(neighbours, node)
        nearest = np.min(list(found.values()), axis=0)
    return found


def _sweeps(distances: list[Array]) -> Iterator[Array]:
    """Yield node orders that move from one landmark to another: a grid's rows or diagonals."""
    for a, b in combinations(range(len(distances)), 2):
        across = next((d for i, d in enumerate(distances) if i not in (a, b)), distances[a])
        yield np.lexsort((across, distances[a], distances[a] - distances[b]))


def _beam_search(
    neighbours: list[list[int]], starts: list[int], beam: int, allowance: float
) -> tuple[list[int] | None, float]:
    """Return a node order that keeps the border (unplaced neighbours of placed nodes) small.

    Return too the seconds that its steps count for. Past the `allowance`, there is no order.
    """
    size, spent = len(neighbours), 0.0
    around = [sum(1 << other for other in adjacent) for adjacent in neighbours]
    entries: list[_Entry] = [(0.0, 0, 1 << node, [node], None) for node in starts[:beam]]
    for step in range(1, size + 1):
        report("Ordering", step, size)
        moves: dict[int, _Move] = {}
        looks = 0
        for entry in entries:
            cost, placed, touched, border, path = entry
            if not border:  # the part is not connected
                border = [(~placed & (placed + 1)).bit_length() - 1]
                touched |= 1 << border[0]
                entry = (cost, placed, touched, border, path)
            untouched = ~touched
            options = [((around[node] & untouched).bit_count() - 1, node) for node in border]
            least = min(options, key=_GROWTH)
            if least[0] > 2:  # only hubs are left, so look at the nodes behind one
                behind = [node for node in neighbours[least[1]] if untouched >> node & 1]
                options += [((around[node] & untouched).bit_count(), node) for node in behind]
                least = min(options, key=_GROWTH)
            looks += len(options)
            # A move that does not widen the border never hurts, so it needs no rivals.
            for growth, node in [least] if least[0] <= 0 else options:
                price = 3.0 ** min(len(border) + growth, 500)
                key = placed | 1 << node
                if key not in moves or cost + price < moves[key][1]:
                    moves[key] = (cost + _OUTLOOK * price, cost + price, key, node, entry)
        steps = looks * _SECONDS_A_LOOK + len(moves) * _SECONDS_A_MOVE
        spent += (steps + len(entries) * _SECONDS_A_BEAM_ENTRY / 3) * (1 + size / 2000)
        # Give up as soon as the pace shows that the allowance will not do.
        if spent > allowance * min(1, 2 * step / size + 0.1):
            return None, spent
        entries = []
        for _, cost, placed, node, entry in heapq.nsmallest(beam, moves.values()):
            touched, border, path = entry[2:]
            border = [other for other in border if other != node]
            border += [other for other in neighbours[node] if not touched >> other & 1]
            entries.append((cost, placed, touched | around[node] | placed, border, (node, path)))
    order, path = [], entries[0][4]
    while path:
        node, path = path
        order.append(node)
    return order[::-1], spent
