"""A small decision diagram, with its weighted terminals."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bddsig._diagram.diagram import FAILS, WORKS, Diagram, Weight
from bddsig._pictures.canvas import BLUE, COLOURS, INK, axes, label_text
from bddsig._structures.structure import structure_of
from bddsig._support.errors import InputError, LimitError
from bddsig._system.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_diagram"]

_MOST_LEVELS, _MOST_NODES, _MOST_TERMINALS = 24, 120, 12
_ARCS: dict[str, dict[str, Any]] = {
    "component fails": {"color": COLOURS[1], "linestyle": "--"},
    "component works": {"color": BLUE, "linestyle": "-"},
}

_Node = tuple[int, int]  # a level, and a position on it


def plot_diagram(system: System, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the decision diagram of a small system, a row for each component.

    A terminal shows the probability that the system works, or its lower and upper value. Nodes
    whose two arcs agree are left out. `ax` is where to draw; by default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Those drawn on.

    Raises
    ------
    LimitError
        Beyond 24 components, 120 nodes or 12 terminals, which no reader could follow.

    Examples
    --------
    >>> import bddsig
    >>> ax = bddsig.plot_diagram(bddsig.k_out_of_n(2, ["a", "b", "c"]))
    """
    if not isinstance(system, System):
        raise InputError(f"expected a System, not {type(system).__name__}")
    _check(len(system.components), _MOST_LEVELS, "components")
    diagram = structure_of(system).diagram()
    _check(int(np.count_nonzero(np.diff(diagram.children))), _MOST_NODES, "nodes")
    _check(len(diagram.weights), _MOST_TERMINALS, "terminals")
    ax = axes(ax)
    from matplotlib.lines import Line2D

    bottom = len(diagram.variables)
    arcs = _arcs(diagram)
    across = _arrange(arcs, bottom, len(diagram.weights))
    for node, children in arcs.items():
        for child, style in zip(children, _ARCS.values(), strict=True):
            ax.plot(*_arc(node, child, across), linewidth=1.4 if len(arcs) < 40 else 0.9, **style)
    xs, ys = [across[node] for node in arcs], [level for level, _ in arcs]
    ax.scatter(xs, ys, 160 if bottom <= 12 else 50, "white", edgecolors=INK, zorder=3, gid="nodes")
    for position, weight in enumerate(diagram.weights):
        box = {"boxstyle": "round,pad=0.4", "facecolor": "#f0f0f0", "edgecolor": INK}
        size = "medium" if len(diagram.weights) <= 6 else "x-small"
        place = (across[bottom, position], bottom)
        ax.text(*place, _weight_text(weight), ha="center", va="center", bbox=box, fontsize=size)

    names = [label_text(system.name_of(component), 30) for component in diagram.variables]
    ax.set_yticks(range(bottom + 1), [*names, "P(system works)"])
    ax.set(xlim=(0, 1), ylim=(bottom + 0.7, -0.5), xticks=[], frame_on=False)
    ax.set_title("Decision diagram")
    ax.tick_params(length=0)
    ax.grid(axis="y", color="#eeeeee")
    ax.set_axisbelow(True)
    ax.legend(
        [Line2D([], [], **style) for style in _ARCS.values()], list(_ARCS),
        loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False,
    )  # fmt: skip
    return ax


def _check(count: int, most: int, what: str) -> None:
    if count > most:
        raise LimitError(
            f"a diagram of {count:,} {what} is too large to draw legibly (the most is {most}): "
            "fix some components with given, or draw the signature"
        )


def _weight_text(weight: Weight) -> str:
    if weight in (FAILS, WORKS):
        return "1: works" if weight == WORKS else "0: fails"
    lower, upper = (f"{float(end):.6g}" for end in weight)
    return lower if weight[0] == weight[1] else f"[{lower}, {upper}]"


def _arcs(diagram: Diagram) -> dict[_Node, list[_Node]]:
    """Return the low and high child of each node that decides something."""
    bottom = len(diagram.variables)
    below = [(bottom, position) for position in range(len(diagram.weights))]
    arcs = {}
    for level in reversed(range(bottom)):
        above = []
        for position, (low, high) in enumerate(diagram.level(level)):
            if low != high:
                arcs[level, position] = [below[low], below[high]]
            above.append(below[low] if low == high else (level, position))
        below = above
    return arcs


def _arrange(arcs: dict[_Node, list[_Node]], bottom: int, terminals: int) -> dict[_Node, float]:
    """Return each node's place across the page: near its children, and clear of its neighbours."""
    across = {(bottom, i): (i + 0.5) / terminals for i in range(terminals)}
    for level in reversed(range(bottom)):
        wish = {n: np.mean([across[c] for c in arcs[n]]) for n in arcs if n[0] == level}
        for rank, node in enumerate(sorted(wish, key=wish.__getitem__)):
            across[node] = float(0.5 * wish[node] + 0.5 * (rank + 0.5) / len(wish))
    return across


def _arc(node: _Node, child: _Node, across: dict[_Node, float]) -> tuple[Any, Any]:
    """Return the line of an arc, bent as little as will keep it off the nodes that it passes."""
    span = child[0] - node[0]
    others = np.array(
        [(x, level) for (level, _), x in across.items() if node[0] < level < child[0]]
    )
    others = others.reshape(-1, 2)

    def line(along: Any, bend: float) -> Any:
        return across[node] + (across[child] - across[node] + 4 * bend * (1 - along)) * along

    def merit(bend: float) -> float:
        gaps = abs(line((others[:, 1] - node[0]) / span, bend) - others[:, 0])
        return float(gaps.min(initial=0.05) - 0.1 * abs(bend))

    along = np.linspace(0, 1, 25)
    return line(along, max(np.linspace(-0.2, 0.2, 21), key=merit)), node[0] + span * along
