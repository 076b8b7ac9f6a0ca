"""Real polynomials in decimals of any length. Coefficients start with the constant."""

import itertools
from collections.abc import Sequence
from decimal import Context, Decimal

__all__ = ["falls_by", "turning_points", "value"]

_CLOSE = Decimal("1e-35")  # at a turning point, the value then has twice as many digits
_MOST_STEPS = 400
_SHORT = Context(prec=6)


def value(coefficients: Sequence[Decimal], x: Decimal) -> Decimal:
    """Return the polynomial's value."""
    total = Decimal(0)
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def falls_by(coefficients: Sequence[Decimal]) -> Decimal | None:
    """Return a point beyond which the polynomial is negative, if it falls without end."""
    degree = max((power for power, c in enumerate(coefficients) if c), default=0)
    if not degree or coefficients[degree] > 0:
        return None
    return _root_bound(coefficients[: degree + 1])


def turning_points(coefficients: Sequence[Decimal]) -> list[Decimal]:
    """Return, in order, every positive x at which the slope changes its sign."""
    slope = _derivative(coefficients)
    while slope and not slope[-1]:
        slope.pop()
    while slope and not slope[0]:
        slope.pop(0)
    if len({coefficient > 0 for coefficient in slope if coefficient}) < 2:
        return []
    if len(slope) == 2:
        return [-slope[0] / slope[1]]
    # The slope is monotone between its own turning points, so no root can hide.
    edges = [1 / _root_bound(slope[::-1]), _root_bound(slope)]
    edges[1:1] = [x for x in turning_points(slope) if edges[0] < x < edges[1]]
    signs = [value(slope, x) > 0 for x in edges]
    brackets = zip(itertools.pairwise(edges), itertools.pairwise(signs), strict=True)
    return [
        _root(slope, *ends, is_rising) for ends, (was, is_rising) in brackets if was != is_rising
    ]


def _derivative(coefficients: Sequence[Decimal]) -> list[Decimal]:
    return [power * coefficient for power, coefficient in enumerate(coefficients)][1:]


def _root_bound(coefficients: Sequence[Decimal]) -> Decimal:
    """Return a power of ten above every root, by Fujiwara's bound."""
    *others, top = coefficients
    digits = (
        -((top.adjusted() - c.adjusted() - 1) // k) for k, c in enumerate(others[::-1], 1) if c
    )
    return Decimal(10) ** (max(digits, default=0) + 1)


def _middle(low: Decimal, high: Decimal) -> Decimal:
    return (low * high).sqrt(_SHORT) if high > 10 * low else (low + high) / 2


def _root(coefficients: list[Decimal], low: Decimal, high: Decimal, is_rising: bool) -> Decimal:
    """Return the one root in a bracket: by Newton's method, or by halving where that is slow."""
    slope, x, step = _derivative(coefficients), _middle(low, high), high
    for _ in range(_MOST_STEPS):
        height, rise = value(coefficients, x), value(slope, x)
        low, high = (low, x) if (height > 0) == is_rising else (x, high)
        guess = x - height / rise if rise else -x
        if abs(guess - x) <= _CLOSE * x or high - low <= _CLOSE * x:
            break
        if high > 10 * low or not low < guess < high or 2 * abs(guess - x) > step:
            guess = _middle(low, high)
        x, step = guess, abs(guess - x)
    return x
