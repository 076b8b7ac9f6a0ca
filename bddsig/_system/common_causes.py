"""Common-cause groups on any system's components."""

from collections.abc import Mapping
from typing import Any

from bddsig._structures import common_causes
from bddsig._structures.common_causes import CommonCause
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError
from bddsig._system.system import System

__all__ = ["with_common_causes"]


def with_common_causes(system: System, groups: Mapping[Any, CommonCause]) -> System:
    """Return a system in which the members of each group can also fail together.

    Each common cause is one more component, as a shared risk is. That of all the members of the
    group "pumps" of three is "pumps[3]", and that of two of them is "pumps[A, B]", of type
    "pumps[2]". A member then stands for its failing alone.

    `p`, or the system's own probabilities, give each member its total probability, which must be
    the same throughout a group, and the group's model splits it. Of a `Repair`, it splits the rate.
    A `p` that names a cause or its type is taken as it is, and must cover every component.

    Examples
    --------
    >>> import bddsig
    >>> pumps = bddsig.parallel(["a", "b"])
    >>> pumps = with_common_causes(pumps, {"pair": CommonCause(["a", "b"], beta=0.2)})
    >>> pumps.components, round(pumps.unreliability(0.9), 12)
    (('a', 'b', 'pair[2]'), 0.026272)
    """
    if not isinstance(system, System):
        raise InputError(f"expected a system, not {system!r}")
    return System(common_causes.with_common_causes(structure_of(system), groups))
