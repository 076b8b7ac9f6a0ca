"""Tables of failure times: a row for each unit or group of units, or a column for each type."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence

from bddsig._inference.data.cells import Cells, word
from bddsig._inference.data.dates import Calendar, with_lives
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.status import find_status, is_censored_name, is_failed_name
from bddsig._support.errors import InputError, listing

__all__ = ["TimeTable", "is_time_name", "read_time", "read_time_table", "split_mark"]

_TYPE = ("type", "componenttype", "kind", "component")
_TIME_NAMES = """
    time failuretime timetofailure lifetime life hours t times failuretimes lifetimes ttf duration
    age eventtime survivaltime timetoevent stateendtime timetofors operatinghours runninghours
    operatingtime runtime timeinservice cycles mileage miles km kilometres kilometers distance
    minutes days weeks months years
"""
_COUNT_NAMES = """
    count counts quantity qty number n frequency freq units numberofunits numberinstate
    numberingroup
"""
_TIME, _COUNT = _TIME_NAMES.split(), _COUNT_NAMES.split()
_UNITS = (
    "(unit|item|event|part|component|asset|device|system|specimen|sample|case|observation|ob)s?"
)
_NUMBER = "(numberof|number|num|noof|no|n|countof|count|qtyof|qty)"
_COUNTING = re.compile(f"{_NUMBER}{_UNITS}|{_UNITS}(count|qty|quantity)")
_ENTRY = re.compile(
    "(age|time)?(at|of)?(late|delayed|left)?(entry|entered|truncat(ed|ion))(age|time|at)?"
)
_MARKED = re.compile(r"(?:>=?|\u2265)\s*(.+)|(.+?)\s*[+*]")

# The type, line, time, whether it runs, count, and age of entry.
_Record = tuple[str, int, float, bool, float, float]


class TimeTable(dict[str, FailureTimes]):
    """The data by the name of each type. A table without types has the key ""."""

    def __init__(self, records: Iterable[_Record], table: Cells, names: Iterable[str] = ()) -> None:
        groups: dict[str, list[_Record]] = {name: [] for name in names}
        self._lines = dict.fromkeys(groups, table.line)
        self._error = table.error
        self._lead = "no column is named 'time', so each is read as a type, and " * bool(groups)
        for record in records:
            groups.setdefault(record[0], []).append(record)
            self._lines.setdefault(*record[:2])
        for name, rows in groups.items():
            times, marks, counts, ages = ([row[i] for row in rows] for i in (2, 3, 4, 5))
            self[name] = FailureTimes(times, censored=marks, counts=counts, entry=ages)

    def error(self, name: str, message: str) -> InputError:
        """Return an error that points to where a type is first named."""
        return self._error(self._lead + message, self._lines.get(name))


def is_time_name(name: str) -> bool:
    """Return whether a column with this name holds the times."""
    return word(name) in _TIME


def split_mark(cell: str) -> tuple[str, bool]:
    """Return a time without any mark such as that of "12+" or ">12", and whether it had one."""
    marked = _MARKED.fullmatch(cell)
    return (marked[1] or marked[2], True) if marked else (cell, False)


def read_time(table: Cells, cell: str, line: int) -> tuple[float, bool]:
    """Return the time in a cell, and whether it is marked as censored."""
    if cell.startswith(("<", "\u2264")):
        raise table.error(f"{cell!r} is left-censored, and only right-censoring is handled", line)
    text, is_marked = split_mark(cell)
    time = table.number(text, line)
    if time < 0:
        raise table.error(f"a failure time cannot be negative, but this is {cell}", line)
    return time, is_marked


def read_time_table(
    table: Cells,
    *,
    censored: str | None = None,
    calendar: Calendar | None = None,
    types: Sequence[Hashable] = (),
    identifier: Callable[[str], str] = str,
) -> TimeTable:
    """Read any layout. `censored` is the option of `find_status`; `identifier` tidies a type.

    A column of any name may hold the `types`.
    """
    calendar = calendar or Calendar()
    if _column(table, _TIME) is None and (register := with_lives(table, calendar)):
        table = register
    elif calendar != Calendar():
        raise table.error(
            "until, since and life_unit are for a table with dates, such as 'installed' and "
            "'failed', and no column of times",
            table.line,
        )
    label, time = _column(table, _TYPE), _column(table, _TIME)
    label = _holding(table, types, time) if label is None else label
    # Beside a column of running times, "failure times" is not the time of every row.
    is_pair = time is not None and is_failed_name(table.names[time])
    is_pair &= any(is_censored_name(name) and "time" in word(name) for name in table.names)
    if time is None or is_pair:
        if censored is not None and word(censored) != "none":
            raise table.error("no column is named 'time', so none can hold its status", table.line)
        return _by_column(table, label, identifier)
    count, entry = _column(table, _COUNT), _matching(table, _ENTRY)
    if count is None and not any(
        _is_tally(name) and is_censored_name(name) for name in table.names
    ):
        count = _matching(table, _COUNTING)
    taken = (label, time, count, entry)
    spare = [i for i, name in enumerate(table.names) if name and i not in taken]
    tallies = _tallies(table, spare) if censored is None and count is None else {}
    used, marks = (list(tallies), None) if tallies else find_status(table, spare, censored)
    if table.has_ends_only and marks is None and censored is None:
        raise table.error(
            "no column says which units failed at their last date: add one named 'status', or "
            "give censored (--censored) 'none' if all did",
            table.line,
        )
    _name_unused(table, [i for i in spare if i not in used])

    records: list[_Record] = []
    for row, (line, cells) in enumerate(table.rows):
        name = _type(table, label, row, identifier)
        moment, is_marked = read_time(table, cells[time], line)
        if tallies:
            groups = [(runs, _count(table, cells[i] or "0", line)) for i, runs in tallies.items()]
        else:
            units = 1 if count is None else _count(table, cells[count], line)
            groups = [(is_marked if marks is None else marks[row], units)]
        if is_marked and any(units and not runs for runs, units in groups):
            raise table.error(f"{cells[time]!r} is marked as censored, yet the row failed", line)
        age = 0 if entry is None or not cells[entry] else table.number(cells[entry], line)
        if not 0 <= age <= moment:
            raise table.error(f"the age of late entry, {age:g}, must be from 0 to the time", line)
        records += [(name, line, moment, *group, age) for group in groups]
    return TimeTable(records, table)


def _column(table: Cells, names: Iterable[str]) -> int | None:
    """Return the column with the first of these names."""
    words = [word(name) for name in table.names]
    for name in names:
        if words.count(name) > 1:
            raise table.error(f"two columns are named {name!r}", table.line)
        if name in words:
            return words.index(name)
    return None


def _matching(table: Cells, pattern: re.Pattern[str]) -> int | None:
    """Return the one column with such a name."""
    found = [i for i, name in enumerate(table.names) if pattern.fullmatch(word(name))]
    if len(found) > 1:
        names = listing(table.names[i] for i in found)
        raise table.error(f"the columns {names} may mean the same: keep one", table.line)
    return found[0] if found else None


def _holding(table: Cells, types: Sequence[Hashable], time: int | None) -> int | None:
    """Return the one column that holds nothing but the names of some of several types."""
    names = {str(label).casefold() for label in types}
    found = [
        i
        for i, title in enumerate(table.names)
        if i != time and title.casefold() not in names and word(title) not in _COUNT
        for held in [{cells[i].casefold() for _, cells in table.rows}]
        if held == names or (held < names and not any(name[:1].isdigit() for name in held))
    ]
    if len(found) != 1 or len(names) < 2 or not table.rows:
        return None
    table.warn(f"the column {table.names[found[0]]!r} is read as each unit's type")
    return found[0]


def _is_tally(name: str) -> bool:
    return bool(re.match("n[^o]|noof|.*s$", word(name)))


def _type(table: Cells, label: int | None, row: int, identifier: Callable[[str], str]) -> str:
    line, cells = table.rows[row]
    if label is not None and not cells[label]:
        raise table.error("the type is missing", line)
    return "" if label is None else identifier(cells[label])


def _count(table: Cells, cell: str, line: int) -> float:
    count = table.number(cell, line)
    if not 0 <= count < 1e15 or count % 1:
        raise table.error(f"a count must be a whole number of units, not {cell}", line)
    return count


def _kinds(table: Cells, columns: Iterable[int]) -> dict[int, bool]:
    """Return the columns that are named for failed or for running units, and which."""
    names = {i: table.names[i] for i in columns}
    return {
        i: not is_failed_name(n)
        for i, n in names.items()
        if is_failed_name(n) or is_censored_name(n)
    }


def _tallies(table: Cells, spare: list[int]) -> dict[int, bool]:
    """Return the columns of a life table, which count the failed and the running at each time."""
    kinds = {
        i: runs
        for i, runs in _kinds(table, spare).items()
        if all(cells[i][:1] in "0123456789" for _, cells in table.rows)
    }
    if sorted(kinds.values()) == [False, True]:
        return kinds
    plural = {i: runs for i, runs in kinds.items() if _is_tally(table.names[i])}
    for i in plural:
        if plural[i] or any(not table.number(cells[i] or "0", line) for line, cells in table.rows):
            raise table.error(
                f"the column {table.names[i]!r} could hold counts or statuses: give one column of "
                "counts for the failed and one for the censored, or say which value marks the "
                "units that still run with censored (--censored) 'COLUMN=VALUE'",
                table.line,
            )
    return plural if len(plural) == 1 == len(kinds) else {}


def _name_unused(table: Cells, columns: list[int]) -> None:
    if columns:
        names = listing((table.names[i] for i in columns), 20)
        table.warn(
            f"the column {names} is not used"
            if len(columns) == 1
            else f"the columns {names} are not used"
        )


def _by_column(table: Cells, label: int | None, identifier: Callable[[str], str]) -> TimeTable:
    """Read a column of times for each type, or one for the failed and one for the running."""
    others = [i for i in range(len(table.names)) if i != label]
    kinds = _kinds(table, others)
    # Each of the pair may have a column of counts, as "number of failures" is for "failures".
    counts = {runs: i for i, runs in kinds.items() if re.match(_NUMBER, word(table.names[i]))}
    if len(others) == len(kinds) == len(counts) + 2:
        others = [i for i in others if i not in counts.values()]
        kinds = {i: kinds[i] for i in others}
    else:
        counts = {}
    is_pair = sorted(kinds.values()) == [False, True] and len(others) == 2
    if (label is not None or counts) and not is_pair:
        raise table.error("no column is named 'time'", table.line)
    if len(set(table.names)) < len(table.names):
        raise table.error("two columns have the same name", table.line)
    records: list[_Record] = []
    for row, (line, cells) in enumerate(table.rows):
        for i in others:
            if cells[i][:1].isalpha() and len(others) > 1 and not row:
                message = f"no column is named 'time', and {table.names[i]!r} is no column of times"
                raise table.error(message, table.line)
            if cells[i]:
                name = _type(table, label, row, identifier) if is_pair else table.names[i]
                time, is_marked = read_time(table, cells[i], line)
                runs = is_pair and kinds[i]
                units = _count(table, cells[counts[runs]], line) if runs in counts else 1
                records.append((name, line, time, is_marked or runs, units, 0))
    return TimeTable(records, table, () if is_pair else table.names)
