"""Programs of conjunctions, and their evaluation in a store, a part at a time."""

from collections.abc import Sequence

import numpy as np

from bddsig._diagram.building.from_dd import Nodes
from bddsig._diagram.gates.store import FALSE, TRUE, Store
from bddsig._support.arrays import Array
from bddsig._support.progress import report

__all__ = ["Evaluation", "GateProgram"]

_FEWEST_COLLECTED = 2**21  # nodes: a smaller store just grows, and so keeps its cache
_HOPELESS = 16  # steps in one row for each place in a cache that cannot grow


class GateProgram:
    """Every gate, written as conjunctions of two operands.

    An operand is twice a place, plus one if it is negated. Place 0 is true, the next ones are the
    variables from the top level down, and then comes the result of each row.
    """

    def __init__(self, levels: int) -> None:
        self.levels = levels
        self.rows: list[tuple[int, int, int]] = []

    def variable(self, level: int) -> int:
        """Return the operand for the variable of a level."""
        return 2 * level + 2

    def both(self, one: int, other: int) -> int:
        """Return the conjunction of two operands."""
        if min(one, other) <= FALSE:
            return FALSE if FALSE in (one, other) else one + other
        self.rows.append((place := 1 + self.levels + len(self.rows), one, other))
        return 2 * place

    def either(self, one: int, other: int) -> int:
        """Return the disjunction of two operands."""
        return self.both(one ^ 1, other ^ 1) ^ 1

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        """Return one of two operands, by a condition."""
        return self.either(self.both(condition, then), self.both(condition ^ 1, otherwise))

    def all_of(self, operands: Sequence[int]) -> int:
        """Pair off neighbours, so that thousands of inputs do not each meet a large result."""
        while len(operands) > 1:
            paired = list(map(self.both, operands[::2], operands[1::2]))
            operands = [*paired, *operands[2 * len(paired) :]]
        return operands[0] if operands else TRUE

    def odd(self, operands: Sequence[int]) -> int:
        """Return what is true where an odd number of operands are."""
        result = FALSE
        for operand in operands:
            result = self.choice(operand, result ^ 1, result)
        return result

    def at_least(self, least: int, operands: Sequence[int]) -> int:
        """Return what is true where that many operands are."""
        enough = [TRUE] + [FALSE] * least
        for seen, operand in enumerate(operands, 1):
            report("Combining gates", seen, len(operands))
            for need in range(min(seen, least), max(0, least - len(operands) + seen - 1), -1):
                enough[need] = self.either(self.both(operand, enough[need - 1]), enough[need])
        return enough[least]


class Evaluation:
    """A program on its way through a store. The operands in `results` are wanted in the end."""

    def __init__(self, levels: int, rows: Array, results: Sequence[int]) -> None:
        self.store = Store(levels)
        self.values = np.zeros(1 + levels + len(rows), np.int32)
        self.values[1 : 1 + levels] = 2 * np.arange(1, 1 + levels)
        self.rows, self.done, self.spent = rows, 0, 0
        self._last_read = np.full(len(self.values), -1)
        np.maximum.at(self._last_read, rows[:, 1:] >> 1, np.arange(len(rows))[:, None])
        self._last_read[np.array(results, np.intp) >> 1] = len(rows)
        self._collected_at, self._in_row = -1, 0

    @property
    def is_finished(self) -> bool:
        """Whether all the rows are done."""
        return self.done == len(self.rows)

    def advance(self, steps: int, room: int, rows: int | None = None) -> bool:
        """Take some steps, in the first `rows`. Return False if that needs over `room` bytes."""
        store, row = self.store, self.done
        if store.is_full and not self.make_room(1, room):
            return False
        # A conjunction that overflows the cache repeats its work, more and more.
        if self._in_row > store.cache_size and store.bytes_to_grow_cache <= room:
            store.grow_cache()
        elif self._in_row > _HOPELESS * store.cache_size:
            return False
        steps = min(steps, store.cache_size)
        self.done, taken = store.run(self.rows[:rows], self.values, row, steps)
        self.spent += taken
        self._in_row = self._in_row + taken if self.done == row else 0
        return True

    def make_room(self, nodes: int, room: int) -> bool:
        """Free or add room for that many more nodes, if `room` bytes allow it."""
        store = self.store
        can_grow = store.bytes_to_grow <= room
        # Collecting starts the row in hand anew, so it is done once a row at most.
        if self._collected_at < self.done and (store.size >= _FEWEST_COLLECTED or not can_grow):
            self._collected_at = self.done
            self.values[self._last_read < self.done] = TRUE
            store.collect(self.values)
            if store.free >= max(nodes, store.size if can_grow else store.size // 8):
                return True
        while store.bytes_to_grow <= room:
            store.grow()
            if store.free >= nodes:
                return True
        return False

    def result(self, operand: int) -> Nodes:
        """Return a copy of the nodes of a result."""
        return self.store.copy(int(self.values[operand >> 1]) ^ operand & 1)
