"""Availability and outage frequency at given rates, as arrays, from either engine."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bddsig._analyses.engines.choice import (
    advising,
    is_computed,
    plan_for,
    sums_for_derivatives,
)
from bddsig._analyses.engines.elimination import Sums
from bddsig._analyses.engines.stopping import ALL_DIGITS, warn_of_gap
from bddsig._analyses.mixture import Mixture
from bddsig._analyses.rates import RateArrays
from bddsig._diagram.passes.frequency import frequency
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError

__all__ = ["Outages", "outages"]

_DIGITS = 1e-10


class Outages(NamedTuple):
    """Lower and upper values, each with an entry for each case."""

    up: Floats
    down: Floats
    frequency: Floats
    by_component: Callable[[], Floats]
    """The part of the frequency in which each component is the last to fail."""
    is_exact: bool


def outages(structure: Structure, rates: RateArrays, limit: int, tolerance: float) -> Outages:
    """Return the figures of a monotone structure: exact, or for a network within a tolerance."""
    chances, flows = rates.chances, rates.flows
    plan = plan_for(structure, limit)
    if plan or (tolerance and is_computed(structure, limit, is_whole=True)):
        *_, sums = sums_for_derivatives(structure, plan, *chances[:2], limit, tolerance)
        if sums and ((found := _from_sums(rates, sums)).is_exact or tolerance):
            warn_of_gap(sums.gap * (not found.is_exact), tolerance, memory=limit)
            return found

    with advising(structure):
        mixture = Mixture(structure, limit)
    if not mixture.is_precise:
        raise InputError(
            "this system's structure function is imprecise, so it has no outage frequency: "
            "reliability_bounds takes a Repair too, and bounds the availability"
        )
    total = np.zeros((3, len(flows)))
    for weight, diagram, columns in mixture.terms:
        total += weight * frequency(diagram, *(x[:, columns] for x in (*chances[:2], flows)))

    def by_component() -> Floats:
        gains = mixture.conditionals(*chances[:2], all_digits=False).difference
        return np.array([flows * np.maximum(gains, 0)] * 2)

    up, down, outages = (np.array([values, values]) for values in total)
    return Outages(up, down, outages, by_component, True)


def _from_sums(rates: RateArrays, sums: Sums) -> Outages:
    gaps, is_rounding = sums.skipped[:, 0].copy(), sums.meets(ALL_DIGITS)
    how_often, parts = np.empty((2, len(gaps))), np.empty((2, *sums.works.shape))
    for case, flows in enumerate(rates.flows):
        passes = sums.derivatives(case)
        low, high, counted = rates.outages(case, passes, 1)[:, 0]
        effects = passes and passes.effects(np.ones(1))
        is_rounding[case] &= high - low <= _DIGITS * counted
        if effects and is_rounding[case]:
            gaps[case], how_often[:, case], parts[:, case] = 0, counted, flows * effects.counted
        else:
            how_often[:, case] = low, high
            parts[:, case] = flows * (effects.gain if effects else np.array([[0], [1]]))
    up, down = (np.minimum([x[:, 0], x[:, 0] + gaps], 1) for x in (sums.reached, sums.cut_off))
    return Outages(up, down, how_often, lambda: parts, bool(is_rounding.all()))
