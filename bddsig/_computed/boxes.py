"""The decomposition of Doulliez and Jamoulle (1972): a decision tree that grows where it is asked.

A box fixes some components as failed and some as working. It is evaluated with all the others
working, and no state in it can do better. The part in which the witness works does no worse, and is
settled. The rest splits into an open box for each free member of the witness: that one has failed,
and those before it work.

The tree is the imprecise structure function of Coolen and Coolen-Maturi (2016), so it gives bounds
at any probabilities, and on the signature.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from itertools import chain
from typing import NamedTuple

import numpy as np

from bddsig._computed.oracle import Oracle
from bddsig._computed.rule import Finding, State
from bddsig._diagram.diagram import LOWER, UPPER
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import kernel

__all__ = ["Boxes", "Leaves"]

_BYTES_A_NODE, _BYTES_A_BOX = 100, 700  # with the passes over them


class _Split(NamedTuple):
    """A box that has been evaluated. `working` has a bit for each component that is fixed so."""

    failed: State
    working: int
    free: tuple[int, ...]
    finding: Finding


class Leaves(NamedTuple):
    """Nodes of the tree, and in each the least chance of failing and the least of working."""

    nodes: Array
    fails: Floats
    works: Floats

    def joined(self, more: "Leaves") -> "Leaves":
        """Return these, and then the others."""
        return Leaves(*(np.append(own, other) for own, other in zip(self, more, strict=True)))


class Boxes:
    """Node 0 is the root. Decision j is about `components[j]`, in the node `parents[j]`.

    That component has failed in node 2j + 1, and works in node 2j + 2.
    """

    def __init__(self, oracle: Oracle, size: int) -> None:
        self.oracle, self.size = oracle, size
        self.splits: list[_Split] = []
        self.parents, self.components = np.empty((2, 0), np.int32)
        self.open = np.zeros(1, np.int32)
        """The nodes that are yet to be evaluated."""
        self._firsts = np.empty(0, np.int32)  # each split's first decision
        self._settled = Leaves(np.empty(0, np.int32), np.empty(0), np.empty(0))

    @property
    def bytes(self) -> int:
        """The memory that it takes, roughly."""
        return 2 * _BYTES_A_NODE * len(self.parents) + _BYTES_A_BOX * len(self.splits)

    def masses(self, works: Floats, fails: Floats) -> Floats:
        """Return for each node the product of its fixed components' chances."""
        masses = np.ones(2 * len(self.parents) + 1)
        _multiply(self.parents, self.components, np.array([fails, works], float), masses)
        return masses

    def counts(self, works: Array, fails: Array) -> Array:
        """Return for each node how many of those marked in `works` work, or in `fails` fail."""
        step = 2.0**-10
        products = self.masses(1 + step * works, 1 + step * fails)
        return np.asarray(np.rint(np.log(products) / np.log1p(step)))

    def leaves(self) -> Leaves:
        """Return the open boxes, and then the settled ones."""
        # An open box does no better than the one that it was split from.
        fails = np.append(self._settled.fails, 0)[self._origins(self.open)]
        return Leaves(self.open, fails, np.zeros(len(fails))).joined(self._settled)

    def fixed(self, nodes: Array) -> Iterator[tuple[State, int]]:
        """Yield the failed components of open boxes, and a bit for each working one."""
        origins = self._origins(nodes)
        places = (nodes - 1) // 2 - np.append(self._firsts, 0)[origins]
        for origin, place in zip(origins.tolist(), places.tolist(), strict=True):
            if origin < 0:
                yield State(), 0
                continue
            failed, working, free, _ = self.splits[origin]
            for component in free[:place]:
                working |= 1 << component
            yield failed | {free[place]}, working

    def split(self, places: Array, executor: Executor | None = None) -> None:
        """Evaluate the open boxes at these places. If that is interrupted, nothing has changed."""
        nodes, new = self.open[places], []
        fixed = [*self.fixed(nodes)]
        findings = self.oracle.ask([failed for failed, _ in fixed], executor)
        for (failed, working), found in zip(fixed, findings, strict=True):
            witness = found.witness
            if witness is None:
                witness = [own for own in range(self.size) if own not in failed]
            free = tuple([own for own in witness if not working >> own & 1])
            new.append(_Split(failed, working, free, found))

        lengths = np.array([len(own.free) for own in new], np.int32)
        ends = len(self.parents) + np.cumsum(lengths, dtype=np.int32)
        firsts, has_free = ends - lengths, lengths > 0
        decisions = np.arange(len(self.parents), ends[-1], dtype=np.int32)
        parents = 2 * decisions
        parents[firsts[has_free] - len(self.parents)] = nodes[has_free]
        members = np.fromiter(chain.from_iterable(own.free for own in new), np.int32)
        weights = [own.finding.weight for own in new]
        floats = {id(w): w for w in weights}
        values = {key: (float(1 - w[UPPER]), float(w[LOWER])) for key, w in floats.items()}
        settled = np.where(has_free, 2 * ends, nodes), *np.array([values[id(w)] for w in weights]).T

        self.splits += new
        self.parents = np.append(self.parents, parents)
        self.components = np.append(self.components, members)
        self.open = np.append(np.delete(self.open, places), 2 * decisions + 1)
        self._firsts = np.append(self._firsts, firsts)
        self._settled = self._settled.joined(Leaves(*settled))

    def failures(self) -> Array:
        """Return the number of failed components in each open box."""
        sizes = np.array([*(len(own.failed) + 1 for own in self.splits), 0])
        return np.asarray(sizes[self._origins(self.open)])

    def _origins(self, nodes: Array) -> Array:
        """Return the split that made each node, or -1 for the root."""
        return np.asarray(np.searchsorted(self._firsts, (nodes - 1) // 2, side="right") - 1)


@kernel(steps=lambda parents, *_: 4 * len(parents), allocates=False)
def _multiply(parents: Array, components: Array, chances: Floats, masses: Floats) -> None:
    for decision in range(len(parents)):
        mass, component = masses[parents[decision]], components[decision]
        masses[2 * decision + 1] = mass * chances[0, component]
        masses[2 * decision + 2] = mass * chances[1, component]
