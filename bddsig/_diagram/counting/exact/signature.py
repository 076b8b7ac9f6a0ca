"""The survival signature in whole numbers, in little memory.

The sums over the states with given working counts are the coefficients of a polynomial with one
variable for each type. It is evaluated on a grid of points modulo several primes, a vector of
points at a time, interpolated, and lifted by the Chinese remainder theorem. Memory is one vector
for each node of the widest level, and the batches of points are independent.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bddsig._diagram.counting.exact.modular import interpolate, run_program
from bddsig._diagram.counting.exact.schedule import Schedule, program_bytes, schedule
from bddsig._diagram.diagram import Diagram
from bddsig._diagram.passes.cheapest_paths import distances
from bddsig._support.arrays import Array, Floats, aligned_zeros
from bddsig._support.memory import check_memory
from bddsig._support.native.vectors import LANES
from bddsig._support.spread import spread
from bddsig._support.threads import thread_count

__all__ = ["exact_signature", "result_bytes"]

_MOST_LANES = 64
_SECONDS_A_VALUE = 3e-10
_SHORTEST_BATCH = 0.05  # seconds
_MOST_BATCHES = 500
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23)  # Miller-Rabin is certain with these below 3.8e18
_ADVICE = ("use fewer types", "max_width", "samples")


@dataclass(frozen=True)
class _CountingJob:
    program: Schedule
    grid: tuple[int, ...]
    lanes: int


class _Batch(NamedTuple):
    prime: int
    terminals: list[int]
    start: int
    stop: int


def result_bytes(sizes: Sequence[int]) -> int:
    """Return the memory of the tables of big numbers that an exact signature is made from."""
    return math.prod(size + 1 for size in sizes) * 4 * (40 + sum(sizes) // 7)


def exact_signature(
    diagram: Diagram,
    axes: Sequence[int],
    sizes: Sequence[int],
    end: int,
    limit: int,
    executor: Executor | None = None,
) -> Array:
    """Return the sum of one end of the weights over the states of each cell, exactly.

    The result holds ints, or Fractions if some weight is one. Level i counts along `axes[i]`.
    """

    held = diagram.children.nbytes + program_bytes(diagram) + result_bytes(sizes)
    least = held + 8 * LANES * int(diagram.widths.max())
    check_memory(least, limit, "counting, even by the slow route,", _ADVICE)
    scale = math.lcm(*(weight[end].denominator for weight in diagram.weights))
    terminals = [int(weight[end] * scale) for weight in diagram.weights]
    counts = np.zeros([size + 1 for size in sizes], object)
    if not any(terminals):
        return counts

    lowest, grid = _support(diagram, axes, len(sizes), terminals)
    program = schedule(diagram, axes)
    vector_bytes = 8 * LANES * program.registers
    check_memory(held + vector_bytes, limit, "counting, even by the slow route,", _ADVICE)
    vectors = (limit - held) // vector_bytes
    threads = min(thread_count(), vectors)
    points = math.prod(grid)
    lanes = LANES * min(vectors // threads, _MOST_LANES // LANES, -(-points // LANES))

    largest = max(terminals) * math.prod(math.comb(size, size // 2) for size in sizes)
    primes = list(_primes(min(2**50, 2**54 // (max(grid, default=1) + 4)), largest))
    seconds = len(program.rows) * lanes * _SECONDS_A_VALUE + 2e-5
    stride = lanes * math.ceil(
        max(_SHORTEST_BATCH / seconds, len(primes) * points / lanes / _MOST_BATCHES)
    )
    starts = range(0, points, stride)
    batches = [
        _Batch(prime, residues, start, min(points, start + stride))
        for prime in primes
        for residues in [[value % prime for value in terminals]]
        for start in starts
    ]
    job = _CountingJob(program, grid, lanes)
    results = spread(_evaluate, job, batches, stage="Counting", executor=executor, threads=threads)

    modulus = math.prod(primes)
    window: Any = (*(slice(low, low + size) for low, size in zip(lowest, grid, strict=True)), ...)
    values = np.empty(points)
    for batch, result in zip(batches, results, strict=True):
        values[batch.start : batch.stop] = result
        if batch.stop == points:
            residues = interpolate(values.reshape(grid), lowest, batch.prime).astype(object)
            others = modulus // batch.prime
            counts[window] += residues * (others * pow(others, -1, batch.prime))
    counts %= modulus
    if scale > 1:
        counts *= Fraction(1, scale)
    return counts


def _evaluate(job: _CountingJob, batch: _Batch) -> Floats:
    """Return the polynomial's residues at a range of the grid's points."""

    program, lanes = job.program, job.lanes
    registers = aligned_zeros(program.registers * lanes)
    terminals = np.array(batch.terminals, float)
    terminals = np.repeat(terminals - batch.prime * (2 * terminals > batch.prime), lanes)
    values = []
    for start in range(batch.start, batch.stop, lanes):
        places = np.minimum(np.arange(start, start + lanes), batch.stop - 1)
        points = np.array(np.unravel_index(places, job.grid or (1,)), float) + 1
        registers[: len(terminals)] = terminals
        run_program(program.rows, program.axes, points, float(batch.prime), registers)
        values.append(registers[program.result * lanes :][:lanes].copy())
    return np.concatenate(values)[: batch.stop - batch.start]


def _support(
    diagram: Diagram, axes: Sequence[int], types: int, terminals: list[int]
) -> tuple[list[int], tuple[int, ...]]:
    """Return, for each type, the polynomial's lowest power and its number of powers from there."""
    counts = np.array([value != 0 for value in terminals])
    lowest, grid = [], []
    for axis in range(types):
        costs = np.outer(np.equal(axes, axis), (0, 1))
        least, most = (
            int(sign * distances(diagram, sign * costs)[0][counts].min()) for sign in (1, -1)
        )
        lowest.append(least)
        grid.append(most - least + 1)
    return lowest, tuple(grid)


def _primes(ceiling: int, largest: int) -> Iterator[int]:
    """Yield primes downwards from `ceiling`, until their product exceeds `largest`."""
    product, candidate = 1, ceiling | 1
    while product <= largest:
        candidate -= 2
        twos = ((candidate - 1) & (1 - candidate)).bit_length() - 1
        odd = candidate >> twos
        if all(
            pow(witness, odd, candidate) == 1
            or any(pow(witness, odd << k, candidate) == candidate - 1 for k in range(twos))
            for witness in _WITNESSES
        ):
            product *= candidate
            yield candidate
