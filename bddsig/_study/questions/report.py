"""`Study.report`."""

import shlex
import sys
from pathlib import Path

from bddsig._formats.models.lifetimes import read_knowledge
from bddsig._pictures.report.sections import report_html
from bddsig._pictures.report.subject import Weights
from bddsig._study.findings import Findings
from bddsig._study.lifetimes.evidence import Evidence
from bddsig._study.options.questions import ReportOptions
from bddsig._study.options.shared import Effort
from bddsig._study.options.survival import Data
from bddsig._study.problem import Problem
from bddsig._study.targets import weights_of
from bddsig._support.output import write_text

__all__ = ["answer"]


def answer(out: Findings, problem: Problem, asked: ReportOptions) -> None:
    """Answer the question."""
    system, contents = problem.system, problem.contents
    given = problem.valuation(asked.values)
    chances, stated = (given.p, given.facts()) if given.is_known else (None, [])
    out.assume([*problem.assumptions, *stated])
    curve = None
    if wanted := read_knowledge(contents.document).times:
        evidence = Evidence(problem, Data(), asked.reading)
        model = evidence.model(Effort(asked.limits.memory_limit, asked.max_width))
        times = evidence.fine_times(wanted)
        curve = times, evidence.bounds(model, times)
    facts = [problem.assumptions[0], *(contents.graph.reading if contents.graph else ()), *stated]
    facts += [("Warning", text) for text in out.warnings]
    page = report_html(
        system,
        chances,
        title=contents.title or Path(contents.source.name).name,
        command=shlex.join(["bddsig", *sys.argv[1:]]),
        assumptions=facts,
        survival=curve,
        weights=Weights(*weights_of(problem, asked.weights)),
        in_years=given.in_years,
        tolerance=asked.tolerance,
        max_width=asked.max_width,
        memory_limit=asked.limits.memory,
    )
    out.objects["html"] = page
    if asked.output:
        write_text(asked.output, page)
        out.say("Written", asked.output, output=str(asked.output))
