"""A table as rows of text, whether it came from a file or from a data frame."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bddsig._inference.inputs import refuse_units
from bddsig._support.errors import InputError, warn

__all__ = ["Cells", "frame_cells", "is_frame", "word"]

_MISSING = {"nan", "None", "<NA>", "NaT"}


class Cells(NamedTuple):
    """The names of the columns, their line, and the rows, each with its line."""

    names: Sequence[str]
    line: int | None
    rows: Sequence[tuple[int, Sequence[str]]]
    number: Callable[[str, int], float]
    error: Callable[[str, int | None], InputError]
    warn: Callable[[str], None]
    has_ends_only: bool = False
    """Whether the times are up to dates of leaving, which need not be failures."""


def word(text: str) -> str:
    """Reduce a name or a status to its letters and digits, without any note in brackets."""
    return re.sub(r"(?<=\w)\s*[(\[].*[)\]]$|[\W_]", "", text.casefold())


def is_frame(given: object) -> bool:
    """Return whether this is a data frame or an array of records."""
    return hasattr(given, "columns") or (isinstance(given, np.ndarray) and bool(given.dtype.names))


def _error(message: str, line: int | None) -> InputError:
    return InputError(f"row {line} of the table: {message}" if line else f"the table: {message}")


def frame_cells(given: Any, error: Callable[[str, int | None], InputError] = _error) -> Cells:
    """Return a data frame, an array of records or a mapping of columns. Rows count from 1."""
    if any(getattr(getattr(given, "index", None), "names", ())):
        given = given.reset_index(allow_duplicates=True)
    if isinstance(given, Mapping):
        names = list(given)
    else:
        names = list(given.dtype.names if isinstance(given, np.ndarray) else given.columns)
    if len(set(names)) < len(names):
        raise InputError("two columns of the table have the same name")
    columns = [_texts(given[name]) for name in names]
    length = max(map(len, columns), default=0)
    rows = zip(*(column + [""] * (length - len(column)) for column in columns), strict=True)
    filled = [(place, cells) for place, cells in enumerate(rows, 1) if any(cells)]

    def number(cell: str, line: int) -> float:
        try:
            if math.isfinite(found := float(cell)):
                return found
        except ValueError:
            for name, column in zip(names, columns, strict=True):
                if cell in column:
                    refuse_units(given[name], f"the column {name!r}")
        raise error(f"expected a number, not {cell!r}" if cell else "a number is missing", line)

    return Cells([str(name).strip() for name in names], None, filled, number, error, warn)


def _texts(column: Any) -> list[str]:
    items = column if isinstance(column, list | tuple) else np.atleast_1d(column)
    return ["" if text in _MISSING else text.strip() for text in map(str, items)]
