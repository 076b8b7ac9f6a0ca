"""Results to standard output, as text or JSON; progress, notices and warnings to standard error."""

import json
import logging
import math
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import islice
from typing import Any, Self

import numpy as np

from bddsig._cli.progress_bar import ProgressBar
from bddsig._signature.display import number_text
from bddsig._support.errors import BddsigWarning, EnclosureWarning
from bddsig._support.output import note, plain_text
from bddsig._support.progress import progress
from bddsig._values.probability import Bounds
from bddsig._values.rounding import rounded

__all__ = ["Output", "scaled", "span"]

_HEADING_WIDTH = 14


def span(value: float | Bounds, digits: int = 14) -> str:
    """Write a number, or bounds rounded outwards."""
    ends = rounded(value if isinstance(value, Bounds) else Bounds(value, value), digits)
    return " to ".join(dict.fromkeys(f"{float(end):.{digits}g}" for end in ends))


def scaled(value: float | Bounds, factor: float) -> float | Bounds:
    """Multiply a number, or both ends of bounds."""
    return Bounds(*(end * factor for end in value)) if isinstance(value, Bounds) else value * factor


class Output(logging.Handler):
    """A command writes both forms, and the one asked for is printed. `data` becomes the JSON."""

    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json
        self.data: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.is_enclosure = False
        self._notices: set[str] = set()
        self._bar = ProgressBar()

    @contextmanager
    def open(self) -> Iterator[Self]:
        """Take the library's warnings, notices and progress while a command runs."""
        log = logging.getLogger("bddsig")
        log.setLevel(logging.INFO)
        log.addHandler(self)
        watch = self._bar.advance if sys.stderr.isatty() else lambda *_: None
        try:
            with warnings.catch_warnings(), progress(watch):
                warnings.simplefilter("always", BddsigWarning)
                warnings.showwarning = self._warn
                yield self
        finally:
            self._bar.hide()
            log.removeHandler(self)
        if self.as_json:
            print(_json(self.data | {"warnings": self.warnings}))

    def text(self, text: str = "") -> None:
        """Print text in which labels are already safe."""
        if not self.as_json:
            self._bar.hide()
            print(text, flush=True)

    def facts(self, facts: Iterable[tuple[str, object]]) -> None:
        """Print a line for each heading and its value."""
        for heading, value in facts:
            self.text(plain_text(f"{heading + ':':<{_HEADING_WIDTH}} {value}"))

    def assume(self, facts: Sequence[tuple[str, str]]) -> None:
        """Say what was assumed."""
        self.facts(facts)
        self.data.setdefault("assumptions", {}).update(facts)

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], *, names: int = 0
    ) -> None:
        """Print a table whose first `names` columns are text, and the others numbers."""
        if self.as_json:
            return
        self.text()
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(box=None, pad_edge=False)
        for i, title in enumerate(header):
            justify: Any = "left" if i < names else "right"
            table.add_column(Text(plain_text(title)), justify=justify, overflow="fold")
        for row in rows:
            table.add_row(*(Text(plain_text(cell)) for cell in row))
        console = Console(width=None if sys.stdout.isatty() else 10_000)
        with console.capture() as captured:
            console.print(table)
        self.text("\n".join(line.rstrip() for line in captured.get().splitlines()))

    def ranked(
        self,
        header: Sequence[str],
        rows: Iterable[Sequence[object]],
        count: int,
        most: int,
        *,
        names: int = 1,
    ) -> None:
        """Print the first rows of a table that has `count` of them."""
        if (shown := min(max(most, 0), count)) > 0:
            self.table(header, islice(rows, shown), names=names)
            if count > shown:
                self.text(f"... and {count - shown:,} more; --rows shows them")

    def emit(self, record: logging.LogRecord) -> None:
        """Show each of the library's notices once."""
        if (text := record.getMessage()) not in self._notices:
            self._notices.add(text)
            self._bar.hide()
            note(text)

    def _warn(self, message: object, *details: object, **more: object) -> None:
        self.is_enclosure |= isinstance(message, EnclosureWarning)
        if str(message) not in self.warnings:
            self.warnings.append(str(message))
            self._bar.hide()
            note(f"warning: {message}")


def _json(data: object) -> str:
    """Write valid JSON: infinities and fractions become text, and counts keep all their digits."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            is_simple = value.dtype != object and np.isfinite(value).all()
            return value.tolist() if is_simple else plain(value.tolist())
        if isinstance(value, Bounds):
            value = value._asdict()
        if isinstance(value, Mapping):
            return {str(key): plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, float) and not math.isfinite(value):
            return json.dumps(value)
        if isinstance(value, Fraction):
            return number_text(value)
        return value if isinstance(value, str | int | float | None) else str(value)

    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        return json.dumps(plain(data), allow_nan=False)
    finally:
        sys.set_int_max_str_digits(limit)
