"""A result's lines and tables as text and as HTML, and its fields as JSON's own types."""

import html
import itertools
import json
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bddsig._signature.display import number_text
from bddsig._support.output import plain_text
from bddsig._values.probability import Bounds

__all__ = ["Block", "Fact", "ShownTable", "block_text", "blocks_html", "plain"]

_HEADING_WIDTH = 14


class Fact(NamedTuple):
    """One line."""

    heading: str
    text: str


class ShownTable(NamedTuple):
    """A table whose first `names` columns are text, and the others numbers."""

    header: list[str]
    rows: list[list[str]]
    names: int


Block: TypeAlias = Fact | ShownTable | str


def block_text(block: Block, *, fit_terminal: bool = False) -> str:
    """Write a block, without its last line break."""
    if isinstance(block, str):
        return block
    if isinstance(block, Fact):
        return plain_text(f"{block.heading + ':':<{_HEADING_WIDTH}} {block.text}")
    rows = [[plain_text(cell) for cell in row] for row in (block.header, *block.rows)]
    if not fit_terminal and all(cell.isascii() for row in rows for cell in row):
        return _padded(rows, block.names)  # as rich would, which takes a twentieth of a small job
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for i, title in enumerate(rows[0]):
        justify: Any = "left" if i < block.names else "right"
        table.add_column(Text(title), justify=justify, overflow="fold")
    for row in rows[1:]:
        table.add_row(*map(Text, row))
    console = Console() if fit_terminal else Console(width=10_000, color_system=None)
    with console.capture() as captured:
        console.print(table)
    return "".join(f"\n{line.rstrip()}" for line in captured.get().splitlines())


def _padded(rows: list[list[str]], names: int) -> str:
    columns = []
    for i, cells in enumerate(itertools.zip_longest(*rows, fillvalue="")):
        width = max(map(len, cells))
        columns.append([x.ljust(width) if i < names else x.rstrip().rjust(width) for x in cells])
    return "".join(f"\n{'  '.join(row).rstrip()}" for row in zip(*columns, strict=True))


def blocks_html(blocks: Iterable[Block]) -> str:
    """Write blocks for a notebook."""

    def row(cells: Iterable[tuple[str, str]], names: int) -> str:
        sides = itertools.chain(["left"] * names, itertools.repeat("right"))
        return "<tr>{}</tr>".format(
            "".join(
                f'<{tag} style="text-align:{side}">{html.escape(plain_text(text))}</{tag}>'
                for (tag, text), side in zip(cells, sides, strict=False)
            )
        )

    parts, facts = [], []
    for block in [*blocks, ""]:
        if isinstance(block, Fact):
            facts.append(row(zip(("th", "td"), block, strict=True), 2))
            continue
        parts += [f"<table>{''.join(facts)}</table>"] * bool(facts)
        facts = []
        if isinstance(block, ShownTable):
            rows = [row((("th", text) for text in block.header), block.names)]
            rows += (row((("td", text) for text in own), block.names) for own in block.rows)
            parts.append(f"<table>{''.join(rows)}</table>")
        elif block:
            parts.append(f"<pre>{html.escape(block.strip())}</pre>")
    return "\n".join(parts)


def plain(value: Any) -> Any:
    """Return what is valid JSON: infinities and fractions become text, and `Bounds` objects."""
    if isinstance(value, np.ndarray | np.generic):
        is_simple = value.dtype != object and np.isfinite(value).all()
        return value.tolist() if is_simple else plain(value.tolist())
    if isinstance(value, Bounds):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if isinstance(value, Fraction):
        return number_text(value)
    return value if isinstance(value, str | int | float | None) else str(value)
