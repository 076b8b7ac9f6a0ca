"""`Study.availability`."""

import logging

from bddsig._study.findings import Findings
from bddsig._study.isolation.omissions import say_no_devices
from bddsig._study.options.questions import AvailabilityOptions
from bddsig._study.problem import Problem
from bddsig._study.tables import Column
from bddsig._study.words import method_text, percent, scaled, span
from bddsig._support.errors import InputError
from bddsig._support.units import HOURS_A_YEAR
from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text, hours_text

__all__ = ["answer"]

_log = logging.getLogger("bddsig")


def answer(out: Findings, problem: Problem, asked: AvailabilityOptions) -> None:
    """Answer the question."""
    system, given = problem.system, problem.valuation(asked.values)
    if not given.is_known:
        raise InputError("give failure rates and repair times, as in --rate 0.5/year --repair 12h")
    p = given.p
    out.assume([*problem.assumptions, *given.facts()])
    found = system.availability(p, tolerance=asked.tolerance or 0, memory_limit=asked.limits.memory)

    down = scaled(found.unavailability, HOURS_A_YEAR)
    out.text()
    out.say("Availability", span(found.availability, 12), availability=found.availability)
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

    shares = out.data["shares"] = {system.name_of(k): found.shares[k] for k in found.ranking()}
    columns = [
        Column("component", "Last to fail", list(shares), str),
        Column("share", "Share of the outages", list(shares.values()), percent),
    ]
    out.columns("components", columns, asked.rows)
