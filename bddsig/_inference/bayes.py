"""Bayesian predictive survival, with a beta prior or a set of them for each type and time."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.inputs import read_data, read_numbers, read_signature, read_times, shaped
from bddsig._inference.predictive import beta_binomial, count_above, monotone_ends, predict
from bddsig._inference.prior_search import least_between
from bddsig._inference.samaniego import SamaniegoBounds
from bddsig._signature.probability import Bounds, by_type, is_pair
from bddsig._signature.signature import Signature, tables_of
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._support.progress import report

__all__ = ["BetaPrior", "bayes_survival", "bayes_survival_bounds"]


@dataclass(frozen=True, kw_only=True, eq=False)
class BetaPrior:
    """A beta prior on the chance that a component outlives a time, or a set of such priors.

    Give `alpha` and `beta`, or else `strength` (their sum, worth that many tests) and `mean`. Each
    is a number, or a NumPy array with an entry for each time. A (lower, upper) pair of these for
    `strength` or `mean` makes a set of priors.

    Examples
    --------
    >>> uniform = BetaPrior(alpha=1, beta=1)
    >>> vague = BetaPrior(strength=(1, 4), mean=(0.2, 0.8))
    """

    alpha: Any = None
    beta: Any = None
    strength: Any = None
    mean: Any = None

    def __post_init__(self) -> None:
        self._ranges()

    def _ranges(self) -> list[Floats]:
        """Return the least and greatest strength, and the least and greatest mean."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        if given.keys() not in ({"alpha", "beta"}, {"strength", "mean"}):
            raise InputError("a prior needs either alpha and beta, or strength and mean")
        ends = []
        for name, value in given.items():
            if is_pair(value) and "alpha" in given:
                raise InputError("give a set of priors by ranges of strength and mean")
            for end in value if is_pair(value) else (value, value):
                what, most = f"a prior's {name}", 1 if name == "mean" else np.inf
                ends.append(read_numbers(end, what, 0, most))
                if name != "mean" and not np.all((ends[-1] > 0) & (ends[-1] < np.inf)):
                    raise InputError(f"{what} must be positive and finite, not {end!r:.60}")
        try:
            ends = list(np.broadcast_arrays(*ends))
        except ValueError:
            raise InputError("the arrays of a prior differ in shape") from None
        if "alpha" in given:
            return [ends[0] + ends[2]] * 2 + [ends[0] / (ends[0] + ends[2])] * 2
        if np.any(ends[0] > ends[1]) or np.any(ends[2] > ends[3]):
            raise InputError("a range of a prior has its lower end above its upper end")
        return ends


class _Evidence(NamedTuple):
    """What is known of one type, with an entry for each time."""

    alive: Floats
    failed: Floats
    strength: Bounds
    mean: Bounds

    def shapes(self, strength: Floats, mean: Floats) -> tuple[Floats, Floats]:
        """Return the posterior's alpha and beta."""
        return strength * mean + self.alive, strength * (1 - mean) + self.failed

    @property
    def is_set(self) -> bool:
        return not (np.array_equal(*self.strength) and np.array_equal(*self.mean))


def bayes_survival(
    signature: Signature | SamaniegoBounds, data: Any, times: ArrayLike, *, prior: Any = None
) -> Any:
    """Return the posterior predictive probability that the system works after each time.

    With s of a type's N test times above t, its working count is beta-binomial with shapes
    alpha + s and beta + N - s (Aslett, Coolen and Wilson 2015). Types are independent.

    Parameters
    ----------
    signature
        A precise signature, or an estimate, whose error `bayes_survival_bounds` gives.
    data, times
        As in `npi_survival`.
    prior
        A `BetaPrior`, or a mapping from each type to one. By default it is uniform.

    Examples
    --------
    >>> round(bayes_survival(Signature.from_values([0, 1]), [1, 2, 3], 1.5), 12)
    0.6
    """
    signature = read_signature(signature)
    table = tables_of(signature).single("single survival curve", "bayes_survival_bounds")
    flat, shape = read_times(times)
    evidence = _evidence(signature, data, flat, shape, prior)
    if any(known.is_set for known in evidence):
        raise InputError("a set of priors gives no single curve: use bayes_survival_bounds")
    return shaped(_single(table.works, evidence, len(flat)), shape)


