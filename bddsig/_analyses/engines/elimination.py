"""A plan's outputs in many cases, from as few recorded circuits as will do."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bddsig._analyses.engines.stopping import CHEAP, Goal
from bddsig._analyses.engines.thresholds import RELIABLE, recordings
from bddsig._elimination.circuit import Circuit
from bddsig._elimination.derivatives import Derivatives
from bddsig._elimination.plan import Plan
from bddsig._elimination.record import Job, Recording, TooBig
from bddsig._elimination.replay import replay
from bddsig._support.arrays import Array, Floats

__all__ = ["Elimination", "Sums"]

_FEW_CASES = 2  # which are each worth a run of their own, for its tighter gap
_STRIDE = 2.5  # in the mean chance of the rarer state, from one recorded case to the next
_MISSES = 2  # cases out of reach, after which no harder one is tried
_POLISH = 1e-6


class Sums:
    """Lower bounds with a row for each case and a column for each output.

    Neither chance is more than `skipped` below the truth.
    """

    def __init__(self, works: Floats, fails: Floats, outputs: int) -> None:
        self.works, self.fails = works, fails
        self.cut_off, self.reached = np.zeros((2, len(works), outputs))
        self.skipped = np.ones((len(works), outputs))
        self.is_exact = np.zeros(len(works), bool)
        self._sources: dict[int, tuple[Circuit, Floats]] = {}

    @property
    def gap(self) -> float:
        """The widest gap of all."""
        return float(self.skipped.max(initial=0))

    @property
    def most_cut_off(self) -> Floats:
        """The upper bounds on `cut_off`."""
        return np.minimum(self.cut_off + self.skipped, 1)

    def meets(self, goal: Goal) -> Array:
        """Return for each case whether it needs no more work."""
        allowed = goal.gap_allowed(self.cut_off, self.reached)
        return np.asarray(self.skipped.max(axis=1, initial=0) <= allowed)

    def derivatives(self, case: int) -> Derivatives | None:
        """Return the passes over the tightest circuit for a case, if there is any."""
        if case not in self._sources:
            return None
        circuit, skipped = self._sources[case]
        return Derivatives(circuit, self.works[case], self.fails[case], skipped)

    def add(self, cases: Array, found: tuple[Floats, Floats, Floats], rounding: float) -> None:
        """Take in further bounds for some cases: `cut_off`, `reached` and `skipped`."""
        cut_off = self.cut_off[cases] = np.maximum(self.cut_off[cases], found[0])
        reached = self.reached[cases] = np.maximum(self.reached[cases], found[1])
        rest = np.maximum(1 - cut_off - reached, 0) + rounding
        self.skipped[cases] = np.minimum(np.minimum(self.skipped[cases], found[2]), rest)

    def offer(self, case: int, circuit: Circuit, skipped: Floats) -> None:
        """Keep a circuit for a case's derivatives, unless the case has a tighter one."""
        if case not in self._sources or skipped.sum() <= self._sources[case][1].sum():
            self._sources[case] = circuit, skipped


