"""What the two fault-tree formats have in common, and how that becomes a system."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from bddsig._formats.source import Source
from bddsig._formats.values import read_number
from bddsig._signature.probability import Probability, exact_fraction
from bddsig._structures.components import Components
from bddsig._structures.logic.gates import Operands
from bddsig._structures.logic.reading import DEFAULT_TYPE
from bddsig._structures.logic.trees import FaultTree, TreeGate
from bddsig._support.errors import InputError, listing, suggestion
from bddsig._system.system import System

__all__ = ["Event", "TreeFile", "TreeModel", "exponential"]


class TreeFile(NamedTuple):
    """A fault tree from a file. The counts and rates are those under its top event."""

    system: System
    rates: dict[str, float]
    """The failure rate of each basic event that has one."""
    format: str
    top: str
    gates: int
    events: int
    inputs: int


class Event(NamedTuple):
    """A basic event, with its probability of occurring, its failure rate, or neither."""

    probability: Fraction | None = None
    rate: float | None = None


@dataclass
class TreeModel:
    """The definitions of a file. A gate without a name of its own has a tuple for one."""

    source: Source
    format: str
    top: str | None = None
    gates: dict[Hashable, TreeGate] = field(default_factory=dict)
    events: dict[Hashable, Event] = field(default_factory=dict)
    houses: set[Hashable] = field(default_factory=set)
    """The gates that stand for constant events."""
    lines: dict[Hashable, int] = field(default_factory=dict)

    def declare(self, name: str, line: int) -> None:
        """Note where a gate or an event is defined."""
        if name in self.lines:
            raise self.source.error(
                f"{name!r} is defined already, on line {self.lines[name]}", line
            )
        self.lines[name] = line

    def number(self, text: str, what: str, line: int) -> Fraction:
        """Return a number as the decimal that it is written as."""
        value = read_number(text)
        if value is None or not abs(value) < 1e300:
            raise self.source.error(f"{what} must be a number, such as 0.01, not {text!r}", line)
        return exact_fraction(value)

    def add_event(self, name: str, event: Event) -> None:
        """Check and keep a basic event that has been declared."""
        if event.probability is not None and not 0 <= event.probability <= 1:
            problem = f"probability of {name!r} must be in [0, 1], not {float(event.probability):g}"
        elif event.rate is not None and event.rate < 0:
            problem = f"failure rate of {name!r} must not be negative, but is {event.rate:g}"
        else:
            self.events[name] = event
            return
        raise self.source.error(f"the {problem}", self.lines[name])

    def assemble(self, mission_time: float | None, top: str | None) -> TreeFile:
        """Return the tree under `top`, or else under the file's own top event."""
        for name, gate in self.gates.items():
            for inner in gate.inputs:
                if inner not in self.gates and inner not in self.events:
                    hint = suggestion(inner, [key for key in self.lines if isinstance(key, str)])
                    raise self.source.error(f"{inner!r} is not defined{hint}", self.lines[name])
        idle = self.houses - {inner for gate in self.gates.values() for inner in gate.inputs}
        tree = FaultTree(
            {name: gate for name, gate in self.gates.items() if name not in idle},
            self.top if top is None else top,
            lambda message, name: self.source.error(message, self.lines.get(name)),
        )
        events = {name: self.events[name] for name in tree.events}
        rates = {str(name): event.rate for name, event in events.items() if event.rate is not None}
        system = System(
            tree.structure(_components(events, mission_time), Operands(tree.events, None))
        )
        if rates and mission_time is not None:
            system.assumptions += (("Mission time", f"{mission_time:.15g}, with no repair"),)
        elif mission_time is not None:
            self.source.warn("the mission time is not used, since no basic event depends on it")
        gates = [gate for name, gate in tree.gates.items() if name not in self.houses]
        inputs = sum(len(gate.inputs) for gate in gates)
        return TreeFile(system, rates, self.format, str(tree.top), len(gates), len(events), inputs)


def exponential(exposure: float) -> Fraction:
    """Return 1 - exp(-exposure), keeping the digits of both it and its complement."""
    if exposure < 1:
        return Fraction(-math.expm1(-exposure))
    return 1 - Fraction(math.exp(-exposure))


@dataclass(frozen=True)
class _Untimed(Components):
    """Components of which some have a failure rate, but no time to fail in."""

    rated: tuple[Hashable, ...] = ()

    def assign(self, p: Probability) -> dict[Hashable, Any]:
        if p is None:
            raise InputError(
                f"the basic events {listing(self.rated, most=3)} have failure rates, not "
                "probabilities: load the tree with a mission_time (--mission-time), or give p, the "
                "probability of working, as one number or by type"
            )
        return super().assign(p)


def _components(events: dict[Hashable, Event], mission_time: float | None) -> Components:
    types: dict[Hashable, Hashable] = {}
    own = {}
    for name, (probability, rate) in events.items():
        types[name] = DEFAULT_TYPE
        if rate is not None:
            types[name] = f"rate_{rate!r}".removesuffix(".0")
            probability = None if mission_time is None else exponential(rate * mission_time)
        elif probability is not None:
            types[name] = f"q_{float(probability)!r}".removesuffix(".0")
        if probability is not None:
            own[name] = 1 - probability
    rated = tuple(name for name in events if name not in own and events[name].rate is not None)
    return _Untimed(types, own, rated=rated) if rated else Components(types, own)
