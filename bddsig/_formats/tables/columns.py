"""What the names of a table's columns mean."""

import re
from collections.abc import Callable, Container
from typing import NamedTuple

from bddsig._formats.tables.rows import DataTable, Row
from bddsig._support.spelling import ERROR_CODE, Attributes, identifier, name_key, name_words
from bddsig._values.unit_names import unit_in_name

__all__ = [
    "BARE",
    "DEVICES",
    "NODE_NOUN",
    "WEAK",
    "Ends",
    "attribute_reader",
    "end_pairs",
    "find_ends",
    "heads_links",
    "names_ends",
]

DEVICES = {"", "breaker", "fuse", "switch"}
"""What from_device and to_device hold if they are a link's protection, and not its ends."""
NODE_NOUN = re.compile("node|vertex|bus|junction|manhole")
_NOUNS = re.compile(
    f"{NODE_NOUN.pattern}|site|substation|station|router|city|endpoint|device|host|switch|terminal"
    "|point|location|name|number|index|code|id"
)
_PAIRS = """
    source/target from/to src/dst src/dest src/tgt source/destination source/dest source/sink
    origin/destination tail/head start/end begin/end upstream/downstream sending/receiving
    von/nach aend/zend aend/bend aside/zside enda/endb enda/endz sidea/sideb sidea/sidez
"""
# These may as well be the names of two nodes.
_SHORT_PAIRS = "u/v i/j f/t 0/1 1/2 a/b a/z"
# And these say nothing without a noun, as in hv_bus.
_NOUN_PAIRS = """
    hv/lv primary/secondary us/ds up/down in/out inlet/outlet init/term local/remote parent/child
    end1/end2
"""
_OF_AN_END = re.compile(
    r".?.?|.*(\d|port|inter|iface|lat|lon|lng|date|time|year|day|km|kv|volt|elev|level|invert|depth"
    r"|chain|mile|meas|country|region|zone|area|type|kind|address|degree|flow|power|mw|mva).*"
)
_OWN_NAMES = ("id", "label")

BARE, NAMED, OTHER, WEAK = range(4)
"""How a pair is spelt: from/to, from_bus/to_bus, from_rack/to_rack, or so as to leave doubt."""


class Ends(NamedTuple):
    """Two columns that may hold the ends of a link. If `is_sure`, they are no names of nodes."""

    spelling: int
    tail: int
    head: int
    is_sure: bool


def end_pairs(names: list[str]) -> list[Ends]:
    """Return the pairs of columns whose names say that they hold ends, the likeliest first."""
    # For each word such as "from", its columns by the rest of their names.
    nouned: dict[str, dict[str, int]] = {}
    others: dict[str, dict[str, int]] = {}
    for column, name in enumerate(names):
        if not (key := name_key(name)).isdigit():
            nouns = "".join(_NOUNS.findall(key))
            nouned.setdefault(_NOUNS.sub("", key), {}).setdefault(nouns, column)
            words = name_words(name)
            for word, rest in ((words[0], words[1:]), (words[-1], words[:-1])) if words else ():
                if not _OF_AN_END.fullmatch("".join(rest)):
                    others.setdefault(word, {}).setdefault("".join(rest), column)
    found: dict[tuple[int, int], Ends] = {}
    for group in (_PAIRS, _SHORT_PAIRS, _NOUN_PAIRS):
        for tail, _, head in (pair.partition("/") for pair in group.split()):
            tails, heads = nouned.get(tail, {}), nouned.get(head, {})
            alike = [(rest, rest) for rest in tails if rest in heads]
            for first, second in alike or list(zip(tails, heads, strict=False))[:1]:
                if first or group is not _NOUN_PAIRS:
                    ends = tails[first], heads[second]
                    # A bare "start" may be a date, a bare letter anything, and "from (km)" a place.
                    is_weak = not first and (tail in ("start", "begin") or len(tail) == 1)
                    is_weak |= unit_in_name(names[ends[0]]) is not None
                    spelling = WEAK if is_weak else NAMED if first or second else BARE
                    found.setdefault(ends, Ends(spelling, *ends, group is _PAIRS))
            for tie, column in others.get(tail, {}).items() if group is _PAIRS else ():
                if (partner := others.get(head, {}).get(tie)) is not None:
                    found.setdefault((column, partner), Ends(OTHER, column, partner, False))
    return sorted(found.values(), key=lambda ends: ends.spelling)


def find_ends(names: list[str]) -> tuple[int, int] | None:
    """Return the two columns that most likely hold the ends of a link."""
    return next(((ends.tail, ends.head) for ends in end_pairs(names)), None)


def names_ends(cells: list[str]) -> bool:
    """Return whether a row plainly names the columns of a link's two ends."""
    return any(ends.is_sure for ends in end_pairs(cells))


def heads_links(cells: list[str], columns: tuple[str, str] | None = None) -> bool:
    """Return whether a row has these columns, or else may well be the header of links."""
    if columns:
        return {*map(name_key, columns)} <= {*map(name_key, cells)}
    return any(
        ends.spelling < WEAK or name_key(cells[ends.tail]) == "u" for ends in end_pairs(cells)
    )


def attribute_reader(
    table: DataTable,
    *,
    skip: Container[int],
    names: list[str] | None = None,
    is_text: Callable[[str], object] = lambda name: False,
) -> Callable[[Row], Attributes]:
    """Return a function that gives the attributes of a row. An empty cell gives none."""
    columns = _columns(table, names or table.header.cells, skip)
    texts = [(n, i) for n, i in columns.items() if n.lower() in (*_OWN_NAMES, "name") or is_text(n)]
    values = [(n, i) for n, i in columns.items() if (n, i) not in texts]
    # In a workbook, a cell of text and a cell with a number may be spelt alike.
    known: dict[type, dict[str, int | float | str]] = {}

    def attributes(row: Row) -> Attributes:
        line, cells = row
        data: Attributes = {}
        for name, i in texts:
            if cells[i]:
                data[name] = identifier(cells[i])
        for name, i in values:
            if cell := cells[i]:
                try:
                    data[name] = known[type(cell)][cell]
                except KeyError:
                    if ERROR_CODE.fullmatch(cell):
                        table.source.warn(f"{name!r} holds the spreadsheet's error {cell}", line)
                    data[name] = table.value(cell, line)
                    known.setdefault(type(cell), {})[cell] = data[name]
        return data

    return attributes


def _columns(table: DataTable, names: list[str], skip: Container[int]) -> dict[str, int]:
    """Return the column of each attribute. A repeated name with other values is numbered."""
    columns: dict[str, int] = {}
    for i, name in enumerate(names):
        name = name.lower() if name.lower() in _OWN_NAMES else " ".join(name.split())
        if not name or i in skip or (first := columns.setdefault(name, i)) == i:
            continue
        if any(cells[i] not in ("", cells[first]) for _, cells in table.rows):
            other = next(f"{name} {k}" for k in range(2, i + 3) if f"{name} {k}" not in columns)
            columns[other] = i
            table.source.warn(
                f"two columns are named {name!r}, so the later one is read as {other!r}",
                table.header.line,
            )
    return columns
