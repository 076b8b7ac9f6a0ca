"""A network, coloured by the importance of its parts or by its customers' risk."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bddsig._analyses.importance.measures import MEASURES
from bddsig._analyses.importance.result import Importance, measures_of
from bddsig._analyses.isolation.areas import AUTOMATIC, MANUAL
from bddsig._analyses.isolation.result import IsolatedSupply
from bddsig._analyses.supply.result import Supply, question_of
from bddsig._pictures.canvas import BLUE, axes
from bddsig._pictures.network_drawing import NetworkDrawing
from bddsig._pictures.scene import Scene, scale_for
from bddsig._structures.structure import structure_of
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError
from bddsig._system.system import System
from bddsig._values.probability import Probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["is_network", "plot_network", "plot_supply"]

_NAMED = 5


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

    The worst components are named. A member of a shared risk shows the greater of its own value and
    the risk's. Nodes sit at their attributes `x` and `y`, `pos`, or `longitude` and `latitude`, in
    any case. Those without go amid their neighbours. If under a quarter have coordinates, all are
    laid out.

    Parameters
    ----------
    system
        From `from_graph`, or what `given` leaves of one.
    p
        As in `System.importance`; or that call's result, or `Supply.importance`'s. Bounds are
        coloured by their upper end, and arrays by their greatest entry.
    measure
        A key of `Importance`: by default "criticality", or "structural" without probabilities.
    ax
        Where to draw; by default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Those drawn on. `ax.figure.savefig("map.png")` saves the picture.

    Examples
    --------
    >>> import bddsig
    >>> ax = bddsig.plot_network(bddsig.load("models/town.toml"))
    """
    structure = structure_of(system) if isinstance(system, System) else None
    if not structure or not structure.drawing or not (wiring := structure.outline()):
        raise InputError("plot_network needs a system from from_graph; try plot_diagram")
    values, title = _values(system, p, measure)
    ax = axes(ax)
    scene = Scene(structure.drawing.graph, wiring)
    neutral = int(measure in ("risk_achievement_worth", "risk_reduction_worth"))
    drawing = NetworkDrawing(ax, scene, scene.greatest(values), scale_for(values, neutral))
    drawing.links("no effect")
    drawing.nodes()
    callouts = []
    for component in _worst(values, neutral, 3 if drawing.is_small else _NAMED):
        key, element = system.components[component], scene.members[component][0]
        is_risk = key not in structure.drawing.components or key in structure.drawing.fixed
        callouts.append((element, system.name_of(key) if is_risk else scene.label(element)))
    drawing.finish("Where the network is weak", title, callouts)
    return ax


def plot_supply(supply: Supply, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a network's targets: darker if likelier to be cut off, and larger for more demand.

    Those most at risk are named. Bounds are coloured by their upper end, and nodes are placed as in
    `plot_network`.

    Parameters
    ----------
    supply
        From `System.supply`.
    ax
        Where to draw; by default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Those drawn on.

    Examples
    --------
    >>> import bddsig
    >>> ax = bddsig.plot_supply(bddsig.load("models/town.toml").supply(demand="mean_demand"))
    """
    if not isinstance(supply, Supply):
        raise InputError(f"expected a Supply, from System.supply, not {type(supply).__name__}")
    study = question_of(supply)
    ax = axes(ax)
    scene = Scene(study.drawing.graph, study.wiring)
    values, demand = np.full(len(scene.needs), np.nan), np.zeros(scene.nodes)
    least, values[study.targets] = np.reshape([*supply.cut_off_bounds.values()], (-1, 2)).T
    demand[study.targets] = [*supply.demand.values()]
    # One target that no route reaches would leave all the others in the palest colour.
    hopeless = np.array(study.targets, int)[least == 1].tolist()
    values[hopeless] = np.nan
    risks = np.where(demand > 0, values[: scene.nodes], 0)
    drawing = NetworkDrawing(ax, scene, values, scale_for(risks))
    drawing.links("")
    drawing.nodes(demand)
    drawing.crosses(hopeless, "always cut off")
    if isinstance(supply, IsolatedSupply):
        kinds, is_open = supply.scheme.devices.kinds, supply.scheme.devices.is_open
        manual = "valve" if supply.scheme.valves else "switch"
        drawing.devices((kinds == MANUAL) & ~is_open, manual, "o", BLUE)
        drawing.devices((kinds == AUTOMATIC) & ~is_open, "breaker or fuse", "^", BLUE)
        drawing.devices(is_open, "open", "o", "white")
    title = "Chance of being cut off" if study.no_rates else "Share of the time cut off"
    title += ", upper bound" * (study.has_intervals or supply.method != "exact")
    worst = [] if drawing.is_small else _worst(risks, 0, _NAMED)
    drawing.finish("Who is at risk", title, [(node, scene.label(node)) for node in worst])
    return ax


def _worst(values: Floats, neutral: int, count: int) -> list[int]:
    order = np.argsort(-values.astype(np.float32), kind="stable")[:count]
    return [place for place in order.tolist() if values[place] > neutral]


def _values(system: System, p: Any, measure: str | None) -> tuple[Floats, str]:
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
    greatest = measures.ends(measure)[1].max(axis=0, initial=0)
    values = dict(zip(measures.keys, greatest.tolist(), strict=True))
    title = MEASURES[measure]
    if measure != "structural":
        title += ", upper bound" * measures.as_bounds + ", at its greatest" * bool(measures.shape)
    return np.array([values[key] for key in system.components], float), title
