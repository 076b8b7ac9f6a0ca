"""`Study.reinforce`."""

import logging
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

from bddsig._analyses.engines.stopping import DEFAULT_TOLERANCE
from bddsig._analyses.supply.pairs import AllPairs
from bddsig._analyses.supply.question import SupplyQuestion
from bddsig._formats.candidates import Candidate, candidates_within, read_candidates, with_links
from bddsig._signature.display import rows_as_csv
from bddsig._structures.drawing import node_name
from bddsig._structures.structure import structure_of
from bddsig._study.budget import Spending
from bddsig._study.findings import Findings
from bddsig._study.isolation.new_devices import check_devices, show_new_devices
from bddsig._study.isolation.omissions import say_no_devices
from bddsig._study.isolation.setting import Setting, isolation_of
from bddsig._study.options.questions import ReinforceOptions
from bddsig._study.options.shared import Demand
from bddsig._study.pairs import traffic_of
from bddsig._study.problem import Problem
from bddsig._study.tables import Column, Records, rows_of
from bddsig._study.targets import (
    Weights,
    check_table_name,
    demand_fact,
    supply_facts,
    weights_of,
)
from bddsig._study.words import is_narrow, percent, scaled
from bddsig._support.errors import InputError, hearing, listing, warn
from bddsig._support.memory import resolve_limit
from bddsig._support.output import write_text
from bddsig._support.progress import step_of
from bddsig._support.units import HOURS_A_YEAR, over_a_year
from bddsig._values.probability import Bounds
from bddsig._values.quantities import read_length
from bddsig._values.rounding import figure_text, hours_text

__all__ = ["answer"]

_log = logging.getLogger("bddsig")
_LONG = 10  # seconds
_MOST_BLAMED = 100
_ROUNDING = 1e-9
_Answer = TypeVar("_Answer")


class _Saving(NamedTuple):
    candidate: Candidate
    saves: Bounds

    @property
    def for_money(self) -> float:
        """What one unit of its cost saves, if it has a cost."""
        cost = self.candidate.cost
        return self.saves.lower / cost if cost else math.inf if self.saves.lower else 0.0


