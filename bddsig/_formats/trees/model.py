"""What the readers of the two fault-tree formats give: the definitions of a model."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from bddsig._formats.source import Source
from bddsig._formats.trees.laws import Law
from bddsig._structures.common_causes import CommonCause
from bddsig._structures.logic.trees import TreeGate
from bddsig._support.errors import FileError, InputError
from bddsig._support.spelling import read_number
from bddsig._values.probability import exact_fraction

__all__ = ["MOST_HINTS", "Chance", "Extra", "Place", "TreeModel", "Unnamed"]

MOST_HINTS = 20
"""Faulty gates are noted as they are read, and a search for a like name is slow."""

Chance: TypeAlias = Fraction | Law | None
"""The probability that a basic event occurs, if the file gives one."""


class Place(NamedTuple):
    """A line of a file."""

    source: Source
    line: int | None

    def error(self, message: str) -> FileError:
        """Return the error "file:line: message"."""
        return self.source.error(message, self.line)

    @contextmanager
    def blame(self, what: str) -> Iterator[None]:
        """Put this place, and what is there, in front of the library's complaints."""
        try:
            yield
        except InputError as error:
            raise self.error(f"{what}: {error}") from None

    def seen_from(self, other: "Place") -> str:
        """Say where this is, in a message about another place."""
        file = "" if self.source is other.source else f" of {self.source.name}"
        return f"on line {self.line}{file}"

    def number(self, text: str, what: str) -> Fraction:
        """Return a number as the decimal that it is written as."""
        value = read_number(text)
        if value is None or not abs(value) < 1e300:
            raise self.error(f"{what} must be a number, such as 0.01, not {text!r}")
        try:
            return Fraction(text) if len(text) < 400 else exact_fraction(value)
        except ValueError:  # a percentage, for one
            return exact_fraction(value)


class Unnamed:
    """The key of a gate that has no name of its own. It is shown as the one that it is part of."""

    def __init__(self, owner: Hashable) -> None:
        self.owner = owner

    def __repr__(self) -> str:
        return repr(self.owner)

    def __str__(self) -> str:
        return str(self.owner)


class Extra(NamedTuple):
    """Something that is not modelled. It refuses a tree that it bears on, and is else skipped."""

    name: str
    label: str
    place: Place
    bears_on: frozenset[Hashable] = frozenset()
    bears_on_time: bool = False


@dataclass
class TreeModel:
    """The definitions of a model. Events and groups are read only if the chosen tree has them."""

    source: Source
    format: str
    find: Callable[[str], list[Hashable]]
    """From a name that the user gives to the gates and events that it may stand for."""
    facts: Callable[[], list[tuple[str, str]]]
    """The assumptions that went into what has been read."""
    top: str | None = None
    gates: dict[Hashable, TreeGate] = field(default_factory=dict)
    events: dict[Hashable, Callable[[], Chance]] = field(default_factory=dict)
    groups: dict[str, tuple[list[str], Callable[[], CommonCause]]] = field(default_factory=dict)
    places: dict[Hashable, Place] = field(default_factory=dict)
    houses: set[Hashable] = field(default_factory=set)
    """The gates that stand for constant events."""
    undeclared: set[Hashable] = field(default_factory=set)
    faults: dict[Hashable, FileError] = field(default_factory=dict)
    """Why some gates cannot be used. Those have only their inputs right."""
    extras: list[Extra] = field(default_factory=list)

    def add_unnamed(self, gate: TreeGate, key: Unnamed) -> Unnamed:
        """Keep a part of a gate, and return its key."""
        self.gates[key], self.places[key] = gate, self.places[key.owner]
        return key

    def under(self, tops: Iterable[Hashable]) -> set[Hashable]:
        """Return some gates or events, with all that lies under them."""
        found = set(waiting := list(tops))
        for name in waiting:
            for inner in self.gates[name].inputs if name in self.gates else ():
                if inner not in found:
                    found.add(inner)
                    waiting.append(inner)
        return found
