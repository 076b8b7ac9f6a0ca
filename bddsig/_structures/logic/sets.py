"""Systems from their path sets or cut sets."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from bddsig._structures.components import Components
from bddsig._structures.logic.circuit import Gate, variable
from bddsig._structures.logic.merge import NAMED
from bddsig._structures.logic.reading import read_list, read_names, read_types
from bddsig._structures.logic.system import CircuitSystem
from bddsig._structures.system import System

__all__ = ["from_cuts", "from_paths"]


def from_paths(
    paths: Iterable[Iterable[Hashable]], *, types: Mapping[Any, Hashable] | None = None
) -> System:
    """Return the system that works when all the components of some path do.

    Parameters
    ----------
    paths
        Sets of components, which need not be minimal. With none, the system never works.
    types
        The type of each component; by default, "component". It may name components that are in no
        path, and they count in the signature.

    Examples
    --------
    >>> bridge = from_paths([[1, 4], [2, 5], [1, 3, 5], [2, 3, 4]])
    >>> bridge.signature(exact=True).counts.tolist()
    [0, 0, 2, 8, 5, 1]
    """
    return _from_sets(paths, types, "path")


def from_cuts(
    cuts: Iterable[Iterable[Hashable]], *, types: Mapping[Any, Hashable] | None = None
) -> System:
    """Return the system that fails when all the components of some cut do. As `from_paths`.

    Examples
    --------
    >>> bridge = from_cuts([[1, 2], [4, 5], [1, 3, 5], [2, 3, 4]])
    >>> bridge.signature(exact=True).counts.tolist()
    [0, 0, 2, 8, 5, 1]
    """
    return _from_sets(cuts, types, "cut")


def _from_sets(given: Any, types: Any, noun: str) -> System:
    sets = [read_names(members, f"a {noun}") for members in read_list(given, f"the {noun}s")]
    leaves = {name: variable(name) for members in sets for name in members}
    parts = Components(read_types(types, leaves))
    inputs = [tuple(leaves[name] for name in members) for members in sets]
    if noun == "path":
        root = Gate("or", tuple(Gate("and", members) for members in inputs))
        sentence = f"all the components work in one of {len(sets):,} paths"
    else:
        root = Gate("and", tuple(Gate("or", members) for members in inputs))
        sentence = f"some component works in each of {len(sets):,} cuts"
    facts = [("Fails", NAMED), ("Works when", sentence)]
    return CircuitSystem(parts, root, monotone=True, assumptions=facts)
