"""A fault as two independent events: its zone is tripped, and its section is isolated.

A component is up, tripped or isolated, with the odds 1 : a : b. A zone holds its sections, so
isolation adds nothing to a trip, and independent events with the odds a / (1 + b) and b give the
three states their true chances.
"""

from typing import NamedTuple

import numpy as np

from bddsig._support.arrays import Array, Floats

__all__ = ["Phase", "Timing", "phases"]


class Timing(NamedTuple):
    """In years: how long switching takes, and how long an outage must last to count."""

    switching: float = 0.0
    longer_than: float = 0.0


class Phase(NamedTuple):
    """One of the two events, for each component."""

    occurs: Array
    odds: Floats
    hazards: Floats
    """The rate at which it begins, as far as that can set off an outage."""
    weights: Floats
    """What the component's state does to the chance that the event's place is up, as a factor."""


def phases(rates: Floats, times: Floats, trips: Array, timing: Timing) -> tuple[Phase, Phase]:
    """Return the trips and the isolations.

    Where only long outages count, a fault begins once it has lasted so long. Switching takes a
    fixed time, and the rest of the repair an exponential one, which starts afresh at any moment.
    """
    wait = timing.longer_than
    tripped = np.minimum(timing.switching, times) * trips
    rest, late = times - tripped, np.maximum(wait - tripped, 0)
    with np.errstate(all="ignore"):
        lasts = np.where(rest > 0, np.exp(-late / rest), wait == 0)
    # A fault that is mended at once still trips its zone.
    by_trip = (tripped > wait) | (trips & (timing.switching > wait == 0))
    first, second = np.maximum(tripped - wait, 0), rest * lasts
    begins = np.where(by_trip, 1, lasts)
    spare = 1 + rates * (tripped - first + (rest - second))  # the odds of the uncounted states
    a, b, entry = (rates * x / spare for x in (first, second, begins))
    scale = (1 + rates * times) / spare / np.where(times > 0, times, np.inf)
    trip = Phase(
        by_trip, a / (1 + b), entry / (1 + b) * by_trip, (first + wait) * by_trip * scale / (1 + b)
    )
    weights = (second * (1 + trip.odds) + wait * begins * ~by_trip) * scale
    hazards = entry * np.where(by_trip, b / (1 + b), 1)
    return trip, Phase((rest > 0) | ~by_trip, b, hazards, weights)
