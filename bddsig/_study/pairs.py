"""`Study.supply` for all pairs."""

from collections.abc import Hashable
from typing import Any

from bddsig._analyses.engines.stopping import DEFAULT_TOLERANCE
from bddsig._study.findings import Findings
from bddsig._study.options.questions import SupplyOptions
from bddsig._study.problem import Problem, cluster
from bddsig._study.tables import Column, records
from bddsig._study.words import is_narrow, method_text, scaled
from bddsig._support.output import write_text
from bddsig._support.units import HOURS_A_YEAR
from bddsig._values.probability import Bounds

__all__ = ["all_pairs"]


def all_pairs(out: Findings, problem: Problem, asked: SupplyOptions) -> None:
    """Give the risk between every two nodes."""
    given = problem.valuation(asked.values)
    tolerance = DEFAULT_TOLERANCE if asked.tolerance is None else asked.tolerance
    with cluster(asked.scheduler) as executor:
        found = problem.system.all_pairs(
            given.p,
            perfect_ends=not problem.ends_fail,
            tolerance=tolerance,
            memory_limit=asked.limits.memory,
            executor=executor,
        )
    if problem.spares_pairs:
        out.assume([("Perfect", "the two ends of each pair; --terminals-fail lets them fail")])
    is_point = not given.has_intervals and is_narrow(found.gap, tolerance, 0)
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
