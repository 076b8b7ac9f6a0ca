"""`bddsig supply`."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import nullcontext
from typing import Any

from bddsig._analyses.rates import why_no_rates
from bddsig._analyses.supply.question import DEFAULT_TOLERANCE
from bddsig._analyses.supply.result import Supply
from bddsig._cli.options.supply import SupplyOptions
from bddsig._cli.output import Output, scaled
from bddsig._cli.problem import Problem
from bddsig._cli.supplies import (
    check_table_name,
    demand_fact,
    demand_unit,
    supply_facts,
    weight_keys,
)
from bddsig._cli.verdicts import method_text
from bddsig._pictures.canvas import picture_format, save_picture
from bddsig._pictures.network import plot_supply
from bddsig._structures.components import ByComponent
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError, warn
from bddsig._support.output import check_writable, write_text
from bddsig._support.spread import connect
from bddsig._support.units import HOURS_A_YEAR, over_a_year
from bddsig._values.probability import Bounds, has_interval
from bddsig._values.repair import Repair
from bddsig._values.rounding import figure_text, hours_text

__all__ = ["run"]

_SAIFI = "if a fault takes out only its own component, and switching is instant"


def run(out: Output, asked: SupplyOptions) -> None:
    """Carry out the command."""
    _check(asked)
    problem = Problem(asked.file, asked.what, asked.reading, in_pairs=asked.all_pairs)
    if not problem.has_system and problem.contents.graph:
        raise InputError("say where the supply comes from: --source, --source-where or --all-pairs")
    facts, p = supply_facts(problem), problem.probabilities(asked.p, asked.rates)
    p = ByComponent(structure_of(problem.system).parts.resolve(p))
    out.assume([*facts, *problem.given(asked.p, asked.rates).facts()])
    tolerance = DEFAULT_TOLERANCE if asked.tolerance is None else asked.tolerance
    (_all_pairs if asked.all_pairs else _every_target)(out, asked, problem, p, tolerance)


def _check(asked: SupplyOptions) -> None:
    check_writable(asked.output, asked.plot, keep=asked.file)
    check_table_name(asked.output)
    if asked.plot:
        picture_format(asked.plot)
    if asked.what.need is not None:
        raise InputError("--need has no part here, since each target is judged on its own")
    if asked.scheduler is not None and not asked.all_pairs:
        raise InputError("--scheduler serves --all-pairs; one run needs no cluster")
    others = {"plot": asked.plot, "time-limit": asked.time_limit, **vars(asked.weights)}
    if asked.all_pairs and (unfit := [name for name, x in others.items() if x is not None]):
        raise InputError(f"--{unfit[0]} does not go with --all-pairs")


def _every_target(
    out: Output, asked: SupplyOptions, problem: Problem, p: ByComponent, tolerance: float
) -> None:
    key, customers = weight_keys(asked.weights, problem.contents.weights)
    found = problem.system.supply(
        p,
        demand=key,
        tolerance=tolerance,
        memory_limit=asked.limits.memory,
        time_limit=problem.seconds_left(asked.time_limit),
    )
    unit = demand_unit(problem, key)
    out.assume([("Demand", demand_fact(key, unit, found.demand))])
    is_point = not any(map(has_interval, p.values()))
    has_rates = any(isinstance(value, Repair) for value in p.values())
    if has_rates and (problem_with_rates := why_no_rates(structure_of(problem.system).parts, p)):
        warn(f"outages are not counted: {problem_with_rates}")
        has_rates = False

    def put(name: str, bounds: Any, point: Callable[[], Any]) -> None:
        out.data |= {f"{name}_bounds": bounds} | ({name: point()} if is_point else {})

    out.data |= {"method": found.method, "gap": found.gap, "demand": found.demand}
    put("cut_off", found.cut_off_bounds, lambda: found.cut_off)
    put("unserved", found.unserved_bounds, lambda: found.unserved)
    facts = [("Unserved", f"{figure_text(found.unserved_bounds)} of the demand")]
    unserved = found.unserved if is_point else found.unserved_bounds
    if has_rates:
        put("outages_per_year", found.frequency_bounds, lambda: found.frequency)
        risks: Mapping[Hashable, Any] = found.cut_off if is_point else found.cut_off_bounds
        out.data["hours_cut_off"] = {t: scaled(risk, HOURS_A_YEAR) for t, risk in risks.items()}
        mean = found.mean_frequency if is_point else found.mean_frequency_bounds
        out.data |= {
            "mean_hours_cut_off": scaled(unserved, HOURS_A_YEAR),
            "mean_outages_per_year": mean,
        }
        weighted = "on average" + (f", weighted by {key}" if key else "")
        facts += [
            ("Cut off", f"{hours_text(found.unserved_bounds, HOURS_A_YEAR)} a year {weighted}")
        ]
        facts += [("Outages", f"{figure_text(found.mean_frequency_bounds)} a year {weighted}")]
    if yearly := over_a_year(unit):
        total = yearly[0] * sum(found.demand.values())
        out.data |= {
            "not_supplied_per_year": scaled(unserved, total),
            "not_supplied_unit": yearly[1],
        }
        facts += [
            ("Not supplied", f"{figure_text(found.unserved_bounds, total)} {yearly[1]} a year")
        ]
    if customers and has_rates:
        facts += _by_customers(out, found.weighted_by(customers), is_point)
    elif customers and customers != key:
        warn(f"{customers} is not used: SAIFI and SAIDI need a rate and a repair time")
    out.text()
    out.facts([*facts, ("Method", method_text(out, found.method, is_point, None))])

    _targets(out, found, key, has_rates, asked.rows)
    _what_to_fix(out, problem, found, has_rates, asked.rows)
    if asked.output:
        write_text(asked.output, found.to_csv())
    if asked.plot:
        save_picture(asked.plot, plot_supply, found)


def _by_customers(out: Output, found: Supply, is_point: bool) -> list[tuple[str, str]]:
    frequency, share = found.mean_frequency_bounds, found.unserved_bounds
    out.data["saifi"] = found.mean_frequency if is_point else frequency
    out.data["saidi_hours"] = scaled(found.unserved if is_point else share, HOURS_A_YEAR)
    out.data["assumptions"]["SAIFI and SAIDI"] = _SAIFI
    return [
        ("SAIFI", f"{figure_text(frequency)} outages a customer and year, {_SAIFI}"),
        ("SAIDI", f"{hours_text(share, HOURS_A_YEAR)} a customer and year, on the same assumption"),
    ]


def _targets(out: Output, found: Supply, key: str | None, has_rates: bool, most: int) -> None:
    def row(target: Hashable) -> list[str]:
        risk = found.cut_off_bounds[target]
        cells = [found.name_of(target), figure_text(risk)]
        if has_rates:
            cells += [figure_text(risk, HOURS_A_YEAR), figure_text(found.frequency_bounds[target])]
        return cells + [figure_text(found.demand[target])] * bool(key)

    targets = [target for target in found.ranking() if found.demand[target]]
    header = ["Most at risk", "Cut off", *["Hours a year", "Outages a year"] * has_rates]
    out.ranked(header + ["Demand"] * bool(key), map(row, targets), len(targets), most)


def _what_to_fix(out: Output, problem: Problem, found: Supply, has_rates: bool, most: int) -> None:
    importance, name = found.importance(), problem.system.name_of
    keys, unserved = importance.ranking(), found.unserved_bounds
    criticality, birnbaum = importance.criticality, importance.birnbaum
    out.data["criticality"] = {name(key): criticality[key] for key in keys}
    out.data["birnbaum"] = {name(key): birnbaum[key] for key in keys}

    def row(key: Hashable) -> list[str]:
        share = criticality[key]
        low, high = share if isinstance(share, Bounds) else (share, share)
        saved = Bounds(low * unserved.lower, high * unserved.upper)
        cells = [name(key), figure_text(share, 100) + "%", figure_text(birnbaum[key], 100) + "%"]
        return cells + [figure_text(saved, HOURS_A_YEAR)] * has_rates

    header = [
        "Costs most",
        "Of the unserved",
        "Demand lost while out",
        *["Hours a year saved if perfect"] * has_rates,
    ]
    out.ranked(header, map(row, keys), len(keys), most)


def _all_pairs(
    out: Output, asked: SupplyOptions, problem: Problem, p: ByComponent, tolerance: float
) -> None:
    with nullcontext() if asked.scheduler is None else connect(asked.scheduler) as executor:
        found = problem.system.all_pairs(
            p,
            perfect_ends=not problem.ends_fail,
            tolerance=tolerance,
            memory_limit=asked.limits.memory,
            executor=executor,
        )
    if not problem.ends_fail and "terminals too" in dict(problem.assumptions)["Fails"]:
        out.assume([("Perfect", "the two ends of each pair; --terminals-fail lets them fail")])
    is_point = not any(map(has_interval, p.values()))
    has_rates = any(isinstance(value, Repair) for value in p.values())
    out.data |= {"method": found.method, "gap": found.gap}
    out.data |= {"sources": found.sources, "targets": found.targets}
    out.data |= {"cut_off": found.cut_off} if is_point else {}
    if not is_point or found.method != "exact":
        out.data["cut_off_bounds"] = found.cut_off_bounds
    out.text()
    out.facts([("Method", method_text(out, found.method, is_point, None))])

    rows, columns = (
        {n: i for i, n in enumerate(nodes)} for nodes in (found.sources, found.targets)
    )
    pairs = found.ranking()
    out.data["worst_pairs"] = pairs[: max(asked.rows, 0)]

    def row(pair: tuple[Hashable, Hashable]) -> list[str]:
        risk = Bounds(
            *(float(end[rows[pair[0]], columns[pair[1]]]) for end in found.cut_off_bounds)
        )
        cells = [*map(found.name_of, pair), figure_text(risk)]
        return cells + [figure_text(risk, HOURS_A_YEAR)] * has_rates

    header = ["From", "To", "Cut off", *["Hours a year"] * has_rates]
    out.ranked(header, map(row, pairs), len(pairs), asked.rows, names=2)
    if asked.output:
        write_text(asked.output, found.to_csv())
