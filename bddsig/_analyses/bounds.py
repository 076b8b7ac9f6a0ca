"""The lower and upper probability that a system works: exact, or from limited work."""

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bddsig._analyses.dependence import dependent_bounds
from bddsig._analyses.engines.choice import (
    advising,
    decomposition_for,
    eliminate_exactly,
    eliminating,
    is_quick,
    obstacle,
    plan_for,
)
from bddsig._analyses.engines.decomposition import Calls
from bddsig._analyses.engines.elimination import Elimination, Sums
from bddsig._analyses.engines.stopping import ALL_DIGITS, DEFAULT_TOLERANCE, refine, widening
from bddsig._analyses.limited_width import Ladder
from bddsig._analyses.probability import independent_bounds, plain, task_shares
from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._elimination.plan import Plan
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, InputError, LimitError, warn
from bddsig._values.probability import Bounds, Chances, Probability

__all__ = ["Answer", "Question", "answer_from", "attaining_distributions", "both_ends"]

_FALLBACK_WIDTH, _BYTES_A_NODE = 10_000, 100
_SOME_DIGITS = 1e-4


class Answer(NamedTuple):
    """Bounds on working and on failing. They are the model's own unless the work was limited."""

    works: Bounds
    fails: Bounds
    width: int | None = None
    """That of the diagrams, if it was limited."""
    skipped: float | None = None
    """The most by which elimination may have widened either end, if it was not exact."""

    @property
    def is_exact(self) -> bool:
        """Whether more computing would change nothing."""
        return self.width is None and self.skipped is None

    @property
    def gap(self) -> float:
        """The most by which limited work may have widened either end."""
        whole = float(np.max(self.fails.upper - self.fails.lower, initial=0))
        return 0.0 if self.is_exact else min(whole, whole if self.skipped is None else self.skipped)


