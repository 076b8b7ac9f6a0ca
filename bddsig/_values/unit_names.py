"""The units that the names of columns and attributes state, each in one spelling."""

import re
from collections.abc import Collection
from fractions import Fraction

__all__ = ["METRES", "meant_by", "per_length", "stem_of", "unit_in_name", "unit_text"]

METRES = {
    "mm": Fraction(1, 1000),
    "cm": Fraction(1, 100),
    "m": Fraction(1),
    "km": Fraction(1000),
    "in": Fraction("0.0254"),
    "ft": Fraction("0.3048"),
    "mi": Fraction("1609.344"),
}
_SPELLINGS = {
    "mm": "millimetres millimeters",
    "cm": "",
    "m": "metre metres meter meters",
    "km": "kms kilometre kilometres kilometer kilometers",
    "in": "inch inches",
    "ft": "foot feet",
    "mi": "mile miles",
    "s": "sec second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "day": "d days",
    "week": "weeks",
    "month": "months",
    "year": "y yr yrs years annum",
    "L": "litre litres liter liters",
    "m3": "m³ m^3",
    "ft3": "ft³ ft^3",
    "gal": "gallons",
    "L/s": "lps",
    "L/min": "lpm",
    "m3/h": "cmh m3h",
    "gal/min": "gpm",
    "Mgal/day": "mgd",
    "ft3/s": "cfs",
    **dict.fromkeys(["kW", "MW", "GW", "kVA", "MVA", "Mvar", "kV", "kWh", "MWh", "FIT"], ""),
}
_UNITS = {
    word: unit for unit, words in _SPELLINGS.items() for word in (unit.lower(), *words.split())
}
_EVENTS = {"", "1", "f", "occ", "failures", "faults", "breaks", "outages", "cuts", "events"}
# Without brackets, these are as likely to be ordinary words or letters.
_DOUBTFUL = {"m", "in", "s", "min", "h", "d", "y", "l", "day", "week", "month", "year", "second"}
_MEASURES = re.compile("len|dist|dia|elev|height|depth")
_DURATIONS = re.compile("mttr|mtbf|mttf|repair|duration|time")
_BRACKETED = re.compile(r"[(\[\uff08]\s*(?:in\s+)?([^()\[\]\uff08]+)[)\]\uff09]\s*$")
_PER = re.compile(r"\s*/\s*|\s*\bper\b\s*")
_WORDS = re.compile(r"[\s_]+|(?<=[a-z]{2})(?=[A-Z])")


def unit_text(text: str) -> str | None:
    """Return a unit in its usual spelling, or None for what is no unit.

    >>> unit_text("Miles"), unit_text("l/s"), unit_text("breaks per 100 km per yr")
    ('mi', 'L/s', '1/100km/year')
    """
    first, *others = _PER.split(text.strip().lower())
    parts = ["1" if others and first in _EVENTS else _UNITS.get(first, "")]
    for other in others:
        count = other[: len(other) - len(other.lstrip("0123456789"))]
        words = re.split(r"[\s*·.-]+", other[len(count) :].strip())
        units = ["year" if word == "a" else _UNITS.get(word, "") for word in words]
        parts += [units[0] and count + units[0], *units[1:]]
    return "/".join(parts) if all(parts) else None


def unit_in_name(name: str) -> str | None:
    """Return the unit that ends the name of a column.

    >>> [unit_in_name(name) for name in ("Length (km)", "p_mw", "flow_in", "r_ohm_per_km")]
    ['km', 'MW', None, None]
    """
    if bracketed := _BRACKETED.search(name):
        return unit_text(bracketed[1])
    words = [word.lower() for word in _WORDS.split(name.strip())]
    if "per" in words:
        at = words.index("per")
        top = words[at - 1] if at else ""
        return unit_text(" ".join(["1" if top == "rate" else top, *words[at:]]))
    *before, last = words
    unit, stem = unit_text(last), "".join(before)
    if last in _DOUBTFUL:
        is_time = last in ("h", "d", "s") and _DURATIONS.search(stem)
        return unit if is_time or (unit in METRES and _MEASURES.search(stem)) else None
    if before and before[-1] in ("l", "m3", "gal") and unit:
        return unit_text(f"{before[-1]}/{last}")
    # A rate that ends in a unit, as in rate_km, is per that unit; how it is meant is not said.
    return None if "rate" in before and unit not in ("FIT", "MW", "MVA") else unit


def meant_by(name: str, known: Collection[object]) -> str | None:
    """Return a known name, or the only one that differs by letter case or else by a final unit.

    >>> meant_by("diameter", ["Diameter (mm)", "diameter_class"]), meant_by("p", ["pm", "p_x"])
    ('Diameter (mm)', None)
    """
    if name in known:
        return name
    start = name.casefold()
    longer = [key for key in known if isinstance(key, str) and key.casefold().startswith(start)]
    alike = [key for key in longer if key.casefold() == start] or [
        key
        for key in longer
        if name and key[len(name)] in " _([" and unit_text(key[len(name) :].strip(" _()[]"))
    ]
    return alike[0] if len(alike) == 1 else None


def per_length(name: str) -> Fraction | None:
    """Return the metres for which a price is, if its column's name or its text ends in them.

    >>> [per_length(name) for name in ("cost_per_km", "Cost (EUR/m)", "300/100m", "cost_m")]
    [Fraction(1000, 1), Fraction(1, 1), Fraction(100, 1), None]
    """
    match = re.search(r"(?:/|per)[\s_]*([1-9][0-9]{0,8})?[\s_]*([a-z]+)[\s)\]]*$", name.lower())
    unit = unit_text(match[2]) if match else None
    return METRES[unit] * int(match[1] or 1) if match and unit in METRES else None


def stem_of(name: str) -> str:
    """Return the letters and digits of a name, in lower case and without a unit of length.

    >>> [stem_of(name) for name in ("Pipe Length (ft)", "LengthKm", "dist in miles", "km")]
    ['pipelength', 'length', 'dist', '']
    """
    words = _WORDS.split(_BRACKETED.sub("", name).strip())
    if unit_text(words[-1]) in METRES:
        words = words[: -2 if words[-2:-1] == ["in"] else -1]
    return "".join(filter(str.isalnum, "".join(words).casefold()))
