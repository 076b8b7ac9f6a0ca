"""Bayesian predictive survival, with a beta prior or a set of them for each type and time."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.bayes.prior_search import least_between
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.given import read_data
from bddsig._inference.inputs import Design, read_numbers, read_signature, read_times, shaped
from bddsig._inference.predictive import (
    Counts,
    beta_counts,
    binomial_counts,
    monotone_ends,
    predict,
)
from bddsig._inference.thinning import after_failures, thin
from bddsig._signature.signature import Signature, tables_of
from bddsig._support.arrays import Array, Figure, Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._support.progress import report
from bddsig._values.probability import Bounds, by_type, is_pair

__all__ = ["BetaPrior", "bayes_survival", "bayes_survival_bounds"]

_STRENGTHS = 8  # pieces of a range, with censored data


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


class _Observed(NamedTuple):
    """What is known of one type, with an entry for each time."""

    sample: FailureTimes
    size: int
    alive: Floats
    failed: Floats
    strength: Bounds
    mean: Bounds

    def shapes(self, strength: Floats, mean: Floats) -> tuple[Floats, Floats]:
        """Return the posterior's alpha and beta."""
        return strength * mean + self.alive, strength * (1 - mean) + self.failed

    def at(self, cases: Array) -> "_Observed":
        """Return what is known at some of the times."""
        ranges = (Bounds._make(end[cases] for end in ends) for ends in (self.strength, self.mean))
        return _Observed(self.sample, self.size, self.alive[cases], self.failed[cases], *ranges)

    @property
    def is_censored(self) -> Array:
        """Whether some unit's state at each time is unknown."""
        return self.alive + self.failed < self.sample.units

    @property
    def is_set(self) -> bool:
        return not (np.array_equal(*self.strength) and np.array_equal(*self.mean))


class _Untested(NamedTuple):
    """A type with a distribution: its chances of working and of failing, by end, kind and time."""

    size: int
    chances: Floats

    def at(self, cases: Array) -> "_Untested":
        return _Untested(self.size, self.chances[..., cases])

    @property
    def is_censored(self) -> Array:
        return np.zeros(self.chances.shape[-1], bool)

    @property
    def is_set(self) -> bool:
        return not np.array_equal(*self.chances)


_Known: TypeAlias = _Observed | _Untested


@overload
def bayes_survival(signature: Design, data: Any, times: float, *, prior: Any = None) -> float: ...
@overload
def bayes_survival(
    signature: Design, data: Any, times: ArrayLike, *, prior: Any = None
) -> Floats: ...
def bayes_survival(signature: Design, data: Any, times: ArrayLike, *, prior: Any = None) -> Figure:
    """Return the posterior predictive probability that the system works after each time.

    With s of a type's N test times above t, its working count is beta-binomial with shapes
    alpha + s and beta + N - s (Aslett, Coolen and Wilson 2015). Types are independent.

    Parameters
    ----------
    signature
        A precise signature, or an estimate, whose error `bayes_survival_bounds` gives.
    data, times
        As in `npi_survival`. Beyond a censored time there is only `bayes_survival_bounds`.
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
        raise InputError(
            "a set of priors or of distributions gives no single curve: use bayes_survival_bounds"
        )
    if any(known.is_censored.any() for known in evidence):
        raise InputError(
            "beyond a censored time the result depends on where the prior expects earlier "
            "failures, which it does not say: use bayes_survival_bounds"
        )
    return shaped(_single(table.works, evidence, len(flat)), shape)


@overload
def bayes_survival_bounds(
    signature: Design, data: Any, times: float, *, prior: Any = None
) -> Bounds[float]: ...
@overload
def bayes_survival_bounds(
    signature: Design, data: Any, times: ArrayLike, *, prior: Any = None
) -> Bounds[Floats]: ...
def bayes_survival_bounds(
    signature: Design, data: Any, times: ArrayLike, *, prior: Any = None
) -> Bounds[Figure]:
    """Return the bounds on `bayes_survival` over sets of priors and the signature's two ends.

    The sets are those of Walter, Aslett and Coolen (2017). An optimum may lie inside the range of
    strengths; the search for it is global, and gives a true bound within 1e-10 of its value. With
    a set of priors, a signature that is not monotone gives an `EnclosureWarning`.

    Beyond a right-censored time, the bounds cover every Dirichlet process that has the given beta
    prior at that time. With a range of strengths they are then an enclosure.

    Examples
    --------
    >>> one, vague = Signature.from_values([0, 1]), BetaPrior(strength=(1, 2), mean=(0, 1))
    >>> [round(end, 12) for end in bayes_survival_bounds(one, [1, 2, 3], 1.5, prior=vague)]
    [0.4, 0.8]
    """
    signature = read_signature(signature)
    flat, shape = read_times(times)
    evidence = _evidence(signature, data, flat, shape, prior)
    censored = np.any([np.zeros(len(flat), bool), *(e.is_censored for e in evidence)], axis=0)
    is_set = any(known.is_set for known in evidence)
    tables = monotone_ends(signature) if is_set or censored.any() else tables_of(signature).ends
    least, most = ends = np.empty((2, len(flat)))
    plain, cases = [known.at(~censored) for known in evidence], int(np.sum(~censored))
    for end, cells in enumerate(table.works for table in tables):
        found = _extreme(cells, plain, end, cases) if is_set else _single(cells, plain, cases)
        ends[end, ~censored] = found
        if censored.any():
            counts = [_censored_counts(known.at(censored), end) for known in evidence]
            ends[end, censored] = predict(cells, counts, len(flat) - cases)
    tested = [known for known in evidence if isinstance(known, _Observed)]
    if not all(np.array_equal(*known.at(censored).strength) for known in tested):
        warn(
            "with censored data and a range of strengths, these bounds are an enclosure",
            EnclosureWarning,
        )
    return Bounds(shaped(np.minimum(least, most), shape), shaped(most, shape))


def _evidence(
    signature: Signature, data: Any, times: Floats, shape: tuple[int, ...], prior: Any
) -> list[_Known]:
    samples = dict(zip(signature.types, read_data(data, signature.types), strict=True))
    types = [label for label, sample in samples.items() if isinstance(sample, FailureTimes)]
    priors = by_type(BetaPrior(alpha=1, beta=1) if prior is None else prior, types, "prior")
    evidence: list[_Known] = []
    for (label, sample), size in zip(samples.items(), signature.sizes, strict=True):
        if not isinstance(sample, FailureTimes):
            evidence.append(
                _Untested(size, np.array([sample.chances(times, end) for end in (0, 1)]))
            )
            continue
        if not isinstance(given := priors[types.index(label)], BetaPrior):
            raise InputError(f"the prior of type {label!r} must be a BetaPrior, not {given!r:.60}")
        ranges = given._ranges()
        try:
            ranges = [np.broadcast_to(end, shape).ravel() for end in ranges]
        except ValueError:
            raise InputError(f"the prior of type {label!r} needs an entry for each time") from None
        failed = sample.failures_by(times)
        alive = sample.at_risk(times) - failed + sample.failures_by(times, inclusive=False)
        strength, mean = Bounds(*ranges[:2]), Bounds(*ranges[2:])
        evidence.append(_Observed(sample, size, alive, failed, strength, mean))
    return evidence


def _counts(known: _Known, first: Floats, second: Floats) -> Counts:
    """Return the counts from a posterior's shapes, or from the chances of working and failing."""
    return (binomial_counts if isinstance(known, _Untested) else beta_counts)(
        known.size, first, second
    )


