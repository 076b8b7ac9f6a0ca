"""The benchmark behind docs/performance.md. It is no part of the test run.

    pip install ".[benchmark,plot]"
    python tests/benchmarks/run.py                # all but the flagship
    python tests/benchmarks/run.py flagship       # or any of the sections below

Times are also given in units of T, the time that RePyability takes for one two-terminal
probability on the 10x10 link grid. T is measured again for each section, since a shared machine's
speed drifts. Real networks are read from the reference folder beside the checkout, if it is there.
"""

import compileall
import functools
import os
import platform
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import computed
import networkx as nx

import bddsig
from bddsig._support.native.jit import always_compile

sys.path.insert(0, str(Path(__file__).parents[1]))
from curves import joint_timings, mission_timings, timings
from large import SECTIONS as LARGE
from oracle import ROOT, SHARED, complete, link_grid, node_grid, system_of
from supply import SECTIONS as SUPPLY
from timing import ROUNDS, in_new_process, in_turn, medians, seconds, show, show_medians, yardstick
from trees import SECTIONS as TREES
from valves import SECTIONS as ISOLATION

# Seconds for the program of Reed, Loefstrand and Andrews (2019), on a machine where T was 1.93 s.
REED_T = 1.93
REED = {
    "8x8 grid, 1 type": (link_grid(8, 8), 1.53),
    "8x8 grid, 2 types": (link_grid(8, 8, 2), 6.63),
    "10x10 grid, 1 type": (link_grid(10, 10), 42.6),
    "100x3 grid, 2 types": (link_grid(100, 3, 2), 1.22),
    "complete graph on 12, 2 types": (complete(12, 2), 11.8),
}


def signature_of(case, **options):
    return system_of(case).signature(**options)


def start_up():
    """Whole commands on small files with no cached kernel, against importing NumPy and networkx."""
    files = {path: ["-p", "0.9"] for path in sorted(ROOT.glob("models/*.toml"))}
    files |= {
        path: [] for path in files if re.search(r"\[(probabilities|repair)", path.read_text())
    }
    files[ROOT / "models" / "backbone.graphml"] = ["-p", "0.99"]
    if SHARED.is_dir():
        files |= {SHARED / "files/Abilene.gml": ["-p", "0.99"], SHARED / "files/chinese.xml": []}
    lines = [["--help"], ["--version"]]
    for path, chances in files.items():
        what = [path, "--all-terminal"] if path.suffix in (".gml", ".graphml") else [path]
        lines += [[name, *what, *chances] for name in ("reliability", "importance")]
        lines += [[name, *what] for name in ("signature", "cuts")]
    lines += [[name, ROOT / "models" / "town.toml"] for name in ("supply", "availability")]
    worst = 0
    compileall.compile_dir(Path(bddsig.__file__).parent, quiet=1)  # as an installer does
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        run = functools.partial(subprocess.run, env=env, capture_output=True)
        base = functools.partial(run, [sys.executable, "-c", "import numpy, networkx"])
        for line in lines:
            job = functools.partial(run, [sys.executable, "-m", "bddsig", *line])
            unit, elapsed = in_turn([base, job], 3)
            worst = max(worst, elapsed / unit)
            name = " ".join(getattr(word, "name", word) for word in line[:2])
            note = " (refused)" if job().returncode else ""
            print(f"  {name:44}{elapsed:6.2f} s, {elapsed / unit:.2f} times the import{note}")
        print(f"  at worst {worst:.2f} times; {len(os.listdir(cache))} folders of kernels written")


def ratio():
    """Signatures, from graph to table, against Reed's program."""
    # A first call has to get its memory from the system; a second at once finds it at hand.
    calls = ("first call", "second call")
    found = medians(
        {
            (name, call): functools.partial(signature_of, case)
            for name, (case, _) in REED.items()
            for call in calls
        }
    )
    for call in calls:
        ratios = {
            name: reed * found["T"] / REED_T / found[name, call] for name, (_, reed) in REED.items()
        }
        for name, each in ratios.items():
            show(name, found[name, call], found["T"], f"{each:.0f} times Reed's speed")
        print(f"  speed ratio, {call}: {statistics.geometric_mean(ratios.values()):.1f}")


