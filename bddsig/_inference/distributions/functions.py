"""A plain function of time, taken as a survival function."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bddsig._inference.distributions.curves import first_times
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError

__all__ = ["SurvivalFunction"]

_PROBES = 4.0 ** np.arange(-40, 499)
_STEP = 1e-5  # of a difference quotient, as a share of the time
_ROUNDING = 1e-9


class SurvivalFunction:
    """The methods of a distribution, for a function of one time or of an array of them."""

    def __init__(self, function: Callable[[Any], Any], subject: str) -> None:
        self._function, self._subject = function, subject
        try:
            self._takes_arrays = np.shape(function(np.ones(2))) == (2,)
        except (TypeError, ValueError):
            self._takes_arrays = False
        heights = self._call(np.zeros(1)).tolist()
        for time in _PROBES:  # until it is spent, or its formula overflows
            try:
                if not heights[-1] or math.isnan(height := self._call(np.array([time]))[0]):
                    break
            except OverflowError:
                break
            if height > heights[-1] + _ROUNDING:
                raise InputError(
                    f"the function of {subject} rises, at about {time:.3g}: give the chance of "
                    "outliving each time, and not that of having failed"
                )
            heights.append(height)
        if len(heights) < 2:
            cure = "give the chance of outliving each time, and not that of having failed"
            raise InputError(f"the function of {subject} is {heights[0]:g} at time 0: {cure}")
        self._last = _PROBES[len(heights) - 2]
        self._limit = heights[-1] if math.isclose(*heights[-2:], rel_tol=1e-6) else 0.0
        halfway = (heights[0] + self._limit) / 2
        self._scale = float(_PROBES[np.argmax(np.array(heights[1:]) <= halfway)])

    def sf(self, times: Floats) -> Floats:
        """Return the chance of outliving each time."""
        results = np.where(times < 0, 1.0, self._limit)
        if (known := (times >= 0) & (times <= self._last)).any():
            results[known] = self._call(times[known])
        return results

    def cdf(self, times: Floats) -> Floats:
        """Return its complement, which has only the digits that the function leaves it."""
        return 1 - self.sf(times)

    def isf(self, levels: Floats) -> Floats:
        """Return the times that are outlived with these chances."""
        wanted = levels.ravel()
        times = first_times(lambda times: self.sf(times) <= wanted, len(wanted), self._scale)
        return times.reshape(levels.shape)

    def pdf(self, times: Floats) -> Floats:
        """Return the density, from a difference."""
        step = _STEP * np.maximum(times, 0.01 * self._scale)
        starts = np.maximum(times - step, 0)
        return np.maximum(self.sf(starts) - self.sf(times + step), 0) / (times + step - starts)

    def _call(self, times: Floats) -> Floats:
        function = self._function
        try:
            with np.errstate(all="ignore"):
                found = function(times) if self._takes_arrays else [*map(function, times.tolist())]
            values = np.asarray(found, float).reshape(times.shape)
        except (TypeError, ValueError, ZeroDivisionError) as error:
            problem = f"must take a time from 0 up, and give a probability ({error})"
            raise InputError(f"the function of {self._subject} {problem}") from None
        if (wrong := (values < -_ROUNDING) | (values > 1 + _ROUNDING)).any():
            raise InputError(
                f"the function of {self._subject} must give probabilities, but is "
                f"{values[wrong][0]:.6g} at {times[wrong][0]:.6g}"
            )
        return np.asarray(np.clip(values, 0, 1))
