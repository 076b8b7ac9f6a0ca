"""`Study.availability`."""

import logging
import re
from fractions import Fraction
from numbers import Real

from bddsig._inference.verdict import judge
from bddsig._study.findings import Findings
from bddsig._study.isolation.omissions import say_no_devices
from bddsig._study.options.questions import AvailabilityOptions
from bddsig._study.problem import Problem
from bddsig._study.tables import Column
from bddsig._study.words import method_text, percent, read_required, scaled, show_verdict
from bddsig._support.errors import InputError
from bddsig._support.text import as_number
from bddsig._support.units import HOURS, HOURS_A_YEAR
from bddsig._values.probability import Bounds
from bddsig._values.rounding import chance_text, figure_text, hours_text
from bddsig._values.unit_names import unit_text

__all__ = ["answer"]

_log = logging.getLogger("bddsig")


def answer(out: Findings, problem: Problem, asked: AvailabilityOptions) -> None:
    """Answer the question."""
    system, given = problem.system, problem.valuation(asked.values)
    required = None if asked.require is None else _required(str(asked.require))
    if not given.is_known:
        raise InputError("give failure rates and repair times, as in --rate 0.5/year --repair 12h")
    p = given.p
    out.assume([*problem.assumptions, *given.facts()])
    found = system.availability(p, tolerance=asked.tolerance or 0, memory_limit=asked.limits.memory)

    down = scaled(found.unavailability, HOURS_A_YEAR)
    out.text()
    up = chance_text(found.availability, 12, found.unavailability)
    out.say("Availability", up, availability=found.availability)
    out.data["unavailability"] = found.unavailability
    out.say("Down", f"{hours_text(down)} a year", hours_down_per_year=down)
    outages = figure_text(found.frequency)
    if given.in_years:
        out.say("Outages", f"{outages} a year", outages_per_year=found.frequency)
    else:
        _log.info("The file's rates have no unit: --time-unit h would give outages a year.")
        out.say("Outages", f"{outages} in a unit of time", frequency=found.frequency)
    for heading, key, time in (
        ("Each lasts", "mean_down", found.mean_down_time),
        ("Up between", "mean_up", found.mean_up_time),
    ):
        text, field = f"{figure_text(time)} units of time", {f"{key}_time": time}
        if given.in_years:
            hours = scaled(time, HOURS_A_YEAR)
            text, field = hours_text(hours), {f"{key}_hours": hours}
        out.say(heading, f"{text} on average", **field)
    is_point = not isinstance(found.frequency, Bounds)
    out.say("Method", method_text(out, found.method, is_point, None), method=found.method)
    say_no_devices(out, problem)
    if required is not None:
        shares_of_time = found.availability, found.unavailability
        works, fails = (x if isinstance(x, Bounds) else Bounds(x, x) for x in shares_of_time)
        verdict = judge(works, fails, required, is_final=found.method == "exact")
        allowed = hours_text(float(1 - required), HOURS_A_YEAR)
        why = f"down {hours_text(down)} a year, against {allowed} allowed"
        show_verdict(out, verdict, None if verdict.remedy else why)

    shares = out.data["shares"] = {system.name_of(k): found.shares[k] for k in found.ranking()}
    columns = [
        Column("component", "Last to fail", list(shares), str),
        Column("share", "Share of the outages", list(shares.values()), percent),
    ]
    out.columns("components", columns, asked.rows)


def _required(text: str) -> Fraction:
    """Read an availability, or the downtime that is allowed in a year."""
    if not (match := re.fullmatch(r"\s*([\d.]+)\s*([A-Za-z]+)\s*(?:/|a |per )\s*(\w+)\s*", text)):
        return read_required(text)
    down, period = (HOURS.get(unit_text(unit) or "") for unit in (match[2], match[3]))
    amount = as_number(match[1])
    if not (down and period and isinstance(amount, Real)) or Fraction(match[1]) * down > period:
        raise InputError(f"expected a downtime such as 5min/year, not {text!r}")
    return 1 - Fraction(match[1]) * down / period
