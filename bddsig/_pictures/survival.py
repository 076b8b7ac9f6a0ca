"""Survival curves, with bands between lower and upper values."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.inputs import refuse_units
from bddsig._pictures.canvas import COLOURS, axes, chart_style, label_text
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError
from bddsig._values.probability import Bounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_survival"]

_DASHES = ("-", "--", "-.", ":")


def plot_survival(
    times: ArrayLike,
    survival: ArrayLike | Bounds,
    *,
    label: str | None = None,
    steps: bool = False,
    censored: Any = (),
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
        Times to mark on the curve, at which a unit was last seen running; or a `FailureTimes`, or
        a mapping of those, as `read_failure_times` gives.
    ax
        Where to draw; by default, a new figure.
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
    (line,) = ax.plot(moments, ends[0], gid="survival", **style)
    if is_band:
        ax.plot(moments, ends[1], **style)
        ax.fill_between(moments, *ends, color=style["color"], alpha=0.18, linewidth=0)
    marks = np.unique(_censored_times(censored))
    marks = marks[(marks >= moments.min(initial=np.inf)) & (marks <= moments.max(initial=0))]
    if len(marks):
        heights = np.interp(marks, moments, ends[-1])
        ax.scatter(marks, heights, 50, style["color"], marker="|", linewidths=1, gid="censored")
        if label is None and not drawn:
            ax.legend(ax.collections[-1:], ["Still running"], frameon=False)
    if label is not None:
        name = label_text(label)
        line.set_label(" " + name if name.startswith("_") else name)  # legends hide "_..."
        ax.legend(frameon=False)
    chart_style(ax, "Time", "Probability that the system works")
    if is_band:
        ax.set_title("Lower and upper survival function")
    elif not ax.get_title():
        ax.set_title("Survival function")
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
