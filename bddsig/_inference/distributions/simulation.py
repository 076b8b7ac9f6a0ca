"""Random failure times of a system."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from bddsig._inference.distributions.edges import Edge
from bddsig._inference.models import Model
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError
from bddsig._support.memory import check_memory, resolve_limit
from bddsig._support.progress import report

__all__ = ["simulate"]

_DRAWS_AT_ONCE = 500_000


def simulate(edges: Sequence[Edge], samples: int, rng: Any) -> Floats:
    """Return a row of failure times for each edge. The rows share their luck."""
    if not isinstance(samples, Integral) or samples < 0:
        raise InputError(f"samples must be a whole number, 0 or more, not {samples!r}")
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a seed or a NumPy Generator, not {rng!r}") from None
    check_memory(8 * len(edges) * samples, resolve_limit(None), "the samples", "Ask for fewer")
    model, bands = edges[0].model, edges[0].bands
    owners = np.repeat(np.arange(len(model.sizes)), model.sizes)
    results = np.empty((len(edges), samples))
    stride = 1 + _DRAWS_AT_ONCE // (1 + len(owners))
    for start in range(0, samples, stride):
        report("Simulating", start, samples)
        draws = generator.random((min(stride, samples - start), 1 + len(owners)))
        for row, edge in zip(results[:, start : start + stride], edges, strict=True):
            if edge.start is not None:  # the components are no longer independent
                row[:] = edge.quantiles(draws[:, 0])
                continue
            lives = bands.lives(1 - draws[:, 1:], edge.end, owners)
            row[:] = _failures(model, edge.end, lives, draws[:, 0])
    return results


def _failures(model: Model, end: int, lives: Floats, demands: Floats) -> Floats:
    """Return when each system's chance of working first drops to its demand, by bisection."""
    rows = np.arange(len(lives))
    moments = np.column_stack([np.zeros(len(rows)), np.sort(lives), np.full(len(rows), np.inf)])
    low, high = np.zeros_like(rows), np.full_like(rows, lives.shape[1] + 1)
    while np.any(low < high):
        middle = (low + high) // 2
        failed = model.in_states(end, lives > moments[rows, middle, None]) <= demands
        low, high = (
            np.where(failed, low, np.minimum(middle + 1, high)),
            np.where(failed, middle, high),
        )
    return np.asarray(moments[rows, high])
