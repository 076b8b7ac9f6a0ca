"""`Study.supply`."""

import functools
from collections.abc import Callable, Hashable, Mapping
from contextlib import nullcontext
from typing import Any, cast

from bddsig._analyses.engines.stopping import DEFAULT_TOLERANCE
from bddsig._analyses.rates import why_no_rates
from bddsig._analyses.supply.result import Supply
from bddsig._formats.result_tables import check_table_file, write_table
from bddsig._pictures.canvas import save_picture
from bddsig._pictures.network import plot_supply
from bddsig._structures.structure import structure_of
from bddsig._study.assets import Assets
from bddsig._study.findings import Findings
from bddsig._study.options.questions import SupplyOptions
from bddsig._study.problem import Problem
from bddsig._study.tables import Column, Records, records, rows_of
from bddsig._study.targets import (
    check_table_name,
    demand_fact,
    supply_facts,
    weights_of,
)
from bddsig._study.values import Valuation
from bddsig._study.words import method_text, percent, scaled
from bddsig._support.errors import InputError, warn
from bddsig._support.output import write_text
from bddsig._support.spread import connect
from bddsig._support.units import HOURS_A_YEAR, over_a_year
from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text, hours_text

__all__ = ["answer"]

_SAIFI = "if a fault takes out only its own component, and switching is instant"


def answer(out: Findings, problem: Problem, asked: SupplyOptions) -> None:
    """Answer the question."""
    _check(asked, problem)
    if not problem.has_system and problem.contents.graph:
        raise InputError("say where the supply comes from: --source, --source-where or --all-pairs")
    facts, given = supply_facts(problem), problem.valuation(asked.values)
    out.assume([*facts, *given.facts()])
    tolerance = DEFAULT_TOLERANCE if asked.tolerance is None else asked.tolerance
    (_all_pairs if asked.all_pairs else _every_target)(out, asked, problem, given, tolerance)


def _check(asked: SupplyOptions, problem: Problem) -> None:
    check_table_name(asked.output)
    if asked.what.need is not None:
        raise InputError("--need has no part here, since each target is judged on its own")
    if asked.scheduler is not None and not asked.all_pairs:
        raise InputError("--scheduler serves --all-pairs; one run needs no cluster")
    others: tuple[str, ...] = ("plot", "time_limit", "demand", "customers", "cost", "renewed")
    others += ("link_table", "node_table")
    if asked.all_pairs and (unfit := [name for name in others if name in problem.named]):
        raise InputError(f"--{unfit[0].replace('_', '-')} does not go with --all-pairs")


