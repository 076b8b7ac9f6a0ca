"""Signatures from signatures: composing, splitting and merging types, and comparing designs."""

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from bddsig._signature.causes import Causes
from bddsig._signature.cells import read_labels
from bddsig._signature.combine import (
    arrange,
    is_at_least,
    join,
    merge_first_two,
    other_case,
    rearranged,
)
from bddsig._signature.compute import check_table
from bddsig._signature.table import Table, sorted_labels, state_counts
from bddsig._signature.tables import Method, Tables
from bddsig._support.errors import InputError, listing, suggestion
from bddsig._support.memory import resolve_limit

__all__ = ["compose", "dominates", "from_pivot", "merge_types", "split_type"]


def compose(signatures: Sequence[Tables], *, parallel: bool) -> Tables:
    """Return the signature of subsystems with no component in common, which may share types."""
    types = sorted_labels(label for part in signatures for label in part.types)
    sizes = [sum(_sizes(part).get(label, 0) for part in signatures) for label in types]
    check_table(sizes, resolve_limit(None))

    def rule(*tables: Table) -> Table:
        aligned = (
            arrange(t, part.types, types) for t, part in zip(tables, signatures, strict=True)
        )
        return functools.reduce(functools.partial(join, parallel=parallel), aligned)

    return _derive(signatures, types, rule, _own_probabilities(signatures, {}))


def merge_types(signature: Tables, labels: Sequence[Hashable], into: Hashable) -> Tables:
    """Return the signature in which `labels` (by default, all the types) are the type `into`."""
    (into,) = read_labels([into], 1)
    for label in labels:
        _check_type(signature, label)
    merged = [t for t in signature.types if not labels or t in labels or t == into]
    if not merged:
        return signature
    others = [label for label in signature.types if label not in merged]
    types = sorted_labels([into, *others])

    def rule(table: Table) -> Table:
        table = arrange(table, signature.types, merged + others)
        for _ in merged[1:]:
            table = merge_first_two(table)
        return arrange(table, [into, *others], types)

    own = _own_probabilities([signature], dict.fromkeys(merged, into))
    return _derive([signature], types, rule, own)


def from_pivot(working: Tables, failed: Tables, label: Hashable) -> Tables:
    """Return the signature with one more component, of the new type `label`."""
    label = _new_label(working, label)
    if _sizes(working) != _sizes(failed):
        raise InputError(
            f"working and failed must have the same components, not {_sizes(working)} and "
            f"{_sizes(failed)}"
        )
    types = sorted_labels([label, *working.types])

    def rule(low: Table, high: Table) -> Table:
        both = _stack(arrange(low, failed.types, working.types), high)
        return arrange(both, [label, *working.types], types)

    return _derive([failed, working], types, rule, {})


def split_type(
    whole: Tables,
    label: Hashable,
    into: Hashable,
    working: Tables | None,
    failed: Tables | None,
) -> Tables:
    """Return the signature in which one component of type `label` has the new type `into`."""
    _check_type(whole, label)
    into = _new_label(whole, into)
    known = failed if working is None else working
    if known is None or (working is not None and failed is not None):
        raise InputError(
            "a signature does not say where a component is: give either working or failed, the "
            "signature with that component working or failed. With both, use Signature.from_pivot"
        )
    if whole.method != "exact" or known.method != "exact":
        raise InputError("bounds and estimates cannot be subtracted: use Signature.from_pivot")
    expected = {t: n - (t == label) for t, n in _sizes(whole).items() if n != (t == label)}
    if {t: n for t, n in _sizes(known).items() if n} != expected:
        raise InputError(
            f"without the component, the signature must have {expected}, not {_sizes(known)}"
        )
    axes = [label, *(t for t in whole.types if t != label)]
    types = sorted_labels([into, *expected])

    def rule(total: Table, case: Table) -> Table:
        case = arrange(case, known.types, axes)
        other = other_case(arrange(total, whole.types, axes), case, known_works=failed is None)
        both = _stack(other, case) if failed is None else _stack(case, other)
        return arrange(both, [into, *axes], types)

    result = _derive([whole, known], types, rule, {})
    if np.any(result.lower.works > result.upper.works + 1e-9):
        raise InputError("the two signatures contradict each other: lower would be above upper")
    return result


