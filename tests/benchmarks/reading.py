"""Time and peak memory of `read_graph` for every text format, beside networkx's readers.

Run it as `python tests/benchmarks/reading.py [FORMAT ...]`. Times are processor seconds, the best
of three. Memory is the peak of Python's allocations, taken in a separate run.

`python tests/benchmarks/reading.py maps` reads 100,000 lines of a map. Each read is timed in a new
process, with its imports, and gives that process's peak memory. It needs the extra `gis`.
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
from timing import in_new_process, show, yardstick
from timing import seconds as elapsed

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


def town(count, is_named):
    """Return GeoJSON of winding streets on a grid of 100 m, with eight vertices to a line."""
    rng, side, features = random.Random(0), math.isqrt(count // 2) + 1, []
    for number in range(count):
        (i, j), way = divmod(number // 2, side), number % 2
        ends = (i, j), (i + way, j + 1 - way)
        steps = [(i + way * k / 7, j + (1 - way) * k / 7) for k in range(8)]
        steps[1:-1] = [(x + rng.random() / 20, y + rng.random() / 20) for x, y in steps[1:-1]]
        data = {"id": f"P{number}", "material": rng.choice(["PVC", "iron"]), "diameter": 150}
        if is_named:
            data |= {"from_node": "N{}_{}".format(*ends[0]), "to_node": "N{}_{}".format(*ends[1])}
        places = [[round(10 + x * 0.0014, 7), round(50 + y * 0.0009, 7)] for x, y in steps]
        geometry = {"type": "LineString", "coordinates": places}
        features.append({"type": "Feature", "properties": data, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": features})


def read_map(path):
    warnings.simplefilter("ignore", bddsig.BddsigWarning)
    return elapsed(lambda: bddsig.read_graph(path))


def maps(count=100_000):
    import pyogrio.raw

    with tempfile.TemporaryDirectory() as folder:
        paths = {"GeoJSON, lines at random across the map": Path(folder, "random")}
        write("geojson", count, Path(folder, "random"))
        for name, is_named in (("GeoJSON, named ends", True), ("GeoJSON, joined by place", False)):
            paths[name] = path = Path(folder, f"{is_named}.geojson")
            path.write_text(town(count, is_named))
        meta, _, shapes, fields = pyogrio.raw.read(path)
        for name, suffix in (("Shapefile", ".shp"), ("GeoPackage", ".gpkg")):
            paths[name] = path.with_suffix(suffix)
            options = {"geometry_type": "LineString", "crs": meta["crs"]}
            pyogrio.raw.write(str(paths[name]), shapes, fields, meta["fields"], **options)
        yardstick()
        for name, path in paths.items():
            unit = elapsed(yardstick)
            taken, peak = in_new_process(read_map, path)
            show(name, taken, unit, f"{peak / 1e9:.2f} GB")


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
    if sys.argv[1:] == ["maps"]:
        maps()
    else:
        main(sys.argv[1:] or [name for name in WRITERS if name not in ("excel", "pypsa", "sif")])
