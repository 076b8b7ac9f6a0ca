"""What a format's module fills in: the node and link records of a file, just as they stand."""

import functools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from bddsig._formats.graph_reader.options import ReadOptions
from bddsig._formats.source import Source
from bddsig._formats.tables.book import Book
from bddsig._formats.tables.grid import Grid
from bddsig._support.spelling import Attributes, read_number, read_value

__all__ = [
    "MAX_LINKS",
    "MAX_NODES",
    "Draft",
    "Layer",
    "LinkRecord",
    "Point",
    "Way",
    "arrow_way",
    "position",
    "present",
    "typed",
]

MAX_NODES = 1_000_000
MAX_LINKS = 2_000_000

Way: TypeAlias = Literal["both", "forward", "back"]
Point: TypeAlias = tuple[float, float]
_NAMES = frozenset({"id", "label", "name", "Label", "Name"})


@dataclass(slots=True)
class LinkRecord:
    """A link record. `two_way` is what the file declares; `mark` is what arrows or pumps show.

    `cause` says why it is `closed`, and `source` is its own sheet or file, if there are several.
    It `is_tie` if that is only an open switch, which can be closed.
    `path` is its line on a map, which has a gap after each of the points in `jumps`.
    """

    tail: str
    head: str
    data: Attributes
    line: int
    two_way: bool = True
    mark: Way | None = None
    closed: bool = False
    cause: str = ""
    is_valve: bool = False
    path: Sequence[Point] = ()
    source: Source | None = None
    circuits: int | None = None
    jumps: Sequence[int] = ()
    is_joined_by_place: bool = False
    is_tie: bool = False


class Layer(NamedTuple):
    """The links and points of a map that share a coordinate `system`, given by its name or WKT."""

    source: Source
    system: str | None
    links: list[LinkRecord]
    points: list[Attributes]


