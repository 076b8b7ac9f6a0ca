"""Tables, cells and type labels as users give them."""

import functools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from bddsig._signature.table import Table
from bddsig._support.arrays import Array
from bddsig._support.errors import InputError, listing
from bddsig._support.memory import check_memory, resolve_limit
from bddsig._values.probability import exact_fraction, is_pair

__all__ = ["joint_mean", "monotone_completion", "read_cell", "read_cells", "read_labels"]


def read_labels(labels: Iterable[Hashable] | None, count: int) -> tuple[Hashable, ...]:
    """Check the labels of `count` axes. By default they are 1, 2, ..."""
    try:
        given = range(1, count + 1) if labels is None else labels
        found = tuple(x.item() if isinstance(x, np.generic) else x for x in given)
        distinct = {label for label in found if label == label}
    except TypeError:
        raise InputError(f"types must be a list of names or numbers, not {labels!r}") from None
    if isinstance(labels, str | set | frozenset) or not len(found) == len(distinct) == count:
        raise InputError(
            f"a table with {count} axes needs a list of as many different types, not {labels!r}"
        )
    return found


def read_cell(key: Any, shape: Sequence[int], what: str) -> tuple[int, ...]:
    """Check a cell's counts. With one type, a cell may be a bare count."""
    cell = key if isinstance(key, tuple) else (key,)
    if len(cell) != len(shape) or not all(
        isinstance(i, Integral) and 0 <= int(i) < n for i, n in zip(cell, shape, strict=True)
    ):
        raise InputError(
            f"{key!r} in {what} is no cell: it needs a count for each type, up to "
            f"{listing(length - 1 for length in shape)}"
        )
    return tuple(map(int, cell))


def read_cells(given: Any, what: str = "a signature") -> Array:
    """Check a table of probabilities, and return it as Fractions if it is exact, or as floats."""
    try:
        cells = np.asarray(given)
        kinds = set(map(type, cells.flat)) if cells.dtype == object else set()
        if cells.dtype.kind not in "biufO" or not all(issubclass(k, Real | Decimal) for k in kinds):
            raise ValueError
        floats = cells.astype(float)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{what} must be a rectangular table of numbers") from None
    wrong = ~((floats >= 0) & (floats <= 1))
    if not wrong.any() and cells.dtype.kind != "f":
        cells = cells.astype(object)
        wrong = np.asarray((cells < 0) | (cells > 1))
    if wrong.any():
        cell = tuple(np.argwhere(wrong)[0].tolist())
        raise InputError(f"cell {cell} must be in [0, 1], not {cells[cell]}")
    if cells.dtype == object and all(issubclass(kind, Rational | Decimal) for kind in kinds):
        return np.asarray(np.frompyfunc(exact_fraction, 1, 1)(cells), object)
    return floats


def monotone_completion(known: Any, sizes: Any) -> tuple[Array, Array]:
    """Return the least and the greatest monotone tables that agree with some known cells."""
    if not isinstance(sizes, Sequence | np.ndarray) or not all(
        isinstance(size, Integral) and int(size) >= 0 for size in sizes
    ):
        raise InputError(f"sizes must list the number of components of each type, not {sizes!r}")
    if not isinstance(known, Mapping):
        raise InputError("give the known cells as a mapping, such as {(2, 1): 0.5}")
    shape = [int(size) + 1 for size in sizes]
    check_memory(200 * math.prod(shape), resolve_limit(None), "the table", "Use fewer types")
    ends = {key: value if is_pair(value) else (value, value) for key, value in known.items()}
    lower = _filled({key: pair[0] for key, pair in ends.items()}, shape, 0, "the known cells")
    upper = _filled({key: pair[1] for key, pair in ends.items()}, shape, 1, "the known cells")
    if lower.dtype != upper.dtype:
        lower, upper = lower.astype(float), upper.astype(float)
    axes = range(len(shape))
    least = functools.reduce(np.maximum.accumulate, axes, lower)
    most = np.asarray(np.flip(functools.reduce(np.minimum.accumulate, axes, np.flip(upper))))
    if len(crossed := np.argwhere(least > upper)):
        high = tuple(crossed[0].tolist())
        if lower[high] > upper[high]:
            raise InputError(f"lower is above upper in cell {high}")
        below = lower[tuple(slice(i + 1) for i in high)]
        low = tuple(np.argwhere(below == least[high])[0].tolist())
        raise InputError(
            f"cells {low} and {high} contradict each other: the first is at least {lower[low]}, "
            f"and the second, with more components working, is at most {upper[high]}"
        )
    return least, most


def joint_mean(table: Table, joint: Any, *, failing: bool) -> Any:
    """Return the chance of working or failing under a distribution of the working counts."""
    shape, what = table.works.shape, "joint"
    masses = (
        _filled(joint, shape, 0, what) if isinstance(joint, Mapping) else read_cells(joint, what)
    )
    if masses.shape != shape:
        raise InputError(f"joint must have the signature's shape, {shape}, not {masses.shape}")
    total = masses.sum()
    if abs(total - 1) > 1e-9:
        raise InputError(f"the probabilities in joint must sum to 1, not {float(total):.12g}")
    if masses.dtype == object and table.fractions is not None:
        works = np.sum(masses * table.fractions) / total
        return 1 - works if failing else works
    cells = table.fails if failing else table.works
    mean = np.sum(masses.astype(float) * cells) / float(total)
    return float(np.clip(mean, cells.min(), cells.max()))


def _filled(values: Mapping[Any, Any], shape: Sequence[int], default: int, what: str) -> Array:
    """Return a checked table from a mapping by cell."""
    table = np.full(shape, default, object)
    seen = set()
    for key, value in values.items():
        cell = read_cell(key, shape, what)
        if cell in seen or not isinstance(value, Real | Decimal):
            raise InputError(f"cell {cell} in {what} must be given once, as a number: {value!r}")
        seen.add(cell)
        table[cell] = value
    return read_cells(table, what)
