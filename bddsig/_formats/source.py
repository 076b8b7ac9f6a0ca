"""The one place that reads input: paths, standard input, gzip, encodings and line ends."""

import functools
import gzip
import io
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from bddsig._formats.decoding import BYTE_ORDER_MARKS, decode_unmarked, guess_western, wide_encoding
from bddsig._support.errors import FileError, InputError, LimitError, warn
from bddsig._support.memory import format_bytes, resolve_limit
from bddsig._support.output import plain_text

__all__ = ["MAX_BYTES", "MAX_DEPTH", "PARTS", "Source", "read_source", "zipped"]

MAX_BYTES = 256 * 2**20
MAX_DEPTH = 200
MAX_WORDS = 50_000_000

# Letters, digits and points become "a", the marks that begin a cell, row or record ",", others " ".
_CLASSES = bytes(
    ord(
        "a"
        if byte > 127 or chr(byte).isalnum() or chr(byte) in "._-"
        else ","
        if chr(byte) in ",;|\t\n[{"
        else " "
    )
    for byte in range(256)
)
_CHUNK = 2**22
_CHECKED_FROM = 2**24  # bytes of memory
_NODE_FILES = ("buses.csv", "bus.csv", "nodes.csv")
PARTS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".mif": (".mid",)}
# What shows a folder to hold a geodatabase, shapefiles or CGMES, and which files then belong.
_FOLDERS = {
    r"\.gdbtable$": r"\.gdbtabl[ex]$",
    r"\.shp$": r"\.(shp|shx|dbf|prj|cpg)$",
    r"(^|[_-])EQ([_-].*)?\.(xml|zip)$": r"\.(xml|zip)$",
}

_OPTION = "encoding (--encoding)"


class Source:
    """The unpacked bytes of an input, its text, and messages that point into it.

    `path` is None for standard input. `warnings` lists those that were given through `warn`.
    A folder of tables has no bytes, but CSV `files`, by name. `live` is an object from Python that
    is read in place of bytes.
    """

    def __init__(
        self, name: str, data: bytes, *, path: Path | None = None, encoding: str | None = None
    ) -> None:
        self.name = name
        self.data = data
        self.path = path
        self.encoding = encoding
        self.warnings: list[str] = []
        self.files: dict[str, Path | bytes] = {}
        self.live: Any = None
        self._said: set[str] = set()

    def release(self) -> None:
        """Free the content once it has been read. Messages can still point into it."""
        self.data = b""
        for name in ("members", "text", "_decoded"):
            vars(self).pop(name, None)

    def part(self, name: str) -> "Source":
        """Return a source for messages about one sheet or table."""
        part = Source(f"{self.name}[{name}]", b"")
        part.warnings = self.warnings
        return part

    @functools.cached_property
    def words(self) -> int:
        """Roughly how many words, numbers and cells there are, for judging the size at once."""
        count = 0
        for start in range(0, len(self.data), _CHUNK):
            classes = self.data[start : start + _CHUNK].translate(_CLASSES, b"\0")
            count += classes.count(b"a ") + classes.count(b",")
            if count > MAX_WORDS:
                raise self.limit(f"it passes the limit of {MAX_WORDS:,} words, numbers and cells")
        return count

    def check_room(self, needed: float) -> None:
        """Refuse the input if reading it takes more bytes than are free."""
        if needed > _CHECKED_FROM and needed > (free := resolve_limit(None)):
            raise self.limit(
                f"reading it would need {format_bytes(needed)} or more, over the limit of "
                f"{format_bytes(free)} that the free memory sets"
            )

    @functools.cached_property
    def members(self) -> dict[str, bytes]:
        """The files of a zip archive other than a workbook, with those of the archives in it."""
        found: dict[str, bytes] = {}
        waiting, size = [("", self.data)] if self.data.startswith(b"PK\x03\x04") else [], 0
        try:
            for folder, data in waiting:
                archive = zipfile.ZipFile(io.BytesIO(data))
                if not folder and "[Content_Types].xml" in archive.namelist():
                    break
                _check_size(size := size + sum(m.file_size + 100 for m in archive.infolist()), self)
                self.check_room(2 * size)
                for member in archive.infolist():
                    name = folder + member.filename.replace("\\", "/")
                    if member.is_dir() or re.search(r"(^|/)(\._|__MACOSX/)", name):
                        continue
                    with archive.open(member) as stream:
                        found[name] = _read_all(stream, self)
                    if name.lower().endswith(".zip") and not folder:
                        waiting.append((f"{name[:-4]}/", found.pop(name)))
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
            return {}  # which the reader of workbooks explains
        return found

    @property
    def suffix(self) -> str:
        """The extension in lower case, such as ".gml", whether or not ".gz" follows it."""
        return Path(self.name.lower().removesuffix(".gz")).suffix

    @functools.cached_property
    def text(self) -> str:
        """The text, with "\\n" for line ends. Warns if its encoding had to be guessed."""
        return self._vouched(self.preview)

    @property
    def preview(self) -> str:
        """The text without any warning, for telling the format."""
        return self._decoded[0]

    def without(self, comments: re.Pattern[str]) -> str:
        """Return the text less its comments, in which a wrong guess of encoding does no harm."""
        return self._vouched(comments.sub(lambda match: "\n" * match[0].count("\n"), self.preview))

    def line_at(self, offset: int) -> int:
        """Return the number of the line that holds a position of `text`."""
        return self.preview.count("\n", 0, offset) + 1

    def error(self, message: str, line: int | None = None) -> FileError:
        """Return the error "file:line: message"."""
        return FileError(self._located(message, line))

    def limit(self, message: str, line: int | None = None) -> LimitError:
        """Return the error for an input that passes a limit."""
        return LimitError(self._located(message, line))

    def too_deep(self, line: int | None = None) -> LimitError:
        """Return the error for an input nested deeper than `MAX_DEPTH`."""
        return self.limit(f"nesting passes the limit of {MAX_DEPTH} levels", line)

    def warn(self, message: str, line: int | None = None) -> None:
        """Warn of the first such line with "file:line: message"."""
        if message not in self._said:
            self._said.add(message)
            self.warnings.append(self._located(message, line))
            warn(self.warnings[-1])

    def _located(self, message: str, line: int | None) -> str:
        return plain_text(f"{self.name}:{line}: {message}" if line else f"{self.name}: {message}")

    def _vouched(self, text: str) -> str:
        if self._decoded[1] and (found := re.search("[^\0-\x7f]", text)):
            near = text[max(found.start() - 12, text.rfind("\n", 0, found.start()) + 1) :][:25]
            self.warn(
                f"not UTF-8, so read as Windows-1252; if {near.splitlines()[0]!r} is garbled, "
                f"name the code page with {_OPTION}, such as cp1250 or gbk",
                text.count("\n", 0, found.start()) + 1,
            )
        return text

    @functools.cached_property
    def _decoded(self) -> tuple[str, bool]:
        """The text, and whether its encoding is a guess."""
        marked = next((name for mark, name in BYTE_ORDER_MARKS if self.data.startswith(mark)), None)
        if known := marked or self.encoding or wide_encoding(self.data):
            text: str | None = self._decode(known)
        else:
            text = decode_unmarked(self.data)
        guessed = text is None
        if text is None:
            text = guess_western(self.data)
        # Joined files have marks inside, and DOS ends a file with Ctrl-Z.
        text = text.replace("\ufeff", "").rstrip("\0\x1a")
        if "\0" in text:
            raise self.error(f"not a text file; if it is one, name its {_OPTION}")
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed

    def _decode(self, encoding: str) -> str:
        try:
            return self.data.decode(encoding)
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            raise self.error(f"not valid {encoding}: check the {_OPTION}", line) from None
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {encoding!r}: try utf-8 or cp1252") from None


