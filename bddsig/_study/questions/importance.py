"""`Study.importance`."""

from typing import Any

import numpy as np

from bddsig._analyses.importance.measures import MEASURES
from bddsig._analyses.importance.result import Importance
from bddsig._pictures.canvas import save_picture
from bddsig._study.findings import Findings
from bddsig._study.lifetimes.at_time import at_time
from bddsig._study.options.questions import ImportanceOptions
from bddsig._study.problem import Problem
from bddsig._study.tables import Column
from bddsig._support.errors import InputError, suggestion
from bddsig._values.rounding import value_text

__all__ = ["answer"]


def answer(out: Findings, problem: Problem, asked: ImportanceOptions) -> None:
    """Answer the question."""
    system = problem.system
    if asked.plot:
        from bddsig._pictures.network import is_network, plot_network

        if not is_network(system):
            raise InputError("--plot draws a network, and this system is not one")
    given = problem.valuation(asked.values)
    unused: list[str] = []
    timed = at_time(problem, asked, unused.append)
    has_p = bool(timed) or given.is_known
    measures = MEASURES if has_p else {"structural": MEASURES["structural"]}
    measure = asked.measure or ("criticality" if has_p else "structural")
    if measure not in measures:
        hint = ": give -p" if measure in MEASURES else suggestion(measure, MEASURES)
        raise InputError(f"cannot rank by {measure!r}{hint}")
    if timed:
        chances: Any = timed.p
        stated, out.data["time"] = timed.facts, timed.time
    else:
        chances = given.p if has_p else 0.5
        stated = given.facts() if has_p else [("Probabilities", "none given")]
    out.assume([*problem.assumptions, *stated, ("Ranked by", measure)])
    out.facts(("Not used", text) for text in unused)
    out.data |= {"not_used": unused} if unused else {}
    found = system.importance(
        chances, tolerance=asked.tolerance or 0, memory_limit=asked.limits.memory
    )

    def show(of: Importance, noun: str, name: Any) -> dict[str, Any]:
        keys = of.ranking(measure)
        names = [name(key) for key in keys]
        values = {m: [of[m][key] for key in keys] for m in measures}
        if timed and all(np.ptp(value) == 0 for value in values["structural"]):
            values["structural"] = [float(np.min(value)) for value in values["structural"]]
        columns = [
            Column(m, title.removesuffix(" importance"), values[m], value_text)
            for m, title in measures.items()
        ]
        first = Column(noun, noun.capitalize(), names, str)
        out.columns(f"{noun}s", [first, *columns], asked.rows)
        fields = {m: dict(zip(names, values[m], strict=True)) for m in measures}
        if timed:  # in the order that it has without lifetimes
            own = fields["structural"]
            fields["structural"] = {name(key): own[name(key)] for key in of.ranking("structural")}
        return fields

    out.data |= show(found, "component", system.name_of)
    if len(system.types) > 1:
        out.data["by_type"] = show(found.by_type, "type", str)
    out.data["sharp"] = found.is_sharp
    if asked.plot:
        save_picture(asked.plot, plot_network, system, found, measure=measure)
