"""The memory limit, and refusal of work that would pass it."""

import math
from numbers import Real
from pathlib import Path

import psutil

from bddsig._support.errors import InputError, LimitError

__all__ = ["check_memory", "format_bytes", "resolve_limit"]

_SHARE_OF_FREE = 0.8
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def resolve_limit(memory_limit: float | None) -> int:
    """Return the limit in bytes: the one given, or most of what is free."""
    if memory_limit is None:
        return int(_SHARE_OF_FREE * _free_bytes())
    if not isinstance(memory_limit, Real) or not 1 <= float(memory_limit) < math.inf:
        raise InputError(f"memory_limit must be a positive number of bytes, not {memory_limit!r}")
    return int(memory_limit)


def check_memory(needed: float, limit: int, what: str, advice: str) -> None:
    """Refuse `what` if it needs more bytes than the limit."""
    if needed > limit:
        raise LimitError(
            f"{what} would need {format_bytes(needed)} or more, over the memory limit of "
            f"{format_bytes(limit)}. {advice}, or raise memory_limit (--memory-limit)."
        )


def format_bytes(count: float) -> str:
    """Write a number of bytes in decimal units."""
    for power, unit in enumerate(("bytes", "kB", "MB", "GB", "TB", "PB")):
        if count < 999.5 * 1000**power:
            return f"{count / 1000**power:.3g} {unit}"
    return f"1e{int(math.log10(count))} bytes"


def _free_bytes() -> int:
    machine = psutil.virtual_memory()
    free = int(machine.available)
    for name in _CONTAINER_LIMITS:
        try:
            ceiling = int(Path(name).read_text())
        except (OSError, ValueError):
            continue
        if ceiling < machine.total:
            return min(free, ceiling - int(psutil.Process().memory_info().rss))
    return free
