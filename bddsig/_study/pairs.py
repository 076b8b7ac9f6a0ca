"""`Study.supply` for all pairs."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from bddsig._analyses.engines.stopping import DEFAULT_TOLERANCE
from bddsig._analyses.rates import why_no_rates
from bddsig._analyses.supply.pairs import AllPairs
from bddsig._formats.graph_reader.objects import is_readable
from bddsig._formats.traffic import Traffic, read_traffic
from bddsig._structures.structure import structure_of
from bddsig._study.findings import Findings
from bddsig._study.isolation.omissions import say_no_devices
from bddsig._study.options.questions import SupplyOptions
from bddsig._study.problem import Problem, cluster
from bddsig._study.tables import Column, records
from bddsig._study.targets import what_to_fix
from bddsig._study.words import is_narrow, method_text, scaled
from bddsig._support.errors import InputError
from bddsig._support.output import write_text
from bddsig._support.units import HOURS_A_YEAR
from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text, hours_text

__all__ = ["all_pairs", "pair_figures", "traffic_of"]


def traffic_of(problem: Problem, given: Any) -> Traffic | None:
    """Read the option `traffic`. From Python it may be whatever `System.all_pairs` takes."""
    if given is None or not is_readable(given):
        return None if given is None else Traffic(given, "the given traffic")
    if not problem.contents.graph:
        raise InputError("a table of traffic needs a graph, or a model with one")
    reading = problem.opened.reading
    return read_traffic(
        given, problem.contents.graph, encoding=reading.encoding, decimal=reading.decimal
    )


def pair_figures(out: Findings, problem: Problem, asked: SupplyOptions) -> AllPairs:
    """Compute the risk between every two nodes, and give the figures for the whole network."""
    given, traffic = problem.valuation(asked.values), traffic_of(problem, asked.traffic)
    tolerance = DEFAULT_TOLERANCE if asked.tolerance is None else asked.tolerance
    with cluster(asked.scheduler) as executor:
        found = problem.system.all_pairs(
            given.p,
            traffic=traffic and traffic.by_pair,
            perfect_ends=not problem.ends_fail,
            tolerance=tolerance,
            memory_limit=asked.limits.memory,
            executor=executor,
        )
    if problem.spares_pairs:
        out.assume([("Perfect", "the two ends of each pair; --terminals-fail lets them fail")])
    is_point = not given.has_intervals and is_narrow(found.gap, tolerance, 0)
    out.data |= {"method": found.method, "gap": found.gap}
    out.data |= {"sources": found.sources, "targets": found.targets}
    out.data |= {"cut_off": found.cut_off} if is_point else {}
    if not is_point or found.method != "exact":
        out.data["cut_off_bounds"] = found.cut_off_bounds
    has_outages = given.has_rates and not why_no_rates(structure_of(problem.system).parts, given.p)
    if has_outages:
        out.data |= {"outages_per_year": found.frequency} if is_point else {}
        if not is_point or found.method != "exact":
            out.data["outages_per_year_bounds"] = found.frequency_bounds
    if traffic and (amounts := found.traffic) is not None:
        count = f"{np.count_nonzero(amounts):,} pairs"
        out.assume(
            [("Traffic", f"{traffic.name}: {figure_text(amounts.sum())} in all, in {count}")]
        )
    out.text()
    if found.traffic is not None:
        _traffic_lost(out, found, is_point, given.has_rates, has_outages)
    out.say("Method", method_text(out, found.method, is_point, None))
    if given.has_rates:
        say_no_devices(out, problem)
    return found


def _traffic_lost(
    out: Findings, found: AllPairs, is_point: bool, has_rates: bool, has_outages: bool
) -> None:
    assert found.traffic is not None
    share, weights = found.unserved_bounds, found.traffic / found.traffic.sum()
    out.data |= {"traffic": found.traffic, "unserved_bounds": share}
    out.say("Unserved", f"{figure_text(share)} of the traffic")
    out.data |= {"unserved": found.unserved} if is_point else {}
    mean = "a year on average, weighted by traffic"
    if has_rates:
        hours = Bounds(*(HOURS_A_YEAR * end for end in share))
        value = hours.lower if is_point else None
        out.figure("Cut off", f"{hours_text(hours)} {mean}", "mean_hours_cut_off", hours, value)
    if has_outages:
        count = Bounds(*(float((weights * end).sum()) for end in found.frequency_bounds))
        value = float((weights * found.frequency).sum()) if is_point else None
        out.figure("Outages", f"{figure_text(count)} {mean}", "mean_outages_per_year", count, value)


def all_pairs(out: Findings, problem: Problem, asked: SupplyOptions) -> None:
    """Give the risk between every two nodes, and with traffic the components that cost most."""
    found, has_rates = pair_figures(out, problem, asked), problem.valuation(asked.values).has_rates
    is_point = "cut_off" in out.data

    rows, places = ({n: i for i, n in enumerate(nodes)} for nodes in (found.sources, found.targets))
    pairs = found.ranking()
    listed = {*pairs} if found.traffic is not None else set()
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
        if {"outages_per_year", "outages_per_year_bounds"} & out.data.keys():
            shown = [*map(Bounds, *(end[cells].tolist() for end in found.frequency_bounds))]
            counts = found.frequency[cells].tolist() if is_point else shown
            own.append(Column("outages_per_year", "Outages a year", counts, bounds=shown))
        if found.traffic is not None:
            both = found.traffic[cells].tolist()
            for place, (tail, head) in enumerate(pairs):
                if (head, tail) not in listed and head in rows and tail in places:
                    both[place] += float(found.traffic[rows[head], places[tail]])
            own.append(Column("traffic", "Traffic", both))
        return own

    out.columns("pairs", columns(worst), asked.rows, among=range(len(pairs)))
    out.tables["pairs"] = lambda: records(columns(pairs))
    if found.traffic is not None:
        what_to_fix(out, problem, found, asked.rows)
    if asked.output:
        write_text(asked.output, found.to_csv())
