"""Check what users give for weights, sets of components and types."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from bddsig._diagram.diagram import Weight
from bddsig._signature.table import sorted_labels
from bddsig._structures.selection.entries import type_pairs
from bddsig._structures.structure import Handle
from bddsig._support.errors import InputError, suggestion
from bddsig._values.probability import exact_fraction, is_pair

__all__ = [
    "DEFAULT_TYPE",
    "WeightIndex",
    "plain_weight",
    "read_list",
    "read_name",
    "read_names",
    "read_pairs",
    "read_types",
    "read_weight",
    "weight_text",
]

DEFAULT_TYPE = "component"


def read_weight(value: Any, what: str) -> Weight:
    """Return a bool, a probability or a (lower, upper) pair as two exact fractions."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    ends = []
    for end in value if is_pair(value) else [value]:
        end = bool(end) if isinstance(end, np.bool_) else end
        number: Any = end
        if not (isinstance(end, Real | Decimal) and end == end and 0 <= number <= 1):
            raise InputError(
                f"{what} must be a number in [0, 1] or a (lower, upper) pair of them, not {value!r}"
            )
        ends.append(exact_fraction(end))
    if ends[0] > ends[-1]:
        raise InputError(f"{what} has its lower end above its upper end: {value!r}")
    return ends[0], ends[-1]


class WeightIndex:
    """Numbers the weights of many cases, checking each distinct value only once.

    `describe(case)` names a case in an error.
    """

    def __init__(self, describe: Callable[[Any], str]) -> None:
        self.weights: list[Weight] = []
        self._describe = describe
        self._known: dict[Any, int] = {}

    def __call__(self, value: Any, case: Any) -> int:
        try:
            return self._known[value]
        except KeyError:
            key = value
        except TypeError:  # a list or an array
            key = read_weight(value, self._describe(case))
        if key not in self._known:
            self._known[key] = len(self.weights)
            self.weights.append(read_weight(value, self._describe(case)))
        return self._known[key]


def plain_weight(weight: Weight) -> Any:
    """Return a weight as a user would give it: one number if it is precise, or else the pair."""
    return weight[0] if weight[0] == weight[1] else weight


def weight_text(weight: Weight) -> str:
    """Write a weight as a number or an interval."""
    lower, upper = (f"{float(end):.15g}" for end in weight)
    return lower if weight[0] == weight[1] else f"[{lower}, {upper}]"


def read_list(given: Any, what: str) -> list[Any]:
    """Return the items of a collection. Those of a set are sorted, so that runs are alike."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list, not {given!r}")
    return list(sorted_labels(given) if isinstance(given, set | frozenset) else given)


def read_pairs(given: Any, what: str, form: str) -> list[Any]:
    """Return the items of a mapping, or of a list of pairs."""
    pairs = read_list(given.items() if isinstance(given, Mapping) else given, what)
    for pair in pairs:
        if not is_pair(pair):
            raise InputError(f"each of {what} must be a pair {form}, not {pair!r}")
    return pairs


def read_name(name: Any, what: str = "a component's name") -> Hashable:
    """Return a value that can name a component or a type."""
    try:
        hash(name)
        is_fit = name is not None and name == name and not isinstance(name, Handle)
    except TypeError:
        is_fit = False
    if not is_fit:
        raise InputError(f"{what} must be a string, a number or a tuple, not {name!r}")
    checked: Hashable = name.item() if isinstance(name, np.generic) else name
    return checked


def read_names(given: Any, what: str) -> list[Hashable]:
    """Return the distinct names in a collection of components."""
    return list(dict.fromkeys(map(read_name, read_list(given, what))))


def read_types(types: Any, used: Iterable[Hashable] = ()) -> dict[Hashable, Hashable]:
    """Return each component's type, from a mapping, from a list of components, or from None.

    The components are those that `types` names, which must include the `used` ones.
    """
    if types is None:
        return dict.fromkeys(used, DEFAULT_TYPE)
    if isinstance(types, Mapping):
        labels = {read_name(k): read_name(v, f"the type of {k!r}") for k, v in type_pairs(types)}
    elif isinstance(types, Iterable) and not isinstance(types, str | bytes):
        labels = dict.fromkeys(read_names(types, "types"), DEFAULT_TYPE)
    else:
        raise InputError(f"types must map each component to its type, not be {types!r}")
    for name in used:
        if name not in labels:
            raise InputError(f"types has no component {name!r}{suggestion(name, labels)}")
    return labels