def _every_target(
    out: Findings, asked: SupplyOptions, problem: Problem, given: Valuation, tolerance: float
) -> None:
    key, unit, customers = weights = weights_of(problem, asked.weights)
    p, structure = given.p, structure_of(problem.system)
    assert structure.drawing
    assets = Assets(structure.drawing, structure.parts, given, asked.renewal)
    files = {"links": asked.link_table, "nodes": asked.node_table}
    if ".geojson" in [check_table_file(path, asked.csv_decimal) for path in files.values() if path]:
        assets.check_positions()
    found = problem.system.supply(
        p,
        demand=key,
        tolerance=tolerance,
        memory_limit=asked.limits.memory,
        time_limit=problem.seconds_left(asked.time_limit),
    )
    out.assume([("Demand", demand_fact(weights, found.demand))])
    is_point = not given.has_intervals
    has_rates = given.has_rates
    if has_rates and (problem_with_rates := why_no_rates(structure.parts, p)):
        warn(f"outages are not counted: {problem_with_rates}")
        has_rates = False

    def put(name: str, bounds: Any, point: Callable[[], Any]) -> Any:
        out.data |= {f"{name}_bounds": bounds} | ({name: point()} if is_point else {})
        return out.data[name] if is_point else bounds

    out.text()
    out.data |= {"method": found.method, "gap": found.gap, "demand": found.demand}
    risks = put("cut_off", dict(found.cut_off_bounds), lambda: dict(found.cut_off))
    share = found.unserved_bounds
    unserved = put("unserved", share, lambda: found.unserved)
    out.say("Unserved", f"{figure_text(share)} of the demand")
    if has_rates:
        put("outages_per_year", found.frequency_bounds, lambda: found.frequency)
        out.data["hours_cut_off"] = {t: scaled(risk, HOURS_A_YEAR) for t, risk in risks.items()}
        mean = "a year on average" + (f", weighted by {key}" if key else "")
        hours, outages = scaled(unserved, HOURS_A_YEAR), found.mean_frequency_bounds
        out.say("Cut off", f"{hours_text(share, HOURS_A_YEAR)} {mean}", mean_hours_cut_off=hours)
        count = found.mean_frequency if is_point else outages
        out.say("Outages", f"{figure_text(outages)} {mean}", mean_outages_per_year=count)
    if yearly := over_a_year(unit):
        total = yearly[0] * sum(found.demand.values())
        out.say(
            "Not supplied",
            f"{figure_text(share, total)} {yearly[1]} a year",
            not_supplied_per_year=scaled(unserved, total),
            not_supplied_unit=yearly[1],
        )
    if customers and has_rates:
        _by_customers(out, found.weighted_by(customers), is_point)
    elif customers and customers != key:
        warn(f"{customers} is not used: SAIFI and SAIDI need a rate and a repair time")
    out.say("Method", method_text(out, found.method, is_point, None))

    _targets(out, found, key, asked.rows)
    shares = _what_to_fix(out, problem, found, has_rates, asked.rows)
    _assets(out, assets, shares, asked.rows)
    for name, path in files.items():
        if path:
            table, shapes = out.tables[name], out.shapes[name]()
            write_table(path, table() if callable(table) else table, shapes, asked.csv_decimal)
    if asked.output:
        write_text(asked.output, found.to_csv())
    if asked.plot:
        save_picture(asked.plot, plot_supply, found)


def _by_customers(out: Findings, found: Supply, is_point: bool) -> None:
    frequency, share = found.mean_frequency_bounds, found.unserved_bounds
    out.data["assumptions"]["SAIFI and SAIDI"] = _SAIFI
    text = f"{figure_text(frequency)} outages a customer and year, {_SAIFI}"
    out.say("SAIFI", text, saifi=found.mean_frequency if is_point else frequency)
    text = f"{hours_text(share, HOURS_A_YEAR)} a customer and year, on the same assumption"
    out.say("SAIDI", text, saidi_hours=scaled(found.unserved if is_point else share, HOURS_A_YEAR))


def _targets(out: Findings, found: Supply, key: str | None, most: int) -> None:
    targets = found.ranking()

    def column(name: str, title: str, bounds: Mapping[Hashable, Any], factor: float = 1) -> Column:
        values, ends = out.data.get(name, bounds), [bounds[target] for target in targets]
        write = functools.partial(figure_text, factor=factor)
        return Column(name, title, [values[target] for target in targets], write, ends)

    columns = [
        Column("node", None, targets),
        Column("name", "Most at risk", [found.name_of(target) for target in targets], str),
        column("cut_off", "Cut off", found.cut_off_bounds),
    ]
    if "hours_cut_off" in out.data:
        columns.append(column("hours_cut_off", "Hours a year", found.cut_off_bounds, HOURS_A_YEAR))
        columns.append(column("outages_per_year", "Outages a year", found.frequency_bounds))
    demand = [found.demand[target] for target in targets]
    columns.append(Column("demand", "Demand" if key else None, demand))
    out.columns("targets", columns, most, among=[row for row, own in enumerate(demand) if own])


