"""Rounding for display: numbers and bounds as text that stays true, and ties in rankings."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

import numpy as np

from bddsig._support.arrays import Floats
from bddsig._support.units import HOURS_A_YEAR, fitting_unit
from bddsig._values.probability import Bounds

__all__ = ["chance_text", "figure_text", "greatest_first", "hours_text", "rounded", "value_text"]

_AGES = 1e6 * HOURS_A_YEAR  # no failure rate is known well enough to tell longer times apart
_NOISE = 1e-13  # what rounding may leave between a sum of probabilities and 1


def chance_text(chance: float | Bounds, digits: int, rest: float | Bounds | None = None) -> str:
    """Write a probability, or bounds on it, but never as 1 unless it may be 1.

    `rest` is its complement, where that is known to more digits.

    >>> chance_text(0.25, 6), chance_text(0.99999998, 6), chance_text(1.0, 6, 2.5e-20)
    ('0.25', '1 - 2e-08', '1 - 2.5e-20')
    """
    ends = chance if isinstance(chance, Bounds) else Bounds(chance, chance)
    shown = rounded(ends, digits)
    if rest is None:
        rest = Bounds(*(1 - end if 1 - end > _NOISE else 0.0 for end in ends[::-1]))
    rests = rest if isinstance(rest, Bounds) else Bounds(rest, rest)
    if shown.lower < 1 or not rests.upper > 0:
        return " to ".join(dict.fromkeys(f"{float(end):.{digits}g}" for end in shown))
    texts = (f"1 - {float(end):.3g}" if end else "1" for end in rounded(rests, 3)[::-1])
    return " to ".join(dict.fromkeys(texts))


def value_text(value: float | Bounds) -> str:
    """Write a measure, or bounds on it, to four digits."""
    ends = rounded(value if isinstance(value, Bounds) else Bounds(value, value), 4)
    return " to ".join(dict.fromkeys(f"{float(end):.4g}" for end in ends))


def rounded(bounds: Bounds, digits: int) -> Bounds:
    """Round to Decimals of so many digits: outwards, unless the two ends are the same."""
    modes = (ROUND_FLOOR, ROUND_CEILING) if bounds.lower < bounds.upper else (ROUND_HALF_EVEN,) * 2
    ends = (Decimal(f"{end:.14g}") for end in bounds)  # without the noise of the last bits
    return Bounds(*(Context(digits, m).normalize(end) for m, end in zip(modes, ends, strict=True)))


def figure_text(value: float | Bounds, factor: float = 1.0) -> str:
    """Write a figure to four digits, with thousands marked. Bounds that agree so far are one."""
    ends = Bounds(
        *(factor * end for end in (value if isinstance(value, Bounds) else (value, value)))
    )
    if f"{ends.lower:.4g}" != f"{ends.upper:.4g}" and ends.upper > 1.00001 * ends.lower:
        ends = rounded(ends, 4)
    else:
        ends = Bounds(ends.lower, ends.lower)
    texts = (
        f"{float(f'{end:.4g}'):,.0f}" if 1e3 <= end < 1e9 else f"{float(end):.4g}" for end in ends
    )
    return " to ".join(dict.fromkeys(texts))


def hours_text(hours: float | Bounds, factor: float = 1.0) -> str:
    """Write a time, which is `factor` times these hours, in the unit that suits it."""
    lower, upper = hours if isinstance(hours, Bounds) else (hours, hours)
    if factor * upper > _AGES:
        return (
            "over a million years"
            if factor * lower > _AGES
            else f"{hours_text(lower, factor)} or more"
        )
    count, unit = fitting_unit(factor * upper)
    text = figure_text(hours, factor * count)
    return f"{text} {unit.removesuffix('s') if text == '1' else unit}"


def greatest_first(values: Floats) -> list[int]:
    """Return the positions by falling value. Those that agree to 12 digits keep their order."""
    rounded_values = [float(f"{value:.11e}") for value in values.tolist()]
    order: list[int] = np.argsort(np.negative(rounded_values), kind="stable").tolist()
    return order
