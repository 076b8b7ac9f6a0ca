"""A table of a model file, which knows its place and which of its keys have been read."""

import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bddsig._formats.source import MAX_DEPTH, Source
from bddsig._support.errors import FileError, InputError, suggestion
from bddsig._support.spelling import identifier
from bddsig._values.quantities import read_probability

__all__ = ["Section", "parse_model"]

_KEY_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}){{{MAX_DEPTH}}}", re.MULTILINE)
_KINDS = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    list: "a list in square brackets",
    dict: "a table",
}


def parse_model(source: Source) -> "Section":
    """Return the top table of a model file."""
    if deep := _DEEP_KEY.search(source.text):  # tomllib takes quadratic time over these
        raise source.too_deep(source.line_at(deep.end()))
    try:
        document = tomllib.loads(source.text)
    except RecursionError:
        raise source.too_deep() from None
    except ValueError as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        problem = str(error).replace(place[0], "") if place else str(error)
        cure = 'text, percentages and fractions go in straight quotes, as in "99%"'
        if place and "\xa0" in source.text.split("\n")[int(place[1]) - 1]:
            cure = "this line has a no-break space: type a plain one"
        raise source.error(f"not valid TOML ({problem}); {cure}", place and int(place[1])) from None
    values: list[Any] = [document]
    for _ in range(MAX_DEPTH):
        groups = (
            v.values() if isinstance(v, dict) else v for v in values if type(v) in (dict, list)
        )
        values = [value for group in groups for value in group]
    if values:
        raise source.too_deep()
    return Section(source, (), document)


class Section:
    """A TOML table. Its own words match in any letter case; the user's names match exactly."""

    def __init__(self, source: Source, path: tuple[str | int, ...], table: dict[str, Any]) -> None:
        self.source, self.path, self.table = source, path, table

    def allow(self, *keys: str) -> "Section":
        """Refuse any other key, and return the section with its keys in their usual spelling."""
        table = {}
        for key, value in self.table.items():
            word = key.strip().lower().replace("-", "_")
            if word not in keys:
                raise self.error(key, f"unknown key{suggestion(key, keys)}")
            if word in table:
                raise self.error(key, "this key is given twice: remove one")
            table[word] = value
        return Section(self.source, self.path, table)

    def __contains__(self, key: str) -> bool:
        return key in self.table

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        """Return a value of a given kind. A default of `...` makes the key required."""
        if key not in self.table:
            if default is ...:
                raise self.error(None, f"the key {key!r} is missing")
            return default
        value = self.table[key]
        if kind is not object and type(value) is not kind and (kind, type(value)) != (float, int):
            raise self.error(key, f"expected {_KINDS[kind]}, not {value!r:.60}")
        return value

    def section(self, key: str) -> "Section":
        """Return a table within this one, which is empty if absent."""
        return Section(self.source, (*self.path, key), self.get(key, dict, {}))

    def sections(self, key: str, *keys: str) -> list["Section"]:
        """Return a list of tables that may have only these keys."""
        tables = self.get(key, list, ...)
        if not all(isinstance(table, dict) for table in tables):
            raise self.error(key, f"expected a list of tables like {{ {keys[0]} = ... }}")
        path = (*self.path, key)
        return [Section(self.source, (*path, i), t).allow(*keys) for i, t in enumerate(tables, 1)]

    def name(self, key: str, value: Any = ...) -> str:
        """Return a name, which may be written as a number."""
        value = self.get(key, object, ...) if value is ... else value
        if type(value) not in (str, int, float):
            raise self.error(key, f"expected a name, not {value!r:.60}")
        return value.strip() if isinstance(value, str) else identifier(str(value))

    def names(self, key: str, value: Any = ...) -> list[str]:
        """Return one name, or a list of them, as a list."""
        value = self.table.get(key, []) if value is ... else value
        return [self.name(key, item) for item in (value if isinstance(value, list) else [value])]

    def probability(self, key: str, value: Any = ...) -> Any:
        """Return a probability as a Fraction, or an interval as a tuple of two."""
        value = self.get(key, object, ...) if value is ... else value
        is_pair = isinstance(value, list) and len(value) == 2
        with self.blame(key):
            found = read_probability("..".join(map(str, value if is_pair else [value])))
        if found is None:
            forms = '0.99, "99%", "9/10" or [0.9, 0.95]'
            raise self.error(key, f"expected a probability such as {forms}, not {value!r:.60}")
        return found

    def file(self, key: str, name: str | None = None) -> Path:
        """Return the path of another file or folder, which is relative to the model's folder."""
        folder = self.source.path.parent if self.source.path else Path()
        path: Path = folder / (name or self.get(key, str, ...)).replace("\\", "/")
        if not os.path.exists(path):
            raise self.error(key, f"there is no file {path}; paths start at the model's folder")
        return path

    def error(self, key: str | None, message: str) -> FileError:
        """Return the error "file:line: key: message"."""
        path = self.path if key is None else (*self.path, key)
        text = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
        return self.source.error(f"{text[1:]}: {message}" if path else message, self._line(path))

    @contextmanager
    def blame(self, key: str | None = None) -> Iterator[None]:
        """Put this place in front of the library's complaints."""
        try:
            yield
        except FileError:
            raise
        except InputError as error:
            raise self.error(key, str(error)) from None

    def _line(self, path: tuple[str | int, ...]) -> int | None:
        """Find a key's line by looking for the parts of its path in turn: tomllib keeps none."""
        text = re.sub(
            r"(?m)#[^\n\"']*$|^\s*#.*", lambda m: "\n" * m[0].count("\n"), self.source.text
        )
        place = None
        for part in path:
            if isinstance(part, str):
                word = re.escape(part).replace("_", "[-_]")
                pattern = re.compile(rf"""(?<![\w-]){word}["']?\s*[=.\]]""", re.IGNORECASE)
                match = pattern.search(text, place or 0)
                place = match.start() if match else place
        return None if place is None else text.count("\n", 0, place) + 1
