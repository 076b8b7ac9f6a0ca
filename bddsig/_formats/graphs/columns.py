"""What the names of a table's columns mean."""

import re
from collections.abc import Callable, Container

from bddsig._formats.tables import DataTable, Row
from bddsig._formats.values import Attributes, identifier, name_key

__all__ = ["attribute_reader", "find_ends", "names_ends"]

_NOUNS = re.compile("node|vertex|bus|site|station|junction|router|city|endpoint|name|number|id")
_PAIRS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("source", "dest"),
    ("source", "sink"),
    ("origin", "destination"),
    ("tail", "head"),
    ("start", "end"),
    ("von", "nach"),
)
# These may as well be the names of two nodes.
_SHORT_PAIRS = ("uv", "ij", "ft", "01", "12", "ab", "az")
_OWN_NAMES = ("id", "label")


def find_ends(names: list[str], *, surely: bool = False) -> tuple[int, int] | None:
    """Return the two columns whose names say that they hold the ends of a link."""
    keys = [name_key(name) for name in names]
    stems = ["" if key.isdigit() else _NOUNS.sub("", key) for key in keys]
    found = []
    for tail, head in (*_PAIRS, *(() if surely else map(tuple, _SHORT_PAIRS))):
        for spelling in (keys, stems) if len(tail) > 1 else (stems,):
            if tail in spelling and head in spelling:
                found.append((spelling.index(tail), spelling.index(head)))
    # A bare "start" may be a date, and a bare letter anything.
    return min(found, key=lambda e: keys[e[0]] == "start" or len(keys[e[0]]) == 1, default=None)


def names_ends(cells: list[str]) -> bool:
    """Return whether a row plainly names the columns of a link's two ends."""
    return find_ends(cells, surely=True) is not None


def attribute_reader(
    table: DataTable, *, skip: Container[int], names: list[str] | None = None
) -> Callable[[Row], Attributes]:
    """Return a function that gives the attributes of a row. An empty cell gives none."""
    columns: dict[str, int] = {}
    for i, name in enumerate(names or table.header.cells):
        name = name.lower() if name.lower() in _OWN_NAMES else " ".join(name.split())
        if name and i not in skip and columns.setdefault(name, i) != i:
            raise table.source.error(f"two columns are named {name!r}", table.header.line)
    texts = [(n, i) for n, i in columns.items() if n.lower() in ("id", "label", "name")]
    values = [(n, i) for n, i in columns.items() if (n, i) not in texts]
    known: dict[str, int | float | str] = {}

    def attributes(row: Row) -> Attributes:
        line, cells = row
        data: Attributes = {}
        for name, i in texts:
            if cells[i]:
                data[name] = identifier(cells[i])
        for name, i in values:
            if cell := cells[i]:
                data[name] = (
                    known[cell]
                    if cell in known
                    else known.setdefault(cell, table.value(cell, line))
                )
        return data

    return attributes
