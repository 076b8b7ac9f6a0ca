"""Carry out a plan once, at one threshold."""

from typing import NamedTuple

import numpy as np

from bddsig._elimination.derivatives import carry_back, carry_forward
from bddsig._elimination.join import BYTES_LEFT, STOP, choose_pairs, join
from bddsig._elimination.plan import Plan
from bddsig._elimination.states import DOOMED, FAILED, REACHED, leaf_states
from bddsig._network.network import PERFECT
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import foresee, is_compiled, kernel
from bddsig._support.progress import report
from bddsig._support.watch import watched

__all__ = ["Job", "Outcome", "TooBig", "TooLong", "run"]

_DONE, _PAIRS_LEFT, _SKIPS = 2, 3, 4  # further places in the meter
_BYTES_A_TABLE = 400
_STEPS_A_JOIN, _STEPS_A_PAIR = 300, 60  # in plain Python


class TooBig(Exception):
    """A run would pass the memory limit."""


class TooLong(Exception):
    """A run would take more pairs than it was allowed."""


class Job(NamedTuple):
    """A plan with the probabilities of the components, and what is wanted beyond the chances."""

    plan: Plan
    works: Floats
    fails: Floats
    limit: int
    flows: Floats | None = None
    """Each component's failures in a unit of time, if frequencies are wanted."""
    shares: Floats | None = None
    """Each reading's weight, if the components' effects on the weighted sums are wanted."""


class Outcome(NamedTuple):
    """For each reading, what the pairs that were kept add up to, and a bound on the rest."""

    cut_off: Floats
    reached: Floats
    frequency: Floats
    skipped: Floats
    effects: Floats
    """The weighted sums of `cut_off`, and of both kept chances, given a component's state.

    The axes are the component, its working or failing, and the two sums. NaN marks a component
    that has no part in the plan.
    """
    threshold: float
    pairs: int
    is_exact: bool

    @property
    def gap(self) -> float:
        """The most that any reading may lack."""
        return float(self.skipped.max(initial=0))


def run(job: Job, threshold: float, most_pairs: float, stage: str) -> Outcome:
    """Run all the joins, skipping the pairs of states that are less likely than `threshold`."""
    plan, tables = job.plan, len(job.plan.leaves) + len(job.plan.steps)
    chances = np.append(np.column_stack([job.works, job.fails]), 1.0)
    flows = np.zeros(0) if job.flows is None else np.append(np.outer(job.flows, [-1, 1]), 0.0)
    shares = np.zeros(0) if job.shares is None else np.array(job.shares, float)
    last_uses = np.full(tables, -1)
    for side in range(2):
        np.maximum.at(last_uses, plan.steps[:, side], np.arange(len(plan.steps)))
    arrays = plan.leaves, plan.steps, plan.bags, plan.readings, last_uses, chances, flows, shares
    allowed = int(min(most_pairs, 2**62))
    meter = np.array([0, job.limit - _BYTES_A_TABLE * tables, 0, allowed, 0])

    def poll() -> None:
        report(stage, int(meter[_DONE]), len(plan.steps))

    def stop() -> None:
        meter[STOP] = 1

    foresee(_STEPS_A_JOIN * tables + _STEPS_A_PAIR * min(plan.pairs, most_pairs))
    poll()
    if is_compiled():
        _run(*arrays, threshold, np.ones_like(meter))  # compiles in this thread, and stops at once
        sums, effects = watched(lambda: _run(*arrays, threshold, meter), poll, stop)
    else:
        sums, effects = _run(*arrays, threshold, meter)
    if meter[_DONE] < len(plan.steps):
        raise TooLong if meter[_PAIRS_LEFT] < 0 else TooBig
    pairs = allowed - int(meter[_PAIRS_LEFT])
    cut_off, reached, frequency, skipped = sums
    effects = effects[:-1].reshape(-1, 2, 2)
    # Where much is skipped, the sum over the joins counts some of it twice.
    skipped = np.minimum(skipped, np.maximum(1 - cut_off - reached, 0) + plan.rounding)
    cut_off, reached, is_exact = np.minimum(cut_off, 1), np.minimum(reached, 1), not meter[_SKIPS]
    return Outcome(cut_off, reached, frequency, skipped, effects, threshold, pairs, is_exact)


