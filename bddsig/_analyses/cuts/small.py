"""All the minimal cuts of up to three components of a network, without a diagram.

A cut must break every route to a target, so one of its members is on any route that is chosen.
The search tries each component on a shortest route, takes a new route, and so on. The last member
is a dominator of what is left, so one tree gives all its choices.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from bddsig._analyses.cuts.failures import Failures
from bddsig._network.wiring import Wiring
from bddsig._support.arrays import Array
from bddsig._support.progress import report

__all__ = ["LARGEST", "SmallCuts"]

LARGEST = 3

_WORK = 1.5e9  # vertices and arcs visited, for each size: some ten seconds
_WORK_A_CUT = 1000

_Cut = tuple[int, ...]


class SmallCuts:
    """The cuts of a network that needs all its targets. Ask for the sizes in turn, from 0."""

    def __init__(self, wiring: Wiring) -> None:
        self._failures = failures = Failures(wiring)
        self._targets = np.zeros(failures.flow.size, bool)
        self._targets[list(wiring.network.targets)] = True
        self._needs = [*wiring.element_needs(), ()]
        # A component of several vertices is no dominator, so it is tried like the first members.
        self._shared = {own for own, vertices in failures.members.items() if len(vertices) > 1}
        self._smaller: set[_Cut] = set()
        self._found: dict[int, tuple[list[_Cut], bool]] = {}

    def of_size(self, size: int) -> tuple[list[_Cut], bool]:
        """Return the minimal cuts of this size in order, and whether they are certainly all."""
        if size not in self._found:
            cuts: set[_Cut] = set()
            self._failures.spent, is_whole = 0, True
            for more in self._search((), self._targets, size, set()):
                cuts.update(more)
                work = self._failures.spent + _WORK_A_CUT * len(cuts)
                report("Finding cuts", int(min(work, _WORK)), int(_WORK))
                if work > _WORK:
                    is_whole = False
                    break
            self._smaller |= cuts
            self._found[size] = sorted(cuts), is_whole
        return self._found[size]

    def _search(
        self, failed: _Cut, goal: Array, size: int, seen: set[_Cut]
    ) -> Iterator[list[_Cut]]:
        """Yield the cuts that hold `failed`, and that cut off one of the targets in `goal`."""
        if len(failed) == size:
            yield [failed] * self._is_cut(failed)
            return
        is_last = len(failed) + 1 == size
        if is_last and failed not in seen:
            seen.add(failed)
            behind = self._failures.tree(failed).behind(self._targets.astype(float))
            ends = {own for v in np.flatnonzero(behind).tolist() for own in self._needs[v] or ()}
            yield [*self._longer(failed, ends - self._shared)]
        if is_last and not self._shared:
            return
        routes = self._failures.routes(failed)
        on_route = np.flatnonzero(routes.behind(goal.astype(float))).tolist()
        # The last member of a cut on a route cuts off the next target on it too.
        nearest = routes.nearest(goal) if not failed and not is_last else {}
        tried: dict[int, list[int]] = {}
        for vertex in on_route:
            for own in self._needs[vertex] or ():
                if own in self._shared or not is_last:
                    tried.setdefault(own, []).extend(nearest.get(vertex, ()))
        for own, targets in tried.items():
            for longer in self._longer(failed, {own}):
                narrower = np.isin(np.arange(len(goal)), targets) if targets else goal
                yield from self._search(longer, narrower, size, seen)

    def _longer(self, failed: _Cut, components: set[int]) -> Iterator[_Cut]:
        """Yield `failed` with each further component, unless that holds a smaller cut."""
        parts = [part for n in range(len(failed) + 1) for part in itertools.combinations(failed, n)]
        for own in components.difference(failed) if () not in self._smaller else ():
            if all(tuple(sorted((*part, own))) not in self._smaller for part in parts):
                yield tuple(sorted((*failed, own)))

    def _is_cut(self, failed: _Cut) -> bool:
        return bool(
            (self._targets & ~self._failures.tree(failed).reached(len(self._targets))).any()
        )
