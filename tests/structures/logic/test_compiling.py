"""Simplifying, ordering and compiling gates, and bounds for circuits that are too hard."""

import itertools
import math
import pickle
import random

import numpy as np
import pytest
from oracle import SHARED, needs_shared

import bddsig
from bddsig._diagram.gates import modules, program, store
from bddsig._structures.compiler import compile as compiling
from bddsig._structures.compiler.netlist import Netlist
from bddsig._structures.logic.circuit import flatten
from bddsig._structures.structure import structure_of
from bddsig._support.native import jit


def random_tree(seed, events=13, sharing=0.25):
    """Return a tree with modules, twins and shared gates, some chances, and the true result."""
    rng = random.Random(seed)
    states = np.array(list(itertools.product((False, True), repeat=events))).T
    truth = {f"e{i}": state for i, state in enumerate(states)}
    chances = {name: rng.uniform(0.02, 0.5) for name in truth}
    mass = math.prod(np.where(truth[name], q, 1 - q) for name, q in chances.items())
    gates, unread, inputs = {}, list(truth), []
    while len(unread) > 1:
        rng.shuffle(unread)
        twins = inputs[:2] if rng.random() < sharing else []
        inputs = [unread.pop() for _ in range(min(len(unread), rng.randint(1, 3)))]
        inputs += [name for name in rng.sample(list(truth), 2) if rng.random() < sharing]
        inputs = list(dict.fromkeys(inputs + twins))
        kind = rng.choice(["and", "or"] * 3 + ["atleast", "xor"]) if inputs[1:] else "not"
        least = {"and": len(inputs), "or": 1}.get(kind, rng.randint(1, len(inputs)))
        count = sum(truth[name].astype(int) for name in inputs)
        unread.append(name := f"g{len(gates)}")
        truth[name] = {"not": count == 0, "xor": count % 2 == 1}.get(kind, count >= least)
        gates[name] = (kind, least, inputs) if kind == "atleast" else (kind, inputs)
    return bddsig.from_fault_tree(gates, failure_probabilities=chances), mass @ truth[name]


def tangle(size, paths):
    rng = random.Random(1)
    return bddsig.from_paths([rng.sample(range(size), 4) for _ in range(paths)])


@pytest.mark.parametrize("order", range(4))
def test_each_order_against_truth_tables(order, monkeypatch):
    entries = compiling._entries
    monkeypatch.setattr(compiling, "_entries", lambda *given: [entries(*given)[order]])
    for seed in range(60):
        system, expected = random_tree(seed, sharing=seed % 4 / 6)
        assert system.unreliability() == pytest.approx(expected, abs=1e-13)


def test_a_store_that_is_always_full(monkeypatch):
    roomy = tangle(40, 30).signature(exact=True)
    monkeypatch.setattr(store, "_FIRST_SIZE", 1)
    monkeypatch.setattr(store, "_NODES_A_CALL", 50)
    monkeypatch.setattr(program, "_FEWEST_COLLECTED", 0)
    monkeypatch.setattr(modules, "_NODES_AT_ONCE", 3)
    monkeypatch.setattr(compiling, "_HEAD_START", 0)
    monkeypatch.setattr(compiling, "_STEPS_AN_INPUT", 0)
    assert tangle(40, 30).signature(exact=True) == roomy
    for seed in range(30):
        system, expected = random_tree(seed, sharing=0.7)
        assert system.unreliability() == pytest.approx(expected, abs=1e-13)


def test_plain_python_finds_the_same(monkeypatch):
    compiled = [random_tree(seed, sharing=0.7)[0].unreliability() for seed in range(10)]
    monkeypatch.setattr(jit._budget, "steps", 1e9)
    assert [random_tree(seed, sharing=0.7)[0].unreliability() for seed in range(10)] == compiled
    assert not jit.is_compiled()


def test_what_shares_nothing_becomes_one_variable():
    trains = [bddsig.series([f"pump{i}", f"valve{i}", "power", "control"]) for i in range(3)]
    system = bddsig.k_out_of_n(2, trains) & (bddsig.component("x") | ~bddsig.component("y"))
    netlist = Netlist(*flatten([structure_of(system).root]))
    read = {x >> 1 for gate in netlist.gates.values() for x in gate.inputs} - netlist.gates.keys()
    assert sorted(sorted(leaf.detail for leaf, _, _ in netlist.spelled(n)) for n in read) == [
        ["control", "power"],
        *([f"pump{i}", f"valve{i}"] for i in range(3)),
        ["x", "y"],
    ]


