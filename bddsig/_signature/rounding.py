"""Numbers and bounds as text, rounded so that bounds stay true."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from bddsig._signature.probability import Bounds

__all__ = ["rounded", "value_text"]


def value_text(value: float | Bounds) -> str:
    """Write a measure, or bounds on it, to four digits."""
    ends = rounded(value if isinstance(value, Bounds) else Bounds(value, value), 4)
    return " to ".join(dict.fromkeys(f"{float(end):.4g}" for end in ends))


def rounded(bounds: Bounds, digits: int) -> Bounds:
    """Round to Decimals of so many digits: outwards, unless the two ends are the same."""
    modes = (ROUND_FLOOR, ROUND_CEILING) if bounds.lower < bounds.upper else (ROUND_HALF_EVEN,) * 2
    ends = (Decimal(f"{end:.14g}") for end in bounds)  # without the noise of the last bits
    return Bounds(*(Context(digits, m).normalize(end) for m, end in zip(modes, ends, strict=True)))
