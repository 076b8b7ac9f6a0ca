"""The importance measures as arrays: from conditional chances of failing, and as bounds."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from bddsig._analyses.corners import at_corners, with_fixed
from bddsig._analyses.importance.formulas import formulas, ratio, sums
from bddsig._analyses.mixture import Mixture, Term
from bddsig._diagram.diagram import LOWER, UPPER
from bddsig._diagram.passes.probability import enclose_expectation
from bddsig._diagram.passes.state_differences import Differences, Extreme, conditional_bound
from bddsig._support.arrays import Floats
from bddsig._support.errors import warn

__all__ = ["Measuring"]

_Groups: TypeAlias = Sequence[Sequence[int]]

_NODES_FOR_CORNERS = 60_000_000  # about half a second
_NODES_A_LEVEL = 20  # what a level costs beyond its nodes
_TINY = 1e-300


class Measuring:
    """The measures for a box of probabilities.

    Each is a ratio of functions that are linear in every probability, so it has its extremes at
    corners of the box. Where there are few corners, all are tried.
    """

    def __init__(self, mixture: Mixture, least: Extreme, most: Extreme, limit: int) -> None:
        self._is_precise = mixture.is_precise
        cases, size = least[0].shape
        uncertain = np.flatnonzero(((least[0] != most[0]) | (least[1] != most[1])).any(axis=0))
        corners = 2 ** len(uncertain)
        cost = corners * cases * (mixture.nodes + _NODES_A_LEVEL * size)
        self._has_corners = corners <= 4 or cost <= _NODES_FOR_CORNERS
        self._values: _Exact | _Enclosure
        if not self._has_corners:
            self._values = _Enclosure(mixture, least, most, limit, is_point=False)
            self._places = np.arange(cases)[None]
            return
        works, fails = (at_corners(*ends, uncertain) for ends in zip(least, most, strict=True))
        if mixture.is_precise:
            self._values, places = _Exact(mixture, works, fails), np.arange(len(works))
        else:
            distinct, places = np.unique(np.stack([works, fails], 1), axis=0, return_inverse=True)
            point = distinct[:, 0], distinct[:, 1]
            self._values = _Enclosure(mixture, point, point, limit, is_point=True)
        self._places = places.reshape(corners, cases)

    def ends(self, groups: _Groups | None) -> tuple[Floats, Floats, bool]:
        """Return the lower and upper values, and whether these are known to be sharp.

        The axes are the measure (Birnbaum, criticality, achievement and reduction worth), the case,
        and the component, or the group of them if `groups` is given.
        """
        lower, upper = (end[:, self._places] for end in self._values.ends(groups))
        is_sharp = self._is_precise or all(len(group) == 1 for group in groups or ())
        return lower.min(axis=1), upper.max(axis=1), is_sharp and self._has_corners


class _Exact:
    def __init__(self, mixture: Mixture, works: Floats, fails: Floats) -> None:
        self._mixture, self._chances = mixture, (works, fails)
        if_failed, if_working, difference = mixture.conditionals(works, fails)
        self._values = formulas(works, fails, if_failed, if_working, difference)
        self._total = (fails[:, :1] * if_failed[:, :1] + works[:, :1] * if_working[:, :1]).ravel()
        tiny = np.flatnonzero(self._total < _TINY)
        if len(tiny) and any(_can_fail(term, works[tiny], fails[tiny]) for term in mixture.terms):
            warn(
                f"the chance of failing is below {_TINY:g}, too small to divide by: criticality "
                "and the risk worths are not to be trusted there"
            )

    def ends(self, groups: _Groups | None) -> tuple[Floats, Floats]:
        values = self._values if groups is None else sums(self._values, groups)
        for column, group in enumerate(groups or ()):
            if len(group) > 1:
                failed, perfect = (
                    self._mixture.risk(*with_fixed(*self._chances, group, state))
                    for state in (0, 1)
                )
                values[2:, :, column] = (
                    ratio(failed, self._total, 1),
                    ratio(self._total, perfect, 1),
                )
        return values, values


class _Enclosure:
    def __init__(
        self, mixture: Mixture, least: Extreme, most: Extreme, limit: int, *, is_point: bool
    ) -> None:
        diagram, columns = mixture.whole
        least, most = ((works[:, columns], fails[:, columns]) for works, fails in (least, most))
        self._diagram, self._levels, self._box = diagram, np.argsort(columns), (least, most)
        differences = Differences(diagram, np.ones(len(diagram.variables), bool), limit)
        gains = [differences.mean(end, least, most) for end in (LOWER, UPPER)]
        bases = [conditional_bound(diagram, e, least, most, working=True) for e in (LOWER, UPPER)]
        if is_point:
            # The two conditional chances depend on different states, so each can be at either end.
            scenes = [
                (*least, conditional_bound(diagram, e, least, most, working=False), *others)
                for e, *others in zip((LOWER, UPPER), bases[::-1], gains, strict=True)
            ]
        else:
            # The corners of the ranges, moved where they would make the chance if failed negative.
            scenes = [
                (*chances, np.maximum(base + gain, 0), np.maximum(base, -gain), gain)
                for chances in (least, most)
                for base in bases
                for gain in gains
            ]
        candidates = [formulas(*scene) for scene in scenes]
        lower, upper = np.min(candidates, axis=0), np.max(candidates, axis=0)
        lower[0], upper[0] = gains
        self._lower, self._upper = lower[..., self._levels], upper[..., self._levels]

    def ends(self, groups: _Groups | None) -> tuple[Floats, Floats]:
        if groups is None:
            return self._lower, self._upper
        lower, upper, total = (
            sums(self._lower, groups),
            sums(self._upper, groups),
            self._risk([], 0),
        )
        for column, group in enumerate(groups):
            if len(group) > 1:
                failed, perfect = (self._risk(group, state) for state in (0, 1))
                for row, tops, bottoms in ((2, failed, total), (3, total, perfect)):
                    ratios = [ratio(top, bottom, 1) for top in tops for bottom in bottoms]
                    lower[row, :, column], upper[row, :, column] = np.sort(ratios, axis=0)[[0, -1]]
        return lower, upper

    def _risk(self, group: Sequence[int], state: int) -> list[Floats]:
        diagram, levels = self._diagram, self._levels[list(group)].tolist()
        extremes = [with_fixed(*chances, levels, state) for chances in self._box]
        return [
            enclose_expectation(diagram, diagram.terminal_values(1 - end)[1], extremes, end)
            for end in (LOWER, UPPER)
        ]


def _can_fail(term: Term, works: Floats, fails: Floats) -> bool:
    """Return whether a system can fail, though its chance of doing so is too small for a float."""
    diagram = term.diagram
    possible = np.tile(diagram.terminal_values(LOWER)[1] > 0, (len(works), 1))
    for level, column in reversed(list(enumerate(term.columns))):
        low, high = (possible[:, children] for children in diagram.level(level).T)
        possible = (low & (fails[:, [column]] > 0)) | (high & (works[:, [column]] > 0))
    return bool(possible.any())
