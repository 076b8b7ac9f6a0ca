"""Valves that fail to close, so that the next segment must be shut too. One break at a time."""

import heapq
from collections.abc import Sequence

import numpy as np

from bddsig._analyses.isolation.areas import Areas, Places
from bddsig._analyses.isolation.faults import Addition, Faults
from bddsig._analyses.isolation.phases import Phase
from bddsig._support.arrays import Floats

__all__ = ["stuck_costs", "stuck_valves"]

_MOST_SHUTDOWNS = 60_000
_NEGLIGIBLE = 1e-13  # as a share of all breaks


def stuck_valves(
    areas: Areas, valves: Sequence[tuple[int, int]], chance: float, phase: Phase, shares: Floats
) -> Addition:
    """Return what it adds, by node, if each valve between two vertices fails with this chance.

    The shutdowns are followed from the likeliest on. One that is not counts as the smaller one from
    which it would have grown.
    """
    origins: dict[Places, int] = {}
    shut = map(areas.shut_by, range(len(phase.odds)))
    own = np.array([origins.setdefault(places, len(origins)) for places in shut], int)
    sizes = np.array([np.bincount(own, x, len(origins)) for x in (phase.odds, phase.hazards)])
    beyond: dict[int, list[int]] = {}
    for first, second in areas.sections[np.array(valves, int).reshape(-1, 2)].tolist():
        beyond.setdefault(first, []).append(second)
        beyond.setdefault(second, []).append(first)
    steps, missed = _grow([*origins], sizes[0], beyond, chance)

    numbers: dict[Places, int] = {}
    rows = np.array([numbers.setdefault(places, len(numbers)) for _, places in steps], int)
    starts, chances = np.array([origin for origin, _ in steps], int), np.array([*steps.values()])
    weights = np.array([np.bincount(rows, chances * x[starts], len(numbers)) for x in sizes])
    faults, losses = Faults(areas, areas.sections), np.zeros(len(numbers))
    sums = np.bincount(faults.shrunk.nodes, shares)
    counted = np.zeros((2, len(sums)))
    for some, is_lost in faults.lost([*numbers], np.arange(len(sums))):
        lost = is_lost.astype(float)
        counted += weights[:, some] @ lost.T
        losses[some] = sums @ lost
    gains = np.bincount(starts, chances * losses[rows], len(origins))
    return Addition(
        np.maximum(counted[:, faults.shrunk.nodes], 0),
        np.outer(sizes @ missed, np.ones(areas.nodes)),
        np.maximum(gains[own], 0) * phase.weights,
    )


def _grow(
    origins: list[Places], odds: Floats, beyond: dict[int, list[int]], chance: float
) -> tuple[dict[tuple[int, Places], float], Floats]:
    """Return the chance that each break's shutdowns gain or lose, and that which is not followed.

    A shutdown has its valves in a row. It grows at the first of them that fails, and the valves
    before that one are known to be closed.
    """
    steps: dict[tuple[int, Places], float] = {}
    queue: list[tuple[float, int, float, Places, Places, int]] = []
    sizes, least = odds.tolist(), _NEGLIGIBLE * float(odds.sum())
    for origin, places in enumerate(origins):
        row = tuple(other for p in places for other in beyond.get(p, ()) if other not in places)
        queue += [(-sizes[origin] * chance, origin, 1.0, places, row, 0)] * bool(row)
    heapq.heapify(queue)
    for _ in range(_MOST_SHUTDOWNS + 4 * len(origins)):
        if not queue or -queue[0][0] <= least:
            break
        _, origin, reached, places, row, first = heapq.heappop(queue)
        new, fails, closes = row[first], reached * chance, reached * (1 - chance)
        grown = tuple(sorted((*places, new)))
        steps[origin, places] = steps.get((origin, places), 0) - fails
        steps[origin, grown] = steps.get((origin, grown), 0) + fails
        if first + 1 < len(row):
            entry = -sizes[origin] * closes * chance, origin, closes, places, row, first + 1
            heapq.heappush(queue, entry)
        if row := tuple(p for p in (*row[first + 1 :], *beyond[new]) if p not in grown):
            heapq.heappush(queue, (-sizes[origin] * fails * chance, origin, fails, grown, row, 0))
    missed = np.zeros(len(origins))
    for _, origin, reached, _, row, first in queue:
        missed[origin] += reached * (1 - (1 - chance) ** (len(row) - first))
    return steps, missed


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
