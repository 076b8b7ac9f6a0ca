"""What `Study.survival` answers beside the curve."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from bddsig._inference.fitting.systems import rank_structures
from bddsig._inference.npi.comparison import npi_comparison_limits
from bddsig._inference.npi.survival import npi_quantile
from bddsig._study.findings import Findings
from bddsig._study.lifetimes.evidence import Evidence
from bddsig._study.lifetimes.prediction import Prediction
from bddsig._study.opening import Opened
from bddsig._study.options.shared import Demand, What
from bddsig._study.options.survival import Data, SurvivalOptions
from bddsig._study.problem import Problem
from bddsig._study.tables import Column
from bddsig._study.targets import weights_of
from bddsig._study.words import span
from bddsig._support.errors import InputError, LimitError
from bddsig._values.probability import Bounds
from bddsig._values.rounding import chance_text

__all__ = ["DIGITS", "show_candidates", "show_comparison", "show_life", "show_windows"]

DIGITS = 6


def show_life(out: Findings, prediction: Prediction, asked: SurvivalOptions) -> None:
    """Show the mean life, and whatever else was asked of it."""
    questions, method = asked.questions, prediction.evidence.method
    shares, limited = questions.quantile or (), prediction.limits

    def show(heading: str, value: Bounds, limits: Bounds | None = None) -> Any:
        out.say(heading, _with_limits(value, limits))
        return value.lower if value.lower == value.upper else value

    if method in ("judgements", "joint"):
        whole, orders = prediction.extension, questions.moment or ()
        out.data["mean"] = show("Mean life", whole.mean_bounds())
        out.data["moments"] = {r: show(f"Moment {r}", whole.moment_bounds(r)) for r in orders}
    elif method == "npi" and shares:
        known = prediction.model, prediction.evidence.test_times
        out.data["quantiles"] = {
            q: show(f"Quantile {q:g}", npi_quantile(*known, q)) for q in shares
        }
    elif asked.time and not shares and questions.simulate is None and prediction.is_large:
        out.say("Mean life", "left out on so large a network, unless a quantile is asked for too")
    elif method == "distributions":
        life = prediction.lifetime
        try:
            mean = life.mean_bounds()
        except InputError as error:  # a system that can work again after failing has no life
            out.say("Mean life", f"none: {error}")
        except LimitError:  # as the curve is there, only the later times are out of reach
            out.say("Mean life", "out of reach exactly; a tolerance (--tolerance) gives bounds")
        else:
            out.data |= {"mean_limits": limited.mean_bounds()} if limited else {}
            out.data["mean"] = show("Mean life", mean, out.data.get("mean_limits"))
        ends = {q: limited.quantile_bounds(q) for q in shares} if limited else {}
        out.data |= {"quantile_limits": ends} if limited else {}
        out.data["quantiles"] = {
            q: show(f"Quantile {q:g}", life.quantile_bounds(q), ends.get(q)) for q in shares
        }
        if questions.simulate is not None:
            lives = life.sample_bounds(questions.simulate, rng=asked.effort.seed)
            texts = ", ".join(span(Bounds(*ends), DIGITS) for ends in zip(*lives, strict=True))
            out.say("Simulated", texts, simulated=lives.lower if np.array_equal(*lives) else lives)


def show_windows(out: Findings, prediction: Prediction, windows: list[tuple[float, float]]) -> None:
    """Show the chance of failing within each window."""
    out.data["windows"] = []
    for (start, stop), *ends in zip(windows, *prediction.failure_between(windows), strict=True):
        chance, limited = Bounds(*ends), prediction.limits
        limits = {"limits": limited.failure_between_bounds(start, stop)} if limited else {}
        out.data["windows"].append({"start": start, "stop": stop, **chance._asdict(), **limits})
        event = f"P(failing between {start:.12g} and {stop:.12g})"
        out.say("Window", f"{event} is {_with_limits(chance, limits.get('limits'))}")


def show_comparison(out: Findings, prediction: Prediction, asked: SurvivalOptions) -> None:
    """Show the chance that this system fails before another."""
    questions, evidence, theirs = asked.questions, prediction.evidence, asked.questions.compare_data
    given = Data(method="npi")
    if theirs is not None:
        given = replace(asked.data, data=theirs, method="npi", age=None, lifetime=None)
    other = _other(evidence.problem, questions.compare, asked)
    rival = Evidence(other, given, replace(asked.reading, sheet=None))
    limits = npi_comparison_limits(
        prediction.model,
        evidence.test_times,
        other.signature(asked.effort),
        rival.test_times,
        delta=questions.delta,
    )
    bounds = Bounds(limits.lower.lower, limits.upper.upper)
    out.data["comparison"] = {**bounds._asdict(), "delta": questions.delta, "limits": limits}
    event = f"P(this life <= that of {questions.compare} + {questions.delta:g})"
    out.say("Comparison", f"{event} is {chance_text(bounds, DIGITS)}")


def show_candidates(out: Findings, evidence: Evidence, asked: SurvivalOptions) -> None:
    """Show how far the lifetimes of whole systems favour this structure, and each of the others."""
    own = evidence.problem
    if evidence.known.system_times is None:
        raise InputError("--candidate needs the lifetimes of whole systems: give --system-data")
    problems = [own, *(_other(own, file, asked) for file in asked.questions.candidate or ())]
    names = [problem.contents.source.name for problem in problems]
    names = [f"{name} ({i})" if names.count(name) > 1 else name for i, name in enumerate(names)]
    models = {name: problem.subject for name, problem in zip(names, problems, strict=True)}
    families = evidence.families(tuple(t for model in models.values() for t in model.types))
    ranked = rank_structures(models, evidence.known.system_times, families)
    titles = {
        "name": "Structure",
        "weight": "Weight",
        "log_likelihood": "Log likelihood",
        "aic": "AIC",
    }
    rows = out.data["candidates"] = [{key: getattr(fit, key) for key in titles} for fit in ranked]
    columns = [
        Column(key, title, [row[key] for row in rows], str if key == "name" else "{:.6g}".format)
        for key, title in titles.items()
    ]
    out.columns("candidates", columns)


def _other(problem: Problem, file: Any, asked: SurvivalOptions) -> Problem:
    """Return the problem in another file. Two bare graphs share their terminals."""
    is_bare = problem.contents.system is None and problem.contents.graph is not None
    other = Problem(Opened(file, {}), asked.what if is_bare else What())
    if asked.service.served and other.has_system:
        other = other.serving(weights_of(other, Demand(asked.service.demand)).demand)
    return other.during(time.monotonic(), ())


def _with_limits(value: Bounds, limits: Bounds | None) -> str:
    return span(value, DIGITS) + (f", with the limits {span(limits, DIGITS)}" if limits else "")
