"""The operations of Open-PSA's expressions, on fractions, so that 1 - (1 - q) is q."""

import decimal
import functools
import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

__all__ = ["DEVIATES", "OPERATIONS", "Operation", "bounded", "histogram_means"]

_MOST_BITS = 4000  # of an exact fraction
_KEPT_BITS = 1200  # of a longer one: enough to take any float from 1
_DIGITS = 50


class Operation(NamedTuple):
    """A function, with its numbers of arguments. None stands for any number from one up."""

    compute: Callable[..., Fraction | int | float]
    counts: tuple[int, ...] | None


def bounded(value: Fraction | int | float) -> Fraction:
    """Return a result, rounded if its digits have piled up. Raises OverflowError past floats."""
    value = Fraction(value)
    float(value)
    above, below = value.numerator.bit_length(), value.denominator.bit_length()
    if above + below <= _MOST_BITS:
        return value
    unit = 1 << min(_KEPT_BITS + below - above, _MOST_BITS)
    return Fraction(round(value * unit), unit)


def _precisely(function: Callable[..., Decimal]) -> Callable[..., Fraction]:
    """Work with more digits, the nearer an argument is to 0 or 1."""

    def compute(*values: Fraction) -> Fraction:
        gaps = [gap for value in values for gap in (value, value - 1) if gap]
        zeros = max(gap.denominator.bit_length() - gap.numerator.bit_length() for gap in gaps)
        digits = _DIGITS + min(max(zeros, 0), _KEPT_BITS) // 3
        with decimal.localcontext(decimal.Context(digits, Emin=-999, Emax=999)):
            return Fraction(function(*(Decimal(v.numerator) / v.denominator for v in values)))

    return compute


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    bits = base.numerator.bit_length() + base.denominator.bit_length()
    if exponent.denominator == 1 and bits * abs(exponent) <= _MOST_BITS:
        return base**exponent.numerator
    return _precisely(operator.pow)(base, exponent)


def _chain(function: Callable[[Fraction, Fraction], Fraction]) -> Operation:
    return Operation(lambda *v: functools.reduce(lambda a, b: bounded(function(a, b)), v), None)


def _mean(*values: Fraction) -> Fraction:
    return Fraction(_chain(operator.add).compute(*values)) / len(values)


_BY_FLOATS = ("acos", "asin", "atan", "cos", "cosh", "sin", "sinh", "tan", "tanh")
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}
OPERATIONS = {
    "add": _chain(operator.add),
    "sub": _chain(operator.sub),
    "mul": _chain(operator.mul),
    "div": _chain(operator.truediv),
    "neg": Operation(operator.neg, (1,)),
    "abs": Operation(abs, (1,)),
    "ceil": Operation(math.ceil, (1,)),
    "floor": Operation(math.floor, (1,)),
    "mod": Operation(lambda a, b: a - b * math.trunc(a / b), (2,)),
    "min": Operation(lambda *values: min(values), None),
    "max": Operation(lambda *values: max(values), None),
    "mean": Operation(_mean, None),
    "pi": Operation(lambda: math.pi, (0,)),
    "pow": Operation(_power, (2,)),
    "exp": Operation(_precisely(Decimal.exp), (1,)),
    "log": Operation(_precisely(Decimal.ln), (1,)),
    "log10": Operation(_precisely(Decimal.log10), (1,)),
    "sqrt": Operation(_precisely(Decimal.sqrt), (1,)),
    **{name: Operation(getattr(math, name), (1,)) for name in _BY_FLOATS},
    "not": Operation(operator.not_, (1,)),
    "and": Operation(lambda *values: all(values), None),
    "or": Operation(lambda *values: any(values), None),
    **{name: Operation(getattr(operator, own), (2,)) for name, own in _COMPARISONS.items()},
}


def _provided(holds: bool, mean: Fraction) -> Fraction:
    if not holds:
        raise ValueError("a parameter is out of range")
    return mean


def _lognormal(first: Fraction, spread: Fraction, level: Fraction | None = None) -> Fraction:
    """The mean, an error factor and its confidence; or else the logarithm's mu and sigma."""
    if level is None:
        return _provided(spread > 0, _precisely(Decimal.exp)(first + spread**2 / 2))
    return _provided(first > 0 and spread >= 1 and 0 < level < 1, first)


DEVIATES = {
    "uniform-deviate": Operation(lambda a, b: _provided(a <= b, (a + b) / 2), (2,)),
    "normal-deviate": Operation(lambda mean, spread: _provided(spread >= 0, mean), (2,)),
    "lognormal-deviate": Operation(_lognormal, (2, 3)),
    "gamma-deviate": Operation(lambda k, scale: _provided(min(k, scale) > 0, k * scale), (2,)),
    "beta-deviate": Operation(lambda a, b: _provided(min(a, b) > 0, a / (a + b)), (2,)),
}
"""The mean of each random deviate."""


def histogram_means(start: Fraction, *bins: Fraction) -> tuple[Fraction, Fraction]:
    """Return the mean if each bin's upper end is followed by its value, and if by its weight."""
    ends, numbers = [start, *bins[::2]], bins[1::2]
    spans = list(zip(ends, ends[1:], numbers, strict=False))
    is_sound = all(low < high and number >= 0 for low, high, number in spans)
    by_value = sum((high - low) * value for low, high, value in spans) / (ends[-1] - start)
    by_weight = sum((low + high) / 2 * weight for low, high, weight in spans) / sum(numbers)
    return _provided(is_sound, by_value), Fraction(by_weight)
