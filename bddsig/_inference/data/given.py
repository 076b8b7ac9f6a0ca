"""Test data as users give them to the library, matched to the types."""

import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from bddsig._inference.data.cells import frame_cells, is_frame
from bddsig._inference.data.failure_times import FailureTimes
from bddsig._inference.data.table import TimeTable, read_time, read_time_table
from bddsig._inference.distributions.bands import Band, is_law
from bddsig._inference.inputs import read_number, read_numbers
from bddsig._support.errors import InputError, listing, suggestion, warn
from bddsig._values.probability import by_type

__all__ = ["read_data", "read_sample"]


def read_data(data: Any, types: Sequence[Hashable], ages: Any = None) -> list[FailureTimes | Band]:
    """Return each type's data or distribution. With `ages`, they are for units of that age."""
    if is_frame(data):
        data = read_time_table(frame_cells(data), types=types)
    if isinstance(data, TimeTable):
        data = _by_label(data, types)
    if not isinstance(data, Mapping) and len(types) > 1:
        raise InputError(f"data must map each of the types {listing(types)} to its failure times")
    values = by_type(data, types, "test data")
    if not isinstance(ages, Mapping):
        ages = dict.fromkeys(types, 0 if ages is None else ages)
    for key in ages.keys() - set(types):
        raise InputError(
            f"with test data, ages go by type, and {key!r} is none{suggestion(key, types)}"
        )
    return [
        _evidence(value, label, read_number(ages.get(label, 0), f"the age of type {label!r}"))
        for value, label in zip(values, types, strict=True)
    ]


def _evidence(given: Any, label: Hashable, age: float) -> FailureTimes | Band:
    if isinstance(given, Band):
        return given
    if not is_frame(given) and is_law(given):
        if (band := Band(given, f"type {label!r}", age)).fits:
            warn(
                f"the distribution of type {label!r} counts as known, without the error of its fit"
            )
        return band
    sample = read_sample(given, label).after(age)
    if len(sample.entries):
        raise InputError(
            f"the data of type {label!r} have late entry (left truncation), which NPI and Bayes "
            "cannot use: fit a family (--fit), keep only the units that were watched from new, or "
            f"give NPI an age of {sample.entries[-1] + age:.15g} or more"
        )
    return sample


def read_sample(given: Any, label: Hashable) -> FailureTimes:
    """Return one type's data."""
    what = f"the test times of type {label!r}"
    if isinstance(given, FailureTimes):
        return given
    if hasattr(given, "num_censored"):
        return _from_scipy(given, what)
    if is_frame(given) or isinstance(given, Mapping):
        table = given if isinstance(given, TimeTable) else read_time_table(frame_cells(given))
        if len(table) > 1:
            raise InputError(f"{what} are a table with several types, {listing(table)}")
        return next(iter(table.values()), FailureTimes([]))
    is_numeric = getattr(getattr(given, "dtype", None), "kind", "O") in "iuf"
    items = list(given) if np.iterable(given) and not (is_numeric or isinstance(given, str)) else []
    if any(isinstance(item, str) for item in items):
        cells = frame_cells({"time": items}, lambda message, _: InputError(f"in {what}, {message}"))
        found = [read_time(cells, str(item).strip(), i) for i, item in enumerate(items, 1)]
        return FailureTimes([time for time, _ in found], censored=[mark for _, mark in found])
    has_pairs = any(isinstance(item, list | tuple | dict) and len(item) > 1 for item in items)
    if not has_pairs and not np.ma.is_masked(given):
        times = read_numbers(given, what)
        if times.ndim == 1 and np.isfinite(times).all():
            return FailureTimes(given)
        if times.ndim != 1 and times.shape[1:2] < (2,):
            raise InputError(f"{what} must be a list of failure times, not {given!r:.60}")
    raise InputError(
        f"{what} look censored, but do not say plainly which units still ran, and until when: "
        "write such a time as '12+', or give FailureTimes(times, censored=...)"
    )


def _from_scipy(data: Any, what: str) -> FailureTimes:
    failed, running = vars(data)["_uncensored"], vars(data)["_right"]  # it has no public way in
    if len(running) != data.num_censored():
        raise InputError(f"{what} are left- or interval-censored: only right-censoring is handled")
    times = read_numbers(np.append(failed, running), what)
    return FailureTimes(times, censored=np.arange(len(times)) >= len(failed))


def _by_label(table: TimeTable, types: Sequence[Hashable]) -> dict[Hashable, FailureTimes]:
    """Key a table's data by the types that their names spell, in any letter case."""
    if "" in table and len(types) > 1:
        raise InputError(f"the test times need a column 'type', for the types {listing(types)}")
    if "" in table or not table:
        return dict.fromkeys(types, table.get("", FailureTimes([])))
    pooled: dict[Hashable, FailureTimes] = {}
    for name, sample in table.items():
        spellings = {_folded(name), name.removesuffix(".0")}
        alike = [label for label in types if str(label) == name]
        alike = alike or [label for label in types if _folded(str(label)) in spellings]
        label = alike[0] if len(alike) == 1 else name
        pooled[label] = pooled[label] + sample if label in pooled else sample
    return pooled


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
