"""pandapower's networks, from `to_json` and `to_excel`. No module that they name is imported."""

import contextlib
import json
import math
import re
from typing import Any

import numpy as np

from bddsig._formats.graph_reader.circuits import add_circuits
from bddsig._formats.graph_reader.draft import Draft, LinkRecord, position, present
from bddsig._formats.graph_reader.sheets import name_unread
from bddsig._formats.graphs.power.buses import add_bus, add_generator, add_windings, drop_idle_power
from bddsig._formats.graphs.power.frames import Record, records_of
from bddsig._formats.json_text import line_of, parse_json
from bddsig._formats.tables.book import chosen_tables, is_book
from bddsig._structures.network.devices import DEVICE_WORDS
from bddsig._structures.selection.lengths import great_circle
from bddsig._support.errors import listing
from bddsig._support.spelling import Attributes, identifier, name_key
from bddsig._support.text import as_number

__all__ = ["read"]

_ENDS = {
    **dict.fromkeys(["line", "impedance", "dcline", "tcsc"], ("from_bus", "to_bus")),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "switch": ("bus", "element"),
    "line_dc": ("from_bus_dc", "to_bus_dc"),
    "vsc": ("bus", "bus_dc"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
# The columns of each kind of load that add up to its power.
_LOADS = {
    "load": ("p",),
    "asymmetric_load": ("p_a", "p_b", "p_c"),
    **dict.fromkeys(["ward", "xward"], ("ps", "pz")),
    "motor": ("pn_mech",),
}
_GENERATORS = ("ext_grid", "gen", "sgen", "storage")
_USED = ("bus", "bus_dc", "bus_geodata", *_ENDS, *_LOADS, *_GENERATORS)
_NO_ELEMENTS = re.compile(r"_?res_.*|.*(std_types|_cost|geodata)|dtypes|parameters|user_pf_options")
_OWN_COLUMNS = "in_service|closed|parallel|et|type|tap.*|oltc|power_station_unit|tdpf|controllable"
_OWN_COLUMNS += "|normally_open"

_Tables = dict[str, list[Record]]


def read(draft: Draft) -> None:
    """Fill in the draft."""
    draft.has_states, draft.own_columns = True, _OWN_COLUMNS
    tables, others = _sheets(draft) if is_book(draft.source) else _frames(draft)
    if not tables.get("bus"):
        raise draft.source.error("no pandapower network: it lacks the table 'bus'")
    for table, prefix in (("bus", ""), ("bus_dc", "dc")):
        for bus in tables.get(table, ()):
            if not bus.name.isdecimal():
                raise bus.error("the first column must hold the index of each bus")
            if not (in_service := bus.flag("in_service")):
                draft.closed_nodes.add(prefix + bus.name)
            place = _place(bus.data.pop("geo", None))
            add_bus(
                draft, prefix + bus.name, bus.data | place | {"in_service": in_service}, bus.line
            )
    for place_of in tables.get("bus_geodata", ()):
        if place_of.name in draft.nodes:
            draft.nodes[place_of.name] |= position(place_of.data.get("x"), place_of.data.get("y"))
    _read_power(draft, tables)
    names = [name for name in _ENDS if tables.get(name)]
    chosen = (
        chosen_tables(draft.source, draft.options.sheet, names) if draft.options.sheet else names
    )
    _read_links(draft, tables, chosen)
    drop_idle_power(draft)
    if _is_to_scale(draft):
        draft.place_on_globe()

    left_out = [name for name in names if name not in chosen]
    draft.read.append(
        f"tables {listing((n for n in tables if tables[n] and n not in left_out), 20)}"
    )
    others = [name for name in others if not _NO_ELEMENTS.fullmatch(name)] + left_out
    if is_book(draft.source):
        name_unread(draft, others)
    elif others:
        draft.unread.append(f"tables {listing(others, 12)}")
    if converters := [name for name in others if "vsc" in name and name not in left_out]:
        draft.source.warn(f"the converters in {listing(converters)} join buses, but are not read")


def _sheets(draft: Draft) -> tuple[_Tables, list[str]]:
    """Return the tables that are used, and the names of the others."""
    book = draft.book
    used = [name for name in book.names if name in _USED]
    tables = {n: records_of(book.table(n, lambda c: not c[0] and any(c)), 0) for n in used}
    return tables, [name for name in book.names if name not in used]


def _frames(draft: Draft) -> tuple[_Tables, list[str]]:
    top = parse_json(draft.source)
    tables, others = {}, []
    name = "the network"
    try:
        for name, frame in _content(top).items():
            if isinstance(frame, dict) and "DataFrame" in str(frame.get("_class")):
                rows = [] if _NO_ELEMENTS.fullmatch(name) and name not in _USED else _rows(frame)
                part, line = draft.source.part(name), line_of(frame)
                if name in _USED:
                    tables[name] = [Record(key, data, part, line) for key, data in rows]
                elif rows:
                    others.append(name)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise draft.source.error(f"{name} is not as pandapower's to_json writes it") from None
    return tables, others


def _content(wrapped: Any) -> Any:
    """Return what an object holds, which may be JSON within a string."""
    content = wrapped.get("_object", wrapped)
    return (
        json.loads(content, parse_constant=lambda _: None) if isinstance(content, str) else content
    )


def _rows(frame: Attributes) -> list[tuple[str, Attributes]]:
    content = _content(frame)
    if frame.get("orient") == "columns":
        keys = list(next(iter(content.values()), ()))
        names, rows = list(content), [[column[key] for column in content.values()] for key in keys]
    else:
        keys, names, rows = content["index"], content["columns"], content["data"]
    return [
        (identifier(str(key)), present(zip(map(str, names), row, strict=True)))
        for key, row in zip(keys, rows, strict=True)
    ]


def _place(geo: object) -> Attributes:
    with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError):
        point: Any = geo
        for _ in range(2):  # a workbook quotes the JSON once more
            point = json.loads(point) if isinstance(point, str) else point
        return position(*point["coordinates"][:2])
    return {}


def _megawatts(record: Record, stem: str) -> float:
    return record.number(f"{stem}_mw") + record.number(f"{stem}_kw") / 1000


def _read_power(draft: Draft, tables: _Tables) -> None:
    for table in (*_LOADS, *_GENERATORS):
        for unit in (unit for unit in tables.get(table, ()) if unit.flag("in_service")):
            bus, scaling = draft.nodes[unit.bus(draft)], unit.number("scaling", 1)
            if table == "motor":
                scaling *= unit.number("loading_percent", 100)
                scaling /= unit.number("efficiency_percent", 100) or 100
            if table in _LOADS:
                bus["Pd"] += scaling * sum(_megawatts(unit, stem) for stem in _LOADS[table])
                continue
            # Storage counts as a load does, and so did all generation before version 2.
            power = unit.number("p_mw") * (-1 if table == "storage" else 1)
            output = scaling * (power - unit.number("p_kw") / 1000)
            is_slack = table == "ext_grid" or unit.flag("slack", False)
            if table == "storage":
                most = -unit.number("min_p_mw", -output)
            else:
                most = unit.number("max_p_mw", output if table == "sgen" else math.inf)
            add_generator(bus, output, most, holds_up=table in ("ext_grid", "gen"))
            if is_slack:
                bus["slack"], bus["kind"] = True, "generator"


def _read_links(draft: Draft, tables: _Tables, chosen: list[str]) -> None:
    made: dict[tuple[str, str], list[LinkRecord]] = {}
    switches = [switch for switch in tables.get("switch", ()) if switch.data.get("et") != "b"]
    for table in chosen:
        for record in tables[table]:
            if table == "switch" and record.data.get("et") != "b":
                continue
            ends = [record.bus(draft, end, "dc" * end.endswith("dc")) for end in _ENDS[table]]
            flag = "closed" if table == "switch" else "in_service"
            is_out = not record.flag(flag)
            record.data.pop("geo", None)
            data = record.data | {"id": f"{table}/{record.name}", "kind": table, flag: not is_out}
            if table == "trafo3w":
                ratings = [record.number(f"sn_{s}_mva", math.inf) for s in ("hv", "mv", "lv")]
                links = add_windings(draft, ends, [is_out] * 3, ratings, data, record.line)
            else:
                link = LinkRecord(
                    ends[0], ends[1], data, record.line, closed=is_out, source=record.source
                )
                if table == "switch":
                    link.cause, link.is_tie = "an open switch", True
                    for end in ("from", "to"):
                        _add_switch(link, end, record, is_open=is_out)
                count = record.number("parallel", 1)
                rating = max(count, 1) * _rating(table, record, draft.nodes[ends[0]])
                links = add_circuits(draft, link, count, "parallel", rating)
            made[table, record.name] = links
    for switch in switches:
        table = _SWITCHED.get(str(switch.data.get("et")), "")
        element, bus = identifier(str(switch.data.get("element"))), switch.bus(draft)
        if (table, element) not in made and (table in chosen or not tables.get(table)):
            raise switch.error(f"it switches {table or 'element'} {element}, which is not there")
        for link in made.get((table, element), ()):
            if bus in (link.tail, link.head):
                is_open = not switch.flag("closed")
                _add_switch(link, "from" if bus == link.tail else "to", switch, is_open=is_open)
                if is_open:
                    link.is_tie = link.is_tie or not link.closed
                    link.closed, link.cause = True, "an open switch"
                    link.data["open_switch"] = switch.name


def _add_switch(link: LinkRecord, end: str, switch: Record, *, is_open: bool) -> None:
    """Of several devices at one end, one that opens by itself counts."""
    kind = DEVICE_WORDS.get(name_key(str(switch.data.get("type")))) or "switch"
    if link.data.get(f"{end}_device", "switch") == "switch":
        link.data[f"{end}_device"] = kind
    if is_open:
        link.data["normally_open"] = end if link.data.get("normally_open", end) == end else "both"


def _rating(table: str, record: Record, bus: Attributes) -> float:
    """Return what one circuit may carry, in MVA."""

    def value(data: Attributes, name: str, default: float = math.inf) -> float:
        number = as_number(data.get(name))
        return number if isinstance(number, int | float) and number > 0 else default

    if table in ("trafo", "dcline"):
        most = value(record.data, "sn_mva" if table == "trafo" else "max_p_mw")
    else:
        current = value(record.data, "in_ka" if table == "switch" else "max_i_ka")
        most = current * value(bus, "vn_kv") * (1 if table == "line_dc" else math.sqrt(3))
    return most * value(record.data, "df", 1)


def _is_to_scale(draft: Draft) -> bool:
    """Tell longitudes and latitudes from a sketch, by the lengths of the lines."""
    places = {
        name: (data["x"], data["y"])
        for name, data in draft.nodes.items()
        if type(data.get("x")) is type(data.get("y")) is float
    }
    lines = [
        (places[link.tail], places[link.head], length)
        for link in draft.links
        if isinstance(length := link.data.get("length_km"), int | float)
        and length > 0
        and {link.tail, link.head} <= places.keys()
    ]
    if not lines:
        return False
    starts, ends, lengths = zip(*lines, strict=True)
    return bool(0.3 < np.median(great_circle(starts, ends) / lengths) < 1.5)
