"""Check a requirement on a system with no more computing than the verdict needs."""

from typing import Any

from bddsig._analyses.bounds import Answer, Question
from bddsig._analyses.engines.stopping import check_time_limit, refine
from bddsig._analyses.signature.within import bounded_signature
from bddsig._inference.verdict import Verdict, judge, npi_verdict
from bddsig._signature.signature import Signature
from bddsig._signature.tables import Tables
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError
from bddsig._support.memory import resolve_limit
from bddsig._system.system import System
from bddsig._values.probability import Probability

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

    The bounds are tightened step by step, and the work stops as soon as the verdict is certain or
    more computing cannot change it. At a limit, the verdict may be "undecided".

    Parameters
    ----------
    p
        The components' probabilities, as in `System.reliability_bounds`.
    data, time
        In place of `p`: test failure times by type, and the time to outlive, as in `npi_verdict`.
    max_width, time_limit, memory_limit
        Limits on the diagram's width, on the seconds spent, and on the bytes taken.

    Returns
    -------
    Verdict
        Its `outcome` is "met", "missed" or "undecided".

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
    if time is not None:

        def verdict(tables: Tables) -> Verdict:
            return npi_verdict(Signature(tables), data, time=time, probability=probability)

        return verdict(
            bounded_signature(
                structure,
                limit,
                time_limit=check_time_limit(time_limit),
                max_width=max_width,
                is_settled=lambda tables: verdict(tables).remedy != "computing",
            )
        )

    def judged(found: Answer) -> Verdict:
        return judge(found.works, found.fails, probability, is_final=found.is_exact)

    question = Question(structure, p, "independent", limit)
    return refine(
        map(judged, question.narrowing(max_width)),
        is_settled=lambda verdict: verdict.remedy != "computing",
        time_limit=time_limit,
        otherwise=lambda: judged(question.unknown()),
    )
