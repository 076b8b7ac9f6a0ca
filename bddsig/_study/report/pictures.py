"""The report's still pictures: the survival curve, the signature and the diagram."""

import math

from bddsig._pictures.canvas import draw_figure
from bddsig._pictures.diagram import plot_diagram
from bddsig._pictures.signature import plot_signature
from bddsig._study.report.page import Part
from bddsig._study.report.subject import Subject, attempt
from bddsig._support.errors import LimitError, require

__all__ = ["structure_pictures"]

_SIGNATURE_TYPES = 4
_SIGNATURE_WORK = 5e9  # nodes times cells: a few seconds
_DIAGRAM_COMPONENTS = 12


def structure_pictures(part: Part, subject: Subject) -> None:
    """Draw the signature, and the diagram of a small system."""
    part.heading("Structure")
    with attempt(part, "the pictures"):
        require("matplotlib", "plot")
        with attempt(part, "the survival signature"):
            _signature(part, subject)
        if len(subject.p) <= _DIAGRAM_COMPONENTS:
            with attempt(part, "the decision diagram"):
                subject.need_diagram()
                caption = "Follow each component's state from the top to find the system's."
                part.picture(draw_figure(plot_diagram, subject.system), caption)


def _signature(part: Part, subject: Subject) -> None:
    system = subject.system
    if len(system.types) > _SIGNATURE_TYPES:
        raise LimitError(f"{len(system.types):,} types of component are too many to draw")
    subject.need_diagram()
    nodes, cells = len(subject.structure.diagram().children), math.prod(n + 1 for n in system.sizes)
    if nodes * cells > _SIGNATURE_WORK:
        raise LimitError(
            f"{cells:,} cells over {nodes:,} diagram nodes would take long; the signature "
            "command computes it"
        )
    figure = draw_figure(plot_signature, system.signature(memory_limit=subject.limit))
    caption = "The chance that the system works, given how many components of each type work."
    part.picture(figure, caption)
