"""A linear programme over the masses of a lifetime, with a column for every point of the axis.

The judged times cut the axis into pieces, on each of which every gamble is a polynomial. So is the
reduced cost, and its least value over the whole continuum lies at an end or a turning point. That
point enters the basis, and that value turns the dual solution into a true bound. So each optimum
is known from both sides: a distribution reaches one value, and none can pass the other.

Each piece includes its right end, which stands for the limit from the left. Infinity is a column
too: it has no mass, and adds only to the highest moment.

A variance can be the sixteenth digit of a moment, and a tiny mass far out can hold most of a mean.
No scaling brings all that within a solver's floats, so this simplex method runs in long decimals.
"""

import copy
import decimal
import functools
import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bddsig._inference.judgements.polynomials import falls_by, turning_points, value
from bddsig._inference.judgements.reading import Gamble, Knowledge
from bddsig._support.arrays import Array
from bddsig._support.progress import report

__all__ = ["Programme", "Solution", "long_decimals"]

_DIGITS = 200
_ZERO, _ONE, _INFINITY = Decimal(0), Decimal(1), Decimal("inf")
_GAP = Decimal("1e-13")
_ROOM = Decimal("1e-26")  # far below what floats can tell apart
_FEASIBLE = Decimal("1e-40")
_NUDGE = Decimal("1e-60")  # parts the rows' limits, so that the method cannot go in circles
_NOISE = Decimal("1e-110")
_MOST_PIVOTS = 3000
_MASS, _NOTHING = Gamble(0), Gamble(0, math.inf)


def long_decimals() -> AbstractContextManager[decimal.Context]:
    """Return the context in which a programme and its results are to be used."""
    return decimal.localcontext(decimal.Context(prec=_DIGITS))


class Solution(NamedTuple):
    """A bound that the minimum is not below, and the value that a distribution reaches.

    `last_atom` is a time past that distribution's atoms and every turn of the reduced cost.
    """

    bound: Decimal
    reached: Decimal
    last_atom: Decimal
    is_sharp: bool


class _Variable(NamedTuple):
    """Mass at `x`, or in the limit just before it; or else the slack of a row."""

    x: Decimal = _ZERO
    is_limit: bool = False
    row: int | None = None


_WIDENING = _Variable(row=-1)


