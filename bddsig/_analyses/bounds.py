"""The lower and upper probability that a system works: exact, or from limited work."""

import contextlib
import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bddsig._analyses.dependence import dependent_bounds
from bddsig._analyses.engines import (
    TRY_A_TOLERANCE,
    advising,
    all_digits,
    eliminate_exactly,
    is_in_reach,
    is_quick,
    jobs_for,
)
from bddsig._analyses.limited_width import Ladder
from bddsig._analyses.probability import independent_bounds, plain, task_shares
from bddsig._analyses.refinement import refine, widening
from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._elimination.rounds import rounds, together
from bddsig._elimination.run import Job, Outcome, TooBig
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, InputError, LimitError, warn
from bddsig._values.probability import Bounds, Probability

__all__ = ["Answer", "Question", "attaining_distributions"]

_WIDE, _STALLED = 0.01, 3e6  # a gap, and the pairs after which it shows that pruning does not help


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

    def __init__(self, structure: Structure, p: Probability, dependence: str, limit: int) -> None:
        if dependence not in ("independent", "unknown"):
            raise InputError(f"dependence must be 'independent' or 'unknown', not {dependence!r}")
        self.structure, self._dependence, self._limit = structure, dependence, limit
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
        if tolerance and (max_width or self._jobs or not is_quick(structure, limit)):
            answers = self.narrowing(max_width, tolerance, is_hurried=False)
            answer = refine(
                answers, is_settled=lambda a: a.gap <= tolerance, otherwise=self.unknown
            )
            if answer.gap > tolerance and not answer.is_exact:
                warn(f"the bounds are {answer.gap:.2g} apart, which is more than the tolerance")
            return answer
        if max_width is None:
            if outcomes := eliminate_exactly(structure, self._jobs):
                return self._from_outcomes(outcomes)
            with advising(structure, TRY_A_TOLERANCE):
                structure.diagram(limit)
        # With tables, the diagram is no wider than they are, so its width is never limited.
        if max_width is None or structure.has_tables or structure.diagram_within(max_width, limit):
            diagram = structure.diagram(limit)
            return Answer(*self._between((diagram, diagram)))
        return Answer(*self._ladder.climb(max_width), max_width)

    def narrowing(
        self, max_width: int | None, tolerance: float = 0.0, *, is_hurried: bool = True
    ) -> Iterator[Answer]:
        """Yield ever tighter answers: by elimination while that pays, and then from diagrams."""
        best = None
        for best in self._eliminating(tolerance, is_hurried) if max_width is None else ():
            yield best
        if best is None or not best.is_exact:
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
    def _jobs(self) -> list[Job]:
        """Jobs for elimination, if it is worthwhile: for each case, and then for its upper end."""
        least, most = self._least, self._most
        if self._dependence != "independent":
            return []
        ends = [least] if np.array_equal(least[:2], most[:2]) else [least, most]
        return [job for end in ends for job in jobs_for(self.structure, end, self._limit)]

    def _eliminating(self, tolerance: float, is_hurried: bool) -> Iterator[Answer]:
        def goal(outcome: Outcome) -> float:
            return max(tolerance, all_digits(outcome))

        aim = None if is_hurried else tolerance
        with contextlib.suppress(TooBig):
            for outcomes in together([rounds(job, goal, aim=aim) for job in self._jobs]):
                yield (answer := self._from_outcomes(outcomes))
                has_toiled = max(outcome.pairs for outcome in outcomes) > _STALLED
                is_stalled = answer.gap > (_WIDE if has_toiled else 0.9)
                if is_stalled and not is_in_reach(self.structure, self._jobs[0]):
                    return

    def _from_outcomes(self, outcomes: list[Outcome]) -> Answer:
        cases, shaped = len(self._least.works), self._least.shaped
        fails, works, gaps = np.array(
            [(o.cut_off[0], o.reached[0], o.gap * (o.gap > all_digits(o))) for o in outcomes]
        ).T
        worst, best = slice(cases), slice(-cases, None)
        return Answer(
            Bounds(shaped(works[worst]), shaped(np.minimum(works + gaps, 1)[best])),
            Bounds(shaped(fails[best]), shaped(np.minimum(fails + gaps, 1)[worst])),
            skipped=float(gaps.max()) or None,
        )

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
