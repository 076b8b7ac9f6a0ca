"""Sampling any structure function, state by state: a callable, or a diagram."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from itertools import accumulate, chain
from typing import Any

import numpy as np

from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError, listing
from bddsig._support.native.jit import kernel
from bddsig._values.probability import read_chances

__all__ = ["DiagramSampler", "FunctionSampler"]

_Evaluate = Callable[[Array, Array], Array]
"""From samples and cells, one of each for each state, to the numbers of their outcomes."""


class _StateSampler(ABC):
    """A `Sampler` that evaluates single states, and as few as monotonicity allows."""

    is_boolean = False

    def __init__(self, sizes: Sequence[int], is_monotone: bool, seconds_a_state: float) -> None:
        self._sizes, self._is_monotone = sizes, is_monotone
        cells = math.prod(size + 1 for size in sizes)
        self.seconds = cells * seconds_a_state
        self.bytes = cells * (48 + 16 * len(sizes)) + 16 * sum(sizes)

    @abstractmethod
    def _outcomes(self, orders: Array) -> tuple[Array, Floats]:
        """Return each sample's outcome in each cell, and the four values of each outcome."""

    def run(self, orders: Array) -> Floats:
        outcomes, values = self._outcomes(orders)
        values = values[:2] if np.array_equal(values[:2], values[2:]) else values
        return np.array([row[outcomes].sum(axis=0) for row in values])

    def total(self, results: Iterable[Floats]) -> Floats:
        sums = np.zeros((2, 2, *(size + 1 for size in self._sizes)))
        for result in results:
            sums += result.reshape(-1, *sums.shape[1:])
        return sums[0] if np.array_equal(sums[0], sums[1]) else sums.reshape(4, *sums.shape[2:])

    def _fill(self, samples: int, evaluate: _Evaluate) -> Array:
        """Return the outcomes of all the cells.

        A monotone table starts from its corners, and halves the gaps along each axis in turn. A
        cell between two equal ones is not evaluated, so the work follows the boundary.
        """
        known = [np.arange(0, size + 1, size if self._is_monotone else 1) for size in self._sizes]

        def at(wanted: Array, counts: list[Array]) -> Array:
            sample, *places = np.nonzero(wanted)
            cells = np.array([axis[place] for axis, place in zip(counts, places, strict=True)], int)
            return evaluate(sample, cells.reshape(len(counts), len(sample)))

        everything = np.ones((samples, *map(len, known)), bool)
        outcomes = at(everything, known).reshape(everything.shape)
        while outcomes.shape[1:] != tuple(size + 1 for size in self._sizes):
            for axis, counts in enumerate(known):
                gaps = np.flatnonzero(np.diff(counts) > 1)
                middles = (counts[gaps] + counts[gaps + 1]) // 2
                new = outcomes.take(gaps, axis + 1)
                differs = new != outcomes.take(gaps + 1, axis + 1)
                new[differs] = at(differs, [*known[:axis], middles, *known[axis + 1 :]])
                outcomes = np.insert(outcomes, gaps + 1, new, axis + 1)
                known[axis] = np.insert(counts, gaps + 1, middles)
        return outcomes


class FunctionSampler(_StateSampler):
    """Calls a function of the set of working components."""

    def __init__(
        self,
        function: Callable[[frozenset[Hashable]], Any],
        components: Sequence[Hashable],
        sizes: Sequence[int],
        is_monotone: bool,
    ) -> None:
        super().__init__(sizes, is_monotone, 2e-5 + 3e-8 * len(components))
        self._function, self._components = function, components

    def _outcomes(self, orders: Array) -> tuple[Array, Floats]:
        named = [[self._components[i] for i in order] for order in orders.tolist()]
        starts = [0, *accumulate(self._sizes)][:-1]
        numbers: dict[tuple[float, ...], int] = {}
        seen: dict[Any, int] = {}

        def outcome(sample: int, cell: list[int]) -> int:
            parts = (named[sample][i : i + n] for i, n in zip(starts, cell, strict=True))
            working = frozenset(chain.from_iterable(parts))
            result = self._function(working)
            try:
                return seen[result]
            except (KeyError, TypeError):
                number = numbers.setdefault(_four_values(result, working), len(numbers))
            with suppress(TypeError):
                seen[result] = number
            return number

        def evaluate(samples: Array, cells: Array) -> Array:
            return np.fromiter(map(outcome, samples.tolist(), cells.T.tolist()), np.int32)

        return self._fill(len(orders), evaluate), np.array(list(numbers)).T


class DiagramSampler(_StateSampler):
    """Follows each state's path through a diagram."""

    def __init__(
        self,
        diagram: Diagram,
        components: Sequence[Hashable],
        sizes: Sequence[int],
        is_monotone: bool,
    ) -> None:
        super().__init__(sizes, is_monotone, 5e-8 + 3e-9 * len(components))
        self.is_boolean = diagram.is_boolean
        position = {component: i for i, component in enumerate(components)}
        self._levels = np.array([position[variable] for variable in diagram.variables], int)
        self._arcs = diagram.offsets, diagram.children
        self._values = np.array([*diagram.terminal_values(LOWER), *diagram.terminal_values(UPPER)])

    def _outcomes(self, orders: Array) -> tuple[Array, Floats]:
        sizes = np.array(self._sizes, int)
        starts = np.cumsum(sizes) - sizes
        places = np.ascontiguousarray(np.argsort(orders, axis=1)[:, self._levels])
        axes = np.repeat(np.arange(len(sizes)), sizes)[places[0]]
        ranks = places - starts[axes]

        def evaluate(samples: Array, cells: Array) -> Array:
            return _follow(*self._arcs, axes, ranks, np.ascontiguousarray(samples), cells)

        return self._fill(len(orders), evaluate), self._values


@kernel(steps=lambda offsets, children, axes, ranks, samples, _: len(axes) * len(samples))
def _follow(
    offsets: Array, children: Array, axes: Array, ranks: Array, samples: Array, cells: Array
) -> Array:
    """Return each state's terminal. A component works if its rank is below its type's count."""
    nodes = np.zeros(len(samples), np.int32)
    for level in range(len(axes)):
        for state in range(len(samples)):
            works = ranks[samples[state], level] < cells[axes[level], state]
            nodes[state] = children[offsets[level] + nodes[state], int(works)]
    return nodes


def _four_values(result: Any, working: frozenset[Hashable]) -> tuple[float, ...]:
    try:
        least, most = read_chances([result], ["it"], "", intervals=True)
        return tuple(part.item() for part in (*least[:2], *most[:2]))
    except ValueError:
        raise InputError(
            "the structure function must return a bool, a probability or a (lower, upper) pair, "
            f"but it gave {result!r} with {listing(working) or 'nothing'} working"
        ) from None
