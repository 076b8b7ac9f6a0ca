"""Estimate a signature from random orders of the components.

A sample is one random order for each type. Its first l components are a uniformly random set of
that size, so the one sample gives every cell a uniformly random state.
"""

import math
from collections.abc import Hashable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bddsig._analyses.sampling.limits import Sampling, confidence_limits
from bddsig._analyses.sampling.network import NetworkSampler
from bddsig._analyses.sampling.states import DiagramSampler, FunctionSampler
from bddsig._signature.table import Table
from bddsig._signature.tables import Tables
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Array, Floats
from bddsig._support.memory import check_memory
from bddsig._support.spread import spread
from bddsig._support.threads import thread_count

__all__ = ["sample_signature", "sampling_seconds"]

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

        The upper end may be left out if it is the same. The squares of failing may then follow.
        """


@dataclass(frozen=True)
class _Batches:
    sampler: Sampler
    members: list[Array]
    sampling: Sampling
    batch: int


def sample_signature(
    system: Structure,
    sampling: Sampling,
    limit: int,
    executor: Executor | None,
) -> Tables:
    """Return an unbiased estimate with confidence limits. See `System.sample_signature`."""
    samples, confidence, _ = sampling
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
    job = _Batches(sampler, [np.array(m, np.int32) for m in members.values()], sampling, batch)
    starts = range(0, samples, batch)
    means = sampler.total(
        spread(_run, job, starts, stage="Sampling", executor=executor, threads=threads)
    )
    means /= samples
    variances = None
    if len(means) == 3:
        means, variances = means[:2], means[2] - means[1] ** 2
    ends = [Table(*means[i : i + 2]) for i in range(0, len(means), 2)]
    del means
    estimates = ends[0], ends[-1]
    limits = confidence_limits(
        estimates,
        samples,
        confidence,
        is_boolean=sampler.is_boolean,
        is_monotone=system.monotone is True,
        variances=variances,
    )
    own = system.parts.type_probabilities()
    parts = system.parts
    return Tables(
        parts.labels, *limits, "estimate", own, estimates, samples, confidence, parts.causes
    )


def sampling_seconds(system: Structure, samples: int, limit: int) -> float:
    """Forecast the time of `sample_signature`."""
    return samples * _sampler(system, limit).seconds / thread_count()


def _sampler(system: Structure, limit: int) -> Sampler:
    if wiring := system.wiring():
        return NetworkSampler(wiring, system.parts.sizes)
    is_monotone = system.monotone is True
    function = system.state_function()
    if function is not None:
        return FunctionSampler(function, system.components, system.parts.sizes, is_monotone)
    return DiagramSampler(system.diagram(limit), system.components, system.parts.sizes, is_monotone)


def _run(job: _Batches, start: int) -> Array:
    """Run the batch that begins with sample `start`, on a random stream of its own."""
    rng = job.sampling.stream(start)
    count = min(job.batch, job.sampling.samples - start)
    orders = [rng.permuted(np.tile(members, (count, 1)), axis=1) for members in job.members]
    return job.sampler.run(
        np.ascontiguousarray(np.hstack([np.empty((count, 0), np.int32), *orders]))
    )