class Draft:
    """The records of a file.

    A reader sets what its format has, and `assemble` makes the graph.
    """

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source = source
        self.options = options
        self.format = ""
        self.title = Path(source.name.removesuffix(".gz")).stem
        self.nodes: dict[str, Attributes] = {}
        self.links: list[LinkRecord] = []
        self.attributes: Attributes = {}
        self.units: dict[str, str] = {}
        self.closed_nodes: set[str] = set()
        self.groups: set[str] = set()
        """The nodes that contain others."""
        self.points: list[Attributes] = []
        """Nodes on a map that have yet to be matched with the ends of lines."""
        self.layers: list[Layer] = []
        self.node_tables: list[tuple[str, Grid]] = []
        self.grid: Grid | None = None
        self.end_names: list[str] = []
        """The names of the columns or keys that hold the ends of a link."""
        self.read: list[str] = []
        self.unread: list[str] = []
        """Notes on the sheets, columns and sections, for the user."""
        self.lists_nodes = True
        """Whether links may join only the nodes that are listed."""
        self.is_simple = False
        """Whether the file says that it has no parallel links."""
        self.has_states = self.has_directions = False
        """Whether the file says which links are in service, and which way they run."""
        self.has_circuits = False
        """Whether a record may stand for several circuits."""
        self.own_columns = ""
        """A pattern for the links' attributes to which the format gives a meaning of its own."""
        self.understood: set[str] = set()
        """The links' attributes that were followed as a state, a direction or a count."""
        self.words_met: set[str] = set()
        """Those of the option `out_of_service` that occur."""

    @functools.cached_property
    def book(self) -> Book:
        """The tables of a workbook or folder."""
        return Book(self.source, self.options)

    def split(self, delimiter: str | None = None) -> Grid:
        """Return the `grid`, splitting the file on first use."""
        if self.grid is None:
            self.grid = Grid(self.source, self.options, delimiter)
        return self.grid

    def source_of(self, link: LinkRecord) -> Source:
        """Return the file or sheet in which a link's line is."""
        return link.source or self.source

    def absorb(self, parts: "list[Draft]") -> None:
        """Take in other sheets or files. If several have links, their titles become `kind`."""
        linked = [part for part in parts if part.links]
        ids = (({str(k.data["id"]) for k in part.links if "id" in k.data}) for part in linked)
        has_clash = max(Counter(name for names in ids for name in names).values(), default=0) > 1
        for part in parts:
            for link in part.links:
                link.source = link.source or part.source
                if len(linked) > 1:
                    link.data.setdefault("table" if "kind" in link.data else "kind", part.title)
                if has_clash and "id" in link.data:
                    link.data["id"] = f"{part.title}/{link.data['id']}"
            for name, data in part.nodes.items():
                self.nodes[name] = data | self.nodes.get(name, {})
            for name, unit in part.units.items():
                if self.units.setdefault(name, unit) != unit:
                    raise part.source.error(
                        f"{name} is in {unit} here, but in {self.units[name]} before"
                    )
            self.attributes = part.attributes | self.attributes
            for name in ("links", "points", "layers", "node_tables", "end_names"):
                getattr(self, name).extend(getattr(part, name))
            self.closed_nodes |= part.closed_nodes
            self.groups |= part.groups
            self.take_notes(part)
        self.lists_nodes = all(part.lists_nodes for part in linked)
        self.format = ", ".join(dict.fromkeys(part.format for part in linked or parts))

    def take_notes(self, part: "Draft") -> None:
        """Take in what was learnt from reading another table."""
        self.read += part.read
        self.unread += part.unread
        self.words_met |= part.words_met
        self.has_states |= part.has_states
        self.has_directions |= part.has_directions
        self.has_circuits |= part.has_circuits

    def add_node(self, name: str, data: Attributes, line: int | None) -> None:
        """Record a node that the file may define only once."""
        if not name:
            raise self.source.error("a node has no id", line)
        if name in self.nodes:
            raise self.source.error(f"two nodes have the id {name!r}: rename one", line)
        self.nodes[name] = data

    def rate(self, link: LinkRecord, power: float) -> None:
        """Give a link of a power grid its `rating` in MVA, unless the file has such a column."""
        if "rating" not in link.data:
            link.data["rating"], self.units["rating"] = float(power), "MVA"

    def course(self, link: LinkRecord, bends: Sequence[Point]) -> tuple[Point, ...]:
        """Return the points of a link's line: its bends, between its ends if those are placed."""
        ends = (self.nodes.get(end, {}) for end in (link.tail, link.head))
        first, last = ([(data["x"], data["y"])] if "x" in data else [] for data in ends)
        return (*first, *bends, *last)

    def add_member(self, data: Attributes, group: str) -> None:
        """Record that the node with these attributes lies in a group."""
        self.groups.add(group)
        data.setdefault("group", self.nodes.get(group, {}).get("label", group))

    def place_on_globe(self) -> None:
        """Record that the nodes' x and y are longitude and latitude, if they all can be."""
        placed = [
            data
            for data in self.nodes.values()
            if type(data.get("x")) is type(data.get("y")) is float
        ]
        if all(abs(data["x"]) <= 180 and abs(data["y"]) <= 90 for data in placed):
            for data in placed:
                data |= {"longitude": data["x"], "latitude": data["y"]}

    def add_numbered_nodes(self, first: int, count: int, line: int) -> None:
        """Record the nodes that a file declares by their number alone."""
        if count > MAX_NODES:
            raise self.source.limit(f"{count:,} nodes pass the limit of {MAX_NODES:,}", line)
        for number in range(first, first + count):
            self.nodes.setdefault(str(number), {})


def typed(pairs: Iterable[tuple[str, Any]]) -> Attributes:
    """Return attributes with numbers as numbers, except in names, and with no empty values."""
    return {
        name: read_value(value) if type(value) is str and name not in _NAMES else value
        for name, value in pairs
        if value is not None and value != ""
    }


def present(pairs: Iterable[tuple[str, Any]]) -> Attributes:
    """Return attributes whose types the file declares, with no empty values."""
    return {name: value for name, value in pairs if value is not None and value != ""}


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
