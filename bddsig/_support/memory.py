"""The memory limit, and refusal of work that would pass it."""

import math
import sys
from numbers import Real

import psutil

from bddsig._support.cgroups import memory_left
from bddsig._support.errors import InputError, LimitError

__all__ = ["check_memory", "format_bytes", "resolve_limit"]

_SHARE_OF_FREE = 0.8
_LEAST_LIMIT = 2**24  # small jobs run in memory that the process already holds
# What loading Numba takes: memory, and address space.
_COMPILER_BYTES, _COMPILER_ADDRESSES = 150e6, 400e6


def resolve_limit(memory_limit: float | None) -> int:
    """Return the limit in bytes: the one given, or most of what is free."""
    if memory_limit is None:
        return max(int(_SHARE_OF_FREE * _free_bytes()), _LEAST_LIMIT)
    if not isinstance(memory_limit, Real) or not 1 <= float(memory_limit) < math.inf:
        raise InputError(f"memory_limit must be a positive number of bytes, not {memory_limit!r}")
    return int(memory_limit)


def check_memory(needed: float, limit: int, what: str, advice: str | tuple[str, ...]) -> None:
    """Refuse `what` if it needs more bytes than the limit, with remedies for a `LimitError`."""
    if needed > limit:
        raise LimitError(
            f"{what} would need {format_bytes(needed)} or more, over the memory limit of "
            f"{format_bytes(limit)}",
            *([advice] if isinstance(advice, str) else advice),
            "memory_limit",
        )


def format_bytes(count: float) -> str:
    """Write a number of bytes in decimal units."""
    for power, unit in enumerate(("bytes", "kB", "MB", "GB", "TB", "PB")):
        if count < 999.5 * 1000**power:
            return f"{count / 1000**power:.3g} {unit}"
    return f"1e{int(math.log10(count))} bytes"


def _free_bytes() -> float:
    """Return the least of what the machine, the control groups and `ulimit` leave."""
    to_load = "numba" not in sys.modules
    free = min(float(psutil.virtual_memory().available), memory_left() - to_load * _COMPILER_BYTES)
    if sys.platform != "win32":
        import resource

        for kind, field in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            if (ceiling := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                used = getattr(psutil.Process().memory_info(), field, math.inf)
                if used < ceiling:  # macOS enforces no such limit, and may be past it
                    free = min(free, ceiling - used - to_load * _COMPILER_ADDRESSES)
    return free
