"""Lower the threshold of elimination, run by run, until the chance that is skipped is small."""

import contextlib
import math
from collections.abc import Iterator

from bddsig._analyses.engines.stopping import CHEAP, Goal
from bddsig._elimination.record import Job, Recording, TooBig, TooLong, record

__all__ = ["RELIABLE", "recordings"]

RELIABLE = 0.02
"""A mean chance of failing, below which a run may go straight for its goal."""

_EXACT = CHEAP  # pairs by the forecast, up to which an exact run comes first
_GAP_A_JOIN = 4  # thresholds: more than most real networks' joins skip, on average
_FIRST_AIM = 1e-6  # where the goal depends on the result
_BYTES_A_PAIR = 20  # of a tape, with its share of the tables
_GROWTH = 20  # of the work, from one run to the next
_LONGEST_STRIDE, _SHORTEST_STRIDE = 1e-6, 0.2  # factors between thresholds
_NOTHING = 1e-290
_STAGE = "Eliminating"


def recordings(
    job: Job, goal: Goal, *, after: Recording | None = None, guess: float | None = None
) -> Iterator[Recording]:
    """Yield ever tighter runs, until one meets the goal or the next would be beyond its reach.

    The first run is exact if that is cheap. Else it has the threshold `guess`, or one that should
    meet the goal. Runs that are hurried start coarse and take short strides, as suits a time limit.
    They may also go on `after` an earlier one.

    Raises
    ------
    TooBig
        If no lower threshold fits the memory limit.
    """
    joins, whole, left = len(job.plan.joins) + 1, job.plan.pairs, goal.reach
    allowed = CHEAP + 20 * joins if goal.is_hurried else 10 * CHEAP + 300 * joins
    is_bound = goal.is_strict or not (goal.tolerance or goal.is_limited or goal.digits)
    if after is None and (is_bound or whole < _EXACT):
        with contextlib.suppress(TooBig, TooLong):
            yield record(job, 0.0, left if is_bound else allowed, _STAGE)
            return
    if goal.is_strict:
        return
    best, too_big = after, -1.0
    threshold = coarse = 0.01 / joins
    if best is not None:
        threshold = _next_threshold(best, goal)
    elif guess is not None:
        threshold = guess
    elif not goal.is_hurried and job.fails.sum() < RELIABLE * len(job.fails):
        threshold = (goal.tolerance or _FIRST_AIM) / (_GAP_A_JOIN * joins)

    while left > 0:
        reached = 1.0 if best is None else best.threshold
        stage = _STAGE if best is None else f"{_STAGE}; the gap so far is {best.gap:.1g}"
        former = best and best._replace(circuit=None)
        room = job.limit - (best.circuit.bytes if best and best.circuit else 0)
        try:
            best = record(job._replace(limit=room), threshold, min(allowed, left), stage)
        except TooBig:
            too_big = threshold
        except TooLong:
            left -= allowed
            if best is None and threshold < coarse:
                threshold, left = coarse, max(left, min(goal.reach, CHEAP + 20 * joins))
            elif threshold < reached * _SHORTEST_STRIDE:
                threshold = _between(reached, threshold)
            else:
                allowed *= 4
        else:
            yield best
            if best.is_exact or best.gap <= _aim(best, goal):
                return
            left -= best.pairs + 10 * joins
            allowed, reached = max(allowed, _GROWTH * best.pairs), threshold
            if min(allowed, left) < 2 * best.pairs:
                return
            is_near = not _aim(best, goal) and best.pairs < whole < allowed
            fitting = job.limit / _BYTES_A_PAIR if job.is_taped else math.inf
            affordable = _affordable(former, best, min(allowed, left, max(fitting, 2 * best.pairs)))
            threshold = 0.0 if is_near else max(_next_threshold(best, goal), affordable)
        if threshold <= too_big:
            if too_big >= reached * _SHORTEST_STRIDE or reached < _NOTHING:
                raise TooBig
            threshold = _between(reached, too_big)


def _aim(run: Recording, goal: Goal) -> float:
    return float(goal.gap_allowed(run.cut_off, run.reached))


def _next_threshold(run: Recording, goal: Goal) -> float:
    # The gap falls a little more slowly than the threshold.
    aim = _aim(run, goal)
    stride = 0.3 * (aim / run.gap) ** 1.2 if aim and run.gap else 1e-4
    stride = min(max(stride, 1e-2 if goal.is_hurried else _LONGEST_STRIDE), _SHORTEST_STRIDE)
    return float(stride * min(run.threshold, run.gap))


def _affordable(former: Recording | None, run: Recording, pairs: float) -> float:
    """Forecast the threshold that takes most of so many pairs, as a power law of the work."""
    power = 0.3
    if former and former.pairs and run.threshold:
        growth = math.log(max(run.pairs / former.pairs, 1))
        power = max(growth / math.log(former.threshold / run.threshold), 0.05)
    return float(run.threshold * min((run.pairs + 1) / (0.7 * pairs), 0.8) ** (1 / power))


def _between(high: float, low: float) -> float:
    return math.sqrt(high) * math.sqrt(low or high * _LONGEST_STRIDE)
