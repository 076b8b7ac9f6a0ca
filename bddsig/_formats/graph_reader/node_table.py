"""Node tables: attributes, such as types and probabilities, for the nodes of any graph file."""

import re

from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.graph_reader.sheets import names_nodes
from bddsig._formats.graph_reader.side_tables import (
    add_values,
    cell_name,
    key_column,
    node_meanings,
    open_table,
)
from bddsig._formats.graph_reader.states import in_service
from bddsig._formats.graph_reader.sums import add_up, is_amount
from bddsig._formats.tables.columns import NODE_NOUN, attribute_reader
from bddsig._formats.tables.grid import Grid
from bddsig._formats.tables.rows import DataTable, Row
from bddsig._support.errors import FileError, listing, suggestion
from bddsig._support.spelling import Attributes, identifier, name_key

__all__ = ["read_node_tables"]

_ID_COLUMNS = ("id", "nodeid", "node", "busid", "bus", "vertex", "nodename", "name", "label")
_MORE_ID_COLUMNS = ("busnumber", "busi", "site", "siteid", "junction", "station", "city")
_LIKE_IDS = re.compile(
    f".*(?:{NODE_NOUN.pattern}).*|.*(?:id|idx|index|code|key|ref|name)|n[or]|num.*|gen|unit"
)
_OF_NODES = re.compile("(node|bus|vertex|junction)(id|i|no|nr|number)?")
_OF_A_ROW = ("id", "label", "name")


def read_node_tables(draft: Draft) -> None:
    """Add the tables that the options name, or else the tables of nodes beside those of links."""
    if paths := draft.options.tables("nodes"):
        for path in paths:
            _add(draft, open_table(draft, path, _is_header, names_nodes))
        draft.unread += [f"nodes in {name!r}" for name, _ in draft.node_tables]
        return
    for name, grid in draft.node_tables:
        try:
            _add_found(draft, grid, {"kind": name} if len(draft.node_tables) > 1 else {})
        except FileError as error:
            if name_key(name) in ("nodes", "node", "vertices", "buses", "junctions"):
                raise
            draft.source.warn(f"{name!r} is not read as a table of nodes: {error}")


def _add_found(draft: Draft, grid: Grid, shared: Attributes) -> None:
    table = grid.table(_is_header)
    table.check_widths()
    if table.header.cells[1:] or identifier(table.header.cells[0]) not in draft.nodes:
        _add(draft, table, shared)
        return
    for row in (table.header, *table.rows):  # a bare list of names
        draft.nodes.setdefault(identifier(row.cells[0]), {}).update(shared)
    draft.read.append(f"nodes from {table.source.name}")


