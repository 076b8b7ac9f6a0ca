"""CSV, TSV and Excel tables as people save them, with the line of every row."""

import functools
import re
from collections.abc import Callable
from typing import NamedTuple

from bddsig._formats.source import Source
from bddsig._formats.tables.dialects import (
    COMMENT_MARKS,
    find_delimiter,
    is_one_column,
    is_plain_number,
    split_text,
)
from bddsig._formats.tables.workbook import (
    MAX_ROWS,
    NumberCell,
    TextCell,
    UnsavedCell,
    is_workbook,
    read_sheets,
)
from bddsig._support.errors import InputError, listing, suggestion
from bddsig._support.spelling import name_key, read_number, read_value
from bddsig._values.unit_names import unit_in_name, unit_text

__all__ = [
    "DataTable",
    "Row",
    "check_rows",
    "read_table",
    "sheet_rows",
    "text_rows",
]

_MOST_TITLE_ROWS = 30
_BYTES_A_ROW, _BYTES_A_CELL = 150, 12
_TOTALS = ("total", "totals", "grandtotal", "sum")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}([.,'\u2019 \xa0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?"
)
_DECIMAL_OPTION = "say which mark is the decimal one with decimal='.' or decimal=',' (--decimal)"


class Row(NamedTuple):
    """The cells of a row, without outer spaces, and its line in the file."""

    line: int
    cells: list[str]


class DataTable:
    """A table: `header` and `rows` have the same width, and `title` holds the rows above them.

    Blank rows, comments and empty columns are left out. `is_header` picks the header among the
    first rows; failing that, it is the first row that looks like no title, and it may be data.
    """

    def __init__(
        self,
        source: Source,
        rows: list[Row],
        delimiter: str = "",
        *,
        decimal: str | None = None,
        is_header: Callable[[list[str]], bool] | None = None,
    ) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
        self.source, self._delimiter, self._decimal = source, delimiter, decimal
        self._has_warned = False
        if not delimiter:
            _warn_of_formulas(source, rows)
        rows = [row for row in rows if any(row.cells)]
        top = enumerate(rows[:_MOST_TITLE_ROWS])
        start = next((i for i, row in top if is_header and is_header(row.cells)), None)
        rows = [row for i, row in enumerate(rows) if i == start or not _is_comment(row)]
        if not rows:
            raise source.error("the table is empty")
        first, *others = filter(None, rows[-1].cells)
        if name_key(first) in _TOTALS and others and all(map(is_plain_number, others)):
            raise source.error("a row of totals is no data: remove it", rows[-1].line)
        if start is None:
            start = _title_length(rows)
        elif is_header:
            start = next(i for i, row in enumerate(rows) if is_header(row.cells))
        self.title = rows[:start]
        self.header, *self.rows = _squared(source, rows[start:])
        if len(self.rows) > 1:
            self._take_units()

    def _take_units(self) -> None:
        """Move a row of units into the header. They stand over numbers, and some cell has none."""
        (line, names), (first, *others) = self.header, self.rows[:100]
        units = {
            i: cell.strip("()[] ")
            for i, cell in enumerate(first.cells)
            if cell.strip("()[]- ") and cell != names[i]  # as in a header's merged cells
        }
        if (
            len(units) < len(names)
            and (any(map(unit_text, units.values())) or {*first.cells} <= {"", "-"})
            and not any(map(self.is_number, (*names, *(u for u in units.values() if u != "1"))))
            and all(self.is_number(row.cells[i] or "0") for i in units for row in others)
        ):
            cells = list(names)
            for i, unit in units.items():
                if unit_in_name(names[i]) != (unit_text(unit) or unit):
                    cells[i] += f" ({unit})"
            self.header, self.rows = Row(line, cells), self.rows[1:]

    def column(self, *names: str) -> int | None:
        """Return the column with the first of these names, in any letter case and spacing."""
        keys = [name_key(cell) for cell in self.header.cells]
        for key in map(name_key, names):
            if keys.count(key) > 1:
                twice = self.header.cells[keys.index(key)]
                raise self.source.error(f"two columns are named {twice!r}", self.header.line)
            if key in keys:
                return keys.index(key)
        return None

    def check_widths(self) -> None:
        """Refuse a value in a column that has no name, which is how a stray delimiter shows."""
        for column in (i for i, name in enumerate(self.header.cells) if i and not name):
            for line, cells in self.rows:
                if cells[column]:
                    raise self.source.error(
                        f"{cells[column]!r} is in a column without a name: name the column, or "
                        "put quotes round cells that hold the delimiter",
                        line,
                    )

    def number(self, cell: str, line: int) -> float:
        """Return the number in a cell, or raise an error that gives the line."""
        plain = self._plain(cell)
        if plain is None:
            raise self.source.error(f"{cell!r} is ambiguous: {_DECIMAL_OPTION}", line)
        number = read_number(plain)
        if number is None:
            problem = f"expected a number, not {cell!r}" if cell else "a number is missing"
            raise self.source.error(problem, line)
        return float(number)

    def is_number(self, cell: str) -> bool:
        """Return whether a cell holds a number, even an ambiguous one."""
        plain = self._plain(cell)
        return plain is None or read_number(plain) is not None

    def value(self, cell: str, line: int) -> int | float | str:
        """Return the number in a cell, or else its text; with a warning, if it is ambiguous."""
        plain = self._plain(cell)
        if plain is None:
            if not self._has_warned:
                self._has_warned = True
                self.source.warn(
                    f"ambiguous numbers like {cell!r} stay text: {_DECIMAL_OPTION}", line
                )
            return str(cell)
        value = read_value(plain)
        is_text = isinstance(value, str) or (isinstance(cell, TextCell) and plain == cell)
        return str(cell) if is_text else value

    def _plain(self, cell: str) -> str | None:
        """Rewrite a number with a decimal point and no grouping; None if that takes a guess."""
        if len(cell) < 5 or not (grouped := _GROUPED.fullmatch(cell)):
            return cell.replace(",", ".")
        if _EITHER_WAY.fullmatch(cell):
            if grouped[1] == self._mark or isinstance(cell, NumberCell):
                return cell.replace(",", ".")
            if self._mark is None:
                return None
        elif grouped[1] == "." and cell.count(".") == 3 and "," not in cell:
            return cell  # a network address
        return cell.replace(grouped[1], "").replace(",", ".")

    @functools.cached_property
    def _mark(self) -> str | None:
        """The decimal mark, as given or as the numbers that read only one way show it."""
        if self._decimal:
            return self._decimal
        marks, doubtful = set(), set()
        for cell in {cell for row in (self.header, *self.rows) for cell in row.cells}:
            if either := _EITHER_WAY.fullmatch(cell):
                doubtful.add(either[1])
            elif grouped := _GROUPED.fullmatch(cell):
                marks.update({".", ","} & set(cell) - {grouped[1]})
            elif is_plain_number(cell):
                marks.update({".", ","} & set(cell))
        if not marks and (doubtful == {"."} or self._delimiter == ";"):
            marks = doubtful
        return marks.pop() if len(marks) == 1 else None


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    is_header: Callable[[list[str]], bool] | None = None,
) -> DataTable:
    """Read a table that has a header, from text or from a sheet of a workbook."""
    if is_workbook(source):
        rows, delimiter = sheet_rows(source, read_sheets(source), sheet), ""
    else:
        check_rows(source, _BYTES_A_ROW)
        delimiter = "\t" if is_one_column(source.text) else find_delimiter(source.text)
        rows = text_rows(source, delimiter)
    table = DataTable(source, rows, delimiter, decimal=decimal, is_header=is_header)
    table.check_widths()
    return table