def bayes_survival_bounds(
    signature: Signature | SamaniegoBounds, data: Any, times: ArrayLike, *, prior: Any = None
) -> Bounds:
    """Return the bounds on `bayes_survival` over sets of priors and the signature's two ends.

    The sets are those of Walter, Aslett and Coolen (2017). An optimum may lie inside the range of
    strengths; the search for it is global, and gives a true bound within 1e-10 of its value. With
    a set of priors, a signature that is not monotone gives an `EnclosureWarning`.

    Examples
    --------
    >>> one, vague = Signature.from_values([0, 1]), BetaPrior(strength=(1, 2), mean=(0, 1))
    >>> [round(end, 12) for end in bayes_survival_bounds(one, [1, 2, 3], 1.5, prior=vague)]
    [0.4, 0.8]
    """
    signature = read_signature(signature)
    flat, shape = read_times(times)
    evidence = _evidence(signature, data, flat, shape, prior)
    if any(known.is_set for known in evidence):
        tables = enumerate(monotone_ends(signature))
        least, most = (_extreme(table.works, evidence, end, len(flat)) for end, table in tables)
    else:
        least, most = (_single(t, evidence, len(flat)) for t in (signature.lower, signature.upper))
    return Bounds(shaped(np.minimum(least, most), shape), shaped(most, shape))


def _evidence(
    signature: Signature, data: Any, times: Floats, shape: tuple[int, ...], prior: Any
) -> list[_Evidence]:
    types = signature.types
    priors = by_type(BetaPrior(alpha=1, beta=1) if prior is None else prior, types, "prior")
    evidence = []
    for label, sample, given in zip(types, read_data(data, types), priors, strict=True):
        if not isinstance(given, BetaPrior):
            raise InputError(f"the prior of type {label!r} must be a BetaPrior, not {given!r:.60}")
        ranges = given._ranges()
        try:
            ranges = [np.broadcast_to(end, shape).ravel() for end in ranges]
        except ValueError:
            raise InputError(f"the prior of type {label!r} needs an entry for each time") from None
        alive = count_above(sample, times)
        strength, mean = Bounds(*ranges[:2]), Bounds(*ranges[2:])
        evidence.append(_Evidence(alive, len(sample) - alive, strength, mean))
    return evidence


def _single(cells: Floats, evidence: list[_Evidence], cases: int) -> Floats:
    return predict(cells, [e.shapes(e.strength.lower, e.mean.lower) for e in evidence], cases)


def _extreme(cells: Floats, evidence: list[_Evidence], end: int, cases: int) -> Floats:
    """Return a monotone table's least mean over the priors (end 0), or its greatest (end 1)."""
    # The posterior's shapes at the two ends of the strengths that could hold the optimum.
    segments = np.empty((cases, len(evidence), 2, 2))
    for axis, known in enumerate(evidence):
        # Where the prior mean is clear of the data, the count moves one way as the strength grows.
        mean, others = known.mean[end], cells.shape[axis] - 2
        pull = mean * (known.alive + known.failed + others) - known.alive
        rises, falls = pull >= others, pull <= 0
        best = np.where(rises, known.strength[end], known.strength[1 - end])
        for side, strength in enumerate(known.strength):
            shapes = known.shapes(np.where(rises | falls, best, strength), mean)
            segments[:, axis, side] = np.column_stack(shapes)
    results = predict(cells, [tuple(rows) for rows in segments[:, :, 0].transpose(1, 2, 0)], cases)

    is_open = np.any(segments[:, :, 0] != segments[:, :, 1], axis=(1, 2))
    distinct, names = np.unique(segments[is_open], axis=0, return_inverse=True)
    found, sign, is_sharp = np.empty(len(distinct)), 1 - 2 * end, True
    for case, rows in enumerate(distinct):
        report("Searching priors", case, len(distinct))
        table, searched = sign * cells, np.any(rows[:, 0] != rows[:, 1], axis=1)
        for axis in np.flatnonzero(~searched)[::-1]:
            counts = beta_binomial(cells.shape[axis] - 1, *rows[axis, 0, :, None])[0]
            table = np.tensordot(table, counts, (axis, 0))
        least, is_settled = least_between(table, rows[searched])
        found[case], is_sharp = sign * least, is_sharp and is_settled
    if not is_sharp:
        warn(
            "the search over priors stopped early, so these bounds are an enclosure",
            EnclosureWarning,
        )
    results[is_open] = np.clip(found[names.ravel()], cells.min(), cells.max())
    return results
