"""`Supply`: who is at risk, how much demand goes unserved, and what to fix."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from bddsig._analyses.importance.result import Importance
from bddsig._analyses.rates import warn_of_enclosure
from bddsig._analyses.supply.demand import read_demand
from bddsig._analyses.supply.figures import Figures
from bddsig._analyses.supply.importance import supply_measures
from bddsig._analyses.supply.question import SupplyQuestion
from bddsig._signature import display
from bddsig._structures.drawing import node_name
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, require
from bddsig._support.output import plain_text
from bddsig._values.probability import Bounds
from bddsig._values.rounding import greatest_first, value_text

__all__ = ["Supply", "question_of", "supply"]

_MOST_ROWS = 10


class Supply:
    """Each target's chance of being cut off from the sources, and the demand that goes unserved.

    Get one from `System.supply`; the constructor is private. Each figure comes as floats and as
    `Bounds` that contain the truth. With intervals in `p` there are only the bounds.

    Attributes
    ----------
    method
        "exact", or "bounds" if unlikely combinations of failures were skipped.
    gap
        The most that the skipping adds to the width of any target's bounds. A float in `cut_off` is
        no further than this below the truth.

    Examples
    --------
    >>> import bddsig, networkx as nx
    >>> town = nx.Graph(["sa", "sb", "ab", "bc"])
    >>> supply = bddsig.from_graph(town, source="s").supply(0.9, demand={"a": 1, "b": 1, "c": 2})
    >>> round(supply.cut_off["c"], 12), round(supply.unserved, 12), supply.method
    (0.1171, 0.06805, 'exact')
    >>> supply.importance().ranking()[0]
    ('b', 'c')
    """

    def __init__(
        self, question: SupplyQuestion, demand: object, ends: Sequence[Figures] = ()
    ) -> None:
        self._question = question
        self._targets = [question.nodes[node] for node in question.targets]
        self._demand = read_demand(question.drawing.graph, self._targets, demand)
        self._shares = self._demand / (self._demand.sum() or 1)
        self._ends = ends or self._run()
        self._has_effects = not ends
        is_exact = all(figures.is_exact for figures in self._ends)
        self.method: Literal["exact", "bounds"] = "exact" if is_exact else "bounds"
        self.gap = max(figures.gap for figures in self._ends)

    @functools.cached_property
    def demand(self) -> Mapping[Hashable, float]:
        """The weight that each target was given."""
        return self._by_target(self._demand)

    @functools.cached_property
    def cut_off(self) -> Mapping[Hashable, float]:
        """Each target's chance of being cut off: with a `Repair`, the share of the time."""
        return self._by_target(self._point("cut_off"))

    @functools.cached_property
    def cut_off_bounds(self) -> Mapping[Hashable, Bounds]:
        """Bounds on `cut_off`."""
        return self._by_target(*self._cut_offs)

    @property
    def unserved(self) -> float:
        """The expected share of the demand that is cut off."""
        return self._mean(self._point("unserved"), 1)

    @property
    def unserved_bounds(self) -> Bounds:
        """Bounds on `unserved`."""
        return Bounds(*(self._mean(end, 1) for end in self._cut_offs))

    @functools.cached_property
    def frequency(self) -> Mapping[Hashable, float]:
        """Each target's outages in a unit of time. It needs a `Repair`."""
        return self._by_target(self._point("frequency"))

    @functools.cached_property
    def frequency_bounds(self) -> Mapping[Hashable, Bounds]:
        """Bounds on `frequency`."""
        return self._by_target(*self._frequencies)

    @property
    def mean_frequency(self) -> float:
        """The mean of `frequency`, weighted by the demand."""
        return self._mean(self._point("mean_frequency"))

    @property
    def mean_frequency_bounds(self) -> Bounds:
        """Bounds on `mean_frequency`."""
        return Bounds(*map(self._mean, self._frequencies))

    def importance(self) -> Importance:
        """Return every component's importance, with the unserved share as the chance of failing.

        The values are floats if the result is exact and has no intervals, and else `Bounds`.
        """
        ends = self._ends if self._has_effects else self._run()
        return Importance(supply_measures(self._question, self._shares, ends))

    def weighted_by(self, demand: str | Mapping[Any, float] | None) -> "Supply":
        """Return the same result with other weights, such as numbers of customers."""
        return Supply(self._question, demand, self._ends)

    def ranking(self) -> list[Hashable]:
        """Return the targets, from the likeliest to be cut off; bounds count by their upper end."""
        return [self._targets[place] for place in self._order]

    def name_of(self, target: Hashable) -> str:
        """Return a target's name as the user's file has it."""
        return node_name(self._question.drawing.graph, target)

    def to_pandas(self) -> Any:
        """Return a DataFrame with a row for each target, in the order of `ranking`.

        Bounds take two columns, such as `cut_off_lower` and `cut_off_upper`. An exact result has
        none, and with intervals there are no others.
        """
        pandas = require("pandas", "pandas")
        index = pandas.Index(self._targets, name="target", tupleize_cols=False)
        names = {"name": list(map(self.name_of, self._targets))}
        return pandas.DataFrame(names | self._columns(), index).iloc[self._order]

    def to_csv(self) -> str:
        """Return the table of `to_pandas` as text, with all its digits."""
        columns = self._columns()
        rows = (
            [self._targets[i], self.name_of(self._targets[i]), *(c[i] for c in columns.values())]
            for i in self._order
        )
        return display.rows_as_csv(["target", "name", *columns], rows)

    def __repr__(self) -> str:
        return display.as_text(*self._layout())

    def _repr_html_(self) -> str:
        return display.as_html(*self._layout())

    @property
    def _cut_offs(self) -> tuple[Floats, Floats]:
        return self._ends[-1].cut_off, self._ends[0].upper

    @functools.cached_property
    def _frequencies(self) -> tuple[Floats, Floats]:
        ends = self._question.frequencies(self._ends)
        if self._question.has_intervals:
            warn_of_enclosure()
        return ends

    @functools.cached_property
    def _order(self) -> list[int]:
        return greatest_first(self._cut_offs[self._question.has_intervals])

    def _run(self) -> list[Figures]:
        question = self._question
        return question.figures([case._replace(shares=self._shares) for case in question.cases])

    def _point(self, name: str) -> Floats:
        if self._question.has_intervals:
            raise InputError(f"with intervals there is no one value: use {name}_bounds")
        if "frequency" in name:
            return np.clip(self._ends[0].frequency, *self._frequencies)
        return self._ends[0].cut_off

    def _mean(self, values: Floats, most: float = np.inf) -> float:
        return min(float(self._shares @ values), most)

    def _by_target(self, *ends: Floats) -> Mapping[Hashable, Any]:
        lists = [end.tolist() for end in ends]
        values = lists[0] if len(ends) == 1 else map(Bounds, *lists)
        return MappingProxyType(dict(zip(self._targets, values, strict=True)))

    def _columns(self) -> dict[str, Any]:
        columns = {"demand": self._demand}
        for name in ("cut_off", "frequency")[: 1 if self._question.no_rates else 2]:
            if not self._question.has_intervals:
                columns[name] = self._point(name)
            if self._question.has_intervals or self.method != "exact":
                ends = self._cut_offs if name == "cut_off" else self._frequencies
                columns[f"{name}_lower"], columns[f"{name}_upper"] = ends
        return columns

    def _layout(self) -> tuple[str, display.Layout]:
        kind = "exact" if self.method == "exact" else f"within {self.gap:.1g}"
        rows = [["target", "cut off"]]
        for target in self.ranking()[:_MOST_ROWS]:
            rows.append([plain_text(self.name_of(target)), value_text(self.cut_off_bounds[target])])
        caption = f"Unserved share: {value_text(self.unserved_bounds)}; most at risk first"
        table = display.Layout(caption, rows, len(self._targets) > _MOST_ROWS)
        return f"Supply of {len(self._targets):,} targets ({kind})", table


def supply(question: SupplyQuestion, demand: object) -> Supply:
    """Answer a question of a network with sources."""
    if not question.wiring.network.is_rooted:
        raise InputError(
            "supply needs a network with sources: give a source (--source) in place of terminals, "
            "or ask for all_pairs (--all-pairs)"
        )
    return Supply(question, demand)


def question_of(result: Supply) -> SupplyQuestion:
    """Return the question behind an answer."""
    return result._question
