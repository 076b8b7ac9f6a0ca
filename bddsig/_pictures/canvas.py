"""What all pictures share: axes, colours, labels that stay text, and files."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bddsig._support.errors import FileError, InputError, require
from bddsig._support.output import plain_text, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "BLUE",
    "COLOURS",
    "GREY",
    "INK",
    "axes",
    "chart_style",
    "draw_figure",
    "label_text",
    "picture_format",
    "save_picture",
]

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's colours, which colour-blind readers can tell apart."""
BLUE, GREY, INK = COLOURS[0], "#a6a6a6", "#222222"

_FIGURE: dict[str, Any] = {"figsize": (8, 5), "layout": "constrained"}
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "eps", "tif", "tiff", "webp")


def axes(ax: "Axes | None") -> "Axes":
    """Return the caller's axes, or those of a new pyplot figure."""
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").figure(**_FIGURE).add_subplot()
    if not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax  # type: ignore[no-any-return]


def label_text(label: object, most: int = 40) -> str:
    """Write a label so that matplotlib shows it as it is, shortened if need be."""
    text = plain_text(label).translate({0xFFFE: "?", 0xFFFF: "?"})  # SVG cannot hold these
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def chart_style(ax: "Axes", across: str, up: str) -> None:
    """Label and dress axes that show a probability."""
    ax.set(xlabel=across, ylabel=up, ylim=(-0.03, 1.03))
    ax.grid(color="#e6e6e6")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def picture_format(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's name asks for, having checked that it can be drawn."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise FileError(f"cannot draw to {os.fspath(path)}: end its name with .png, .svg or .pdf")
    require("matplotlib", "plot")
    return suffix


def draw_figure(plot: Callable[..., object], *arguments: Any, **options: Any) -> Any:
    """Return a figure with one of the `plot_...` pictures, made without pyplot or a display."""
    figure = require("matplotlib.figure", "plot").Figure(**_FIGURE)
    plot(*arguments, ax=figure.add_subplot(), **options)
    return figure


def save_picture(
    path: str | os.PathLike[str], plot: Callable[..., object], *arguments: Any, **options: Any
) -> None:
    """Write `plot(*arguments, **options)`, leaving either the whole new file or the old one."""
    kind = picture_format(path)
    figure = draw_figure(plot, *arguments, **options)
    with replacing(path) as scratch:
        figure.savefig(scratch, format=kind, dpi=150, bbox_inches="tight")
