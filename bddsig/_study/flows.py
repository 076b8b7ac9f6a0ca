"""What `Study.supply` adds for a network with capacities."""

from bddsig._analyses.bounds import Question
from bddsig._analyses.engines.stopping import DEFAULT_TOLERANCE
from bddsig._structures.structure import structure_of
from bddsig._study.findings import Findings
from bddsig._study.options.questions import SupplyOptions
from bddsig._study.problem import Problem
from bddsig._study.words import is_narrow
from bddsig._support.errors import hearing
from bddsig._support.memory import resolve_limit
from bddsig._support.units import HOURS_A_YEAR
from bddsig._values.probability import Bounds
from bddsig._values.rounding import chance_text, hours_text

__all__ = ["all_demand"]


def all_demand(out: Findings, problem: Problem, asked: SupplyOptions) -> None:
    """Give the chance that all demand is met. The flows for the unserved share serve here too."""
    given, limit = problem.valuation(asked.values), resolve_limit(asked.limits.memory)
    tolerance = DEFAULT_TOLERANCE if asked.tolerance is None else asked.tolerance
    question = Question(structure_of(problem.system), given.p, "independent", limit)
    with hearing(alone=True):  # the bounds show their gap, and the share has warned of its own
        found = question.within(None, max(tolerance, out.data["gap"]), asked.time_limit)
    works, fails = found.works, found.fails
    is_point = not given.has_intervals and is_narrow(found.gap, tolerance, fails.lower)
    out.say(
        "All met",
        chance_text(works, 10, fails),
        reliability_bounds=works,
        unreliability_bounds=fails,
    )
    out.bounds["reliability"] = works
    out.data |= {"reliability": works.upper, "unreliability": fails.lower} if is_point else {}
    if given.has_rates:
        hours = Bounds(*(HOURS_A_YEAR * end for end in fails))
        value = hours.lower if is_point else None
        out.figure("Short", f"{hours_text(hours)} a year", "hours_short_per_year", hours, value)
