"""Guaranteed bounds from diagrams of limited width.

Keeping the likeliest states is a heuristic, and a wider diagram is not always tighter everywhere.
So the bounds for a width are the intersection of those for 1, 2, 4, ... up to it. That costs twice
the last step, and makes the bounds nest.
"""

import copy
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Executor
from numbers import Real
from typing import TypeVar

import numpy as np

from bddsig._diagram.build import build
from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._diagram.truncate import enclose
from bddsig._signature.compute import diagram_table, tighter
from bddsig._signature.probability import Bounds, Chances
from bddsig._signature.signature import Signature
from bddsig._signature.table import Table
from bddsig._structures.dependence import diagram_bounds
from bddsig._structures.system import System, check_width
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, LimitError, warn
from bddsig._support.progress import progress

__all__ = ["bounded_reliability", "bounded_signature", "widen"]

_Result = TypeVar("_Result")
_USUAL_CHANCE = 0.9  # ranks states where no probability is given


def bounded_signature(
    system: System, exact: bool, max_width: int, limit: int, executor: Executor | None
) -> Signature:
    """Return tables that enclose the signature, or the signature itself if the width is enough."""
    if _compiles_within(system, max_width, limit):
        return system._signature(exact, None, limit, executor)
    types = system._parts.types

    def step(diagrams: list[Diagram], best: list[Table] | None) -> list[Table]:
        tables = [
            diagram_table(diagrams[end], types, end, exact=exact, limit=limit, executor=executor)
            for end in (LOWER, UPPER)
        ]
        if system._monotone:  # a cell bounds those above and below it
            tables = [tables[LOWER].envelope(above=True), tables[UPPER].envelope(above=False)]
        if best is None:
            return tables
        return [tighter(best[end], tables[end], greater=end == LOWER) for end in (LOWER, UPPER)]

    works = np.full(len(types), _USUAL_CHANCE)
    if len(system._parts.probabilities) == len(types):
        works = system._parts.chances(None, types, intervals=True)[0].works.mean(axis=0)
    lower, upper = _climb(system, ("signature", exact), works, max_width, limit, step)
    own = system._parts.type_probabilities()
    return Signature(system.types, lower, upper, "bounds", _probabilities=own)


def bounded_reliability(
    system: System, least: Chances, most: Chances, dependence: str, max_width: int, limit: int
) -> tuple[Bounds, Bounds]:
    """Return bounds on working and on failing that enclose the system's own."""
    bound = diagram_bounds if dependence == "unknown" else System._independent_bounds
    if _compiles_within(system, max_width, limit):
        return bound(system, system._diagram(), system._diagram(), least, most)

    def step(diagrams: list[Diagram], best: tuple[Bounds, Bounds] | None) -> tuple[Bounds, Bounds]:
        new = bound(system, diagrams[LOWER], diagrams[UPPER], least, most)
        works, fails = (
            Bounds(
                least.shaped(np.ravel(np.maximum(a.lower, b.lower))),
                least.shaped(np.ravel(np.minimum(a.upper, b.upper))),
            )
            for a, b in zip(new, best or new, strict=True)
        )
        return works, fails

    question = dependence, least.shape, np.array([least[:2], most[:2]]).tobytes()
    works = least.works.sum(axis=0) / max(1, len(least.works))
    # The caller may alter the arrays, and the next width starts from them.
    return copy.deepcopy(_climb(system, question, works, max_width, limit, step))


def widen(
    system: System,
    ask: Callable[[int], _Result],
    *,
    is_settled: Callable[[_Result], bool] | None = None,
    max_width: int | None = None,
    time_limit: float | None = None,
) -> _Result:
    """Call `ask` with widths 1, 2, 4, ..., and return its last answer.

    It stops when an answer is settled, a limit is reached, or the width is enough to be exact.
    The first step is always finished, however long it takes.
    """
    max_width = check_width(max_width)
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    deadline = time.monotonic() + (time_limit or np.inf)

    def watch(stage: str, done: int, total: int) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    width, result = 1, ask(1)
    while not (system._fits(width) or (is_settled and is_settled(result)) or width == max_width):
        wider = min(2 * width, max_width or 2 * width)
        try:
            with progress(watch):
                result, width = ask(wider), wider
        except TimeoutError:
            break
        except LimitError:
            warn(f"stopped at a width of {width:,}: the next step would pass the memory limit")
            break
    return result


def _compiles_within(system: System, max_width: int, limit: int) -> bool:
    if system._compiled is None:
        machine = system._machine(limit)
        try:
            system._compiled = build(machine, limit, max_width)
        except LimitError:
            return False
    return system._fits(max_width)


def _climb(
    system: System,
    question: Hashable,
    works: Floats,
    max_width: int,
    limit: int,
    step: Callable[[list[Diagram], _Result | None], _Result],
) -> _Result:
    """Fold `step` over the widths, going on from where the same question last stopped."""
    asked, width, best = system._last_bounds
    if asked != question or width > max_width:
        width, best = 0, None
    machine = system._machine(limit)
    chance = dict(zip(system.components, np.clip(works, 1e-6, 1 - 1e-12), strict=True))
    by_level = np.array([chance[variable] for variable in machine.variables])
    while (wider := max(1, 2 * width)) <= max_width:
        diagrams = enclose(machine, by_level, wider, limit, monotone=bool(system._monotone))
        width, best = wider, step(list(diagrams), best)
        system._last_bounds = question, width, best
    result: _Result = best
    return result
