"""The least mean of a table while each type's beta shapes move along a line segment.

By Polya's urn, a beta-binomial probability is a product of m ratios that are each linear along
the segment. So the mean is a rational Bezier function of the positions on the segments, with as
many control values as the table has cells. It lies above the least control value, and equals it
at a corner. Halving the box closes the gap quadratically, and no optimum can be missed.

The control values take time cubic in the number of components. For hundreds of them, a box is
bounded instead by its corners and the mean's curvature, which closes the gap quadratically too.
"""

import functools
import heapq
import itertools
from typing import Any

import numpy as np

from bddsig._inference.predictive import beta_binomial
from bddsig._signature.table import expect
from bddsig._support.arrays import Floats
from bddsig._support.native.jit import kernel

__all__ = ["least_between"]

_TOLERANCE = 1e-10
_MOST_SPLITS = 5_000
_MOST_CELLS_HELD = 50_000_000
_MOST_CONTROLS = 400


def least_between(table: Floats, segments: Floats) -> tuple[float, bool]:
    """Return a lower bound on the mean, and whether it is sharp.

    `segments[axis, side]` holds the alpha and beta at one end of that axis's segment.
    """
    if max(table.shape) > _MOST_CONTROLS:
        return _by_curvature(table, segments)
    weights = []
    for axis, shapes in enumerate(segments):
        distributions, logs = _controls(table.shape[axis] - 1, np.ascontiguousarray(shapes))
        table = _along(distributions, table, axis)
        weights.append(logs)
    corners = np.ix_(*[[0, -1]] * table.ndim)
    best, order = table[corners].min(), itertools.count()
    boxes = [(table.min(), next(order), table, weights)]
    for _ in range(min(_MOST_SPLITS, _MOST_CELLS_HELD // table.size)):
        if boxes[0][0] >= best - _TOLERANCE * abs(best) - 1e-300:
            return float(boxes[0][0]), True
        _, _, table, weights = heapq.heappop(boxes)
        axis = _deepest_axis(table)
        for flip in (slice(None), slice(None, None, -1)):
            shares, logs = _first_half(weights[axis][flip])
            half = _along(shares[:, flip], table, axis)
            best = min(best, half[corners].min())
            box = half.min(), next(order), half, [*weights[:axis], logs, *weights[axis + 1 :]]
            heapq.heappush(boxes, box)
    return float(boxes[0][0]), False


def _by_curvature(table: Floats, segments: Floats) -> tuple[float, bool]:
    """As `least_between`, to a tolerance that is a share of the table's range.

    Along a segment the beta densities are an exponential family. So the mean's second derivative is
    at most the table's range times the variance of the family's statistic.
    """
    from scipy.special import polygamma

    spread, axes, order = float(np.ptp(table)), np.arange(table.ndim), itertools.count()
    sides = np.array([*itertools.product((0, 1), repeat=table.ndim)])
    best = np.inf

    def bounded(box: Floats) -> tuple[float, int, int, Floats]:
        nonlocal best
        corners = box[axes, sides]
        counts = [beta_binomial(n - 1, *corners[:, axis].T) for axis, n in enumerate(table.shape)]
        least = expect(table, counts, len(corners)).min()
        best, steps = min(best, least), box[:, 1] - box[:, 0]
        own = steps**2 * polygamma(1, np.where(steps, box.min(axis=1), 1))
        variances = own.sum(axis=1) - steps.sum(axis=1) ** 2 * polygamma(
            1, box.sum(axis=2).max(axis=1)
        )
        bound = max(least - spread * np.maximum(variances, 0).sum() / 8, table.min())
        return float(bound), next(order), int(variances.argmax()), box

    boxes = [bounded(segments)]
    for _ in range(min(_MOST_SPLITS, 10 * _MOST_CELLS_HELD // table.size)):
        if boxes[0][0] >= best - _TOLERANCE * spread:
            return boxes[0][0], True
        axis, box = heapq.heappop(boxes)[2:]
        for side in range(2):
            half = box.copy()
            half[axis, side] = box[axis].mean(axis=0)
            heapq.heappush(boxes, bounded(half))
    return boxes[0][0], False


def _along(matrix: Floats, table: Floats, axis: int) -> Floats:
    return np.moveaxis(np.tensordot(matrix, table, (1, axis)), 0, axis)


def _deepest_axis(table: Floats) -> int:
    """Return the axis along which the least control value lies furthest below both ends."""
    cell: tuple[Any, ...] = np.unravel_index(table.argmin(), table.shape)
    lines = (table[(*cell[:axis], slice(None), *cell[axis + 1 :])] for axis in range(table.ndim))
    return int(np.argmax([min(line[0], line[-1]) for line in lines]))


def _first_half(logs: Floats) -> tuple[Floats, Floats]:
    """Return de Casteljau's matrix for the first half of a curve, and the half's log weights."""
    # Weights in a geometric progression change only the curve's pace: make its ends weigh alike.
    terms = _log_pascal(len(logs)) + (logs - np.linspace(logs[0], logs[-1], len(logs)))
    peaks = terms.max(axis=1)
    shares = np.exp(terms - peaks[:, None])
    totals = shares.sum(axis=1)
    return shares / totals[:, None], peaks + np.log(totals)


@functools.lru_cache(maxsize=8)
def _log_pascal(length: int) -> Floats:
    rows = np.full((length, length), -np.inf)
    rows[:, 0] = 0
    for i in range(1, length):
        rows[i, 1:] = np.logaddexp(rows[i - 1, 1:], rows[i - 1, :-1])
    return rows


@kernel(steps=lambda size, shapes: 10 + (size + 10) * size**2)
def _controls(size: int, shapes: Floats) -> tuple[Floats, Floats]:
    """Return the control distributions and their log weights.

    Row j is the urn's count if j of the draws, placed at random, use the second pair of shapes.
    """
    rows, logs = np.zeros((size + 1, size + 1)), np.zeros(size + 1)
    rows[0, 0] = 1
    row, log_ways = np.empty(size + 1), np.empty(2)
    for draw in range(size):
        for j in range(draw + 1, -1, -1):
            for side in range(2):
                share = (j if side else draw + 1 - j) / (draw + 1)
                total = shapes[side, 0] + shapes[side, 1] + draw
                log_ways[side] = logs[j - side] + np.log(share * total) if share else -np.inf
            logs[j] = np.logaddexp(log_ways[0], log_ways[1])
            row[: draw + 2] = 0
            for side in range(2):
                alpha, beta, before = shapes[side, 0], shapes[side, 1], rows[j - side]
                weight = np.exp(log_ways[side] - logs[j]) / (alpha + beta + draw)
                for count in range(draw + 1):
                    row[count] += weight * before[count] * (beta + (draw - count))
                for count in range(draw + 1):
                    row[count + 1] += weight * before[count] * (alpha + count)
            for count in range(draw + 2):
                rows[j, count] = row[count]
    return rows, logs