class Question:
    """A structure with probabilities. It may be asked at growing widths, and repeats no work."""

    def __init__(
        self,
        structure: Structure,
        p: Probability,
        dependence: str,
        limit: int,
        calls: Calls | None = None,
    ) -> None:
        if dependence not in ("independent", "unknown"):
            raise InputError(f"dependence must be 'independent' or 'unknown', not {dependence!r}")
        self.structure, self._dependence, self._limit = structure, dependence, limit
        self._calls, self._is_computed = calls, bool(structure.oracle) and dependence != "unknown"
        if calls and calls != Calls() and not self._is_computed:
            raise InputError(
                "max_calls and executor (--scheduler) are for independent components, and a "
                "monotone function or a network with limits on length or capacity"
            )
        self._least, self._most = structure.parts.chances(p, intervals=True)
        tasks = structure.tasks
        self.tasks = tasks if tasks and not tasks.statewise else None
        shares = task_shares(structure.parts, self.tasks, p) if self.tasks else []
        self._of_tasks = [Question(task, own, dependence, limit) for task, own in shares]

    def answer(self, max_width: int | None = None, tolerance: float | None = None) -> Answer:
        """Return the bounds, from diagrams no wider than this, or with no more than this gap."""
        structure, limit = self.structure, self._limit
        if self.tasks:
            works, fails, width, gap = self.task_bounds(max_width, tolerance)
            (least, most_failing), (most, least_failing) = (
                map(plain, self.tasks.distributions.mean(works[end], fails[1 - end], end))
                for end in (LOWER, UPPER)
            )
            return Answer(Bounds(least, most), Bounds(least_failing, most_failing), width, gap)
        if tolerance and (max_width or self._plan or self._asks or not is_quick(structure, limit)):
            return self.within(max_width, tolerance, None)
        if max_width is None:
            engine, cases = self._plan and Elimination(self._plan, limit), self._cases
            if engine and (sums := eliminate_exactly(structure, engine, *cases)):
                return answer_from(sums, self._least)
            with advising(structure):
                structure.diagram(limit)
        # With tables, the diagram is no wider than they are, so its width is never limited.
        if max_width is None or structure.has_tables or structure.diagram_within(max_width, limit):
            diagram = structure.diagram(limit)
            return Answer(*self._between((diagram, diagram)))
        return Answer(*self._ladder.climb(max_width), max_width)

    def within(self, max_width: int | None, tolerance: float, seconds: float | None) -> Answer:
        """Return the first bounds that meet the tolerance, or the last that the limits allow."""
        answer = refine(
            self.narrowing(max_width, tolerance, is_hurried=seconds is not None),
            is_settled=lambda found: found.gap <= tolerance,
            time_limit=seconds,
            otherwise=self.unknown,
        )
        if answer.gap > tolerance > 0:
            warn(f"the bounds are {answer.gap:.2g} apart, which is more than the tolerance")
        return answer

    def affordable(
        self, max_width: int | None, tolerance: float | None, seconds: float | None
    ) -> Answer:
        """Return what can be had without a refusal. A large network gets only so many seconds.

        Without a tolerance, a small risk is followed beyond the default one, for some digits.
        """
        try:
            if max_width or not obstacle(self.structure, self._limit, seconds):
                return self.answer(max_width, tolerance)
            usual = DEFAULT_TOLERANCE if tolerance is None else tolerance
            least = usual * (_SOME_DIGITS if tolerance is None else 1)
            return refine(
                self.narrowing(None, least),
                is_settled=lambda a: a.gap <= max(least, min(usual, _SOME_DIGITS * a.fails.upper)),
                time_limit=seconds,
                otherwise=self.unknown,
            )
        except LimitError:
            room = self._limit // (_BYTES_A_NODE * (len(self.structure.components) + 1))
            return self.answer(max(1, min(room, max_width or _FALLBACK_WIDTH)))

    def narrowing(
        self, max_width: int | None, tolerance: float = 0.0, *, is_hurried: bool = True
    ) -> Iterator[Answer]:
        """Yield ever tighter answers: by elimination while that pays, and then from diagrams."""
        best = None
        if self._asks:
            yield from self._decomposing(tolerance, is_hurried)
            return
        for best in self._eliminating(tolerance, is_hurried) if max_width is None else ():
            yield best
        if best is None or not (best.is_exact or self.structure.demand):
            try:
                for answer in widening(self.answer, lambda answer: answer.is_exact, max_width):
                    yield answer if best is None or answer.is_exact else _both(best, answer)
            except LimitError:
                if best is None:
                    raise
                warn("stopped early: the next step would pass the memory limit")

    def unknown(self) -> Answer:
        """Return the bounds that hold before any work."""
        none = np.zeros(len(self._least.works))
        anything = Bounds(self._least.shaped(none), self._least.shaped(1 - none))
        return Answer(anything, anything, skipped=1.0)

    def task_bounds(
        self, max_width: int | None, tolerance: float | None = None
    ) -> tuple[Floats, Floats, int | None, float | None]:
        """Return the bounds on working and failing, by end, task and case, and their limits."""
        answers = [question.answer(max_width, tolerance) for question in self._of_tasks]
        bounds = np.empty((2, 2, len(answers), *self._least.shape))
        for place, answer in enumerate(answers):
            for side, pair in enumerate((answer.works, answer.fails)):
                bounds[side, LOWER, place], bounds[side, UPPER, place] = pair
        tasks = {question.structure for question in self._of_tasks}
        members = [key for task in tasks for key in task.components]
        if self._dependence == "unknown" and len(set(members)) < len(members):
            warn(
                "each task is bounded under the dependence that is worst or best for it alone, so "
                "the bounds are an enclosure, and may not be sharp",
                EnclosureWarning,
            )
        width = max((a.width for a in answers if a.width), default=None)
        gap = max((a.gap for a in answers if not a.is_exact), default=None)
        return bounds[0], bounds[1], width, gap

    @functools.cached_property
    def _plan(self) -> Plan | None:
        return plan_for(self.structure, self._limit) if self._dependence == "independent" else None

    @property
    def _cases(self) -> tuple[Floats, Floats]:
        return both_ends(self._least, self._most)

    @property
    def _asks(self) -> bool:
        """Whether bounds come from the structure's oracle."""
        return self._is_computed and not self.structure.compiled

    def _decomposing(self, tolerance: float, is_hurried: bool) -> Iterator[Answer]:
        structure, limit = self.structure, self._limit
        goal = replace(ALL_DIGITS, tolerance=tolerance, is_hurried=is_hurried)
        for sums in decomposition_for(structure, limit, self._calls).tightening(*self._cases, goal):
            yield answer_from(sums, self._least)
        is_limited = is_hurried or (self._calls and self._calls.most)
        if structure.is_enumerated and not (is_limited and len(structure.boxes.open)):
            yield self.answer()

    def _eliminating(self, tolerance: float, is_hurried: bool) -> Iterator[Answer]:
        if plan := self._plan:
            goal = replace(ALL_DIGITS, tolerance=tolerance, is_hurried=is_hurried)
            for sums in eliminating(self.structure, plan, *self._cases, self._limit, goal):
                yield answer_from(sums, self._least)

    def _between(self, diagrams: tuple[Diagram, Diagram]) -> tuple[Bounds, Bounds]:
        bound = dependent_bounds if self._dependence == "unknown" else independent_bounds
        return bound(self.structure, diagrams, self._least, self._most)

    @functools.cached_property
    def _ladder(self) -> Ladder[tuple[Bounds, Bounds]]:
        least = self._least

        def step(
            diagrams: tuple[Diagram, Diagram], best: tuple[Bounds, Bounds] | None
        ) -> tuple[Bounds, Bounds]:
            new = self._between(diagrams)
            works, fails = map(_common, new, best or new)
            return works, fails

        works = least.works.sum(axis=0) / max(1, len(least.works))
        return Ladder(self.structure, works, self._limit, step)


