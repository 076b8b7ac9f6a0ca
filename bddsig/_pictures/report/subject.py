"""What the report is about, and what its sections share."""

import functools
import math
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bddsig._analyses.engines.choice import is_quick
from bddsig._analyses.engines.outlook import diagram_seconds
from bddsig._analyses.engines.stopping import DEFAULT_TOLERANCE
from bddsig._analyses.rates import why_no_rates
from bddsig._pictures.report.page import Name, Part
from bddsig._pictures.scene import Scene
from bddsig._structures.components import ByComponent
from bddsig._structures.structure import structure_of
from bddsig._support.errors import BddsigError, InputError, LimitError
from bddsig._support.units import HOURS_A_YEAR
from bddsig._system.system import System
from bddsig._values.probability import Bounds, Probability
from bddsig._values.repair import Repair
from bddsig._values.rounding import figure_text, hours_text

__all__ = [
    "ROWS",
    "Subject",
    "Weights",
    "amount_text",
    "attempt",
    "more",
    "percent",
    "product",
]

ROWS = 10
_TOO_LARGE = "that does not fit the memory limit"
_PATIENCE = 60  # seconds


class Weights(NamedTuple):
    """The node attributes that hold the targets' demand and their numbers of customers."""

    demand: str | None = None
    unit: str | None = None
    customers: str | None = None


class Subject:
    """A system with its probabilities, and the limits on the work."""

    def __init__(
        self,
        system: System,
        p: Probability,
        weights: Weights,
        *,
        limit: int,
        tolerance: float | None,
        max_width: int | None,
        in_years: bool,
    ) -> None:
        self.system, self.weights, self.limit = system, weights, limit
        self.tolerance, self.max_width, self.in_years = tolerance, max_width, in_years
        self.gap = DEFAULT_TOLERANCE if tolerance is None else tolerance
        self.seconds = _PATIENCE if tolerance is None else None
        """For a large network: the gap to aim at, and the time to spend on that."""
        self.structure = structure = structure_of(system)
        parts, self.wiring = structure.parts, structure.drawing and structure.wiring()
        self.has_p = p is not None or bool(parts.probabilities) or not system.components
        self.p = ByComponent(parts.resolve(p if self.has_p else 0.5))
        least, most = parts.chances(self.p, intervals=True)
        if least.shape:
            raise InputError("a report takes one probability or interval for each component")
        self.fails = np.array([most.fails[0], least.fails[0]])
        """The components' least and greatest chances of failing: without any given, one half."""
        self.is_in_time = any(isinstance(value, Repair) for value in self.p.values())
        """Whether a probability is a share of the time."""
        self.no_rates = why_no_rates(parts, self.p)
        self.is_refused = False
        """Whether the diagram has passed the memory limit."""

    @functools.cached_property
    def scene(self) -> Scene | None:
        """The network as it is drawn, if the system is one."""
        drawing = self.structure.drawing
        return Scene(drawing.graph, self.wiring) if drawing and self.wiring else None

    @property
    def obstacle(self) -> str:
        """Why the diagram is not to be built, if it is not."""
        if self.max_width is not None:
            return f"its width was limited to {self.max_width:,}"
        return _TOO_LARGE if self.is_refused else self._forecast

    def need_diagram(self) -> None:
        """Compile the diagram, unless that is known to be too much."""
        if self.obstacle:
            raise LimitError(f"this needs the whole diagram, and {self.obstacle}")
        try:
            self.structure.diagram(self.limit)
        except LimitError:
            self.is_refused = True
            raise

    def name(self, components: Iterable[int]) -> Name:
        """Name one component or several, which are given by their positions."""
        components, parts = list(components), self.structure.parts
        members = self.scene.members if self.scene else {}
        return Name(
            " + ".join(sorted(parts.name(self._keys[c]) for c in components)),
            [element for c in components for element in members.get(c, ())],
        )

    def chance(self, components: Iterable[int]) -> Bounds:
        """Return the chance that all these components have failed."""
        return Bounds(*self.fails[:, list(components)].prod(axis=1).tolist())

    def risk_text(self, chance: Bounds) -> str:
        """Write a chance of being down: as a time in a year, if it comes from rates."""
        return hours_text(chance, HOURS_A_YEAR) if self.is_in_time else figure_text(chance)

    @property
    def per_time(self) -> str:
        """The unit of a frequency."""
        return "a year" if self.in_years else "in a unit of time"

    @functools.cached_property
    def _keys(self) -> tuple[Hashable, ...]:
        return self.system.components

    @functools.cached_property
    def _forecast(self) -> str:
        if not self.wiring or is_quick(self.structure, self.limit):
            return ""
        seconds = diagram_seconds(self.structure, self.limit)
        return _TOO_LARGE if seconds == math.inf else "that would take long" * (seconds > _PATIENCE)


@contextmanager
def attempt(part: Part, what: str, excuse: type[BddsigError] = BddsigError) -> Iterator[None]:
    """Say why something is left out, if it cannot be made."""
    try:
        yield
    except excuse as error:
        part.text(f"Left out, {what}: {str(error).rstrip('.')}.", "omitted")


def more(part: Part, count: int, what: str) -> None:
    """Say how many rows a table lacks."""
    if count > 0:
        part.text(f"Further {what}, not listed: {Decimal(count):,}.", "aside")


def amount_text(demand: float, unit: str | None) -> str:
    """Write a demand."""
    return f"{figure_text(demand)} {unit or ''}".strip()


def percent(share: float | Bounds) -> str:
    """Write a share."""
    return figure_text(share, 100) + "%"


def product(first: Bounds, second: Bounds) -> Bounds:
    """Return bounds on the product of two numbers, of which the second is not negative."""
    return Bounds(min(first.lower * x for x in second), max(first.upper * x for x in second))