def answer(out: Findings, problem: Problem, asked: ReinforceOptions) -> None:
    """Answer the question."""
    check_table_name(asked.output)
    ways = (asked.candidates is not None) + (asked.within is not None)
    if ways > 1 or not (ways or asked.add):
        raise InputError(
            "say which links to try: either --candidates FILE or --within LENGTH; or which "
            "devices, as in --add valve"
        )
    structure, graph = structure_of(problem.system), problem.contents.graph
    if not structure.drawing or not graph:
        raise InputError("new links need a network, and the file's system is not one")
    network = structure.drawing.network
    traffic = traffic_of(problem, asked.traffic)
    is_supply = network.is_rooted and network.need == len(network.targets) and not traffic
    weights = weights_of(problem, Demand(asked.demand)) if is_supply else Weights()
    if "demand" in problem.named and not is_supply:
        raise InputError("--demand needs sources, and goes with no --need or --traffic")
    today = problem.with_graph(graph, is_partial=True)
    given = today.valuation(asked.values)
    if given.has_intervals:
        raise InputError("a ranking of new links needs one value for each component, no intervals")
    facts = supply_facts(problem) if is_supply or traffic else problem.assumptions
    own = isolation_of(problem, asked.isolation)
    if own and not is_supply:
        raise InputError(
            "valves, switching, tanks and long outages need sources, and no --need or --traffic"
        )
    setting = Setting(today, own, weights) if own else None
    check_devices(asked.add or [], setting)
    out.assume([*facts, *given.facts(), *(setting.facts() if setting else ())])
    out.assume(setting.new_link_facts() if setting and ways else [])
    out.assume([("Traffic", traffic.name)] if traffic else [])
    if not ways:
        candidates = []
    elif asked.candidates is None:
        candidates = candidates_within(graph, read_length(str(asked.within)))
    else:
        candidates = read_candidates(asked.candidates, graph)
    if candidates:
        _log.info("Trying %s candidate%s.", f"{len(candidates):,}", "s" * (len(candidates) > 1))
    budget = None if asked.budget is None else Spending(asked.budget, candidates, asked.add)
    types = asked.what.types or problem.contents.options.get("types")

    def tried(candidate: Candidate, question: Callable[[Problem], _Answer]) -> _Answer:
        try:
            other = with_links(graph, [candidate], types)
            return question(problem.with_graph(other, is_partial=True))
        except InputError as error:
            ends = " -- ".join(map(str, candidate.ends))
            lack = ", which has no length" * (candidate.km is None)
            raise InputError(f"with the candidate {ends}{lack}: {error}") from None

    try:  # a value may be for some candidates alone, so the names are judged with all of them
        every = problem.with_graph(with_links(graph, candidates, types), is_partial=False)
        _ = every.valuation(asked.values).p
    except InputError:
        for candidate in candidates[:_MOST_BLAMED]:
            tried(candidate, lambda of: of.valuation(asked.values).p)
        raise

    tolerance = DEFAULT_TOLERANCE if asked.tolerance is None else asked.tolerance

    def risk(of: Problem) -> tuple[Bounds, Any]:
        p, limit = of.valuation(asked.values).p, asked.limits.memory
        if traffic:
            question = SupplyQuestion(structure_of(of.system), p, tolerance, resolve_limit(limit))
            pairs = AllPairs(question, not of.ends_fail, None, traffic.by_pair, is_brief=True)
            return pairs.unserved_bounds, None
        if not is_supply:
            return of.system.unreliability_bounds(p, tolerance=tolerance, memory_limit=limit), None
        if own and setting:
            with hearing(alone=of is not today):
                each = setting if of is today else Setting(of, own, weights)
                isolated = each.supply(p, tolerance, limit)
            return Bounds(isolated.unserved, isolated.unserved + isolated.gap), isolated
        found = of.system.supply(p, demand=weights.demand, tolerance=tolerance, memory_limit=limit)
        return found.unserved_bounds, found

    now, supply = risk(today)
    demand = supply and supply.demand
    savings, started, alone = [], time.monotonic(), {frozenset[int](): now}
    harmful: list[str] = []
    for done, candidate in enumerate(candidates):
        if done == 1 and (seconds := (time.monotonic() - started) * len(candidates)) > _LONG:
            _log.info("Each takes a whole run: about %s in all.", hours_text(round(seconds) / 3600))
        with step_of("Trying the candidates", done, len(candidates)):
            then = alone[frozenset([done])] = tried(candidate, risk)[0]
        saves = Bounds(max(now.lower - then.upper, 0), max(now.upper - then.lower, 0))
        savings.append(_Saving(candidate, saves))
        if then.lower > now.upper * (1 + _ROUNDING):
            harmful.append(" -- ".join(node_name(graph.graph, end) for end in candidate.ends))
    if harmful:
        warn(f"these links would add to the risk, and are shown as saving 0: {listing(harmful)}")
    savings.sort(key=lambda saving: -float(f"{saving.saves.upper:.9e}"))
    if budget and candidates[0].cost is not None:
        savings.sort(key=lambda saving: -float(f"{saving.for_money:.9e}"))

    measure, factor, unit = "unserved" if is_supply or traffic else "unreliability", 1.0, ""
    if is_supply:
        out.assume([("Demand", demand_fact(weights, demand))])
    if is_supply and (yearly := over_a_year(weights.unit)):
        factor, unit = yearly[0] * sum(demand.values()), f"{yearly[1]} a year"
    elif given.has_rates:
        factor, unit = HOURS_A_YEAR, "hours a year"
    gap = now.upper - now.lower
    out.data |= {"gap": gap, f"{measure}_bounds": now}
    if is_narrow(gap, tolerance, now.lower):
        out.data[measure] = now.lower
    out.text()
    text = figure_text(now) + " of the demand" * is_supply + " of the traffic" * bool(traffic)
    out.say(measure.capitalize(), text + f", or {figure_text(now, factor)} {unit}" * bool(unit))
    if setting and (method := setting.method(supply)):
        out.say("Method", method)
    if unit and not traffic and not (setting and setting.has_devices):
        say_no_devices(out, problem)
    if savings:
        _show(out, asked, problem, savings, now, (factor, unit))

    def risk_with(chosen: frozenset[int]) -> Bounds:
        if chosen in alone:
            return alone[chosen]
        other = with_links(graph, [candidates[own] for own in sorted(chosen)], types)
        with hearing(alone=True):  # each candidate has had its warnings, and the result has bounds
            return risk(problem.with_graph(other, is_partial=True))[0]

    if budget:
        size = len(network.links) * (len(network.sources) if traffic else 1)
        ranked = [saving.candidate for saving in savings]
        purchase = budget.choose(risk_with, size, may_harm=bool(setting and setting.links_may_harm))
        budget.show(out, purchase, graph, ranked, (factor, unit))
        out.data[f"{measure}_after_bounds"] = left = purchase.risk
        if is_narrow(left.upper - left.lower, tolerance, left.lower):
            out.data[f"{measure}_after"] = left.lower
    if setting and asked.add:
        show_new_devices(out, setting, supply, asked.add, (factor, unit), asked.rows)
    if asked.output:
        table = cast(Records, out.tables["candidates" if savings else "devices"])
        rows = zip(*table.values(), strict=True)
        cells = (["" if cell is None else cell for cell in row] for row in rows)
        write_text(asked.output, rows_as_csv(list(table), cells))


def _show(
    out: Findings,
    asked: ReinforceOptions,
    problem: Problem,
    savings: list[_Saving],
    now: Bounds,
    scale: tuple[float, str],
) -> None:
    assert problem.contents.graph
    graph, (factor, unit) = problem.contents.graph.graph, scale
    links, saves = zip(*savings, strict=True)
    columns = []
    for end, title in enumerate(("From", "To")):
        nodes = [link.ends[end] for link in links]
        columns.append(Column(title.lower(), None, nodes))
        columns.append(Column(None, title, [node_name(graph, node) for node in nodes], str))
    title = f"Saves, {unit}" if unit else "Saves"
    columns += [
        Column(None, title, saves, lambda ends: figure_text(ends, factor)),
        Column(None, "Of today's", [scaled(ends, 1 / (now.upper or 1)) for ends in saves], percent),
        Column("saves", None, [ends.lower for ends in saves]),
        Column("saves_at_most", None, [ends.upper for ends in saves]),
    ]
    if unit:
        key = f"saves_{unit.replace(' a ', '_per_')}"
        columns.append(Column(key, None, [factor * ends.lower for ends in saves]))
    for key, title, values in (
        ("length_km", "Length, km", [link.km for link in links]),
        ("cost", "Cost", [link.cost for link in links]),
    ):
        columns.append(Column(key, title if {*values} != {None} else None, values))
    if any(link.cost is not None for link in links):
        worth = [None if own.candidate.cost is None else own.for_money for own in savings]
        shown = [None if own is None else factor * own for own in worth]
        columns += [Column("saves_per_cost", None, worth), Column(None, "Saves per cost", shown)]
    out.data["candidates"] = rows_of(out.columns("candidates", columns, asked.rows))
