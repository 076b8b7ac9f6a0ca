"""Run several machines side by side over one order, and combine what they give."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from bddsig._diagram.building.machine import Machine
from bddsig._diagram.diagram import LOWER, UPPER, WORKS, Weight
from bddsig._support.arrays import Array
from bddsig._support.errors import InputError, LimitError
from bddsig._support.hashing import unique_rows

__all__ = ["Product", "Substitution", "blend", "count_cases"]

_MOST_WEIGHTED = 12


class _SideBySide(Machine):
    """A state is the factors' states, one after another.

    Each factor reads those of `variables` that it has, and has them in the same order. Where its
    words lie is noted on the way, so the levels must be taken in turn after `start`.
    """

    def __init__(self, variables: Sequence[Hashable], factors: Sequence[Machine]) -> None:
        self.variables, self._factors = variables, factors
        readers: dict[Hashable, list[tuple[int, int]]] = {variable: [] for variable in variables}
        for index, factor in enumerate(factors):
            for level, variable in enumerate(factor.variables):
                if variable in readers:
                    readers[variable].append((index, level))
        self._readers = list(readers.values())

    def start(self) -> Array:
        blocks = [factor.start() for factor in self._factors]
        self._edges = np.cumsum([0, *(block.shape[1] for block in blocks)])
        return np.hstack(blocks)

    def step(self, level: int, states: Array) -> Array:
        blocks = [
            (index, self._factors[index].step(own_level, self._block(states, index)))
            for index, own_level in self._readers[level]
        ]
        children = states.repeat(2, axis=0)
        for index, block in blocks:
            children = self._replace(children, index, block)
        return children

    def _block(self, states: Array, index: int) -> Array:
        return np.ascontiguousarray(states[:, self._edges[index] : self._edges[index + 1]])

    def _replace(self, states: Array, index: int, block: Array) -> Array:
        start, stop = self._edges[index : index + 2].tolist()
        if growth := block.shape[1] - (stop - start):
            self._edges[index + 1 :] += growth
            return np.ascontiguousarray(np.hstack([states[:, :start], block, states[:, stop:]]))
        states[:, start:stop] = block
        return states

    def _outcomes_of(self, states: Array, index: int) -> Sequence[Weight]:
        return self._factors[index].outcomes(self._block(states, index))


class Product(_SideBySide):
    """`combine` takes each factor's weights in a list of states, and gives the product's."""

    def __init__(
        self,
        variables: Sequence[Hashable],
        factors: Sequence[Machine],
        combine: Callable[[list[Sequence[Weight]]], Sequence[Weight]],
    ) -> None:
        super().__init__(variables, factors)
        self._combine = combine

    def outcomes(self, states: Array) -> Sequence[Weight]:
        return self._combine([self._outcomes_of(states, i) for i in range(len(self._factors))])


class Substitution(_SideBySide):
    """A machine that has other machines among its variables, each true where it works.

    A Boolean inner machine comes right after its last component, where its outcome is read and its
    state forgotten. The last `weighted` variables are the inner machines that have weights.
    """

    def __init__(self, outer: Machine, weighted: int) -> None:
        inner = [variable for variable in outer.variables if isinstance(variable, Machine)]
        variables = [variable for variable in outer.variables if not isinstance(variable, Machine)]
        super().__init__(variables, [outer, *inner])
        self._weighted = weighted
        self._finishing: list[list[tuple[int, int]]] = [[]]
        index = 0
        for level, variable in enumerate(outer.variables[: len(outer.variables) - weighted]):
            if isinstance(variable, Machine):
                index += 1
                self._finishing[-1].append((index, level))
            else:
                self._finishing.append([])

    def start(self) -> Array:
        return self._read_finished(0, super().start())

    def step(self, level: int, states: Array) -> Array:
        return self._read_finished(level + 1, super().step(level, states))

    def outcomes(self, states: Array) -> Sequence[Weight]:
        outer, cases = self._factors[0], count_cases(self._weighted)
        ends, inner = self._block(states, 0), []
        for place in range(-self._weighted, 0):
            ends = outer.step(len(outer.variables) + place, ends)
            inner.append(self._outcomes_of(states, len(self._factors) + place))
        results = outer.outcomes(ends)
        return [
            blend(results[row * cases : (row + 1) * cases], [weights[row] for weights in inner])
            for row in range(len(states))
        ]

    def _read_finished(self, decided: int, states: Array) -> Array:
        for index, level in self._finishing[decided]:
            names, distinct = unique_rows(self._block(states, index))
            works = np.array([end == WORKS for end in self._factors[index].outcomes(distinct)])
            both = self._factors[0].step(level, self._block(states, 0))
            states = self._replace(states, 0, both[2 * np.arange(len(states)) + works[names]])
            states = self._replace(states, index, states[:, :0])
        return states


def count_cases(weighted: int) -> int:
    """Return the number of ways in which weighted subsystems can work or fail."""
    if weighted > _MOST_WEIGHTED:
        raise LimitError(
            f"gates and rules take at most {_MOST_WEIGHTED} subsystems with weights, not {weighted}"
            ": describe them together, with from_counts, from_function or mix"
        )
    return 1 << weighted


def blend(results: Sequence[Weight], chances: Sequence[Weight]) -> Weight:
    """Return the weight of a state in which subsystem i works with probability `chances[i]`.

    `results` has a weight for each way that they can work or fail, counted in binary.
    """
    cases = dict(enumerate(results))
    doubtful = {}
    for place, chance in enumerate(reversed(chances)):
        if chance[LOWER] == 1 or chance[UPPER] == 0:
            cases = {key: end for key, end in cases.items() if key >> place & 1 == chance[LOWER]}
        else:
            doubtful[1 << place] = chance
    deciding = [bit for bit in doubtful if any(cases[key] != cases[key ^ bit] for key in cases)]
    if len(deciding) > 1:
        raise InputError(
            "two subsystems with weights both decide whether the system works, and their weights "
            "do not say how they depend on each other: describe them together, with from_rules, "
            "from_counts or from_function"
        )
    first = min(cases)
    if not deciding:
        return cases[first]
    low, high, chance = cases[first], cases[first | deciding[0]], doubtful[deciding[0]]
    return (
        min((1 - p) * low[LOWER] + p * high[LOWER] for p in chance),
        max((1 - p) * low[UPPER] + p * high[UPPER] for p in chance),
    )
