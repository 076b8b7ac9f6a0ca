"""The natural extension of judgements on components to a system, in one step."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.inputs import Design, read_number, read_windows, shaped
from bddsig._inference.judgements.columns import least_mean
from bddsig._inference.judgements.extension import within_floats
from bddsig._inference.judgements.pricing import Pricing
from bddsig._inference.judgements.reading import Gamble, moment
from bddsig._inference.judgements.staged import StagedExtension
from bddsig._support.arrays import Figure
from bddsig._support.errors import EnclosureWarning, InputError, hearing, warn
from bddsig._values.probability import Bounds

__all__ = ["JointExtension"]


class JointExtension(StagedExtension):
    """The sharp bounds that judgements on its components imply for a monotone system's life.

    They hold whatever the dependence between the components, and some joint distribution comes
    within about 1e-6 of each. This is the problem that Utkin and Kozine (2001) pose, and which
    `StagedExtension` encloses. The methods are the same.

    Parameters
    ----------
    system
        A `System` that certainly works or fails in each state.
    judgements, horizon
        As in `StagedExtension`.
    time_limit
        Seconds for each pair of bounds. If they run out, the bounds still hold, and an
        `EnclosureWarning` says how far from sharp they may be.

    Examples
    --------
    >>> from bddsig import parallel
    >>> a = {"mean": (30, 36), "survival": {20: (0.8, 0.9)}}
    >>> b = {"mean": (40, 50), "survival": {60: (0.1, 0.2)}}
    >>> pair = JointExtension(parallel(["a", "b"]), {"a": a, "b": b}, horizon=100)
    >>> [round(end, 6) for end in pair.mean_bounds()]
    [40.0, 76.0]
    """

    _is_enclosure = False

    def __init__(
        self,
        system: Design,
        judgements: Mapping[Any, Mapping[str, Any]],
        *,
        horizon: float = math.inf,
        time_limit: float | None = None,
    ) -> None:
        super().__init__(system, judgements, horizon=horizon)
        self._seconds = math.inf if time_limit is None else read_number(time_limit, "time_limit")
        self._moments: dict[Gamble, Bounds] = {}
        if not self._diagram.is_boolean:
            raise InputError(
                "the joint extension needs a system that certainly works or fails in each state: "
                "give the system in place of its signature, or use the staged extension"
            )

    def moment_bounds(self, order: int) -> Bounds[float]:
        """Return the bounds on a moment of the system's life. They may be infinite.

        Examples
        --------
        >>> import bddsig
        >>> known = dict.fromkeys("ab", {"mean": (8, 10)})
        >>> pair = bddsig.JointExtension(bddsig.parallel(["a", "b"]), known, horizon=20)
        >>> [round(end, 3) for end in pair.moment_bounds(1)]
        [8.0, 20.0]
        """
        target = moment(order)
        if target not in self._moments:
            with hearing(alone=True):
                outer = self._stage(target)
            self._moments[target] = self._sharpened(target, outer)
        return self._moments[target]

    def failure_between_bounds(self, start: ArrayLike, stop: ArrayLike) -> Bounds[Figure]:
        """Return the bounds on the probability that the system's life x has start <= x < stop.

        Examples
        --------
        >>> import bddsig
        >>> known = dict.fromkeys("ab", {"mean": (8, 10)})
        >>> pair = bddsig.JointExtension(bddsig.parallel(["a", "b"]), known, horizon=20)
        >>> [round(end, 3) for end in pair.failure_between_bounds(0, 4)]
        [0.0, 0.75]
        """
        if len(self._diagram.weights) == 1:
            return super().failure_between_bounds(start, stop)
        starts, stops, shape = read_windows(start, stop)
        windows = (Gamble(0, *ends) for ends in zip(starts.tolist(), stops.tolist(), strict=True))
        ends = np.reshape(
            [self._sharpened(window, Bounds(0.0, 1.0)) for window in windows], (-1, 2)
        )
        return Bounds._make(shaped(end, shape) for end in ends.T)

    def __repr__(self) -> str:
        return f"<JointExtension for {len(self._sets):,} components>"

    def _sharpened(self, target: Gamble, outer: Bounds) -> Bounds:
        if outer.lower == outer.upper:
            return outer
        knowledge = [self._sets[component].knowledge for component in self._diagram.variables]
        ends, start = list(outer), time.monotonic()
        for end, sign in enumerate((1, -1)):
            if ends[end] == math.inf:  # a whole path may have far mass at once
                continue
            with within_floats():
                pricing = Pricing(self._diagram, knowledge, self._horizon, target, sign)
                found = least_mean(pricing, sign * ends[end], start + self._seconds * (end + 1) / 2)
            ends[end] = sign * found.bound + 0.0
            if not found.is_sharp:
                reached = f"; a distribution reaches {sign * found.reached + 0.0:.9g}"
                warn(
                    f"the search stopped early, so the {('lower', 'upper')[end]} bound, "
                    f"{ends[end]:.9g}, is an enclosure, and may not be sharp"
                    + (reached if found.reached < math.inf else ""),
                    EnclosureWarning,
                )
        return Bounds(min(ends), ends[1])
