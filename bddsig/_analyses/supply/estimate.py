"""Estimate each target's chance of being cut off, from random states of the components."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from bddsig._analyses.engines.decomposition import Decomposition
from bddsig._analyses.sampling.boxes import sample_boxes
from bddsig._analyses.sampling.limits import Sampling, lower_limits
from bddsig._analyses.supply.question import SupplyQuestion
from bddsig._network.reach import Reach
from bddsig._support.arrays import Array, Floats
from bddsig._support.memory import check_memory
from bddsig._support.spread import spread
from bddsig._support.threads import thread_count

__all__ = ["Estimate", "estimate_supply"]

_DRAWS_A_BATCH = 4_000_000
_BYTES_A_DRAW = 12


class Estimate(NamedTuple):
    """Lower limits, upper limits and means, each with a row for each of the question's cases."""

    cut_off: Floats
    unserved: Floats


class _States(NamedTuple):
    reach: Reach
    targets: Array
    shares: Floats
    fails: Floats
    sampling: Sampling
    batch: int


def estimate_supply(
    question: SupplyQuestion, shares: Floats, sampling: Sampling, executor: Executor | None
) -> Estimate:
    """Return means, with limits that hold for all the targets and the unserved share at once."""
    if question.structure.oracle:
        return _from_boxes(question, shares, sampling, executor)
    fails, targets, samples = question.fails, np.array(question.targets, int), sampling.samples
    size = max(fails.shape[1], len(question.nodes))
    batch = 64 * max(1, _DRAWS_A_BATCH // (64 * size))
    needed = _BYTES_A_DRAW * size * min(batch, samples)
    check_memory(needed, question.limit, "sampling", "Use a smaller network")
    states = _States(Reach(question.wiring), targets, shares, fails, sampling, batch)
    threads, totals = min(thread_count(), question.limit // needed), np.zeros(1)
    starts = range(0, samples, batch)
    for sums in spread(_sums, states, starts, stage="Sampling", executor=executor, threads=threads):
        totals = totals + sums
    cut_off, unserved, squares = np.split(totals / samples, [-2, -1], axis=1)

    # Half of the risk goes to the targets, and half to their mean.
    risk, variances = (1 - sampling.confidence) / (4 * len(fails)), squares - unserved**2
    each, whole = (
        np.array(
            [
                lower_limits(means, samples, own, variances=spreads),
                1 - lower_limits(1 - means, samples, own, variances=spreads),
                means,
            ]
        )
        for means, own, spreads in (
            (cut_off, risk / max(len(targets), 1), None),
            (np.minimum(unserved, 1), risk, variances),
        )
    )
    return Estimate(each, whole[..., 0])


def _from_boxes(
    question: SupplyQuestion, shares: Floats, sampling: Sampling, executor: Executor | None
) -> Estimate:
    assert isinstance(question.engine, Decomposition)
    trees, cases = question.engine.trees, [*zip(question.works, question.fails, strict=True)]
    risk = (1 - sampling.confidence) / (2 * len(cases) * len(trees))
    each = [[sample_boxes(own, *case, sampling, risk, executor) for own in trees] for case in cases]
    cut_off = np.transpose(each, (2, 0, 1))
    return Estimate(cut_off, (cut_off * shares).sum(axis=2))


def _sums(states: _States, start: int) -> Floats:
    """Return for each case how often each target is cut off, and the sums of unserved, squared."""
    count = min(states.batch, states.sampling.samples - start)
    draws, rows = states.sampling.stream(start).random((states.fails.shape[1], count)), []
    for fails in states.fails:
        is_cut_off = ~states.reach.reached(draws >= fails[:, None], states.targets)
        unserved = np.einsum("t,ts->s", states.shares, is_cut_off)
        rows.append([*is_cut_off.sum(axis=1), unserved.sum(), (unserved**2).sum()])
    return np.array(rows)
