"""A signature as a system, for the questions that are asked of components."""

from fractions import Fraction

import numpy as np

from bddsig._diagram.building.reduce import reduce_levels
from bddsig._inference.inputs import Design, read_signature
from bddsig._inference.predictive import lifetime_ends
from bddsig._structures.components import Components
from bddsig._structures.structure import CompiledStructure
from bddsig._support.arrays import Array, Floats
from bddsig._support.memory import check_memory, resolve_limit
from bddsig._system.system import System

__all__ = ["counting_system", "fractions"]


def fractions(works: Floats, fails: Floats) -> Array:
    """Return chances of working as Fractions, which keep the digits of the chances of failing."""
    exact = np.frompyfunc(lambda w, f: Fraction(w) if w < 0.5 else 1 - Fraction(f), 2, 1)
    return np.asarray(exact(works, fails), object)


def counting_system(given: Design) -> System:
    """Return the system whose structure function in each state is the signature's cell."""
    signature = read_signature(given)
    lower, upper = lifetime_ends(signature)
    needed = (400 + 32 * max(signature.sizes, default=0)) * lower.works.size
    check_memory(needed, resolve_limit(None), "the signature's diagram", "Give the system itself")
    types, levels, before = {}, [], 1
    for label, size in zip(signature.types, signature.sizes, strict=True):
        for seen in range(size):
            types[object()] = label
            failed = np.add.outer(np.arange(before) * (seen + 2), np.arange(seen + 1)).ravel()
            levels.append(np.column_stack([failed, failed + 1]))
        before *= size + 1
    ends = [fractions(table.works, table.fails).ravel() for table in (lower, upper)]
    diagram = reduce_levels(list(types), levels, list(zip(*ends, strict=True)))
    return System(CompiledStructure(Components(types), diagram, monotone=True))
