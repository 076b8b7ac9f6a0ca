"""How big a job will be and which method suits it, before anything is compiled."""

import math
from typing import NamedTuple

import numpy as np

from bddsig._structures.structure import Structure
from bddsig._support.memory import resolve_limit

__all__ = ["Outlook", "outlook"]

_SHARE_OF_FORECAST = 0.3  # real networks meet about this share of the states forecast
_BYTES_A_STATE, _BYTES_A_CELL = 20, 48
_SECONDS_A_STATE, _SECONDS_A_CELL = 5e-8, 1e-10
_PATIENCE = 3600  # seconds
_INEXACT = "bounds (--time-limit or --max-width) or an estimate (--samples)"


class Outlook(NamedTuple):
    """The widest frontier (for networks), a rough number of diagram nodes, and advice."""

    frontier: int | None
    nodes: float
    advice: str


def outlook(system: Structure, memory_limit: float | None) -> Outlook:
    """Size up a system. This loads no Numba."""
    limit = resolve_limit(memory_limit)
    cells = math.prod(size + 1 for size in system.parts.sizes)
    has_room = cells * _BYTES_A_CELL <= limit
    too_many = "the signature has too many cells: use fewer types"
    tasks = [system]
    for task in tasks:
        tasks += task.tasks.by_name.values() if task.tasks else ()
    sweeps = [sweep for task in tasks if (sweep := task.sweep())]
    if not sweeps:
        advice = f"try an exact answer; if it is refused, ask for {_INEXACT}"
        return Outlook(None, 0, advice if has_room else f"try the exact reliability; {too_many}")

    frontier = max(sweep.slots for sweep in sweeps)
    forecasts = [sweep.forecast for sweep in sweeps if sweep.forecast is not None]
    nodes = _SHARE_OF_FORECAST * sum(float(np.exp(np.minimum(f, 600)).sum()) for f in forecasts)
    nodes = max(nodes, len(system.components))
    if any(sweep.slots > sweep.most_slots for sweep in sweeps):
        advice = "the frontier is too wide for any diagram: ask for an estimate (--samples)"
    elif nodes * _BYTES_A_STATE > limit:
        advice = f"an exact answer is unlikely to fit the memory: ask for {_INEXACT}"
    else:
        building = nodes * _SECONDS_A_STATE
        advice = f"exact: the reliability should take {_duration(building)}"
        if not has_room:
            advice += f"; {too_many}"
        elif (counting := building + nodes * cells * _SECONDS_A_CELL) < _PATIENCE:
            advice += f", and the signature {_duration(counting)}"
        else:
            advice += f", but the signature hours or more: use fewer types, or ask for {_INEXACT}"
    return Outlook(frontier, nodes, advice)


def _duration(seconds: float) -> str:
    return "a moment" if seconds < 2 else "seconds" if seconds < 60 else "minutes"
