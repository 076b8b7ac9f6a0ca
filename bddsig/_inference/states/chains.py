"""Several structures over the same chains of variables, as one diagram.

The structures are stages that must be passed in turn: a system's levels, or a mission's phases.
Each component's chain is read in one go, worst state first, so a state of the machine is a node of
each stage's own diagram, and one bit for whether the chain has broken off.
"""

import functools
import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bddsig._diagram.building.build import build
from bddsig._diagram.building.machine import Machine
from bddsig._diagram.building.reduce import reduce_levels
from bddsig._diagram.building.reorder import essential, reorder
from bddsig._diagram.diagram import FAILS, WORKS, Diagram, Weight
from bddsig._diagram.passes.probability import expectation
from bddsig._inference.states.variables import InState, Reached, reached, renamed
from bddsig._signature.compute import check_table, diagram_table
from bddsig._structures.compiler.compile import compile_circuits
from bddsig._structures.logic.structure import gate_of
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError, LimitError, readvised

__all__ = ["Chains"]

_DEAD = np.iinfo(np.uint32).max
_Outcome = tuple[Weight, ...]  # of each stage


class Chains:
    """Monotone stages over components, each of which has the states 0 to `tops[component]`.

    Attributes
    ----------
    variables
        The chains' variables, in the order of the diagram.
    """

    def __init__(
        self, stages: Sequence[Structure], tops: Mapping[Hashable, int], limit: int
    ) -> None:
        self._limit = limit
        self._stages, order = _aligned(stages, list(tops), limit)
        self.variables = [Reached(c, state + 1) for c in order for state in range(tops[c])]

    @property
    def is_precise(self) -> bool:
        """Whether every weight of every stage is a single number."""
        return all(stage.is_precise for stage in self._stages)

    def passed(self, holds: Floats, breaks: Floats, end: int) -> Floats:
        """Return the chance of passing exactly 0, 1, ... stages in turn: a row for each number.

        `holds` and `breaks` have a row for each case and a column for each variable: its chance of
        being true and of being false, given that the one before it in its chain is true.
        """
        diagram, outcomes = self._whole
        values = np.array([_numbers_passed(outcome, end) for outcome in outcomes], float)
        return np.array([expectation(diagram, column.copy(), holds, breaks) for column in values.T])

    def counts(self, axes: Sequence[int]) -> list[Array]:
        """Return, for each stage, the number of arrangements of states that pass it in turn.

        They are tabled by the number of true variables along each axis.
        """
        check_table(np.bincount(axes).tolist(), self._limit, exact=True)
        diagram, outcomes = self._build(is_strict=True)
        types: dict[Hashable, Hashable] = dict(zip(self.variables, axes, strict=True))
        tables = []
        for stage in range(len(self._stages)):
            shares = (Fraction(math.prod(w[0] for w in own[: stage + 1])) for own in outcomes)
            levels = [diagram.level(index) for index in range(len(axes))]
            own = reduce_levels(self.variables, levels, [(share, share) for share in shares])
            tables.append(
                np.asarray(diagram_table(own, types, 0, exact=True, limit=self._limit).counts)
            )
        return tables

    @functools.cached_property
    def _whole(self) -> tuple[Diagram, list[_Outcome]]:
        return self._build(is_strict=False)

    def _build(self, *, is_strict: bool) -> tuple[Diagram, list[_Outcome]]:
        machine = _ChainMachine(self.variables, self._stages, is_strict)
        try:
            diagram = build(machine, self._limit)
        except LimitError as error:
            raise readvised(error, "use fewer phases or levels", among=["memory_limit"]) from None
        return diagram, list(machine.codes)


