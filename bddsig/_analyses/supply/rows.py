"""All pairs, in a run for each source; and the traffic that they lose, as one sum."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, cast

import numpy as np

from bddsig._analyses.engines.choice import eliminate
from bddsig._analyses.engines.decomposition import Decomposition, plan_of_outputs
from bddsig._analyses.engines.elimination import Elimination, Sums
from bddsig._analyses.engines.stopping import Goal
from bddsig._analyses.importance.from_circuit import effects_of
from bddsig._analyses.supply.question import SupplyQuestion, too_little_memory
from bddsig._computed.boxes import Boxes
from bddsig._elimination.derivatives import Effects
from bddsig._elimination.plan import plan_for_each
from bddsig._network.network import PERFECT
from bddsig._network.wiring import Wiring
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, listing, suggestion, warn
from bddsig._support.progress import step_of
from bddsig._support.spread import spread

__all__ = ["PairRow", "PairRuns", "traffic_matrix"]

_STAGE = "All pairs"


class PairRow(NamedTuple):
    """One source's results. The arrays have a row for each case, and a column for each target."""

    cut_off: Floats
    skipped: Floats
    is_exact: bool
    frequencies: Floats | None
    effects: list[Effects]


class PairRuns(Elimination):
    """Its one output is the mean of the pairs, by `shares` with a row for each source.

    `spared` are the components of nodes, if these are perfect at the ends of their own pair.
    """

    def __init__(
        self,
        question: SupplyQuestion,
        sources: list[int],
        spared: frozenset[int],
        shares: Floats | None,
    ) -> None:
        super().__init__(plan_of_outputs(len(question.parts.types), 1), question.limit)
        self._question, self._sources, self._spared = question, sources, spared
        self._shares = shares

    def rows(
        self, works: Floats, fails: Floats, goal: Goal, executor: Executor | None = None
    ) -> list[PairRow]:
        """Run every source."""
        # Most of a small run is planning, in Python, so threads would only get in each other's way.
        shared, rows = (self, works, fails, goal), range(len(self._sources))
        return list(spread(_row, shared, rows, stage=_STAGE, executor=executor, threads=1))

    def mean(self, rows: list[PairRow], works: Floats, fails: Floats) -> Sums:
        """Return the sums for the traffic."""
        assert self._shares is not None
        sums = _MeanSums(works, fails, 1)
        for own, shares in zip(rows, self._shares, strict=True):
            sums.cut_off[:, 0] += (own.cut_off * shares).sum(axis=1)
        gaps = [(own.skipped * x).sum(axis=1) for own, x in zip(rows, self._shares, strict=True)]
        sums.skipped[:, 0], sums.is_exact[:] = sum(gaps), all(own.is_exact for own in rows)
        cases = zip(*(own.effects for own in rows), strict=True)
        sums.each = [_Summed(Effects._make(map(sum, zip(*case, strict=True)))) for case in cases]
        return sums

    def tightening(self, works: Floats, fails: Floats, goal: Goal) -> Iterator[Sums]:
        goal = replace(goal, reach=goal.reach / len(self._sources), is_hurried=False)
        yield self.mean(self.rows(works, fails, goal), works, fails)

    def row(self, row: int, works: Floats, fails: Floats, goal: Goal) -> PairRow:
        """Run one source."""
        question = self._question
        with step_of(_STAGE, row, len(self._sources)):
            sums = eliminate(self._engine(self._sources[row], goal), works, fails, goal)
        if not sums and goal.is_limited:
            sums = Sums(works, fails, len(question.targets))
        if not sums:
            raise too_little_memory(self.limit)
        frequencies, effects = None, []
        if goal.has_derivatives and not question.no_rates and np.array_equal(works, question.works):
            frequencies = question.frequencies(sums)
        if goal.has_derivatives and self._shares is not None:
            effects = [effects_of((sums, self._shares[row]), case) for case in range(len(works))]
        return PairRow(sums.cut_off, sums.skipped, bool(sums.is_exact.all()), frequencies, effects)

    def _engine(self, source: int, goal: Goal) -> Elimination:
        question, spared = self._question, self._spared
        network, needs = question.wiring

        def sparing(*ends: int) -> list[tuple[int, ...] | None]:
            fewer = list(needs)
            for own in (network.nodes[end] for end in ends):
                if own != PERFECT and (needed := needs[own]):
                    fewer[own] = tuple(set(needed) - spared)
            return fewer

        if oracle := question.structure.oracle:
            each = (
                replace(oracle.between(frozenset([source]), node), needs=sparing(source, node))
                for node in question.targets
            )
            size = len(question.parts.types)
            return Decomposition([Boxes(own, size) for own in each], size, self.limit)
        wiring = Wiring(replace(network, sources=frozenset([source])), sparing(source))
        return Elimination(plan_for_each(wiring, spared), self.limit, keeps=goal.has_derivatives)


def _row(shared: tuple[PairRuns, Floats, Floats, Goal], row: int) -> PairRow:
    return shared[0].row(row, *shared[1:])


class _Summed(NamedTuple):
    total: Effects

    def effects(self, shares: Floats) -> Effects:
        return self.total


class _MeanSums(Sums):
    """The circuits are gone, and only what the components do to the mean is kept."""

    each: Sequence[_Summed] = ()

    def derivatives(self, case: int) -> Any:
        return self.each[case] if self.each else None


def traffic_matrix(
    traffic: object,
    nodes: Sequence[Hashable],
    sources: Sequence[Hashable],
    targets: Sequence[Hashable],
    is_two_way: bool,
) -> Floats:
    """Return the traffic by source and target, from a mapping by pair, a DataFrame or a matrix."""
    if hasattr(traffic, "columns"):
        frame = cast(Any, traffic)
        given = {(row, key): x for key, own in frame.items() for row, x in own.items() if x == x}
    elif isinstance(traffic, Mapping) or hasattr(traffic, "items"):
        given = dict(traffic.items())
    elif np.shape(cast(Any, traffic)) == (len(sources), len(targets)):
        cells = np.ndenumerate(np.asarray(traffic, object))
        given = {(sources[row], targets[column]): x for (row, column), x in cells}
    else:
        raise InputError(
            f"traffic must map pairs of nodes to numbers, or be a matrix of {len(sources):,} rows "
            f"and {len(targets):,} columns"
        )
    rows, columns = ({node: i for i, node in enumerate(own)} for own in (sources, targets))
    matrix, known, unused = np.zeros((len(rows), len(columns))), set(nodes), []
    for pair, amount in given.items():
        if not (isinstance(pair, tuple) and len(pair) == 2):
            raise InputError(f"traffic must be keyed by pairs of nodes, not by {pair!r}")
        for end in (end for end in pair if end not in known):
            raise InputError(f"the traffic names {end!r}, which is no node{suggestion(end, nodes)}")
        if not isinstance(amount, Real | Decimal) or not 0 <= float(amount) < np.inf:
            raise InputError(f"the traffic of {pair!r} must be 0 or more, not {amount!r}")
        ways = (pair, pair[::-1])[: (1 + is_two_way) * (pair[0] != pair[1])]
        if places := [(rows[a], columns[b]) for a, b in ways if a in rows and b in columns]:
            matrix[places[0]] += float(amount)
        elif amount:
            unused.append(pair)
    if not matrix.any():
        raise InputError("there is no traffic from a source to another node that is a target")
    if unused:
        warn(
            "traffic is left out where it stays at one node, or does not run from a source to a "
            f"target: {listing(unused)}"
        )
    return matrix
