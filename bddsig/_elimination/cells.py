"""Bounds on a band of signature cells from a circuit, by the fast Fourier transform.

Give a failed component of a type the weight q z, and a working one 1 - q. An output is then a
polynomial in z, whose coefficient k is Binomial(k; m, q) times the share of the states with k
failures that the output counts. Only the coefficients within a few standard deviations of m q are
of any size, so as many points of the unit circle determine them. Each type has an axis of its own.
"""

import functools
import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from bddsig._elimination.circuit import Circuit
from bddsig._elimination.replay import replay_complex
from bddsig._support.arrays import Array, Floats

__all__ = ["Axis", "band_of_cells", "outer"]


class Axis(NamedTuple):
    """A type's part of a band: the failure counts in `window`, seen at a chance `q` of failing."""

    q: float
    binomial: Floats
    """The chance of each number of failures, from none to all."""
    window: slice


def outer(vectors: Sequence[Array], operation: np.ufunc = np.multiply) -> Array:
    """Combine a vector for each axis into a table."""
    return np.asarray(functools.reduce(operation.outer, vectors))


def band_of_cells(
    circuit: Circuit, types: Array, axes: Sequence[Axis], limit: int, executor: Executor | None
) -> tuple[Floats, Floats]:
    """Return lower and upper bounds on the shares that a circuit with one output counts.

    Each has a table for being cut off and one for being reached. `types` has each component's axis.
    """
    lengths = [axis.window.stop - axis.window.start for axis in axes]
    halved = [*lengths[:-1], lengths[-1] // 2 + 1]  # the coefficients are real
    points = np.indices(halved).reshape(len(axes), -1).T
    q = np.array([axis.q for axis in axes])
    fails = q * np.exp(-2j * math.pi * points / lengths)
    works = np.broadcast_to(1 - q + 0j, fails.shape)
    values = replay_complex(circuit, works, fails, types, limit, executor)[..., 0]
    idle = np.bincount(types[~circuit.plan.matters(len(types))], minlength=len(axes))
    values = (values * np.prod((works + fails) ** idle, axis=1)).reshape(2, *halved)

    counts = [np.arange(axis.window.start, axis.window.stop) for axis in axes]
    places = np.ix_([0, 1], *(own % length for own, length in zip(counts, lengths, strict=True)))
    coefficients = np.fft.irfftn(values, lengths, range(1, 1 + len(axes)))[places]
    # No term is greater at any point than at z = 1, so the rounding is relative to the sum there.
    sizes = np.abs(values[(slice(None), *[slice(1)] * len(axes))])
    error = (circuit.plan.rounding + 2.0**-52 * len(types)) * sizes + 1e-300 * (sizes > 0)
    chances = outer([axis.binomial[axis.window] for axis in axes])
    with np.errstate(all="ignore"):
        # Cells outside the window fold onto it, and may add as much as their chance.
        folded = np.expm1(outer([np.log1p(_outside(axis)) for axis in axes], np.add))
        lower, upper = (coefficients - error) / chances - folded, (coefficients + error) / chances
    return np.fmax(lower, 0), np.fmin(upper, 1)


def _outside(axis: Axis) -> Floats:
    """Return the chance of the other counts that fold onto each of the window, over its own."""
    window, others = axis.window, axis.binomial.copy()
    others[window] = 0
    places = (np.arange(len(others)) - window.start) % (window.stop - window.start)
    return np.asarray(np.bincount(places, others) / axis.binomial[window])
