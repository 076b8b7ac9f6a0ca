"""Adjacency matrices, with or without names for their rows and columns."""

import math
from typing import NamedTuple

from bddsig._formats.graph_reader.draft import MAX_LINKS, Draft, LinkRecord
from bddsig._formats.tables.columns import names_ends
from bddsig._formats.tables.rows import DataTable, Row
from bddsig._support.spelling import identifier

__all__ = ["read", "recognises"]

_WORDS = dict.fromkeys(["", "-", "inf", "na", "nan", "false", "no"], 0.0)
_WORDS |= dict.fromkeys(["x", "true", "yes"], 1.0)


class _Matrix(NamedTuple):
    """Square cells, with rows and columns both in the order of `names`."""

    names: list[str]
    rows: list[Row]
    is_named: bool


def _layout(table: DataTable) -> _Matrix | None:
    """Find the names and the square of cells, if there is one."""
    rows, top = table.rows, [identifier(cell) for cell in table.header.cells]
    if len(rows) == len(top) == len({*top}):
        return _Matrix(top, rows, False)
    side = [identifier(row.cells[0]) for row in rows]
    across = top[1:] if top[-1] else top[:-1]  # R leaves the corner out
    if side.count("") == 1 and top[1:] == side and len(side) > 2:  # a node without a name
        side = across = [name or "unnamed" for name in side]
    has_corner = not table.is_number(top[0]) or not top[-1]
    is_distinct = len(across) == len(side) == len({*side} - {""}) > 1
    if is_distinct and (has_corner or len(side) > 3):
        column = {name: i for i, name in enumerate(across, 1)}
        strangers = [name for name in side if name not in column]
        if not strangers:
            return _Matrix(
                side, [Row(n, [cells[column[s]] for s in side]) for n, cells in rows], True
            )
        if has_corner and 2 * len(strangers) < len(side):
            line = rows[side.index(strangers[0])].line
            raise table.source.error(
                f"the matrix has a row {strangers[0]!r}, but no such column", line
            )
        if not any(map(table.is_number, filter(None, top))):
            return _Matrix(side, [Row(n, cells[1:]) for n, cells in rows], False)
    rows = [table.header, *rows]
    if len(rows) == len(top):
        return _Matrix([str(i) for i in range(len(rows))], rows, False)
    if len(rows) == len(top) - 1 == len({top[0], *side}):
        return _Matrix([top[0], *side], [Row(n, cells[1:]) for n, cells in rows], False)
    return None


def _numbers(table: DataTable, rows: list[Row], *, strict: bool) -> list[list[float]]:
    """Read each cell. Unless `strict`, one that is no number gives NaN."""
    known: dict[str, float] = {}
    for line, cells in rows:
        for cell in sorted(set(cells) - known.keys()):
            if cell.lower() in _WORDS:
                known[cell] = _WORDS[cell.lower()]
            else:
                known[cell] = (
                    table.number(cell, line) if strict or table.is_number(cell) else math.nan
                )
    return [[known[cell] for cell in row.cells] for row in rows]


def _is_symmetric(values: list[list[float]]) -> bool:
    return values == [list(column) for column in zip(*values, strict=True)]


def recognises(draft: Draft) -> bool:
    """Return whether a table is an adjacency matrix."""
    grid = draft.split()
    width = max((len(row.cells) for row in grid.rows[:40]), default=0)
    if draft.options.columns or len(grid.rows) > 3 * width + 40:
        return False
    table = grid.table()
    found = _layout(table)
    is_named = found is not None and found.is_named
    if not is_named and any(names_ends(row.cells) for row in grid.rows[:40]):
        return False
    values = _numbers(table, found.rows if found else [table.header, *table.rows], strict=False)
    size, texts = len(values[0]), sum(math.isnan(value) for row in values for value in row)
    if is_named:
        return texts < size
    if texts >= (min(size, len(values)) if size > 3 else 1):  # fewer are slips, refused by `read`
        return False
    seen = {value for row in values for value in row if not math.isnan(value)}
    is_binary = seen <= {0, 1}
    if found is None:
        return size > 3 and (is_binary or (size > 8 and 2 * values[0].count(0) > size))
    is_hollow = not any(row[i] for i, row in enumerate(values))
    if size < 3:
        return (
            size == 2
            and is_binary
            and is_hollow
            and len(table.rows) == 1 == len(table.header.cells) - 1
        )
    if is_binary or is_hollow or (_is_symmetric(values) and (0 in seen or size > 3)):
        return True
    if size > 3 and not texts and all(all(row.cells) for row in found.rows):
        draft.source.warn(
            "this square of numbers is read as a list of links: if it is an adjacency matrix, "
            "give format='matrix' (--format matrix)"
        )
    return False


def read(draft: Draft) -> None:
    """Fill in the draft."""
    table = draft.split().table()
    found = _layout(table)
    if found is None:
        raise draft.source.error(
            f"an adjacency matrix must be square, with the same names on both sides, but this has "
            f"{len(table.rows) + 1:,} rows and {len(table.header.cells):,} columns; for a list of "
            "links, give format='csv' (--format csv)",
            table.header.line,
        )
    names, rows, _ = found
    for name, row in zip(names, rows, strict=True):
        draft.add_node(name, {}, row.line)
    values = _numbers(table, rows, strict=True)
    two_way = _is_symmetric(values) and draft.options.direction != "one-way"
    is_weighted = not {value for row in values for value in row} <= {0, 1}
    if sum(len(row) - row.count(0) for row in values) > 2 * MAX_LINKS:
        raise draft.source.limit(f"the links pass the limit of {MAX_LINKS:,}")
    draft.read.append(f"{'a symmetric' if two_way else 'an'} adjacency matrix")
    below = above = False
    for i, weights in enumerate(values):
        for j in range(i if two_way else 0, len(weights)):
            if weights[j]:
                data = {"weight": weights[j]} if is_weighted else {}
                draft.links.append(LinkRecord(names[i], names[j], data, rows[i].line, two_way))
                below, above = below or j < i, above or j > i
    if below != above and not two_way and draft.options.direction is None:
        draft.source.warn(
            "only one triangle of the matrix is filled, so its links are one-way: if it stands "
            "for a symmetric matrix, give direction='two-way' (--direction two-way)"
        )
