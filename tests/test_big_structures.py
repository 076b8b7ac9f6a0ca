"""The slow exact route, refusals, and anytime bounds."""

import math
import random
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from oracle import (
    brute_fractions,
    brute_reliability,
    complete,
    link_grid,
    node_grid,
    random_network,
)

import bddsig
from bddsig._diagram import average, build, corner, descent, reduce, relay
from bddsig._diagram.corner import Corner
from bddsig._structures.network import partition
from bddsig._structures.network.sweep import RUNNING
from bddsig._support.threads import cooperate


def system_of(case):
    graph, options = case
    return bddsig.from_graph(graph, **options)


@pytest.mark.parametrize("exact", [False, True])
def test_a_tight_memory_limit_gives_the_same_signature_and_is_kept(exact):
    roomy = system_of(node_grid(9, 9)).signature()
    system_of(node_grid(3, 3)).signature(exact=True)  # loads the kernels, outside the measurement
    limit = 10_000_000
    tracemalloc.start()
    tight = system_of(node_grid(9, 9)).signature(exact=exact, memory_limit=limit)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.reset_peak()
    system_of(node_grid(9, 9)).signature()
    assert peak < limit < tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(tight.values, roomy.values, rtol=1e-13)
    assert tight.unreliability(0.99) == pytest.approx(roomy.unreliability(0.99), rel=1e-13)


@pytest.mark.parametrize("case", [link_grid(7, 7, 1), link_grid(6, 6, 3), complete(9, 2)])
def test_every_route_keeps_the_digits_of_both_sides(case, monkeypatch):
    """Falling limits take whole tables, then halves of ever more axes, then the modular route."""
    system = system_of(case)
    truth = system.signature(exact=True).fractions
    routes, run = set(), Corner.run

    def spy(plan, *arguments):
        routes.add(plan._in_place)
        return run(plan, *arguments)

    monkeypatch.setattr(Corner, "run", spy)
    monkeypatch.setattr(average, "descend", lambda *_: None)
    for limit in np.geomspace(1e8, 1e5, 20):
        try:
            table = system.signature(memory_limit=limit)._lower
        except bddsig.LimitError:
            break
        np.testing.assert_allclose(table.works, truth.astype(float), rtol=1e-11)
        np.testing.assert_allclose(table.fails, (1 - truth).astype(float), rtol=1e-11)
    assert routes == {False, True}


@pytest.fixture
def descents(monkeypatch):
    """Whether each pass from the top down that was considered has run."""
    outcomes, run = [], average.descend

    def spy(*arguments):
        found = run(*arguments)
        outcomes.append(found is not None)
        return found

    monkeypatch.setattr(average, "descend", spy)
    return outcomes


@pytest.fixture(params=["from the top", "from the bottom"])
def either_pass(request, descents, monkeypatch):
    is_descent = request.param == "from the top"
    monkeypatch.setattr(average, "_NO_TIME", 1e3 * is_descent)
    yield
    assert set(descents) == {is_descent}


@pytest.mark.filterwarnings("ignore:the system can")
@pytest.mark.usefixtures("either_pass")
def test_both_float_passes_match_brute_force():
    for seed in range(150):
        graph, options, types, works = random_network(random.Random(seed))
        table = bddsig.from_graph(graph, **options).signature()._lower
        truth = brute_fractions(works, types)
        np.testing.assert_allclose(table.works, np.array(truth, float), rtol=1e-14)
        np.testing.assert_allclose(table.fails, np.array(1 - truth, float), rtol=1e-14)


@pytest.mark.usefixtures("either_pass")
def test_both_float_passes_take_interval_weights():
    types = dict(zip("abcdef", "xyzxyx", strict=True))

    def weight(working):
        rng = random.Random("".join(sorted(working)))
        return tuple(sorted(Fraction(rng.randint(0, 5), 5) for _ in range(2)))

    signature = bddsig.from_function(weight, types=types).signature()
    for end, found in enumerate([signature.lower, signature.upper]):
        truth = brute_fractions(lambda working, end=end: weight(working)[end], types)
        np.testing.assert_allclose(found, truth.astype(float), rtol=1e-14)


