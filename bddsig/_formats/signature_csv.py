"""A signature from the CSV that `Signature.to_csv` writes."""

import math
import re
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import numpy as np

from bddsig._formats.source import Source
from bddsig._formats.tables.columns import heads_links
from bddsig._formats.tables.rows import DataTable, read_table
from bddsig._signature.causes import Causes
from bddsig._signature.combine import arrange
from bddsig._signature.display import read_rational
from bddsig._signature.table import Table, sorted_labels
from bddsig._signature.tables import Tables
from bddsig._support.errors import FileError, InputError
from bddsig._support.spelling import identifier

__all__ = ["is_signature_csv", "tables_from_csv"]

_LAYOUTS = [
    ["lower_estimate", "upper_estimate", "lower", "upper"],
    ["lower", "upper", "lower_fraction", "upper_fraction"],
    ["value", "lower", "upper"],
    ["value", "count", "fraction"],
    ["lower", "upper"],
    ["value"],
]
_FRACTIONS = {"value": "fraction", "lower": "lower_fraction", "upper": "upper_fraction"}
_TOP_LINES = 20  # for a title, the header and two rows
_FEW_DIGITS = 1e-6  # a chance of failing, below which 1 - value has under ten digits


def is_signature_csv(source: Source) -> bool:
    """Return whether an input starts as an exported signature does, and not as a list of links."""
    top = "\n".join(source.preview[:100_000].split("\n", _TOP_LINES)[:_TOP_LINES])
    if not re.search("value|lower", top, re.IGNORECASE):
        return False
    try:
        table = _read(Source(source.name, top.encode(errors="replace")))
    except FileError:
        return False
    header = table.header.cells
    count = len(header) - len(layout := _layout(header))
    cells = [[*map(identifier, row.cells[:count])] for row in table.rows[:2]]
    is_start = cells[:1] == [["0"] * count] and all(set(cell) <= {"0", "1"} for cell in cells)
    return bool(layout) and is_start and not heads_links(header)


def tables_from_csv(source: Source) -> Tables:
    """Return the tables that an input holds."""
    table, rows = _read(source), []
    header = table.header.cells
    count = len(header) - len(layout := _layout(header))
    for line, cells in table.rows:
        try:
            rows.append(_row(cells, count, layout))
        except ValueError as error:
            raise source.error(f"the table is damaged: {error}", line) from None
    types = [*map(_label, header[:count])]
    given = {tuple(row[:count]): row[count:] for row in rows}
    shape = [1 + max(cell[axis] for cell in given) for axis in range(count)]
    if not len(rows) == len(given) == math.prod(shape) or len(set(types)) < count:
        raise source.error("the table is damaged: it needs each type once, and each cell once")
    columns = np.array([given[cell] for cell in np.ndindex(*shape)], object).T
    found = {name: column.reshape(shape) for name, column in zip(layout, columns, strict=True)}
    order = sorted_labels(types)
    tables = [
        arrange(_table(source, found[name], found.get(_FRACTIONS.get(name, ""))), types, order)
        for name in layout
        if "fraction" not in name and name != "count"
    ]
    return _assembled(source, order, tables)


def _assembled(source: Source, types: tuple[Hashable, ...], tables: list[Table]) -> Tables:
    lower, upper = tables[-2:] if len(tables) > 1 else tables * 2
    if np.any(lower.works > upper.works + 1e-9):
        raise source.error("the table is damaged: lower is above upper")
    if any(t.counts is None and np.any((t.fails > 0) & (t.fails < _FEW_DIGITS)) for t in tables):
        source.warn(
            "a CSV has no column for the chances of failing, so those of cells near 1 have few "
            "digits: save_signature keeps them all"
        )
    causes = Causes.by_name(types)
    if len(tables) < 3:
        method: Any = "exact" if len(tables) == 1 else "bounds"
        return Tables(types, lower, upper, method, causes=causes)
    source.warn("a CSV does not hold an estimate's samples and confidence: save_signature does")
    return Tables(types, lower, upper, "estimate", {}, (tables[0], tables[-3]), causes=causes)


def _read(source: Source) -> DataTable:
    """Return the rows, as a spreadsheet may have saved them again."""
    return read_table(source, is_header=lambda cells: bool(_layout([*filter(None, cells)])))


def _layout(header: list[str]) -> list[str]:
    words = [name.lower() for name in header]
    return next((names for names in _LAYOUTS if words[-len(names) :] == names), [])


def _label(text: str) -> Hashable:
    """Undo the mark that keeps a spreadsheet from taking a name for a formula."""
    if re.fullmatch("0|-?[1-9][0-9]{0,17}", text):
        return int(text)
    return re.sub(r"^'(?=\s*[-=+@])", "", text)


def _row(cells: list[str], count: int, layout: list[str]) -> list[Any]:
    counts = [*map(identifier, cells[:count])]
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in counts):
        raise InputError("the numbers of working components must be whole numbers")
    row: list[Any] = [*map(int, counts)]
    for name, cell in zip(layout, cells[count:], strict=True):
        row.append(
            read_rational(identifier(cell))
            if "fraction" in name or name == "count"
            else float(cell.replace(",", "."))
        )
        if name != "count" and not 0 <= row[-1] <= 1:
            raise InputError(f"{name} must be in [0, 1], not {cell:.40}")
    return row


def _table(source: Source, values: Any, fractions: Any) -> Table:
    works = values.astype(float)
    if fractions is None:
        return Table(works, 1 - works)
    table = Table.from_fractions(np.asarray(np.frompyfunc(Fraction, 1, 1)(fractions), object))
    if not np.allclose(table.works, works, 1e-9, 1e-300):
        raise source.error("the table is damaged: its values and fractions differ")
    return table
