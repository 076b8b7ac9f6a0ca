"""Who is cut off while given places are out: 64 such faults in each pass over the network."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bddsig._analyses.isolation.areas import Areas
from bddsig._network.reach import Reach
from bddsig._support.arrays import Array, Floats
from bddsig._support.progress import report

__all__ = ["Addition", "Faults"]

_CELLS = 1 << 23  # of places and faults, at once


class Addition(NamedTuple):
    """Outages that the runs know nothing of. Two rows have the chances and the frequencies."""

    counted: Floats
    less: Floats
    more: Floats
    """How far below and above that the truth may be."""
    birnbaum: Floats


class Faults:
    """A network whose areas, and whose vertices that fail alone, can be taken out at will."""

    def __init__(self, areas: Areas, within: Array, *, closes_ties: bool = True) -> None:
        struck = {vertex for own in areas.vertices.values() for vertex in own}
        alone = [areas.size + v for v in sorted(struck) if areas.devices.is_alone[v]]
        places = [*np.unique(within).tolist(), *alone]
        self._units, self._count = np.zeros(2 * areas.size, int), len(places)
        self._units[places] = np.arange(len(places))
        self.shrunk = areas.shrunk(within, [(p,) for p in places], closes_ties=closes_ties)
        self._reach = Reach(self.shrunk.wiring)

    def units(self, places: Sequence[int] | Array) -> Array:
        """Return the components of the shrunk network that stand for some places."""
        return np.asarray(self._units[np.asarray(places, int)])

    def fed(self, blocks: Array) -> Array:
        """Return whether each of some nodes of the shrunk network is reached without a fault."""
        return self._reach.reached(np.ones((self._count, 1), bool), blocks)[:, 0]

    def lost(
        self, faults: Sequence[Sequence[int] | Array], blocks: Array
    ) -> Iterator[tuple[slice, Array]]:
        """Yield some faults, and by node of the shrunk network and fault, whether it cuts that off.

        A node that is never reached is lost to none.
        """
        is_fed = self.fed(blocks)[:, None]
        step = 64 * max(_CELLS // (64 * max(self._count, len(blocks))), 1)
        for start in range(0, len(faults), step):
            report("Trying the faults", start, len(faults))
            some = faults[start : start + step]
            works = np.ones((self._count, len(some)), bool)
            columns = np.repeat(np.arange(len(some)), [*map(len, some)])
            works[self.units(np.concatenate([*some])), columns] = False
            yield slice(start, start + len(some)), is_fed & ~self._reach.reached(works, blocks)

    def losses(self, faults: Sequence[Sequence[int] | Array], weights: Floats) -> Floats:
        """Return the weight of the nodes that each fault cuts off."""
        sums, found = np.bincount(self.shrunk.nodes, weights), np.zeros(len(faults))
        blocks = np.flatnonzero(sums)
        for some, is_lost in self.lost(faults, blocks):
            found[some] = np.einsum("b,bf->f", sums[blocks], is_lost)
        return found
