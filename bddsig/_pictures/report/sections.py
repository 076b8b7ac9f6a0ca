"""The report: how reliable a system is and where it is weak, on one self-contained page."""

import itertools
import math
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from bddsig._analyses.bounds import Question
from bddsig._analyses.importance.measures import MEASURES
from bddsig._analyses.importance.result import Importance, measures_of
from bddsig._analyses.limited_width import check_width
from bddsig._pictures.canvas import draw_figure
from bddsig._pictures.diagram import plot_diagram
from bddsig._pictures.network import is_network, plot_network
from bddsig._pictures.report.page import Page
from bddsig._pictures.signature import plot_signature
from bddsig._pictures.survival import plot_survival
from bddsig._signature.probability import Bounds, Probability
from bddsig._signature.rounding import rounded, value_text
from bddsig._structures.structure import structure_of
from bddsig._support.errors import (
    BddsigError,
    BddsigWarning,
    EnclosureWarning,
    InputError,
    LimitError,
    require,
)
from bddsig._support.memory import resolve_limit
from bddsig._support.version import VERSION
from bddsig._system.system import System

__all__ = ["report_html"]

_ROWS = 12
_SINGLE_POINTS = 60
_FALLBACK_WIDTH, _BYTES_A_NODE = 10_000, 100
_TOO_LARGE = "that does not fit the memory limit"
_SIGNATURE_TYPES = 4
_SIGNATURE_WORK = 5e9  # nodes times cells: a few seconds
_DIAGRAM_COMPONENTS = 12
_FORMULAS = (
    "Q is the chance that the system fails, and Q0 and Q1 are Q with the component failed and "
    "working. Birnbaum importance is Q0 - Q1. Criticality is (Q - Q1) / Q, the share of the risk "
    "that a perfect component would remove. Risk achievement worth is Q0 / Q, and risk reduction "
    "worth Q / Q1. Structural importance is Birnbaum's with every probability at one half."
)


def report_html(
    system: System,
    p: Probability = None,
    *,
    title: str,
    command: str,
    assumptions: Sequence[tuple[str, str]] = (),
    survival: tuple[ArrayLike, ArrayLike | Bounds] | None = None,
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
    max_width
        Give only bounds on the result, as is done anyway if the diagram does not fit the memory.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BddsigWarning)
        report = _Report(system, p, Page(title), resolve_limit(memory_limit), caught)
        report.result(max_width)
        report.assumptions(assumptions)
        report.weakest()
        report.cuts()
        report.pictures(survival)
    page = report.page
    page.heading("How this was made")
    page.facts([("Command", command), ("Version", f"bddsig {VERSION}")])
    others = {str(w.message): w for w in caught if w.category is not EnclosureWarning}
    for message, warning in others.items():
        if issubclass(warning.category, BddsigWarning):
            page.text(f"Warning: {message}", "alert")
        warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    return page.html()


