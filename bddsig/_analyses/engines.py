"""Choose between the diagram and elimination, for the chance that a network works."""

import contextlib
from collections.abc import Iterator
from numbers import Real

from bddsig._analyses.outlook import diagram_seconds
from bddsig._elimination.rounds import CHEAP, rounds
from bddsig._elimination.run import Job, Outcome, TooBig, TooLong, run
from bddsig._structures.structure import Structure
from bddsig._support.errors import InputError, LimitError
from bddsig._values.probability import Chances

__all__ = [
    "TRY_A_TOLERANCE",
    "advising",
    "all_digits",
    "check_tolerance",
    "eliminate_exactly",
    "is_in_reach",
    "is_quick",
    "jobs_for",
]

TRY_A_TOLERANCE = "If the components are reliable, bounds with tolerance (--tolerance) are quick."

_FEW, _MANY = 50, 2000  # components: up to these, the diagram is always or often the quicker
_A_MOMENT = 0.2  # seconds
_SECONDS_TO_ORDER = 2e-4  # for each component
_DIGITS = 1e-13
_TRIAL = 1e7  # pairs
_HOPELESS = 0.01  # a gap from which those will not reach all digits
_PATIENCE = 3600  # seconds


def check_tolerance(tolerance: object) -> float:
    """Refuse a tolerance that is no gap between probabilities."""
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) <= 1:
        raise InputError(f"the tolerance must be a number from 0 to 1, not {tolerance!r}")
    return float(tolerance)


def is_quick(structure: Structure, limit: int) -> bool:
    """Return whether the diagram is at hand, or takes only a moment."""
    size = len(structure.parts.types)
    if structure.compiled or size <= _FEW:
        return True
    return size <= _MANY and diagram_seconds(structure, limit) <= _A_MOMENT


def jobs_for(structure: Structure, chances: Chances, limit: int) -> list[Job]:
    """Return a job for each case, or none if elimination is not possible or not worth a thought."""
    if not structure.drawing or is_quick(structure, limit) or not structure.plan:
        return []
    return [Job(structure.plan, *case, limit) for case in zip(*chances[:2], strict=True)]


def is_in_reach(structure: Structure, job: Job, cases: int = 1) -> bool:
    """Return whether exact elimination is forecast to end in good time, and before the diagram."""
    seconds = structure.eliminated + cases * job.plan.seconds(job.plan.pairs)
    return seconds < _PATIENCE and seconds < diagram_seconds(structure, job.limit)


def all_digits(outcome: Outcome) -> float:
    """Return the gap that is lost in the rounding of the chances of both working and failing."""
    return _DIGITS * float(min(outcome.cut_off[0], outcome.reached[0]))


def eliminate_exactly(structure: Structure, jobs: list[Job]) -> list[Outcome] | None:
    """Return outcomes with all their digits, or None where the diagram is the better way."""
    if not jobs:
        return None
    plan, limit = jobs[0].plan, jobs[0].limit
    # A diagram serves all later questions, so it is built once elimination has cost as much.
    spent, trial = structure.eliminated, _TRIAL
    least = len(jobs) * plan.seconds(min(plan.pairs, CHEAP))
    if spent + least > _SECONDS_TO_ORDER * len(jobs[0].works) or len(jobs[0].works) <= _MANY:
        left = (diagram_seconds(structure, limit) - spent) / len(jobs)
        if left < plan.seconds(min(plan.pairs, CHEAP / 10)):
            return None
        trial = min(trial, plan.pairs_in(left))
    outcomes = []
    for done, job in enumerate(jobs):
        if not (outcome := _pruned(job, trial) or _whole(structure, job, len(jobs) - done)):
            return None
        structure.eliminated += plan.seconds(outcome.pairs)
        outcomes.append(outcome)
    return outcomes


@contextlib.contextmanager
def advising(structure: Structure, advice: str) -> Iterator[None]:
    """Add to the refusal of a diagram what elimination can do, where it can."""
    try:
        yield
    except LimitError as error:
        if not (structure.drawing and structure.plan):
            raise
        raise LimitError(f"{error} {advice}") from None


def _pruned(job: Job, most_pairs: float) -> Outcome | None:
    """Skip only what rounding would lose, if that is quick."""
    with contextlib.suppress(TooBig):
        for outcome in rounds(job, all_digits, aim=1e-6, most_pairs=most_pairs):
            if outcome.gap <= all_digits(outcome):
                return outcome
            if outcome.gap > _HOPELESS:
                break
    return None


def _whole(structure: Structure, job: Job, cases: int) -> Outcome | None:
    if is_in_reach(structure, job, cases):
        seconds = 2 * diagram_seconds(structure, job.limit) / cases
        with contextlib.suppress(TooBig, TooLong):
            return run(job, 0.0, job.plan.pairs_in(seconds), "Eliminating")
    return None
