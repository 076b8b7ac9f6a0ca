"""What the commands about a network's targets share: their assumptions, weights and tables."""

from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from bddsig._analyses.supply.pairs import AllPairs
from bddsig._analyses.supply.result import Supply
from bddsig._structures.components import find_attribute
from bddsig._structures.drawing import node_name
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._structures.structure import structure_of
from bddsig._study.findings import Findings
from bddsig._study.options.shared import Demand
from bddsig._study.problem import Problem
from bddsig._study.tables import Column
from bddsig._study.words import percent
from bddsig._support.errors import InputError
from bddsig._support.units import HOURS_A_YEAR
from bddsig._values.probability import Bounds
from bddsig._values.rounding import figure_text

__all__ = [
    "Weights",
    "check_table_name",
    "demand_fact",
    "supply_facts",
    "weights_of",
    "what_to_fix",
]

_MOST_NAMES = 6


class Weights(NamedTuple):
    """The targets' demand and their numbers of customers: node attributes, or mappings."""

    demand: Any = None
    unit: str | None = None
    customers: Any = None


class _GivenWeights(dict[Hashable, Any]):
    def __str__(self) -> str:
        return "given weights"


def supply_facts(problem: Problem) -> list[tuple[str, str]]:
    """Return the assumptions, with the sources and the targets in place of what "works" means."""
    if not (drawing := structure_of(problem.system).drawing):
        raise InputError("this question is for a network, and the file's system is not one")
    nodes, network = list(drawing.graph), drawing.network

    def named(numbers: frozenset[int]) -> str:
        if len(numbers) > _MOST_NAMES:
            return f"{len(numbers):,} of the {len(nodes):,} nodes"
        return ", ".join(node_name(drawing.graph, nodes[i]) for i in sorted(numbers)) or "none"

    ends = [("Sources", named(network.sources)), ("Targets", named(network.targets))]
    if not network.is_rooted:
        ends = [("Terminals", named(network.targets))]
    return [
        new for fact in problem.assumptions for new in (ends if fact[0] == "Works when" else [fact])
    ]


def demand_fact(weights: Weights, demand: Mapping[Hashable, float]) -> str:
    """Say which weights were used."""
    key, unit, _ = weights
    if key is None:
        return "none given, so all targets weigh the same"
    total = f"{figure_text(sum(demand.values()))} {unit or ''}".strip()
    return f"{key}: {total} in all, at {sum(map(bool, demand.values())):,} of the targets"


def weights_of(problem: Problem, asked: Demand) -> Weights:
    """Return the options' weights, or else those of a model whose network has sources."""
    drawing = structure_of(problem.system).drawing
    own = problem.contents.weights if drawing and drawing.network.is_rooted else {}
    demand, customers = (
        _GivenWeights(x.items()) if hasattr(x, "items") else x or own.get(key)
        for key, x in vars(asked).items()
    )
    demand, unit = customers if demand is None else demand, None
    if isinstance(demand, str) and drawing:
        name = find_attribute(demand, (data for _, data in drawing.graph.nodes(data=True)))
        unit = NamedGraph(drawing.graph).units.get(name)
    return Weights(demand, unit, customers)


def check_table_name(path: Path | None) -> None:
    """Refuse to save a table under a name that promises another format."""
    if path and path.suffix.lower() != ".csv":
        raise InputError(f"cannot save to {path}: end its name with .csv, or use --json")


def what_to_fix(
    out: Findings, problem: Problem, found: Supply | AllPairs, most: int
) -> Mapping[Hashable, Any]:
    """List the components that cost most, and return their shares of what is unserved."""
    importance, unserved = found.importance(), found.unserved_bounds
    keys = importance.ranking()
    names = [problem.system.name_of(key) for key in keys]
    columns = [Column("component", "Costs most", names, str)]
    for measure, title in ("criticality", "Of the unserved"), ("birnbaum", "Demand lost while out"):
        values = [*map(importance[measure].__getitem__, keys)]
        out.data[measure] = dict(zip(names, values, strict=True))
        columns.append(Column(measure, title, values, percent))
    if "mean_hours_cut_off" in out.data:
        whole = Bounds(HOURS_A_YEAR * unserved.lower, HOURS_A_YEAR * unserved.upper)
        hours = out.bounds.get("mean_hours_cut_off", whole)  # as its line shows it
        saved = [
            Bounds(x.lower * hours[0], x.upper * hours[1])
            if isinstance(x, Bounds)
            else x * hours[0]
            for x in columns[1].values
        ]
        columns.append(Column("hours_per_year", "Hours a year saved if perfect", saved))
    out.columns("components", columns, most)
    return importance.criticality
