"""Units of time, and figures in the units that people answer in."""

from fractions import Fraction

__all__ = ["HOURS", "HOURS_A_YEAR", "fitting_unit", "over_a_year"]

HOURS_A_YEAR = 8760
HOURS = {
    "s": Fraction(1, 3600),
    "min": Fraction(1, 60),
    "h": Fraction(1),
    "day": Fraction(24),
    "week": Fraction(168),
    "month": Fraction(HOURS_A_YEAR, 12),
    "year": Fraction(HOURS_A_YEAR),
}
_IN_WORDS = {"s": "seconds", "min": "minutes", "h": "hours", "day": "days", "year": "years"}
_POWERS = ("kW", "MW", "GW", "kVA", "MVA")


def fitting_unit(hours: float) -> tuple[float, str]:
    """Return the unit in which a time reads best: its number in an hour, and its name.

    >>> fitting_unit(0.5), fitting_unit(30)
    ((60.0, 'minutes'), (1.0, 'hours'))
    """
    ends = {"s": 1 / 60, "min": 1, "h": 200, "day": 2 * HOURS_A_YEAR}
    unit = next((unit for unit, end in ends.items() if 0 < hours < end), "year" if hours else "h")
    return float(1 / HOURS[unit]), _IN_WORDS[unit]


def over_a_year(unit: str | None) -> tuple[float, str] | None:
    """Return what one unit of power or of flow comes to in a year, and the unit of that.

    >>> over_a_year("MW"), over_a_year("m3/day"), over_a_year("people")
    ((8760.0, 'MWh'), (365.0, 'm3'), None)
    """
    if unit in _POWERS:
        return float(HOURS_A_YEAR), f"{unit}h"
    amount, _, time = (unit or "").partition("/")
    if time not in HOURS or amount == "1":
        return None
    count = float(HOURS_A_YEAR / HOURS[time])
    return (count / 1000, "m3") if amount == "L" else (count, amount)
