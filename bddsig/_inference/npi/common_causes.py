"""The NPI probability of surviving the next common-cause event."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from bddsig._inference.inputs import Design, read_numbers, read_signature
from bddsig._inference.predictive import monotone_ends
from bddsig._support.errors import InputError, listing, suggestion
from bddsig._values.probability import Bounds

__all__ = ["npi_common_cause"]


def npi_common_cause(signature: Design, events: Any, *, type: Hashable = None) -> Bounds[float]:
    """Return the lower and upper probability that the system survives the next failure event.

    An event takes one or more components of a type, any set of that size being equally likely, and
    all worked before it. Its size is exchangeable with those of the n past events. Sizes are
    ordered, so one share in n + 1 is free: it takes all the components for the lower probability,
    and one for the upper (after Coolen and Coolen-Maturi 2015).

    Parameters
    ----------
    events
        How many past events took 1, 2, ... components: a list, or a mapping from those sizes.
    type
        The type that the events strike, if there are several. The others keep working.

    Examples
    --------
    >>> from bddsig import Signature
    >>> two_of_three = Signature.from_values([0, 0, 1, 1])
    >>> npi_common_cause(two_of_three, {1: 8, 2: 1})
    Bounds(lower=0.8, upper=0.9)
    """
    signature = read_signature(signature)
    types = signature.types
    if type is None and len(types) != 1:
        raise InputError(f"say which type the events strike, of {listing(types)}")
    if type is not None and type not in types:
        raise InputError(f"{type!r} is not a type{suggestion(type, types)}")
    axis = 0 if type is None else types.index(type)
    is_mapping = isinstance(events, Mapping)
    counts = read_numbers([*events.values()] if is_mapping else events, "the numbers of events")
    if counts.ndim != 1 or not np.isfinite(counts).all() or np.any(counts % 1):
        raise InputError(f"the numbers of events must be whole, one for each size: {events!r:.60}")
    listed = [*events] if is_mapping else np.arange(1, len(counts) + 1)
    sizes = read_numbers(listed, "the size of an event", 1, signature.sizes[axis])
    if np.any(sizes % 1) or not signature.sizes[axis]:
        raise InputError("the size of an event must be a whole number of components")
    line = tuple(slice(None, None, -1) if k == axis else -1 for k in range(len(types)))
    lower, upper = (table.works[line] for table in monotone_ends(signature))  # by number failed
    return Bounds._make(
        float((counts @ cells[sizes.astype(int)] + cells[free]) / (counts.sum() + 1))
        for cells, free in ((lower, -1), (upper, 1))
    )
