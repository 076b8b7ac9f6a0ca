"""`Supply`: who is at risk, how much demand goes unserved, and what to fix."""

import copy
import functools
from collections.abc import Hashable, Mapping
from concurrent.futures import Executor
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from bddsig._analyses.engines.elimination import Sums
from bddsig._analyses.importance.from_circuit import CircuitMeasures
from bddsig._analyses.importance.result import Importance
from bddsig._analyses.rates import warn_of_enclosure
from bddsig._analyses.sampling.limits import Sampling
from bddsig._analyses.supply.estimate import Estimate, estimate_supply
from bddsig._analyses.supply.question import SupplyQuestion
from bddsig._signature import display
from bddsig._signature.tables import Method
from bddsig._structures.demand import flow_demand, read_demand, served_demand
from bddsig._structures.drawing import node_name
from bddsig._support.arrays import Floats, UsuallyFloat
from bddsig._support.errors import InputError, require
from bddsig._support.output import plain_text
from bddsig._values.probability import Bounds
from bddsig._values.rounding import greatest_first, value_text

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Supply", "question_of", "supply"]

_MOST_ROWS = 10


class Supply:
    """Each target's chance of being cut off from the sources, and the demand that goes unserved.

    Get one from `System.supply`; the constructor is private. Each figure comes as floats and as
    `Bounds` that contain the truth. With intervals in `p` there are only the bounds, and with
    arrays in `p` every float is an array.

    Attributes
    ----------
    method
        "exact"; "bounds" if unlikely combinations of failures were skipped; or "estimate" if
        sampling has narrowed those, so that the `Bounds` are confidence limits.
    gap
        The most that skipping, or sampling, adds to the width of any target's bounds. A float in
        `cut_off` is no further than this from the truth.
    samples, confidence
        For an estimate: its number of samples, and the probability that all its limits hold at
        once. Otherwise they are None.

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
        self,
        question: SupplyQuestion,
        demand: object,
        sampling: Sampling | None = None,
        executor: Executor | None = None,
    ) -> None:
        self._question = question
        self._targets = [question.nodes[node] for node in question.targets]
        self._weigh(demand)
        self._found: Sums = question.solve(will_sample=sampling is not None)
        self._estimate: Estimate | None = None
        self.method: Method = "exact" if self._found.is_exact.all() else "bounds"
        self.samples: int | None = None
        self.confidence: float | None = None
        found = self._found
        self._each = np.array([found.cut_off, found.most_cut_off, found.cut_off])
        self.gap = found.gap
        if sampling and not self.is_settled:
            self._estimate = estimate_supply(question, self._shares, sampling, executor)
            self._each = np.clip(self._estimate.cut_off, *self._each[:2])
            self.method, self.samples = "estimate", sampling.samples
            self.confidence = sampling.confidence
            self.gap = float((self._each[1] - self._each[0]).max(initial=0))

    @property
    def is_settled(self) -> bool:
        """Whether the guaranteed bounds are within the tolerance.

        If not, and there is no estimate, the floats are only lower bounds.
        """
        return self._found.gap <= self._question.tolerance

    @functools.cached_property
    def demand(self) -> Mapping[Hashable, float]:
        """The weight that each target was given."""
        return MappingProxyType(dict(zip(self._targets, self._demand.tolist(), strict=True)))

    @functools.cached_property
    def cut_off(self) -> Mapping[Hashable, UsuallyFloat]:
        """Each target's chance of being cut off: with a `Repair`, the share of the time."""
        return self._by_target(self._point("cut_off", self._each))

    @functools.cached_property
    def cut_off_bounds(self) -> Mapping[Hashable, Bounds[UsuallyFloat]]:
        """Bounds on `cut_off`."""
        return self._by_target(*self._ends(self._each))

    @property
    def unserved(self) -> UsuallyFloat:
        """The expected share of the demand that is cut off."""
        return self._shaped(self._point("unserved", self._unserved))

    @property
    def unserved_bounds(self) -> Bounds[UsuallyFloat]:
        """Bounds on `unserved`."""
        return Bounds(*map(self._shaped, self._ends(self._unserved)))

    @functools.cached_property
    def frequency(self) -> Mapping[Hashable, UsuallyFloat]:
        """Each target's outages in a unit of time. It needs a `Repair`, and is not sampled."""
        return self._by_target(self._point("frequency", self._frequencies))

    @functools.cached_property
    def frequency_bounds(self) -> Mapping[Hashable, Bounds[UsuallyFloat]]:
        """Guaranteed bounds on `frequency`."""
        return self._by_target(*self._frequencies[:2])

    @property
    def mean_frequency(self) -> UsuallyFloat:
        """The mean of `frequency`, weighted by the demand."""
        return self._shaped(self._mean(self._point("mean_frequency", self._frequencies)))

    @property
    def mean_frequency_bounds(self) -> Bounds[UsuallyFloat]:
        """Guaranteed bounds on `mean_frequency`."""
        return Bounds(*map(self._shaped, self._mean(self._frequencies[:2])))

    def importance(self) -> Importance:
        """Return every component's importance, with the unserved share as the chance of failing.

        The values are floats if the result is exact and has no intervals, and else guaranteed
        `Bounds`, which sampling does not narrow.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> supply = bddsig.from_graph(nx.path_graph("sab"), source="s").supply(0.5)
        >>> supply.importance().birnbaum["s", "a"]
        0.75
        """
        asked = self._question
        found = CircuitMeasures(
            asked.parts, asked.engine, asked.goal, self._found, self._shares, asked.shape
        )
        return Importance(found.measures(asked.has_intervals))

    def weighted_by(self, demand: str | Mapping[Any, float] | None) -> "Supply":
        """Return the same result with other weights, such as numbers of customers.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> supply = bddsig.from_graph(nx.path_graph("sab"), source="s").supply(0.5)
        >>> supply.unserved, supply.weighted_by({"a": 3, "b": 1}).unserved
        (0.625, 0.5625)
        """
        other = copy.copy(self)
        other._weigh(demand)
        other._estimate = None  # its limits for the mean hold for its own weights alone
        return other

    def ranking(self) -> list[Hashable]:
        """Return the targets, from the likeliest to be cut off; bounds count by their upper end.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> bddsig.from_graph(nx.path_graph("sab"), source="s").supply(0.9).ranking()
        ['b', 'a']
        """
        return [self._targets[place] for place in self._order]

    def name_of(self, target: Hashable) -> str:
        """Return a target's name as the user's file has it.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> graph = nx.path_graph(2)
        >>> graph.nodes[1]["label"] = "Hospital"
        >>> bddsig.from_graph(graph, source=0).supply(0.9).name_of(1)
        '1 (Hospital)'
        """
        return node_name(self._question.drawing.graph, target)

    def to_pandas(self) -> "DataFrame":
        """Return a DataFrame with a row for each target, in the order of `ranking`.

        Bounds take two columns, such as `cut_off_lower` and `cut_off_upper`. An exact result has
        none, and with intervals there are no others. With arrays there is a row for each target and
        case, and `case` is the position in the flattened array.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> supply = bddsig.from_graph(nx.path_graph("sab"), source="s").supply(0.5)
        >>> supply.to_pandas()["cut_off"].to_dict()
        {'b': 0.75, 'a': 0.5}
        """
        pandas = require("pandas", "pandas")
        targets, columns = self._columns()
        return pandas.DataFrame(columns, pandas.Index(targets, name="target", tupleize_cols=False))

    def to_csv(self) -> str:
        """Return the table of `to_pandas` as text, with all its digits.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> supply = bddsig.from_graph(nx.path_graph("sab"), source="s").supply(0.5)
        >>> supply.to_csv().splitlines()
        ['target,name,demand,cut_off', 'b,b,1.0,0.75', 'a,a,1.0,0.5']
        """
        targets, columns = self._columns()
        return display.rows_as_csv(
            ["target", *columns], zip(targets, *columns.values(), strict=True)
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if not isinstance(x, MappingProxyType)}

    def __repr__(self) -> str:
        return display.as_text(*self._layout())

    def _repr_html_(self) -> str:
        return display.as_html(*self._layout())

    def _weigh(self, demand: object) -> None:
        question = self._question
        if own := flow_demand(question.structure):
            question.structure.boxes.oracle.served(served_demand(question.structure, demand))
            self._demand = np.array([own.get(node, 0) for node in question.targets], float)
            self._shares = np.ones(1)
            return
        self._demand = read_demand(question.drawing.graph, self._targets, demand)
        self._shares = self._demand / (self._demand.sum() or 1)

    def _check_separate(self) -> None:
        if self._question.is_joint:
            raise InputError(
                "the greatest flow does not say who goes short, so no target has a result of its "
                "own: use unserved and importance"
            )

    @property
    def _unserved(self) -> Floats:
        """As `_each`: lower bounds, upper bounds and values, for both ends of all cases."""
        means = np.minimum(self._mean(self._each), 1)
        return np.clip(self._estimate.unserved, *means[:2]) if self._estimate else means

    @functools.cached_property
    def _frequencies(self) -> Floats:
        found = self._question.frequencies(self._found)
        if self._question.has_intervals:
            warn_of_enclosure()
        return found

    @functools.cached_property
    def _order(self) -> list[int]:
        self._check_separate()
        return greatest_first(self._each[1 if self._question.has_intervals else 2].max(axis=0))

    def _ends(self, values: Floats) -> tuple[Floats, Floats]:
        return values[0, -self._question.cases :], values[1, : self._question.cases]

    def _point(self, name: str, values: Floats) -> Floats:
        if self._question.has_intervals:
            raise InputError(f"with intervals there is no one value: use {name}_bounds")
        if "frequency" in name and self.method == "estimate":
            raise InputError(
                f"outages are not sampled, and their bounds are wide: use {name}_bounds"
            )
        return np.asarray(values[2])

    def _mean(self, values: Floats) -> Floats:
        return np.asarray((values * self._shares).sum(axis=-1))

    def _shaped(self, values: Floats) -> Any:
        return values.reshape(self._question.shape) if self._question.shape else float(values[0])

    def _by_target(self, *ends: Floats) -> Mapping[Hashable, Any]:
        self._check_separate()
        shape = self._question.shape
        lists = [
            [*end.T.reshape(-1, *shape).copy()] if shape and end.ndim > 1 else end.ravel().tolist()
            for end in ends
        ]
        values = lists[0] if len(ends) == 1 else map(Bounds, *lists)
        return MappingProxyType(dict(zip(self._targets, values, strict=True)))

    def _columns(self) -> tuple[list[Hashable], dict[str, Any]]:
        question, tables = self._question, {}
        for name in ("cut_off", "frequency")[: 1 if question.no_rates else 2]:
            values = self._each if name == "cut_off" else self._frequencies
            if not question.has_intervals and (name == "cut_off" or self.method != "estimate"):
                tables[name] = values[2]
            if question.has_intervals or self.method != "exact":
                tables[f"{name}_lower"], tables[f"{name}_upper"] = self._ends(values)
        rows = np.repeat(np.array(self._order, int), question.cases)
        cases = np.tile(np.arange(question.cases), len(self._targets))
        targets = [self._targets[row] for row in rows.tolist()]
        columns: dict[str, Any] = {"name": list(map(self.name_of, targets))}
        columns |= {"case": cases} if question.shape else {}
        columns["demand"] = self._demand[rows]
        return targets, columns | {name: table[cases, rows] for name, table in tables.items()}

    def _layout(self) -> tuple[str, display.Layout]:
        def text(bounds: Bounds) -> str:
            return value_text(Bounds(np.min(bounds.lower), np.max(bounds.upper)))

        kind = "exact" if self.method == "exact" else f"within {self.gap:.1g}"
        if self.confidence:
            kind = f"estimate, with {100 * self.confidence:g}% confidence limits"
        rows = [["target", "cut off"]]
        if self._question.is_joint:
            rows = [["unserved share"], [text(self.unserved_bounds)]]
            return f"Supply by the greatest flow ({kind})", display.Layout("", rows, False)
        for target in self.ranking()[:_MOST_ROWS]:
            rows.append([plain_text(self.name_of(target)), text(self.cut_off_bounds[target])])
        caption = f"Unserved share: {text(self.unserved_bounds)}; most at risk first"
        if self._question.shape:
            caption += f"; the least and greatest of {self._question.cases:,} cases"
        table = display.Layout(caption, rows, len(self._targets) > _MOST_ROWS)
        return f"Supply of {len(self._targets):,} targets ({kind})", table


def supply(
    question: SupplyQuestion, demand: object, sampling: Sampling | None, executor: Executor | None
) -> Supply:
    """Answer a question about a network with sources."""
    if not question.wiring.network.is_rooted:
        raise InputError(
            "supply needs a network with sources: give a source (--source) in place of terminals, "
            "or ask for all_pairs (--all-pairs)"
        )
    if executor is not None and sampling is None:
        raise InputError("an executor (--scheduler) serves samples; the bounds need no cluster")
    return Supply(question, demand, sampling, executor)


def question_of(result: Supply) -> SupplyQuestion:
    """Return the question behind an answer."""
    return result._question
