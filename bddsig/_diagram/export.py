"""Hand a Boolean diagram to the `dd` package."""

from collections.abc import Sequence
from typing import Any

from bddsig._diagram.diagram import WORKS, Diagram
from bddsig._support.progress import report

__all__ = ["new_manager", "to_dd"]


def new_manager() -> Any:
    """Return a CUDD manager where `dd` ships with one, and else one in pure Python."""
    try:
        from dd import cudd
    except ImportError:
        from dd import autoref

        return autoref.BDD()
    return cudd.BDD(memory_estimate=2**28)


def to_dd(diagram: Diagram, names: Sequence[str], manager: Any) -> Any:
    """Return the diagram as a function of `manager`, with `names[i]` as the variable of level i.

    In a new manager the variables take the diagram's order, so each `ite` makes one node and
    does not recurse.
    """
    manager.declare(*names)
    reordering = manager.configure(reordering=False)["reordering"]
    try:
        below = [manager.true if weight == WORKS else manager.false for weight in diagram.weights]
        for level in reversed(range(len(names))):
            report("Exporting", len(names) - level, len(names))
            variable = manager.var(names[level])
            rows = diagram.level(level).tolist()
            below = [manager.ite(variable, below[high], below[low]) for low, high in rows]
        return below[0]
    finally:
        manager.configure(reordering=reordering)
