"""The table in a CSV, Excel or edge-list file, split once for the formats that may claim it."""

import re
from collections.abc import Callable, Iterable

from bddsig._formats.graphs.columns import names_ends
from bddsig._formats.graphs.options import ReadOptions
from bddsig._formats.source import Source
from bddsig._formats.tables import DataTable, Row, find_delimiter, sheet_rows, text_rows
from bddsig._formats.values import name_key
from bddsig._formats.workbook import is_workbook, read_sheets

__all__ = ["Grid", "node_sheet"]

_LINK_SHEETS = {"links", "link", "edges", "edge", "arcs", "branches", "lines", "pipes"}
_NODE_SHEETS = {"nodes", "node", "vertices", "buses", "junctions"}
_WORD = re.compile(r'"([^"]*)"|(#(?!\d).*)|(\{.*|\S+)')


class Grid:
    """The rows of a file. `delimiter` is " " for an edge list, and empty for a workbook."""

    def __init__(self, source: Source, options: ReadOptions, delimiter: str | None) -> None:
        self._source, self._options = source, options
        self.sheets = read_sheets(source) if is_workbook(source) else {}
        if is_workbook(source):
            others = {n: rows for n, rows in self.sheets.items() if n != node_sheet(self.sheets)}
            named = [name for name in others if name_key(name) in _LINK_SHEETS]
            headed = [name for name, rows in others.items() if any(map(names_ends, rows[:30]))]
            fitting = named or headed
            name = options.sheet or (fitting[0] if len(fitting) == 1 else None)
            others = {name: others[name] for name in fitting} or others
            self.delimiter = ""
            self.rows = sheet_rows(source, self.sheets if name else others or self.sheets, name)
        else:
            self.delimiter = delimiter or find_delimiter(source.text)
            is_spaced = self.delimiter == " "
            self.rows = _words(source) if is_spaced else text_rows(source, self.delimiter)

    def table(self, is_header: Callable[[list[str]], bool] | None = None) -> DataTable:
        """Return the rows as a table."""
        decimal = self._options.decimal
        return DataTable(
            self._source, self.rows, self.delimiter, decimal=decimal, is_header=is_header
        )


def node_sheet(names: Iterable[str]) -> str | None:
    """Return the sheet whose name says that it holds nodes."""
    return next((name for name in names if name_key(name) in _NODE_SHEETS), None)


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
