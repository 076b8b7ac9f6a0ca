"""The importance measures as arrays: from conditional chances of failing, and as bounds."""

from collections.abc import Sequence

import numpy as np

from bddsig._analyses.importance.formulas import formulas, ratio, sums
from bddsig._analyses.mixture import Mixture, Term
from bddsig._diagram.diagram import LOWER, UPPER
from bddsig._diagram.passes.probability import enclose_expectation
from bddsig._diagram.passes.state_differences import Differences, Extreme, conditional_bound
from bddsig._support.arrays import Floats
from bddsig._support.errors import warn

__all__ = ["measure"]

_NODES_FOR_CORNERS = 60_000_000  # about half a second
_NODES_A_LEVEL = 20  # what a level costs beyond its nodes
_TINY = 1e-300


def measure(
    mixture: Mixture,
    least: Extreme,
    most: Extreme,
    groups: Sequence[Sequence[int]] | None,
    limit: int,
) -> tuple[Floats, Floats, bool]:
    """Return the measures' lower and upper values, and whether these are known to be sharp.

    The axes are the measure (Birnbaum, criticality, achievement and reduction worth), the case,
    and the component, or the group of them if `groups` is given.

    Each measure is a ratio of functions that are linear in every probability, so it has its
    extremes at corners of the box of probabilities. Where there are few corners, all are tried.
    """
    cases, levels = least[0].shape
    uncertain = np.flatnonzero(((least[0] != most[0]) | (least[1] != most[1])).any(axis=0))
    corners = 2 ** len(uncertain)
    cost = corners * cases * (mixture.nodes + _NODES_A_LEVEL * levels)
    if corners > 4 and cost > _NODES_FOR_CORNERS:
        return *_enclose(mixture, least, most, groups, limit, is_point=False), False
    is_most = np.zeros((corners, 1, levels), bool)
    is_most[:, 0, uncertain] = np.arange(corners)[:, None] >> np.arange(len(uncertain)) & 1
    works, fails = (
        np.where(is_most, high, low).reshape(corners * cases, levels)
        for low, high in zip(least, most, strict=True)
    )
    if mixture.is_precise:
        lower = upper = _exact(mixture, works, fails, groups, limit)
    else:
        distinct, place = np.unique(np.stack([works, fails], 1), axis=0, return_inverse=True)
        point = distinct[:, 0], distinct[:, 1]
        ends = _enclose(mixture, point, point, groups, limit, True)
        lower, upper = (end[:, place.ravel()] for end in ends)
    shape = (4, corners, cases, lower.shape[2])
    is_sharp = mixture.is_precise or all(len(group) == 1 for group in groups or ())
    return lower.reshape(shape).min(axis=1), upper.reshape(shape).max(axis=1), is_sharp


def _exact(
    mixture: Mixture,
    works: Floats,
    fails: Floats,
    groups: Sequence[Sequence[int]] | None,
    limit: int,
) -> Floats:
    if_failed, if_working, difference = mixture.conditionals(works, fails, limit)
    values = formulas(works, fails, if_failed, if_working, difference)
    total = fails[:, :1] * if_failed[:, :1] + works[:, :1] * if_working[:, :1]
    tiny = np.flatnonzero(total < _TINY)
    if len(tiny) and any(_can_fail(term, works[tiny], fails[tiny]) for term in mixture.terms):
        warn(
            f"the chance of failing is below {_TINY:g}, too small to divide by: criticality "
            "and the risk worths are not to be trusted there"
        )
    if groups is None:
        return values
    values = sums(values, groups)
    for column, group in enumerate(groups):
        if len(group) > 1:
            failed, perfect = (
                mixture.risk(*_fixed((works, fails), group, state)) for state in (0, 1)
            )
            values[2:, :, column] = ratio(failed, total[:, 0], 1), ratio(total[:, 0], perfect, 1)
    return values


def _enclose(
    mixture: Mixture,
    least: Extreme,
    most: Extreme,
    groups: Sequence[Sequence[int]] | None,
    limit: int,
    is_point: bool,
) -> tuple[Floats, Floats]:
    diagram, columns = mixture.whole
    levels = np.argsort(columns)
    least, most = ((works[:, columns], fails[:, columns]) for works, fails in (least, most))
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
    candidates = [formulas(*scene) for scene in scenes]
    lower, upper = np.min(candidates, axis=0), np.max(candidates, axis=0)
    lower[0], upper[0] = gains
    if groups is None:
        return lower[..., levels], upper[..., levels]
    groups = [levels[group].tolist() for group in groups]

    def risk(group: Sequence[int], state: int) -> list[Floats]:
        extremes = [_fixed(chances, group, state) for chances in (least, most)]
        return [
            enclose_expectation(diagram, diagram.terminal_values(1 - end)[1], extremes, end)
            for end in (LOWER, UPPER)
        ]

    lower, upper = sums(lower, groups), sums(upper, groups)
    total = risk([], 0)
    for column, group in enumerate(groups):
        if len(group) > 1:
            for row, (tops, bottoms) in (
                (2, (risk(group, 0), total)),
                (3, (total, risk(group, 1))),
            ):
                ratios = [ratio(top, bottom, 1) for top in tops for bottom in bottoms]
                lower[row, :, column], upper[row, :, column] = np.sort(ratios, axis=0)[[0, -1]]
    return lower, upper


def _fixed(chances: Extreme, group: Sequence[int], state: int) -> Extreme:
    works, fails = (side.copy() for side in chances)
    works[:, group], fails[:, group] = state, 1 - state
    return works, fails


def _can_fail(term: Term, works: Floats, fails: Floats) -> bool:
    """Return whether a system can fail, though its chance of doing so is too small for a float."""
    diagram = term.diagram
    possible = np.tile(diagram.terminal_values(LOWER)[1] > 0, (len(works), 1))
    for level, column in reversed(list(enumerate(term.columns))):
        low, high = (possible[:, children] for children in diagram.level(level).T)
        possible = (low & (fails[:, [column]] > 0)) | (high & (works[:, [column]] > 0))
    return bool(possible.any())
