"""Bounds for a computed structure function: split its likeliest open boxes until the gap is met."""

import functools
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from bddsig._analyses.engines.elimination import Elimination, Sums
from bddsig._analyses.engines.stopping import Goal
from bddsig._computed.boxes import Boxes
from bddsig._elimination.circuit import Circuit
from bddsig._elimination.derivatives import Derivatives
from bddsig._elimination.plan import LeafTable, Plan
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError

__all__ = ["FEW_COMPONENTS", "Calls", "Decomposition", "plan_of_outputs", "read_calls"]

FEW_COMPONENTS = 12
"""Up to these, every state is soon tried."""

_PAIRS_A_BOX = 400  # of elimination, which take as long
_EFFORT = 1e9  # bytes of trees, which take about a minute, unless the user limits the work
_POLISH = 3000  # boxes, up to which a cheap rule goes on for an exact answer
_LEAST_BATCH, _GROWTH, _SPREAD = 16, 0.25, 30
_MISSES = 2  # cases out of reach, after which no harder one is tried


class Calls(NamedTuple):
    """How many calls of a rule one question may make, and where."""

    most: int | None = None
    executor: Executor | None = None


def read_calls(most: object, executor: Executor | None) -> Calls:
    """Refuse a number of calls that is no positive whole number."""
    if most is not None and not (isinstance(most, int | np.integer) and most > 0):
        raise InputError(f"max_calls must be a positive whole number, not {most!r}")
    return Calls(None if most is None else int(most), executor)


def plan_of_outputs(components: int, outputs: int) -> Plan:
    """Return a plan without joins, for sums that come from elsewhere."""
    leaves = np.array([LeafTable(component=own) for own in range(components)], int)
    none = np.empty((0, 0), int)
    leaves = leaves.reshape(components, len(LeafTable._fields))
    return Plan(leaves, none, none, none, math.inf, np.ones(outputs), np.zeros((2, outputs)))


