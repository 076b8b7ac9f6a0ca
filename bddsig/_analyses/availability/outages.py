"""Availability and outage frequency at given rates, as arrays, from either engine."""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bddsig._analyses.engines import (
    TRY_A_TOLERANCE,
    advising,
    all_digits,
    eliminate_exactly,
    jobs_for,
)
from bddsig._analyses.mixture import Mixture
from bddsig._analyses.rates import RateArrays
from bddsig._diagram.passes.frequency import frequency
from bddsig._elimination.rounds import rounds
from bddsig._elimination.run import Job, Outcome, TooBig
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, warn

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
    jobs = [
        job._replace(flows=own, shares=np.ones(1))
        for job, own in zip(jobs_for(structure, chances, limit), flows, strict=False)
    ]
    outcomes = _within(jobs, tolerance) if tolerance else eliminate_exactly(structure, jobs)
    if outcomes and ((found := _from_outcomes(rates, outcomes)).is_exact or tolerance):
        return found

    with advising(structure, TRY_A_TOLERANCE):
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


def _within(jobs: list[Job], tolerance: float) -> list[Outcome] | None:
    found = []
    for job in jobs:
        last = None
        with contextlib.suppress(TooBig):
            for last in rounds(job, lambda _: tolerance, aim=tolerance):  # noqa: B007
                pass
        if last is None:
            return None
        if last.gap > tolerance:
            warn(f"the memory limit stopped the work at a gap of {last.gap:.2g}")
        found.append(last)
    return found


def _from_outcomes(rates: RateArrays, outcomes: list[Outcome]) -> Outages:
    up, down, outages, parts, is_exact = [], [], [], [], True
    for case, outcome in enumerate(outcomes):
        gap, flows = outcome.gap, rates.flows[case]
        less, more = (float(margin[0]) for margin in rates.margins(case, outcome.skipped))
        with np.errstate(all="ignore"):
            above = np.fmin(gap / rates.times[case], flows)
        is_rounding = gap <= all_digits(outcome) and less + more <= _DIGITS * outcome.frequency[0]
        if outcome.is_exact or is_rounding:
            gap, less, more, above = 0.0, 0.0, 0.0, 0 * flows
        else:
            is_exact = False
        up.append(outcome.reached[0] + np.array([0, gap]))
        down.append(outcome.cut_off[0] + np.array([0, gap]))
        outages.append(outcome.frequency[0] + np.array([-less, more]))
        if_up, if_down = outcome.effects[..., 0].T
        part = np.nan_to_num(flows * (if_down - if_up))
        parts.append([part - gap * rates.rates[case], part + above])
    ends = (np.maximum(np.swapaxes(values, 0, 1), 0) for values in (up, down, outages, parts))
    working, failing, how_often, by_component = ends
    return Outages(
        np.minimum(working, 1), np.minimum(failing, 1), how_often, lambda: by_component, is_exact
    )
