"""What a model file knows of lifetimes, with what the options add to it."""

import math
import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from bddsig._formats.failure_times import read_failure_times
from bddsig._formats.models.lifetimes import Knowledge, pooled_systems, read_knowledge
from bddsig._inference.data.cells import is_frame
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.given import read_sample
from bddsig._inference.data.table import TimeTable
from bddsig._inference.fitting.families import distribution
from bddsig._inference.fitting.likelihood import read_confidence
from bddsig._structures.selection.entries import EVERY, entries_of
from bddsig._study.options.reading import Reading
from bddsig._study.options.survival import Data
from bddsig._study.problem import Problem
from bddsig._study.words import read_required
from bddsig._support.errors import InputError
from bddsig._support.spelling import read_number
from bddsig._values.quantities import read_probability

__all__ = ["knowledge_of", "read_laws", "read_requirement", "read_window"]

_OF_TABLES = ("censored", "until", "since", "life_unit")


def knowledge_of(problem: Problem, given: Data, reading: Reading) -> Knowledge:
    """Return the file's knowledge, outranked by the options. Their distributions stay apart."""
    types = problem.subject.types
    known = read_knowledge(problem.contents.document, types)
    options = {key: value for key in _OF_TABLES if (value := getattr(given, key)) is not None}
    if options and given.data is None and given.system_data is None:
        key = next(iter(options))
        raise InputError(
            f"--{key.replace('_', '-')} goes with --data; in a model, use the key {key!r}"
        )
    if given.data is not None:
        known.test_times = _times(given.data, types, options, reading)
    if given.system_data is not None:
        found = _times(given.system_data, (), options, reading)
        known.system_times = pooled_systems(found)
    known.families = _overridden(known.families, "fit", given.fit)
    known.ages = _overridden(known.ages, "age", given.age)
    if given.events is not None:
        known.events = dict(
            _events(name, value) for _, name, value in entries_of("", [given.events])
        )
    if given.confidence is not None:
        known.confidence = read_confidence(given.confidence)
    known.dependence = given.dependence or known.dependence
    return known


def read_laws(given: Sequence[Any] | None) -> dict[Hashable, Any]:
    """Return the distributions by name. A name that repeats has a set, and "" is for all."""
    laws: dict[Hashable, list[Any]] = {}
    for item in given or ():
        for name, law in item.items() if isinstance(item, Mapping) else [("", item)]:
            if isinstance(law, str):
                label, law = _read_law(law)
                name = name if isinstance(item, Mapping) else label
            laws.setdefault(name, []).extend(law if isinstance(law, list | tuple) else [law])
    return {name: each[0] if len(each) == 1 else each for name, each in laws.items()}


def read_requirement(given: Any) -> tuple[float, Any] | None:
    """Read "TIME:PROBABILITY", or a pair."""
    if given is None:
        return None
    when, _, probability = _as_text(given).partition(":")
    if (number := read_number(when)) is None or not probability:
        raise InputError(f"--require takes TIME:PROBABILITY, such as 100:0.9, not {given!r}")
    return number, read_required(probability)


def read_window(given: Any) -> tuple[float, float]:
    """Read "START:STOP", or a pair."""
    start, _, stop = _as_text(given).replace("..", ":").partition(":")
    first, last = read_number(start), math.inf if stop == "inf" else read_number(stop)
    if first is None or last is None:
        raise InputError(f"--window takes START:STOP, such as 10:20, not {given!r}")
    return first, last


def _as_text(given: object) -> str:
    return ":".join(map(str, given)) if isinstance(given, tuple | list) else str(given)


def _times(
    given: Any, types: Sequence[Hashable], options: dict[str, Any], reading: Reading
) -> dict[Any, FailureTimes]:
    """Read a file, or from Python a DataFrame, a mapping by type or one type's times."""
    if isinstance(given, str | os.PathLike):
        options = options | {key: getattr(reading, key) for key in ("decimal", "sheet", "encoding")}
    elif not is_frame(given):
        if options:
            raise InputError(f"{next(iter(options))} is for a file or a DataFrame")
        if isinstance(given, TimeTable):
            return given
        items = given.items() if isinstance(given, Mapping) else [("", given)]
        return {name: read_sample(times, name) for name, times in items}
    return read_failure_times(given, types=types, **options)


def _overridden(known: Mapping[Any, Any], noun: str, items: list[Any] | None) -> dict[Any, Any]:
    """Return a model's values under those of an option, "NAME=VALUE" or for all "VALUE"."""
    given: dict[Hashable, Any] = {}
    for _, name, value in entries_of(noun, items):
        if given.setdefault(key := "" if name == EVERY else name, value) != value:
            raise InputError(f"{key or 'every type'} is given both {given[key]} and {value}")
    return given if "" in given else {**known, **given}


def _events(name: Hashable, value: Any) -> tuple[Hashable, Any]:
    if isinstance(value, str) and None in (value := [*map(read_number, value.split(","))]):
        raise InputError("--events takes the numbers of events of size 1, 2, ..., as in 20,5,1")
    if not isinstance(value, list | tuple | Mapping):
        raise InputError("events takes a list of the numbers of events of size 1, 2, ...")
    return "" if name == EVERY else name, value


def _read_law(text: str) -> tuple[str, Any]:
    """Read "TYPE=NAME:KEY=NUMBER,...", or "TYPE=PROBABILITY". Without "TYPE=", it is for all."""
    head, _, rest = text.rpartition(":") if ":" in text else (text, "", "")
    label, _, name = head.rpartition("=")
    if not rest and (chance := read_probability(name)) is not None:
        return label, [chance]
    pairs = [item.partition("=")[::2] for item in rest.split(",") if item]
    numbers = {key.strip(): read_number(value.strip()) for key, value in pairs}
    if not numbers or len(numbers) < len(pairs) or None in numbers.values():
        raise InputError(f"--lifetime takes the form pump=weibull:shape=2,scale=40, not {text!r}")
    return label, distribution(name, numbers)
