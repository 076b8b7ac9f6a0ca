"""Forecast how many states a sweep will meet, from the order of its links alone.

The constants are rough growth rates on planar networks. They rank orders and size the search;
no result depends on them.
"""

import math

import numpy as np

from bddsig._network.network import PERFECT
from bddsig._network.simplify import Block
from bddsig._support.arrays import Array, Floats

__all__ = ["CostModel"]

_PERFECT_NODE = math.log(2.9)
_FAILING_NODE = math.log(4.2)
_JOINED_PAIR = math.log(1.7)  # a perfect link within the frontier rules states out
_CHOICE = math.log(2)


class CostModel:
    """A part as arrays, with its linked nodes numbered from 0."""

    def __init__(self, part: Block, *, directed: bool) -> None:
        linked = sorted({node for link in part.links for node in link[:2]})
        number = {node: i for i, node in enumerate(linked)}
        self.size = len(number)
        self.directed = directed
        self.tails = np.array([number[link.tail] for link in part.links])
        self.heads = np.array([number[link.head] for link in part.links])
        self.two_way = np.array([link.two_way for link in part.links])
        self.link_fails = np.array([link.component != PERFECT for link in part.links])
        self.node_fails = np.array([part.nodes[node] != PERFECT for node in linked])
        self.terminals = np.flatnonzero([node in part.terminals for node in linked])
        entered = np.append(self.heads, self.tails[self.two_way])
        self.origins: list[int] = np.setdiff1d(self.tails, entered).tolist() if directed else []
        self._node_costs = np.where(self.node_fails, _FAILING_NODE, _PERFECT_NODE)
        for node, other in ((self.tails, self.heads), (self.heads, self.tails)):
            # Tied to a perfect node, a failing one has no block of its own: it is just up or down.
            tied = ~self.link_fails & ~self.node_fails[other] & self.node_fails[node]
            self._node_costs[node[tied]] = _CHOICE

    def forecast(self, orders: Array) -> tuple[Floats, Array]:
        """Return the log of the states before each link, and the components decided with it.

        Each has a row for each row of `orders`.
        """
        count, steps = orders.shape
        # All the orders lie on one axis, with a step between them at which nothing is open.
        when = np.empty_like(orders)
        base = np.arange(count)[:, None]
        when[base, orders] = base * (steps + 1) + np.arange(steps)

        def tally(moments: Array, weight: Array | None = None) -> Array:
            weights = None if weight is None else np.tile(weight, count)
            return np.bincount(moments.ravel(), weights, count * (steps + 1)).reshape(count, -1)

        def open_at(start: Array, stop: Array, weight: Array | None = None) -> Array:
            """Sum the weights of the spans with start < step <= stop."""
            change = tally(np.minimum(start, stop) + 1, weight) - tally(stop + 1, weight)
            return change[:, :-1].cumsum(axis=1)

        def span(nodes: Array, links: Array) -> tuple[Array, Array]:
            """Return when each node is first and last at one of these ends of links."""
            first = np.repeat(base * (steps + 1) + steps, self.size)
            last = first - steps - 1
            places, moments = (base * self.size + nodes).ravel(), when[:, links].ravel()
            np.minimum.at(first, places, moments)
            np.maximum.at(last, places, moments)
            return first.reshape(count, -1), last.reshape(count, -1)

        tails, heads, links = self.tails, self.heads, np.arange(steps)
        first, last = span(np.concatenate((tails, heads)), np.concatenate((links, links)))
        width = open_at(first, last)
        if self.directed:
            arcs = np.append(links, links[self.two_way])
            first_out, last_out = span(np.append(tails, heads[self.two_way]), arcs)
            first_in, last_in = span(np.append(heads, tails[self.two_way]), arcs)
            rows, columns = open_at(first_out, last_in), open_at(first_in, last_out)
            ceiling = _CHOICE * (columns + rows) + 0.25 * rows * np.log1p(columns) + 0.05 * width
        else:
            ceiling = open_at(first, last, self._node_costs)
            if len(self.terminals) < self.size:
                marks = tally(first[:, self.terminals] + 1)[:, :-1].cumsum(axis=1)
                ceiling += np.minimum(marks, 2) * np.log1p(width / 8)
        if not self.link_fails.all():
            perfect = ~self.link_fails
            ends = last[:, tails[perfect]], last[:, heads[perfect]]
            joined = open_at(when[:, perfect], np.minimum(*ends))
            ceiling -= _JOINED_PAIR * np.minimum(joined, np.maximum(width - 1, 0))
            ceiling = np.maximum(ceiling, _CHOICE * open_at(first, last, self.node_fails))

        # Each component at most doubles the states.
        decided = self.link_fails[orders] + tally(first[:, self.node_fails])[:, :-1]
        doublings = _CHOICE * (decided.cumsum(axis=1) - decided)
        spare = np.minimum.accumulate(np.maximum(ceiling, 0) - doublings, axis=1)
        return spare + doublings, decided

    def log_costs(self, orders: Array) -> Floats:
        """Return the log of the number of states over all levels, for each row of `orders`."""
        states, decided = self.forecast(orders)
        peak = states.max(axis=1)
        costs: Floats = peak + np.log((np.exp(states - peak[:, None]) * (decided + 1e-3)).sum(1))
        return costs
