"""An asset register, whose lives are the spans between dates."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from bddsig._inference.data.cells import Cells, word
from bddsig._support.errors import InputError, listing, suggestion

__all__ = ["Calendar", "with_lives"]

_WHEN = "(?:date|year)?(?:of)?(?:{})(?:date|year|on|at)?"
_INSTALLED = _WHEN.format("install(ed|ation)?|commission(ed|ing)|laid|built|inservice|start(ed)?")
_FAILED = _WHEN.format("fail(ed|ure)?|broke|break")
_LEFT = _WHEN.format(
    "last(seen|inspected)|remov(ed|al)|retire(d|ment)|decommissioned|end(ed)?|stop"
)
_UNIT_ID = "(asset|unit|pipe|link|equipment|serial|tag)(id|no|nr|number)?|id"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED = re.compile(r"(?i)(?:(\d\d?)\.?[ -])?([a-z]{3})[a-z]*\.?[ -](?:(\d\d?),? )?(\d{4})")
_YEARS = 1700, 2200
_STAND_INS = ("1899-12-30", "1900-01-01", "2099-12-31")  # which databases hold for no date
_NO_DATE = "{!r} is too early or too late for a date: leave the cell empty if there is none"
_HOURS = {"hours": 1, "days": 24, "weeks": 168, "months": 730.5, "years": 8766}
_PARTS = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:[ T](\d\d?):(\d\d)(?::(\d\d))?)?")


class Calendar(NamedTuple):
    """When the records end and when they began, and the unit for lives between dates."""

    until: Any = None
    since: Any = None
    life_unit: str | None = None


def with_lives(table: Cells, calendar: Calendar) -> Cells | None:
    """Return the table with times in place of its dates, or None if it is no register."""
    start, failed, left = (_column(table, names) for names in (_INSTALLED, _FAILED, _LEFT))
    if start is None or (failed is None and left is None):
        return None
    used = [column for column in (start, failed, left) if column is not None]
    lead = f"no column is named 'time', so lives come from {listing(table.names[i] for i in used)}"
    until, since = ("" if end is None else str(end).strip() for end in calendar[:2])
    texts = {cells[i]: line for line, cells in table.rows[::-1] for i in used}
    moments, hours = _moments(table, {until: None, since: None} | texts, calendar.life_unit)

    def span(first: str, last: str, line: int) -> str:
        if moments[last] < moments[first]:
            raise table.error(f"{lead}, and {last} is before {first}", line)
        return repr(float((moments[last] - moments[first]) / hours))

    others = [i for i in range(len(table.names)) if i not in used]
    _warn_of_repeats(table, start, others)
    rows, made = [], set()
    for line, cells in table.rows:
        born, broke, seen = (cells[i] if i is not None else "" for i in (start, failed, left))
        if not born or not (end := broke or seen or until):
            lack = "this unit has no end: say when the records end, with until (--until)"
            raise table.error(f"{lead}, and {lack if born else 'the first is missing'}", line)
        for first, last in ((since, end), (end, until)):
            if first and last:
                span(first, last, line)
        is_late = since and moments[since] > moments[born]
        lives = [span(born, end, line), span(born, since if is_late else born, line)]
        made.update(lives)
        # Without dates of failure, a column of statuses says how each life ended.
        lives[0] += "+" if not broke and (failed is not None or not seen) else ""
        rows.append((line, [*lives[: 1 + bool(since)], *(cells[i] for i in others)]))
    names = [*["time", "entry"][: 1 + bool(since)], *(table.names[i] for i in others)]

    def number(cell: str, line: int) -> float:
        return float(cell) if cell in made else table.number(cell, line)

    return table._replace(names=names, rows=rows, number=number, has_ends_only=failed is None)


def _warn_of_repeats(table: Cells, start: int, others: Sequence[int]) -> None:
    """A list of breaks has a row for each, and a repaired unit's second life starts later."""
    for i in (i for i in others if re.fullmatch(_UNIT_ID, word(table.names[i]))):
        units = Counter((cells[i], cells[start]) for _, cells in table.rows if cells[i])
        if again := [name for (name, _), count in units.items() if count > 1]:
            table.warn(
                f"the {table.names[i]} {listing(again)} has several rows, and each counts as "
                "another unit: keep a unit's first failure, or start each life at its renewal"
            )


