"""The tables of pandapower and PyPSA: a row for each element, with a name and typed values."""

import math
import re
from typing import NamedTuple

from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.source import Source
from bddsig._formats.tables.columns import attribute_reader
from bddsig._formats.tables.rows import DataTable
from bddsig._support.errors import FileError, suggestion
from bddsig._support.spelling import Attributes, identifier, name_key, read_flag
from bddsig._support.text import as_number

__all__ = ["Record", "has_columns", "records_of"]

_NAMES_A_BUS = re.compile(r"(?:\w+_)?bus\d*(?:_dc\w*)?|element")
# The columns that are used, which may have been retyped in another case or with spaces.
_COLUMNS = """
    name bus bus0 bus1 bus2 bus3 bus4 from_bus to_bus hv_bus mv_bus lv_bus element et closed
    in_service active parallel num_parallel length length_km x y geo scaling slack control sign
    p_mw max_p_mw min_p_mw p_set p_nom p_nom_opt p_nom_max p_nom_extendable p_min_pu p_max_pu
    s_nom s_nom_opt s_nom_extendable build_year lifetime
"""
_SPELLINGS = {name_key(name): name for name in _COLUMNS.split()}


class Record(NamedTuple):
    """A row, with the table and the line in which it stands."""

    name: str
    data: Attributes
    source: Source
    line: int

    def error(self, message: str) -> FileError:
        """Return an error that points at the row."""
        return self.source.error(f"element {self.name!r}: {message}", self.line)

    def number(self, column: str, default: float = 0.0) -> float:
        """Return a value that must be a number, if it is there."""
        value = as_number(self.data.get(column, default))
        if isinstance(value, str) and value.lower().lstrip("+-") in ("inf", "nan"):
            return default if math.isnan(float(value)) else float(value)
        if not isinstance(value, int | float):
            raise self.error(f"{column} must be a number, not {value!r}")
        return value

    def flag(self, column: str, default: bool = True) -> bool:
        """Return a value that must be true or false, if it is there."""
        if (flag := read_flag(self.data.get(column, default))) is None:
            raise self.error(f"{column} must be true or false, not {self.data[column]!r}")
        return flag

    def bus(self, draft: Draft, column: str = "bus", prefix: str = "") -> str:
        """Take out the bus that a column names."""
        name = prefix + identifier(str(self.data.pop(column, "")))
        if name not in draft.nodes:
            raise self.error(
                f"{column} is {name!r}, which is no bus{suggestion(name, draft.nodes)}"
            )
        return name


def has_columns(cells: list[str], *names: str) -> bool:
    """Return whether a row has these names, in any letter case and spacing."""
    return {*map(name_key, names)} <= {*map(name_key, cells)}


def records_of(table: DataTable, index: int) -> list[Record]:
    """Return the rows of a table, each named by its cell in the column `index`."""
    # A name with a unit of its own, such as "Length (mi)", stays as it is.
    names = [
        n if n.endswith((")", "]")) else _SPELLINGS.get(name_key(n), n) for n in table.header.cells
    ]
    attributes = attribute_reader(table, skip=(index,), names=names, is_text=_NAMES_A_BUS.fullmatch)
    rows = (row for row in table.rows if row.cells != table.header.cells)
    return [Record(identifier(r.cells[index]), attributes(r), table.source, r.line) for r in rows]
