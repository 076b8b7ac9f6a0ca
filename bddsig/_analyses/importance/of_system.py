"""How much each component, or each type, matters to whether a system works."""

import functools
from collections.abc import Hashable

import numpy as np

from bddsig._analyses.importance.from_diagram import measure
from bddsig._analyses.importance.measures import MEASURES, Measures
from bddsig._analyses.importance.result import Importance
from bddsig._signature.probability import Chances, Probability
from bddsig._structures.structure import Structure
from bddsig._support.errors import EnclosureWarning, warn

__all__ = ["importance"]


def importance(structure: Structure, p: Probability, limit: int) -> Importance:
    """Return the importance measures of every component."""
    chances = structure.parts.chances(p, intervals=True)
    as_bounds = structure.parts.has_intervals(p) or not structure.diagram(limit).is_precise
    return Importance(_measures(structure, chances, limit, as_bounds, of_types=False))


def _measures(
    structure: Structure,
    chances: tuple[Chances, Chances],
    limit: int,
    as_bounds: bool,
    *,
    of_types: bool,
) -> Measures:
    parts, diagram = structure.parts, structure.diagram(limit)
    groups: dict[Hashable, list[int]] = {k: [] for k in (parts.labels if of_types else parts.types)}
    for level, component in enumerate(diagram.variables):
        groups[parts.types[component] if of_types else component].append(level)

    # Structural importance is Birnbaum's at one half, which goes along as a last case.
    half = np.full((1, len(diagram.variables)), 0.5)
    least, most = (
        (np.vstack([works, half]), np.vstack([fails, half]))
        for works, fails, _ in (parts.by_level(diagram.variables, end) for end in chances)
    )
    members = list(groups.values())
    *ends, is_sharp = measure(diagram, least, most, members if of_types else None, limit)
    if not is_sharp:
        warn("the bounds on importance are an enclosure, and may not be sharp", EnclosureWarning)
    # A mix's diagram forgets that one distribution of tasks serves all states, and says so.
    is_sharp &= diagram.is_precise or not structure.tasks

    columns = slice(None) if of_types else [level for (level,) in members]
    table = np.array(ends)[..., columns].swapaxes(0, 1)  # by measure, end, case and key
    structural = np.broadcast_to(table[0, :, -1:], table[0, :, :-1].shape)
    values = dict(zip(MEASURES, [*table[:, :, :-1], structural], strict=True))
    by_type = functools.partial(_measures, structure, chances, limit, as_bounds, of_types=True)
    return Measures(parts, of_types, values, chances[0].shape, as_bounds, is_sharp, by_type)
