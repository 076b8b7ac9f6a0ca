"""Values as people write them: `99%`, `0.07/km/year`, `500FIT`, `12h`, `Duration:h`, `50km`."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from bddsig._support.errors import InputError
from bddsig._support.units import HOURS, HOURS_A_YEAR
from bddsig._values.unit_names import METRES, meant_by, unit_text

__all__ = [
    "Amount",
    "Kind",
    "Quantity",
    "has_unit",
    "read_length",
    "read_probability",
    "read_quantity",
]

Kind: TypeAlias = Literal["rate", "time", "mtbf"]

_NUMBER = r"[-+]?(?:\d{1,40}(?:[.,]\d{1,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,2})?"
_AMOUNT = re.compile(rf"\s*({_NUMBER})\s*(%?)\s*(.*?)\s*", re.ASCII)
_EXACT = r"[-+]?(?:\d{1,400}(?:[.,]\d{1,400}|\.(?!\.))?|\.\d{1,400})(?:[eE][-+]?\d{1,3})?"
_PROBABILITY = re.compile(rf"\s*({_EXACT})\s*(?:(%)|/\s*(0*[1-9]\d{{0,400}}))?\s*", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")
_COUNTED = re.compile(r"(\d*)(.*)")
_BEFORE_UNIT = re.compile(r"(?=/)|[:(\[]| +")
_MTBF = re.compile(r"^\s*mt[bt]f\b[\s:]*|\s*mt[bt]f\s*$", re.IGNORECASE)
_EXAMPLES = {"rate": "0.5/year, 0.07/km/year or 500FIT", "time": "12h or 3days", "mtbf": "50000h"}


class Amount(NamedTuple):
    """A time in years, or a rate in a year, for each metre of a link if it is `per_length`."""

    value: Fraction
    per_length: bool = False


class Quantity(NamedTuple):
    """One amount, the two ends of an interval, or what one unit in a column stands for."""

    text: str
    ends: tuple[Amount, ...]
    column: str | None = None
    is_mtbf: bool = False

    def times(self, factor: float) -> float | tuple[float, ...]:
        """Return the rate or time, or its two ends, for so many units of the column and metres."""
        ends = [factor * float(end.value) for end in self.ends]
        ends = [1 / end for end in reversed(ends)] if self.is_mtbf else ends
        return ends[0] if len(ends) == 1 else tuple(ends)


def read_probability(text: str) -> Fraction | tuple[Fraction, ...] | None:
    """Read 0.99, 0,99, 99%, 9/10 or an interval 0.9..0.95, exactly. Anything else gives None."""
    ends = []
    for part in text.split("..", 1):
        if not (match := _PROBABILITY.fullmatch(part)):
            return None
        number = Fraction(match[1].replace(",", ".")) / (100 if match[2] else int(match[3] or 1))
        if not 0 <= number <= 1:
            raise InputError(f"a probability must be in [0, 1], not {part.strip()}")
        ends.append(number)
    if ends[0] > ends[-1]:
        raise InputError(f"the interval {text} has its lower end above its upper end: swap them")
    return ends[0] if len(ends) == 1 else tuple(ends)


def has_unit(text: str) -> bool:
    """Return whether a text ends in a unit of time, as a rate or a repair time must.

    >>> [has_unit(text) for text in ("pump=2/km/year", "500FIT", "MTTR:h", "breaks", "0.5")]
    [True, True, True, False, False]
    """
    words = re.split(r"[\d/:(\[\s*·]+", _MTBF.sub("", text).strip(" )]"))
    return any(word == "a" or unit_text(word) in (*HOURS, "FIT") for word in words[1:])


def read_quantity(text: str, kind: Kind, columns: Mapping[str, str | None]) -> Quantity:
    """Read a number or an interval with its unit, or the name of one of these columns.

    `columns` gives the unit that the file states for each. Where it states none, one must follow.
    """
    own = text
    if kind == "rate" and _MTBF.search(text) and not _column(text, columns):
        own, kind = _MTBF.sub("", text), "mtbf"
    if found := _column(own, columns):
        name, given = found
        stated = columns[name]
        if not (given or stated):
            example = f"{name}/year" if kind == "rate" else f"{name}:h"
            raise InputError(f"the file gives no unit for {name!r}: add it, as in {example!r}")
        units = {_unit(unit, kind, text) for unit in (given, stated) if unit}
        if len(units) > 1:
            raise InputError(f"{text!r} clashes with the file, in which {name!r} is in {stated}")
        return Quantity(text, (units.pop(),), name, kind == "mtbf")

    matches = [_AMOUNT.fullmatch(part) for part in own.split("..", 1)]
    if not (parts := [match.groups() for match in matches if match]) or None in matches:
        known = f", or one of the columns {', '.join(columns)}" if columns else ""
        raise InputError(f"expected a value such as {_EXAMPLES[kind]}{known}, not {text!r}")
    ends = []
    for digits, percent, unit in parts:
        if not unit:  # the lower end of an interval may leave its unit to the upper
            percent, unit = percent or parts[-1][1], parts[-1][2]
        number = _number(digits, text) / (100 if percent else 1)
        if not unit and number:
            raise InputError(f"{text!r} has no unit: write it as in {_EXAMPLES[kind]}")
        one = _unit(unit, kind, text) if unit else Amount(Fraction(0))
        ends.append(one._replace(value=number * one.value))
    if ends[0].per_length != ends[-1].per_length:
        raise InputError(f"only one end of {text!r} is for a length: give both the same unit")
    if ends[0] > ends[-1]:
        raise InputError(f"the interval {text} has its lower end above its upper end: swap them")
    return Quantity(text, tuple(ends), None, kind == "mtbf")


def read_length(text: str) -> float:
    """Read a length with its unit, in km."""
    match = _AMOUNT.fullmatch(str(text))
    if not match or match[2] or (unit := unit_text(match[3]) or "") not in METRES:
        raise InputError(f"expected a length with its unit, such as 50km or 300ft, not {text!r}")
    return float(_number(match[1], text) * METRES[unit] / 1000)


def _number(digits: str, text: str) -> Fraction:
    if _GROUPED.fullmatch(digits):
        raise InputError(f"the comma in {text!r} could mean two things: use a point, or nothing")
    if (number := Fraction(digits.replace(",", "."))) < 0:
        raise InputError(f"{text!r} is negative")
    return number


def _column(text: str, columns: Mapping[str, str | None]) -> tuple[str, str] | None:
    """Return the longest name of a column that a text starts with, and the unit after it."""
    text = text.strip()
    for end in [len(text), *reversed([match.start() for match in _BEFORE_UNIT.finditer(text)])]:
        if (name := meant_by(text[:end].strip(), columns)) is not None:
            return name, text[end:].strip(" :()[]")
    return None


def _unit(given: str, kind: Kind, text: str) -> Amount:
    """Return what one of a unit comes to."""
    if (unit := unit_text(re.sub(r"(?<=\d)[, ](?=\d{3})|^(?=[Pp]er\b)", "", given))) is None:
        raise InputError(f"{text!r} has an unknown unit: write it as in {_EXAMPLES[kind]}")
    top, *below = unit.split("/")
    if kind != "rate" and top in HOURS and not below:
        return Amount(HOURS[top] / HOURS_A_YEAR)
    value, times, lengths = Fraction(1), 0, 0
    if top == "FIT":
        value, times = Fraction(HOURS_A_YEAR, 10**9), 1
    for count, name in (match.groups() for part in below if (match := _COUNTED.fullmatch(part))):
        size = HOURS[name] / HOURS_A_YEAR if name in HOURS else METRES.get(name, Fraction(0))
        value = value / (size * int(count or 1)) if size * int(count or 1) else Fraction(0)
        times, lengths = times + (name in HOURS), lengths + (name in METRES)
    if kind == "rate" and top in ("1", "FIT") and value and times == 1 and lengths <= 1:
        return Amount(value, bool(lengths))
    if kind == "rate" and unit in HOURS:
        raise InputError(f"{text!r} is a time, not a rate: give it as an MTBF, or as 1/{text}")
    noun = "failure rate" if kind == "rate" else "time"
    raise InputError(f"{text!r} is in {unit}, which is no {noun}: write it as in {_EXAMPLES[kind]}")
