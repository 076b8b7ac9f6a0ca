"""JSON whose objects know their lines."""

import json
import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from bddsig._formats.source import MAX_DEPTH, Source
from bddsig._support.errors import FileError
from bddsig._support.spelling import identifier

__all__ = ["json_name", "line_of", "parse_json"]

_STRING = re.compile(r'"[^"\\\n]*+(?:\\.[^"\\\n]*+)*+"?')
_NO_MARKS = bytes(set(range(256)) - set(b"[]{}\n"))
_STEPS = bytes.maketrans(b"[{]}\n", b"\1\1\xff\xff\0")


def line_of(value: object) -> int:
    """Return the line on which an object opens, or 0 for any other value."""
    return value.line if isinstance(value, _Object) else 0


class _Object(dict[str, Any]):
    __slots__ = ("line",)
    line: int


def _opening_lines(source: Source) -> list[int]:
    """Return the line on which each object opens, in the order in which they close."""
    bare = _STRING.sub("", source.text).encode("ascii", "ignore").translate(None, _NO_MARKS)
    marks = np.frombuffer(bare, np.uint8)
    breaks = np.flatnonzero(marks == ord("\n"))
    depths = np.frombuffer(bare.translate(_STEPS), np.int8).cumsum(dtype=np.int32)
    if depths.max(initial=0) > MAX_DEPTH:
        raise source.too_deep(int(breaks.searchsorted((depths > MAX_DEPTH).argmax())) + 1)
    braces = np.flatnonzero(marks >= ord("{"))
    lines, stack = [], []
    for mark, before in zip(
        marks[braces].tolist(), breaks.searchsorted(braces).tolist(), strict=True
    ):
        if mark == ord("{"):
            stack.append(before + 1)
        elif stack:
            lines.append(stack.pop())
    return lines


def parse_json(source: Source, pack: Callable[[dict[str, Any]], None] | None = None) -> Any:
    """Return the value that the text holds. NaN and infinity are None.

    `pack` may change each object as soon as it is read, so as to save memory.
    """
    lines = iter(_opening_lines(source))

    def make(pairs: list[tuple[str, Any]]) -> _Object:
        made = _Object(pairs)
        made.line = next(lines)
        if len(made) < len(pairs):
            names = sorted(name for name, _ in pairs)
            twice = next(name for name, other in pairwise(names) if name == other)
            raise source.error(f"this object has the key {twice!r} twice", made.line)
        if pack:
            pack(made)
        return made

    try:
        return json.loads(source.text, object_pairs_hook=make, parse_constant=lambda _: None)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except FileError:
        raise
    except ValueError:
        raise source.error("a number has too many digits") from None


def json_name(value: object) -> str:
    """Return the id that a value of any type stands for, or "" for null."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, dict):  # d3 puts the nodes themselves into the links
        value = value.get("id", value.get("name"))
    if isinstance(value, list):
        return str(tuple(value))
    if isinstance(value, float):
        return identifier(repr(value))
    return "" if value is None else str(value)
