"""Saving a signature as JSON, and loading it back unchanged. docs/signatures.md has the format."""

import gzip
import json
import math
import os
import re
from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from bddsig._formats.signature_csv import is_signature_csv, tables_from_csv
from bddsig._formats.source import MAX_BYTES, Source, read_source
from bddsig._signature.causes import Causes
from bddsig._signature.cells import read_labels
from bddsig._signature.compute import check_table
from bddsig._signature.display import number_text, read_rational
from bddsig._signature.signature import Signature, tables_of
from bddsig._signature.table import Table
from bddsig._signature.tables import Tables
from bddsig._support.arrays import Array, Floats
from bddsig._support.errors import FileError, InputError, LimitError, listing
from bddsig._support.memory import format_bytes, resolve_limit
from bddsig._support.output import replacing
from bddsig._system.system import System
from bddsig._values.probability import read_chances
from bddsig._values.shares import Share

__all__ = ["is_signature", "load_signature", "save_signature", "signature_from_source"]

_FORMAT = "bddsig-signature"
_VERSION = 2
_SHORTEST_RUN = 8
_TOLERANCE = 1e-9
_COMMON_KEYS = {"format", "version", "method", "types", "sizes", "probabilities", "lower", "upper"}
_ESTIMATE_KEYS = {"samples", "confidence", "lower_estimate", "upper_estimate"}


def save_signature(signature: Signature | System, path: str | os.PathLike[str]) -> None:
    """Write a signature to a JSON file, gzipped if the name ends in ".gz".

    The file holds everything, so `load_signature` returns an equal signature. It replaces an
    older file only once it is whole.

    Raises
    ------
    InputError
        If a type label is not a str, bytes, number, bool, None, or a tuple or frozenset of these.
    FileError
        If the file cannot be written.

    Examples
    --------
    >>> import bddsig
    >>> signature = bddsig.parallel(["a", "b"]).signature()
    >>> bddsig.save_signature(signature, "pair.json.gz")
    >>> bddsig.load_signature("pair.json.gz") == signature
    True
    """
    if isinstance(signature, System):
        signature = signature.signature()
    if not isinstance(signature, Signature) or not isinstance(path, str | os.PathLike):
        raise InputError(
            "save_signature takes a Signature and a path, not "
            f"{type(signature).__name__} and {type(path).__name__}"
        )
    tables = tables_of(signature)
    own = tables.probabilities
    document = {
        "format": _FORMAT,
        "version": 1,
        "method": signature.method,
        "types": [_encode(label) for label in signature.types],
        "sizes": signature.sizes,
        "probabilities": [_encode(own[label]) for label in signature.types] if own else None,
    }
    if signature.method == "estimate" and signature.confidence is None:
        raise InputError("an estimate from a CSV has no confidence, so it cannot be saved")
    if tables.causes != Causes.by_name(signature.types):  # or else older releases can read it too
        document |= {"version": 2, "causes": _encode_causes(tables.causes, signature.types)}
    pairs = {"": tables.ends}
    if signature.method == "estimate":
        document |= {"samples": signature.samples, "confidence": signature.confidence}
        pairs["_estimate"] = tables.best_ends
    for suffix, (lower, upper) in pairs.items():
        document["lower" + suffix] = _encode_table(lower)
        document["upper" + suffix] = None if upper.same_as(lower) else _encode_table(upper)
    lines = ",\n".join(f' "{key}": {json.dumps(value)}' for key, value in document.items())
    data = f"{{\n{lines}\n}}\n".encode()
    if len(data) > MAX_BYTES:
        raise LimitError(
            f"the file would hold {format_bytes(len(data))}, and load_signature reads at most "
            f"{format_bytes(MAX_BYTES)}: use fewer types, or export the table with to_csv"
        )
    with replacing(path) as scratch:
        scratch.write_bytes(gzip.compress(data, mtime=0) if str(path).endswith(".gz") else data)


def load_signature(path: str | os.PathLike[str]) -> Signature:
    """Read a file written by `save_signature`, or by `Signature.to_csv`.

    Returns
    -------
    Signature
        With all that the file holds, such as bounds and exact counts.

    Raises
    ------
    FileError
        If the file is missing, damaged, no saved signature, or from a newer version of the format.

    Examples
    --------
    >>> import bddsig
    >>> bddsig.save_signature(bddsig.parallel(["a", "b"]), "pair.json")
    >>> bddsig.load_signature("pair.json").values.tolist()
    [0.0, 1.0, 1.0]
    """
    return signature_from_source(read_source(path))


