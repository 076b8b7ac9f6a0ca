"""Guaranteed bounds from diagrams of limited width.

Keeping the likeliest states is a heuristic, and a wider diagram is not always tighter everywhere.
So the bounds for a width are the intersection of those for 1, 2, 4, ... up to it. That costs twice
the last step, and makes the bounds nest.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from bddsig._diagram.building.limited_width import enclose
from bddsig._diagram.building.machine import Machine
from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError

__all__ = ["Ladder", "check_width"]

_Result = TypeVar("_Result")


class Ladder(Generic[_Result]):
    """One question's bounds at growing widths. Each call goes on from where the last one stopped.

    States are ranked by the chances `works` of the components. `step` takes a diagram below the
    structure, one above it, and the best result so far, and returns a result at least as tight.
    """

    def __init__(
        self,
        structure: Structure,
        works: Floats,
        limit: int,
        step: Callable[[tuple[Diagram, Diagram], _Result | None], _Result],
    ) -> None:
        self._structure, self._limit, self._step = structure, limit, step
        self._chance = dict(zip(structure.components, np.clip(works, 1e-6, 1 - 1e-12), strict=True))
        self._width = 0
        self._best: _Result | None = None

    def climb(self, max_width: int) -> _Result:
        """Return the bounds for a width that is no less than the last one."""
        while (wider := max(1, 2 * self._width)) <= max_width or self._best is None:
            below, above = self._structure.enclosing_machines(self._chance, wider, self._limit)
            if below is above:
                diagrams = self._enclose(below, wider, monotone=bool(self._structure.monotone))
            else:
                lower, upper = (self._enclose(m, wider, monotone=False) for m in (below, above))
                diagrams = lower[LOWER], upper[UPPER]
            self._width, self._best = wider, self._step(diagrams, self._best)
        return self._best

    def _enclose(self, machine: Machine, width: int, *, monotone: bool) -> tuple[Diagram, Diagram]:
        works = np.array([self._chance[variable] for variable in machine.variables])
        return enclose(machine, works, width, self._limit, monotone=monotone)


def check_width(max_width: object) -> int | None:
    """Refuse a limit on the width that is no positive whole number."""
    if max_width is None:
        return None
    if not isinstance(max_width, int | np.integer) or max_width < 1:
        raise InputError(f"max_width must be a positive whole number, not {max_width!r}")
    return int(max_width)
