"""The vectors of lifetimes that cost least at given prices for the judgements.

At these prices each component's life has a cost of its own: a polynomial with steps. The system
lives at least t if a path does, and at most t if a cut does, so for each t the best vector is a
cheapest way through the diagram. That cost is concave in the components' costs. Over an interval
of t it is therefore no less than at the Bezier control points of the polynomials, and halving the
intervals finds the least cost over all t.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from bddsig._diagram.diagram import LOWER, Diagram
from bddsig._inference.judgements.reading import Gamble, Knowledge
from bddsig._support.arrays import Array, Floats
from bddsig._support.memory import check_memory, resolve_limit

__all__ = ["Offer", "Pricing"]

_FAR = 1e12  # in units of the longest judged time: mass out there stands for mass at infinity
_NEAR = (4.0, 100.0)
_MOST_HALVINGS = 40
_MOST_INTERVALS = 200
_CHOICES_AT_ONCE = 20_000_000


class Offer(NamedTuple):
    """Columns for the programme, and a cost that no vector of lifetimes is below.

    A column has the target's value, and an entry for each judgement.
    """

    values: Floats
    entries: Floats
    least: float


class Pricing:
    """The search for the least mean of a gamble of the system's life, times `sign`.

    `knowledge` has the judgements for each level of the diagram. They become rows that are about 1
    in size, and times are taken in units of the longest that is judged.

    Attributes
    ----------
    lower, upper
        The ends of each row.
    unit
        That of the target's values.
    reaches
        Ever longer lives to search among. Only the last gives a bound.
    tolled
        The rows whose prices must be raised a little, so that rounding lets no far mass in free.
    """

    def __init__(
        self,
        diagram: Diagram,
        knowledge: Sequence[Knowledge],
        horizon: float,
        target: Gamble,
        sign: int,
    ) -> None:
        rows = [(i, g.order, g.time, *k[g]) for i, k in enumerate(knowledge) for g in k]
        table: Floats = np.array(rows, float).reshape(-1, 5)
        owners, orders, times, lower, upper = (table[:, column] for column in range(5))
        capped: Floats = np.zeros(len(knowledge))
        np.maximum.at(capped, owners.astype(int), orders * (upper < math.inf))
        caps = capped[owners.astype(int)]
        # Far mass meets the lower bounds of higher moments for free.
        kept = (orders <= np.maximum(caps, target.order)) | (horizon < math.inf)
        reach = np.where(orders > 0, lower ** (1 / np.maximum(orders, 1)), times)
        loose = upper[orders > 0] ** (1 / orders[orders > 0])
        unit = min(reach.max(initial=0) or min([*loose[loose > 0], horizon, 1e150]), horizon)
        unit = 1.0 if unit == 1e150 else 2.0 ** round(math.log2(unit))  # so that ties stay ties

        self._owners: Array = owners[kept].astype(int)
        self._orders: Array = orders[kept].astype(int)
        self._times = times[kept] / unit
        lower, upper = (end[kept] / unit**self._orders for end in (lower, upper))
        sizes = np.where((upper < 10 * lower) | (lower == 0), upper, lower)
        self._sizes = np.where((sizes > 0) & (sizes < math.inf), sizes, 1)
        self.lower, self.upper = lower / self._sizes, upper / self._sizes
        self.unit = unit**target.order

        self._is_open = horizon == math.inf
        longest = np.max(loose, where=loose < math.inf, initial=max(unit, target.time))
        last = float(longest / unit * _FAR)
        self._last: float = last if self._is_open else horizon / unit
        self.tolled = (self._orders > 0) & (self._orders >= caps[kept]) & (self._last > 1e3)
        self._target = Gamble(target.order, target.time / unit, target.until / unit)
        self._sign, self._diagram = sign, diagram
        self._degree = max(1, target.order, *self._orders)
        decades = 10.0 ** np.arange(math.ceil(math.log10(self._last)))
        self._edges = np.unique([0, *self._times, *self._target[1:], *decades])
        self.reaches = [*(reach for reach in _NEAR if 10 * reach < self._last), self._last]
        self._works = diagram.terminal_values(LOWER)[0]
        self._levels = [diagram.level(level) for level in range(len(knowledge))]

    def offer(self, prices: Floats, slack: float, reach: float) -> Offer:
        """Return the best columns with lives up to `reach`. The least cost is within `slack`."""
        weights = np.zeros((len(self._levels), len(prices)))
        weights[self._owners, np.arange(len(prices))] = -prices / self._sizes
        powers = weights @ (self._orders[:, None] == np.arange(self._degree + 1))
        powers[:, 0] = 0
        turns = [polynomial.polyroots(polynomial.polyder(row)) for row in powers if row[2:].any()]
        inner = np.concatenate([[], *turns]).real
        edges = np.unique([*self._edges, *inner, reach])
        edges = edges[(edges >= 0) & (edges <= reach)]
        search = self._for_moment if self._target.order else self._for_window
        values, lives, sides, costs, least = search(weights, powers, edges, slack)
        if self._is_open and lives[:, costs.argmin()].max() == self._last:
            least = -math.inf  # the cost may fall further
        entries = np.where(
            self._orders[:, None] > 0,
            lives[self._owners] ** self._orders[:, None],
            sides[self._owners] >= self._times[:, None],
        )
        return Offer(values, entries / self._sizes[:, None], least)

    def _controls(self, weights: Floats, powers: Floats, edges: Floats) -> tuple[Floats, ...]:
        """Return control points on each interval: of the components' costs, and of the monomials.

        Then come the time and the side of each interval's two ends. An interval ends just short
        of the next, and the last is the horizon alone.
        """
        stops = np.append(edges[1:], edges[-1])
        monomials = _bezier(self._degree, edges, stops)
        steps = weights @ ((self._orders == 0)[:, None] & (self._times[:, None] <= edges))
        costs = np.tensordot(powers, monomials, 1) + steps[:, :, None]
        return costs, monomials, np.column_stack([edges, stops]).ravel(), edges.repeat(2)

    def _for_moment(
        self, weights: Floats, powers: Floats, edges: Floats, slack: float
    ) -> tuple[Floats, Floats, Floats, Floats, float]:
        arc = int(self._sign < 0)  # that of the components which t binds
        way = slice(None, None, self._sign)  # so that they may take the points before t
        terminals = np.where(self._works == arc, 0, np.inf)
        fresh, found, best, least = edges, [], math.inf, math.inf
        for halvings in range(_MOST_HALVINGS + 1):
            costs, monomials, times, sides = self._controls(weights, powers, edges)
            costs, times, sides = costs[:, way, way], times[way], sides[way]
            is_fresh = np.isin(edges, fresh)[way]
            values = self._sign * monomials[self._target.order][way, way][is_fresh]
            so_far, places = _running_least(costs[:, :, [0, -1]].reshape(len(costs), -1), arc)
            bound = np.minimum(costs, so_far[:, ::2, None])[:, is_fresh].reshape(len(costs), -1)
            free = np.broadcast_to(so_far[:, -1:], bound.shape)
            arcs = np.stack([free, bound] if arc else [bound, free], axis=1)
            totals, choices = _cheapest(self._levels, terminals, arcs)
            totals = totals.reshape(values.shape) + values

            is_bound = choices.reshape(-1, *values.shape)[:, :, [0, -1]].reshape(len(costs), -1)
            points = np.where(is_bound == arc, places[:, is_fresh.repeat(2)], places[:, -1:])
            values, reached = (part[:, [0, -1]].ravel()[way] for part in (values, totals))
            found.append((values, times[points[:, way]], sides[points[:, way]], reached))
            best, floors = min(best, reached.min()), totals.min(axis=1)
            ranks = np.argsort(floors)[: _MOST_INTERVALS * (halvings < _MOST_HALVINGS)]
            halved = ranks[floors[ranks] < best - max(slack, 1e-12 * abs(best))]
            least = min(least, np.delete(floors, halved).min(initial=math.inf))
            if not len(halved):
                break
            starts, stops = np.sort(times.reshape(-1, 2)[is_fresh][halved]).T
            fresh = np.append(starts, (starts + stops) / 2)
            edges = np.union1d(edges, fresh)
        values, lives, sides, totals = (np.hstack(parts) for parts in zip(*found, strict=True))
        return values, lives, sides, totals, min(least, best)

    def _for_window(
        self, weights: Floats, powers: Floats, edges: Floats, slack: float
    ) -> tuple[Floats, Floats, Floats, Floats, float]:
        """Each component fails before the window, within it, or after it."""
        costs, _, times, sides = self._controls(weights, powers, edges)
        kinds = np.searchsorted(self._target[1:], sides, "right")
        ends = costs[:, :, [0, -1]].reshape(len(costs), 1, -1)
        ends = np.where(kinds == np.arange(3)[:, None], ends, np.inf)
        levels, outcomes = self._pairs
        found = []
        for outcome in np.unique(outcomes):
            terminals = np.where(outcomes == outcome, 0, np.inf)
            total, choices = _cheapest(levels, terminals, ends.min(axis=2)[:, :, None])
            if total[0] < math.inf:
                value = np.array([self._sign * float(outcome == 1)])
                points = np.take_along_axis(ends.argmin(axis=2), choices, 1)
                found.append((value, times[points], sides[points], total + value))
        values, lives, sides, totals = (np.hstack(parts) for parts in zip(*found, strict=True))
        return values, lives, sides, totals, totals.min()

    @functools.cached_property
    def _pairs(self) -> tuple[list[Array], Floats]:
        """The diagram at a window's start and at its stop, and at how many of them it works."""
        levels: list[Array] = []
        pairs = np.zeros((1, 2), np.int64)
        for rows, width in zip(self._levels, self._diagram.widths[1:].tolist(), strict=True):
            needed = 200 * len(pairs) + sum(level.nbytes for level in levels)
            check_memory(needed, resolve_limit(None), "the window's diagram", "Use the staged form")
            codes = rows[pairs[:, :1], [0, 1, 1]] * np.int64(width) + rows[pairs[:, 1:], [0, 0, 1]]
            distinct, children = np.unique(codes, return_inverse=True)
            levels.append(children.reshape(-1, 3))
            pairs = np.column_stack(np.divmod(distinct, width))
        return levels, self._works[pairs].sum(axis=1)


