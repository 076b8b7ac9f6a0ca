"""Column generation: the least mean of a gamble over all joint distributions of the lifetimes.

The programme has a row for each judgement, and a column for each vector of lifetimes that has been
found so far. The solver only proposes prices for the rows. At any prices, the least cost of all
vectors gives a true bound (weak duality), whatever the solver's tolerances and whenever it stops.
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from bddsig._inference.judgements.pricing import Offer, Pricing
from bddsig._support.arrays import Floats
from bddsig._support.progress import report

__all__ = ["Minimum", "least_mean"]

_GAP, _ENOUGH, _SHARP, _ROUGH = 1e-9, 1e-7, 1e-6, 1e-3  # gaps, as shares of the value
_SMALL = 0.05  # a smaller value counts as this, in its unit
_FEASIBLE = 1e-9
_TOLL, _LAST_TOLL = 1e-8, 1e-12
_SMOOTHING = 0.8  # the weight of the best prices so far, which calms the solver's (Wentges)
_DEAREST = 1e6
_MOST_ROUNDS = 5_000
_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
_SOLVERS = [
    ("highs-ds", _OPTIONS | {"presolve": False}),
    ("highs-ipm", _OPTIONS | {"maxiter": 1000}),
    ("highs-ds", {}),
]


class Minimum(NamedTuple):
    """A value that the least mean is not below, and one that a distribution reaches, or inf."""

    bound: float
    reached: float
    is_sharp: bool


def least_mean(pricing: Pricing, known: float, deadline: float) -> Minimum:
    """Raise a `known` lower bound until it is sharp, or the clock passes the deadline."""
    rows, bound, reaches = len(pricing.lower), known / pricing.unit, pricing.reaches
    centre = prices = np.zeros(rows)
    columns = _scaled(pricing.offer(centre, math.inf, reaches[0]))
    height, reached, penalty, size, stage = -math.inf, math.inf, 10.0, 1.0, 1
    before = math.inf
    for done in range(_MOST_ROUNDS):
        report("Extending", done, _MOST_ROUNDS)
        if time.monotonic() > deadline or not (found := _solve(pricing, columns, penalty)).success:
            break
        duals, prices = found.eqlin.marginals, found.eqlin.marginals[1:]
        is_feasible = found.x[-2 * rows :].sum() <= _FEASIBLE or not rows
        reached, size = found.fun if is_feasible else reached, max(abs(found.fun), _SMALL)
        if reached - bound <= _GAP * size:
            break
        # Wild prices would make every column a far one, so the near lives are settled first.
        is_last = stage == len(reaches)
        loose = max(_GAP * size, 0.02 * min(found.fun - height, size))
        for weight, slack in ((_SMOOTHING, loose), (_SMOOTHING**4, loose / 10), (0, _GAP * size)):
            tried = weight * centre + (1 - weight) * prices
            offers = [_priced(pricing, tried, _TOLL, slack, reaches[stage - 1])]
            if offers[0].least > height:
                centre, height = tried, offers[0].least
            if offers[0].least < found.fun - size:  # a wild price, so these are all far
                offers += [_priced(pricing, tried, _TOLL, slack, r) for r in reaches[: stage - 1]]
            fresh = np.hstack([_scaled(offer) for offer in offers])
            if (gains := duals @ fresh[1:] - fresh[0]).max() > _GAP:
                break
        bound = max(bound, height) if is_last else bound
        if gains.max() <= _GAP or found.fun - height <= (_ENOUGH if is_last else _ROUGH) * size:
            if not is_last:
                stage, height = stage + 1, -math.inf
            elif is_feasible or penalty >= _DEAREST * max(1, abs(bound)):
                break
            else:
                penalty *= 10
        losses = columns[0] - duals @ columns[1:] - found.x[: columns.shape[1]]
        # Columns are dropped only after a gain, or else the search could go round in circles.
        most, before = 30 + 3 * rows if found.fun < before - _GAP else None, found.fun
        kept, new = np.argsort(losses)[:most], np.argsort(-gains)[: 10 + rows]
        columns = np.column_stack([columns[:, kept], fresh[:, new[gains[new] > _GAP]]])
    for tried in (prices, centre) if reached - bound > _GAP * size else ():
        bound = max(bound, _priced(pricing, tried, _LAST_TOLL, _GAP * size, reaches[-1]).least)
    return Minimum(bound * pricing.unit, reached * pricing.unit, reached - bound <= _SHARP * size)


def _priced(pricing: Pricing, prices: Floats, toll: float, slack: float, reach: float) -> Offer:
    """Return the best columns at these prices, with the bound that they give as the `least`."""
    prices = prices - toll * pricing.tolled * np.maximum(np.abs(prices), 1)
    prices = np.where(pricing.upper == math.inf, np.maximum(prices, 0), prices)
    offer = pricing.offer(prices, slack, reach)
    refund = prices @ np.where(prices < 0, pricing.upper, pricing.lower)
    return offer._replace(least=float(offer.least + refund))


def _scaled(offer: Offer) -> Floats:
    """Return the distinct columns, with the value and the mass on top, and no entry above 1."""
    columns = np.unique(
        np.vstack([offer.values, np.ones_like(offer.values), offer.entries]), axis=1
    )
    return np.asarray(columns / np.abs(columns).max(axis=0))


def _solve(pricing: Pricing, columns: Floats, penalty: float) -> Any:
    """Mix these columns at the least cost. A row may miss its interval, at a penalty."""
    from scipy.optimize import linprog

    rows, count = len(pricing.lower), columns.shape[1]
    eye = np.eye(rows + 1, rows, -1)
    limits = np.tile([0, np.inf], (count + 3 * rows, 1))
    limits[count : count + rows] = np.column_stack([pricing.lower, pricing.upper])
    costs = np.concatenate([columns[0], np.zeros(rows), np.full(2 * rows, penalty)])
    problem = {"A_eq": np.hstack([columns[1:], -eye, eye, -eye]), "b_eq": np.eye(1, rows + 1)[0]}
    for method, options in _SOLVERS:
        if (
            found := linprog(costs, bounds=limits, method=method, options=options, **problem)
        ).success:
            break
    return found
