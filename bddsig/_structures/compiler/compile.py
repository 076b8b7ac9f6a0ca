"""Compile circuits into machines over one order.

A subsystem such as a network is one variable of the circuit, placed right after its last component.
Its own machine runs beside the circuit's to give it its value.
"""

import functools
import math
from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np

from bddsig._diagram.building.from_dd import NodeMachine, Nodes
from bddsig._diagram.building.machine import Machine
from bddsig._diagram.building.product import Substitution
from bddsig._diagram.gates.trimming import enclosure
from bddsig._structures.compiler.netlist import Netlist
from bddsig._structures.compiler.ordered_build import OrderedBuild, Written, write_program
from bddsig._structures.compiler.portfolio import Contender, Portfolio
from bddsig._structures.compiler.subsystems import Subsystems
from bddsig._structures.compiler.variable_order import (
    by_influence,
    depth_first,
    drawn_together,
    influence_cost,
)
from bddsig._structures.logic.circuit import Gate, Leaf, flatten
from bddsig._support.errors import LimitError
from bddsig._support.memory import format_bytes

__all__ = ["Compilation", "compile_circuits"]

_HEAD_START = 20_000  # steps of the first order
_STEPS_AN_INPUT = 40  # that a build costs to set up
_INFLUENCE_A_STEP = 30
_STEPS_BEFORE_BOUNDS = 2_000_000
_FAVOUR = 4  # the steps towards the exact diagram, for each that bounds take
_STEPS_A_ROW = 100  # that bounds take beside their own
_NODES_A_WIDTH = 16
_FEWEST_NODES = 256  # bounds with fewer take nearly as long


def compile_circuits(
    roots: Sequence[Gate], components: Sequence[Hashable], limit: int, *, lazy: bool = False
) -> list[Machine]:
    """Return a machine for each root. All read all the components, in the same order."""
    return Compilation(roots, components, limit, lazy=lazy).machines(limit)


class Compilation:
    """Circuits on their way to machines. After an exception it cannot go on.

    With `lazy`, the subsystems are not compiled if they need not be.
    """

    def __init__(
        self, roots: Sequence[Gate], components: Sequence[Hashable], limit: int, *, lazy: bool
    ) -> None:
        self._rows, self._tops = rows, tops = flatten(roots)
        systems = [row.leaf.system for row in rows if row.leaf and row.kind == "system"]
        self._subsystems = Subsystems(systems, limit, lazy=lazy)
        netlist = Netlist(rows, tops, self._subsystems.chains)
        self._race: Portfolio | None = Portfolio(
            _entries(netlist, components, self._subsystems), len(netlist.gates)
        )
        self._machines: list[Machine] = []
        self._allowed = _STEPS_BEFORE_BOUNDS
        self._last: tuple[int, Mapping[Hashable, float], tuple[Machine, Machine]] | None = None

    @property
    def can_go_on(self) -> bool:
        """Whether it serves for the exact diagram as well as a new one."""
        return not self._subsystems.machines and not (self._race and self._race.is_lost)

    def machines(self, limit: int) -> list[Machine]:
        """Finish the work, and return a machine for each root."""
        if not self._finish(math.inf, limit):
            raise LimitError(
                f"combining the gates would pass the memory limit of {format_bytes(limit)}",
                *("max_width", "time_limit", "samples", "memory_limit"),
            )
        return self._machines

    def is_at_hand(self, limit: int) -> bool:
        """Work in step with the bounds so far, and return whether the machines should be used.

        Only a circuit of components alone has other bounds than those from its machine.
        """
        if any(row.kind in ("system", "weight") for row in self._rows):
            return True
        try:
            return self._finish(self._allowed, limit // 2)  # the bounds take the other half
        except LimitError:
            return False

    def enclosing(
        self, works: Mapping[Hashable, float], max_width: int, limit: int
    ) -> tuple[Machine, Machine]:
        """Return a machine below the first root, and one above it."""
        if self.is_at_hand(limit):
            return self.machines(limit)[0], self.machines(limit)[0]
        most = max(_NODES_A_WIDTH * max_width, _FEWEST_NODES)
        if self._last is None or self._last[:2] != (most, works):
            levels, (rows, (result, *_), _) = self._for_bounds
            chances = np.array([works[leaf.detail] for leaf in levels])
            lower, upper, steps = enclosure(rows, result, chances, most, limit)
            self._allowed += _FAVOUR * (steps + _STEPS_A_ROW * len(rows))
            self._last = most, works, (self._machine(lower, levels), self._machine(upper, levels))
        return self._last[2]

    @property
    def _for_bounds(self) -> tuple[list[Leaf], Written]:
        assert self._race
        levels, netlist = self._race.levels, self._without_modules
        level_of = {leaf: level for level, leaf in enumerate(levels)}
        starts = {node: level_of[leaf] for node, leaf in netlist.leaves.items()}
        return levels, write_program(netlist, starts, len(levels))

    @functools.cached_property
    def _without_modules(self) -> Netlist:
        return Netlist(self._rows, self._tops, modules=False)

    def _finish(self, until: float, limit: int) -> bool:
        if self._race:
            self._race.advance(until, limit)
            winner, self._race.winner = self._race.winner, None
            if winner:
                self._machines = [self._machine(n, winner.levels) for n in winner.results(limit)]
                self._race = self._last = None
        return self._race is None

    def _machine(self, nodes: Nodes, levels: list[Leaf]) -> Machine:
        subsystems = self._subsystems
        support = set(nodes.support) if subsystems.machines else ()
        read: dict[int, Hashable] = {}
        inner = []
        for index, leaf in enumerate(levels):
            if leaf.kind == "component":
                read[index] = leaf.detail
            elif leaf.kind == "system" and index in support:
                read[index] = subsystems.machines[leaf.system]
                inner.append(leaf.system)
        weights = {index: leaf.weight for index, leaf in enumerate(levels) if leaf.kind == "weight"}
        outer = NodeMachine(nodes, list(read.values()), list(read), weights)
        return Substitution(outer, len(subsystems.weighted.intersection(inner))) if inner else outer


def _entries(
    netlist: Netlist, components: Sequence[Hashable], subsystems: Subsystems
) -> list[Contender]:
    gates = {number: [x >> 1 for x in gate.inputs] for number, gate in netlist.gates.items()}
    tops = [top >> 1 for top in netlist.tops]
    placed = {
        node
        for node, leaf in netlist.leaves.items()
        if leaf.kind == "component" and leaf.detail in subsystems.chains
    }

    def entry(order: Callable[[], list[int]], cost: int) -> Contender:
        return Contender(lambda: OrderedBuild(netlist, order(), components, subsystems), cost)

    entries = [entry(lambda: depth_first(gates, tops, placed), 0)]
    if not subsystems.chains:  # or else they settle most of the order
        cost = _HEAD_START + _STEPS_AN_INPUT * sum(map(len, gates.values()))
        entries += [
            entry(
                lambda: by_influence(gates, tops), cost + influence_cost(gates) // _INFLUENCE_A_STEP
            ),
            entry(lambda: drawn_together(gates, tops), 2 * cost),
            entry(lambda: depth_first(gates, tops, large_first=True), 3 * cost),
        ]
    return entries
