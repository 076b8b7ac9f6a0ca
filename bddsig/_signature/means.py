"""A signature's chance of working or failing: the mean of its cells."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from bddsig._signature.cells import joint_mean
from bddsig._signature.table import Table
from bddsig._signature.tables import Tables
from bddsig._support.arrays import Figure
from bddsig._support.errors import EnclosureWarning, InputError, listing, warn
from bddsig._values.probability import Chances, Probability, read_chances

__all__ = ["means"]


def means(
    tables: Tables, chosen: Sequence[Table], p: Probability, joint: Any, *, failing: bool
) -> list[Figure | Fraction]:
    """Return the chance of working or failing for one table, or for the lower and upper."""
    if joint is not None:
        if p is not None:
            raise InputError("give either p or joint, but not both")
        return [joint_mean(table, joint, failing=failing) for table in chosen]
    if len(chosen) == 1:
        cases = [(chosen[0], _chances(tables, p, intervals=False)[0])]
    else:
        cases = _extremes(tables, p)
    return [tables.mean(t.fails if failing else t.works, chances) for t, chances in cases]


def _chances(tables: Tables, p: Probability, *, intervals: bool) -> tuple[Chances, Chances]:
    if p is None and tables.types and not tables.probabilities:
        raise InputError(
            f"give p, the probability of working, for the types {listing(tables.types)}: "
            "the model does not have one for each type"
        )
    values = tables.causes.probabilities(tables.probabilities if p is None else p, tables.types)
    return read_chances(values, tables.types, "type", intervals=intervals)


def _extremes(tables: Tables, p: Probability) -> list[tuple[Table, Chances]]:
    """Return the table and the probabilities that give the lower P(S), and the upper."""
    least, most = _chances(tables, p, intervals=True)
    lower, upper = tables.ends
    is_range = not np.array_equal(least[:2], most[:2])
    if is_range and not (lower.is_monotone and upper.is_monotone):
        warn(
            "the signature is not monotone, so these bounds are an enclosure, and may not be sharp",
            EnclosureWarning,
        )
        lower, upper = lower.envelope(above=False), upper.envelope(above=True)
    return [(lower, least), (upper, most)]
