"""`Study.survival`."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from bddsig._formats.models.stages import Phased
from bddsig._inference.npi.comparison import npi_comparison_limits
from bddsig._inference.npi.survival import npi_survival_limits
from bddsig._pictures.canvas import save_picture
from bddsig._pictures.survival import plot_survival
from bddsig._study.findings import Findings
from bddsig._study.lifetimes.evidence import Evidence
from bddsig._study.lifetimes.missions import show_mission
from bddsig._study.opening import Opened
from bddsig._study.options.shared import Effort, What
from bddsig._study.options.survival import Data, Questions, SurvivalOptions
from bddsig._study.problem import Problem
from bddsig._study.tables import Column, records
from bddsig._study.words import method_text, read_required, show_verdict, span
from bddsig._support.errors import InputError, warn
from bddsig._support.spelling import read_number
from bddsig._values.probability import Bounds

__all__ = ["answer"]

_DIGITS = 6


def answer(out: Findings, problem: Problem, asked: SurvivalOptions) -> None:
    """Answer the question."""
    if asked.questions.simulate is None:
        asked.effort.check_seed()
    reading = (
        asked.reading if problem.opened.is_sheet_for_data else replace(asked.reading, sheet=None)
    )
    evidence = Evidence(problem, asked.data, reading)
    _check_questions(evidence.method, asked.questions, has_times=bool(asked.time or asked.plot))
    required = _read_requirement(asked.questions.require) or evidence.known.requirement
    windows = [*map(_read_window, asked.questions.window or ())]
    if evidence.known.windows and not windows:
        if evidence.method in ("bayes", "pass-fail"):
            warn(f"the model's windows are not used, since the method {evidence.method} gives none")
        else:
            windows = evidence.known.windows
    facts = problem.assumptions
    if evidence.is_fitted:
        out.data["fit"] = {t: {"name": d.dist.name, **d.kwds} for t, d in evidence.fitted.items()}
    if isinstance(whole := problem.contents.system, Phased):
        own = {"Works when": "each phase's system works until that phase ends"}
        out.assume([*(dict(facts) | own).items(), *evidence.assumptions])
        show_mission(out, evidence, whole, asked, required)
        return
    out.assume([*facts, *evidence.assumptions])

    def is_settled(signature: Any) -> bool:
        return required is None or evidence.verdict(signature, *required).remedy != "computing"

    times = asked.time or evidence.known.times
    # With only a requirement to judge, the signature need be no tighter than that takes.
    model = evidence.model(
        asked.effort, is_settled if required and not (times or windows) else None
    )
    method = getattr(model, "method", "exact")
    if evidence.method == "pass-fail":
        curve = evidence.bounds(model, None)
        out.text()
        out.say("Reliability", span(curve, _DIGITS))
    else:
        times = out.data["times"] = times or (
            [required[0]] if required else evidence.usual_times(model)
        )
        curve = evidence.bounds(model, np.array(times))
    is_point = np.array_equal(*curve) and evidence.method in ("distributions", "bayes")
    out.data |= {"inference": evidence.inference, "method": method}
    out.data |= {"survival": curve.lower} if is_point else curve._asdict()
    if evidence.method != "pass-fail":
        _show_curve(out, evidence, model, times, curve, is_point)
    _answer(out, evidence, model, asked.questions, asked.effort)
    if windows:
        _show_windows(out, evidence, model, windows)
    trust = method_text(out, method, is_point, getattr(model, "confidence", None))
    out.say("Method", trust + evidence.caveat)
    if asked.questions.compare is not None:
        what = asked.what if _is_bare_graph(problem) else What()
        other = Problem(Opened(asked.questions.compare, {}), what).during(time.monotonic(), ())
        theirs = asked.questions.compare_data
        given = Data(theirs, censored=asked.data.censored if theirs else None, method="npi")
        rival = Evidence(other, given, replace(reading, sheet=None))
        _compare(out, evidence, model, rival, asked.questions, asked.effort)
    if required:
        show_verdict(out, evidence.verdict(model, *required))
    if asked.plot:
        fine = evidence.fine_times(times)
        band = evidence.bounds(model, fine)
        marks = {"steps": evidence.method in ("npi", "bayes"), "censored": evidence.censored_times}
        save_picture(asked.plot, plot_survival, fine, band.lower if is_point else band, **marks)


def _is_bare_graph(problem: Problem) -> bool:
    return problem.contents.system is None and problem.contents.graph is not None


def _check_questions(method: str, questions: Questions, *, has_times: bool) -> None:
    needs = {"quantile": "distributions", "simulate": "distributions", "moment": "judgements"}
    for name, needed in (needs | {"compare": "npi"}).items():
        if getattr(questions, name) is not None and method != needed:
            raise InputError(f"--{name} needs the method {needed}, and this is {method}")
    if questions.compare is None and (questions.compare_data or questions.delta):
        raise InputError("--compare-data and --delta go with --compare")
    if has_times and method == "pass-fail":
        raise InputError("counts of passed tests give one probability, not a curve over time")


def _as_text(given: object) -> str:
    """Write a pair from Python as the flags take it."""
    return ":".join(map(str, given)) if isinstance(given, tuple | list) else str(given)


def _read_requirement(text: str | None) -> tuple[float, Any] | None:
    if text is None:
        return None
    when, _, probability = _as_text(text).partition(":")
    if (number := read_number(when)) is None or not probability:
        raise InputError(f"--require takes TIME:PROBABILITY, such as 100:0.9, not {text!r}")
    return number, read_required(probability)


def _read_window(text: str) -> tuple[float, float]:
    start, _, stop = _as_text(text).replace("..", ":").partition(":")
    first, last = read_number(start), np.inf if stop == "inf" else read_number(stop)
    if first is None or last is None:
        raise InputError(f"--window takes START:STOP, such as 10:20, not {text!r}")
    return first, last


def _show_windows(
    out: Findings, evidence: Evidence, model: Any, windows: list[tuple[float, float]]
) -> None:
    out.data["windows"] = []
    for (start, stop), *ends in zip(
        windows, *evidence.failure_between(model, windows), strict=True
    ):
        chance = Bounds(*ends)
        out.data["windows"].append({"start": start, "stop": stop, **chance._asdict()})
        event = f"P(failing between {start:.12g} and {stop:.12g})"
        out.say("Window", f"{event} is {span(chance, _DIGITS)}")


def _show_curve(
    out: Findings, evidence: Evidence, model: Any, times: list[float], curve: Bounds, is_point: bool
) -> None:
    pairs = [Bounds(*ends) for ends in zip(*curve, strict=True)]
    values = Column("survival", None, curve.lower.tolist() if is_point else pairs)
    out.tables["curve"] = records([Column("time", None, times), values])
    columns = {"Survival": [span(pair, _DIGITS) for pair in pairs]}
    if evidence.method == "npi" and model.method != "exact":
        limits = out.data["limits"] = npi_survival_limits(model, evidence.test_times, times)
        columns = {
            title: [span(Bounds(*ends), _DIGITS) for ends in zip(*limit, strict=True)]
            for title, limit in zip(("Lower probability", "Upper probability"), limits, strict=True)
        }
    out.table(["Time", *columns], zip((f"{t:.12g}" for t in times), *columns.values(), strict=True))
    out.text()


def _answer(
    out: Findings, evidence: Evidence, model: Any, questions: Questions, effort: Effort
) -> None:
    """Print the mean life, and whatever else was asked of it."""

    def show(heading: str, value: Bounds) -> Any:
        out.facts([(heading, span(value, _DIGITS))])
        return value.lower if value.lower == value.upper else value

    if evidence.method == "judgements":
        whole = evidence.extension(model)
        out.data["mean"] = show("Mean life", whole.mean_bounds())
        orders = questions.moment or ()
        out.data["moments"] = {r: show(f"Moment {r}", whole.moment_bounds(r)) for r in orders}
    elif evidence.method == "distributions":
        life = evidence.lifetime(model)
        try:
            out.data["mean"] = show("Mean life", life.mean_bounds())
        except InputError as error:  # a system that can work again after failing has no life
            out.say("Mean life", f"none: {error}")
        shares = questions.quantile or ()
        out.data["quantiles"] = {
            q: show(f"Quantile {q:g}", life.quantile_bounds(q)) for q in shares
        }
        if questions.simulate is not None:
            lives = life.sample_bounds(questions.simulate, rng=effort.seed)
            out.data["simulated"] = lives.lower if np.array_equal(*lives) else lives
            texts = (span(Bounds(*ends), _DIGITS) for ends in zip(*lives, strict=True))
            out.say("Simulated", ", ".join(texts))


def _compare(
    out: Findings,
    evidence: Evidence,
    model: Any,
    other: Evidence,
    questions: Questions,
    effort: Effort,
) -> None:
    limits = npi_comparison_limits(
        model,
        evidence.test_times,
        other.problem.signature(effort),
        other.test_times,
        delta=questions.delta,
    )
    bounds = Bounds(limits.lower.lower, limits.upper.upper)
    out.data["comparison"] = {**bounds._asdict(), "delta": questions.delta, "limits": limits}
    event = f"P(this life <= that of {questions.compare} + {questions.delta:g})"
    out.say("Comparison", f"{event} is {span(bounds, _DIGITS)}")
