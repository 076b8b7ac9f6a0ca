"""Which nodes the sources reach, in many states of the components at once: a bit for each."""

import numpy as np

from bddsig._network.dominators import Flow
from bddsig._network.wiring import Wiring
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import kernel

__all__ = ["Reach"]


class Reach:
    """A network, ready to be searched."""

    def __init__(self, wiring: Wiring) -> None:
        self._flow, needs = Flow(wiring.network), [*wiring.element_needs(), ()]
        network = wiring.network
        self._need, demand = network.need, network.demand
        self._targets = np.array([*(demand or sorted(network.targets))], int)
        self._shares = np.array([*(demand or {}).values()], float)
        # The last two rows of a state are for what has failed, and for what cannot.
        lists = [(-2,) if own is None else own or (-1,) for own in needs]
        self._needs = np.array([need for own in lists for need in own])
        self._starts = np.cumsum([0, *map(len, lists[:-1])])

    def values(self, works: Array) -> Floats:
        """Return the structure function's complement, and the function, in states as `reached`."""
        found = self.reached(works, self._targets)
        if not len(self._shares):
            return np.array(
                [found.sum(axis=0) < self._need, found.sum(axis=0) >= self._need], float
            )
        lost, served = (np.einsum("t,ts->s", self._shares, side) for side in (~found, found))
        return np.asarray([lost, served] / (lost + served))

    def reached(self, works: Array, nodes: Array) -> Array:
        """Return whether some nodes are reached. Both tables have a column for each state."""
        states = works.shape[1]
        bits = np.zeros((len(works) + 2, 8 * -(-states // 64)), np.uint8)
        bits[:-2, : -(-states // 8)], bits[-1] = np.packbits(works, axis=1), 255
        is_up = np.bitwise_and.reduceat(bits.view(np.int64)[self._needs], self._starts).T.copy()
        found, size = np.zeros_like(is_up), self._flow.size
        _spread(*self._flow.arcs, is_up, found, np.zeros(size, np.int64), np.zeros(size, bool))
        rows = np.ascontiguousarray(found.T[nodes]).view(np.uint8)
        return np.unpackbits(rows, axis=1, count=states).view(bool)


@kernel(steps=lambda starts, heads, is_up, *_: 8 * len(heads) * len(is_up), allocates=False)
def _spread(
    starts: Array, heads: Array, is_up: Array, found: Array, queue: Array, is_queued: Array
) -> None:
    """For each row of words, pass the bits on from the last vertex until nothing changes."""
    size = len(queue)
    for word in range(len(is_up)):
        found[word, size - 1], queue[0], first, waiting = -1, size - 1, 0, 1
        while waiting:
            tail, first, waiting = queue[first], (first + 1) % size, waiting - 1
            is_queued[tail] = False
            for arc in range(starts[tail], starts[tail + 1]):
                head = heads[arc]
                new = found[word, tail] & is_up[word, head] & ~found[word, head]
                found[word, head] |= new
                if new and not is_queued[head]:
                    queue[(first + waiting) % size], is_queued[head] = head, True
                    waiting += 1
