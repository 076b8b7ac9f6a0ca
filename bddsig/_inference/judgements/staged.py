"""From interval judgements on components to a system: Utkin and Kozine's staged algorithm."""

import functools
import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bddsig._analyses.dependence import MOST_NODES
from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._diagram.passes.cheapest_paths import distances
from bddsig._diagram.passes.probability import expectation
from bddsig._inference.exchangeable import counting_system
from bddsig._inference.inputs import read_times, read_windows, shaped
from bddsig._inference.judgements.extension import CredalSet, read_horizon, within_floats
from bddsig._inference.judgements.reading import (
    Gamble,
    Knowledge,
    as_judgements,
    moment,
    read_judgements,
)
from bddsig._inference.matching import assign
from bddsig._inference.models import as_p
from bddsig._inference.samaniego import SamaniegoBounds
from bddsig._signature.signature import Signature
from bddsig._structures.structure import structure_of
from bddsig._support.arrays import Figure, Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._system.system import System
from bddsig._values.probability import Bounds

__all__ = ["StagedExtension"]


class StagedExtension:
    """An enclosure of what interval judgements on its components imply for a monotone system.

    Every quantity that is judged for any component, and the one asked for, is bounded for each
    component, carried through the structure, and extended to the one asked for (Utkin and Kozine
    2001). The result contains the truth but need not be sharp, as an `EnclosureWarning` says.

    Parameters
    ----------
    model
        A `System`, or a `Signature`, which takes the components of a type as exchangeable.
    judgements
        A mapping by type or by component to judgements as in `NaturalExtension`.
    dependence
        "unknown" or "independent".
    horizon
        The longest possible life of a component.
    times
        Further times whose survival probabilities are staged, which can tighten the moments.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=EnclosureWarning):
    ...     pair = StagedExtension(Signature.from_values([0, 1, 1]), {1: {"mean": (10, 12)}})
    >>> [round(end, 6) for end in pair.mean_bounds()]
    [10.0, 24.0]
    """

    _is_enclosure = True

    def __init__(
        self,
        model: System | Signature | SamaniegoBounds,
        judgements: Mapping[Any, Mapping[str, Any]],
        *,
        dependence: Literal["independent", "unknown"] = "unknown",
        horizon: float = math.inf,
        times: ArrayLike = (),
    ) -> None:
        if dependence not in ("independent", "unknown"):
            raise InputError(f"dependence must be 'independent' or 'unknown', not {dependence!r}")
        if not isinstance(judgements, Mapping):
            raise InputError("judgements must map each type or component to its judgements")
        self._system = model if isinstance(model, System) else counting_system(model)
        self._dependence, self._horizon = dependence, read_horizon(horizon)
        entries = assign(structure_of(self._system).parts, judgements, "judgements")
        sets: dict[int, CredalSet] = {}
        for given, subject in entries:
            if id(given) not in sets:
                knowledge = read_judgements(given, subject)
                sets[id(given)] = CredalSet.checked(knowledge, self._horizon, subject)
        self._sets = {
            c: sets[id(entry[0])] for c, entry in zip(self._system.components, entries, strict=True)
        }
        gambles = {gamble for one in sets.values() for gamble in one.knowledge}
        gambles |= {Gamble(0, time) for time in read_times(times)[0].tolist()}
        self._gambles = sorted(g for g in gambles if g.order or 0 < g.time < math.inf)
        if not self._system.is_monotone:
            raise InputError("the extension needs a monotone system, and this one is not")
        if self._is_enclosure:
            warn(
                "the staged algorithm gives an enclosure, which may not be sharp", EnclosureWarning
            )

    @property
    def stages(self) -> dict[str, dict[float, Bounds[float]]]:
        """The system's interval for each staged quantity, before the last extension."""
        return as_judgements(self._knowledge)

    def mean_bounds(self) -> Bounds[float]:
        """Return bounds on the system's mean life. They may be infinite.

        Examples
        --------
        >>> import bddsig
        >>> import warnings
        >>> system, known = bddsig.parallel(["a", "b"]), dict.fromkeys("ab", {"mean": (8, 10)})
        >>> with warnings.catch_warnings(action="ignore", category=bddsig.EnclosureWarning):
        ...     pair = bddsig.StagedExtension(system, known, horizon=20)
        >>> [round(end, 6) for end in pair.mean_bounds()]
        [8.0, 20.0]
        """
        return self.moment_bounds(1)

    def moment_bounds(self, order: int) -> Bounds[float]:
        """Return bounds on a moment of the system's life.

        Examples
        --------
        >>> import bddsig
        >>> import warnings
        >>> system, known = bddsig.parallel(["a", "b"]), dict.fromkeys("ab", {"mean": (8, 10)})
        >>> with warnings.catch_warnings(action="ignore", category=bddsig.EnclosureWarning):
        ...     pair = bddsig.StagedExtension(system, known, horizon=20)
        >>> [round(end, 6) for end in pair.moment_bounds(2)]
        [64.0, 400.0]
        """
        target = moment(order)
        if self._may_last(LOWER):
            return Bounds(math.inf, math.inf)
        knowledge = self._knowledge | {target: self._knowledge.get(target) or self._stage(target)}
        horizon = math.inf if self._may_last(UPPER) else self._horizon
        return CredalSet(knowledge, horizon).bounds(target)

    def survival_bounds(self, times: ArrayLike) -> Bounds[Figure]:
        """Return bounds on the probability that the system's life is at least each time.

        Examples
        --------
        >>> import bddsig
        >>> import warnings
        >>> system, known = bddsig.parallel(["a", "b"]), dict.fromkeys("ab", {"mean": (8, 10)})
        >>> with warnings.catch_warnings(action="ignore", category=bddsig.EnclosureWarning):
        ...     pair = bddsig.StagedExtension(system, known, horizon=20)
        >>> [round(end, 6) for end in pair.survival_bounds(4)]
        [0.25, 1.0]
        """
        # This stage is as sharp as `reliability_bounds`, so a last extension would add nothing.
        flat, shape = read_times(times)
        ends = {one: one.chances(flat) for one in dict.fromkeys(self._sets.values())}
        pairs = {one: tuple(end.reshape(shape) for end in both) for one, both in ends.items()}
        p = as_p(self._system, map(pairs.get, self._sets.values()), shape)
        return self._system.reliability_bounds(p, dependence=self._dependence)

    def failure_between_bounds(self, start: ArrayLike, stop: ArrayLike) -> Bounds[Figure]:
        """Return bounds on the probability that the system's life x has start <= x < stop.

        Examples
        --------
        >>> import bddsig
        >>> import warnings
        >>> system, known = bddsig.parallel(["a", "b"]), dict.fromkeys("ab", {"mean": (8, 10)})
        >>> with warnings.catch_warnings(action="ignore", category=bddsig.EnclosureWarning):
        ...     pair = bddsig.StagedExtension(system, known, horizon=20)
        >>> [round(end, 6) for end in pair.failure_between_bounds(0, 4)]
        [0.0, 0.75]
        """
        starts, stops, shape = read_windows(start, stop)
        may_last = self._may_last(UPPER)
        staged = {g: ends for g, ends in self._knowledge.items() if not (may_last and g.order)}
        results = np.empty((2, len(starts)))
        for case, window in enumerate(zip(starts.tolist(), stops.tolist(), strict=True)):
            edges = (Gamble(0, time) for time in window if 0 < time < math.inf)
            knowledge = staged | {edge: self._stage(edge) for edge in edges}
            whole = CredalSet(knowledge, math.inf if may_last else self._horizon)
            lower, upper = whole.bounds(target := Gamble(0, *window))
            if window[0]:  # after time 0, the system fails only when a component does
                upper = min(upper, sum(one.bounds(target).upper for one in self._sets.values()))
            if may_last and window[1] == math.inf:
                lower = 0.0
            results[:, case] = min(lower, upper), upper
        return Bounds._make(shaped(end, shape) for end in results)

    def __repr__(self) -> str:
        return f"<StagedExtension for {len(self._sets):,} components: an enclosure>"

    def _may_last(self, end: int) -> bool:
        """Whether the system may work with every component failed, and so for ever."""
        return all(weight[end] for weight in self._diagram.weights)

    @functools.cached_property
    def _diagram(self) -> Diagram:
        return structure_of(self._system).diagram()

    @functools.cached_property
    def _knowledge(self) -> Knowledge:
        return {gamble: self._stage(gamble) for gamble in self._gambles}

    @within_floats()
    def _stage(self, gamble: Gamble) -> Bounds:
        """Return the system's interval for a gamble, from each component's."""
        if not gamble.order:
            return self.survival_bounds(gamble.time)
        diagram, top = self._diagram, self._horizon**gamble.order
        ends = np.array([self._sets[c].bounds(gamble) for c in diagram.variables]).reshape(-1, 2)
        if top == math.inf:
            lower, upper = _unbounded(diagram, *ends.T)
        else:
            shares = np.minimum(ends / top, 1)
            lower, upper = 0.0, 1.0
            if self._dependence == "independent":
                lower, upper = _independent(diagram, *shares.T)
            if self._dependence == "unknown" or len(diagram.children) <= MOST_NODES:
                # Lives of 0 or the horizon are the extreme case, by Jensen's inequality.
                pairs = dict(zip(diagram.variables, shares.tolist(), strict=True))
                p = as_p(self._system, map(pairs.get, self._sets), ())
                anyhow = self._system.reliability_bounds(p, dependence="unknown")
                lower, upper = max(lower, float(anyhow.lower)), min(upper, float(anyhow.upper))
            lower, upper = top * min(lower, upper), top * upper
        both = enumerate((lower, upper))
        return Bounds._make(math.inf if self._may_last(end) else float(x) for end, x in both)


