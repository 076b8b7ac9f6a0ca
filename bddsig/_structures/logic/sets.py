"""Systems from their path sets or cut sets."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from bddsig._structures.components import Components
from bddsig._structures.logic.circuit import Gate, variable
from bddsig._structures.logic.merge import NAMED
from bddsig._structures.logic.reading import read_list, read_names, read_types
from bddsig._structures.logic.structure import CircuitStructure
from bddsig._structures.structure import Structure

__all__ = ["from_cuts", "from_paths"]


def from_paths(
    paths: Iterable[Iterable[Hashable]], *, types: Mapping[Any, Hashable] | None = None
) -> Structure:
    """Return the structure of `bddsig.from_paths`."""
    return _from_sets(paths, types, "path")


def from_cuts(
    cuts: Iterable[Iterable[Hashable]], *, types: Mapping[Any, Hashable] | None = None
) -> Structure:
    """Return the structure of `bddsig.from_cuts`."""
    return _from_sets(cuts, types, "cut")


def _from_sets(given: Any, types: Any, noun: str) -> Structure:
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
    return CircuitStructure(parts, root, monotone=True, assumptions=facts)
