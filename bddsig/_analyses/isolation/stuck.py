"""Valves that fail to close, so that the next segment must be shut too. One break at a time."""

import heapq
import math
import random
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from bddsig._analyses.isolation.areas import Areas, Places
from bddsig._analyses.isolation.faults import Addition, Faults
from bddsig._analyses.isolation.phases import Phase
from bddsig._support.arrays import Floats

__all__ = ["CONFIDENCE", "stuck_costs", "stuck_valves"]

CONFIDENCE = 0.999
"""With which the bounds hold for all nodes at once, where some shutdowns are sampled."""

_MOST_SHUTDOWNS, _SAMPLES = 30_000, 30_000
_NEGLIGIBLE = 1e-13  # as a share of all breaks

_Steps: TypeAlias = dict[tuple[int, Places], float]
"""The chance that a shutdown gains or loses, by the number of the break's origin."""


class _Shutdown(NamedTuple):
    """It grows at the first valve in its `row` that fails, and those before `first` have closed."""

    rank: float
    origin: int
    chance: float
    places: Places
    row: Places
    """The segments beyond its valves."""
    first: int = 0


def stuck_valves(
    areas: Areas, valves: Sequence[tuple[int, int]], chance: float, phase: Phase, shares: Floats
) -> Addition:
    """Return what it adds, by node, if each valve between two vertices fails with this chance.

    The likeliest shutdowns are listed, and the others are sampled, always with the same seed.
    """
    origins: dict[Places, int] = {}
    shut = map(areas.shut_by, range(len(phase.odds)))
    own = np.array([origins.setdefault(places, len(origins)) for places in shut], int)
    sizes = np.array([np.bincount(own, x, len(origins)) for x in (phase.odds, phase.hazards)])
    beyond: dict[int, list[int]] = {}
    for first, second in areas.sections[np.array(valves, int).reshape(-1, 2)].tolist():
        beyond.setdefault(first, []).append(second)
        beyond.setdefault(second, []).append(first)
    listed, rest = _listed([*origins], sizes[1], beyond, chance)
    sampled, most = _sampled(rest, sizes.astype(float), beyond, chance)

    faults, gains = Faults(areas, areas.sections), np.zeros(len(origins))
    sums = np.bincount(faults.shrunk.nodes, shares)
    counted = np.zeros((2, 2, len(sums)))
    for steps, part in zip((listed, sampled), counted, strict=True):
        numbers: dict[Places, int] = {}
        rows = np.array([numbers.setdefault(places, len(numbers)) for _, places in steps], int)
        starts, chances = np.array([key[0] for key in steps], int), np.array([*steps.values()])
        weights = np.array([np.bincount(rows, chances * x[starts], len(numbers)) for x in sizes])
        losses = np.zeros(len(numbers))
        for some, is_lost in faults.lost([*numbers], np.arange(len(sums))):
            lost = is_lost.astype(float)
            part += weights[:, some] @ lost.T
            losses[some] = sums @ lost
        gains += np.bincount(starts, chances * losses[rows], len(origins))
    counted = np.maximum(counted[..., faults.shrunk.nodes], 0)
    # Bernstein's inequality, for a mean of terms between 0 and `most`.
    step = most[:, None] * math.log(4 * len(sums) / (1 - CONFIDENCE)) / _SAMPLES
    error = np.sqrt(2 * counted[1] * step) + 2 * step
    birnbaum = np.maximum(gains[own], 0) * phase.weights
    return Addition(counted.sum(axis=0), np.minimum(error, counted[1]), error, birnbaum)


def _listed(
    origins: list[Places], rates: Floats, beyond: dict[int, list[int]], chance: float
) -> tuple[_Steps, list[_Shutdown]]:
    """Follow the shutdowns from the likeliest on. Return their steps, and those left to grow."""
    steps: _Steps = {}
    queue: list[_Shutdown] = []
    sizes, least = rates.tolist(), _NEGLIGIBLE * float(rates.sum())

    def add(origin: int, reached: float, places: Places, row: Places, first: int = 0) -> None:
        if first < len(row) and (size := sizes[origin] * reached * chance) > least:
            heapq.heappush(queue, _Shutdown(-size, origin, reached, places, row, first))

    for origin, places in enumerate(origins):
        row = tuple(other for p in places for other in beyond.get(p, ()) if other not in places)
        add(origin, 1.0, places, row)
    for _ in range(_MOST_SHUTDOWNS + 4 * len(origins)):
        if not queue:
            break
        _, origin, reached, places, row, first = heapq.heappop(queue)
        new, fails = row[first], reached * chance
        grown = tuple(sorted((*places, new)))
        steps[origin, places] = steps.get((origin, places), 0) - fails
        steps[origin, grown] = steps.get((origin, grown), 0) + fails
        add(origin, reached - fails, places, row, first + 1)
        add(
            origin,
            fails,
            grown,
            tuple(p for p in (*row[first + 1 :], *beyond[new]) if p not in grown),
        )
    return steps, queue


def _sampled(
    rest: list[_Shutdown], sizes: Floats, beyond: dict[int, list[int]], chance: float
) -> tuple[_Steps, Floats]:
    """Grow other shutdowns at random. Return the steps, and the most that a sample weighs."""
    steps: _Steps = {}
    if not rest:
        return steps, np.zeros(2)
    rng, origins = random.Random(0), [own.origin for own in rest]
    grows = np.array(
        [own.chance * (1 - (1 - chance) ** (len(own.row) - own.first)) for own in rest]
    )
    rates = (grows * sizes[1, origins]).tolist()
    for own in rng.choices(rest, rates, k=_SAMPLES):
        left = own.row[own.first :]
        first = rng.choices(range(len(left)), [(1 - chance) ** k for k in range(len(left))])[0]
        grown, row = {*own.places, left[first]}, [*left[first + 1 :], *beyond[left[first]]]
        for segment in row:
            if segment not in grown and rng.random() < chance:
                grown.add(segment)
                row += beyond[segment]
        for key, sign in (((own.origin, own.places), -1), ((own.origin, tuple(sorted(grown))), 1)):
            steps[key] = steps.get(key, 0) + sign
    whole = sum(rates)
    steps = {key: count * whole / _SAMPLES / sizes[1, key[0]] for key, count in steps.items()}
    return steps, whole * (sizes[:, origins] / sizes[1, origins]).max(axis=1)


def stuck_costs(
    areas: Areas, valves: Sequence[tuple[int, int]], downtime: Floats, shares: Floats
) -> Floats:
    """Return the share of the demand that goes unserved as well, if one valve never closes.

    `downtime` has each component's share of the time.
    """
    pairs = areas.sections[np.array(valves, int).reshape(-1, 2)].tolist()
    times: dict[Places, float] = {}
    for component, own in enumerate(downtime.tolist()):
        places = areas.shut_by(component)
        times[places] = times.get(places, 0) + own
    struck: dict[int, list[Places]] = {}
    for places in times:
        for place in places:
            struck.setdefault(place, []).append(places)
    cases = [
        (valve, places, other)
        for valve, pair in enumerate(pairs)
        for near, other in (pair, pair[::-1])
        for places in struck.get(near, ())
    ]
    both = [own for _, places, other in cases for own in (places, (*places, other))]
    before, after = Faults(areas, areas.sections).losses(both, shares).reshape(-1, 2).T
    costs = np.maximum(after - before, 0) * [times[places] for _, places, _ in cases]
    return np.bincount(np.array([case[0] for case in cases], int), costs, len(pairs)).astype(float)
