"""`Supply` with valves or protection, with tanks that run dry, or for long outages alone."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from bddsig._analyses.importance.measures import Measures
from bddsig._analyses.importance.result import Importance
from bddsig._analyses.isolation.areas import Areas, Devices
from bddsig._analyses.isolation.faults import Addition, Faults
from bddsig._analyses.isolation.phases import Timing, phases
from bddsig._analyses.isolation.placing import Savings, device_savings
from bddsig._analyses.isolation.runs import Runs
from bddsig._analyses.isolation.stuck import stuck_valves
from bddsig._analyses.isolation.tanks import Storage, emptied_tanks
from bddsig._analyses.supply.question import SupplyQuestion
from bddsig._analyses.supply.result import Supply
from bddsig._network.reach import Reach
from bddsig._network.wiring import Wiring
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, listing, warn

__all__ = ["IsolatedSupply", "Scheme"]


@dataclass(frozen=True, eq=False)
class Scheme:
    """How a network's faults are isolated, and which outages count."""

    devices: Devices
    timing: Timing
    valves: Sequence[tuple[int, int]] = ()
    """The vertices on the two sides of each valve."""
    valve_failure: float = 0.0
    storage: Storage | None = None


class IsolatedSupply(Supply):
    """`gap` is that of elimination alone. Where `method` is "approximate", the bounds are wider."""

    def __init__(self, question: SupplyQuestion, demand: object, scheme: Scheme) -> None:
        self._question, self.scheme = question, scheme
        self._targets = [question.nodes[node] for node in question.targets]
        self._estimate = self.samples = self.confidence = None
        self._weigh(demand)
        self.rates, self.times = _repairs(question, scheme)
        """In years. Without them, the odds of having failed, and 1."""
        self.areas = Areas(self._with_tanks(question.wiring), scheme.devices)
        trips = [
            any(place < self.areas.size for place in self.areas.shut_by(component))
            for component in range(len(self.rates))
        ]
        self.phases = phases(self.rates, self.times, np.array(trips, bool), scheme.timing)
        self._runs = runs = Runs(question, self.areas, *self.phases)
        self.is_sampled = False
        """Whether the rarer runs of failing valves are."""
        self._additions = self._added()

        wait, added = scheme.timing.longer_than, np.zeros((3, 2, self.areas.nodes))
        for own in self._additions:
            added += [own.counted - own.less, own.counted + own.more, own.counted]
        more_time, self._more_outages = added[..., question.targets].swapaxes(0, 1)
        each = runs.cut_off + more_time
        if wait:  # so far, only what comes after the wait has been counted
            each += wait * self._frequencies[:, 0]
        self._each, self.gap = np.minimum(each, 1)[:, None], runs.gap
        self.is_approximate = bool(runs.excess.any() or self._additions)
        method = "approximate" if self.is_approximate else "exact" if runs.is_exact else "bounds"
        self.method = cast(Any, method)

    @property
    def is_settled(self) -> bool:
        return self.gap <= self._question.tolerance

    @property
    def node_shares(self) -> Floats:
        """Each node's share of the demand."""
        return np.bincount(self._question.targets, self._shares, self.areas.nodes).astype(float)

    @property
    def downtime(self) -> Floats:
        """The share of the time for which each component is isolated, as far as it counts."""
        trip, isolation = self.phases
        return isolation.odds + self.scheme.timing.longer_than * isolation.hazards * ~trip.occurs

    @functools.cached_property
    def birnbaum(self) -> Floats:
        """The least and the most of the demand that each component's failure cuts off."""
        return self._runs.birnbaum(self._shares) + sum(own.birnbaum for own in self._additions)

    @property
    def savings(self) -> Floats:
        """Likewise, the unserved share that would be saved if it never failed."""
        return np.asarray(self.birnbaum * self._question.fails[0])

    def importance(self) -> Importance:
        """Return Birnbaum's measure and the criticality."""
        whole = self.unserved + np.array([0, self.gap])
        shares = np.minimum(self.savings / np.maximum(whole[::-1, None], 1e-300), 1)
        values = {"birnbaum": self.birnbaum[:, None], "criticality": shares[:, None]}
        is_exact, parts = self._runs.is_exact, self._question.parts
        return Importance(Measures(parts, False, values, (), not is_exact, is_exact, _no_types))

    def device_savings(self, kind: int) -> Savings:
        """Return what one more device would save at each end of each link, by single faults."""
        trip, isolation = self.phases
        trips = trip.odds + self.scheme.timing.longer_than * trip.hazards, trip.hazards
        isolations = self.downtime, isolation.hazards * ~trip.occurs
        shares = self.node_shares
        shares[self._question.targets] *= self._each[0, 0] < 1  # no device helps those never fed
        sizes = np.array(trips) * (1 + isolation.odds), np.array(isolations)
        return device_savings(self.areas, kind, *sizes, shares)

    def adding(self, link: int, end: int, kind: int) -> "IsolatedSupply":
        """Return the result with one more device."""
        scheme, sides = self.scheme, (self.areas.nodes + link, int(self.areas.ends[link, end]))
        devices = scheme.devices.adding(link, end, kind)
        scheme = replace(scheme, devices=devices, valves=[*scheme.valves, sides])
        return IsolatedSupply(self._question, self.demand, scheme)

    @functools.cached_property
    def _frequencies(self) -> Floats:
        if self._question.no_rates:
            raise InputError(self._question.no_rates)
        return np.asarray(self._runs.frequencies + self._more_outages)[:, None]

    def _with_tanks(self, wiring: Wiring) -> Wiring:
        """Make all tanks that are filled sources, and note which sources never run dry."""
        if not self.scheme.storage:
            return wiring
        tanks = frozenset(np.flatnonzero(~np.isnan(self.scheme.storage.volumes)).tolist())
        if not (others := wiring.network.sources - tanks):
            raise InputError("tanks that run dry need another source to fill them")
        works, own = np.ones((len(self.rates), 1), bool), np.array(sorted(tanks))
        whole = _fed_by(wiring, others)._replace(needs=[needs or () for needs in wiring.needs])
        has_inlet = Reach(whole).reached(works, own)[:, 0]
        if lone := own[~has_inlet].tolist():
            names = listing(self._question.nodes[node] for node in lone)
            warn(f"no other source reaches the tank {names}, which is taken to be endless")
        self._lasting = others.union(lone)
        areas = Areas(_fed_by(wiring, self._lasting), self.scheme.devices)
        if areas.gone:  # a tank that they part from the sources has run dry
            faults = Faults(areas, areas.sections)
            tanks = frozenset(own[faults.fed(faults.shrunk.nodes[own])].tolist())
        return _fed_by(wiring, self._lasting | tanks)

    def _added(self) -> list[Addition]:
        scheme, asked, shares, found = self.scheme, self._question, self.node_shares, []
        if chance := scheme.valve_failure:
            found.append(stuck_valves(self.areas, scheme.valves, chance, self.phases[1], shares))
            self.is_sampled = bool(found[0].more.any())
        if scheme.storage:
            without = Areas(_fed_by(asked.wiring, self._lasting), scheme.devices)
            runs, on_tanks = Runs(asked, without, *self.phases), np.zeros((2, self.areas.nodes))
            on_tanks[0, asked.targets] = runs.cut_off[1] - self._runs.cut_off[0]
            on_tanks[1, asked.targets] = runs.frequencies[1] - self._runs.frequencies[0]
            storage = scheme.storage._replace(volumes=np.nan_to_num(scheme.storage.volumes))
            both, repairs = (self.areas, without), (self.rates, self.times)
            wait = scheme.timing.longer_than
            found.append(emptied_tanks(both, storage, repairs, wait, shares, on_tanks))
        return found


def _fed_by(wiring: Wiring, sources: frozenset[int]) -> Wiring:
    return wiring._replace(network=replace(wiring.network, sources=sources))


def _repairs(question: SupplyQuestion, scheme: Scheme) -> tuple[Floats, Floats]:
    if question.structure.oracle:
        raise InputError(
            "valves, switching, tanks and long outages go with no limit on length or capacity"
        )
    if not question.wiring.network.is_rooted:
        raise InputError("valves, switching, tanks and long outages need sources (--source)")
    if question.has_intervals:
        raise InputError(
            "valves, switching, tanks and long outages need one value for each component: run "
            "the two ends of the intervals in turn"
        )
    if not question.no_rates:
        return question.rates[0].rates[0], question.rates[0].times[0]
    if any(scheme.timing) or scheme.storage:
        raise InputError(f"switching, tanks and long outages need times: {question.no_rates}")
    odds = question.fails[0] / np.maximum(question.works[0], 1e-100)
    return odds, np.ones(len(odds))


def _no_types() -> Measures:
    raise InputError("with valves or switching there is no importance by type")
