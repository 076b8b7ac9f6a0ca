"""What the commands about a network's targets share: their assumptions, weights and tables."""

from collections.abc import Hashable, Mapping
from pathlib import Path

from bddsig._structures.components import find_attribute
from bddsig._structures.drawing import node_name
from bddsig._structures.structure import structure_of
from bddsig._study.options.shared import Demand
from bddsig._study.problem import Problem
from bddsig._support.errors import InputError
from bddsig._values.rounding import figure_text

__all__ = ["check_table_name", "demand_fact", "demand_unit", "supply_facts", "weight_keys"]

_MOST_NAMES = 6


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


def demand_unit(problem: Problem, key: str | None) -> str | None:
    """Return the unit that the file gives for an attribute of the nodes."""
    if key is None or not problem.contents.graph:
        return None
    graph = problem.contents.graph.graph
    name = find_attribute(key, (data for _, data in graph.nodes(data=True)))
    unit: str | None = graph.graph.get("units", {}).get(name)
    return unit


def demand_fact(key: str | None, unit: str | None, demand: Mapping[Hashable, float]) -> str:
    """Say which weights were used."""
    if key is None:
        return "none given, so all targets weigh the same"
    total = f"{figure_text(sum(demand.values()))} {unit or ''}".strip()
    return f"{key}: {total} in all, at {sum(map(bool, demand.values())):,} of the targets"


def weight_keys(asked: Demand, own: Mapping[str, str]) -> tuple[str | None, str | None]:
    """Return the attributes for demand and for customers. The options outrank a model's `own`."""
    customers = asked.customers or own.get("customers")
    return asked.demand or own.get("demand") or customers, customers


def check_table_name(path: Path | None) -> None:
    """Refuse to save a table under a name that promises another format."""
    if path and path.suffix.lower() != ".csv":
        raise InputError(f"cannot save to {path}: end its name with .csv, or use --json")
