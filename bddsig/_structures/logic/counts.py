"""Systems in which only the number of working components of each type matters."""

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bddsig._diagram.building.machine import Machine
from bddsig._diagram.diagram import LOWER, UPPER, Weight
from bddsig._signature.compute import check_table
from bddsig._signature.table import Table
from bddsig._structures.components import Components
from bddsig._structures.logic.merge import NAMED
from bddsig._structures.logic.reading import WeightIndex, plain_weight, read_types
from bddsig._structures.structure import StateFunction, Structure
from bddsig._support.arrays import Array
from bddsig._support.errors import InputError
from bddsig._support.memory import resolve_limit
from bddsig._support.progress import report

__all__ = ["from_counts"]


def from_counts(weights: Any, *, types: Mapping[Any, Hashable] | Iterable[Hashable]) -> Structure:
    """Return the structure of `bddsig.from_counts`."""
    if types is None:
        raise InputError("types must name the components, and map each to its type")
    parts = Components(read_types(types))
    check_table(parts.sizes, resolve_limit(None))
    shape = [size + 1 for size in parts.sizes]
    index = WeightIndex(lambda counts: f"the weight for the working counts {counts}")
    cells = np.empty(math.prod(shape), np.int64)
    for place, cell in enumerate(itertools.product(*map(range, shape))):
        if not place % 10_000:
            report("Reading weights", place, len(cells))
        counts = dict(zip(parts.labels, cell, strict=True))
        value = weights(counts) if callable(weights) else _look_up(weights, cell, parts)
        cells[place] = index(value, counts)
    return _CountStructure(parts, _CountWeights(parts, cells.reshape(shape), index.weights))


def _look_up(table: Any, cell: Sequence[int], parts: Components) -> Any:
    for count, label, size in zip(cell, parts.labels, parts.sizes, strict=True):
        is_list = isinstance(table, list | tuple) or np.ndim(table) > 0
        if not is_list or len(table) != size + 1:
            found = f"has {len(table)}" if is_list else f"is {table!r}"
            raise InputError(
                f"the table needs a list of {size + 1} entries for the type {label!r}, one for "
                f"each of 0 to {size} working, but it {found}"
            )
        table = table[count]
    return table


@dataclass(frozen=True, eq=False)
class _CountWeights:
    """Each cell holds a position in `distinct`. Called with a state, gives its weight."""

    parts: Components
    cells: Array
    distinct: list[Weight]

    def __call__(self, working: frozenset[Hashable]) -> Any:
        counts = Counter(self.parts.types[component] for component in working)
        cell = tuple(counts[label] for label in self.parts.labels)
        return plain_weight(self.distinct[self.cells[cell]])

    def table(self, end: int, *, exact: bool) -> Table:
        values = np.array([weight[end] for weight in self.distinct], object)
        if exact:
            return Table.from_fractions(values[self.cells, ...])
        return Table(values.astype(float)[self.cells], (1 - values).astype(float)[self.cells])

    def rises(self, end: int) -> bool:
        values = np.array([weight[end] for weight in self.distinct], object)
        ranks = np.unique(values, return_inverse=True)[1][self.cells]
        return all((np.diff(ranks, axis=axis) >= 0).all() for axis in range(ranks.ndim))


class _CountMachine(Machine):
    """A state is the number of the cell that the working components so far add up to."""

    def __init__(self, weights: _CountWeights) -> None:
        parts, self._weights = weights.parts, weights
        axes = {key: parts.labels.index(label) for key, label in parts.types.items()}
        self.variables = sorted(axes, key=axes.__getitem__)
        self._strides = [math.prod(weights.cells.shape[axes[key] + 1 :]) for key in self.variables]

    def start(self) -> Array:
        return np.zeros((1, 1), np.uint64)

    def step(self, level: int, states: Array) -> Array:
        children: Array = states + np.array([0, self._strides[level]], np.uint64)
        return children.reshape(-1, 1)

    def outcomes(self, states: Array) -> Sequence[Weight]:
        return [self._weights.distinct[i] for i in self._weights.cells.ravel()[states[:, 0]]]


class _CountStructure(Structure):
    def __init__(self, parts: Components, weights: _CountWeights) -> None:
        sentence = "with a probability that depends on the number working of each type"
        super().__init__(parts, assumptions=[("Fails", NAMED), ("Works", sentence)])
        self._weights = weights

    def machine(self, limit: int) -> Machine:
        return _CountMachine(self._weights)

    def state_function(self) -> StateFunction:
        return self._weights

    @property
    def has_tables(self) -> bool:
        return True

    def table(self, end: int, *, exact: bool) -> Table:
        return self._weights.table(end, exact=exact)

    def _check_monotone(self) -> bool:
        return self._weights.rises(LOWER) and self._weights.rises(UPPER)
