"""The report: the result, a map and what to fix, and then the evidence, on one page."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bddsig._analyses.engines.choice import is_quick
from bddsig._analyses.engines.stopping import check_tolerance
from bddsig._analyses.supply.demand import read_demand
from bddsig._analyses.supply.question import SupplyQuestion
from bddsig._analyses.supply.result import Supply
from bddsig._pictures.report.cuts import Cuts, diagram_cuts, network_cuts
from bddsig._pictures.report.map import NetworkMap
from bddsig._pictures.report.page import Part, page_html
from bddsig._pictures.report.pictures import structure_pictures, survival_picture
from bddsig._pictures.report.results import (
    Risk,
    customers,
    supply_result,
    system_result,
)
from bddsig._pictures.report.subject import ROWS, Subject, Weights, amount_text, attempt, more
from bddsig._pictures.report.weakest import Weakness, things_to_fix
from bddsig._support.errors import EnclosureWarning, InputError, LimitError, hearing, warn
from bddsig._support.memory import resolve_limit
from bddsig._support.version import VERSION
from bddsig._system.system import System
from bddsig._values.probability import Bounds, Probability
from bddsig._values.rounding import value_text

__all__ = ["report_html"]

_SIGNATURE_COMPONENTS = 500  # beyond these, a signature says little about a network's targets


def report_html(
    system: System,
    p: Probability = None,
    *,
    title: str,
    command: str,
    assumptions: Sequence[tuple[str, str]] = (),
    survival: tuple[ArrayLike, ArrayLike | Bounds] | None = None,
    weights: Weights | None = None,
    in_years: bool = True,
    tolerance: float | None = None,
    max_width: int | None = None,
    memory_limit: float | None = None,
) -> str:
    """Return the report. What cannot be had for this system is left out, with the reason.

    Parameters
    ----------
    p
        As in `System.reliability_bounds`, without arrays. With no probabilities at all, the report
        covers the structure alone.
    assumptions
        Headings with their sentences, to go before the system's own.
    survival
        The times and values of a curve to draw.
    weights
        For a network with sources, what its targets weigh.
    in_years
        Whether the rates in `p` are for a year.
    max_width
        Give only bounds on the result, as is done anyway if the diagram does not fit the memory.
    """
    with hearing(alone=True) as caught:
        subject = Subject(
            system,
            p,
            weights or Weights(),
            limit=resolve_limit(memory_limit),
            tolerance=None if tolerance is None else check_tolerance(tolerance),
            max_width=max_width,
            in_years=in_years,
        )
        report = _Report(subject)
        parts = report.findings()
        parts.append(last := Part())
        if survival is not None:
            survival_picture(last, *survival)
        report.assumptions(last, assumptions)
        report.structure(last)
    last.heading("How this was made")
    last.facts([("Command", command), ("Version", f"bddsig {VERSION}")])
    for message, category in caught.items():
        if category is not EnclosureWarning:
            last.text(f"Warning: {message}", "alert")
            warn(message, category)
    return page_html(title, parts, has_map=subject.scene is not None)


class _Report:
    """Chooses what each section rests on: a network's supply, its graph, or the diagram."""

    def __init__(self, subject: Subject) -> None:
        self.subject, self.network = subject, subject.wiring and subject.wiring.network
        network, key = self.network, subject.weights.demand
        if key and not (network and network.is_rooted):
            raise InputError("a demand, or a number of customers, needs a network with sources")
        self.is_about_targets = bool(
            network and network.is_rooted and (key or network.need == len(network.targets) > 1)
        )
        self.supply: Supply | None = None
        self.demand = np.zeros(len(network.nodes) if network else 0)
        if network and (drawing := subject.structure.drawing):
            nodes = list(drawing.graph)
            targets = sorted(network.targets - (set() if network.is_rooted else network.sources))
            self.demand[targets] = read_demand(drawing.graph, [nodes[t] for t in targets], key)

    def findings(self) -> list[Part]:
        """Return the first screen, the customers, the cuts and the weakest components."""
        subject = self.subject
        first, targets, cut_sets, weakest, chart, fixes = (Part() for _ in range(6))
        if self.is_about_targets and subject.has_p and subject.max_width is None:
            with attempt(targets, "the customers at risk", LimitError):
                self.supply = Supply(self._study(), subject.weights.demand)
        if self.supply:
            risk: Risk | None = supply_result(first, subject, self.supply)
            customers(targets, subject, self.supply)
        else:
            risk = system_result(first, subject)
        weakness, cuts = None, Cuts([], [])
        weakest.heading("Weakest components")
        with attempt(weakest, "the importance measures"):
            weakness = self._weakness(weakest, risk)
        cut_sets.heading("Likeliest cuts" if subject.has_p else "Smallest cuts")
        with attempt(cut_sets, "the cuts"):
            cuts = self._cuts(cut_sets, weakness)
        worst = things_to_fix(fixes, subject, weakness, cuts)
        if subject.scene:
            drawn = NetworkMap(subject, subject.scene)
            drawn.show_components(weakness, cuts, worst)
            if self.supply:
                drawn.show_targets(self.supply)
            drawn.write(chart)
        first.side_by_side(chart, fixes)
        return [first, targets, cut_sets, weakest]

    def assumptions(self, part: Part, given: Sequence[tuple[str, str]]) -> None:
        """Say what was read, what fails, and how likely that is."""
        subject, system = self.subject, self.subject.system
        part.heading("Assumptions")
        count = f"{len(subject.p):,}; each works or has failed, independently of the others"
        facts = [*given, *system.assumptions, ("Components", count)]
        if self.is_about_targets:
            key, unit, _ = subject.weights
            total, some = amount_text(self.demand.sum(), unit), np.count_nonzero(self.demand)
            weights = f"{key}: {total} in all, at {some:,} of the targets"
            facts.append(
                ("Demand", weights if key else "none given, so all targets weigh the same")
            )
        part.facts(facts)
        rows = []
        for label, own in zip(system.types, subject.structure.parts.groups[:ROWS], strict=False):
            ends = Bounds(subject.fails[0, own].min(), subject.fails[1, own].max())
            rows.append([str(label), f"{len(own):,}", *[value_text(ends)] * subject.has_p])
        part.table(["Type", "Components", *["Failure probability"] * subject.has_p], rows)
        more(part, len(system.types) - ROWS, "types")

    def structure(self, part: Part) -> None:
        """Add the pictures that need the diagram, unless the page has done without it."""
        subject = self.subject
        if not self.is_about_targets or (
            len(subject.p) <= _SIGNATURE_COMPONENTS and is_quick(subject.structure, subject.limit)
        ):
            structure_pictures(part, subject)

    def _study(self) -> SupplyQuestion:
        subject = self.subject
        return SupplyQuestion(
            subject.structure, subject.p, subject.gap, subject.limit, subject.seconds
        )

    def _weakness(self, part: Part, risk: Risk | None) -> Weakness | None:
        subject = self.subject
        if self.supply:
            weakness = Weakness(subject, self.supply.importance(), risk)
            weakness.costs(part)
            return weakness
        if self.is_about_targets and not subject.has_p:
            part.text("Left out, what each one costs: no probabilities were given.", "omitted")
            if not is_quick(subject.structure, subject.limit):
                return None
        lone = [] if self.is_about_targets else np.flatnonzero(self.demand).tolist()
        if subject.obstacle and len(lone) == 1 and subject.has_p and subject.max_width is None:
            # The unserved share of a lone target is the unreliability.
            study = self._study()
            weights = {study.nodes[node]: float(node in lone) for node in study.targets}
            found = Supply(study, weights).importance()
        else:
            subject.need_diagram()
            found = subject.system.importance(subject.p, memory_limit=subject.limit)
        weakness = Weakness(subject, found, risk)
        weakness.measures(part)
        return weakness

    def _cuts(self, part: Part, weakness: Weakness | None) -> Cuts:
        subject, wiring = self.subject, self.subject.wiring
        needs_all = wiring and wiring.network.need == len(wiring.network.targets)
        if wiring and (self.is_about_targets or (needs_all and subject.obstacle)):
            birnbaum = weakness.ends("birnbaum")[1] if weakness and self.supply else None
            return network_cuts(part, subject, wiring, self.demand, birnbaum)
        return diagram_cuts(part, subject)
