"""A signature as a curve, a heat map, or small multiples of heat maps."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bddsig._pictures.canvas import BLUE, INK, axes, chart_style, label_text
from bddsig._signature.signature import Signature, tables_of
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError
from bddsig._system.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_signature"]

_CHANCE = "Probability that the system works"
_SHOWN_WHOLE = 30  # components of a type
_FLAT_CURVE, _FLAT_MAP, _FLAT_PANEL = 0.001, 0.03, 0.25  # changes too small to show
_MOST_COLUMNS, _MOST_ROWS = 4, 3


def plot_signature(signature: Signature | System, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a survival signature.

    One type gives a curve, with a band for bounds or confidence limits. Two give a heat map, or one
    each for the lower and upper table. With more, the two largest types span small heat maps, one
    for each of a few counts of the next types; any types left over are taken as all working. An
    axis of over 30 components is cut to the range in which the table visibly changes.

    `ax` is where to draw; by default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Those drawn on, or those that hold several small maps.

    Examples
    --------
    >>> import bddsig
    >>> ax = bddsig.plot_signature(bddsig.k_out_of_n(2, ["a", "b", "c"]))
    """
    if isinstance(signature, System):
        signature = signature.signature()
    if not isinstance(signature, Signature):
        raise InputError(f"expected a Signature or a System, not {type(signature).__name__}")
    if not signature.types:
        raise InputError("this signature has no components, so there is nothing to draw")
    ax = axes(ax)
    ax.set_title(tables_of(signature).title)
    if len(signature.types) == 1:
        _curve(ax, signature)
    else:
        _maps(ax, signature)
    return ax


def _curve(ax: "Axes", signature: Signature) -> None:
    counts = _moving(signature, 0, _FLAT_CURVE)
    style: dict[str, Any] = {"color": BLUE, "markersize": 5 if len(counts) <= 50 else 0}
    is_estimate = signature.method == "estimate"
    if signature.is_precise or is_estimate:
        ax.plot(counts, signature.values[counts], "o-", label="estimate", **style)
    if not signature.is_precise:
        lower, upper = signature.lower[counts], signature.upper[counts]
        band = ax.fill_between(counts, lower, upper, color=BLUE, alpha=0.18, linewidth=0)
        if is_estimate:
            band.set_label("confidence limits")
        else:
            ax.plot(counts, upper, "v--", label="upper", **style)
            ax.plot(counts, lower, "^-", label="lower", **style)
        ax.legend(frameon=False)
    chart_style(ax, _axis_label(signature, 0), _CHANCE)
    ax.locator_params(axis="x", integer=True)


def _maps(ax: "Axes", signature: Signature) -> None:
    largest = sorted(range(len(signature.types)), key=lambda axis: -signature.sizes[axis])
    across, up, *others = largest
    has_ends = not signature.is_precise and signature.method != "estimate"
    tables = {"Lower": signature.lower, "Upper": signature.upper} if has_ends else {}
    # A choice is a line for a panel's title, and a count for one of the other axes.
    choices: list[list[tuple[str, int]]] = []
    for axis, most in zip(others, (_MOST_COLUMNS, _MOST_ROWS)[: 2 - has_ends], strict=False):
        name, size = label_text(signature.types[axis], 12), signature.sizes[axis]
        first = _moving(signature, axis, _FLAT_PANEL)[0]
        counts = np.unique(np.rint(np.linspace(first, size, most)).astype(int))
        choices.append([(f"{name}: {count} of {size}", count) for count in counts])
    held = others[len(choices) :]
    if held:
        names = ", ".join(label_text(signature.types[axis], 12) for axis in held)
        ax.set_title(f"{ax.get_title()}\nwith every component working of type {names}")

    xs, ys = (_moving(signature, axis, _FLAT_MAP) for axis in (across, up))
    panels = []
    for end, table in (tables or {"": signature.values}).items():
        table = table.transpose([*others, up, across])
        for cell in np.ndindex(*map(len, choices[::-1])):
            chosen = [choice[i] for choice, i in zip(choices, cell[::-1], strict=True)]
            plane = table[(*(count for _, count in chosen), *[-1] * len(held))]
            lines = [end] * has_ends + [line for line, _ in chosen]
            panels.append((", ".join(lines), plane[np.ix_(ys, xs)]))

    columns = len(choices[0]) if choices else len(panels)
    frames = _grid(ax, len(panels) // columns, columns) if len(panels) > 1 else [ax]
    for frame, (title, plane) in zip(frames, panels, strict=True):
        image = _heat_map(frame, plane, xs, ys, len(panels) // columns, columns)
        if frame is not ax:
            frame.set_title(title, fontsize="small" if choices else "medium", pad=4)
    ax.set(xlabel=_axis_label(signature, across), ylabel=_axis_label(signature, up))
    ax.figure.colorbar(image, ax=ax, label=_CHANCE, fraction=0.05, pad=0.03)


def _grid(ax: "Axes", rows: int, columns: int) -> list["Axes"]:
    """Fill `ax` with panels, leaving it only its title and axis labels."""
    ax.set(xticks=[], yticks=[], frame_on=False)
    ax.xaxis.labelpad, ax.yaxis.labelpad = 22, 28
    frames = []
    for row, column in np.ndindex(rows, columns):
        box = (column / columns, 1 - (row + 1) / rows, 0.94 / columns, 1 / rows - 0.06)
        frames.append(ax.inset_axes(box))
        frames[-1].tick_params(
            labelleft=column == 0, labelbottom=row == rows - 1, labelsize="small"
        )
    return frames


def _heat_map(ax: "Axes", plane: Floats, xs: Any, ys: Any, rows: int, columns: int) -> Any:
    extent = (xs[0] - 0.5, xs[-1] + 0.5, ys[0] - 0.5, ys[-1] + 0.5)
    image = ax.imshow(
        plane, "viridis", vmin=0, vmax=1, origin="lower", extent=extent, aspect="auto"
    )
    image.set_interpolation("nearest")
    ax.locator_params(integer=True, nbins=10 if columns == 1 else 5, steps=[1, 2, 5, 10])
    if len(xs) * columns <= 16 and len(ys) * rows <= 16:
        for (row, column), value in np.ndenumerate(plane):
            # Never round to a certainty that the value does not have.
            text = "<.01" if 0 < value < 0.005 else ">.99" if 0.995 <= value < 1 else None
            ax.text(
                xs[column],
                ys[row],
                text or f"{round(value, 2):g}",
                color=INK if value > 0.55 else "white",
                fontsize="medium" if len(xs) * columns <= 10 else "x-small",
                ha="center",
                va="center",
            )
    return image


def _axis_label(signature: Signature, axis: int) -> str:
    name = label_text(signature.types[axis], 20)
    return f"Working components of type {name} (of {signature.sizes[axis]:,})"


def _moving(signature: Signature, axis: int, flat: float) -> Any:
    """Return the counts along an axis, less long flat stretches at its ends."""
    size = signature.sizes[axis]
    shown = (
        [signature.values] if signature.method == "estimate" else [signature.lower, signature.upper]
    )
    tables = np.moveaxis(np.array(shown), axis + 1, 0).reshape(size + 1, -1)
    flat *= np.ptp(tables)
    after, before = (
        np.flatnonzero(abs(tables - tables[end]).max(axis=1) > flat) for end in (0, -1)
    )
    if size <= _SHOWN_WHOLE or not len(after) or not len(before):
        return np.arange(size + 1)
    margin = 1 + abs(before[-1] - after[0]) // 10
    first, last = sorted([after[0], before[-1]])
    return np.arange(max(0, first - margin), min(size, last + margin) + 1)
