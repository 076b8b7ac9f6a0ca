"""`bddsig availability`."""

from bddsig._cli.options.availability import AvailabilityOptions
from bddsig._cli.output import Output, scaled, span
from bddsig._cli.problem import Problem
from bddsig._cli.verdicts import method_text
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError
from bddsig._support.output import note
from bddsig._support.units import HOURS_A_YEAR
from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text, hours_text

__all__ = ["run"]


def run(out: Output, asked: AvailabilityOptions) -> None:
    """Carry out the command."""
    problem = Problem(asked.file, asked.what, asked.reading)
    system, given = problem.system, problem.given(asked.p, asked.rates)
    if not (given or structure_of(system).parts.probabilities):
        raise InputError("give failure rates and repair times, as in --rate 0.5/year --repair 12h")
    p = problem.probabilities(asked.p, asked.rates)
    out.assume([*problem.assumptions, *given.facts()])
    found = system.availability(p, tolerance=asked.tolerance or 0, memory_limit=asked.limits.memory)

    down = scaled(found.unavailability, HOURS_A_YEAR)
    out.data |= {"availability": found.availability, "unavailability": found.unavailability}
    out.data |= {"hours_down_per_year": down, "method": found.method}
    facts = [("Availability", span(found.availability, 12)), ("Down", f"{hours_text(down)} a year")]
    times = {"mean_down": found.mean_down_time, "mean_up": found.mean_up_time}
    if given.in_years:
        out.data["outages_per_year"] = found.frequency
        out.data |= {f"{name}_hours": scaled(time, HOURS_A_YEAR) for name, time in times.items()}
        texts = [hours_text(time, HOURS_A_YEAR) for time in times.values()]
    else:
        note("The file's rates have no unit: --time-unit h would give outages a year.")
        out.data["frequency"] = found.frequency
        out.data |= {f"{name}_time": time for name, time in times.items()}
        texts = [f"{figure_text(time)} units of time" for time in times.values()]
    per = "a year" if given.in_years else "in a unit of time"
    facts += [("Outages", f"{figure_text(found.frequency)} {per}")]
    facts += [("Each lasts", f"{texts[0]} on average"), ("Up between", f"{texts[1]} on average")]
    is_point = not isinstance(found.frequency, Bounds)
    out.text()
    out.facts([*facts, ("Method", method_text(out, found.method, is_point, None))])

    keys = found.ranking()
    out.data["shares"] = {system.name_of(key): found.shares[key] for key in keys}
    rows = ([name, figure_text(share, 100) + "%"] for name, share in out.data["shares"].items())
    out.ranked(["Last to fail", "Share of the outages"], rows, len(keys), asked.rows)
