"""The tables of segments or sections, and of valves."""

import functools
from collections.abc import Hashable
from typing import Any

import numpy as np

from bddsig._analyses.isolation.faults import Faults
from bddsig._analyses.isolation.result import IsolatedSupply
from bddsig._analyses.isolation.stuck import stuck_costs
from bddsig._study.findings import Findings
from bddsig._study.isolation.setting import Setting
from bddsig._study.tables import Column, rows_of
from bddsig._study.words import percent
from bddsig._support.arrays import Floats
from bddsig._support.units import HOURS_A_YEAR
from bddsig._values.rounding import greatest_first

__all__ = ["Segments", "few", "show_segments"]

_MOST_LISTED = 1000  # segments that name those beyond them


class Segments:
    """The segments or sections that can fail, the costliest first."""

    def __init__(self, setting: Setting, found: IsolatedSupply) -> None:
        self._setting, self._found, areas = setting, found, found.areas
        self.noun = "segment" if setting.valves else "section"
        sizes: dict[int, Floats] = {}
        for component, own in enumerate(np.array([found.savings[0], found.rates]).T):
            places = areas.shut_by(component)
            for place in places if len(places) == 1 and places[0] < areas.size else ():
                sizes[place] = sizes.get(place, 0) + own
        savings, rates = np.reshape([*sizes.values()], (-1, 2)).T
        order = np.array(greatest_first(savings), int)
        self.areas: list[int] = np.array([*sizes], int)[order].tolist()
        self.savings, self.rates = savings[order], rates[order]
        self.rows = {area: row for row, area in enumerate(self.areas)}
        self.area_of: list[int] = areas.sections.tolist()

    @functools.cached_property
    def members(self) -> list[list[int]]:
        """The nodes and links of each, by their index."""
        found: list[list[int]] = [[] for _ in self.areas]
        for vertex, area in enumerate(self.area_of):
            if area in self.rows:
                found[self.rows[area]].append(vertex)
        return found

    @functools.cached_property
    def devices(self) -> list[list[str]]:
        """The names of the valves or devices that isolate each."""
        setting, areas = self._setting, self._found.areas
        named = [(valve.name, valve.sides) for valve in setting.valves]
        for row, end in () if named else np.argwhere(areas.devices.kinds).tolist():
            link = setting.elements.links[row]
            name = f"{setting.words[row][end]} on {self.name(link.index)} at {link.key[end]}"
            named.append((name, (link.index, int(areas.ends[row, end]))))
        found: list[list[str]] = [[] for _ in self.areas]
        for name, sides in named:
            own = {self.area_of[side] for side in sides}
            for area in own & self.rows.keys() if len(own) > 1 else ():
                found[self.rows[area]].append(name)
        return found

    @functools.cached_property
    def faults(self) -> Faults:
        """What is lost when some of them are shut."""
        return Faults(self._found.areas, self._found.areas.sections)

    def shares(self) -> tuple[Floats, Floats]:
        """Return the share of the demand that is inside each, and that is cut off beyond it."""
        areas, shares = self._found.areas, self._found.node_shares
        inside = np.bincount(areas.sections[: areas.nodes], shares, areas.size)[self.areas]
        beyond = self.faults.losses([(area,) for area in self.areas], shares) - inside
        return inside.astype(float), np.where(beyond > 1e-12, beyond, 0)

    def beyond(self, count: int) -> list[list[int]]:
        """Return the nodes outside each of the first so many, which it cuts off."""
        faults, sections, found = self.faults, self._found.areas.sections, []
        blocks, areas = np.arange(faults.shrunk.nodes.max() + 1), self.areas[:count]
        for some, is_lost in faults.lost([(area,) for area in areas], blocks):
            for area, own in zip(areas[some], np.ascontiguousarray(is_lost.T), strict=True):
                nodes = np.flatnonzero(own[faults.shrunk.nodes])
                found.append(nodes[sections[nodes] != area].tolist())
        return found

    def name(self, vertex: int) -> Any:
        """Return a node, or a link's id."""
        element = self._setting.elements.all[vertex]
        if element.kind == "node":
            return element.key
        return element.data.get("id") or self._setting.elements.name(element)


def show_segments(out: Findings, setting: Setting, found: IsolatedSupply, most: int) -> None:
    """Rank the segments, and the valves if they may fail."""
    if not setting.has_devices:
        return
    own, nodes = Segments(setting, found), found.areas.nodes
    whole, has_hours = found.unserved or 1, "hours_cut_off" in out.data
    is_target = found.areas.network.targets

    def targets(vertices: list[int]) -> list[Hashable]:
        return [own.name(vertex) for vertex in vertices if vertex in is_target]

    links = [[own.name(v) for v in vertices if v >= nodes] for vertices in own.members]
    inside, beyond = own.shares()
    outside = [*map(targets, own.beyond(max(most, _MOST_LISTED)))]
    outside += [None] * (len(links) - len(outside))  # type: ignore[list-item]
    hours = own.savings * HOURS_A_YEAR
    columns = [
        Column(own.noun, None, list(range(1, len(links) + 1))),
        Column(None, f"Costliest {own.noun}s", [few(names) for names in links], str),
        Column(None, "Close" if setting.valves else None, [*map(few, own.devices)], str),
        Column("links", None, links),
        Column("valves" if setting.valves else "devices", None, own.devices),
        Column("inside", None, [*map(targets, own.members)]),
        Column("beyond", None, outside),
        Column("demand_inside", "Demand inside", inside.tolist(), percent),
        Column("demand_beyond", "Beyond", beyond.tolist(), percent),
        Column("share", "Of the unserved", (own.savings / whole).tolist(), percent),
    ]
    if has_hours:
        columns.append(Column("failures_per_year", "Faults a year", own.rates.tolist()))
        columns.append(Column("hours_per_year", None, hours.tolist()))
    out.data[f"{own.noun}s"] = rows_of(out.columns(f"{own.noun}s", columns, most))
    if setting.asked.valve_failure is not None:
        _show_valves(out, setting, found, has_hours, most)


def _show_valves(
    out: Findings, setting: Setting, found: IsolatedSupply, has_hours: bool, most: int
) -> None:
    costs = stuck_costs(found.areas, setting.scheme.valves, found.downtime, found.node_shares)
    order = greatest_first(costs)
    costs = costs[order]
    columns = [
        Column("valve", "Valves to keep working", [setting.valves[i].name for i in order], str),
        Column("unserved_if_stuck", None if has_hours else "Unserved if stuck", costs.tolist()),
    ]
    if has_hours:
        hours = (HOURS_A_YEAR * costs).tolist()
        columns.append(Column("hours_per_year_if_stuck", "More hours a year if stuck", hours))
    out.data["valves"] = rows_of(out.columns("valves", columns, most))


def few(names: list[Any], most: int = 3) -> str:
    """List the first of some names."""
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(map(str, names[:most])) + more
