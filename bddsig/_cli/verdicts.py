"""Words for how far a result can be trusted, and for requirements."""

from fractions import Fraction

from bddsig._cli.output import Output
from bddsig._formats.names import read_probability
from bddsig._inference.verdict import Verdict
from bddsig._support.errors import InputError

__all__ = ["method_text", "read_required", "show_verdict"]


def method_text(out: Output, method: str, is_point: bool, confidence: float | None) -> str:
    """Say whether a result is exact, bounds or an estimate."""
    if method == "estimate":
        return f"estimate, with {100 * (confidence or 0):g}% confidence limits"
    if method == "bounds":
        if width := out.data.get("width"):
            return f"guaranteed bounds, at a width of {width:,}"
        gap = out.data.get("gap")
        return "guaranteed bounds" + (
            f", with a gap of {gap:.2g} from what was skipped" if gap else ""
        )
    if out.is_enclosure:
        return "guaranteed bounds, which may not be sharp"
    return "exact" if is_point else "exact lower and upper values; the gap is that of the inputs"


def read_required(text: str) -> Fraction:
    """Read the probability of a requirement."""
    probability = read_probability(text)
    if not isinstance(probability, Fraction):
        raise InputError(f"a requirement takes one probability, such as 0.999, not {text!r}")
    return probability


def show_verdict(out: Output, verdict: Verdict) -> None:
    """Print whether a requirement is met."""
    out.facts([("Requirement", verdict)])
    out.data |= {"verdict": verdict.outcome, "remedy": verdict.remedy}
