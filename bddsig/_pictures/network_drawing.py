"""A network on matplotlib's axes, with a value for some of its nodes and links."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bddsig._pictures.callouts import place_callouts
from bddsig._pictures.canvas import BLUE, GREY, INK, label_text
from bddsig._pictures.layout import free_side
from bddsig._pictures.scene import RAMP, Scale, Scene
from bddsig._support.arrays import Array, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["NetworkDrawing"]

_MOST_LABELS = 30
_MOST_TERMINALS = 12
_RANKS = "①②③④⑤"
_LINES: dict[str, dict[str, Any]] = {
    "": {"color": GREY, "linewidth": 0.7, "linestyle": "-"},
    "no effect": {"color": "#cccccc", "linewidth": 0.9, "linestyle": "-"},
    "cannot fail": {"color": "#808080", "linewidth": 0.9, "linestyle": "--"},
    "failed": {"color": BLUE, "linewidth": 1.8, "linestyle": ":"},
}


class NetworkDrawing:
    """One network on its axes. `values` has one for each element, and NaN stands for none."""

    def __init__(self, ax: "Axes", scene: Scene, values: Floats, scale: Scale) -> None:
        from matplotlib import colors

        self.ax, self.scene, self.values, self.scale = ax, scene, values, scale
        self.weights = self.scale.weights(values)
        self.shades = colors.LinearSegmentedColormap.from_list("bddsig", RAMP)
        self.colours = self.shades(self.weights)
        self.legend: dict[str, dict[str, Any]] = {}
        self.is_small = scene.nodes <= _MOST_LABELS
        self.pen = 1.3 if self.is_small else min(1, 4.5 / (len(scene.routes) + 1) ** 0.25)
        self.points = self._true(scene.places.points)
        self.labelled: dict[int, tuple[int, int]] = {}
        if gap := scene.places.gap:
            ax.set_xscale("function", functions=(gap.close, gap.open))

    def links(self, otherwise: str) -> None:
        """Draw the links, the darkest on top. `otherwise` is the role of one without a value."""
        from matplotlib.collections import LineCollection

        scene, links = self.scene, self.scene.network.links
        order = np.argsort(np.nan_to_num(self.weights[scene.nodes :], nan=-1), kind="stable")
        if not (styles := [self._style(scene.nodes + link, otherwise) for link in order]):
            return
        columns: dict[str, Any] = {
            name + "s": [style[name] for style in styles] for name in styles[0]
        }
        routes = [self._true(scene.routes[link]) for link in order]
        self.ax.add_collection(LineCollection(routes, gid="links", capstyle="round", **columns))
        if arrows := [place for place, link in enumerate(order) if not links[link].two_way]:
            ends = np.array([routes[i][len(routes[i]) // 2 :][:2] for i in arrows])
            ways = ends[:, 1] - ends[:, 0]
            ways /= np.maximum(np.hypot(*ways.T), 1e-300)[:, None]
            size = 0.125 * self.pen**2
            self.ax.quiver(
                *ends[:, 0].T, *ways.T, color=[styles[i]["color"] for i in arrows], angles="xy",
                pivot="middle", units="inches", scale_units="inches", scale=1 / size,
                width=size / 5, headwidth=4, headlength=5, headaxislength=4, zorder=2.5,
                edgecolor="white", linewidth=0.5, gid="arrows",
            )  # fmt: skip

    def nodes(self, demand: Floats | None = None) -> None:
        """Draw the nodes. Those of a large network are specks, unless they have a colour."""
        scene, network = self.scene, self.scene.network
        ends = network.sources | network.targets
        marks = [("terminal", "s", ends)]
        if network.is_rooted:
            marks = [("source", "s", network.sources), ("target", "D", ends - network.sources)]
        marks.append(("", "o", frozenset(range(scene.nodes)) - ends))
        for role, marker, group in marks:
            members = np.array(sorted(group), int)
            members = members[np.argsort(np.nan_to_num(self.weights[members]), kind="stable")]
            stands_out = bool(role) and (self.is_small or len(group) <= _MOST_TERMINALS)
            is_speck = not (stands_out or self.is_small or role == "source")
            for node in members.tolist() if stands_out or self.is_small else ():
                self.labelled[node] = free_side(network, scene.places.points, node)
            if not group:
                continue
            area = 70 if stands_out else 45 if self.is_small else 9 * self.pen**2
            fills, sizes = self._node_looks(members, area, is_speck, demand)
            marker = "o" if is_speck else marker
            self.ax.scatter(
                self.points[members, 0], self.points[members, 1], sizes, fills,
                marker=marker, edgecolors=INK, zorder=3 + bool(role) + stands_out / 2,
                linewidths=1.4 if stands_out else 0 if is_speck else 0.4 * self.pen,
                gid=role or "nodes",
            )  # fmt: skip
            if role:
                look = {"marker": marker, "markerfacecolor": "white", "color": INK, "linestyle": ""}
                if demand is not None and role == "target" and np.ptp(demand[members]):
                    role = "target, larger for more demand"
                self.legend[role] = look | {"markersize": 7 if stands_out else 4}
        self.crosses([v for v in range(scene.nodes) if scene.needs[v] is None], "failed node")
        for node, (x, y) in self.labelled.items():
            self.ax.annotate(
                label_text(scene.label(node), 22), self.points[node], (8 * x, 8 * y),
                textcoords="offset points", fontsize="small", color=INK, zorder=5,
                ha=("center", "left", "right")[x], va=("center", "bottom", "top")[y],
                bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
            )  # fmt: skip

    def crosses(self, nodes: list[int], role: str) -> None:
        """Strike out some nodes."""
        if nodes:
            size = 10 if len(nodes) <= _MOST_LABELS else 4
            self.ax.plot(*self.points[nodes].T, "x", color=BLUE, markersize=size, zorder=5)
            self.legend[role] = {"marker": "x", "color": BLUE, "linestyle": ""}

    def devices(self, is_there: Array, role: str, marker: str, fill: str) -> None:
        """Mark some ends of links. `is_there` has a row for each link, with its tail and head."""
        spots = []
        for link, end in np.argwhere(is_there).tolist():
            route = self.scene.routes[link][:: 1 - 2 * end]
            along = np.append(0, np.hypot(*np.diff(route, axis=0).T).cumsum())
            spots.append([np.interp(0.2 * along[-1], along, axis) for axis in route.T])
        if spots:
            look: dict[str, Any] = {"marker": marker, "color": BLUE, "markerfacecolor": fill}
            self.legend[role] = look = look | {"linestyle": ""}
            size = 6 if self.is_small else 1.5 * self.pen
            self.ax.plot(*self._true(np.array(spots)).T, **look, markersize=size, gid=role)

    def finish(self, title: str, measure: str, callouts: Sequence[tuple[int, str]]) -> None:
        """Add the frame, the keys, and numbered names for some elements."""
        from matplotlib.lines import Line2D

        ax, places = self.ax, self.scene.places
        margin = 0.1 if self.is_small else 0.04
        ax.margins(margin)
        ax.autoscale_view()
        aspect = places.aspect
        if places.units == "degrees":
            width, height = np.ptp(places.points, axis=0)
            # The axes are labelled, so a flat map may be stretched to make its links legible.
            aspect = np.clip(0.55 * width / height if height else 0, aspect, 2.5 * aspect)
            self._graticule()
        else:
            ax.set_axis_off()
        ax.set_aspect(aspect, adjustable="datalim")
        ax.set_title(title)
        self._colour_bar(measure)
        self._name(callouts, aspect, margin)
        if places.guessed:
            self.legend[f"nodes without coordinates: {places.guessed:,}"] = {"linestyle": ""}
        ax.legend(
            [Line2D([], [], **look) for look in self.legend.values()], list(self.legend),
            loc="upper center", bbox_to_anchor=(0.5, -0.11 if places.units == "degrees" else 0),
            ncols=4 if places.guessed else 6, frameon=False, fontsize="small",
        )  # fmt: skip

    def _true(self, points: Floats) -> Floats:
        """Return the axes' coordinates, in which no gap is closed."""
        gap = self.scene.places.gap
        return np.column_stack([gap.open(points[:, 0]), points[:, 1]]) if gap else points

    def _style(self, element: int, otherwise: str) -> dict[str, Any]:
        weight, needs = self.weights[element], self.scene.needs[element]
        if not math.isnan(weight):
            width = self.pen * (0.9 + 2.6 * weight**2) + 1.5 * (1 - min(self.pen, 1)) * weight**4
            return {"color": tuple(self.colours[element]), "linewidth": width, "linestyle": "-"}
        role = (
            "failed" if needs is None else "cannot fail" if otherwise and not needs else otherwise
        )
        look = _LINES[role] | {"linewidth": _LINES[role]["linewidth"] * min(self.pen, 1)}
        return self.legend.setdefault(role, look) if role else look

    def _node_looks(
        self, nodes: Any, area: float, is_speck: bool, demand: Floats | None
    ) -> tuple[Floats, Floats]:
        """Return the nodes' colours and areas."""
        from matplotlib.colors import to_rgba

        weights, fills = self.weights[nodes], self.colours[nodes]
        plain = np.isnan(weights)
        fills[plain] = to_rgba("#777777" if is_speck else "white")
        if demand is None:
            growth = 1.3 + (1 if area > 10 else 7) * weights**2
            if not is_speck and (idle := plain & ~np.isnan(self.values[nodes])).any():
                fills[idle] = to_rgba(self._style(nodes[idle][0], "no effect")["color"])
        else:
            shares = np.sqrt(demand[nodes] / (demand.max() or 1))
            if demand[nodes].min() == demand.max():
                shares[:] = 0.3
            growth = 0.7 + 1.6 * shares if area > 10 else 0.7 + shares * 7 / self.pen + weights**4
        return fills, area * np.where(plain, 0.35 if is_speck else 1, growth)

    def _graticule(self) -> None:
        from matplotlib.ticker import MaxNLocator

        ax = self.ax
        ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
        ax.spines[:].set_color(GREY)
        if gap := self.scene.places.gap:
            west, east = self.points[:, 0].min(), self.points[:, 0].max()
            ticks = np.array(MaxNLocator(16, steps=[1, 2, 5, 10]).tick_values(west, east))
            shown = (west <= ticks) & (ticks <= gap.west) | (gap.east <= ticks) & (ticks <= east)
            ax.set_xticks(ticks[shown])
            ax.axvspan(gap.west, gap.east, color="#eef3f7", zorder=0, linewidth=0)
            self.legend[f"{gap.east - gap.west:.0f}° drawn narrow"] = {
                "color": "#dfe8ef",
                "linewidth": 7,
            }

    def _colour_bar(self, label: str) -> None:
        from matplotlib import cm, colors

        scale, coloured = self.scale, self.values[~np.isnan(self.weights)]
        if len(coloured):
            norm = (colors.LogNorm if scale.is_log else colors.Normalize)(scale.floor, scale.top)
            ends = int(coloured.min() < scale.floor) + 2 * int(coloured.max() > scale.top)
            self.ax.figure.colorbar(
                cm.ScalarMappable(norm, self.shades), ax=self.ax, label=label,
                extend=("neither", "min", "max", "both")[ends], fraction=0.04, pad=0.02,
            )  # fmt: skip

    def _name(self, callouts: Sequence[tuple[int, str]], aspect: float, margin: float) -> None:
        if not callouts:
            return
        scene, points = self.scene, self.scene.places.points
        # The figure is not laid out yet, so the size of the axes is an estimate.
        frame = np.array(self.ax.get_window_extent().size) * 72 / self.ax.figure.dpi * (1.1, 1)
        sizes = np.ptp(points, axis=0) * (1, aspect) * (1 + 2 * margin)
        zoom = np.array([1, aspect]) / ((sizes / frame).max() or 1)
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        nodes = (points - centre) * zoom
        spots = np.array([scene.spot(element) for element, _ in callouts])
        middles = np.reshape([route[len(route) // 2] for route in scene.routes], (-1, 2))
        taken = []
        for node, side in self.labelled.items():
            half = np.array([2.6 * min(len(scene.label(node)), 22), 6])
            taken += [[*(nodes[node] + side * (8 + half)), *half], [*nodes[node], 6, 6]]
        texts = [f"{_RANKS[i]} {label_text(text, 34)}" for i, (_, text) in enumerate(callouts)]
        crowd = np.vstack([nodes, (middles - centre) * zoom])
        steps = place_callouts(
            (spots - centre) * zoom, texts, crowd, np.reshape(taken, (-1, 4)), frame
        )
        for text, spot, step in zip(texts, self._true(spots), steps, strict=True):
            self.ax.annotate(
                text, spot, tuple(step), textcoords="offset points", ha="center", va="center",
                fontsize=8, color=INK, zorder=6, gid="callout",
                bbox={"facecolor": "white", "edgecolor": GREY, "linewidth": 0.5, "pad": 1.5},
                arrowprops={"arrowstyle": "-", "color": INK, "linewidth": 0.6, "shrinkB": 1},
            ).set_in_layout(False)  # fmt: skip
