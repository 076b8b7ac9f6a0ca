"""Managers of the `dd` package, alike for its two back ends."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

__all__ = ["Function", "Manager", "cap_memory", "effort", "new_manager", "room_to_recurse"]

Manager: TypeAlias = Any
Function: TypeAlias = Any
"""Of `dd.cudd` or `dd.autoref`, which share no base class and have no types."""

_BYTES_AN_OPERATION = 400  # in pure Python, with the node that it may make
_recursion_lock = threading.Lock()


def new_manager() -> Manager:
    """Return a CUDD manager where `dd` ships with one, and else one in pure Python."""
    try:
        from dd import cudd
    except ImportError:
        from dd import autoref

        return autoref.BDD()
    return cudd.BDD(memory_estimate=2**28, initial_cache_size=2**12)


def cap_memory(manager: Manager, limit: int) -> None:
    """Make operations raise ValueError, RuntimeError or MemoryError past `limit` bytes."""
    if _is_python(manager):
        # Reaching dd's own cap, max_nodes, leaves its counts of references wrong.
        manager._bdd._ite_table = _CappedTable(limit // _BYTES_AN_OPERATION)
    else:
        manager.configure(max_memory=min(limit, sys.maxsize))


def effort(manager: Manager, result: Function, before: int) -> int:
    """Return a rough measure of the nodes made so far, given that before the last operation."""
    if _is_python(manager):
        return 5 * len(manager)  # brings it to about the scale of the count below
    # CUDD has no cheap count. A result of a few nodes a variable is mostly old nodes.
    size: int = result.dag_size
    return before + (size if size > 4 * len(manager.vars) else 1)


@contextmanager
def room_to_recurse(manager: Manager) -> Iterator[None]:
    """Let the pure-Python manager recurse once for each variable, which takes no C stack."""
    extra = len(manager.vars) if _is_python(manager) else 0
    with _recursion_lock:
        sys.setrecursionlimit(sys.getrecursionlimit() + extra)
    try:
        yield
    finally:
        with _recursion_lock:
            sys.setrecursionlimit(sys.getrecursionlimit() - extra)


class _CappedTable(dict[Any, Any]):
    def __init__(self, most: int) -> None:
        self._most = most

    def __setitem__(self, key: Any, value: Any) -> None:
        if len(self) >= self._most:
            raise MemoryError
        self.setdefault(key, value)


def _is_python(manager: Manager) -> bool:
    return hasattr(manager, "_bdd")
