"""`bddsig survival`."""

from dataclasses import replace
from typing import Any

import numpy as np

from bddsig._cli.curves import Study
from bddsig._cli.missions import show_mission
from bddsig._cli.options.reading import Reading
from bddsig._cli.options.shared import Effort, What
from bddsig._cli.options.survival import Data, Questions, SurvivalOptions
from bddsig._cli.output import Output, span
from bddsig._cli.problem import Problem
from bddsig._cli.verdicts import method_text, read_required, show_verdict
from bddsig._formats.models.stages import Phased
from bddsig._formats.values import read_number
from bddsig._inference.npi.comparison import npi_comparison_limits
from bddsig._inference.npi.survival import npi_survival_limits
from bddsig._pictures.canvas import picture_format, save_picture
from bddsig._pictures.survival import plot_survival
from bddsig._support.errors import InputError, warn
from bddsig._support.output import check_writable
from bddsig._values.probability import Bounds

__all__ = ["run"]

_DIGITS = 6


def run(out: Output, asked: SurvivalOptions) -> None:
    """Carry out the command."""
    check_writable(asked.plot, keep=asked.file)
    if asked.plot:
        picture_format(asked.plot)
    if asked.questions.simulate is None:
        asked.effort.check_seed()
    # --sheet is for the table of times if that is the only workbook.
    is_for_data = _is_workbook(asked.data.data or "") and not _is_workbook(asked.file)
    problem = Problem(
        asked.file,
        asked.what,
        replace(asked.reading, sheet=None) if is_for_data else asked.reading,
        has_data=bool(asked.data.data or asked.questions.compare_data),
    )
    reading = asked.reading if is_for_data else replace(asked.reading, sheet=None)
    study = Study(problem, asked.data, reading)
    _check_questions(study.method, asked.questions, has_times=bool(asked.time or asked.plot))
    required = _read_requirement(asked.questions.require) or study.known.requirement
    windows = [*map(_read_window, asked.questions.window or ())]
    if study.known.windows and not windows:
        if study.method in ("bayes", "pass-fail"):
            warn(f"the model's windows are not used, since the method {study.method} gives none")
        else:
            windows = study.known.windows
    facts = problem.assumptions
    if study.is_fitted:
        out.data["fit"] = {t: {"name": d.dist.name, **d.kwds} for t, d in study.fitted.items()}
    if isinstance(whole := problem.contents.system, Phased):
        own = {"Works when": "each phase's system works until that phase ends"}
        out.assume([*(dict(facts) | own).items(), *study.assumptions])
        show_mission(out, study, whole, asked, required)
        return
    out.assume([*facts, *study.assumptions])

    def is_settled(signature: Any) -> bool:
        return required is None or study.verdict(signature, *required).remedy != "computing"

    times = asked.time or study.known.times
    # With only a requirement to judge, the signature need be no tighter than that takes.
    model = study.model(asked.effort, is_settled if required and not (times or windows) else None)
    method = getattr(model, "method", "exact")
    if study.method == "pass-fail":
        curve = study.bounds(model, None)
        out.text()
        out.facts([("Reliability", span(curve, _DIGITS))])
    else:
        times = out.data["times"] = times or (
            [required[0]] if required else study.usual_times(model)
        )
        curve = study.bounds(model, np.array(times))
    is_point = np.array_equal(*curve) and study.method in ("distributions", "bayes")
    out.data |= {"inference": study.inference, "method": method}
    out.data |= {"survival": curve.lower} if is_point else curve._asdict()
    if study.method != "pass-fail":
        _show_curve(out, study, model, times, curve, is_point)
    _answer(out, study, model, asked.questions, asked.effort)
    if windows:
        _show_windows(out, study, model, windows)
    trust = method_text(out, method, is_point, getattr(model, "confidence", None))
    out.facts([("Method", trust + study.caveat)])
    if asked.questions.compare is not None:
        other = Problem(
            asked.questions.compare, asked.what if _is_bare_graph(problem) else What(), Reading()
        )
        theirs = asked.questions.compare_data
        given = Data(theirs, censored=asked.data.censored if theirs else None, method="npi")
        rival = Study(other, given, replace(reading, sheet=None))
        _compare(out, study, model, rival, asked.questions, asked.effort)
    if required:
        show_verdict(out, study.verdict(model, *required))
    if asked.plot:
        fine = study.fine_times(times)
        band = study.bounds(model, fine)
        marks = {"steps": study.method in ("npi", "bayes"), "censored": study.censored_times}
        save_picture(asked.plot, plot_survival, fine, band.lower if is_point else band, **marks)


