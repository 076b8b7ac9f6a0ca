"""The NPI probability that a system fails within a window of time."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.given import read_data
from bddsig._inference.inputs import Design, read_signature, read_windows, shaped
from bddsig._inference.npi.survival import Forecast
from bddsig._inference.predictive import Counts, lifetime_ends
from bddsig._inference.samaniego import SamaniegoBounds
from bddsig._signature.table import Table
from bddsig._support.arrays import Figure, Floats
from bddsig._support.errors import EnclosureWarning, warn
from bddsig._support.progress import report
from bddsig._values.probability import Bounds

__all__ = ["npi_failure_between"]

_MOST_CELLS = 20_000  # of a linear programme


def npi_failure_between(
    signature: Design, data: Any, start: ArrayLike, stop: ArrayLike, *, ages: Any = None
) -> Bounds[Figure]:
    """Return the lower and upper probability that the system fails after `start`, and by `stop`.

    The system must be monotone. The other arguments are as in `npi_survival`. If the signature is
    only partly known, each bound is that of the worst or the best signature that fits, which is
    far tighter than the difference of two curves.

    With several types, of which some have no failure in the window, the lower bound comes with an
    `EnclosureWarning`.

    Examples
    --------
    >>> from bddsig import Signature
    >>> one = Signature.from_values([0, 1])
    >>> [round(end, 12) for end in npi_failure_between(one, [1, 2, 3, 4], 1.5, 3.5)]
    [0.2, 0.6]
    """
    known = signature if isinstance(signature, SamaniegoBounds) else None
    signature = read_signature(signature)
    samples, tables = read_data(data, signature.types, ages), lifetime_ends(signature)
    starts, stops, shape = read_windows(start, stop)
    first, last = (Forecast(samples, signature.sizes, times) for times in (starts, stops))
    tested = [s for s in samples if isinstance(s, FailureTimes)]
    has_failure = np.array([s.failures_by(stops) > s.failures_by(starts) for s in tested])
    is_mixed = len(tested) < len(samples)
    if is_mixed or np.any(has_failure.any(axis=0) & ~has_failure.all(axis=0)):
        warn(
            f"some types have no {'test data' if is_mixed else 'failure in the window'}, so the "
            "lower bound is an enclosure, and may not be sharp",
            EnclosureWarning,
        )

    def fall(table: Table, upper: bool) -> Floats:
        alive, dead = first.mean(table.works, upper=upper), last.mean(table.fails, upper=not upper)
        early = dead - first.mean(table.fails, upper=upper)
        return np.where(dead < alive, early, alive - last.mean(table.works, upper=not upper))

    ends = np.array([fall(tables[0], upper) for upper in (False, True)])
    if not tables[0].same_as(tables[1]):
        for upper, case in np.ndindex(ends.shape):
            report("Searching signatures", case, len(starts))
            weights = _joint(first.counts[upper], case) - _joint(last.counts[1 - upper], case)
            sign = 1 - 2 * upper
            ends[upper, case] = sign * _least(sign * weights, tables, known)
    ends = np.clip(ends, 0, 1)
    return Bounds(shaped(ends.min(axis=0), shape), shaped(ends[1], shape))


def _joint(counts: list[Counts], case: int) -> Floats:
    """Return the chance of each cell."""
    joint = np.ones(())
    for rows in counts:
        joint = np.multiply.outer(joint, rows(slice(case, case + 1))[0])
    return joint


def _least(weights: Floats, tables: tuple[Table, Table], known: SamaniegoBounds | None) -> float:
    """Bound the weighted sum of a monotone table between two, whose steps may be `known` too.

    The bound comes from the dual solution, so it holds whatever the solver's tolerances.
    """
    from scipy import optimize, sparse

    cells = np.arange(weights.size).reshape(weights.shape)
    costs, low, high = (array.ravel() for array in (weights, tables[0].works, tables[1].works))
    plain = float(np.minimum(costs * low, costs * high).sum())
    if not cells.ndim or not costs.any():
        return plain
    above, below = (
        np.concatenate([np.delete(cells, edge, axis).ravel() for axis in range(cells.ndim)])
        for edge in (0, -1)
    )
    if known is None:  # only the steps that the two tables leave open
        is_open = low[above] < high[below]
        above, below = above[is_open], below[is_open]
    if not len(above):
        return plain
    if len(np.union1d(above, below)) <= _MOST_CELLS:
        eye = sparse.eye_array(weights.size, format="csr")
        rows, limits = eye[below] - eye[above], np.zeros(len(above))
        if known is not None:
            rows = sparse.vstack([rows, -rows])
            limits = np.append(-known.lower[::-1], known.upper[::-1]).astype(float)
        unit = np.abs(costs).max()
        box = np.column_stack([np.minimum(low, high), high])
        options = {"dual_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-10}
        found = optimize.linprog(costs / unit, rows, limits, bounds=box, options=options)
        if found.success:
            duals = np.maximum(-found.ineqlin.marginals, 0) * unit
            reduced = costs + rows.T @ duals
            return max(
                plain, float(np.minimum(reduced * low, reduced * high).sum() - duals @ limits)
            )
    warn(
        "each cell of the signature took its own worst value, so the bounds for the window are an "
        "enclosure, and may not be sharp",
        EnclosureWarning,
    )
    return plain
