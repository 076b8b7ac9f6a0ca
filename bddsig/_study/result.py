"""`Result`: what a method of `Study` returns, and a command prints."""

import os
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from bddsig._formats.result_tables import write_table
from bddsig._study.display import Fact, block_text, blocks_html, plain
from bddsig._study.findings import Findings
from bddsig._study.tables import Column, Records, records
from bddsig._support.errors import InputError, require, suggestion
from bddsig._values.probability import Bounds

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Result"]


class Result:
    """The answer to one question of a `Study`.

    Get one from a method of `Study`; the constructor is private. Each key of `to_dict` is also an
    attribute, which keeps its own type, such as an array or `Bounds`. A result prints as the
    command's text, shows as tables in a notebook, and can be pickled.

    Examples
    --------
    >>> import bddsig
    >>> result = bddsig.Study(bddsig.parallel(["a", "b"])).reliability(p=0.75)
    >>> result.reliability, result.method
    (0.9375, 'exact')
    """

    def __init__(self, question: str, found: Findings) -> None:
        self._question, self._blocks, self._tables = question, found.blocks, found.tables
        fields = found.data | {"warnings": list(found.warnings)}
        self._fields = {
            key: dict(value) if isinstance(value, MappingProxyType) else value
            for key, value in fields.items()
        }
        self._objects, self._shapes = found.objects, found.shapes

    @property
    def tables(self) -> tuple[str, ...]:
        """The names of the tables that `to_pandas` gives."""
        return tuple(self._tables)

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with `--json`.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Study(bddsig.parallel(["a", "b"])).reliability(p=0.75).to_dict()["unreliability"]
        0.0625
        """
        return {key: plain(_value(self._fields, key)) for key in self._fields}

    def to_pandas(self, table: str | None = None) -> "DataFrame":
        """Return one of the `tables` as a DataFrame; by default the first.

        Bounds take two columns, such as `cut_off_lower` and `cut_off_upper`. A result without
        tables gives one row with its figures.

        Examples
        --------
        >>> import bddsig
        >>> result = bddsig.Study("models/town.toml").supply()
        >>> result.tables, len(result.to_pandas("links"))
        (('targets', 'components', 'links', 'nodes'), 18)
        """
        return require("pandas", "pandas").DataFrame(self._table(table))

    def save(
        self, path: str | os.PathLike[str], table: str | None = None, *, decimal: str = "."
    ) -> None:
        """Write the table of `to_pandas` as .csv, .xlsx or, for links and nodes, .geojson.

        With a `decimal` comma, a CSV file has semicolons between its cells.

        Examples
        --------
        >>> import bddsig
        >>> bddsig.Study("models/town.toml").supply().save("links.csv", "links")
        """
        shapes = _value(self._shapes, table) if table and table in self._shapes else ()
        write_table(path, self._table(table), shapes, decimal)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in self._fields:
            return _value(self._fields, name)
        if name in self._objects:
            return self._objects[name]
        hint = suggestion(name, [*self._fields, *self._objects])
        raise AttributeError(f"this result of {self._question} has no field {name!r}{hint}")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._fields, *self._objects})

    def __getstate__(self) -> dict[str, Any]:
        for values in (self._fields, self._tables, self._shapes):
            for key in values:
                _value(values, key)
        return vars(self)

    def __repr__(self) -> str:
        return "\n".join(map(block_text, self._blocks))

    def _repr_html_(self) -> str:
        return blocks_html([*self._blocks, *(Fact("Warning", text) for text in self.warnings)])

    def _table(self, name: str | None) -> Records:
        if name is None and not self._tables:
            fields = ((key, _value(self._fields, key)) for key in self._fields)
            own = [(key, x) for key, x in fields if isinstance(x, str | int | float | Bounds)]
            return records(Column(key, None, [x]) for key, x in own)
        if name is not None and name not in self._tables:
            raise InputError(f"this result has no table {name!r}{suggestion(name, self._tables)}")
        found: Records = _value(self._tables, name or self.tables[0])
        return found


def _value(values: dict[str, Any], key: str) -> Any:
    """Return a field or a table, which is made now if it was put off."""
    if callable(values[key]):
        values[key] = values[key]()
    return values[key]