def both_ends(least: Chances, most: Chances) -> tuple[Floats, Floats]:
    """Return the chances of working and failing: each case at its worst, and then at its best."""
    if np.array_equal(least[:2], most[:2]):
        return least.works, least.fails
    return np.vstack([least.works, most.works]), np.vstack([least.fails, most.fails])


def answer_from(sums: Sums, least: Chances) -> Answer:
    """Return the bounds from elimination's sums for `both_ends`."""
    fails, works = sums.cut_off[:, 0], sums.reached[:, 0]
    gaps = sums.skipped[:, 0] * ~sums.meets(ALL_DIGITS)
    worst, best = slice(len(least.works)), slice(-len(least.works), None)
    return Answer(
        Bounds(least.shaped(works[worst]), least.shaped(np.minimum(works + gaps, 1)[best])),
        Bounds(least.shaped(fails[best]), least.shaped(np.minimum(fails + gaps, 1)[worst])),
        skipped=float(gaps.max(initial=0)) or None,
    )


def _common(a: Bounds, b: Bounds) -> Bounds:
    ends = np.maximum(a.lower, b.lower), np.minimum(a.upper, b.upper)
    return Bounds(*(plain(np.asarray(end)) for end in ends))


def _both(first: Answer, second: Answer) -> Answer:
    works, fails = map(_common, first[:2], second[:2])
    return Answer(works, fails, second.width, first.skipped)


def attaining_distributions(question: Question, max_width: int | None) -> Bounds:
    """Return the distributions of the next task that attain the lower and the upper bound."""
    if not question.tasks:
        raise InputError("a state-wise mix has no one distribution of tasks: leave out statewise")
    works, fails, *_ = question.task_bounds(max_width)
    names, distributions, ends = list(question.tasks.by_name), question.tasks.distributions, []
    for end in (LOWER, UPPER):
        masses = np.zeros((len(names), *works.shape[2:]))
        masses[distributions.possible] = distributions.extreme(works[end], fails[1 - end], end)
        ends.append({name: plain(mass) for name, mass in zip(names, masses, strict=True)})
    return Bounds(*ends)
