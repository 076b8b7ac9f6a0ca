"""EPANET water networks. Nodes and links have separate ids, and carry their `kind`."""

import re

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, Point, Way, position, typed
from bddsig._formats.graphs.water.demands import read_demands, read_units
from bddsig._formats.graphs.water.tanks import volumes
from bddsig._formats.tables.rows import Row
from bddsig._support.errors import suggestion
from bddsig._support.spelling import Attributes, read_number

__all__ = ["read"]

_COMMENTS = re.compile(
    r";.*|^[ \t]*\[(?:TITLE|LABELS|BACKDROP)\](?:.|\n(?![ \t]*\[))*+", re.I | re.M
)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NODES = {
    "JUNCTIONS": ("elevation", "demand"),
    "RESERVOIRS": ("head",),
    "TANKS": ("elevation", "initial_level", "minimum_level", "maximum_level", "diameter"),
}
_LINKS = {
    "PIPES": ("length", "diameter", "roughness", "minor_loss"),
    "PUMPS": (),
    "VALVES": ("diameter", "valve_type", "setting", "minor_loss"),
}
_OTHERS = """
    BACKDROP CONTROLS COORDINATES CURVES DEMANDS EMITTERS END ENERGY LABELS LEAKAGE MIXING OPTIONS
    PATTERNS QUALITY REACTIONS REPORT ROUGHNESS RULES SOURCES STATUS TAGS TIMES TITLE VERTICES
"""
# As in EPANET, the first letters of a section's name are enough.
_SECTIONS = {name[:4]: name for name in (*_NODES, *_LINKS, *_OTHERS.split())}


def _sections(draft: Draft) -> dict[str, list[Row]]:
    source = draft.source
    sections: dict[str, list[Row]] = {name: [] for name in _SECTIONS.values()}
    rows: list[Row] = []
    for line, text in enumerate(source.without(_COMMENTS).split("\n"), 1):
        words = [a or b for a, b in _WORD.findall(text)] if '"' in text else text.split()
        if words and words[0].startswith("["):
            name = text.strip().strip("[] \t").upper()
            if name == "END":
                break
            if name == "CONDUITS":
                raise source.error("this is a SWMM file, not an EPANET one", line)
            if name[:4] not in _SECTIONS:
                hint = suggestion(name, _SECTIONS.values())
                source.warn(f"the unknown section [{name}] is skipped{hint}", line)
            rows = sections.get(_SECTIONS.get(name[:4], ""), [])
        elif words:
            rows.append(Row(line, words))
    return sections


def _values(section: str, names: tuple[str, ...], words: list[str]) -> Attributes:
    numbers = (word.replace(",", ".") for word in words)
    return typed([("kind", section.lower()[:-1]), *zip(names, numbers, strict=False)])


def read(draft: Draft) -> None:
    """Fill in the draft."""
    draft.own_columns = ".*"
    draft.has_states = draft.has_directions = True
    sections = _sections(draft)
    for section in _NODES:
        for line, (name, *words) in sections[section]:
            kind = section if section == "JUNCTIONS" else _store(words)
            draft.add_node(name, _values(kind, _NODES[kind], words), line)
    for section in _LINKS:
        draft.links += [_link(section, row) for row in sections[section]]
    links = {link.data["id"]: link for link in draft.links}
    for row in sections["STATUS"]:
        _read_status(draft, row, links)
    read_units(draft, sections)
    read_demands(draft, sections)
    for link in draft.links:
        link.is_valve = link.mark is not None
    used = (*_NODES, *_LINKS, "STATUS", "DEMANDS", "PATTERNS", "COORDINATES", "TAGS")
    for notes, names in ((draft.read, used), (draft.unread, ("CONTROLS", "RULES", "EMITTERS"))):
        notes += filter(None, [" ".join(f"[{name}]" for name in names if sections[name])])

    for _, (name, *words) in sections["COORDINATES"]:
        if name in draft.nodes and len(words) > 1:
            draft.nodes[name] |= position(*(word.replace(",", ".") for word in words[:2]))
    for name, points in _points(sections["VERTICES"]).items():
        if name in links:
            links[name].data["course"] = draft.course(links[name], points)
    _read_volumes(draft, sections)
    for _, words in sections["TAGS"]:
        if len(words) > 2 and words[0].upper() == "NODE":
            draft.nodes.get(words[1], {}).update(typed([("tag", words[2])]))
        elif len(words) > 2 and words[1] in links:
            links[words[1]].data |= typed([("tag", words[2])])