@pytest.mark.parametrize(("size", "fits_floats"), [(2000, True), (2001, False)])
def test_the_pass_from_the_top_never_overflows(size, fits_floats, descents, monkeypatch):
    monkeypatch.setattr(average, "_NO_TIME", 1e3)
    ring = bddsig.from_graph(nx.cycle_graph(size), source=0, target=3)
    table = ring.signature()._lower
    assert descents == [fits_floats]
    for count in (0, 2, 3, size // 2, size - 3, size - 2, size - 1, size):
        short, long = (Fraction(math.perm(count, n), math.perm(size, n)) for n in (3, size - 3))
        truth = short + long - (count == size)
        assert table.works[count] == pytest.approx(float(truth), rel=1e-12, abs=0)
        assert table.fails[count] == pytest.approx(float(1 - truth), rel=1e-10, abs=0)


def test_a_dense_graph_is_counted_from_the_top_if_that_fits(descents):
    system = system_of(complete(11, 3))
    roomy, tight = (system.signature(memory_limit=limit) for limit in (1e9, 2.5e7))
    assert descents == [True, False]
    np.testing.assert_allclose(roomy.values, tight.values, rtol=1e-12)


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
    machine = system_of(case)._sweep
    states, levels = machine.start(), []
    for level in range(len(machine.variables)):
        rows, states = build.expand_level(machine, level, states, 0, 10**9)
        levels.append(rows)
    return reduce.reduce_levels(machine.variables, levels, machine.outcomes(states))


@pytest.mark.parametrize("threads", "125")
@pytest.mark.parametrize(
    "cramped", [{}, {"_HEADROOM": 2, "_LEAST_ROOM": 1}, {"_LARGEST_BLOCK": 300}], ids=str
)
def test_the_relay_builds_the_same_diagram_whatever_its_room(threads, cramped, monkeypatch):
    monkeypatch.setenv("BDDSIG_THREADS", threads)
    monkeypatch.setattr(build, "_expected", lambda *_: (0, 0))
    for name, value in {"_STATES_A_RUNNER": 5, **cramped}.items():
        monkeypatch.setattr(build, name, value)
    runs, run = [], relay.relay
    monkeypatch.setattr(relay, "relay", lambda *a: (runs.append(a[-1]), run(*a))[1])
    wide = nx.complete_bipartite_graph(14, 14)  # whose states take two words
    nx.set_node_attributes(wide, 1, "kind")
    wide.remove_edges_from((i, i + 14) for i in range(14))
    two_words = wide, {"source": 0, "target": 1, "types": "kind"}
    for case in (link_grid(8, 8), node_grid(12, 5), complete(9), two_words):
        found, truth = system_of(case)._diagram(), diagram_by_steps(case)
        assert np.array_equal(found.offsets, truth.offsets)
        assert np.array_equal(found.children, truth.children)
    assert max(runs) == int(threads)
    assert len(runs) > (20 if cramped else 4)


@pytest.mark.parametrize("stage", ["Building the diagram", "Counting"])
def test_a_failure_on_one_thread_stops_them_all(stage, monkeypatch):
    monkeypatch.setenv("BDDSIG_THREADS", "3")
    monkeypatch.setattr(average, "descend", lambda *_: None)

    def stop(now, done, total):
        if now == stage and done:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError), bddsig.progress(stop):
        system_of(link_grid(11, 11)).signature()
    everyone = threading.Barrier(3, timeout=30)
    cooperate(lambda: iter([everyone.wait() < 0]), 3)


