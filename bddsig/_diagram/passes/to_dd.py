"""Hand a Boolean diagram to a manager of the `dd` package."""

from collections.abc import Sequence

from bddsig._diagram.diagram import WORKS, Diagram
from bddsig._support.native.dd_manager import Function, Manager, room_to_recurse
from bddsig._support.progress import report

__all__ = ["to_dd"]


def to_dd(diagram: Diagram, names: Sequence[str], manager: Manager) -> Function:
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
            with room_to_recurse(manager):
                below = [manager.ite(variable, below[high], below[low]) for low, high in rows]
        return below[0]
    finally:
        manager.configure(reordering=reordering)
