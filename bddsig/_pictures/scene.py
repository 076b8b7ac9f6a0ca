"""What a drawn network shows, whether in a figure or on the report's map."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddsig._network.network import PERFECT
from bddsig._network.wiring import Needs, Wiring
from bddsig._pictures.layout import place_nodes, route_links
from bddsig._structures.drawing import Graph, node_label
from bddsig._structures.selection.elements import Elements
from bddsig._support.arrays import Floats

__all__ = ["RAMP", "Scale", "Scene", "scale_for"]

RAMP = ("#fac42a", "#fa9407", "#ed6925", "#d34743", "#b0315b", "#88226a", "#61136e", "#380962")
"""From little to much: a part of matplotlib's "inferno", which darkens evenly."""

_DECADES = 4


class Scale(NamedTuple):
    """How values above `neutral` are spread over the colours, from `floor` to `top`."""

    neutral: float
    floor: float
    top: float
    is_log: bool

    def weights(self, values: Floats) -> Floats:
        """Return each value's place from 0 to 1, or NaN if it gets no colour."""
        ends = np.array([self.floor, self.top])
        inside = np.clip(values, *ends)
        if self.is_log:
            ends, inside = np.log(ends), np.log(inside)
        return np.where(values > self.neutral, (inside - ends[0]) / (ends[1] - ends[0]), np.nan)


def scale_for(values: Floats, neutral: float = 0) -> Scale:
    """Return a scale that is logarithmic if the values differ widely."""
    finite = values[(values > neutral) & (values < math.inf)]
    least, most = (finite.min(), finite.max()) if len(finite) else (neutral + 1.0,) * 2
    if most > 100 * least:
        return Scale(neutral, float(max(least, most / 10**_DECADES)), float(most), True)
    return Scale(neutral, neutral, float(most), False)


class Scene:
    """A network's elements, which are its nodes and then its links, with their places and names."""

    def __init__(self, graph: Graph, wiring: Wiring) -> None:
        self.graph, self.network = graph, wiring.network
        self.places = place_nodes(graph, self.network)
        self.routes = route_links(self.network, self.places.points)
        self.nodes = len(self.network.nodes)
        own = [*self.network.nodes, *(link.component for link in self.network.links)]
        self.needs: Sequence[Needs] = [() if c == PERFECT else wiring.needs[c] for c in own]
        self._elements = Elements(graph)
        if self.places.units and not self.places.gap:
            self._follow_courses()

    def _follow_courses(self) -> None:
        """Give links their own bends, where those are in the coordinates of their ends."""
        near = 1e-3 * np.ptp(self.places.points, axis=0).max()
        for row, link in enumerate(self._elements.links):
            if isinstance(course := link.data.get("course"), tuple) and len(course) > 2:
                ends, lines = self.routes[row][[0, -1]], np.array([course, course[::-1]], float)
                gaps = abs(lines[:, [0, -1]] - ends).max(axis=(1, 2))
                if gaps.min() <= near:  # with a point amid each piece, as other routes have
                    line = lines[gaps.argmin()].repeat(2, axis=0)
                    self.routes[row] = (line[:-1] + line[1:]) / 2

    @functools.cached_property
    def members(self) -> dict[int, list[int]]:
        """The elements that each component takes out. A shared risk has several."""
        members: dict[int, list[int]] = {}
        for element, needs in enumerate(self.needs):
            for component in needs or ():
                members.setdefault(component, []).append(element)
        return members

    def greatest(self, values: Floats) -> Floats:
        """Give each element the greatest value among its components, or NaN if it has none."""
        listed = values.tolist()
        return np.array(
            [max(listed[c] for c in needs) if needs else math.nan for needs in self.needs]
        )

    def name(self, element: int) -> str:
        """Name an element as the user's file does."""
        return self._elements.name(self._elements.all[element])

    def label(self, element: int) -> str:
        """Return a short name: a node's label or a link's id, if that says enough."""
        own = self._elements.all[element]
        if own.kind == "node":
            return node_label(own.data) or str(own.key)
        has_labels = any(node_label(self.graph.nodes[end]) for end in own.key[:2])
        if own.data.get("id") is None or has_labels:
            return self._elements.name(own._replace(data={}))
        return self.name(element) if str(own.data["id"]).isdigit() else str(own.data["id"])

    def spot(self, element: int) -> Floats:
        """Return the middle of an element."""
        if element < self.nodes:
            return np.asarray(self.places.points[element])
        route = self.routes[element - self.nodes]
        return np.asarray(route[len(route) // 2])
