"""Whether a system meets a requirement (Al-Nefaiee and Coolen 2013)."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from bddsig._inference.data.given import read_data
from bddsig._inference.inputs import Design, read_number, read_signature
from bddsig._inference.npi.survival import Forecast
from bddsig._inference.predictive import monotone_ends
from bddsig._support.errors import InputError
from bddsig._values.probability import Bounds, exact_fraction

__all__ = ["Verdict", "judge", "npi_verdict"]

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Verdict:
    """The answer to "does the system work, or outlive `time`, with at least `probability`?".

    Attributes
    ----------
    outcome
        "met", "missed" or "undecided".
    remedy
        If undecided, "computing" if a tighter signature could settle it, and "data" if only more
        knowledge of the components or the structure could. Otherwise None.
    lower, upper
        The bounds on the lower and on the upper probability, as in `npi_survival_limits`.
    confidence
        For a sampled signature or a fit, the confidence of the limits that the verdict rests on.

    Examples
    --------
    >>> import bddsig
    >>> verdict = bddsig.check_requirement(bddsig.parallel(["a", "b"]), 0.99, p=(0.8, 0.95))
    >>> verdict.outcome, verdict.remedy
    ('undecided', 'data')
    """

    time: float | None
    probability: float
    outcome: Literal["met", "missed", "undecided"]
    remedy: Literal["computing", "data"] | None
    lower: Bounds[float]
    upper: Bounds[float]
    confidence: float | None = None

    @property
    def bounds(self) -> Bounds[float]:
        """The lower and upper probability that the system works, or outlives `time`."""
        return Bounds(self.lower.lower, self.upper.upper)

    def __str__(self) -> str:
        level = f" (at {100 * self.confidence:g}% confidence)" if self.confidence else ""
        cure = {
            None: "",
            "computing": "; more computing could settle it",
            "data": "; only more data could settle it",
        }[self.remedy]
        event = "working" if self.time is None else f"outliving {self.time:g}"
        # Enough digits to tell the ends from the requirement, and from 1.
        pairs = [(x, y) for x in self.bounds for y in (self.probability, 1.0) if x != y]
        digits = next(
            d for d in range(6, 18) if all(f"{x:.{d}g}" != f"{y:.{d}g}" for x, y in pairs)
        )
        lower, upper = (f"{end:.{digits}g}" for end in self.bounds)
        chance = lower if lower == upper else f"in [{lower}, {upper}]"
        return (
            f"{self.outcome}{level}: the chance of {event} is {chance}, and "
            f"{self.probability:.15g} is required{cure}"
        )


def npi_verdict(
    signature: Design, data: Any, *, time: float, probability: float, ages: Any = None
) -> Verdict:
    """Judge the requirement that the system outlives `time` with at least `probability`.

    It is met if the lower probability of `npi_survival` reaches `probability`, and missed if the
    upper does not. Call it with ever tighter signatures while the `remedy` is "computing".

    Returns
    -------
    Verdict
        Its `outcome` is "met", "missed" or "undecided".

    Examples
    --------
    >>> from bddsig import Signature
    >>> either = Signature.from_values([0, 1, 1])
    >>> verdict = npi_verdict(either, [2, 2.5, 4], time=3, probability=0.5)
    >>> verdict.outcome, verdict.remedy
    ('undecided', 'data')
    """
    signature = read_signature(signature)
    samples, time = read_data(data, signature.types, ages), read_number(time, "time")
    tables, forecast = (
        monotone_ends(signature),
        Forecast(samples, signature.sizes, np.array([time])),
    )

    def four(name: str) -> list[float]:
        return [
            float(forecast.mean(getattr(table, name), upper=upper)[0])
            for upper in (False, True)
            for table in tables
        ]

    facts = time, signature.method == "exact", signature.confidence
    return _verdict(four("works"), four("fails"), probability, *facts)


def judge(
    works: Bounds,
    fails: Bounds,
    probability: float | Fraction,
    *,
    is_final: bool,
    time: float | None = None,
    confidence: float | None = None,
) -> Verdict:
    """Judge a requirement by bounds, which more computing could tighten unless they are final."""
    if np.ndim(works.lower):
        raise InputError("a requirement takes one probability or interval for each component")
    ends = [0, 0, 1, 1] if is_final else [0, 1, 0, 1]
    four = [float(works[end]) for end in ends], [float(fails[1 - end]) for end in ends]
    return _verdict(*four, probability, time, is_final, confidence)


def _verdict(
    works: list[float],
    fails: list[float],
    probability: float | Fraction,
    time: float | None,
    is_final: bool,
    confidence: float | None,
) -> Verdict:
    """Decide from the least and greatest lower probability, and the least and greatest upper."""
    required = read_number(probability, "the required probability", 0, 1)
    if required <= 0.5:
        enough = [chance >= required * (1 - _ROUNDING) for chance in works]
    else:
        allowed = float(1 - exact_fraction(probability))
        enough = [chance <= allowed * (1 + _ROUNDING) for chance in fails]
    is_open = enough[3] and not enough[0]
    could_close = not is_final and (enough[1] or not enough[2])
    return Verdict(
        time,
        required,
        "undecided" if is_open else "met" if enough[0] else "missed",
        None if not is_open else "computing" if could_close else "data",
        Bounds(*works[:2]),
        Bounds(*works[2:]),
        confidence,
    )