def read_source(path: str | os.PathLike[str], *, encoding: str | None = None) -> Source:
    """Read a file, or standard input for "-", and unpack it if it is gzipped.

    A folder will do if it has a table of buses or nodes. The files of one map or grid model are
    read as an archive of them. A byte-order mark outranks `encoding`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    if not isinstance(encoding, str | None):
        raise InputError(f"encoding must be a name such as 'cp1252', not {encoding!r}")
    place = None if path == "-" else Path(path)
    source = Source("<stdin>" if place is None else str(path), b"", path=place, encoding=encoding)
    try:
        if place is not None and any((place / name).is_file() for name in _NODE_FILES):
            source.files = {
                f.stem: f for f in sorted(place.iterdir()) if f.suffix.lower() == ".csv"
            }
        elif place is not None and (files := _data_set(place)):
            source.data = zipped(source, ((file.name, _read_file(file, source)) for file in files))
        elif place is not None:
            source.data = _read_file(place, source)
        elif hasattr(sys.stdin, "buffer"):
            source.data = _read_all(sys.stdin.buffer, source)
        elif sys.stdin is not None:
            source.data, source.encoding = sys.stdin.read(MAX_BYTES).encode(), "utf-8"
        if source.data.startswith(b"\x1f\x8b"):
            source.data = _read_all(gzip.GzipFile(fileobj=io.BytesIO(source.data)), source)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise source.error(f"the gzip data are damaged ({error})") from None
    except (OSError, ValueError) as error:
        raise source.error(f"cannot read it: {getattr(error, 'strerror', '') or error}") from None
    if not source.data.startswith(b"PK"):  # a workbook is judged when it is unpacked
        source.check_room(2 * len(source.data) + 8 * source.words)
    return source


def _data_set(place: Path) -> list[Path]:
    """Return the files that make one map or grid model: a folder's, or a shapefile's parts."""
    if place.is_dir():
        files = [file for file in sorted(place.iterdir()) if file.is_file()]
        for sign, parts in _FOLDERS.items():
            if any(re.search(sign, file.name, re.I) for file in files):
                return [file for file in files if re.search(parts, file.name, re.I)]
    elif (suffixes := PARTS.get(place.suffix.lower())) and place.is_file():
        parts_of = (place.with_suffix(case(s)) for s in suffixes for case in (str.lower, str.upper))
        return [place, *{f.name.lower(): f for f in parts_of if f.is_file()}.values()]
    return []


def zipped(source: Source, files: Iterable[tuple[str, bytes]]) -> bytes:
    """Return an archive of files that are read as one input."""
    whole = io.BytesIO()
    with zipfile.ZipFile(whole, "w") as archive:
        for name, data in files:
            archive.writestr(name, data)
            _check_size(whole.tell(), source)
    return whole.getvalue()


def _read_file(path: Path, source: Source) -> bytes:
    with path.open("rb") as stream:
        return _read_all(stream, source)


def _check_size(size: int, source: Source) -> None:
    if size > MAX_BYTES:
        raise source.limit(f"its size, unpacked, passes the limit of {MAX_BYTES >> 20} MiB")


def _read_all(stream: IO[bytes] | gzip.GzipFile, source: Source) -> bytes:
    whole = io.BytesIO()
    while chunk := stream.read(2**20):
        whole.write(chunk)
        _check_size(whole.tell(), source)
    return whole.getvalue()
