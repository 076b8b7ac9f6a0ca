"""Importance measures: how much each component, or each type, matters to a system."""

import functools
from collections.abc import Hashable, Iterator, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from bddsig._analyses.importance.measures import Measures
from bddsig._signature import display
from bddsig._support.arrays import Floats, UsuallyFloat
from bddsig._support.errors import require
from bddsig._support.output import plain_text
from bddsig._values.probability import Bounds
from bddsig._values.rounding import greatest_first, value_text

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Importance", "measures_of"]

_HEADINGS = {"risk_achievement_worth": "achievement", "risk_reduction_worth": "reduction"}
_MOST_ROWS = 15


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

    def __init__(self, measures: Measures) -> None:
        self._measures = measures
        self._mappings: dict[str, dict[Hashable, Any]] = {}
        self.is_sharp = measures.is_sharp

    @property
    def birnbaum(self) -> Mapping[Hashable, UsuallyFloat]:
        """Q0 - Q1: the rate at which the system's reliability grows with the component's."""
        return self["birnbaum"]

    @property
    def criticality(self) -> Mapping[Hashable, UsuallyFloat]:
        """q (Q0 - Q1) / Q: the share of the risk that a perfect component would remove."""
        return self["criticality"]

    @property
    def risk_achievement_worth(self) -> Mapping[Hashable, UsuallyFloat]:
        """Q0 / Q: the factor by which the risk grows while the component is out."""
        return self["risk_achievement_worth"]

    @property
    def risk_reduction_worth(self) -> Mapping[Hashable, UsuallyFloat]:
        """Q / Q1: the factor by which a perfect component would cut the risk."""
        return self["risk_reduction_worth"]

    @property
    def structural(self) -> Mapping[Hashable, UsuallyFloat]:
        """Birnbaum's measure when every component works with probability one half."""
        return self["structural"]

    @functools.cached_property
    def by_type(self) -> "Importance":
        """The same measures for each type.

        Birnbaum, criticality and structural importance are sums over the type's components. In the
        worths, Q0 and Q1 are for the whole type failed and the whole type perfect.
        """
        return Importance(self._measures.by_type())

    def ranking(self, measure: str = "criticality") -> list[Hashable]:
        """Return the components, from the greatest value of a measure to the least.

        An array counts by its greatest entry, and bounds by their upper end. Values that agree
        to 12 digits keep the order of the components.

        Examples
        --------
        >>> import bddsig
        >>> found = bddsig.series(["a", "b"]).importance({"a": 0.9, "b": 0.8})
        >>> found.ranking(), found.ranking("structural")
        (['b', 'a'], ['a', 'b'])
        """
        values = self._measures.ends(measure)[1].max(axis=0, initial=-np.inf)
        return [self._measures.keys[i] for i in greatest_first(values)]

    def to_pandas(self) -> "DataFrame":
        """Return a DataFrame with a row for each component: its name and its measures.

        Bounds take two columns, such as `birnbaum_lower` and `birnbaum_upper`. With arrays there is
        a row for each component and case, and `case` is the position in the flattened array.

        Examples
        --------
        >>> import bddsig
        >>> table = bddsig.series(["a", "b"]).importance(0.5).to_pandas()
        >>> table["birnbaum"].to_dict()
        {'a': 0.5, 'b': 0.5}
        """
        pandas = require("pandas", "pandas")
        index = pandas.Index([*self._measures.keys], name=self._measures.noun, tupleize_cols=False)
        cases = self._measures.cases
        columns: dict[str, Any] = {
            "name": [self._measures.name(k) for k in self._measures.keys for _ in range(cases)]
        }
        if self._measures.shape:
            columns["case"] = np.tile(np.arange(cases), len(index))
        for name in self:
            suffixes = ("_lower", "_upper") if self._measures.as_bounds else ("",)
            for suffix, values in zip(suffixes, self._measures.ends(name), strict=False):
                columns[name + suffix] = values.T.flatten()
        return pandas.DataFrame(columns, index.repeat(cases))

    def __getitem__(self, measure: str) -> Mapping[Hashable, Any]:
        ends = self._measures.ends(measure)
        if measure not in self._mappings:
            self._mappings[measure] = self._mapping(ends)
        return MappingProxyType(self._mappings[measure])

    def __iter__(self) -> Iterator[str]:
        return iter(self._measures.values)

    def __len__(self) -> int:
        return len(self._measures.values)

    def __repr__(self) -> str:
        title, table = self._layout()
        width = max(len(row[0]) for row in table.rows)
        rows = [[row[0].ljust(width), *row[1:]] for row in table.rows]
        return display.as_text(title, table._replace(rows=rows))

    def _repr_html_(self) -> str:
        return display.as_html(*self._layout())

    def _mapping(self, ends: Floats) -> dict[Hashable, Any]:
        lower, upper = (
            list(end.T.reshape(len(self._measures.keys), *self._measures.shape))
            if self._measures.shape
            else end[0].tolist()
            for end in ends
        )
        values = map(Bounds, lower, upper) if self._measures.as_bounds else lower
        return dict(zip(self._measures.keys, values, strict=True))

    def _layout(self) -> tuple[str, display.Layout]:
        kind = "guaranteed bounds" if self._measures.as_bounds else "exact"
        caption = "Most critical first"
        if self._measures.shape:
            caption += f"; the least and greatest of {self._measures.cases:,} cases"
        rows = [[self._measures.noun, *(_HEADINGS.get(name, name) for name in self)]]
        column = {key: i for i, key in enumerate(self._measures.keys)}
        for key in self.ranking()[:_MOST_ROWS]:
            lower, upper = np.stack([self._measures.ends(m)[..., column[key]] for m in self], 1)
            spans = map(Bounds, lower.min(1, initial=np.inf), upper.max(1, initial=-np.inf))
            rows.append([plain_text(self._measures.name(key)), *map(value_text, spans)])
        table = display.Layout(caption, rows, len(self._measures.keys) > _MOST_ROWS)
        return f"Importance of each {self._measures.noun} ({kind})", table


def measures_of(importance: Importance) -> Measures:
    """Return the arrays behind the mappings."""
    return importance._measures