def _column(table: Cells, pattern: str) -> int | None:
    """Return the one column of dates with such a name. One of yeses and noes is a status."""
    found = [
        i
        for i, name in enumerate(table.names)
        if re.fullmatch(pattern, word(name))
        and not _is_status({cells[i] for _, cells in table.rows})
    ]
    if len(found) > 1:
        names = listing(table.names[i] for i in found)
        raise table.error(f"the columns {names} may hold the same date: keep one", table.line)
    return found[0] if found else None


def _is_status(cells: set[str]) -> bool:
    return cells <= {"0", "1"} or all(cell.isalpha() for cell in cells)


def _moments(
    table: Cells, lines: Mapping[str, int | None], unit: str | None
) -> tuple[dict[str, Decimal], Decimal]:
    """Return each date as a number, and the unit of the lives in the same measure."""
    texts = [text for text in lines if text]
    if unit is not None and (unit := str(unit).lower().removesuffix("s") + "s") not in _HOURS:
        raise InputError(f"{unit!r} is no unit for lives{suggestion(unit, _HOURS)}")
    if all(re.fullmatch(r"\d{1,7}([.,]\d+)?", text) for text in texts):
        numbers = {text: Decimal(text.replace(",", ".")) for text in texts}
        odd = [text for text, number in numbers.items() if not _YEARS[0] < number < _YEARS[1]]
        if unit and odd:
            raise table.error("life_unit (--life-unit) is for dates or years", lines[odd[0]])
        if odd and 2 * len(odd) <= len(texts):
            raise table.error(_NO_DATE.format(odd[0]), lines[odd[0]])
        if odd:
            table.warn(
                f"{odd[0]!r} is no date, so each life is the difference of two numbers: if they "
                "are ages under observation, call the columns 'entry' and 'time'"
            )
        return numbers, Decimal(_HOURS[unit or "years"]) / Decimal(_HOURS["years"])
    is_day_first, moments = _is_day_first(table, texts), {}
    for text in texts:
        try:
            date = _date(text, is_day_first)
        except ValueError:
            problem = f"{text!r} is no date like 2020-01-31: give only such dates, or only years"
            raise table.error(problem, lines[text]) from None
        if not _YEARS[0] < date.year < _YEARS[1]:
            raise table.error(_NO_DATE.format(text), lines[text])
        if date.date().isoformat() in _STAND_INS:
            table.warn(f"{text} is taken for a true date, though it often stands for none")
        moments[text] = Decimal(repr(date.timestamp()))
    if unit is None:
        table.warn("the lives between the dates are in days: life_unit (--life-unit) changes that")
    return moments, Decimal(3600 * _HOURS[unit or "days"])


def _is_day_first(table: Cells, texts: Sequence[str]) -> bool:
    found = [parts for text in texts if (parts := _PARTS.fullmatch(text)) and len(parts[1]) < 3]
    if any(parts[2] == "." or int(parts[1]) > 12 for parts in found):
        return True
    if found and not any(int(parts[3]) > 12 for parts in found):
        problem = f"in {found[0][0]!r}, the day or the month may come first: write 2020-01-31"
        raise table.error(problem, None)
    return False


def _date(text: str, is_day_first: bool) -> datetime:
    if (named := _NAMED.fullmatch(text)) and (day := named[1] or named[3]):
        return datetime(int(named[4]), _MONTHS.index(named[2].lower()) + 1, int(day), tzinfo=UTC)
    if not (parts := _PARTS.fullmatch(text)):
        found = datetime.fromisoformat(text)
        return found if found.tzinfo else found.replace(tzinfo=UTC)
    first, second, third, hour, minute, rest = (int(parts[i] or 0) for i in (1, 3, 4, 5, 6, 7))
    if len(parts[1]) < 4:
        if len(parts[4]) < 4:
            raise ValueError
        first, second, third = (third, second, first) if is_day_first else (third, first, second)
    return datetime(first, second, third, hour, minute, rest, tzinfo=UTC)