def _is_header(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and any(
        name_key(cell) in _ID_COLUMNS[:5] for cell in cells[:1]
    )


def _id_column(table: DataTable, meanings: dict[str, list[str]]) -> int:
    """Return the column that names the most nodes. Amounts may do so by chance, and never count."""
    names = table.header.cells

    def matches(column: int) -> int:
        return len(meanings.keys() & {cell_name(row.cells[column]) for row in table.rows})

    def fits(column: int) -> bool:
        cells = [row.cells[column] for row in table.rows]
        is_name = _LIKE_IDS.fullmatch(keys[column]) or not any(map(table.is_number, cells[:100]))
        return bool(is_name) and all(cell_name(cell) in meanings for cell in cells)

    keys = [name_key(name) for name in names]
    usual = [keys.index(key) for key in (*_ID_COLUMNS, *_MORE_ID_COLUMNS) if key in keys]
    usual += [0] if names[0] or not usual else []
    others = [column for column in range(len(names)) if column not in usual and fits(column)]
    named = [column for column, key in enumerate(keys) if _OF_NODES.fullmatch(key)]
    count = len({node for nodes in meanings.values() for node in nodes})
    return key_column(table, max([*usual, *others], key=matches), named, meanings.get, count)


def _add(draft: Draft, table: DataTable, shared: Attributes | None = None) -> None:
    source, names, meanings = table.source, table.header.cells, node_meanings(draft)
    column = _id_column(table, meanings)
    for line, cells in (*table.title, table.header):
        first = cell_name(cells[column]) if column < len(cells) else ""
        if first in meanings and name_key(first) not in (*_ID_COLUMNS, *_MORE_ID_COLUMNS):
            raise source.error("a node table needs a header, such as 'id,type'", line)
    if draft.nodes and not any(cell_name(row.cells[column]) in meanings for row in table.rows):
        raise source.error(
            f"the column {names[column]!r} names no node of the graph, whose nodes are "
            f"{listing(draft.nodes)}: call the column of node ids 'id'",
            table.header.line,
        )

    strangers: dict[str, int] = {}
    rows: dict[str, list[Row]] = {}
    for row in (row for row in table.rows if row.cells != names):
        name = cell_name(row.cells[column])
        nodes = meanings.get(name, [name])
        if not name:
            raise source.error("the node's id is missing", row.line)
        if len(nodes) > 1:
            raise source.error(f"{name!r} labels several nodes: use {listing(nodes)}", row.line)
        if name not in meanings:
            if draft.lists_nodes:
                raise source.error(f"{name!r} is no node{suggestion(name, meanings)}", row.line)
            strangers.setdefault(name, row.line)
        rows.setdefault(nodes[0], []).append(row)
    draft.read.append(f"nodes from {source.name}, by the column {names[column] or column + 1!r}")
    found = _records(draft, table, column, rows)
    pairs = ((draft.nodes.setdefault(n, {}), (shared or {}) | data) for n, data in found.items())
    add_values(draft, source, pairs)
    if strangers:
        source.warn(
            f"no link ends at {listing(strangers)}, added as isolated: check the spelling",
            next(iter(strangers.values())),
        )


def _records(
    draft: Draft, table: DataTable, column: int, rows: dict[str, list[Row]]
) -> dict[str, Attributes]:
    """Return each node's attributes. If a node has different rows, they are of things at it."""
    source, names = table.source, table.header.cells
    attributes = attribute_reader(table, skip=(column,))
    amounts = [name for i, name in enumerate(names) if i != column and is_amount(name)]
    again = [(node, row) for node, own in rows.items() for row in own[1:]]
    other = next(((node, row) for node, row in again if row.cells != rows[node][0].cells), None)
    if other is None:
        if again and amounts:
            source.warn(
                f"this row repeats another, so its {listing(amounts)} counts once: if both count, "
                "give each row a name of its own",
                again[0][1].line,
            )
        return {node: attributes(own[0]) for node, own in rows.items()}

    found: dict[str, Attributes] = {}
    added, differing = dict[str, None](), dict[str, None]()
    every = {node: [attributes(row) for row in own] for node, own in rows.items()}
    for node, records in in_service(draft, source, every).items():
        kept = [{k: v for k, v in data.items() if k.lower() not in _OF_A_ROW} for data in records]
        found[node], sums, others = add_up(kept)
        added |= dict.fromkeys(sums)
        differing |= dict.fromkeys(others)
    if not amounts:
        raise source.error(f"node {other[0]!r} is listed again, with other values", other[1].line)
    if added:
        draft.read.append(f"added up over the rows of each node: {listing(added, 12)}")
    if differing:
        draft.unread.append(f"{listing(differing, 12)}, where the rows of a node differ")
    # Units at a bus differ as a matter of course; an id that repeats may be a slip.
    if name_key(names[column]) == "id":
        source.warn(
            f"node {other[0]!r} is listed again, and its rows' {listing(amounts)} add up: if that "
            "is meant, call the column of ids 'node'",
            other[1].line,
        )
    elif lost := [name for name in differing if not _LIKE_IDS.fullmatch(name_key(name))]:
        source.warn(
            f"the rows of a node differ in {listing(lost)}, which cannot be added up, so such a "
            "node has none",
            other[1].line,
        )
    return found
