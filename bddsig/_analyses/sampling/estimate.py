"""Estimate a signature from random orders of the components.

A sample is one random order for each type. Its first l components are a uniformly random set of
that size, so the one sample gives every cell a uniformly random state.
"""

import math
from collections.abc import Hashable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Protocol

import numpy as np

from bddsig._analyses.sampling.limits import confidence_limits
from bddsig._analyses.sampling.network import NetworkSampler
from bddsig._analyses.sampling.states import DiagramSampler, FunctionSampler
from bddsig._signature.table import Table
from bddsig._signature.tables import Tables
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError
from bddsig._support.memory import check_memory, resolve_limit
from bddsig._support.spread import spread
from bddsig._support.threads import thread_count

__all__ = ["sample_signature"]

_BYTES_A_CELL = 160  # the sums, the estimate and its limits, with complements and copies
_BATCH_SECONDS = 0.1
_BATCH_BYTES = 2**24
_FEWEST_BATCHES = 16
_BATCHES_A_THREAD = 4


class Sampler(Protocol):
    """Evaluates a structure function in every cell, for given orders of the components."""

    is_boolean: bool
    """Whether the function is known beforehand to be 0 or 1 in every state."""
    seconds: float
    bytes: int
    """Rough costs of one sample. They set the batches, so they depend on the system alone."""

    def run(self, orders: Array) -> Array:
        """Evaluate samples. A row of `orders` lists all the components, type after type."""

    def total(self, results: Iterable[Array]) -> Floats:
        """Add up what `run` returned: working and failing at the lower end, then at the upper.

        The upper end may be left out if it is the same.
        """


@dataclass(frozen=True)
class _Batches:
    sampler: Sampler
    members: list[Array]
    samples: int
    batch: int
    entropy: list[int]


def sample_signature(
    system: Structure,
    samples: int,
    rng: Any,
    confidence: float,
    memory_limit: float | None,
    executor: Executor | None,
) -> Tables:
    """Return an unbiased estimate with confidence limits. See `System.sample_signature`."""
    if not isinstance(samples, Integral) or isinstance(samples, bool) or not 0 < samples < 2**53:
        raise InputError(f"samples must be a positive whole number, not {samples!r}")
    if not isinstance(confidence, Real) or not 0 < float(confidence) < 1:
        raise InputError(f"confidence must be between 0 and 1, such as 0.95, not {confidence!r}")
    try:
        entropy = np.random.default_rng(rng).integers(2**32, size=4).tolist()
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a whole number from 0 up or a numpy Generator, not {rng!r}"
        ) from None
    samples, confidence, limit = int(samples), float(confidence), resolve_limit(memory_limit)
    tables = _BYTES_A_CELL * math.prod(size + 1 for size in system.parts.sizes)
    advice = "Use fewer types"
    check_memory(
        tables, limit, f"the estimate's tables for {len(system.parts.labels)} types", advice
    )

    sampler = _sampler(system, limit)
    largest = min(_BATCH_SECONDS / sampler.seconds, _BATCH_BYTES / sampler.bytes)
    batch = max(1, min(int(largest), samples // _FEWEST_BATCHES))
    check_memory(tables + batch * sampler.bytes, limit, "sampling", advice)
    threads = min(thread_count(), (limit - tables) // (_BATCHES_A_THREAD * batch * sampler.bytes))
    if isinstance(sampler, FunctionSampler) or not threads:
        threads = 1  # the user's function may not be safe on threads

    members: dict[Hashable, list[int]] = {label: [] for label in system.parts.labels}
    for component, label in enumerate(system.parts.types.values()):
        members[label].append(component)
    job = _Batches(
        sampler, [np.array(m, np.int32) for m in members.values()], samples, batch, entropy
    )
    starts = range(0, samples, batch)
    means = sampler.total(
        spread(_run, job, starts, stage="Sampling", executor=executor, threads=threads)
    )
    means /= samples
    ends = [Table(*means[i : i + 2]) for i in range(0, len(means), 2)]
    del means
    estimates = ends[0], ends[-1]
    limits = confidence_limits(
        estimates,
        samples,
        confidence,
        is_boolean=sampler.is_boolean,
        is_monotone=system.monotone is True,
    )
    own = system.parts.type_probabilities()
    parts = system.parts
    return Tables(
        parts.labels, *limits, "estimate", own, estimates, samples, confidence, parts.causes
    )


def _sampler(system: Structure, limit: int) -> Sampler:
    if system.network:
        return NetworkSampler(system.network, system.parts.sizes)
    is_monotone = system.monotone is True
    function = system.state_function()
    if function is not None:
        return FunctionSampler(function, system.components, system.parts.sizes, is_monotone)
    return DiagramSampler(system.diagram(limit), system.components, system.parts.sizes, is_monotone)


def _run(job: _Batches, start: int) -> Array:
    """Run the batch that begins with sample `start`, on a random stream of its own."""
    rng = np.random.default_rng(np.random.SeedSequence(job.entropy, spawn_key=(start,)))
    count = min(job.batch, job.samples - start)
    orders = [rng.permuted(np.tile(members, (count, 1)), axis=1) for members in job.members]
    return job.sampler.run(
        np.ascontiguousarray(np.hstack([np.empty((count, 0), np.int32), *orders]))
    )
