"""Fault-tree files: Open-PSA XML and Galileo."""

import math
from numbers import Real

from bddsig._formats.source import Source
from bddsig._formats.trees.assemble import TreeFile, assemble
from bddsig._formats.trees.galileo import is_galileo, read_galileo
from bddsig._formats.trees.open_psa import read_open_psa
from bddsig._formats.xml import root_name
from bddsig._support.errors import InputError

__all__ = ["TreeFile", "is_fault_tree", "read_fault_tree"]


def is_fault_tree(source: Source) -> bool:
    """Return whether an input is a fault tree, by its content or the extension ".dft"."""
    root = root_name(source)
    return root == "opsa-mef" if root else source.suffix == ".dft" or is_galileo(source)


def read_fault_tree(
    source: Source, *more: Source, mission_time: float | None = None, top: str | None = None
) -> TreeFile:
    """Read a static fault tree. An Open-PSA model may go on in `more` files.

    With `mission_time`, an event whose probability changes with time gets that at this time.
    `top` names the gate to take as the top event, in place of the file's own.
    """
    if mission_time is not None:
        if not isinstance(mission_time, Real) or not 0 <= float(mission_time) < math.inf:
            raise InputError(f"mission_time must be a number from 0 up, not {mission_time!r}")
        mission_time = float(mission_time)
    if not isinstance(top, str | None):
        raise InputError(f"top must be the name of a gate, not {top!r}")
    if not more and root_name(source) is None:
        return assemble(read_galileo(source), mission_time, top)
    seen = set()
    for each in (source, *more):
        if (root := root_name(each)) is None:
            raise each.error("not Open-PSA XML, and only such a tree can be in several files")
        if root != "opsa-mef":
            raise each.error(f"not a fault tree: its root element is <{root}>, not <opsa-mef>")
        if (place := each.path and each.path.resolve()) in seen:
            raise each.error("this file is given twice")
        seen.add(place)
    return assemble(read_open_psa([source, *more]), mission_time, top)
