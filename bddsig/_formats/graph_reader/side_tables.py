"""What the tables of the options `nodes` and `links` share: opening one, and adding its values."""

from collections import Counter
from collections.abc import Callable, Iterable

from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.graph_reader.objects import as_source
from bddsig._formats.source import Source
from bddsig._formats.tables.book import Book, is_book
from bddsig._formats.tables.rows import DataTable, read_table
from bddsig._support.errors import listing
from bddsig._support.spelling import Attributes, identifier
from bddsig._support.text import plain_name

__all__ = ["add_values", "cell_name", "node_meanings", "open_table"]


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
