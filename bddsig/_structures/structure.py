"""What every structure offers, and all that an analysis may know of one."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from bddsig._computed.boxes import Boxes
from bddsig._computed.oracle import Oracle
from bddsig._diagram.building.build import build
from bddsig._diagram.building.machine import Machine, Replay
from bddsig._diagram.diagram import Diagram
from bddsig._diagram.passes.monotonicity import is_monotone
from bddsig._elimination.plan import Plan, plan_for_system
from bddsig._network.network import Network
from bddsig._network.wiring import Wiring
from bddsig._signature.table import Table
from bddsig._structures.components import Components
from bddsig._structures.drawing import Drawing
from bddsig._structures.task_distributions import Distributions
from bddsig._support.errors import LimitError
from bddsig._support.memory import resolve_limit

__all__ = [
    "Assumptions",
    "CompiledStructure",
    "Handle",
    "StateFunction",
    "Structure",
    "Tasks",
    "structure_of",
]

Assumptions: TypeAlias = Sequence[tuple[str, str]]
"""What was taken to fail, and what "works" means, as pairs of a heading and a sentence."""

StateFunction: TypeAlias = Callable[[frozenset[Hashable]], object]
"""From the working components to a bool, a probability or a (lower, upper) pair."""


class Structure(ABC):
    """A structure function over components that work or fail.

    A kind of structure needs only a `machine`. The other members are further forms that some
    kinds have, and that let an analysis take a shorter way; by default there are none.
    """

    network: Network | None = None
    """The same function as a connectivity problem."""

    drawing: Drawing | None = None
    """The user's graph."""

    oracle: Oracle | None = None
    """The same function one state at a time, if it is monotone and that is how it is given."""

    is_enumerated = False
    """Whether its diagram comes from trying every state."""

    tasks: "Tasks | None" = None
    """The tasks, if the function is a mix of them."""

    def __init__(
        self, parts: Components, *, monotone: bool | None = None, assumptions: Assumptions = ()
    ) -> None:
        self.parts = parts
        self.assumptions = tuple(assumptions)
        self.monotone = monotone
        """Whether a repair never makes it worse, if that is known yet."""
        self.compiled: Diagram | None = None
        """The diagram, once it is built."""
        self.eliminated = 0.0
        """The seconds, by forecast, that elimination has taken in the place of the diagram."""

    @property
    def components(self) -> tuple[Hashable, ...]:
        """Everything that can fail."""
        return tuple(self.parts.types)

    @abstractmethod
    def machine(self, limit: int) -> Machine:
        """Return the function as a machine with a level for every component."""

    def sweep(self) -> Machine | None:
        """Return the machine if that takes no compiling, and comes with a forecast."""
        return None

    def wiring(self) -> Wiring | None:
        """Return the function as a network, whose parts may depend on several components."""
        return None

    def outline(self) -> Wiring | None:
        """Return the network to draw. Unless that is the `wiring`, connected is not enough."""
        return self.oracle.outline if self.oracle else self.wiring()

    @functools.cached_property
    def boxes(self) -> Boxes:
        """All that has been learnt from the `oracle`."""
        assert self.oracle
        return Boxes(self.oracle, len(self.parts.types))

    def with_target(self, node: int) -> "Structure":
        """Return a network's structure with just this one of its targets."""
        raise NotImplementedError

    @property
    def demand(self) -> Mapping[int, Fraction] | None:
        """By target, if the function is the share of a network's demand that is served."""
        return self.drawing.network.demand if self.drawing else None

    @functools.cached_property
    def customers(self) -> "Tasks | None":
        """A served share as a mix, with a task for each target."""
        if not self.demand or (self.oracle and self.oracle.rule.is_joint):
            return None
        total = sum(self.demand.values())
        shares = Distributions([(size / total, size / total) for size in self.demand.values()])
        return Tasks({node: self.with_target(node) for node in self.demand}, shares, False)

    def state_function(self) -> StateFunction | None:
        """Return the function for one state at a time, if that needs no diagram."""
        return functools.partial(self.oracle.value, self.components) if self.oracle else None

    @property
    def has_tables(self) -> bool:
        """Whether the function depends only on how many of each type work."""
        return False

    def table(self, end: int, *, exact: bool) -> Table:
        """Return one end of the function by those numbers, if it `has_tables`."""
        raise NotImplementedError

    def diagram(self, limit: int | None = None) -> Diagram:
        """Return the diagram, which is built at the first call and kept."""
        if self.compiled is None:
            self.compiled = self._compile(resolve_limit(limit))
        return self.compiled

    def diagram_within(self, max_width: int, limit: int) -> Diagram | None:
        """Return the diagram if it is no wider than this, and fits the limit."""
        if self.compiled is None:
            machine = self.machine(limit)
            try:
                self.compiled = build(machine, limit, max_width)
            except LimitError:
                return None
        return self.compiled if self.compiled.widths.max() <= max_width else None

    def enclosing_machines(
        self, works: Mapping[Hashable, float], max_width: int, limit: int
    ) -> tuple[Machine, Machine]:
        """Return a machine below the function and one above it, for diagrams of this width.

        They are its own, unless that would take far longer to make. `works` says what is likely.
        """
        machine = self.machine(limit)
        return machine, machine

    @functools.cached_property
    def plan(self) -> Plan | None:
        """How elimination finds whether the system works, if it is a network that allows that."""
        wiring = self.wiring()
        try:
            return wiring and plan_for_system(wiring)
        except LimitError:
            return None

    def is_monotone(self) -> bool:
        """Return `monotone`, finding it out if need be."""
        if self.monotone is None:
            self.monotone = self._check_monotone()
        return self.monotone

    def _compile(self, limit: int) -> Diagram:
        return build(self.machine(limit), limit)

    def _check_monotone(self) -> bool:
        return is_monotone(self.diagram(), resolve_limit(None))


@dataclass(frozen=True)
class Tasks:
    """Tasks of which one comes next. If `statewise`, its distribution may depend on the state."""

    by_name: dict[Hashable, Structure]
    distributions: Distributions
    statewise: bool

    @functools.cached_property
    def possible(self) -> list[Structure]:
        """The tasks that can have some mass, in the order of the distributions' arrays."""
        every = list(self.by_name.values())
        return [every[task] for task in self.distributions.possible]

    @functools.cached_property
    def has_choice(self) -> bool:
        """Whether this mix, or one inside it, allows more than one distribution."""
        inner = (task.tasks.has_choice for task in self.possible if task.tasks)
        return not self.distributions.is_precise or any(inner)


class CompiledStructure(Structure):
    """A structure whose diagram is at hand."""

    def __init__(
        self, parts: Components, diagram: Diagram, *, monotone: bool | None = None
    ) -> None:
        super().__init__(parts, monotone=monotone)
        self.compiled = diagram

    def machine(self, limit: int) -> Machine:
        return Replay(self.diagram())


class Handle:
    """What users hold in place of a structure, and give where a larger one takes it as a part."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure


def structure_of(handle: Handle) -> Structure:
    """Return the structure behind a system."""
    return handle._structure
