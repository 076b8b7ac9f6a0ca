"""The report's part on lifetimes: the verdict, the data and the method, and the curve."""

from dataclasses import replace
from typing import Any

from bddsig._formats.models.lifetimes import read_knowledge
from bddsig._pictures.canvas import draw_figure
from bddsig._pictures.survival import plot_fit, plot_survival
from bddsig._study.display import Fact, ShownTable
from bddsig._study.findings import Findings, following
from bddsig._study.lifetimes.at_time import AtTime
from bddsig._study.lifetimes.curves import drawing
from bddsig._study.lifetimes.prediction import Prediction
from bddsig._study.options.declaring import filled
from bddsig._study.options.questions import ReportOptions
from bddsig._study.options.survival import Data, SurvivalOptions
from bddsig._study.problem import Problem
from bddsig._study.questions import survival
from bddsig._study.report.page import Part
from bddsig._study.report.subject import Subject, attempt
from bddsig._support.errors import hearing

__all__ = ["lifetime_parts"]


def lifetime_parts(
    out: Findings, problem: Problem, asked: ReportOptions, subject: Subject, timed: AtTime | None
) -> tuple[Part, Part]:
    """Return the lines for the top of the page, and the section. The verdict goes to `out` too."""
    lead, section = Part(), Part()
    if timed:
        out.data["time"] = timed.time
        text = f"The probabilities on this page are those {timed.facts[-1][1]}."
        if timed.evidence.inference != "distributions":
            text += " The error that the data leave is in the section on survival."
        lead.text(text, "aside")
    known = timed.evidence.known if timed else read_knowledge(problem.contents.document)
    if not (timed or known.times or known.requirement or asked.require or asked.data != Data()):
        return lead, section
    section.heading("Survival")
    with attempt(section, "the survival curve"), hearing() as warnings:
        times = sorted({*known.times, *([timed.time] if timed else [])})
        options: dict[str, Any] = {"time": times, "require": asked.require}
        options["max_width"] = asked.max_width
        is_large = asked.max_width is None and not subject.affords_asides
        options["tolerance"] = subject.gap if is_large else asked.tolerance
        own = filled(SurvivalOptions, options | {"memory_limit": subject.limit})
        own, found = replace(own, data=asked.data, reading=asked.reading), Findings(warnings)
        with following(None):
            prediction = survival.answer(found, problem, own)
        _copy_blocks(section, found, set(dict(problem.assumptions)))
        for fact in (block for block in found.blocks if isinstance(block, Fact)):
            if fact.heading == "Requirement":
                verdict = {key: found.data[key] for key in ("verdict", "remedy")}
                lead.text(
                    f"The requirement is {fact.text}.", "alert" * (verdict["verdict"] != "met")
                )
                out.say(*fact, **verdict)
        if prediction and "times" in found.data:
            _pictures(section, prediction, found.data["times"])
    return lead, section


def _copy_blocks(part: Part, found: Findings, known: set[str]) -> None:
    """Add the lines and tables of `bddsig survival`, but for those that the page has already."""
    for block in found.blocks:
        if isinstance(block, ShownTable):
            part.table(block.header, block.rows)
    part.facts(b for b in found.blocks if isinstance(b, Fact) and b.heading not in known)


def _pictures(part: Part, prediction: Prediction, times: list[float]) -> None:
    evidence = prediction.evidence
    with attempt(part, "the pictures"):
        figure = draw_figure(plot_survival, **drawing(prediction, times))
        part.picture(figure, "The chance that the system still works at each time.")
        if evidence.is_fitted and evidence.fitted:
            figure = draw_figure(plot_fit, evidence.fitted, confidence=evidence.known.confidence)
            part.picture(figure, "If the steps leave a band, that family does not suit the data.")
