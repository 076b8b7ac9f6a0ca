"""Forecast how many states a sweep will meet, from the order of its links alone.

The constants are rough growth rates on planar networks. They rank orders and size the search;
no result depends on them.
"""

import math

import numpy as np

from bddsig._structures.network.network import PERFECT
from bddsig._structures.network.simplify import Part
from bddsig._support.arrays import Array, Floats

__all__ = ["CostModel"]

_PERFECT_NODE = math.log(2.9)
_FAILING_NODE = math.log(4.2)
_JOINED_PAIR = math.log(1.7)  # a perfect link within the frontier rules states out
_CHOICE = math.log(2)


class CostModel:
    """A part as arrays, with its linked nodes numbered from 0."""

    def __init__(self, part: Part, *, directed: bool) -> None:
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

    def forecast(self, order: Array) -> tuple[Floats, Array]:
        """Return the log of the states before each link, and the components decided with it."""
        steps = len(order)
        tails, heads = self.tails[order], self.heads[order]
        position = np.arange(steps)
        first, last = self._span(np.append(tails, heads), np.append(position, position))

        def open_at(start: Array, stop: Array, weight: Array | None = None) -> Array:
            """Sum the weights of the spans with start < step <= stop."""
            start = np.minimum(start, stop)
            change = np.bincount(start + 1, weight, steps + 1)
            return np.cumsum(change - np.bincount(stop + 1, weight, steps + 1))[:steps]

        width = open_at(first, last)
        if self.directed:
            both = self.two_way[order]
            at = np.append(position, position[both])
            first_out, last_out = self._span(np.append(tails, heads[both]), at)
            first_in, last_in = self._span(np.append(heads, tails[both]), at)
            rows, columns = open_at(first_out, last_in), open_at(first_in, last_out)
            ceiling = _CHOICE * (columns + rows) + 0.25 * rows * np.log1p(columns) + 0.05 * width
        else:
            ceiling = open_at(first, last, self._node_costs)
            if len(self.terminals) < self.size:
                marks = np.cumsum(np.bincount(first[self.terminals] + 1, None, steps + 1))[:steps]
                ceiling += np.minimum(marks, 2) * np.log1p(width / 8)
        if not self.link_fails.all():
            perfect = ~self.link_fails[order]
            joined = open_at(position[perfect], np.minimum(last[tails], last[heads])[perfect])
            ceiling -= _JOINED_PAIR * np.minimum(joined, np.maximum(width - 1, 0))
            ceiling = np.maximum(ceiling, _CHOICE * open_at(first, last, self.node_fails))

        # Each component at most doubles the states.
        decided = self.link_fails[order] + np.bincount(first[self.node_fails], None, steps)
        doublings = _CHOICE * (np.cumsum(decided) - decided)
        return np.minimum.accumulate(np.maximum(ceiling, 0) - doublings) + doublings, decided

    def log_cost(self, order: Array) -> float:
        """Return the log of the number of states over all levels."""
        states, decided = self.forecast(order)
        peak = states.max()
        return float(peak + np.log(np.exp(states - peak) @ (decided + 1e-3)))

    def _span(self, nodes: Array, positions: Array) -> tuple[Array, Array]:
        first, last = np.full(self.size, len(self.tails)), np.full(self.size, -1)
        np.minimum.at(first, nodes, positions)
        np.maximum.at(last, nodes, positions)
        return first, last
