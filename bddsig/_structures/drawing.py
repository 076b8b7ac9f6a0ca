"""A network as its owner knows it, for pictures and for naming its nodes."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

from bddsig._network.network import Network

__all__ = ["Drawing", "Graph"]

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
