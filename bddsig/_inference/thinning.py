"""The number of working components, when their chance of working is a product of beta variables.

Right-censored data give such a product: a factor Beta(r - d + w, d) for each time at which d of r
units at risk failed, where w is the weight that the method adds to the survivors. Each factor thins
the working count by a beta-binomial. Failures with no censoring between them share one factor.
"""

import numpy as np

from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.predictive import beta_binomial
from bddsig._support.arrays import Floats
from bddsig._support.native.jit import foresee, kernel
from bddsig._support.progress import report

__all__ = ["after_failures", "fail_in_turn", "thin"]

_MOST_IN_TURN = 2000  # failures; for more, `thin` is quicker


def after_failures(sample: FailureTimes, size: int, failures: Floats, weight: float) -> Floats:
    """Return the count's distribution after each of these numbers of the sample's failures.

    The numbers are distinct and in order.
    """
    before = sample.failures_by(sample.times, inclusive=False)
    lost = np.append(0, sample.censored.cumsum())[:-1]
    # A piece ends where a unit is censored, or where a distribution is wanted.
    stops = np.union1d((before + sample.failed)[sample.censored > 0], failures)
    stops = stops[stops <= failures.max(initial=-1)]
    steps = np.diff(stops, prepend=0)
    place = np.maximum(np.searchsorted(before, stops, "left") - 1, 0)
    shapes = sample.units - stops - (lost[place] if len(lost) else 0) + weight
    foresee(size * np.minimum(steps, _MOST_IN_TURN).sum() / 2)

    rows, state = np.empty((len(failures), size + 1)), np.zeros(size + 1)
    state[-1] = 1
    pieces = zip(shapes.tolist(), steps.tolist(), np.searchsorted(failures, stops), strict=True)
    for done, (shape, count, row) in enumerate(pieces):
        if not done % 64:
            report("Predicting", done, len(stops))
        if count <= _MOST_IN_TURN:
            fail_in_turn(state, shape, int(count))
        else:
            state = thin(state[None], np.array([shape]), np.array([count]))[0]
        rows[row] = state
    return rows


@kernel(steps=lambda chances, shape, count: len(chances) * count / 2)
def fail_in_turn(chances: Floats, shape: float, count: int) -> None:
    """Thin a distribution in place by Beta(shape, count), as `count` factors Beta(a, 1).

    Under one of those, k working components lose one more with chance k / (a + k).
    """
    for step in range(count):
        a, falling = shape + step, 0.0
        for k in range(len(chances) - 1, 0, -1):
            share = (chances[k] + falling) / (a + k)
            chances[k], falling = share * a, share * k
        chances[0] += falling


def thin(rows: Floats, alpha: Floats, beta: Floats) -> Floats:
    """Thin each row's distribution by its own Beta(alpha, beta)."""
    size = rows.shape[1] - 1
    kept, results = beta_binomial(size, alpha, beta), np.zeros_like(rows)
    for n in range(size, 0, -1):
        results[:, : n + 1] += rows[:, n, None] * kept
        # Leave out one of the n at random, to have the distribution for n - 1.
        share = np.arange(1, n + 1) / n
        kept = kept[:, :-1] * share[::-1] + kept[:, 1:] * share
    results[:, 0] += rows[:, 0]
    return results
