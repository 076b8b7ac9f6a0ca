"""The demands of an EPANET network, and the units that follow from its flow unit."""

import math
from collections.abc import Mapping

from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.tables.rows import Row
from bddsig._support.spelling import read_number

__all__ = ["read_demands", "read_units"]

_US_FLOWS = {
    "CFS": "ft3/s",
    "GPM": "gal/min",
    "MGD": "Mgal/day",
    "IMGD": "Mimpgal/day",
    "AFD": "acre-ft/day",
}
_SI_FLOWS = {
    "LPS": "L/s",
    "SI": "L/s",
    "LPM": "L/min",
    "MLD": "ML/day",
    "CMH": "m3/h",
    "CMD": "m3/day",
    "CMS": "m3/s",
}
_LENGTHS = ("length", "elevation", "head", "initial_level", "minimum_level", "maximum_level")


def read_units(draft: Draft, sections: Mapping[str, list[Row]]) -> None:
    """Record the units. As in EPANET, a file that names none is in gallons a minute and feet."""
    line, name = _option(sections["OPTIONS"], "UNIT") or (0, "GPM")
    if (flow := (_US_FLOWS | _SI_FLOWS).get(name.upper())) is None:
        draft.source.warn(f"the flow unit {name!r} is unknown, so no value has a unit", line)
        return
    length, diameter = ("ft", "in") if name.upper() in _US_FLOWS else ("m", "mm")
    draft.units |= dict.fromkeys(_LENGTHS, length)
    draft.units |= {"diameter": diameter, "demand": flow, "mean_demand": flow}
    draft.units["node:diameter"] = length  # a tank's
    draft.units |= dict.fromkeys(("volume", "max_volume"), f"{length}3")


def read_demands(draft: Draft, sections: Mapping[str, list[Row]]) -> None:
    """Give each node its `mean_demand`: its base demands times the means of their patterns."""
    factors: dict[str, list[float]] = {}
    for line, (name, *words) in sections["PATTERNS"]:
        factors.setdefault(name, []).extend(_number(draft, word, line) for word in words)
    means = {name: math.fsum(each) / len(each) if each else 1.0 for name, each in factors.items()}
    usual = means.get((_option(sections["OPTIONS"], "PATT") or (0, "1"))[1], 1.0)
    line, text = _option(sections["OPTIONS"], "DEMA", "MULT") or (0, "1")
    last, multiplier = line, _number(draft, text, line)

    listed: dict[str, list[Row]] = {}
    for line, (name, *words) in sections["DEMANDS"]:
        if name in draft.nodes and words:
            listed.setdefault(name, []).append(Row(line, words))
        elif name.upper().startswith("MULT") and words:
            if line > last:  # of this and the option, the later one in the file counts
                multiplier = _number(draft, words[0], line)
        else:
            draft.source.warn("this demand is skipped: expected a junction's id and a number", line)
    own = {cells[0]: [Row(line, cells[2:] or ["0"])] for line, cells in sections["JUNCTIONS"]}
    for name, data in draft.nodes.items():
        base = mean = 0.0
        # Rows of [DEMANDS] take the place of a junction's own demand.
        for line, (text, *pattern) in listed.get(name, own[name]) if name in own else ():
            demand = _number(draft, text, line)
            if demand and pattern and pattern[0] not in means:
                draft.source.warn(
                    f"the pattern {pattern[0]!r} is not defined, so its nodes have no mean_demand",
                    line,
                )
            base += demand
            mean += demand and demand * (means.get(pattern[0], math.nan) if pattern else usual)
        if name in listed and name in own and not math.isnan(base):
            data["demand"] = base
        if not math.isnan(mean * multiplier):
            data["mean_demand"] = mean * multiplier


def _option(rows: list[Row], *starts: str) -> tuple[int, str] | None:
    """Return the line and the value of the last option whose words start so."""
    for line, words in reversed(rows):
        if len(words) > len(starts) and all(map(str.startswith, map(str.upper, words), starts)):
            return line, words[len(starts)]
    return None


def _number(draft: Draft, word: str, line: int) -> float:
    if (number := read_number(word.replace(",", "."))) is None:
        draft.source.warn("a number is expected here, so some nodes have no mean_demand", line)
        return math.nan
    return number