def _bezier(degree: int, starts: Floats, stops: Floats) -> Floats:
    """Return the control points of each power of x, by power, interval and point."""
    points = np.zeros((degree + 1, len(starts), degree + 1))
    for power, k in np.ndindex(degree + 1, degree + 1):
        for j in range(max(0, power + k - degree), min(k, power) + 1):
            share = math.comb(k, j) * math.comb(degree - k, power - j) / math.comb(degree, power)
            points[power, :, k] += share * stops**j * starts ** (power - j)
    return points


def _running_least(costs: Floats, prefers_later: int) -> tuple[Floats, Array]:
    """Return the least cost in each row up to each point, and where it is."""
    least = np.minimum.accumulate(costs, axis=1)
    is_new = costs == least if prefers_later else np.diff(least, prepend=np.inf) < 0
    return least, np.maximum.accumulate(is_new * np.arange(costs.shape[1]), axis=1)


def _cheapest(levels: Sequence[Array], terminals: Floats, arcs: Floats) -> tuple[Floats, Array]:
    """Return each case's least cost, and its arc on each level. Costs go by level, arc and case."""
    totals, taken = np.empty(arcs.shape[2]), np.empty(arcs.shape[::2], np.intp)
    stride = 1 + _CHOICES_AT_ONCE // (8 * max(map(len, levels)) + sum(map(len, levels)))
    for first in range(0, len(totals), stride):
        part = slice(first, first + stride)
        values, choices = terminals[:, None], []
        for rows, costs in zip(levels[::-1], arcs[::-1, :, part], strict=True):
            best = values[rows[:, 0]] + costs[0]
            choice = np.zeros(best.shape, np.int8)
            for arc in range(1, len(costs)):
                other = values[rows[:, arc]] + costs[arc]
                choice += (other < best) * (arc - choice)
                np.minimum(best, other, out=best)
            values = best
            choices.append(choice)
        totals[part] = values[0]
        nodes, cases = np.zeros(values.shape[1], np.intp), np.arange(values.shape[1])
        for level, (rows, choice) in enumerate(zip(levels, choices[::-1], strict=True)):
            taken[level, part] = choice[nodes, cases]
            nodes = rows[nodes, taken[level, part]]
    return totals, taken
