"""Which rows of a table are units that still run: the many ways in which people write that."""

import re

from bddsig._inference.data.cells import Cells, word
from bddsig._support.errors import InputError, listing, suggestion

__all__ = ["find_status", "is_censored_name", "is_failed_name"]

# Names of columns in which "yes" means failed, in which it means running, and that could be either.
_FAILED = re.compile(
    "(is|has)?(fail|failed|failure|event|observed|eventobserved|dead|death|died|broken|uncensored"
    "|notcensored)(flag|indicator)?"
)
_CENSORED = re.compile(
    "(is|still)?(right)?(censored|suspended|suspension|running|survived|alive|working|inservice"
    "|unfailed|notfailed)(flag|indicator)?"
)
_STATUS = re.compile(".*(status|censor|suspen).*|cens")
_MAYBE_STATUS = re.compile(".*state.*|delta|outcome|result|fs|fors")
_LEGEND = re.compile(r"\b(0\s*[=:]\s*(?!\s|no|false)|1\s*[=:]\s*(?!\s|yes|true))", re.IGNORECASE)
_FLAGS = dict.fromkeys(["1", "true", "yes", "y"], True)
_FLAGS |= dict.fromkeys(["0", "false", "no", "n"], False)
_FAILED_WORDS = """
    f fail failed failure failures event dead death died broken exact uncensored observed complete
"""
_RUNNING_WORDS = """
    s c r + rc right cens censor censored rightcensored susp suspended suspension suspensions
    running stillrunning runout survived survivor alive working operating inservice active ok pass
    passed unfailed notfailed nofailure withdrawn
"""
_IS_RUNNING = dict.fromkeys(_FAILED_WORDS.split(), False) | dict.fromkeys(
    _RUNNING_WORDS.split(), True
)


def is_failed_name(name: str) -> bool:
    """Return whether a column with this name is about failures, be it as marks or as numbers."""
    return bool(_FAILED.fullmatch(_singular(name)))


def is_censored_name(name: str) -> bool:
    """Return whether a column with this name is about units that still run."""
    return bool(_CENSORED.fullmatch(_singular(name)))


def find_status(
    table: Cells, spare: list[int], option: str | None
) -> tuple[list[int], list[bool] | None]:
    """Return those of the `spare` columns that hold the status, and whether each row still runs.

    `option` is "COLUMN=VALUE,..." for the rows that do, or "none".
    """
    if option is not None:
        return _as_told(table, spare, option)
    words = {i: word(table.names[i]) for i in spare}
    named = [
        i
        for i, name in words.items()
        if any(pattern.fullmatch(name) for pattern in (_FAILED, _CENSORED, _STATUS))
        # A column "state" may hold Ohio.
        or (_MAYBE_STATUS.fullmatch(name) and _values(table, i) & {*_FLAGS, *_IS_RUNNING})
    ]
    columns = named or [i for i in spare if _looks_like_status(table, i)]
    sure = [i for i in columns if _is_sure(table, i)]
    if not (columns := sure or columns):
        return [], None
    first, *others = (_read(table, column) for column in columns)
    for column, marks in zip(columns[1:], others, strict=True):
        for (line, _), one, other in zip(table.rows, first, marks, strict=True):
            if one != other:
                names = listing(table.names[i] for i in (columns[0], column))
                raise table.error(f"the columns {names} disagree: {_cure(table, column)}", line)
    if not named:
        table.warn(f"the column {table.names[columns[0]]!r} is read as each unit's status")
    return columns, first


def _singular(name: str) -> str:
    return re.sub(
        "^(numberof|number|num|noof|no|n)(?=fail|event|cens|susp|right)|(times?|s)$", "", word(name)
    )


def _value(cell: str) -> str:
    text = re.sub(r"(?<=\d)[.,]0*$", "", cell)
    return text if re.fullmatch(r"[-+.,\d]*", text) else word(text)


def _values(table: Cells, column: int) -> set[str]:
    return set(map(_value, {cells[column] for _, cells in table.rows}))


def _looks_like_status(table: Cells, column: int) -> bool:
    values = _values(table, column)
    known = values - {""}
    # A lone letter among other words is more likely a grade or a site.
    if any(len(value) > 1 and _IS_RUNNING.get(value) for value in known):
        return True
    return len(values) > 1 and (known <= _FLAGS.keys() or known <= _IS_RUNNING.keys())


def _is_sure(table: Cells, column: int) -> bool:
    name = word(table.names[column])
    is_named = _FAILED.fullmatch(name) or _CENSORED.fullmatch(name)
    return bool(is_named) or _values(table, column) <= _IS_RUNNING.keys()


def _read(table: Cells, column: int) -> list[bool]:
    title, values = table.names[column], _values(table, column)
    name, meanings = word(title), dict(_IS_RUNNING)
    flags = {_FLAGS[value] for value in values & _FLAGS.keys()}
    about_censoring = "censor" in name or "suspen" in name
    yes_runs = None
    if _LEGEND.search(title):  # such as "Censored (0 = yes)", which may reverse the name
        pass
    elif _FAILED.fullmatch(name):
        yes_runs = False
    elif _CENSORED.fullmatch(name) or (about_censoring and "1" not in values):
        yes_runs = True
    elif name == "status" and values <= _FLAGS.keys():
        yes_runs = False
        if False in flags:
            table.warn(
                f"in the column {title!r}, 1 is read as failed and 0 as still running; to be "
                f"sure, {_cure(table, column)}"
            )
    if yes_runs is not None:
        meanings |= {value: flag == yes_runs for value, flag in _FLAGS.items()}
    known = {cell: meanings.get(_value(cell)) for cell in {row[column] for _, row in table.rows}}
    for line, cells in table.rows:
        if known[cells[column]] is None:
            raise table.error(
                f"{cells[column]!r} in the column {title!r} could mean failed or still running: "
                + _cure(table, column),
                line,
            )
    return [bool(known[cells[column]]) for _, cells in table.rows]


def _cure(table: Cells, column: int) -> str:
    return (
        f"say which value marks the units that still run, with censored (--censored) "
        f"'{table.names[column]}=VALUE', or 'none' if all failed"
    )


def _as_told(table: Cells, spare: list[int], option: str) -> tuple[list[int], list[bool] | None]:
    if not isinstance(option, str) or ("=" not in option and word(option) != "none"):
        raise InputError(f"censored (--censored) takes COLUMN=VALUE or none, not {option!r}")
    if "=" not in option:
        return [], None
    name, _, listed = option.rpartition("=")
    column = next((i for i in spare if word(table.names[i]) == word(name)), None)
    if column is None:
        hint = suggestion(name, [table.names[i] for i in spare])
        raise table.error(f"no column of statuses is named {name!r}{hint}", table.line)
    running = {_value(value.strip()) for value in listed.split(",")}
    if absent := running - _values(table, column):
        table.warn(f"no row has {listing(sorted(absent))} in the column {table.names[column]!r}")
    marks = []
    for line, cells in table.rows:
        value = _value(cells[column])
        if value not in running and (not value or (len(value) > 1 and _IS_RUNNING.get(value))):
            message = f"{cells[column]!r} may not be a failure: list it too, or correct it"
            raise table.error(message, line)
        marks.append(value in running)
    return [column], marks
