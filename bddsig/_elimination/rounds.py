"""Lower the threshold, run by run, until the chance that is skipped is small enough."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence

from bddsig._elimination.run import Job, Outcome, TooBig, TooLong, run

__all__ = ["CHEAP", "rounds", "together"]

CHEAP = 3e6
"""A number of pairs that takes a few tenths of a second."""

_EXACT = CHEAP  # pairs by the forecast, up to which an exact run comes first
_GAP_A_JOIN = 30  # thresholds: about the most that a real network's joins skip, on average
_RELIABLE = 0.02  # a mean chance of failing, below which a run may go straight for its aim
_GROWTH = 20  # of the work, from one run to the next
_LONGEST_STRIDE, _SHORTEST_STRIDE = 1e-6, 0.2  # factors between thresholds
_NOTHING = 1e-290
_STAGE = "Eliminating"


def rounds(
    job: Job,
    goal: Callable[[Outcome], float],
    *,
    aim: float | None = None,
    after: Outcome | None = None,
    most_pairs: float = math.inf,
) -> Iterator[Outcome]:
    """Yield ever tighter outcomes, until one is exact or its gap is at most its `goal`.

    The first run is exact if that is cheap, and else may try for a gap of `aim`. Without an aim the
    runs start coarse and take short strides, as suits a time limit. They may also go on `after` an
    earlier outcome. They end early once they have taken `most_pairs` in all.

    Raises
    ------
    TooBig
        If no lower threshold fits the memory limit.
    """
    joins = len(job.plan.steps) + 1
    best, too_big = after, -1.0
    allowed = CHEAP + 20 * joins if aim is None else 10 * CHEAP + 300 * joins
    if best is None and (aim == 0 or job.plan.pairs < _EXACT):
        with contextlib.suppress(TooBig, TooLong):
            yield run(job, 0.0, math.inf if aim == 0 else allowed, _STAGE)
            return
    threshold = coarse = 0.01 / joins
    if best is not None:
        threshold = _next_threshold(best, goal(best), aim)
    elif aim and job.fails.sum() < _RELIABLE * len(job.fails):
        threshold = aim / (_GAP_A_JOIN * joins)

    while most_pairs > 0:
        reached = 1.0 if best is None else best.threshold
        stage = _STAGE if best is None else f"{_STAGE}; the gap so far is {best.gap:.1g}"
        try:
            best = run(job, threshold, min(allowed, most_pairs), stage)
        except TooBig:
            too_big = threshold
        except TooLong:
            most_pairs -= allowed
            if best is None and threshold < coarse:
                threshold = coarse
            elif threshold < reached * _SHORTEST_STRIDE:
                threshold = _between(reached, threshold)
            else:
                allowed *= 4
        else:
            yield best
            if best.is_exact or best.gap <= goal(best):
                return
            most_pairs -= best.pairs + 10 * joins
            allowed, reached = max(allowed, _GROWTH * best.pairs), threshold
            is_near = not goal(best) and job.plan.pairs < allowed
            threshold = 0.0 if is_near else _next_threshold(best, goal(best), aim)
        if threshold <= too_big:
            if too_big >= reached * _SHORTEST_STRIDE or reached < _NOTHING:
                raise TooBig
            threshold = _between(reached, too_big)


def together(series: Sequence[Iterator[Outcome]]) -> Iterator[list[Outcome]]:
    """Yield the latest outcome of each series, and advance the one with the widest gap."""
    latest = [next(outcomes) for outcomes in series]
    if latest:
        yield list(latest)
    going = set(range(len(series)))
    while going:
        widest = max(going, key=lambda place: latest[place].gap)
        if outcome := next(series[widest], None):
            latest[widest] = outcome
            yield list(latest)
        else:
            going.remove(widest)


def _next_threshold(outcome: Outcome, goal: float, aim: float | None) -> float:
    # The gap falls a little more slowly than the threshold.
    stride = 0.3 * (goal / outcome.gap) ** 1.2 if goal and outcome.gap else 1e-4
    stride = min(max(stride, 1e-2 if aim is None else _LONGEST_STRIDE), _SHORTEST_STRIDE)
    return float(stride * min(outcome.threshold, outcome.gap))


def _between(high: float, low: float) -> float:
    return math.sqrt(high) * math.sqrt(low or high * _LONGEST_STRIDE)
