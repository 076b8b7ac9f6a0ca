"""Valves and switching by listing every state, with sets and nothing of the library."""

import itertools
import math

import networkx as nx

YEAR = 8760


def random_network(rng, devices, *, ties=0.0, one_way=0.0, nodes=5, links=6):
    """A network whose first links make a tree from node 0. Rates are high, so outages overlap."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((f"n{i}", {"load": rng.randint(1, 9)}) for i in range(nodes))
    for i in range(links):
        ends = (rng.randrange(i + 1), i + 1) if i + 1 < nodes else rng.sample(range(nodes), 2)
        is_open = i + 1 >= nodes and rng.random() < ties
        graph.add_edge(
            *(f"n{end}" for end in ends),
            id=f"L{i}",
            kind="pump" if rng.random() < one_way else "pipe",
            two_way=rng.random() >= one_way,
            rate=rng.uniform(1, 40),
            repair=rng.choice([0.5, 3, 20, 60]),
            from_device=rng.choice(devices),
            to_device=rng.choice(devices),
            normally_open=rng.choice(["from", "to", "both"]) if is_open else "",
        )
    return graph


class Listing:
    def __init__(self, graph, sources=("n0",), *, pumps_alone=False):
        self.graph, self.sources, self.pumps_alone = graph, sources, pumps_alone
        self.links = {data["id"]: (u, v, data) for u, v, data in graph.edges(data=True)}
        self.targets = [node for node in graph if node not in sources]

    def area(self, name, stops):
        """All that a link reaches without passing one of these devices, or an open end."""
        if self.pumps_alone and self.links[name][2]["kind"] == "pump":
            return {name}
        joins = nx.empty_graph([name])
        for link, (u, v, data) in self.links.items():
            for side, node in (("from", u), ("to", v)):
                is_open = data["normally_open"] in (side, "both")
                if not is_open and data[f"{side}_device"] not in stops:
                    joins.add_edge(link, node)
        return nx.node_connected_component(joins, name)

    def fed(self, out, closes_ties=True):
        found = set(self.sources) - out
        for _ in self.graph:
            for link, (u, v, data) in self.links.items():
                if out.isdisjoint((link, u, v)) and (closes_ties or not data["normally_open"]):
                    found |= {v} if u in found else {u} if v in found and data["two_way"] else set()
        return found

    def results(self, switching=0.0, *, failed=()):
        """Return each target's chance of being cut off, and its outages in a year."""
        names = [name for name in self.links if name not in failed]
        zones = [self.area(name, {"breaker", "fuse"}) for name in names]
        every = {"breaker", "fuse", "switch"}
        sections = [self.area(name, every) for name in names]
        gone = set().union(*(self.area(name, every) for name in failed))
        odds, rates = [], [self.links[name][2]["rate"] for name in names]
        for name, rate in zip(names, rates, strict=True):
            repair = self.links[name][2]["repair"]
            trip = min(switching, repair)
            odds.append((1, rate * trip / YEAR, rate * (repair - trip) / YEAR))
        fed = {}
        for state in itertools.product((0, 1, 2) if switching else (0, 2), repeat=len(names)):
            tripped = set().union(*(z for z, s in zip(zones, state, strict=True) if s == 1))
            shut = gone.union(*(z for z, s in zip(sections, state, strict=True) if s == 2))
            fed[state] = self.fed(tripped, False) & self.fed(tripped | shut)
        cut_off, outages = (dict.fromkeys(self.targets, 0.0) for _ in range(2))
        for state, reached in fed.items():
            chance = math.prod(own[s] / sum(own) for own, s in zip(odds, state, strict=True))
            for target in cut_off.keys() - reached:
                cut_off[target] += chance
            for i in (i for i, s in enumerate(state) if s == 0):
                after = fed[(*state[:i], 1 if switching else 2, *state[i + 1 :])]
                for target in (reached - after) & cut_off.keys():
                    outages[target] += chance * rates[i]
        return cut_off, outages

    def mean(self, by_target):
        loads = {target: self.graph.nodes[target]["load"] for target in self.targets}
        return sum(loads[t] * by_target[t] for t in loads) / sum(loads.values())

    def loss(self, out):
        """The share of the load that is cut off without these nodes and links."""
        fed = self.fed(out)
        return self.mean({target: target not in fed for target in self.targets})

    def valves(self):
        sides = (
            (k, own[i], own[2][f"{side}_device"])
            for k, own in self.links.items()
            for i, side in enumerate(("from", "to"))
        )
        return [(link, node) for link, node, device in sides if device]
