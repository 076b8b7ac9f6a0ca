"""A network as its owner knows it, for pictures and for naming its nodes."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

from bddsig._network.network import Network

__all__ = ["Drawing", "Graph", "node_label", "node_name"]

Graph: TypeAlias = Any
"""Any networkx graph. That package has no types of its own."""


class Drawing(NamedTuple):
    """Node i of `network` is the i-th node of `graph`, and likewise for links.

    Its component numbers are positions in `components`, some of which may be `fixed` since, as
    working (True) or failed.
    """

    graph: Graph
    network: Network
    components: tuple[Hashable, ...]
    fixed: Mapping[Hashable, bool]


def node_label(data: Mapping[Any, Any]) -> str:
    """Return the label among a node's attributes, which may be empty."""
    return next((str(data[name]) for name in ("label", "name") if data.get(name) is not None), "")


def node_name(graph: Graph, node: Hashable) -> str:
    """Name a node as the user's file does: by its id, and its label if that says more."""
    label = node_label(graph.nodes[node])
    return f"{node} ({label})" if label and label != str(node) else f"{node}"