@kernel(steps=lambda leaves, steps, *_: _STEPS_A_JOIN * (len(leaves) + len(steps)))
def _run(
    leaves: Array,
    steps: Array,
    bags: Array,
    readings: Array,
    last_uses: Array,
    chances: Floats,
    flows: Floats,
    shares: Floats,
    threshold: float,
    meter: Array,
) -> tuple[Floats, Floats]:
    sums, effects = np.zeros((4, len(readings))), np.full((len(chances), 2), np.nan)
    if meter[STOP]:
        return sums, effects
    starts = [leaf_states(leaves[leaf]) for leaf in range(len(leaves))]
    tables, weights = [start[0] for start in starts], [chances[start[1]] for start in starts]
    is_taped = len(flows) + len(shares) > 0
    tapes, skipped = _join_all(
        steps, bags, last_uses, chances, threshold, is_taped, tables, weights, meter
    )
    if len(tapes) < len(steps):
        return sums, effects

    slopes = [flows[start[1]] for start in starts[: len(starts) if len(flows) else 0]]
    if len(flows):
        carry_forward(steps, tapes, weights, slopes)
    direct = [np.zeros((len(own), 2)) for own in weights[: len(weights) if len(shares) else 0]]
    for reading in range(len(readings)):
        table, vertex, spared = readings[reading]
        for state in range(len(tables[table])):
            failed, reached = tables[table][state, FAILED], tables[table][state, REACHED]
            if spared != PERFECT and failed:
                continue
            is_cut_off = reached == DOOMED or reached & vertex != vertex
            sums[0 if is_cut_off else 1, reading] += weights[table][state]
            if len(flows) and is_cut_off:
                sums[2, reading] += slopes[table][state]
            if len(shares):
                direct[table][state, 0] = shares[reading] * is_cut_off
                direct[table][state, 1] = shares[reading]
        sums[3, reading] = skipped[table]
        if spared != PERFECT and meter[_SKIPS]:
            sums[3, reading] = skipped[table] / chances[2 * spared] if chances[2 * spared] else 1.0
    if len(shares):
        carry_back(steps, tapes, weights, direct)
        for leaf in range(len(leaves)):
            for state, place in enumerate(starts[leaf][1]):
                for side in range(2):  # the first two states have no vertex guessed as failed
                    so_far = effects[place, side] if state >= 2 else 0.0
                    effects[place, side] = so_far + direct[leaf][state, side]
    return sums, effects


@kernel
def _join_all(
    steps: Array,
    bags: Array,
    last_uses: Array,
    chances: Floats,
    threshold: float,
    is_taped: bool,
    tables: list[Array],
    weights: list[Floats],
    meter: Array,
) -> tuple[list[Array], Floats]:
    """Append each step's result. Return its tape, and the chance that each table leaves out."""
    skipped, tapes = np.zeros(len(last_uses)), [np.empty((0, 3), np.int32)][:0]
    no_states, no_weights = np.empty((0, 2), np.int64), np.empty(0)
    bytes_a_weight = 32 if is_taped else 8  # with its derivatives
    for step in range(len(steps)):
        first, second, shared, keep, due, terminals, unpaid, more_unpaid, bag = steps[step]
        a, b = tables[first], tables[second]
        a_chances = _chances(a, weights[first], unpaid, bags[bag:], chances)
        b_chances = _chances(b, weights[second], more_unpaid, bags[bag:], chances)
        order, ranges, lost, skips = choose_pairs(a, a_chances, b, b_chances, shared, threshold)
        skipped[len(tables)] = skipped[first] + skipped[second] + lost
        meter[_SKIPS] |= skips

        pairs = 0
        for i in range(len(a)):
            pairs += int(ranges[i, 1] - ranges[i, 0])
        meter[_PAIRS_LEFT] -= pairs
        meter[BYTES_LEFT] -= 12 * pairs * is_taped
        if meter[_PAIRS_LEFT] < 0 or meter[BYTES_LEFT] < 48 * (len(a) + len(b)):
            break
        tape, masks = np.empty((pairs * is_taped, 3), np.int32), (keep, due, terminals)
        states, sums, is_whole = join(
            a, weights[first], b, weights[second], order, ranges, pairs, masks, tape, meter
        )
        if not is_whole:
            break
        tables.append(states)
        weights.append(sums)
        tapes.append(tape)
        meter[BYTES_LEFT] -= states.nbytes + bytes_a_weight * len(sums)
        for used in (first, second):
            if last_uses[used] == step:
                meter[BYTES_LEFT] += tables[used].nbytes + 8 * len(weights[used]) * (not is_taped)
                tables[used] = no_states
                weights[used] = weights[used] if is_taped else no_weights
        meter[_DONE] += 1
    return tapes, skipped


@kernel
def _chances(states: Array, weights: Floats, unpaid: int, bag: Array, chances: Floats) -> Floats:
    """Multiply the weights by the chances of their guesses about these vertices."""
    if not unpaid:
        return weights
    result, row = weights.copy(), 0
    while unpaid:
        vertex, component = bag[row]
        if unpaid & vertex:
            for state in range(len(states)):
                result[state] *= chances[2 * component + (states[state, FAILED] & vertex != 0)]
        unpaid, row = unpaid & ~vertex, row + 1
    return result
