"""Estimate a computed structure function, by sampling only the boxes that are still open."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from bddsig._analyses.sampling.limits import Sampling, lower_limits
from bddsig._computed.boxes import Boxes
from bddsig._computed.oracle import Oracle
from bddsig._computed.rule import State
from bddsig._support.arrays import Floats
from bddsig._support.spread import spread

__all__ = ["sample_boxes"]

_BATCH = 1000


class _Draws(NamedTuple):
    oracle: Oracle
    fixed: list[tuple[State, int]]
    ceilings: Floats
    fails: Floats
    sampling: Sampling


def sample_boxes(
    tree: Boxes,
    works: Floats,
    fails: Floats,
    sampling: Sampling,
    risk: float,
    executor: Executor | None,
) -> Floats:
    """Return the chance of failing: a lower and an upper limit, each with this risk, and a mean."""
    nodes, lost, _ = tree.leaves()
    masses, count, samples = tree.masses(works, fails)[nodes], len(tree.open), sampling.samples
    least, ceilings = (masses * lost).sum(), 1 - lost[:count]
    gaps = masses[:count] * ceilings
    if not (gap := gaps.sum()):
        return np.full(3, least)
    places = sampling.stream(samples).choice(count, samples, p=gaps / gap)
    draws = _Draws(tree.oracle, [*tree.fixed(nodes[places])], ceilings[places], fails, sampling)
    starts = range(0, samples, _BATCH)
    losses = spread(_loss, draws, starts, stage="Sampling", executor=executor, threads=1)
    mean = np.clip([sum(losses) / samples], 0, 1)
    low, high = (lower_limits(own, samples, risk, is_boolean=False) for own in (mean, 1 - mean))
    return np.asarray(least + gap * np.concatenate([low, 1 - high, mean]))


def _loss(draws: _Draws, start: int) -> float:
    """Return the sum of the shares by which some states fall short of the best in their boxes."""
    rng, total = draws.sampling.stream(start), 0.0
    for place, (failed, working) in enumerate(draws.fixed[start : start + _BATCH], start):
        drawn = np.flatnonzero(rng.random(len(draws.fails)) < draws.fails).tolist()
        found = draws.oracle.glance(failed.union(own for own in drawn if not working >> own & 1))
        total += 1 - float(found.weight[0]) / draws.ceilings[place]
    return total
