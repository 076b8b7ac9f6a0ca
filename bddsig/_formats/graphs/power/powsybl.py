"""CGMES, XIIDM and UCTE through pypowsybl, in its view of buses and breakers."""

import io
import logging
import math
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from bddsig._formats.graph_reader.detection import grid_model_kind
from bddsig._formats.graph_reader.draft import Draft, LinkRecord, present
from bddsig._formats.graphs.power.buses import add_bus, add_generator, add_windings, drop_idle_power
from bddsig._formats.source import Source, zipped
from bddsig._support.errors import listing, require
from bddsig._support.spelling import Attributes

__all__ = ["read"]

_BYTES_A_BYTE = 10  # of memory, for each of the file
_NO_LIMIT = 1e30


def read(draft: Draft) -> None:
    """Fill in the draft."""
    draft.has_states, draft.own_columns = True, ".*"
    network = draft.source.live or _load(draft)
    levels = dict(_rows(network, "voltage_levels"))
    places = network.get_extensions("substationPosition").to_dict("index")
    for name, bus in _rows(network, "bus_breaker_view_buses"):
        level = levels[bus["voltage_level_id"]]
        station = level.get("substation_id")
        data = {"name": bus.get("name"), "baseKV": level["nominal_v"], "substation": station}
        add_bus(draft, name, present(data.items()) | places.get(station, {}), 0)
    draft.units["baseKV"] = "kV"
    for table in ("loads", "generators", "batteries"):
        for unit in (unit for _, unit in _rows(network, table) if unit["connected"]):
            bus = draft.nodes[unit["bus_breaker_bus_id"]]
            if table == "loads":
                bus["Pd"] += unit.get("p0", 0)
            else:
                most = math.inf if unit.get("max_p", _NO_LIMIT) >= _NO_LIMIT else unit["max_p"]
                add_generator(bus, unit.get("target_p", 0), most, holds_up=table == "generators")
    _Branches(draft, network).read()
    drop_idle_power(draft)
    draft.read.append(f"{network.source_format}, as buses and breakers")


def _load(draft: Draft) -> Any:
    """Hand over the files as bytes, so that no others are opened."""
    source = draft.source
    given = source.members or {source.name: source.data}
    kinds = {name: kind for name, data in given.items() if (kind := grid_model_kind(data))}
    if not kinds:
        raise source.error("not CGMES, XIIDM or UCTE")
    suffix, title = next(iter(kinds.values()))
    if len(kinds) > 1 and {*kinds.values()} != {(".xml", "CGMES")}:
        raise source.error(f"it holds several grids, {listing(kinds)}: give one")
    draft.unread += [f"the file {name!r}" for name in given if name not in kinds]
    for name in kinds:
        if b"<!DOCTYPE" in given[name]:
            raise source.error("XML entities are not expanded: remove the DOCTYPE")
    source.check_room(_BYTES_A_BYTE * sum(len(given[name]) for name in kinds))
    # The files of CGMES say in their names which profile each holds.
    stems = [f"{i}_{PurePosixPath(name).stem}" for i, name in enumerate(kinds)]
    files = zip((stem + suffix for stem in stems), map(given.__getitem__, kinds), strict=True)
    archive = io.BytesIO(zipped(source, files))
    library = _library(source, title)
    try:
        with tempfile.TemporaryDirectory() as empty:
            options = {"iidm.import.cgmes.boundary-location": empty}
            return library.network.load_from_binary_buffers([archive], options)
    except library.PyPowsyblError as error:
        cure = "; give all its profiles together, with the boundary set" * (title == "CGMES")
        raise source.error(f"PowSyBl cannot read it as {title}: {error}{cure}") from None


def _library(source: Source, title: str) -> Any:
    """Import pypowsybl, without its advice on other extras, and without the user's settings."""
    is_new, level = "pypowsybl" not in sys.modules, logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        library = require("pypowsybl", "grids", f"{source.name} is {title}, which")
    finally:
        logging.disable(level)
    if is_new:
        library.set_config_read(False)
    return library


