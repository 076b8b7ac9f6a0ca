"""Phased missions: a component's state is the number of phases that it outlives."""

import itertools
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bddsig._diagram.diagram import LOWER, UPPER
from bddsig._inference.distributions.bands import Bands
from bddsig._inference.fitting.likelihood import Moved, extremes, read_confidence
from bddsig._inference.inputs import read_number, read_times, shaped
from bddsig._inference.matching import assign_ages, assign_laws
from bddsig._inference.states.multistate import Stages, read_stage
from bddsig._inference.states.variables import InState, Reached
from bddsig._structures.logic.reading import read_list, read_pairs
from bddsig._support.arrays import Array, Figure, Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._system.system import System
from bddsig._system.tasks import read_names
from bddsig._values.probability import Bounds, exact_fraction

__all__ = ["Mission"]

_END = np.array([np.inf])


class Mission(Stages):
    """Phases, one after another, each with its own system (Huang, Aslett and Coolen 2019).

    The mission succeeds if each phase's system works until that phase ends. Components of the same
    name are the same component. They fail independently, are not repaired, and age in every phase,
    needed or not. A phase with weights, such as a mix, tries its own luck once.

    Every question takes `distributions` and `ages` as `Lifetime` does. The diagram is built at
    the first, and kept.

    Parameters
    ----------
    phases
        Pairs of a monotone system and the phase's duration, which may be 0.
    names
        The phases' names in the results; by default, their positions from 0.
    stresses
        For each phase, how many times as fast as usual the components age in it: a number, or a
        mapping by type or by component, in which one that is left out has 1. For a constant
        failure rate this multiplies the rate. At 0 a component rests.
    confidence
        As in `Lifetime`.
    memory_limit
        Bytes for the diagram.

    Attributes
    ----------
    phases
        Each phase's system and duration, by name.

    Examples
    --------
    >>> from bddsig import component, parallel, series
    >>> from scipy import stats
    >>> a, b, c = map(component, "abc")
    >>> trip = Mission([(series([a, b, c]), 10), (parallel([a, b, c]), 10), (a & (b | c), 10)])
    >>> round(trip.reliability(stats.expon(scale=1e4)), 10)
    0.9950085071
    """

    phases: dict[Hashable, tuple[System, float]]

    def __init__(
        self,
        phases: Iterable[tuple[System, float]],
        *,
        names: Iterable[Hashable] | None = None,
        stresses: Iterable[Any] | None = None,
        confidence: float | None = 0.95,
        memory_limit: float | None = None,
    ) -> None:
        self.confidence = None if confidence is None else read_confidence(confidence)
        pairs = read_pairs(phases, "the phases", "(system, duration)")
        if not pairs:
            raise InputError("a mission needs at least one phase")
        named = read_names(names, len(pairs), "phase")
        self.phases, bases = {}, []
        for name, (system, duration) in zip(named, pairs, strict=True):
            bases.append(read_stage(system, f"phase {name!r}"))
            if any(isinstance(key, Reached) for key in system.components):
                raise InputError(f"phase {name!r} asks for states, which a mission does not have")
            length = read_number(duration, f"the duration of phase {name!r}", 0, 1e300)
            self.phases[name] = system, length
        super().__init__([InState(base, j) for j, base in enumerate(bases, 1)], memory_limit)
        self._states = dict.fromkeys(self.types, len(pairs) + 1)
        factors = [1] * len(pairs) if stresses is None else read_list(stresses, "the stresses")
        if len(factors) != len(pairs):
            raise InputError(f"give one stress for each of the {len(pairs)} phases")
        self._stresses = np.array(
            [self._stress(*pair) for pair in zip(named, factors, strict=True)]
        )

    @property
    def ends(self) -> dict[Hashable, float]:
        """The time at which each phase ends."""
        sums = itertools.accumulate(exact_fraction(length) for _, length in self.phases.values())
        return dict(zip(self.phases, map(float, sums), strict=True))

    def reliability(self, distributions: Any, *, ages: Any = None) -> float:
        """Return the probability that the mission succeeds.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> a, b = map(bddsig.component, "ab")
        >>> trip = bddsig.Mission([(a & b, 1), (a | b, 9)], names=["climb", "cruise"])
        >>> round(trip.reliability(stats.expon(scale=100)), 4)
        0.9729
        """
        return float(self._single(distributions, ages, "reliability_bounds")[-1])

    def unreliability(self, distributions: Any, *, ages: Any = None) -> float:
        """Return the probability that it fails, with all its digits however small it is.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> a, b = map(bddsig.component, "ab")
        >>> trip = bddsig.Mission([(a & b, 1), (a | b, 9)], names=["climb", "cruise"])
        >>> round(trip.unreliability(stats.expon(scale=100)), 4)
        0.0271
        """
        return _lost(self._single(distributions, ages, "unreliability_bounds"))

    def reliability_bounds(self, distributions: Any, *, ages: Any = None) -> Bounds[float]:
        """Return the sharp bounds on `reliability`, for sets of distributions.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> a, b = map(bddsig.component, "ab")
        >>> trip = bddsig.Mission([(a & b, 1), (a | b, 9)], names=["climb", "cruise"])
        >>> laws = [stats.expon(scale=100), stats.expon(scale=200)]  # and all between them
        >>> [round(end, 4) for end in trip.reliability_bounds(laws)]
        [0.9729, 0.9881]
        """
        return Bounds._make(float(passed[-1]) for passed in self._both(distributions, ages))

    def unreliability_bounds(self, distributions: Any, *, ages: Any = None) -> Bounds[float]:
        """Return the sharp bounds on `unreliability`.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> a, b = map(bddsig.component, "ab")
        >>> trip = bddsig.Mission([(a & b, 1), (a | b, 9)], names=["climb", "cruise"])
        >>> laws = [stats.expon(scale=100), stats.expon(scale=200)]  # and all between them
        >>> [round(end, 4) for end in trip.unreliability_bounds(laws)]
        [0.0119, 0.0271]
        """
        return Bounds._make(map(_lost, self._both(distributions, ages)[::-1]))

    def survival(self, distributions: Any, times: ArrayLike, *, ages: Any = None) -> Figure:
        """Return the probability that the mission is not lost by each time.

        The curve drops just after a phase starts, if that phase needs what has failed already.
        From the mission's end on, it is the `reliability`.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> a, b = map(bddsig.component, "ab")
        >>> trip = bddsig.Mission([(a & b, 1), (a | b, 9)], names=["climb", "cruise"])
        >>> trip.survival(stats.expon(scale=100), [1, 10]).round(4).tolist()
        [0.9802, 0.9729]
        """
        return self._curve(
            self._precise(distributions, ages, "survival_bounds"), times, LOWER, False
        )

    def survival_bounds(
        self, distributions: Any, times: ArrayLike, *, ages: Any = None
    ) -> Bounds[Figure]:
        """Return the sharp bounds on `survival`.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> a, b = map(bddsig.component, "ab")
        >>> trip = bddsig.Mission([(a & b, 1), (a | b, 9)], names=["climb", "cruise"])
        >>> laws = [stats.expon(scale=100), stats.expon(scale=200)]  # and all between them
        >>> [round(end, 4) for end in trip.survival_bounds(laws, 5)]
        [0.9787, 0.9897]
        """
        bands = self._bands(distributions, ages)
        return Bounds._make(self._curve(bands, times, end, True) for end in (LOWER, UPPER))

    def risks(self, distributions: Any, *, ages: Any = None) -> dict[Hashable, float]:
        """Return the probability that the mission is lost in each phase, at its start included.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> a, b = map(bddsig.component, "ab")
        >>> trip = bddsig.Mission([(a & b, 1), (a | b, 9)], names=["climb", "cruise"])
        >>> round(trip.risks(stats.expon(scale=100))["climb"], 4)
        0.0198
        """
        passed = self._single(distributions, ages, "risk_bounds")
        return dict(zip(self.phases, passed[:-1].tolist(), strict=True))

    def risk_shares(self, distributions: Any, *, ages: Any = None) -> dict[Hashable, float]:
        """Return each phase's share of the `unreliability`. All are 0 if there is no risk.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> a, b = map(bddsig.component, "ab")
        >>> trip = bddsig.Mission([(a & b, 1), (a | b, 9)], names=["climb", "cruise"])
        >>> round(trip.risk_shares(stats.expon(scale=100))["climb"], 4)
        0.7317
        """
        risks = self.risks(distributions, ages=ages)
        return {name: risk / (sum(risks.values()) or 1) for name, risk in risks.items()}

    def risk_bounds(self, distributions: Any, *, ages: Any = None) -> dict[Hashable, Bounds[float]]:
        """Return bounds on `risks`. After the first phase they are an enclosure.

        Examples
        --------
        >>> import bddsig
        >>> from scipy import stats
        >>> trip = bddsig.Mission([(bddsig.series(["a", "b"]), 1)], names=["climb"])
        >>> laws = [stats.expon(scale=100), stats.expon(scale=200)]  # and all between them
        >>> [round(end, 4) for end in trip.risk_bounds(laws)["climb"]]
        [0.01, 0.0198]
        """
        bands = self._bands(distributions, ages)
        if bands.fits and self.confidence:
            warn("the bounds on the phases' risks leave out the error of the fit")
        worst, best = (self._passed(bands, end, _END)[:, 0] for end in (LOWER, UPPER))
        if len(self.phases) > 1 and not np.array_equal(worst, best):
            warn(
                "the bounds on the later phases' risks are an enclosure, and may not be sharp",
                EnclosureWarning,
            )
        spread = np.maximum(np.append(0, (worst - best).cumsum()), 0)  # of the risk so far
        return {
            name: Bounds(float(max(best[j] - spread[j], 0)), float(min(worst[j] + spread[j], 1)))
            for j, name in enumerate(self.phases)
        }

    def __repr__(self) -> str:
        return f"<Mission of {len(self.phases):,} phases, on {len(self.components):,} components>"

    def _stress(self, name: Hashable, given: Any) -> list[float]:
        try:
            return assign_ages(self._parts, given, "stress", 1)
        except InputError as error:
            raise InputError(f"in phase {name!r}, {error}") from None

    def _bands(self, distributions: Any, ages: Any) -> Bands:
        parts = self._parts
        return Bands(assign_laws(parts, distributions), assign_ages(parts, ages))

    def _precise(self, distributions: Any, ages: Any, instead: str) -> Bands:
        bands = self._bands(distributions, ages)
        if not (bands.is_precise and self._chains.is_precise):
            raise InputError(f"the distributions or the phases are imprecise: use {instead}")
        return bands

    def _single(self, distributions: Any, ages: Any, instead: str) -> Floats:
        return self._passed(self._precise(distributions, ages, instead), LOWER, _END)[:, 0]

    def _both(self, distributions: Any, ages: Any) -> list[Floats]:
        bands = self._bands(distributions, ages)
        return [self._extreme(bands, end, _END, len(self.phases))[:, 0] for end in (LOWER, UPPER)]

    def _extreme(self, bands: Bands, end: int, stops: Floats, needed: Any) -> Floats:
        """As `_passed`, with any fits at their confidence limit for passing the `needed` phases."""
        if not bands.fits or self.confidence is None:
            return self._passed(bands, end, stops)
        is_short = np.arange(len(self.phases) + 1)[:, None] < np.broadcast_to(needed, stops.shape)

        def risk(moved: Moved, cases: Array) -> Floats:
            passed = self._passed(bands, end, stops[cases], moved)
            return np.asarray((1 - 2 * end) * (passed * is_short[:, cases]).sum(axis=0))

        return self._passed(
            bands, end, stops, extremes(risk, bands.fits, len(stops), self.confidence)
        )

    def _curve(self, bands: Bands, times: ArrayLike, end: int, is_limit: bool) -> Figure:
        flat, shape = read_times(times)
        ends = np.array([*self.ends.values()])
        begun = np.maximum(np.searchsorted(ends, flat) + 1, np.searchsorted(ends, flat, "right"))
        begun = np.minimum(begun, len(ends))
        passed = (
            self._extreme(bands, end, flat, begun) if is_limit else self._passed(bands, end, flat)
        )
        is_through = np.arange(len(ends) + 1)[:, None] >= begun
        return shaped(np.minimum((passed * is_through).sum(axis=0), 1), shape)

    def _passed(self, bands: Bands, end: int, stops: Floats, moved: Moved | None = None) -> Floats:
        """Return the chances of getting through exactly 0, 1, ... phases, if time stops early."""
        times = np.minimum([[time] for time in self.ends.values()], stops)
        spans = np.diff(times, axis=0, prepend=0)[:, :, None]
        worn = (self._stresses[:, None] * spans).cumsum(axis=0)
        worn = np.where((self._stresses == 1).all(axis=0), times[:, :, None], worn)
        rows = [bands.chances(row, stops.shape, end, moved)[:2] for row in worn]
        works, fails = np.swapaxes(rows, 0, 1)
        lost = np.where(
            fails < 0.5, np.diff(fails, axis=0, prepend=0), -np.diff(works, axis=0, prepend=1)
        )
        if (rises := (lost < -1e-9 * fails).any(axis=(0, 1))).any():
            name = self._parts.name(self.components[int(rises.argmax())])
            raise InputError(f"the chance that {name} works rises, but a mission has no repairs")
        lost = np.where(works > 0, np.maximum(lost, 0), 1)
        column_of = {component: place for place, component in enumerate(self.components)}
        variables = self._chains.variables
        phases, columns = (
            [v.state - 1 for v in variables],
            [column_of[v.component] for v in variables],
        )
        holds, breaks = ((part / (works + lost))[phases, :, columns].T for part in (works, lost))
        return self._chains.passed(holds, breaks, end)


def _lost(passed: Floats) -> float:
    return min(float(passed[:-1].sum()), 1.0)
