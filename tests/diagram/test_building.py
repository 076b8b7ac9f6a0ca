"""Building and reducing, on any number of threads, and refusals."""

import random
import threading

import networkx as nx
import numpy as np
import pytest
from oracle import (
    complete,
    link_grid,
    node_grid,
    random_network,
    system_of,
)

import bddsig
from bddsig._diagram.building import build, reduce
from bddsig._diagram.counting.floats import signature as floats
from bddsig._structures.network.frontier import partition
from bddsig._structures.network.frontier.sweep import RUNNING
from bddsig._structures.structure import structure_of
from bddsig._support.threads import cooperate


@pytest.mark.parametrize("slots", [1, 3, 4, 7, 11, 15, 16, 31, 33, 64, 127])
def test_states_of_any_frontier_survive_packing(slots):
    bits = slots.bit_length() + 1
    labels = np.random.default_rng(slots).integers(0, 2**bits, (slots + 1, 70), np.uint8)
    labels[0] = RUNNING
    states = np.zeros((140, -(-slots // (62 // bits))), np.uint64)
    word, again = np.empty(70, np.uint64), np.empty_like(labels)
    partition._pack(labels, 70, bits, word, states)
    partition._unpack(states[::2].copy(), bits, word, again)
    assert np.array_equal(again, labels)


def diagram_by_steps(case):
    """Build a level at a time, as for a machine without a compiled step."""
    machine = structure_of(system_of(case)).sweep()
    states, levels = machine.start(), []
    for level in range(len(machine.variables)):
        rows, states = build.expand_level(machine, level, states, 0, 10**9)
        levels.append(rows)
    return reduce.reduce_levels(machine.variables, levels, machine.outcomes(states))


@pytest.mark.parametrize("threads", "125")
@pytest.mark.parametrize(
    "cramped", [{}, {"_HEADROOM": 2, "_LEAST_ROOM": 1}, {"_LARGEST_BLOCK": 300}], ids=str
)
def test_threads_build_the_same_diagram_whatever_its_room(threads, cramped, monkeypatch):
    monkeypatch.setenv("BDDSIG_THREADS", threads)
    monkeypatch.setattr(build, "_expected", lambda *_: (0, 0))
    for name, value in {"_STATES_A_RUNNER": 5, **cramped}.items():
        monkeypatch.setattr(build, name, value)
    runs, run = [], build.expand_levels
    monkeypatch.setattr(build, "expand_levels", lambda *a: (runs.append(a[-1]), run(*a))[1])
    wide = nx.complete_bipartite_graph(14, 14)  # whose states take two words
    nx.set_node_attributes(wide, 1, "kind")
    wide.remove_edges_from((i, i + 14) for i in range(14))
    two_words = wide, {"source": 0, "target": 1, "types": "kind"}
    for case in (link_grid(8, 8), node_grid(12, 5), complete(9), two_words):
        found, truth = structure_of(system_of(case)).diagram(), diagram_by_steps(case)
        assert np.array_equal(found.offsets, truth.offsets)
        assert np.array_equal(found.children, truth.children)
    assert max(runs) == int(threads)
    assert len(runs) > (20 if cramped else 4)


@pytest.mark.parametrize("stage", ["Building the diagram", "Counting"])
def test_a_failure_on_one_thread_stops_them_all(stage, monkeypatch):
    monkeypatch.setenv("BDDSIG_THREADS", "3")
    monkeypatch.setattr(floats, "count_top_down", lambda *_: None)

    def stop(now, done, total):
        if now == stage and done:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError), bddsig.progress(stop):
        system_of(link_grid(11, 11)).signature()
    everyone = threading.Barrier(3, timeout=30)
    cooperate(lambda: iter([everyone.wait() < 0]), 3)


@pytest.mark.filterwarnings("ignore:the system can")
def test_reducing_in_several_calls_merges_the_same_nodes(monkeypatch):
    cases = [random_network(random.Random(seed), 30)[:2] for seed in range(100)]
    cases += [link_grid(6, 6), link_grid(30, 3), node_grid(8, 8), node_grid(30, 4), complete(8)]
    whole = [system_of(case) for case in cases]
    truths = [
        (structure_of(system).diagram().widths.tolist(), system.reliability(0.7))
        for system in whole
    ]
    monkeypatch.setattr(reduce, "_LONGEST_CALL", 7)
    for system, truth in zip(map(system_of, cases), truths, strict=True):
        assert (structure_of(system).diagram().widths.tolist(), system.reliability(0.7)) == truth


def test_a_diagram_over_the_limit_is_refused_with_alternatives():
    system = system_of(link_grid(10, 10))
    with pytest.raises(bddsig.LimitError, match=r"limit of 1 MB.*max_width.*sample_signature"):
        system.reliability(0.9, memory_limit=1e6)


def test_a_hopeless_diagram_is_refused_long_before_the_limit():
    with pytest.raises(bddsig.LimitError, match="growth so far"):
        system_of(link_grid(25, 25)).reliability(0.9, memory_limit=4e9)
