"""Edge lists: the two ends of a link on each line, set apart by spaces."""

import ast
import re
import warnings

from bddsig._formats.graph_reader.draft import Draft, typed
from bddsig._formats.graphs import link_table
from bddsig._support.spelling import Attributes

__all__ = ["read", "recognises"]

_TWO_WAY = {"--": True, "-": True, "<->": True, "->": False, "-->": False, ">": False}
_DIMACS = re.compile(r"^p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s", re.M)
_PAIR = r"'([^'\\]*)': (?:'([^'\\]*)'|(-?\d[\d.e+-]*))"
_FLAT = re.compile(rf"\{{(?:{_PAIR}(?:, |(?=\}})))*+\}}")


def recognises(draft: Draft) -> bool:
    """Return whether a table is an edge list."""
    grid = draft.split()
    return grid.delimiter == " " or (
        grid.delimiter == "\t"
        and any(row.cells[-1][:1] == "{" for row in grid.rows[:9] if row.cells)
    )


def read(draft: Draft) -> None:
    """Fill in the draft."""
    rows = draft.split(" ").rows
    is_other = draft.source.suffix in (".tgf", ".adjlist")
    if draft.options.format is None and (is_other or _DIMACS.search(draft.source.text, 0, 10_000)):
        raise draft.source.error(
            "DIMACS, TGF and adjacency lists are not read: write one link a line, as 'from to'"
        )
    # What is no cell of a table is set aside: an arrow, and networkx's dictionary of attributes.
    dictionaries, arrows = {}, {}
    for line, cells in rows:
        if len(cells) > 2 and cells[-1].startswith("{"):
            dictionaries[line] = cells.pop().strip()
        if len(cells) > 2 and cells[1] in _TWO_WAY:
            arrows[line] = _TWO_WAY[cells.pop(1)]
    link_table.read(draft)
    for link in draft.links if dictionaries or arrows else ():
        link.two_way = arrows.get(link.line, link.two_way)
        if link.line in dictionaries:
            link.data.update(_dictionary(draft, dictionaries[link.line], link.line))


def _dictionary(draft: Draft, text: str, line: int) -> Attributes:
    if _FLAT.fullmatch(text):
        return typed((name, word or number) for name, word, number in re.findall(_PAIR, text))
    try:
        with warnings.catch_warnings(action="ignore"):  # about escapes in the literal
            return typed((str(name), value) for name, value in ast.literal_eval(text).items())
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        raise draft.source.error("expected attributes such as {'weight': 2}", line) from None