def test_pairs_that_the_first_order_tears_apart():
    pairs = {f"t{i}": ("and", [f"x{i}", f"y{i}"]) for i in range(40)}
    gates = {"any": ("or", [f"x{i}" for i in range(40)]), "pairs": ("or", list(pairs))}
    system = bddsig.from_fault_tree(pairs | gates | {"top": ("and", ["pairs", "any"])})
    assert system.reliability(0.9, memory_limit=2e7) == pytest.approx(0.99**40)


def test_cuts_that_are_laid_out_like_a_network():
    squares = [
        [(i + a, j + b) for a in (0, 1) for b in (0, 1)] for i in range(5) for j in range(40)
    ]
    # A column of six is a number, and two neighbours must not have failed in the same two rows.
    fits = np.array([[not (a & b) & (a & b) >> 1 for a in range(64)] for b in range(64)])
    chances = np.array([0.3 ** a.bit_count() * 0.7 ** (6 - a.bit_count()) for a in range(64)])
    expected = (chances @ np.linalg.matrix_power(fits * chances, 40)).sum()
    assert bddsig.from_cuts(squares).reliability(0.7, memory_limit=5e7) == pytest.approx(expected)


@needs_shared
@pytest.mark.parametrize(("name", "expected"), [("edf9202", 0.781302), ("edfpa14b", 0.29562)])
def test_trees_with_many_modules(name, expected):
    system = bddsig.load(SHARED / "files" / f"{name}.xml")
    assert system.unreliability(memory_limit=1e8) == pytest.approx(expected, abs=5e-7)


def test_bounds_without_the_exact_diagram(monkeypatch):
    monkeypatch.setattr(compiling.Compilation, "is_at_hand", lambda *_: False)
    monkeypatch.setattr(compiling, "_NODES_A_WIDTH", 3)
    monkeypatch.setattr(compiling, "_FEWEST_NODES", 0)
    monkeypatch.setattr(store, "_FIRST_SIZE", 1)
    monkeypatch.setattr(program, "_FEWEST_COLLECTED", 0)
    gaps = []
    for seed in range(25):
        system, expected = random_tree(seed, sharing=0.6)
        bounds = [system.unreliability_bounds(max_width=width) for width in (1, 4, 512)]
        assert all(lower - 1e-13 <= expected <= upper + 1e-13 for lower, upper in bounds)
        assert structure_of(system).compiled is None
        gaps.append([upper - lower for lower, upper in bounds])
    assert np.mean(gaps, axis=0)[0] > np.mean(gaps, axis=0)[1] > 0
    assert np.max(gaps, axis=0)[2] < 1e-13


def test_a_circuit_past_the_memory_limit_has_bounds():
    exact = tangle(60, 45).reliability(0.3)
    system = tangle(60, 45)
    with pytest.raises(bddsig.LimitError, match=r"combining the gates.*max_width"):
        system.reliability(0.3, memory_limit=2e6)
    lower, upper = system.reliability_bounds(0.3, max_width=16, memory_limit=2e6)
    assert 0 < lower <= exact <= upper < 1
    assert pickle.loads(pickle.dumps(system)).components == system.components
    assert system.reliability(0.3) == pytest.approx(exact)


def test_one_long_operation_reports_and_can_be_stopped():
    halves = [
        bddsig.from_paths([[i, (i * step + 1) % 61 + 61] for i in range(61)])
        for step in (1, 11, 23)
    ]
    system, reports = bddsig.series(halves), []

    def stop(stage, done, total):
        reports.append((stage, done))
        if reports.count(reports[-1]) > 12 and stage == "Combining gates":
            raise TimeoutError

    with pytest.raises(TimeoutError), bddsig.progress(stop):
        system.reliability(0.5, memory_limit=1e9)
    lower, upper = system.reliability_bounds(0.9, max_width=8, memory_limit=4e6)
    assert 0 < lower <= halves[0].reliability(0.9) ** 3 <= upper + 1e-15
