"""`from_graph`: say what fails in a networkx graph, and what it must connect."""

import functools
from collections.abc import Hashable, Iterable, Mapping
from collections.abc import Set as AbstractSet
from numbers import Integral
from typing import Any, Literal

from bddsig._computed.oracle import Oracle
from bddsig._network.network import PERFECT, Link, Network
from bddsig._network.simplify import reached_targets
from bddsig._structures.components import Components, Deferred, find_attribute
from bddsig._structures.computed import ComputedStructure
from bddsig._structures.drawing import Graph
from bddsig._structures.network.limits import RouteLimits
from bddsig._structures.network.risks import read_risks
from bddsig._structures.network.structure import NetworkStructure
from bddsig._structures.selection.assignment import by_member
from bddsig._structures.selection.elements import Element, Elements, find_nodes, is_true
from bddsig._structures.selection.entries import type_pairs
from bddsig._structures.selection.named_graph import NamedGraph
from bddsig._structures.shared_risks import with_risks
from bddsig._structures.structure import Structure
from bddsig._support.errors import InputError, listing, warn

__all__ = ["from_graph"]


def from_graph(
    graph: Graph,
    *,
    source: Any,
    target: Any,
    terminals: Any,
    need: int | None,
    fail: Literal["links", "nodes", "both"] | None,
    types: str | Mapping[Any, Hashable] | None,
    terminals_fail: bool,
    perfect: str | Iterable[Any],
    risks: str | Mapping[Any, Iterable[Any]] | None,
    limits: RouteLimits,
) -> Structure:
    """Check what `bddsig.from_graph` was given, and return its structure."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(
            f"expected a networkx graph, not {type(graph).__name__}; read_graph reads a file"
        )
    if fail not in (None, "links", "nodes", "both"):
        raise InputError(f"fail must be 'links', 'nodes' or 'both', not {fail!r}")
    graph = graph.copy()
    own_graph = NamedGraph(graph)
    elements = own_graph.elements
    sources, targets = _ends(graph, source, target, terminals)
    limits.check()
    if target is None and terminals is None:
        targets += limits.own_loads(own_graph, sources)
    if need is not None and (terminals is not None or not isinstance(need, Integral)):
        raise InputError("need must be a whole number of targets, and goes with source and target")
    if need is not None and not 1 <= need <= len(targets):
        raise InputError(
            f"need must be from 1 to {len(targets)}, the number of targets, not {need}"
        )
    need = len(targets) if need is None else int(need)

    number = {node: i for i, node in enumerate(graph)}
    protected = set() if terminals_fail else {number[node] for node in (*sources, *targets)}
    spared = _perfect(own_graph, perfect)
    labels = _labels(own_graph, types)
    candidates = [e for e in elements.all if e.index not in protected and e.index not in spared]
    kinds = _failing_kinds(fail, labels, candidates, elements.all)
    if terminals_fail and "node" not in kinds:
        warn("terminals_fail has no effect, since nodes do not fail: set fail to 'nodes' or 'both'")
    failing = [element for element in candidates if element.kind in kinds]
    if types is None:
        labels = {element.index: element.kind for element in elements.all}
    if untyped := [element for element in failing if element.index not in labels]:
        more = f" and {len(untyped) - 1:,} more" if len(untyped) > 1 else ""
        raise InputError(
            f"no type for {untyped[0].kind} {elements.name(untyped[0])}{more}: give each a type, "
            "declare it perfect, or choose what fails with fail (--fail)"
        )

    groups = read_risks(own_graph, risks)
    own = {element.index for element in failing}
    # What fails only through a risk is a component of the network, but not of the system.
    hidden = [
        *{e.index: e for group in groups.values() for e in group if e.index not in own}.values()
    ]
    labels = {element.index: element.kind for element in hidden} | labels
    failing += hidden

    component = {element.index: i for i, element in enumerate(failing)}
    network = Network(
        [component.get(node.index, PERFECT) for node in elements.nodes],
        [
            Link(number[e.key[0]], number[e.key[1]], e.two_way, component.get(e.index, PERFECT))
            for e in elements.links
        ],
        frozenset(number[node] for node in sources),
        frozenset(number[node] for node in targets),
        need,
        is_rooted=terminals is None,
    )

    def named(nodes: Iterable[int]) -> str:
        return listing(_Verbatim(elements.name(elements.nodes[node])) for node in sorted(nodes))

    if lost := network.targets - reached_targets(network):
        verdict = "can never work" if len(targets) - len(lost) < need else "cannot reach them all"
        warn(f"the system {verdict}: no route leads from {named(network.sources)} to {named(lost)}")
    if terminals is not None:
        everything = len(targets) == len(graph)
        goal = f"all {len(graph):,} nodes" if everything else named(network.targets)
        goal += " are connected"
    else:
        share = "" if len(targets) == 1 else "all of " if need == len(targets) else f"{need} of "
        origin = ("any of " if len(sources) > 1 else "") + named(network.sources)
        goal = f"{share}{named(network.targets)} can be reached from {origin}"
    what = " and ".join(f"{kind}s" for kind in sorted(kinds))
    if "node" in kinds:
        what += ", terminals too" if terminals_fail else ", but not the terminals"
    if spared:
        what += f"; {len(spared):,} declared perfect"
    if groups:
        what += f"; {len(groups):,} shared risk{'s' * (len(groups) > 1)}"
    rule, facts = limits.rule(own_graph, network, goal) or (None, [("Works when", goal)])
    assumptions = [("Fails", what), *facts]
    keys = {element.index: element.component for element in failing}
    parts = Components(
        {key: labels[index] for index, key in keys.items()},
        names=Deferred(functools.partial(elements.names, keys)),
        aliases=Deferred(functools.partial(elements.aliases, keys, labels)),
        spares_terminals="node" in kinds and not terminals_fail,
    ).in_graph(own_graph)
    structure: Structure = NetworkStructure(parts, network, graph, assumptions)
    if rule:
        oracle = Oracle.of(rule, len(failing))
        structure = ComputedStructure(parts, oracle, structure.drawing, assumptions)
    if not groups:
        return structure
    return with_risks(
        structure,
        {name: [element.component for element in group] for name, group in groups.items()},
        added=Components(dict.fromkeys(groups, "risk")),
        hidden=[element.component for element in hidden],
    )


class _Verbatim(str):
    __repr__ = str.__str__


def _ends(graph: Graph, source: Any, target: Any, terminals: Any) -> tuple[list[Any], list[Any]]:
    if terminals is not None:
        if source is not None or target is not None:
            raise InputError("give either terminals, or source and target, but not both")
        if (
            not all(is_true(flag) for _, _, flag in graph.edges(data="two_way"))
            and graph.is_directed()
        ):
            raise InputError(
                "terminals need a graph without one-way links: give a source (--source) instead, "
                "or make the links two-way (--direction two-way)"
            )
        if isinstance(terminals, tuple) and terminals not in graph:
            terminals = list(terminals)
        members = _nodes(graph, terminals, "terminal")
        return members[:1], members
    if source is None:
        raise InputError("say what must be connected: give a source (and targets), or terminals")
    sources = _nodes(graph, source, "source")
    if target is not None:
        return sources, _nodes(graph, target, "target")
    chosen = set(sources)
    return sources, [node for node in graph if node not in chosen]


def _nodes(graph: Graph, given: Any, role: str) -> list[Any]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes | tuple)
    wanted = list(given) if is_many and given not in graph else [given]
    if not wanted:
        raise InputError(f"the list of {role}s is empty")
    found = dict.fromkeys(find_nodes(graph, wanted, role))
    # A set has no order of its own that lasts from run to run.
    return [node for node in graph if node in found] if isinstance(given, AbstractSet) else [*found]


def _perfect(graph: NamedGraph, perfect: str | Iterable[Any]) -> set[int]:
    elements = graph.elements
    if isinstance(perfect, str):
        return {index for index, flag in _attribute(elements, perfect).items() if is_true(flag)}
    if not isinstance(perfect, Iterable):
        raise InputError(
            f"perfect must be a list of nodes and edges, or an attribute name, not {perfect!r}"
        )
    if isinstance(perfect, tuple) and perfect and perfect in elements:
        raise InputError(
            f"perfect={perfect!r} could be one node or edge, or several: write [{perfect!r}] for "
            f"one, or {list(perfect)!r} for several"
        )
    return {element.index for key in perfect for element in graph.keyed(key, "perfect")}


def _attribute(elements: Elements, name: str) -> dict[int, Any]:
    name = find_attribute(name, (element.data for element in elements.all))
    return {e.index: e.data[name] for e in elements.all if name in e.data}


def _labels(graph: NamedGraph, types: object) -> dict[int, Hashable]:
    """Return the type of each element that has one. None, NaN and "" are no types."""
    elements = graph.elements
    values: dict[int, Any] = {}
    if isinstance(types, str):
        values = _attribute(elements, types)
    elif isinstance(types, Mapping):
        types = dict(type_pairs(types))
        groups = {key: [e.index for e in graph.keyed(key, "types")] for key in types}
        values = by_member(types, groups, "types")
    elif types is not None:
        raise InputError(f"types must be an attribute name or a mapping, not {types!r}")
    labels = {}
    for index, label in values.items():
        if not isinstance(label, Hashable):
            name = elements.name(elements.all[index])
            raise InputError(f"the type of {name} must be a name or a number, not {label!r}")
        label = label.item() if hasattr(label, "item") else label
        if label is not None and label == label and label != "":
            labels[index] = label
    return labels


def _failing_kinds(
    fail: str | None, labels: dict[int, Hashable], candidates: list[Element], every: list[Element]
) -> set[str]:
    """Return what was asked for, or else what carries types: among what can fail, or at all."""
    if fail is not None:
        return {"link", "node"} if fail == "both" else {fail.removesuffix("s")}
    typed = {element.kind for element in candidates if element.index in labels}
    return typed or {every[index].kind for index in labels} or {"link"}