def _single(cells: Floats, evidence: list[_Known], cases: int) -> Floats:
    counts = [
        _counts(
            e, *e.chances[0] if isinstance(e, _Untested) else e.shapes(e.strength[0], e.mean[0])
        )
        for e in evidence
    ]
    return predict(cells, counts, cases)


def _censored_counts(known: _Known, end: int) -> Counts:
    """Return counts that no prior's are below (end 0), or above.

    The prior's weight on failing by the time does most harm if it lies at that very time, and
    least if it lies at 0, before any unit is censored.
    """
    if isinstance(known, _Untested):
        return _counts(known, *known.chances[end])
    mean, tails = known.mean[end], []
    pieces = 1 if np.array_equal(*known.strength) else _STRENGTHS
    for weakest, strongest in itertools.pairwise(np.geomspace(*known.strength, pieces + 1)):
        alpha = mean * (strongest if end else weakest)
        beta = (1 - mean) * (weakest if end else strongest)
        weights, rows = alpha if end else weakest, np.empty((len(mean), known.size + 1))
        for weight in np.unique(weights):
            failures, places = np.unique(known.failed[weights == weight], return_inverse=True)
            table = after_failures(known.sample, known.size, failures, float(weight))
            rows[weights == weight] = table[places]
        rows = thin(rows, alpha + (known.sample.units if end else known.alive), beta)
        tails.append(rows[:, ::-1].cumsum(axis=1))
    extreme = np.max(tails, axis=0) if end else np.min(tails, axis=0)
    chances: Floats = np.diff(extreme, axis=1, prepend=0)[:, ::-1]
    return lambda part: chances[part]


def _extreme(cells: Floats, evidence: list[_Known], end: int, cases: int) -> Floats:
    """Return a monotone table's least mean over the priors (end 0), or its greatest (end 1)."""
    # The posterior's shapes at the two ends of the strengths that could hold the optimum.
    segments = np.empty((cases, len(evidence), 2, 2))
    for axis, known in enumerate(evidence):
        if isinstance(known, _Untested):
            segments[:, axis] = known.chances[end].T[:, None]
            continue
        # Where the prior mean is clear of the data, the count moves one way as the strength grows.
        mean, others = known.mean[end], cells.shape[axis] - 2
        pull = mean * (known.alive + known.failed + others) - known.alive
        rises, falls = pull >= others, pull <= 0
        best = np.where(rises, known.strength[end], known.strength[1 - end])
        for side, strength in enumerate(known.strength):
            shapes = known.shapes(np.where(rises | falls, best, strength), mean)
            segments[:, axis, side] = np.column_stack(shapes)
    firsts = zip(evidence, segments[:, :, 0].transpose(1, 2, 0), strict=True)
    results = predict(cells, [_counts(known, *rows) for known, rows in firsts], cases)

    is_open = np.any(segments[:, :, 0] != segments[:, :, 1], axis=(1, 2))
    distinct, names = np.unique(segments[is_open], axis=0, return_inverse=True)
    found, sign, is_sharp = np.empty(len(distinct)), 1 - 2 * end, True
    for case, rows in enumerate(distinct):
        report("Searching priors", case, len(distinct))
        table, searched = sign * cells, np.any(rows[:, 0] != rows[:, 1], axis=1)
        for axis in np.flatnonzero(~searched)[::-1]:
            counts = _counts(evidence[axis], *rows[axis, 0, :, None])(slice(None))[0]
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
