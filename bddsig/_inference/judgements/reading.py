"""Interval judgements on a lifetime, as users give them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from bddsig._inference.inputs import read_number
from bddsig._support.errors import InputError, suggestion
from bddsig._values.probability import Bounds, is_pair

__all__ = ["Gamble", "Knowledge", "as_judgements", "moment", "read_judgements"]

_KINDS = ("mean", "moments", "survival")
_HIGHEST_ORDER = 10


class Gamble(NamedTuple):
    """A function of a lifetime x: x**order, or for order 0, whether time <= x < until."""

    order: int
    time: float = 0.0
    until: float = math.inf


Knowledge: TypeAlias = dict[Gamble, Bounds]
"""Bounds on the means of some gambles."""


def moment(order: Any) -> Gamble:
    """Check the order of a moment."""
    number = read_number(order, "the order of a moment", 1, _HIGHEST_ORDER)
    if not number.is_integer():
        raise InputError(f"the order of a moment must be a whole number, not {order!r}")
    return Gamble(int(number))


def read_judgements(given: Any, subject: str) -> Knowledge:
    """Check a mapping with any of "mean", "moments" and "survival"."""
    try:
        knowledge: Knowledge = {}
        for gamble, value, what in _entries(given):
            ends = value if is_pair(value) else (value, value)
            most = math.inf if gamble.order else 1
            lower, upper = (read_number(end, what, 0, most) for end in ends)
            if lower > upper or lower == math.inf:
                raise InputError(f"{what} needs a finite lower end not above its upper: {value!r}")
            if gamble in knowledge:
                raise InputError(f"{what} is given twice")
            knowledge[gamble] = Bounds(lower, upper)
    except InputError as error:
        raise InputError(f"in the judgements on {subject}, {error}") from None
    return knowledge


def as_judgements(knowledge: Knowledge) -> dict[str, dict[float, Bounds]]:
    """Return knowledge in the form that `read_judgements` takes."""
    items = sorted(knowledge.items())
    return {
        "moments": {gamble.order: ends for gamble, ends in items if gamble.order},
        "survival": {gamble.time: ends for gamble, ends in items if not gamble.order},
    }


def _entries(given: Any) -> list[tuple[Gamble, Any, str]]:
    if not isinstance(given, Mapping):
        raise InputError(f"give a mapping such as {{'mean': (10, 12)}}, not {given!r:.60}")
    entries = []
    for kind, value in given.items():
        if kind not in _KINDS:
            raise InputError(f"{kind!r} is no kind of judgement{suggestion(kind, _KINDS)}")
        if kind == "mean":
            entries.append((Gamble(1), value, "the mean"))
        elif not isinstance(value, Mapping):
            keys = "orders" if kind == "moments" else "times"
            raise InputError(f"{kind!r} must map {keys} to intervals, not {value!r:.60}")
        elif kind == "moments":
            entries += [(moment(_number(k)), v, f"moment {k}") for k, v in value.items()]
        else:
            for key, ends in value.items():
                time = read_number(_number(key), "a time")
                if time == math.inf:
                    raise InputError("a time must be finite")
                entries.append((Gamble(0, time), ends, f"the survival at {time:g}"))
    return entries


def _number(key: Any) -> Any:
    """Read a key that is a numeral, since the keys of TOML and JSON are always text."""
    try:
        return float(key) if isinstance(key, str) else key
    except ValueError:
        return key
