"""Turn ordered parts into the events of a sweep, and the events into levels.

The frontier is the set of nodes with both decided and undecided links. Each holds a numbered slot
of the state from the event that enters it to the event that lets it leave.
"""

import heapq
from abc import abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from bddsig._diagram.building.machine import Machine
from bddsig._diagram.diagram import FAILS, WORKS, Weight
from bddsig._network.network import PERFECT, Link
from bddsig._network.simplify import Block
from bddsig._structures.network.frontier.cost import CostModel
from bddsig._structures.network.frontier.order import order_links
from bddsig._support.arrays import Array
from bddsig._support.errors import LimitError

__all__ = ["DONE", "FAILED", "RUNNING", "Spares", "SweepMachine", "SweepStep", "sweep"]

RUNNING, DONE, FAILED = 0, 1, 2
"""The status, in the two lowest bits of a state. A state that is not running is otherwise zero."""

Spares: TypeAlias = Mapping[int, Sequence[int]]
"""For a node, the further components that are in parallel with its own."""


class SweepStep(NamedTuple):
    """Nodes enter, a link (if any) is decided, and nodes leave. Nodes come with their slots."""

    entering: list[tuple[int, int]]
    link: Link | None
    slots: tuple[int, int]
    leaving: list[tuple[int, int]]
    forecast: float


def sweep(part: Block, *, directed: bool) -> Iterator[SweepStep]:
    """Order a part, and yield its steps."""
    links, forecast = part.links, [0.0] * len(part.links)
    if part.place:
        links = sorted(links, key=part.place)
    elif len(part.nodes) > 3 and links:
        model = CostModel(part, directed=directed)
        order = order_links(model)
        links = [links[i] for i in order.tolist()]
        forecast = model.forecast(order[None])[0][0].tolist()

    undecided = Counter(node for link in links for node in link[:2])
    for node in part.nodes:
        if node not in undecided:
            yield SweepStep([(node, 0)], None, (0, 0), [(node, 0)], 0.0)
    slot: dict[int, int] = {}
    free: list[int] = []
    for link, states in zip(links, forecast, strict=True):
        entering, leaving = [], []
        for node in link[:2]:
            if node not in slot:
                slot[node] = heapq.heappop(free) if free else len(slot)
                entering.append((node, slot[node]))
        slots = slot[link.tail], slot[link.head]
        for node in link[:2]:
            undecided[node] -= 1
            if not undecided[node]:
                leaving.append((node, slot[node]))
                heapq.heappush(free, slot.pop(node))
        yield SweepStep(entering, link, slots, leaving, states)


class SweepMachine(Machine):
    """A list of operations on frontier states, cut into levels.

    A level starts with the one operation that depends on its component, and runs on to the next
    such operation. Components that cannot matter get empty levels at the top, where the diagram
    is one node wide.
    """

    def __init__(self, spares: Spares) -> None:
        self._spares = spares
        self._rows: list[tuple[int, ...]] = []
        self._levels: list[tuple[int, int, float]] = []

    def _add(self, row: tuple[int, ...], component: int = PERFECT, forecast: float = 0.0) -> None:
        if component != PERFECT:
            self._levels.append((len(self._rows), component, forecast))
        self._rows.append(row)

    def _enter(
        self, row: tuple[int, ...], part: Block, node: int, slot: int, step: SweepStep
    ) -> None:
        """Add a node's entry, once more for each spare: the node is up if any of them works."""
        own = part.nodes[node]
        for component in [own] if own == PERFECT else [own, *self._spares.get(node, ())]:
            self._add(row, component, step.forecast)
        self.slots = max(self.slots, slot + 1)

    def _finish(self, components: Sequence[Hashable]) -> None:
        used = {component for _, component, _ in self._levels}
        first = self._levels[0][0] if self._levels else len(self._rows)
        idle = [(first, i, 0.0) for i in range(len(components)) if i not in used]
        levels = idle + self._levels
        self.variables = [components[component] for _, component, _ in levels]
        self.forecast = np.array([forecast for _, _, forecast in levels])
        self._starts = [*(start for start, _, _ in levels), len(self._rows)]

    def start(self) -> Array:
        if self.slots > self.most_slots:
            raise LimitError(
                f"the frontier of this network is {self.slots} nodes wide, and a diagram can "
                f"follow {self.most_slots} at most",
                "samples",
            )
        self._operations = np.array(self._rows, np.uint64).view(np.int64)
        blank = np.zeros((1, self._words()), np.uint64)
        return self._apply(self._operations[: self._starts[0]], blank)[1:]

    def step(self, level: int, states: Array) -> Array:
        return self._apply(self._operations[self._starts[level] : self._starts[level + 1]], states)

    def outcomes(self, states: Array) -> Sequence[Weight]:
        return [WORKS if word == DONE else FAILS for word in states[:, 0].tolist()]

    @abstractmethod
    def _words(self) -> int:
        """Return the length of the first state."""

    @abstractmethod
    def _apply(self, operations: Array, states: Array) -> Array:
        """Run operations on every state: once with the first one's component failed, once not."""
