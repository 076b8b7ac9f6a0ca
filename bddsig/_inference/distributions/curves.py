"""The area under a falling curve, and the times at which it reaches given levels.

A curve may cost a pass over a large diagram, so it is asked for many times at once. It may have
jumps, and a tail so heavy that the area is infinite.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Legendre

from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import InputError, warn
from bddsig._support.progress import report

__all__ = ["area", "first_times"]

_Curve = Callable[[Floats], Floats]
_STRIDE = 4.0
_TOLERANCE = 1e-13  # for one panel, as a share of the whole area
_NOISE = 1e-6
_MOST_PANELS = 20_000
_CUT = 0.47  # off centre, so that the errors of evenly spaced jumps do not cancel
_LAST_TIME = 1e300


def area(curve: _Curve, scales: tuple[float, float], noise: float = 0) -> float:
    """Return the integral over all time. `scales` are the least and greatest typical times.

    With `noise`, the curve is a bound that need not fall everywhere, and the integral is good to
    that share of itself.
    """
    if curve(np.array([np.inf]))[0] > 0:
        return math.inf
    edges, tail = _walk(curve, *scales, may_rise=noise > 0)
    if tail == math.inf:
        return tail
    # Lobatto's rule looks at the ends of a panel, so a falling curve cannot hide a drop from it.
    basis = Legendre.basis(8)
    nodes = np.array([-1, *basis.deriv().roots().real, 1])
    weights = basis(nodes) ** -2.0

    def rule(starts: Floats, stops: Floats) -> Floats:
        times = starts[:, None] + np.outer(stops - starts, (1 + nodes) / 2)
        return (
            (stops - starts) * (curve(times.ravel()).reshape(times.shape) @ weights) / sum(weights)
        )

    starts, stops = edges[:-1], edges[1:]
    rough, total, error = rule(starts, stops), tail, 0.0
    while 0 < len(starts) <= _MOST_PANELS:
        cuts = starts + _CUT * (stops - starts)
        starts, stops = np.append(starts, cuts), np.append(cuts, stops)
        parts = rule(starts, stops)
        errors = np.abs(parts.reshape(2, -1).sum(axis=0) - rough)
        again = np.tile(errors > max(_TOLERANCE, noise / 100) * (total + parts.sum()) + 1e-300, 2)
        total, error = total + parts[~again].sum(), errors.sum()
        starts, stops, rough = starts[again], stops[again], parts[again]
    total += rough.sum()
    if error > max(1e-8, noise) * total:
        warn(f"the survival curve is rough, so the mean life may be off by about {error:.2g}")
    return float(total)


def _walk(curve: _Curve, first: float, last: float, *, may_rise: bool) -> tuple[Floats, float]:
    """Return panel edges out to where the curve is spent, and the area beyond them."""
    edges, height, seen = [0.0], 1.0, 0.0
    ahead: list[float] = []
    while True:
        time = edges[-1] * _STRIDE or first
        if not ahead:  # a tail that has lasted this long is heavy, so take many strides at once
            strides = 32 if 1e12 * last < time < 1e-20 * _LAST_TIME else 1
            ahead = curve(time * _STRIDE ** np.arange(strides)).tolist()
        before, height = height, ahead.pop(0)
        if height > before * (1 + 1e-9) and not may_rise:
            # Some distributions are computed so roughly that their far tails are noise.
            if before * edges[-1] > _NOISE * seen:
                raise InputError(f"a distribution's survival function rises, at about {time:.3g}")
            return np.array(edges), 0.0
        seen += height * (time - edges[-1])
        edges.append(time)
        if height == 0 or (time >= last and height * time <= 1e-30 * seen):
            return np.array(edges), 0.0
        if len(edges) > 2 and (height < 1e-250 or time > min(1e200 * last, _LAST_TIME)):
            power = math.log(before / height, _STRIDE)
            return np.array(edges), height * time / (power - 1) if power > 1 + 1e-9 else math.inf


def first_times(is_past: Callable[[Floats], Array], count: int, scale: float) -> Floats:
    """Return the first time at which each of `count` conditions holds, to the last digit."""
    at_once, at_all = (is_past(np.full(count, time)) for time in (0.0, np.inf))
    high = np.full(count, scale)
    while (short := at_all & ~is_past(high) & (high < _LAST_TIME)).any():
        high[short] *= _STRIDE
    is_reached = at_all & is_past(high)
    # Non-negative floats are in the order of their bits, so 63 halvings are enough at any scale.
    low, top = np.zeros(count, np.int64), high.view(np.int64)
    for step in range(63):
        report("Finding quantiles", step, 63)
        middle = low + (top - low) // 2
        past = is_past(middle.view(np.float64))
        low, top = np.where(past, low, middle), np.where(past, middle, top)
    return np.where(at_once, 0, np.where(is_reached, top.view(np.float64), np.inf))
