"""Functional dependencies among static gates: an event also occurs when its trigger does."""

from collections.abc import Hashable, Mapping, Sequence

from bddsig._formats.trees.model import TreeModel, Unnamed
from bddsig._structures.logic.trees import TreeGate

__all__ = ["add_triggers"]

_MOST_COPIES = 500_000  # of gates' inputs, in unrolling a loop


def add_triggers(
    model: TreeModel, triggers: Mapping[Hashable, Sequence[Hashable]]
) -> dict[Hashable, Hashable]:
    """Make the gates read each dependent together with its triggers. Return the keys that changed.

    Dependencies may form a loop, as when each of two pumps brings down the other. Nothing in a loop
    occurs without a cause, and a cause has spread through it after one round for each dependent.
    """
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_edges_from((name, inner) for name, g in model.gates.items() for inner in g.inputs)
    if not nx.is_directed_acyclic_graph(graph):
        return {}  # a cycle of gates, which is named if the chosen tree has it
    rank = {name: place for place, name in enumerate(nx.dfs_postorder_nodes(graph))}
    graph.add_edges_from((name, trigger) for name in triggers for trigger in triggers[name])
    gates = dict(model.gates)
    condensed = nx.condensation(graph)
    final: dict[Hashable, Hashable] = {}
    for index in reversed(list(nx.topological_sort(condensed))):
        names = sorted(
            condensed.nodes[index]["members"], key=lambda name: (rank.get(name, -1), str(name))
        )
        is_loop = len(names) > 1 or names[0] in triggers.get(names[0], ())
        rounds = 1 + sum(name in triggers for name in names) if is_loop else 1
        if rounds * sum(graph.out_degree(name) for name in names) > _MOST_COPIES:
            raise model.source.limit(f"the loop of dependencies through {names[0]!r} is too large")
        inside = set(names)
        earlier: dict[Hashable, Hashable] = {}
        for _ in range(rounds):
            for name in names:
                key: Hashable = name
                if name in gates:
                    gate = gates[name]._replace(inputs=tuple(final[i] for i in gates[name].inputs))
                    key = model.add_unnamed(gate, Unnamed(name)) if is_loop else name
                    model.gates[key] = gate
                causes = [
                    earlier.get(t) if t in inside else final[t] for t in triggers.get(name, ())
                ]
                if inputs := [cause for cause in causes if cause is not None]:
                    key = model.add_unnamed(TreeGate("or", (key, *inputs)), Unnamed(name))
                final[name] = key
            earlier = {name: final[name] for name in names}
    return {name: key for name, key in final.items() if key != name}
