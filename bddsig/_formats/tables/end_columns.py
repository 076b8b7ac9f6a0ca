"""Choose the two columns of a link table that hold the ends, and name any rivals."""

from bddsig._formats.tables.columns import BARE, DEVICES, NODE_NOUN, OTHER, WEAK, Ends, end_pairs
from bddsig._formats.tables.rows import DataTable
from bddsig._support.errors import suggestion
from bddsig._support.spelling import identifier

__all__ = ["choose_ends"]

_CURE = "columns=(FROM, TO) (--columns FROM,TO)"
_SAMPLE = 1000  # rows


def choose_ends(
    table: DataTable, given: tuple[str, str] | None, ids: int | None
) -> tuple[int, int]:
    """Return the columns that are `given`, or else named so, or else first after that of `ids`."""
    source, (line, names) = table.source, table.header
    if given:
        found = []
        for name in given:
            if (
                column := names.index(name) if names.count(name) == 1 else table.column(name)
            ) is None:
                raise source.error(f"no column is named {name!r}{suggestion(name, names)}", line)
            found.append(column)
        return found[0], found[1]
    if pairs := end_pairs(names):
        return _best(table, pairs)
    # The two ends of links, unlike other neighbouring columns, draw on the same names.
    start = int(len(names) > 2 and (not names[0] or ids == 0))
    if not ({*_cells(table, start)} - {""}) & {*_cells(table, start + 1)}:
        raise source.error(
            "cannot tell which columns hold the two ends of a link: call them source and target, "
            f"or name them with {_CURE}",
            line,
        )
    if len(names) > 2:
        source.warn(
            f"the columns {names[start]!r} and {names[start + 1]!r} are taken for the ends of each "
            f"link: settle it with {_CURE}",
            line,
        )
    return start, start + 1


def _cells(table: DataTable, *columns: int) -> list[str]:
    return [identifier(row.cells[i]) for i in columns for row in table.rows[:_SAMPLE]]


def _best(table: DataTable, pairs: list[Ends]) -> tuple[int, int]:
    line, names = table.header
    values = {ends: _cells(table, ends.tail, ends.head) for ends in pairs}
    pairs = [e for e in pairs if not DEVICES.issuperset(map(str.lower, values[e]))] or pairs
    best = next((ends for ends in pairs if any(values[ends])), pairs[0])

    def is_other_network(ends: Ends) -> bool:
        """Two pairs that name the same nodes, as by id and by name, are no rivals."""
        both = set(zip(values[best], values[ends], strict=True))
        return any(values[ends]) and not len(both) == len({*values[best]}) == len({*values[ends]})

    if best.spelling == BARE and all(map(table.is_number, values[best])):  # perhaps distances
        nodes = (e for e in pairs if e.spelling < WEAK and NODE_NOUN.search(names[e.tail].lower()))
        best = next(filter(is_other_network, nodes), best)
    for end in (best.tail, best.head):
        if names.count(names[end]) > 1:
            raise table.source.error(f"two columns are named {names[end]!r}", line)
    known = {*values[best]} - {""}
    rivals = [
        ends
        for ends in pairs
        if (ends.spelling < max(OTHER, best.spelling + 1) or {*values[ends]} - {""} <= known)
        and is_other_network(ends)
    ]
    taken = f"the columns {names[best.tail]!r} and {names[best.head]!r} are taken for the ends"
    paired = {column for ends in values for column in (ends.tail, ends.head)}
    thirds = [
        name
        for i, name in enumerate(names)
        if i not in paired
        and NODE_NOUN.search(name.lower())
        and NODE_NOUN.search(names[best.tail].lower())
        and abs(len(name) - len(names[best.tail])) < 7
        and any(cell not in ("", "0") for cell in _cells(table, i))
        and (
            known & {*_cells(table, i)}
            or name[:-1] == names[best.tail][:-1]
            or "mv" in name.lower()
        )
    ]
    if rivals:
        other = f"{names[rivals[0].tail]!r} and {names[rivals[0].head]!r}"
        table.source.warn(f"{taken}, and not {other}: settle it with {_CURE}", line)
    elif thirds:
        table.source.warn(
            f"{taken}, but {thirds[0]!r} may hold a third end, which is not joined: give it rows "
            f"of its own, or confirm with {_CURE}",
            line,
        )
    return best.tail, best.head
