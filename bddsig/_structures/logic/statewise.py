"""A mix of tasks as a structure function: the worst and the best distribution in each state."""

import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bddsig._diagram.build import Machine, Replay, build
from bddsig._diagram.diagram import LOWER, UPPER, Diagram, Weight
from bddsig._diagram.monotone import is_monotone
from bddsig._diagram.product import Product
from bddsig._signature.probability import Bounds, Probability
from bddsig._structures.logic.circuit import StateFunction, state_function, weight_in
from bddsig._structures.logic.compile import compile_circuits
from bddsig._structures.logic.distributions import Distributions
from bddsig._structures.logic.merge import assumptions, condition, merge_components, shortened
from bddsig._structures.logic.reading import plain_weight, weight_text
from bddsig._structures.logic.system import gate_of
from bddsig._structures.system import System
from bddsig._support.errors import InputError
from bddsig._support.memory import resolve_limit

__all__ = ["Mix"]

_DEEPEST = 150  # a nest is followed by recursion, with a few calls for each mix


@dataclass(frozen=True)
class _Choice:
    """A nest of mixes. An option is another choice, or the number of a task that is no mix."""

    distributions: Distributions
    options: tuple["_Choice | int", ...]

    def __call__(self, tasks: list[Sequence[Weight]]) -> list[Weight]:
        """Return the weights of some states, given each task's weights in them."""
        weights = [tasks[o] if isinstance(o, int) else o(tasks) for o in self.options]
        values = np.array(weights, object)
        ends = (self.distributions.exact_mean(values[..., end], end) for end in (LOWER, UPPER))
        return list(zip(*ends, strict=True))


class Mix(System):
    """A system whose next task is one of several. Get one from `mix`; the constructor is private.

    Attributes
    ----------
    tasks
        Each task's system, by name.
    """

    _by_state = "; the probabilities may depend on the state"

    def __init__(self, tasks: dict[Hashable, System], intervals: Sequence[Weight]) -> None:
        self._distributions = Distributions(intervals)
        systems = list(tasks.values())
        self._depth: int = 1 + max((s._depth for s in systems if isinstance(s, Mix)), default=0)
        if self._depth > _DEEPEST:
            raise InputError(f"mixes nest at most {_DEEPEST} deep: list more tasks in one mix")
        self._possible = [systems[task] for task in self._distributions.possible]
        texts = [
            f"{name if isinstance(name, str) else condition(system)} with {weight_text(interval)}"
            for (name, system), interval in zip(tasks.items(), intervals, strict=True)
        ]
        sentence = shortened(", ".join(texts), f"one of {len(tasks):,} tasks") + self._by_state
        super().__init__(
            merge_components([system._parts for system in systems]),
            monotone=all(system._monotone for system in self._possible) or None,
            assumptions=assumptions(systems, ("Next task", sentence)),
        )
        self.tasks = tasks

    @property
    def is_monotone(self) -> bool:
        """Whether repairing a component never makes the system worse."""
        if self._monotone is None:
            self._monotone = all(task.is_monotone for task in self._possible) or is_monotone(
                System._diagram(self), resolve_limit(None)
            )
        return self._monotone

    def task_distributions(
        self,
        p: Probability = None,
        *,
        dependence: Literal["independent", "unknown"] = "independent",
        max_width: int | None = None,
        memory_limit: float | None = None,
    ) -> Bounds:
        """Return the distributions of the next task that attain `reliability_bounds`.

        It takes the same arguments. Each end maps the tasks' names to their probabilities. A task
        that is a mix takes its own worst or best distribution, which it reports in the same way.
        """
        return self._attaining(p, dependence, max_width, memory_limit)

    def _attaining(
        self, p: Probability, dependence: str, max_width: int | None, memory_limit: float | None
    ) -> Bounds:
        raise InputError("a state-wise mix has no one distribution of tasks: leave out statewise")

    def _machine(self, limit: int) -> Machine:
        return self._product(limit, lazy=True)

    def _compile(self, limit: int) -> Diagram:
        return build(self._product(limit, lazy=False), limit)

    def _state_function(self) -> StateFunction | None:
        tasks: dict[System, int] = {}
        choice = self._choice(tasks)
        functions = [state_function(task) for task in tasks]
        return None if None in functions else functools.partial(_value, choice, functions)

    def _product(self, limit: int, *, lazy: bool) -> Machine:
        tasks: dict[System, int] = {}
        choice = self._choice(tasks)
        roots = [gate_of(task, weights=True) for task in tasks]
        machines = compile_circuits(roots, self.components, limit, lazy=lazy)
        if not lazy:
            machines = [Replay(build(machine, limit)) for machine in machines]
        return Product(machines[0].variables, machines, choice)

    def _choice(self, tasks: dict[System, int]) -> _Choice:
        """Return the nest of mixes, and number the other tasks in it."""
        options = [
            task._choice(tasks) if isinstance(task, Mix) else tasks.setdefault(task, len(tasks))
            for task in self._possible
        ]
        return _Choice(self._distributions, tuple(options))

    @functools.cached_property
    def _has_choice(self) -> bool:
        """Whether this mix, or one inside it, allows more than one distribution."""
        inner = (task._has_choice for task in self._possible if isinstance(task, Mix))
        return not self._distributions.is_precise or any(inner)


def _value(choice: _Choice, functions: list[Any], working: frozenset[Hashable]) -> Any:
    return plain_weight(choice([[weight_in(working, *task)] for task in functions])[0])
