"""Survival curves, with bands between lower and upper values."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.fitting.likelihood import fit_of, read_confidence
from bddsig._inference.inputs import refuse_units
from bddsig._pictures.canvas import COLOURS, axes, chart_style, label_text
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError
from bddsig._values.probability import Bounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_fit", "plot_survival"]

_POINTS = 80
_DASHES = ("-", "--", "-.", ":")


def plot_survival(
    times: ArrayLike,
    survival: ArrayLike | Bounds,
    *,
    label: str | None = None,
    steps: bool = False,
    censored: Any = (),
    title: str | None = None,
    estimate: ArrayLike | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the probability that a system still works, as a curve or a band.

    Parameters
    ----------
    times, survival
        The times, and a probability for each, or `Bounds` of these.
    label
        A name for the legend. Call again with the same `ax` to compare systems.
    steps
        Do not interpolate. A curve holds each value until the next time. A band's lower edge takes
        the value of the next time, so that it also bounds a falling curve between the times.
    censored
        Times at which a unit was last seen running; or a `FailureTimes`, or a mapping of those, as
        `read_failure_times` gives. They are marked along the time axis, being no events of the
        system.
    title
        A heading, which should name the method.
    estimate
        A curve to draw within a band of confidence limits.
    ax
        Where to draw; by default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Those drawn on.

    Examples
    --------
    >>> import bddsig
    >>> times = [0, 1, 2, 3, 4, 5]
    >>> bounds = bddsig.npi_survival(bddsig.parallel(["a", "b"]), [1.5, 2.5, 4.5], times)
    >>> ax = bddsig.plot_survival(times, bounds, steps=True)
    """
    moments = _numbers(times, "times")
    ends = _numbers(survival, "survival")
    is_band = ends.ndim == 2 and len(ends) == 2
    if moments.ndim != 1 or ends.shape[is_band:] != moments.shape:
        raise InputError(
            "give a list of times, and a probability or bounds for each: the shapes are "
            f"{moments.shape} and {ends.shape}"
        )
    if np.any((ends < 0) | (ends > 1)) or (is_band and np.any(ends[0] > ends[1] + 1e-12)):
        raise InputError("survival must be in [0, 1], with no lower value above its upper value")
    order = np.argsort(moments, kind="stable")
    moments, ends = moments[order], np.atleast_2d(ends)[:, order]
    if steps:
        # Three points at each time: just before it, at it, and just after it.
        moments, ends = moments.repeat(3)[1:-1], ends.repeat(3, axis=1)
        ends = np.array([ends[0, 2:], ends[1, :-2]]) if is_band else ends[:, :-2]

    ax = axes(ax)
    drawn = sum(line.get_gid() == "survival" for line in ax.lines)
    style: dict[str, Any] = {
        "color": COLOURS[drawn % len(COLOURS)],
        "linestyle": _DASHES[drawn % len(_DASHES)],
        "marker": "o" if len(moments) == 1 else None,
    }
    if estimate is None:
        (line,) = ax.plot(moments, ends[0], gid="survival", **style)
    else:
        middle = _numbers(estimate, "estimate")
        if middle.shape != order.shape or not is_band:
            raise InputError("an estimate goes with bounds, and needs a value for each time")
        (line,) = ax.plot(np.asarray(times)[order], middle[order], gid="survival", **style)
    if is_band:
        if estimate is None:
            ax.plot(moments, ends[1], **style)
        ax.fill_between(moments, *ends, color=style["color"], alpha=0.18, linewidth=0)
    marks = np.unique(_censored_times(censored))
    marks = marks[(marks >= moments.min(initial=np.inf)) & (marks <= moments.max(initial=0))]
    if len(marks):
        foot = np.full(len(marks), 0.015)
        place: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "gid": "censored"}
        ax.scatter(marks, foot, 50, style["color"], marker="|", linewidths=1, **place)
        if label is None and not drawn:
            ax.legend(ax.collections[-1:], ["Components last seen running"], frameon=False)
    if label is not None:
        name = label_text(label)
        line.set_label(" " + name if name.startswith("_") else name)  # legends hide "_..."
        ax.legend(frameon=False)
    chart_style(ax, "Time", "Probability that the system works")
    if title is not None:
        ax.set_title(textwrap.fill(label_text(title, 200), 60))
    elif is_band:
        ax.set_title("Lower and upper survival function")
    elif not ax.get_title():
        ax.set_title("Survival function")
    return ax


def plot_fit(fitted: Any, *, confidence: float = 0.95, ax: "Axes | None" = None) -> "Axes":
    """Draw what `fit_lifetimes` gave against its data.

    Each fitted curve has its confidence limits. The steps are the Kaplan-Meier estimate, with a
    mark where a unit was last seen running. A fit to lifetimes of whole systems draws the system.

    Returns
    -------
    matplotlib.axes.Axes
        Those drawn on.

    Examples
    --------
    >>> import bddsig
    >>> ax = bddsig.plot_fit(bddsig.fit_lifetimes([10, 30, "20+"], "exponential"))
    """
    laws = fitted.values() if isinstance(fitted, Mapping) else [fitted]
    fits = {own.fit: own for own in map(fit_of, laws) if own}
    if not fits:
        raise InputError("plot_fit takes what fit_lifetimes returns")
    confidence, ax = read_confidence(confidence), axes(ax)
    last = max(fit.sample.times[-1] for fit in fits)
    for place, (fit, own) in enumerate(fits.items()):
        times, sample = np.linspace(0, 1.1 * last, _POINTS), fit.sample
        name = f"{own.label}, {own.family.law.name}".removeprefix(", ")
        name = name if fit.curve is own.family else "the whole system"
        middle, *limits = fit.survival(times, confidence)
        plot_survival(times, limits, label=name, estimate=middle, ax=ax)
        colour, heights = COLOURS[place % len(COLOURS)], sample.kaplan_meier()
        steps = np.append(0, sample.times), np.append(1, heights)
        ax.step(*steps, where="post", color=colour, linewidth=0.8, gid="data")
        runs = sample.censored > 0
        ax.scatter(sample.times[runs], heights[runs], 50, colour, marker="|", linewidths=1)
    title = f"Fits with {100 * confidence:g}% limits, and the data as Kaplan-Meier steps"
    ax.set(title=title, ylabel="Probability that a unit works")
    return ax


def _censored_times(given: Any) -> Floats:
    if isinstance(given, Mapping):
        return np.concatenate([[], *map(_censored_times, given.values())])
    if isinstance(given, FailureTimes):
        return given.times[given.censored > 0]
    return _numbers(given, "censored").ravel()


def _numbers(given: Any, what: str) -> Floats:
    refuse_units(given, what)
    try:
        array = np.asarray(given, float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers") from None
    if not np.isfinite(array).all():
        raise InputError(f"{what} must be finite to be drawn")
    return array
