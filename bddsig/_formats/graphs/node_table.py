"""Node tables: attributes, such as types and probabilities, for the nodes of any graph file."""

from bddsig._formats.graphs.columns import attribute_reader
from bddsig._formats.graphs.draft import Draft
from bddsig._formats.graphs.grid import node_sheet
from bddsig._formats.source import Source, read_source
from bddsig._formats.tables import DataTable, read_table, sheet_rows
from bddsig._formats.values import identifier, name_key
from bddsig._formats.workbook import is_workbook, read_sheets
from bddsig._support.errors import listing, suggestion

__all__ = ["read_node_tables"]

_ID_COLUMNS = ("id", "nodeid", "node", "busid", "bus", "vertex", "nodename", "name", "label")


def read_node_tables(draft: Draft) -> None:
    """Add the table that the options name, or else the sheet of nodes in the graph's workbook."""
    options = draft.options
    if options.nodes is not None:
        source = read_source(options.nodes, encoding=options.encoding)
        source.warnings = draft.source.warnings
        if is_workbook(source):
            _add(draft, _sheet(draft, source, read_sheets(source)))
        else:
            _add(draft, read_table(source, decimal=options.decimal, is_header=_is_header))
    elif draft.grid and len(draft.grid.sheets) > 1 and (name := node_sheet(draft.grid.sheets)):
        source = Source(f"{draft.source.name}[{name}]", b"")
        source.warnings = draft.source.warnings
        _add(draft, _sheet(draft, source, draft.grid.sheets))


def _is_header(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and any(
        name_key(cell) in _ID_COLUMNS[:5] for cell in cells[:1]
    )


def _sheet(draft: Draft, source: Source, sheets: dict[str, list[list[str]]]) -> DataTable:
    rows = sheet_rows(source, sheets, node_sheet(sheets) or next(iter(sheets), None))
    table = DataTable(source, rows, decimal=draft.options.decimal, is_header=_is_header)
    table.check_widths()
    return table


def _add(draft: Draft, table: DataTable) -> None:
    source, names = table.source, table.header.cells
    meanings: dict[str, list[str]] = {}
    for node, data in draft.nodes.items():
        if "label" in data:
            meanings.setdefault(data["label"], []).append(node)
    meanings.update({node: [node] for node in draft.nodes})

    def matches(column: int) -> int:
        return len(meanings.keys() & {identifier(row.cells[column]) for row in table.rows})

    keys = [name_key(name) for name in names]
    candidates = [keys.index(key) for key in _ID_COLUMNS if key in keys]
    column = max([*candidates, 0] if names[0] or not candidates else candidates, key=matches)
    for line, cells in (*table.title, table.header):
        first = identifier(cells[column]) if column < len(cells) else ""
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
    for row in table.rows:
        name = identifier(row.cells[column])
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
        draft.nodes.setdefault(nodes[0], {}).update(attributes(row))
    if strangers:
        source.warn(
            f"no link ends at {listing(name for name, _ in strangers)}, added as isolated: check "
            "the spelling",
            strangers[0][1],
        )
