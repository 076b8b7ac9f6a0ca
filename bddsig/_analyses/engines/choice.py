"""Choose between the diagram and the engines for networks. No other module does."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bddsig._analyses.engines.decomposition import FEW_COMPONENTS, Calls, Decomposition
from bddsig._analyses.engines.elimination import Elimination, Sums
from bddsig._analyses.engines.outlook import diagram_seconds, signature_seconds
from bddsig._analyses.engines.stopping import ALL_DIGITS, CHEAP, REACH, Goal, last_of
from bddsig._computed.boxes import Boxes
from bddsig._elimination.plan import Plan, plan_for_each
from bddsig._network.wiring import Wiring
from bddsig._structures.demand import flow_demand
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.errors import LimitError, readvised

__all__ = [
    "AN_ASIDE",
    "PATIENCE",
    "TOO_LARGE",
    "advising",
    "check_customers",
    "decomposition_for",
    "eliminate",
    "eliminate_exactly",
    "eliminating",
    "engine_for_curves",
    "engine_for_targets",
    "is_computed",
    "is_quick",
    "memory_for_counting",
    "obstacle",
    "plan_for",
    "plan_for_importance",
    "plan_for_signature",
    "searches_for_cuts",
    "sums_for_derivatives",
]

PATIENCE = 60
"""Seconds that are worth spending on a diagram, or on bounds, that nobody has asked for by name."""

AN_ASIDE = 5
"""The same for what only goes beside the answer, as in a report."""

TOO_LARGE = "that does not fit the memory limit"

_FEW, _MANY = 50, 2000  # components: up to these, the diagram is always or often the quicker
_A_MOMENT, _AN_HOUR = 0.2, 3600  # seconds
_BYTES_TO_TRY = 2_000_000_000
_SECONDS_TO_ORDER = 2e-4  # for each component
_TRIAL = 1e7  # pairs
_RUNS_FOR_CASES = 4  # that any number of cases are forecast to cost, as they share circuits
_HOPELESS = 0.01  # a gap
_STALLED = 3e6  # the pairs after which such a gap shows that skipping is no help


def is_quick(structure: Structure, limit: int) -> bool:
    """Return whether the diagram is at hand, or takes only a moment."""
    size = len(structure.parts.types)
    if structure.oracle:
        return bool(structure.compiled) or size <= FEW_COMPONENTS
    if structure.compiled or (size <= _FEW and not structure.demand):
        return True
    return size <= _MANY and diagram_seconds(structure, limit) <= _A_MOMENT


def obstacle(structure: Structure, limit: int, patience: float | None = None) -> str:
    """Say why a network's diagram is better not built, in so many seconds or in `PATIENCE`."""
    if is_computed(structure, limit):
        return "that would take long"
    if not structure.drawing or is_quick(structure, limit):
        return ""
    if patience and patience < PATIENCE and len(structure.parts.types) > _MANY:
        return "that would take long"  # and so would the forecast
    seconds = diagram_seconds(structure, limit)
    return (
        TOO_LARGE
        if seconds == math.inf
        else "that would take long" * (seconds > (patience or PATIENCE))
    )


def is_computed(structure: Structure, limit: int, *, is_whole: bool = False) -> bool:
    """Return whether the answer is to come from trying the likeliest states, one by one.

    Where the whole answer is wanted, a function that can be tried in every state is.
    """
    if is_whole and structure.is_enumerated:
        return False
    return bool(structure.oracle) and not is_quick(structure, limit)


def decomposition_for(
    structure: Structure, limit: int, calls: Calls | None = None
) -> Decomposition:
    """Return the engine for a structure with an oracle. Each customer has its own short routes."""
    size = len(structure.parts.types)
    if (customers := structure.customers) and (demand := structure.demand):
        trees, total = [task.boxes for task in customers.by_name.values()], sum(demand.values())
        shares = np.array([float(own / total) for own in demand.values()])
        return Decomposition(trees, size, limit, shares, calls)
    return Decomposition([structure.boxes], size, limit, calls=calls)


