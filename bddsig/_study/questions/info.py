"""`Study.info`."""

import math
from collections import Counter
from decimal import Decimal
from typing import Any

import networkx as nx

from bddsig._analyses.engines.outlook import outlook
from bddsig._formats.models.lifetimes import read_knowledge
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._structures.structure import structure_of
from bddsig._study.findings import Findings
from bddsig._study.options.questions import InfoOptions
from bddsig._study.problem import Problem
from bddsig._support.memory import format_bytes
from bddsig._values.rounding import figure_text

__all__ = ["answer"]

_MOST_TYPES = 8


def answer(out: Findings, problem: Problem, asked: InfoOptions) -> None:
    """Answer the question."""
    contents = problem.contents
    read_knowledge(contents.document)
    out.data["format"] = contents.format
    if problem.has_system or contents.signature:
        out.assume(problem.assumptions)
        subject = problem.subject
        cells = math.prod(size + 1 for size in subject.sizes)
        out.data |= {"types": subject.types, "sizes": subject.sizes, "cells": cells}
    else:
        out.say("File", f"{contents.source.name} ({contents.format})")
        out.assume(contents.graph.reading if contents.graph else [])
    if counts := contents.counts:
        out.facts((name.capitalize(), f"{count:,}") for name, count in counts.items())
        out.data |= counts
        out.data |= {"nodes": counts["gates"] + counts["events"], "links": counts["inputs"]}
    if contents.graph:
        _describe(out, contents.graph)
    if problem.has_system:
        ahead = outlook(structure_of(problem.system), asked.limits.memory)
        size = f"{Decimal(cells):,} cells" if cells < 1e15 else f"{Decimal(cells):.1e} cells"
        out.say("Table", f"{size}, {format_bytes(8 * cells)}")
        if ahead.frontier is not None:
            out.say("Frontier", f"{ahead.frontier} nodes wide")
            out.say("Diagram", f"very roughly {figure_text(float(f'{ahead.nodes:.0e}'))} nodes")
        out.say("Advice", ahead.advice)
        out.data |= {"frontier_width": ahead.frontier, "advice": ahead.advice}
    if out.warnings:
        out.say("Warnings", f"{len(out.warnings)}, shown above on standard error")


def _describe(out: Findings, named: NamedGraph) -> None:
    graph, links = named.graph, named.elements.links
    one_way = sum(not link.two_way for link in links)
    distinct = {link.key[:2] if not link.two_way else frozenset(link.key[:2]) for link in links}
    components = nx.weakly_connected_components if graph.is_directed() else nx.connected_components
    parts = sorted(map(len, components(graph)), reverse=True)
    extras = {
        "one_way_links": one_way,
        "parallel_links": len(links) - len(distinct),
        "loops": nx.number_of_selfloops(graph),
    }
    words = zip(extras.values(), ("one-way", "parallel to another", "loops"), strict=True)
    details = ", ".join(f"{count:,} {word}" for count, word in words if count)
    sizes = ", ".join(f"{size:,}" for size in parts[:5]) + (", ..." if len(parts) > 5 else "")
    out.facts(
        [
            ("Nodes", f"{len(graph):,}"),
            ("Links", f"{len(links):,}" + (f" ({details})" if details else "")),
            ("Directed", "yes" if graph.is_directed() else "no"),
            (
                "Connected",
                "yes" if len(parts) == 1 else f"no: {len(parts):,} parts of {sizes} nodes",
            ),
        ]
    )
    if units := graph.graph.get("units"):
        out.say("Units", ", ".join(f"{name} in {unit}" for name, unit in units.items()))
    out.data |= {name: graph.graph.get(name, []) for name in ("read", "unread")}
    out.data |= {"units": units or {}}
    out.data |= {"nodes": len(graph), "links": len(links), "directed": graph.is_directed()}
    out.data |= extras | {"connected_parts": len(parts), "type_attributes": {}}
    for kind, elements in (("link", links), ("node", named.elements.nodes)):
        names = dict.fromkeys(name for element in elements for name in element.data)
        if names:
            out.facts([(f"{kind.capitalize()} data", ", ".join(map(str, names)))])
        found = out.data["type_attributes"][f"{kind}s"] = _possible_types(
            [e.data for e in elements]
        )
        for name, uses in found.items():
            values = ", ".join(f"{value} ({count:,})" for value, count in uses.items())
            out.facts([(f"{kind.capitalize()} types", f"--types {name}: {values}")])


def _possible_types(records: list[Any]) -> dict[str, dict[str, int]]:
    """Return the attributes that all records have, with a few values that they share."""
    found = {}
    for name in records[0] if records else ():
        values = [record.get(name) for record in records]
        if all(isinstance(value, str | int | float) for value in values):
            uses = Counter(map(str, values))
            if 1 < len(uses) <= _MOST_TYPES and len(uses) < len(records):
                found[name] = dict(uses.most_common())
    return found