class _ChainMachine(Machine):
    """A variable that is true after a false one counts as false, or if `is_strict` fails all.

    A diagram's terminals are weights, so each outcome stands there as its number in `codes`.
    """

    def __init__(
        self, variables: Sequence[Reached], stages: Sequence[Diagram], is_strict: bool
    ) -> None:
        self.variables = self._chain = variables
        self._stages, self._is_strict = stages, is_strict
        self._readers: dict[Hashable, list[tuple[int, Array]]] = {key: [] for key in variables}
        for index, stage in enumerate(stages):
            is_dead = np.array([weight == FAILS for weight in stage.weights])
            for level in reversed(range(len(stage.variables))):
                rows = stage.level(level)
                marked = np.where(is_dead[rows], _DEAD, rows.astype(np.uint32))
                self._readers[stage.variables[level]].append((index, marked))
                is_dead = is_dead[rows[:, 0]] & is_dead[rows[:, 1]]
        self.codes: dict[_Outcome, int] = {}

    def start(self) -> Array:
        return np.zeros((1, len(self._stages) // 2 + 1), np.uint64)

    def step(self, level: int, states: Array) -> Array:
        # The last column says whether the component's chain has broken off.
        children = states.repeat(2, axis=0).view(np.uint32)
        is_true = np.tile([False, True], len(states))
        if self._is_strict:
            children[is_true & (children[:, -1] == 1), 0] = _DEAD
        is_true &= children[:, -1] == 0
        for index, rows in self._readers[self._chain[level]]:
            live = children[:, index] != _DEAD
            children[live, index] = rows[children[live, index], is_true[live].view(np.uint8)]
        for index in range(1, len(self._stages)):  # nothing matters after a failed stage
            children[children[:, index - 1] == _DEAD, index] = _DEAD
        goes_on = level + 1 < len(self._chain) and self._chain[level + 1].state > 1
        children[:, -1] = ~is_true & goes_on & (children[:, 0] != _DEAD)
        return children.view(np.uint64)

    def outcomes(self, states: Array) -> Sequence[Weight]:
        weights = []
        for nodes in states.view(np.uint32).tolist():
            pairs = zip(self._stages, nodes, strict=False)
            outcome = tuple(FAILS if node == _DEAD else own.weights[node] for own, node in pairs)
            code = Fraction(self.codes.setdefault(outcome, len(self.codes)))
            weights.append((code, code))
        return weights


def _numbers_passed(outcome: _Outcome, end: int) -> list[Fraction]:
    through = itertools.accumulate((w[end] for w in outcome), Fraction.__mul__, initial=WORKS[end])
    return [more - fewer for more, fewer in itertools.pairwise([*through, FAILS[end]])]


def _aligned(
    stages: Sequence[Structure], components: list[Hashable], limit: int
) -> tuple[list[Diagram], list[Hashable]]:
    """Return the stages' diagrams over the chains' variables, and one order for the components."""
    # A stage that asks one state of all its components is best ordered before it is compiled.
    bases = {
        stage: stage.base if isinstance(stage, InState) else stage
        for stage in stages
        if isinstance(stage, InState) or not any(isinstance(c, Reached) for c in stage.components)
    }
    order: list[Hashable] = []
    diagrams: dict[Structure, Diagram] = {}
    if distinct := list(dict.fromkeys(bases.values())):
        own = list(dict.fromkeys(c for base in distinct for c in base.components))
        machines = compile_circuits([gate_of(base, weights=True) for base in distinct], own, limit)
        built = {b: essential(build(m, limit)) for b, m in zip(distinct, machines, strict=True)}
        order = list(machines[0].variables)
        for stage, base in bases.items():
            diagrams[stage] = renamed(built[base], stage.state if isinstance(stage, InState) else 1)
    others = {stage: essential(stage.diagram(limit)) for stage in stages if stage not in bases}
    for diagram in sorted(others.values(), key=lambda diagram: -len(diagram.children)):
        order += [reached(key).component for key in diagram.variables]
    rank = {component: place for place, component in enumerate(dict.fromkeys(order + components))}
    for stage, diagram in others.items():
        keys = [reached(key) for key in diagram.variables]
        if len(set(keys)) < len(keys):
            raise InputError("a level has a component both as it is and in state 1: use one form")
        wanted = sorted(keys, key=lambda key: (rank[key.component], key.state))
        diagrams[stage] = reorder(replace(diagram, variables=tuple(keys)), wanted, limit)
    return [diagrams[stage] for stage in stages], list(rank)
