"""Every route from a diagram to its signature."""

import math
import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracle import (
    brute_fractions,
    complete,
    link_grid,
    node_grid,
    random_network,
    system_of,
)

import bddsig
from bddsig._diagram.counting.floats import bottom_up
from bddsig._diagram.counting.floats import signature as floats
from bddsig._diagram.counting.floats.bottom_up import Corner
from bddsig._signature.signature import tables_of
from bddsig._structures.structure import structure_of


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
    monkeypatch.setattr(floats, "count_top_down", lambda *_: None)
    for limit in np.geomspace(1e8, 1e5, 20):
        try:
            table = tables_of(system.signature(memory_limit=limit)).lower
        except bddsig.LimitError:
            break
        np.testing.assert_allclose(table.works, truth.astype(float), rtol=1e-11)
        np.testing.assert_allclose(table.fails, (1 - truth).astype(float), rtol=1e-11)
    assert routes == {False, True}


@pytest.fixture
def descents(monkeypatch):
    """Whether each pass from the top down that was considered has run."""
    outcomes, run = [], floats.count_top_down

    def spy(*arguments):
        found = run(*arguments)
        outcomes.append(found is not None)
        return found

    monkeypatch.setattr(floats, "count_top_down", spy)
    return outcomes


@pytest.fixture(params=["from the top", "from the bottom"])
def either_pass(request, descents, monkeypatch):
    is_descent = request.param == "from the top"
    monkeypatch.setattr(floats, "_NO_TIME", 1e3 * is_descent)
    yield
    assert set(descents) == {is_descent}


@pytest.mark.filterwarnings("ignore:the system can")
@pytest.mark.usefixtures("either_pass")
def test_both_float_passes_match_brute_force():
    for seed in range(150):
        graph, options, types, works = random_network(random.Random(seed))
        table = tables_of(bddsig.from_graph(graph, **options).signature()).lower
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
    monkeypatch.setattr(floats, "_NO_TIME", 1e3)
    ring = bddsig.from_graph(nx.cycle_graph(size), source=0, target=3)
    table = tables_of(ring.signature()).lower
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
    monkeypatch.setattr(floats, "count_top_down", lambda *_: None)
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
        monkeypatch.setattr(bottom_up, name, value)
    assert np.array_equal(system.signature(memory_limit=limit).values, plain)


def test_an_executor_gives_the_same_counts():
    system = system_of(link_grid(5, 5, 3))
    with ThreadPoolExecutor(3) as executor:
        assert system.signature(exact=True, executor=executor) == system.signature(exact=True)


def test_a_table_over_the_limit_is_refused_before_compiling():
    graph = link_grid(8, 8)[0]
    system = bddsig.from_graph(graph, source=0, target=63, types={e: e for e in graph.edges})
    with pytest.raises(bddsig.LimitError, match=r"112 types.*needs no table"):
        system.signature()
    assert structure_of(system).compiled is None
    assert system.reliability(0.9) == pytest.approx(0.9756612644820719)
