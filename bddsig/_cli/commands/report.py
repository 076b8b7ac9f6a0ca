"""`bddsig report`."""

import shlex
import sys
from pathlib import Path

from bddsig._cli.curves import Study
from bddsig._cli.options.report import ReportOptions
from bddsig._cli.options.shared import Effort
from bddsig._cli.options.survival import Data
from bddsig._cli.output import Output
from bddsig._cli.problem import Problem
from bddsig._cli.supplies import demand_unit, weight_keys
from bddsig._formats.models.lifetimes import read_knowledge
from bddsig._pictures.report.sections import report_html
from bddsig._pictures.report.subject import Weights
from bddsig._structures.structure import structure_of
from bddsig._support.output import check_writable, write_text

__all__ = ["run"]


def run(out: Output, asked: ReportOptions) -> None:
    """Carry out the command."""
    check_writable(asked.output, keep=asked.file)
    problem = Problem(asked.file, asked.what, asked.reading)
    system, contents = problem.system, problem.contents
    given, chances = (
        problem.given(asked.p, asked.rates),
        problem.probabilities(asked.p, asked.rates),
    )
    stated = given.facts() if given or structure_of(system).parts.probabilities else []
    out.assume([*problem.assumptions, *stated])
    drawing = structure_of(system).drawing
    own = contents.weights if drawing and drawing.network.is_rooted else {}
    demand, customers = weight_keys(asked.weights, own)
    curve = None
    if wanted := read_knowledge(contents.document).times:
        study = Study(problem, Data(), asked.reading)
        model = study.model(Effort(asked.limits.memory_limit, asked.max_width))
        times = study.fine_times(wanted)
        curve = times, study.bounds(model, times)
    facts = [problem.assumptions[0], *(contents.graph.reading if contents.graph else ()), *stated]
    facts += [("Warning", text) for text in out.warnings]
    page = report_html(
        system,
        chances,
        title=contents.title or Path(contents.source.name).name,
        command=shlex.join(["bddsig", *sys.argv[1:]]),
        assumptions=facts,
        survival=curve,
        weights=Weights(demand, demand_unit(problem, demand), customers),
        in_years=given.in_years,
        tolerance=asked.tolerance,
        max_width=asked.max_width,
        memory_limit=asked.limits.memory,
    )
    write_text(asked.output, page)
    out.facts([("Written", asked.output)])
    out.data["output"] = str(asked.output)
