"""A system with several levels of performance, of components with several states."""

import functools
from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from bddsig._diagram.diagram import LOWER, UPPER
from bddsig._inference.matching import assign
from bddsig._inference.states.chains import Chains
from bddsig._inference.states.signature import StateSignature, read_state_chances, state_signature
from bddsig._inference.states.variables import reached, whole_components
from bddsig._structures.components import Components
from bddsig._structures.logic.merge import merge_components
from bddsig._structures.logic.reading import read_list
from bddsig._structures.structure import Structure, structure_of
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, suggestion
from bddsig._support.memory import resolve_limit
from bddsig._system.system import System
from bddsig._values.probability import Bounds

__all__ = ["MultiState", "Stages", "read_stage"]


class Stages:
    """What a mission and a system with levels share: their components, and one diagram."""

    def __init__(self, stages: list[Structure], memory_limit: float | None) -> None:
        self._stages, self._limit = stages, resolve_limit(memory_limit)
        self._parts: Components = merge_components([*map(whole_components, stages)])
        self._states: dict[Hashable, int] = {}

    @property
    def components(self) -> tuple[Hashable, ...]:
        """Everything that can fail."""
        return tuple(self._parts.types)

    @property
    def types(self) -> tuple[Hashable, ...]:
        """The type labels, in sorted order."""
        return self._parts.labels

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""
        return self._parts.sizes

    def signature(self) -> StateSignature:
        """Return the exact signature. In a mission, states and levels are numbers of phases.

        Examples
        --------
        >>> import bddsig
        >>> pumps = bddsig.parallel(["a", "b"])
        >>> plant = bddsig.MultiState([bddsig.in_state(pumps, 1), bddsig.in_state(pumps, 2)])
        >>> plant.signature()[((1, 1, 0),)]  # one pump is stopped, and one is slow
        (Fraction(1, 1), Fraction(0, 1))
        """
        return state_signature(self._chains, self._parts, self._states)

    @functools.cached_property
    def _chains(self) -> Chains:
        tops = {key: self._states[label] - 1 for key, label in self._parts.types.items()}
        return Chains(self._stages, tops, self._limit)


def read_stage(given: Any, what: str) -> Structure:
    """Check a level or a phase."""
    if not isinstance(given, System):
        raise InputError(f"{what} must be a system, not {given!r:.60}")
    if not given.is_monotone:
        raise InputError(f"{what} is not monotone: a better component must never make it fail")
    return structure_of(given)


