"""A system's survival signature: exact, or bounds from a limited width."""

import functools
from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from bddsig._analyses.engines.choice import advising, check_customers
from bddsig._analyses.engines.stopping import widening
from bddsig._analyses.limited_width import Ladder
from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._signature.combine import arrange, join
from bddsig._signature.compute import check_table, diagram_table, tighter
from bddsig._signature.table import Table, state_counts
from bddsig._signature.tables import Method, Tables
from bddsig._structures.components import Components
from bddsig._structures.structure import Structure, Tasks
from bddsig._structures.task_distributions import Distributions
from bddsig._support.memory import check_memory

__all__ = ["Counting"]

_USUAL_CHANCE = 0.9  # ranks states where no probability is given
_BYTES_A_TASK_CELL = 100  # both ends with their complements, and the sorting


class Counting:
    """The work for a signature. It may be asked for at growing widths, and repeats nothing."""

    def __init__(
        self,
        structure: Structure,
        limit: int,
        *,
        exact: bool = False,
        executor: Executor | None = None,
    ) -> None:
        check_table(structure.parts.sizes, limit, exact=exact)
        self._structure, self._limit, self._exact, self._executor = (
            structure,
            limit,
            exact,
            executor,
        )
        self._of_tasks: dict[Structure, Counting] = {}

    def tables(self, max_width: int | None = None) -> Tables:
        """Return the signature, or bounds on it if the diagram is wider than this."""
        structure, parts = self._structure, self._structure.parts
        if structure.has_tables:
            lower, upper = (structure.table(end, exact=self._exact) for end in (LOWER, UPPER))
            return Tables(parts.labels, lower, upper)
        if tasks := _tasks_of(structure):
            if max_width is None:
                check_customers(structure, self._limit)
            ends, is_exact = self._from_tasks(tasks, max_width)
        elif max_width is None or structure.diagram_within(max_width, self._limit):
            with advising(structure):
                diagram, is_exact = structure.diagram(self._limit), True
            ends = [self._table(diagram, end) for end in range(1 if diagram.is_precise else 2)]
        else:
            ends, is_exact = self._ladder.climb(max_width), False
        method: Method = "exact" if is_exact else "bounds"
        own = parts.type_probabilities()
        return Tables(parts.labels, ends[0], ends[-1], method, own, causes=parts.causes)

    def narrowing(self, max_width: int | None) -> Iterator[Tables]:
        """Yield ever tighter signatures."""
        return widening(self.tables, lambda tables: tables.method == "exact", max_width)

    def unknown(self) -> Tables:
        """Return the bounds that hold before any work."""
        parts = self._structure.parts
        none = np.zeros([size + 1 for size in parts.sizes])
        counts = state_counts(parts.sizes) if self._exact else None
        lower = Table(none, 1 - none, None if counts is None else 0 * counts)
        upper = Table(1 - none, none, counts)
        return self.bounds(lower, upper)

    def bounds(self, lower: Table, upper: Table) -> Tables:
        """Return a signature with these bounds."""
        parts = self._structure.parts
        own = parts.type_probabilities()
        return Tables(parts.labels, lower, upper, "bounds", own, causes=parts.causes)

    def _table(self, diagram: Diagram, end: int) -> Table:
        types = self._structure.parts.types
        return diagram_table(
            diagram, types, end, exact=self._exact, limit=self._limit, executor=self._executor
        )

    @functools.cached_property
    def _ladder(self) -> Ladder[list[Table]]:
        structure, parts = self._structure, self._structure.parts

        def step(diagrams: tuple[Diagram, Diagram], best: list[Table] | None) -> list[Table]:
            tables = [self._table(diagrams[end], end) for end in (LOWER, UPPER)]
            if structure.monotone:  # a cell bounds those above and below it
                tables = [tables[LOWER].envelope(above=True), tables[UPPER].envelope(above=False)]
            if best is None:
                return tables
            return [tighter(best[end], tables[end], greater=end == LOWER) for end in (LOWER, UPPER)]

        works = np.full(len(parts.types), _USUAL_CHANCE)
        if len(parts.probabilities) == len(parts.types):
            works = parts.chances(None, intervals=True)[0].works.mean(axis=0)
        return Ladder(structure, works, self._limit, step)

    def _from_tasks(self, tasks: Tasks, max_width: int | None) -> tuple[list[Table], bool]:
        """Return a mix's tables, which are sharp in each cell, and whether they are exact."""
        parts = self._structure.parts
        cells = float(np.prod(np.array(parts.sizes) + 1.0))
        needed = _BYTES_A_TASK_CELL * cells * len(tasks.possible)
        check_memory(needed, self._limit, "the tasks' signatures", "Use fewer types")
        found: dict[Structure, Tables] = {}

        def ends_of(task: Structure) -> list[Table]:
            # Extended first, then mixed: the least of means is above the mean of the least.
            if inner := _tasks_of(task):
                ends = zip(*map(ends_of, inner.possible), strict=True)
                return [_mixed(inner.distributions, each, end) for end, each in enumerate(ends)]
            if task not in self._of_tasks:
                self._of_tasks[task] = Counting(
                    task, self._limit, exact=self._exact, executor=self._executor
                )
            if task not in found:
                found[task] = self._of_tasks[task].tables(max_width)
            return _extended(found[task], parts)

        return ends_of(self._structure), all(each.method == "exact" for each in found.values())


def _tasks_of(structure: Structure) -> Tasks | None:
    """Return the tasks whose own signatures give that of a structure, if there are such."""
    tasks = structure.tasks or structure.customers
    return tasks if tasks and not tasks.statewise else None


def _extended(signature: Tables, parts: Components) -> list[Table]:
    """Return a task's two tables over all the components, the others never mattering."""
    tables = [arrange(table, signature.types, parts.labels) for table in signature.ends]
    others = [n + 1 - m for n, m in zip(parts.sizes, tables[0].works.shape, strict=True)]
    if not any(others):
        return tables
    shape = [size + 1 for size in others]
    counts = None if tables[0].counts is None else state_counts(others)
    idle = Table(np.ones(shape), np.zeros(shape), counts)
    lower = join(tables[LOWER], idle, parallel=False)
    return [lower, lower if signature.is_precise else join(tables[UPPER], idle, parallel=False)]


def _mixed(distributions: Distributions, tables: tuple[Table, ...], end: int) -> Table:
    if tables[0].counts is not None:
        means = distributions.exact_mean(np.array([t.fractions for t in tables]), end)
        return Table.from_fractions(np.asarray(means, object))
    works, fails = np.array([t.works for t in tables]), np.array([t.fails for t in tables])
    return Table(*distributions.mean(works, fails, end))