class _Report:
    """The sections, to be written in order."""

    def __init__(
        self,
        system: System,
        p: Probability,
        page: Page,
        limit: int,
        caught: list[warnings.WarningMessage],
    ) -> None:
        self.system, self.p, self.page, self.limit, self.caught = system, p, page, limit, caught
        self.structure = structure_of(system)
        self.has_p = (
            p is not None or bool(self.structure.parts.probabilities) or not system.components
        )
        self.obstacle = ""
        self.importance: Importance | None = None
        self.ranges: dict[Hashable, tuple[float, float]] = {}  # of the chance of failing
        if self.has_p:
            least, most = self.structure.parts.chances(p, intervals=True)
            if least.shape:
                raise InputError("a report takes one probability or interval for each component")
            ends = zip(most.fails[0].tolist(), least.fails[0].tolist(), strict=True)
            self.ranges = dict(zip(system.components, ends, strict=True))

    @contextmanager
    def attempt(self, what: str, excuse: type[BddsigError] = BddsigError) -> Iterator[None]:
        """Say why a part is left out, if it cannot be made."""
        try:
            yield
        except excuse as error:
            self.page.text(f"Left out, {what}: {str(error).rstrip('.')}.", "omitted")

    def need_diagram(self) -> None:
        """Compile the diagram, unless that is known to be too much."""
        if self.obstacle:
            raise LimitError(f"this needs the whole diagram, and {self.obstacle}")
        try:
            self.structure.diagram(self.limit)
        except LimitError:
            self.obstacle = _TOO_LARGE
            raise

    def result(self, max_width: int | None) -> None:
        self.page.heading("Result")
        if max_width is not None:
            self.obstacle = f"its width was limited to {max_width:,}"
        if not self.has_p:
            self.page.text("Left out, the reliability: no probabilities were given.", "omitted")
            return
        with self.attempt("the reliability", LimitError):
            question = Question(self.structure, self.p, "independent", self.limit)
            try:
                works, fails, *_ = question.answer(check_width(max_width))
            except LimitError:
                self.obstacle = _TOO_LARGE
                room = self.limit // (_BYTES_A_NODE * (len(self.system.components) + 1))
                max_width = max(1, min(room, max_width or _FALLBACK_WIDTH))
                works, fails, *_ = question.answer(check_width(max_width))
            spans = [("Reliability", _span(works, fails)), ("Unreliability", _span(fails, works))]
            self.page.facts(spans, "result")
            if works.lower == works.upper and fails.lower == fails.upper:
                verdict = "Exact: nothing was sampled or cut short; only rounding remains."
            elif max_width or any(w.category is EnclosureWarning for w in self.caught):
                verdict = (
                    "Guaranteed bounds: they contain the truth, but may be wider than need be."
                )
            else:
                verdict = "Exact lower and upper values: the gap is that of the imprecise inputs."
            self.page.text(verdict)

    def assumptions(self, given: Sequence[tuple[str, str]]) -> None:
        system, page = self.system, self.page
        page.heading("Assumptions")
        count = f"{len(system.components):,}; each works or has failed, independently of the others"
        page.facts([*given, *system.assumptions, ("Components", count)])
        chances: dict[Hashable, list[float]] = {label: [] for label in system.types}
        for component, ends in self.ranges.items():
            chances[system.component_types[component]] += ends
        rows = [
            [
                str(label),
                f"{size:,}",
                value_text(Bounds(min(ends), max(ends))) if ends else "not given",
            ]
            for size, (label, ends) in zip(system.sizes, chances.items(), strict=True)
        ]
        page.table(["Type", "Components", "Failure probability"], rows[:_ROWS])
        self.more(len(rows) - _ROWS, "types")

    def weakest(self) -> None:
        page = self.page
        page.heading("Weakest components")
        with self.attempt("the importance measures"):
            self.need_diagram()
            p = self.p if self.has_p else 0.5
            found = self.importance = self.system.importance(p, memory_limit=self.limit)
            measures = MEASURES if self.has_p else {"structural": MEASURES["structural"]}
            order = "criticality" if self.has_p else "structural importance"
            note = f"By {order}, greatest first."
            if measures_of(found).as_bounds:
                note += " The ranges are guaranteed, and are ranked by their upper ends."
                note += "" if found.is_sharp else " They may be wider than need be."
            if np.any(measures_of(found).ends("birnbaum")[1] < 0):
                note += " A negative value means that the component's repair harms the system."
            page.text(note)
            self.ranking(found, measures)
            if 1 < len(self.system.types) <= _ROWS and max(self.system.sizes) > 1:
                page.text(
                    "For each type, the worths take all its components at once; the rest are sums."
                )
                self.ranking(found.by_type, measures)
            page.text(_FORMULAS, "aside")

    def ranking(self, found: Importance, measures: Mapping[str, str]) -> None:
        keys = found.ranking("criticality" if self.has_p else "structural")
        rows = [
            [measures_of(found).name(key), *(value_text(found[name][key]) for name in measures)]
            for key in keys[:_ROWS]
        ]
        noun = measures_of(found).noun
        self.page.table([noun.capitalize(), *measures.values()], rows)
        self.more(len(keys) - _ROWS, f"{noun}s")

    def cuts(self) -> None:
        system, page = self.system, self.page
        page.heading("Single points of failure and smallest cuts")
        with self.attempt("the cuts"):
            self.need_diagram()
            first = next(system.min_cuts(memory_limit=self.limit), None)
            if not first:
                page.text(f"The system can never {'fail' if first is None else 'work'}.", "alert")
                return
            most = len(first) + 2
            counts = system.count_min_cuts(most, memory_limit=self.limit)
            cuts = system.min_cuts(most, memory_limit=self.limit)
            if singles := [key for (key,) in itertools.islice(cuts, counts.get(1, 0))]:
                page.text(
                    f"Single points of failure: {len(singles):,}. Each alone stops the system.",
                    "alert",
                )
                page.items(sorted(map(system.name_of, singles))[:_SINGLE_POINTS])
                self.more(len(singles) - _SINGLE_POINTS, "single points of failure")
            else:
                page.text(f"No single point of failure: it takes {len(first)} failures at once.")
            page.text("A minimal cut is a set whose failure stops the system, with none to spare.")
            sizes = range(len(first), most + 1)
            page.table(
                ["Size", *map(str, sizes)],
                [["Minimal cuts", *(f"{Decimal(counts.get(size, 0)):,}" for size in sizes)]],
            )
            rows = [
                [" + ".join(sorted(map(system.name_of, cut))), str(len(cut))]
                for cut in itertools.islice(cuts, _ROWS)
            ]
            if rows:
                page.table(["Smallest cuts of several components", "Size"], rows)
                self.more(
                    sum(counts.values()) - len(singles) - len(rows), f"cuts of size {most} or less"
                )

    def pictures(self, survival: tuple[ArrayLike, ArrayLike | Bounds] | None) -> None:
        system, page = self.system, self.page
        page.heading("Pictures")
        with self.attempt("the pictures"):
            require("matplotlib", "plot")
            if survival is not None:
                caption = "The chance that the system still works at each time."
                page.picture(draw_figure(plot_survival, *survival), caption)
            if is_network(system):
                with self.attempt("the network"):
                    if self.importance is None:
                        raise LimitError("its colours need the importance measures")
                    measure = "criticality" if self.has_p else "structural"
                    figure = draw_figure(plot_network, system, self.importance, measure=measure)
                    page.picture(figure, "The darker a component, the more it matters.")
            with self.attempt("the survival signature"):
                self.signature()
            if len(system.components) <= _DIAGRAM_COMPONENTS:
                with self.attempt("the decision diagram"):
                    self.need_diagram()
                    caption = "Follow each component's state from the top to find the system's."
                    page.picture(draw_figure(plot_diagram, system), caption)

    def signature(self) -> None:
        system = self.system
        if len(system.types) > _SIGNATURE_TYPES:
            raise LimitError(f"{len(system.types):,} types of component are too many to draw")
        self.need_diagram()
        nodes, cells = (
            len(self.structure.diagram().children),
            math.prod(n + 1 for n in system.sizes),
        )
        if nodes * cells > _SIGNATURE_WORK:
            raise LimitError(
                f"{cells:,} cells over {nodes:,} diagram nodes would take long; the signature "
                "command computes it"
            )
        figure = draw_figure(plot_signature, system.signature(memory_limit=self.limit))
        caption = "The chance that the system works, given how many components of each type work."
        self.page.picture(figure, caption)

    def more(self, count: int, what: str) -> None:
        if count > 0:
            self.page.text(f"Further {what}, not listed: {Decimal(count):,}.", "aside")


def _span(bounds: Bounds, complement: Bounds) -> str:
    """Write a probability to six digits of itself, or of its complement if that is smaller."""
    texts = []
    for value, rest in zip(rounded(bounds, 6), rounded(complement, 6)[::-1], strict=True):
        if value <= 0.5:
            texts.append(f"{float(value):g}")
        else:
            texts.append(f"1 - {float(rest):g}" if 0 < rest < 1e-9 else f"{1 - rest:f}")
    return " to ".join(dict.fromkeys(texts))
