"""Carry out a plan once, at one threshold, and record its products as a circuit.

Finding and hashing the states is the dear part of elimination, and this is where it is done.
"""

import contextlib
from typing import Any, NamedTuple

import numpy as np

from bddsig._elimination import join
from bddsig._elimination.circuit import Circuit
from bddsig._elimination.join import HEADER, NUMBER, WEIGHT, Workspace, join_all
from bddsig._elimination.plan import Plan
from bddsig._elimination.states import DOOMED, FAILED, REACHED, leaf_states
from bddsig._network.network import PERFECT
from bddsig._support.arrays import Array, Floats
from bddsig._support.hashing import SPARE_PLACES
from bddsig._support.native.jit import is_compiled, spend
from bddsig._support.progress import report
from bddsig._support.watch import watched

__all__ = ["Job", "Recording", "TooBig", "TooLong", "record"]

_BATCH = 256
_BYTES_A_TABLE = 300  # with its part of the plan
_BYTES_A_VALUE = 32  # in a pass for derivatives
_MOST_VALUES = 2**31 - 2**24
_WORDS_A_STATE = 8  # for sharing out the room
_STEPS_A_JOIN, _STEPS_A_PAIR = 300, 60  # in plain Python


class TooBig(Exception):
    """A run would pass the memory limit."""


class TooLong(Exception):
    """A run would take more pairs than it was allowed."""


class Job(NamedTuple):
    """A plan, with the probabilities that say which states are likely."""

    plan: Plan
    works: Floats
    fails: Floats
    limit: int
    is_taped: bool
    """Whether to keep the circuit. Without it, there is only the result at these probabilities."""


class Recording(NamedTuple):
    """For each output, what the pairs that were kept add up to, and a bound on the rest."""

    cut_off: Floats
    reached: Floats
    skipped: Floats
    circuit: Circuit | None
    threshold: float
    pairs: int
    is_exact: bool

    @property
    def gap(self) -> float:
        """The most that any output may lack."""
        return float(self.skipped.max(initial=0))


def record(job: Job, threshold: float, most_pairs: float, stage: str) -> Recording:
    """Run all the joins, skipping the pairs of states that are less likely than `threshold`."""
    plan, inputs = job.plan, np.append(np.column_stack([job.works, job.fails]), 1.0)
    constants = np.concatenate([[1.0, 0.0], plan.shares])
    store = _WorkSpace(job, inputs, len(inputs) - 1 + len(constants))
    meter, allowed = store.work.meter, int(min(most_pairs, _MOST_VALUES if job.is_taped else 2**62))

    def resume() -> int:
        return join_all(plan.joins, plan.bags, inputs, threshold, allowed, store.work)

    def finish() -> int:
        # Raised from the watched thread, it would keep the store until a garbage collection.
        with contextlib.suppress(TooBig):
            while (status := resume()) >= join.FEW_CELLS:
                store.provide(status)
        return status

    def poll() -> None:
        report(stage, int(meter[join.JOINS]), len(plan.joins))

    spend(_STEPS_A_JOIN * len(plan.joins) + _STEPS_A_PAIR * min(plan.pairs / 2, most_pairs))
    poll()
    if is_compiled():
        meter[join.STOP] = 1
        resume()  # compiles in this thread, and stops at once
        meter[join.STOP] = 0
        status = watched(finish, poll, lambda: meter.put(join.STOP, 1))
    else:
        status = finish()
    if status != join.DONE:
        raise TooBig if status >= join.FEW_CELLS or allowed < min(most_pairs, 2**62) else TooLong
    return _read(job, store.work, constants, threshold)


def _read(job: Job, work: Workspace, constants: Floats, threshold: float) -> Recording:
    """Add up the last tables into the outputs."""
    plan, meter = job.plan, work.meter
    table, vertex, spared, output = plan.readings.T
    starts, counts, lengths = work.tables[table].T
    reading = np.repeat(np.arange(len(table)), counts)
    state = np.arange(len(reading)) - np.repeat(np.cumsum(counts) - counts, counts)
    cell = starts[reading] + state * lengths[reading]
    counted = (spared[reading] == PERFECT) | (work.cells[cell + HEADER + FAILED] == 0)
    reading, cell = reading[counted], cell[counted]
    found = work.cells[cell + HEADER + REACHED]
    is_reached = (found != DOOMED) & (found & vertex[reading] == vertex[reading])
    outputs, total = plan.certain.shape[1], plan.certain.size
    places = is_reached * outputs + output[reading]
    sums = np.bincount(places, work.weights[cell + WEIGHT] * plan.shares[reading], total)
    cut_off, reached = np.minimum(sums.reshape(2, -1) + plan.certain, 1)

    pairs, is_exact, circuit = int(meter[join.PAIRS]), not meter[join.SKIPS], None
    with np.errstate(all="ignore"):
        lost = np.fmin(work.skipped[table] / np.append(job.works, 1)[spared], 1) * (not is_exact)
    skipped = np.bincount(output, lost * plan.shares, outputs)
    # Where much is skipped, the sum over the joins counts some of it twice.
    skipped = np.minimum(skipped, np.maximum(1 - cut_off - reached, 0) + plan.rounding)
    if job.is_taped:
        first, one, tape = int(meter[join.VALUES]), 2 * len(job.works), work.tape
        zeros = np.column_stack([first + np.arange(total), np.tile([one, one + 1], (total, 1))])
        terms = np.column_stack([first + places, work.cells[cell + NUMBER], one + 2 + reading])
        tape.resize((pairs + total + len(terms), 3), refcheck=False)
        tape[pairs:] = np.vstack([zeros, terms])
        circuit = Circuit(plan, tape, len(job.works), constants, first + total, is_exact)
    return Recording(cut_off, reached, skipped, circuit, threshold, pairs, is_exact)


