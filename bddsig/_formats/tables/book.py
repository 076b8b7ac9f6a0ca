"""Several tables in one input: the sheets of a workbook, or the CSV files of a folder."""

from collections.abc import Callable

from bddsig._formats.graph_reader.options import ReadOptions
from bddsig._formats.source import Source, read_source
from bddsig._formats.tables.grid import Grid
from bddsig._formats.tables.rows import DataTable, Row
from bddsig._formats.tables.workbook import is_workbook, read_every_sheet
from bddsig._support.errors import suggestion

__all__ = ["Book", "chosen_tables", "is_book"]


def is_book(source: Source) -> bool:
    """Return whether the input is a workbook or a folder."""
    return bool(source.files) or is_workbook(source)


class Book:
    """Tables by name, each split at its first use. `hidden` are among the `names`."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._source, self._options = source, options
        self._files = source.files
        self._sheets, self.hidden = ({}, set()) if source.files else read_every_sheet(source)
        self.names = [*self._files, *self._sheets]
        self.noun = "table" if source.files else "sheet"
        self._grids: dict[str, Grid] = {}

    def grid(self, name: str) -> Grid:
        """Return the rows of a table."""
        if name not in self._grids:
            if name in self._files:
                if isinstance(file := self._files[name], bytes):
                    source = Source(self._source.part(name).name, file)
                else:
                    source = read_source(file, encoding=self._options.encoding)
                source.warnings = self._source.warnings
                self._grids[name] = Grid(source, self._options)
            else:
                source = self._source.part(name) if len(self.names) > 1 else self._source
                rows = [Row(line, cells) for line, cells in enumerate(self._sheets[name], 1)]
                self._grids[name] = Grid(source, self._options, rows=rows)
        return self._grids[name]

    def has_header(self, name: str, is_header: Callable[[list[str]], bool]) -> bool:
        """Return whether there is such a table, with such a row near its top."""
        return name in self.names and any(is_header(row.cells) for row in self.grid(name).top)

    def table(self, name: str, is_header: Callable[[list[str]], bool] | None = None) -> DataTable:
        """Return a table that has a header."""
        table = self.grid(name).table(is_header)
        table.check_widths()
        return table


def chosen_tables(source: Source, wanted: str, names: list[str]) -> list[str]:
    """Return the tables that the option `sheet` names, in any letter case."""
    known = {name.casefold().strip(): name for name in names} | {name: name for name in names}
    found = []
    for name in [wanted] if wanted in known else map(str.strip, wanted.split(",")):
        if (own := known.get(name) or known.get(name.casefold())) is None:
            raise source.error(f"no sheet with data is named {name!r}{suggestion(name, names)}")
        found.append(own)
    return list(dict.fromkeys(found))
