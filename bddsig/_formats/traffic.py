"""Traffic between pairs of nodes: a table, a matrix, or the demands of an SNDlib file."""

import re
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple, TypeAlias

from bddsig._formats.graph_reader.objects import as_source
from bddsig._formats.graphs import sndlib, sndlib_xml
from bddsig._formats.source import Source
from bddsig._formats.tables.columns import end_pairs
from bddsig._formats.tables.rows import DataTable, read_table
from bddsig._formats.tables.workbook import is_workbook
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._support.errors import InputError, listing
from bddsig._support.spelling import read_number
from bddsig._values.unit_names import stem_of

__all__ = ["Traffic", "read_traffic"]

_Entry: TypeAlias = tuple[str, str, float | None, int]
"""Two ends, the amount if it is a number, and the line."""
_NAMES = ("traffic", "demand", "volume", "flow", "value", "weight")


class Traffic(NamedTuple):
    """The amounts by pair of nodes, and where they were read."""

    by_pair: dict[tuple[Hashable, Hashable], float]
    name: str


def read_traffic(
    given: Any, graph: NamedGraph, *, encoding: str | None = None, decimal: str | None = None
) -> Traffic:
    """Read a file or a DataFrame. A pair that is listed more than once has the sum."""
    source = as_source(given, encoding=encoding, is_table=True)
    text = "" if is_workbook(source) else source.text
    entries: Iterator[_Entry]
    if text.lstrip().startswith("<") or re.search(r"^\s*(NODES|DEMANDS)\s*\(", text, re.M | re.I):
        reader = sndlib_xml if text.lstrip().startswith("<") else sndlib
        entries = ((a, b, _number(x), line) for a, b, x, line in reader.demands(source))
    else:
        entries = _entries(source, read_table(source, decimal=decimal), graph)
    found: dict[tuple[Hashable, Hashable], float] = {}
    nodes: dict[str, Hashable] = {}
    for *ends, amount, line in entries:
        if amount is None or not 0 <= amount < float("inf"):
            problem = f"the traffic from {ends[0]} to {ends[1]} must be a number, 0 or more"
            raise source.error(problem, line)
        for name in (name for name in ends if name not in nodes):
            try:
                nodes[name] = graph.node(name, "the end")
            except InputError as error:
                raise source.error(str(error), line) from None
        pair = nodes[ends[0]], nodes[ends[1]]
        found[pair] = found.get(pair, 0) + amount
    if not any(found.values()):
        raise source.error("it holds no traffic")
    return Traffic(found, source.name)


def _entries(source: Source, table: DataTable, graph: NamedGraph) -> Iterator[_Entry]:
    line, names = table.header
    if not (pairs := end_pairs(names)) or all(map(graph.find_any, names[1:])):  # a matrix
        if table.is_number(names[0]) or len(names) < 2:
            forms = "the columns from, to and traffic, or a matrix with names above and beside it"
            raise source.error(f"expected {forms}", line)
        for line, (tail, *cells) in table.rows:
            for head, cell in zip(names[1:], cells, strict=True):
                if cell not in ("", "-"):
                    yield tail, head, table.number(cell, line), line
        return
    ends = pairs[0].tail, pairs[0].head
    others = [i for i in range(len(names)) if i not in ends]
    named = ([i for i in others if stem_of(names[i]).startswith(word)] for word in _NAMES)
    if len(columns := next(filter(None, named), others)) != 1:
        choice = f", of {listing(names[i] for i in columns)}" * bool(columns)
        raise source.error(f"name one column 'traffic'{choice}", line)
    for line, cells in table.rows:
        yield cells[ends[0]], cells[ends[1]], table.number(cells[columns[0]], line), line


def _number(text: str) -> float | None:
    return None if (number := read_number(text)) is None else float(number)
