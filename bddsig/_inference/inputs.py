"""Times, numbers and signatures as users give them, checked once."""

from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from bddsig._inference.samaniego import SamaniegoBounds
from bddsig._signature.signature import Signature
from bddsig._support.arrays import Array, Figure, Floats
from bddsig._support.errors import InputError
from bddsig._system.system import System

__all__ = [
    "Design",
    "decimals",
    "read_levels",
    "read_number",
    "read_numbers",
    "read_signature",
    "read_times",
    "read_windows",
    "refuse_units",
    "shaped",
]

Design: TypeAlias = Signature | SamaniegoBounds | System
"""Whatever has a signature."""
_WITH_UNITS = (np.timedelta64, np.datetime64, timedelta, date)


def read_signature(given: object) -> Signature:
    """Return the signature, a system's, or the one that bounds on Samaniego's stand for."""
    if isinstance(given, System):
        return given.signature()
    if isinstance(given, SamaniegoBounds):
        return given.signature
    if not isinstance(given, Signature):
        raise InputError(f"this needs a Signature or a System, not a {type(given).__name__}")
    return given


def read_numbers(given: Any, what: str, least: float = 0, most: float = np.inf) -> Floats:
    """Return a number or an array as floats, all within the limits."""
    refuse_units(given, what)
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "iuf" and not all(
            isinstance(item, Real | Decimal) and not isinstance(item, bool) for item in array.flat
        ):
            raise ValueError
        numbers = decimals(array)
        if isinstance(given, list | tuple) and {np.float16, np.float32} & set(map(type, given)):
            numbers = np.array([decimals(np.asarray(item)) for item in given])
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{what} must be numeric, not {given!r:.60}") from None
    wrong = ~((numbers >= least) & (numbers <= most))
    if wrong.any():
        expected = f"{least:g} or more" if most == np.inf else f"in [{least:g}, {most:g}]"
        expected = "a number" if least == -np.inf else expected
        raise InputError(f"{what} must be {expected}, not {numbers[wrong].flat[0]:.15g}")
    return numbers


def refuse_units(given: Any, what: str) -> None:
    """Refuse durations, dates and quantities, whose unit a conversion to floats would drop."""
    kind = getattr(getattr(given, "dtype", None), "kind", "")
    items = given if isinstance(given, list | tuple) else ()
    if kind == "O" and np.ndim(given):
        items = list(given)
    has_unit = hasattr(type(given), "units") or hasattr(type(given), "unit")
    if kind in ("m", "M") or isinstance(given, _WITH_UNITS) or has_unit:
        raise InputError(
            f"{what} must be plain numbers, without a unit or a date: divide all durations by "
            "the same unit, such as numpy.timedelta64(1, 'h')"
        )
    for item in items:
        if not isinstance(item, float | int | str):
            refuse_units(item, what)


def decimals(array: Array) -> Floats:
    """Return floats. A narrow one counts as the decimal that it prints as, so that ties hold."""
    is_narrow = array.dtype.kind == "f" and array.dtype.itemsize < 8
    return (array.astype(str) if is_narrow else array).astype(float)


def read_number(given: Any, what: str, least: float = 0, most: float = np.inf) -> float:
    """Return a single number within the limits."""
    numbers = read_numbers(given, what, least, most)
    if numbers.ndim:
        raise InputError(f"{what} must be one number, not {given!r:.60}")
    return float(numbers)


def read_levels(given: Any) -> Floats:
    """Return the probabilities of quantiles."""
    levels = read_numbers(given, "q", 0, 1)
    if np.any((levels == 0) | (levels == 1)):
        raise InputError("q must lie strictly between 0 and 1")
    return levels


def read_times(given: Any) -> tuple[Floats, tuple[int, ...]]:
    """Return the times as a flat array, and the shape that they came in."""
    times = read_numbers(given, "times")
    return times.ravel(), times.shape


def read_windows(start: Any, stop: Any) -> tuple[Floats, Floats, tuple[int, ...]]:
    """Return the starts and stops of windows of time as flat arrays, and their common shape."""
    ends = read_numbers(start, "a window's start"), read_numbers(stop, "a window's stop")
    try:
        starts, stops = np.broadcast_arrays(*ends)
    except ValueError:
        raise InputError("the windows' starts and stops differ in shape") from None
    if (wrong := starts >= stops).any():
        raise InputError(
            f"a window must stop after it starts, and {starts[wrong].flat[0]:.15g} to "
            f"{stops[wrong].flat[0]:.15g} does not"
        )
    return starts.ravel(), stops.ravel(), starts.shape


def shaped(results: Floats, shape: tuple[int, ...]) -> Figure:
    """Give flat results the shape of the user's input: a float for a single number."""
    return results.reshape(shape) if shape else float(results[0])
