"""A supply study's tables for others: a row for each link, and one for each node."""

import functools
import math
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from bddsig._formats.result_tables import Shape
from bddsig._structures.components import ByComponent, Components
from bddsig._structures.drawing import Drawing, Graph, node_name
from bddsig._structures.selection.assignment import OPTIONS, assign
from bddsig._structures.selection.elements import Element, Elements
from bddsig._structures.selection.entries import entries_of
from bddsig._structures.selection.lengths import position
from bddsig._structures.selection.readers import CostReader
from bddsig._structures.stating import Statement
from bddsig._study.options.questions import Renewal
from bddsig._study.tables import Column, Records
from bddsig._study.values import Valuation
from bddsig._study.words import percent
from bddsig._support.errors import InputError, listing, warn
from bddsig._support.text import as_number
from bddsig._values.probability import Bounds
from bddsig._values.repair import Repair

__all__ = ["Assets"]


class Assets:
    """A network's nodes and links, with the cost and the effect of renewing each link."""

    def __init__(
        self, drawing: Drawing, parts: Components, given: Valuation, asked: Renewal
    ) -> None:
        self._drawing, self._parts, self._p = drawing, parts, given.p
        self._links = dict.fromkeys(key for key in parts.types if key in parts.links)
        self.costs = self._costs(asked.cost)
        self._cures = self._cured(given, asked.renewed) if asked.renewed else None

    def link_columns(
        self, shares: Mapping[Hashable, Any], losses: Mapping[str, Any]
    ) -> tuple[list[Column], list[Shape]]:
        """Return the links, the costliest first or the best to renew for the money.

        `shares` has the components' shares of the unserved demand. `losses` has the whole of that
        in several units, by the names of their columns; the last is that of the savings.
        """
        elements, (*_, unit) = Elements(self._drawing.graph), losses
        own: dict[int, Any] = {
            k.index: shares[k.component] if k.component in self._links else 0.0
            for k in elements.links
        }
        most = {index: max(x) for index, x in own.items() if isinstance(x, Bounds)}
        if isinstance(losses[unit], Bounds):
            most = {}
        else:  # as for the whole, a plain figure is the lower bound
            own |= {index: min(own[index]) for index in most}
        saved, worth = {}, {}
        for link in elements.links:
            cure = 1.0 if self._cures is None else self._cures.get(link.component)
            saved[link.index] = _product(_product(own[link.index], losses[unit]), cure)
            cost = self.costs.get(link.component)
            worth[link.index] = _product(saved[link.index], 1 / cost if cost else None)
        links = sorted(elements.links, key=lambda k: (-_top(worth[k.index]), -_top(own[k.index])))
        repairs = [self._p.get(k.component) if k.component in self._links else None for k in links]
        parts, words = [own[link.index] for link in links], unit.replace("_per_", " a ")
        columns = [
            Column("link", None, [link.data.get("id") for link in links]),
            Column("name", "Best to renew", [elements.name(link) for link in links], str),
            Column("from", None, [link.key[0] for link in links]),
            Column("to", None, [link.key[1] for link in links]),
            Column("type", None, [self._parts.types.get(link.component) for link in links]),
        ]
        if "hours_per_year" in losses:
            rates = [x.rate if isinstance(x, Repair) else None for x in repairs]
            rates = [Bounds(*x) if isinstance(x, tuple) else x for x in rates]
            columns.append(Column("failures_per_year", None, rates))
        columns.append(Column("share", "Of the unserved", parts, percent))
        if most:
            columns.append(Column("share_at_most", None, [most.get(k.index, 0.0) for k in links]))
        columns += (Column(key, None, [_product(x, losses[key]) for x in parts]) for key in losses)
        columns.append(Column(f"saves_{unit}", f"Saves, {words}", [saved[k.index] for k in links]))
        if self.costs:
            columns.append(Column("cost", "Cost", [self.costs.get(k.component) for k in links]))
            columns.append(
                Column("saves_per_cost", "For each unit", [worth[k.index] for k in links])
            )
        return columns, self._drawn([self._line(link) for link in links])

    def node_table(self, targets: Records) -> tuple[Records, list[Shape]]:
        """Add the other nodes to the table of the targets, and give each its role."""
        graph, network, listed = self._drawing.graph, self._drawing.network, set(targets["node"])
        sources = {node for i, node in enumerate(graph) if i in network.sources}
        others = [node for node in graph if node not in listed]
        nodes = [*targets["node"], *others]
        roles = ["source" if n in sources else "target" if n in listed else None for n in nodes]
        table: Records = {
            "node": nodes,
            "name": [node_name(graph, n) for n in nodes],
            "role": roles,
        }
        table |= {
            key: [*own, *[None] * len(others)] for key, own in targets.items() if key not in table
        }
        return table, self._drawn([self._shape(node) for node in nodes])

    def check_positions(self) -> None:
        """Before long work, say what a map would lack."""
        graph, (places, are_degrees) = self._drawing.graph, self._places
        if not places:
            raise InputError("GeoJSON needs the nodes' positions: give them in a table (--nodes)")
        if not are_degrees and self._moved([list(places.values())]) is None:
            warn("the GeoJSON has the file's own x and y, not degrees: tell your GIS their system")
        if lost := [node_name(graph, node) for node in graph if node not in places]:
            warn(f"nodes without a position, and their links, are not drawn: {listing(lost)}")

    def _drawn(self, shapes: list[Shape]) -> list[Shape]:
        """GeoJSON is in degrees, so bring a projected map there."""
        return shapes if self._places[1] else self._moved(shapes) or shapes

    def _moved(self, shapes: list[Shape]) -> list[Shape] | None:
        if (system := self._drawing.graph.graph.get("crs")) is None or not any(shapes):
            return None
        from bddsig._formats.geometry.coordinates import to_degrees

        moved = to_degrees(system, np.concatenate([shape for shape in shapes if shape]))
        if moved is None:
            return None
        points = iter(moved.tolist())
        return [shape and [next(points) for _ in shape] for shape in shapes]

    def _line(self, link: Element) -> Shape:
        """Follow a link's bends, if they are in the same coordinates as its ends."""
        ends, course = self._shape(*link.key[:2]), link.data.get("course")
        if ends and isinstance(course, tuple):
            for line in (course, course[::-1]):
                if np.allclose([line[0], line[-1]], ends, rtol=1e-6, atol=1e-4):
                    return line
        return ends

    def _shape(self, *nodes: Hashable) -> Shape:
        places = self._places[0]
        return [places[node] for node in nodes] if all(n in places for n in nodes) else None

    @functools.cached_property
    def _places(self) -> tuple[dict[Hashable, tuple[float, float]], bool]:
        """The nodes' positions, and whether they are longitudes and latitudes."""
        graph: Graph = self._drawing.graph
        if found := {n: place for n, data in graph.nodes(data=True) if (place := position(data))}:
            return found, True
        for node, data in graph.nodes(data=True):
            x, y = as_number(data.get("x")), as_number(data.get("y"))
            if isinstance(x, Real) and isinstance(y, Real) and math.isfinite(float(x) + float(y)):
                found[node] = float(x), float(y)
        return found, False

    def _costs(self, given: list[Any] | None) -> dict[Hashable, float]:
        found = assign(CostReader(self._parts), entries_of("cost", given), OPTIONS, self._links)
        for remark in found.remarks:
            warn(remark)
        if given and (lacking := [key for key in self._links if not found.values.get(key)]):
            names = listing(map(self._parts.name, lacking))
            warn(f"no saving for the money is given for links without a cost: {names}")
        return found.values

    def _cured(self, given: Valuation, renewed: list[Any]) -> dict[Hashable, float]:
        """Return the share of each link's chance of failing that renewal would remove."""
        if given.has_intervals:
            raise InputError("--renewed needs one value for each component, no intervals")
        entries = entries_of("rate" if given.has_rates else "p", renewed)
        applied = Statement(OPTIONS, entries, given.missing_length).apply(self._parts, given.p)
        for remark in applied.remarks:
            warn(remark)
        both = given.p, ByComponent({**given.p, **applied.values})
        if self._parts.has_intervals(both[1]):
            raise InputError("--renewed takes no intervals")
        old, new = (self._parts.chances(p, intervals=False)[0].fails[0].tolist() for p in both)
        return {
            key: 1 - after / before if before else 0.0
            for key, before, after in zip(self._parts.types, old, new, strict=True)
            if key in applied.values
        }


def _product(first: Any, second: Any) -> Any:
    """Multiply numbers or bounds. Without one of them there is no product."""
    if first is None or second is None:
        return None
    if not isinstance(first, Bounds) and not isinstance(second, Bounds):
        return first * second
    ends = [x if isinstance(x, Bounds) else (x,) for x in (first, second)]
    products = [x * y for x in ends[0] for y in ends[1]]
    return Bounds(min(products), max(products))


def _top(value: Any) -> float:
    """Return what a figure ranks by. Those that agree to 12 digits keep their order."""
    return (
        -math.inf
        if value is None
        else float(f"{max(value) if isinstance(value, Bounds) else value:.11e}")
    )
