"""Tanks that bridge an outage for as long as their water lasts.

The runs take tanks as endless. This adds the outages that outlast them, for every single fault and
the likeliest pairs. Tanks that stay connected share their water among all who depend on them.
"""

import itertools
from typing import NamedTuple

import numpy as np

from bddsig._analyses.isolation.areas import Areas, Places, joined
from bddsig._analyses.isolation.faults import Addition, Faults
from bddsig._support.arrays import Array, Floats

__all__ = ["Storage", "emptied_tanks"]

_MOST_PAIRED = 100  # of the places that are out longest


class Storage(NamedTuple):
    """By node: the water in its tank, and what it draws in a year, in one unit."""

    volumes: Floats
    draws: Floats


class _Pools:
    """The nodes that live on tanks during a fault, and how long they can."""

    def __init__(self, endless: Areas, without: Areas, storage: Storage) -> None:
        self._with, self._without = (Faults(x, x.sections) for x in (endless, without))
        self.nodes, wiring = self._with.shrunk.nodes, self._with.shrunk.wiring
        self._volumes, self._draws = (np.bincount(self.nodes, x) for x in storage)
        self._ends = np.array([k[:2] for k in wiring.network.links], int).reshape(-1, 2)
        self._links: dict[int, list[int]] = {}
        for link, needs in enumerate(wiring.element_needs()[len(self._draws) :]):
            for unit in needs or ():
                self._links.setdefault(unit, []).append(link)

    def living(self, faults: list[Places]) -> dict[Places, tuple[Array, Array]]:
        """Return who loses the other sources and who lives on tanks, where anyone does."""
        blocks, found = np.arange(len(self._draws)), {}
        both = (own.lost(faults, blocks) for own in (self._without, self._with))
        for (some, is_cut), (_, is_dry) in zip(*both, strict=True):
            lives = is_cut & ~is_dry
            for column in np.flatnonzero(is_cut.any(axis=0)).tolist():
                found[faults[some.start + column]] = is_cut[:, column], lives[:, column]
        return found

    def years(self, fault: Places, lives: Array) -> Floats:
        """Return how long the water lasts for each of those who live on tanks."""
        is_up = lives[self._ends].all(axis=1)
        is_up[[k for u in self._with.units(fault).tolist() for k in self._links.get(u, ())]] = False
        pools = joined(len(lives), *self._ends[is_up].T)[lives]
        volumes, draws = (np.bincount(pools, x[lives])[pools] for x in (self._volumes, self._draws))
        return np.asarray(np.where(draws > 0, volumes, np.inf) / np.where(draws > 0, draws, 1))


def emptied_tanks(
    areas: tuple[Areas, Areas],
    storage: Storage,
    repairs: tuple[Floats, Floats],
    wait: float,
    shares: Floats,
    on_tanks: Floats,
) -> Addition:
    """Return what it adds, by node, that tanks run dry.

    `areas` has the tanks as sources and then as none, and `repairs` the rates and the times. Only
    what lasts `wait` longer than the water counts. `on_tanks` has the whole chance and frequency of
    living on tanks, from which the cases that were not followed are known.
    """
    pools, (rates, times) = _Pools(*areas, storage), repairs
    members: dict[Places, list[int]] = {}
    for component in np.flatnonzero(rates * times).tolist():
        members.setdefault(areas[0].shut_by(component), []).append(component)
    sums, flows = np.bincount(pools.nodes, shares), rates / (1 + rates * times)
    counted, followed = np.zeros((2, 2, len(sums)))
    saved, singles = np.zeros(len(rates)), pools.living([*members])

    def add(years: Floats, who: Array, rate: float, mean: float) -> float:
        outages = rate * np.exp(-(years + wait) / mean)
        counted[:, who] += mean * outages, outages
        followed[:, who] += rate * np.exp(-wait / mean) * np.array([[mean], [1]])
        return float((mean + wait) * outages @ sums[who])

    for fault, (_, lives) in singles.items():
        years = pools.years(fault, lives) if lives.any() else None
        for own in members[fault] if years is not None else ():
            saved[own] += add(years, lives, flows[own], times[own])  # type: ignore[arg-type]

    chances = {fault: float(flows[own] @ times[own]) for fault, own in members.items()}
    likeliest = sorted(chances, key=lambda fault: -chances[fault])[:_MOST_PAIRED]
    pairs = {(*one, *other): (one, other) for one, other in itertools.combinations(likeliest, 2)}
    for fault, (_, lives) in pools.living([*pairs]).items():
        is_new = lives.copy()
        for one in filter(singles.__contains__, pairs[fault]):
            is_new &= ~singles[one][0]
        if is_new.any():
            ending = sum(flows[members[one]].sum() / chances[one] for one in pairs[fault])
            rate = chances[pairs[fault][0]] * chances[pairs[fault][1]] * ending
            loss = add(pools.years(fault, lives)[is_new[lives]], is_new, rate, 1 / ending)
            for one in pairs[fault]:
                saved[members[one]] += loss * (flows * times)[members[one]] / chances[one]
    left_out = np.maximum(on_tanks - followed[:, pools.nodes], 0)
    birnbaum = saved / np.where(saved > 0, flows * times, 1)
    return Addition(counted[:, pools.nodes], 0 * left_out, left_out, birnbaum)
