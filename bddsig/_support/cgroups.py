"""The limits that Linux control groups set on this process, as containers and Slurm use them.

A group's limit holds for all the groups below it, so each one up to the root counts.
"""

import functools
import math
from pathlib import Path, PurePosixPath

__all__ = ["cpu_quota", "memory_left"]

_NO_LIMIT = 2**60  # version 1 writes "none" as a huge number
# Each limit with its file of usage, in version 2 and in version 1.
_MEMORY_FILES = {
    "memory.max": "memory.current",
    "memory.high": "memory.current",
    "memory.limit_in_bytes": "memory.usage_in_bytes",
}


def memory_left(root: str = "/") -> float:
    """Return the bytes that the groups may still take. Cached files give way, so they are free."""
    left = math.inf
    for limit in _memory_limits(root):
        stat = _stat(limit)
        cached = sum(
            int(stat.get(f"total_{name}", stat.get(name, 0)))
            for name in ("active_file", "inactive_file")
        )
        used = _number(limit.with_name(_MEMORY_FILES[limit.name])) or 0
        left = min(left, _limit(limit) - max(used - cached, 0))
    return left


@functools.cache
def cpu_quota(root: str = "/") -> float:
    """Return the cores' worth of processor time that the groups may use."""
    quota = math.inf
    for folder in _folders(root, "cpu"):
        words = _words(folder / "cpu.max")
        words = words or _words(folder / "cpu.cfs_quota_us") + _words(folder / "cpu.cfs_period_us")
        if len(words) == 2 and all(map(str.isdecimal, words)):
            quota = min(quota, int(words[0]) / int(words[1]))
    return quota


@functools.cache
def _memory_limits(root: str) -> list[Path]:
    files = (folder / name for folder in _folders(root, "memory") for name in _MEMORY_FILES)
    return [file for file in files if _limit(file) < _NO_LIMIT]


def _limit(file: Path) -> float:
    """Version 1 shows the limit of a parent that is out of sight only among the statistics."""
    inherited = _stat(file).get("hierarchical_memory_limit", "") if "bytes" in file.name else ""
    return min(_number(file) or math.inf, int(inherited) if inherited.isdecimal() else math.inf)


def _stat(beside: Path) -> dict[str, str]:
    words = _words(beside.with_name("memory.stat"))
    return dict(zip(words[::2], words[1::2], strict=False))


def _folders(root: str, controller: str) -> list[Path]:
    """Return this process's groups. A container may show its own as the root, and no others."""
    folders = []
    for line in _text(Path(root, "proc/self/cgroup")).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = Path(root, "sys/fs/cgroup", controllers and controller)
            own = PurePosixPath(path.lstrip("/"))
            folders += [mount / group for group in (own, *own.parents)]
    return folders


def _text(file: Path) -> str:
    try:
        return file.read_text()
    except (OSError, ValueError):
        return ""


def _words(file: Path) -> list[str]:
    return _text(file).split()


def _number(file: Path) -> int | None:
    text = _text(file).strip()
    return int(text) if text.isdecimal() else None