def engine_for_targets(structure: Structure, wiring: Wiring, limit: int) -> Elimination:
    """Return the engine with an output for each target of a network, or one for a flow."""
    size = len(structure.parts.types)
    if not structure.oracle:
        return Elimination(plan_for_each(wiring), limit, keeps=True)
    if demand := flow_demand(structure):
        return Decomposition([Boxes(structure.oracle.served(demand), size)], size, limit)
    targets = sorted(wiring.network.targets)
    return Decomposition([structure.with_target(node).boxes for node in targets], size, limit)


def plan_for(structure: Structure, limit: int) -> Plan | None:
    """Return the plan, if elimination is possible and worth a thought."""
    return None if not structure.drawing or is_quick(structure, limit) else structure.plan


def plan_for_importance(
    structure: Structure, limit: int, tolerance: float, has_intervals: bool
) -> Plan | None:
    """As `plan_for`. For intervals, the diagram's sharp bounds are worth a wait."""
    plan = plan_for(structure, limit)
    return plan if plan and (tolerance or not has_intervals or obstacle(structure, limit)) else None


def plan_for_signature(structure: Structure, limit: int, seconds: float | None) -> Plan | None:
    """Return the plan for a signature within a tolerance, unless the exact one is soon had."""
    if not structure.drawing or len(structure.parts.types) <= _FEW:
        return None
    # The forecast can be a hundred times too low, so only a very short one is trusted.
    wait = min(2 * _A_MOMENT, seconds / 2 if seconds else math.inf)
    is_small = len(structure.parts.types) <= _MANY or structure.compiled
    return None if is_small and signature_seconds(structure, limit) <= wait else structure.plan


def check_customers(structure: Structure, limit: int) -> None:
    """Refuse the exact signature of a served share, if its customers' diagrams would take long."""
    if structure.customers and (size := len(structure.parts.types)) > _FEW:
        tasks = structure.customers.possible
        each = _SECONDS_TO_ORDER * size
        if len(tasks) * each <= 10 * PATIENCE:
            each += signature_seconds(tasks[-1], limit)
        if len(tasks) * each > 10 * PATIENCE:
            reason = f"an exact signature takes a diagram for each of {len(tasks):,} customers"
            raise LimitError(f"{reason}, which would take too long", "tolerance", "samples")


def memory_for_counting(structure: Structure, limit: int, seconds: float | None) -> int:
    """Return the bytes to try the exact signature in, where elimination has fallen short, or 0."""
    wait = seconds / 2 if seconds else PATIENCE
    if len(structure.parts.types) > _MANY or signature_seconds(structure, limit) > wait:
        return 0
    return min(limit, _BYTES_TO_TRY)


def searches_for_cuts(structure: Structure, limit: int) -> bool:
    """Return whether a network's small cuts are sooner found without its diagram."""
    return bool(structure.drawing and not structure.demand and not is_quick(structure, limit))


def engine_for_curves(structure: Structure, limit: int, tolerance: float) -> Elimination | None:
    """Return an engine for very many cases. To be exact in all, the diagram is worth a wait."""
    if tolerance and is_computed(structure, limit):
        return decomposition_for(structure, limit)
    plan = plan_for(structure, limit)
    if plan and (tolerance or plan.pairs < CHEAP or obstacle(structure, limit)):
        return Elimination(plan, limit, keeps=True)
    return None


def eliminate(engine: Elimination, works: Floats, fails: Floats, goal: Goal) -> Sums | None:
    """Return the tightest sums, or None if not even coarse ones fit the memory."""
    return last_of(engine.tightening(works, fails, goal))


