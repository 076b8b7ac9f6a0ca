"""The cells of Excel workbooks, as text."""

import io
import warnings
import zipfile
from typing import Any

from bddsig._formats.source import MAX_BYTES, Source
from bddsig._support.errors import BddsigError

__all__ = ["NumberCell", "is_workbook", "read_sheets"]

MAX_CELLS = 20_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class NumberCell(str):
    """The text of a cell that the workbook holds as a number, so that its point is decimal."""


def is_workbook(source: Source) -> bool:
    """Return whether the input begins as workbooks do."""
    return source.data.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(source: Source) -> dict[str, list[list[str]]]:
    """Return the rows of each visible sheet that holds anything. A formula gives its last value."""
    import openpyxl

    if source.data.startswith(_OLD_EXCEL):
        raise source.error("an .xls or password-protected workbook: save it as .xlsx or CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise source.limit(f"its size, unpacked, passes the limit of {MAX_BYTES >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):  # about styles that openpyxl does not keep
            book = openpyxl.load_workbook(
                io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
            )
            return _cells(book, source)
    except (BddsigError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise source.error(
            f"not a readable .xlsx workbook ({error}): unpack it, or save it as .xlsx or CSV"
        ) from None


def _cells(book: Any, source: Source) -> dict[str, list[list[str]]]:
    sheets, count = {}, 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs write wrong ones, which would cut rows off
        rows = []
        for row in sheet.iter_rows(values_only=True) if sheet.sheet_state == "visible" else ():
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
    return "" if cell is None else str(cell).strip()
