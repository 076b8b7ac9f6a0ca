"""Tables of cells as text, HTML and CSV."""

import csv
import html
import io
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bddsig._signature.table import Table
from bddsig._support.arrays import Array
from bddsig._support.errors import InputError
from bddsig._support.output import csv_text, plain_text

__all__ = [
    "Layout",
    "as_csv",
    "as_html",
    "as_text",
    "layout",
    "number_text",
    "read_rational",
    "rows_as_csv",
    "shown",
]

_MOST_ROWS = 40
_MOST_FRACTIONS = 120
_STILL = 1e-6
_GAP = "..."


class Layout(NamedTuple):
    """A line above the table, its rows (the header first), and whether cells are left out."""

    caption: str
    rows: list[list[str]]
    abridged: bool
    note: str = ""
    """What is left out."""


def number_text(number: float | int | Fraction) -> str:
    """Write a number in full. `str` refuses ints of over 4,300 digits, and Decimal does not."""
    if isinstance(number, Fraction) and number.denominator > 1:
        return f"{Decimal(number.numerator)}/{Decimal(number.denominator)}"
    return repr(float(number)) if isinstance(number, float) else str(Decimal(int(number)))


def read_rational(text: Any) -> int | Fraction:
    """Read what `number_text` writes for a whole number or a fraction."""
    if not isinstance(text, str) or not re.fullmatch("-?[0-9]+(/[1-9][0-9]*)?", text):
        raise InputError(f"{str(text)[:40]!r} is not a whole number or a fraction in quotes")
    top, *bottom = (int(Decimal(part)) for part in text.split("/"))
    return Fraction(top, bottom[0]) if bottom else top


def shown(table: Table) -> Array:
    """Return a table's values, with 1 only where failure is impossible, not just too rare."""
    return np.where(table.fails > 0, np.minimum(table.works, np.nextafter(1, 0)), table.works)


def layout(types: Sequence[Hashable], columns: Mapping[str, Array]) -> Layout:
    """Lay out a precise two-type signature as a matrix, and any other with a row for each cell.

    A large table shows the cells in which its values change.
    """
    tables = list(columns.values())
    shape = tables[0].shape
    names = [plain_text(label) for label in types]
    sizes = ", ".join(f"{length - 1:,} of type {n}" for n, length in zip(names, shape, strict=True))
    caption = f"Components: {sizes or 'none'}"
    if len(shape) == 2 and len(tables) == 1:
        down, across = _pick(tables, 0, _MOST_ROWS // 2), _pick(tables, 1, 8)
        rows = [[f"{names[0]} \\ {names[1]}", *map(str, across)]]
        rows += [[str(i), *(_short(tables[0][i, j], 4) for j in across)] for i in down]
        return Layout(caption, rows, len(down) * len(across) < tables[0].size)

    guides = [columns["value"]] if "value" in columns else tables
    is_one, is_zero = (np.all([table == end for table in guides], axis=0) for end in (1, 0))
    places = _telling(guides, is_one, is_zero)
    rows = [[*names, *columns]]
    for place in places:
        cell = np.unravel_index(place, shape)
        rows.append([*map(str, cell), *(_short(table[cell], 6) for table in tables)])
    zeros, ones = (int(np.delete(marks, places).sum()) for marks in (is_zero, is_one))
    between = is_one.size - len(places) - zeros - ones
    counts = {"at 0": zeros, "at 1": ones, "between 0 and 1": between}
    note = f" (not shown: {', '.join(f'{n:,} cells {where}' for where, n in counts.items() if n)})"
    return Layout(caption, rows, len(places) < is_one.size, note)


def _telling(guides: list[Array], is_one: Array, is_zero: Array) -> list[int]:
    """Return the flat places of the cells to list.

    They are the fractions, the least cells that are 1, and the last. Too many are thinned.
    """
    last = is_one.size - 1
    if last < _MOST_ROWS:
        return list(range(last + 1))
    is_open, is_least = ~is_one & ~is_zero, is_one.copy()
    for axis in range(is_one.ndim):
        np.moveaxis(is_least, axis, 0)[1:] &= ~np.moveaxis(is_one, axis, 0)[:-1]
    for marks in (is_open | is_least, is_open):
        if 0 < marks.sum() <= _MOST_FRACTIONS:
            return sorted({*np.flatnonzero(marks).tolist(), last})
    if is_one.ndim == 1:
        return _pick(guides, 0, _MOST_ROWS)
    is_moving = (guides[-1] > _STILL) & (guides[0] < 1 - _STILL)
    places = np.flatnonzero(next(m for m in (is_moving, is_open, is_least, is_zero) if m.any()))
    return sorted({*places[_spaced(0, len(places) - 1, _MOST_ROWS - 1)].tolist(), last})


def as_text(title: str, table: Layout) -> str:
    """Return a table in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*table.rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in table.rows]
    return "\n".join([title, table.caption, *lines, *_footer(table)])


def as_html(title: str, table: Layout) -> str:
    """Return a table for a notebook."""
    rows = "".join(
        "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in row) + "</tr>"
        for i, row in enumerate(table.rows)
        for tag in ["td" if i else "th"]
    )
    caption = "<br>".join(map(html.escape, [title, table.caption, *_footer(table)]))
    return f"<table><caption>{caption}</caption>{rows}</table>"


def as_csv(types: Sequence[Hashable], columns: Mapping[str, Array]) -> str:
    """Return every cell, with all its digits."""
    tables = list(columns.values())
    rows = (
        [*cell, *(table.item(cell) for table in tables)] for cell in np.ndindex(tables[0].shape)
    )
    return rows_as_csv([*types, *columns], rows)


def rows_as_csv(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """Return rows of names and numbers. A spreadsheet takes no name for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(csv_text, header))
    for row in rows:
        writer.writerow(
            number_text(x) if isinstance(x, float | int | Fraction) else csv_text(x) for x in row
        )
    return text.getvalue()


def _footer(table: Layout) -> list[str]:
    return [f"{_GAP} abridged{table.note}; an export holds every cell"] if table.abridged else []


def _short(value: float, digits: int) -> str:
    """Round for display, but never to a certainty that the value does not have."""
    text = f"{value:.{digits}g}"
    return f">0.{'9' * digits}" if text == "1" and value < 1 else text


def _spaced(first: int, last: int, most: int) -> list[int]:
    return sorted(set(np.rint(np.linspace(first, last, most)).astype(int).tolist()))


def _pick(tables: list[Array], axis: int, most: int) -> list[int]:
    """Choose at most `most` counts along an axis: its ends, and where the values move."""
    last = tables[0].shape[axis] - 1
    if last < most or most < 4:
        return _spaced(0, last, most)
    steps = sum(np.abs(np.diff(np.moveaxis(table, axis, 0), axis=0)) for table in tables)
    moving = np.flatnonzero(np.reshape(steps, (last, -1)).max(axis=1) > _STILL)
    first, end = (moving[0], moving[-1] + 1) if len(moving) else (0, last)
    return sorted({0, *_spaced(first, end, most - 2), last})
