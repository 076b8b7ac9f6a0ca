"""Tables about links, such as an asset register: their columns join the links of any graph file."""

import re
from typing import TypeAlias

from bddsig._formats.graph_reader.draft import Draft, LinkRecord
from bddsig._formats.graph_reader.link_columns import read_link_columns
from bddsig._formats.graph_reader.sheets import names_links
from bddsig._formats.graph_reader.side_tables import (
    add_values,
    cell_name,
    key_column,
    node_meanings,
    open_table,
)
from bddsig._formats.tables.columns import attribute_reader, end_pairs, heads_links
from bddsig._formats.tables.rows import DataTable, Row
from bddsig._structures.network.devices import FROM_NODE, device_keys
from bddsig._support.errors import listing
from bddsig._support.spelling import name_key

__all__ = ["read_link_registers"]

_LIKE_IDS = re.compile(r"link|edge|pipe|line|branch|asset|label|.*(?:id|name|code|ref|tag)")
_SURE_IDS = re.compile(r"(?:link|edge|pipe|line|branch|asset|u)?id|link|edge|pipe|line|branch")
_OF_LINKS = re.compile(r"(?:link|edge|pipe|line|branch|asset)(?:id|no|nr|number)?")

_Ends: TypeAlias = tuple[str, str]
_Matches: TypeAlias = dict[int, list[LinkRecord]]
"""The links of each row, by its line."""


def read_link_registers(draft: Draft) -> None:
    """Add the columns of the tables that the option `links` names."""
    for path in draft.options.tables("links"):
        _join(draft, open_table(draft, path, _is_header, names_links))


def _is_header(cells: list[str]) -> bool:
    has_id = any(_SURE_IDS.fullmatch(name_key(cell)) for cell in cells)
    return sum(map(bool, cells)) > 1 and (has_id or heads_links(cells))


def _join(draft: Draft, table: DataTable) -> None:
    source, names = table.source, table.header.cells
    rows = [row for row in table.rows if row.cells != names]
    columns, ends = _ends(draft, table, rows)
    column, matches = _by_id(draft, table, rows)
    strays = [line for line, own in matches.items() if line in ends and not _fits(own, ends[line])]
    if 2 * len(strays) > len(matches):  # the table has a numbering of its own
        column, matches = None, {}
    elif strays:
        link = matches[strays[0]][0]
        raise source.error(
            f"{_name(link)!r} joins {link.tail!r} and {link.head!r}, but this row gives it the "
            f"ends {listing(ends[strays[0]])}: mend the one or the other",
            strays[0],
        )
    _check_repeats(table, rows, matches)
    ways = [f"by the column {names[column] or column + 1!r}"] if column is not None else []
    if found := _by_ends(draft, table, [r for r in rows if r.line in ends], ends, matches):
        ways.append(f"by the ends in {listing(names[i] for i in columns)}")
    if not (matches := matches | found):
        raise source.error(
            f"no row fits a link of the graph, whose links are {listing(map(_name, draft.links))}: "
            "give the table a column 'id', or the columns 'from' and 'to'",
            table.header.line,
        )
    draft.read.append(f"link attributes from {source.name}, {' and '.join(ways)}")
    _add(draft, table, rows, matches, ends, [*columns, *([] if column is None else [column])])

    if spare := [row for row in rows if row.line not in matches]:
        shown = columns if column is None else [column]
        titles = (" -- ".join(row.cells[i] for i in shown) for row in spare)
        source.warn(f"no link fits {len(spare):,} of its rows: {listing(titles)}", spare[0].line)
    served = {id(link) for own in matches.values() for link in own}
    if bare := [link for link in draft.links if id(link) not in served]:
        source.warn(f"it has no row for {len(bare):,} of the links: {listing(map(_name, bare))}")


def _name(link: LinkRecord) -> str:
    return str(link.data.get("id", f"{link.tail} -- {link.head}"))


def _fits(links: list[LinkRecord], ends: _Ends) -> bool:
    """The windings of a transformer, say, share its id, and its ends between them."""
    return {*ends} <= {end for link in links for end in (link.tail, link.head)}


def _ends(draft: Draft, table: DataTable, rows: list[Row]) -> tuple[list[int], dict[int, _Ends]]:
    """Return the two columns that name the most nodes, and the nodes of each row that has both."""
    meanings = {name: own[0] for name, own in node_meanings(draft).items() if len(own) == 1}
    pairs = [[ends.tail, ends.head] for ends in end_pairs(table.header.cells)]
    given = [table.column(name) for name in draft.options.columns or ()]
    best: tuple[list[int], dict[int, _Ends]] = [], {}
    for pair in ([column for column in given if column is not None], *pairs):
        named = ((line, [cell_name(cells[i]) for i in pair]) for line, cells in rows)
        found = {
            line: (meanings[names[0]], meanings[names[1]])
            for line, names in named
            if len(names) == 2 and all(name in meanings for name in names)
        }
        if len(found) > len(best[1]):
            best = pair, found
    return best


