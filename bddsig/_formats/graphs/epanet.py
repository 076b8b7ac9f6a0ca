"""EPANET water networks. Nodes and links have separate ids, and carry their `kind`."""

import re

from bddsig._formats.graphs.draft import Draft, Format, Link, Way, position, typed
from bddsig._formats.tables import Row
from bddsig._formats.values import Attributes, read_number
from bddsig._support.errors import suggestion

__all__ = ["EPANET"]

_SIGN = re.compile(r"^[ \t]*\[(?:JUNCTIONS|RESERVOIRS|TANKS|PIPES)\]", re.I | re.M)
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


def _read(draft: Draft) -> None:
    draft.marks_are_arrows = False
    sections = _sections(draft)
    for section, names in _NODES.items():
        for line, (name, *words) in sections[section]:
            draft.add_node(name, _values(section, names, words), line)
    statuses = {words[0]: words[-1].lower() for _, words in sections["STATUS"]}
    for section in _LINKS:
        draft.links += [_link(section, row, statuses) for row in sections[section]]
    links = {link.data["id"]: link.data for link in draft.links}
    for line, words in sections["STATUS"]:
        if words[0] not in links or len(words) != 2:
            draft.source.warn("this status is skipped: expected a link's id and its status", line)

    for _, (name, *words) in sections["COORDINATES"]:
        if name in draft.nodes and len(words) > 1:
            draft.nodes[name] |= position(*(word.replace(",", ".") for word in words[:2]))
    demands: dict[str, float] = {}
    for _, (name, *words) in sections["DEMANDS"]:
        if name in draft.nodes and words:
            demands[name] = demands.get(name, 0) + (read_number(words[0].replace(",", ".")) or 0)
            draft.nodes[name]["demand"] = demands[name]
    for _, words in sections["TAGS"]:
        owners = draft.nodes if words[0].upper() == "NODE" else links
        if len(words) > 2 and words[1] in owners:
            owners[words[1]] |= typed([("tag", words[2])])


def _link(section: str, row: Row, statuses: dict[str, str]) -> Link:
    name, tail, head, *words = row.cells + [""] * (3 - len(row.cells))
    status = "open"
    if section == "PIPES" and words and words[-1].lower() in ("open", "closed", "cv"):
        status = words.pop().lower()
    data = {"id": name} | _values(section, _LINKS[section], words)
    is_check = status == "cv" or str(data.get("valve_type")).upper() in ("PRV", "PSV")
    if setting := statuses.get(name):
        is_stopped = section == "PUMPS" and read_number(setting) == 0
        status = "closed" if setting == "closed" or is_stopped else "open"
    data["status"] = status
    mark: Way | None = "forward" if is_check or section == "PUMPS" else None
    return Link(tail, head, data, row.line, mark=mark, closed=status == "closed")


EPANET = Format("epanet", ("inp",), lambda draft: _SIGN.search(draft.source.preview), _read)
