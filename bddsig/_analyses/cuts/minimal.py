"""Minimal cuts and paths, listed or counted."""

from collections.abc import Hashable, Iterator
from numbers import Integral
from weakref import WeakKeyDictionary

from bddsig._analyses.cuts.from_boxes import cuts_from_boxes
from bddsig._analyses.cuts.small import LARGEST, SmallCuts
from bddsig._analyses.engines.choice import is_computed, obstacle, searches_for_cuts
from bddsig._diagram.passes.minimal_sets import Families
from bddsig._structures.structure import Structure
from bddsig._support.errors import InputError, LimitError, readvised, warn
from bddsig._support.memory import resolve_limit

__all__ = ["count_minimal_sets", "minimal_sets"]

_searches: WeakKeyDictionary[Structure, SmallCuts] = WeakKeyDictionary()
"""Kept while a structure lives, as its diagram is: listing and counting share the work."""


def minimal_sets(
    system: Structure, max_size: int | None, *, cuts: bool, memory_limit: float | None = None
) -> Iterator[frozenset[Hashable]]:
    """Return an iterator over the minimal cuts or paths, which works on one size at a time."""
    limit, components = _checked(system, max_size, memory_limit), system.components
    if cuts and is_computed(system, limit, is_whole=max_size is None):
        each = cuts_from_boxes(system.boxes, max_size, limit)
        return (frozenset(components[own] for own in cut) for found in each for cut in found)
    search = _search(system, cuts, limit)
    families = None if search else _families(system, cuts, limit)

    def sets() -> Iterator[frozenset[Hashable]]:
        first = 0
        for size, found in _small(system, search, max_size, limit):
            yield from (frozenset(components[own] for own in cut) for cut in found)
            first = size + 1
        if max_size is None or first <= max_size:
            whole, variables = (
                families or _families(system, cuts, limit),
                system.diagram().variables,
            )
            for size, family in whole.by_size(max_size):
                for levels in whole.members(family) if size >= first else ():
                    yield frozenset([variables[level] for level in levels])

    return sets()


def count_minimal_sets(
    system: Structure, max_size: int | None, *, cuts: bool, memory_limit: float | None = None
) -> dict[int, int]:
    """Return the number of minimal cuts or paths of each size that has any."""
    limit = _checked(system, max_size, memory_limit)
    if cuts and is_computed(system, limit, is_whole=max_size is None):
        each = enumerate(cuts_from_boxes(system.boxes, max_size, limit))
        return {size: len(found) for size, found in each if found}
    if max_size is not None and max_size <= LARGEST:
        small = dict(_small(system, _search(system, cuts, limit), max_size, limit))
        if len(small) > max_size:
            return {size: len(found) for size, found in small.items() if found}
    families = _families(system, cuts, limit)
    by_size = dict(families.by_size(max_size))
    return dict(zip(by_size, families.counts(list(by_size.values())), strict=True))


def _checked(system: Structure, max_size: object, memory_limit: float | None) -> int:
    if system.demand:
        raise InputError(
            "a served share has no minimal cuts or paths: ask the network that it came from"
        )
    is_whole = isinstance(max_size, Integral) and not isinstance(max_size, bool)
    if max_size is not None and not (is_whole and max_size >= 0):  # type: ignore[operator]
        raise InputError(f"max_size must be a whole number, 0 or more, not {max_size!r}")
    return resolve_limit(memory_limit)


def _search(system: Structure, cuts: bool, limit: int) -> SmallCuts | None:
    if not (cuts and searches_for_cuts(system, limit)):
        return None
    if system not in _searches and (wiring := system.wiring()) and (whole := wiring.needing_all()):
        _searches[system] = SmallCuts(whole)
    return _searches.get(system)


def _small(
    system: Structure, search: SmallCuts | None, max_size: int | None, limit: int
) -> Iterator[tuple[int, list[tuple[int, ...]]]]:
    """Yield the cuts of each size in turn, until the diagram is the better way to the rest."""
    last = LARGEST if max_size is None else min(max_size, LARGEST)
    for size in range(last + 1 if search else 0):
        assert search
        found, is_whole = search.of_size(size)
        if not is_whole and not obstacle(system, limit):
            return
        yield size, found
        if not is_whole:
            more = ", and none larger" * (size < last)
            warn(
                f"the search for cuts stopped early: it has found all those of fewer than {size} "
                f"components, but only some of {size}{more}"
            )
            yield from ((larger, []) for larger in range(size + 1, last + 1))
            return


def _families(system: Structure, cuts: bool, limit: int) -> Families:
    try:
        diagram = system.diagram(limit)
    except LimitError as error:
        if not _search(system, cuts, limit):
            raise
        advice = f"keep to cuts of up to {LARGEST} components, which need no diagram"
        raise readvised(error, advice, "max_size", among=["max_size", "memory_limit"]) from None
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
