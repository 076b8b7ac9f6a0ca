"""Processor instructions for use within kernels, as plain functions. `llvm` has their machine code.

The atomic ones are for int64 arrays that threads share. What a thread wrote before `atomic_write`
or `atomic_increase` is seen by one that has read the new value. The writes and `add_paths` serve
only large jobs, whose kernels are always compiled.
"""

from typing import Any

import numpy as np

from bddsig._support.arrays import Array
from bddsig._support.native.jit import instruction

__all__ = [
    "add_paths",
    "atomic_increase",
    "atomic_read",
    "atomic_write",
    "fused",
    "multiply_add",
    "prefetch",
]


@instruction
def prefetch(array: Array, index: int | np.integer[Any]) -> None:
    """Start to fetch a cell into the cache. It does no harm if there is no such cell."""


@instruction
def fused(a: complex, b: complex, c: complex) -> complex:
    """Return a * b + c with one rounding, in the real and the imaginary parts separately."""
    return complex(_fused(a.real, b.real, c.real), _fused(a.imag, b.imag, c.imag))


def _fused(a: float, b: float, c: float) -> float:
    (i, j), (k, m), (n, o) = a.as_integer_ratio(), b.as_integer_ratio(), c.as_integer_ratio()
    return (i * k * o + n * j * m) / (j * m * o) or a * b + c  # the latter signs a zero


@instruction
def multiply_add(values: Array, k: int, c: int, a: int, b: int, is_complex: bool) -> None:
    """Set `values[k]` to `values[c] + values[a] * values[b]`. Each is two vectors of floats.

    If `is_complex`, they are the real and the imaginary parts. Otherwise a number is their sum,
    and the second takes up the rounding errors of the first.
    """
    (u, v), (x, y), (old, low) = values[a], values[b], values[c]
    if is_complex:
        values[k] = old + (u * x - v * y), low + (u * y + v * x)
        return
    product = u * x
    total = old + product
    added = total - old
    error = np.array(list(map(_fused, u, x, -product))) + (u * y + v * (x + y))
    values[k] = total, low + ((old - (total - added)) + (product - added) + error)


@instruction
def atomic_read(array: Array, index: int) -> int:
    """Return a cell's latest value."""
    return int(array[index])


@instruction
def atomic_write(array: Array, index: int, value: int) -> None:
    """Set a cell."""
    raise NotImplementedError("only in compiled kernels")


@instruction
def atomic_increase(array: Array, index: int, amount: int) -> int:
    """Add to a cell, and return its old value."""
    raise NotImplementedError("only in compiled kernels")


@instruction
def add_paths(
    arrays: tuple[Array, ...], sizes: tuple[int, int, int, int], along: int, is_large: bool
) -> None:
    """Compute some rows of some nodes' tables, a vector of cells at a time.

    `arrays` are the cells, tables, sources, scales and weights, and `sizes` the nodes, the rows,
    their width, and `ahead`. With s the number of bits that path k shares with `along`, cell i of
    a row is

        sum(weight(s, i) * scales[row, k] * cells[tables[node, k] + sources[row, k] + i - s])

    A level too large for the cache is written past it, which saves reading the old contents; and
    the rows that it reads are fetched `ahead` nodes before they are needed.
    """
    raise NotImplementedError("only in compiled kernels")
