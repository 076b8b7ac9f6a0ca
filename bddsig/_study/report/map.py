"""The data from which map.js draws a network."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from bddsig._analyses.isolation.result import IsolatedSupply
from bddsig._analyses.supply.result import Supply, question_of
from bddsig._pictures.layout import usual_length
from bddsig._pictures.scene import RAMP, Scale, Scene, scale_for
from bddsig._structures.selection.lengths import is_length
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._study.isolation.segments import Segments, few
from bddsig._study.isolation.setting import Setting
from bddsig._study.report.cuts import Cuts
from bddsig._study.report.page import Part
from bddsig._study.report.subject import Subject, amount_text
from bddsig._study.report.weakest import Weakness
from bddsig._study.words import percent
from bddsig._support.arrays import Floats
from bddsig._support.output import plain_text
from bddsig._support.units import HOURS_A_YEAR
from bddsig._values.probability import Bounds
from bddsig._values.repair import Repair, read_amount
from bddsig._values.rounding import figure_text, hours_text

__all__ = ["NetworkMap"]

_GRID = 1e7  # steps across the map
_SHADES = 22
_PLAIN, _PERFECT, _FAILED = -1, -2, -3  # shades without a colour, as in map.js
_PINS = 3
_SIZES = re.compile(r"(?i)diam(eter)?(\b|_).*|rating")
_MARKS = {"valve": "⧓", "breaker": "◆", "fuse": "▲", "switch": "●", "open": "○"}


class NetworkMap:
    """A map with views, each of which colours the elements, and with facts about each element."""

    def __init__(self, subject: Subject, scene: Scene) -> None:
        self._subject, self._scene = subject, scene
        self._views: dict[str, dict[str, Any]] = {}
        self._facts: list[tuple[str, list[str | int]]] = []
        drawing, keys = subject.structure.drawing, subject.system.components
        inner = set(drawing.components).difference(drawing.fixed) if drawing else set()
        self._risks = {c for c, key in enumerate(keys) if key not in inner}
        self._sources = scene.network.sources
        self._outages: dict[str, Any] = {}
        """What map.js needs to follow a link's fault."""
        self._marks: list[str] = []

    def show_components(
        self, weakness: Weakness | None, cuts: Cuts, worst: Sequence[tuple[int, ...]]
    ) -> None:
        """Colour by importance, or else by what one failure cuts off, and name the `worst`."""
        subject, scene = self._subject, self._scene
        if weakness:
            (least, values), title = weakness.values, weakness.title
            # A value that is negligible, and may be 0, is only the slack of its bounds.
            values = np.where((least > 0) | (values > scale_for(values).floor), values, 0)
            self._about_components(title, {c: percent(weakness.share(c)) for c in weakness.order})
        else:
            values, title = np.zeros(len(subject.p)), "Share cut off by its failure alone"
            for cut in cuts.singles:
                values[cut.components] = cut.demand / cuts.demand if cuts.demand else 1
        if subject.has_p:
            own = {c: subject.risk_text(subject.chance([c])) for c in scene.members}
            self._about_components(
                "Out a year" if subject.is_in_time else "Failure probability", own
            )
        losses = {cut.components[0]: cuts.loss_text(subject, cut) for cut in cuts.singles}
        self._about_components("Its failure alone", losses)
        pins = [(scene.members[own[0]][0], " + ".join(map(self._label, own))) for own in worst]
        scale = scale_for(values)
        key = [title, percent(scale.floor) + " or less" * scale.is_log, percent(scale.top)]
        self._add_view("What to fix", scene.greatest(values), scale, key, pins)

    def show_targets(self, supply: Supply) -> None:
        """Colour the targets by their risk, and size them by their demand."""
        subject, scene, nodes = self._subject, self._scene, question_of(supply).targets
        risks = dict(zip(nodes, supply.cut_off_bounds.values(), strict=True))
        values, demand = np.full(len(scene.needs), np.nan), np.zeros(scene.nodes)
        values[nodes], demand[nodes] = [r.upper for r in risks.values()], [*supply.demand.values()]
        title = "Cut off a year" if subject.is_in_time else "Chance of being cut off"
        self._about(title, {node: subject.risk_text(risk) for node, risk in risks.items()})
        if subject.is_in_time and not subject.no_rates:
            counts = map(figure_text, supply.frequency_bounds.values())
            self._about(f"Outages {subject.per_time}", dict(zip(nodes, counts, strict=True)))
        if name := subject.weights.demand and subject.weight_name.capitalize():
            self._about(name, {n: amount_text(demand[n], subject.weights.unit) for n in nodes})
        node = dict(zip(supply.demand, nodes, strict=True))
        ranked = [node[target] for target in supply.ranking()]
        ranked = [n for n in ranked if demand[n] and risks[n].upper and risks[n].lower < 1]
        scale = scale_for(values[ranked])
        ends = [subject.risk_text(Bounds(end, end)) for end in (scale.floor, scale.top)]
        key = [title, ends[0] + " or less" * scale.is_log, ends[1]]
        pins = [(node, scene.label(node)) for node in ranked[:_PINS]]
        view = self._add_view("Who is at risk", values, scale, key, pins)
        if name:
            view["sizes"] = np.sqrt(demand / demand.max()).round(2).tolist()
        if isinstance(supply, IsolatedSupply):
            self._sources = supply.areas.network.sources
        shares = demand / (demand.sum() or 1)
        if subject.wiring:  # the page can follow a fault only where any route will do
            self._outages |= {"shares": [float(f"{x:.4g}") for x in shares], "who": subject.who}

    def show_devices(self, setting: Setting, supply: IsolatedSupply, segments: Segments) -> None:
        """Draw the valves or devices, and tell each link what its fault takes out."""
        areas, first = supply.areas, self._scene.nodes
        devices = [
            (first + row, end, "open" if areas.devices.is_open[row, end] else word)
            for row, words in enumerate(setting.words)
            for end, word in enumerate(words)
            if word
        ]
        words = {word for *_, word in devices}
        self._marks = [f"{mark} {word}" for word, mark in _MARKS.items() if word in words]
        self._outages |= {"devices": devices, "noun": segments.noun}
        self._outages["areas"] = areas.sections.tolist()
        self._outages["alone"] = np.flatnonzero(areas.devices.is_alone).tolist()
        self._outages["gone"] = [area for area in areas.gone if area < areas.size]
        if supply.scheme.timing.switching:
            self._outages["zones"] = areas.zones.tolist()
        names = {
            vertex: few(own, 8)
            for members, own in zip(segments.members, segments.devices, strict=True)
            for vertex in members
            if vertex >= first and not areas.devices.is_alone[vertex]
        }
        self._about("Close" if setting.valves else "Isolated by", names)

    def write(self, part: Part) -> None:
        """Add the map to the page."""
        scene, network, places = self._scene, self._scene.network, self._scene.places
        zoom = np.array([1, -places.aspect])
        zoom *= _GRID / (np.ptp(places.points * zoom, axis=0).max() or 1)
        origin = places.points.min(axis=0)

        def on_grid(points: Floats) -> Any:
            return np.rint((points - origin) * zoom).astype(int).ravel().tolist()

        roles = np.full(scene.nodes, "-")
        roles[sorted(network.targets)] = "t" if network.is_rooted else "s"
        roles[sorted(self._sources)] = "s"
        routes, links = enumerate(scene.routes, scene.nodes), enumerate(network.links, scene.nodes)
        gap = places.gap
        data = {
            "points": on_grid(places.points),
            "ends": [end for link in network.links for end in link[:2]],
            "curves": {i: on_grid(route) for i, route in routes if len(route) > 3},
            "oneWay": [i for i, link in links if not link.two_way],
            "usual": usual_length(network, places.points * zoom),
            "gap": gap and on_grid(np.array([[gap.west, 0], [gap.west + gap.width, 0]]))[::2],
            "roles": "".join(roles),
            "names": [_short(scene.name(element), 200) for element in range(len(scene.needs))],
            "labels": [_short(scene.label(node), 24) for node in range(scene.nodes)],
            "colours": _colours(),
            "views": list(self._views.values()),
            "facts": self._roles() + self._link_facts() + self._facts,
            "outages": self._outages or None,
        }
        notes = ["Scroll to zoom, drag to move, point for names."]
        notes += ["Squares are sources." if network.is_rooted else "Squares are terminals."]
        if self._outages:
            notes += ["Click a link to see who its fault cuts off."]
        if self._marks:
            notes += [f"{', '.join(self._marks)}."]
        if any(needs is None for needs in scene.needs):
            notes += ["Blue dots and crosses have failed."]
        if gap:
            notes += [f"The band stands for {gap.east - gap.west:.0f}° of longitude."]
        if not places.units:
            notes += ["The layout is not geographic."]
        if places.guessed:
            notes += [f"Nodes without coordinates, put amid their neighbours: {places.guessed:,}."]
        part.map(data, list(self._views), " ".join(notes))

    def _add_view(
        self, name: str, values: Floats, scale: Scale, key: list[str], pins: list[tuple[int, str]]
    ) -> dict[str, Any]:
        scene = self._scene
        shades = np.nan_to_num(np.rint(scale.weights(values) * (_SHADES - 1)), nan=_PLAIN)
        for element, needs in enumerate(scene.needs):
            if needs is None or (not needs and element >= scene.nodes):
                shades[element] = _FAILED if needs is None else _PERFECT
        self._views[name] = {
            "shades": shades.astype(int).tolist(),
            "key": key if (shades >= 0).any() else [],
            "pins": [(element, _short(text, 34)) for element, text in pins],
        }
        return self._views[name]

    def _label(self, component: int) -> str:
        if component in self._risks:
            return self._subject.name([component]).text
        return self._scene.label(self._scene.members[component][0])

    def _about(self, heading: str, texts: Mapping[int, str]) -> None:
        self._facts.append(self._fact(heading, texts))

    def _fact(self, heading: str, texts: Mapping[int, str]) -> tuple[str, list[str | int]]:
        values: list[str | int] = [0] * (max(texts, default=-1) + 1)
        for element, text in texts.items():
            values[element] = _short(text, 200)
        return plain_text(heading), values

    def _about_components(self, heading: str, texts: Mapping[int, str]) -> None:
        """Tell each element of its own component, and by name of its shared risks."""
        told: dict[int, list[str]] = {}
        for component in sorted(texts, key=self._risks.__contains__):
            whose = f" ({self._label(component)})" if component in self._risks else ""
            for element in self._scene.members.get(component, ()):
                told.setdefault(element, []).append(texts[component] + whose)
        self._about(heading, {element: "; ".join(own) for element, own in told.items()})

    def _link_facts(self) -> list[tuple[str, list[str | int]]]:
        """Return the links' lengths and sizes, and how often and how long each fails."""
        subject, graph = self._subject, NamedGraph(self._scene.graph)
        links, units, found = graph.elements.links, graph.units, []
        for name in dict.fromkeys(n for link in links for n in link.data if isinstance(n, str)):
            if is_length(name) or _SIZES.fullmatch(name):
                sizes = ((link.index, link.data.get(name)) for link in links)
                texts = {
                    element: amount_text(size, units.get(name))
                    for element, size in sizes
                    if isinstance(size, int | float) and math.isfinite(size)
                }
                heading = "Length" if is_length(name) else re.split(r"[\W_]", name)[0].capitalize()
                found.append(self._fact(heading, texts))
        faults = {}
        for link in links if subject.in_years else ():
            if isinstance(own := subject.p.get(link.component), Repair):
                rate, time = (Bounds(*read_amount(x, "")) for x in (own.rate, own.time))
                faults[link.index] = (
                    f"{figure_text(rate)} a year, {hours_text(time, HOURS_A_YEAR)} to repair"
                )
        return [*found, self._fact("Faults", faults)]

    def _roles(self) -> list[tuple[str, list[str | int]]]:
        scene, network = self._scene, self._scene.network
        types = [str(label) for label in self._subject.system.component_types.values()]

        def words(element: int) -> Iterable[str]:
            needs = scene.needs[element]
            if element in network.targets or element in network.sources:
                is_source = element in self._sources
                yield (self._subject.who, "source")[is_source] if network.is_rooted else "terminal"
            yield from (types[c] for c in needs or () if c not in self._risks)
            if not needs:
                yield "failed" if needs is None else "cannot fail"

        return [self._fact("Kind", {e: ", ".join(words(e)) for e in range(len(scene.needs))})]


def _short(text: str, most: int) -> str:
    text = plain_text(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def _colours() -> list[str]:
    anchors = np.array([[*bytes.fromhex(colour[1:])] for colour in RAMP])
    steps, known = np.linspace(0, 1, _SHADES), np.linspace(0, 1, len(RAMP))
    channels = np.rint([np.interp(steps, known, channel) for channel in anchors.T])
    return ["#" + bytes(colour).hex() for colour in channels.T.astype(int).tolist()]