def _what_to_fix(
    out: Findings, problem: Problem, found: Supply, has_rates: bool, most: int
) -> Mapping[Hashable, Any]:
    importance, unserved = found.importance(), found.unserved_bounds
    keys = importance.ranking()
    names = [problem.system.name_of(key) for key in keys]
    columns = [Column("component", "Costs most", names, str)]
    for measure, title in ("criticality", "Of the unserved"), ("birnbaum", "Demand lost while out"):
        values = [*map(importance[measure].__getitem__, keys)]
        out.data[measure] = dict(zip(names, values, strict=True))
        columns.append(Column(measure, title, values, percent))
    if has_rates:
        hours = HOURS_A_YEAR * unserved.lower, HOURS_A_YEAR * unserved.upper
        saved = [
            Bounds(x.lower * hours[0], x.upper * hours[1])
            if isinstance(x, Bounds)
            else x * hours[0]
            for x in columns[1].values
        ]
        columns.append(Column("hours_per_year", "Hours a year saved if perfect", saved))
    out.columns("components", columns, most)
    return importance.criticality


def _assets(out: Findings, assets: Assets, shares: Mapping[Hashable, Any], most: int) -> None:
    """Add the tables of all links and all nodes. They are made only if they are wanted."""
    data, targets = out.data, out.tables["targets"]
    losses = {"unserved": data.get("unserved", data["unserved_bounds"])}
    if "mean_hours_cut_off" in data:
        losses["hours_per_year"] = data["mean_hours_cut_off"]
    if "not_supplied_unit" in data:
        losses[f"{data['not_supplied_unit']}_per_year"] = data["not_supplied_per_year"]
    links = functools.cache(lambda: assets.link_columns(shares, losses))
    nodes = functools.cache(lambda: assets.node_table(cast(Records, targets)))
    if assets.costs:
        out.columns("links", links()[0], most)
        out.data["links"] = rows_of(records(links()[0]))
    out.tables |= {"links": lambda: records(links()[0]), "nodes": lambda: nodes()[0]}
    out.shapes |= {"links": lambda: links()[1], "nodes": lambda: nodes()[1]}


def _all_pairs(
    out: Findings, asked: SupplyOptions, problem: Problem, given: Valuation, tolerance: float
) -> None:
    with nullcontext() if asked.scheduler is None else connect(asked.scheduler) as executor:
        found = problem.system.all_pairs(
            given.p,
            perfect_ends=not problem.ends_fail,
            tolerance=tolerance,
            memory_limit=asked.limits.memory,
            executor=executor,
        )
    if problem.spares_pairs:
        out.assume([("Perfect", "the two ends of each pair; --terminals-fail lets them fail")])
    is_point = not given.has_intervals
    has_rates = given.has_rates
    out.data |= {"method": found.method, "gap": found.gap}
    out.data |= {"sources": found.sources, "targets": found.targets}
    out.data |= {"cut_off": found.cut_off} if is_point else {}
    if not is_point or found.method != "exact":
        out.data["cut_off_bounds"] = found.cut_off_bounds
    out.text()
    out.say("Method", method_text(out, found.method, is_point, None))

    rows, places = ({n: i for i, n in enumerate(nodes)} for nodes in (found.sources, found.targets))
    pairs = found.ranking()
    out.data["worst_pairs"] = worst = pairs[: max(asked.rows, 0)]

    def columns(pairs: list[tuple[Hashable, Hashable]]) -> list[Column]:
        cells = [rows[tail] for tail, _ in pairs], [places[head] for _, head in pairs]
        ends = [*map(Bounds, *(end[cells].tolist() for end in found.cut_off_bounds))]
        risks: list[Any] = [end.lower for end in ends] if is_point else ends
        own = [
            Column("from", "From", [found.name_of(tail) for tail, _ in pairs], str),
            Column("to", "To", [found.name_of(head) for _, head in pairs], str),
            Column("cut_off", "Cut off", risks, bounds=ends),
        ]
        if has_rates:
            hours, shown = ([scaled(x, HOURS_A_YEAR) for x in each] for each in (risks, ends))
            own.append(Column("hours_cut_off", "Hours a year", hours, bounds=shown))
        return own

    out.columns("pairs", columns(worst), asked.rows, among=range(len(pairs)))
    out.tables["pairs"] = lambda: records(columns(pairs))
    if asked.output:
        write_text(asked.output, found.to_csv())
