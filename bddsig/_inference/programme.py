"""A linear programme over the masses of a lifetime, on a grid that grows where it is needed.

The judged times cut the axis into pieces, on each of which every gamble is a polynomial. So is the
reduced cost, and its least value over the whole continuum is found from the roots of a derivative.
That point joins the grid, and that value turns the solver's dual solution into a true bound.

Each piece includes its right end, which stands for the limit from the left. A column is divided by
1 + x**top, so infinity is a point like any other: it has no mass, and adds only to the top moment.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from bddsig._inference.judgements import Gamble, Knowledge
from bddsig._support.arrays import Array, Floats

__all__ = ["FEASIBLE", "Programme"]

FEASIBLE = 1e-9
"""Judgements that miss by less than this share of their size count as met."""
_SOLVER = 1e-10
_TOLERANCES = {"primal_feasibility_tolerance": _SOLVER, "dual_feasibility_tolerance": _SOLVER}
_MOST_ROUNDS = 60
_MASS = Gamble(0)


class Solution(NamedTuple):
    """A bound that the minimum is not below, the value reached, and the last atom that took."""

    bound: float
    reached: float
    last_atom: float


class Programme:
    """The distributions on [0, horizon] that meet some judgements, with time in units of `scale`.

    With a `margin`, each piece stops short of the next by that share, which leaves out the limits.
    """

    def __init__(
        self, knowledge: Knowledge, target: Gamble, horizon: float, scale: float, margin: float = 0
    ) -> None:
        self._scale, self._target = scale, target
        self._top = max(gamble.order for gamble in [target, *knowledge])
        starts = sorted({g.time for g in [_MASS, target, *knowledge] if g.time <= horizon})
        self._times = np.array(starts)
        self._starts = self._times / scale
        self._stops = np.maximum(
            np.append(self._starts[1:] * (1 - margin), horizon / scale), self._starts
        )
        # Rows say: factor * E gamble <= limit.
        self._gambles, factors, limits = [], [], []
        for gamble, ends in knowledge.items():
            most = math.inf if gamble.order else 1
            for sign, end in ((-1, ends.lower), (1, ends.upper)):
                if end > 0 if sign < 0 else end < most:
                    size = end / scale**gamble.order
                    unit = max(size, 1e-6) if size and gamble.order else 1
                    self._gambles.append(gamble)
                    factors.append(sign / unit)
                    limits.append(sign * size / unit)
        self._factors, self._limits = np.array(factors), np.array(limits)
        self._slack = np.zeros(len(limits))
        highest = knowledge.get(Gamble(self._top), (0, math.inf))[1] ** (1 / max(self._top, 1))
        self._reach = min(highest, horizon) / scale
        self._grid = []
        for start, stop in zip(self._starts, self._stops, strict=True):
            points = [*np.geomspace(1 / 16, 16, 17), *np.linspace(start, min(stop, start + 2), 9)]
            self._grid.append(np.unique(np.clip([*points, stop], start, stop)))

    def violation(self) -> float:
        """Return how far the judgements are from being met, and let the grid meet them so far."""
        rows = len(self._limits)
        for _ in range(_MOST_ROUNDS):
            columns = self._on_grid()
            costs = np.append(np.zeros(columns.shape[1]), np.ones(rows))
            elastic = np.vstack([np.zeros((2, rows)), -np.eye(rows)])
            found = self._solve(costs, np.hstack([columns, elastic]), self._limits)
            if found is None:
                break
            self._slack = np.maximum(found.x[columns.shape[1] :], 0)
            if found.fun <= _SOLVER / 100 or not self._refine(self._duals(found, 0, 1), 1)[2]:
                break
        return float(self._slack.sum())

    def minimum(self, sign: int) -> Solution:
        """Minimise the target's mean times `sign`."""
        bound, reached, atom, unit, tries = -math.inf, math.inf, 0.0, 1.0, 0
        for _ in range(_MOST_ROUNDS):
            columns, points = self._on_grid(), np.concatenate(self._grid)
            found = self._solve(sign * columns[0] / unit, columns, self._limits + self._slack)
            if found is None:
                if tries == 4:
                    break
                self.violation()
                self._slack += _SOLVER * (10**tries - 1)
                tries += 1
                continue
            reached = found.fun * unit
            atom = points[(found.x > FEASIBLE) & (points < math.inf)].max(initial=0)
            duals = self._duals(found, sign, unit)
            divided, plain, has_grown = self._refine(duals, unit)
            reach = self._reach**self._top
            if self._target.order == self._top > 0:  # only distributions near the optimum matter
                reach = min(reach, 2 * abs(reached) + 1)
            shortfall = max(plain, divided * (1 + reach)) if divided else 0
            bound = max(bound, shortfall - duals[1] - duals[2:] @ self._limits)
            finer = min(max(abs(reached), 1e-6), 1)
            if reached - bound <= _SOLVER * finer or not (has_grown or finer < unit / 10):
                break
            unit = finer
        size = self._scale**self._target.order
        return Solution(float(bound * size), float(reached * size), float(atom * self._scale))

    def _solve(self, costs: Floats, columns: Floats, limits: Floats) -> Any:
        from scipy.optimize import linprog

        problem = {"A_ub": columns[2:], "b_ub": limits, "A_eq": columns[1:2], "b_eq": [1]}
        found = linprog(costs, **problem, options={**_TOLERANCES, "presolve": False})
        return found if found.success else None

    def _duals(self, found: Any, sign: int, unit: float) -> Floats:
        """Return the weights of a column's entries in its reduced cost."""
        rows = np.maximum(-found.ineqlin.marginals, 0) * unit
        return np.array([sign, -found.eqlin.marginals[0] * unit, *rows])

    def _terms(self, piece: int) -> tuple[Array, Floats]:
        """Return the power of x, and its factor, for the target, the mass and each row."""
        gambles = [self._target, _MASS, *self._gambles]
        is_on = [gamble.time <= self._times[piece] for gamble in gambles]
        return np.array([g.order for g in gambles]), np.append([1, 1], self._factors) * is_on

    def _columns(self, piece: int, points: Floats) -> Floats:
        powers, factors = self._terms(piece)
        small, inverse = np.minimum(points, 1), 1 / np.maximum(points, 1)
        values = small ** powers[:, None] * inverse ** (self._top - powers[:, None])
        return np.asarray(factors[:, None] * values / (small**self._top + inverse**self._top))

    def _on_grid(self) -> Floats:
        return np.hstack([self._columns(*piece) for piece in enumerate(self._grid)])

    def _refine(self, duals: Floats, unit: float) -> tuple[float, float, bool]:
        """Add points of negative reduced cost.

        Return the least reduced cost, with and without the columns' divisor, and whether any was
        added.
        """
        divisor = np.bincount([0, self._top]) * 1.0
        divided, plain, has_grown = 0.0, 0.0, False
        for piece, grid in enumerate(self._grid):
            powers, factors = self._terms(piece)
            cost = polynomial.polytrim(np.bincount(powers, duals * factors))
            slope = polynomial.polyder(cost)
            quotient = polynomial.polysub(
                polynomial.polymul(slope, divisor),
                polynomial.polymul(cost, polynomial.polyder(divisor)),
            )
            quotient = polynomial.polytrim(quotient, 1e-15 * np.abs(quotient).max())
            roots = np.append(polynomial.polyroots(slope), polynomial.polyroots(quotient)).real
            points = np.unique(np.clip([*roots, 0, math.inf], grid[0], grid[-1]))
            reduced = duals @ self._columns(piece, points)
            divided = min(divided, reduced.min())
            plain = min(plain, polynomial.polyval(points[points < math.inf], cost).min())
            if grid[-1] == math.inf and len(cost) > 1 and cost[-1] < 0:
                plain = -math.inf
            for point in np.setdiff1d(points[reduced < -_SOLVER * unit], grid):
                place = np.searchsorted(grid, point)
                around = np.linspace(grid[place - 1], min(grid[place], 2 * point), 12)
                self._grid[piece] = np.union1d(self._grid[piece], [point, *around])
                has_grown = True
        return divided, plain, has_grown
