"""Random networks with sources, and every state of them, by brute force."""

import itertools
import math
import warnings
from typing import NamedTuple

import networkx as nx
import numpy as np

import bddsig


class Case(NamedTuple):
    system: bddsig.System
    graph: nx.Graph
    options: dict
    sources: list
    targets: list
    fixed: dict

    def reached(self, working, sources=None):
        """The nodes that are reached while just these components work."""
        down = {c for c in self.system.components if c not in working}
        down |= {c for c, works in self.fixed.items() if not works}
        for risk, members in self.options.get("risks", {}).items():
            if risk in down:
                down |= set(members)
        keys = {"keys": True} if self.graph.is_multigraph() else {}
        arcs = []
        for *key, data in self.graph.edges(data=True, **keys):
            if down.isdisjoint([tuple(key), *key[:2]]):
                arcs.append(key[:2])
                if data["two_way"] or not self.graph.is_directed():
                    arcs.append(key[1::-1])
        found = set(self.sources if sources is None else sources) - down
        while more := {head for tail, head in arcs if tail in found} - found:
            found |= more
        return found

    def table(self, function):
        """An array of `function(working)`, with an axis of (failed, working) for each component."""
        names = self.system.components
        rows = [
            function(set(itertools.compress(names, bits)))
            for bits in itertools.product([0, 1], repeat=len(names))
        ]
        return np.array(rows, float).reshape((2,) * len(names) + np.shape(rows[0]))

    def cut_off(self):
        """The table of which targets are cut off."""

        def lost(working):
            found = self.reached(working)
            return [target not in found for target in self.targets]

        return self.table(lost)

    def down(self):
        """The table of whether the system is down."""
        need = self.options.get("need", len(self.targets))
        return self.table(lambda up: len(self.reached(up) & set(self.targets)) < need)


def mean(table, chances):
    """Average a table over its first axes, given each one's chance of working."""
    for p in chances:
        table = (1 - p) * table[0] + p * table[1]
    return table


def outages(table, rates, times):
    """For each component, how often its failure takes the table from 0 to 1, by listing states."""
    up = [1 / (1 + r * m) for r, m in zip(rates, times, strict=True)]
    down = [r * m / (1 + r * m) for r, m in zip(rates, times, strict=True)]
    flows = np.zeros((len(up), *table.shape[len(up) :]))
    for state in itertools.product([0, 1], repeat=len(up)):
        chance = math.prod(up[i] if works else down[i] for i, works in enumerate(state))
        for i in np.flatnonzero(state):
            flows[i] += chance * rates[i] * (table[(*state[:i], 0, *state[i + 1 :])] - table[state])
    return flows


def random_case(rng, most=8, *, terminals=False):
    """Links one-way, two-way, parallel and perfect; failing nodes; shared risks; and what-ifs."""
    graph = rng.choice([nx.Graph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph])()
    nodes = rng.sample([0, "a", ("x", 1), 2.5, "b", 11, "c"], rng.randint(2, 7))
    graph.add_nodes_from(nodes)
    both_ways = rng.choice([0, 0.5, 0.8])
    for _ in range(rng.randint(len(nodes) - 1, 2 * len(nodes) + 2)):
        graph.add_edge(rng.choice(nodes), rng.choice(nodes), two_way=rng.random() < both_ways)

    targets = rng.sample(nodes, rng.randint(1, len(nodes)))
    targets.sort(key=nodes.index)
    if terminals and not graph.is_directed() and rng.random() < 0.5:
        sources, options = targets[:1], {"terminals": targets}
    else:
        sources = rng.sample(nodes, rng.choice([1, 1, 2]))
        options = {"source": sources, "target": targets}
        if rng.random() < 0.3:
            options["need"] = rng.choice([1, rng.randint(1, len(targets))])
    fail = options["fail"] = rng.choice(["links", "links", "nodes", "both"])
    options["terminals_fail"] = fail != "links" and rng.random() < 0.6
    everything = [*nodes, *graph.edges]
    risks = {
        f"risk {i}": rng.sample(everything, rng.randint(1, min(4, len(everything))))
        for i in range(rng.choice([0, 0, 1, 3]))
    }
    if risks:
        options["risks"] = risks
    failing = [*(graph.edges if fail != "nodes" else ()), *(nodes if fail != "links" else ())]
    rng.shuffle(failing)
    options["perfect"] = failing[most - len(risks) :]
    with warnings.catch_warnings(action="ignore", category=bddsig.BddsigWarning):
        system = bddsig.from_graph(graph, **options)
    fixed = {c: rng.random() < 0.5 for c in system.components if rng.random() < 0.06}
    if fixed:
        failed, perfect = ([c for c in fixed if fixed[c] == state] for state in (False, True))
        system = system.given(failed=failed, perfect=perfect)
    return Case(system, graph, options, sources, targets, fixed)


def random_chances(rng, system):
    """A probability for each component, now and then an extreme one."""
    choices = [0.0, 1.0, 0.999, 1 - 2**-30]
    return {
        c: rng.choice(choices) if rng.random() < 0.2 else rng.uniform(0.3, 1)
        for c in system.components
    }
