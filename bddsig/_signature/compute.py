"""From a diagram to its signature, by whichever route fits the memory."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from concurrent.futures import Executor

import numpy as np

from bddsig._diagram.counting.exact.signature import exact_signature, result_bytes
from bddsig._diagram.counting.floats.signature import float_signature
from bddsig._diagram.diagram import Diagram
from bddsig._signature.table import Table, sorted_labels
from bddsig._support.memory import check_memory

__all__ = ["check_table", "diagram_table", "tighter"]

_BYTES_A_CELL = 48  # both ends with their complements, and copies on the way


def check_table(sizes: Sequence[int], limit: int, *, exact: bool = False) -> None:
    """Refuse a signature that could not be held, before any work is spent on it."""
    cells = math.prod(size + 1 for size in sizes)
    shape = " x ".join(str(size + 1) for size in sizes[:6]) + (" x ..." if len(sizes) > 6 else "")
    check_memory(
        cells * _BYTES_A_CELL + (result_bytes(sizes) if exact else 0),
        limit,
        f"the signature's table ({shape} cells, for {len(sizes)} types)",
        "Use fewer types, or ask for the reliability, which needs no table",
    )


def diagram_table(
    diagram: Diagram,
    types: Mapping[Hashable, Hashable],
    end: int,
    *,
    exact: bool,
    limit: int,
    executor: Executor | None = None,
) -> Table:
    """Return one end of a diagram's signature. `types` maps its variables to their labels."""
    members = Counter(types[variable] for variable in diagram.variables)
    labels = sorted_labels(members)
    axes = [labels.index(types[variable]) for variable in diagram.variables]
    sizes = [members[label] for label in labels]
    if not exact and executor is None:
        cells = math.prod(size + 1 for size in sizes)
        held = diagram.children.nbytes + cells * _BYTES_A_CELL
        if tables := float_signature(diagram, axes, sizes, end, limit - held):
            return Table(*tables)
    table = Table.from_counts(exact_signature(diagram, axes, sizes, end, limit, executor))
    return table if exact else Table(table.works, table.fails)


def tighter(first: Table, second: Table, *, greater: bool) -> Table:
    """Return the greater of two tables in each cell, or the lesser."""
    more, less = (np.maximum, np.minimum) if greater else (np.minimum, np.maximum)
    if first.counts is not None and second.counts is not None:
        return Table.from_counts(np.asarray(more(first.counts, second.counts), object))
    return Table(more(first.works, second.works), less(first.fails, second.fails))
