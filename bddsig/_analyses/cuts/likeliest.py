"""The likeliest small cuts of a network, and the demand that each loses, without a diagram.

A cut here is a set of components whose failure cuts off some target with demand, and that has none
to spare for that target. With all its members but the last taken out, the last is a dominator.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from bddsig._analyses.cuts.failures import OVERHEAD, Failures
from bddsig._network.wiring import Wiring
from bddsig._support.arrays import Array, Floats
from bddsig._support.progress import report

__all__ = ["Cut", "CutSearch", "Several"]

_WORK = 1.3e8  # vertices and arcs visited: a few seconds
_TIE = 1 - 1e-9

_Places: TypeAlias = tuple[int, ...]


class Cut(NamedTuple):
    """Components, the chance that all have failed, and what is then lost that was supplied."""

    components: tuple[int, ...]
    chance: float
    demand: float
    targets: int

    @property
    def rank(self) -> tuple[float, float]:
        """The likeliest sorts first, and of equally likely ones the costliest."""
        return -float(f"{self.chance:.10e}"), -float(f"{self.demand:.10e}")


class Several(NamedTuple):
    """The likeliest cuts of two or three components that were found."""

    cuts: list[Cut]
    missed: tuple[float, float]
    """For pairs and for triples, the greatest chance of one that was not tried and might belong."""
    paired: int
    """The number of components for which no pair was missed."""


class CutSearch:
    """`fails` is by component and `demand` by node.

    Equally likely components are tried in the order of their `promise`: the demand that each is
    expected to lose while it is out.
    """

    def __init__(
        self, wiring: Wiring, fails: Floats, demand: Floats, promise: Floats | None = None
    ) -> None:
        self._failures = failures = Failures(wiring)
        self._flow, self._members, self._tree = failures.flow, failures.members, failures.tree
        self._fails, flow = fails, failures.flow
        whole, self._demand = self._tree(()), np.zeros(flow.size)
        self._demand[: len(demand)] = demand
        self._demand *= whole.reached(flow.size)
        self._wanted = self._demand > 0

        # Shared risks come first, since only a component of one vertex can be found as a dominator.
        alone = whole.behind(self._demand)
        hopes = np.zeros(len(fails)) if promise is None else promise
        keys = {
            c: (len(own) == 1, -fails[c], alone[own[0]] - hopes[c])
            for c, own in self._members.items()
            if fails[c] > 0
        }
        self._order = sorted(keys, key=keys.__getitem__)
        self._shared = sum(not key[0] for key in keys.values())
        self._vertices = np.array([self._members[c][0] for c in self._order], int)
        self._chances = fails[self._order]
        self._greatest = np.maximum.accumulate(np.append(self._chances, 0)[::-1])[::-1]
        self._floor = 0.0

    @functools.cached_property
    def singles(self) -> list[Cut]:
        """Every cut of one component, the likeliest first."""
        shared = (self._checked((c,)) for c in self._order[: self._shared])
        return sorted([*filter(None, shared), *self._by_dominators(())], key=lambda cut: cut.rank)

    def several(self, count: int, work: float = _WORK) -> Several:
        """Return so many of the likeliest pairs and triples, as far as the `work` allows."""
        best: list[Cut] = []
        self._failures.spent, missed, paired = 0.0, [0.0, 0.0], len(self._order)
        for size in (2, 3):
            for places, bound in self._beginnings(size, work):
                report("Finding cuts", int(min(self._failures.spent, work)), int(work))
                if self._failures.spent >= work:
                    missed[size - 2] = max(missed[size - 2], bound)
                    paired = min(paired, places[0]) if size == 2 else paired
                    continue
                for cut in self._completions(places, size):
                    if len(best) == count and cut.rank >= best[-1].rank:
                        break
                    if size == 2 or self._checked(cut.components):
                        best = sorted([*best, cut], key=lambda cut: cut.rank)[:count]
                self._floor = _TIE * best[-1].chance if len(best) == count else 0.0
        pairs, triples = (bound * (bound >= self._floor) for bound in missed)
        self._floor = 0.0
        return Several(best, (pairs, triples), paired)

    def _beginnings(
        self, size: int, work: float, places: _Places = ()
    ) -> Iterator[tuple[_Places, float]]:
        """Yield all but the last of a cut, or all if it has only risks, with a bound on its chance.

        Once the work is spent, shorter beginnings stand for all that is left.
        """
        left, chance = size - len(places), math.prod(self._chances[list(places)])
        first = places[-1] + 1 if places else 0
        stop = self._shared if left == 1 else len(self._order)
        bounds = chance * self._chances[first:stop]
        bounds = bounds * self._greatest[first + 1 : stop + 1] ** (left - 1)
        if left == 1:
            yield places, chance * self._greatest[max(first, self._shared)]
        for place in (first + np.flatnonzero((bounds >= self._floor) & (bounds > 0))).tolist():
            if (bound := float(bounds[place - first])) < self._floor:
                continue
            if left == 1 or self._failures.spent >= work:
                yield (*places, place), bound
            else:
                yield from self._beginnings(size, work, (*places, place))

    def _completions(self, places: _Places, size: int) -> list[Cut]:
        """Return the cuts that begin so, in order. A triple may still have a member to spare."""
        if len(places) < size:
            return sorted(self._by_dominators(places), key=lambda cut: cut.rank)
        cut = self._checked(tuple(self._order[place] for place in places))
        return [cut] if cut else []

    def _by_dominators(self, places: _Places) -> list[Cut]:
        failed = tuple(self._order[place] for place in places)
        first = max(self._shared, places[-1] + 1 if places else 0)
        chances = math.prod(self._chances[list(places)]) * self._chances[first:]
        vertices = self._vertices[first:][chances >= self._floor]
        tree = self._tree(failed)
        left = self._left(failed)
        weights = left.astype(float)
        counts = tree.behind(weights)[vertices]
        is_new = counts > 0
        for fewer in _without_one(failed):
            is_new &= counts > self._tree(fewer).behind(weights)[vertices]
        self._failures.spent += OVERHEAD
        if not is_new.any():
            return []
        gone = self._wanted & ~left
        demands = tree.behind(self._demand)[vertices] + self._demand[gone].sum()
        counts += gone.sum()
        return [
            Cut((*failed, self._order[first + i]), float(chances[i]), float(demands[i]), int(n))
            for i, n in zip(np.flatnonzero(is_new).tolist(), counts[is_new], strict=True)
        ]

    def _checked(self, failed: tuple[int, ...]) -> Cut | None:
        """Return these components as a cut, if some target needs the failure of them all."""
        gone = self._wanted & ~self._left(failed)
        if not np.all([gone, *map(self._left, _without_one(failed))], axis=0).any():
            return None
        chance = float(math.prod(self._fails[list(failed)]))
        return Cut(failed, chance, float(self._demand[gone].sum()), int(gone.sum()))

    def _left(self, failed: tuple[int, ...]) -> Array:
        return np.asarray(self._tree(failed).reached(self._flow.size) & self._wanted)


def _without_one(failed: tuple[int, ...]) -> list[tuple[int, ...]]:
    return [failed[:i] + failed[i + 1 :] for i in range(len(failed))]
