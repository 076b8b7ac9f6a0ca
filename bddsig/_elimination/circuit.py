"""What a run of elimination leaves: an arithmetic circuit, which holds for any probabilities."""

import functools
from dataclasses import dataclass

import numpy as np

from bddsig._elimination.plan import Plan
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import kernel

__all__ = ["Circuit", "Program", "as_sums"]


@dataclass(frozen=True, eq=False)
class Program:
    """A circuit on few places, for many cases at once. A value keeps its place while it is needed.

    A row (k, c, a, b) sets place k to c + a b. The inputs keep their numbers as places.
    """

    rows: Array
    constants: Floats
    outputs: Array
    places: int


@dataclass(frozen=True, eq=False)
class Circuit:
    """Sums of products, in which each state of the network is counted at most once.

    Value 2c is the chance that component c works, and 2c + 1 that it has failed. Then come the
    `constants`, of which the first two are 1 and 0. A row (k, a, b) of the `tape` adds a b to
    value k. The last values are the plan's outputs: all its chances of being cut off, and then
    those of being reached, without what is `Plan.certain`.

    Unless the circuit `is_exact`, some states are missing. Both chances are then lower bounds,
    whatever the inputs, and what they leave of 1 is the gap.
    """

    plan: Plan
    tape: Array
    components: int
    constants: Floats
    values: int
    is_exact: bool

    @property
    def inputs(self) -> int:
        """The number of values that no row sets."""
        return 2 * self.components + len(self.constants)

    @property
    def outputs(self) -> Array:
        """The numbers of the outputs, with a row for being cut off and one for being reached."""
        return np.arange(self.values - self.plan.certain.size, self.values).reshape(2, -1)

    @property
    def noise(self) -> float:
        """The relative error of a value that is carried as a sum of two floats."""
        return 2.0**-46 * self.plan.rounding

    @property
    def bytes(self) -> int:
        """The memory that it holds."""
        program: Program | None = vars(self).get("program")
        return self.tape.nbytes + (program.rows.nbytes if program else 0)

    @functools.cached_property
    def program(self) -> Program:
        """The rows that some output needs."""
        places, taken = np.full(self.values, -1, np.int32), self.inputs + self.outputs.size
        outputs = np.arange(self.inputs, taken).reshape(2, -1)
        places[: self.inputs], places[self.outputs] = np.arange(self.inputs), outputs
        rows, free = np.empty((len(self.tape), 4), np.int32), np.empty(self.values, np.int32)
        is_first, zero = np.empty(len(self.tape), bool), 2 * self.components + 1
        start, taken = _allocate(self.tape, zero, places, taken, is_first, free, rows)
        return Program(rows[start:], self.constants, outputs, int(taken))


def as_sums(works: Floats, fails: Floats) -> Floats:
    """Return the inputs for chances by component, each as a sum of two floats along a second axis.

    The greater of a component's chances is then exactly what the smaller leaves of 1.
    """
    parts = []
    for own, other, is_greater in ((works, fails, works > fails), (fails, works, works <= fails)):
        high = np.where(is_greater, 1 - other, own)
        parts += [high, is_greater * (1 - high - other)]
    return np.stack(parts, axis=1).reshape(2 * len(works), 2, *works.shape[1:])


@kernel(steps=lambda tape, *_: 5 * len(tape), allocates=False)
def _allocate(
    tape: Array, zero: int, places: Array, taken: int, is_first: Array, free: Array, rows: Array
) -> tuple[int, int]:
    """Fill `rows` from their end. Return the first of them, and the number of places taken.

    Going backwards, a value gets a place at its last use, and gives it up at its first term.
    """
    newest = 0
    for row in range(len(tape)):
        is_first[row] = tape[row, 0] > newest
        newest = max(newest, tape[row, 0])
    start, spare = len(rows), 0
    for row in range(len(tape) - 1, -1, -1):
        place = places[tape[row, 0]]
        if place < 0:
            continue
        start -= 1
        rows[start, 0], rows[start, 1] = place, zero if is_first[row] else place
        if is_first[row]:
            free[spare], spare = place, spare + 1
        for side in range(1, 3):
            if places[tape[row, side]] < 0:
                if not spare:
                    free[0], spare, taken = taken, 1, taken + 1
                spare -= 1
                places[tape[row, side]] = free[spare]
            rows[start, 1 + side] = places[tape[row, side]]
    return start, taken
