"""Importance measures: how much each component, or each type, matters to a system."""

import functools
from collections.abc import Hashable, Iterator, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from types import MappingProxyType
from typing import Any

import numpy as np

from bddsig._signature import display
from bddsig._signature.probability import Bounds, Chances, Probability, is_pair
from bddsig._structures.components import Components
from bddsig._structures.logic import Mix
from bddsig._structures.system import System
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, InputError, require, suggestion, warn
from bddsig._support.memory import resolve_limit
from bddsig._support.output import plain_text

__all__ = ["MEASURES", "Importance", "importance", "rounded", "value_text"]

MEASURES = {
    "birnbaum": "Birnbaum importance",
    "criticality": "Criticality importance",
    "risk_achievement_worth": "Risk achievement worth",
    "risk_reduction_worth": "Risk reduction worth",
    "structural": "Structural importance",
}
"""The key and the title of each measure."""

_HEADINGS = ("birnbaum", "criticality", "achievement", "reduction", "structural")
_MOST_ROWS = 15


class _UnknownMeasure(InputError, KeyError):
    __str__ = InputError.__str__


class Importance(Mapping[str, Mapping[Hashable, Any]]):
    """Five importance measures, each a mapping from component to value.

    Get one from `System.importance`; the constructor is private. A measure is an attribute and a
    key alike. A value is a float, or an array if `p` holds arrays, or `Bounds` of these if `p`
    holds intervals or the structure function is imprecise.

    Below, Q is the chance that the system fails, q that the component does, and Q0 and Q1 are Q
    given that the component has failed and that it works. Components are independent. Where a
    ratio is 0 / 0, criticality is 0 and a worth is 1; anything else over 0 is infinite.

    Attributes
    ----------
    is_sharp
        False if bounds contain the truth but may be wider than need be.

    Examples
    --------
    >>> import bddsig, networkx as nx
    >>> system = bddsig.from_graph(nx.Graph(["sa", "at", "ab", "bt"]), source="s", target="t")
    >>> found = system.importance(0.9)
    >>> round(found.birnbaum["s", "a"], 12)
    0.981
    >>> found.ranking()[:2]
    [('s', 'a'), ('a', 't')]
    """

    def __init__(
        self,
        system: System,
        chances: tuple[Chances, Chances],
        limit: int,
        *,
        as_bounds: bool,
        of_types: bool = False,
    ) -> None:
        from bddsig._structures.diagnosis.measures import measure

        self._system, self._chances, self._limit = system, chances, limit
        self._as_bounds, self._of_types = as_bounds, of_types
        self._keys = system.types if of_types else system.components
        self._shape = chances[0].shape
        diagram = system._diagram(limit)
        groups: dict[Hashable, list[int]] = {key: [] for key in self._keys}
        for level, component in enumerate(diagram.variables):
            groups[system._parts.types[component] if of_types else component].append(level)
        # Structural importance is Birnbaum's at one half, which goes along as a last case.
        half = np.full((1, len(diagram.variables)), 0.5)
        least, most = (
            (np.vstack([works, half]), np.vstack([fails, half]))
            for works, fails, _ in (system._by_level(diagram.variables, end) for end in chances)
        )
        members = list(groups.values())
        *ends, self.is_sharp = measure(diagram, least, most, members if of_types else None, limit)
        if not self.is_sharp:
            warn(
                "the bounds on importance are an enclosure, and may not be sharp", EnclosureWarning
            )
        # A mix's diagram forgets that one distribution of tasks serves all states, and says so.
        self.is_sharp &= diagram.is_precise or not isinstance(system, Mix)
        columns = slice(None) if of_types else [level for (level,) in members]
        # The axes: lower and upper, measure, case, key.
        table = np.array(ends)[..., columns]
        structural = np.broadcast_to(table[:, :1, -1:], table[:, :1, :-1].shape)
        self._table = np.concatenate([table[:, :, :-1], structural], axis=1)
        self._table.flags.writeable = False
        self._measures = {name: self._mapping(self._table[:, i]) for i, name in enumerate(MEASURES)}

    @property
    def birnbaum(self) -> Mapping[Hashable, Any]:
        """Q0 - Q1: the rate at which the system's reliability grows with the component's."""
        return self["birnbaum"]

    @property
    def criticality(self) -> Mapping[Hashable, Any]:
        """q (Q0 - Q1) / Q: the share of the risk that a perfect component would remove."""
        return self["criticality"]

    @property
    def risk_achievement_worth(self) -> Mapping[Hashable, Any]:
        """Q0 / Q: the factor by which the risk grows while the component is out."""
        return self["risk_achievement_worth"]

    @property
    def risk_reduction_worth(self) -> Mapping[Hashable, Any]:
        """Q / Q1: the factor by which a perfect component would cut the risk."""
        return self["risk_reduction_worth"]

    @property
    def structural(self) -> Mapping[Hashable, Any]:
        """Birnbaum's measure when every component works with probability one half."""
        return self["structural"]

    @functools.cached_property
    def by_type(self) -> "Importance":
        """The same measures for each type.

        Birnbaum, criticality and structural importance are sums over the type's components. In the
        worths, Q0 and Q1 are for the whole type failed and the whole type perfect.
        """
        return Importance(
            self._system, self._chances, self._limit, as_bounds=self._as_bounds, of_types=True
        )

    def ranking(self, measure: str = "criticality") -> list[Hashable]:
        """Return the components, from the greatest value of a measure to the least.

        An array counts by its greatest entry, and bounds by their upper end. Values that agree
        to 12 digits keep the order of the components.
        """
        values = self._ends(measure)[1].max(axis=0, initial=-np.inf)
        order = np.argsort([-float(f"{value:.11e}") for value in values], kind="stable")
        return [self._keys[i] for i in order]

    def to_pandas(self) -> Any:
        """Return a DataFrame with a row for each component: its name and its measures.

        Bounds take two columns, such as `birnbaum_lower` and `birnbaum_upper`. With arrays there is
        a row for each component and case, and `case` is the position in the flattened array.
        """
        pandas = require("pandas", "pandas")
        index = pandas.Index(self._keys, name=self._noun, tupleize_cols=False)
        cases = self._table.shape[2]
        columns: dict[str, Any] = {
            "name": [self._name(k) for k in self._keys for _ in range(cases)]
        }
        if self._shape:
            columns["case"] = np.tile(np.arange(cases), len(index))
        for name in MEASURES:
            suffixes = ("_lower", "_upper") if self._as_bounds else ("",)
            for suffix, values in zip(suffixes, self._ends(name), strict=False):
                columns[name + suffix] = values.T.flatten()
        return pandas.DataFrame(columns, index.repeat(cases))

    def __getitem__(self, measure: str) -> Mapping[Hashable, Any]:
        if not isinstance(measure, str) or measure not in MEASURES:
            raise _UnknownMeasure(f"{measure!r} is not a measure{suggestion(measure, MEASURES)}")
        return MappingProxyType(self._measures[measure])

    def __iter__(self) -> Iterator[str]:
        return iter(MEASURES)

    def __len__(self) -> int:
        return len(MEASURES)

    def __repr__(self) -> str:
        title, table = self._layout()
        width = max(len(row[0]) for row in table.rows)
        rows = [[row[0].ljust(width), *row[1:]] for row in table.rows]
        return display.as_text(title, table._replace(rows=rows))

    def _repr_html_(self) -> str:
        return display.as_html(*self._layout())

    @property
    def _noun(self) -> str:
        return "type" if self._of_types else "component"

    def _name(self, key: Hashable) -> str:
        return str(key) if self._of_types else self._system.name_of(key)

    def _ends(self, measure: str) -> Floats:
        """Return a measure's lower and upper values, with a row for each case."""
        self[measure]
        return self._table[:, list(MEASURES).index(measure)]

    def _mapping(self, ends: Floats) -> dict[Hashable, Any]:
        lower, upper = (
            list(end.T.reshape(len(self._keys), *self._shape)) if self._shape else end[0].tolist()
            for end in ends
        )
        values = map(Bounds, lower, upper) if self._as_bounds else lower
        return dict(zip(self._keys, values, strict=True))

    def _layout(self) -> tuple[str, display.Layout]:
        kind = "guaranteed bounds" if self._as_bounds else "exact"
        caption = "Most critical first"
        if self._shape:
            caption += f"; the least and greatest of {self._table.shape[2]:,} cases"
        rows = [[self._noun, *_HEADINGS]]
        column = {key: i for i, key in enumerate(self._keys)}
        for key in self.ranking()[:_MOST_ROWS]:
            lower, upper = self._table[..., column[key]]
            spans = map(Bounds, lower.min(1, initial=np.inf), upper.max(1, initial=-np.inf))
            rows.append([plain_text(self._name(key)), *map(value_text, spans)])
        table = display.Layout(caption, rows, len(self._keys) > _MOST_ROWS)
        return f"Importance of each {self._noun} ({kind})", table


