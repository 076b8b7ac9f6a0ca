"""The options of `read_graph`, in one place for the command line and model files to reuse."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, TypeAlias, get_args

from bddsig._formats.graph_reader.objects import is_readable
from bddsig._support.errors import InputError, suggestion

__all__ = ["Direction", "Paths", "ReadOptions"]

Direction: TypeAlias = Literal["declared", "marked", "two-way", "one-way"]
Paths: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | Any


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a graph file. `read_graph` describes the fields; None always means "not said"."""

    format: str | None = None
    encoding: str | None = None
    nodes: Paths | None = None
    links: Paths | None = None
    direction: Direction | None = None
    merge_opposite: bool | None = None
    merge_repeated: bool | None = None
    drop_closed: bool | None = None
    columns: tuple[str, str] | None = None
    header: bool | None = None
    decimal: str | None = None
    sheet: str | None = None
    units: Mapping[str, str] | None = None
    out_of_service: str | Sequence[str] | None = None
    snap: float | None = None
    circuits: str | None = None
    period: int | None = None
    keep_ties: bool | None = None

    def __post_init__(self) -> None:
        given: Any = self.sheet
        if isinstance(given, list | tuple) and {*map(type, given)} == {str}:
            object.__setattr__(self, "sheet", ",".join(given))
        for name in ("merge_opposite", "merge_repeated", "drop_closed", "header", "keep_ties"):
            self._expect(name, isinstance(getattr(self, name), bool), "true or false")
        for name in ("format", "encoding", "sheet", "circuits"):
            self._expect(name, isinstance(getattr(self, name), str), "a name")
        for name in ("nodes", "links"):
            is_path = all(map(is_readable, self.tables(name)))
            self._expect(name, is_path, "the path of a table, or a list of them")
        self._expect("decimal", self.decimal in (".", ","), "'.' or ','")
        directions = get_args(Direction)
        self._expect("direction", self.direction in directions, f"one of {', '.join(directions)}")
        given = self.columns
        names = given.split(",") if isinstance(given, str) else given
        is_pair = isinstance(names, list | tuple) and [*map(type, names)] == [str, str]
        self._expect("columns", is_pair, "the names of two columns")
        object.__setattr__(self, "columns", tuple(names) if is_pair else None)
        given = self.units
        if isinstance(given, str):
            given = dict(part.rpartition("=")[::2] for part in given.split(","))
        texts = [*given, *given.values()] if isinstance(given, Mapping) else [None]
        is_map = all(isinstance(text, str) and text.strip() for text in texts)
        self._expect("units", is_map, "attributes with their units, such as Length=km")
        object.__setattr__(self, "units", given)
        given = self.out_of_service
        words = given.split(",") if isinstance(given, str) else given
        is_list = isinstance(words, list | tuple) and {*map(type, words)} <= {str, int}
        self._expect("out_of_service", is_list, "the words that mean so")
        if is_list:
            object.__setattr__(self, "out_of_service", tuple(str(word).strip() for word in words))
            object.__setattr__(self, "drop_closed", self.drop_closed is not False)
        self._expect("period", type(self.period) is int, "a year")
        is_distance = isinstance(self.snap, int | float) and 0 <= self.snap < math.inf
        self._expect("snap", is_distance, "a distance, 0 or more")

    @classmethod
    def of(cls, **options: Any) -> Self:
        """Make options from names that a user wrote, and that may be misspelt."""
        known = [field.name for field in fields(cls)]
        for name in options:
            if name not in known:
                raise InputError(f"{name!r} is no option of graph files{suggestion(name, known)}")
        return cls(**options)

    def tables(self, name: str) -> list[Any]:
        """Return the paths of the option `nodes` or `links`."""
        given = getattr(self, name)
        return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]

    def _expect(self, name: str, is_right: bool, wanted: str) -> None:
        if not is_right and (value := getattr(self, name)) is not None:
            raise InputError(f"{name} must be {wanted}, not {value!r}")
