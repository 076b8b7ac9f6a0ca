"""Bounds on a network's signature by elimination, band by band from the fewest failures on.

A circuit that is recorded at some chance of failing counts nearly all the states with as many
failures as that gives, or fewer. So it serves several bands, until one is left too wide. The next
is recorded further on. Once the system has all but surely failed, monotonicity closes the rest.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from bddsig._analyses.engines.stopping import REACH, Goal
from bddsig._analyses.engines.thresholds import recordings
from bddsig._elimination.cells import Axis, band_of_cells, outer
from bddsig._elimination.plan import Plan
from bddsig._elimination.record import Job, Recording, TooBig
from bddsig._elimination.replay import replay_seconds
from bddsig._network.reach import Reach
from bddsig._signature.table import Table, binomial_distribution
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Array, Floats
from bddsig._support.native.vectors import LANES

__all__ = ["BYTES_A_CELL", "Sweep"]

BYTES_A_CELL = 130

_SECONDS = 6.0  # of work by the forecast, for the usual effort
_SECONDS_A_CELL = 5e-8  # to take in a band
_SIGMAS = 3.0  # the half-width of a band's core, with one type
_FURTHER = 0.5  # the share of its failures by which a recording lies beyond the first open cell
_USELESS = 0.5  # a gap
_MOST_STATES = 2.0**44  # in a cell whose count can be told from floats

_Cell = tuple[int, ...]


class Sweep:
    """The bounds so far. Within this class, a cell counts the failed components of each type."""

    def __init__(
        self,
        structure: Structure,
        plan: Plan,
        tolerance: float,
        limit: int,
        executor: Executor | None,
    ) -> None:
        parts, wiring = structure.parts, structure.wiring()
        assert wiring
        self._plan, self._tolerance, self._executor = plan, tolerance, executor
        self._sizes, self._is_boolean = np.array(parts.sizes), not structure.demand
        self._types = np.empty(len(parts.types), int)
        for axis, group in enumerate(parts.groups):
            self._types[group] = axis
        # For being cut off, and for being reached.
        self._lower = np.zeros((2, *(self._sizes + 1)))
        self._upper = np.ones(self._lower.shape)
        self._limit = limit - BYTES_A_CELL * self._lower[0].size
        self._failures = outer(
            [np.arange(size + 1, dtype=np.int32) for size in parts.sizes], np.add
        )
        self._run: Recording | None = None
        self._recorded_at, self._seconds = np.zeros(len(self._sizes)), 0.0
        self._is_full, self._looks_ahead = False, True
        self._costs: list[tuple[float, int]] = []
        """The mean number of failures of each recording that has met its goal, and its pairs."""
        self.can_improve = False
        """Whether the last `tightening` has lacked only effort."""

        corners = Reach(wiring).values(np.tile([True, False], (len(self._types), 1)))
        for side, values in enumerate(corners):
            for place, value in zip((0, -1), values, strict=True):
                self._lower[side].flat[place] = self._upper[side].flat[place] = value
        self._close()

    @property
    def ends(self) -> tuple[Table, Table]:
        """The lower and the upper signature."""
        lower, upper = ([np.flip(side) for side in end] for end in (self._lower, self._upper))
        return Table(lower[1], upper[0]), Table(upper[1], lower[0])

    def tightening(self, effort: float = 1) -> Iterator[None]:
        """Yield after each band, until all cells are settled or so many usual efforts are spent."""
        deadline, can_record = self._seconds + effort * _SECONDS, True
        passed, core = np.zeros(self._failures.shape, bool), None
        while self._seconds < deadline and (cell := self._first_open(passed)) is not None:
            # An open cell in the core of the latest band is beyond the latest circuit.
            is_beyond = core is not None and all(
                s.start <= k < s.stop for s, k in zip(core, cell, strict=True)
            )
            is_new = self._run is None or (is_beyond and can_record and not self._run.is_exact)
            try:
                if is_new:
                    can_record = self._record(cell, effort * REACH / 2)
                elif is_beyond:
                    passed[core], core = True, None
                    continue
                core, gap = self._band(cell, deadline + effort * _SECONDS / 2)
            except TooBig:
                self._is_full = True
                break
            yield
            if not core or (gap > _USELESS and not can_record):
                break
            if is_new and gap > self._tolerance:
                passed[cell], self._looks_ahead = (
                    not self._looks_ahead,
                    self._looks_ahead and not can_record,
                )
        self.can_improve = not self._is_full and (self._seconds >= deadline or not can_record)

    def _first_open(self, passed: Array) -> _Cell | None:
        is_open = ((self._upper - self._lower).min(axis=0) > self._tolerance) & ~passed
        if not is_open.any():
            return None
        place = np.flatnonzero(is_open)[self._failures[is_open].argmin()]
        return tuple(map(int, np.unravel_index(place, is_open.shape)))

    def _record(self, cell: _Cell, reach: float) -> bool:
        """Record a circuit for this cell and some more. Return whether it is as tight as needed."""
        failures = np.array(cell)
        means = failures + np.sqrt(failures) + self._sizes / self._sizes.sum()
        if self._looks_ahead:
            means += (
                _FURTHER * failures + 2 * np.sqrt(failures) + 5 * self._sizes / self._sizes.sum()
            )
        if (most := self._most_failures(reach)) <= failures.sum():
            return False
        means = failures + (means - failures) * min(
            (most - failures.sum()) / (means - failures).sum(), 1
        )
        q = np.minimum(means / self._sizes, np.maximum(0.5, failures / (self._sizes + 1)))
        q = _exactly(np.maximum(q, 0.5 / self._sizes.sum()))
        former, is_first = self._run, self._run is None
        room = self._limit - (former.circuit.bytes if former and former.circuit else 0)
        job = Job(self._plan, 1 - q[self._types], q[self._types], room, is_taped=True)
        # A gap that is small beside the cell's own chance is sure to settle it. But as a rule the
        # cells before the mean lack less than those after it, so that the tolerance is enough.
        chance = math.prod(
            _binomial(*each)[k] for *each, k in zip(self._sizes, q, cell, strict=True)
        )
        goal = Goal(self._tolerance / 4 * (1 if self._looks_ahead else chance), reach=reach)
        guess = (
            former and former.gap and former.threshold * min(goal.tolerance / former.gap / 10, 1)
        )
        run = None
        try:
            for run in recordings(job, goal, guess=guess or None):
                self._seconds += self._plan.seconds(run.pairs)
        except TooBig:
            self._is_full = True
        if not (run or former):
            raise TooBig
        is_met = bool(run and run.gap <= goal.tolerance)
        if run and is_met:
            self._costs.append((float(q @ self._sizes), run.pairs + 1))
        if run and (is_met or not former or run.pairs > former.pairs):
            self._run, self._recorded_at = run, q
        if (
            is_first and len(q) <= 2
        ):  # the first few cells get their digits from a band of their own
            self._take(_exactly(0.5 / self._sizes), math.inf)
        return is_met

    def _most_failures(self, reach: float) -> float:
        """Forecast the mean number of failures that so many pairs allow, by a power law."""
        if len(self._costs) < 2:
            return math.inf
        (fewer, less), (failures, pairs) = self._costs[-2:]
        if failures < 1.1 * fewer or pairs <= less or pairs < reach / 100:
            return math.inf
        power = max(math.log(pairs / less) / math.log(failures / fewer), 1)
        return float(failures * (0.6 * reach / pairs) ** (1 / power))

    def _band(self, cell: _Cell, deadline: float) -> tuple[tuple[slice, ...], float]:
        """Take the band whose core starts at a cell. Return the core, and the gap in that cell."""
        sizes, sigmas = self._sizes, _SIGMAS / math.sqrt(len(cell))
        # The q at which the cell lies so many standard deviations below the mean (Wilson 1927).
        k, squared = np.array(cell), sigmas**2
        q = (k + squared / 2 + sigmas * np.sqrt(k * (1 - k / sizes) + squared / 4)) / (
            sizes + squared
        )
        q = _exactly(np.minimum(q, np.maximum(0.5, (k + 0.5) / (sizes + 1))))
        stops = (
            np.maximum(sizes * q + 0.7 * sigmas * np.sqrt(sizes * q * (1 - q)), k).astype(int) + 1
        )
        if not self._take(q, deadline):
            return (), 1.0
        place: Any = (slice(None), *cell)
        return tuple(map(slice, cell, stops.tolist())), float(
            (self._upper[place] - self._lower[place]).min()
        )

    def _take(self, q: Floats, deadline: float) -> bool:
        """Tighten the cells around the mean counts at `q`, unless that would pass the deadline."""
        run, axes = self._run, [*map(self._axis, q.tolist(), self._sizes.tolist())]
        assert run
        assert run.circuit
        points = math.prod(axis.window.stop - axis.window.start for axis in axes) / 2
        self._seconds += replay_seconds(run.circuit, points) / 2
        self._seconds += _SECONDS_A_CELL * self._failures.size
        if self._seconds > deadline:
            return False
        lower, upper = band_of_cells(run.circuit, self._types, axes, self._limit, self._executor)
        certain = self._plan.certain.reshape(2, *[1] * len(axes))
        lower, upper = lower + certain, upper + certain + self._lacking(run, axes)
        for _ in range(2):  # each side is what the other leaves of 1
            upper = np.minimum(upper, np.nextafter(1 - lower[::-1], 2))
            lower = np.maximum(lower, np.nextafter(1 - upper[::-1], -1))
        if self._is_boolean:  # a cell is a whole number of states
            states = outer([_states(len(axis.binomial) - 1, axis.window) for axis in axes])
            few = states < _MOST_STATES
            states = np.where(few, states, 1)
            lower = np.where(few, np.ceil(lower * states - 0.01) / states, lower)
            upper = np.where(few, np.floor(upper * states + 0.01) / states, upper)
        window = (slice(None), *(axis.window for axis in axes))
        most = self._upper[window]
        self._lower[window] = np.clip(lower, self._lower[window], most)
        self._upper[window] = np.clip(upper, self._lower[window], most)
        self._close()
        return True

    def _axis(self, q: float, size: int) -> Axis:
        """Return a window so long that what folds onto its core is well within the tolerance."""
        digits, sigmas = (
            math.log(30 / max(self._tolerance, 1e-14)),
            _SIGMAS / len(self._sizes) ** 0.5,
        )
        spread = math.sqrt(size * q * (1 - q))
        length = (sigmas + math.sqrt(sigmas**2 + 2 * digits)) * spread + digits / len(self._sizes)
        if len(self._sizes) == 1:  # the lanes of the last pass cost nothing
            length = 2 * LANES * max(math.ceil((length + 2) / (2 * LANES)), 2) - 1
        length = min(int(length) + 1 - (len(self._sizes) == 1), size + 1)
        start = min(max(round(size * q - length / 2), 0), size + 1 - length)
        return Axis(q, _binomial(size, q), slice(start, start + length))

    def _lacking(self, run: Recording, axes: Sequence[Axis]) -> Floats:
        """Bound the share of each cell's states that a run has skipped."""
        chances, logs = [], []
        for q, axis in zip(self._recorded_at.tolist(), axes, strict=True):
            size = len(axis.binomial) - 1
            chances.append(_binomial(size, q)[axis.window])
            failures = np.arange(size + 1)[axis.window]
            logs.append(failures * math.log(q) + (size - failures) * math.log1p(-q))
        with np.errstate(all="ignore"):
            # A state that is likelier than the threshold has no part that is less likely.
            is_whole = run.is_exact | (outer(logs, np.add) > np.log(2 * run.threshold))
            return np.where(
                is_whole, 0, np.fmin((run.gap + 1e-300) / outer(chances) * (1 + 1e-9), 1)
            )

    def _close(self) -> None:
        """Let each cell bound those with more failures, and those with fewer."""
        for table, choose, is_forward in (
            (self._lower[0], np.maximum, True),
            (self._upper[1], np.minimum, True),
            (self._lower[1], np.maximum, False),
            (self._upper[0], np.minimum, False),
        ):
            view = table if is_forward else np.flip(table)
            for axis in range(view.ndim):
                choose.accumulate(view, axis, out=view)


def _exactly(q: Floats) -> Floats:
    """Round chances so that their complements are exact."""
    return 1 - (1 - q)


def _binomial(size: int, q: float) -> Floats:
    return np.asarray(binomial_distribution(size, np.array([q]), np.array([1 - q]))[0])


def _states(size: int, window: slice) -> Floats:
    """Return the numbers of states with these numbers of failures, or more where they are many."""
    fewest = (min(k, size - k, 64) for k in range(size + 1)[window])
    return np.array([min(math.comb(size, k), _MOST_STATES) for k in fewest], float)
