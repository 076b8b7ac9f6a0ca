"""WNTR's JSON and GeoJSON: their records gain the meaning and the attributes of an EPANET file."""

import contextlib
import math
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, Point, position
from bddsig._formats.graphs.water.tanks import volumes
from bddsig._support.spelling import Attributes, read_flag

__all__ = ["adopt_layer", "adopt_model"]

_NAMES = {"init_level": "initial_level", "min_level": "minimum_level"}
_NAMES |= {"max_level": "maximum_level", "base_head": "head", "base_demand": "demand"}
# The map's layers state no types, but each has a column of its own.
_KINDS = {"init_level": "tank", "base_head": "reservoir", "base_demand": "junction"}
_KINDS |= {"pump_type": "pump", "valve_type": "valve", "check_valve": "pipe"}
_UNITS = dict.fromkeys(["length", "diameter", "elevation", *_NAMES, *_NAMES.values()], "m")
_UNITS |= dict.fromkeys(["demand", "base_demand", "mean_demand"], "m3/s")
_UNITS |= dict.fromkeys(["volume", "max_volume"], "m3")
_USED = ("the list 'patterns'", "the list 'curves'")


def adopt_model(draft: Draft, top: Attributes) -> None:
    """Complete a draft of node-link data, if `write_json` wrote them."""
    links = [link for link in draft.links if "link_type" in link.data]
    if not links or "start_node_name" not in draft.end_names:
        return
    curves: dict[str, Any] = {}
    with _sound(draft, "curves", "tanks with one have no volume"):
        curves = {c["name"]: _points(c["points"]) for c in top.get("curves") or ()}
    for data in draft.nodes.values():
        _adopt_node(data, curves)
        with _sound(draft, "coordinates", "some nodes have no position"):
            data |= position(*data["coordinates"]) if "coordinates" in data else {}
    with _sound(draft, "vertices", "some links are drawn straight"):
        for link in (link for link in links if link.data.get("vertices")):
            link.data["course"] = draft.course(link, _points(link.data["vertices"]))
    with _sound(draft, "demands or patterns", "no node has a mean_demand"):
        _read_demands(draft, top)
    _adopt_links(draft, links)
    draft.unread[:] = [note for note in draft.unread if note not in _USED]


@contextlib.contextmanager
def _sound(draft: Draft, what: str, loss: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, KeyError, AttributeError, OverflowError):
        draft.source.warn(f"the {what} are not as WNTR writes them, so {loss}")


def _points(pairs: Any) -> list[Point]:
    return [(float(x), float(y)) for x, y in pairs]


def _read_demands(draft: Draft, top: Attributes) -> None:
    patterns = top.get("patterns") or ()
    means = {p["name"]: fmean(map(float, p["multipliers"] or [1])) for p in patterns}
    options = (top.get("options") or {}).get("hydraulic") or {}
    usual = means.get(options.get("pattern"), 1)
    multiplier = float(options.get("demand_multiplier", 1))
    found = []
    for data in draft.nodes.values():
        own = {"base_val": data.get("demand", 0), "pattern_name": data.get("demand_pattern")}
        listed = data.get("demand_timeseries_list") or [own]
        demands = [(float(each["base_val"]), each.get("pattern_name")) for each in listed]
        mean = math.fsum(base * (means[name] if name else usual) for base, name in demands if base)
        found.append((data, math.fsum(base for base, _ in demands), multiplier * mean))
    for data, base, mean in found:
        data |= {"mean_demand": mean} | ({"demand": base} if data.get("kind") == "junction" else {})


def adopt_layer(draft: Draft) -> None:
    """Complete a draft of one layer of a map, if `write_geojson` or `to_gis` made it."""
    links = [link for link in draft.links if "initial_status" in link.data]
    if links and "start_node_name" in draft.end_names:
        _adopt_links(draft, links)
    points = [data for data in draft.points if "initial_quality" in data and _kind(data)]
    has_patterns = any(data.get("base_demand") and "demand_pattern" in data for data in points)
    for data in points:
        _adopt_node(data, {})
        draft.units |= _UNITS
    for data in () if has_patterns else points:
        if data.get("kind") == "junction" and "demand" in data:
            data["mean_demand"] = data["demand"]
    if has_patterns:
        draft.unread.append("demand patterns, which the map lacks: there is only the base `demand`")


def _kind(data: Attributes) -> str | None:
    stated = data.get("node_type") or data.get("link_type")
    return str(stated).lower() if stated else next((_KINDS[n] for n in _KINDS if n in data), None)


def _adopt_node(data: Attributes, curves: dict[str, Any]) -> None:
    data |= {new: data[old] for old, new in _NAMES.items() if old in data and new not in data}
    if kind := _kind(data):
        data.setdefault("kind", kind)
    curve = data.get("vol_curve_name")
    if kind == "tank" and (curve is None or str(curve) in curves):
        data |= volumes(data, curves.get(str(curve)))


def _adopt_links(draft: Draft, links: list[LinkRecord]) -> None:
    draft.has_directions = True
    draft.own_columns = "status|check_valve|overflow"
    draft.units |= _UNITS
    for link in links:
        data, state = link.data, str(link.data.get("initial_status")).lower()
        kind = data.setdefault("kind", _kind(data) or "pipe")
        speed = data.get("initial_setting", data.get("base_speed"))
        if kind == "pump" and speed == 0 and "speed_pattern_name" not in data:
            link.closed, link.cause, state = True, "a speed of 0", "closed"
        is_check = bool(read_flag(data.get("check_valve")))
        data.setdefault("status", state if state == "closed" else "cv" if is_check else "open")
        # A pressure valve that is fixed open is a plain pipe.
        is_held = data.get("valve_type") in ("PRV", "PSV") and not state.startswith("open")
        if is_check or is_held or kind == "pump":
            link.mark, link.is_valve = "forward", True