def _by_id(draft: Draft, table: DataTable, rows: list[Row]) -> tuple[int | None, _Matches]:
    """Return the column that names the most links: by their id, name or attribute of its name."""
    ids: dict[str, list[LinkRecord]] = {}
    for link in (link for link in draft.links if "id" in link.data):
        # The circuits or parts of "L1" are "L1/1" and so on, and "pipes/1" was "1" in its table.
        whole, _, part = cell_name(link.data["id"]).rpartition("/")
        if whole and whole == link.data.get("kind"):
            ids.setdefault(part, []).append(link)
        elif whole and part.isdecimal():
            ids.setdefault(whole, []).append(link)
    ids = {name: own for name, own in ids.items() if len({k.data.get("kind") for k in own}) == 1}
    ids = _index(draft, "label") | _index(draft, "name") | ids | _index(draft, "id")
    best: tuple[int | None, _Matches] = None, {}
    is_by_ids = False
    for column, name in enumerate(table.header.cells):
        cells = [cell_name(row.cells[column]) for row in rows]
        is_id = _LIKE_IDS.fullmatch(name_key(name))
        if is_id or not any(map(table.is_number, cells[:100])):
            own = _index(draft, name) if is_id else {}
            is_key = 2 * len(own) > sum(map(len, own.values()))  # and no class
            for index in (ids, own) if is_key else (ids,):
                found = {r.line: index[c] for r, c in zip(rows, cells, strict=True) if c in index}
                if len(found) > len(best[1]):
                    best, is_by_ids = (column, found), index is ids
    named = [
        column
        for column, name in enumerate(table.header.cells)
        if _OF_LINKS.fullmatch(name_key(name))
        and 2 * len({row.cells[column] for row in rows}) > len(rows)  # and no class
    ]
    if best[0] is None or not is_by_ids:
        return best
    column = key_column(table, best[0], named, ids.get, len(draft.links))
    if column == best[0]:
        return best
    return column, {r.line: ids[c] for r in rows if (c := cell_name(r.cells[column])) in ids}


def _index(draft: Draft, name: str) -> dict[str, list[LinkRecord]]:
    index: dict[str, list[LinkRecord]] = {}
    for link in (link for link in draft.links if name in link.data):
        index.setdefault(cell_name(link.data[name]), []).append(link)
    return index


def _check_repeats(table: DataTable, rows: list[Row], matches: _Matches) -> None:
    firsts: dict[int, Row] = {}
    for row in rows:
        for link in matches.get(row.line, ()):
            if firsts.setdefault(id(link), row).cells != row.cells:
                raise table.source.error(
                    f"the link {_name(link)!r} is listed again, with other values: give each "
                    "link one row",
                    row.line,
                )


def _by_ends(
    draft: Draft, table: DataTable, rows: list[Row], ends: dict[int, _Ends], known: _Matches
) -> _Matches:
    """Match the rows and links that are still free. Parallel links take their rows in order."""
    taken = {id(link) for own in known.values() for link in own}
    links: dict[frozenset[str], list[LinkRecord]] = {}
    for link in (link for link in draft.links if id(link) not in taken):
        links.setdefault(frozenset((link.tail, link.head)), []).append(link)
    groups: dict[frozenset[str], list[Row]] = {}
    for row in (row for row in rows if row.line not in known):
        groups.setdefault(frozenset(ends[row.line]), []).append(row)
    matches: _Matches = {}
    for pair, own in groups.items():
        free = links.get(pair, [])
        # A link that is listed once in each direction may have a row for each.
        if sorted(ends[r.line] for r in own) == sorted((k.tail, k.head) for k in free):
            own.sort(key=lambda row: ends[row.line])
            free.sort(key=lambda link: (link.tail, link.head))
        if len(own) == 1 < len(free):
            matches[own[0].line] = free
            draft.read.append(f"one row of {table.source.name} serves all links with its ends")
        else:
            matches |= {row.line: [link] for row, link in zip(own, free, strict=False)}
            if len(own) > 1 and free:
                draft.read.append(f"parallel links take the rows of {table.source.name} in order")
    draft.read[:] = dict.fromkeys(draft.read)
    return matches


def _add(
    draft: Draft,
    table: DataTable,
    rows: list[Row],
    matches: _Matches,
    ends: dict[int, _Ends],
    keys: list[int],
) -> None:
    """Add the other columns, and follow those that tell a link's state or direction."""
    attributes = attribute_reader(table, skip=keys)
    part, links = Draft(table.source, draft.options), list[LinkRecord]()
    part.end_names = [*draft.end_names, *set[str]().union(*(k.data for k in draft.links))]
    for row in rows:
        for link in matches.get(row.line, ()):
            data = attributes(row)
            if "id" in data and "id" in link.data:
                data["table_id"] = data.pop("id")
            is_turned = ends.get(row.line) == (link.head, link.tail)
            tail, head = (link.head, link.tail) if is_turned else (link.tail, link.head)
            if is_turned and device_keys([data]):
                data[FROM_NODE] = tail
            part.links.append(LinkRecord(tail, head, data, row.line, link.two_way))
            links.append(link)
    read_link_columns(part)
    for link, said in zip(links, part.links, strict=True):
        if said.closed:
            link.is_tie = said.is_tie and (link.is_tie or not link.closed)
            link.closed, link.cause = True, said.cause
        if said.is_valve or said.two_way != link.two_way:
            link.tail, link.head, link.two_way = said.tail, said.head, said.two_way
            link.mark, link.is_valve = said.mark, said.is_valve
        link.circuits = link.circuits if said.circuits is None else said.circuits
    pairs = ((link.data, said.data) for link, said in zip(links, part.links, strict=True))
    add_values(draft, table.source, pairs)
    draft.take_notes(part)
