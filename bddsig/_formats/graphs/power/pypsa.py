"""PyPSA's networks, as `export_to_csv_folder` and `export_to_excel` write them."""

import math
import re

from bddsig._formats.graph_reader.circuits import add_circuits
from bddsig._formats.graph_reader.draft import Draft, Link, position
from bddsig._formats.graph_reader.sheets import name_unread
from bddsig._formats.graphs.power.buses import add_bus, add_generator, drop_idle_power
from bddsig._formats.graphs.power.frames import Record, has_columns, records_of
from bddsig._formats.tables.book import chosen_tables, is_book
from bddsig._support.errors import listing
from bddsig._support.spelling import identifier

__all__ = ["read"]

_PORT = re.compile("bus([2-9]|[1-9][0-9])")
_NO_ELEMENTS = re.compile(r".*-.*|.*_types|network|crs|meta|snapshots|carriers|investment_periods")
_OWN_COLUMNS = "active|num_parallel|.*_extendable|committable|maintainable|cyclic_delay.*"


def _has_ends(cells: list[str]) -> bool:
    return has_columns(cells, "bus0", "bus1")


class _NetworkTables:
    """The tables of a network, with a list of those that were asked for."""

    def __init__(self, draft: Draft) -> None:
        self._book = draft.book
        self.used: list[str] = []

    def records(self, name: str) -> list[Record]:
        if name not in self._book.names:
            return []
        self.used.append(name)
        table = self._book.table(name, lambda cells: has_columns(cells, "name") or _has_ends(cells))
        index = table.column("name") or 0
        records = records_of(table, index)
        if name != "buses" and index == table.column("bus0", "bus"):
            # Without a column of names, the first one is data too.
            for number, record in enumerate(records):
                record.data["bus0" if _has_ends(table.header.cells) else "bus"] = record.name
                records[number] = record._replace(name=str(number))
        return records

    def series(self, name: str) -> dict[str, list[float]]:
        """Return each element's values over time."""
        if name not in self._book.names:
            return {}
        self.used.append(name)
        table = self._book.table(name, lambda cells: any(cells[1:]))
        return {
            identifier(element): [table.number(c[i], line) for line, c in table.rows if c[i]]
            for i, element in enumerate(table.header.cells)
            if i and element not in ("timestep", "snapshot")
        }


def read(draft: Draft) -> None:
    """Fill in the draft."""
    if not is_book(draft.source) or "buses" not in draft.book.names:
        raise draft.source.error("no PyPSA network: expected a folder or workbook with 'buses'")
    draft.has_states, draft.own_columns = True, _OWN_COLUMNS
    book, tables = draft.book, _NetworkTables(draft)
    buses = tables.records("buses")
    is_placed = any(bus.number("x") or bus.number("y") for bus in buses)
    for bus in buses:
        place = position(bus.number("x"), bus.number("y"))
        data = {name: value for name, value in bus.data.items() if name not in place}
        add_bus(
            draft, bus.name, data | (place if is_placed and any(place.values()) else {}), bus.line
        )
    draft.place_on_globe()
    _read_power(draft, tables)
    drop_idle_power(draft)

    plain = [name for name in book.names if not _NO_ELEMENTS.fullmatch(name)]
    names = [name for name in plain if name not in book.hidden and book.has_header(name, _has_ends)]
    for table in (
        chosen_tables(draft.source, draft.options.sheet, names) if draft.options.sheet else names
    ):
        least = tables.series(f"{table}-p_min_pu")
        for record in tables.records(table):
            _add_branch(draft, table, record, least.get(record.name))
    ids = {(link.data["kind"], link.data["id"]) for link in draft.links}
    if len({name for _, name in ids}) < len(ids):  # each table has its own names
        for link in draft.links:
            link.data["id"] = f"{link.data['kind']}/{link.data['id']}"
    draft.units |= {"length": "km", "v_nom": "kV", "s_nom": "MVA", "p_nom": "MW"}
    draft.read.append(f"{book.noun}s {listing(tables.used, 20)}")
    name_unread(draft, [name for name in plain if name not in tables.used])


def _read_power(draft: Draft, tables: _NetworkTables) -> None:
    for table in ("loads", "generators", "storage_units"):
        units, series = tables.records(table), tables.series(f"{table}-p_set")
        is_sized = any("p_nom" in unit.data for unit in units)
        for unit in (unit for unit in units if unit.flag("active")):
            bus = draft.nodes[unit.bus(draft)]
            values = series.get(unit.name) or [unit.number("p_set")]
            mean = math.fsum(values) / len(values)
            if table == "loads":
                bus["Pd"] += mean
                continue
            most = max(unit.number("p_nom"), unit.number("p_nom_opt"))
            if unit.flag("p_nom_extendable", False) and "p_nom_opt" not in unit.data:
                most = unit.number("p_nom_max", math.inf)
            elif not most and (unit.data.get("control") == "Slack" or not is_sized):
                most = math.inf  # a case for power flow needs no ratings
            if unit.number("sign", 1) > 0:
                add_generator(bus, mean, most or mean, holds_up=table == "generators")


def _add_branch(draft: Draft, table: str, record: Record, least: list[float] | None) -> None:
    tail, head = record.bus(draft, "bus0"), record.bus(draft, "bus1")
    ports = {port: record.bus(draft, port) for port in list(record.data) if _PORT.fullmatch(port)}
    count = record.number("num_parallel", 1)
    data = record.data | {"id": record.name, "kind": table}
    if not record.number("length"):  # which is the default
        data.pop("length", None)
    link = Link(tail, head, data, record.line, source=record.source)
    link.closed = not record.flag("active") or not count
    if table in ("links", "processes"):  # these carry backwards only at a negative dispatch
        link.two_way = min(least or [record.number("p_min_pu")]) < 0
    add_circuits(draft, link, count, "num_parallel")
    for port, bus in ports.items():
        is_input = record.number(f"efficiency{port[3:]}", 1) < 0
        ends = (bus, head) if is_input else (tail, bus)
        own = data | {"id": f"{record.name}/{port}"}
        draft.links.append(Link(*ends, own, record.line, link.two_way, closed=link.closed))
        record.source.warn(
            "each further bus of a multi-port link gets a link of its own, which fails apart",
            record.line,
        )
