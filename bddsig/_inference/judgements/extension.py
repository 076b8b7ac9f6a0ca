"""What interval judgements on a lifetime imply for it: the natural extension."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.inputs import read_number, read_times, read_windows, shaped
from bddsig._inference.judgements.programme import Programme, long_decimals
from bddsig._inference.judgements.reading import Gamble, Knowledge, moment, read_judgements
from bddsig._support.arrays import Figure, Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._support.progress import report
from bddsig._values.probability import Bounds

__all__ = ["CredalSet", "NaturalExtension", "read_horizon", "within_floats"]


class NaturalExtension:
    """The bounds that hold for every lifetime distribution that meets some interval judgements.

    The bounds are infima and suprema, which need not be attained (Utkin and Kozine 2001). They
    come from a linear programme, and are checked from both sides to twelve digits.

    Parameters
    ----------
    judgements
        A mapping with any of "mean" (an interval), "moments" (a mapping from whole orders r to
        intervals for E x**r) and "survival" (a mapping from times t to intervals for P(x >= t)).
        An interval is a number or a (lower, upper) pair; a moment's upper end may be infinite.
    horizon
        The longest possible life.
    name
        What to call the component in messages.

    Raises
    ------
    InputError
        If no distribution meets the judgements.

    Examples
    --------
    >>> pump = NaturalExtension({"mean": (8, 10), "survival": {5: (0.9, 1)}})
    >>> [round(end, 6) for end in pump.survival_bounds(20)]
    [0.0, 0.366667]
    """

    def __init__(
        self,
        judgements: Mapping[str, Any],
        *,
        horizon: float = math.inf,
        name: str = "the component",
    ) -> None:
        self._name = name
        self._set = CredalSet.checked(
            read_judgements(judgements, name), read_horizon(horizon), name
        )

    def mean_bounds(self) -> Bounds[float]:
        """Return the bounds on the mean life. The upper may be infinite.

        Examples
        --------
        >>> import bddsig
        >>> pump = bddsig.NaturalExtension({"survival": {10: (0.5, 0.8)}}, horizon=20)
        >>> [round(end, 6) for end in pump.mean_bounds()]
        [5.0, 18.0]
        """
        return self._set.bounds(Gamble(1))

    def moment_bounds(self, order: int) -> Bounds[float]:
        """Return the bounds on E x**order.

        Examples
        --------
        >>> import bddsig
        >>> pump = bddsig.NaturalExtension({"mean": (8, 10)}, horizon=20)
        >>> [round(end, 6) for end in pump.moment_bounds(2)]
        [64.0, 200.0]
        """
        return self._set.bounds(moment(order))

    def survival_bounds(self, times: ArrayLike) -> Bounds[Figure]:
        """Return the bounds on P(x >= t) for each time.

        Examples
        --------
        >>> import bddsig
        >>> pump = bddsig.NaturalExtension({"mean": (8, 10)}, horizon=20)
        >>> [round(end, 6) for end in pump.survival_bounds(4)]
        [0.25, 1.0]
        """
        flat, shape = read_times(times)
        return Bounds._make(shaped(end, shape) for end in self._set.chances(flat))

    def failure_between_bounds(self, start: ArrayLike, stop: ArrayLike) -> Bounds[Figure]:
        """Return the bounds on P(start <= x < stop) for each window.

        Examples
        --------
        >>> import bddsig
        >>> pump = bddsig.NaturalExtension({"mean": (8, 10)}, horizon=20)
        >>> [round(end, 6) for end in pump.failure_between_bounds(0, 4)]
        [0.0, 0.75]
        """
        starts, stops, shape = read_windows(start, stop)
        return Bounds._make(shaped(end, shape) for end in self._set.chances(starts, stops))

    def __repr__(self) -> str:
        return f"<NaturalExtension of the judgements on {self._name}>"


def read_horizon(given: Any) -> float:
    """Check the longest possible life."""
    horizon = read_number(given, "horizon")
    if horizon == 0:
        raise InputError("horizon must be above 0")
    return horizon


@contextmanager
def within_floats() -> Iterator[None]:
    """Explain a power of a time that a float cannot hold."""
    try:
        with np.errstate(over="raise"):
            yield
    except ArithmeticError:
        raise InputError(
            "a power of these times is too large or small for a float: use a unit of time nearer "
            "the lifetimes, and leave out a horizon that stands for infinity"
        ) from None


class CredalSet:
    """The distributions on [0, horizon] that meet some judgements."""

    def __init__(self, knowledge: Knowledge, horizon: float) -> None:
        self.knowledge = knowledge
        self._known: Knowledge = {}
        self._programmes: dict[int, Programme] = {}
        never = [g.time for g, ends in knowledge.items() if not g.order and ends.upper == 0]
        self._horizon = min([horizon, *never])
        # A vanishing mass far out can raise high moments at will, but only if there is room for it
        # under the upper bound of every moment. If one has none, the lifetime is bounded.
        for gamble, ends in sorted(knowledge.items()):
            if gamble.order and ends.upper < math.inf == self._horizon:
                others = {g: e for g, e in knowledge.items() if g.order < gamble.order}
                with long_decimals():
                    last = Programme(others, math.inf, gamble.order).last_atom(gamble, ends.upper)
                self._horizon = 2 * max([last, *(g.time for g in knowledge)])

    @classmethod
    def checked(cls, knowledge: Knowledge, horizon: float, subject: str) -> "CredalSet":
        """Return the set, or refuse judgements that leave it empty."""
        found = cls(knowledge, horizon)
        # Limits are no distributions, so they are kept out. Judgements may also miss by a
        # rounding, but then they must keep well clear of the limits.
        with long_decimals():
            is_met = any(
                found._programme(0, margin).widening <= miss
                for margin, miss in ((1e-17, 0), (1e-7, 1e-9))
            )
        if not is_met:
            span = "[0, infinity)" if horizon == math.inf else f"[0, {horizon:g}]"
            raise InputError(
                f"the judgements on {subject} are inconsistent: no lifetime distribution on {span} "
                "meets them all, so widen or drop one"
            )
        return found

    def chances(self, starts: Floats, stops: ArrayLike = math.inf) -> Floats:
        """Return a row of lower and a row of upper bounds on P(start <= x < stop)."""
        results = np.empty((2, len(starts)))
        for case, (start, stop) in enumerate(np.broadcast(starts, stops)):
            report("Extending", case, len(starts))
            results[:, case] = self.bounds(Gamble(0, float(start), float(stop)))
        return results

    @within_floats()
    def bounds(self, target: Gamble) -> Bounds:
        """Return the least and the greatest mean of a gamble."""
        if target.time > self._horizon or target.time == math.inf:
            return Bounds(0.0, 0.0)
        if target not in self._known:
            least, most = self.knowledge.get(target, (0.0, math.inf))
            most = min(most, self._horizon**target.order)
            if self._horizon < math.inf or target.order <= _capped_order(self.knowledge):
                most = -self._extreme(target, -1, -most)
            least = self._extreme(target, 1, least)
            self._known[target] = Bounds(min(least, max(most, 0.0)) + 0.0, max(most, 0.0) + 0.0)
        return self._known[target]

    def _extreme(self, target: Gamble, sign: int, known: float) -> float:
        with long_decimals():
            if target.order not in self._programmes:
                self._programmes[target.order] = self._programme(target.order)
            solution = self._programmes[target.order].minimum(target, sign, known)
        bound = float(solution.bound)
        if solution.bound.is_finite() and not math.isfinite(bound):
            raise OverflowError
        if not solution.is_sharp:
            ends = sorted(abs(float(end)) for end in (solution.bound, solution.reached))
            warn(
                f"a bound is only known to lie between {ends[0]:.9g} and {ends[1]:.9g}, so the "
                "outer value is given: an enclosure, which may not be sharp",
                EnclosureWarning,
            )
        return bound

    def _programme(self, order: int, margin: float = 0) -> Programme:
        knowledge = self.knowledge
        if self._horizon == math.inf:  # far mass meets the lower bounds of higher moments for free
            top = max(_capped_order(knowledge), order)
            knowledge = {g: ends for g, ends in knowledge.items() if g.order <= top}
        top = max([order, *(gamble.order for gamble in knowledge)])
        return Programme(knowledge, self._horizon, top, margin)


def _capped_order(knowledge: Knowledge) -> int:
    """Return the highest order of a moment with a finite upper bound, or 0."""
    return max((g.order for g, ends in knowledge.items() if ends.upper < math.inf), default=0)
