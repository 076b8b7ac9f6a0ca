"""OpenDSS circuits: what joins the buses, with its faults and protection, and the loads.

The defaults are those of DSS C-API 0.14. The network has one line for all phases.
"""

from bddsig._formats.graph_reader.draft import Draft, LinkRecord, position
from bddsig._formats.graphs.power.opendss_script import DssObject, Script
from bddsig._support.errors import listing
from bddsig._support.spelling import Attributes

__all__ = ["read"]

# Faults a year (for each unit of a line's length), the percentage that last, and hours to repair.
_FAULTS = {
    "line": (0.1, 20, 3),
    **dict.fromkeys(["transformer", "autotrans"], (0.007, 0, 0)),
    **dict.fromkeys(["reactor", "capacitor"], (0.0005, 100, 3)),
}
_DEVICES = {"swtcontrol": "switch", "fuse": "fuse", "recloser": "breaker", "relay": "breaker"}
_KM = {"mi": 1.609344, "kft": 0.3048, "km": 1, "m": 1e-3, "ft": 0.3048e-3, "in": 0.0254e-3}
_KM |= {"cm": 1e-5, "mm": 1e-6}
_GENERATORS = ("generator", "pvsystem", "storage", "windgen", "isource")


def read(draft: Draft) -> None:
    """Fill in the draft."""
    script = Script(draft.source)
    draft.has_states, draft.own_columns = True, ".*"
    draft.units |= {"rate": "1/year", "repair": "h", "length": "km", "kW": "kW"}
    objects = [own for own in script.objects.values() if own.flag("enabled", "yes")]
    links = {
        key: _links(draft, own, script)
        for key, own in script.objects.items()
        if own.kind in _FAULTS
    }
    for own in objects:
        if own.kind in _DEVICES:
            _protect(own, links)
        elif own.kind == "vsource":
            _bus(draft, own, "bus1", "sourcebus")["kind"] = "source"
        elif own.kind == "load":
            bus = _bus(draft, own, "bus1")
            bus["customers"] += round(own.number("numcust", 1))
            bus["kW"] += _power(own)
    _merge_phases(draft, [(script.objects[key], link) for key in links for link in links[key]])
    for name, place in script.places.items():
        if name in draft.nodes and len(place) == 2:
            draft.nodes[name] |= position(*place)
    if script.are_degrees:
        draft.place_on_globe()

    draft.read.append("lines, transformers, loads, fuses, reclosers, relays and switches")
    if script.skipped:
        draft.unread.append(f"the commands {listing(script.skipped, 12)}")
    if kinds := sorted({own.kind for own in objects}.intersection(_GENERATORS)):
        draft.unread.append(f"{listing(kinds)}, which are no sources here")
    _doubt_rates(objects)


def _doubt_rates(objects: list[DssObject]) -> None:
    """Name the first line and the first transformer whose default is unlikely to be meant."""
    for own in objects:
        if own.kind == "linecode" and {*own.values} & {"faultrate", "pctperm", "repair"}:
            message = f"the fault data of linecode.{own.name} are not used"
            own.source.warn(f"{message}: give them to the lines themselves", own.line)
            break
    for own in (own for own in objects if own.kind == "line" and "faultrate" not in own.values):
        if _KM.get(unit := own.values.get("units", "").lower(), 1) < 0.1:
            message = f"line.{own.name} has no faultrate, and the default is 0.1 for each {unit}"
            own.source.warn(f"{message}: give the lines their own, or a --rate per km", own.line)
            break
    for own in objects:
        if _FAULTS.get(own.kind, (1, 1))[1] == 0 and {*own.values} & {"faultrate", "pctperm"} == {
            "faultrate"
        }:
            message = (
                f"{own.kind}.{own.name} has a faultrate but no pctperm, so no fault of it lasts"
            )
            own.source.warn(message, own.line)
            break


def _bus_name(own: DssObject, key: str, default: str = "") -> str:
    if not (name := own.values.get(key, default).partition(".")[0].lower()):
        raise own.source.error(f"{own.kind}.{own.name} has no {key}", own.line)
    return name


def _bus(draft: Draft, own: DssObject, key: str, default: str = "") -> Attributes:
    new = {"kind": "bus", "customers": 0, "kW": 0.0}
    return draft.nodes.setdefault(_bus_name(own, key, default), new)


