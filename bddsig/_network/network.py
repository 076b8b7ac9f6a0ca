"""A connectivity problem on numbered nodes, stripped of labels and attributes."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

__all__ = ["PERFECT", "Link", "Network"]

PERFECT = -1
"""Stands for the component of a node or link that cannot fail."""


class Link(NamedTuple):
    """A link from `tail` to `head`, and back if `two_way`."""

    tail: int
    head: int
    two_way: bool
    component: int


@dataclass(frozen=True)
class Network:
    """Works when `need` working targets are reached from working sources.

    `nodes[v]` is the component of node v. Components are positions in `System.components`.
    """

    nodes: list[int]
    links: list[Link]
    sources: frozenset[int]
    targets: frozenset[int]
    need: int
    is_rooted: bool = True
    """False where terminals must be connected, and the first only stands in for a source."""
    demand: Mapping[int, Fraction] | None = None
    """By target, if the function is not whether it works, but the share of this that is reached."""
