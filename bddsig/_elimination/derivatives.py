"""Derivatives of the weights. A run's tapes list every product, so each pass is a plain loop."""

import numpy as np

from bddsig._support.arrays import Array, Floats
from bddsig._support.native.jit import kernel

__all__ = ["carry_back", "carry_forward"]


@kernel
def carry_forward(
    steps: Array, tapes: list[Array], weights: list[Floats], slopes: list[Floats]
) -> None:
    """Given the rates at which the leaves' weights change, append those of each join's."""
    for step in range(len(steps)):
        first, second, tape = steps[step, 0], steps[step, 1], tapes[step]
        a, b, a_slopes, b_slopes = weights[first], weights[second], slopes[first], slopes[second]
        result = np.zeros(len(weights[len(slopes)]))
        for pair in range(len(tape)):
            i, j = tape[pair, 0], tape[pair, 1]
            result[tape[pair, 2]] += a_slopes[i] * b[j] + a[i] * b_slopes[j]
        slopes.append(result)


@kernel
def carry_back(
    steps: Array, tapes: list[Array], weights: list[Floats], effects: list[Array]
) -> None:
    """Given what each weight adds directly to two sums, add what it does through later tables."""
    for step in range(len(steps) - 1, -1, -1):
        first, second, tape = steps[step, 0], steps[step, 1], tapes[step]
        a, b, a_effects, b_effects = (
            weights[first],
            weights[second],
            effects[first],
            effects[second],
        )
        result = effects[len(effects) - len(steps) + step]
        for pair in range(len(tape)):
            i, j, k = tape[pair, 0], tape[pair, 1], tape[pair, 2]
            for side in range(2):
                a_effects[i, side] += result[k, side] * b[j]
                b_effects[j, side] += result[k, side] * a[i]
