"""The far tail of a distribution, from its density.

Many of SciPy's survival functions are 1 - cdf, which is noise below 1e-16, or they overflow. A
heavy tail has much of its mean out there. Densities hold out far longer, and by the time that one
overflows it has settled on a power law, which can be continued.
"""

import functools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from bddsig._support.arrays import Floats

__all__ = ["Function", "Tail"]

Function = Callable[[Floats], Any]
_STRIDE = math.log(4)
_LAST, _SMALLEST = 690.0, -660.0  # logarithms that are safely within floats
_SETTLED = 1e-10  # the change of a power from one stride to the next
_AGREEMENT = 1e-10
_POINTS_AT_ONCE = 5_000
# The exp-sinh rule, for a function on [0, inf) that falls about as fast as exp(-u).
_STEPS = np.arange(-64, 33) / 16
_NODES = np.exp(math.pi / 2 * np.sinh(_STEPS))
_WEIGHTS = _NODES * np.cosh(_STEPS) * math.pi / 32


class Tail:
    """A survival function beyond `start`, which is mended where the density contradicts it."""

    def __init__(self, works: Function, log_density: Function, start: float) -> None:
        self._works, self._log_density, self.start = works, log_density, start

    def works(self, times: Floats) -> Floats:
        """Return the chance of outliving each time, all of which are finite and beyond `start`."""
        if self._is_sound:
            return np.asarray(self._works(times))
        parts = np.array_split(times, 1 + len(times) // _POINTS_AT_ONCE)
        found = np.concatenate([self.integral(part) for part in parts])
        if (unsure := np.isnan(found)).any():
            found[unsure] = self._works(times[unsure])
        return found

    def integral(self, times: Floats) -> Floats:
        """Return the density's integral beyond each time, or NaN where that is not certain."""
        logs = np.log(times)
        here = self._log_mass(logs)
        fall = np.maximum((here - self._log_mass(logs + 1e-4)) * 1e4, 1e-3)
        terms = np.exp(self._log_mass(logs[:, None] + _NODES / fall[:, None]) - here[:, None])
        # Rubbish far out is harmless once the terms are spent.
        terms[np.logical_or.accumulate(terms < 1e-25, axis=1)] = 0
        fine, coarse = terms @ _WEIGHTS, 2 * terms[:, ::2] @ _WEIGHTS[::2]
        is_sure = (np.abs(fine - coarse) < 1e-6 * fine) & (terms[:, -1] < 1e-20)
        is_sure &= ~np.any((terms[:, :-1] > 1e-14) & (terms[:, 1:] == 0), axis=1)  # it gave out
        found = np.where(is_sure, np.exp(here + np.log(fine / fall)), np.nan)
        return np.where(here < _SMALLEST - 100, 0, found)

    def interpolated(self, times: Floats) -> Floats:
        """Return `integral` for a density that is all but a power law from the start."""
        return np.asarray(np.exp(np.interp(np.log(times), *self._table, right=-math.inf)))

    @functools.cached_property
    def _table(self) -> tuple[Floats, Floats]:
        logs = np.append(math.log(self.start) + np.arange(0, 20, 0.02), np.arange(35.0, 710, 2))
        return logs.astype(float), np.log(self.integral(np.exp(logs)) + 5e-324)

    @property
    def is_power(self) -> bool:
        """Whether the density ends in a power law."""
        return self._power_law is not None

    @functools.cached_property
    def _is_sound(self) -> bool:
        probes = self.start * np.array([1.01, 1.2, 1.5, *2.0**2.0 ** np.arange(10)])
        probes = np.append(probes[probes < 1e299], np.geomspace(self.start, 1e299, 16)[1:])
        found = self.integral(probes)
        known = found > 1e-280
        with warnings.catch_warnings(action="ignore"):
            own = np.asarray(self._works(probes[known]))
        return np.allclose(own, found[known], _AGREEMENT, 0)

    def _log_mass(self, logs: Floats) -> Floats:
        """Return the log density of the log of the time."""
        last, height, power = self._power_law or (_LAST, -math.inf, 0.0)
        results = height - power * (logs - last)
        results[logs <= last] = self._own_log_mass(logs[logs <= last])
        return results

    def _own_log_mass(self, logs: Floats) -> Floats:
        try:
            with warnings.catch_warnings(action="ignore"):
                return np.asarray(self._log_density(np.exp(logs)) + logs)
        except ArithmeticError:
            return np.full(len(logs), np.nan)

    @functools.cached_property
    def _power_law(self) -> tuple[float, float, float] | None:
        """The log time from which `_log_mass` is a line, its height there, and its fall."""
        logs = np.arange(math.log(self.start), _LAST, _STRIDE)
        heights = np.empty(0)
        for first in range(0, len(logs), 32):
            heights = np.append(heights, self._own_log_mass(logs[first : first + 32]))
            if not (heights > _SMALLEST).all():
                heights = heights[: np.argmin(heights > _SMALLEST)]
                break
        powers = -np.diff(heights) / _STRIDE
        is_level = np.abs(np.diff(powers)) < _SETTLED
        ends = np.flatnonzero(is_level[:-2] & is_level[1:-1] & is_level[2:]) + 3
        # The line must last until the density gives out, or else the tail is lighter after all.
        if not len(ends) or ends[-1] < len(powers) - 16 or not powers[ends[-1]] > 0:
            return None
        last = ends[-1]
        first = max(last - 32, int(np.flatnonzero(np.append(True, ~is_level[: last - 1]))[-1]))
        first = (first + last) // 2
        power = (heights[first] - heights[last]) / (logs[last] - logs[first])
        return float(logs[last]), float(heights[last]), float(power)