class Decomposition(Elimination):
    """Has an output for each tree, or just their mean if they have `shares`.

    The trees belong to the structures, so what they learn serves all later questions.
    """

    def __init__(
        self,
        trees: Sequence[Boxes],
        components: int,
        limit: int,
        shares: Floats | None = None,
        calls: Calls | None = None,
    ) -> None:
        outputs = len(trees) if shares is None else 1
        super().__init__(plan_of_outputs(components, outputs), limit, keeps=True)
        self.trees, self._components, self._calls = trees, components, calls or Calls()
        self._outputs = np.arange(len(trees)) * (shares is None)
        self._shares = np.ones(len(trees)) if shares is None else shares
        self._made = 0
        self._bytes = sum(tree.bytes for tree in trees)
        self._recorded: tuple[int, Circuit] | None = None

    def sums(self, works: Floats, fails: Floats, goal: Goal) -> Sums:
        found = _TreeSums(self, works, fails)
        found.skipped[:] = 0
        for tree, output, share in zip(self.trees, self._outputs, self._shares, strict=True):
            nodes, lost, kept = tree.leaves()
            unknown = np.where((lost + kept < 1 - 2.0**-50) | (kept == 0), 1 - lost - kept, 0)
            for case, chances in enumerate(zip(works, fails, strict=True)):
                masses = share * tree.masses(*chances)[nodes]
                found.cut_off[case, output] += (masses * lost).sum()
                found.reached[case, output] += (masses * kept).sum()
                found.skipped[case, output] += (masses * unknown).sum()
        found.is_exact[:] = ~found.skipped.any(axis=1) & (not any(len(t.open) for t in self.trees))
        for values in (found.cut_off, found.reached, found.skipped):
            np.minimum(values, 1, out=values)
        return found

    def tightening(self, works: Floats, fails: Floats, goal: Goal) -> Iterator[Sums]:
        if goal.is_hurried:
            yield self.sums(works, fails, goal)
        misses, most = 0, self._boxes + goal.reach / _PAIRS_A_BOX
        for case in np.argsort(np.minimum(works, fails).sum(axis=1), kind="stable").tolist():
            waiting, shown = list(self.trees), self._boxes
            while waiting and misses < _MISSES:
                allowed = goal.tolerance
                if goal.digits > goal.tolerance:
                    own = self.sums(works[[case]], fails[[case]], goal)
                    allowed = goal.gap_allowed(own.cut_off, own.reached)[0]
                # The trees take turns, so that a limit leaves none far behind.
                steps = [self.step(t, works[case], fails[case], allowed, goal) for t in waiting]
                waiting = [
                    tree for tree, has_grown in zip(waiting, steps, strict=True) if has_grown
                ]
                if goal.is_hurried and (boxes := self._boxes) > shown * (1 + len(works) / 50):
                    shown = boxes
                    yield self.sums(works, fails, goal)
                if self._boxes > most:
                    misses = _MISSES
        yield self.sums(works, fails, goal)

    def step(self, tree: Boxes, works: Floats, fails: Floats, allowed: float, goal: Goal) -> bool:
        """Split the likeliest open boxes, unless their chance is allowed or a limit is reached."""
        done, memo = len(tree.splits), tree.oracle.memo
        room = max(_LEAST_BATCH, int(_GROWTH * done))
        if self._calls.most is not None:
            room = min(room, self._calls.most - self._made)
        elif not goal.is_hurried and self._bytes > _EFFORT:
            room = 0
        self.is_full |= self._bytes * (1 + 2 * _GROWTH) > self.limit
        if not len(tree.open) or room <= 0 or self.is_full:
            return False

        masses = tree.masses(works, fails)[tree.open]
        if (excess := masses.sum() - allowed) > 0:
            places = np.flatnonzero(masses >= masses.max() / _SPREAD)
            places = places[np.argsort(-masses[places], kind="stable")[:room]]
            enough = np.searchsorted(np.cumsum(masses[places]), 1.5 * excess) + 1
            places = places[: max(enough, 1 if memo.rule.is_dear else _LEAST_BATCH)]
        elif self._is_nearly_whole(tree, goal):
            places = np.arange(len(masses))[: None if self._calls.most is None else room]
        else:
            return False
        calls, size = memo.calls, tree.bytes
        tree.split(places, self._calls.executor)
        self._made += memo.calls - calls
        self._bytes += tree.bytes - size
        return True

    def circuit(self) -> Circuit:
        """Return the trees as sums of products, for the passes that find derivatives."""
        if self._recorded and self._recorded[0] == self._boxes:
            return self._recorded[1]
        leaves = [tree.leaves() for tree in self.trees]
        weights = [
            share * np.array(own[1:]) for share, own in zip(self._shares, leaves, strict=True)
        ]
        distinct = np.unique(np.concatenate([np.empty(0), *map(np.unique, weights)]))
        one, outputs = 2 * self._components, self.plan.certain.shape[1]
        first = one + 2 + len(distinct)
        end = first + sum(2 * len(tree.parents) + 1 for tree in self.trees)
        rows = [np.empty((0, 3), np.int32)]
        for tree, own, pair, output in zip(self.trees, leaves, weights, self._outputs, strict=True):
            nodes = first + np.arange(2 * len(tree.parents) + 1)
            inputs = np.append(one, 2 * tree.components[:, None] + [1, 0])
            parents = np.append(one, first + tree.parents.repeat(2))
            rows.append(np.column_stack([nodes, parents, inputs]).astype(np.int32))
            for side, values in enumerate(pair):
                constants = one + 2 + np.searchsorted(distinct, values[values > 0])
                total = np.full(len(constants), end + side * outputs + output)
                terms = np.column_stack([total, first + own.nodes[values > 0], constants])
                rows.append(terms.astype(np.int32))
            first += len(nodes)
        half = np.full((1, self._components), 0.5)
        is_exact = bool(self.sums(half, half, Goal(0)).is_exact[0])
        tape, constants = np.concatenate(rows), np.append([1, 0], distinct)
        circuit = Circuit(self.plan, tape, self._components, constants, end + 2 * outputs, is_exact)
        self._recorded = self._boxes, circuit
        return circuit

    @property
    def _boxes(self) -> int:
        return sum(len(tree.splits) for tree in self.trees)

    def _is_nearly_whole(self, tree: Boxes, goal: Goal) -> bool:
        """Return whether an exact answer is worth the rest of the work, though not asked for."""
        is_wanted = (goal.polishes or goal.has_derivatives) and not tree.oracle.rule.is_dear
        most = _POLISH / math.sqrt(len(self.trees)) * is_wanted
        return tree.size <= FEW_COMPONENTS or len(tree.splits) + len(tree.open) <= most


class _TreeSums(Sums):
    """Its circuit is made only if derivatives are wanted."""

    def __init__(self, engine: Decomposition, works: Floats, fails: Floats) -> None:
        super().__init__(works, fails, engine.plan.certain.shape[1])
        self._engine = engine

    def derivatives(self, case: int) -> Derivatives:
        return Derivatives(self._circuit, self.works[case], self.fails[case], self.skipped[case])

    @functools.cached_property
    def _circuit(self) -> Circuit:
        # The trees may have grown since, which only leaves less skipped than is allowed for.
        return self._engine.circuit()
