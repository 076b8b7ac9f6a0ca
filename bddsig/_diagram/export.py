"""Managers of the `dd` package, and handing a Boolean diagram to one."""

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bddsig._diagram.diagram import WORKS, Diagram
from bddsig._support.progress import report

__all__ = ["cap_memory", "effort", "new_manager", "room_to_recurse", "to_dd"]

_BYTES_AN_OPERATION = 400  # in pure Python, with the node that it may make
_recursion_lock = threading.Lock()


def new_manager() -> Any:
    """Return a CUDD manager where `dd` ships with one, and else one in pure Python."""
    try:
        from dd import cudd
    except ImportError:
        from dd import autoref

        return autoref.BDD()
    return cudd.BDD(memory_estimate=2**28, initial_cache_size=2**12)


def cap_memory(manager: Any, limit: int) -> None:
    """Make operations raise ValueError, RuntimeError or MemoryError past `limit` bytes."""
    if _is_python(manager):
        # Reaching dd's own cap, max_nodes, leaves its counts of references wrong.
        manager._bdd._ite_table = _CappedTable(limit // _BYTES_AN_OPERATION)
    else:
        manager.configure(max_memory=min(limit, sys.maxsize))


def effort(manager: Any, result: Any, before: int) -> int:
    """Return a rough measure of the nodes made so far, given that before the last operation."""
    if _is_python(manager):
        return 5 * len(manager)  # brings it to about the scale of the count below
    # CUDD has no cheap count. A result of a few nodes a variable is mostly old nodes.
    size: int = result.dag_size
    return before + (size if size > 4 * len(manager.vars) else 1)


@contextmanager
def room_to_recurse(manager: Any) -> Iterator[None]:
    """Let the pure-Python manager recurse once for each variable, which takes no C stack."""
    extra = len(manager.vars) if _is_python(manager) else 0
    with _recursion_lock:
        sys.setrecursionlimit(sys.getrecursionlimit() + extra)
    try:
        yield
    finally:
        with _recursion_lock:
            sys.setrecursionlimit(sys.getrecursionlimit() - extra)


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
            with room_to_recurse(manager):
                below = [manager.ite(variable, below[high], below[low]) for low, high in rows]
        return below[0]
    finally:
        manager.configure(reordering=reordering)


class _CappedTable(dict[Any, Any]):
    def __init__(self, most: int) -> None:
        self._most = most

    def __setitem__(self, key: Any, value: Any) -> None:
        if len(self) >= self._most:
            raise MemoryError
        self.setdefault(key, value)


def _is_python(manager: Any) -> bool:
    return hasattr(manager, "_bdd")
