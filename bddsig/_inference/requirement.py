"""Check a requirement on a system with no more computing than the verdict needs."""

from typing import Any

from bddsig._inference.verdict import Verdict, judge, npi_verdict
from bddsig._signature.probability import Probability
from bddsig._structures.anytime import widen
from bddsig._structures.system import System
from bddsig._support.errors import InputError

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

    def ask(width: int) -> Verdict:
        if time is not None:
            signature = system.signature(max_width=width, memory_limit=memory_limit)
            return npi_verdict(signature, data, time=time, probability=probability)
        works, fails = system._checked_bounds(p, "independent", width, memory_limit)
        return judge(works, fails, probability, is_final=system._fits(width))

    def is_settled(verdict: Verdict) -> bool:
        return verdict.remedy != "computing"

    return widen(system, ask, is_settled=is_settled, max_width=max_width, time_limit=time_limit)