def check_rows(source: Source, bytes_a_row: int) -> None:
    """Refuse a text with too many rows, before it is split."""
    rows = source.preview.count("\n")
    if rows > MAX_ROWS + _MOST_TITLE_ROWS:
        raise source.limit(f"its {rows:,} rows pass the limit of {MAX_ROWS:,}")
    source.check_room(bytes_a_row * rows + _BYTES_A_CELL * source.words)


def sheet_rows(source: Source, sheets: dict[str, list[list[str]]], name: str | None) -> list[Row]:
    """Return the rows of the named sheet, or else of the first."""
    if name is None:
        name = next(iter(sheets), "")
        if len(sheets) > 1:
            source.warn(
                f"of the sheets {listing(sheets)}, only the first is read: choose one with "
                "sheet=NAME (--sheet)"
            )
    elif name not in sheets:
        raise source.error(f"no sheet with data is named {name!r}{suggestion(name, sheets)}")
    return [Row(line, cells) for line, cells in enumerate(sheets.get(name, []), 1)]


def text_rows(source: Source, delimiter: str) -> list[Row]:
    """Split the text into rows."""
    return list(map(Row._make, split_text(source, delimiter)))


def _warn_of_formulas(source: Source, rows: list[Row]) -> None:
    if lines := [line for line, cells in rows if UnsavedCell in map(type, cells)]:
        source.warn(
            f"a formula has no saved value, so its cell is read as empty, in {len(lines):,} of the "
            "rows: open the workbook in a spreadsheet, and save it",
            lines[0],
        )


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return first.startswith(("#", "%")) and (first[:2] in COMMENT_MARKS or not any(row.cells[1:]))


def _title_length(rows: list[Row]) -> int:
    """Count the top rows that have one cell, or that are narrow and set off by a blank row."""
    top = rows[:_MOST_TITLE_ROWS]
    filled = [sum(map(bool, row.cells)) for row in top]
    if max(filled) == 1:
        numbers = (i for i, row in enumerate(top) if is_plain_number("".join(row.cells)))
        return max(next(numbers, 0) - 1, 0)
    widths = [max(i for i, cell in enumerate(row.cells) if cell) for row in top]
    for i in range(1, len(top)):
        if top[i].line > top[i - 1].line + 1 and max(widths[:i]) < widths[i]:
            return i
    return next(
        i for i, row in enumerate(top) if filled[i] > 1 or any(map(is_plain_number, row.cells[1:]))
    )


def _squared(source: Source, rows: list[Row]) -> list[Row]:
    """Give all rows the same columns: those in which anything is written."""
    if all(rows[0].cells) and len({len(row.cells) for row in rows}) == 1:
        return rows
    used = sorted({i for row in rows for i, cell in enumerate(row.cells) if cell})
    width = used[-1] + 1
    if width * len(rows) > 10**6 + 20 * sum(len(row.cells) for row in rows):
        widest = max(rows, key=lambda row: len(row.cells))
        raise source.error("this row is far wider than the others", widest.line)
    for row in rows:
        if len(row.cells) != len(used) or width != len(used):
            padded = row.cells + [""] * (width - len(row.cells))
            row.cells[:] = [padded[i] for i in used]
    return rows
