"""Evaluate a circuit for many cases: several at once in vector registers, and on all cores.

Each case has a lane to itself, so its result does not depend on how the cases are shared out.
"""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from bddsig._elimination.circuit import Circuit, Program
from bddsig._elimination.record import TooBig
from bddsig._support.arrays import Array, Floats, aligned_zeros
from bddsig._support.native.instructions import multiply_add
from bddsig._support.native.jit import foresee, kernel
from bddsig._support.native.vectors import LANES
from bddsig._support.spread import spread
from bddsig._support.threads import threads_for

__all__ = ["replay", "replay_seconds"]

_SECONDS_A_ROW, _BYTES_A_ROW, _STEPS_A_ROW = 5e-9, 16, 8
_SECONDS_A_TASK = 0.03


class _Cases(NamedTuple):
    program: Program
    works: Array
    fails: Array
    columns: Array
    stride: int
    spare: list[Floats]
    """Arrays of values that no task is using. Fresh memory costs as much as several passes."""


def replay(
    circuit: Circuit,
    works: Array,
    fails: Array,
    limit: int,
    *,
    columns: Array | None = None,
    executor: Executor | None = None,
) -> Array:
    """Return the outputs by side (cut off, reached), case and output, without what is certain.

    The inputs have a row for each case, and are both real or both complex. `columns` says which
    column serves each component, if they have no column each.

    Raises
    ------
    TooBig
        If not even one thread's values fit the limit.
    """
    if (limit := limit - _BYTES_A_ROW * len(circuit.tape)) < 0:
        raise TooBig
    program, width = circuit.program, LANES if np.iscomplexobj(works) else 2 * LANES
    foresee(_STEPS_A_ROW * len(program.rows) * len(works) / width)
    seconds = replay_seconds(circuit, 1)
    threads = min(threads_for(seconds * len(works) / width), limit // (16 * LANES * program.places))
    if threads < 1:
        raise TooBig
    stride = width * max(1, min(int(_SECONDS_A_TASK / seconds), len(works) // (width * threads)))
    columns = np.arange(circuit.components) if columns is None else columns
    cases, starts = _Cases(program, works, fails, columns, stride, []), range(0, len(works), stride)
    parts = spread(_replay, cases, starts, stage="Evaluating", executor=executor, threads=threads)
    return np.concatenate([np.empty((2, 0, program.outputs.shape[1])), *parts], axis=1)


def replay_seconds(circuit: Circuit, passes: float) -> float:
    """Forecast the time on one core. A pass takes `LANES` complex cases, or twice as many real."""
    return _SECONDS_A_ROW * passes * (len(circuit.tape) + 3 * circuit.inputs + 20_000)


def _replay(cases: _Cases, start: int) -> Array:
    program, is_complex, inputs = (
        cases.program,
        np.iscomplexobj(cases.works),
        2 * len(cases.columns),
    )
    try:
        values = cases.spare.pop()
    except IndexError:
        values = aligned_zeros(2 * LANES * program.places).reshape(-1, 2, LANES)
    lanes, width = values.reshape(len(values), -1), LANES if is_complex else 2 * LANES
    lanes[inputs : inputs + len(program.constants), :width] = program.constants[:, None]
    results = []
    for first in range(start, min(start + cases.stride, len(cases.works)), width):
        for side, chances in enumerate((cases.works, cases.fails)):
            some = chances[first : first + width].T
            full = np.pad(some, [(0, 0), (0, width - some.shape[1])])
            full = np.hstack([full.real, full.imag]) if is_complex else full
            lanes[side:inputs:2] = full[cases.columns]
        _run(program.rows, values, is_complex)
        found = lanes[program.outputs]
        found = found[..., :LANES] + 1j * found[..., LANES:] if is_complex else found
        results.append(found[..., : some.shape[1]])
    cases.spare.append(values)
    return np.concatenate(results, axis=2).transpose(0, 2, 1)


@kernel(steps=lambda rows, *_: _STEPS_A_ROW * len(rows), allocates=False)
def _run(rows: Array, values: Floats, is_complex: bool) -> None:
    for i in range(len(rows)):
        multiply_add(values, rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3], is_complex)
