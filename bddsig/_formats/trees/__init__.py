"""Fault-tree files: Open-PSA XML and Galileo."""

import math
from numbers import Real

from bddsig._formats.source import Source
from bddsig._formats.trees.galileo import is_galileo, read_galileo
from bddsig._formats.trees.model import TreeFile
from bddsig._formats.trees.open_psa import read_open_psa
from bddsig._formats.xml import root_name
from bddsig._support.errors import InputError

__all__ = ["TreeFile", "is_fault_tree", "read_fault_tree"]


def is_fault_tree(source: Source) -> bool:
    """Return whether an input is a fault tree, by its content or the extension ".dft"."""
    root = root_name(source)
    return root == "opsa-mef" if root else source.suffix == ".dft" or is_galileo(source)


def read_fault_tree(
    source: Source, *, mission_time: float | None = None, top: str | None = None
) -> TreeFile:
    """Read a static fault tree.

    With `mission_time`, an event with a failure rate gets its probability of failing by then.
    `top` names the gate to take as the top event, in place of the file's own.
    """
    if mission_time is not None:
        if not isinstance(mission_time, Real) or not 0 <= float(mission_time) < math.inf:
            raise InputError(f"mission_time must be a number from 0 up, not {mission_time!r}")
        mission_time = float(mission_time)
    root = root_name(source)
    if root not in (None, "opsa-mef"):
        raise source.error(f"not a fault tree: its root element is <{root}>, not <opsa-mef>")
    return (read_open_psa if root else read_galileo)(source).assemble(mission_time, top)
