"""MATPOWER cases. The matrices are read as data; no MATLAB code is run."""

import math
import re

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, typed
from bddsig._formats.tables.rows import Row
from bddsig._support.spelling import Attributes, read_number

__all__ = ["read"]

_TARGET = r"(?:^|[;,])[ \t]*+(?:\w++\.)?"
_READ = "bus|gen|branch|dcline|switch"
_MATRIX = re.compile(rf"{_TARGET}({_READ})[ \t]*=\s*+\[([^\]]*+)(\]'?)?", re.M)
_CHANGE = re.compile(
    rf"(?:{_TARGET}|\b\w++\.)({_READ})[ \t]*(?:\([^=;\n]*\)[ \t]*[-+*/]?=(?!=)|=\s*+[^\[=])", re.M
)
_FIELD = re.compile(r"^[ \t]*+(\w++\.(\w++))[ \t]*=\s*+[\[{]\s*+[^\]}]", re.M)
_LIKE_LINKS = re.compile(
    r"(?:ne_|dc_?)?(?:branch|line|conv|trafo|transformer)e?s?(?:_?dc)?(?:_ne)?"
)
# MATPOWER's distribution cases list their loads in kW, and end with this statement.
_FROM_KILOWATTS = re.compile(r"bus\(:, \[PD,? QD\]\) = \w+\.bus\(:, \[PD,? QD\]\) / 1e3;")
_NAMES = re.compile(r"\bbus_name\s*=\s*\{((?:'[^'\n]*+'|\"[^\"\n]*+\"|[^'\"}])*+)\}")
_COMMENTS = re.compile(r"%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}[ \t]*$|\Z)|%.*", re.M)
_TEXT_OR_COMMENT = re.compile(rf"""('[^'\n]*+'|"[^"\n]*+")|{_COMMENTS.pattern}""", re.M)
_BUS = ("", "bus_type", "Pd", "Qd", "Gs", "Bs", "area", "Vm", "Va", "baseKV", "zone")
_BRANCH = ("", "", "r", "x", "b", "rateA", "rateB", "rateC", "ratio", "angle", "status")
_LEAST_WIDTH = {"bus": 2, "gen": 8, "branch": 11, "dcline": 3, "switch": 5}
_LIMITS = {"branch": slice(5, 6), "dcline": slice(9, 11), "switch": slice(5, 6)}  # 0 is no limit
_UNITS = {"Pd": "MW", "Qd": "Mvar", "Pg": "MW", "Pmax": "MW", "baseKV": "kV", "rateA": "MVA"}


def _matrices(draft: Draft, text: str) -> dict[str, list[Row]]:
    source = draft.source
    matrices: dict[str, list[Row]] = {}
    for match in _MATRIX.finditer(text):
        name, start = match[1], text.count("\n", 0, match.start(2)) + 1
        if name in matrices or match[3] != "]":
            raise source.error(f"{name} must be one plain matrix, in [ and ]", start)
        rows = matrices[name] = []
        carried = ""
        for line, part in enumerate(match[2].replace(",", " ").split("\n"), start):
            part, dots, _ = part.partition("...")
            *whole, carried = f"{carried} {part}{'' if dots else ';'}".split(";")
            rows += [Row(line, cells) for cells in map(str.split, whole) if cells]
        for line, cells in rows:
            if len(cells) != (width := max(len(rows[0].cells), _LEAST_WIDTH[name])):
                raise source.error(f"this row of {name} has {len(cells)} values, not {width}", line)
    for name in ("bus", "branch"):
        if name not in matrices:
            raise source.error(f"no MATPOWER case: it lacks the matrix mpc.{name}")
    if change := _CHANGE.search(text):
        source.warn(
            f"code that changes {change[1]} is not run: if it adds, removes or switches anything, "
            "save the case again with savecase",
            text.count("\n", 0, change.start(1)) + 1,
        )
    fields = list(_FIELD.finditer(text))
    if others := [field[2] for field in fields if field[2] not in (*_LEAST_WIDTH, "bus_name")]:
        draft.unread.append(", ".join(others))
    for field in fields:
        if field[2] not in _LEAST_WIDTH and _LIKE_LINKS.fullmatch(field[2]):
            line = text.count("\n", 0, field.start(1)) + 1
            source.warn(f"{field[1]} may hold links, but is not read", line)
    return matrices


