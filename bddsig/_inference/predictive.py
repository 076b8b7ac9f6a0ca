"""What NPI and Bayes share: beta-binomial working counts, and tables made monotone."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from bddsig._signature.signature import Signature, tables_of
from bddsig._signature.table import Table, binomial_distribution, expect
from bddsig._support.arrays import Floats
from bddsig._support.errors import EnclosureWarning, InputError, warn
from bddsig._support.progress import report

__all__ = [
    "Counts",
    "beta_binomial",
    "beta_counts",
    "binomial_counts",
    "lifetime_ends",
    "monotone_ends",
    "predict",
]

Counts: TypeAlias = Callable[[slice], Floats]
"""Gives the distribution of a type's working count in some of the cases."""

_TERMS_AT_ONCE = 200_000


def monotone_ends(signature: Signature) -> tuple[Table, Table]:
    """Return monotone tables below and above the signature, with a warning if they are wider."""
    lower, upper = tables_of(signature).ends
    if lower.is_monotone and upper.is_monotone:
        return lower, upper
    warn(
        "the signature is not monotone, so these bounds are an enclosure, and may not be sharp",
        EnclosureWarning,
    )
    return lower.envelope(above=False), upper.envelope(above=True)


def lifetime_ends(signature: Signature) -> tuple[Table, Table]:
    """As `monotone_ends`, for questions that assume that a failed system stays failed."""
    tables = tables_of(signature).ends
    if signature.method == "exact" and not all(table.is_monotone for table in tables):
        raise InputError(
            "the signature is not monotone, so the system can work again after failing and has "
            "no single failure time: ask for its survival curve, the chance of working at each time"
        )
    return monotone_ends(signature)


def beta_binomial(size: int, alpha: Floats, beta: Floats) -> Floats:
    """Return the distribution of the working count for each case. One shape may be zero."""
    count = np.arange(size)
    is_certain = beta == 0
    beta = np.where(is_certain, 1, beta)
    logs = np.zeros((len(alpha), size + 1))
    with np.errstate(divide="ignore"):
        steps = np.log(alpha[:, None] + count) - np.log(beta[:, None] + count[::-1])
    np.cumsum(steps + np.log((size - count) / (count + 1)), axis=1, out=logs[:, 1:])
    terms: Floats = np.exp(logs - logs.max(axis=1, keepdims=True))
    terms[is_certain] = np.arange(size + 1) == size
    terms /= terms.sum(axis=1, keepdims=True)
    return terms


def beta_counts(size: int, alpha: Floats, beta: Floats) -> Counts:
    """Return beta-binomial counts with these shapes in each case."""
    return lambda part: beta_binomial(size, alpha[part], beta[part])


def binomial_counts(size: int, works: Floats, fails: Floats) -> Counts:
    """Return the counts of independent components with these chances in each case."""
    return lambda part: binomial_distribution(size, works[part], fails[part])


def predict(cells: Floats, counts: Sequence[Counts], cases: int) -> Floats:
    """Return a table's mean in each case, given each type's counts."""
    results = np.empty(cases)
    stride = 1 + _TERMS_AT_ONCE // (1 + sum(cells.shape))
    for start in range(0, cases, stride):
        report("Predicting", start, cases)
        part = slice(start, start + stride)
        results[part] = expect(cells, [rows(part) for rows in counts], len(results[part]))
    return results
