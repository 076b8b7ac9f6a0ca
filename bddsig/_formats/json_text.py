"""JSON whose objects know their lines."""

import json
import re
from itertools import pairwise
from typing import Any

from bddsig._formats.source import MAX_DEPTH, Source
from bddsig._support.errors import FileError

__all__ = ["line_of", "parse_json"]

_STRING = re.compile(r'"[^"\\\n]*+(?:\\.[^"\\\n]*+)*+"?')


def line_of(value: object) -> int:
    """Return the line on which an object opens, or 0 for any other value."""
    return value.line if isinstance(value, _Object) else 0


class _Object(dict[str, Any]):
    __slots__ = ("line",)
    line: int


def _opening_lines(source: Source) -> list[int]:
    """Return the line on which each object opens, in the order in which they close."""
    lines, stack, line = [], [], 1
    parts = re.split(r"([\[\]{}])", _STRING.sub("", source.text))
    for before, mark in zip(parts[::2], parts[1::2], strict=False):
        line += before.count("\n")
        if mark in "[{":
            stack.append(line)
            if len(stack) > MAX_DEPTH:
                raise source.too_deep(line)
        elif stack:
            opened = stack.pop()
            if mark == "}":
                lines.append(opened)
    return lines


def parse_json(source: Source) -> Any:
    """Return the value that the text holds. NaN and infinity are None."""
    lines = iter(_opening_lines(source))

    def make(pairs: list[tuple[str, Any]]) -> _Object:
        made = _Object(pairs)
        made.line = next(lines)
        if len(made) < len(pairs):
            names = sorted(name for name, _ in pairs)
            twice = next(name for name, other in pairwise(names) if name == other)
            raise source.error(f"this object has the key {twice!r} twice", made.line)
        return made

    try:
        return json.loads(source.text, object_pairs_hook=make, parse_constant=lambda _: None)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except FileError:
        raise
    except ValueError:
        raise source.error("a number has too many digits") from None
