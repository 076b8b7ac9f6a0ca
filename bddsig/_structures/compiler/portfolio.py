"""Let several orders work on one circuit in turn, until one of them is done."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from bddsig._structures.compiler.ordered_build import OrderedBuild
from bddsig._support.progress import report

__all__ = ["Contender", "Portfolio"]

_FEWEST_STEPS, _MOST_STEPS = 2**9, 2**17  # in one turn; the latter take a twentieth of a second
_HANDICAP = 5  # a build that is not the most promising gets this many times fewer steps


class Contender(NamedTuple):
    """A build that is yet to be made, and the steps that are charged for making it."""

    make: Callable[[], OrderedBuild]
    cost: int


class _Runner:
    def __init__(self, entry: Contender) -> None:
        self.entry = entry
        self.build: OrderedBuild | None = None
        self.marks: list[tuple[int, int]] = [(0, 0)]  # the gates done after some numbers of steps

    @property
    def bytes(self) -> int:
        return self.build.work.store.bytes if self.build else 0

    def gates_after(self, steps: int) -> int:
        return next(gates for spent, gates in reversed(self.marks) if spent <= steps)


class Portfolio:
    """Most steps go to the build that came furthest with the steps that all of them have had.

    Attributes
    ----------
    winner
        The build that is done.
    levels
        Those of the build that has come furthest.
    """

    def __init__(self, entries: Sequence[Contender], gates: int) -> None:
        self._runners, self._gates = [_Runner(entry) for entry in entries], gates
        first = self._runners[0].build = entries[0].make()
        self.levels, self._furthest = first.levels, 0
        self.winner: OrderedBuild | None = None
        self.spent = 0

    @property
    def is_lost(self) -> bool:
        """Whether every build has run out of memory."""
        return not (self._runners or self.winner)

    def advance(self, until: float, limit: int) -> None:
        """Go on until the portfolio is decided, or has taken that many steps in all."""
        while self._runners and self.spent < until:
            report("Combining gates", self._furthest, self._gates)
            runner = self._next()
            build = runner.build = runner.build or runner.entry.make()
            work, others = build.work, [other for other in self._runners if other is not runner]
            steps, before = min(max(work.spent // 4, _FEWEST_STEPS), _MOST_STEPS), work.spent
            if not work.advance(steps, limit - sum(other.bytes for other in others)):
                holders = [each for each in self._runners if each.build]
                self._runners.remove(min(holders, key=lambda each: each.marks[-1][1]))
                continue
            self.spent += work.spent - before
            if build.gates_done > runner.marks[-1][1]:
                runner.marks.append((work.spent, build.gates_done))
            if build.gates_done > self._furthest:
                self.levels, self._furthest = build.levels, build.gates_done
            if work.is_finished:
                self.winner, self._runners = build, []

    def _next(self) -> _Runner:
        spent = {r: r.build.work.spent if r.build else 0 for r in self._runners}
        common = min(steps for steps in spent.values() if steps) if any(spent.values()) else 0
        best = max(self._runners, key=lambda runner: runner.gates_after(common))
        return min(spent, key=lambda r: r.entry.cost + spent[r] * (1 if r is best else _HANDICAP))