def _rows(network: Any, table: str) -> Iterator[tuple[Any, Attributes]]:
    """Yield the id and the values of each element. An empty value is absent."""
    with warnings.catch_warnings(action="ignore"):  # about columns that are not used here
        frame = getattr(network, f"get_{table}")(all_attributes=True)
    for name, cells in zip(frame.index, frame.itertuples(index=False, name=None), strict=True):
        yield name, {k: v for k, v in zip(frame.columns, cells, strict=True) if v == v and v != ""}


class _Branches:
    """Adds all that joins buses."""

    def __init__(self, draft: Draft, network: Any) -> None:
        self._draft, self._network = draft, network
        self._limits: dict[tuple[str, str], list[tuple[str, float]]] = {}
        for (name, side, kind, seconds, _), limit in _rows(network, "loading_limits"):
            if seconds == -1 and limit.get("selected", True) and limit["value"] < _NO_LIMIT:
                self._limits.setdefault((name, side), []).append((kind, limit["value"]))

    def read(self) -> None:
        draft, network = self._draft, self._network
        for table, kind in (("lines", "line"), ("2_windings_transformers", "transformer")):
            for name, row in _rows(network, table):
                self._add(name, kind, row, [self._end(name, row, side) for side in "12"])
        for name, row in _rows(network, "3_windings_transformers"):
            buses, are_on, ratings = zip(*(self._end(name, row, s) for s in "123"), strict=True)
            data = present([("id", name), ("kind", "transformer"), ("name", row.get("name"))])
            add_windings(draft, buses, [not on for on in are_on], ratings, data, 0)
        halves = dict(_rows(network, "boundary_lines"))
        for name, row in _rows(network, "tie_lines"):
            own = (row[f"boundary_line{side}_id"] for side in "12")
            self._add(name, "line", row, [self._end(half, halves.pop(half), "") for half in own])
        stations = {
            n: r for k in ("lcc", "vsc") for n, r in _rows(network, f"{k}_converter_stations")
        }
        for name, row in _rows(network, "hvdc_lines"):
            own = (row[f"converter_station{side}_id"] for side in "12")
            ends = [(*self._end(s, stations[s], "")[:2], row.get("max_p", math.inf)) for s in own]
            self._add(name, "dcline", row, ends)
        inner = 0
        for name, row in _rows(network, "switches"):
            buses = tuple(row.get(f"bus_breaker_bus{side}_id") for side in "12")
            if all(buses) and buses[0] != buses[1]:
                self._add(name, "switch", row, [(bus, not row["open"], math.inf) for bus in buses])
                draft.links[-1].data["device"] = row["kind"].lower()
                draft.links[-1].cause, draft.links[-1].is_tie = "an open switch", True
                draft.links[-1].data |= {"normally_open": "both"} if row["open"] else {}
            else:
                inner += 1
        draft.unread += [f"{len(halves):,} lines to other grids"] if halves else []
        draft.unread += [f"{inner:,} switches, which only shape the buses"] if inner else []
        if len(network.get_dc_lines()):
            draft.source.warn("the detailed DC grid may join buses, but is not read")

    def _end(self, name: str, row: Attributes, side: str) -> tuple[str, bool, float]:
        """Return the bus at one side, whether it is connected, and the lasting limit in MVA."""
        if (bus := row.get(f"bus_breaker_bus{side}_id")) is None:
            raise self._draft.source.error(f"{name!r} has an end at no bus")
        per_ampere = math.sqrt(3) * self._draft.nodes[bus]["baseKV"] / 1000
        limits = self._limits.get(
            (name, {"1": "ONE", "2": "TWO", "3": "THREE", "": "NONE"}[side]), ()
        )
        powers = (value * (per_ampere if kind == "CURRENT" else 1) for kind, value in limits)
        rated = row.get(f"rated_s{side}") or row.get("rated_s") or math.inf
        return bus, row[f"connected{side}"], min(powers, default=rated)

    def _add(
        self, name: str, kind: str, row: Attributes, ends: list[tuple[Any, bool, float]]
    ) -> None:
        (tail, head), are_on, ratings = zip(*ends, strict=True)
        data = {"id": name, "kind": kind} | {k: row[k] for k in ("name", "r", "x") if k in row}
        self._draft.links.append(LinkRecord(tail, head, data, 0, closed=not all(are_on)))
        self._draft.rate(self._draft.links[-1], min(ratings))