def _is_workbook(path: str) -> bool:
    return path.lower().endswith((".xlsx", ".xlsm"))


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


def _read_requirement(text: str | None) -> tuple[float, Any] | None:
    if text is None:
        return None
    time, _, probability = text.partition(":")
    if (number := read_number(time)) is None or not probability:
        raise InputError(f"--require takes TIME:PROBABILITY, such as 100:0.9, not {text!r}")
    return number, read_required(probability)


def _read_window(text: str) -> tuple[float, float]:
    start, _, stop = text.replace("..", ":").partition(":")
    first, last = read_number(start), np.inf if stop == "inf" else read_number(stop)
    if first is None or last is None:
        raise InputError(f"--window takes START:STOP, such as 10:20, not {text!r}")
    return first, last


def _show_windows(
    out: Output, study: Study, model: Any, windows: list[tuple[float, float]]
) -> None:
    out.data["windows"] = []
    for (start, stop), *ends in zip(windows, *study.failure_between(model, windows), strict=True):
        chance = Bounds(*ends)
        out.data["windows"].append({"start": start, "stop": stop, **chance._asdict()})
        event = f"P(failing between {start:.12g} and {stop:.12g})"
        out.facts([("Window", f"{event} is {span(chance, _DIGITS)}")])


def _show_curve(
    out: Output, study: Study, model: Any, times: list[float], curve: Bounds, is_point: bool
) -> None:
    pairs = [Bounds(*ends) for ends in zip(*curve, strict=True)]
    columns = {"Survival": [span(pair, _DIGITS) for pair in pairs]}
    if study.method == "npi" and model.method != "exact":
        limits = out.data["limits"] = npi_survival_limits(model, study.test_times, times)
        columns = {
            title: [span(Bounds(*ends), _DIGITS) for ends in zip(*limit, strict=True)]
            for title, limit in zip(("Lower probability", "Upper probability"), limits, strict=True)
        }
    out.table(["Time", *columns], zip((f"{t:.12g}" for t in times), *columns.values(), strict=True))
    out.text()


def _answer(out: Output, study: Study, model: Any, questions: Questions, effort: Effort) -> None:
    """Print the mean life, and whatever else was asked of it."""

    def show(heading: str, value: Bounds) -> Any:
        out.facts([(heading, span(value, _DIGITS))])
        return value.lower if value.lower == value.upper else value

    if study.method == "judgements":
        whole = study.extension(model)
        out.data["mean"] = show("Mean life", whole.mean_bounds())
        orders = questions.moment or ()
        out.data["moments"] = {r: show(f"Moment {r}", whole.moment_bounds(r)) for r in orders}
    elif study.method == "distributions":
        life = study.lifetime(model)
        try:
            out.data["mean"] = show("Mean life", life.mean_bounds())
        except InputError as error:  # a system that can work again after failing has no life
            out.facts([("Mean life", f"none: {error}")])
        shares = questions.quantile or ()
        out.data["quantiles"] = {
            q: show(f"Quantile {q:g}", life.quantile_bounds(q)) for q in shares
        }
        if questions.simulate is not None:
            lives = life.sample_bounds(questions.simulate, rng=effort.seed)
            out.data["simulated"] = lives.lower if np.array_equal(*lives) else lives
            texts = (span(Bounds(*ends), _DIGITS) for ends in zip(*lives, strict=True))
            out.facts([("Simulated", ", ".join(texts))])


def _compare(
    out: Output, study: Study, model: Any, other: Study, questions: Questions, effort: Effort
) -> None:
    limits = npi_comparison_limits(
        model,
        study.test_times,
        other.problem.signature(effort),
        other.test_times,
        delta=questions.delta,
    )
    bounds = Bounds(limits.lower.lower, limits.upper.upper)
    out.data["comparison"] = {**bounds._asdict(), "delta": questions.delta, "limits": limits}
    event = f"P(this life <= that of {questions.compare} + {questions.delta:g})"
    out.facts([("Comparison", f"{event} is {span(bounds, _DIGITS)}")])
