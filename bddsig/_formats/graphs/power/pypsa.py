"""PyPSA's networks, as `export_to_csv_folder` and `export_to_excel` write them."""

import math
import re
from dataclasses import replace
from statistics import fmean

from bddsig._formats.graph_reader.circuits import add_circuits
from bddsig._formats.graph_reader.detection import PYPSA_BRANCHES
from bddsig._formats.graph_reader.draft import Draft, LinkRecord, position
from bddsig._formats.graph_reader.sheets import name_unread
from bddsig._formats.graphs.power.buses import add_bus, add_generator, drop_idle_power
from bddsig._formats.graphs.power.frames import Record, has_columns, records_of
from bddsig._formats.tables.book import chosen_tables, is_book
from bddsig._support.errors import listing
from bddsig._support.spelling import identifier

__all__ = ["read"]

_LEAST = 1e-6  # MW; less is a solver's way of writing 0
_SHEDDING = re.compile(r"load|.*load.shedding.*", re.I)
_PORT = re.compile("bus([2-9]|[1-9][0-9])")
_NO_ELEMENTS = re.compile(r".*-.*|.*_types|network|crs|meta|snapshots|carriers|investment_periods")
_OWN_COLUMNS = "active|num_parallel|.*_extendable|committable|maintainable|cyclic_delay.*"


def _has_ends(cells: list[str]) -> bool:
    return has_columns(cells, "bus0", "bus1")


