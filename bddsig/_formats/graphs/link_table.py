"""Link tables in CSV or Excel: a row for each link, with a header or without."""

import re
from collections.abc import Callable

from bddsig._formats.graph_reader.draft import Draft, LinkRecord
from bddsig._formats.tables.columns import attribute_reader, find_ends, heads_links, names_ends
from bddsig._formats.tables.end_columns import choose_ends
from bddsig._formats.tables.rows import DataTable, Row
from bddsig._support.errors import listing
from bddsig._support.spelling import ERROR_CODE, identifier

__all__ = ["read"]

_ID_COLUMNS = ("id", "link id", "edge id", "uid", "pipe id", "branch id", "line id")
_NAME_COLUMNS = ("link", "edge", "pipe", "branch", "name")
_COUNT = re.compile("[0-9]{1,15}")
_NO_NAMES = {"-", "?", "n/a", "N/A", "nan", "NaN", "NULL"}
_AS_HEADER = "header=True (--header)"
_AS_LINK = "header=False (--no-header)"


def read(draft: Draft) -> None:
    """Fill in the draft from the rows of its grid."""
    draft.lists_nodes = False
    table = _table(draft)
    first = table.header
    if len(first.cells) < 2:
        raise draft.source.error(
            "no known graph format, and as a table it lacks two columns for the ends of a link; "
            "name the format with format=NAME (--format), or an unusual delimiter with a first "
            "line such as sep=#",
            first.line,
        )
    if _skips_counts(draft, table):
        _read_bare(draft, table, table.rows)
    elif _has_header(draft, table):
        _read_named(draft, table)
    else:
        if table.title:
            draft.source.warn("this line is taken for a title, and skipped", table.title[0].line)
        _read_bare(draft, table, [first, *table.rows])
    ends = {end for link in draft.links for end in (link.tail, link.head)}
    missing = {end for end in ends if end in _NO_NAMES or ERROR_CODE.fullmatch(end)}
    for link in draft.links if missing else ():
        if link.tail in missing or link.head in missing:
            name = link.tail if link.tail in missing else link.head
            raise draft.source.error(
                f"{name!r} stands for a missing value, and is no end of a link: mend the row, or "
                "remove it",
                link.line,
            )


def _table(draft: Draft) -> DataTable:
    """Return the table from its header down, unless the rows above that header are links too."""
    grid, wanted = draft.split(), draft.options.columns
    if wanted:
        return grid.table(lambda cells: heads_links(cells, wanted))
    if draft.options.header is False:
        return grid.table()
    is_header: Callable[[list[str]], bool] = names_ends
    if not any(names_ends(row.cells) for row in grid.top):
        # Names such as "Node A" head a table only if they are no nodes.
        row = next((row for row in grid.top if heads_links(row.cells)), None)
        name = row and row.cells[(find_ends(row.cells) or (0, 1))[0]]
        if sum(name in other.cells for other in grid.rows[:1000]) == 1:
            is_header = heads_links
    table = grid.table(is_header)
    above = {cell for row in table.title if all(row.cells[:2]) for cell in row.cells[:2]}
    return grid.table() if above and above & _nodes([table.header, *table.rows]) else table


def _nodes(rows: list[Row], ends: tuple[int, int] = (0, 1)) -> set[str]:
    return set(map(identifier, {cell for end in ends for r in rows for cell in r.cells[end:][:1]}))


def _skips_counts(draft: Draft, table: DataTable) -> bool:
    """Return whether the first row holds the numbers of nodes and links, and add those nodes."""
    line, cells = table.header.line, [identifier(cell) for cell in table.header.cells if cell]
    cells = cells[1:] if len(cells) == 3 and cells[0] == cells[1] else cells  # Matrix Market
    header = draft.options.header
    if header is False or len(cells) != 2 or not all(map(_COUNT.fullmatch, cells)):
        return False
    count, links = map(int, cells)
    nodes = _nodes(table.rows)
    known = [cell in nodes for cell in cells]
    fits = links == len(table.rows) and 0 < len(nodes) <= count
    is_counts = header or (fits and (not all(known) if count == len(nodes) else not any(known)))
    if header and not fits:
        raise draft.source.error(
            f"{count:,} nodes and {links:,} links are declared, but {len(nodes):,} and "
            f"{len(table.rows):,} follow",
            line,
        )
    if not is_counts:
        if fits or (count == len(nodes) and links >= count - 1 and not known[1]):
            draft.source.warn(
                f"this line is read as a link, but may count the nodes and links, of which "
                f"{len(table.rows):,} follow: settle it with {_AS_HEADER} or {_AS_LINK}",
                line,
            )
        return False
    if header is None and (known[1] or count > len(nodes)):
        draft.source.warn(
            "this line is read as the numbers of nodes and links, but may be a link: settle it "
            f"with {_AS_HEADER} or {_AS_LINK}",
            line,
        )
    start = 0 if "0" in nodes else 1
    if all(_COUNT.fullmatch(n) and n == str(int(n)) and int(n) < start + count for n in nodes):
        draft.add_numbered_nodes(start, count, line)
    elif count > len(nodes):
        draft.source.warn(f"of the {count:,} nodes, those without links have no id to go by", line)
    return True