def _points(rows: list[Row]) -> dict[str, list[Point]]:
    """Return the pairs of numbers that are listed for each id."""
    points: dict[str, list[Point]] = {}
    for _, (name, *words) in rows:
        if len(words) > 1 and (place := position(*(w.replace(",", ".") for w in words[:2]))):
            points.setdefault(name, []).append((place["x"], place["y"]))
    return points


def _read_volumes(draft: Draft, sections: dict[str, list[Row]]) -> None:
    """Give tanks their volumes."""
    curves = _points(sections["CURVES"])
    for line, (name, *words) in (*sections["TANKS"], *sections["RESERVOIRS"]):
        tank, curve = draft.nodes[name], "".join(words[6:7]).strip("*")
        if curve and curve not in curves:
            draft.source.warn(
                f"the curve {curve!r} is not defined, so its tank has no volume", line
            )
        elif tank["kind"] == "tank":
            tank |= volumes(tank, curves.get(curve))


def _store(words: list[str]) -> str:
    """EPANET tells a tank from a reservoir by its diameter, in whichever section it stands."""
    return "TANKS" if len(words) > 2 and read_number("".join(words[4:5])) != 0 else "RESERVOIRS"


def _link(section: str, row: Row) -> LinkRecord:
    name, tail, head, *words = row.cells + [""] * (3 - len(row.cells))
    status = "open"
    if section == "PIPES" and words and words[-1].lower() in ("open", "closed", "cv"):
        status = words.pop().lower()
    data = {"id": name} | _values(section, _LINKS[section], words) | {"status": status}
    is_check = status == "cv" or str(data.get("valve_type")).upper() in ("PRV", "PSV")
    mark: Way | None = "forward" if is_check or section == "PUMPS" else None
    link = LinkRecord(tail, head, data, row.line, mark=mark, closed=status == "closed")
    if section == "PUMPS":
        settings = dict(zip(map(str.upper, words[::2]), words[1::2], strict=False))
        if read_number(settings.get("SPEED", "")) == 0 and "PATTERN" not in settings:
            _set_status(link, "closed")
    return link


def _read_status(draft: Draft, row: Row, links: dict[str, LinkRecord]) -> None:
    """Apply a row of [STATUS], which names one link, or the first and the last of a range."""
    *names, word = row.cells
    word = word.lower()
    chosen = [links[name] for name in names if name in links] if len(names) == 1 else []
    if len(names) == 2:
        low, high = map(_leading_number, names)
        chosen = [
            link
            for name, link in links.items()
            if (
                low <= _leading_number(name) <= high
                if low and high
                else names[0] <= name <= names[1]
            )
        ]
    setting = read_number(word.replace(",", "."))
    if not chosen or (setting is None and word not in ("open", "closed", "active")):
        draft.source.warn("this status is skipped: expected a link's id and its status", row.line)
        return
    for link in chosen:
        kind = link.data["kind"]
        if link.data["status"] == "cv" and len(names) == 2:
            continue
        if word in ("open", "closed"):
            _set_status(link, word)
        elif kind != "pipe":  # a setting means nothing to a pipe
            _set_status(link, "closed" if kind == "pump" and setting == 0 else "open")
        if str(link.data.get("valve_type")).upper() in ("PRV", "PSV"):
            link.mark = None if word == "open" else "forward"  # fixed open, it is a plain pipe


def _set_status(link: LinkRecord, status: str) -> None:
    link.data["status"], link.closed = status, status == "closed"


def _leading_number(name: str) -> int:
    return int(digits[0]) if (digits := re.match("[0-9]{1,18}", name)) else 0
