"""Each target's risk from runs of elimination on sections and zones.

A target is cut off if the normal network fails it without the tripped zones (A), or the network
with its ties closed fails it without those and the isolated sections (B). Without ties, A implies B
and one run is exact. With them, the chance is A + B less that of both. For both we take C, that the
closed network fails it without the tripped zones, which implies both. `detours` bounds the rest.
"""

import copy
import functools
from collections.abc import Sequence

import numpy as np

from bddsig._analyses.isolation.areas import Areas, Places
from bddsig._analyses.isolation.detours import blocked_detours
from bddsig._analyses.isolation.phases import Phase
from bddsig._analyses.rates import RateArrays
from bddsig._analyses.supply.question import SupplyQuestion
from bddsig._support.arrays import Floats

__all__ = ["Runs"]

_HOUR = 1 / 8760


class _Run:
    """One network. Events that take out the same places are one component of it, a *unit*."""

    def __init__(
        self, areas: Areas, events: Sequence[tuple[Phase, list[Places]]], *, closes_ties: bool
    ) -> None:
        numbers: dict[Places, int] = {(): 0}
        self._units = [
            np.array([numbers.setdefault(own, len(numbers)) for own in places], int) * phase.occurs
            for phase, places in events
        ]
        self._phases, (logs, hazards) = [phase for phase, _ in events], np.zeros((2, len(numbers)))
        for phase, units in zip(self._phases, self._units, strict=True):
            np.add.at(logs, units, np.log1p(phase.odds))
            np.add.at(hazards, units, phase.hazards)
        logs[0] = hazards[0] = 0
        logs = np.minimum(logs, 300)
        self._works, self._fails = np.exp(-logs), -np.expm1(-logs)
        times = np.expm1(logs) / np.where(hazards > 0, hazards, 1)
        self._rates = RateArrays(hazards[None], times[None], ())
        within = areas.zones if len(events) == 1 else areas.sections
        self.shrunk = areas.shrunk(within, [*numbers], closes_ties=closes_ties)

    def solve(self, asked: SupplyQuestion, parts: int) -> None:
        """Find the chances, within one of so many parts of the tolerance and the time."""
        own = copy.copy(asked)
        own.wiring, own.targets = self.shrunk.wiring, sorted(self.shrunk.wiring.network.targets)
        own.works, own.fails = self._works[None], self._fails[None]
        # A brief fault has a small chance, but counts as much as any among the outages.
        brief = self._rates.times[self._rates.times > 0].min(initial=_HOUR) / _HOUR
        own.tolerance = asked.tolerance / parts * (1 if asked.no_rates else brief)
        own.time_limit = asked.time_limit and asked.time_limit / parts
        self.found = found = own.solve()
        self._rows = np.searchsorted(own.targets, self.shrunk.nodes[asked.targets])
        self.cut_off = np.array([found.cut_off, found.most_cut_off, found.cut_off])[
            :, 0, self._rows
        ]
        self._passes = found.derivatives(0)

    def frequencies(self) -> Floats:
        """Return each target's outages: at least, at most, and as counted."""
        return self._rates.outages(0, self._passes, self.found.cut_off.shape[1])[:, self._rows]

    def birnbaum(self, shares: Floats) -> Floats:
        """Return bounds on what each of the system's components does to the unserved share."""
        outputs = np.bincount(self._rows, shares, self.found.cut_off.shape[1]).astype(float)
        gains = np.outer([0, 1], np.ones(len(self._works)))
        if self._passes:
            effects = self._passes.effects(outputs)
            gains = np.array([effects.counted] * 2) if self._passes.is_exact else effects.gain
        gains = gains * self._works * (np.arange(len(self._works)) > 0)
        pairs = zip(self._phases, self._units, strict=True)
        return np.asarray(sum(gains[:, units] * phase.weights for phase, units in pairs))