class Elimination:
    """Records circuits where they are needed, and replays them elsewhere.

    If it `keeps` them, they serve derivatives, and later cases too.
    """

    def __init__(self, plan: Plan, limit: int, *, keeps: bool = False) -> None:
        self.plan, self.limit, self._keeps = plan, limit, keeps
        self._kept: list[tuple[Floats, Recording]] = []
        self.pairs = self.all_pairs = 0
        """The work of the latest run, and of all."""
        self.gap = 0.0
        """That of the latest run, in its own case."""
        self.is_full = False
        """Whether the memory limit has stopped a run."""

    def sums(self, works: Floats, fails: Floats, goal: Goal) -> Sums:
        """Return what the kept circuits give, with no new run."""
        sums = Sums(works, fails, self.plan.certain.shape[1])
        for case_fails, run in sorted(self._kept, key=lambda kept: kept[1].pairs):
            self._share(sums, case_fails, run, goal)
        return sums

    def tightening(self, works: Floats, fails: Floats, goal: Goal) -> Iterator[Sums]:
        """Yield the same sums, ever tighter, until all meet the goal or a limit stops the work."""
        sums, misses = self.sums(works, fails, goal), 0
        if self._kept or not len(works):
            yield sums
        is_few = len(works) <= _FEW_CASES
        hardness, waiting = np.minimum(works, fails).sum(axis=1), np.ones(len(works), bool)
        while misses < _MISSES and len(cases := np.flatnonzero(waiting & ~sums.meets(goal))):
            # A circuit serves easier cases too, and a dead system needs none for harder ones.
            within = max(_STRIDE * hardness[cases].min(), RELIABLE * works.shape[1])
            case = max(cases[hardness[cases] <= within], key=lambda own: hardness[own])
            waiting[case], run = False, None
            for run in self._runs(sums, case, goal, polishes=is_few and goal.polishes):
                if run.is_exact or goal.is_hurried:
                    self._share(sums, fails[case], run, goal, but=case)
                yield sums
            misses += not sums.meets(goal)[case]
            if run and run.circuit and self._keeps:
                self._kept.append((fails[case], run))
            if run and not (is_few or goal.is_hurried):  # a hurried run is shared already
                self._share(sums, fails[case], run, goal, but=case)
                yield sums

    def _runs(self, sums: Sums, case: int, goal: Goal, *, polishes: bool) -> Iterator[Recording]:
        is_shared = len(sums.works) > (1 if goal.is_hurried or not goal.tolerance else _FEW_CASES)
        job = Job(
            self.plan, sums.works[case], sums.fails[case], self._room, self._keeps or is_shared
        )

        def series() -> Iterator[Recording]:
            run = None
            for run in recordings(job, goal):
                yield run
            # While it is cheap, go on for the sake of risks that are smaller than the tolerance.
            fine = replace(goal, tolerance=0, digits=_POLISH, reach=CHEAP)
            if polishes and run and run.pairs < CHEAP / 3 and not sums.meets(fine)[case]:
                with contextlib.suppress(TooBig):
                    yield from recordings(job, fine, after=run)

        try:
            for run in series():
                self.pairs, self.all_pairs = run.pairs, self.all_pairs + run.pairs
                self.gap = run.gap
                sums.add(np.array([case]), run[:3], self.plan.rounding)
                sums.is_exact[case] = run.is_exact
                if run.circuit and self._keeps:
                    sums.offer(case, run.circuit, run.skipped)
                yield run
        except TooBig:
            self.is_full = True

    def _share(self, sums: Sums, fails: Floats, run: Recording, goal: Goal, but: int = -1) -> None:
        """Give the open cases what they gain from a run at `fails`."""
        is_open = ~sums.is_exact if run.is_exact else ~sums.meets(goal)
        cases, plan = np.flatnonzero(is_open & (np.arange(len(is_open)) != but)), self.plan
        if not len(cases) or not run.circuit:
            return
        try:
            found = replay(run.circuit, sums.works[cases], sums.fails[cases], self._room)
        except TooBig:
            self.is_full = True
            return
        cut_off, reached, skipped = found
        for case, own in zip(cases.tolist(), skipped, strict=True) if self._keeps else ():
            sums.offer(case, run.circuit, own)
        if not run.is_exact and not goal.has_derivatives:  # which need a circuit of their own
            is_worse, is_better = (sums.fails[cases] >= fails), (sums.fails[cases] <= fails)
            cut_off = np.maximum(cut_off, np.outer(is_worse.all(axis=1), run.cut_off))
            reached = np.maximum(reached, np.outer(is_better.all(axis=1), run.reached))
        sums.add(cases, (cut_off, reached, skipped), plan.rounding)
        sums.is_exact[cases] |= run.is_exact

    @property
    def _room(self) -> int:
        return self.limit - sum(run.circuit.bytes for _, run in self._kept if run.circuit)
