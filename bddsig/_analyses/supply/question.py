"""A question about every target of a network: its input, checked, and the runs that answer it."""

import math
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from bddsig._analyses.bounds import both_ends
from bddsig._analyses.engines.choice import engine_for_targets
from bddsig._analyses.engines.elimination import Elimination, Sums
from bddsig._analyses.engines.stopping import (
    REACH,
    Goal,
    check_time_limit,
    check_tolerance,
    refine,
    warn_of_gap,
)
from bddsig._analyses.rates import RateArrays, read_rates, why_no_rates
from bddsig._network.wiring import Wiring
from bddsig._structures.components import ByComponent
from bddsig._structures.demand import flow_demand
from bddsig._structures.drawing import Drawing
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, LimitError
from bddsig._support.memory import format_bytes
from bddsig._values.probability import Probability, has_interval

__all__ = ["SupplyQuestion", "too_little_memory"]


class SupplyQuestion:
    """`works` and `fails` have the cases at their worst and then, with intervals, at their best."""

    def __init__(
        self,
        structure: Structure,
        p: Probability,
        tolerance: float,
        limit: int,
        time_limit: float | None = None,
    ) -> None:
        wiring, drawing = structure.outline(), structure.drawing
        if not wiring or not drawing:
            raise InputError("this question is for a network, and the system is not one")
        self.wiring: Wiring = wiring
        """To be connected in this is not enough, if the `structure` has an oracle."""
        self.structure, self.is_joint = structure, bool(flow_demand(structure))
        self.drawing: Drawing = drawing
        self.parts, self.limit = structure.parts, limit
        self.tolerance, self.time_limit = check_tolerance(tolerance), check_time_limit(time_limit)
        self.nodes: list[Hashable] = list(drawing.graph)
        self.targets = sorted(wiring.network.targets)

        values = ByComponent(self.parts.resolve(p))
        least, most = self.parts.chances(values if values else p, intervals=True)
        self.shape, self.cases = least.shape, len(least.works)
        if not self.cases:
            raise InputError("the arrays of probabilities are empty")
        self.works, self.fails = both_ends(least, most)
        self.has_intervals = any(map(has_interval, values.values()))
        self.no_rates = why_no_rates(self.parts, values)
        """Why there are no frequencies, if there are none."""
        self.rates: Sequence[RateArrays] = () if self.no_rates else read_rates(self.parts, values)
        self.goal = Goal(self.tolerance, polishes=True, has_derivatives=True)
        self.engine: Elimination | None = None

    @property
    def outputs(self) -> int:
        """The number of results. A flow has one for all its targets."""
        return 1 if self.is_joint else len(self.targets)

    def solve(self, *, will_sample: bool = False) -> Sums:
        """Run all the cases to the tolerance, or warn of the limit that came first.

        Where sampling is to follow, the effort is limited, and nothing is refused.
        """
        reach = REACH / 2 if will_sample and self.time_limit is None else math.inf
        is_hurried, has_ended = self.time_limit is not None, False
        self.goal = Goal(self.tolerance, 0, reach, is_hurried, polishes=True, has_derivatives=True)
        unknown = Sums(self.works, self.fails, self.outputs)

        def runs() -> Iterator[Sums]:
            nonlocal has_ended
            if will_sample:
                yield unknown
            self.engine = engine_for_targets(self.structure, self.wiring, self.limit)
            found = None
            for found in self.engine.tightening(self.works, self.fails, self.goal):
                yield found
            if found is None:
                raise too_little_memory(self.limit)
            has_ended = True

        try:
            found = refine(runs(), time_limit=self.time_limit, otherwise=lambda: unknown)
        except LimitError:
            if not will_sample:
                raise
            return unknown
        if found is not unknown and not will_sample:  # else there is a warning, or an estimate
            memory = self.limit if self.engine and self.engine.is_full else None
            warn_of_gap(found.gap, self.tolerance, memory=memory, was_late=not has_ended)
        return found

    def frequencies(self, found: Sums) -> Floats:
        """Return each target's outages in a unit of time, by case: at least, at most, counted."""
        if self.no_rates:
            raise InputError(self.no_rates)

        def at(end: int) -> Floats:
            first, targets = end * (len(self.works) - self.cases), self.outputs
            passes = (found.derivatives(first + case) for case in range(self.cases))
            rows = [self.rates[end].outages(*each, targets) for each in enumerate(passes)]
            return np.stack(rows, axis=2)

        worst = at(0)
        if not self.has_intervals:
            return worst.transpose(0, 2, 1)
        low, high = self.rates[0].between(self.rates[1], at(1)[0], worst[1])
        return np.array([low.T, high.T, low.T])


def too_little_memory(limit: int) -> LimitError:
    """Return the refusal of a network for which not even a coarse run fits."""
    return LimitError(
        f"even the coarsest bounds need more than the memory limit of {format_bytes(limit)}: "
        "raise memory_limit (--memory-limit)."
    )