def _cheapest(diagram: Diagram, costs: Floats, arc: int) -> Floats:
    """Return the least total cost of a path (arc 1) or a cut (arc 0) that ends at each terminal."""
    table = np.zeros((len(costs), 2))
    table[:, arc] = costs
    return distances(diagram, table)[0]


def _independent(diagram: Diagram, least: Floats, most: Floats) -> tuple[float, float]:
    """Bound a moment's share of its range, by the best path in series and cut in parallel."""
    with np.errstate(divide="ignore"):
        paths = np.exp(-_cheapest(diagram, -np.log(least), 1))
        cuts = -np.expm1(-_cheapest(diagram, -np.log1p(-most), 0))
    low, high = (diagram.terminal_values(end)[0] for end in (LOWER, UPPER))
    return np.max(paths * low), np.min(high + cuts * (high.max() - high))


def _unbounded(diagram: Diagram, least: Floats, most: Floats) -> tuple[float, float]:
    """Bound a moment without a horizon: only paths of one component count, and cuts add up."""
    low, high = (diagram.terminal_values(end)[0] for end in (LOWER, UPPER))
    alone = np.eye(len(least))
    lower = np.max(least * expectation(diagram, low, alone, 1 - alone), initial=0)
    cut = np.min(_cheapest(diagram, most, 0)[high == 0], initial=math.inf)
    return lower, high.max() * cut if high.max() else 0.0
