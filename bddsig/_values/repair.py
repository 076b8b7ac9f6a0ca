"""Failure rates and repair times, and the long-run availability that they give."""

from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from bddsig._support.errors import InputError
from bddsig._values.quantities import has_unit, read_quantity

__all__ = ["Repair", "in_years", "long_run", "read_amount"]

_LARGEST = 1e150  # so that a product is finite


@dataclass(frozen=True)
class Repair:
    """Components that fail and are repaired, independently of each other.

    It goes wherever `p` does, and stands there for the long-run availability 1 / (1 + rate * time).
    It may also be one of the values of a mapping `p`. Only the means matter, not the distributions.

    Parameters
    ----------
    rate, time
        The failures in a unit of working time, and the mean time to repair in that unit. Each is
        given as `p` is: a number, an array, a (lower, upper) pair, the name of an attribute, or a
        mapping from types, components, names and comparisons to these. Both may also be text with
        units, such as "0.2/km/year" and "12h", or lists such as ["12h", "pump=3days"]. The unit of
        time is then the year.
    per
        The attribute that multiplies the links' rates, such as "length", or a mapping from types to
        such names.

    Examples
    --------
    >>> import bddsig, networkx as nx
    >>> bridge = bddsig.from_graph(nx.Graph(["sa", "sb", "ab", "at", "bt"]), source="s", target="t")
    >>> round(bridge.reliability(Repair(rate=1, time=1 / 9)), 12)
    0.97848
    """

    rate: Any
    time: Any
    _: KW_ONLY
    per: str | Mapping[Hashable, str] | None = None

    def __post_init__(self) -> None:
        if self.rate is None or self.time is None:
            raise InputError("a Repair needs both a rate and a time: there are no defaults")
        names = self.per.values() if isinstance(self.per, Mapping) else [self.per]
        if self.per is not None and not all(isinstance(name, str) for name in names):
            raise InputError(
                f"per must name an attribute, or map types to such names, not {self.per!r}"
            )


def in_years(repair: Repair) -> Repair:
    """Return a `Repair` with numbers in place of texts such as "2/year" and "12h"."""
    if not any(isinstance(x, str) and has_unit(x) for x in (repair.rate, repair.time)):
        return repair
    rate = read_quantity(str(repair.rate), "rate", {})
    if rate.ends[0].per_length:
        raise InputError(f"{repair.rate} needs the lengths of links, and there are none here")
    time = read_quantity(str(repair.time), "time", {})
    return Repair(rate.times(1), time.times(1), per=repair.per)


def long_run(repair: Repair, subject: str) -> tuple[Any, Any, Any, Any]:
    """Return one component's least chance of being up and its complement, and then the greatest."""
    rates = read_amount(repair.rate, f"the failure rate of {subject}")
    times = read_amount(repair.time, f"the repair time of {subject}")
    try:
        worst, best = rates[1] * times[1], rates[0] * times[0]
    except ValueError:
        raise InputError(f"the rates and the repair times of {subject} differ in shape") from None
    return 1 / (1 + worst), worst / (1 + worst), 1 / (1 + best), best / (1 + best)


def read_amount(value: Any, what: str) -> tuple[Any, Any]:
    """Check a number, an array or a pair that is not negative, and return its two ends."""
    if not (isinstance(value, tuple | list) and len(value) == 2):
        return (_amount(value, what),) * 2
    lower, upper = (_amount(end, what) for end in value)
    if np.ndim(lower) and np.ndim(upper) and np.shape(lower) != np.shape(upper):
        raise InputError(f"the two ends of {what} differ in shape")
    if np.any(lower > upper):
        raise InputError(f"{what} has its lower end above its upper end: {value[0]}, {value[1]}")
    return lower, upper


def _amount(value: Any, what: str) -> Any:
    if isinstance(value, float) and 0 <= value < _LARGEST:
        return value
    array = value if isinstance(value, np.ndarray) else np.array(value, object)
    if array.dtype.kind not in "iuf" and not all(isinstance(x, Real | Decimal) for x in array.flat):
        raise InputError(f"{what} must be a number, not {value!r}")
    array = array.astype(float)
    if (wrong := ~((array >= 0) & (array < _LARGEST))).any():
        raise InputError(f"{what} must be finite and not negative, not {array[wrong].flat[0]:.15g}")
    return array if array.ndim else float(array)
