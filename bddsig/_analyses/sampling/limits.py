"""Confidence limits that hold for all the cells of a table at once.

Bonferroni's inequality shares the risk among the cells, so it does not matter that they come from
the same samples. Whatever is then computed from the limits as bounds has the same confidence.
"""

import math

import numpy as np

from bddsig._signature.table import Table
from bddsig._support.arrays import Floats

__all__ = ["confidence_limits"]

_HALVINGS = 64


def confidence_limits(
    estimates: tuple[Table, Table],
    samples: int,
    confidence: float,
    *,
    is_boolean: bool,
    is_monotone: bool,
) -> tuple[Table, Table]:
    """Return a limit below the lower table, and one above the upper."""
    shape = estimates[0].works.shape
    # With all or none of each type working, a cell has just one state, and so no error.
    corners = np.ix_(*([0, length - 1] for length in shape))
    risk = (1 - confidence) / (2 * max(1, math.prod(shape) - 2 ** len(shape)))
    solve = _clopper_pearson if is_boolean else _hoeffding

    def below(means: Floats, complements: Floats) -> tuple[Floats, Floats]:
        distinct = np.unique(means)
        limits = solve(distinct, samples, risk)[np.searchsorted(distinct, means.ravel())]
        limits, rest = limits.reshape(shape), (1 - limits).reshape(shape)
        limits[corners], rest[corners] = means[corners], complements[corners]
        return limits, rest

    lower = Table(*below(estimates[0].works, estimates[0].fails))
    upper = Table(*below(estimates[1].fails, estimates[1].works)[::-1])
    if is_monotone:
        return lower.envelope(above=True), upper.envelope(above=False)
    return lower, upper


def _clopper_pearson(means: Floats, samples: int, risk: float) -> Floats:
    """Return the exact lower limits of binomial proportions."""
    from scipy.special import betaincinv

    successes = np.rint(means * samples)
    limits = betaincinv(np.maximum(successes, 1), samples - successes + 1, risk)
    return np.where(successes > 0, limits, 0)


def _hoeffding(means: Floats, samples: int, risk: float) -> Floats:
    """Return lower limits for the means of any variables in [0, 1].

    A sample mean of x or more has a chance of at most exp(-samples KL(x, mean)), by theorem 1 of
    Hoeffding (1963).
    """
    from scipy.special import rel_entr

    low, high = np.zeros_like(means), means
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        divergence = rel_entr(means, middle) + rel_entr(1 - means, 1 - middle)
        is_excluded = samples * divergence >= -math.log(risk)
        low, high = np.where(is_excluded, middle, low), np.where(is_excluded, high, middle)
    return low