def _number(draft: Draft, row: Row, column: int) -> float:
    if (number := read_number(row.cells[column])) is None:
        raise draft.source.error(f"expected a number, not {row.cells[column]!r}", row.line)
    return number


def _bus(draft: Draft, row: Row, column: int) -> str:
    return f"{_number(draft, row, column):.15g}"


def _values(names: tuple[str, ...], row: Row) -> Attributes:
    return typed(pair for pair in zip(names, row.cells, strict=False) if pair[0])


def read(draft: Draft) -> None:
    """Fill in the draft."""
    text = draft.source.without(_COMMENTS)
    matrices = _matrices(draft, text)
    draft.own_columns = ".*"
    draft.has_states = True
    draft.read.append(f"matrices {', '.join(matrices)}")
    for row in matrices["bus"]:
        draft.add_node(_bus(draft, row, 0), {"kind": "load"} | _values(_BUS, row), row.line)
    if "bus_name" in text:
        _read_names(draft)
    _read_generators(draft, matrices.get("gen", []))
    draft.closed_nodes = {bus for bus, data in draft.nodes.items() if data["bus_type"] == 4}
    for name, prefix, flags in (
        ("branch", "", [10]),
        ("dcline", "dc", [2]),
        ("switch", "sw", [4, 6]),
    ):
        for number, row in enumerate(matrices.get(name, []), 1):
            data = {"id": f"{prefix}{number}", "kind": name}
            if name == "branch":
                is_transformer = _number(draft, row, 8) or _number(draft, row, 9)
                data["kind"] = "transformer" if is_transformer else "line"
                data |= _values(_BRANCH, row)
            closed = any(_number(draft, row, i) <= 0 for i in flags if i < len(row.cells))
            ends = _bus(draft, row, 0), _bus(draft, row, 1)
            draft.links.append(LinkRecord(*ends, data, row.line, closed=closed))
            limits = (read_number(cell) or 0 for cell in row.cells[_LIMITS[name]])
            draft.rate(draft.links[-1], max(map(abs, limits), default=0) or math.inf)
    draft.units |= _UNITS
    if any(change[1] == "bus" for change in _CHANGE.finditer(text)):
        del draft.units["Pd"], draft.units["Qd"]
        if _FROM_KILOWATTS.search(text):
            draft.units["Pd"] = "kW"


def _read_names(draft: Draft) -> None:
    text = _TEXT_OR_COMMENT.sub(lambda match: match[1] or "", draft.source.text)
    if names := _NAMES.search(text):
        labels = re.findall(r"""'((?:[^'\n]|'')*)'|"([^"\n]*)\"""", names[1])
        if len(labels) != len(draft.nodes):
            draft.source.warn(
                f"bus_name has {len(labels):,} names for {len(draft.nodes):,} buses, and is unused"
            )
            return
        for data, (single, double) in zip(draft.nodes.values(), labels, strict=True):
            data["label"] = single.replace("''", "'") or double


def _read_generators(draft: Draft, rows: list[Row]) -> None:
    """Add up the units in service at each bus. A condenser, with no Pmax, supplies nothing."""
    has_limits = not rows or len(rows[0].cells) > 8
    for data in draft.nodes.values():
        data |= {"Pg": 0, "Pmax": 0} if has_limits else {"Pg": 0}
    for row in rows:
        if (bus := _bus(draft, row, 0)) not in draft.nodes:
            raise draft.source.error(f"a generator is at {bus}, which is no bus", row.line)
        if _number(draft, row, 7) <= 0:
            continue
        data = draft.nodes[bus]
        data["Pg"] += _number(draft, row, 1)
        is_limited = has_limits and row.cells[8].lower() != "inf"
        if (most := _number(draft, row, 8) if is_limited else math.inf) > 0:
            data["kind"] = "generator"
            if has_limits:
                data["Pmax"] += most
