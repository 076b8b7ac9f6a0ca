"""Managers of the `dd` package, alike for its two back ends."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from bddsig._support.errors import InputError

__all__ = ["Function", "Manager", "check_manager", "new_manager", "room_to_recurse"]

Manager: TypeAlias = Any
Function: TypeAlias = Any
"""Of `dd.cudd` or `dd.autoref`, which share no base class and have no types."""

_recursion_lock = threading.Lock()


def new_manager() -> Manager:
    """Return a CUDD manager where `dd` ships with one, and else one in pure Python."""
    try:
        from dd import cudd
    except ImportError:
        from dd import autoref

        return autoref.BDD()
    return cudd.BDD(memory_estimate=2**28, initial_cache_size=2**12)


def check_manager(manager: object) -> None:
    """Refuse what is no manager of Boolean functions. CUDD's class itself would crash Python."""
    if isinstance(manager, type):
        raise InputError(f"expected a manager, not its class: write {manager.__name__}()")
    needed = ("declare", "configure", "ite", "var", "true")
    if not all(hasattr(manager, name) for name in needed) or "zdd" in type(manager).__module__:
        raise InputError(f"expected a manager of dd.cudd or dd.autoref, not {manager!r}")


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


def _is_python(manager: Manager) -> bool:
    return hasattr(manager, "_bdd")
