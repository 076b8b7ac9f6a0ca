"""How big a job will be and which method suits it, before anything is compiled."""

import math
from typing import NamedTuple

import numpy as np

from bddsig._diagram.building.machine import Machine
from bddsig._structures.structure import Structure
from bddsig._support.memory import resolve_limit

__all__ = ["Outlook", "diagram_seconds", "outlook", "signature_seconds"]

_SHARE_OF_FORECAST = 0.3  # real networks meet about this share of the states forecast
_BYTES_A_STATE, _BYTES_A_CELL = 20, 48
_SECONDS_A_STATE, _SECONDS_A_CELL = 5e-8, 1e-10
_A_WHILE, _PATIENCE = 2, 3600  # seconds
_LINKS_A_NODE = 1.9
_INEXACT = "bounds (--time-limit or --max-width) or an estimate (--samples)"


class Outlook(NamedTuple):
    """The widest frontier (for networks), a rough number of diagram nodes, and advice."""

    frontier: int | None
    nodes: float
    advice: str


def outlook(system: Structure, memory_limit: float | None) -> Outlook:
    """Size up a system."""
    limit = resolve_limit(memory_limit)
    cells = math.prod(size + 1 for size in system.parts.sizes)
    has_room = cells * _BYTES_A_CELL <= limit
    too_many = "the signature has too many cells: use fewer types"
    if system.oracle:
        return Outlook(None, 0, "its states are tried one by one: ask for bounds (--tolerance)")
    tasks = [system]
    for task in tasks:
        tasks += task.tasks.by_name.values() if task.tasks else ()
    sweeps = [sweep for task in tasks if (sweep := task.sweep())]
    if not sweeps:
        advice = f"try an exact answer; if it is refused, ask for {_INEXACT}"
        return Outlook(None, 0, advice if has_room else f"try the exact reliability; {too_many}")

    frontier = max(sweep.slots for sweep in sweeps)
    nodes = max(sum(map(_nodes, sweeps)), len(system.components))
    seconds = max(diagram_seconds(task, limit) for task in tasks if task.sweep())
    plan = system.plan if seconds > _A_WHILE and _is_sparse(system) else None
    if plan and plan.seconds(plan.pairs) < min(seconds, _PATIENCE):
        advice = f"exact: the reliability should take {_duration(plan.seconds(plan.pairs))}"
        advice += f" by elimination; for the signature, {'try it or ' * (seconds < math.inf)}"
        advice += "ask for bounds (--tolerance) or an estimate (--samples)"
    elif not plan and any(sweep.slots > sweep.most_slots for sweep in sweeps):
        advice = "the frontier is too wide for any diagram: ask for an estimate (--samples)"
    elif seconds == math.inf or nodes * _BYTES_A_STATE > limit:
        advice = f"an exact answer is unlikely to fit the memory: ask for {_INEXACT}"
        if system.drawing and (plan or not _is_sparse(system)):
            advice += "; for reliable components, try --tolerance first"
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


def diagram_seconds(system: Structure, limit: int) -> float:
    """Forecast the time to build the diagram. It is infinite if that is unknown or will not fit."""
    sweep = system.sweep()
    if not sweep or sweep.slots > sweep.most_slots or _nodes(sweep) * _BYTES_A_STATE > limit:
        return math.inf
    return _nodes(sweep) * _SECONDS_A_STATE


def signature_seconds(system: Structure, limit: int) -> float:
    """As `diagram_seconds`, with the counting of the signature."""
    building = 0.0 if system.compiled else diagram_seconds(system, limit)
    nodes = len(system.compiled.children) if system.compiled else building / _SECONDS_A_STATE
    return building + nodes * math.prod(n + 1 for n in system.parts.sizes) * _SECONDS_A_CELL


def _is_sparse(system: Structure) -> bool:
    """Return whether it is a network where elimination may be exact, though the diagram is not."""
    network = system.drawing and system.drawing.network
    return bool(network and len(network.links) < _LINKS_A_NODE * len(network.nodes))


def _nodes(sweep: Machine) -> float:
    if sweep.forecast is None:
        return 0.0
    return _SHARE_OF_FORECAST * float(np.exp(np.minimum(sweep.forecast, 600)).sum())


def _duration(seconds: float) -> str:
    return "a moment" if seconds < _A_WHILE else "seconds" if seconds < 60 else "minutes"
