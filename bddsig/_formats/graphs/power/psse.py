"""PSS/E RAW cases, in revisions 29 to 36."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, present
from bddsig._formats.graphs.power.buses import add_bus, add_generator, add_windings
from bddsig._formats.source import Source
from bddsig._support.spelling import Attributes, read_number

__all__ = ["read"]

# An apostrophe in a name is doubled, or stands alone where the field cannot end.
_NAME = r"""'(?:[^']|''(?!\s*(?:,|$))|'(?=[^\s,/]|\s+[^\W\d]))*+'|"[^"]*\""""
_FIELD = re.compile(rf"\s*+(?:({_NAME})|(/.*)|([^\s,/]*))\s*+,?")
_REVISION = re.compile(r"PSS\S{0,5}E\W*(\d\d)|(?:rev\w*|version)\W*(\d\d)\b", re.I)
# The sections in their order, each with the words by which a comment may announce it.
_SECTIONS = {
    "bus": "bus data",
    "load": "load",
    "fixed shunt": "fixed",
    "voltage droop control": "voltage droop",
    "generator": "generator",
    "rating set": "switching device rating",
    "branch": "branch|non-transformer",
    "switching device": "(system )?switching device data",
    "transformer": "transformer data",
    "area": "area",
    "two-terminal dc": "two.terminal",
    "VSC dc": "vsc|voltage source",
    "impedance correction": "(transformer )?impedance",
    "multi-terminal dc": "multi.terminal",
    "multi-section line": "multi.section",
    "zone": "zone",
    "inter-area transfer": "inter.?area",
    "owner": "owner",
    "FACTS": "facts",
    "switched shunt": "switched shunt",
    "GNE": "gne",
    "induction machine": "induction",
    "substation": "substation data",
}
_SINCE = {"fixed shunt": 31, "switching device": 34, "voltage droop control": 36, "rating set": 36}
_BEARING = ("multi-terminal dc", "GNE")  # on the network, yet not read


class _RawRecord(NamedTuple):
    source: Source
    line: int
    fields: list[str]
    comment: str
    quoted: set[int]

    @property
    def is_end(self) -> bool:
        return self.fields[0] == "0" and not any(self.fields[1:])

    def text(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def number(self, index: int, default: float = 0) -> float:
        if (number := read_number(text) if (text := self.text(index)) else default) is None:
            raise self.source.error(f"field {index + 1} must be a number, not {text!r}", self.line)
        return number

    def bus(self, index: int) -> str:
        return f"{abs(self.number(index)):.15g}"  # a minus sign marks the metered end


def _split(source: Source, line: int, text: str) -> _RawRecord:
    fields, comment, quoted = list[str](), "", set[int]()
    for name, note, word in _FIELD.findall(text.rstrip())[:-1]:
        comment += note
        quoted |= {len(fields)} if name else set()
        fields += [] if note else [(name[1:-1].replace("''", "'") or word).strip()]
    return _RawRecord(source, line, fields, comment, quoted)


def _revision(header: _RawRecord) -> float:
    """Old files state their revision in a comment, or else show it by their sections."""
    text, said = header.source.text.upper(), _REVISION.search(header.comment)
    if stated := header.number(2) or (said and int(said[1] or said[2])):
        return stated
    if "FIXED SHUNT" in text:
        return 33
    is_old = re.search(r"END OF LOAD DATA\W*BEGIN GENERATOR", text) and "ADJUSTMENT" not in text
    return 30 if is_old else 0


class _RawCase:
    """Reads the records in turn, since some take several lines."""

    def __init__(self, draft: Draft) -> None:
        self._draft, source = draft, draft.source
        lines = enumerate(source.text.split("\n"), 1)
        rows = ((line, text) for line, text in lines if not text.lstrip().startswith("@!"))
        header = _split(source, *next((row for row in rows if row[1].strip()), (1, "")))
        self._revision = _revision(header)
        if not 29 <= self._revision <= 36:
            raise source.error(
                f"this PSS/E RAW file has revision {self._revision or 'none'}, and 29 to 36 are "
                "read: save it again as one of those, or state it third in the first line",
                header.line,
            )
        if header.number(0):
            source.warn("this is a set of changes to another case, not a whole one", header.line)
        for _ in range(2):  # titles
            next(rows, None)
        records = (_split(source, line, text) for line, text in rows)
        self._records: Iterator[_RawRecord] = (record for record in records if record.fields)
        self._order = list(_SECTIONS)
        if self._revision < 31:
            self._order.remove("switched shunt")
            self._order.insert(self._order.index("VSC dc") + 1, "switched shunt")

    def read(self) -> None:
        draft = self._draft
        readers = {
            "bus": self._bus,
            "load": self._load,
            "generator": self._generator,
            "branch": self._branch,
            "switching device": self._switch,
            "transformer": self._transformer,
            "two-terminal dc": self._dc_line,
            "VSC dc": self._converters,
            "FACTS": self._facts,
            "substation": self._substation,
        }
        met: dict[str, int] = {}
        section = "bus"
        for record in (record for record in self._records if any(record.fields)):
            if record.fields == ["Q"]:
                break
            if not draft.nodes and (record.is_end or not record.fields[0].isdecimal()):
                continue  # data for the whole system
            if record.is_end:
                section = self._after(section, record.comment)
            else:
                met.setdefault(section, record.line)
                if section in readers:
                    readers[section](record)
        else:
            if section in self._order[: self._order.index("area")]:
                raise draft.source.error(
                    f"the file ends within its {section} data: it is cut short"
                )
        draft.read.append(", ".join(name for name in met if name in readers) + " data")
        if skipped := [name or "further" for name in met if name not in readers]:
            draft.unread.append(", ".join(skipped) + " data")
        for name in (name for name in _BEARING if name in met):
            draft.source.warn(f"the {name} data may join buses, but are not read", met[name])

    def _after(self, section: str, comment: str) -> str:
        """Return the next section. Programs leave some out, so the comment outranks the order."""
        later = self._order[self._order.index(section) + 1 :] if section else []
        for name in later:
            if re.search(rf"begin\s+(?:{_SECTIONS[name]})", comment, re.I):
                return name
        return next((n for n in later if self._revision >= _SINCE.get(n, 0)), "")

    def _next(self, record: _RawRecord) -> _RawRecord:
        following = next(self._records, None)
        if following is None or following.fields == ["Q"]:
            raise record.source.error("the lines that this record needs are missing", record.line)
        return following

    def _at(self, record: _RawRecord, index: int = 0) -> Attributes:
        if (bus := self._draft.nodes.get(record.bus(index))) is None:
            raise record.source.error(f"{record.bus(index)} is no bus", record.line)
        return bus

    def _bus(self, record: _RawRecord) -> None:
        numbers = {"baseKV": record.number(2), "bus_type": record.number(3, 1)}
        at = 4 if self._revision > 30 else 6  # after the bus's shunt
        numbers |= {"area": record.number(at, 1), "zone": record.number(at + 1, 1)}
        data = present([("label", record.text(1))]) | numbers
        add_bus(self._draft, record.bus(0), data, record.line)
        if numbers["bus_type"] == 4:
            self._draft.closed_nodes.add(record.bus(0))

    def _load(self, record: _RawRecord) -> None:
        if record.number(2, 1):  # constant power, current and admittance, at the rated voltage
            self._at(record)["Pd"] += record.number(5) + record.number(7) + record.number(9)

    def _generator(self, record: _RawRecord) -> None:
        status = 15 if self._revision > 34 else 14
        if record.number(status, 1):
            add_generator(self._at(record), record.number(2), record.number(status + 2, 9999))

    def _add(
        self,
        record: _RawRecord,
        ends: list[str],
        is_on: object,
        data: Attributes,
        rating: float = 0,
    ) -> None:
        data = present(data.items()) | {"status": int(bool(is_on))}
        self._draft.links.append(LinkRecord(ends[0], ends[1], data, record.line, closed=not is_on))
        self._draft.rate(self._draft.links[-1], rating or math.inf)

    def _circuit(self, record: _RawRecord, count: int, kind: str) -> tuple[list[str], Attributes]:
        """Return the ends, and the id that they make with the number of the circuit."""
        ends = [record.bus(i) for i in range(count)]
        circuit = record.text(3 if kind == "transformer" else 2) or "1"
        prefix = {"line": "", "transformer": "T", "switch": "S"}[kind]
        return ends, {"id": prefix + "-".join([*ends, circuit]), "kind": kind}

    def _branch(self, record: _RawRecord) -> None:
        ends, data = self._circuit(record, 2, "line")
        # From revision 34, a name and twelve ratings stand where three ratings stood.
        is_new = self._revision > 33 and (
            len(record.fields) > 23 or 6 in record.quoted or read_number(record.text(6)) is None
        )
        status = 23 if is_new else 13
        data |= {"name": record.text(6) * is_new, "r": record.number(3), "x": record.number(4)}
        # The metered end, and then a bypass, came to stand before the length.
        length = record.number(status + 1 + (self._revision > 30) + (self._revision > 35))
        data |= {"rateA": record.number(6 + is_new), "length": length or None}
        self._add(record, ends, record.number(status, 1), data, data["rateA"])

    def _switch(self, record: _RawRecord) -> None:
        ends, data = self._circuit(record, 2, "switch")
        # Some programs write three ratings, not twelve; from revision 36 they are in a named set.
        has_set = self._revision > 35 and (4 in record.quoted or len(record.fields) < 11)
        is_early = self._revision < 35 and len(record.fields) < 13 and record.text(7) in ("0", "1")
        status = 5 if has_set else 7 if is_early or 11 in record.quoted else 16
        data["name"] = record.text(status + 4)
        self._add(record, ends, record.number(status, 1), data, 0 if has_set else record.number(4))
        self._draft.links[-1].cause = "an open switch"

    def _transformer(self, record: _RawRecord) -> None:
        count, status = 3 if record.number(2) else 2, record.number(11, 1)
        ends, data = self._circuit(record, count, "transformer")
        _, *windings = (self._next(record) for _ in range(count + 1))
        data |= present([("name", record.text(10))])
        if count == 2:
            self._add(record, ends, status, data, windings[0].number(3))
        else:  # the status 4 takes out the first winding, 2 the second, and 3 the third
            are_out = [status in (0, code) for code in (4, 2, 3)]
            ratings = [winding.number(3) or math.inf for winding in windings]
            add_windings(self._draft, ends, are_out, ratings, data, record.line)

    def _dc_line(self, record: _RawRecord) -> None:
        ends = [self._next(record).bus(0) for _ in range(2)]
        self._add(record, ends, record.number(1), {"id": f"dc{record.text(0)}", "kind": "dcline"})

    def _converters(self, record: _RawRecord) -> None:
        pair = [self._next(record) for _ in range(2)]
        is_on = record.number(1, 1) and all(converter.number(1, 1) for converter in pair)
        data = {"id": f"vsc{record.text(0)}", "kind": "dcline"}
        self._add(record, [converter.bus(0) for converter in pair], is_on, data)

    def _facts(self, record: _RawRecord) -> None:
        if record.number(2):  # a device with no second bus is a shunt
            data = {"id": f"facts{record.text(0)}", "kind": "facts"}
            self._add(record, [record.bus(1), record.bus(2)], record.number(3, 1), data)

    def _substation(self, record: _RawRecord) -> None:
        """Take the position of its buses. Its nodes, switches and terminals follow it."""
        place = {"latitude": record.number(2), "longitude": record.number(3)}
        for part in ("nodes", "switches", "terminals"):
            while not (row := self._next(record)).is_end:
                if part == "nodes" and any(place.values()) and row.bus(2) in self._draft.nodes:
                    self._at(row, 2).update(place)
                elif part == "switches":
                    row.source.warn(
                        "the switches within substations are not read: each bus is taken as whole",
                        row.line,
                    )


def read(draft: Draft) -> None:
    """Fill in the draft."""
    draft.own_columns = ".*"
    draft.has_states = True
    _RawCase(draft).read()
    draft.units |= {"baseKV": "kV"}
