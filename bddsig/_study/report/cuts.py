"""The report's cuts, likeliest first: from a network's graph, or else from the diagram."""

import itertools
import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bddsig._analyses.cuts.likeliest import Cut, CutSearch
from bddsig._analyses.engines.choice import is_computed
from bddsig._network.wiring import Wiring
from bddsig._study.report.page import Name, Part
from bddsig._study.report.subject import ROWS, Subject, amount_text, more
from bddsig._study.words import percent
from bddsig._support.arrays import Floats
from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text, rounded

__all__ = ["Cuts", "diagram_cuts", "network_cuts"]

_MOST_TRIED = 100_000
_NEGLIGIBLE = 1e-6  # of the likeliest cut
_COUNTED, _FURTHER = 3, 5  # sizes, from the smallest


class Cuts(NamedTuple):
    """All the cuts of one component and the likeliest of several, each list in order."""

    singles: list[Cut]
    several: list[Cut]
    demand: float = 0
    """That of all targets, if the cuts say what they lose."""

    def loss_text(self, subject: Subject, cut: Cut) -> str:
        """Say what a cut does, to follow its subject."""
        if not self.demand:
            return "leaves some demand unmet" if subject.is_flow else "stops the system"
        text = f"cuts off {cut.targets:,} {subject.who}{'s' * (cut.targets > 1)}"
        if not subject.weights.demand:
            return text
        unit = subject.weights.unit
        share = f"{percent(cut.demand / self.demand)} of the demand"
        return f"{text} with {amount_text(cut.demand, unit) if unit else share}"


def network_cuts(
    part: Part, subject: Subject, wiring: Wiring, demand: Floats, birnbaum: Floats | None
) -> Cuts:
    """List the small cuts that lose some demand, which is given by node."""
    promise = None if birnbaum is None else birnbaum * demand.sum()
    search = CutSearch(wiring, subject.fails[1], demand, promise)
    several, (pairs, triples), paired = search.several(ROWS)
    cuts = Cuts(search.singles, several, float(demand.sum()) * (np.count_nonzero(demand) > 1))
    origin = "the sources"
    if not wiring.network.is_rooted and subject.scene:
        origin = f"the terminal {subject.scene.name(min(wiring.network.sources))}"
    part.text(
        f"A cut is a set of components whose failure cuts some {subject.who} off from {origin}, "
        f"with none to spare for that {subject.who}."
    )
    _tables(part, subject, cuts)
    reach = "The search covered all cuts of up to three components: none outranks those listed."
    if pairs:
        reach = (
            "The search covered every single failure, and every pair that includes one of the "
            f"{paired:,} most promising components."
        )
    elif triples:
        reach = "The search covered every single failure and pair, and some of the triples."
    if (missed := max(pairs, triples)) and subject.has_p:
        reach += f" No pair or triple that it missed has a chance above {_at_most(missed)}."
    part.text(f"{reach} Larger cuts are not listed, but all cuts count in the result.", "aside")
    return cuts


def diagram_cuts(part: Part, subject: Subject) -> Cuts:
    """Count the smallest minimal cuts of the system, and list the likeliest."""
    system, limit = subject.system, subject.limit
    if not (is_bounded := is_computed(subject.structure, limit)):
        subject.need_diagram()
    first = next(system.min_cuts(memory_limit=limit), None)
    if not first:
        part.text(f"The system can never {'fail' if first is None else 'work'}.", "alert")
        return Cuts([], [])
    place = {key: i for i, key in enumerate(system.components)}
    fails = subject.fails[1].tolist()
    greatest = np.cumprod([1, *sorted(fails, reverse=True), 0])  # the chance of a cut, by its size
    last = len(first) + (_FURTHER if subject.has_p else _COUNTED) - 1
    last = len(first) + 1 if is_bounded else last  # each size takes far more states than the last
    cuts, tried, unseen = Cuts([], []), 0, last + 1
    for size, group in itertools.groupby(system.min_cuts(last, memory_limit=limit), len):
        some = itertools.islice(group, None if size == 1 else _MOST_TRIED - tried)
        members = [tuple(sorted(map(place.__getitem__, cut))) for cut in some]
        found = cuts.singles if size == 1 else cuts.several
        found += [Cut(own, math.prod(fails[c] for c in own), 0, 0) for own in members]
        found.sort(key=lambda cut: (cut.rank, cut.components))
        del cuts.several[ROWS:]
        tried += len(members) * (size > 1)
        is_settled = len(cuts.several) == ROWS and cuts.several[-1].chance >= greatest[size + 1]
        if tried == _MOST_TRIED or is_settled:
            unseen = size + (tried < _MOST_TRIED)
            break
    part.text("A minimal cut is a set whose failure stops the system, with none to spare.")
    _tables(part, subject, cuts)
    sizes = range(len(first), min(len(first) + _COUNTED, last + 1))
    counts = system.count_min_cuts(sizes[-1], memory_limit=limit)
    part.table(
        ["Size", *map(str, sizes)],
        [["Minimal cuts", *(f"{Decimal(counts.get(size, 0)):,}" for size in sizes)]],
    )
    floor = cuts.several[-1].chance if len(cuts.several) == ROWS else 0
    if subject.has_p and unseen <= len(fails) and greatest[unseen] > floor * (1 + 1e-9):
        part.text(
            f"The search covered every cut of fewer than {unseen} components. None that it missed "
            f"has a chance above {_at_most(greatest[unseen])}.",
            "aside",
        )
    return cuts


def _at_most(chance: float) -> str:
    return f"{float(rounded(Bounds(0, chance), 4).upper):g}"


def _tables(part: Part, subject: Subject, cuts: Cuts) -> None:
    key, unit, _ = subject.weights
    header = ["Out a year" if subject.is_in_time else "Probability"] * subject.has_p
    if cuts.demand:
        header += [f"{subject.who.capitalize()}s cut off"]
        header += [
            f"{subject.weight_name.capitalize()} lost" + f" ({unit})" * bool(unit),
            "Share of the demand",
        ] * bool(key)

    def row(cut: Cut) -> list[str | Name]:
        cells = [subject.risk_text(subject.chance(cut.components))] * subject.has_p
        if cuts.demand:
            cells += [f"{cut.targets:,}"]
            cells += [figure_text(cut.demand), percent(cut.demand / cuts.demand)] * bool(key)
        return [subject.name(cut.components), *cells]

    if cuts.singles:
        part.text(f"Single points of failure: {len(cuts.singles):,}.", "alert")
        part.table(["One component", *header], map(row, cuts.singles[:ROWS]))
        more(part, len(cuts.singles) - ROWS, "single points of failure")
    else:
        part.text("There is no single point of failure.")
    if cuts.several:
        top = max(cut.chance for cut in (*cuts.singles[:1], cuts.several[0]))
        rest = [cut for cut in cuts.several[3:] if cut.chance >= _NEGLIGIBLE * top]
        part.table(["Several components at once", *header], map(row, cuts.several[:3] + rest))
