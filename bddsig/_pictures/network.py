"""A network with its links and nodes coloured by importance."""

import math
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bddsig._analyses.importance.measures import MEASURES
from bddsig._analyses.importance.result import Importance, measures_of
from bddsig._network.network import PERFECT, Network
from bddsig._pictures.canvas import BLUE, GREY, INK, axes, label_text
from bddsig._pictures.layout import Places, free_side, place_nodes, route_links
from bddsig._signature.probability import Probability
from bddsig._structures.drawing import Graph
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError
from bddsig._system.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["is_network", "plot_network"]

_DECADES = 4
_MOST_LABELS = 30
_MOST_TERMINALS = 12
_LINES: dict[str, dict[str, Any]] = {
    "no effect": {"color": "#cccccc", "linewidth": 0.9, "linestyle": "-"},
    "cannot fail": {"color": "#808080", "linewidth": 0.9, "linestyle": "--"},
    "failed": {"color": BLUE, "linewidth": 1.8, "linestyle": ":"},
}


def is_network(system: object) -> bool:
    """Return whether `plot_network` can draw a system."""
    return isinstance(system, System) and structure_of(system).drawing is not None


def plot_network(
    system: System,
    p: Probability | Importance = None,
    *,
    measure: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a network, with darker and thicker links, and darker nodes, where they matter more.

    Nodes sit at their attributes `x` and `y`, `pos`, or `longitude` and `latitude`, in any case.
    Those without go amid their neighbours. If under a quarter have coordinates, all are laid out.

    Parameters
    ----------
    system
        From `from_graph`, or what `given` leaves of one.
    p
        As in `System.importance`, or that call's result. Bounds are coloured by their upper end,
        and arrays by their greatest entry.
    measure
        A key of `Importance`: by default "criticality", or "structural" without probabilities.
    ax
        Where to draw; by default, a new figure.
    """
    if not isinstance(system, System) or not (whole := structure_of(system).drawing):
        raise InputError("plot_network needs a system from from_graph; try plot_diagram")
    values, title = _values(system, p, measure)
    ax = axes(ax)
    places = place_nodes(whole.graph, whole.network)
    neutral = int(measure in ("risk_achievement_worth", "risk_reduction_worth"))
    drawing = _Drawing(ax, whole.network, places, whole.components, values, neutral, whole.fixed)
    drawing.links()
    drawing.nodes(whole.graph)
    drawing.finish(title)
    return ax


def _values(system: System, p: Any, measure: str | None) -> tuple[dict[Hashable, float], str]:
    if (
        p is None
        and not structure_of(system).parts.probabilities
        and measure in (None, "structural")
    ):
        p, measure = 0.5, "structural"
    found = p if isinstance(p, Importance) else system.importance(p)
    measure = "criticality" if measure is None else measure
    if found[measure].keys() != set(system.components):
        raise InputError("these importance measures are not those of this system's components")
    measures = measures_of(found)
    values = measures.ends(measure)[1].max(axis=0, initial=0)
    title = MEASURES[measure]
    if measure != "structural":
        title += ", upper bound" * measures.as_bounds + ", at its greatest" * bool(measures.shape)
    return dict(zip(found[measure], values.tolist(), strict=True)), title


class _Drawing:
    """One network on its axes."""

    def __init__(
        self,
        ax: "Axes",
        network: Network,
        places: Places,
        components: tuple[Hashable, ...],
        values: Mapping[Hashable, float],
        neutral: int,
        fixed: Mapping[Hashable, bool],
    ) -> None:
        from matplotlib import cm, colormaps, colors

        self.ax, self.network, self.places = ax, network, places
        self.values = {
            i: values[key] for i, key in enumerate(components) if values.get(key, 0) > neutral
        }
        self.roles = {PERFECT: "cannot fail"} | {
            i: "cannot fail" if fixed[key] else "failed"
            for i, key in enumerate(components)
            if key in fixed
        }
        self.legend: dict[str, dict[str, Any]] = {}
        self.is_small = len(network.nodes) <= _MOST_LABELS
        self.pen = 1.3 if self.is_small else 1 if len(network.links) <= 500 else 0.6

        finite = [value for value in self.values.values() if value < math.inf] or [neutral + 1.0]
        least, most = min(finite), max(finite)
        is_wide = most > 100 * least
        floor = max(least, most / 10**_DECADES) if is_wide else neutral
        norm = (colors.LogNorm if is_wide else colors.Normalize)(floor, most)
        shades = colors.ListedColormap(colormaps["inferno"](np.linspace(0.86, 0.08, 256)))
        self.scale = cm.ScalarMappable(norm, shades)
        self.extend = ("neither", "min", "max", "both")[
            (least < floor) + 2 * (math.inf in self.values.values())
        ]
        weights = norm(np.clip(list(self.values.values()), floor, most)).tolist()
        self.weights = dict(zip(self.values, weights, strict=True))

    def style(self, component: int) -> dict[str, Any]:
        """Return how to draw a link."""
        if component in self.weights:
            weight = self.weights[component]
            width = self.pen * (1 + 2.6 * weight**2)
            return {"color": self.scale.cmap(weight), "linewidth": width, "linestyle": "-"}
        role = self.roles.get(component, "no effect")
        return self.legend.setdefault(role, _LINES[role])

    def links(self) -> None:
        from matplotlib.collections import LineCollection

        links = self.network.links
        routes = route_links(self.network, self.places.points)
        order = sorted(range(len(links)), key=lambda i: self.values.get(links[i].component, 0))
        styles = [self.style(links[i].component) for i in order]
        if not styles:
            return
        columns: dict[str, Any] = {
            name + "s": [style[name] for style in styles] for name in styles[0]
        }
        self.ax.add_collection(LineCollection([routes[i] for i in order], gid="links", **columns))
        arrows = [
            (routes[i], s["color"])
            for i, s in zip(order, styles, strict=True)
            if not links[i].two_way
        ]
        if arrows:
            middles = np.array([route[len(route) // 2] for route, _ in arrows])
            ways = np.array([route[len(route) // 2 + 1] for route, _ in arrows]) - middles
            ways /= np.maximum(np.hypot(*ways.T), 1e-300)[:, None]
            size = 0.125 * self.pen**2
            self.ax.quiver(
                *middles.T, *ways.T, color=[colour for _, colour in arrows], angles="xy",
                pivot="middle", units="inches", scale_units="inches", scale=1 / size,
                width=size / 5, headwidth=4, headlength=5, headaxislength=4, zorder=2.5,
                edgecolor="white", linewidth=0.5, gid="arrows",
            )  # fmt: skip

    def nodes(self, graph: Graph) -> None:
        network, points = self.network, self.places.points
        ends = network.sources | network.targets
        is_mutual = network.sources < network.targets and network.need == len(network.targets)
        is_mutual &= all(link.two_way for link in network.links) and len(network.sources) == 1
        marks = [("terminal", "s", ends)]
        if not is_mutual:
            marks = [("source", "s", network.sources), ("target", "D", ends - network.sources)]
        marks.append(("", "o", frozenset(range(len(points))) - ends))
        labelled = set(range(len(points))) if self.is_small else set()
        for role, marker, group in marks:
            members = sorted(group)
            stands_out = bool(role) and (self.is_small or len(group) <= _MOST_TERMINALS)
            labelled |= group if stands_out else set()
            looks = [self.node_look(network.nodes[node], role, stands_out) for node in members]
            if not looks:
                continue
            fills, sizes = zip(*looks, strict=True)
            self.ax.scatter(
                points[members, 0], points[members, 1], sizes, list(fills),
                marker=marker, edgecolors=INK,
                linewidths=1.4 if stands_out else 0.4, zorder=3 + bool(role), gid=role or "nodes",
            )  # fmt: skip
            if role:
                look = {"marker": marker, "markerfacecolor": "white", "color": INK}
                self.legend[role] = look | {"linestyle": "", "markersize": 7 if stands_out else 4}
        if failed := [v for v, c in enumerate(network.nodes) if self.roles.get(c) == "failed"]:
            self.ax.plot(*points[failed].T, "x", color=BLUE, markersize=10, zorder=5)
            self.legend["failed node"] = {"marker": "x", "color": BLUE, "linestyle": ""}
        for node, (key, data) in enumerate(graph.nodes(data=True)):
            if node in labelled:
                x, y = free_side(network, points, node)
                self.ax.annotate(
                    label_text(data.get("label") or data.get("name") or key, 22),
                    points[node], (8 * x, 8 * y), textcoords="offset points",
                    ha=("center", "left", "right")[x], va=("center", "bottom", "top")[y],
                    fontsize="small", color=INK, zorder=5,
                    bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
                )  # fmt: skip

    def node_look(self, component: int, role: str, stands_out: bool) -> tuple[Any, float]:
        """Return a node's colour and area."""
        from matplotlib.colors import to_rgba

        area = 70 if stands_out else 45 if self.is_small else 7 * self.pen**2
        if component in self.weights:
            weight = self.weights[component]
            return self.scale.cmap(weight), area * (1.3 + (1 if area > 10 else 7) * weight**2)
        if component not in self.roles:
            return to_rgba(self.style(component)["color"]), area
        return to_rgba("white"), area

    def finish(self, title: str) -> None:
        from matplotlib.lines import Line2D

        ax, (points, units, guessed) = self.ax, self.places
        ax.margins(0.1 if self.is_small else 0.08)
        ax.autoscale_view()
        if units == "degrees":
            latitude = math.radians((points[:, 1].min() + points[:, 1].max()) / 2)
            true = 1 / max(math.cos(latitude), 0.2)
            width, height = np.ptp(points, axis=0)
            # The axes are labelled, so a flat map may be stretched to make its links legible.
            filling = 0.55 * width / height if height else true
            ax.set_aspect(np.clip(filling, true, 2.5 * true), adjustable="datalim")
            ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
            ax.spines[:].set_color(GREY)
        else:
            ax.set_aspect("equal", adjustable="datalim")
            ax.set_axis_off()
        ax.set_title("Where the network is weak")
        if self.values:
            ax.figure.colorbar(
                self.scale, ax=ax, label=title, extend=self.extend, fraction=0.04, pad=0.02
            )
        if guessed:
            self.legend[f"nodes without coordinates: {guessed:,}"] = {"linestyle": ""}
        ax.legend(
            [Line2D([], [], **look) for look in self.legend.values()], list(self.legend),
            loc="upper center", bbox_to_anchor=(0.5, -0.11 if units == "degrees" else 0),
            ncols=4 if guessed else 6, frameon=False, fontsize="small",
        )  # fmt: skip
