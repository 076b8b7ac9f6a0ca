"""Files and data frames of failure times."""

import os
from collections.abc import Hashable, Sequence
from typing import Any

from bddsig._formats.source import Source, read_source
from bddsig._formats.tables.rows import DataTable, read_table
from bddsig._inference.data.cells import Cells, frame_cells, is_frame
from bddsig._inference.data.dates import Calendar
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.table import TimeTable, is_time_name, read_time_table, split_mark
from bddsig._support.errors import InputError
from bddsig._support.spelling import identifier

__all__ = ["read_failure_times", "times_from_source"]


def read_failure_times(
    table: Any,
    *,
    censored: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    until: Any = None,
    since: Any = None,
    life_unit: str | None = None,
    types: Sequence[Hashable] = (),
) -> dict[str, FailureTimes]:
    """Return the test or field data in a table, by type, for `npi_survival` and its kin.

    The columns are `time` and any of `type`, a status and `count`; or else there is a column of
    times for each type. Dates under `installed` and `failed` may stand for the time, and `entry`
    is the age at which a unit came under observation. A time such as "12+" is that of a unit that
    still runs. A column that is not used gives a warning. A table without types has the key "".

    Parameters
    ----------
    table
        The path of a CSV, TSV or Excel file, or a pandas DataFrame.
    censored
        Which rows are units that still run, if the table does not make that plain: "COLUMN=VALUE",
        with commas between several values, or "none".
    decimal, sheet, encoding
        For a file, as in `read_graph`.
    until, since
        For a table of dates: when the records end, and when they began, if units were older.
    life_unit
        The unit of the lives between dates: "hours", "days", "weeks", "months" or "years".
    types
        The system's types. A column of any name that holds these is then the column of types.

    Examples
    --------
    >>> import bddsig
    >>> bddsig.read_failure_times("models/test_times.csv")["pipe"]
    <FailureTimes: 7 failed>
    """
    calendar = Calendar(until, since, life_unit)
    if isinstance(table, str | os.PathLike):
        source = read_source(table, encoding=encoding)
        options = {"censored": censored, "decimal": decimal, "sheet": sheet}
        return times_from_source(source, types=types, **options, **calendar._asdict())
    if not is_frame(table):
        raise InputError(f"expected a path or a DataFrame, not a {type(table).__name__}")
    if (decimal, sheet, encoding) != (None, None, None):
        raise InputError("decimal, sheet and encoding are for files, and this is a DataFrame")
    return read_time_table(frame_cells(table), censored=censored, calendar=calendar, types=types)


def times_from_source(
    source: Source,
    *,
    censored: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    types: Sequence[Hashable] = (),
    **calendar: Any,
) -> TimeTable:
    """Return the data in a file. The further options are those of a `Calendar`."""
    table = read_table(
        source,
        sheet=sheet,
        decimal=decimal,
        is_header=lambda cells: sum(map(bool, cells)) > 1 and any(map(is_time_name, cells)),
    )
    # In a lone column, the marked times above the first plain one pass for a title.
    title, header, rows = list(table.title), table.header, table.rows
    while title and len(header.cells) == 1 and _is_time(table, header.cells[0]):
        header, rows = title.pop(), [header, *rows]
        header = header._replace(cells=[*filter(None, header.cells)])
    names = header.cells
    if not any(map(is_time_name, names)) and not all(n and not _is_time(table, n) for n in names):
        message = "the first row must name the columns: 'type' and 'time', or the types"
        raise source.error(message, header.line)
    cells = Cells(names, header.line, rows, table.number, source.error, source.warn)
    return read_time_table(
        cells, censored=censored, calendar=Calendar(**calendar), types=types, identifier=identifier
    )


def _is_time(table: DataTable, cell: str) -> bool:
    """Tell a time from the name of a type, which may be a whole number."""
    return table.is_number(split_mark(cell)[0]) and not cell.isdigit()
