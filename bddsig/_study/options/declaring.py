"""Options are annotated fields of dataclasses. Among the fields, a dataclass is a group."""

import dataclasses
import functools
import os
from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

from bddsig._support.errors import InputError, suggestion

__all__ = [
    "COMMON_PANELS",
    "LARGE",
    "LIMITED",
    "READING",
    "WORKING",
    "Argument",
    "Keyword",
    "Option",
    "as_flags",
    "filled",
    "keywords",
    "option",
    "spelled",
]

WORKING, LIMITED = "What must work", "When connected is not enough"
LARGE, READING = "Large systems", "Reading the file"
COMMON_PANELS = (WORKING, LIMITED, LARGE, READING)
"""The headings that most commands have. The help puts them after a command's own, in this order."""

_Options = TypeVar("_Options")
_WANTED = {bool: "True or False", int: "a whole number", float: "a number", Path: "a path"}


class Argument(NamedTuple):
    """Marks a field that the command line takes by its position."""

    metavar: str


class Option(NamedTuple):
    """Marks a field that has a flag. Without `flags`, its name is the flag."""

    help: str
    flags: tuple[str, ...]
    panel: str
    metavar: str | None
    is_required: bool = False
    """Whether the command needs it. The method does not."""


def option(text: str, *flags: str, panel: str = "Options", metavar: str | None = None) -> Option:
    """Describe an option, and under which heading the help lists it."""
    return Option(text, flags, panel, metavar)


class Keyword(NamedTuple):
    """What a field declares. A `Path` is a file to write; a file to read is a `str`."""

    name: str
    kind: type
    is_list: bool
    default: Any
    mark: Option | Argument

    def read(self, value: Any) -> Any:
        """Bring a value from Python to the declared form. One item may stand for a list."""
        if value is None:
            return self.default
        if not self.is_list:
            return self._item(value)
        is_many = isinstance(value, Iterable) and not isinstance(value, str | bytes)
        if isinstance(value, tuple) and self.kind is str:  # it may be an interval, or a node
            is_many = all(isinstance(item, str | os.PathLike | tuple) for item in value)
        elif hasattr(value, "items"):  # a mapping is one item, but a graph's nodes are many
            is_many = isinstance(value, AbstractSet)
        return [self._item(item) for item in (value if is_many else [value])] or None

    def _item(self, value: Any) -> Any:
        if self.kind is str:  # whoever uses it knows which objects may stand for the text
            return os.fspath(value) if isinstance(value, os.PathLike) else value
        fit = {bool: Integral, int: Integral | str, float: Real | str, Path: os.PathLike | str}
        try:
            if isinstance(value, fit[self.kind]):
                return self.kind(value)
        except ValueError:
            pass
        raise InputError(f"{self.name} must be {_WANTED[self.kind]}, not {value!r}")


@functools.cache
def keywords(options: type) -> dict[str, Keyword]:
    """Return the keywords of a dataclass, followed by those of its groups."""
    own: dict[str, Keyword] = {}
    grouped: dict[str, Keyword] = {}
    for field in dataclasses.fields(options):
        if isinstance(field.type, type):
            grouped |= keywords(field.type)
            continue
        kind, mark = get_args(field.type)
        if type(None) in get_args(kind):
            kind = get_args(kind)[0]
        is_list = get_origin(kind) is list
        kind = get_args(kind)[0] if is_list else kind
        own[field.name] = Keyword(field.name, kind, is_list, field.default, mark)
    return own | grouped


def spelled(options: type, given: Mapping[str, Any], taker: str) -> dict[str, Any]:
    """Key values by their fields' names. A keyword may be spelt as any of its flags."""
    known = keywords(options)
    names = {name: name for name in known}
    for name, keyword in known.items():
        flags = keyword.mark.flags if isinstance(keyword.mark, Option) else ()
        names |= {flag.lstrip("-").replace("-", "_"): name for flag in flags}
    found: dict[str, Any] = {}
    for key, value in given.items():
        negated = known.get(key.removeprefix("no_"))
        if key not in names and negated and negated.kind is bool:
            key, value = negated.name, False if value else None
        if key not in names:
            raise InputError(f"{taker} takes no {key!r}{suggestion(key, known)}")
        if names[key] in found:
            raise InputError(f"{taker} is given {names[key]} twice, in different spellings")
        found[names[key]] = value
    return found


def filled(options: type[_Options], given: Mapping[str, Any]) -> _Options:
    """Make the options from those of the given values that they declare."""
    values = {
        field.name: filled(field.type, given)
        if isinstance(field.type, type)
        else keywords(options)[field.name].read(given.get(field.name))  # type: ignore[arg-type]
        for field in dataclasses.fields(options)  # type: ignore[arg-type]
    }
    return options(**values)


def as_flags(options: type, given: Mapping[str, Any]) -> list[str]:
    """Return the words of a command for those of the given values that the options declare."""
    words: list[str] = []
    for key, value in given.items():
        if (keyword := keywords(options).get(key)) is None or (
            value := keyword.read(value)
        ) is None:
            continue
        mark, name = keyword.mark, key.replace("_", "-")
        flag = [] if isinstance(mark, Argument) else [mark.flags[0] if mark.flags else f"--{name}"]
        if keyword.kind is bool:
            words += flag if value else [f"--no-{name}"] * (keyword.default is None)
            continue
        for item in value if keyword.is_list else [value]:
            words += [*flag, str(item) if isinstance(item, str | Path) else f"{item!s:.60}"]
    return words