class Programme:
    """The distributions on [0, horizon] that meet some judgements, or come nearest to it.

    `top` is the highest order that is judged or will be asked for. With a `margin`, each piece
    stops short of the next by that share, which leaves out the limits.

    Attributes
    ----------
    widening
        The least share by which the judgements' ends must move for a distribution to meet them.
    """

    def __init__(self, knowledge: Knowledge, horizon: float, top: int, margin: float = 0) -> None:
        self._horizon, self._top, self._margin = horizon, top, _exact(margin)
        # Rows say: sign * E gamble + slack = limit. The first is the total mass, without a slack.
        self._rows, limits = [(_MASS, 1)], [_ONE]
        for gamble, ends in knowledge.items():
            for sign, end in ((-1, ends.lower), (1, ends.upper)):
                if end > 0 if sign < 0 else end < (math.inf if gamble.order else 1):
                    self._rows.append((gamble, sign))
                    limits.append(sign * _exact(end))
        times = [g.time for g in knowledge] + [horizon]
        times += [end ** (1 / g.order) for g, ends in knowledge.items() if g.order for end in ends]
        typical = [time for time in times if 0 < time < math.inf] or [1.0]
        self._least_time, self._scale = _exact(min(typical)), _exact(float(np.median(typical)))
        self._cap = _exact(knowledge.get(Gamble(top), (0, math.inf))[1])
        sizes = [
            abs(b) or self._least_time**g.order
            for (g, _), b in zip(self._rows, limits, strict=True)
        ]
        self._sizes = np.array(sizes, object)
        nudges = [_NUDGE * size * Decimal(math.log1p(i)) for i, size in enumerate(sizes)]
        self._limits = np.array(limits, object) + nudges
        self._stretch = np.array([_ZERO, *(-abs(limit) for limit in limits[1:])], object)

        self._basis = [_Variable(row=row) for row in range(len(limits))]
        self._inverse = np.eye(len(limits), dtype=int).astype(object) * _ONE
        self._values = self._limits.copy()
        self._pivot(_Variable(), 0)
        self.widening = self._find_feasible()

    def minimum(self, target: Gamble, sign: int, known: float) -> Solution:
        """Minimise the target's mean times `sign`, which is `known` to be no less than a value."""
        floor = Decimal("1e-30") * self._least_time**target.order
        found = copy.copy(self)._descend(target, sign, _exact(known), _GAP, floor)
        return found._replace(is_sharp=found.is_sharp and self.widening < 1e-6)

    def last_atom(self, moment: Gamble, most: float) -> float:
        """Return a time that no life passes if a moment is at most this, or else infinity.

        There is one if the moment can be no smaller, for then all mass lies where the reduced cost
        is 0.
        """
        cap = _exact(most) * (1 - 10 * _ROOM)
        found = copy.copy(self)._descend(moment, 1, _ZERO, _ROOM, _ROOM * cap, cap)
        return math.inf if found.reached < cap else float(found.last_atom)

    def _find_feasible(self) -> Decimal:
        """Minimise the widening, and then make it a part of the limits."""
        stretch = self._inverse @ self._stretch
        short = [row for row, amount in enumerate(self._values) if amount < 0]
        if not short:
            return _ZERO
        if not all(stretch[row] for row in short):
            return _INFINITY
        self._pivot(_WIDENING, max(short, key=lambda row: self._values[row] / stretch[row]))
        widening = self._descend(_NOTHING, 0, _ZERO, _GAP, _FEASIBLE).reached
        if _WIDENING in self._basis:
            row = self._basis.index(_WIDENING)
            self._limits = self._limits - widening * self._stretch
            self._values[row] = _ZERO
            weights = np.abs(self._inverse[row] * self._stretch)
            self._pivot(_Variable(row=int(np.argmax(weights))), row)
            self._values[row] = _NOISE * abs(self._limits[self._basis[row].row])
            self._cap *= 1 + widening
        return widening if widening > _FEASIBLE else _ZERO

    def _descend(
        self,
        target: Gamble,
        sign: int,
        bound: Decimal,
        gap: Decimal,
        floor: Decimal,
        enough: Decimal = -_INFINITY,
    ) -> Solution:
        for pivots in range(_MOST_PIVOTS):
            if pivots % 20 == 19:
                report("Extending", 0, 1)
            costs = [
                _ONE
                if c == _WIDENING
                else _ZERO
                if c.row is not None
                else sign * self._at(target, c)
                for c in self._basis
            ]
            reached, duals = costs @ self._values, costs @ self._inverse
            allowed = max(gap * abs(reached), floor)
            # Beyond this, the highest moment breaks a judgement or is worse than what is reached.
            reach = reached if sign > 0 and target.order == self._top else self._cap * 2
            entering, least, last = self._price(target, sign, duals, allowed, reach)
            bound = max(bound, duals @ self._limits + least)
            is_done = reached - bound <= allowed or reached < enough
            if is_done or entering is None or not self._pivot(entering):
                break
        atoms = (column.x for column in self._basis if column.x < _INFINITY)
        return Solution(bound, reached, max([last, *atoms]), abs(reached - bound) <= 1000 * allowed)

    def _price(
        self, target: Gamble, sign: int, duals: Array, allowed: Decimal, reach: Decimal
    ) -> tuple[_Variable | None, Decimal, Decimal]:
        """Return the column to enter, a bound on the mean reduced cost, and its last turn."""
        gains = duals * self._sizes
        gains[np.abs(gains) <= _NOISE * np.abs(gains).max()] = _ZERO
        if gains[1:].max(initial=0) > 0:
            return _Variable(row=1 + int(np.argmax(gains[1:]))), -_INFINITY, _ZERO
        duals = gains / self._sizes
        terms = [(g, -dual * s) for (g, s), dual in zip(self._rows, duals, strict=True)]
        terms.append((target, Decimal(sign)))
        cost, toll = [_ZERO] * (self._top + 1), _ZERO
        for gamble, factor in terms:
            cost[gamble.order] += factor if gamble.order else 0
        if self._horizon == math.inf and self._top:
            # A toll on the highest moment keeps the least cost at a finite point.
            toll = allowed / 4
            rate = toll / max(reach, _NOISE * self._least_time**self._top)
            if cost[-1] < -rate / 2:
                return _Variable(_INFINITY), -_INFINITY, _ZERO
            cost[-1] += rate
        turns, least, best, entering = turning_points(cost), _ZERO, _ZERO, None
        steps = [(g, factor) for g, factor in terms if not g.order and factor]
        for side, start, stop, is_open in self._pieces(target):
            cost[0] = sum((factor for g, factor in steps if g.time <= side < g.until), _ZERO)
            # Without a cap on the highest moment there is no toll, and the cost may have no least.
            if stop == _INFINITY and (far := falls_by([abs(cost[0]) + 1, *cost[1:]])):
                stop, least = max(far, start), -_INFINITY
            points = [start, *(x for x in [*turns, stop] if start < x <= stop and x < _INFINITY)]
            # From far out, a step to the least cost would only shorten the way by a share.
            near = max(start, self._scale)
            digits = (points[-1] / near).adjusted() if points[-1] > 4 * near else 0
            points += [2 * near.scaleb(digits >> k) for k in range(1, digits.bit_length() + 1)]
            for x in points:
                reduced = value(cost, x)
                least = min(least, reduced)
                gain = reduced / (1 + (x / self._scale) ** self._top if x else 1)
                if gain < best and reduced < -allowed / 8:
                    best, entering = gain, _Variable(x, x == stop and is_open)
        return entering, least - toll, max(turns, default=_ZERO)

    def _pieces(self, target: Gamble) -> Iterator[tuple[float, Decimal, Decimal, bool]]:
        """Yield each piece's time, its ends, and whether the next piece owns the right one."""
        gambles = [target, *(gamble for gamble, _ in self._rows)]
        times = {time for g in gambles for time in (g.time, g.until) if time < math.inf}
        sides = sorted(time for time in times if time <= self._horizon)
        stops = [_exact(side) * (1 - self._margin) for side in sides[1:]] + [_exact(self._horizon)]
        for side, stop in zip(sides, stops, strict=True):
            yield side, _exact(side), stop, side != sides[-1]

    def _at(self, gamble: Gamble, column: _Variable) -> Decimal:
        if column.x == _INFINITY:
            return Decimal(gamble.order == self._top)
        if gamble.order:
            return column.x**gamble.order
        x, start, stop = column.x, _exact(gamble.time), _exact(gamble.until)
        return Decimal(start < x <= stop if column.is_limit else start <= x < stop)

    def _pivot(self, entering: _Variable, row: int | None = None) -> bool:
        """Bring a column into the basis, in place of this row's or of the first to run out."""
        if entering == _WIDENING:
            change = self._inverse @ self._stretch
        elif entering.row is not None:
            change = self._inverse[:, entering.row]
        else:
            change = self._inverse @ [sign * self._at(g, entering) for g, sign in self._rows]
        if row is None:
            falling = [row for row, rate in enumerate(change) if rate > 0]
            if not falling:
                return False
            row = min(falling, key=lambda row: self._values[row] / change[row])
        line, amount = self._inverse[row] / change[row], self._values[row] / change[row]
        self._inverse, self._values = (
            self._inverse - np.outer(change, line),
            self._values - change * amount,
        )
        self._inverse[row], self._values[row] = line, amount
        self._basis = [*self._basis[:row], entering, *self._basis[row + 1 :]]
        return True


@functools.lru_cache(maxsize=4096)
def _exact(number: float) -> Decimal:
    """Take a float for the short decimal that it may have been typed as: 0.01 is 0.1 squared."""
    short = f"{number:.15g}"
    return Decimal(short if float(short) == number else float(number))