class MultiState(Stages):
    """A system with the levels 0, 1, ..., whose independent components have the states 0, 1, ...

    Higher is better. The system is at level j or better if the first j of `levels` all work.

    Parameters
    ----------
    levels
        Monotone systems, made with `in_state`. A component that is in no `in_state` counts as
        working in state 1 or better.
    states
        The number of states, for all types or by type. By default a type's best state is the
        highest that is asked of it.
    memory_limit
        Bytes for the diagram.

    Examples
    --------
    Two pumps are stopped, slow or fast, and the level is that of the better one.

    >>> from bddsig import in_state, parallel
    >>> pumps = parallel(["a", "b"])
    >>> plant = MultiState([in_state(pumps, 1), in_state(pumps, 2)])
    >>> plant.probabilities([0.1, 0.2, 0.7]).round(12).tolist()
    [0.01, 0.08, 0.91]
    """

    def __init__(
        self, levels: Iterable[System], *, states: Any = None, memory_limit: float | None = None
    ) -> None:
        listed = enumerate(read_list(levels, "the levels"), 1)
        stages = [read_stage(system, f"level {level}") for level, system in listed]
        if not stages:
            raise InputError("there must be at least one level")
        super().__init__(stages, memory_limit)
        needed = dict.fromkeys(self.types, 2)
        for stage in stages:
            for key, label in stage.parts.types.items():
                needed[label] = max(needed[label], reached(key).state + 1)
        if not isinstance(states, Mapping):
            states = {} if states is None else dict.fromkeys(self.types, states)
        for label, count in states.items():
            if label not in needed:
                raise InputError(f"states names {label!r}, no type{suggestion(label, needed)}")
            if not isinstance(count, Integral) or not needed[label] <= int(count) <= 1000:
                raise InputError(
                    f"type {label!r} is asked for state {needed[label] - 1}, so it has from "
                    f"{needed[label]} to 1,000 states, not {count!r}"
                )
        self._states = needed | {label: int(count) for label, count in states.items()}

    @property
    def states(self) -> dict[Hashable, int]:
        """Each type's number of states."""
        return dict(self._states)

    @property
    def is_precise(self) -> bool:
        """Whether every level's structure function is precise."""
        return self._chains.is_precise

    def probabilities(self, p: Any) -> Floats:
        """Return the chance of each level, from 0 up. Each keeps its digits, however small.

        `p` is a list of the probabilities of a component's states, from 0 up, or a mapping by type
        or by component to such lists. With arrays in the lists, each level has an array.

        Examples
        --------
        >>> import bddsig
        >>> pumps = bddsig.parallel(["a", "b"])
        >>> plant = bddsig.MultiState([bddsig.in_state(pumps, 1), bddsig.in_state(pumps, 2)])
        >>> plant.probabilities({"a": [0.1, 0.2, 0.7], "b": [0.5, 0.5, 0]}).round(12).tolist()
        [0.05, 0.25, 0.7]
        """
        if not self.is_precise:
            raise InputError("some level's structure function is imprecise: use at_least_bounds")
        return self._levels(p, LOWER)

    def at_least(self, p: Any) -> Floats:
        """Return the chance of each level or a better one, from 0 up.

        Examples
        --------
        >>> import bddsig
        >>> pumps = bddsig.parallel(["a", "b"])
        >>> plant = bddsig.MultiState([bddsig.in_state(pumps, 1), bddsig.in_state(pumps, 2)])
        >>> plant.at_least([0.1, 0.2, 0.7]).round(12).tolist()
        [1.0, 0.99, 0.91]
        """
        return _at_least(self.probabilities(p))

    def at_least_bounds(self, p: Any) -> Bounds[Floats]:
        """Return the bounds on `at_least`, for levels whose structure functions are imprecise.

        Examples
        --------
        >>> import bddsig
        >>> pumps = bddsig.parallel(["a", "b"])
        >>> plant = bddsig.MultiState([bddsig.in_state(pumps, 1), bddsig.in_state(pumps, 2)])
        >>> plant.at_least_bounds([0.1, 0.2, 0.7]).lower.round(12).tolist()
        [1.0, 0.99, 0.91]
        """
        return Bounds._make(_at_least(self._levels(p, end)) for end in (LOWER, UPPER))

    def __repr__(self) -> str:
        levels = f"the levels 0 to {len(self._stages)}"
        return f"<MultiState with {levels}, of {len(self.components):,} components>"

    def _levels(self, p: Any, end: int) -> Floats:
        entries = zip(
            self._parts.types.items(), assign(self._parts, p, "probabilities"), strict=True
        )
        tables = {
            key: read_state_chances(given, self._states[label], subject)
            for (key, label), (given, subject) in entries
        }
        try:
            shape = np.broadcast_shapes(*(table.shape[1:] for table in tables.values()))
        except ValueError:
            raise InputError("the arrays of probabilities differ in shape") from None
        variables = self._chains.variables
        pairs = np.empty((2, *shape, len(variables)))
        for column, variable in enumerate(variables):
            table = tables[variable.component]
            pairs[0, ..., column] = table[variable.state :].sum(axis=0)
            pairs[1, ..., column] = table[variable.state - 1]
        pairs[1][pairs.sum(axis=0) == 0] = 1
        holds, breaks = (pairs / pairs.sum(axis=0)).reshape(2, int(np.prod(shape)), len(variables))
        return self._chains.passed(holds, breaks, end).reshape(len(self._stages) + 1, *shape)


def _at_least(levels: Floats) -> Floats:
    sums: Floats = np.minimum(levels[::-1].cumsum(axis=0)[::-1], 1)
    sums[0] = 1
    return sums
