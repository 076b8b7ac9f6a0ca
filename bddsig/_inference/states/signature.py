"""The survival signature of a system whose components have several states (Qin and Coolen)."""

import itertools
import math
from collections.abc import Hashable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from bddsig._inference.inputs import read_numbers
from bddsig._inference.states.chains import Chains
from bddsig._structures.components import Components
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, listing
from bddsig._values.probability import by_type

__all__ = ["StateSignature", "read_state_chances", "state_signature"]

Cell = tuple[tuple[int, ...], ...]
_ROUNDING = 1e-9


class StateSignature(Mapping[Cell, tuple[Fraction, ...]]):
    """For each number of components of each type in each state, the chance of reaching each level.

    Get one from `MultiState.signature` or `Mission.signature`; the constructor is private. It is a
    mapping. A key has a tuple for each of `types`, with the numbers in state 0, 1, ... Its value
    has the exact share of those arrangements that reach level 1 or better, 2 or better, ...

    Attributes
    ----------
    types, sizes, states
        The type labels in sorted order, and each one's numbers of components and of states.

    Examples
    --------
    >>> import bddsig
    >>> pumps = bddsig.parallel(["a", "b"])
    >>> plant = bddsig.MultiState([bddsig.in_state(pumps, 1), bddsig.in_state(pumps, 2)])
    >>> len(plant.signature()), plant.signature().states
    (6, (3,))
    """

    def __init__(
        self, parts: Components, states: Mapping[Hashable, int], cells: dict[Cell, Any]
    ) -> None:
        self.types, self.sizes = parts.labels, parts.sizes
        self.states = tuple(states[label] for label in parts.labels)
        self._cells = cells

    def __getitem__(self, cell: Cell) -> tuple[Fraction, ...]:
        return tuple(self._cells[cell])

    def __iter__(self) -> Iterator[Cell]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def __repr__(self) -> str:
        return f"<StateSignature with {len(self):,} cells, for the types {listing(self.types)}>"

    def probabilities(self, p: Any) -> Floats:
        """Return the chance of each level, from 0 up, as in `MultiState.probabilities`.

        `p` goes by type.

        Examples
        --------
        >>> import bddsig
        >>> pumps = bddsig.parallel(["a", "b"])
        >>> plant = bddsig.MultiState([bddsig.in_state(pumps, 1), bddsig.in_state(pumps, 2)])
        >>> plant.signature().probabilities([0.1, 0.2, 0.7]).round(12).tolist()
        [0.01, 0.08, 0.91]
        """
        given = zip(
            by_type(p, self.types, "state probability"), self.states, self.types, strict=True
        )
        tables = [read_state_chances(each, count, f"type {t!r}") for each, count, t in given]
        total: Any = 0
        for cell, shares in self._cells.items():
            chance: Any = 1.0
            for counts, table in zip(cell, tables, strict=True):
                with np.errstate(divide="ignore"):
                    logs = sum(n * np.log(q) for n, q in zip(counts, table, strict=True) if n)
                chance = chance * np.exp(math.log(_arrangements(counts)) + logs)
            exact = [float(a - b) for a, b in itertools.pairwise([1, *shares, 0])]
            total = total + np.multiply.outer(exact, chance)
        return np.asarray(total)


def state_signature(
    chains: Chains, parts: Components, states: Mapping[Hashable, int]
) -> StateSignature:
    """Count the arrangements. `states` has each type's number of them."""
    if not chains.is_precise:
        raise InputError("a signature of states needs systems whose structure is precise")
    keys = [(label, state) for label in parts.labels for state in range(1, states[label])]
    tables = chains.counts(
        [keys.index((parts.types[v.component], v.state)) for v in chains.variables]
    )
    # The numbers in each state or better, which can only fall along a chain.
    falling = (
        itertools.combinations_with_replacement(range(size, -1, -1), states[label] - 1)
        for label, size in zip(parts.labels, parts.sizes, strict=True)
    )
    cells: dict[Cell, Any] = {}
    for place in itertools.product(*falling):
        cell = tuple(
            tuple(a - b for a, b in itertools.pairwise([size, *own, 0]))
            for size, own in zip(parts.sizes, place, strict=True)
        )
        ways, index = math.prod(map(_arrangements, cell)), tuple(itertools.chain(*place))
        cells[cell] = [Fraction(table[index]) / ways for table in tables]
    return StateSignature(parts, states, cells)


def read_state_chances(given: Any, count: int, subject: str) -> Floats:
    """Check the probabilities of a subject's states, which run along the first axis."""
    what = f"the probabilities of the states of {subject}"
    chances = read_numbers(given, what, 0, 1)
    if chances.shape[:1] != (count,):
        raise InputError(
            f"{what} must be a list of {count}, from the worst state to the best, not "
            f"{given!r:.60}; if it has another number of states, say so with states"
        )
    totals = chances.sum(axis=0)
    if (wrong := np.abs(totals - 1) > _ROUNDING).any():
        raise InputError(f"{what} sum to {np.extract(wrong, totals)[0]:.10g}, and not to 1")
    return np.asarray(chances / totals)


def _arrangements(counts: tuple[int, ...]) -> int:
    return math.prod(map(math.comb, itertools.accumulate(counts), counts))