class _NetworkTables:
    """The tables of a network in one investment period, with a list of those that were used."""

    def __init__(self, draft: Draft) -> None:
        self._book = book = draft.book
        self.used: list[str] = []
        self._series: dict[str, dict[str, list[float]]] = {}
        self.is_solved = any(
            book.has_header(name, lambda cells: any(c.endswith("_nom_opt") for c in cells))
            for name in (*PYPSA_BRANCHES, "processes", "generators", "storage_units")
        )
        self.periods = list(dict.fromkeys(self._periods("investment_periods")))
        self._snapshots = self._periods("snapshots")
        self.periods = self.periods or list(dict.fromkeys(self._snapshots))
        self.period = draft.options.period or next(iter(self.periods), None)
        if self.periods and self.period not in self.periods:
            raise draft.source.error(f"its periods are {listing(self.periods)}, not {self.period}")

    def _periods(self, name: str) -> list[int]:
        if not self._book.has_header(name, lambda cells: has_columns(cells, "period")):
            return []
        table = self._book.table(name, lambda cells: has_columns(cells, "period"))
        column = table.column("period") or 0
        return [int(table.number(cells[column], line)) for line, cells in table.rows]

    def exists(self, record: Record) -> bool:
        """Return whether an element is built by the period, and not yet retired."""
        if self.period is None:
            return True
        built = record.number("build_year")
        return built <= self.period < built + record.number("lifetime", math.inf)

    def capacity(self, record: Record, stem: str) -> float:
        """Return what is installed, or the most that may be if the optimiser has yet to say."""
        if not record.flag(f"{stem}_extendable", False):
            return record.number(stem) or record.number(f"{stem}_opt")
        if not self.is_solved:
            return record.number(f"{stem}_max", math.inf)
        return chosen if (chosen := record.number(f"{stem}_opt")) > _LEAST else 0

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

    def values(self, table: str, record: Record, column: str, default: float) -> list[float]:
        """Return an element's values over the period's time steps, or its only one."""
        name = f"{table}-{column}"
        if name not in self._series:
            self._series[name] = self._read_series(name) if name in self._book.names else {}
        return self._series[name].get(record.name) or [record.number(column, default)]

    def _read_series(self, name: str) -> dict[str, list[float]]:
        self.used.append(name)
        table = self._book.table(name, lambda cells: any(cells[1:]))
        rows = table.rows
        if len(self._snapshots) == len(rows):
            rows = [row for row, at in zip(rows, self._snapshots, strict=True) if at == self.period]
        return {
            identifier(element): [table.number(c[i], line) for line, c in rows if c[i]]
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
        records = tables.records(table)
        is_sized = tables.is_solved or any("p_nom" in record.data for record in records)
        for record in records:
            _add_branch(draft, tables, table, record, is_sized)
    ids = {(link.data["kind"], link.data["id"]) for link in draft.links}
    if len({name for _, name in ids}) < len(ids):  # each table has its own names
        for link in draft.links:
            link.data["id"] = f"{link.data['kind']}/{link.data['id']}"
    draft.units |= {"length": "km", "v_nom": "kV", "s_nom": "MVA", "p_nom": "MW"}
    draft.read.append(f"{book.noun}s {listing(tables.used, 20)}")
    name_unread(draft, [name for name in plain if name not in tables.used])
    if tables.period is not None:
        draft.read.append(f"the investment period {tables.period}, by build_year and lifetime")
    if tables.periods[1:] and draft.options.period is None:
        draft.source.warn(
            f"of the investment periods {listing(tables.periods)}, the first is read: choose one "
            "with period=YEAR (--period)"
        )


def _read_power(draft: Draft, tables: _NetworkTables) -> None:
    shedding = 0
    for table in ("loads", "generators", "storage_units"):
        units = tables.records(table)
        is_sized = tables.is_solved or any("p_nom" in unit.data for unit in units)
        for unit in (unit for unit in units if unit.flag("active") and tables.exists(unit)):
            bus = draft.nodes[unit.bus(draft)]
            sign = unit.number("sign", -1 if table == "loads" else 1)
            output = sign * fmean(tables.values(table, unit, "p_set", 0))
            if table == "loads" and sign < 0:
                bus["Pd"] -= output
            elif table == "loads":
                add_generator(bus, output, output, holds_up=False)
            elif _SHEDDING.fullmatch(str(unit.data.get("carrier"))) or "load shed" in unit.name:
                shedding += 1
            else:
                size = tables.capacity(unit, "p_nom")
                is_slack = unit.data.get("control") == "Slack" and not tables.is_solved
                if not size and (is_slack or not is_sized):
                    size = math.inf  # a case for power flow needs no ratings
                least, most = _range(tables, table, unit, -1 if table == "storage_units" else 0)
                if (share := max(sign * least, sign * most)) > 0:
                    add_generator(
                        bus, output, size * share or output, holds_up=table == "generators"
                    )
    if shedding:
        draft.unread.append(f"{shedding:,} generators that stand for load shedding")


def _range(
    tables: _NetworkTables, table: str, record: Record, least: float = 0
) -> tuple[float, float]:
    """Return the least and the most dispatch at any time, as shares of the capacity."""
    lows = tables.values(table, record, "p_min_pu", least)
    return min(lows), max(tables.values(table, record, "p_max_pu", 1))


def _add_branch(
    draft: Draft, tables: _NetworkTables, table: str, record: Record, is_sized: bool
) -> None:
    ports = ["bus0", "bus1", *filter(_PORT.fullmatch, record.data)]
    buses = [record.bus(draft, port) for port in ports]
    data = record.data | {"id": record.name, "kind": table}
    if not record.number("length"):  # which is the default
        data.pop("length", None)
    link = LinkRecord(buses[0], buses[1], data, record.line, source=record.source)
    is_steered = table in ("links", "processes")
    stem = "p_nom" if is_steered else "s_nom"
    size, count = tables.capacity(record, stem), record.number("num_parallel", 1)
    # A power flow heeds no capacity, but a steered link then needs a set point.
    is_idle = is_steered and is_sized and not any(tables.values(table, record, "p_set", 0))
    causes = {
        "active False": not record.flag("active"),
        f"a build_year and lifetime that leave out {tables.period}": not tables.exists(record),
        "num_parallel 0": not count and "type" in data,  # which means nothing without a type
        "no capacity": not size and (tables.is_solved or is_idle),
    }
    link.cause = next((cause for cause, holds in causes.items() if holds), "")
    link.closed = bool(link.cause)
    size = size or (0 if causes["no capacity"] else math.inf)
    if is_steered:
        _add_ports(draft, tables, record, link, dict(zip(ports, buses, strict=True)), size)
    else:
        share = max(tables.values(table, record, "s_max_pu", 1))
        add_circuits(draft, link, count, "num_parallel", share and share * size)


def _add_ports(
    draft: Draft,
    tables: _NetworkTables,
    record: Record,
    link: LinkRecord,
    buses: dict[str, str],
    size: float,
) -> None:
    """Add a link or process. It draws at the buses with negative rates, and feeds the others."""
    table, rates = link.data["kind"], {}
    for port in buses:
        column = f"rate{port[3:]}" if table == "processes" else f"efficiency{port[3:]}"
        column = "efficiency" if column == "efficiency1" else column
        rates[port] = fmean(tables.values(table, record, column, -1 if port == "bus0" else 1))
    least, most = _range(tables, table, record)
    if most <= 0 and least < 0:  # it only runs backwards
        rates, least, most = {port: -rate for port, rate in rates.items()}, 0, -least
    inputs, outputs = ([port for port in rates if way * rates[port] > 0] for way in (-1, 1))
    if most <= 0 or not inputs or not outputs:
        link.closed, link.cause = True, link.cause or "no flow from one bus to another"
        inputs, outputs = ["bus0"], ["bus1"]
    link.tail, link.head, link.two_way = buses[inputs[0]], buses[outputs[0]], least < 0
    others = [port for port in buses if port in (*inputs[1:], *outputs[1:])]
    for port in (inputs[0], *others):
        own = replace(link, data=dict(link.data))
        if port in others:
            own.data["id"] = f"{record.name}/{port}"
            own.tail, own.head = (
                (buses[port], own.head) if port in inputs else (own.tail, buses[port])
            )
            record.source.warn(
                "each further bus of a multi-port link gets a link of its own, which fails apart",
                record.line,
            )
        share = abs(rates[port]) * max(most, -least)
        add_circuits(
            draft, own, record.number("num_parallel", 1), "num_parallel", share and share * size
        )
