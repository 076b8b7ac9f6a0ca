"""Results to standard output, as text or JSON; progress, notices and warnings to standard error."""

import json
import logging
import sys
import warnings
from collections.abc import Callable

from bddsig._cli.progress_bar import ProgressBar
from bddsig._study.display import Block, block_text
from bddsig._study.findings import following
from bddsig._study.result import Result
from bddsig._support.errors import BddsigWarning
from bddsig._support.output import note
from bddsig._support.progress import progress

__all__ = ["print_result"]


def print_result(work: Callable[[], Result], *, as_json: bool) -> None:
    """Do some work, and print its result: as text line by line, or as JSON at the end."""
    terminal, log = _Terminal(), logging.getLogger("bddsig")
    log.setLevel(logging.INFO)
    log.addHandler(terminal)
    watch = terminal.bar.advance if sys.stderr.isatty() else lambda *_: None
    try:
        with warnings.catch_warnings(), progress(watch):
            warnings.simplefilter("always", BddsigWarning)
            warnings.showwarning = lambda message, *_, **__: terminal.note(f"warning: {message}")
            with following(None if as_json else terminal.show):
                result = work()
            fields = result.to_dict() if as_json else None
    finally:
        terminal.bar.hide()
        log.removeHandler(terminal)
    if as_json:
        limit = sys.get_int_max_str_digits()
        sys.set_int_max_str_digits(0)  # so that counts keep all their digits
        try:
            print(json.dumps(fields, allow_nan=False))
        finally:
            sys.set_int_max_str_digits(limit)


class _Terminal(logging.Handler):
    """Keeps the progress bar out of the way of lines, and gives each notice once."""

    def __init__(self) -> None:
        super().__init__()
        self.bar = ProgressBar()
        self._said: set[str] = set()

    def show(self, block: Block) -> None:
        self.bar.hide()
        print(block_text(block, fit_terminal=sys.stdout.isatty()), flush=True)

    def note(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self.bar.hide()
            note(text)

    def emit(self, record: logging.LogRecord) -> None:
        self.note(record.getMessage())
