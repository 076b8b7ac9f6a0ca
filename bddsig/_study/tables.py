"""A result's tables: each column is declared once, for print, for pandas and for files."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text

__all__ = ["Column", "Records", "records", "rows_of"]

Records: TypeAlias = dict[str, list[Any]]
"""A table's columns by their keys. None is an empty cell."""


class Column(NamedTuple):
    """Values, with a `key` if they are exported and a `title` if they are printed."""

    key: str | None
    title: str | None
    values: Sequence[Any]
    write: Callable[[Any], str] = figure_text
    bounds: Sequence[Any] | None = None
    """What to print in place of the values."""

    def text(self, row: int) -> str:
        """Return a cell as it is printed."""
        value = (self.bounds or self.values)[row]
        return "" if value is None else self.write(value)


def records(columns: Iterable[Column]) -> Records:
    """Return the columns that have a key. Bounds take two, such as `hours_lower`, `hours_upper`."""
    found: Records = {}
    for key, _, values, *_ in columns:
        if key and any(isinstance(value, Bounds) for value in values):
            for end, name in enumerate(Bounds._fields):
                found[f"{key}_{name}"] = [x[end] if isinstance(x, Bounds) else x for x in values]
        elif key:
            found[key] = list(values)
    return found


def rows_of(table: Records) -> list[dict[str, Any]]:
    """Return a table as JSON has it."""
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
