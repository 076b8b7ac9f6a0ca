"""Find an attribute by the name that a user gives it."""

from collections.abc import Iterable, Mapping
from typing import Any

from bddsig._support.errors import InputError, suggestion
from bddsig._values.unit_names import meant_by

__all__ = ["find_attribute"]


def find_attribute(name: str, records: Iterable[Mapping[Any, Any]]) -> str:
    """Return the attribute with this name, or the only one that differs by case or by a unit."""
    known = dict.fromkeys(key for record in records for key in record)
    if (found := meant_by(name, known)) is None:
        raise InputError(f"no node or link has the attribute {name!r}{suggestion(name, known)}")
    return found
