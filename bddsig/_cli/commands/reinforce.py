"""`bddsig reinforce`."""

from typing import Any, NamedTuple

from bddsig._analyses.supply.question import DEFAULT_TOLERANCE
from bddsig._cli.options.reinforce import ReinforceOptions
from bddsig._cli.options.shared import Demand
from bddsig._cli.output import Output
from bddsig._cli.problem import Problem
from bddsig._cli.supplies import (
    check_table_name,
    demand_fact,
    demand_unit,
    supply_facts,
    weight_keys,
)
from bddsig._formats.candidates import Candidate, candidates_within, read_candidates, with_link
from bddsig._formats.quantities import read_length
from bddsig._signature.display import rows_as_csv
from bddsig._structures.drawing import node_name
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError
from bddsig._support.output import check_writable, write_text
from bddsig._support.progress import step_of
from bddsig._support.units import HOURS_A_YEAR, over_a_year
from bddsig._values.probability import Bounds, has_interval
from bddsig._values.repair import Repair
from bddsig._values.rounding import figure_text

__all__ = ["run"]


class _Saving(NamedTuple):
    candidate: Candidate
    saves: Bounds


def run(out: Output, asked: ReinforceOptions) -> None:
    """Carry out the command."""
    check_writable(asked.output, keep=asked.file)
    check_writable(asked.output, keep=asked.candidates or "")
    check_table_name(asked.output)
    if (asked.candidates is None) == (asked.within is None):
        raise InputError("say which links to try: either --candidates FILE or --within LENGTH")
    problem = Problem(asked.file, asked.what, asked.reading)
    structure, graph = structure_of(problem.system), problem.contents.graph
    if not structure.drawing or not graph:
        raise InputError("new links need a network, and the file's system is not one")
    network = structure.drawing.network
    is_supply = network.is_rooted and network.need == len(network.targets)
    key, _ = weight_keys(Demand(asked.demand), problem.contents.weights)
    if asked.demand and not is_supply:
        raise InputError("--demand needs sources, and goes with no --need")
    values = structure.parts.resolve(problem.probabilities(asked.p, asked.rates)).values()
    if any(map(has_interval, values)):
        raise InputError("a ranking of new links needs one value for each component, no intervals")
    has_rates = any(isinstance(value, Repair) for value in values)
    facts = supply_facts(problem) if is_supply else problem.assumptions
    out.assume([*facts, *problem.given(asked.p, asked.rates).facts()])
    if asked.candidates is None:
        candidates = candidates_within(graph, read_length(asked.within or ""))
    else:
        candidates = read_candidates(asked.candidates, graph)

    def risk(of: Problem) -> tuple[Bounds, Any]:
        p, limit = of.probabilities(asked.p, asked.rates), asked.limits.memory
        tolerance = DEFAULT_TOLERANCE if asked.tolerance is None else asked.tolerance
        if not is_supply:
            return of.system.unreliability_bounds(p, tolerance=tolerance, memory_limit=limit), None
        found = of.system.supply(p, demand=key, tolerance=tolerance, memory_limit=limit)
        return found.unserved_bounds, found.demand

    now, demand = risk(problem)
    types = asked.what.types or problem.contents.options.get("types")
    savings = []
    for done, candidate in enumerate(candidates):
        with step_of("Trying the candidates", done, len(candidates)):
            try:
                then = risk(problem.with_graph(with_link(graph, candidate, types)))[0]
            except InputError as error:
                ends = " -- ".join(map(str, candidate.ends))
                lack = ", which has no length" * (candidate.km is None)
                raise InputError(f"with the candidate {ends}{lack}: {error}") from None
        saves = Bounds(max(now.lower - then.upper, 0), max(now.upper - then.lower, 0))
        savings.append(_Saving(candidate, saves))
    savings.sort(key=lambda saving: -float(f"{saving.saves.upper:.9e}"))

    measure, factor, unit = "unserved" if is_supply else "unreliability", 1.0, ""
    if is_supply:
        out.assume([("Demand", demand_fact(key, demand_unit(problem, key), demand))])
    if is_supply and (yearly := over_a_year(demand_unit(problem, key))):
        factor, unit = yearly[0] * sum(demand.values()), f"{yearly[1]} a year"
    elif has_rates:
        factor, unit = HOURS_A_YEAR, "hours a year"
    out.data |= {measure: now.lower, "gap": now.upper - now.lower}
    out.text()
    today = f"{figure_text(now)} of the demand" if is_supply else figure_text(now)
    out.facts(
        [(measure.capitalize(), today + f", or {figure_text(now, factor)} {unit}" * bool(unit))]
    )
    _show(out, asked, problem, savings, now, (factor, unit))


def _show(
    out: Output,
    asked: ReinforceOptions,
    problem: Problem,
    savings: list[_Saving],
    now: Bounds,
    scale: tuple[float, str],
) -> None:
    assert problem.contents.graph
    graph, (factor, unit) = problem.contents.graph.graph, scale
    extras = [
        (name, title)
        for name, title in (("km", "Length, km"), ("cost", "Cost"))
        if any(getattr(saving.candidate, name) is not None for saving in savings)
    ]

    def row(saving: _Saving) -> list[str]:
        candidate, saves = saving
        cells = [*(node_name(graph, end) for end in candidate.ends), figure_text(saves, factor)]
        cells.append(figure_text(saves, 100 / (now.upper or 1)) + "%")
        sizes = (getattr(candidate, name) for name, _ in extras)
        return cells + ["" if size is None else figure_text(size) for size in sizes]

    header = ["From", "To", f"Saves, {unit}" if unit else "Saves", "Of today's"]
    out.ranked(
        header + [t for _, t in extras], map(row, savings), len(savings), asked.rows, names=2
    )
    out.data["candidates"] = records = [
        {"from": c.ends[0], "to": c.ends[1], "saves": saves.lower, "saves_at_most": saves.upper}
        | ({f"saves_{unit.replace(' a ', '_per_')}": factor * saves.lower} if unit else {})
        | {"length_km": c.km, "cost": c.cost}
        for c, saves in savings
    ]
    if asked.output:
        rows = (["" if cell is None else cell for cell in record.values()] for record in records)
        write_text(asked.output, rows_as_csv(list(records[0]), rows))