class _WorkSpace:
    """Keeps the `work` space large enough, and within the memory limit."""

    def __init__(self, job: Job, inputs: Floats, values: int) -> None:
        plan, count = job.plan, len(job.plan.leaves) + len(job.plan.joins)
        self._limit = job.limit - _BYTES_A_TABLE * count
        self._last_uses = np.full(count, -1)
        np.maximum.at(self._last_uses, plan.joins[:, :2], np.arange(len(plan.joins))[:, None])
        self._last_uses[plan.readings[:, 0]] = count

        leaves, numbers, words = leaf_states(plan.leaves, len(inputs) - 1)
        cells = np.column_stack([inputs[numbers].view(np.int64), numbers, words]).ravel().copy()
        tables, length = np.zeros((count, 3), np.int64), HEADER + words.shape[1]
        tables[:, 1], tables[:, 2] = np.bincount(leaves, minlength=count), length
        tables[:, 0] = length * (np.cumsum(tables[:, 1]) - tables[:, 1])
        meter = np.zeros(join.METER_LENGTH, np.int64)
        meter[join.VALUES], meter[join.CELLS] = values, len(cells)
        self.work = Workspace(
            meter,
            tables,
            np.zeros(count),
            cells,
            cells.view(float),
            np.zeros((_BATCH * job.is_taped, 3), np.int32),
            pairs=np.zeros((3, _BATCH), np.int64),
            places=np.zeros(_BATCH + SPARE_PLACES, np.uint32),
            **_ranks(_BATCH) | _batch(2 * _WORDS_A_STATE) | _room(_BATCH * _WORDS_A_STATE),
        )
        self._spare(0)

    def provide(self, status: int) -> None:
        """Give the kernel what it has asked for, and some more."""
        work, wanted = self.work, int(self.work.meter[join.WANTED])
        new: dict[str, Any] = {}
        if status == join.FEW_CELLS:
            wanted += self._drop_used_tables()
            if 1.3 * wanted > len(work.cells):
                work.cells.resize(self._length(len(work.cells), wanted, 8, 1.6), refcheck=False)
            new = {"weights": work.cells.view(float)}
        elif status == join.LITTLE_TAPE:
            rows = self._length(len(work.tape), wanted, 12, 1.4)
            work.tape.resize((rows, 3), refcheck=False)
        elif status == join.FEW_RANKS:
            new = _ranks(self._length(len(work.ranks), wanted, 48, 2))
        elif status == join.FEW_WORDS:
            new = _batch(wanted + _WORDS_A_STATE)
        else:
            new = _room(self._length(len(work.room), max(wanted, 3 * len(work.room) // 2), 12, 3))
        self.work = work._replace(**new)

    def _length(self, present: int, wanted: int, size: int, growth: float) -> int:
        """Return a new length for an array with entries of this size."""
        spare = self._spare((wanted - present) * size) // size
        return max(present, wanted + min(int((growth - 1) * wanted), spare // 4))

    def _spare(self, more: int) -> int:
        work = self.work
        held = sum(array.nbytes for array in work) - work.weights.nbytes
        held += _BYTES_A_VALUE * int(work.meter[join.VALUES]) * bool(len(work.tape))
        if (spare := self._limit - held - more) < 0:
            raise TooBig
        return spare

    def _drop_used_tables(self) -> int:
        """Move the tables that are still needed together, and return the cells that they take."""
        work, done = self.work, self.work.meter[join.JOINS]
        kept = np.flatnonzero((self._last_uses >= done) & (work.tables[:, 1] > 0))
        starts, sizes = work.tables[kept, 0], work.tables[kept, 1] * work.tables[kept, 2]
        moved = np.cumsum(sizes) - sizes
        runs = np.flatnonzero(np.diff(starts - moved, prepend=0))  # of tables that move as one
        stops = np.append(moved[runs[1:]], sizes.sum())
        for old, new, stop in zip(
            *(x.tolist() for x in (starts[runs], moved[runs], stops)), strict=False
        ):
            work.cells[new:stop] = work.cells[old : old + stop - new]
        work.tables[kept, 0], work.meter[join.CELLS] = moved, sizes.sum()
        return int(sizes.sum())


def _ranks(states: int) -> dict[str, Array]:
    return {"ranks": np.empty((states, 4), np.int64), "chances": np.empty((states, 2))}


def _batch(words: int) -> dict[str, Array]:
    batch, groups = np.zeros((_BATCH, words), np.int64), np.zeros((words, 2), np.int64)
    return {"batch": batch, "batch_bits": batch.view(np.uint64), "groups": groups}


def _room(words: int) -> dict[str, Array]:
    states = words // 4
    hashed = np.empty(2 << states.bit_length(), np.uint32)
    return {"room": np.empty(words, np.uint64), "sums": np.empty(states), "hashed": hashed}