@pytest.mark.parametrize(
    ("case", "limit"),
    [
        (link_grid(6, 6, 3), None),
        *[
            (case, limit)
            for case in (link_grid(7, 7), link_grid(30, 3, 2), link_grid(4, 4, 5))
            for limit in (None, 1e6)
        ],
    ],
)
def test_chunks_threads_and_streaming_change_no_digit(case, limit, monkeypatch):
    monkeypatch.setattr(average, "descend", lambda *_: None)
    monkeypatch.setenv("BDDSIG_THREADS", "1")
    in_place, run = [], Corner.run
    monkeypatch.setattr(Corner, "run", lambda *a: (in_place.append(a[0]._in_place), run(*a))[1])
    system = system_of(case)
    system.reliability(0.9)  # builds the diagram, outside the limit
    plain = system.signature(memory_limit=limit).values
    assert in_place[0] == bool(limit)
    np.testing.assert_allclose(plain, system.signature(exact=True).values, rtol=1e-13)
    monkeypatch.setenv("BDDSIG_THREADS", "3")
    for name, value in {"_CHUNK": 200, "_CACHE_CELLS": 0, "_SECONDS_A_CELL": 1e-6}.items():
        monkeypatch.setattr(corner, name, value)
    assert np.array_equal(system.signature(memory_limit=limit).values, plain)


@pytest.mark.filterwarnings("ignore:the system can")
def test_reducing_in_halves_merges_the_same_nodes(monkeypatch):
    cases = [random_network(random.Random(seed), 30)[:2] for seed in range(100)]
    cases += [link_grid(6, 6), link_grid(30, 3), node_grid(8, 8), node_grid(30, 4), complete(8)]
    whole = [system_of(case) for case in cases]
    truths = [(system._diagram().widths.tolist(), system.reliability(0.7)) for system in whole]
    monkeypatch.setattr(reduce, "_IN_HALVES", range(1, 10**9))
    for system, truth in zip(map(system_of, cases), truths, strict=True):
        assert (system._diagram().widths.tolist(), system.reliability(0.7)) == truth


def test_an_executor_gives_the_same_counts():
    system = system_of(link_grid(5, 5, 3))
    with ThreadPoolExecutor(3) as executor:
        assert system.signature(exact=True, executor=executor) == system.signature(exact=True)


def test_a_diagram_over_the_limit_is_refused_with_alternatives():
    system = system_of(link_grid(10, 10))
    with pytest.raises(bddsig.LimitError, match=r"limit of 1 MB.*max_width.*sample_signature"):
        system.reliability(0.9, memory_limit=1e6)


def test_a_hopeless_diagram_is_refused_long_before_the_limit():
    with pytest.raises(bddsig.LimitError, match="growth so far"):
        system_of(link_grid(25, 25)).reliability(0.9, memory_limit=4e9)


def test_a_table_over_the_limit_is_refused_before_compiling():
    graph = link_grid(8, 8)[0]
    system = bddsig.from_graph(graph, source=0, target=63, types={e: e for e in graph.edges})
    with pytest.raises(bddsig.LimitError, match=r"112 types.*needs no table"):
        system.signature()
    assert system._compiled is None
    assert system.reliability(0.9) == pytest.approx(0.9756612644820719)


@pytest.mark.filterwarnings("ignore:the system can")
def test_bounds_contain_the_truth_and_nest():
    inexact = 0
    for seed in range(150):
        rng = random.Random(seed)
        graph, options, types, works = random_network(rng)
        truth = brute_fractions(works, types)
        p = {component: tuple(sorted([rng.random(), rng.random()])) for component in types}
        ends = [brute_reliability(works, {c: p[c][end] for c in p}) for end in (0, 1)]
        system = bddsig.from_graph(graph, **options)
        widths = (1, 2, 3, 5, 1000)
        chances = [system.reliability_bounds(p, max_width=width) for width in widths]
        system = bddsig.from_graph(graph, **options)
        tables = [system.signature(max_width=width, exact=True) for width in widths]
        inexact += tables[1].method == "bounds"
        for narrow, wide in pairwise(tables):
            assert np.all(narrow.lower_fractions <= wide.lower_fractions), seed
            assert np.all(wide.upper_fractions <= narrow.upper_fractions), seed
        for narrow, wide in pairwise(chances):
            assert narrow.lower - 1e-14 <= wide.lower <= wide.upper <= narrow.upper + 1e-14, seed
        assert np.array_equal(tables[-1].fractions, truth), seed
        assert chances[-1] == pytest.approx(ends, abs=1e-13), seed
    assert inexact > 30


