"""One order for the levels of a circuit, and the circuit's diagram on its way in that order."""

import bisect
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bddsig._diagram.building.from_dd import Nodes
from bddsig._diagram.gates.modules import TO_HIGH, TO_LOW, expand
from bddsig._diagram.gates.program import Evaluation, GateProgram
from bddsig._diagram.gates.store import TRUE
from bddsig._structures.compiler.netlist import Netlist
from bddsig._structures.compiler.subsystems import Subsystems
from bddsig._structures.compiler.variable_order import weave
from bddsig._structures.logic.circuit import Leaf
from bddsig._support.arrays import Array
from bddsig._support.progress import report

__all__ = ["OrderedBuild", "Written", "write_program"]


class Written(NamedTuple):
    """A netlist as a program: its rows, each top's operand, and where each gate's rows end."""

    rows: Array
    results: list[int]
    ends: list[int]


class OrderedBuild:
    """The `levels` that follow from a list of visits to the variables, and the `work` done in them.

    A module's levels are neighbours, and in the work the first of them stands for it.
    """

    def __init__(
        self,
        netlist: Netlist,
        visits: Sequence[int],
        components: Sequence[Hashable],
        subsystems: Subsystems,
    ) -> None:
        spelled = {node: list(netlist.spelled(node)) for node in dict.fromkeys(visits) if node}
        firsts = {node: steps[0][0] for node, steps in spelled.items()}
        rests = {steps[0][0]: [step[0] for step in steps[1:]] for steps in spelled.values()}
        self.levels = _levels([firsts[n] for n in visits if n], rests, components, subsystems)
        level_of = {leaf: level for level, leaf in enumerate(self.levels)}
        starts = {node: level_of[leaf] for node, leaf in firsts.items()}
        self._extents = np.ones(len(self.levels), np.int64)
        self._branches = np.tile([TO_LOW, TO_HIGH], (len(self.levels), 1))
        for node, steps in spelled.items():
            if len(steps) > 1:
                self._extents[starts[node]] = len(steps)
                self._branches[starts[node] :][: len(steps)] = [step[1:] for step in steps]
        rows, self._results, self._ends = write_program(netlist, starts, len(self.levels))
        self.work = Evaluation(len(self.levels), rows, self._results)

    @property
    def gates_done(self) -> int:
        """How far the work has come, in a measure that all orders share."""
        return bisect.bisect(self._ends, self.work.done)

    def results(self, limit: int) -> list[Nodes]:
        """Return the nodes of each top, once the work is finished."""
        found = map(self.work.result, self._results)
        return [expand(nodes, self._extents, self._branches, limit) for nodes in found]


def write_program(netlist: Netlist, levels: Mapping[int, int], count: int) -> Written:
    """Write the gates as conjunctions, given each variable's level and the number of levels."""
    program = GateProgram(count)
    operands = {0: TRUE} | {node: program.variable(level) for node, level in levels.items()}
    depths = {0: 0} | {node: -level for node, level in levels.items()}
    ends = []
    for done, (number, (kind, inputs, least)) in enumerate(netlist.gates.items()):
        if not done % 1024:
            report("Combining gates", 0, len(netlist.gates))
        # From the bottom up, an input that lies above the others costs only its own size.
        rising = sorted(inputs, key=lambda literal: depths[literal >> 1])
        depths[number] = depths[rising[-1] >> 1]
        given = [operands[x >> 1] ^ x & 1 for x in (inputs if kind == "if" else rising)]
        match kind:
            case "and":
                operands[number] = program.all_of(given)
            case "atleast":
                operands[number] = program.at_least(least, given)
            case "xor":
                operands[number] = program.odd(given)
            case "if":
                operands[number] = program.choice(*given)
        ends.append(len(program.rows))
    results = [operands[top >> 1] ^ top & 1 for top in netlist.tops]
    return Written(np.array(program.rows, np.int32).reshape(-1, 3), results, ends)


def _levels(
    visits: list[Leaf],
    rests: Mapping[Leaf, list[Leaf]],
    components: Sequence[Hashable],
    subsystems: Subsystems,
) -> list[Leaf]:
    """Place the components, subsystems and weights. A leaf brings the rest of its module."""
    machines = subsystems.machines
    met: list[Hashable] = []
    for leaf in visits:
        if leaf.kind != "weight":
            met += machines[leaf.system].variables[-1:] if leaf.kind == "system" else [leaf.detail]
    woven = [Leaf("component", component) for component in weave(met, subsystems.chains)]
    order = [leaf for first in woven for leaf in (first, *rests.get(first, ()))]
    used = {leaf.detail for leaf in order}
    order[:0] = [Leaf("component", component) for component in components if component not in used]
    places = {leaf: (place, 0) for place, leaf in enumerate(order)}
    for system, machine in machines.items():
        last = places[Leaf("component", machine.variables[-1])][0] if machine.variables else -1
        places[Leaf("system", system)] = (len(order) if system in subsystems.weighted else last, 1)
    weights = dict.fromkeys(leaf for leaf in visits if leaf.kind == "weight")
    return [*sorted(places, key=places.__getitem__), *weights]
