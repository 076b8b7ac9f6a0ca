"""Each target's chance of being cut off, as arrays, to a tolerance and within the limits."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bddsig._elimination.plan import Plan
from bddsig._elimination.rounds import CHEAP, rounds, together
from bddsig._elimination.run import Job, Outcome, TooBig
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import LimitError
from bddsig._support.memory import format_bytes

__all__ = ["Case", "Figures", "tightening", "unknown_figures"]

_DIGITS = 1e-6


class Case(NamedTuple):
    """One probability for each component, and what else is wanted, as in `Job`."""

    works: Floats
    fails: Floats
    flows: Floats | None = None
    shares: Floats | None = None


class Figures(NamedTuple):
    """Arrays by target. The truth is at most `skipped` above `cut_off`."""

    cut_off: Floats
    skipped: Floats
    frequency: Floats
    given: Floats
    """The unserved share given that each component works, and that it has failed, at least."""
    slack: Floats
    """The most that the truth is above that."""
    matters: Array
    """False for a component that is on no route to a target."""
    is_exact: bool

    @property
    def gap(self) -> float:
        """The widest gap between a target's bounds."""
        return float(self.skipped.max(initial=0))

    @property
    def upper(self) -> Floats:
        """The upper bounds."""
        return np.minimum(self.cut_off + self.skipped, 1)


def tightening(
    plan: Plan,
    targets: Sequence[int],
    cases: Sequence[Case],
    limit: int,
    tolerance: float,
    *,
    is_hurried: bool = False,
    most_pairs: float = np.inf,
) -> Iterator[list[Figures]]:
    """Yield ever tighter figures for each case, until the tolerance is met or memory runs out."""
    place = {node: i for i, node in enumerate(targets)}
    read, served = (np.array([place[n] for n in own], int) for own in (plan.targets, plan.served))
    certain = np.ones(len(targets))
    certain[read] = certain[served] = 0
    series = []
    for works, fails, flows, shares in cases:
        job = Job(plan, works, fails, limit, flows, None if shares is None else shares[read])
        series.append(_outcomes(job, tolerance, is_hurried, most_pairs))
    for outcomes in together(series):
        yield [_figures(plan, *pair, read, certain) for pair in zip(cases, outcomes, strict=True)]


def unknown_figures(targets: int, components: int) -> Figures:
    """Return the figures that hold before any work."""
    none, given = np.zeros(targets), np.zeros((2, components))
    return Figures(none, 1 - none, none, given, 1 - given, np.ones(components, bool), False)


def _outcomes(job: Job, tolerance: float, is_hurried: bool, most_pairs: float) -> Iterator[Outcome]:
    def digits(outcome: Outcome) -> float:
        return _DIGITS * float(outcome.cut_off.min(initial=1))

    last, aim = None, None if is_hurried else tolerance
    with contextlib.suppress(TooBig):
        for last in rounds(job, lambda _: tolerance, aim=aim, most_pairs=most_pairs):
            yield last
        # While it is cheap, go on for the sake of risks that are smaller than the tolerance.
        if last and last.gap > digits(last) and last.pairs < CHEAP / 3:
            yield from rounds(job, digits, aim=tolerance, after=last, most_pairs=CHEAP)
    if last is None:
        raise LimitError(
            f"even the coarsest bounds need more than the memory limit of {format_bytes(job.limit)}"
            ": raise memory_limit (--memory-limit)."
        )


def _figures(plan: Plan, case: Case, outcome: Outcome, read: Array, certain: Floats) -> Figures:
    cut_off, skipped, frequency = certain.copy(), np.zeros(len(certain)), np.zeros(len(certain))
    cut_off[read], skipped[read], frequency[read] = (
        outcome.cut_off,
        outcome.skipped,
        outcome.frequency,
    )
    given, kept = outcome.effects.T
    matters, slack = ~np.isnan(given[0]), np.zeros(given.shape)
    if case.shares is not None:
        given = np.where(matters, given + case.shares @ certain, case.shares @ cut_off)
        lost = case.shares @ skipped
        if not outcome.is_exact:
            with np.errstate(all="ignore"):
                # The second is the better bound for a rare state, but suffers from rounding.
                by_division = lost / np.array([case.works, case.fails])
                slack = np.fmin(by_division, case.shares[read].sum() - kept + plan.rounding)
            slack = np.where(matters, np.maximum(slack, 0), lost)
    return Figures(cut_off, skipped, frequency, given, slack, matters, outcome.is_exact)
