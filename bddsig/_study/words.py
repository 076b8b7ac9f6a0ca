"""Words for figures, for how far a result can be trusted, and for requirements."""

from fractions import Fraction
from typing import TYPE_CHECKING

from bddsig._study.findings import Findings
from bddsig._support.errors import EnclosureWarning, InputError
from bddsig._values.probability import Bounds
from bddsig._values.quantities import read_probability
from bddsig._values.rounding import figure_text, rounded

if TYPE_CHECKING:
    from bddsig._inference.verdict import Verdict

__all__ = ["is_narrow", "method_text", "percent", "read_required", "scaled", "show_verdict", "span"]


def span(value: float | Bounds, digits: int = 14) -> str:
    """Write a number, or bounds rounded outwards."""
    ends = rounded(value if isinstance(value, Bounds) else Bounds(value, value), digits)
    return " to ".join(dict.fromkeys(f"{float(end):.{digits}g}" for end in ends))


def is_narrow(gap: float, tolerance: float, size: float) -> bool:
    """Return whether a lower bound may stand as the one value, though a limit has left this gap."""
    return gap <= max(tolerance, 1e-3 * size)


def percent(share: float | Bounds) -> str:
    """Write a share."""
    return figure_text(share, 100) + "%"


def scaled(value: float | Bounds, factor: float) -> float | Bounds:
    """Multiply a number, or both ends of bounds."""
    return Bounds(*(end * factor for end in value)) if isinstance(value, Bounds) else value * factor


def method_text(out: Findings, method: str, is_point: bool, confidence: float | None) -> str:
    """Say whether a result is exact, bounds or an estimate."""
    if method == "estimate":
        level = f"{100 * confidence:g}%" if confidence else "unstated"
        return f"estimate, with {level} confidence limits"
    if method == "bounds":
        if width := out.data.get("width"):
            return f"guaranteed bounds, from a diagram {width:,} nodes wide"
        gap = out.data.get("gap")
        return "guaranteed bounds" + (
            f", with a gap of {gap:.2g} from unlikely failures that were skipped" if gap else ""
        )
    if EnclosureWarning in out.warnings.values():
        return "guaranteed bounds, which may be wider than the inputs require"
    return "exact" if is_point else "exact lower and upper values; the gap is that of the inputs"


def read_required(text: str) -> Fraction:
    """Read the probability of a requirement."""
    probability = read_probability(str(text))
    if not isinstance(probability, Fraction):
        raise InputError(f"a requirement takes one probability, such as 0.999, not {text!r}")
    return probability


def show_verdict(out: Findings, verdict: "Verdict", why: str | None = None) -> None:
    """Print whether a requirement is met. `why` replaces the verdict's own figures."""
    text = f"{verdict.outcome}: {why}" if why else verdict
    out.say("Requirement", text, verdict=verdict.outcome, remedy=verdict.remedy)
