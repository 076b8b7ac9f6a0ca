"""What a format's module fills in: the node and link records of a file, just as they stand."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from bddsig._formats.graphs.grid import Grid
from bddsig._formats.graphs.options import ReadOptions
from bddsig._formats.source import Source
from bddsig._formats.values import Attributes, read_number, read_value

__all__ = [
    "MAX_LINKS",
    "MAX_NODES",
    "Draft",
    "Format",
    "Link",
    "Way",
    "arrow_way",
    "position",
    "typed",
]

MAX_NODES = 1_000_000
MAX_LINKS = 2_000_000

Way: TypeAlias = Literal["both", "forward", "back"]
_NAMES = frozenset({"id", "label", "name", "Label", "Name"})


@dataclass(slots=True)
class Link:
    """A link record. `two_way` is what the file declares; `mark` is what arrows or pumps show."""

    tail: str
    head: str
    data: Attributes
    line: int
    two_way: bool = True
    mark: Way | None = None
    closed: bool = False


class Draft:
    """The records of a file.

    `groups` holds the nodes that contain others. If `lists_nodes`, links may join only the nodes
    that are listed. `marks_are_arrows` says that the author saw the marks drawn, so that a
    declaration that contradicts them deserves a warning. `grid` keeps a table that was split.
    `units` has those that the format states, and `closed_nodes` the nodes out of service.
    """

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source = source
        self.options = options
        self.nodes: dict[str, Attributes] = {}
        self.links: list[Link] = []
        self.attributes: Attributes = {}
        self.units: dict[str, str] = {}
        self.closed_nodes: set[str] = set()
        self.groups: set[str] = set()
        self.lists_nodes = True
        self.marks_are_arrows = True
        self.grid: Grid | None = None

    def split(self, delimiter: str | None = None) -> Grid:
        """Return the `grid`, splitting the file on first use."""
        if self.grid is None:
            self.grid = Grid(self.source, self.options, delimiter)
        return self.grid

    def add_node(self, name: str, data: Attributes, line: int | None) -> None:
        """Record a node that the file may define only once."""
        if not name:
            raise self.source.error("a node has no id", line)
        if name in self.nodes:
            raise self.source.error(f"two nodes have the id {name!r}: rename one", line)
        self.nodes[name] = data

    def add_member(self, data: Attributes, group: str) -> None:
        """Record that the node with these attributes lies in a group."""
        self.groups.add(group)
        data.setdefault("group", self.nodes.get(group, {}).get("label", group))

    def place_on_globe(self) -> None:
        """Record that the nodes' x and y are longitude and latitude, if they all can be."""
        placed = [data for data in self.nodes.values() if "x" in data]
        if all(abs(data["x"]) <= 180 and abs(data["y"]) <= 90 for data in placed):
            for data in placed:
                data |= {"longitude": data["x"], "latitude": data["y"]}

    def add_numbered_nodes(self, first: int, count: int, line: int) -> None:
        """Record the nodes that a file declares by their number alone."""
        if count > MAX_NODES:
            raise self.source.limit(f"{count:,} nodes pass the limit of {MAX_NODES:,}", line)
        for number in range(first, first + count):
            self.nodes.setdefault(str(number), {})


class Format(NamedTuple):
    """A format: `recognises` looks at the content, and `read` fills in the draft.

    `extensions` decide when no format recognises the content, and also serve as other names.
    """

    name: str
    extensions: tuple[str, ...]
    recognises: Callable[[Draft], object]
    read: Callable[[Draft], None]


def typed(pairs: Iterable[tuple[str, Any]]) -> Attributes:
    """Return attributes with numbers as numbers, except in names, and with no empty values."""
    return {
        name: read_value(value) if type(value) is str and name not in _NAMES else value
        for name, value in pairs
        if value is not None and value != ""
    }


def position(x: object, y: object, *, downward: bool = False) -> Attributes:
    """Return the attributes x and y, with y pointing up; or none, unless both are numbers."""
    across, up = (read_number(str(value).strip()) for value in (x, y))
    if across is None or up is None:
        return {}
    return {"x": float(across), "y": 0.0 - up if downward else float(up)}


def arrow_way(at_tail: object, at_head: object) -> Way:
    """Return the way that a link's two arrowheads show, each of which may be absent or "none"."""
    back, forward = (str(end or "none").lower() != "none" for end in (at_tail, at_head))
    return "both" if back == forward else "back" if back else "forward"
