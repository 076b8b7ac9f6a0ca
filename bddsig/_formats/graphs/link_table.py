"""Link tables in CSV or Excel: a row for each link, with a header or without."""

import re

from bddsig._formats.graphs.columns import attribute_reader, find_ends, names_ends
from bddsig._formats.graphs.draft import Draft, Format, Link
from bddsig._formats.tables import DataTable, Row
from bddsig._formats.values import identifier, name_key, read_flag
from bddsig._formats.workbook import is_workbook
from bddsig._support.errors import suggestion

__all__ = ["CSV", "EXCEL", "read_links"]

_ID_COLUMNS = ("id", "link id", "edge id", "uid", "pipe id", "branch id", "line id")
_NAME_COLUMNS = ("link", "edge", "pipe", "branch", "name")
_TWO_WAY = dict.fromkeys(["undirected", "mutual", "both", "twoway", "bidirectional"], True)
_TWO_WAY |= dict.fromkeys(["directed", "oneway", "forward"], False)
_COUNT = re.compile("[0-9]{1,15}")
_NO_NAMES = {"-", "?", "n/a", "N/A", "nan", "NaN", "NULL", "#N/A", "#REF!", "#VALUE!", "#DIV/0!"}
_AS_HEADER = "header=True (--header)"
_AS_LINK = "header=False (--no-header)"


def read_links(draft: Draft) -> None:
    """Fill in the draft from the rows of its grid."""
    draft.lists_nodes = False
    table = _table(draft)
    first = table.header
    if len(first.cells) < 2:
        raise draft.source.error(
            "no known graph format, and as a table it lacks two columns for the ends of a link; "
            "name the format with format=NAME (--format)",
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
    for link in draft.links:
        if link.tail in _NO_NAMES or link.head in _NO_NAMES:
            name = link.tail if link.tail in _NO_NAMES else link.head
            raise draft.source.error(
                f"{name!r} stands for a missing value, and is no end of a link: mend the row, or "
                "remove it",
                link.line,
            )


def _table(draft: Draft) -> DataTable:
    """Return the table from its header down, unless the rows above that header are links too."""
    grid, wanted = draft.split(), draft.options.columns
    if wanted:
        return grid.table(lambda cells: {*map(name_key, wanted)} <= {*map(name_key, cells)})
    if draft.options.header is False:
        return grid.table()
    table = grid.table(names_ends)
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


def _end_columns(draft: Draft, table: DataTable) -> tuple[int, int]:
    line, names = table.header
    if draft.options.columns:
        found = []
        for name in draft.options.columns:
            if (column := table.column(name)) is None:
                raise draft.source.error(
                    f"no column is named {name!r}{suggestion(name, names)}", line
                )
            found.append(column)
        return found[0], found[1]
    if ends := find_ends(names):
        for end in ends:
            table.column(names[end])  # refuses a name that occurs twice
        return ends
    # The two ends of links, unlike other neighbouring columns, draw on the same names.
    values = [{row.cells[i] for row in table.rows[:1000]} - {""} for i in range(len(names))]
    start = int(len(names) > 2 and (not names[0] or _id_column(table) == 0))
    if not values[start] & values[start + 1]:
        raise draft.source.error(
            "cannot tell which columns hold the two ends of a link: call them source and target, "
            "or name them with columns=(FROM, TO) (--columns FROM,TO)",
            line,
        )
    if len(names) > 2:
        draft.source.warn(
            f"the columns {names[start]!r} and {names[start + 1]!r} are taken for the ends of each "
            "link: settle it with columns=(FROM, TO) (--columns FROM,TO)",
            line,
        )
    return start, start + 1


def _read_named(draft: Draft, table: DataTable) -> None:
    table.check_widths()
    tail, head = ends = _end_columns(draft, table)
    named = _id_column(table)
    attributes = attribute_reader(table, skip=ends)
    rows = _body(table)
    for row in rows:
        line, cells = row
        data = attributes(row)
        if named is not None and named not in ends and cells[named]:
            data["id"] = identifier(cells[named])
        draft.links.append(Link(identifier(cells[tail]), identifier(cells[head]), data, line))
    for column, name in enumerate(table.header.cells):
        if column not in ends:
            _read_flags(draft, name, [row.cells[column] for row in rows])


def _read_flags(draft: Draft, name: str, cells: list[str]) -> None:
    """Apply a column that says which links are one-way, or which are out of service."""
    key = name_key(name)
    if key in ("twoway", "bidirectional", "directed", "oneway"):
        for link, cell in zip(draft.links, cells, strict=True):
            if cell and read_flag(cell) is None:
                raise draft.source.error(f"{name} must be true or false, not {cell!r}", link.line)
            link.two_way = not cell or read_flag(cell) == (key in ("twoway", "bidirectional"))
    elif key in ("type", "direction") and {*map(name_key, {*cells})} <= {"", *_TWO_WAY}:
        for link, cell in zip(draft.links, cells, strict=True):
            link.two_way &= _TWO_WAY.get(name_key(cell), True)
    elif key in ("status", "inservice"):
        closed = {
            c
            for c in {*cells}
            if name_key(c) in ("closed", "outofservice") or read_flag(c) is False
        }
        for link, cell in zip(draft.links, cells, strict=True):
            link.closed |= cell in closed


def _read_bare(draft: Draft, table: DataTable, rows: list[Row]) -> None:
    """Read rows without a header: two ends, then a weight or other values."""
    width = len(table.header.cells)
    if width > 2 and draft.options.header is None:
        _check_ragged(draft, table, rows)
        _check_leading_ids(draft, rows)
    is_weight = width > 2 and all(table.is_number(row.cells[2] or "0") for row in rows[:100])
    names = ["weight" if i == 2 and is_weight else f"column{i + 1}" for i in range(width)]
    attributes = attribute_reader(table, skip=(0, 1), names=names)
    for row in rows:
        line, cells = row
        draft.links.append(Link(identifier(cells[0]), identifier(cells[1]), attributes(row), line))


def _check_leading_ids(draft: Draft, rows: list[Row]) -> None:
    firsts, seconds, thirds = ([row.cells[i] for row in rows[:1000]] for i in range(3))
    is_serial = firsts[1:] in ([str(i + k) for i in range(1, len(firsts))] for k in (0, 1))
    is_apart = len({*firsts} - {*seconds, *thirds}) == len(firsts)
    if len(rows) > 2 and (is_serial or is_apart) and {*seconds} & {*thirds}:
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


CSV = Format("csv", ("tsv", "csv-edges"), lambda draft: True, read_links)
EXCEL = Format("excel", ("xlsx", "xlsm"), lambda draft: is_workbook(draft.source), read_links)
