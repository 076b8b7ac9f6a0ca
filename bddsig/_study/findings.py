"""What a question has found so far: its fields and tables, and the lines that show them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from bddsig._formats.result_tables import Shape
from bddsig._study.display import Block, Fact, ShownTable
from bddsig._study.tables import Column, Records, records
from bddsig._support.errors import Heard
from bddsig._values.probability import Bounds

__all__ = ["Findings", "following"]

_follower: ContextVar[Callable[[Block], object] | None] = ContextVar("follower", default=None)


@contextmanager
def following(show: Callable[[Block], object] | None) -> Iterator[None]:
    """Show each line and table as soon as it is found, so that a long job says what it assumed."""
    token = _follower.set(show)
    try:
        yield
    finally:
        _follower.reset(token)


class Findings:
    """A `Result` in the making. All that it holds must be fit to pickle."""

    def __init__(self, warnings: Heard) -> None:
        self.warnings = warnings
        self.data: dict[str, Any] = {}
        """The fields of `to_dict`. One that is costly may be a function, which is called later."""
        self.tables: dict[str, Records | Callable[[], Records]] = {}
        """Likewise. The first is that of `to_pandas`."""
        self.shapes: dict[str, Callable[[], list[Shape]]] = {}
        """For some tables, where their rows are on a map."""
        self.bounds: dict[str, Bounds] = {}
        """For some fields, the bounds that their lines show. The report reads these."""
        self.objects: dict[str, Any] = {}
        """Further attributes, which JSON cannot hold."""
        self.blocks: list[Block] = []

    def say(self, heading: str, text: object, **fields: Any) -> None:
        """Add a line, and the fields that it shows."""
        self.data |= fields
        self._add(Fact(heading, str(text)))

    def figure(
        self, heading: str, text: str, key: str, bounds: Bounds, value: float | None = None
    ) -> None:
        """Add a line that shows bounds, and a field: the one value, or else the bounds."""
        self.bounds[key] = bounds
        self.say(heading, text, **{key: bounds if value is None else value})

    def facts(self, facts: Iterable[tuple[str, object]]) -> None:
        """Add a line for each heading and its value."""
        for heading, value in facts:
            self.say(heading, value)

    def assume(self, facts: Sequence[tuple[str, str]]) -> None:
        """Say what was assumed."""
        self.facts(facts)
        self.data.setdefault("assumptions", {}).update(facts)

    def text(self, text: str = "") -> None:
        """Add text in which labels are already safe."""
        self._add(text)

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], *, names: int = 0
    ) -> None:
        """Show a table whose first `names` columns are text, and the others numbers."""
        self._add(ShownTable(list(header), [list(map(str, row)) for row in rows], names))

    def columns(
        self,
        name: str,
        columns: Sequence[Column],
        most: int | None = None,
        *,
        among: Sequence[int] | None = None,
    ) -> Records:
        """Keep and return a table, and show the first of its rows, or of those `among` them."""
        self.tables[name] = table = records(columns)
        rows = range(len(columns[0].values)) if among is None else among
        if first := rows[: None if most is None else max(most, 0)]:
            shown = [column for column in columns if column.title]
            cells = ([column.text(row) for column in shown] for row in first)
            names = sum(column.write is str for column in shown)
            self.table([str(column.title) for column in shown], cells, names=names)
            if len(rows) > len(first):
                self.text(f"... and {len(rows) - len(first):,} more; --rows shows them")
        return table

    def _add(self, block: Block) -> None:
        self.blocks.append(block)
        if show := _follower.get():
            show(block)
