"""`Study.supply`."""

import functools
from collections.abc import Hashable, Mapping
from typing import Any, cast

from bddsig._analyses.engines.stopping import DEFAULT_TOLERANCE
from bddsig._analyses.isolation.result import IsolatedSupply
from bddsig._analyses.rates import why_no_rates
from bddsig._analyses.supply.result import Supply
from bddsig._formats.result_tables import check_table_file, write_table
from bddsig._pictures.canvas import save_picture
from bddsig._structures.structure import structure_of
from bddsig._study.assets import Assets
from bddsig._study.findings import Findings
from bddsig._study.flows import all_demand
from bddsig._study.isolation.omissions import say_no_devices
from bddsig._study.isolation.segments import show_segments
from bddsig._study.isolation.setting import Setting, isolation_of
from bddsig._study.options.questions import SupplyOptions
from bddsig._study.options.shared import Effort
from bddsig._study.pairs import all_pairs
from bddsig._study.problem import Problem, cluster
from bddsig._study.tables import Column, Records, records, rows_of
from bddsig._study.targets import (
    check_table_name,
    demand_fact,
    supply_facts,
    weights_of,
    what_to_fix,
)
from bddsig._study.words import is_narrow, method_text, scaled
from bddsig._support.errors import InputError, warn
from bddsig._support.output import write_text
from bddsig._support.units import HOURS_A_YEAR, over_a_year
from bddsig._values.probability import Bounds
from bddsig._values.rounding import chance_text, figure_text, hours_text

__all__ = ["answer", "figures"]

_CLOSE = 0.01
_SAIFI = "if a fault takes out only its own component, and switching is instant"


def answer(out: Findings, problem: Problem, asked: SupplyOptions) -> None:
    """Answer the question."""
    _check(asked, problem)
    if not problem.has_system and problem.contents.graph:
        raise InputError("say where the supply comes from: --source, --source-where or --all-pairs")
    facts, given = supply_facts(problem), problem.valuation(asked.values)
    out.assume([*facts, *given.facts()])
    if asked.all_pairs or asked.traffic is not None:
        all_pairs(out, problem, asked)
        return
    structure = structure_of(problem.system)
    assert structure.drawing
    assets = Assets(structure.drawing, structure.parts, given, asked.renewal)
    files = {"links": asked.link_table, "nodes": asked.node_table}
    if ".geojson" in [check_table_file(path, asked.csv_decimal) for path in files.values() if path]:
        assets.check_positions()
    key, _, customers = weights = weights_of(problem, asked.weights)
    own = isolation_of(problem, asked.isolation)
    setting = Setting(problem, own, weights) if own else None
    found = figures(out, problem, asked, setting)
    if given.has_rates and (reason := why_no_rates(structure.parts, given.p)):
        warn(f"outages are not counted: {reason}")
    if customers not in (None, key) and "saifi" not in out.data:
        warn(f"{customers} is not used: SAIFI and SAIDI need a rate and a repair time")
    if not problem.is_flow:
        _targets(out, found, key, asked.rows)
    _assets(out, assets, what_to_fix(out, problem, found, asked.rows), asked.rows)
    if setting and isinstance(found, IsolatedSupply):
        show_segments(out, setting, found, asked.rows)
    for name, path in files.items():
        if path:
            table, shapes = out.tables[name], out.shapes[name]()
            write_table(path, table() if callable(table) else table, shapes, asked.csv_decimal)
    if asked.output:
        write_text(asked.output, found.to_csv())
    if asked.plot:
        from bddsig._pictures.network import plot_supply

        save_picture(asked.plot, plot_supply, found)