def threads():
    """One thread against two, on the 10x10 link grid."""

    def on(count, case):
        os.environ["BDDSIG_THREADS"] = count
        signature_of(case)
        del os.environ["BDDSIG_THREADS"]

    for types, rounds in ((1, 3 * ROUNDS), (2, ROUNDS)):
        # The first call of a round has to get its memory from the system, so it is not compared.
        counts = {"first call": "2", "1 thread": "1", "2 threads": "2"}
        case = link_grid(10, 10, types)
        found = show_medians({k: functools.partial(on, n, case) for k, n in counts.items()}, rounds)
        gain = found["1 thread"] / found["2 threads"]
        print(f"  with {types} type(s), two threads are {gain:.2f} times as fast")


def _graphillion(links, terminals):
    from graphillion import GraphSet, Universe

    failing = {}
    for link in links:  # it takes no parallel links
        failing[frozenset(link)] = failing.get(frozenset(link), 1) * 0.01
    chances = {tuple(sorted(link)): 1 - q for link, q in failing.items() if len(link) == 2}
    start = time.perf_counter()
    Universe.set_universe(list(chances))
    return GraphSet.reliability(chances, terminals), time.perf_counter() - start


def real():
    """Real networks at p = 0.99, ordering included, beside Graphillion in its own order."""
    if not SHARED.is_dir():
        return print("  skipped: the reference folder is absent")
    telecom = bddsig.read_graph(SHARED / "files" / "Cogentco.gml")
    water = bddsig.read_graph(SHARED / "files" / "ky4.inp", drop_closed=False)
    rng, shuffled = random.Random(1), nx.MultiGraph()
    shuffled.add_nodes_from(rng.sample(list(telecom), len(telecom)))
    shuffled.add_edges_from(rng.sample(list(telecom.edges()), telecom.number_of_edges()))
    far = [next(iter(water))]
    for _ in range(2):
        far.append(list(nx.single_source_shortest_path_length(water, far[-1]))[-1])
    cases = {
        "Cogentco, all-terminal": (telecom, list(telecom)),
        "Cogentco shuffled, all-terminal": (shuffled, list(shuffled)),
        "ky4, all-terminal": (water, list(water)),
        f"ky4, {far[1]} to {far[2]}": (water, far[1:]),
    }

    def reliability(graph, terminals):
        return bddsig.from_graph(graph, terminals=terminals).reliability(0.99)

    jobs = {name: functools.partial(reliability, *case) for name, case in cases.items()}
    jobs["ky4, all-terminal signature"] = lambda: signature_of((water, {"terminals": list(water)}))
    unit = show_medians(jobs, 3)["T"]
    for name, (graph, terminals) in cases.items():
        found = in_new_process(_graphillion, list(graph.edges()), terminals, timeout=20)
        if found is None:
            print(f"  Graphillion, {name}: no answer in 20 s")
        else:
            (value, elapsed), _ = found
            show(
                f"Graphillion, {name}", elapsed, unit, f"differs by {abs(value - jobs[name]()):.0e}"
            )

    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "bddsig", "report", SHARED / "files" / "Cogentco.gml"]
        command += ["--all-terminal", "-p", "0.99", "-o", Path(folder, "report.html")]
        job = functools.partial(subprocess.run, command, check=True, capture_output=True)
        show_medians({"Cogentco, report (whole process)": job}, 3)


def tasks():
    """Bounds for a mix of five tasks on Cogentco, against the five signatures."""
    if not SHARED.is_dir():
        return print("  skipped: the reference folder is absent")
    graph, rng = bddsig.read_graph(SHARED / "files" / "Cogentco.gml"), random.Random(1)
    terminals = [rng.sample(list(graph), size) for size in (2, 3, 5, 20, len(graph))]

    def systems():
        return [bddsig.from_graph(graph, terminals=each) for each in terminals]

    def mixed():
        return bddsig.mix([(system, (0.1, 0.3)) for system in systems()])

    five, *others = in_turn(
        [
            lambda: [system.signature() for system in systems()],
            lambda: mixed().signature(),
            lambda: mixed().reliability_bounds(0.99),
        ],
        3 * ROUNDS,
    )
    for name, elapsed in zip(("signature", "P(S)"), others, strict=True):
        print(f"  {name:10}{elapsed:9.3f} s against {five:.3f} s, {elapsed / five:.2f} times")


