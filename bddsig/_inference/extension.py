"""What interval judgements on a lifetime imply for it: the natural extension."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bddsig._inference.inputs import read_number, read_times, shaped
from bddsig._inference.judgements import Gamble, Knowledge, moment, read_judgements
from bddsig._inference.programme import FEASIBLE, Programme, Solution
from bddsig._signature.probability import Bounds
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._support.progress import report

__all__ = ["CredalSet", "NaturalExtension", "read_horizon", "within_floats"]

_MARGIN = 1e-7
_SHARP = 1e-6


class NaturalExtension:
    """The bounds that hold for every lifetime distribution that meets some interval judgements.

    The bounds are infima and suprema, which need not be attained (Utkin and Kozine 2001). They
    come from a linear programme whose grid is refined until about nine digits are settled.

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

    def mean_bounds(self) -> Bounds:
        """Return the bounds on the mean life. The upper may be infinite."""
        return self._set.bounds(Gamble(1))

    def moment_bounds(self, order: int) -> Bounds:
        """Return the bounds on E x**order."""
        return self._set.bounds(moment(order))

    def survival_bounds(self, times: ArrayLike) -> Bounds:
        """Return the bounds on P(x >= t) for each time."""
        flat, shape = read_times(times)
        return Bounds._make(shaped(end, shape) for end in self._set.survival(flat))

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
        never = [g.time for g, ends in knowledge.items() if not g.order and ends.upper == 0]
        self._horizon = min([horizon, *never])
        # A vanishing mass far out can raise high moments at will, but only if there is room for it
        # under the upper bound of every moment. If one has none, the lifetime is bounded.
        for gamble, ends in sorted(knowledge.items()):
            if gamble.order and ends.upper < math.inf == self._horizon:
                others = {g: e for g, e in knowledge.items() if g.order < gamble.order}
                least = self._minimum(others, gamble, 1)
                if least.bound >= ends.upper * (1 - FEASIBLE):
                    self._horizon = 2 * max([least.last_atom, *(g.time for g in knowledge)])

    @classmethod
    @within_floats()
    def checked(cls, knowledge: Knowledge, horizon: float, subject: str) -> "CredalSet":
        """Return the set, or refuse judgements that leave it empty."""
        found = cls(knowledge, horizon)
        if found._programme(knowledge, Gamble(0), 1, _MARGIN).violation() > FEASIBLE:
            span = "[0, infinity)" if horizon == math.inf else f"[0, {horizon:g}]"
            raise InputError(
                f"the judgements on {subject} are inconsistent: no lifetime distribution on {span} "
                "meets them all, so widen or drop one"
            )
        return found

    def survival(self, times: Floats) -> Floats:
        """Return a row of lower and a row of upper bounds on P(x >= t)."""
        results = np.empty((2, len(times)))
        for case, time in enumerate(times.tolist()):
            report("Extending", case, len(times))
            results[:, case] = self.bounds(Gamble(0, time))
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
        solution = self._minimum(self.knowledge, target, sign)
        bound = max(known, solution.bound)
        size = self._scale(self.knowledge, target, sign) ** target.order
        if solution.reached - bound > _SHARP * max(size, abs(bound)):
            warn(
                "the linear programme was not solved in full: an enclosure, which may not be sharp",
                EnclosureWarning,
            )
        return bound

    def _minimum(self, knowledge: Knowledge, target: Gamble, sign: int) -> Solution:
        return self._programme(knowledge, target, sign).minimum(sign)

    def _programme(
        self, knowledge: Knowledge, target: Gamble, sign: int, margin: float = 0
    ) -> Programme:
        if self._horizon == math.inf:  # far mass meets the lower bounds of higher moments for free
            top = max(_capped_order(knowledge), target.order)
            knowledge = {g: ends for g, ends in knowledge.items() if g.order <= top}
        scale = self._scale(knowledge, target, sign)
        return Programme(knowledge, target, self._horizon, scale, margin)

    def _scale(self, knowledge: Knowledge, target: Gamble, sign: int) -> float:
        """Return a time near which the optimal distribution is likely to have its weight."""
        moments = [(1 / g.order, ends) for g, ends in knowledge.items() if g.order]
        caps = [ends.upper**root for root, ends in moments if ends.upper < math.inf]
        cap = min(max(caps, default=math.inf), self._horizon)
        if sign < 0 and target.order:
            scale = cap if target.order <= _capped_order(knowledge) else self._horizon
        else:
            times = [gamble.time for gamble in [target, *knowledge]]
            scale = min(max(times + [ends.lower**root for root, ends in moments]) or cap, cap)
        return float(scale) if 0 < scale < math.inf else 1.0


def _capped_order(knowledge: Knowledge) -> int:
    """Return the highest order of a moment with a finite upper bound, or 0."""
    return max((g.order for g, ends in knowledge.items() if ends.upper < math.inf), default=0)
