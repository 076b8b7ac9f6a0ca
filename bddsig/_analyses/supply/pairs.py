"""`AllPairs`: the two-terminal result of each source with each target, in a run a source."""

import functools
from collections.abc import Hashable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from bddsig._analyses.engines.choice import eliminate
from bddsig._analyses.engines.elimination import Elimination
from bddsig._analyses.engines.stopping import Goal, warn_of_gap
from bddsig._analyses.supply.question import SupplyQuestion, too_little_memory
from bddsig._elimination.plan import plan_for_each
from bddsig._network.network import PERFECT
from bddsig._network.wiring import Wiring
from bddsig._signature import display
from bddsig._structures.drawing import node_name
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, require
from bddsig._support.progress import step_of
from bddsig._support.spread import spread
from bddsig._values.probability import Bounds

__all__ = ["AllPairs"]

_STAGE = "All pairs"


class _Input(NamedTuple):
    wiring: Wiring
    sources: list[int]
    works: Floats
    fails: Floats
    limit: int
    tolerance: float
    spared: frozenset[int]
    """The components of nodes, if these are perfect at the ends of their own pair."""


class AllPairs:
    """For each source and each target, the chance that the one does not reach the other.

    Get one from `System.all_pairs`; the constructor is private.

    Attributes
    ----------
    sources, targets
        The nodes of the rows and of the columns.
    cut_off_bounds
        `Bounds` of two matrices.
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
        self, question: SupplyQuestion, perfect_ends: bool, executor: Executor | None
    ) -> None:
        network = question.wiring.network
        sources = sorted(network.sources) if network.is_rooted else question.targets
        if question.shape:
            raise InputError("this takes one probability or interval for each component, no arrays")
        keys = {question.drawing.components[own] for own in network.nodes if own != PERFECT}
        keys = keys - question.drawing.fixed.keys() if perfect_ends else set()
        spared = frozenset(i for i, key in enumerate(question.parts.types) if key in keys)
        shared = _Input(
            question.wiring,
            sources,
            question.works,
            question.fails,
            question.limit,
            question.tolerance,
            spared,
        )
        # Most of a small run is planning, in Python, so threads would only get in each other's way.
        rows = list(
            spread(_row, shared, range(len(sources)), stage=_STAGE, executor=executor, threads=1)
        )

        self._graph, self._has_intervals = question.drawing.graph, question.has_intervals
        self.sources = tuple(question.nodes[node] for node in sources)
        self.targets = tuple(question.nodes[node] for node in question.targets)
        self.cut_off_bounds = Bounds(*(np.array([row[end] for row in rows]) for end in (0, 1)))
        self.method: Literal["exact", "bounds"] = "exact" if all(r[3] for r in rows) else "bounds"
        self.gap: float = max(row[2] for row in rows)
        self._is_two_way = all(link.two_way for link in network.links)
        warn_of_gap(self.gap, question.tolerance, memory=question.limit)

    @property
    def cut_off(self) -> Floats:
        """The matrix, within `gap` of the truth."""
        if self._has_intervals:
            raise InputError("with intervals there is no one value: use cut_off_bounds")
        return np.asarray(self.cut_off_bounds.lower)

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

    def to_pandas(self) -> Any:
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


def _row(given: _Input, row: int) -> tuple[Floats, Floats, float, bool]:
    source, (network, needs) = given.sources[row], given.wiring
    network = replace(network, sources=frozenset([source]))
    if (own := network.nodes[source]) != PERFECT and (needed := needs[own]):
        needs = [*needs[:own], tuple(set(needed) - given.spared), *needs[own + 1 :]]
    with step_of(_STAGE, row, len(given.sources)):
        engine = Elimination(plan_for_each(Wiring(network, needs), given.spared), given.limit)
        goal = Goal(given.tolerance, polishes=True)
        if not (sums := eliminate(engine, given.works, given.fails, goal)):
            raise too_little_memory(given.limit)
    return sums.cut_off[-1], sums.most_cut_off[0], sums.gap, bool(sums.is_exact.all())
