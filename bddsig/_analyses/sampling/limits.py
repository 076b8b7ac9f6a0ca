"""How much to sample, and confidence limits that hold for all the cells of a table at once.

Bonferroni's inequality shares the risk among the cells, so it does not matter that they come from
the same samples. Whatever is then computed from the limits as bounds has the same confidence.
"""

import math
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from bddsig._signature.table import Table
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError

__all__ = ["Sampling", "confidence_limits", "lower_limits", "optional_sampling", "read_sampling"]

_HALVINGS = 64


class Sampling(NamedTuple):
    """What was asked of an estimate."""

    samples: int
    confidence: float
    entropy: list[int]

    def stream(self, start: int) -> "np.random.Generator":
        """Return the random numbers of the batch that begins with this sample."""
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=(start,)))


def read_sampling(samples: object, rng: Any, confidence: object) -> Sampling:
    """Check the options of an estimate."""
    if (
        not isinstance(samples, Integral)
        or isinstance(samples, bool)
        or not 0 < int(samples) < 2**53
    ):
        raise InputError(f"samples must be a positive whole number, not {samples!r}")
    if not isinstance(confidence, Real) or not 0 < float(confidence) < 1:
        raise InputError(f"confidence must be between 0 and 1, such as 0.95, not {confidence!r}")
    try:
        entropy = np.random.default_rng(rng).integers(2**32, size=4).tolist()
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a whole number from 0 up or a numpy Generator, not {rng!r}"
        ) from None
    return Sampling(int(samples), float(confidence), entropy)


def optional_sampling(samples: object, rng: Any, confidence: object) -> Sampling | None:
    """As `read_sampling`, where samples may be left out."""
    if samples is None and rng is not None:
        raise InputError("rng (--seed) has no effect here: nothing is random without samples")
    return None if samples is None else read_sampling(samples, rng, confidence)


def confidence_limits(
    estimates: tuple[Table, Table],
    samples: int,
    confidence: float,
    *,
    is_boolean: bool,
    is_monotone: bool,
    variances: Floats | None = None,
) -> tuple[Table, Table]:
    """Return a limit below the lower table, and one above the upper."""
    shape = estimates[0].works.shape
    # With all or none of each type working, a cell has just one state, and so no error.
    corners = np.ix_(*([0, length - 1] for length in shape))
    risk = (1 - confidence) / (2 * max(1, math.prod(shape) - 2 ** len(shape)))

    def below(means: Floats, complements: Floats) -> tuple[Floats, Floats]:
        limits = lower_limits(means, samples, risk, is_boolean=is_boolean, variances=variances)
        rest = np.array(1 - limits)
        limits[corners], rest[corners] = means[corners], complements[corners]
        return limits, rest

    lower = Table(*below(estimates[0].works, estimates[0].fails))
    upper = Table(*below(estimates[1].fails, estimates[1].works)[::-1])
    if is_monotone:
        return lower.envelope(above=True), upper.envelope(above=False)
    return lower, upper


def lower_limits(
    means: Floats,
    samples: int,
    risk: float,
    *,
    is_boolean: bool = True,
    variances: Floats | None = None,
) -> Floats:
    """Return limits that are each above the truth with at most this risk.

    The samples are 0 or 1 if `is_boolean`, and else within [0, 1], as they are with `variances`.
    These allow the empirical Bernstein bound (Maurer and Pontil 2009), which shares the risk.
    """
    solve = _clopper_pearson if is_boolean and variances is None else _hoeffding
    risk /= 1 if variances is None else 2
    distinct = np.unique(means)
    limits = solve(distinct, samples, risk)[np.searchsorted(distinct, means.ravel())]
    limits = limits.reshape(means.shape)
    if variances is not None and samples > 1:
        log = math.log(2 / risk) / (samples - 1)
        limits = np.maximum(
            limits, means - np.sqrt(2 * np.maximum(variances, 0) * log) - 7 * log / 3
        )
    return np.array(limits)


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