def _body(table: DataTable) -> list[Row]:
    """Return the rows below a header, less its repeats. Two bare names may be a link, and stay."""
    return [row for row in table.rows if row.cells != table.header.cells or len(row.cells) == 2]


def _has_header(draft: Draft, table: DataTable) -> bool:
    if draft.options.columns or draft.options.header is not None:
        return bool(draft.options.columns or draft.options.header)
    line, cells = table.header
    ends = find_ends(cells)
    if ends is None and any(map(table.is_number, cells)):
        return False
    rows = _body(table)
    nodes = _nodes(rows, ends or (0, 1))
    recurring = [cells[end] in nodes for end in ends or (0, 1)]
    below = [{row.cells[i] for row in rows[:1000]} - {""} for i in range(len(cells))]
    # A name that heads a column of other things shows a header, most of all if they are numbers.
    heads = [
        i
        for i, name in enumerate(cells)
        if name and name not in nodes and name not in below[i] and not table.is_number(name)
    ]
    numeric = [i for i in heads if below[i] and all(map(table.is_number, below[i]))]
    if any(i > 1 or not any(recurring) for i in numeric):
        return True
    if names_ends(cells) and not (any(recurring) and any(map(table.is_number, cells))):
        verdict, is_sure = True, bool(heads)
    elif any(recurring) or not table.rows or any(map(table.is_number, cells)):
        verdict, is_sure = False, True
    else:
        verdict = ends is not None and cells[ends[0]].lower() != "a"
        is_sure = verdict
    if not is_sure:
        draft.source.warn(
            f"this line is read as {'the header' if verdict else 'a link'}, but may be "
            f"{'a link' if verdict else 'a header'}: settle it with {_AS_HEADER} or {_AS_LINK}",
            line,
        )
    return verdict


def _id_column(table: DataTable) -> int | None:
    """Return the column of link ids. One with a vaguer name counts only if no value repeats."""
    column = table.column(*_ID_COLUMNS)
    if column is None and (column := table.column(*_NAME_COLUMNS)) is not None:
        return column if len({r.cells[column] for r in table.rows}) == len(table.rows) else None
    return column


def _read_named(draft: Draft, table: DataTable) -> None:
    table.check_widths()
    named = _id_column(table)
    tail, head = ends = choose_ends(table, draft.options.columns, named)
    draft.end_names = [table.header.cells[end] for end in ends]
    draft.read.append(f"links between the columns {listing(draft.end_names)}")
    attributes = attribute_reader(table, skip=ends)
    for row in _body(table):
        line, cells = row
        data = attributes(row)
        if named is not None and named not in ends and cells[named]:
            data["id"] = identifier(cells[named])
        draft.links.append(LinkRecord(identifier(cells[tail]), identifier(cells[head]), data, line))


def _read_bare(draft: Draft, table: DataTable, rows: list[Row]) -> None:
    """Read rows without a header: two ends, then a weight or other values."""
    width = len(table.header.cells)
    if width > 2 and draft.options.header is None:
        _check_ragged(draft, table, rows)
        _check_leading_ids(draft, rows)
    draft.read.append("links between the first two columns")
    is_weight = width > 2 and all(table.is_number(row.cells[2] or "0") for row in rows[:100])
    names = ["weight" if i == 2 and is_weight else f"column{i + 1}" for i in range(width)]
    attributes = attribute_reader(table, skip=(0, 1), names=names)
    for row in rows:
        line, cells = row
        draft.links.append(
            LinkRecord(identifier(cells[0]), identifier(cells[1]), attributes(row), line)
        )


def _check_leading_ids(draft: Draft, rows: list[Row]) -> None:
    firsts, seconds, thirds = ([row.cells[i] for row in rows[:1000]] for i in range(3))
    is_serial = firsts[1:] in ([str(i + k) for i in range(1, len(firsts))] for k in (0, 1))
    is_apart = len({*firsts} - {*seconds, *thirds}) == len(firsts)
    is_relation = {*seconds}.isdisjoint(firsts + thirds) and 2 * len({*seconds}) <= len(rows)
    if is_relation and {*firsts} & {*thirds}:
        draft.source.warn(
            "the first two columns are read as the ends of each link, but the second may name a "
            f"relation, as in SIF: give format='sif' (--format sif), or confirm with {_AS_LINK}",
            rows[0].line,
        )
    elif len(rows) > 2 and (is_serial or is_apart) and {*seconds} & {*thirds}:
        draft.source.warn(
            "the first two columns are read as the ends of each link, but the first may hold link "
            f"ids: add a header such as 'id,from,to', or confirm with {_AS_LINK}",
            rows[0].line,
        )


def _check_ragged(draft: Draft, table: DataTable, rows: list[Row]) -> None:
    """Refuse rows of unequal length, unless all that some lack is a weight."""
    odd = next((row for row in rows if row.cells.count("") != rows[0].cells.count("")), None)
    if odd is None:
        return
    extras = {cell for row in rows for cell in row.cells[2:] if cell}
    if (
        len(odd.cells) > 3
        or not all(map(table.is_number, extras))
        or not any("." in e or "," in e or "%" in e for e in extras)
    ):
        raise draft.source.error(
            "no known graph format, and as a list of links its rows differ in length: put quotes "
            f"round names with spaces, add a header, or give {_AS_LINK} if every row is the two "
            "ends of a link and then its attributes",
            odd.line,
        )
