"""Time limits on distance, a flow, traffic and a budget, on real networks.

Run it with `python tests/benchmarks/computed.py`.
"""

import csv
import functools
import random
import tempfile
import warnings
from pathlib import Path

import networkx as nx

import bddsig

FILES = Path(__file__).parents[3] / "shared" / "files"
RATES = {"rate": "0.003/km/year", "repair": "12h"}


def distance(name, source, target, hops, p):
    graph = bddsig.read_graph(FILES / name)
    system = bddsig.from_graph(graph, source=source, target=target, max_length=hops)
    return system.unreliability_bounds(p, tolerance=1e-9)


def rts_gmlc():
    """Return the grid at its peak load, without sun, wind and storage."""
    graph = bddsig.read_graph(FILES / "rts_gmlc_branch.csv", nodes=FILES / "rts_gmlc_bus.csv")
    with (FILES / "rts_gmlc_gen.csv").open(encoding="utf-8") as file:
        for unit in csv.DictReader(file):
            if unit["Fuel"] not in ("Solar", "Wind", "Storage"):
                data = graph.nodes[unit["Bus ID"]]
                data["Pmax"] = data.get("Pmax", 0) + float(unit["PMax MW"])
    return graph


def flow():
    study = bddsig.Study(
        rts_gmlc(),
        source_where="Pmax>0",
        capacity="Cont Rating",
        source_capacity="Pmax",
        demand="MW Load",
        rate="Perm OutRate/year",
        repair="Duration:h",
    )
    return study.reliability(tolerance=1e-5).unreliability_bounds


def traffic():
    path = FILES / "janos-us.txt"
    return bddsig.Study(path, merge_opposite=True, **RATES).supply(traffic=path).unserved


def budget():
    graph, rng = bddsig.read_graph(FILES / "Cogentco.gml"), random.Random(1)
    pairs = rng.sample(sorted(map(sorted, nx.non_edges(graph))), 30)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "candidates.csv"
        path.write_text("from,to\n" + "".join(f"{a},{b}\n" for a, b in pairs), encoding="utf-8")
        found = bddsig.Study(graph, source="183", p=0.999).reinforce(candidates=path, budget=5)
    return found.unserved, found.unserved_after, found.choice


JOBS = {
    "Cogentco, 183 to 0 within 14 links": (2, distance, "Cogentco.gml", "183", "0", 14, 0.999),
    "Cogentco, 183 to 100 within 14 links": (2, distance, "Cogentco.gml", "183", "100", 14, 0.99),
    "case118, 69 to 10 within 12 links": (2, distance, "case118.m", "69", "10", 12, 0.99),
    "RTS-GMLC, a flow to a gap of 1e-5": (10, flow),
    "janos-us, the traffic lost": (2, traffic),
    "Cogentco, five of 30 candidates": (10, budget),
}


def quietly(job, *arguments):
    with warnings.catch_warnings(action="ignore", category=bddsig.BddsigWarning):
        return job(*arguments)


def main(rounds=3):
    from timing import medians, show

    if not FILES.is_dir():
        print("  skipped: the reference files are absent")
        return
    jobs = {name: functools.partial(quietly, *job) for name, (_, *job) in JOBS.items()}
    found = medians(jobs, rounds)
    for name, (aim, *_) in JOBS.items():
        show(name, found[name], found["T"], f"the aim is {aim} T")


if __name__ == "__main__":
    main()
