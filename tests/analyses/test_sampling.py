"""Sampling: each sample against brute force, and the estimates against exact signatures."""

import math
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracle import (
    brute_fractions,
    link_grid,
    network_function,
    node_grid,
    random_network,
    reference,
)
from scipy import stats

import bddsig
from bddsig import InputError
from bddsig._analyses.sampling.limits import confidence_limits
from bddsig._analyses.sampling.network import NetworkSampler
from bddsig._analyses.sampling.states import DiagramSampler, FunctionSampler
from bddsig._signature.table import Table
from bddsig._structures.structure import CompiledStructure, structure_of

pytestmark = pytest.mark.filterwarnings("ignore:the system can")

TYPES = dict(zip("abcdefg", "ppppqqq", strict=True))


def grid_system(rows=3, columns=3, types=2):
    graph, options = link_grid(rows, columns, types)
    return bddsig.from_graph(graph, **options)


def weighted(working):
    """Neither monotone nor precise."""
    value = Fraction(sum(map(ord, working)) % 7, 8)
    return value, value + Fraction("a" in working, 4)


def assert_samplers_agree(samplers, system, function, rng, samples=3):
    """Evaluate given orders in every cell by brute force."""
    components, types = system.components, system.component_types
    groups = [[i for i, c in enumerate(components) if types[c] == t] for t in system.types]
    orders = [[rng.sample(group, len(group)) for group in groups] for _ in range(samples)]
    works = np.zeros([size + 1 for size in system.sizes])
    for order in orders:
        for cell in np.ndindex(works.shape):
            chosen = (i for group, n in zip(order, cell, strict=True) for i in group[:n])
            works[cell] += function(frozenset(components[i] for i in chosen))
    flat = np.array([[i for group in order for i in group] for order in orders], np.int32)
    for sampler in samplers:
        totals = sampler.total([sampler.run(flat[:1]), sampler.run(flat[1:])])
        np.testing.assert_allclose(totals, [works, samples - works], atol=1e-12)


def test_every_sampler_evaluates_every_kind_of_small_network():
    for seed in range(250):
        rng = random.Random(seed)
        graph, options, _, works = random_network(rng)
        system = bddsig.from_graph(graph, **options)
        facts = system.components, system.sizes, seed % 2 == 0
        samplers = [
            NetworkSampler(structure_of(system).wiring(), system.sizes),
            FunctionSampler(works, *facts),
            DiagramSampler(structure_of(system).diagram(), *facts),
        ]
        assert_samplers_agree(samplers, system, works, rng)


