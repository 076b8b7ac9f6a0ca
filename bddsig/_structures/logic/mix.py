"""A mix of tasks as a structure function: the worst and the best distribution in each state."""

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from bddsig._diagram.building.build import build
from bddsig._diagram.building.machine import Machine, Replay
from bddsig._diagram.building.product import Product
from bddsig._diagram.diagram import LOWER, UNKNOWN, UPPER, Diagram, Weight
from bddsig._diagram.passes.monotonicity import is_monotone
from bddsig._structures.compiler.compile import compile_circuits
from bddsig._structures.components import Components
from bddsig._structures.logic.circuit import Gate, Subsystem, state_function, weight_in
from bddsig._structures.logic.merge import assumptions, condition, merge_components, shortened
from bddsig._structures.logic.reading import plain_weight, weight_text
from bddsig._structures.logic.structure import CircuitStructure, gate_of
from bddsig._structures.structure import StateFunction, Structure, Tasks
from bddsig._structures.task_distributions import Distributions
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._support.memory import resolve_limit

__all__ = ["MixStructure", "unknown_structure"]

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


class MixStructure(Structure):
    """A next task that is one of several.

    As one function it must take the worst and the best distribution in each state. Unless it is
    `statewise`, that is wider than the model, so analyses ask its `tasks` where they can.
    """

    tasks: Tasks

    def __init__(
        self, tasks: dict[Hashable, Structure], intervals: Sequence[Weight], *, statewise: bool
    ) -> None:
        self.tasks = Tasks(tasks, Distributions(intervals), statewise)
        every = list(tasks.values())
        inner = (task._depth for task in every if isinstance(task, MixStructure))
        self._depth: int = 1 + max(inner, default=0)
        if self._depth > _DEEPEST:
            raise InputError(f"mixes nest at most {_DEEPEST} deep: list more tasks in one mix")
        texts = [
            f"{name if isinstance(name, str) else condition(task)} with {weight_text(interval)}"
            for (name, task), interval in zip(tasks.items(), intervals, strict=True)
        ]
        sentence = shortened(", ".join(texts), f"one of {len(tasks):,} tasks")
        sentence += "; the probabilities may depend on the state" if statewise else ""
        super().__init__(
            merge_components([task.parts for task in every]),
            monotone=all(task.monotone for task in self.tasks.possible) or None,
            assumptions=assumptions(every, ("Next task", sentence)),
        )

    def with_tasks(self, parts: Components, change: Callable[[Structure], Structure]) -> Structure:
        """Return the same mix of changed tasks, whose components are among `parts`."""
        tasks = {name: change(task) for name, task in self.tasks.by_name.items()}
        changed = MixStructure(
            tasks, self.tasks.distributions.intervals, statewise=self.tasks.statewise
        )
        changed.parts, changed.assumptions = parts, self.assumptions
        return changed

    def machine(self, limit: int) -> Machine:
        self._warn_if_wider()
        return self._product(limit, lazy=True)

    def diagram(self, limit: int | None = None) -> Diagram:
        self._warn_if_wider()
        return super().diagram(limit)

    def state_function(self) -> StateFunction | None:
        self._warn_if_wider()
        tasks: dict[Structure, int] = {}
        choice = _choice(self.tasks, tasks)
        functions = [own for task in tasks if (own := state_function(task))]
        return (
            functools.partial(_value, choice, functions) if len(functions) == len(tasks) else None
        )

    def _compile(self, limit: int) -> Diagram:
        return build(self._product(limit, lazy=False), limit)

    def _check_monotone(self) -> bool:
        return all(task.is_monotone() for task in self.tasks.possible) or is_monotone(
            super().diagram(), resolve_limit(None)
        )

    def _product(self, limit: int, *, lazy: bool) -> Machine:
        tasks: dict[Structure, int] = {}
        choice = _choice(self.tasks, tasks)
        roots = [gate_of(task, weights=True) for task in tasks]
        machines = compile_circuits(roots, self.components, limit, lazy=lazy)
        if not lazy:
            machines = [Replay(build(machine, limit)) for machine in machines]
        return Product(machines[0].variables, machines, choice)

    def _warn_if_wider(self) -> None:
        if self.tasks.has_choice and not self.tasks.statewise:
            warn(
                "for this, the tasks' probabilities are chosen anew in each state, as with "
                "statewise=True, so the bounds are an enclosure, and may not be sharp",
                EnclosureWarning,
            )


def unknown_structure() -> Structure:
    """Return the structure without components whose function is [0, 1]."""
    facts = [("Works when", "nothing is known")]
    root = Gate("weight", detail=UNKNOWN)
    return CircuitStructure(Components({}), root, monotone=True, assumptions=facts, weighted=True)


def _choice(mix: Tasks, numbers: dict[Structure, int]) -> _Choice:
    """Return a nest of mixes, and number the other tasks in it."""
    options = [
        _choice(task.tasks, numbers) if task.tasks else numbers.setdefault(task, len(numbers))
        for task in mix.possible
    ]
    return _Choice(mix.distributions, tuple(options))


def _value(choice: _Choice, functions: list[Subsystem], working: frozenset[Hashable]) -> object:
    return plain_weight(choice([[weight_in(working, *task)] for task in functions])[0])
