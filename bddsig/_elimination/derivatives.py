"""Derivatives of a circuit's outputs: forwards for frequencies, and backwards for importance.

A derivative is a difference of chances, and may be far smaller than they are. Two things keep its
digits. It is taken from the smaller of an output's two chances, that of being cut off or that of
being reached. And every value is carried as a sum of two floats (Dekker 1971).
"""

from typing import NamedTuple

import numpy as np

from bddsig._elimination.circuit import Circuit, as_sums
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.instructions import fused
from bddsig._support.native.jit import inner_kernel, kernel

__all__ = ["Derivatives", "Effects"]

_STEPS_A_PRODUCT = 12


class Effects(NamedTuple):
    """Bounds on a weighted chance of being cut off, with a last axis for the components."""

    given: Floats
    """By end, and given that the component works or that it has failed."""
    gain: Floats
    """By end: the difference of these two."""
    counted: Floats
    """That difference over the circuit's own states, which is the truth if it is exact."""


class Derivatives:
    """A circuit's values in one case. `skipped` is any known bound on what each output lacks."""

    def __init__(self, circuit: Circuit, works: Floats, fails: Floats, skipped: Floats) -> None:
        self._circuit, self._chances = circuit, np.array([works, fails])
        self._values = values = np.zeros((circuit.values, 2))
        values[: 2 * len(works)] = as_sums(works, fails)
        values[2 * len(works) : circuit.inputs, 0] = circuit.constants
        _forward(circuit.tape, values)
        self._sums = values[circuit.outputs].sum(axis=2)
        self._is_down = self._sums[0] > self._sums[1]
        self.skipped, self.is_exact = skipped, circuit.is_exact

    def frequencies(self, flows: Floats) -> tuple[Floats, Floats, Array]:
        """Return how often each output is cut off, given the components' failures in unit time.

        There are two results, from the states that are down and from those that are up, which
        differ by what is skipped. Then comes which of them has the digits, for each output.
        """
        slopes = np.zeros_like(self._values)
        slopes[: 2 * len(flows), 0] = np.outer(flows, [-1, 1]).ravel()
        _forward_slopes(self._circuit.tape, self._values, slopes)
        down, up = slopes[self._circuit.outputs].sum(axis=2)
        return down, -up, self._is_down

    def effects(self, shares: Floats) -> Effects:
        """Return what each component's state does to the sum of the outputs with these shares."""
        plan, none, lost = self._circuit.plan, 0 * shares, float((shares * self.skipped).sum())
        matters = plan.matters(self._circuit.components)
        whole, certain = (shares * self._sums[0]).sum(), (shares * plan.certain[0]).sum()
        cut_off = smaller = self._conditional(shares, none)
        if (down := shares * self._is_down).any():
            smaller = self._conditional(shares - down, -down)
        slack = np.zeros(self._chances.shape)
        if not self.is_exact:
            # The first bound is the better one for a rare state, and the second for a tiny gap.
            counted = self._conditional(shares, shares).sum(axis=2)
            total = (shares * (1 - plan.certain.sum(axis=0))).sum()
            with np.errstate(all="ignore"):
                slack = np.fmin(total - counted + 2.0**-46, lost / self._chances)
            slack = np.where(matters, np.maximum(slack, 0), lost)

        least = certain + np.where(matters, cut_off.sum(axis=2), whole)
        gain, noise = self._difference(smaller)
        low, high = gain - noise - slack[0], gain + noise + slack[1]
        if smaller is not cut_off:  # what is skipped may then move the gain either way
            other, more = self._difference(cut_off)
            low = np.maximum(gain - noise - slack.sum(axis=0), other - more - slack[0])
            high = np.minimum(gain + noise + slack.sum(axis=0), other + more + slack[1])
        given, ends = np.minimum([least, least + slack], 1), np.clip([low, high], 0, 1)
        return Effects(given, ends * matters, np.minimum(gain, 1) * (gain > noise))

    def _conditional(self, on_cut_off: Floats, on_reached: Floats) -> Floats:
        """Return a weighted sum of the outputs by a component's state, the component, and float."""
        circuit, effects = self._circuit, np.zeros_like(self._values)
        effects[circuit.outputs, 0] = on_cut_off, on_reached
        _backward(circuit.tape, self._values, effects)
        found = effects[: 2 * circuit.components].reshape(-1, 2, 2).transpose(1, 0, 2).copy()
        if not circuit.plan.is_smooth:  # a term that leaves a component free counts in both states
            terms = np.array([on_cut_off, on_reached]) * self._sums
            free = terms.sum() - (self._chances * found.sum(axis=2)).sum(axis=0)
            found[..., 1] += free * (np.abs(free) > 2.0**-48 * np.abs(terms).sum())
        return found

    def _difference(self, conditional: Floats) -> tuple[Floats, Floats]:
        level = np.abs(conditional[..., 0]).max(axis=0)
        noise = self._circuit.noise * level + 1e-300
        return (conditional[1] - conditional[0]).sum(axis=1), noise


@kernel(steps=lambda tape, *_: _STEPS_A_PRODUCT * len(tape), allocates=False)
def _forward(tape: Array, values: Floats) -> None:
    for row in range(len(tape)):
        _add_product(values, tape[row, 0], values, tape[row, 1], values, tape[row, 2])


@kernel(steps=lambda tape, *_: 2 * _STEPS_A_PRODUCT * len(tape), allocates=False)
def _forward_slopes(tape: Array, values: Floats, slopes: Floats) -> None:
    for row in range(len(tape)):
        for side in range(1, 3):
            _add_product(slopes, tape[row, 0], slopes, tape[row, side], values, tape[row, 3 - side])


@kernel(steps=lambda tape, *_: 2 * _STEPS_A_PRODUCT * len(tape), allocates=False)
def _backward(tape: Array, values: Floats, effects: Floats) -> None:
    for row in range(len(tape) - 1, -1, -1):
        for side in range(1, 3):
            k, a, b = tape[row, 0], tape[row, side], tape[row, 3 - side]
            _add_product(effects, a, effects, k, values, b)


@inner_kernel
def _add_product(sums: Floats, k: int, x: Floats, i: int, y: Floats, j: int) -> None:
    """Add `x[i]` times `y[j]` to `sums[k]`, and the rounding errors to its second float."""
    a, b, old = x[i, 0], y[j, 0], sums[k, 0]
    product = a * b
    error = fused(complex(a), complex(b), complex(-product)).real
    error += a * y[j, 1] + x[i, 1] * (b + y[j, 1])
    sums[k, 0] = total = old + product
    added = total - old
    sums[k, 1] += (old - (total - added)) + (product - added) + error