def dominates(first: Tables, second: Tables, *, endwise: bool) -> bool:
    """Return whether one signature is nowhere below another, once both have the same components."""
    if endwise and not first.method == second.method == "exact":
        raise InputError("the ends of bounds or of an estimate are not the model's: omit endwise")
    types = sorted_labels([*first.types, *second.types])
    sizes = np.array([[_sizes(s).get(t, 0) for t in types] for s in (first, second)], int)
    check_table(sizes.max(axis=0).tolist(), resolve_limit(None))
    spares = [Table.from_counts(state_counts(row)) for row in (sizes.max(axis=0) - sizes).tolist()]
    pairs = [(first.lower, second.upper)]
    if endwise:
        pairs = [(first.lower, second.lower), (first.upper, second.upper)]
    return all(
        is_at_least(
            join(arrange(a, first.types, types), spares[0], parallel=False),
            join(arrange(b, second.types, types), spares[1], parallel=False),
        )
        for a, b in pairs
    )


def _derive(
    parts: Sequence[Tables],
    types: tuple[Hashable, ...],
    rule: Callable[..., Table],
    probabilities: Mapping[Hashable, Any],
) -> Tables:
    """Apply a rule to each end. For bounds and limits to hold, it must rise with every cell."""

    def ends(pairs: Sequence[tuple[Table, Table]]) -> tuple[Table, Table]:
        lowers, uppers = zip(*pairs, strict=True)
        lower = rule(*lowers)
        return lower, lower if all(a.same_as(b) for a, b in pairs) else rule(*uppers)

    lower, upper = ends([part.ends for part in parts])
    causes = _causes(parts, dict(zip(types, lower.works.shape, strict=True)))
    sampled = {id(part): part for part in parts if part.method == "estimate"}.values()
    if any(part.confidence is None for part in sampled):
        raise InputError("an estimate from a CSV has no confidence to combine: use save_signature")
    if not sampled:
        is_exact = all(part.method == "exact" for part in parts)
        method: Method = "exact" if is_exact else "bounds"
        return Tables(types, lower, upper, method, probabilities, causes=causes)
    # The limits hold if those of every part do, whether or not the samples were independent.
    confidence = round(1 - sum(1 - (part.confidence or 0) for part in sampled), 15)
    if confidence <= 0:
        raise InputError(
            f"the limits of {len(sampled)} estimates would hold together with no confidence: "
            "sample each with a higher confidence"
        )
    estimates = ends([part.best_ends for part in parts])
    samples = min(part.samples or 0 for part in sampled)
    return Tables(
        types, lower, upper, "estimate", probabilities, estimates, samples, confidence, causes
    )


def _causes(parts: Sequence[Tables], lengths: Mapping[Hashable, int]) -> Causes:
    """Return the parts' common causes, with their shares if those types are as they were."""
    types = frozenset(label for part in parts for label in part.causes.types if label in lengths)
    shares = {label: share for part in parts for label, share in part.causes.shares.items()}
    is_whole = all(
        lengths.get(label) == _sizes(part)[label] + 1
        for part in parts
        for label in part.causes.shares
    )
    return Causes(types, shares if is_whole and types <= shares.keys() else {})


def _own_probabilities(
    parts: Sequence[Tables], renamed: Mapping[Hashable, Hashable]
) -> dict[Hashable, Any]:
    """Return the parts' own probabilities, or nothing unless they give each type just one."""
    found: dict[Hashable, Any] = {}
    for part in parts:
        for label in part.types:
            value = part.probabilities.get(label)
            if value is None or found.setdefault(renamed.get(label, label), value) != value:
                return {}
    return found


def _stack(failed: Table, working: Table) -> Table:
    return rearranged(lambda *arrays: np.stack(arrays), failed, working)


def _sizes(signature: Tables) -> dict[Hashable, int]:
    return dict(zip(signature.types, signature.sizes, strict=True))


def _check_type(signature: Tables, label: Hashable) -> None:
    if label not in signature.types:
        raise InputError(f"{label!r} is not a type{suggestion(label, signature.types)}")


def _new_label(signature: Tables, label: Hashable) -> Hashable:
    (label,) = read_labels([label], 1)
    if label in signature.types:
        raise InputError(f"the new type must differ from {listing(signature.types)}")
    return label