def figures(
    out: Findings, problem: Problem, asked: SupplyOptions, setting: Setting | None = None
) -> Supply:
    """Compute every target's risk, and give the figures for the whole network."""
    key, unit, customers = weights = weights_of(problem, asked.weights)
    given = problem.valuation(asked.values)
    tolerance = DEFAULT_TOLERANCE if asked.tolerance is None else asked.tolerance
    seconds, has_devices = problem.seconds_left(asked.time_limit), setting and setting.has_devices
    if setting:
        out.assume(setting.facts())
        found: Supply = setting.supply(given.p, tolerance, asked.limits.memory, seconds)
    else:
        with cluster(asked.scheduler) as executor:
            found = problem.system.supply(
                given.p,
                demand=key,
                tolerance=tolerance,
                memory_limit=asked.limits.memory,
                time_limit=seconds,
                samples=asked.samples,
                rng=asked.seed,
                executor=executor,
            )
    out.assume([("Demand", demand_fact(weights, found.demand))])
    is_sampled, share = found.method == "estimate", found.unserved_bounds
    # A plain key is for a value that can be relied on. Outages are not sampled.
    is_tight = not is_sampled and is_narrow(found.gap, tolerance, share.lower)
    has_risks, has_counts = (
        not given.has_intervals and x for x in (is_tight or is_sampled, is_tight)
    )

    def by_target(name: str, bounds: Mapping[Hashable, Bounds], values: object) -> Any:
        out.data |= {f"{name}_bounds": bounds} | ({name: values} if values is not None else {})
        return bounds if values is None else values

    def shown(bounds: Bounds, value: float | None) -> Bounds:
        """A close approximation stands as one figure, since the method's line has its error."""
        is_approximate = isinstance(found, IsolatedSupply) and found.is_approximate
        if is_approximate and value and bounds.upper - bounds.lower < _CLOSE * value:
            return Bounds(value, value)
        return bounds

    def loss(heading: str, words: str, name: str, of: Supply, factor: float) -> None:
        value = factor * of.unserved if has_risks else None
        bounds = shown(Bounds(*(factor * end for end in of.unserved_bounds)), value)
        text = hours_text(bounds) if "hours" in name else figure_text(bounds)
        out.figure(heading, f"{text} {words}", name, bounds, value)

    def outages(heading: str, words: str, name: str, of: Supply) -> None:
        bounds, value = of.mean_frequency_bounds, of.mean_frequency if has_counts else None
        bounds = shown(bounds, value)
        out.figure(heading, f"{figure_text(bounds)} {words}", name, bounds, value)

    out.text()
    out.data |= {"method": found.method, "gap": found.gap, "demand": found.demand}
    out.data |= {"samples": found.samples, "confidence": found.confidence} if is_sampled else {}
    if has_targets := not problem.is_flow:
        risks = by_target("cut_off", found.cut_off_bounds, found.cut_off if has_risks else None)
    out.say("Unserved", f"{figure_text(share)} of the demand", unserved_bounds=share)
    out.data |= {"unserved": found.unserved} if has_risks else {}
    has_rates = given.has_rates and not why_no_rates(structure_of(problem.system).parts, given.p)
    if not has_targets:
        all_demand(out, problem, asked)
    elif has_rates:
        by_target(
            "outages_per_year", found.frequency_bounds, found.frequency if has_counts else None
        )
        out.data["hours_cut_off"] = {t: scaled(risk, HOURS_A_YEAR) for t, risk in risks.items()}
        mean = "a year on average" + (f", weighted by {key}" if key else "")
        loss("Cut off", mean, "mean_hours_cut_off", found, HOURS_A_YEAR)
        outages("Outages", mean, "mean_outages_per_year", found)
    if yearly := over_a_year(unit):
        total, out.data["not_supplied_unit"] = yearly[0] * sum(found.demand.values()), yearly[1]
        loss("Not supplied", f"{yearly[1]} a year", "not_supplied_per_year", found, total)
    if customers and has_rates:
        each = found if customers is key else found.weighted_by(customers)
        out.data["assumptions"] |= {} if has_devices else {"SAIFI and SAIDI": _SAIFI}
        caveats = ("", "") if has_devices else (f", {_SAIFI}", ", on the same assumption")
        outages("SAIFI", f"outages a customer and year{caveats[0]}", "saifi", each)
        loss("SAIDI", f"a customer and year{caveats[1]}", "saidi_hours", each, HOURS_A_YEAR)
        _derived_indices(out)
    if is_sampled and has_risks:
        out.say("Estimate", f"{figure_text(found.unserved)} of the demand is unserved")
    method = method_text(out, found.method, not given.has_intervals, found.confidence)
    if setting and isinstance(found, IsolatedSupply):
        method = setting.method(found) or method
    out.say("Method", method)
    if not has_devices and (has_rates or yearly):
        say_no_devices(out, problem)
    return found


