"""The errors and warnings that users can meet, and help in wording them."""

import difflib
import importlib
import inspect
import os
import warnings
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from types import ModuleType
from typing import TypeAlias

__all__ = [
    "BddsigError",
    "BddsigWarning",
    "EnclosureWarning",
    "FileError",
    "Heard",
    "InputError",
    "LimitError",
    "hearing",
    "listing",
    "readvised",
    "require",
    "suggestion",
    "warn",
]

_REMEDIES = {
    "tolerance": "ask for bounds with tolerance (--tolerance), quick for reliable components",
    "max_size": "ask for smaller sets with max_size (--max-size)",
    "max_width": "ask for guaranteed bounds with max_width (--max-width)",
    "time_limit": "take the best bounds within a time_limit (--time-limit)",
    "samples": "ask for an estimate with samples (--samples) or sample_signature",
    "memory_limit": "raise memory_limit (--memory-limit)",
}


class BddsigError(Exception):
    """The base of every error that a user can cause."""


class InputError(BddsigError, ValueError):
    """A value that is wrong, missing, or unfit for the question asked."""


class FileError(InputError):
    """A file that cannot be read or written. The message names the file, and the line if known."""


class LimitError(BddsigError):
    """A job that would pass a limit on memory, time or size. The message says what else to try."""

    def __init__(self, reason: str = "", *remedies: str) -> None:
        """Each remedy is the name of an option in `_REMEDIES`, or else a clause."""
        self._reason, self._remedies = reason, tuple(dict.fromkeys(remedies))
        clauses = [_REMEDIES.get(remedy, remedy) for remedy in self._remedies]
        advice = ", or ".join(clause[:1].lower() + clause[1:] for clause in clauses)
        sentence = f"{advice[:1].upper()}{advice[1:]}."
        super().__init__(f"{reason.rstrip('.')}. {sentence}" if advice else reason)


def readvised(error: LimitError, *first: str, among: Container[str] | None = None) -> LimitError:
    """Return a refusal with more remedies, and without the options that are not `among` these."""
    kept = (
        x for x in (*first, *error._remedies) if among is None or x in among or x not in _REMEDIES
    )
    return LimitError(error._reason, *kept)


class BddsigWarning(UserWarning):
    """Something in the input or the result that the user should know of."""


class EnclosureWarning(BddsigWarning):
    """The bounds contain the truth, but may be wider than the sharp ones."""


Heard: TypeAlias = dict[str, type[BddsigWarning]]
"""Warnings, each once and in their order, with their categories."""

# Each listener, and whether it keeps what it hears to itself. The innermost is first.
_listeners: ContextVar[tuple[tuple[Heard, bool], ...]] = ContextVar("warnings", default=())


@contextmanager
def hearing(earlier: Heard | None = None, *, alone: bool = False) -> Iterator[Heard]:
    """Gather this thread's warnings, whatever the filters. If `alone`, nobody else gets them."""
    heard = dict(earlier or {})
    token = _listeners.set(((heard, alone), *_listeners.get()))
    try:
        yield heard
    finally:
        _listeners.reset(token)


def warn(message: str, category: type[BddsigWarning] = BddsigWarning) -> None:
    """Warn at the line of the first caller outside the package."""
    for heard, alone in _listeners.get():
        heard.setdefault(message, category)
        if alone:
            return
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def listing(items: Iterable[object], most: int = 6) -> str:
    """Name the first few items, and count the rest."""
    rest = iter(items)
    text = ", ".join(map(repr, islice(rest, most)))
    more = sum(1 for _ in rest)
    return f"{text} and {more:,} more" if more else text


def suggestion(wrong: object, known: Iterable[object]) -> str:
    """Return a clause to end a message with: the known names nearest to a wrong one."""
    spellings: dict[str, list[object]] = {}
    for name in {repr(name): name for name in known}.values():
        spellings.setdefault(str(name).casefold(), []).append(name)
    near = difflib.get_close_matches(str(wrong).casefold(), spellings, n=3)
    if near:
        return f"; did you mean {' or '.join(repr(spellings[text][0]) for text in near)}?"
    names = [name for group in spellings.values() for name in group]
    return f"; the choices are {listing(names)}" if names else ""


def require(module: str, extra: str, subject: str = "this") -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise BddsigError(
            f"{subject} needs the package {module.partition('.')[0]}: install it, or install "
            f"bddsig with its '{extra}' extra"
        ) from error
