"""Time and peak memory of `read_graph` for every text format, beside networkx's readers.

Run it as `python tests/benchmarks/reading.py [FORMAT ...]`. Times are processor seconds, the best
of three. Memory is the peak of Python's allocations, taken in a separate run.
"""

import gc
import json
import math
import random
import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import networkx as nx

import bddsig

sys.path.insert(0, str(Path(__file__).parents[1]))
from formats.graphs.writers import WRITERS, random_net

SIZES = (10_000, 100_000)
NETWORKX = {
    "graphml": lambda path: nx.read_graphml(path, force_multigraph=True),
    "gexf": nx.read_gexf,
    "gml": lambda path: nx.read_gml(path, label="id"),
    "pajek": nx.read_pajek,
    "json": lambda path: nx.node_link_graph(json.loads(path.read_text()), edges="edges"),
    "edgelist": lambda path: nx.read_weighted_edgelist(path, create_using=nx.MultiGraph),
}


def seconds(read, path):
    best = math.inf
    for _ in range(3):
        gc.collect()
        start = time.process_time()
        read(path)
        best = min(best, time.process_time() - start)
    return best


def megabytes(path):
    tracemalloc.start()
    bddsig.read_graph(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def write(name, links, path):
    # A matrix grows with the square of its nodes, so its density is what stays fixed.
    nodes = math.isqrt(20 * links) if name == "matrix" else links // 2
    net = random_net(random.Random(0), [True], nodes, links)
    net.nodes.update({node: f"n{node}" for node in net.nodes})
    path.write_text(WRITERS[name][0](net), encoding="utf-8")


def main(names):
    warnings.simplefilter("ignore", bddsig.BddsigWarning)
    print(f"{'format':<11}{'links':>8}{'seconds':>9}{'MB':>7}{'/ networkx':>12}  growth")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph")
        for name in names:
            before = None
            for links in SIZES:
                write(name, links, path)
                taken, peak = seconds(bddsig.read_graph, path), megabytes(path)
                ratio = f"{taken / seconds(NETWORKX[name], path):.2f}" if name in NETWORKX else "-"
                row = f"{name:<11}{links:>8,}{taken:>9.3f}{peak:>7.1f}{ratio:>12}"
                if before:
                    row += f"  time x{taken / before[0]:.1f}, memory x{peak / before[1]:.1f}"
                print(row, flush=True)
                before = taken, peak


if __name__ == "__main__":
    main(sys.argv[1:] or [name for name in WRITERS if name not in ("excel", "pypsa", "sif")])
