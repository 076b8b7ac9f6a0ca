"""The lower and upper probability that a system works: exact, or from a limited width."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bddsig._analyses.dependence import dependent_bounds
from bddsig._analyses.limited_width import Ladder
from bddsig._analyses.probability import independent_bounds, plain, task_shares
from bddsig._analyses.refinement import widening
from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._signature.probability import Bounds, Probability
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn

__all__ = ["Answer", "Question", "attaining_distributions"]


class Answer(NamedTuple):
    """Bounds on working and on failing. They are the model's own unless a `width` limited them."""

    works: Bounds
    fails: Bounds
    width: int | None = None

    @property
    def is_exact(self) -> bool:
        """Whether more computing would change nothing."""
        return self.width is None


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

    def answer(self, max_width: int | None = None) -> Answer:
        """Return the bounds, from diagrams no wider than this."""
        structure, limit = self.structure, self._limit
        if self.tasks:
            works, fails, width = self.task_bounds(max_width)
            (least, most_failing), (most, least_failing) = (
                map(plain, self.tasks.distributions.mean(works[end], fails[1 - end], end))
                for end in (LOWER, UPPER)
            )
            return Answer(Bounds(least, most), Bounds(least_failing, most_failing), width)
        # With tables, the diagram is no wider than they are, so its width is never limited.
        if max_width is None or structure.has_tables or structure.diagram_within(max_width, limit):
            diagram = structure.diagram(limit)
            return Answer(*self._between((diagram, diagram)))
        return Answer(*self._ladder.climb(max_width), max_width)

    def narrowing(self, max_width: int | None) -> Iterator[Answer]:
        """Yield ever tighter answers."""
        return widening(self.answer, lambda answer: answer.is_exact, max_width)

    def task_bounds(self, max_width: int | None) -> tuple[Floats, Floats, int | None]:
        """Return the bounds on working and on failing, by end, task and case, and their width."""
        answers = [question.answer(max_width) for question in self._of_tasks]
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
        return bounds[0], bounds[1], None if all(a.is_exact for a in answers) else max_width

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
            works, fails = (
                Bounds(
                    least.shaped(np.ravel(np.maximum(a.lower, b.lower))),
                    least.shaped(np.ravel(np.minimum(a.upper, b.upper))),
                )
                for a, b in zip(new, best or new, strict=True)
            )
            return works, fails

        works = least.works.sum(axis=0) / max(1, len(least.works))
        return Ladder(self.structure, works, self._limit, step)


def attaining_distributions(question: Question, max_width: int | None) -> Bounds:
    """Return the distributions of the next task that attain the lower and the upper bound."""
    if not question.tasks:
        raise InputError("a state-wise mix has no one distribution of tasks: leave out statewise")
    works, fails, _ = question.task_bounds(max_width)
    names, distributions, ends = list(question.tasks.by_name), question.tasks.distributions, []
    for end in (LOWER, UPPER):
        masses = np.zeros((len(names), *works.shape[2:]))
        masses[distributions.possible] = distributions.extreme(works[end], fails[1 - end], end)
        ends.append({name: plain(mass) for name, mass in zip(names, masses, strict=True)})
    return Bounds(*ends)
