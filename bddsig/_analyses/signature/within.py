"""A signature within a tolerance, with an estimate of the cells that are out of reach."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from bddsig._analyses.engines.choice import is_computed, memory_for_counting, plan_for_signature
from bddsig._analyses.engines.stopping import DEFAULT_TOLERANCE, refine
from bddsig._analyses.sampling.estimate import sample_signature, sampling_seconds
from bddsig._analyses.sampling.limits import Sampling
from bddsig._analyses.signature.bands import Sweep
from bddsig._analyses.signature.cell_bounds import BYTES_A_CELL
from bddsig._analyses.signature.counting import Counting
from bddsig._analyses.signature.from_boxes import tables_from_boxes
from bddsig._signature.table import Table
from bddsig._signature.tables import Tables
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError, LimitError, warn
from bddsig._support.memory import check_memory

__all__ = ["bounded_signature"]

_WIDTH_BEFORE_SAMPLING = 1024


def bounded_signature(
    structure: Structure,
    limit: int,
    *,
    tolerance: float | None = None,
    time_limit: float | None = None,
    sampling: Sampling | None = None,
    max_width: int | None = None,
    exact: bool = False,
    executor: Executor | None = None,
    is_settled: Callable[[Tables], bool] | None = None,
) -> Tables:
    """See `System.signature`. With `is_settled`, the work ends as soon as that holds."""
    if exact and sampling:
        raise InputError("an estimate has no exact counts: leave out exact or samples")
    counting = Counting(structure, limit, exact=exact, executor=executor)
    aim = DEFAULT_TOLERANCE if tolerance is None else tolerance
    if sampling and time_limit:
        time_limit -= min(sampling_seconds(structure, sampling.samples, limit), time_limit / 2)

    is_patient = bool(time_limit or is_settled)  # whether to go on until told to stop

    def answers() -> Iterator[Tables]:
        if is_computed(structure, limit) and not exact:
            parts, is_timed = structure.parts, time_limit is not None
            for ends in tables_from_boxes(structure.boxes, parts, limit, executor, is_timed):
                tables = counting.bounds(*ends)
                yield tables if len(structure.boxes.open) else replace(tables, method="exact")
                if not _is_wide(tables, aim).any():
                    break
            return
        plan = aim and not (exact or max_width) and plan_for_signature(structure, limit, time_limit)
        if plan:
            cells = math.prod(size + 1 for size in structure.parts.sizes)
            check_memory(BYTES_A_CELL * cells, limit, "the signature's bounds", "Use fewer types")
            yield from by_bands(Sweep(structure, plan, aim, limit, executor))
            if is_settled and tolerance is None:  # which is still waiting
                yield counting.tables()
        elif is_patient or max_width or not (structure.plan or structure.compiled):
            widest = _WIDTH_BEFORE_SAMPLING if sampling and not time_limit else None
            for tables in counting.narrowing(max_width or widest):
                yield tables
                if tolerance is not None and not _is_wide(tables, aim).any():
                    return
        else:
            yield counting.tables()

    def by_bands(sweep: Sweep) -> Iterator[Tables]:
        for turn in itertools.count():
            for _ in sweep.tightening(4**turn):
                yield counting.bounds(*sweep.cells.ends)
            yield (tables := counting.bounds(*sweep.cells.ends))
            if not _is_wide(tables, aim).any():
                return
            if not turn and (room := memory_for_counting(structure, limit, time_limit)):
                with contextlib.suppress(LimitError):
                    structure.diagram(room)
                    yield counting.tables()
                    return
            if not (is_patient and sweep.can_improve):
                return

    def while_they_fit() -> Iterator[Tables]:
        tables = counting.unknown() if sampling else None
        yield from [tables] if tables else ()
        try:
            for tables in answers():
                yield tables
        except LimitError:
            if tables is None:
                raise

    tables = refine(
        while_they_fit(), is_settled=is_settled, time_limit=time_limit, otherwise=counting.unknown
    )
    is_wide = _is_wide(tables, aim)
    if sampling and is_wide.any():
        return _narrowed(tables, sample_signature(structure, sampling, limit, executor), is_wide)
    if tolerance is not None and is_wide.any() and not (is_settled and is_settled(tables)):
        warn(_wide_cells(tables, is_wide, aim))
    return tables


def _gaps(tables: Tables) -> Floats:
    lower, upper = tables.ends
    return np.minimum(upper.works - lower.works, lower.fails - upper.fails)


def _is_wide(tables: Tables, tolerance: float) -> Array:
    return np.asarray((_gaps(tables) > tolerance) & (tables.method != "exact"))


def _wide_cells(tables: Tables, is_wide: Array, tolerance: float) -> str:
    failures = (np.array(tables.sizes) - np.argwhere(is_wide)).sum(axis=1)
    return (
        f"{len(failures):,} of the {is_wide.size:,} cells are wider than the tolerance of "
        f"{tolerance:g}, by up to {_gaps(tables).max():.2g}: those are among the cells with "
        f"{failures.min():,} to {failures.max():,} failed components. Their bounds still hold. A "
        "time_limit (--time-limit) sets the effort, and samples (--samples) would estimate them"
    )


def _narrowed(bounds: Tables, estimate: Tables, is_wide: Array) -> Tables:
    """Return an estimate that stays within the bounds, and leaves the narrow cells as they are."""
    lower, upper = bounds.ends

    def within(table: Table) -> Table:
        works = np.clip(table.works, lower.works, upper.works)
        return Table(works, np.clip(table.fails, upper.fails, lower.fails))

    def limit(own: Table, sampled: Table, above: bool) -> Table:
        both = zip((sampled.works, sampled.fails), (own.works, own.fails), strict=True)
        mixed = Table(*(np.where(is_wide, *pair) for pair in both))
        return mixed.envelope(above=above) if own.is_monotone and sampled.is_monotone else mixed

    first, second = estimate.best_ends
    return replace(
        estimate,
        lower=limit(lower, within(estimate.lower), above=False),
        upper=limit(upper, within(estimate.upper), above=True),
        estimates=(within(first), within(second)),
    )
