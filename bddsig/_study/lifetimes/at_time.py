"""The components' probabilities at a time, for the questions that otherwise take `p`.

Most such questions have no lifetimes, so the code for those is loaded only where it is used.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from bddsig._formats.models.stages import Phased
from bddsig._signature.signature import Signature
from bddsig._structures.components import ByComponent
from bddsig._structures.structure import structure_of
from bddsig._study.options.declaring import keywords
from bddsig._study.options.shared import Effort, Values
from bddsig._study.options.survival import Data
from bddsig._study.problem import Problem
from bddsig._support.errors import InputError, warn

if TYPE_CHECKING:
    from bddsig._study.lifetimes.evidence import Evidence

__all__ = ["AtTime", "at_time", "evidence_for"]

_TIMED = ("distributions", "npi", "bayes")


class AtTime(NamedTuple):
    """Each component's probability of outliving a time, and the lines that say how it was found."""

    evidence: "Evidence"
    time: float
    p: ByComponent
    facts: list[tuple[str, str]]


def evidence_for(problem: Problem, asked: Any) -> "Evidence":
    """Return the evidence for a question that has the options `data` and `reading`."""
    from bddsig._study.lifetimes.evidence import Evidence

    reading = asked.reading
    reading = reading if problem.opened.is_sheet_for_data else replace(reading, sheet=None)
    return Evidence(problem, asked.data, reading)


def at_time(problem: Problem, asked: Any, tell: Callable[[str], object] = warn) -> AtTime | None:
    """Return the probabilities from the lifetimes, or None if the question is not about those.

    It is if it has a `time`, or else if there are no other probabilities. The time is then that of
    the requirement, or the last that the model lists. If lifetimes go unused, `tell` hears why.
    """
    named = set(problem.named)
    if asked.time is not None or keywords(Data).keys() & named:
        if others := keywords(Values).keys() & named:
            raise InputError(f"give either lifetimes at a time, or {others.pop()}, but not both")
        return _at_time(problem, asked)
    model = problem.contents.document.table if problem.contents.document else {}
    if asked.data == Data() and not any(key.lower() in ("lifetimes", "survival") for key in model):
        return None
    try:
        if problem.valuation(asked.values).is_known:
            raise InputError("other probabilities are known: give --time")
        return _at_time(problem, asked)
    except InputError as error:
        tell(f"the lifetimes play no part in the ranking, since {error}")
        return None


def _at_time(problem: Problem, asked: Any) -> AtTime:
    from bddsig._study.lifetimes.given import read_requirement

    if isinstance(problem.contents.system, Phased):
        raise InputError("a mission has no one structure to rank at a time: give --top")
    evidence = evidence_for(problem, asked)
    if evidence.method not in _TIMED:
        raise InputError(f"the method {evidence.method} gives no probabilities at a time")
    required = read_requirement(getattr(asked, "require", None)) or evidence.known.requirement
    times = [asked.time, *(required or ())[:1], *evidence.known.times[-1:]]
    if (time := next((time for time in times if time is not None), None)) is None:
        raise InputError("the lifetimes need a time: give --time")
    return _chances(evidence, time)


def _chances(evidence: "Evidence", time: float) -> AtTime:
    from bddsig._inference.distributions.bands import Bands
    from bddsig._inference.matching import assign_ages, assign_laws
    from bddsig._inference.models import chances_as_p
    from bddsig._study.lifetimes.facts import facts_of
    from bddsig._study.lifetimes.prediction import Prediction

    system, how = evidence.problem.system, "from the distributions"
    parts = structure_of(system).parts
    if evidence.method == "distributions":
        laws, ages = evidence.distributions(system), evidence.ages(system)
        values = chances_as_p(Bands(assign_laws(parts, laws), assign_ages(parts, ages)), time)
        how = "from the best fits" if evidence.is_fitted else how
    else:
        one = {label: Signature.from_values([0, 1], types=[label]) for label in system.types}
        ends = {t: Prediction(evidence, one[t], Effort()).bounds(time) for t in one}
        values = [
            low if low == high else (low, high)
            for low, high in map(ends.__getitem__, parts.types.values())
        ]
        how = "as predicted for one unit of each type, with the units taken as independent"
    facts = [*facts_of(evidence), ("Probabilities", f"of outliving {time:.12g}, {how}")]
    return AtTime(evidence, time, ByComponent(zip(parts.types, values, strict=True)), facts)
