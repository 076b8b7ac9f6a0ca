"""The probability that a system works, for independent components."""

from typing import Any

import numpy as np

from bddsig._analyses.engines.choice import advising, eliminate_exactly, plan_for
from bddsig._analyses.engines.elimination import Elimination
from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._diagram.passes.probability import enclose_expectation, expectation
from bddsig._structures.components import ByComponent, Components
from bddsig._structures.structure import Structure, Tasks
from bddsig._support.arrays import Figure, Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._values.probability import Bounds, Chances, Probability

__all__ = ["diagram_mean", "independent_bounds", "plain", "probability", "task_shares"]


def probability(structure: Structure, p: Probability, limit: int, *, failing: bool) -> Figure:
    """Return the chance of working or of failing: a float, or an array if `p` holds arrays."""
    tasks = structure.tasks
    if tasks and not tasks.statewise and tasks.has_choice:
        raise InputError("the tasks' probabilities are imprecise: use reliability_bounds")
    chances = structure.parts.chances(p, intervals=False)[0]
    if tasks and not tasks.statewise:
        values = np.array(
            [
                np.broadcast_to(probability(task, own, limit, failing=failing), chances.shape)
                for task, own in task_shares(structure.parts, tasks, p)
            ]
        )
        mean: Figure = plain(tasks.distributions.mean(values, 1 - values, LOWER)[0])
        return mean
    plan = plan_for(structure, limit)
    if plan and (sums := eliminate_exactly(structure, Elimination(plan, limit), *chances[:2])):
        return chances.shaped((sums.cut_off if failing else sums.reached)[:, 0])
    with advising(structure):
        diagram = structure.diagram(limit)
    if not diagram.is_precise:
        raise InputError("this system's structure function is imprecise: use reliability_bounds")
    return diagram_mean(structure.parts, diagram, LOWER, chances, failing=failing)


def task_shares(
    parts: Components, tasks: Tasks, p: Probability
) -> list[tuple[Structure, ByComponent]]:
    """Return each possible task with the probabilities of its own components."""
    values = parts.resolve(p)
    return [(task, ByComponent({c: values[c] for c in task.components})) for task in tasks.possible]


def diagram_mean(
    parts: Components, diagram: Diagram, end: int, chances: Chances, *, failing: bool
) -> Figure:
    """Return one end's chance of working or of failing, in the shape of the user's input."""
    works, fails, _ = parts.by_level(diagram.variables, chances)
    terminals = diagram.terminal_values(end)[failing]
    return chances.shaped(expectation(diagram, terminals, works, fails))


def independent_bounds(
    structure: Structure, diagrams: tuple[Diagram, Diagram], least: Chances, most: Chances
) -> tuple[Bounds, Bounds]:
    """Bound working and failing, from diagrams that lie below and above the structure."""
    parts, ends = structure.parts, [(diagrams[LOWER], LOWER, least), (diagrams[UPPER], UPPER, most)]
    if np.array_equal(least[:2], most[:2]) or structure.is_monotone():
        works = [diagram_mean(parts, *end, failing=False) for end in ends]
        fails = [diagram_mean(parts, *end, failing=True) for end in ends]
    else:
        warn(
            "the system is not monotone, so the bounds are an enclosure, and may not be sharp",
            EnclosureWarning,
        )
        works, fails = [], []
        for diagram, end, _ in ends:
            ranges = [parts.by_level(diagram.variables, c)[:2] for c in (least, most)]
            on_works, on_fails = diagram.terminal_values(end)
            works.append(least.shaped(enclose_expectation(diagram, on_works, ranges, end)))
            fails.append(least.shaped(enclose_expectation(diagram, on_fails, ranges, 1 - end)))
    return Bounds(*works), Bounds(*fails[::-1])


def plain(values: Floats) -> Any:
    """Return an array without axes as a float."""
    return values if values.ndim else float(values)
