"""`bddsig report`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

from bddsig._cli.curves import Data, Study
from bddsig._cli.options import Chances, Effort, File, Limits, Reading, What, option
from bddsig._cli.output import Output
from bddsig._cli.problem import Problem
from bddsig._formats.report import report_html
from bddsig._support.output import check_writable, write_text

__all__ = ["report"]


def report(
    out: Output,
    file: File,
    what: What,
    reading: Reading,
    limits: Limits,
    output: Annotated[Path, option("The page to write.", "-o", "--output", metavar="FILE")],
    p: Chances = None,
    max_width: Annotated[
        int | None, option("Give only bounds, at this width.", metavar="N")
    ] = None,
) -> None:
    """Write one HTML page: the result, the weakest components, the smallest cuts and pictures."""
    check_writable(output, keep=file)
    problem = Problem(file, what, reading)
    system, contents = problem.system, problem.contents
    chances = problem.probabilities(p)
    out.assume(problem.assumptions)
    curve = None
    if contents.knowledge.times:
        study = Study(problem, Data(), reading)
        model = study.model(Effort(limits.memory_limit, max_width))
        times = study.fine_times(contents.knowledge.times)
        curve = times, study.bounds(model, times)
    facts = [problem.assumptions[0], *(("Warning", text) for text in out.warnings)]
    page = report_html(
        system,
        chances,
        title=contents.title or Path(contents.source.name).name,
        command=shlex.join(["bddsig", *sys.argv[1:]]),
        assumptions=facts,
        survival=curve,
        max_width=max_width,
        memory_limit=limits.memory,
    )
    write_text(output, page)
    out.facts([("Written", output)])
    out.data["output"] = str(output)
