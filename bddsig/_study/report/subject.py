"""What the report is about, and what its sections share."""

import functools
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np

from bddsig._analyses.engines.choice import AN_ASIDE, PATIENCE, TOO_LARGE, obstacle
from bddsig._analyses.engines.stopping import DEFAULT_TOLERANCE, check_tolerance
from bddsig._analyses.rates import why_no_rates
from bddsig._pictures.scene import Scene
from bddsig._structures.components import ByComponent
from bddsig._structures.structure import structure_of
from bddsig._study.findings import Findings, following
from bddsig._study.isolation.setting import Setting, isolation_of
from bddsig._study.options.declaring import filled, keywords
from bddsig._study.options.questions import QUESTIONS, ReportOptions
from bddsig._study.problem import Problem
from bddsig._study.report.page import Name, Part
from bddsig._study.targets import weights_of
from bddsig._support.errors import BddsigError, InputError, LimitError, hearing, readvised
from bddsig._support.memory import resolve_limit
from bddsig._support.units import HOURS_A_YEAR
from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text, hours_text

__all__ = [
    "ROWS",
    "Subject",
    "amount_text",
    "attempt",
    "more",
    "product",
]

ROWS = 10
_Found = TypeVar("_Found")


class Subject:
    """A system with its probabilities, and the limits on the work."""

    def __init__(self, problem: Problem, asked: ReportOptions) -> None:
        self._problem, self._asked, given = problem, asked, problem.valuation(asked.values)
        self.system, self.weights = problem.system, weights_of(problem, asked.weights)
        self.limit, self.in_years = resolve_limit(asked.limits.memory), given.in_years
        self.tolerance, self.max_width = asked.tolerance, asked.max_width
        self.gap = (
            DEFAULT_TOLERANCE if asked.tolerance is None else check_tolerance(asked.tolerance)
        )
        self.seconds = PATIENCE if asked.tolerance is None else None
        """For a large network: the gap to aim at, and the time to spend on that."""
        self.structure = structure = structure_of(self.system)
        parts, self.wiring = structure.parts, structure.drawing and structure.wiring()
        self.outline = structure.drawing and structure.outline()
        """The network to draw. Only with a `wiring` is it enough to be connected."""
        self.is_flow, self.traffic = problem.is_flow, asked.traffic
        self.has_p = given.is_known or not parts.types
        self.p = given.p if self.has_p else ByComponent(parts.resolve(0.5))
        least, most = parts.chances(self.p, intervals=True)
        self.fails = np.array([most.fails[0], least.fails[0]])
        """The components' least and greatest chances of failing: without any given, one half."""
        self.is_in_time = self.has_p and given.has_rates
        """Whether a probability is a share of the time."""
        self.no_rates = why_no_rates(parts, self.p)
        self.is_refused = False
        """Whether the diagram has passed the memory limit."""
        own = isolation_of(problem, asked.isolation)
        self.setting = Setting(problem, own, self.weights) if own else None
        if own and (self.max_width is not None or not self.has_p):
            raise InputError(
                "valves, switching, tanks and long outages need rates or probabilities, and go "
                "with no --max-width"
            )

    def ask(
        self, name: str, answer: Callable[[Findings, Problem, Any], _Found], **options: Any
    ) -> tuple[Findings, _Found]:
        """Put another of the study's questions, with the report's values and these options."""
        asked: Any = filled(QUESTIONS[name], {"memory_limit": self.limit, **options})
        own = vars(self._asked)
        asked = replace(
            asked, **{key: own[key] for key in ("values", "weights") if key in vars(asked)}
        )
        with following(None), hearing() as warnings:
            out = Findings(warnings)
            return out, answer(out, self._problem, asked)

    @functools.cached_property
    def scene(self) -> Scene | None:
        """The network as it is drawn, if the system is one."""
        drawing = self.structure.drawing
        return Scene(drawing.graph, self.outline) if drawing and self.outline else None

    @property
    def obstacle(self) -> str:
        """Why the diagram is not to be built, if it is not."""
        if self.max_width is not None:
            return f"its width was limited to {self.max_width:,}"
        return TOO_LARGE if self.is_refused else self._forecast

    @property
    def affords_asides(self) -> bool:
        """Whether the diagram is worth building for what the answer does not need."""
        return not obstacle(self.structure, self.limit, AN_ASIDE)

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
    def who(self) -> str:
        """What a target is called. One that has a demand stands for customers."""
        if self.weights.customers is not None:
            return "customer site"
        return "customer" if self.weights.demand is not None or self.setting else "target"

    @property
    def weight_name(self) -> str:
        """What the targets' weight is called: as its attribute is, if that is a plain word."""
        key, _, customers = self.weights
        if isinstance(key, str) and key.isalpha() and key.islower() and len(key) > 3:
            return key
        return "customers" if key == customers else "demand"

    @property
    def per_time(self) -> str:
        """The unit of a frequency."""
        return "a year" if self.in_years else "in a unit of time"

    @functools.cached_property
    def _keys(self) -> tuple[Hashable, ...]:
        return self.system.components

    @functools.cached_property
    def _forecast(self) -> str:
        return obstacle(self.structure, self.limit)


@contextmanager
def attempt(part: Part, what: str, excuse: type[BddsigError] = BddsigError) -> Iterator[None]:
    """Say why something is left out, if it cannot be made."""
    try:
        yield
    except excuse as error:
        if isinstance(error, LimitError):
            error = readvised(error, among=keywords(ReportOptions))
        part.text(f"Left out, {what}: {str(error).rstrip('.')}.", "omitted")


def more(part: Part, count: int, what: str) -> None:
    """Say how many rows a table lacks."""
    if count > 0:
        part.text(f"Further {what}, not listed: {Decimal(count):,}.", "aside")


def amount_text(demand: float, unit: str | None) -> str:
    """Write a demand."""
    return f"{figure_text(demand)} {unit or ''}".strip()


def product(first: Bounds, second: Bounds) -> Bounds:
    """Return bounds on the product of two numbers, of which the second is not negative."""
    return Bounds(min(first.lower * x for x in second), max(first.upper * x for x in second))
