"""How much each component, or each type, matters to whether a system works."""

import functools

import numpy as np

from bddsig._analyses.bounds import both_ends
from bddsig._analyses.engines.choice import (
    advising,
    is_computed,
    obstacle,
    plan_for_importance,
    sums_for_derivatives,
)
from bddsig._analyses.engines.stopping import warn_of_gap
from bddsig._analyses.importance.from_circuit import CircuitMeasures
from bddsig._analyses.importance.from_diagram import Measuring
from bddsig._analyses.importance.measures import MEASURES, Measures
from bddsig._analyses.importance.result import Importance
from bddsig._analyses.mixture import Mixture
from bddsig._structures.components import Components
from bddsig._structures.structure import Structure
from bddsig._support.errors import EnclosureWarning, warn
from bddsig._values.probability import Probability

__all__ = ["importance"]


def importance(
    structure: Structure, p: Probability, limit: int, tolerance: float = 0
) -> Importance:
    """Return the importance measures of every component."""
    parts = structure.parts
    chances = parts.chances(p, intervals=True)
    has_intervals = parts.has_intervals(p)
    plan = plan_for_importance(structure, limit, tolerance, has_intervals)
    if plan or (tolerance and is_computed(structure, limit)):
        cases = both_ends(*chances)
        engine, goal, sums = sums_for_derivatives(structure, plan, *cases, limit, tolerance)
        if sums and (tolerance or sums.is_exact.all() or obstacle(structure, limit)):
            warn_of_gap(sums.gap * (not sums.meets(goal).all()), tolerance, memory=limit)
            found = CircuitMeasures(parts, engine, goal, sums, np.ones(1), chances[0].shape)
            return Importance(found.measures(has_intervals))
    with advising(structure):
        mixture = Mixture(structure, limit)
    # Structural importance is Birnbaum's at one half, which goes along as a last case.
    half = np.full((1, len(parts.types)), 0.5)
    least, most = ((np.vstack([end.works, half]), np.vstack([end.fails, half])) for end in chances)
    measuring = Measuring(mixture, least, most, limit)
    as_bounds = has_intervals or not mixture.is_precise
    # A mix's diagram forgets that one distribution of tasks serves all states, and says so.
    is_whole = mixture.is_precise or not structure.tasks
    return Importance(_measures(parts, measuring, chances[0].shape, as_bounds, is_whole, False))


def _measures(
    parts: Components,
    measuring: Measuring,
    shape: tuple[int, ...],
    as_bounds: bool,
    is_whole: bool,
    of_types: bool,
) -> Measures:
    *ends, is_sharp = measuring.ends(parts.groups if of_types else None)
    if not is_sharp:
        warn("the bounds on importance are an enclosure, and may not be sharp", EnclosureWarning)
    table = np.array(ends).swapaxes(0, 1)  # by measure, end, case and key
    structural = np.broadcast_to(table[0, :, -1:], table[0, :, :-1].shape)
    values = dict(zip(MEASURES, [*table[:, :, :-1], structural], strict=True))
    by_type = functools.partial(_measures, parts, measuring, shape, as_bounds, is_whole, True)
    return Measures(parts, of_types, values, shape, as_bounds, is_sharp and is_whole, by_type)
