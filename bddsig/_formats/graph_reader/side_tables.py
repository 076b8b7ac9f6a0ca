"""What the tables of the options `nodes` and `links` share: opening one, and adding its values."""

from collections import Counter
from collections.abc import Callable, Iterable

from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.graph_reader.objects import as_source
from bddsig._formats.source import Source
from bddsig._formats.tables.book import Book, is_book
from bddsig._formats.tables.rows import DataTable, read_table
from bddsig._support.errors import listing
from bddsig._support.spelling import Attributes, identifier, name_key
from bddsig._support.text import plain_name

__all__ = ["add_values", "cell_name", "key_column", "node_meanings", "open_table"]

_IDS = ("id", "uid", "name", "label", "nodename", "site", "siteid", "station", "city")


def open_table(
    draft: Draft,
    path: object,
    is_header: Callable[[list[str]], bool],
    is_wanted: Callable[[str], bool],
) -> DataTable:
    """Return the table in a file: of a workbook, the sheet with a fitting name or the first."""
    options = draft.options
    source = as_source(path, encoding=options.encoding, is_table=True)
    source.warnings = draft.source.warnings
    if not is_book(source):
        return read_table(source, decimal=options.decimal, is_header=is_header)
    book = Book(source, options)
    if not (shown := [name for name in book.names if name not in book.hidden]):
        raise source.error("the table is empty")
    chosen = next(filter(is_wanted, shown), shown[0])
    if others := [name for name in shown if name != chosen]:
        draft.unread.append(f"{source.name}: {listing(others)}")
    return book.table(chosen, is_header)


def cell_name(cell: object) -> str:
    """Return the form in which a cell is compared with an id."""
    return plain_name(identifier(str(cell)))


def node_meanings(draft: Draft) -> dict[str, list[str]]:
    """Return the nodes that each name may stand for. An id outranks a label."""
    meanings: dict[str, list[str]] = {}
    for node, data in draft.nodes.items():
        if "label" in data:
            meanings.setdefault(plain_name(data["label"]), []).append(node)
    return meanings | {plain_name(node): [node] for node in draft.nodes}


def key_column(
    table: DataTable,
    best: int,
    named: Iterable[int],
    find: Callable[[str], object],
    count: int,
) -> int:
    """Return the column that says whom each row is about, of the graph's `count` nodes or links.

    The `best` fits most rows, but a table's own numbering does that by chance. So it gives way to
    one `named` for nodes or links that disagrees with it, unless it is an id that lists them all.
    """
    names = table.header.cells
    rows = [row.cells for row in table.rows if row.cells != names]
    if not all(table.is_number(cells[best]) for cells in rows[:100]):
        return best
    own = [find(cell_name(cells[best])) for cells in rows]
    for column in (named := list(named)):
        other = [find(cell_name(cells[column])) for cells in rows]
        if not any(a and b and a != b for a, b in zip(own, other, strict=True)):
            continue
        is_id = best in named or name_key(names[best]) in _IDS
        if not is_id and 2 * sum(map(bool, other)) > len(rows):
            return column
        if is_id and all(other):
            is_list = best in named or len({cell_name(cells[best]) for cells in rows}) == count
            used, idle = (best, column) if is_list and all(own) else (column, best)
            table.source.warn(
                f"both {names[used]!r} and {names[idle]!r} hold ids of the graph, and they "
                f"disagree, so {names[used]!r} is followed: rename or remove the other one",
                table.header.line,
            )
            return used
    return best


def add_values(
    draft: Draft, source: Source, pairs: Iterable[tuple[Attributes, Attributes]]
) -> None:
    """Update the first of each pair by the second, and note the values that this replaces."""
    replaced: Counter[str] = Counter()
    for data, more in pairs:
        replaced.update(name for name, value in more.items() if data.get(name, value) != value)
        data.update(more)
    for name, count in replaced.items():
        unit = f", taken to be in {draft.units[name]}" if name in draft.units else ""
        draft.read.append(f"{name}: {count:,} values replaced by those of {source.name}{unit}")
