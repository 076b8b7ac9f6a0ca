"""Systems from graphs."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

from bddsig._structures.drawing import Graph
from bddsig._structures.network import graph as networks
from bddsig._structures.network.limits import RouteLimits, length_options
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._structures.structure import structure_of
from bddsig._system.system import System

__all__ = ["from_graph", "from_named_graph"]


def from_graph(
    graph: Graph,
    *,
    source: Any = None,
    target: Any = None,
    terminals: Any = None,
    need: int | None = None,
    fail: Literal["links", "nodes", "both"] | None = None,
    types: str | Mapping[Any, Hashable] | None = None,
    terminals_fail: bool = False,
    perfect: str | Iterable[Any] = (),
    risks: str | Mapping[Any, Iterable[Any]] | None = None,
    max_length: float | None = None,
    length: str | None = None,
    capacity: str | None = None,
    demand: str | Mapping[Any, float] | None = None,
    source_capacity: str | None = None,
) -> System:
    """Return the system that works when a graph connects what it should.

    Parameters
    ----------
    graph
        Any networkx graph; it is not altered. In a directed graph, an edge with `two_way=True` is
        one component that carries both ways.
    source, target
        The system works when every target is reached from some source. Each is a node, or a list
        or set of nodes (a tuple is a node). Without `target`, all other nodes are targets. A
        failed node reaches nothing and is not reached, even if it is both source and target.
    terminals
        In place of `source` and `target`: nodes of an undirected graph that must all be connected.
    need
        The number of targets that must be reached; by default, all.
    fail
        What can fail. By default, whatever carries `types`, and links if nothing does.
    types
        The name of an attribute, a mapping from nodes and edges to type labels, or one from type
        labels to lists of these. By default, links have the type "link" and nodes the
        type "node".
    terminals_fail
        Let sources, targets and terminals fail like other nodes. By default they are perfect.
    perfect
        Nodes and edges that cannot fail, or the name of an attribute that is true on them.
    risks
        Groups of nodes and edges that fail together, by name, or an attribute that names each
        member's groups. Each group is one more component, of type "risk". Its failure takes out all
        its members, even those that cannot fail by themselves.
    max_length, length
        A target counts as reached only by a route of at most this length. `length` is an attribute
        of the links; without it each counts 1.
    capacity, demand, source_capacity
        Attributes of the links, the targets and the sources. The system works if a flow within the
        capacities meets every target's demand, and its `served()` is the share that the greatest
        flow delivers. This is transport, with no voltage or pressure. With `source_capacity` and
        without `target`, a source's own demand counts too.

    Returns
    -------
    System
        Its components are nodes, and edges as networkx lists them: (u, v), or (u, v, key) in a
        multigraph. In `types`, `perfect` and `p`, a two-way edge may be written either way round,
        and (u, v) stands for all the parallel edges from u to v. Text may also be a link's `id`, a
        pair of ends such as "a--b", or a comparison such as "diameter<200mm".

    Examples
    --------
    >>> import networkx as nx
    >>> bridge = nx.Graph(["sa", "sb", "ab", "at", "bt"])
    >>> system = from_graph(bridge, source="s", target="t")
    >>> round(system.reliability(0.9), 12)
    0.97848
    >>> system.signature(exact=True).counts.tolist()
    [0, 0, 2, 8, 5, 1]
    """
    return System(
        networks.from_graph(
            graph,
            source=source,
            target=target,
            terminals=terminals,
            need=need,
            fail=fail,
            types=types,
            terminals_fail=terminals_fail,
            perfect=perfect,
            risks=risks,
            limits=RouteLimits(max_length, length, capacity, demand, source_capacity),
        )
    )


def from_named_graph(graph: NamedGraph, **options: Any) -> System:
    """Return `from_graph` with its ends given by name or by attribute."""
    arguments = graph.arguments(**length_options(graph, **options))
    system = from_graph(graph.graph, **arguments)
    structure = structure_of(system)
    parts = structure.parts.in_graph(graph)
    # As in any what-if, a value may still name what is taken to be perfect.
    spared = frozenset(arguments["perfect"]) - {*parts.types, *parts.labels}
    structure.parts = replace(parts, gone=spared)
    return system
