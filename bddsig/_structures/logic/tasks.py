"""Tasks with precise or imprecise probabilities, and the sharp results for a mix of them."""

from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from bddsig._diagram.build import Machine
from bddsig._diagram.diagram import LOWER, UNKNOWN, UPPER, Diagram
from bddsig._signature.combine import arrange, join
from bddsig._signature.probability import Bounds, Probability
from bddsig._signature.signature import Method, Signature
from bddsig._signature.table import Table, state_counts
from bddsig._structures.components import ByComponent, Components
from bddsig._structures.logic.circuit import Gate, StateFunction
from bddsig._structures.logic.reading import read_list, read_name, read_pairs, read_weight
from bddsig._structures.logic.statewise import Mix
from bddsig._structures.logic.system import CircuitSystem
from bddsig._structures.system import System
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._support.memory import check_memory

__all__ = ["mix", "unknown_task"]

_BYTES_A_TASK_CELL = 100  # both ends with their complements, and the sorting


def mix(
    tasks: Iterable[tuple[System, Any]],
    *,
    names: Iterable[Hashable] | None = None,
    statewise: bool = False,
) -> Mix:
    """Return the system that works when it can do its next task, which is one of several.

    Its signature is sharp in each cell, and its `reliability_bounds` are sharp, with one
    distribution of tasks throughout. Both need only each task's own results.

    Parameters
    ----------
    tasks
        Pairs of a system and the probability that it is the next task: a number, or a
        (lower, upper) pair. The systems may share components, and may be mixes.
    names
        The tasks' names in `Mix.task_distributions`; by default, their positions from 0.
    statewise
        Let the distribution differ from state to state, which gives the wider bounds of Coolen and
        Coolen-Maturi (2014, 2016).

    Raises
    ------
    InputError
        If no distribution fits the probabilities.

    Examples
    --------
    >>> from bddsig import component
    >>> day, night = component("sun", p=0.9), component("wind", p=0.5)
    >>> demand = mix([(day, (0.5, 0.75)), (night, (0.25, 0.5))], names=["day", "night"])
    >>> [round(bound, 12) for bound in demand.reliability_bounds()]
    [0.7, 0.8]
    >>> demand.task_distributions().lower
    {'day': 0.5, 'night': 0.5}
    """
    pairs = read_pairs(tasks, "the tasks", "(system, probability)")
    if not pairs:
        raise InputError("a mix needs at least one task")
    labels = range(len(pairs)) if names is None else read_list(names, "names")
    named = dict.fromkeys(read_name(label, "a task's name") for label in labels)
    if not len(named) == len(labels) == len(pairs):
        raise InputError(f"names must hold {len(pairs)} different names, one for each task")
    systems, intervals = {}, []
    for name, (system, probability) in zip(named, pairs, strict=True):
        if not isinstance(system, System):
            raise InputError(f"task {name!r} must be a system and its probability, not {system!r}")
        systems[name] = system
        intervals.append(read_weight(probability, f"the probability of task {name!r}"))
    return (Mix if statewise else _SharpMix)(systems, intervals)


def unknown_task() -> System:
    """Return the task of which nothing is known: its structure function is [0, 1] in every state.

    It has no components of its own.

    Examples
    --------
    >>> from bddsig import component
    >>> mix([(component("a"), 0.75), (unknown_task(), 0.25)]).reliability_bounds(1)
    Bounds(lower=0.75, upper=1.0)
    """
    facts = [("Works when", "nothing is known")]
    root = Gate("weight", detail=UNKNOWN)
    return CircuitSystem(Components({}), root, monotone=True, assumptions=facts, weighted=True)


