"""Node tables: attributes, such as types and probabilities, for the nodes of any graph file."""

from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.graph_reader.sheets import names_nodes
from bddsig._formats.source import read_source
from bddsig._formats.tables.book import Book, is_book
from bddsig._formats.tables.columns import attribute_reader
from bddsig._formats.tables.grid import Grid
from bddsig._formats.tables.rows import DataTable, read_table
from bddsig._support.errors import FileError, listing, suggestion
from bddsig._support.spelling import Attributes, identifier, name_key
from bddsig._support.text import plain_name

__all__ = ["read_node_tables"]

_ID_COLUMNS: tuple[str, ...] = (
    "id",
    "nodeid",
    "node",
    "busid",
    "bus",
    "vertex",
    "nodename",
    "name",
    "label",
)
_ID_COLUMNS += ("busnumber", "busi", "site", "siteid", "junction", "station", "city")


def read_node_tables(draft: Draft) -> None:
    """Add the table that the options name, or else the tables of nodes beside those of links."""
    options = draft.options
    if options.nodes is not None:
        source = read_source(options.nodes, encoding=options.encoding)
        source.warnings = draft.source.warnings
        if is_book(source):
            book = Book(source, options)
            if not (shown := [name for name in book.names if name not in book.hidden]):
                raise source.error("the table is empty")
            _add(draft, book.table(next(filter(names_nodes, shown), shown[0]), _is_header))
        else:
            _add(draft, read_table(source, decimal=options.decimal, is_header=_is_header))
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


def _name(cell: str) -> str:
    return plain_name(identifier(cell))


def _add(draft: Draft, table: DataTable, shared: Attributes | None = None) -> None:
    source, names = table.source, table.header.cells
    meanings: dict[str, list[str]] = {}
    for node, data in draft.nodes.items():
        if "label" in data:
            meanings.setdefault(plain_name(data["label"]), []).append(node)
    meanings.update({plain_name(node): [node] for node in draft.nodes})

    def matches(column: int) -> int:
        return len(meanings.keys() & {_name(row.cells[column]) for row in table.rows})

    keys = [name_key(name) for name in names]
    candidates = [keys.index(key) for key in _ID_COLUMNS if key in keys]
    column = max([*candidates, 0] if names[0] or not candidates else candidates, key=matches)
    for line, cells in (*table.title, table.header):
        first = _name(cells[column]) if column < len(cells) else ""
        if first in meanings and name_key(first) not in _ID_COLUMNS:
            raise source.error("a node table needs a header, such as 'id,type'", line)
    if draft.nodes and not matches(column):
        raise source.error(
            f"the column {names[column]!r} names no node of the graph, whose nodes are "
            f"{listing(draft.nodes)}: call the column of node ids 'id'",
            table.header.line,
        )

    attributes = attribute_reader(table, skip=(column,))
    seen: dict[str, list[str]] = {}
    strangers = []
    found: dict[str, Attributes] = {}
    for row in table.rows:
        name = _name(row.cells[column])
        nodes = meanings.get(name, [name])
        if row.cells == names:
            continue
        if not name:
            raise source.error("the node's id is missing", row.line)
        if len(nodes) > 1:
            raise source.error(f"{name!r} labels several nodes: use {listing(nodes)}", row.line)
        if seen.setdefault(nodes[0], row.cells) != row.cells:
            raise source.error(f"node {name!r} is listed again, with other values", row.line)
        if name not in meanings:
            if draft.lists_nodes:
                raise source.error(f"{name!r} is no node{suggestion(name, meanings)}", row.line)
            strangers.append((name, row.line))
        found[nodes[0]] = (shared or {}) | attributes(row)
    for node, data in found.items():
        draft.nodes.setdefault(node, {}).update(data)
    draft.read.append(f"nodes from {source.name}, by the column {names[column] or column + 1!r}")
    if strangers:
        source.warn(
            f"no link ends at {listing(name for name, _ in strangers)}, added as isolated: check "
            "the spelling",
            strangers[0][1],
        )