def _derived_indices(out: Findings) -> None:
    """Give CAIDI and ASAI, as IEEE 1366 defines them."""
    saidi, saifi = out.data["saidi_hours"], out.data["saifi"]
    hours, count = out.bounds["saidi_hours"], out.bounds["saifi"]
    is_plain = not isinstance(saidi, Bounds)
    if count.lower > 0:
        each = Bounds(hours.lower / count.upper, hours.upper / count.lower)
        value = saidi / saifi if is_plain and not isinstance(saifi, Bounds) else None
        out.figure("CAIDI", f"{hours_text(each)} for each outage", "caidi_hours", each, value)
    served = Bounds(1 - hours.upper / HOURS_A_YEAR, 1 - hours.lower / HOURS_A_YEAR)
    value = 1 - saidi / HOURS_A_YEAR if is_plain else None
    lost = scaled(hours if value is None else saidi, 1 / HOURS_A_YEAR)
    text = chance_text(served if value is None else value, 8, lost)
    out.figure("ASAI", f"{text} of the customers' hours are served", "asai", served, value)


def _check(asked: SupplyOptions, problem: Problem) -> None:
    check_table_name(asked.output)
    if asked.what.need is not None:
        raise InputError("--need has no part here, since each target is judged on its own")
    in_pairs = asked.all_pairs or asked.traffic is not None
    if asked.scheduler is not None and not in_pairs and asked.samples is None:
        raise InputError("--scheduler serves --all-pairs and --samples; one run needs no cluster")
    Effort(samples=asked.samples, seed=asked.seed).check_seed()
    own = isolation_of(problem, asked.isolation)
    flag = "--all-pairs" if asked.all_pairs else "--traffic" if in_pairs else "--samples"
    if own and (in_pairs or asked.samples is not None):
        raise InputError(f"{flag} goes with no valves, switching, tanks or long outages")
    others: tuple[str, ...] = ("plot", "time_limit", "demand", "customers", "cost", "renewed")
    others += ("samples", "link_table", "node_table")
    if in_pairs and (unfit := [name for name in others if name in problem.named]):
        raise InputError(f"--{unfit[0].replace('_', '-')} does not go with {flag}")
    if problem.is_flow and (asked.output or asked.plot or asked.node_table):
        raise InputError(
            "the greatest flow does not say who goes short, so there is no table or picture of the "
            "targets: --link-table has the links"
        )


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


def _assets(out: Findings, assets: Assets, shares: Mapping[Hashable, Any], most: int) -> None:
    """Add the tables of all links and all nodes. They are made only if they are wanted."""
    data, targets = out.data, out.tables.get("targets")
    losses = {"unserved": data.get("unserved", data["unserved_bounds"])}
    if "mean_hours_cut_off" in data:
        losses["hours_per_year"] = data["mean_hours_cut_off"]
    if "not_supplied_unit" in data:
        losses[f"{data['not_supplied_unit']}_per_year"] = data["not_supplied_per_year"]
    links = functools.cache(lambda: assets.link_columns(shares, losses))
    nodes = functools.cache(lambda: assets.node_table(cast(Records, targets)))
    if assets.costs:
        out.data["links"] = rows_of(out.columns("links", links()[0], most))
    out.tables["links"], out.shapes["links"] = lambda: records(links()[0]), lambda: links()[1]
    if targets is not None:
        out.tables["nodes"], out.shapes["nodes"] = lambda: nodes()[0], lambda: nodes()[1]
