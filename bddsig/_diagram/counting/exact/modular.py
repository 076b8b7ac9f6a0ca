"""Arithmetic modulo primes, in floats.

One factor of every hot product is a small point, and the primes leave room for it below 2**53.
Floats are then exact, and vectorise where 64-bit remainders do not.
"""

import math

import numpy as np

from bddsig._support.arrays import Array, Floats
from bddsig._support.native.instructions import prefetch
from bddsig._support.native.jit import inner_kernel, kernel
from bddsig._support.native.vectors import LANES

__all__ = ["interpolate", "run_program"]


_LOOK_AHEAD = 12  # rows


@inner_kernel
def _reduce(value: float, prime: float, reciprocal: float) -> float:
    """Return the residue nearest to zero."""
    return value - np.rint(value * reciprocal) * prime  # type: ignore[no-any-return]


@kernel(steps=lambda rows, axes, points, *_: 3 * len(rows) * points.shape[1], whole=True)
def run_program(rows: Array, axes: Array, points: Floats, prime: float, registers: Floats) -> None:
    """Evaluate every node, low + x * high, at a vector of points. `points[axis]` holds x."""
    lanes, reciprocal = np.uint64(points.shape[1]), 1 / prime
    for i in range(len(rows)):
        ahead = min(i + _LOOK_AHEAD, len(rows) - 1)
        for lane in range(0, points.shape[1], LANES):
            prefetch(registers, rows[ahead, 1] * lanes + np.uint64(lane))
            prefetch(registers, rows[ahead, 2] * lanes + np.uint64(lane))
        out, low, high, axis = rows[i, 0] * lanes, rows[i, 1] * lanes, rows[i, 2] * lanes, axes[i]
        for k in range(lanes):
            value = registers[low + k] + points[axis, k] * registers[high + k]
            registers[out + k] = value - np.rint(value * reciprocal) * prime  # `_reduce`, fused


def interpolate(values: Floats, lowest: list[int], prime: int) -> Array:
    """Return a polynomial's coefficients modulo `prime`, from its values at 1, 2, ... on each axis.

    Along each axis, the coefficients start at the power `lowest[axis]`.
    """
    for power in lowest:
        size = len(values)
        unshift = np.array([pow(x, -power, prime) for x in range(1, size + 1)])
        over_factorial = np.empty(size, np.int64)
        inverse = pow(math.factorial(size - 1), -1, prime)
        for k in reversed(range(size)):
            over_factorial[k], inverse = inverse, inverse * k % prime
        lines = np.array(values, order="C").reshape(-1)
        _newton(lines, unshift, over_factorial, prime)
        values = np.moveaxis(lines.reshape(values.shape), 0, -1)
    return np.asarray(values, np.int64)


@kernel(steps=lambda lines, unshift, *_: len(lines) * (20 + 2 * len(unshift)))
def _newton(lines: Floats, unshift: Array, over_factorial: Array, prime: int) -> None:
    """Interpolate in place along the slowest axis of a flattened array."""
    size, total = len(unshift), len(lines)
    stride, modulus, reciprocal = total // size, float(prime), 1 / prime
    work = np.empty(total)
    _scale(lines, unshift, prime)
    for order in range(1, size):  # forward differences
        older, newer = lines[(order - 1) * stride :], lines[order * stride :]
        for i in range(len(newer)):
            work[i] = _reduce(newer[i] - older[i], modulus, reciprocal)
        for i in range(len(newer)):
            newer[i] = work[i]
    _scale(lines, over_factorial, prime)
    for point in range(size - 1, 0, -1):  # Horner's rule, from Newton's form to powers
        lower, higher = lines[(point - 1) * stride :], lines[point * stride :]
        for i in range(len(higher)):
            work[i] = _reduce(lower[i] - point * higher[i], modulus, reciprocal)
        for i in range(len(higher)):
            lower[i] = work[i]


@inner_kernel
def _scale(lines: Floats, factors: Array, prime: int) -> None:
    """Multiply by full-sized residues: a float finds the quotient, and the rest wraps around."""
    stride = len(lines) // len(factors)
    for i in range(len(lines)):
        factor = factors[i // stride]
        quotient = np.uint64(np.int64(np.rint(lines[i] * factor / prime)))
        product = np.uint64(np.int64(lines[i])) * np.uint64(factor)
        rest = np.int64(product - quotient * np.uint64(prime))
        lines[i] = _reduce(float(rest), float(prime), 1 / prime)
