"""The importance measures as arrays: from conditional chances of failing, and as bounds."""

from collections.abc import Sequence

import numpy as np

from bddsig._diagram.diagram import LOWER, UPPER, Diagram
from bddsig._diagram.passes.conditional_probability import conditionals
from bddsig._diagram.passes.probability import enclose_expectation, expectation
from bddsig._diagram.passes.state_differences import Differences, Extreme, conditional_bound
from bddsig._support.arrays import Floats
from bddsig._support.errors import warn

__all__ = ["measure"]

_NODES_FOR_CORNERS = 60_000_000  # about half a second
_NODES_A_LEVEL = 20  # what a level costs beyond its nodes
_TINY = 1e-300


def measure(
    diagram: Diagram,
    least: Extreme,
    most: Extreme,
    groups: Sequence[Sequence[int]] | None,
    limit: int,
) -> tuple[Floats, Floats, bool]:
    """Return the measures' lower and upper values, and whether these are known to be sharp.

    The axes are the measure (Birnbaum, criticality, achievement and reduction worth), the case,
    and the level, or the group of levels if `groups` is given.

    Each measure is a ratio of functions that are linear in every probability, so it has its
    extremes at corners of the box of probabilities. Where there are few corners, all are tried.
    """
    cases, levels = least[0].shape
    uncertain = np.flatnonzero(((least[0] != most[0]) | (least[1] != most[1])).any(axis=0))
    corners = 2 ** len(uncertain)
    cost = corners * cases * (len(diagram.children) + _NODES_A_LEVEL * levels)
    if corners > 4 and cost > _NODES_FOR_CORNERS:
        return *_enclose(diagram, least, most, groups, limit, is_point=False), False
    is_most = np.zeros((corners, 1, levels), bool)
    is_most[:, 0, uncertain] = np.arange(corners)[:, None] >> np.arange(len(uncertain)) & 1
    works, fails = (
        np.where(is_most, high, low).reshape(corners * cases, levels)
        for low, high in zip(least, most, strict=True)
    )
    if diagram.is_precise:
        lower = upper = _exact(diagram, works, fails, groups, limit)
    else:
        distinct, place = np.unique(np.stack([works, fails], 1), axis=0, return_inverse=True)
        point = distinct[:, 0], distinct[:, 1]
        ends = _enclose(diagram, point, point, groups, limit, True)
        lower, upper = (end[:, place.ravel()] for end in ends)
    shape = (4, corners, cases, lower.shape[2])
    is_sharp = diagram.is_precise or all(len(group) == 1 for group in groups or ())
    return lower.reshape(shape).min(axis=1), upper.reshape(shape).max(axis=1), is_sharp


def _exact(
    diagram: Diagram,
    works: Floats,
    fails: Floats,
    groups: Sequence[Sequence[int]] | None,
    limit: int,
) -> Floats:
    if_failed, if_working, difference = conditionals(diagram, works, fails, limit)
    values = _formulas(works, fails, if_failed, if_working, difference)
    terminals = diagram.terminal_values(LOWER)[1]
    total = fails[:, :1] * if_failed[:, :1] + works[:, :1] * if_working[:, :1]
    if len(cases := np.flatnonzero(total < _TINY)):
        _check_underflow(diagram, terminals, works[cases], fails[cases])
    if groups is None:
        return values
    values = _sums(values, groups)
    for column, group in enumerate(groups):
        if len(group) > 1:
            failed, perfect = (
                expectation(diagram, terminals, *_fixed((works, fails), group, state))
                for state in (0, 1)
            )
            values[2:, :, column] = _ratio(failed, total[:, 0], 1), _ratio(total[:, 0], perfect, 1)
    return values


def _enclose(
    diagram: Diagram,
    least: Extreme,
    most: Extreme,
    groups: Sequence[Sequence[int]] | None,
    limit: int,
    is_point: bool,
) -> tuple[Floats, Floats]:
    differences = Differences(diagram, np.ones(len(diagram.variables), bool), limit)
    gains = [differences.mean(end, least, most) for end in (LOWER, UPPER)]
    if_working = [conditional_bound(diagram, e, least, most, working=True) for e in (LOWER, UPPER)]
    if is_point:
        # The two conditional chances depend on different states, so each can be at either end.
        scenes = [
            (*least, conditional_bound(diagram, e, least, most, working=False), *others)
            for e, *others in zip((LOWER, UPPER), if_working[::-1], gains, strict=True)
        ]
    else:
        # The corners of the ranges, moved where they would make the chance if failed negative.
        scenes = [
            (*chances, np.maximum(base + gain, 0), np.maximum(base, -gain), gain)
            for chances in (least, most)
            for base in if_working
            for gain in gains
        ]
    candidates = [_formulas(*scene) for scene in scenes]
    lower, upper = np.min(candidates, axis=0), np.max(candidates, axis=0)
    lower[0], upper[0] = gains
    if groups is None:
        return lower, upper

    def risk(group: Sequence[int], state: int) -> list[Floats]:
        extremes = [_fixed(chances, group, state) for chances in (least, most)]
        return [
            enclose_expectation(diagram, diagram.terminal_values(1 - end)[1], extremes, end)
            for end in (LOWER, UPPER)
        ]

    lower, upper = _sums(lower, groups), _sums(upper, groups)
    total = risk([], 0)
    for column, group in enumerate(groups):
        if len(group) > 1:
            for row, (tops, bottoms) in (
                (2, (risk(group, 0), total)),
                (3, (total, risk(group, 1))),
            ):
                ratios = [_ratio(top, bottom, 1) for top in tops for bottom in bottoms]
                lower[row, :, column], upper[row, :, column] = np.sort(ratios, axis=0)[[0, -1]]
    return lower, upper


def _formulas(
    works: Floats, fails: Floats, if_failed: Floats, if_working: Floats, difference: Floats
) -> Floats:
    total = fails * if_failed + works * if_working
    criticality = np.minimum(_ratio(fails * difference, total, 0), 1) + 0.0
    worths = np.where(difference, [_ratio(if_failed, total, 1), _ratio(total, if_working, 1)], 1)
    return np.array([difference, criticality, *worths])


def _ratio(top: Floats, bottom: Floats, no_change: float) -> Floats:
    """Divide, with 0 / 0 taken as no change and anything else over 0 as infinite."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where((top == 0) & (bottom == 0), no_change, top / bottom)


def _sums(values: Floats, groups: Sequence[Sequence[int]]) -> Floats:
    sums = np.empty((*values.shape[:2], len(groups)))
    for column, group in enumerate(groups):
        sums[..., column] = values[..., group].sum(axis=2)
    return sums


def _fixed(chances: Extreme, group: Sequence[int], state: int) -> Extreme:
    works, fails = (side.copy() for side in chances)
    works[:, group], fails[:, group] = state, 1 - state
    return works, fails


def _check_underflow(diagram: Diagram, terminals: Floats, works: Floats, fails: Floats) -> None:
    """Warn if a system can fail, though its chance of doing so is too small for a float."""
    for can_work, can_fail in zip(works > 0, fails > 0, strict=True):
        possible = terminals > 0
        for level in reversed(range(len(can_work))):
            low, high = possible[diagram.level(level).T]
            possible = (low & can_fail[level]) | (high & can_work[level])
        if possible[0]:
            warn(
                f"the chance of failing is below {_TINY:g}, too small to divide by: criticality "
                "and the risk worths are not to be trusted there"
            )
            return