def importance(system: System, p: Probability, *, memory_limit: float | None = None) -> Importance:
    """Return the importance measures of every component."""
    limit = resolve_limit(memory_limit)
    chances = system._parts.chances(p, system.components, intervals=True)
    as_bounds = _has_pairs(system._parts, p) or not system._diagram(limit).is_precise
    return Importance(system, chances, limit, as_bounds=as_bounds)


def value_text(value: float | Bounds) -> str:
    """Write a measure, or bounds on it, to four digits."""
    ends = rounded(value if isinstance(value, Bounds) else Bounds(value, value), 4)
    return " to ".join(dict.fromkeys(f"{float(end):.4g}" for end in ends))


def rounded(bounds: Bounds, digits: int) -> Bounds:
    """Round to Decimals of so many digits: outwards, unless the two ends are the same."""
    modes = (ROUND_FLOOR, ROUND_CEILING) if bounds.lower < bounds.upper else (ROUND_HALF_EVEN,) * 2
    ends = (Decimal(f"{end:.14g}") for end in bounds)  # without the noise of the last bits
    return Bounds(*(Context(digits, m).normalize(end) for m, end in zip(modes, ends, strict=True)))


def _has_pairs(parts: Components, p: Probability) -> bool:
    if p is None or isinstance(p, str):
        p = parts.assign(p)
    return any(map(is_pair, p.values() if isinstance(p, Mapping) else [p]))
