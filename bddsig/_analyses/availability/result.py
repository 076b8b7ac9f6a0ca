"""`Availability`: a system's long-run figures, and each component's share of its outages."""

import functools
from collections.abc import Hashable, Mapping
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from bddsig._analyses.availability.outages import Outages, outages
from bddsig._analyses.corners import at_corners
from bddsig._analyses.importance.formulas import ratio
from bddsig._analyses.rates import RateArrays, read_rates, warn_of_enclosure
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats, UsuallyFloat
from bddsig._support.errors import InputError
from bddsig._values.probability import Bounds, Probability, has_interval
from bddsig._values.rounding import greatest_first, value_text

__all__ = ["Availability"]

_MOST_UNCERTAIN = 8  # rates and times, for which every corner is tried


class Availability:
    """The long run of a system whose components fail and are repaired independently.

    Get one from `System.availability`; the constructor is private. A figure is a float, or an array
    if the rates hold arrays. It is `Bounds` if they hold intervals, or if `method` is "bounds".

    Attributes
    ----------
    availability, unavailability
        The shares of the time that the system is up, and down.
    frequency
        Its outages in a unit of time.
    mean_up_time, mean_down_time
        The mean time between outages, and their mean length. Without outages, one is infinite and
        the other 0.
    method
        "exact", or "bounds" if a tolerance let unlikely combinations of failures be skipped.

    Examples
    --------
    >>> import bddsig, networkx as nx
    >>> bridge = bddsig.from_graph(nx.Graph(["sa", "sb", "ab", "at", "bt"]), source="s", target="t")
    >>> found = bridge.availability(bddsig.Repair(rate=1, time=1 / 9))
    >>> round(found.availability, 12), round(found.frequency, 12)
    (0.97848, 0.3969)
    >>> round(found.shares["a", "b"], 4)
    0.0367
    """

    def __init__(
        self, structure: Structure, repair: Probability, limit: int, tolerance: float
    ) -> None:
        values = structure.parts.resolve(repair)
        worst, best = read_rates(structure.parts, values)
        if not structure.is_monotone():
            raise InputError(
                "an outage frequency needs a monotone system, and in this one a repair can cause "
                "an outage: reliability takes a Repair too, and gives the availability"
            )
        self._components, self._shape = structure.components, worst.shape
        found = _scenes(structure, worst, best, limit, tolerance)
        self._by_component, self._frequency = found.by_component, found.frequency
        self.method: Literal["exact", "bounds"] = "exact" if found.is_exact else "bounds"
        self._as_bounds = not found.is_exact or any(map(has_interval, values.values()))
        self.availability = self._shown(found.up)
        self.unavailability = self._shown(found.down)
        self.frequency = self._shown(found.frequency)
        self.mean_up_time = self._shown(ratio(found.up, found.frequency[::-1], 0))
        self.mean_down_time = self._shown(ratio(found.down, found.frequency[::-1], 0))

    @functools.cached_property
    def shares(self) -> Mapping[Hashable, UsuallyFloat]:
        """For each component, the share of the outages that its failure sets off."""
        values = np.moveaxis(self._shares, -1, 0)
        return MappingProxyType(dict(zip(self._components, map(self._shown, values), strict=True)))

    def ranking(self) -> list[Hashable]:
        """Return the components, from the greatest share of the outages to the least.

        Examples
        --------
        >>> import bddsig
        >>> system = bddsig.from_paths([["a", "b"], ["a", "c"]])
        >>> system.availability(bddsig.Repair(rate=1, time=0.01)).ranking()
        ['a', 'b', 'c']
        """
        order = greatest_first(self._shares[1].max(axis=0, initial=0))
        return [self._components[place] for place in order]

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "_shares": self._shares}
        return {name: x for name, x in state.items() if name not in ("shares", "_by_component")}

    def __repr__(self) -> str:
        if self._shape:
            return f"<Availability in {np.prod(self._shape):,} cases>"
        names = "unavailability", "frequency", "mean_up_time", "mean_down_time"
        figures = (f"{name} {value_text(getattr(self, name))}" for name in names)
        return f"<Availability with {', '.join(figures)}>"

    @functools.cached_property
    def _shares(self) -> Floats:
        return np.minimum(ratio(self._by_component(), self._frequency[::-1, :, None], 0), 1)

    def _shown(self, values: Floats) -> UsuallyFloat:
        lower, upper = values.reshape(2, -1, *self._shape)
        ends = [end if self._shape else float(end) for end in (lower.min(0), upper.max(0))]
        return Bounds(*ends) if self._as_bounds else ends[0]


def _scenes(
    structure: Structure, worst: RateArrays, best: RateArrays, limit: int, tolerance: float
) -> Outages:
    """Return the figures at every corner of the intervals, or else one enclosure of them all.

    Each figure is a ratio of functions that are linear in any one component's chance of being down,
    so its extremes are at corners.
    """
    high, low = np.hstack(worst[:2]), np.hstack(best[:2])
    uncertain = np.flatnonzero((high != low).any(axis=0))
    if len(uncertain) <= _MOST_UNCERTAIN:
        rates, times = np.split(at_corners(low, high, uncertain), 2, axis=1)
        return outages(structure, RateArrays(rates, times, ()), limit, tolerance)

    warn_of_enclosure()
    bad, good = (outages(structure, rates, limit, tolerance) for rates in (worst, best))

    def by_component() -> Floats:
        ends = worst.between(best, good.by_component()[0].T, bad.by_component()[1].T)
        return np.swapaxes(ends, 1, 2)

    return Outages(
        np.array([bad.up[0], good.up[1]]),
        np.array([good.down[0], bad.down[1]]),
        np.array(worst.between(best, good.frequency[0], bad.frequency[1])),
        by_component,
        bad.is_exact and good.is_exact,
    )
