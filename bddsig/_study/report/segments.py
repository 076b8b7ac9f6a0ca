"""The report's segments or sections, which take the place of cuts where there are devices."""

import numpy as np

from bddsig._analyses.cuts.likeliest import Cut
from bddsig._analyses.isolation.result import IsolatedSupply
from bddsig._study.isolation.segments import Segments, few
from bddsig._study.report.cuts import Cuts
from bddsig._study.report.page import Name, Part
from bddsig._study.report.subject import ROWS, Subject, more
from bddsig._study.words import percent
from bddsig._support.arrays import Floats
from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text

__all__ = ["segment_cuts"]


def segment_cuts(
    part: Part, subject: Subject, supply: IsolatedSupply, segments: Segments, demand: Floats
) -> Cuts:
    """List the costliest, and return who waits for each component's repair."""
    areas, noun, has_rates = supply.areas, segments.noun, not subject.no_rates
    part.heading(f"Costliest {noun}s")
    part.text(
        f"A fault anywhere in a {noun} takes all of it out until the repair, and cuts off those "
        "beyond it who have no other way to a source."
    )
    inside, beyond = segments.shares()

    def row(i: int) -> list[str | Name]:
        links = [segments.name(v) for v in segments.members[i] if v >= areas.nodes]
        saved = float(segments.savings[i])
        return [
            Name(few(links) or str(segments.name(segments.areas[i])), segments.members[i]),
            f"{len(segments.devices[i]):,}",
            *[figure_text(segments.rates[i])] * has_rates,
            percent(inside[i]),
            percent(beyond[i]),
            percent(saved / (supply.unserved or 1)),
            *[subject.risk_text(Bounds(saved, saved))] * has_rates,
        ]

    header = [f"Links of the {noun}", "Valves to close" if noun == "segment" else "Devices to open"]
    header += ["Faults a year"] * has_rates + ["Demand inside", "Demand beyond"]
    header += ["Share of the unserved demand", *["Mean time cut off a year"] * has_rates]
    part.table(header, map(row, range(len(segments.areas))[:ROWS]))
    more(part, len(segments.areas) - ROWS, f"{noun}s")

    shut = {component: areas.shut_by(component) for component in areas.vertices}
    faults, places = segments.faults, list(dict.fromkeys(shut.values()))
    losses = (faults.losses(places, own).tolist() for own in (demand, np.sign(demand)))
    lost = dict(zip(places, zip(*losses, strict=True), strict=True))
    singles = [
        Cut((component,), subject.fails[1, component], lost[own][0], round(lost[own][1]))
        for component, own in shut.items()
        if lost[own][1]
    ]
    return Cuts(sorted(singles, key=lambda cut: cut.rank), [], float(demand.sum()))
