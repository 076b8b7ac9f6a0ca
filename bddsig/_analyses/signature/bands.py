"""Bounds on a network's signature by elimination, band by band from the fewest failures on.

A circuit that is recorded at some chance of failing counts nearly all the states with as many
failures as that gives, or fewer. So it serves several bands, until one is left too wide. The next
is recorded further on. Once the system has all but surely failed, monotonicity closes the rest.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor

import numpy as np

from bddsig._analyses.engines.stopping import REACH, Goal
from bddsig._analyses.engines.thresholds import recordings
from bddsig._analyses.signature.cell_bounds import BYTES_A_CELL, Cell, CellBounds
from bddsig._elimination.cells import Axis, band_of_cells, outer
from bddsig._elimination.plan import Plan
from bddsig._elimination.record import Job, Recording, TooBig
from bddsig._elimination.replay import replay_seconds
from bddsig._network.reach import Reach
from bddsig._signature.table import binomial_distribution
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.native.vectors import LANES

__all__ = ["Sweep"]

_SECONDS = 6.0  # of work by the forecast, for the usual effort
_SECONDS_A_CELL = 5e-8  # to take in a band
_SIGMAS = 3.0  # the half-width of a band's core, with one type


class Sweep:
    """Chooses where to record, and which bands to take. `cells` has the bounds so far."""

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
        self._sizes, self._types = np.array(parts.sizes), np.empty(len(parts.types), int)
        for axis, group in enumerate(parts.groups):
            self._types[group] = axis
        corners = Reach(wiring).values(np.tile([True, False], (len(self._types), 1)))
        self.cells = CellBounds(parts.sizes, corners, is_boolean=not structure.demand)
        self._limit = limit - BYTES_A_CELL * math.prod(self.cells.shape)
        self._run: Recording | None = None
        self._recorded_at, self._seconds = np.zeros(len(self._sizes)), 0.0
        self._is_full, self._looks_ahead = False, True
        self._costs: list[tuple[float, int]] = []
        """The mean number of failures of each recording that has met its goal, and its pairs."""
        self.can_improve = False
        """Whether the last `tightening` has lacked only effort."""

    def tightening(self, effort: float = 1) -> Iterator[None]:
        """Yield after each band, until all cells are settled or so many usual efforts are spent."""
        deadline, can_record = self._seconds + effort * _SECONDS, True
        given_up = np.zeros(self.cells.shape, bool)
        core: tuple[slice, ...] = ()
        while self._seconds < deadline and (
            cell := self.cells.first_wider(self._tolerance, given_up)
        ):
            # A wide cell in the core of the latest band is beyond the latest circuit.
            is_beyond = core and all(s.start <= k < s.stop for s, k in zip(core, cell, strict=True))
            is_new = not self._run or (is_beyond and can_record and not self._run.is_exact)
            if is_beyond and not is_new:
                given_up[core], core = True, ()
                continue
            before = self.cells.gap(cell)
            try:
                can_record = self._record(cell, effort * REACH * 0.75) if is_new else can_record
                q, core = self._band_from(cell)
                if not self._take(q, deadline + effort * _SECONDS / 2):
                    break
            except TooBig:
                self._is_full = True
                break
            yield
            if (gap := self.cells.gap(cell)) > before / 2 and not can_record:
                break
            if is_new and can_record and gap > self._tolerance:
                given_up[cell], self._looks_ahead = not self._looks_ahead, False
        self.can_improve = not self._is_full and (self._seconds >= deadline or not can_record)

    def _record(self, cell: Cell, reach: float) -> bool:
        """Record a circuit for this cell and some more. Return whether it is as tight as needed."""
        if (q := self._beyond(np.array(cell, float), reach)) is None:
            return False
        # A gap that is small beside the cell's own chance is sure to settle it. But as a rule the
        # cells before the mean lack less than those after it, so that the tolerance is enough.
        own = zip(self._sizes, q, cell, strict=True)
        chance = 1 if self._looks_ahead else math.prod(_binomial(n, x)[k] for n, x, k in own)
        goal, former = Goal(self._tolerance / 2 * chance, reach=reach), self._run
        room, guess, run = self._limit, None, None
        if former and former.circuit and former.gap:
            room -= former.circuit.bytes
            guess = former.threshold * min(goal.tolerance / former.gap / 30, 1)
        job = Job(self._plan, 1 - q[self._types], q[self._types], room, is_taped=True)
        try:
            for run in recordings(job, goal, guess=guess):
                self._seconds += self._plan.seconds(run.pairs)
        except TooBig:
            self._is_full = True
        if not run:
            if not former:
                raise TooBig
            return False
        if is_met := run.gap <= goal.tolerance:
            self._costs.append((float(q @ self._sizes), run.pairs + 1))
        if is_met or not former or run.pairs > former.pairs:
            self._run, self._recorded_at = run, q
        if not former and len(q) <= 2:  # a band of their own gives the first cells their digits
            self._take(_exactly(0.5 / self._sizes), math.inf)
        return is_met

    def _beyond(self, failures: Floats, reach: float) -> Floats | None:
        """Return the chances of failing at which to record for a cell, if that is in reach."""
        sizes, spreads = self._sizes, np.sqrt(failures)
        more = spreads + sizes / sizes.sum()
        if self._looks_ahead:
            more += failures / 2 + 2 * spreads + 5 * sizes / sizes.sum()
        if (spare := self._most_failures(reach) - failures.sum()) <= 0:
            return None
        q = (failures + more * min(spare / more.sum(), 1)) / sizes
        return _exactly(np.clip(q, 0.5 / sizes.sum(), np.maximum(0.5, failures / (sizes + 1))))

    def _most_failures(self, reach: float) -> float:
        """Forecast the mean number of failures that so many pairs allow, by a power law."""
        if len(self._costs) < 2:
            return math.inf
        (fewer, less), (failures, pairs) = self._costs[-2:]
        if failures < 1.1 * fewer or pairs <= less or pairs < reach / 100:
            return math.inf
        power = max(math.log(pairs / less) / math.log(failures / fewer), 1)
        return float(failures * (0.7 * reach / pairs) ** (1 / power))

    def _band_from(self, cell: Cell) -> tuple[Floats, tuple[slice, ...]]:
        """Return the chances of failing for the band whose core starts at a cell, and that core."""
        sizes, k, sigmas = self._sizes, np.array(cell), _SIGMAS / math.sqrt(len(cell))
        # The cell is to lie so many standard deviations below the mean, as in Wilson's interval.
        root = np.sqrt(k * (1 - k / sizes) + sigmas**2 / 4)
        q = (k + sigmas**2 / 2 + sigmas * root) / (sizes + sigmas**2)
        q = _exactly(np.minimum(q, np.maximum(0.5, (k + 0.5) / (sizes + 1))))
        lasts = np.maximum(sizes * q + 0.7 * sigmas * np.sqrt(sizes * q * (1 - q)), k)
        return q, tuple(map(slice, cell, (lasts.astype(int) + 1).tolist()))

    def _take(self, q: Floats, deadline: float) -> bool:
        """Tighten the cells around the mean counts at `q`, unless that would pass the deadline."""
        run, axes = self._run, [*map(self._axis, q.tolist(), self._sizes.tolist())]
        assert run
        assert run.circuit
        points = math.prod(axis.window.stop - axis.window.start for axis in axes) / 2
        self._seconds += replay_seconds(run.circuit, points)
        self._seconds += _SECONDS_A_CELL * math.prod(self.cells.shape)
        if self._seconds > deadline:
            return False
        ends = band_of_cells(run.circuit, self._types, axes, self._limit, self._executor)
        lower, upper = (end + self._plan.certain.reshape(2, *[1] * len(axes)) for end in ends)
        self.cells.add([axis.window for axis in axes], lower, upper + self._lacking(run, axes))
        return True

    def _axis(self, q: float, size: int) -> Axis:
        """Return a window so long that what folds onto its core is well within the tolerance."""
        types, digits = len(self._sizes), math.log(30 / max(self._tolerance, 1e-14))
        sigmas, spread = _SIGMAS / math.sqrt(types), math.sqrt(size * q * (1 - q))
        length = math.ceil((sigmas + math.sqrt(sigmas**2 + 2 * digits)) * spread + digits / types)
        if types == 1:  # the lanes of the last pass cost nothing
            length = 2 * LANES * max(length // (2 * LANES) + 1, 2) - 1
        length = min(length, size + 1)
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


def _exactly(q: Floats) -> Floats:
    """Round chances so that their complements are exact."""
    return 1 - (1 - q)


def _binomial(size: int, q: float) -> Floats:
    return np.asarray(binomial_distribution(size, np.array([q]), np.array([1 - q]))[0])
