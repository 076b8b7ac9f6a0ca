"""Which tables of a workbook or folder hold links, which hold nodes, and which are left unread."""

from collections.abc import Callable
from dataclasses import replace

from bddsig._formats.graph_reader.draft import Draft
from bddsig._formats.tables.book import Book, chosen_tables
from bddsig._formats.tables.columns import NODE_NOUN, heads_links
from bddsig._formats.tables.grid import Grid
from bddsig._support.errors import listing
from bddsig._support.spelling import identifier, name_words, read_number

__all__ = [
    "name_unread",
    "names_another_network",
    "names_devices",
    "names_links",
    "names_nodes",
    "read_tables",
]


def _forms(nouns: str) -> set[str]:
    return {noun + ending for noun in nouns.split() for ending in ("", "s", "es")}


_SURE_LINKS = _forms("link edge arc branch line pipe")
_DEVICES = _forms("pump valve transformer trafo switch breaker")
_LINKS = _SURE_LINKS | _DEVICES | _forms("cable fibre fiber span circuit conduit connection")
_NODES = _forms("node vertex vertices bus junction site station substation tank reservoir")
# These have two ends too, but are no part of the network as it stands.
_NO_LINKS = _forms(
    "demand traffic od flow result res candidate planned proposed future outage fault failure "
    "event log contingency contingencies service request path"
)
_FILLERS = {"data", "list", "table", "sheet", "info", "input", "network", "all"}
_CURE = "name all the tables of links with sheet='A,B' (--sheet A,B)"


def _is_one_of(name: str, nouns: set[str]) -> bool:
    words = [word for word in name_words(name) if word not in _FILLERS and not word.isdigit()]
    return len(words) == 1 and words[0] in nouns


def names_nodes(name: str) -> bool:
    """Return whether a table's name says that it lists nodes."""
    return _is_one_of(name, _NODES)


def names_another_network(name: str) -> bool:
    """Return whether a layer's name says that it is no part of the network as it stands."""
    return not (_NO_LINKS - _forms("service path flow")).isdisjoint(name_words(name))


def names_links(name: str) -> bool:
    """Return whether a table's name says that it lists links."""
    return _is_one_of(name, _LINKS)


def names_devices(name: str) -> bool:
    """Return whether a table's name says that it lists pumps, switches or the like."""
    return not _DEVICES.isdisjoint(name_words(name))


def read_tables(draft: Draft, read_one: Callable[[Draft], None]) -> None:
    """Read each table of links with `read_one`, and set the tables of nodes aside."""
    book, wanted = draft.book, draft.options.sheet
    if not book.names:
        raise draft.source.error("the table is empty")
    names = chosen_tables(draft.source, wanted, book.names) if wanted else _link_tables(draft)
    parts = {}
    columns = draft.options.columns
    having = [name for name in names if book.has_header(name, lambda c: heads_links(c, columns))]
    for name in names:
        # The columns that are given serve the tables that have them.
        options = (
            replace(draft.options, columns=None) if having and name not in having else draft.options
        )
        parts[name] = part = Draft(book.grid(name).source, options)
        part.grid, part.title = book.grid(name), name
        read_one(part)
    if not wanted:
        _doubt(draft, parts)
    for name, part in parts.items():
        part.read = [f"{book.noun} {name!r}: {note}" for note in part.read]
    draft.absorb(list(parts.values()))
    rest = [name for name in book.names if name not in parts]
    listed = [name for name in rest if names_nodes(name) and name not in book.hidden]
    draft.node_tables += [(name, book.grid(name)) for name in listed]
    name_unread(draft, [name for name in rest if name not in listed])


def name_unread(draft: Draft, names: list[str]) -> None:
    """Record the tables that are not read, with a warning for those that look like links."""
    book = draft.book
    if names:
        draft.unread.append(f"{book.noun}{'s' * (len(names) > 1)} {listing(names, 12)}")
    if names and draft.options.sheet is None:
        nodes = {*draft.nodes, *(end for link in draft.links for end in (link.tail, link.head))}
        suspects = [
            n for n in names if _is_one_of(n, _LINKS) or _is_like_links(book.grid(n), nodes)
        ]
        if suspects:
            draft.source.warn(
                f"the {book.noun} {listing(suspects)} may hold links, but is not read: {_CURE}"
            )


def _link_tables(draft: Draft) -> list[str]:
    book: Book = draft.book
    shown = [name for name in book.names if name not in book.hidden] or book.names
    others = [name for name in shown if not names_nodes(name)] or shown
    columns = draft.options.columns
    headed = [
        name
        for name in others
        if book.has_header(name, lambda c: heads_links(c, columns) or heads_links(c))
    ]
    found = [
        name
        for name in others
        if _is_one_of(name, _SURE_LINKS if headed else _LINKS)
        or (name in headed and _NO_LINKS.isdisjoint(name_words(name)))
    ]
    return found or headed[:1] or others[:1]


def _doubt(draft: Draft, parts: dict[str, Draft]) -> None:
    """Leave out a table that is about other things, and warn of one that repeats another."""
    pairs = {n: {frozenset((k.tail, k.head)) for k in part.links} for n, part in parts.items()}
    sure = [name for name in parts if not _LINKS.isdisjoint(name_words(name))]
    seen: set[frozenset[str]] = set()
    for name in list(parts) if len(parts) > 1 else ():
        others = set[str]().union(*(pair for n in parts if n != name for pair in pairs[n]))
        if sure and name not in sure and all(map(others.isdisjoint, pairs[name])):
            del parts[name]
        elif 2 * len(pairs[name] & seen) > len(pairs[name]) and name not in sure:
            draft.source.warn(
                f"most links of {name!r} are in another table too, and count twice: {_CURE}"
            )
        seen |= pairs[name]


def _is_like_links(grid: Grid, nodes: set[str]) -> bool:
    """Look for a header with two ends, for two columns of nodes, or for a matrix of them."""
    if any(heads_links(row.cells) for row in grid.top):
        return True
    rows = [row.cells for row in grid.rows[:300] if any(row.cells)]
    columns = 0
    for i in range(min(max(map(len, rows), default=0), 50)):
        cells = [identifier(row[i]) for row in rows if row[i : i + 1] not in ([], [""])]
        known = [cell for cell in cells if cell in nodes]
        # Small numbers are the ids of nodes by chance, unless the column says so.
        is_plain = any(read_number(cell) is None for cell in known)
        says_so = bool(cells and NODE_NOUN.search(cells[0].lower()))
        columns += 2 * len(known) >= len(cells) and bool(known) and (is_plain or says_so)
    across = max((len(nodes & {*map(identifier, row)}) for row in rows[:5]), default=0)
    down = len(nodes & {identifier(row[0]) for row in rows})
    return columns > 1 or min(across, down) > max(2, len(nodes) // 2)
