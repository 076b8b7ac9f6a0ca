"""The cells of Excel workbooks, as text."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from bddsig._formats.source import MAX_BYTES, Source
from bddsig._support.errors import BddsigError

__all__ = [
    "MAX_ROWS",
    "NumberCell",
    "TextCell",
    "UnsavedCell",
    "is_workbook",
    "read_every_sheet",
    "read_sheets",
]

MAX_CELLS = 20_000_000
MAX_ROWS = 2_000_000
_BYTES_A_CELL, _BYTES_A_ROW = 60, 500
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell ref=[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})")
_FORMULA = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"([^<>]*+)>\s*+<(?:\w+:)?f\b[^<>]*+>'
    rb"(?:[^<]*+</(?:\w+:)?f>)?\s*+(?:<(?:\w+:)?v>([^<]*+))?"
)
_NO_TIME = datetime.datetime(1899, 12, 31)
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class NumberCell(str):
    """The text of a cell that the workbook holds as a number, so that its point is decimal."""


class TextCell(str):
    """A cell that the workbook holds as text, though it may look like a number."""


class UnsavedCell(str):
    """The empty text of a formula that no spreadsheet has computed."""


def is_workbook(source: Source) -> bool:
    """Return whether the input begins as workbooks do."""
    return source.data.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(source: Source) -> dict[str, list[list[str]]]:
    """Return the rows of each visible sheet that holds anything. A formula gives its last value."""
    sheets, hidden = read_every_sheet(source)
    return {name: rows for name, rows in sheets.items() if name not in hidden}


def read_every_sheet(source: Source) -> tuple[dict[str, list[list[str]]], set[str]]:
    """Return the sheets that hold anything, and the names of those that are hidden."""
    from openpyxl.reader.excel import ExcelReader

    if source.data.startswith(_OLD_EXCEL):
        raise source.error("an .xls or password-protected workbook: save it as .xlsx or CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            _check_size(archive, source)
        with warnings.catch_warnings(action="ignore"):  # about styles that openpyxl does not keep
            reader = ExcelReader(
                io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
            )
            reader.read()
            book, sheets = reader.wb, _cells(reader.wb, source)
            is_stale = b'fullCalcOnLoad="1"' in reader.archive.read(
                reader.parser.workbook_part_name
            )
            for sheet, part in reader.parser.find_sheets():
                if sheet.name in sheets:
                    xml = reader.archive.read(part.target)
                    _mark_unsaved(sheets[sheet.name], xml, is_stale)
                    _fill_merged(sheets[sheet.name], xml, source)
            shown = {name: rows for name, rows in sheets.items() if any(map(_is_written, rows))}
            return shown, {s.title for s in book.worksheets if s.sheet_state != "visible"}
    except (BddsigError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise source.error(
            f"not a readable .xlsx workbook ({error}): unpack it, or save it as .xlsx or CSV"
        ) from None


def _check_size(archive: zipfile.ZipFile, source: Source) -> None:
    """Count the rows and cells, which is far quicker than reading them."""
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise source.limit(f"its size, unpacked, passes the limit of {MAX_BYTES >> 20} MiB")
    rows = cells = 0
    for name in archive.namelist():
        with archive.open(name) as member:
            while "worksheets/" in name and (chunk := member.read(2**22)):
                rows, cells = rows + chunk.count(b"<row"), cells + chunk.count(b"<c")
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise source.limit(f"it passes the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
    source.check_room(_BYTES_A_ROW * rows + _BYTES_A_CELL * cells)


def _cells(book: Any, source: Source) -> dict[str, list[list[str]]]:
    sheets, count = {}, 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs write wrong ones, which would cut rows off
        rows = []
        for row in sheet.iter_rows(values_only=True):
            count += max(len(row), 10)
            if count > MAX_CELLS:
                raise source.limit(f"the workbook passes the limit of {MAX_CELLS:,} cells")
            rows.append([_text(cell) for cell in row])
        sheets[sheet.title] = rows
    return sheets


def _is_written(row: list[str]) -> bool:
    return any(row) or UnsavedCell in map(type, row)


def _column(letters: bytes) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters.decode())) - 1


def _mark_unsaved(rows: list[list[str]], xml: bytes, is_stale: bool) -> None:
    """Find formulas without values. Some programs write 0 for all, and mark them as stale."""
    formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >]", xml) else []
    is_stale = is_stale and all(value in (b"", b"0") for *_, value in formulas)
    for letters, line, marks, value in formulas:
        if is_stale or not (value or b't="str"' in marks):
            rows[int(line) - 1][_column(letters)] = UnsavedCell()


def _fill_merged(rows: list[list[str]], xml: bytes, source: Source) -> None:
    """Give a cell that spans several rows to each. One that spans columns is a title, and stays."""
    count = 0
    for letters, first, last in _MERGED.findall(xml) if b"mergeCell" in xml else ():
        column, (top, *others) = _column(letters), rows[int(first) - 1 : int(last)] or [[]]
        if (count := count + len(others) * (column + 1)) > MAX_CELLS:
            raise source.limit(f"the workbook passes the limit of {MAX_CELLS:,} cells")
        for row in filter(any, others) if column < len(top) else ():
            row += [""] * (column + 1 - len(row))
            row[column] = top[column]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return NumberCell(cell)
    if isinstance(cell, str):
        return TextCell(cell.strip())
    # A spreadsheet counts a time in days, so a day or more in a clock's format is early in 1900.
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(_NO_TIME, cell)
    if isinstance(cell, datetime.datetime) and cell < datetime.datetime(1900, 2, 28):
        cell = cell - _NO_TIME if cell >= _NO_TIME else cell
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if cell is None else str(cell)
