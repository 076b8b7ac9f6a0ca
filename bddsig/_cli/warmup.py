"""`bddsig warmup`: small jobs that between them reach every kernel."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from bddsig._analyses.cuts.likeliest import CutSearch
from bddsig._inference.bayes.survival import BetaPrior, bayes_survival_bounds
from bddsig._inference.npi.survival import npi_survival
from bddsig._structures.structure import structure_of
from bddsig._study.findings import Findings
from bddsig._study.result import Result
from bddsig._support.errors import BddsigWarning
from bddsig._support.native.jit import always_compile
from bddsig._support.output import note
from bddsig._system.boolean import from_paths, k_out_of_n
from bddsig._system.networks import from_graph
from bddsig._system.system import System
from bddsig._values.repair import Repair

__all__ = ["warm_up"]


def warm_up() -> Result:
    """Carry out the command."""
    always_compile()
    out, start = Findings({}), time.monotonic()
    for done, (what, job) in enumerate(_JOBS.items(), 1):
        note(f"[{done}/{len(_JOBS)}] {what}")
        with warnings.catch_warnings(action="ignore", category=BddsigWarning):
            job()
    out.data["seconds"] = seconds = time.monotonic() - start
    out.text(f"All kernels are compiled and cached, after {seconds:.0f} s.")
    return Result("warmup", out)


def _grid(side: int, **options: Any) -> System:
    return from_graph(nx.grid_2d_graph(side, side), source=(0, 0), **options)


def _diagrams() -> None:
    for system in (_grid(3), _grid(3, need=2)):
        system.reliability_bounds(0.9, max_width=2)
        system.reliability(0.9)


def _gates() -> None:
    tangle = from_paths([[i, (7 * i + 1) % 59, (23 * i + 2) % 59] for i in range(59)])
    tangle.reliability_bounds(0.5, max_width=2, memory_limit=1e7)


def _signatures() -> None:
    _grid(3).signature()
    _grid(3).signature(exact=True)
    long = from_graph(nx.ladder_graph(800), source=0, target=799)
    long.signature()
    long.signature(memory_limit=6e5)


def _weak_points() -> None:
    system = _grid(4)
    system.importance(0.9)
    system.importance((0.8, 0.9))
    system.count_min_cuts()
    system.count_min_paths()
    _grid(4, target=(0, 1)).count_min_paths()


def _supply() -> None:
    supply = _grid(3).supply(Repair(np.array([1, 2]), 0.1))
    supply.importance()
    supply.to_csv()  # with the frequencies
    _grid(3).availability(Repair(1, 0.1))
    _grid(3, max_length=4).reliability_bounds(0.9, tolerance=0.1)
    from_graph(nx.complete_graph(66), source=0).supply(0.5, samples=1)
    from_graph(nx.cycle_graph(2001), source=0, target=1).count_min_cuts(2)
    if wiring := structure_of(_grid(3)).wiring():
        CutSearch(wiring, np.full(12, 0.1), np.ones(9)).several(1)


def _sampling() -> None:
    _grid(3).sample_signature(2, rng=0)
    k_out_of_n(2, ["a", "b", "c"]).given().sample_signature(2, rng=0)


def _priors() -> None:
    prior = BetaPrior(strength=(1, 20), mean=(0.4, 0.6))
    bayes_survival_bounds(_grid(3).signature(), [1, 2, 3, 4], [1.5, 2.5, 3.5], prior=prior)


def _censored() -> None:
    npi_survival(_grid(3), [1, "2+", 3], 2.5)


_JOBS: dict[str, Callable[[], None]] = {
    "Diagrams and probabilities": _diagrams,
    "Gates": _gates,
    "Signatures": _signatures,
    "Importance and cuts": _weak_points,
    "Supply and availability": _supply,
    "Sampling": _sampling,
    "Sets of priors": _priors,
    "Censored data": _censored,
}
