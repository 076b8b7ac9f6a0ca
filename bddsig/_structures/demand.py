"""The weight of each target: its demand, or its number of customers."""

import logging
import math
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from bddsig._structures.components import find_attribute
from bddsig._structures.drawing import Graph
from bddsig._structures.structure import Structure
from bddsig._support.arrays import Floats
from bddsig._support.errors import InputError, listing, suggestion, warn
from bddsig._support.text import as_number
from bddsig._values.probability import exact_fraction

__all__ = ["MODEL_DEMAND", "flow_demand", "read_demand", "served_demand"]

MODEL_DEMAND = "model_demand"
"""The key of a graph under which `load` notes the attribute that the model has for the demand."""

_log = logging.getLogger("bddsig")


def read_demand(graph: Graph, targets: Sequence[Hashable], demand: object) -> Floats:
    """Return the targets' weights, from an attribute or a mapping. By default each has 1."""
    if demand is None:
        if own := graph.graph.get(MODEL_DEMAND):
            warn(
                f"the model's demand, {own!r}, is not used, so all targets weigh the same: give "
                f"demand={own!r}, or ask a Study of the file"
            )
        return np.ones(len(targets))
    if isinstance(demand, str):
        name = find_attribute(demand, (data for _, data in graph.nodes(data=True)))
        given, what = {node: as_number(value) for node, value in graph.nodes(data=name)}, name
    elif hasattr(demand, "items"):
        given, what = dict(demand.items()), "demand"
        if strangers := [node for node in given if node not in graph]:
            hint = suggestion(strangers[0], graph)
            raise InputError(f"the demand names {strangers[0]!r}, which is no node{hint}")
    else:
        raise InputError(f"demand must name an attribute, or map nodes to numbers, not {demand!r}")

    values = np.array([_number(given.get(node), what, node) for node in targets], float)
    for wrong, problem in ((np.isnan(values), f"no {what}"), (values < 0, f"a negative {what}")):
        if nodes := [targets[place] for place in np.flatnonzero(wrong).tolist()]:
            count = "1 target has" if len(nodes) == 1 else f"{len(nodes):,} targets have"
            warn(f"{count} {problem}, which is counted as none: {listing(nodes)}")
    values = np.where(values > 0, values, 0.0)
    if len(targets) and not values.any():
        raise InputError(f"no target has a positive {what}, so there is no share to give")
    _name_the_rest(given, set(targets), what)
    return values


def flow_demand(structure: Structure) -> Mapping[int, Fraction] | None:
    """Return the demand that came with a network's capacities, if it has any."""
    rule = structure.oracle and structure.oracle.rule
    return rule.network.demand if rule and rule.is_joint and rule.network else None


def served_demand(structure: Structure, demand: object) -> dict[int, Fraction]:
    """Return the positive weights of a network's targets, by their numbers."""
    drawing, own = structure.drawing, flow_demand(structure)
    if own and demand is None:
        return dict(own)
    if not drawing or not drawing.network.is_rooted:
        raise InputError("a served share needs a network with sources (--source)")
    nodes, targets = list(drawing.graph), sorted(drawing.network.targets)
    if not targets:
        raise InputError("a served share needs some target, and every node is a source")
    sizes = read_demand(drawing.graph, [nodes[node] for node in targets], demand).tolist()
    return {node: exact_fraction(size) for node, size in zip(targets, sizes, strict=True) if size}


def _number(value: Any, what: str, node: Hashable) -> float:
    if value is None or (isinstance(value, str) and not value.strip()):
        return math.nan
    try:
        if isinstance(value, Real | Decimal | str | np.bool_) and not math.isinf(float(value)):
            return float(value)
    except ValueError:
        pass
    raise InputError(f"the {what} of {node!r} must be a finite number, not {value!r}")


def _name_the_rest(given: Mapping[Hashable, Any], targets: set[Hashable], what: str) -> None:
    others = [
        n for n, x in given.items() if n not in targets and isinstance(x, Real) and float(x) > 0
    ]
    if others:
        count = "1 node that is" if len(others) == 1 else f"{len(others):,} nodes that are"
        _log.info("The %s of %s no target is left out: %s.", what, count, listing(others))
