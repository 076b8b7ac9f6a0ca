"""The share of a network's demand that is served, as a structure function.

It is the mix of tasks of Coolen and Coolen-Maturi (2016), with one task for each customer.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from bddsig._diagram.building.machine import Machine, Replay
from bddsig._diagram.diagram import Diagram
from bddsig._network.wiring import Wiring
from bddsig._structures.computed import whole_diagram
from bddsig._structures.logic.mix import MixStructure
from bddsig._structures.structure import Structure
from bddsig._support.errors import LimitError

__all__ = ["ServedStructure"]

_MOST_CUSTOMERS = 200  # in one diagram, which has a terminal for each share that can be served


class ServedStructure(Structure):
    """A network with a positive demand at some targets, which `weights` describes."""

    def __init__(self, inner: Structure, demand: Mapping[int, Fraction], weights: str) -> None:
        assert inner.drawing
        facts = [fact for fact in inner.assumptions if fact[0] != "Works when"]
        share = f"the share of {weights} that the sources reach, over {len(demand):,} targets"
        goal = f"a customer is reached, so its reliability is {share}"
        self.oracle = inner.oracle and inner.oracle.served(demand)
        if self.oracle and self.oracle.rule.is_joint:
            goal = "demand is met, so its reliability is the share that the greatest flow delivers"
        facts.insert(1, ("Works when", goal))
        super().__init__(inner.parts, monotone=True, assumptions=facts)
        self._inner, self._network = inner, replace(inner.drawing.network, demand=demand)
        self.drawing = inner.drawing._replace(network=self._network)

    def machine(self, limit: int) -> Machine:
        return Replay(self.diagram(limit)) if self.oracle else self._mix().machine(limit)

    def wiring(self) -> Wiring | None:
        wiring = self._inner.wiring()
        return wiring and wiring._replace(network=self._network)

    def with_target(self, node: int) -> Structure:
        return self._inner.with_target(node)

    def _compile(self, limit: int) -> Diagram:
        return whole_diagram(self, limit) if self.oracle else self._mix().diagram(limit)

    def _mix(self) -> Structure:
        if (count := len(self._network.demand or ())) > _MOST_CUSTOMERS:
            raise LimitError(
                f"this needs one diagram of the served share, which can hold {_MOST_CUSTOMERS} "
                f"targets with demand, and there are {count:,}."
            )
        assert self.customers
        shares = self.customers.distributions.intervals
        return MixStructure(self.customers.by_name, shares, statewise=True)