@pytest.mark.parametrize("seed", range(16))
def test_the_boundary_of_larger_networks(seed):
    rng = random.Random(seed)
    labels = 1 + seed % 4
    nodes = [30, 16, 8, 6][labels - 1]
    graph = nx.gnm_random_graph(nodes, 2 * nodes, seed, directed=seed >= 8)
    types = {c: rng.randrange(labels) for c in [*graph, *graph.edges]}
    sources, targets, need = [0, 1], range(2, nodes), rng.randint(1, nodes // 2)
    system = bddsig.from_graph(graph, source=sources, need=need, types=types, terminals_fail=True)
    works = network_function(graph, types, sources, targets, need)
    assert_samplers_agree(
        [NetworkSampler(structure_of(system).wiring(), system.sizes)], system, works, rng, 2
    )


def test_a_monotone_function_is_called_only_near_its_steps():
    calls = []

    def steps(working):
        calls.append(working)
        return min(len(working) // 30, 2) / 2

    system = bddsig.from_function(steps, types={i: i % 2 for i in range(80)})
    sampler = FunctionSampler(steps, system.components, system.sizes, True)
    assert_samplers_agree([sampler], system, steps, random.Random(0), 2)
    assert len(calls) - 2 * 41**2 < 2 * 41**2 / 4


def test_every_cell_is_unbiased_with_the_binomial_variance():
    system = grid_system()
    truth = system.signature().values
    errors = system.sample_signature(100_000, rng=0).values - truth
    assert np.all(abs(errors) <= 4 * np.sqrt(truth * (1 - truth) / 100_000))
    runs = np.array([system.sample_signature(40, rng=seed).values[4, 4] for seed in range(150)])
    assert 40 * runs.var() == pytest.approx(truth[4, 4] * (1 - truth[4, 4]), rel=0.35)


@pytest.mark.parametrize("compiled", [False, True])
def test_intervals_that_are_not_monotone(compiled):
    system = bddsig.from_function(weighted, types=TYPES)
    if compiled:
        system = bddsig.System(
            CompiledStructure(structure_of(system).parts, structure_of(system).diagram())
        )
    estimate = system.sample_signature(2000, rng=0)
    lower, upper = (brute_fractions(lambda s, e=e: weighted(s)[e], TYPES) for e in (0, 1))
    np.testing.assert_allclose(estimate.estimates, np.array([lower, upper], float), atol=0.025)
    assert np.all((estimate.lower <= lower) & (upper <= estimate.upper))
    assert np.all(estimate.upper - estimate.lower <= upper - lower + 0.1)
    assert "lower_estimate" in repr(estimate)
    with pytest.raises(InputError, match="imprecise"):
        _ = estimate.values


@pytest.mark.parametrize("is_boolean", [True, False])
@pytest.mark.parametrize("samples", [1, 7, 200])
def test_the_exact_coverage_of_one_cell(samples, is_boolean):
    ends = []
    for k in range(samples + 1):
        table = Table([0, k / samples, 1], [1, 1 - k / samples, 0])
        limits = confidence_limits(
            (table, table), samples, 0.9, is_boolean=is_boolean, is_monotone=False
        )
        ends.append([limit.works[1] for limit in limits])
        if is_boolean:
            assert ends[-1] == pytest.approx(stats.binomtest(k, samples).proportion_ci(0.9))
    lower, upper = np.array(ends).T
    truths = np.r_[1e-9, np.linspace(0.001, 0.999, 300)][:, None]
    chances = stats.binom.pmf(np.arange(samples + 1), samples, truths)
    assert (chances * ((lower <= truths) & (truths <= upper))).sum(axis=1).min() >= 0.9
    assert np.all(lower < upper)


@pytest.mark.parametrize("kind", ["network", "weighted"])
def test_the_whole_table_and_its_reliability_bounds_are_covered_at_once(kind):
    if kind == "network":
        system = grid_system(2, 3)
    else:
        system = bddsig.from_function(lambda s: weighted(s)[0], types=dict.fromkeys("abcd", 1))
    exact, p = system.signature(), np.linspace(0.05, 0.95, 10)
    truth, tables, curves = exact.reliability(p), 0, 0
    for seed in range(100):
        estimate = system.sample_signature(30, rng=seed, confidence=0.8)
        tables += np.all(
            (estimate.lower <= exact.upper + 1e-15) & (exact.lower <= estimate.upper + 1e-15)
        )
        lower, upper = estimate.reliability_bounds(p)
        curves += np.all((lower <= truth) & (truth <= upper))
    assert curves >= tables >= 80


def test_only_cells_that_are_known_have_limits_of_no_width():
    system = bddsig.from_function(lambda s: s != set("ab"), types=dict.fromkeys("abcdefghijkl", 1))
    estimate = system.sample_signature(3, rng=0)
    assert np.all(estimate.values == 1)
    assert (estimate.lower < estimate.upper).tolist() == [False] + [True] * 11 + [False]
    assert (estimate.method, estimate.samples, estimate.confidence) == ("estimate", 3, 0.95)
    assert "estimate from 3 samples, with 95% confidence limits" in repr(estimate)


def test_tiny_chances_of_failure_keep_their_digits():
    system = bddsig.from_function(lambda s: 1 - Fraction(1, 10**40), types={"a": 1, "b": 1})
    assert system.sample_signature(8, rng=0).unreliability(0.5) == pytest.approx(1e-40, abs=0)


def test_the_result_depends_on_rng_alone(monkeypatch):
    for system in grid_system(), bddsig.from_function(lambda s: weighted(s)[0] / 3, types=TYPES):
        first = system.sample_signature(203, rng=5)
        for threads in (1, 3):
            monkeypatch.setenv("BDDSIG_THREADS", str(threads))
            assert system.sample_signature(203, rng=np.random.default_rng(5)) == first
            with ThreadPoolExecutor(threads) as pool:
                assert system.sample_signature(203, rng=5, executor=pool) == first
        assert system.sample_signature(203, rng=5, memory_limit=50_000) == first
        assert system.sample_signature(203, rng=6) != first
        rng = np.random.default_rng(5)
        assert system.sample_signature(203, rng=rng) != system.sample_signature(203, rng=rng)


@pytest.mark.parametrize("directed", [False, True])
def test_five_thousand_nodes_need_no_order_and_no_diagram(directed):
    """Two chains of 2,500 nodes in parallel."""
    graph = nx.cycle_graph(5002)
    types = {node: "rare" if node % 200 == 1 else "common" for node in graph}
    graph = graph.to_directed() if directed else graph
    system = bddsig.from_graph(graph, source=0, target=2501, types=types)
    structure_of(system).machine = structure_of(system).diagram = None
    estimate = system.sample_signature(200, rng=0)
    exact = {"common": 0.9998, "rare": 0.97}
    chains = [math.prod(exact[types[v]] for v in r) for r in (range(1, 2501), range(2502, 5002))]
    lower, upper = estimate.reliability_bounds(exact)
    assert 0.3 < lower < 1 - (1 - chains[0]) * (1 - chains[1]) < upper < 0.8


def test_the_percolation_threshold_of_a_grid_of_five_thousand_nodes():
    """An n by n + 1 lattice is crossed with probability 1/2 if its links work with 1/2."""
    graph = nx.grid_2d_graph(70, 71)
    sides = ([(row, column) for row in range(70)] for column in (0, 70))
    system = bddsig.from_graph(graph, source=next(sides), target=next(sides), need=1)
    assert system.sample_signature(600, rng=0).reliability(0.5) == pytest.approx(0.5, abs=0.06)


def test_a_published_grid_with_failing_nodes():
    case = reference("reference/networks.json")["node_failures"]["cases"][0]
    graph, options = node_grid(*case["grid"])
    estimate = bddsig.from_graph(graph, **options).sample_signature(20_000, rng=0)
    truth = np.array(case["values"])
    assert np.all((estimate.lower <= truth + 1e-12) & (truth <= estimate.upper + 1e-12))
    assert np.max(estimate.upper - estimate.lower) < 0.03


def test_the_efficiency_of_the_british_transmission_network():
    case = reference("reference/networks.json")["efficiency"]
    links = np.zeros((30, 30), np.float32)
    links[tuple(np.transpose(case["links"]))] = 1
    links += links.T + np.eye(30, dtype=np.float32)

    def efficiency(nodes):
        nodes = sorted(nodes)
        step = within = links[np.ix_(nodes, nodes)]
        total, pairs, distance = 0, len(nodes), 1
        while (reached := np.count_nonzero(within)) > pairs:
            total, pairs, distance = total + (reached - pairs) / distance, reached, distance + 1
            within = np.minimum(within @ step, 1)
        return total

    half = efficiency(range(1, 30)) / 2
    types = {node: 1 if node in case["type_1"] else 2 for node in range(1, 30)}
    system = bddsig.from_function(lambda s: efficiency(s) > half, types=types)
    estimate = system.sample_signature(400, rng=0)
    truth = np.array(case["values"])
    assert np.all((estimate.lower <= truth) & (truth <= estimate.upper))
    assert np.max(abs(estimate.values - truth)) < 0.07


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": 0}, "samples must be"),
        ({"samples": 2.5}, "samples must be"),
        ({"samples": True}, "samples must be"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"confidence": math.nan}, "between 0 and 1"),
        ({"rng": -1}, "rng must be"),
        ({"rng": "seed"}, "rng must be"),
        ({"executor": 4}, "executor must be"),
        ({"memory_limit": 100}, "memory limit"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(bddsig.BddsigError, match=message):
        grid_system().sample_signature(**{"samples": 10, **options})


@pytest.mark.parametrize("value", [2, None, "yes", math.nan, (0.5, 0.4), [0.1, 0.2, 0.3]], ids=str)
def test_a_wrong_value_of_the_function_is_named(value):
    sampler = FunctionSampler(lambda s: value if s else 0, ["a"], [1], False)
    with pytest.raises(InputError, match="with 'a' working"):
        sampler.run(np.zeros((1, 1), np.int32))
