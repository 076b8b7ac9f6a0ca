"""Writing files whole, and keeping labels from acting as anything but text."""

import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from bddsig._support.errors import FileError

__all__ = ["check_writable", "csv_text", "note", "plain_text", "replacing", "write_text"]

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def check_writable(path: Path, *, keep: Iterable[str]) -> None:
    """Before long work, refuse an output file that cannot be written, or is one to `keep`."""
    if os.path.isfile(path) and any(os.path.isfile(x) and os.path.samefile(path, x) for x in keep):
        raise FileError(f"cannot write {path}: it is the input file")
    place = path if os.path.exists(path) and not os.path.isfile(path) else path.parent
    if os.path.isdir(path) or not os.access(place, os.W_OK):
        problem = "it is a folder" if os.path.isdir(path) else "its folder is absent or read-only"
        raise FileError(f"cannot write {path}: {problem}")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    try:
        given = Path(path)
        if given.exists() and not given.is_file():
            yield given  # a pipe or device cannot be replaced
            return
        final = given.resolve()
        scratch = final.with_name(f".bddsig-{os.urandom(6).hex()}{final.suffix}")
        try:
            yield scratch
            if final.exists():
                shutil.copymode(final, scratch)
            scratch.replace(final)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from error


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text, leaving either the whole new file or the old one."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def plain_text(label: object) -> str:
    """Write a label with its control characters spelled out, so that no terminal obeys them."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], str(label))


def note(text: str) -> None:
    """Write a line to standard error."""
    print(plain_text(text), file=sys.stderr, flush=True)


def csv_text(label: object, other: str = ";") -> str:
    """Write a label so that no spreadsheet finds a formula in it.

    That holds too where the locale splits cells at the `other` delimiter, and ignores the quotes.

    >>> csv_text("=1+1"), csv_text("Elm;=1+1;"), csv_text("a; b"), csv_text(-1)
    ("'=1+1", "Elm;'=1+1;", 'a; b', '-1')
    """
    start = "^|" if isinstance(label, str) else ""
    return re.sub(rf'({start}{other})(?=[\s"]*[-=+@])', r"\1'", plain_text(label))