def is_signature(source: Source) -> bool:
    """Return whether an input claims to be a saved signature."""
    try:
        return _is_json(source.preview) or is_signature_csv(source)
    except FileError:
        return False


def _is_json(text: str) -> bool:
    return bool(re.match(r"\s*\{", text) and re.search(rf'"format"\s*:\s*"{_FORMAT}"', text))


def signature_from_source(source: Source) -> Signature:
    """Return the signature that an input holds."""
    if not is_signature(source):
        raise source.error(
            f'not a saved signature, which is JSON with "format": "{_FORMAT}", or the CSV of to_csv'
        )
    if not _is_json(source.preview):
        return Signature(tables_from_csv(source))
    try:
        document = json.loads(source.text)
        version = document.get("version")
        if type(version) is not int or version < 1 or document.get("format") != _FORMAT:
            raise InputError(f'expected "format": "{_FORMAT}", and its version as a whole number')
        if version <= _VERSION:
            return _decode_signature(document)
    except json.JSONDecodeError as error:
        raise source.error(f"the file is damaged or cut short: {error.msg}", error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise source.error(f"the file is damaged: {error}") from None
    except LimitError as error:
        raise source.limit(str(error)) from None
    raise source.error(
        f"it has version {version} of the format, and this bddsig reads up to version {_VERSION}: "
        "upgrade bddsig"
    )


def _decode_signature(document: dict[str, Any]) -> Signature:
    method = document.get("method")
    if method not in ("exact", "bounds", "estimate"):
        raise InputError("method must be exact, bounds or estimate")
    keys = _COMMON_KEYS | (_ESTIMATE_KEYS if method == "estimate" else set())
    keys |= {"causes"} if document["version"] > 1 else set()
    if odd := sorted(keys ^ document.keys()):
        raise InputError(f"the key {odd[0]!r} is {'missing' if odd[0] in keys else 'unknown'}")
    sizes = document["sizes"]
    if not isinstance(sizes, list) or not all(type(n) is int and n >= 0 for n in sizes):
        raise InputError("sizes must be a list of whole numbers")
    check_table(sizes, resolve_limit(None))
    types = read_labels(_decode_all(document["types"]), len(sizes))
    own, causes = {}, _decode_causes(document, types)
    if document["probabilities"] is not None:
        values = _decode_all(document["probabilities"])
        if len(values) != len(types):
            raise InputError(f"probabilities must have one entry for each of {listing(types)}")
        read_chances(values, types, "type", intervals=True)
        own = dict(zip(types, values, strict=True))

    def ends(suffix: str) -> tuple[Table, Table]:
        lower = upper = _decode_table(document, "lower" + suffix)
        if document["upper" + suffix] is not None:
            upper = _decode_table(document, "upper" + suffix)
        if np.any(lower.works > upper.works + _TOLERANCE):
            raise InputError(f"lower{suffix} is above upper{suffix}")
        return lower, upper

    if method != "estimate":
        return Signature(Tables(types, *ends(""), method, own, causes=causes))
    samples, confidence = document["samples"], document["confidence"]
    if not (
        type(samples) is int and samples > 0 and type(confidence) is float and 0 < confidence < 1
    ):
        raise InputError("samples must be a positive whole number, and confidence between 0 and 1")
    limits, best = ends(""), ends("_estimate")
    return Signature(Tables(types, *limits, method, own, best, samples, confidence, causes))


def _encode_table(table: Table) -> dict[str, list[Any]]:
    parts = {"works": _runs(table.works.ravel()), "fails": _runs(table.fails.ravel())}
    if table.counts is not None:
        parts["counts"] = [number_text(count) for count in table.counts.flat]
    return parts


def _decode_table(document: dict[str, Any], key: str) -> Table:
    parts, shape = document[key], [size + 1 for size in document["sizes"]]
    if not isinstance(parts, dict) or parts.keys() - {"counts"} != {"works", "fails"}:
        raise InputError(f"{key} must hold works and fails, and may hold counts")
    cells = math.prod(shape)
    works, fails = (
        _expand(parts[n], cells, f"{key}.{n}").reshape(shape) for n in ("works", "fails")
    )
    if np.any(abs(works + fails - 1) > _TOLERANCE):
        raise InputError(f"{key}.works and {key}.fails do not sum to 1")
    if "counts" not in parts:
        return Table(works, fails)
    if not isinstance(parts["counts"], list) or len(parts["counts"]) != cells:
        raise InputError(f"{key}.counts must have {cells:,} cells")
    counts: Array = np.array([read_rational(text) for text in parts["counts"]], object).reshape(
        shape
    )
    try:
        exact = Table.from_counts(counts)
        agrees = np.allclose([exact.works, exact.fails], [works, fails], _TOLERANCE, 1e-300)
    except OverflowError:
        agrees = False
    if not agrees:
        raise InputError(f"{key}.counts do not agree with {key}.works")
    return Table(works, fails, counts)


def _runs(values: Floats) -> list[Any]:
    """List the values, with [value, length] for a long run: most of a large table is 0 or 1."""
    starts = np.flatnonzero(np.diff(values, prepend=-1))
    lengths = np.diff(starts, append=len(values))
    items: list[Any] = []
    for value, length in zip(values[starts].tolist(), lengths.tolist(), strict=True):
        items += [[value, length]] if length >= _SHORTEST_RUN else [value] * length
    return items


def _expand(items: Any, cells: int, name: str) -> Floats:
    values = list(items) if isinstance(items, list) else []
    lengths = [1] * len(values)
    for i, item in enumerate(values):
        if type(item) is list and len(item) == 2 and type(item[1]) is int and item[1] > 0:
            values[i], lengths[i] = item
    if wrong := [x for x in values if type(x) not in (float, int) or not 0 <= x <= 1]:
        raise InputError(f"{name} must hold probabilities, not {str(wrong[0])[:40]}")
    if sum(lengths) != cells:
        raise InputError(f"{name} must have {cells:,} cells")
    return np.repeat(np.array(values, float), lengths)


def _encode_causes(causes: Causes, types: Sequence[Hashable]) -> dict[str, Any]:
    shares = [(label, *causes.shares[label]) for label in types if label in causes.shares]
    return {
        "types": [_encode(label) for label in types if label in causes.types],
        "shares": [[*map(_encode, (label, str(name), *rest))] for label, name, *rest in shares],
    }


def _decode_causes(document: dict[str, Any], types: Sequence[Hashable]) -> Causes:
    if document["version"] == 1:  # it did not list them
        return Causes.by_name(types)
    match document["causes"]:
        case {"types": labels, "shares": list(rows), **others} if not others:
            causes, shares = frozenset(_decode_all(labels)), {}
            own = set(types) - causes
            for row in rows:
                match _decode_all(row):
                    case [label, str(name), tuple(members), Fraction() as part] if (
                        members and own >= set(members) and 0 <= part <= 1
                    ):
                        shares[label] = Share(name, members, part)
            is_whole = len(shares) == len(rows) and (not shares or causes <= shares.keys())
            if is_whole and causes.union(shares) <= set(types):
                return Causes(causes, shares)
    raise InputError("causes must hold some of the types, and the shares of those")


def _encode(value: Any) -> Any:
    """Write a label or a probability. What JSON would change or cannot hold is {class: content}."""
    value = value.item() if isinstance(value, np.generic) else value
    kind = type(value)
    if value is None or kind in (str, bool) or (kind is int and abs(value) < 2**53):
        return value
    if kind is tuple:
        return {"tuple": [_encode(item) for item in value]}
    if kind is frozenset:
        return {"frozenset": sorted(map(_encode, value), key=json.dumps)}
    if kind in (int, Fraction):
        return {kind.__name__.lower(): number_text(value)}
    if kind in (float, Decimal, bytes) and value == value:
        return {kind.__name__.lower(): value.hex() if kind is bytes else str(value)}
    raise InputError(
        f"{value!r} cannot be saved: a type label must be a str, bytes, number, bool or None, or a "
        "tuple or frozenset of these. Rename the type with merge_types(old, into=new)"
    )


def _decode_all(items: Any) -> list[Any]:
    if not isinstance(items, list):
        raise InputError(f"expected a list, not {str(items)[:40]}")
    return [_decode(item) for item in items]


def _decode(item: Any) -> Any:
    if item is None or isinstance(item, str | int):
        return item
    try:
        ((kind, content),) = item.items()
        value = _DECODERS[kind](content)
        if value == value:
            return value
    except (AttributeError, ArithmeticError, KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{str(item)[:40]} is not a type label or a probability")


_DECODERS: dict[str, Callable[[Any], Any]] = {
    "tuple": lambda items: tuple(_decode_all(items)),
    "frozenset": lambda items: frozenset(_decode_all(items)),
    "int": read_rational,
    "fraction": lambda text: Fraction(read_rational(text)),
    "float": float,
    "decimal": Decimal,
    "bytes": bytes.fromhex,
}
