"""The importance measures from elimination, for a weighted sum of a plan's outputs."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from bddsig._analyses.corners import with_fixed
from bddsig._analyses.engines.choice import eliminate
from bddsig._analyses.engines.elimination import Elimination, Sums
from bddsig._analyses.engines.stopping import CHEAP, REACH, Goal
from bddsig._analyses.importance.formulas import formulas, ratio, sums
from bddsig._analyses.importance.measures import MEASURES, Measures
from bddsig._elimination.derivatives import Effects
from bddsig._structures.components import Components
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, warn
from bddsig._support.spread import spread
from bddsig._support.threads import threads_for

__all__ = ["CircuitMeasures", "effects_of"]

_SECONDS_A_PAIR = 3e-8


class CircuitMeasures:
    """`found` has each case of this `shape` at its worst, and then at its best if that differs.

    Without an `engine` nothing is known, and the measures are as wide as can be.
    """

    def __init__(
        self,
        parts: Components,
        engine: Elimination | None,
        goal: Goal,
        found: Sums,
        shares: Floats,
        shape: tuple[int, ...],
    ) -> None:
        self._parts, self._engine, self._found = parts, engine, found
        self._goal = replace(goal, is_hurried=False, reach=min(goal.reach, REACH), polishes=False)
        self._shares, self._shape, self._cases = shares, shape, math.prod(shape)
        self._is_exact = bool(found.is_exact.all())
        self._table = self._measured(found, self._cases)

    def measures(self, has_intervals: bool) -> Measures:
        """Return those of the components."""
        if has_intervals:
            warn(
                "the bounds on importance are an enclosure, and may not be sharp", EnclosureWarning
            )
        is_sharp = self._is_exact and not has_intervals
        by_type = functools.partial(self._by_type, is_sharp)
        values = _LazyMeasures(self._table, functools.partial(self._structural, False))
        return Measures(self._parts, False, values, self._shape, not is_sharp, is_sharp, by_type)

    def _by_type(self, is_sharp: bool) -> Measures:
        groups, found = self._parts.groups, self._found
        totals = np.array([sums(measure, groups) for measure in self._table])
        whole = self._unserved(found)
        for column, group in enumerate(groups):
            failed, perfect = (
                self._unserved(self._solve(*with_fixed(found.works, found.fails, group, state)))
                for state in (0, 1)
            )
            for row, top, bottom in ((2, failed, whole), (3, whole, perfect)):
                totals[row, :, :, column] = np.maximum(ratio(top, bottom[::-1], 1), 1)
        by_type = functools.partial(self._by_type, is_sharp)
        values = _LazyMeasures(totals, functools.partial(self._structural, True))
        return Measures(self._parts, True, values, self._shape, not is_sharp, is_sharp, by_type)

    def _structural(self, of_types: bool) -> Floats:
        values = sums(self._at_one_half, self._parts.groups) if of_types else self._at_one_half
        return values.repeat(self._cases, axis=1)

    @functools.cached_property
    def _at_one_half(self) -> Floats:
        """Birnbaum's measure at one half, where skipping hardly helps, so bounds are often wide."""
        half = np.full((1, len(self._parts.types)), 0.5)
        goal = Goal(0, reach=CHEAP, is_hurried=True, has_derivatives=True)
        return np.array(self._measured(self._solve(half, half, goal), 1)[0])

    def _solve(self, works: Floats, fails: Floats, goal: Goal | None = None) -> Sums:
        found = self._engine and eliminate(self._engine, works, fails, goal or self._goal)
        return found or Sums(works, fails, len(self._shares))

    def _unserved(self, found: Sums) -> Floats:
        ends = found.cut_off[-self._cases :], found.most_cut_off[: self._cases]
        return np.asarray((np.array(ends) * self._shares).sum(axis=2))

    def _measured(self, found: Sums, cases: int) -> Floats:
        """Return the four measures by end, case and component."""
        pairs = self._engine.pairs if self._engine else 0
        threads = threads_for(_SECONDS_A_PAIR * pairs * len(found.works))
        shared, rows = (found, self._shares), range(len(found.works))
        each = spread(effects_of, shared, rows, stage="Ranking the components", threads=threads)
        given, gains, counted = (np.stack(part, axis=-2) for part in zip(*each, strict=True))
        worst, best = slice(cases), slice(-cases, None)
        least, most = given[0, :, best], given[1, :, worst]
        if len(found.works) == cases:
            low, high = np.where(found.is_exact[:, None], counted, gains)
        else:
            # Divided by the chance that all else works, a gain falls as the others improve.
            with np.errstate(all="ignore"):
                logs = np.log(found.works[best]) - np.log(found.works[worst])
                logs = np.where(found.works[best] == found.works[worst], 0, logs)
                factor = np.exp(logs.sum(axis=1, keepdims=True) - logs)
                low = np.fmax(np.maximum(least[1] - most[0] - 2.0**-48, 0), gains[0, best] / factor)
                high = np.fmin(most[1] - least[0] + 2.0**-48, gains[1, worst] * factor)
            high = np.minimum(high, gains[1, worst] > 0)
        scenes = [
            formulas(found.works[end], found.fails[end], base + gain, base, gain)
            for end in (worst, best)
            for base, gain in ((most[0], low), (least[0], high))
        ]
        return np.stack([np.min(scenes, axis=0), np.max(scenes, axis=0)], axis=1)


def effects_of(shared: tuple[Sums, Floats], case: int) -> Effects:
    """Return what the components do to the outputs with these shares, as far as is known."""
    found, shares = shared
    if passes := found.derivatives(case):
        return passes.effects(shares)
    anything = np.outer([0, shares.sum()], np.ones(found.works.shape[1]))
    return Effects(np.stack([anything, anything], axis=1), anything, anything[0])


class _LazyMeasures(Mapping[str, Floats]):
    """The measures. The structural one takes a run of its own, so it waits until it is wanted."""

    def __init__(self, table: Floats, structural: Callable[[], Floats]) -> None:
        self._found: dict[str, Floats] = dict(zip(MEASURES, table, strict=False))
        self._structural = structural

    def __getitem__(self, measure: str) -> Floats:
        if measure == "structural" and measure not in self._found:
            self._found[measure] = self._structural()
        return self._found[measure]

    def __iter__(self) -> Iterator[str]:
        return iter(MEASURES)

    def __len__(self) -> int:
        return len(MEASURES)