def eliminating(
    structure: Structure, plan: Plan, works: Floats, fails: Floats, limit: int, goal: Goal
) -> Iterator[Sums]:
    """Yield ever tighter sums, while that pays better than diagrams of limited width would."""
    engine = Elimination(plan, limit)
    for sums in engine.tightening(works, fails, goal):
        yield sums
        is_stalled = engine.gap > (_HOPELESS if engine.pairs > _STALLED else 0.9)
        if is_stalled and not structure.demand and not _is_in_reach(structure, plan, limit):
            return


def eliminate_exactly(
    structure: Structure, engine: Elimination, works: Floats, fails: Floats, goal: Goal = ALL_DIGITS
) -> Sums | None:
    """Return sums with all their digits, or None where the diagram is the better way."""
    plan, limit, cases = engine.plan, engine.limit, min(max(len(works), 1), _RUNS_FOR_CASES)
    trial = min(max(_TRIAL, plan.pairs / 4), REACH)
    # A diagram serves all later questions, so it is built once elimination has cost as much.
    spent = structure.eliminated
    least = cases * plan.seconds(min(plan.pairs, CHEAP))
    if spent + least > _SECONDS_TO_ORDER * works.shape[1] or works.shape[1] <= _MANY:
        left = (diagram_seconds(structure, limit) - spent) / cases
        if left < plan.seconds(min(plan.pairs, CHEAP / 10)):
            return None
        trial = min(trial, plan.pairs_in(left))
    before, sums = engine.all_pairs, None
    if goal.has_derivatives and CHEAP < plan.pairs < REACH:  # small ones need all the states
        sums = _whole(structure, engine, works, fails, replace(goal, reach=REACH))
    sums = sums or _skipping(engine, works, fails, replace(goal, reach=trial))
    sums = sums or _whole(structure, engine, works, fails, goal)
    structure.eliminated += plan.seconds(engine.all_pairs - before)
    return sums


def sums_for_derivatives(
    structure: Structure,
    plan: Plan | None,
    works: Floats,
    fails: Floats,
    limit: int,
    tolerance: float,
) -> tuple[Elimination, Goal, Sums | None]:
    """Return the engine, its goal and its sums: from the plan, or else from the structure's oracle.

    There are no sums where the diagram is the better way, or none fit the memory.
    """
    engine = Elimination(plan, limit, keeps=True) if plan else decomposition_for(structure, limit)
    goal = replace(ALL_DIGITS, tolerance=tolerance, has_derivatives=True)
    if tolerance:
        return engine, goal, eliminate(engine, works, fails, goal)
    return engine, goal, eliminate_exactly(structure, engine, works, fails, goal)


@contextlib.contextmanager
def advising(structure: Structure) -> Iterator[None]:
    """Add to the refusal of a diagram what elimination can do, where it can."""
    try:
        yield
    except LimitError as error:
        if not (structure.drawing and structure.plan):
            raise
        raise readvised(error, "tolerance") from None


def _is_in_reach(structure: Structure, plan: Plan, limit: int) -> bool:
    """Return whether exact elimination is forecast to end in good time, and before the diagram."""
    seconds = structure.eliminated + plan.seconds(plan.pairs)
    return seconds < _AN_HOUR and seconds < diagram_seconds(structure, limit)


def _skipping(engine: Elimination, works: Floats, fails: Floats, goal: Goal) -> Sums | None:
    """Skip only what rounding would lose, if that is quick."""
    engine.gap, tighter = 0, engine.tightening(works, fails, goal)
    sums = last_of(itertools.takewhile(lambda _: engine.gap <= _HOPELESS, tighter))
    return sums if sums and sums.meets(goal).all() else None


def _whole(
    structure: Structure, engine: Elimination, works: Floats, fails: Floats, goal: Goal
) -> Sums | None:
    if not _is_in_reach(structure, engine.plan, engine.limit):
        return None
    pairs = min(engine.plan.pairs_in(2 * diagram_seconds(structure, engine.limit)), goal.reach)
    sums = eliminate(engine, works, fails, replace(goal, digits=0, reach=pairs, is_strict=True))
    return sums if sums and not sums.gap else None