def _power(load: DssObject) -> float:
    """Of the ways to state a load's kW, the last one counts."""
    way = next((key for key in reversed(load.values) if key in ("kw", "kva", "xfkva", "kwh")), "kw")
    if way == "kwh":  # a bill for 30 days, and a peak of four times the mean
        return 4 * load.number(way, 0) / (30 * 24)
    factor = 1 if way == "kw" else abs(load.number("pf", 0.88))
    return (
        load.number(way, 10)
        * factor
        * (load.number("allocationfactor", 0.5) if way == "xfkva" else 1)
    )


def _links(draft: Draft, own: DssObject, script: Script) -> list[LinkRecord]:
    """Return a link from the first bus to each other one. The first link has the faults."""
    if own.kind in ("reactor", "capacitor") and "bus2" not in own.values:
        return []
    keys = ["bus2", *(key for key in ("bus3", "bus4") if key in own.values)]
    tail, heads = _bus_name(own, "bus1"), dict.fromkeys(_bus_name(own, key) for key in keys)
    rate, percent, repair = map(own.number, ("faultrate", "pctperm", "repair"), _FAULTS[own.kind])
    data: Attributes = {"kind": own.kind, "rate": rate * percent / 100, "repair": repair}
    is_switch, is_on = own.flag("switch", "no"), own.flag("enabled", "yes")
    if own.kind == "line":
        data["rate"] *= (length := own.number("length", 1))
        code = script.objects.get(f"linecode.{own.values.get('linecode', '').lower()}")
        units = (each.values.get("units", "").lower() for each in (own, code) if each)
        if is_switch:
            data |= {"kind": "switch", "from_device": "switch", "length": 0.0}
        elif km := next((_KM[unit] for unit in units if unit in _KM), None):
            data["length"] = length * km
    found = []
    for number, head in enumerate((head for head in heads if head != tail), 1):
        name = f"{own.kind}.{own.name}" + f"/{number}" * (number > 1)
        more = {"id": name} | ({"rate": 0.0} if number > 1 else {})
        link = LinkRecord(tail, head, data | more, own.line, source=own.source)
        link.closed, link.cause = not (is_on or is_switch), "enabled=no"
        for end in own.open_ends | ({0} if is_switch and not is_on else set()):
            _open(link, end)
        found.append(link)
    for key in ("bus1", *keys) if found else ():
        _bus(draft, own, key)
    return found


def _open(link: LinkRecord, end: int) -> None:
    side = ("from", "to")[end]
    link.data["normally_open"] = side if link.data.get("normally_open", side) == side else "both"
    link.is_tie = link.is_tie or not link.closed
    link.closed, link.cause = True, "an open switch"


def _protect(device: DssObject, links: dict[str, list[LinkRecord]]) -> None:
    """Put a device on the terminal that it switches, which by default is the one it monitors."""
    values = device.values
    name = values.get("switchedobj", values.get("monitoredobj", "")).lower()
    end = int(device.number("switchedterm", device.number("monitoredterm", 1)) > 1)
    if not links.get(name):
        problem = f"{device.kind}.{device.name} is not used, since {name!r} joins no two buses"
        device.source.warn(problem, device.line)
    states = [value for key, value in values.items() if key in ("action", "normal", "state")]
    for link in links.get(name, [])[: 1 if end else None]:
        key = ("from_device", "to_device")[end]
        if link.data.get(key, "switch") == "switch":
            link.data[key] = _DEVICES[device.kind]
        if states and states[-1].lower().startswith(("o", "t")):
            _open(link, end)


def _merge_phases(draft: Draft, links: list[tuple[DssObject, LinkRecord]]) -> None:
    """Links on different phases between the same buses, as in a bank, are no spares."""
    firsts: dict[tuple[frozenset[str], bool], tuple[LinkRecord, set[str]]] = {}
    merged = []
    for own, link in links:
        nodes = own.values["bus1"].split(".")[1:] or ["1", "2", "3"]
        phases = {*nodes[: max(round(own.number("phases", 3)), 1)]} - {"0"}
        key = frozenset((link.tail, link.head)), link.closed
        first, taken = firsts.setdefault(key, (link, set()))
        if first is link or taken & phases:
            draft.links.append(link)
        else:
            rates = first.data["rate"], link.data["rate"]
            if sum(rates):
                hours = rates[0] * first.data["repair"] + rates[1] * link.data["repair"]
                first.data |= {"rate": sum(rates), "repair": hours / sum(rates)}
            merged.append(link.data["id"])
        taken |= phases
    if merged:
        draft.read.append(f"merged with the links of their other phases: {listing(merged)}")
