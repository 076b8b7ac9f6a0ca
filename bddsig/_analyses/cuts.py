"""Minimal cuts and paths, listed or counted."""

from collections.abc import Hashable, Iterator
from numbers import Integral

from bddsig._diagram.passes.minimal_sets import Families
from bddsig._structures.structure import Structure
from bddsig._support.errors import InputError
from bddsig._support.memory import resolve_limit

__all__ = ["count_minimal_sets", "minimal_sets"]


def minimal_sets(
    system: Structure, max_size: int | None, *, cuts: bool, memory_limit: float | None = None
) -> Iterator[frozenset[Hashable]]:
    """Return an iterator over the minimal cuts or paths, which works on one size at a time."""
    families = _families(system, max_size, cuts, memory_limit)
    variables = system.diagram().variables
    return (
        frozenset([variables[level] for level in levels])
        for _, family in families.by_size(max_size)
        for levels in families.members(family)
    )


def count_minimal_sets(
    system: Structure, max_size: int | None, *, cuts: bool, memory_limit: float | None = None
) -> dict[int, int]:
    """Return the number of minimal cuts or paths of each size that has any."""
    families = _families(system, max_size, cuts, memory_limit)
    found = dict(families.by_size(max_size))
    return dict(zip(found, families.counts(list(found.values())), strict=True))


def _families(
    system: Structure, max_size: object, cuts: bool, memory_limit: float | None
) -> Families:
    is_whole = isinstance(max_size, Integral) and not isinstance(max_size, bool)
    if max_size is not None and not (is_whole and max_size >= 0):  # type: ignore[operator]
        raise InputError(f"max_size must be a whole number, 0 or more, not {max_size!r}")
    limit = resolve_limit(memory_limit)
    diagram = system.diagram(limit)
    what = f"minimal {'cuts' if cuts else 'paths'}"
    if not diagram.is_boolean:
        raise InputError(
            f"{what} need a system that certainly works or fails in every state, and this one "
            "has weights: ask each of its tasks, or use importance"
        )
    if not system.is_monotone():
        raise InputError(
            f"{what} need a monotone system, and in this one a repair can cause a failure: use "
            "importance, whose signs show where"
        )
    return Families(diagram, limit, cuts=cuts)
