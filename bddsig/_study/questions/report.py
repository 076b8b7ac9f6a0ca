"""`Study.report`."""

import shlex
from pathlib import Path

from bddsig._formats.models.lifetimes import read_knowledge
from bddsig._study.findings import Findings
from bddsig._study.lifetimes.evidence import Evidence
from bddsig._study.options.declaring import as_flags
from bddsig._study.options.questions import ReportOptions
from bddsig._study.options.shared import Effort
from bddsig._study.options.survival import Data
from bddsig._study.problem import Problem
from bddsig._study.report.sections import report_html
from bddsig._study.report.subject import Subject
from bddsig._support.output import write_text

__all__ = ["answer"]


def answer(out: Findings, problem: Problem, asked: ReportOptions) -> None:
    """Answer the question."""
    contents = problem.contents
    given = problem.valuation(asked.values)
    subject, stated = Subject(problem, asked), given.facts() if given.is_known else []
    out.assume([*problem.assumptions, *stated])
    curve = None
    if wanted := read_knowledge(contents.document).times:
        evidence = Evidence(problem, Data(), asked.reading)
        model = evidence.model(Effort(asked.limits.memory_limit, asked.max_width))
        times = evidence.fine_times(wanted)
        curve = times, evidence.bounds(model, times)
    facts = [problem.assumptions[0], *(contents.graph.reading if contents.graph else ()), *stated]
    facts += [("Warning", text) for text in out.warnings]
    flags = as_flags(ReportOptions, problem.options)
    page = report_html(
        subject,
        title=contents.title or Path(contents.source.name).name,
        command=shlex.join(["bddsig", "report", contents.source.name, *flags]),
        assumptions=facts,
        survival=curve,
    )
    out.objects["html"] = page
    if asked.output:
        write_text(asked.output, page)
        out.say("Written", asked.output, output=str(asked.output))
