"""A large network's chances in one set of cases after another, as its lifetime asks for them."""

import copy
from dataclasses import replace

import numpy as np

from bddsig._analyses.engines.choice import advising, eliminate, eliminate_exactly
from bddsig._analyses.engines.elimination import Elimination, Sums
from bddsig._analyses.engines.stopping import ALL_DIGITS, REACH, Goal, warn_of_gap
from bddsig._diagram.diagram import LOWER
from bddsig._diagram.passes.probability import expectation
from bddsig._network.reach import Reach
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError
from bddsig._values.probability import Chances

__all__ = ["NetworkCurves"]

_MOST_PAIRS = 2 * REACH  # in an exact circuit, which a mean life takes hundreds of times
_MARGIN = 4  # by which the cases of a cover are tighter, for the sake of those between them


class NetworkCurves:
    """Keeps its circuits, and records more where a case needs them."""

    def __init__(self, structure: Structure, engine: Elimination, tolerance: float) -> None:
        wiring = structure.wiring()
        self._structure, self._engine, self.tolerance = structure, engine, tolerance
        self._reach, self._is_fixed = wiring and Reach(wiring), False
        self._goal = Goal(tolerance, reach=REACH)
        self._corners = self.in_states(np.tile([[True], [False]], len(structure.components)))

    def in_states(self, alive: Array) -> Floats:
        """Return the chances of failing and of working in some states, which are the rows."""
        if self._reach:
            return self._reach.values(alive.T)
        states = [frozenset(np.flatnonzero(row == 0).tolist()) for row in alive]
        weights = [found.weight for found in self._structure.boxes.oracle.ask(states)]
        if any(lower != upper for lower, upper in weights):
            raise InputError("the function gives intervals: take its signature, with a tolerance")
        return np.array([(1 - own, own) for own, _ in weights], float).reshape(-1, 2).T

    def bounds(self, chances: Chances) -> Floats:
        """Return the lower and the upper bounds, each on failing and on working, for each case."""
        works, fails, _ = chances
        if not self.tolerance:
            return np.array([self._exact(chances)] * 2)
        if self._is_fixed:
            sums = self._engine.sums(
                works, fails, replace(self._goal, tolerance=self.tolerance / _MARGIN)
            )
        else:
            sums = self._tightest(chances, self._goal)
        lower = np.array([sums.cut_off[:, 0], sums.reached[:, 0]])
        # Unless some component differs from it, the state is that with all working, or all failed.
        least = np.array([self._corners[0, :1], self._corners[1, 1:]])
        differs = np.array([fails.sum(axis=1), works.sum(axis=1)])
        upper = np.minimum(lower + sums.skipped[:, 0], least + differs)
        upper = np.clip(upper, least, 1 - least[::-1])
        return np.array([np.clip(lower, least, upper), upper])

    def check(self, gap: float) -> None:
        """Warn of a gap that is wider than the tolerance."""
        memory = self._engine.limit if self._engine.is_full else None
        warn_of_gap(gap, self.tolerance or 1, memory=memory)

    def covering(self, chances: Chances) -> "NetworkCurves":
        """Return curves that serve these cases as well as may be, and then record no more.

        They are thus one function of time, which can be integrated and inverted.
        """
        if self.tolerance:
            self._tightest(chances, replace(self._goal, tolerance=self.tolerance / _MARGIN))
        fixed = copy.copy(self)
        fixed._is_fixed = True
        return fixed

    def _tightest(self, chances: Chances, goal: Goal) -> Sums:
        return eliminate(self._engine, *chances[:2], goal) or Sums(*chances[:2], 1)

    def _exact(self, chances: Chances) -> list[Floats]:
        structure, engine = self._structure, self._engine
        goal = replace(ALL_DIGITS, reach=_MOST_PAIRS)
        sums = (
            None if structure.compiled else eliminate_exactly(structure, engine, *chances[:2], goal)
        )
        if sums:
            return [sums.cut_off[:, 0], sums.reached[:, 0]]
        with advising(structure):
            diagram = structure.diagram(engine.limit)
        works, fails, _ = structure.parts.by_level(diagram.variables, chances)
        return [expectation(diagram, x, works, fails) for x in diagram.terminal_values(LOWER)[::-1]]