class _SharpMix(Mix):
    """A mix whose distribution does not depend on the state."""

    _by_state = ""

    def _attaining(
        self, p: Probability, dependence: str, max_width: int | None, memory_limit: float | None
    ) -> Bounds:
        works, fails = self._task_bounds(p, dependence, max_width, memory_limit)
        names, ends = list(self.tasks), []
        for end in (LOWER, UPPER):
            masses = np.zeros((len(names), *works.shape[2:]))
            extreme = self._distributions.extreme(works[end], fails[1 - end], end)
            masses[self._distributions.possible] = extreme
            ends.append({name: _plain(mass) for name, mass in zip(names, masses, strict=True)})
        return Bounds(*ends)

    def _signature(
        self, exact: bool, max_width: int | None, limit: int, executor: Executor | None
    ) -> Signature:
        cells = float(np.prod(np.array(self.sizes) + 1.0))
        needed = _BYTES_A_TASK_CELL * cells * len(self._possible)
        check_memory(needed, limit, "the tasks' signatures", "Use fewer types")
        signatures: dict[System, Signature] = {}

        def tables(system: System) -> list[Table]:
            # Extended first, then mixed: the least of means is above the mean of the least.
            if isinstance(system, _SharpMix):
                ends = zip(*map(tables, system._possible), strict=True)
                return [system._mixed(each, end) for end, each in enumerate(ends)]
            if system not in signatures:
                signatures[system] = system._signature(exact, max_width, limit, executor)
            return self._extended(signatures[system])

        lower, upper = tables(self)
        is_exact = all(signature.method == "exact" for signature in signatures.values())
        own = self._parts.type_probabilities()
        method: Method = "exact" if is_exact else "bounds"
        return Signature(self.types, lower, upper, method, _probabilities=own)

    def _probability(self, p: Probability, limit: int, *, failing: bool) -> Any:
        if self._has_choice:
            raise InputError("the tasks' probabilities are imprecise: use reliability_bounds")
        shape = self._parts.chances(p, self.components, intervals=False)[0].shape
        values = [
            np.broadcast_to(task._probability(own, limit, failing=failing), shape)
            for task, own in self._shares(p)
        ]
        chances = np.array(values)
        return _plain(self._distributions.mean(chances, 1 - chances, LOWER)[0])

    def _bounds(
        self, p: Probability, dependence: str, max_width: int | None, limit: int
    ) -> tuple[Bounds, Bounds]:
        works, fails = self._task_bounds(p, dependence, max_width, limit)
        (least, most_failing), (most, least_failing) = (
            map(_plain, self._distributions.mean(works[end], fails[1 - end], end))
            for end in (LOWER, UPPER)
        )
        return Bounds(least, most), Bounds(least_failing, most_failing)

    def _fits(self, max_width: int) -> bool:
        return all(task._fits(max_width) for task in self._possible)

    def _machine(self, limit: int) -> Machine:
        self._warn_if_statewise()
        return super()._machine(limit)

    def _diagram(self, limit: int | None = None) -> Diagram:
        self._warn_if_statewise()
        return super()._diagram(limit)

    def _state_function(self) -> StateFunction | None:
        self._warn_if_statewise()
        return super()._state_function()

    def _warn_if_statewise(self) -> None:
        if self._has_choice:
            warn(
                "for this, the tasks' probabilities are chosen anew in each state, as with "
                "statewise=True, so the bounds are an enclosure, and may not be sharp",
                EnclosureWarning,
            )

    def _shares(self, p: Probability) -> list[tuple[System, Mapping[Hashable, Any]]]:
        """Return each possible task with the probabilities of its own components."""
        values = self._parts.assign(p)
        return [(t, ByComponent({c: values[c] for c in t.components})) for t in self._possible]

    def _task_bounds(
        self, p: Probability, dependence: str, max_width: int | None, memory_limit: float | None
    ) -> tuple[Floats, Floats]:
        """Return the bounds on working and on failing, indexed by end, task and case."""
        shape = self._parts.chances(p, self.components, intervals=True)[0].shape
        bounds = np.empty((2, 2, len(self._possible), *shape))
        for place, (task, own) in enumerate(self._shares(p)):
            sides = task._checked_bounds(own, dependence, max_width, memory_limit)
            for side, pair in enumerate(sides):
                bounds[side, LOWER, place], bounds[side, UPPER, place] = pair
        members = [key for task in set(self._possible) for key in task.components]
        if dependence == "unknown" and len(set(members)) < len(members):
            warn(
                "each task is bounded under the dependence that is worst or best for it alone, so "
                "the bounds are an enclosure, and may not be sharp",
                EnclosureWarning,
            )
        return bounds[0], bounds[1]

    def _extended(self, signature: Signature) -> list[Table]:
        """Return a task's two tables over all the components, the others never mattering."""
        tables = [
            arrange(table, signature.types, self.types)
            for table in (signature._lower, signature._upper)
        ]
        others = [n + 1 - m for n, m in zip(self.sizes, tables[0].works.shape, strict=True)]
        if not any(others):
            return tables
        shape = [size + 1 for size in others]
        counts = None if tables[0].counts is None else state_counts(others)
        idle = Table(np.ones(shape), np.zeros(shape), counts)
        lower = join(tables[LOWER], idle, parallel=False)
        return [lower, lower if signature.is_precise else join(tables[UPPER], idle, parallel=False)]

    def _mixed(self, tables: tuple[Table, ...], end: int) -> Table:
        if tables[0].counts is not None:
            means = self._distributions.exact_mean(np.array([t.fractions for t in tables]), end)
            return Table.from_fractions(np.asarray(means, object))
        works, fails = np.array([t.works for t in tables]), np.array([t.fails for t in tables])
        return Table(*self._distributions.mean(works, fails, end))


def _plain(values: Floats) -> Any:
    return values if values.ndim else float(values)
