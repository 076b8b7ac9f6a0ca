"""Bounds on reliability when nothing is known of the dependence between components.

Up to `MOST_NODES`, a linear programme over the diagram gives the sharp bounds. Beyond it there
are the path and cut bounds of Utkin and Kozine (2001), which take one shortest-path pass each.
"""

import numpy as np

from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._diagram.passes.cheapest_paths import distances
from bddsig._diagram.passes.unknown_dependence import FlowProgramme
from bddsig._network.network import PERFECT, Network
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, warn
from bddsig._support.progress import report
from bddsig._values.probability import Bounds, Chances

__all__ = ["MOST_NODES", "dependent_bounds"]

MOST_NODES = 20_000
"""The largest diagram that goes to the linear programme."""
_SHARP = 1e-6  # a bound counts as sharp within this share of its value


def dependent_bounds(
    structure: Structure, diagrams: tuple[Diagram, Diagram], least: Chances, most: Chances
) -> tuple[Bounds, Bounds]:
    """Bound working and failing, from diagrams that lie below and above the structure."""
    # Only the path and cut bounds gain enough from monotonicity to pay for the check.
    is_large = diagrams[0] is structure.compiled and len(diagrams[0].children) > MOST_NODES
    monotone = structure.is_monotone() if is_large else bool(structure.monotone)
    solve = not _is_two_terminal(structure.network)
    cases = len(least.works)
    results = np.empty((2, 2, cases))  # by end, then working and failing
    doubt = ""
    for end, diagram in zip((LOWER, UPPER), diagrams, strict=True):
        # A monotone system is at its worst when every component is, and likewise at its best.
        ends = [(least, most)[end]] * 2 if monotone else [least, most]
        low, high = (structure.parts.by_level(diagram.variables, chances) for chances in ends)
        for case in range(cases):
            report("Bounding", end * cases + case, 2 * cases)
            # For each level, the greatest chance of failing and of working, and their complements.
            greatest = np.column_stack([low.fails[case], high.works[case]])
            rest = np.column_stack([low.works[case], high.fails[case]])
            toward, away = _path_bound(diagram, end, greatest, rest, monotone)
            if solve and len(diagram.children) > MOST_NODES:
                doubt = (
                    f"the diagram has {len(diagram.children):,} nodes, and the linear programme "
                    f"takes at most {MOST_NODES:,}, so these are the path and cut bounds"
                )
            elif solve and away > 0:
                solved, solved_away, gap = _flow_bound(diagram, end, greatest, rest)
                gap -= max(0, min(toward - solved, solved_away - away))
                toward, away = max(toward, solved), min(away, solved_away)
                if gap > _SHARP * min(toward, away) + 1e-12:
                    doubt = "the linear programme was not solved in full"
            results[end, :, case] = (toward, away) if end == LOWER else (away, toward)
    if doubt:
        warn(f"{doubt}: an enclosure, which may not be sharp", EnclosureWarning)
    works, fails = np.sort(np.clip(results, 0, 1), axis=0).transpose(1, 0, 2) + 0.0
    return Bounds(*map(least.shaped, works)), Bounds(*map(least.shaped, fails))


def _values(diagram: Diagram, end: int) -> tuple[Floats, Floats]:
    """Return the terminal values whose mean is bounded from below, and their complements."""
    works, fails = diagram.terminal_values(end)
    return (works, fails) if end == LOWER else (fails, works)


def _path_bound(
    diagram: Diagram, end: int, greatest: Floats, rest: Floats, monotone: bool
) -> tuple[float, float]:
    """Bound the mean of `_values` from below, and its complement from above, by the best path.

    The chance of leaving a path is at most the sum of the chances of leaving it at each node. In
    a monotone system, it does no harm to leave a path for the better or a cut for the worse.
    """
    leave, keep = greatest[:, ::-1].copy(), rest[:, ::-1]
    if monotone:
        leave[:, end] = 0
    large = leave > 0.5
    costs = np.where(large, -keep, leave), large.astype(float)
    parts, wholes = distances(diagram, *costs, skip_idle=True)
    kept, left = np.clip((1 - wholes) - parts, 0, 1), np.clip(wholes + parts, 0, 1)
    values, complements = _values(diagram, end)
    return (
        np.max(kept * values + left * values.min()),
        np.min(kept * complements + left * complements.max()),
    )


def _flow_bound(
    diagram: Diagram, end: int, greatest: Floats, rest: Floats
) -> tuple[float, float, float]:
    """As `_path_bound`, but sharp, and with how far from sharp the solver left it."""
    usual = np.argmax(greatest, axis=1)
    levels = np.arange(len(usual))
    programme = FlowProgramme(diagram, usual, rest[levels, usual], greatest[levels, 1 - usual])
    values, complements = _values(diagram, end)
    if programme.usual_values(values)[0] <= 0.5:
        bound, gap = programme.minimum(values)
        return bound, 1 - bound, gap
    bound, gap = programme.minimum(-complements)
    return 1 + bound, -bound, gap


def _is_two_terminal(network: Network | None) -> bool:
    """Whether the path and cut bounds are sharp, by the max-flow min-cut theorem and its dual."""
    if network is None or network.need != 1:
        return False
    parts = [*network.nodes, *(link.component for link in network.links)]
    failing = [part for part in parts if part != PERFECT]
    return len(set(failing)) == len(failing)
