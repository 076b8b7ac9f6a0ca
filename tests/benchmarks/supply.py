"""The sections on elimination: every target at once, all pairs, repair and new links."""

import functools
import json
import random
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import networkx as nx
from oracle import SHARED, link_grid, system_of
from timing import in_new_process, in_turn, medians, seconds, show, show_medians

import bddsig


def needs_files(section):
    @functools.wraps(section)
    def checked():
        if not SHARED.is_dir():
            return print("  skipped: the reference folder is absent")
        with warnings.catch_warnings(action="ignore", category=bddsig.BddsigWarning):
            section()

    return checked


def read_network(name, **options):
    with warnings.catch_warnings(action="ignore", category=bddsig.BddsigWarning):
        return bddsig.read_graph(SHARED / "files" / name, **options)


def reference_cases():
    return json.loads((SHARED / "reference" / "supply.json").read_text())["cases"]


def _shuffled(graph):
    rng, other = random.Random(1), type(graph)()
    other.add_nodes_from(rng.sample(list(graph.nodes(data=True)), len(graph)))
    other.add_edges_from(rng.sample(list(graph.edges(data=True)), graph.number_of_edges()))
    return other


def _load_kernels():
    bddsig.from_graph(nx.grid_2d_graph(3, 3), source=(0, 0)).supply(0.9)


def _case(case, shuffle=False, p=None, **limits):
    """Return the seconds from graph to supply, those for importance too, and the gap."""
    _load_kernels()
    graph = read_network(case["file"], direction=case.get("direction"))
    graph = _shuffled(graph) if shuffle else graph
    chances, options = {"link": p or case["p_link"]}, {}
    if "p_node" in case:
        chances["node"] = case["p_node"]
        options = {"fail": "both", "terminals_fail": True, "perfect": case["source"]}
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=bddsig.BddsigWarning):
        supply = bddsig.from_graph(graph, source=case["source"], **options).supply(
            chances, **limits
        )
    elapsed = time.perf_counter() - start
    ranking = seconds(lambda: supply.importance().ranking())
    if p is None:
        assert abs(supply.unserved - case["mean_cut_off"]) <= supply.gap + case["gap"] + 1e-11
    return elapsed, elapsed + ranking, supply.gap


def _name(case):
    return case["file"] + ", nodes too" * ("p_node" in case) + ", marked" * ("direction" in case)


@needs_files
def supply():
    """Every target of the reference cases to 1e-9, from graph to answer, each in a new process."""
    unit = medians({}, 3)["T"]
    for case in reference_cases():
        for shuffle in (False, True):
            (elapsed, with_importance, gap), peak = in_new_process(_case, case, shuffle)
            note = f"gap {gap:.0e}, peak {peak / 1e9:.2f} GB"
            note += f"; {with_importance / elapsed:.2f} times with importance"
            show(_name(case) + ", shuffled" * shuffle, elapsed, unit, note)


@needs_files
def unreliable():
    """The large reference cases with less reliable links, and limits of 20 s and 2 GB."""
    unit = medians({}, 3)["T"]
    for case in (case for case in reference_cases() if case["gap"]):
        for p in (0.99, 0.9):
            job = functools.partial(_case, p=p, time_limit=20, memory_limit=2e9)
            (elapsed, _, gap), peak = in_new_process(job, case)
            show(
                f"{_name(case)}, p = {p}", elapsed, unit, f"gap {gap:.0e}, peak {peak / 1e9:.2f} GB"
            )


def _strip(rows):
    _load_kernels()
    graph = link_grid(rows, 5)[0]
    return seconds(lambda: bddsig.from_graph(graph, source=0).supply(0.999))


def strips():
    """Every target of 5-wide grids of growing length, at p = 0.999."""
    unit, idle = medians({}, 3)["T"], in_new_process(_strip, 2)[1]
    for rows in (1112, 3334, 11112):
        elapsed, peak = in_new_process(_strip, rows)
        show(f"{9 * rows - 5:,} links", elapsed, unit, f"{(peak - idle) / 1e6:.0f} MB")


@needs_files
def studies():
    """All pairs, thirty new links, a pair in a large network, and importance of a mix."""
    telecom, water, power = map(read_network, ("Cogentco.gml", "Net3.inp", "case9241pegase.m"))
    customers = [node for node, demand in water.nodes(data="demand") if demand]

    def tasks():
        return [bddsig.from_graph(water, source="River", target=node) for node in customers]

    def mixed():
        return bddsig.mix([(task, 1 / len(customers)) for task in tasks()])

    with tempfile.TemporaryDirectory() as folder:
        rng, table = random.Random(1), Path(folder, "new.csv")
        pairs = (",".join(rng.sample(list(telecom), 2)) for _ in range(30))
        table.write_text("from,to,length_km\n" + "".join(f"{pair},500\n" for pair in pairs))
        command = [sys.executable, "-m", "bddsig", "reinforce", SHARED / "files" / "Cogentco.gml"]
        command += ["--source", "London", "--rate", "3/1000mi/year", "--repair", "12h"]
        command += ["--missing-length", "100km", "--candidates", table]
        jobs = {
            "Cogentco, all pairs": lambda: bddsig.from_graph(
                telecom, terminals=list(telecom)
            ).all_pairs(0.99),
            "Cogentco, 30 new links (whole process)": lambda: subprocess.run(
                command, check=True, capture_output=True
            ),
            "case9241pegase, one pair to 1e-9": lambda: bddsig.from_graph(
                power, source="4231", target="1902"
            ).reliability_bounds(0.999, tolerance=1e-9),
            f"Net3, importance of {len(customers)} tasks": lambda: [
                task.importance(0.99) for task in tasks()
            ],
            "Net3, importance of their mix": lambda: mixed().importance(0.99),
        }
        show_medians(jobs, 3)


def frequency():
    """All the figures of `availability` against one reliability, on the compiled 10x10 grid."""
    system = system_of(link_grid(10, 10))
    system.signature()
    for rate in (1e-1, 1e-4, 1e-9):
        repair = bddsig.Repair(rate, 1)
        one, every = in_turn(
            [functools.partial(f, repair) for f in (system.reliability, system.availability)]
        )
        print(f"  q = {rate}: {1e3 * every:.1f} ms to {1e3 * one:.1f} ms, {every / one:.1f} times")


SECTIONS = [supply, unreliable, strips, studies, frequency]
