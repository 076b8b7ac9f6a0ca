"""The report: the result, a map and what to fix, and then the evidence, on one page."""

import contextlib
import functools
from collections.abc import Sequence

import numpy as np

from bddsig._analyses.isolation.result import IsolatedSupply
from bddsig._analyses.supply.pairs import AllPairs
from bddsig._analyses.supply.result import Supply
from bddsig._structures.demand import read_demand
from bddsig._study.isolation.segments import Segments
from bddsig._study.pairs import pair_figures
from bddsig._study.questions.supply import figures
from bddsig._study.report.cuts import Cuts, diagram_cuts, network_cuts
from bddsig._study.report.map import NetworkMap
from bddsig._study.report.page import Part, page_html
from bddsig._study.report.pictures import structure_pictures
from bddsig._study.report.results import (
    Risk,
    customers,
    supply_result,
    system_result,
)
from bddsig._study.report.segments import segment_cuts
from bddsig._study.report.subject import ROWS, Subject, attempt, more
from bddsig._study.report.traffic import traffic_result
from bddsig._study.report.weakest import Weakness, things_to_fix
from bddsig._study.targets import demand_fact
from bddsig._support.errors import EnclosureWarning, InputError, LimitError, hearing, warn
from bddsig._support.version import VERSION
from bddsig._values.probability import Bounds
from bddsig._values.rounding import value_text

__all__ = ["report_html"]

_SIGNATURE_COMPONENTS = 500  # beyond these, a signature says little about a network's targets


def report_html(
    subject: Subject,
    *,
    title: str,
    command: str,
    assumptions: Sequence[tuple[str, str]] = (),
    lifetime: tuple[Part, Part],
) -> str:
    """Return the report. What cannot be had for this system is left out, with the reason.

    `assumptions` go before the system's own, and `lifetime` has a lead for the page and a section.
    """
    with hearing(alone=True) as caught:
        report = _Report(subject)
        first, *others = report.findings()
        parts = [lifetime[0], first, lifetime[1], *others, last := Part()]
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
        self.subject, self.network = subject, subject.outline and subject.outline.network
        network, key = self.network, subject.weights.demand
        if key and not (network and network.is_rooted):
            raise InputError("a demand, or a number of customers, needs a network with sources")
        self.is_about_targets = bool(subject.setting) or bool(
            network and network.is_rooted and (key or network.need == len(network.targets) > 1)
        )
        self.supply: Supply | None = None
        self.pairs: AllPairs | None = None
        self.facts: list[tuple[str, str]] = []
        if subject.traffic is not None and (key or subject.max_width or not subject.has_p):
            raise InputError("--traffic needs probabilities, and no --demand or --max-width")
        self.demand = np.zeros(len(network.nodes) if network else 0)
        if network and (drawing := subject.structure.drawing):
            nodes = list(drawing.graph)
            targets = sorted(network.targets - (set() if network.is_rooted else network.sources))
            self.demand[targets] = read_demand(drawing.graph, [nodes[t] for t in targets], key)

    def findings(self) -> list[Part]:
        """Return the first screen, the customers, the cuts and the weakest components."""
        subject = self.subject
        first, targets, cut_sets, weakest, chart, fixes = (Part() for _ in range(6))
        risk: Risk | None = None
        if subject.traffic is not None:
            asked = {"traffic": subject.traffic, "tolerance": subject.tolerance}
            found, self.pairs = subject.ask("supply", pair_figures, **asked)
            self.facts = [*found.data["assumptions"].items()]
            risk = traffic_result(first, targets, subject, found, self.pairs)
        elif self.is_about_targets and subject.has_p and subject.max_width is None:
            excused = attempt(targets, "the customers at risk", LimitError)
            with contextlib.nullcontext() if subject.setting else excused:
                limits = {"tolerance": subject.tolerance, "time_limit": subject.seconds}
                answer = functools.partial(figures, setting=subject.setting)
                found, self.supply = subject.ask("supply", answer, **limits)
                for message, category in found.warnings.items():
                    warn(message, category)
                risk = supply_result(first, subject, found, self.supply)
                if not subject.is_flow:
                    customers(targets, subject, self.supply)
        risk = risk or system_result(first, subject)
        weakness, cuts = None, Cuts([], [])
        weakest.heading("Weakest components")
        with attempt(weakest, "the importance measures"):
            weakness = self._weakness(weakest, risk)
        setting, isolated = subject.setting, None
        if setting and setting.has_devices and isinstance(self.supply, IsolatedSupply):
            isolated = setting, self.supply, Segments(setting, self.supply)
            cuts = segment_cuts(cut_sets, subject, *isolated[1:], self.demand)
        elif not self.pairs:
            cut_sets.heading("Likeliest cuts" if subject.has_p else "Smallest cuts")
            with attempt(cut_sets, "the cuts"):
                cuts = self._cuts(cut_sets, weakness)
        worst = things_to_fix(fixes, subject, weakness, cuts)
        if subject.scene:
            drawn = NetworkMap(subject, subject.scene)
            drawn.show_components(weakness, cuts, worst)
            if self.supply and not subject.is_flow:
                drawn.show_targets(self.supply)
            if isolated:
                drawn.show_devices(*isolated)
            drawn.write(chart)
        first.side_by_side(chart, fixes)
        return [first, targets, cut_sets, weakest]

    def assumptions(self, part: Part, given: Sequence[tuple[str, str]]) -> None:
        """Say what was read, what fails, and how likely that is."""
        subject, system = self.subject, self.subject.system
        part.heading("Assumptions")
        count = f"{len(subject.p):,}; each works or has failed, independently of the others"
        facts = [*given, *system.assumptions, ("Components", count)]
        if self.pairs:
            facts = [fact for fact in facts if fact[0] != "Works when"] + self.facts
        elif self.is_about_targets:
            facts.append(
                ("Demand", demand_fact(subject.weights, dict(enumerate(self.demand.tolist()))))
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
        if self.pairs or subject.setting:
            return
        if not self.is_about_targets or (
            len(subject.p) <= _SIGNATURE_COMPONENTS and subject.affords_asides
        ):
            structure_pictures(part, subject)

    def _weakness(self, part: Part, risk: Risk | None) -> Weakness | None:
        subject = self.subject
        if losses := self.supply or self.pairs:
            weakness = Weakness(subject, losses.importance(), risk)
            weakness.costs(part)
            return weakness
        if self.is_about_targets and not subject.has_p:
            part.text("Left out, what each one costs: no probabilities were given.", "omitted")
            if not subject.affords_asides:
                return None
        # Where the diagram is out of reach, bounds serve if they have served for the risk.
        is_bounded = subject.obstacle and not subject.max_width and risk and risk.gap <= subject.gap
        if not is_bounded:
            subject.need_diagram()
        tolerance = subject.gap if is_bounded else 0
        found = subject.system.importance(
            subject.p, tolerance=tolerance, memory_limit=subject.limit
        )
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
