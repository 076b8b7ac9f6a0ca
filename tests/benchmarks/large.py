"""The sections on large networks: signatures, served shares, weak points, and a cold start."""

import functools
import os
import subprocess
import sys
import tempfile
import time

import networkx as nx
import numpy as np
from oracle import SHARED
from scipy import stats
from supply import needs_files, read_network, reference_cases
from timing import in_new_process, medians, seconds, show

import bddsig


@functools.cache
def _network(name):
    """Links are two-way. The source is that of the reference case, or the node with most links."""
    graph = read_network(name, direction="two-way")
    sources = {case["file"]: case["source"] for case in reference_cases()}
    return graph, sources.get(name) or max(graph, key=graph.degree)


def _system(name, **options):
    graph, source = _network(name)
    return bddsig.from_graph(graph, source=source, **options)


def _unit():
    """Return T, with the kernels loaded."""
    small = bddsig.from_graph(nx.grid_2d_graph(2, 30), source=(0, 0))
    small.served().signature(tolerance=0.1)
    small.served().sample_signature(2)
    small.supply(np.array([0.9, 0.99])).importance()
    bddsig.from_graph(nx.cycle_graph(2001), source=0, target=1).count_min_cuts(2)
    return medians({}, 3)["T"]


def _settled(table):
    """Return the number of cells, from the fewest failures on, that are within 1e-6."""
    return int(np.argmax(np.append((table.upper - table.lower)[::-1] > 1e-6, True)))


def _whole_table(name):
    bddsig.from_graph(nx.grid_2d_graph(2, 1100), source=(0, 0)).signature(tolerance=0.1)
    system, start = _system(name), time.perf_counter()
    table = system.signature(tolerance=1e-6)
    assert _settled(table) == table.lower.size
    return time.perf_counter() - start


@needs_files
def large_signatures():
    """Whole all-terminal signatures to 1e-6, from the system, each in a new process."""
    unit = _unit()
    for name in ("case1354pegase.m", "Net6.inp", "case2869pegase.m", "case9241pegase.m"):
        elapsed, peak = in_new_process(_whole_table, name)
        show(name, elapsed, unit, f"peak {peak / 1e9:.2f} GB")


@needs_files
def served():
    """Signatures of the served share to 1e-6 with the usual effort, and 10,000 samples."""
    unit = _unit()
    for name in ("Net6.inp", "case2869pegase.m", "case9241pegase.m"):
        service, start = _system(name).served(), time.perf_counter()
        cells = _settled(service.signature(tolerance=1e-6))
        show(name, time.perf_counter() - start, unit, f"the first {cells} cells")
        show(f"{name}, samples", seconds(functools.partial(service.sample_signature, 10_000)), unit)


@needs_files
def large_questions():
    """Curves, arrays, weak points and an estimate, from the system."""
    unit, times, p = _unit(), np.linspace(0, -np.log(0.99), 100), np.linspace(0.99, 1, 1000)

    def curve(system, tolerance):
        return bddsig.Lifetime(system.served(), stats.expon(), tolerance=tolerance).survival(times)

    water, power = (functools.partial(_system, name) for name in ("Net6.inp", "case9241pegase.m"))
    jobs = {
        "Net6 served, 100 times to 1e-9": (water, lambda s: curve(s, 1e-9)),
        "Net6 served, 100 times, exact": (water, lambda s: curve(s, 0)),
        "Net6 served, 1,000 p to 1e-9": (
            water,
            lambda s: s.served().reliability_bounds(p, tolerance=1e-9),
        ),
        "Net6 served, 1,000 p, exact": (water, lambda s: s.served().reliability(p)),
        "case9241pegase, a pair's importance to 1e-9": (
            lambda: power(target="1902"),
            lambda s: s.importance(0.999, tolerance=1e-9).ranking(),
        ),
        "case9241pegase, single points of failure": (power, lambda s: [*s.min_cuts(1)]),
        "case9241pegase, every bus to 1e-9": (power, lambda s: s.supply(0.999).cut_off),
        "case_ACTIVSg2000, p = 0.9, 100,000 samples": (
            lambda: _system("case_ACTIVSg2000.m"),
            lambda s: s.supply(0.9, samples=100_000),
        ),
    }
    for name, (make, ask) in jobs.items():
        show(name, np.median([seconds(functools.partial(ask, make())) for _ in range(3)]), unit)


@needs_files
def cold_start():
    """The whole process of `bddsig supply` on ky4, with no cached kernel."""
    unit = medians({}, 3)["T"]
    command = [sys.executable, "-m", "bddsig", "supply", SHARED / "files" / "ky4.inp"]
    for what in (["-p", "0.99"], ["--rate", "0.1/year", "--repair", "12h"]):
        with tempfile.TemporaryDirectory() as cache:
            options = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "capture_output": True}
            line = [*command, "--source", "R-1", *what]
            job = functools.partial(subprocess.run, line, check=True, timeout=600, **options)
            show(" ".join(what), seconds(job), unit)


SECTIONS = [large_signatures, served, large_questions, cold_start]