class Runs:
    """The answer. Arrays by target have rows for a lower bound, an upper bound and a value."""

    def __init__(self, asked: SupplyQuestion, areas: Areas, trip: Phase, isolation: Phase) -> None:
        shut = [areas.shut_by(component) for component in range(len(trip.odds))]
        zones = [areas.tripped_by(c) if own else () for c, own in enumerate(trip.occurs.tolist())]
        sections = {places: areas.sections_in(places) for places in set(zones)}
        events = [(trip, [sections[places] for places in zones]), (isolation, shut)]
        self._runs = [_Run(areas, events, closes_ties=True)]
        if areas.has_ties:
            self._runs += (_Run(areas, [(trip, zones)], closes_ties=own) for own in (False, True))
        for run in self._runs:
            run.solve(asked, len(self._runs))
        self.is_exact = all(run.found.is_exact.all() for run in self._runs)
        self.gap = sum(run.found.gap for run in self._runs)
        """That of elimination."""
        self.cut_off = _combined([run.cut_off for run in self._runs])
        self.excess = np.zeros(len(asked.targets))
        """The most by which A + B - C is too high."""
        self._is_dead = self.cut_off[0] >= 1
        self._rescued, self._detours = self.excess, np.full((2, len(self.excess)), np.inf)
        if areas.has_ties:
            whole, normal, closed = (run.cut_off for run in self._runs)
            self._is_dead = normal[0] >= 1
            self._rescued = _difference(normal[1], closed[0]) * ~self._is_dead
            if self._rescued.any():
                self._bound_excess(asked, areas, trip, isolation)
            least = np.maximum(self.cut_off[0] - self.excess, np.maximum(whole[0], normal[0]))
            self.cut_off[0] = np.where(self.excess > 0, least, self.cut_off[0])
            self.cut_off = np.where(self._is_dead, 1, np.clip(self.cut_off, 0, 1))

    def _bound_excess(
        self, asked: SupplyQuestion, areas: Areas, trip: Phase, isolation: Phase
    ) -> None:
        """It needs trips that set off A but not C, and an isolation: any, or one on a detour."""
        self._blocked = 1.0 if areas.is_blocked else min(float(isolation.odds.sum()), 1)
        self._rate = float(trip.hazards.sum() + isolation.hazards.sum())
        self._direct = float(isolation.hazards[~trip.occurs].sum())
        found = None if areas.is_blocked else blocked_detours(areas, trip, isolation)
        if found is not None:
            odds, rates = found[:, asked.targets]
            speed = max((x.hazards / np.maximum(x.odds, 1e-300)).max() for x in (trip, isolation))
            self._detours = np.array([odds, rates + odds * (speed + 2 * self._rate)])
        self.excess = np.minimum(self._rescued * self._blocked, self._detours[0])

    @functools.cached_property
    def frequencies(self) -> Floats:
        """Each target's outages in a year.

        The states that C misses are entered by a trip that sets off A but not C, or by a fault
        while that lasts. They are left by a further fault.
        """
        each = [run.frequencies() for run in self._runs]
        found = _combined(each)
        if self._rescued.any():
            entries = _difference(each[1][1], each[2][0]) + 2 * self._rate * self._rescued
            most = entries * self._blocked + self._rescued * self._direct
            found += np.outer([-1, 1, 0], np.minimum(most, self._detours[1]))
        return np.asarray(np.maximum(found, 0) * ~self._is_dead)

    def birnbaum(self, shares: Floats) -> Floats:
        """Return the least and the most of the demand that each component's failure cuts off."""
        own = shares * ~self._is_dead
        return np.clip(_combined([run.birnbaum(own) for run in self._runs]), 0, 1)


def _combined(each: list[Floats]) -> Floats:
    if len(each) == 1:
        return each[0].copy()
    whole, normal, closed = each
    return np.asarray(whole + (normal - closed[[1, 0, 2][: len(closed)]]))


def _difference(first: Floats, second: Floats) -> Floats:
    """Subtract, and drop what is only rounding."""
    return np.where(first - second > 1e-12 * first, first - second, 0)
