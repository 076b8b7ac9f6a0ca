"""`AllPairs`: the two-terminal result of each source with each target, in a run a source."""

import functools
from collections.abc import Hashable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Literal, cast

import numpy as np

from bddsig._analyses.engines.elimination import Sums
from bddsig._analyses.engines.stopping import Goal, warn_of_gap
from bddsig._analyses.importance.from_circuit import CircuitMeasures
from bddsig._analyses.importance.result import Importance
from bddsig._analyses.rates import warn_of_enclosure
from bddsig._analyses.supply.question import SupplyQuestion
from bddsig._analyses.supply.rows import PairRuns, traffic_matrix
from bddsig._network.network import PERFECT
from bddsig._signature import display
from bddsig._structures.drawing import node_name
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, require
from bddsig._values.probability import Bounds

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["AllPairs"]


class AllPairs:
    """For each source and each target, the chance that the one does not reach the other.

    Get one from `System.all_pairs`; the constructor is private.

    Attributes
    ----------
    sources, targets
        The nodes of the rows and of the columns.
    cut_off_bounds
        `Bounds` of two matrices.
    traffic
        Its matrix, if it was given.
    method, gap
        As in `Supply`.

    Examples
    --------
    >>> import bddsig, networkx as nx
    >>> pairs = bddsig.from_graph(nx.path_graph(3), terminals=[0, 1, 2]).all_pairs(0.9)
    >>> pairs.ranking()[0], pairs.cut_off.round(12)[0].tolist()
    ((0, 2), [0.0, 0.1, 0.19])
    """

    def __init__(
        self,
        question: SupplyQuestion,
        perfect_ends: bool,
        executor: Executor | None,
        traffic: object = None,
        *,
        is_brief: bool = False,
    ) -> None:
        """A brief result has no frequencies and no importance."""
        network = question.wiring.network
        sources = sorted(network.sources) if network.is_rooted else question.targets
        if question.is_joint:
            raise InputError("capacities serve a demand from sources, and go with no pairs")
        if question.shape:
            raise InputError("this takes one probability or interval for each component, no arrays")
        keys = {question.drawing.components[own] for own in network.nodes if own != PERFECT}
        keys = keys - question.drawing.fixed.keys() if perfect_ends else set()
        spared = frozenset(i for i, key in enumerate(question.parts.types) if key in keys)
        self._graph, self._has_intervals = question.drawing.graph, question.has_intervals
        self.sources = tuple(question.nodes[node] for node in sources)
        self.targets = tuple(question.nodes[node] for node in question.targets)
        self._is_two_way = all(link.two_way for link in network.links)
        self.traffic: Floats | None = None
        shares = None
        if traffic is not None:
            ends = question.nodes, self.sources, self.targets
            self.traffic = traffic_matrix(traffic, *ends, self._is_two_way)
            shares = self.traffic / self.traffic.sum()

        has_derivatives = not is_brief and (shares is not None or not question.no_rates)
        self._goal = Goal(question.tolerance, polishes=True, has_derivatives=has_derivatives)
        self._question, self._runs = question, PairRuns(question, sources, spared, shares)
        self._rows = rows = self._runs.rows(question.works, question.fails, self._goal, executor)
        self.cut_off_bounds = Bounds(
            np.array([row.cut_off[-1] for row in rows]),
            np.minimum([row.cut_off[0] + row.skipped[0] for row in rows], 1),
        )
        is_exact = all(row.is_exact for row in rows)
        self.method: Literal["exact", "bounds"] = "exact" if is_exact else "bounds"
        self.gap = max(float(row.skipped.max(initial=0)) for row in rows)
        memory = None if question.structure.oracle else question.limit
        warn_of_gap(self.gap, question.tolerance, memory=memory)

    @property
    def cut_off(self) -> Floats:
        """The matrix, within `gap` of the truth."""
        self._check_point("cut_off")
        return np.asarray(self.cut_off_bounds.lower)

    @property
    def frequency(self) -> Floats:
        """The matrix of outages in a unit of time. It needs a `Repair`."""
        self._check_point("frequency")
        return np.asarray(self._frequencies[2])

    @property
    def frequency_bounds(self) -> Bounds[Floats]:
        """Guaranteed bounds on `frequency`."""
        return Bounds(*self._frequencies[:2])

    @property
    def unserved(self) -> float:
        """The expected share of the traffic that is lost."""
        self._check_point("unserved")
        return float(self.unserved_bounds.lower)

    @property
    def unserved_bounds(self) -> Bounds[float]:
        """Bounds on `unserved`."""
        return Bounds(float(self._mean.cut_off[-1, 0]), float(self._mean.most_cut_off[0, 0]))

    def importance(self) -> Importance:
        """Return every component's importance, with the traffic lost as the chance of failing.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> line = bddsig.from_graph(nx.path_graph("abc"), terminals=list("abc"))
        >>> line.all_pairs(0.9, traffic={("a", "b"): 1, ("b", "c"): 9}).importance().ranking()
        [('b', 'c'), ('a', 'b')]
        """
        parts = self._question.parts
        found = CircuitMeasures(parts, self._runs, self._goal, self._mean, np.ones(1), ())
        return Importance(found.measures(self._has_intervals))

    def ranking(self, most: int | None = None) -> list[tuple[Hashable, Hashable]]:
        """Return pairs of two nodes, the worst first. Where links are two-way, each comes once.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> pairs = bddsig.from_graph(nx.path_graph("abc"), terminals=list("abc")).all_pairs(0.5)
        >>> pairs.ranking(2)
        [('a', 'c'), ('a', 'b')]
        """
        values = self.cut_off_bounds[self._has_intervals]
        rows, columns = {n: i for i, n in enumerate(self.sources)}, set(self.targets)
        as_row = np.array([rows.get(node, len(rows)) for node in self.targets], int)
        own = np.arange(len(rows))[:, None]
        has_mirror = np.array([[self._is_two_way and node in columns] for node in self.sources])
        places = np.flatnonzero((as_row != own) & ~(has_mirror & (as_row < own)))
        # In single precision, so that rounding does not decide between equals.
        order = np.argsort(-values.flat[places].astype(np.float32), kind="stable")[:most]
        pairs = zip(*np.divmod(places[order], len(self.targets)), strict=True)
        return [(self.sources[row], self.targets[column]) for row, column in pairs]

    def name_of(self, node: Hashable) -> str:
        """Return a node's name as the user's file has it.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> graph = nx.path_graph(2)
        >>> graph.nodes[0]["label"] = "Oslo"
        >>> bddsig.from_graph(graph, terminals=[0, 1]).all_pairs(0.9).name_of(0)
        '0 (Oslo)'
        """
        return node_name(self._graph, node)

    def to_pandas(self) -> "DataFrame":
        """Return the matrix as a DataFrame. With intervals, it holds the upper bounds.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> pairs = bddsig.from_graph(nx.path_graph("abc"), terminals=list("abc")).all_pairs(0.5)
        >>> float(pairs.to_pandas().loc["a", "c"])
        0.75
        """
        pandas = require("pandas", "pandas")
        index = functools.partial(pandas.Index, tupleize_cols=False)
        rows, columns = index([*self.sources], name="source"), index([*self.targets], name="target")
        return pandas.DataFrame(self.cut_off_bounds[self._has_intervals], rows, columns)

    def to_csv(self) -> str:
        """Return the table of `to_pandas` as text, with all its digits.

        Examples
        --------
        >>> import bddsig, networkx as nx
        >>> pairs = bddsig.from_graph(nx.path_graph("abc"), terminals=list("abc")).all_pairs(0.5)
        >>> pairs.to_csv().splitlines()[:2]
        ['source,a,b,c', 'a,0.0,0.5,0.75']
        """
        values = self.cut_off_bounds[self._has_intervals].tolist()
        rows = ([node, *row] for node, row in zip(self.sources, values, strict=True))
        return display.rows_as_csv(["source", *self.targets], rows)

    def __repr__(self) -> str:
        return f"<AllPairs of {len(self.sources):,} sources and {len(self.targets):,} targets>"

    def _check_point(self, name: str) -> None:
        if self._has_intervals:
            raise InputError(f"with intervals there is no one value: use {name}_bounds")

    @functools.cached_property
    def _mean(self) -> Sums:
        if self.traffic is None:
            raise InputError("this needs the traffic between the pairs: give traffic (--traffic)")
        return self._runs.mean(self._rows, self._question.works, self._question.fails)

    @functools.cached_property
    def _frequencies(self) -> Floats:
        if self._question.no_rates:
            raise InputError(self._question.no_rates)
        if self._has_intervals:
            warn_of_enclosure()
        return np.concatenate([cast(Floats, row.frequencies) for row in self._rows], axis=1)