def _node_grid(side, limit):
    for small_limit in (None, 4e6, 1e6):  # loads the kernels of every route
        signature_of(node_grid(8, 8), memory_limit=small_limit)
    system = system_of(node_grid(side, side))
    start = time.perf_counter()
    signature = system.signature(memory_limit=limit)
    elapsed = time.perf_counter() - start
    cases = [{1: p, 2: q} for p, q in ((0.9, 0.8), (0.5, 0.7), (0.3, 0.2), (0.999999, 0.9999))]
    errors = [
        abs(getattr(signature, side)(p) / getattr(system, side)(p) - 1)
        for p in cases
        for side in ("reliability", "unreliability")
    ]
    return elapsed, max(errors)


def node_grids(cases=((12, None),) * 3 + ((13, 1.2e9),)):
    """Grids with failing nodes of two types, each run in a new process."""
    for side, limit in cases:
        before = [seconds(yardstick) for _ in range(3)]
        (elapsed, error), peak = in_new_process(_node_grid, side, limit)
        unit = statistics.median([*before, *(seconds(yardstick) for _ in range(3))])
        name = f"{side}x{side}" + (f", memory_limit {limit / 1e9:g} GB" if limit else "")
        show(
            name,
            elapsed,
            unit,
            f"peak {peak / 1e9:.2f} GB; P(S) from the diagram within {error:.0e}",
        )


def flagship():
    """The 15x15 grid with failing nodes. It takes minutes, and 16 GB."""
    node_grids([(15, 15e9)])


def length():
    """P(S) on 3-wide grids of growing length."""
    cases = {f"{5 * rows - 3:,} links": link_grid(rows, 3) for rows in (200, 2000)}
    jobs = {
        name: lambda case=case: system_of(case).reliability(0.99) for name, case in cases.items()
    }
    show_medians(jobs, 3)
    for name, job in jobs.items():
        tracemalloc.start()
        job()
        print(f"  {name}: peak {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
        tracemalloc.stop()


def bounds():
    """Anytime bounds on the 20x20 link grid, corner to corner at p = 0.99."""
    unit = medians({}, 3)["T"]
    system_of(link_grid(4, 4)).reliability_bounds(0.99, max_width=2)
    for width in (2**10, 2**12, 2**14, 2**16):
        start = time.perf_counter()
        lower, upper = system_of(link_grid(20, 20)).reliability_bounds(0.99, max_width=width)
        elapsed = time.perf_counter() - start
        show(f"max_width {width:,}", elapsed, unit, f"gap {upper - lower:.1e} above {lower:.10f}")


def importance():
    """All measures for all components against one reliability, on the compiled 10x10 link grid."""
    system = system_of(link_grid(10, 10))
    for p in (0.9, 0.99, 0.9999):
        jobs = [functools.partial(ask, p) for ask in (system.reliability, system.importance)]
        one, every = in_turn(jobs)
        print(
            f"  p = {p}: {1e3 * every:.1f} ms against {1e3 * one:.1f} ms, {every / one:.1f} times"
        )


def sampling():
    """Estimates for a 71x71 grid, which has 5,041 nodes."""
    cases = {"failing links": link_grid(71, 71), "failing nodes, two types": node_grid(71, 71)}
    jobs = {
        f"1,000 samples, {name}": lambda case=case: system_of(case).sample_signature(1000, rng=1)
        for name, case in cases.items()
    }
    show_medians(jobs, 1)


def beyond_connectivity():
    """Limits on distance, a flow, traffic and a budget."""
    computed.main()


def curves():
    """Survival curves for two types of 100 components."""
    unit = medians({}, 3)["T"]
    for method, row in timings().items():
        first, *others = row.values()
        growth = ", ".join(f"{other / first:.1f}" for other in others)
        show(method, first, unit, f"times {growth} with tenfold data, and tenfold times")
    for name, elapsed in [*mission_timings(), *joint_timings()]:
        show(name, elapsed, unit)


if __name__ == "__main__":
    always_compile()
    usual = [start_up, ratio, threads, real, tasks, node_grids, length, bounds, importance]
    usual += [sampling, curves, beyond_connectivity]
    usual += [*LARGE]
    usual += [*SUPPLY, *ISOLATION, *TREES]
    sections = {section.__name__: section for section in [*usual, flagship]}
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for section in [sections[name] for name in sys.argv[1:]] or usual:
        print(f"{section.__name__}: {section.__doc__}", flush=True)
        section()
