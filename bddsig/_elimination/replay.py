"""Evaluate a circuit for many cases: several at once in vector registers, and on all cores.

Each case has a lane to itself, so its result does not depend on how the cases are shared out.
"""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from bddsig._elimination.circuit import Circuit, Program, as_sums
from bddsig._elimination.record import TooBig
from bddsig._support.arrays import Array, Floats, aligned_zeros
from bddsig._support.native.instructions import multiply_add
from bddsig._support.native.jit import foresee, kernel
from bddsig._support.native.vectors import LANES
from bddsig._support.spread import spread
from bddsig._support.threads import threads_for

__all__ = ["replay", "replay_complex", "replay_seconds"]

_SECONDS_A_ROW, _BYTES_A_ROW, _STEPS_A_ROW = 5e-9, 16, 40
_SECONDS_A_TASK = 0.03


class _Cases(NamedTuple):
    program: Program
    works: Array
    fails: Array
    columns: Array | None
    """For complex inputs: the column that serves each component."""
    stride: int
    spare: list[Floats]
    """Arrays of values that no task is using. Fresh memory costs as much as several passes."""


def replay(circuit: Circuit, works: Floats, fails: Floats, limit: int) -> Floats:
    """Return the chances of being cut off and of being reached, and the gap, by case and output.

    The inputs have a row for each case. Every value is carried as a sum of two floats, so that even
    a tiny gap survives being taken from 1.

    Raises
    ------
    TooBig
        If not even one thread's values fit the limit.
    """
    plan, (high, low) = circuit.plan, _passes(circuit, works, fails, None, limit, None)
    found = np.minimum(high + low + plan.certain[:, None], 1)
    whole = np.bincount(plan.readings[:, -1], plan.shares, high.shape[2])
    rest = math.fsum([*plan.shares, -whole[0]]) if len(whole) == 1 else 0.0
    # Near a small gap, the first two differences are exact.
    gap = (whole - high.max(axis=0)) - high.min(axis=0) + (rest - low.sum(axis=0))
    gap = (np.maximum(gap, 0) * (1 + 2.0**-50) + circuit.noise) * (not circuit.is_exact)
    return np.array([*found, gap])


def replay_complex(
    circuit: Circuit,
    works: Array,
    fails: Array,
    columns: Array,
    limit: int,
    executor: Executor | None,
) -> Array:
    """Return the outputs by side, case and output, without what is certain. As `replay`.

    `columns` says which column of the inputs serves each component.
    """
    real, imaginary = _passes(circuit, works, fails, columns, limit, executor)
    return np.asarray(real + 1j * imaginary)


def replay_seconds(circuit: Circuit, cases: float) -> float:
    """Forecast the time on one core."""
    return (
        _SECONDS_A_ROW
        * math.ceil(cases / LANES)
        * (len(circuit.tape) + 3 * circuit.inputs + 20_000)
    )


def _passes(
    circuit: Circuit,
    works: Array,
    fails: Array,
    columns: Array | None,
    limit: int,
    executor: Executor | None,
) -> Floats:
    """Return the outputs by part, side, case and output."""
    if (limit := limit - _BYTES_A_ROW * len(circuit.tape)) < 0:
        raise TooBig
    foresee(_STEPS_A_ROW * len(circuit.tape) * math.ceil(len(works) / LANES))
    program, seconds = circuit.program, replay_seconds(circuit, len(works))
    if not (threads := min(threads_for(seconds), limit // (16 * LANES * program.places))):
        raise TooBig
    stride = LANES * math.ceil(len(works) / LANES / max(threads, seconds / _SECONDS_A_TASK))
    cases, starts = _Cases(program, works, fails, columns, stride, []), range(0, len(works), stride)
    parts = spread(_task, cases, starts, stage="Evaluating", executor=executor, threads=threads)
    return np.concatenate([*parts], axis=2)


def _task(cases: _Cases, start: int) -> Floats:
    program, results = cases.program, []
    try:
        values = cases.spare.pop()
    except IndexError:
        values = aligned_zeros(2 * LANES * program.places).reshape(-1, 2, LANES)
    for first in range(start, min(start + cases.stride, len(cases.works)), LANES):
        works, fails = (side[first : first + LANES].T for side in (cases.works, cases.fails))
        if cases.columns is None:
            inputs = as_sums(works, fails)
        else:
            parts = [works.real, works.imag, fails.real, fails.imag]
            inputs = np.stack(parts, axis=1)[cases.columns].reshape(-1, 2, works.shape[1])
        values[: len(inputs), :, : works.shape[1]] = inputs
        values[len(inputs) :][: len(program.constants), 0] = program.constants[:, None]
        _run(program.rows, values, cases.columns is not None)
        results.append(values[program.outputs][..., : works.shape[1]])
    cases.spare.append(values)
    return np.concatenate(results, axis=3).transpose(2, 0, 3, 1)


@kernel(steps=lambda rows, *_: _STEPS_A_ROW * len(rows), allocates=False)
def _run(rows: Array, values: Floats, is_complex: bool) -> None:
    for i in range(len(rows)):
        multiply_add(values, rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3], is_complex)
