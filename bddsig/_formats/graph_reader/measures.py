"""Cells that carry their own unit, such as "2 km" or "8:00", become numbers in one unit."""

import re
from fractions import Fraction

from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.graph_reader.sums import is_amount
from bddsig._support.spelling import Attributes, name_key, name_words, read_number
from bddsig._support.units import HOURS
from bddsig._values.unit_names import METRES, unit_in_name, unit_text

__all__ = ["read_measures"]

_WATTS = {"kW": Fraction(1), "MW": Fraction(10**3), "GW": Fraction(10**6)}
# Diameters and voltages also serve as the names of classes, and so stay as they are written.
_MEASURE = re.compile(r"\b(len|length|dist|distance|rate|frequency|elevation|age)\b")
_DURATION = re.compile(r"\b(mt[bt][fr]|repair|duration|downtime|outage|restoration|switching)\b")
_WITH_UNIT = re.compile(r"([0-9]+(?:\.[0-9]+|,[0-9]{1,2})?(?:[eE][-+]?[0-9]{1,2})?)\s*(\D.*)")
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")


def read_measures(draft: Draft) -> None:
    """Convert each attribute that is a measure, if all its cells can be put in one unit."""
    records = [*(link.data for link in draft.links), *draft.nodes.values()]
    for name in sorted(set[str]().union(*records)):
        words = " ".join(name_words(name))
        given = (
            u for key, u in (draft.options.units or {}).items() if name_key(key) == name_key(name)
        )
        unit = draft.units.get(name) or unit_in_name(name) or unit_text(next(given, ""))
        is_time = bool(unit in HOURS or _DURATION.search(words))
        if is_time or _MEASURE.search(words) or is_amount(name):
            _convert(draft, name, unit, is_time, [data for data in records if name in data])


def _convert(
    draft: Draft, name: str, stated: str | None, is_time: bool, records: list[Attributes]
) -> None:
    texts = dict.fromkeys(data[name] for data in records if isinstance(data[name], str))
    found = {text: _measure(text, stated, is_time) for text in texts if read_number(text) is None}
    measures = {text: measure for text, measure in found.items() if measure}
    if not measures:
        return
    first, (_, unit) = next(iter(measures.items()))
    unit = stated or unit
    factors = {own: _factor(own, unit) for _, own in measures.values()}
    bare = next((data[name] for data in records if str(data[name]) not in found), None)
    if odd := next((text for text, (_, own) in measures.items() if not factors[own]), None):
        draft.source.warn(f"the {name} {odd!r} cannot be put in {unit}, so such cells stay text")
    elif bare is not None and not stated:
        draft.source.warn(
            f"the {name} {first!r} has a unit, but {bare!r} has none: state it with "
            f"units={{{name!r}: {unit!r}}} (--units '{name}={unit}')"
        )
    else:
        numbers = {text: float(size * factors[own]) for text, (size, own) in measures.items()}
        for data in (data for data in records if isinstance(data[name], str)):
            data[name] = numbers.get(data[name], data[name])
        draft.units[name] = unit
        draft.read.append(f"{name}: cells such as {first!r}, in {unit}")


def _measure(text: str, stated: str | None, is_time: bool) -> tuple[Fraction, str] | None:
    if is_time and (clock := _CLOCK.fullmatch(text)):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        is_clear = clock[3] or stated not in ("min", "s")  # or else 8:30 may be minutes
        return (hours + Fraction(60 * minutes + seconds, 3600), "h") if is_clear else None
    if len(text) < 60 and (match := _WITH_UNIT.fullmatch(text)) and (unit := unit_text(match[2])):
        return Fraction(match[1].replace(",", ".")), unit
    return None


def _factor(unit: str, wanted: str) -> Fraction:
    """Return what one of a unit is in another, or 0 if that is unknown."""
    for sizes in (METRES, HOURS, _WATTS):
        if unit in sizes and wanted in sizes:
            return Fraction(sizes[unit]) / sizes[wanted]
    return Fraction(unit == wanted)
