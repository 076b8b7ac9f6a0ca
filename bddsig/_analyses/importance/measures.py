"""The importance measures of all components or all types, as arrays."""

import functools
import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

from bddsig._structures.components import Components
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, suggestion

__all__ = ["MEASURES", "Measures"]

MEASURES = {
    "birnbaum": "Birnbaum importance",
    "criticality": "Criticality importance",
    "risk_achievement_worth": "Risk achievement worth",
    "risk_reduction_worth": "Risk reduction worth",
    "structural": "Structural importance",
}
"""The key and the title of each measure."""


class _UnknownMeasure(InputError, KeyError):
    __str__ = InputError.__str__


@dataclass(frozen=True)
class Measures:
    """What an `Importance` shows."""

    parts: Components
    of_types: bool
    values: Mapping[str, Floats]
    """For each measure: its lower and upper values, each with a row for each case."""
    shape: tuple[int, ...]
    """Of the cases, as the user gave them."""
    as_bounds: bool
    is_sharp: bool
    by_type: Callable[[], "Measures"]

    @functools.cached_property
    def keys(self) -> tuple[Hashable, ...]:
        """The component or type of each column."""
        return self.parts.labels if self.of_types else tuple(self.parts.types)

    @property
    def cases(self) -> int:
        """The number of rows."""
        return math.prod(self.shape)

    @property
    def noun(self) -> str:
        """What a key is."""
        return "type" if self.of_types else "component"

    def name(self, key: Hashable) -> str:
        """Return a key's name in print."""
        return str(key) if self.of_types else self.parts.name(key)

    def ends(self, measure: str) -> Floats:
        """Return a measure's `values`, or name the measures that there are."""
        if not isinstance(measure, str) or measure not in self.values:
            raise _UnknownMeasure(f"{measure!r} is not a measure{suggestion(measure, self.values)}")
        values = self.values[measure]
        values.flags.writeable = False
        return values
