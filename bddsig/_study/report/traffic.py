"""The report's figures for traffic between pairs."""

import numpy as np

from bddsig._analyses.supply.pairs import AllPairs
from bddsig._study.findings import Findings
from bddsig._study.report.page import Name, Part
from bddsig._study.report.results import NO_DEVICES, Risk
from bddsig._study.report.subject import ROWS, Subject, more
from bddsig._study.words import percent
from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text

__all__ = ["traffic_result"]


def traffic_result(
    first: Part, table: Part, subject: Subject, found: Findings, pairs: AllPairs
) -> Risk:
    """Give the traffic that is lost, and list the pairs that lose most of it."""
    share, traffic, drawing = pairs.unserved_bounds, pairs.traffic, subject.structure.drawing
    assert traffic is not None
    assert drawing
    tiles = [("Traffic lost", percent(share), f"of {figure_text(traffic.sum())}, on average")]
    if subject.is_in_time:
        tiles += [("Cut off", f"{subject.risk_text(share)} a year", "mean, weighted by traffic")]
    if outages := found.bounds.get("mean_outages_per_year"):
        tiles += [("Outages", f"{figure_text(outages)} a year", "mean, weighted by traffic")]
    first.tiles(tiles)
    method = "Exact" if pairs.method == "exact" else f"Guaranteed bounds, within {pairs.gap:.1g}"
    notes = [f"{method}. Any route carries any amount: links have no capacity."]
    first.text(" ".join(notes + [NO_DEVICES] * ("not_counted" in found.data)), "aside")

    losses = traffic * pairs.cut_off_bounds.upper
    places = np.argsort(-losses.astype(np.float32), axis=None, kind="stable")
    places, nodes = places[: np.count_nonzero(losses)], list(drawing.graph)

    def row(cell: tuple[int, int]) -> list[str | Name]:
        ends = pairs.sources[cell[0]], pairs.targets[cell[1]]
        risk = Bounds(*(float(end[cell]) for end in pairs.cut_off_bounds))
        name = Name(" to ".join(map(pairs.name_of, ends)), [*map(nodes.index, ends)])
        return [name, subject.risk_text(risk), figure_text(traffic[cell])]

    table.heading("Pairs that lose most traffic")
    title = "Cut off a year" if subject.is_in_time else "Chance of being cut off"
    cells = (divmod(place, len(pairs.targets)) for place in places[:ROWS].tolist())
    table.table(["Pair", title, "Traffic"], map(row, cells))
    more(table, len(places) - ROWS, "pairs")
    return Risk(share, "the traffic lost")
