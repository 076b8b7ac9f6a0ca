"""One table of a CSV, Excel or edge-list file, split once for the formats that may claim it."""

import functools
import re
from collections.abc import Callable
from itertools import islice

from bddsig._formats.graph_reader.options import ReadOptions
from bddsig._formats.source import Source
from bddsig._formats.tables.dialects import find_delimiter
from bddsig._formats.tables.rows import DataTable, Row, check_rows, text_rows

__all__ = ["Grid"]

_WORD = re.compile(r'"([^"]*)"|(#(?!\d).*)|(\{.*|\S+)')
_BYTES_A_LINK = 500


class Grid:
    """The rows of a table. `delimiter` is " " for an edge list, and empty for a sheet."""

    def __init__(
        self,
        source: Source,
        options: ReadOptions,
        delimiter: str | None = None,
        *,
        rows: list[Row] | None = None,
    ) -> None:
        self.source, self._options, self.delimiter = source, options, ""
        if rows is None:
            check_rows(source, _BYTES_A_LINK)
            self.delimiter = delimiter or find_delimiter(source.text)
            rows = _words(source) if self.delimiter == " " else text_rows(source, self.delimiter)
        self.rows = rows

    @functools.cached_property
    def top(self) -> list[Row]:
        """The rows among which a header may be."""
        return list(islice((row for row in self.rows if any(row.cells)), 30))

    def table(self, is_header: Callable[[list[str]], bool] | None = None) -> DataTable:
        """Return the rows as a table."""
        decimal = self._options.decimal
        return DataTable(
            self.source, self.rows, self.delimiter, decimal=decimal, is_header=is_header
        )


def _words(source: Source) -> list[Row]:
    rows = []
    for line, text in enumerate(source.text.split("\n"), 1):
        if '"' in text or "#" in text or "{" in text:
            cells = [quoted or word for quoted, note, word in _WORD.findall(text) if not note]
            if any(cell.startswith('"') for cell in cells):
                raise source.error("a quote is unclosed", line)
        else:
            cells = text.split()
        if cells and not cells[0].startswith("%"):
            rows.append(Row(line, cells))
    return rows
