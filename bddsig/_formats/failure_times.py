"""Tables of test failure times: a row for each test, or a column for each type."""

from bddsig._formats.source import Source
from bddsig._formats.tables import DataTable, read_table
from bddsig._formats.values import identifier, name_key, read_flag
from bddsig._support.errors import InputError

__all__ = ["read_failure_times"]

_TYPE = ("type", "component type", "kind", "component")
_TIME = ("time", "failure time", "time to failure", "lifetime", "life", "hours", "t")
_FAILED = ("failed", "status", "event", "observed")
_CENSORED = (
    "censored data are not handled, and leaving them out would bias the result. If all tests ran "
    "to one time, give the numbers tested and passed in a model file"
)


def read_failure_times(source: Source, *, decimal: str | None = None) -> dict[str, list[float]]:
    """Return the times by type. A lone column named like "time" has the key ""."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    times = {name_key(name) for name in _TIME}
    table = read_table(
        source,
        decimal=decimal,
        is_header=lambda cells: sum(map(bool, cells)) > 1 and bool(times & {*map(name_key, cells)}),
    )
    table.check_widths()
    _refuse_censoring(table)
    label, time = table.column(*_TYPE), table.column(*_TIME)
    names = table.header.cells
    if time is None:
        if label is not None:
            raise source.error("no column is named 'time'", table.header.line)
        if len(set(names)) < len(names):
            raise source.error("two columns have the same name", table.header.line)
        if not all(names) or any(table.is_number(n) and not n.isdigit() for n in names):
            message = "the first row must name the columns: 'type' and 'time', or the types"
            raise source.error(message, table.header.line)
        return {
            name: [_time(table, cells[i], line) for line, cells in table.rows if cells[i]]
            for i, name in enumerate(names)
        }
    if label is None and len(set(map(name_key, names)) - {*_FAILED, "censored", "id", ""}) > 1:
        raise source.error("no column is named 'type'", table.header.line)
    found: dict[str, list[float]] = {}
    for line, cells in table.rows:
        if label is not None and not cells[label]:
            raise source.error("the type is missing", line)
        name = "" if label is None else identifier(cells[label])
        found.setdefault(name, []).append(_time(table, cells[time], line))
    return found


def _time(table: DataTable, cell: str, line: int) -> float:
    if cell.endswith(("+", "*")) or cell.startswith((">", "<")):
        raise table.source.error(f"{cell!r}: {_CENSORED}", line)
    time = table.number(cell, line)
    if time < 0:
        raise table.source.error(f"a failure time cannot be negative, but this is {cell}", line)
    return time


def _refuse_censoring(table: DataTable) -> None:
    for column, name in enumerate(map(name_key, table.header.cells)):
        if "censor" in name or "suspen" in name or name in _FAILED:
            for line, cells in table.rows:
                flag = cells[column].lower() in ("f", "failed", "failure") or read_flag(
                    cells[column]
                )
                if flag is not (name in _FAILED):
                    raise table.source.error(f"this test may not have failed: {_CENSORED}", line)
