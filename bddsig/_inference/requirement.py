"""Check a requirement on a system with no more computing than the verdict needs."""

from typing import Any

from bddsig._analyses.bounds import Question
from bddsig._analyses.refinement import refine
from bddsig._analyses.signature import Counting
from bddsig._inference.verdict import Verdict, judge, npi_verdict
from bddsig._signature.probability import Probability
from bddsig._signature.signature import Signature
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError
from bddsig._support.memory import resolve_limit
from bddsig._system.system import System

__all__ = ["check_requirement"]


def check_requirement(
    system: System,
    probability: float,
    *,
    p: Probability = None,
    data: Any = None,
    time: float | None = None,
    max_width: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Verdict:
    """Judge whether the system works with at least `probability`.

    The diagram is widened step by step, and the work stops as soon as the verdict is certain or
    more computing cannot change it. At a limit, the verdict may be "undecided".

    Parameters
    ----------
    p
        The components' probabilities, as in `System.reliability_bounds`.
    data, time
        In place of `p`: test failure times by type, and the time to outlive, as in `npi_verdict`.
    max_width, time_limit, memory_limit
        Limits on the diagram's width, on the seconds spent, and on the bytes taken.

    Examples
    --------
    >>> import bddsig, networkx as nx
    >>> grid = bddsig.from_graph(nx.grid_2d_graph(9, 9), source=(0, 0), target=(8, 8))
    >>> check_requirement(grid, 0.999, p=0.99).outcome
    'met'
    """
    if not isinstance(system, System):
        raise InputError(f"expected a system, not {type(system).__name__}")
    if (data is None) != (time is None) or (data is not None and p is not None):
        raise InputError("give either p, or both data and time")

    structure, limit = structure_of(system), resolve_limit(memory_limit)
    if time is None:
        verdicts = (
            judge(answer.works, answer.fails, probability, is_final=answer.is_exact)
            for answer in Question(structure, p, "independent", limit).narrowing(max_width)
        )
    else:
        verdicts = (
            npi_verdict(Signature(tables), data, time=time, probability=probability)
            for tables in Counting(structure, limit).narrowing(max_width)
        )
    return refine(verdicts, is_settled=lambda v: v.remedy != "computing", time_limit=time_limit)
