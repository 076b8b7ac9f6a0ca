"""The components that matter most: three to fix, and a table."""

from collections.abc import Hashable, Mapping

import numpy as np

from bddsig._analyses.cuts.likeliest import Cut
from bddsig._analyses.importance.measures import MEASURES
from bddsig._analyses.importance.result import Importance, measures_of
from bddsig._study.report.cuts import Cuts
from bddsig._study.report.page import Name, Part
from bddsig._study.report.results import Risk
from bddsig._study.report.subject import ROWS, Subject, more, product
from bddsig._study.words import percent
from bddsig._support.arrays import Floats
from bddsig._values.probability import Bounds
from bddsig._values.rounding import value_text

__all__ = ["Weakness", "things_to_fix"]

_FIXES = 3
_NEGLIGIBLE = 1e-6
_FORMULAS = (
    "Q is the chance that the system fails, and Q0 and Q1 are Q with the component failed and "
    "working. Birnbaum importance is Q0 - Q1. Criticality is (Q - Q1) / Q, the share of the risk "
    "that a perfect component would remove. Risk achievement worth is Q0 / Q, and risk reduction "
    "worth Q / Q1."
)
_STRUCTURAL = "Structural importance is Birnbaum's with every probability at one half."


class Weakness:
    """The components in order of their share of a risk, or without one of structural importance."""

    def __init__(self, subject: Subject, found: Importance, risk: Risk | None) -> None:
        self._subject, self._found, self.risk = subject, found, risk
        self._measure = "criticality" if subject.has_p else "structural"
        self.values = self.ends(self._measure)
        if not subject.has_p:  # in a large system the values are far too small to read
            self.values = self.values / (abs(self.values).max(initial=0) or 1)
        place = {key: i for i, key in enumerate(subject.system.components)}
        ranked = (place[key] for key in found.ranking(self._measure))
        self.order = [component for component in ranked if self.values[1, component] > 0]
        """The positions of those that matter, the worst first."""
        self.title = f"Share of {risk.noun}" if risk else "Criticality"
        if not subject.has_p:
            self.title = "Structural importance, beside the greatest"

    def ends(self, measure: str) -> Floats:
        """Return the components' lower and upper values of a measure."""
        return measures_of(self._found).ends(measure)[:, 0]

    def share(self, component: int) -> Bounds:
        """Return a component's value."""
        return Bounds(*self.values[:, component].tolist())

    def saving(self, share: Bounds) -> str:
        """Write the time in a year that a share of the risk comes to, if there are rates."""
        if not (self.risk and self._subject.is_in_time):
            return ""
        return self._subject.risk_text(product(share, self.risk.size))

    def costs(self, part: Part) -> None:
        """Add the table of what each component, and each type, costs a network's targets."""
        subject, system, birnbaum = self._subject, self._subject.system, self.ends("birnbaum")
        header = [self.title, *["Mean time cut off a year"] * subject.is_in_time]

        def cells(share: Bounds) -> list[str]:
            return [percent(share), *[self.saving(share)] * subject.is_in_time]

        def row(c: int) -> list[str | Name]:
            own, lost = subject.risk_text(subject.chance([c])), Bounds(*birnbaum[:, c].tolist())
            return [subject.name([c]), *cells(self.share(c)), own, percent(lost)]

        part.text("A component's share is what would be saved if it never failed.")
        own = "Itself out a year" if subject.is_in_time else "Its failure probability"
        part.table(
            ["Component", *header, own, "Demand lost while it is out"], map(row, self.order[:ROWS])
        )
        more(part, len(subject.p) - len(self.order[:ROWS]), "components")
        if 1 < len(system.types) <= ROWS and max(system.sizes) > 1:
            groups = zip(system.types, subject.structure.parts.groups, strict=True)
            sums = {str(t): Bounds(*self.values[:, own].sum(axis=1).tolist()) for t, own in groups}
            labels = sorted(sums, key=lambda label: -sums[label].upper)
            part.table(["Type", *header], ([label, *cells(sums[label])] for label in labels))
            part.text(
                "These are sums. A loss that takes several failures counts for each of them, so "
                "they can pass 100%.",
                "aside",
            )

    def measures(self, part: Part) -> None:
        """Add the table of the usual measures."""
        found, subject, system = self._found, self._subject, self._subject.system
        titles = dict(MEASURES) if subject.has_p else {"structural": MEASURES["structural"]}
        if subject.obstacle or abs(self.ends("structural")).max(initial=0) < _NEGLIGIBLE:
            del titles["structural"]
        if not titles:
            rows = ((subject.name([c]), percent(self.share(c))) for c in self.order[:ROWS])
            part.table(["Component", self.title], rows)
            part.text(_STRUCTURAL, "aside")
            return
        note = f"By {'criticality' if subject.has_p else 'structural importance'}, greatest first."
        if measures_of(found).as_bounds:
            note += " The ranges are guaranteed, and are ranked by their upper ends."
            note += "" if found.is_sharp else " They may be wider than need be."
        if np.any(self.ends("birnbaum")[1] < 0):
            note += " A negative value means that the component's repair harms the system."
        part.text(note)
        place = {key: i for i, key in enumerate(system.components)}
        self._ranking(part, found, titles, place)
        if 1 < len(system.types) <= ROWS and max(system.sizes) > 1 and not subject.obstacle:
            part.text(
                "For each type, the worths take all its components at once; the rest are sums."
            )
            self._ranking(part, found.by_type, titles, {})
        formulas = [_FORMULAS] * subject.has_p + [_STRUCTURAL] * ("structural" in titles)
        part.text(" ".join(formulas), "aside")

    def _ranking(
        self,
        part: Part,
        found: Importance,
        titles: Mapping[str, str],
        place: Mapping[Hashable, int],
    ) -> None:
        keys, noun = found.ranking(self._measure), measures_of(found).noun
        rows: list[list[str | Name]] = [
            [
                self._subject.name([place[key]]) if place else Name(str(key)),
                *(value_text(found[name][key]) for name in titles),
            ]
            for key in keys[:ROWS]
        ]
        part.table([noun.capitalize(), *titles.values()], rows)
        more(part, len(keys) - ROWS, f"{noun}s")


