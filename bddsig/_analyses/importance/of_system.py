"""How much each component, or each type, matters to whether a system works."""

import functools

import numpy as np

from bddsig._analyses.importance.from_diagram import measure
from bddsig._analyses.importance.measures import MEASURES, Measures
from bddsig._analyses.importance.result import Importance
from bddsig._analyses.mixture import Mixture
from bddsig._signature.probability import Chances, Probability
from bddsig._structures.structure import Structure
from bddsig._support.errors import EnclosureWarning, warn

__all__ = ["importance"]


def importance(structure: Structure, p: Probability, limit: int) -> Importance:
    """Return the importance measures of every component."""
    chances = structure.parts.chances(p, intervals=True)
    mixture = Mixture(structure, limit)
    as_bounds = structure.parts.has_intervals(p) or not mixture.is_precise
    return Importance(_measures(structure, mixture, chances, limit, as_bounds, of_types=False))


def _measures(
    structure: Structure,
    mixture: Mixture,
    chances: tuple[Chances, Chances],
    limit: int,
    as_bounds: bool,
    *,
    of_types: bool,
) -> Measures:
    parts = structure.parts
    # Structural importance is Birnbaum's at one half, which goes along as a last case.
    half = np.full((1, len(parts.types)), 0.5)
    least, most = ((np.vstack([end.works, half]), np.vstack([end.fails, half])) for end in chances)
    *ends, is_sharp = measure(mixture, least, most, parts.groups if of_types else None, limit)
    if not is_sharp:
        warn("the bounds on importance are an enclosure, and may not be sharp", EnclosureWarning)
    # A mix's diagram forgets that one distribution of tasks serves all states, and says so.
    is_sharp &= mixture.is_precise or not structure.tasks

    table = np.array(ends).swapaxes(0, 1)  # by measure, end, case and key
    structural = np.broadcast_to(table[0, :, -1:], table[0, :, :-1].shape)
    values = dict(zip(MEASURES, [*table[:, :, :-1], structural], strict=True))
    arguments = structure, mixture, chances, limit, as_bounds
    by_type = functools.partial(_measures, *arguments, of_types=True)
    return Measures(parts, of_types, values, chances[0].shape, as_bounds, is_sharp, by_type)
