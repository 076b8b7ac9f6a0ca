"""MATPOWER cases. The matrices are read as data; no MATLAB code is run."""

import re

from bddsig._formats.graphs.draft import Draft, Format, Link, typed
from bddsig._formats.tables import Row
from bddsig._formats.values import Attributes, read_number

__all__ = ["MATPOWER"]

_TARGET = r"(?:^|;)[ \t]*+(?:\w++\.)?"
_SIGN = re.compile(r"^[ \t]*+(?:\w++\.)?(?:bus|branch)[ \t]*=\s*+\[", re.M)
_MATRIX = re.compile(rf"{_TARGET}(bus|gen|branch|dcline)[ \t]*=\s*+\[([^\]]*+)(\]'?)?", re.M)
_CHANGE = re.compile(rf"{_TARGET}(bus|gen|branch|dcline)[ \t]*(?:\([^=\n]*+=|=\s*+[^\[])", re.M)
_NAMES = re.compile(r"\bbus_name\s*=\s*\{((?:'[^'\n]*+'|[^'}])*+)\}")
_COMMENTS = re.compile(r"%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}[ \t]*$|\Z)|%.*", re.M)
_BUS = ("", "bus_type", "Pd", "Qd", "Gs", "Bs", "area", "Vm", "Va", "baseKV", "zone")
_BRANCH = ("", "", "r", "x", "b", "rateA", "rateB", "rateC", "ratio", "angle", "status")
_LEAST_WIDTH = {"bus": 2, "gen": 8, "branch": 11, "dcline": 3}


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
    return matrices


def _number(draft: Draft, row: Row, column: int) -> float:
    if (number := read_number(row.cells[column])) is None:
        raise draft.source.error(f"expected a number, not {row.cells[column]!r}", row.line)
    return number


def _bus(draft: Draft, row: Row, column: int) -> str:
    return f"{_number(draft, row, column):.15g}"


def _values(names: tuple[str, ...], row: Row) -> Attributes:
    return typed(pair for pair in zip(names, row.cells, strict=False) if pair[0])


def _read(draft: Draft) -> None:
    text = draft.source.without(_COMMENTS)
    matrices = _matrices(draft, text)
    for row in matrices["bus"]:
        draft.add_node(_bus(draft, row, 0), {"kind": "load"} | _values(_BUS, row), row.line)
    if "bus_name" in text and (names := _NAMES.search(draft.source.text)):
        labels = re.findall(r"'((?:[^'\n]|'')*)'", names[1])
        for data, label in zip(draft.nodes.values(), labels, strict=False):
            data["label"] = label.replace("''", "'")
    for row in matrices.get("gen", []):
        if (bus := _bus(draft, row, 0)) not in draft.nodes:
            raise draft.source.error(f"a generator is at {bus}, which is no bus", row.line)
        if _number(draft, row, 7) > 0:
            draft.nodes[bus]["kind"] = "generator"

    isolated = {bus for bus, data in draft.nodes.items() if data["bus_type"] == 4}
    for name, prefix, status in (("branch", "", 10), ("dcline", "dc", 2)):
        for number, row in enumerate(matrices.get(name, []), 1):
            data = {"id": f"{prefix}{number}", "kind": "dcline"}
            if name == "branch":
                is_transformer = _number(draft, row, 8) or _number(draft, row, 9)
                data |= {"kind": "transformer" if is_transformer else "line"} | _values(
                    _BRANCH, row
                )
            tail, head = _bus(draft, row, 0), _bus(draft, row, 1)
            closed = _number(draft, row, status) <= 0 or tail in isolated or head in isolated
            draft.links.append(Link(tail, head, data, row.line, closed=closed))


MATPOWER = Format("matpower", ("m",), lambda draft: _SIGN.search(draft.source.preview), _read)
