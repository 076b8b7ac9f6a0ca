"""A survival curve as it is shown: its times, its table and its picture."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bddsig._formats.result_tables import write_table
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._study.findings import Findings
from bddsig._study.lifetimes.facts import title_of
from bddsig._study.lifetimes.prediction import Prediction
from bddsig._study.tables import Column, records
from bddsig._support.errors import InputError
from bddsig._values.probability import Bounds
from bddsig._values.rounding import chance_text

__all__ = ["drawing", "show_curve", "usual_times"]

_DEAD = 0.01  # the chance of working at which a picture ends


def usual_times(prediction: Prediction) -> list[float]:
    """Return times to show when none are asked for: eleven round ones over the data's range."""
    if not (last := _reach(prediction)):
        raise InputError("the data suggest no range of times: give --time")
    unit = 10 ** np.floor(np.log10(last / 10))
    step = next(unit * k for k in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if 10 * unit * k >= last)
    return [float(f"{step * i:.12g}") for i in range(11)]


def show_curve(
    out: Findings,
    times: Sequence[float],
    curve: Any,
    limits: tuple[Bounds, Any] | None,
    more: Sequence[Column],
    output: Path | None,
) -> None:
    """Show and save a curve or its bounds, with any limits of a fit and their confidence."""
    is_band, write = isinstance(curve, Bounds), functools.partial(chance_text, digits=6)
    out.data |= {"times": times} | (curve._asdict() if is_band else {"survival": curve})
    values = [*map(Bounds, *np.array(curve).tolist())] if is_band else curve.tolist()
    title = None if any(column.key is None for column in more) else "Survival"
    columns = [
        Column("time", "Time", times, "{:.12g}".format),
        Column("survival", title, values, write),
    ]
    if limits:
        out.data |= {**limits[0]._asdict(), "confidence": limits[1]}
        ends = [*map(Bounds, *np.array(limits[0]).tolist())]
        columns.append(Column("limit", f"{100 * limits[1]:g}% limits", ends, write))
    out.columns("curve", [*columns, *more])
    out.text()
    if output:
        write_table(output, records([*columns, *more]), (), ".")


def drawing(prediction: Prediction, times: Sequence[float]) -> dict[str, Any]:
    """Return the arguments of `plot_survival`. The curve ends where the system is all but dead."""
    evidence = prediction.evidence
    last = max(time for time in (0, *times) if np.isfinite(time))
    is_coarse = evidence.method in ("judgements", "joint")
    count = 41 if is_coarse else 81 if prediction.limits or prediction.tolerance else 601
    if evidence.has_lifetimes and not prediction.tolerance:  # which is out of reach late in life
        try:
            last = max(last, 1.05 * _reach(prediction))
        except InputError:  # it can work again after failing, so it has no end
            return _drawn(prediction, last, count)
        while True:
            fine = np.linspace(0, last, 21 if is_coarse else 101)
            dead = np.flatnonzero(prediction.bounds(fine).upper <= _DEAD)
            last = fine[dead[0]] if len(dead) and dead[0] else last
            if not len(dead) or not 0 < dead[0] < len(fine) / 4 or last < 1e-290:
                break
    return _drawn(prediction, last, count)


def _drawn(prediction: Prediction, last: float, count: int) -> dict[str, Any]:
    if not last:
        raise InputError("a curve is drawn up to the last time: give a finite time above 0")
    times, evidence = np.linspace(0, last, count), prediction.evidence
    band = prediction.bounds(times)
    is_point = prediction.is_single(band)
    found = {"times": times, "survival": band.lower if is_point else band}
    if prediction.limits:
        found["survival"] = prediction.limits.survival_bounds(times)
        found["estimate"] = band.lower if is_point else None
    return found | {"title": title_of(evidence), "steps": evidence.method in ("npi", "bayes")}


def _reach(prediction: Prediction) -> float:
    """Return the last time of which the data say much, or 0."""
    evidence = prediction.evidence
    if evidence.method == "distributions" and not evidence.has_lifetimes:
        ends = np.array([evidence.mission_time or 8760.0])
    elif evidence.method == "distributions":
        ends = np.ravel(prediction.lifetime.quantile_bounds([0.5, 0.9, 0.99]))
    elif evidence.method in ("judgements", "joint"):
        ends = 2 * np.array(prediction.extension.mean_bounds())
    else:
        data = [each for each in evidence.test_times.values() if isinstance(each, FailureTimes)]
        ends = np.concatenate([[], *(each.times for each in data)])
    return float(ends[np.isfinite(ends)].max(initial=0))
