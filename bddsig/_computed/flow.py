"""The share of the demand that the greatest flow delivers, within the capacities."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from bddsig._computed.rule import Finding, Rule, State, finding_of
from bddsig._network.network import PERFECT, Network
from bddsig._support.arrays import Array
from bddsig._support.errors import InputError

__all__ = ["GreatestFlow"]

_DIGITS = 15  # of the whole demand, to which amounts are read
_BITS = 29  # SciPy counts in int32, and adds an arc's capacity to that of its reverse


class GreatestFlow(Rule):
    """`capacities` are by link and `supplies` by source, where None is no limit.

    Amounts are whole multiples of one small unit, so a demand that is just met counts as met. The
    witness is what carries flow.
    """

    network: Network
    is_joint = True

    def __init__(
        self,
        network: Network,
        capacities: Sequence[Fraction | None],
        supplies: Mapping[int, Fraction | None],
    ) -> None:
        assert network.demand
        self.network, nodes = network, network.nodes
        scale = Fraction(10) ** (_DIGITS - math.ceil(math.log10(sum(network.demand.values()))))
        demand = {node: max(1, math.floor(size * scale)) for node, size in network.demand.items()}
        total = sum(demand.values())

        def units(amount: Fraction | None) -> int:
            return total if amount is None else min(math.ceil(amount * scale), total)

        # Rows of a tail, a head, a capacity, and the three components that the arc needs.
        self._start, self._end = start, end = len(nodes), len(nodes) + 1
        arcs = [(start, v, units(supplies[v]), *[nodes[v]] * 3) for v in sorted(network.sources)]
        arcs += [(v, end, size, *[nodes[v]] * 3) for v, size in demand.items()]
        for (*ends, two_way, own), capacity in zip(network.links, capacities, strict=True):
            for tail, head in (ends, ends[::-1])[: (1 + two_way) * (ends[0] != ends[1])]:
                arcs.append((tail, head, units(capacity), own, nodes[tail], nodes[head]))
        table = np.array(arcs, np.int64)
        unit = int(np.gcd.reduce(table[:, 2]))
        self._sizes, self._total, self._needs = table[:, 2] // unit, total // unit, table[:, 3:]

        # A cell of the matrix holds all the arcs from one node to another, and has its reverse.
        width = end + 1
        keys = np.array([table[:, 0] * width + table[:, 1], table[:, 1] * width + table[:, 0]])
        cells, places = np.unique(keys.ravel(), return_inverse=True)
        self._cells, (self._tails, self._heads) = places[: len(table)], np.divmod(cells, width)
        self._rows = np.searchsorted(self._tails, np.arange(width + 1)).astype(np.int32)
        self._components = int(self._needs.max()) + 1

    def on(self, network: Network) -> Rule:
        if network == replace(self.network, demand=network.demand) and network.demand:
            raise InputError(
                "a flow serves the demand that came with its capacities: give no other"
            )
        return super().on(network)

    def __call__(self, failed: State) -> Finding:
        is_up = np.ones(self._components + 1, bool)  # the last place is that of PERFECT
        is_up[[own for own in failed if own < self._components]] = False
        sizes = self._sizes * is_up[self._needs].all(axis=1)
        room = np.zeros(len(self._heads), np.int64)
        np.add.at(room, self._cells, sizes)
        delivered, flows = self._greatest(np.minimum(room, self._total))
        used = np.unique(self._needs[(flows[self._cells] > 0) & (sizes > 0)])
        return finding_of(Fraction(delivered, self._total), tuple(used[used != PERFECT].tolist()))

    def _greatest(self, room: Array) -> tuple[int, Array]:
        """Return the flow's value and that of each cell, from the highest bits to the lowest."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_flow

        flows, delivered, most = np.zeros_like(room), 0, self._total
        while most:
            shift = max(most.bit_length() - _BITS, 0)
            left = (np.minimum(room - flows, most) >> shift).astype(np.int32)
            shape = self._end + 1, self._end + 1
            matrix = csr_array((left, self._heads.astype(np.int32), self._rows), shape)
            found: Any = maximum_flow(matrix, self._start, self._end)
            flows += np.ravel(found.flow[self._tails, self._heads]).astype(np.int64) << shift
            delivered += int(found.flow_value) << shift
            # Each cell of the least cut has less than one coarse unit to spare.
            most = min(self._total - delivered, len(room) * ((1 << shift) - 1))
        return delivered, flows