def things_to_fix(
    part: Part, subject: Subject, weakness: Weakness | None, cuts: Cuts
) -> list[tuple[int, ...]]:
    """List the worst components, or if they are unknown the likeliest cuts, and return them."""
    alone = {cut.components[0]: cut for cut in cuts.singles}
    reasons: dict[tuple[int, ...], str] = {}
    if weakness:
        for component in weakness.order[:_FIXES]:
            share = weakness.share(component)
            text = f"Its structural importance is {percent(share)} of the greatest."
            if subject.has_p:
                noun, time = (
                    weakness.risk.noun if weakness.risk else "the risk",
                    weakness.saving(share),
                )
                text = f"It causes {percent(share)} of {noun}{f', or {time} a year' * bool(time)}."
            if cut := alone.get(component):
                text += f" Its failure alone {cuts.loss_text(subject, cut)}."
            reasons[component,] = text
    else:
        for cut in sorted([*cuts.singles, *cuts.several], key=lambda cut: cut.rank)[:_FIXES]:
            reasons[cut.components] = _cut_text(subject, cuts, cut)
    if reasons:
        part.heading("What to fix first")
        part.ranks((subject.name(components), text) for components, text in reasons.items())
    return list(reasons)


def _cut_text(subject: Subject, cuts: Cuts, cut: Cut) -> str:
    text = f"{'Their' if cut.components[1:] else 'Its'} failure {cuts.loss_text(subject, cut)}"
    if not subject.has_p:
        return f"{text}."
    risk = subject.risk_text(subject.chance(cut.components))
    return f"{text}, for {risk} a year." if subject.is_in_time else f"{text}, with chance {risk}."
