"""`Study.survival`."""

import numpy as np

from bddsig._formats.models.stages import Phased
from bddsig._formats.result_tables import check_table_file
from bddsig._inference.npi.survival import npi_survival_limits
from bddsig._pictures.canvas import picture_format, save_picture
from bddsig._pictures.survival import plot_fit, plot_survival
from bddsig._study.findings import Findings
from bddsig._study.lifetimes import further
from bddsig._study.lifetimes.at_time import evidence_for
from bddsig._study.lifetimes.curves import drawing, show_curve, usual_times
from bddsig._study.lifetimes.evidence import Evidence
from bddsig._study.lifetimes.facts import facts_of, fit_fields, trust_text
from bddsig._study.lifetimes.given import read_requirement, read_window
from bddsig._study.lifetimes.missions import show_mission
from bddsig._study.lifetimes.prediction import Prediction, predict
from bddsig._study.options.survival import SurvivalOptions
from bddsig._study.problem import Problem
from bddsig._study.tables import Column
from bddsig._study.words import method_text, show_verdict
from bddsig._support.errors import InputError, warn
from bddsig._values.probability import Bounds
from bddsig._values.rounding import chance_text

__all__ = ["answer"]

_TIMELESS = {"pass-fail": "counts of passed tests", "events": "counts of events"}
_NEEDS = {
    "quantile": ["distributions", "npi"],
    "simulate": ["distributions"],
    "hazard": ["distributions"],
    "after": ["distributions"],
    "moment": ["judgements", "joint"],
    "compare": ["npi"],
}


def answer(out: Findings, problem: Problem, asked: SurvivalOptions) -> Prediction | None:
    """Answer the question. A mission has no prediction to return."""
    questions = asked.questions
    if questions.simulate is None:
        asked.effort.check_seed()
    evidence = evidence_for(problem, asked)
    _check(evidence, asked)
    required = read_requirement(questions.require) or evidence.known.requirement
    windows = [*map(read_window, questions.window or ())]
    if evidence.known.windows and not windows:
        if evidence.method in ("bayes", *_TIMELESS):
            warn(f"the model's windows are not used, since the method {evidence.method} gives none")
        else:
            windows = evidence.known.windows
    facts = dict([*problem.assumptions, *facts_of(evidence)])
    out.data |= fit_fields(evidence)
    if asked.plot_fit:
        save_picture(
            asked.plot_fit, plot_fit, evidence.fitted, confidence=evidence.known.confidence
        )
    if isinstance(whole := problem.contents.system, Phased):
        facts["Works when"] = "each phase's system works until that phase ends"
        out.assume([*facts.items()])
        show_mission(out, evidence, whole, asked, required)
        return None
    if questions.after is not None:
        facts["Given"] = f"the system works at {questions.after:.12g}. Times count from then"
    out.assume([*facts.items()])

    times = asked.time or evidence.known.times
    settling = None if times or windows else required
    prediction = predict(evidence, asked.effort, after=questions.after, settling=settling)
    if evidence.method not in _TIMELESS:
        given = times or ([required[0]] if required else [])
        prediction, times = prediction.within_reach(lambda own: given or usual_times(own))
    out.data |= {"inference": evidence.inference, "method": prediction.exactness}
    if evidence.method in _TIMELESS:
        chance, is_point = prediction.bounds(()), False
        out.text()
        out.say("Reliability", chance_text(chance, further.DIGITS), **chance._asdict())
    else:
        is_point = _show_curve(out, prediction, times, asked)
    further.show_life(out, prediction, asked)
    if windows:
        further.show_windows(out, prediction, windows)
    confidence = getattr(prediction.model, "confidence", None)
    text = method_text(out, prediction.exactness, is_point, confidence)
    out.say("Method", trust_text(text, getattr(prediction.limits, "confidence", None)))
    if questions.compare is not None:
        further.show_comparison(out, prediction, asked)
    if questions.candidate:
        further.show_candidates(out, evidence, asked)
    if required:
        show_verdict(out, prediction.verdict(*required))
    if asked.plot:
        save_picture(asked.plot, plot_survival, **drawing(prediction, times))
    return prediction


def _check(evidence: Evidence, asked: SurvivalOptions) -> None:
    questions, method = asked.questions, evidence.method
    for name, needed in _NEEDS.items():
        value = getattr(questions, name)
        if value is not None and value is not False and method not in needed:
            raise InputError(
                f"--{name} needs the method {' or '.join(needed)}, and this is {method}"
            )
    if questions.compare is None and (questions.compare_data is not None or questions.delta):
        raise InputError("--compare-data and --delta go with --compare")
    if method in _TIMELESS and (asked.time or asked.plot or asked.output):
        raise InputError(f"{_TIMELESS[method]} give one probability, not a curve over time")
    if questions.after is not None and not evidence.has_lifetimes:
        raise InputError("events that are repaired or tested have no remaining life")
    if asked.plot_fit:
        picture_format(asked.plot_fit)
        if not evidence.is_fitted:
            raise InputError("--plot-fit needs a fit: give --fit")
    if asked.output:
        check_table_file(asked.output, ".")


def _show_curve(
    out: Findings, prediction: Prediction, times: list[float], asked: SurvivalOptions
) -> bool:
    """Show the curve, and return whether it is a single one."""
    evidence, moments, limited = prediction.evidence, np.array(times), prediction.limits
    curve = prediction.bounds(moments)
    is_point = prediction.is_single(curve)
    more = []
    if evidence.method == "npi" and prediction.exactness != "exact":
        out.data["limits"] = npi_survival_limits(prediction.model, evidence.test_times, times)
        for title, ends in zip(("Lower", "Upper"), out.data["limits"], strict=True):
            more.append(Column(None, f"{title} probability", [*map(Bounds, *ends)], _text))
    if asked.questions.hazard:
        out.data["hazard"] = prediction.lifetime.hazard(moments)
        more.append(Column("hazard", "Hazard", out.data["hazard"].tolist(), "{:.6g}".format))
    limits = (limited.survival_bounds(moments), limited.confidence) if limited else None
    show_curve(out, times, curve.lower if is_point else curve, limits, more, asked.output)
    return is_point


def _text(value: Bounds) -> str:
    return chance_text(value, further.DIGITS)
