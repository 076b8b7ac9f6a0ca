"""`Study.report`."""

import shlex
from dataclasses import replace
from pathlib import Path

from bddsig._study.findings import Findings
from bddsig._study.lifetimes.at_time import at_time
from bddsig._study.options.declaring import as_flags, filled
from bddsig._study.options.questions import ReportOptions
from bddsig._study.options.shared import Values
from bddsig._study.problem import Problem
from bddsig._study.report.lifetime import lifetime_parts
from bddsig._study.report.sections import report_html
from bddsig._study.report.subject import Subject
from bddsig._support.output import write_text

__all__ = ["answer"]


def answer(out: Findings, problem: Problem, asked: ReportOptions) -> None:
    """Answer the question."""
    contents = problem.contents
    if timed := at_time(problem, asked):
        asked, stated = replace(asked, values=filled(Values, {"p": timed.p})), timed.facts
    else:
        given = problem.valuation(asked.values)
        stated = given.facts() if given.is_known else []
    subject = Subject(problem, asked)
    out.assume([*problem.assumptions, *stated])
    lifetime = lifetime_parts(out, problem, asked, subject, timed)
    facts = [problem.assumptions[0], *(contents.graph.reading if contents.graph else ())]
    facts += stated[-1:] if timed else stated  # the lifetime's section has the others
    facts += [("Warning", text) for text in out.warnings]
    flags = as_flags(ReportOptions, problem.options)
    page = report_html(
        subject,
        title=contents.title or Path(contents.source.name).name,
        command=shlex.join(["bddsig", "report", contents.source.name, *flags]),
        assumptions=facts,
        lifetime=lifetime,
    )
    out.objects["html"] = page
    if asked.output:
        write_text(asked.output, page)
        out.say("Written", asked.output, output=str(asked.output))
