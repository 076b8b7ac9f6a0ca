"""A question about every target of a network: its input, checked, and the runs that answer it."""

import functools
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from bddsig._analyses.engines import check_tolerance
from bddsig._analyses.rates import RateArrays, read_rates, why_no_rates
from bddsig._analyses.refinement import check_time_limit, refine
from bddsig._analyses.supply.figures import Case, Figures, tightening, unknown_figures
from bddsig._elimination.plan import Plan, plan_for_each
from bddsig._network.wiring import Wiring
from bddsig._structures.components import ByComponent
from bddsig._structures.drawing import Drawing
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, warn
from bddsig._support.memory import format_bytes
from bddsig._values.probability import Probability, has_interval

__all__ = ["DEFAULT_TOLERANCE", "SupplyQuestion"]

DEFAULT_TOLERANCE = 1e-9


class SupplyQuestion:
    """`cases` are the components at their worst and then, if there are intervals, at their best."""

    def __init__(
        self,
        structure: Structure,
        p: Probability,
        tolerance: float,
        limit: int,
        time_limit: float | None = None,
    ) -> None:
        wiring, drawing = structure.wiring(), structure.drawing
        if not wiring or not drawing:
            raise InputError("this question is for a network, and the system is not one")
        self.wiring: Wiring = wiring
        self.drawing: Drawing = drawing
        self.parts, self.limit = structure.parts, limit
        self.tolerance, self.time_limit = check_tolerance(tolerance), check_time_limit(time_limit)
        self.nodes: list[Hashable] = list(drawing.graph)
        self.targets = sorted(wiring.network.targets)

        values = ByComponent(self.parts.resolve(p))
        ends = self.parts.chances(values, intervals=True)
        if ends[0].shape:
            raise InputError("this takes one probability or interval for each component, no arrays")
        self.has_intervals = any(map(has_interval, values.values()))
        self.no_rates = why_no_rates(self.parts, values)
        """Why there are no frequencies, if there are none."""
        self.rates: Sequence[RateArrays] = () if self.no_rates else read_rates(self.parts, values)
        flows = [rates.flows[0] for rates in self.rates] or [None, None]
        self.cases = [
            Case(ends[end].works[0], ends[end].fails[0], flows[end])
            for end in range(1 + self.has_intervals)
        ]

    @functools.cached_property
    def plan(self) -> Plan:
        """The plan for the network as it is."""
        return plan_for_each(self.wiring)

    def figures(self, cases: Sequence[Case]) -> list[Figures]:
        """Run some cases to the tolerance, or warn of the limit that came first."""
        is_hurried, has_ended = self.time_limit is not None, False

        def runs() -> Iterator[list[Figures]]:
            nonlocal has_ended
            yield from tightening(
                self.plan, self.targets, cases, self.limit, self.tolerance, is_hurried=is_hurried
            )
            has_ended = True

        unknown = [unknown_figures(len(self.targets), len(self.parts.types))] * len(cases)
        found = refine(runs(), time_limit=self.time_limit, otherwise=lambda: unknown)
        if found is not unknown:  # of which there is a warning already
            self.check_gap(max(figures.gap for figures in found), was_late=not has_ended)
        return found

    def check_gap(self, gap: float, *, was_late: bool = False) -> None:
        """Warn if a limit has left a gap wider than the tolerance."""
        if gap > self.tolerance:
            limit = "time limit" if was_late else f"memory limit of {format_bytes(self.limit)}"
            warn(
                f"the {limit} stopped the work at a gap of {gap:.2g}, which is wider than the "
                f"tolerance of {self.tolerance:g}; the bounds still hold"
            )

    def frequencies(self, ends: Sequence[Figures]) -> tuple[Floats, Floats]:
        """Return bounds on each target's outages in a unit of time."""
        if self.no_rates:
            raise InputError(self.no_rates)
        worst, best = self.rates
        low, high = ends[-1].frequency, np.maximum(ends[0].frequency, 0)
        if not all(figures.is_exact for figures in ends):
            low = low - best.margins(0, ends[-1].skipped)[0]
            high = high + worst.margins(0, ends[0].skipped)[1]
        return worst.between(best, low, high)
