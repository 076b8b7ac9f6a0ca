"""Enclose a structure function between two diagrams of limited width."""

import numpy as np

from bddsig._diagram.building.build import expand_level
from bddsig._diagram.building.machine import Machine
from bddsig._diagram.building.reduce import reduce_levels
from bddsig._diagram.diagram import FAILS, WORKS, Diagram
from bddsig._support.arrays import Array, Floats

__all__ = ["enclose"]


def enclose(
    machine: Machine, works: Floats, max_width: int, limit: int, *, monotone: bool
) -> tuple[Diagram, Diagram]:
    """Return diagrams whose lower and upper ends lie below and above the machine's function.

    Each level keeps the `max_width` likeliest states, when the component of level i works with
    probability `works[i]`. An arc to any other state goes to certain failure in the lower diagram
    and to certain success in the upper. In a monotone system a state is no better than its working
    twin and no worse than its failed twin, so the arc goes to that twin if it was kept.

    If no state was dropped, the exact diagram is returned twice.
    """
    states = machine.start()
    mass: Array = np.ones(1)
    levels: list[Array] = []
    held, dropped = 0, False
    for level, chance in enumerate(works):
        rows, states = expand_level(machine, level, states, held, limit)
        mass = np.bincount(rows.ravel(), np.outer(mass, (1 - chance, chance)).ravel())
        if len(states) > max_width:
            kept = np.sort(np.argpartition(mass, -max_width)[-max_width:])
            names = np.full(len(states), -1, np.int32)
            names[kept] = np.arange(max_width)
            rows, states, mass, dropped = names[rows], states[kept], mass[kept], True
        mass = mass / mass.max()
        levels.append(rows)
        held += 4 * rows.nbytes  # the rows, a redirected copy, and both diagrams
    weights = list(machine.outcomes(states))
    if not dropped:
        exact = reduce_levels(machine.variables, levels, weights)
        return exact, exact
    lower, upper = (
        reduce_levels(machine.variables, _redirect(levels, len(weights), twin, monotone), ends)
        for twin, ends in ((0, [*weights, FAILS]), (1, [*weights, WORKS]))
    )
    return lower, upper


def _redirect(levels: list[Array], terminals: int, twin: int, monotone: bool) -> list[Array]:
    """Send each dropped arc (-1) to its twin in column `twin`, or else to a chain of sinks."""
    widths = [*(len(rows) for rows in levels[1:]), terminals]
    redirected = []
    has_sink = False
    for rows, sink in zip(levels, widths, strict=True):
        if monotone:
            rows = np.where(rows < 0, rows[:, twin, None], rows)
        if has_sink:
            rows = np.vstack([rows, np.full((1, 2), -1, np.int32)])
        has_sink = bool(rows.min() < 0)
        redirected.append(np.where(rows < 0, np.int32(sink), rows))
    return redirected