def test_bounds_close_in_on_a_grid():
    truth = system_of(link_grid(8, 8, 2)).signature()
    system = system_of(link_grid(8, 8, 2))
    gaps = []
    for width in (8, 64, 512):
        bounds = system.signature(max_width=width)
        assert bounds.method == "bounds"
        assert np.all(bounds.lower <= truth.values + 1e-14)
        assert np.all(truth.values <= bounds.upper + 1e-14)
        lower, upper = system.unreliability_bounds(0.99, max_width=width)
        assert lower <= truth.unreliability(0.99) <= upper
        gaps.append(upper - lower)
    assert gaps[2] < gaps[1] / 100 < gaps[0] / 1000
    with pytest.raises(bddsig.InputError, match="imprecise"):
        _ = bounds.values


@pytest.mark.parametrize("option", [{"max_width": 0}, {"max_width": 2.5}, {"memory_limit": -1}])
def test_bad_limits_are_named(option):
    system = bddsig.from_graph(nx.path_graph(3), source=0)
    with pytest.raises(bddsig.InputError, match=next(iter(option))):
        system.signature(**option)


def test_a_requirement_check_stops_as_soon_as_it_is_certain():
    for required, outcome in ((0.999, "met"), (0.9999, "missed")):
        system = system_of(link_grid(14, 14))
        verdict = bddsig.check_requirement(system, required, p=0.99)
        assert verdict.outcome == outcome
        assert system._last_bounds[1] <= 4096
    hurried = bddsig.check_requirement(system, 0.99979, p=0.99, max_width=2)
    assert (hurried.outcome, hurried.remedy) == ("undecided", "computing")
    vague = bddsig.check_requirement(system_of(link_grid(3, 3)), 0.9, p=(0.5, 1))
    assert (vague.outcome, vague.remedy) == ("undecided", "data")


def test_a_requirement_on_test_data_agrees_with_the_whole_signature():
    data = np.arange(1, 200)
    whole = system_of(link_grid(7, 7)).signature()
    for time in (5, 60, 150):
        expected = bddsig.npi_verdict(whole, data, time=time, probability=0.9)
        verdict = bddsig.check_requirement(system_of(link_grid(7, 7)), 0.9, data=data, time=time)
        assert (verdict.outcome, verdict.remedy) == (expected.outcome, expected.remedy)


def test_altering_returned_bounds_does_not_alter_later_ones():
    system = bddsig.from_graph(nx.grid_2d_graph(5, 5), source=(0, 0), target=(4, 4))
    p = np.array([0.5, 0.9])
    system.reliability_bounds(p, max_width=2).lower[:] = 1
    assert (system.reliability_bounds(p, max_width=4).lower <= system.reliability(p)).all()


def test_a_time_limit_must_be_a_number():
    with pytest.raises(bddsig.InputError, match="time limit"):
        bddsig.check_requirement(bddsig.component("a"), 0.5, p=0.9, time_limit="1")


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_ctrl_c_during_a_kernel_is_a_keyboard_interrupt():
    arcs, boxes = np.zeros((2_000_000, 2), np.int32), np.zeros((2_000_000, 4), np.int32)

    def work():  # a kernel that returns a tuple of arrays, which is where Numba trips
        descent._next_boxes(arcs, np.zeros(2, np.int64), boxes, 1)

    def work_until_interrupted():
        signal.setitimer(signal.ITIMER_REAL, 0.002)
        while True:
            work()

    work()
    usual = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            work_until_interrupted()
    finally:
        signal.signal(signal.SIGALRM, usual)
