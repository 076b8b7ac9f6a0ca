"""Times, test data and signatures as users give them, checked once."""

from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from bddsig._inference.samaniego import SamaniegoBounds
from bddsig._signature.probability import by_type
from bddsig._signature.signature import Signature
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, listing

__all__ = ["read_data", "read_number", "read_numbers", "read_signature", "read_times", "shaped"]


def read_signature(given: object) -> Signature:
    """Return the signature, or the one that bounds on Samaniego's signature stand for."""
    if isinstance(given, SamaniegoBounds):
        return given.signature
    if not isinstance(given, Signature):
        raise InputError(
            f"this needs a Signature, such as system.signature(), not a {type(given).__name__}"
        )
    return given


def read_numbers(given: Any, what: str, least: float = 0, most: float = np.inf) -> Floats:
    """Return a number or an array as floats, all within the limits."""
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "iuf" and not all(
            isinstance(item, Real | Decimal) and not isinstance(item, bool) for item in array.flat
        ):
            raise ValueError
        numbers = array.astype(float)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{what} must be numeric, not {given!r:.60}") from None
    wrong = ~((numbers >= least) & (numbers <= most))
    if wrong.any():
        expected = f"{least:g} or more" if most == np.inf else f"in [{least:g}, {most:g}]"
        expected = "a number" if least == -np.inf else expected
        raise InputError(f"{what} must be {expected}, not {numbers[wrong].flat[0]:.15g}")
    return numbers


def read_number(given: Any, what: str, least: float = 0, most: float = np.inf) -> float:
    """Return a single number within the limits."""
    numbers = read_numbers(given, what, least, most)
    if numbers.ndim:
        raise InputError(f"{what} must be one number, not {given!r:.60}")
    return float(numbers)


def read_times(given: Any) -> tuple[Floats, tuple[int, ...]]:
    """Return the times as a flat array, and the shape that they came in."""
    times = read_numbers(given, "times")
    return times.ravel(), times.shape


def shaped(results: Floats, shape: tuple[int, ...]) -> Any:
    """Give flat results the shape of the user's input: a float for a single number."""
    return results.reshape(shape) if shape else float(results[0])


def read_data(data: Any, types: Sequence[Hashable]) -> list[Floats]:
    """Return each type's test failure times, sorted."""
    if not isinstance(data, Mapping) and len(types) > 1:
        raise InputError(f"data must map each of the types {listing(types)} to its failure times")
    values = by_type(data, types, "test data")
    return [_failure_times(value, label) for value, label in zip(values, types, strict=True)]


def _failure_times(given: Any, label: Hashable) -> Floats:
    what = f"the test times of type {label!r}"
    if not _looks_censored(given):
        times = read_numbers(given, what)
        if times.ndim != 1:
            raise InputError(f"{what} must be a list of failure times, not {given!r:.60}")
        if np.isfinite(times).all():
            return np.sort(times)
    raise InputError(
        f"{what} look censored, and censored data are not handled: give a flat list of finite "
        "times at which components did fail. Leaving out the survivors would bias the result; if "
        "all were watched up to one time, count them as pass or fail there (npi_reliability)"
    )


def _looks_censored(given: Any) -> bool:
    """Recognise SciPy's class, masks, tables with a status column, and marks such as "12+"."""
    if hasattr(given, "num_censored") or np.ma.is_masked(given):
        return True
    if isinstance(given, np.ndarray) and given.dtype.kind in "iuf":
        return given.ndim == 2 and given.shape[1] > 1
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        return len(list(given)) > 1 or "censor" in str(list(given)).lower()
    if isinstance(given, np.ndarray) and given.dtype.names:
        return True
    items = np.atleast_1d(given) if isinstance(given, np.ndarray) else given
    return isinstance(items, list | tuple | np.ndarray) and any(
        any(mark in item for mark in "<>*") or item.rstrip().endswith("+")
        if isinstance(item, str)
        else isinstance(item, list | tuple | dict) and len(item) > 1
        for item in items
    )
