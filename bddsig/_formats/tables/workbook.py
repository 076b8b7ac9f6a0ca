"""The cells of Excel workbooks, as text."""

import io
import warnings
import zipfile
from typing import Any

from bddsig._formats.source import MAX_BYTES, Source
from bddsig._support.errors import BddsigError

__all__ = ["MAX_ROWS", "NumberCell", "TextCell", "is_workbook", "read_every_sheet", "read_sheets"]

MAX_CELLS = 20_000_000
MAX_ROWS = 2_000_000
_BYTES_A_CELL, _BYTES_A_ROW = 60, 500
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class NumberCell(str):
    """The text of a cell that the workbook holds as a number, so that its point is decimal."""


class TextCell(str):
    """A cell that the workbook holds as text, though it may look like a number."""


def is_workbook(source: Source) -> bool:
    """Return whether the input begins as workbooks do."""
    return source.data.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(source: Source) -> dict[str, list[list[str]]]:
    """Return the rows of each visible sheet that holds anything. A formula gives its last value."""
    sheets, hidden = read_every_sheet(source)
    return {name: rows for name, rows in sheets.items() if name not in hidden}


def read_every_sheet(source: Source) -> tuple[dict[str, list[list[str]]], set[str]]:
    """Return the sheets that hold anything, and the names of those that are hidden."""
    import openpyxl

    if source.data.startswith(_OLD_EXCEL):
        raise source.error("an .xls or password-protected workbook: save it as .xlsx or CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            _check_size(archive, source)
        with warnings.catch_warnings(action="ignore"):  # about styles that openpyxl does not keep
            book = openpyxl.load_workbook(
                io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
            )
            hidden = {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}
            return _cells(book, source), hidden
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
        if any(map(any, rows)):
            sheets[sheet.title] = rows
    return sheets


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return NumberCell(cell)
    if isinstance(cell, str):
        return TextCell(cell.strip())
    return "" if cell is None else str(cell)
