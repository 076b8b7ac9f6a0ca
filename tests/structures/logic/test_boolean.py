import math
import pickle
import random
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from dd import autoref
from oracle import brute_fractions, link_grid, network_function, random_network, states

import bddsig
from bddsig import InputError, LimitError, component, k_out_of_n, parallel, series
from bddsig._structures.structure import structure_of


def assert_same(system, function):
    types = dict(system.component_types)
    assert system.signature(exact=True).fractions.tolist() == (
        brute_fractions(function, types).tolist()
    )
    # Unequal probabilities tell apart the components of one type.
    p = {key: (2 + i) / (4 + len(types)) for i, key in enumerate(types)}
    chance = sum(
        function(up) * math.prod(p[c] if c in up else 1 - p[c] for c in p) for up in states(p)
    )
    assert system.reliability(p) == pytest.approx(chance, abs=1e-12)


def random_circuit(rng, pool, gates):
    pool = list(pool)
    for _ in range(gates):
        systems, functions = zip(*rng.choices(pool, k=rng.randint(1, 4)), strict=True)
        k = rng.randint(1, len(systems))
        if rng.random() < 0.25:
            pool.append((~systems[0], lambda up, f=functions[0]: not f(up)))
        else:
            works = lambda up, fs=functions, k=k: sum(f(up) for f in fs) >= k  # noqa: E731
            pool.append((k_out_of_n(k, systems), works))
    return pool[-1]


def singles(types):
    return [(component(c, type=t), lambda up, c=c: c in up) for c, t in types.items()]


def test_the_fixture_chooses_the_back_end(back_end):
    assert type(component("a").to_dd()).__module__ == back_end.__name__


@pytest.mark.parametrize("seed", range(25))
def test_random_circuits(seed):
    rng = random.Random(seed)
    system, function = random_circuit(rng, singles({c: rng.choice("xy") for c in "abcdef"}), 12)
    assert_same(system, function)
    every = list(states(system.components))
    assert system.is_monotone == all(
        function(up) <= function(up | {c}) for up in every for c in system.components
    )
    by_state = pickle.loads(pickle.dumps(structure_of(system).state_function()))
    assert [by_state(up) for up in every] == [function(up) for up in every]


@pytest.mark.filterwarnings("ignore:the system can")
@pytest.mark.parametrize("seed", range(40))
def test_circuits_over_networks_that_share_a_graph(seed):
    rng = random.Random(seed)
    graph, options, types, function = random_network(rng, most_components=7)
    pool = [(bddsig.from_graph(graph, **options), function)]
    for _ in range(2):
        source, *targets = rng.sample(list(graph), rng.randint(2, min(3, len(graph))))
        fixed = [key for key in [*graph, *graph.edges] if key not in types]
        task = bddsig.from_graph(
            graph,
            source=[source],
            target=targets,
            types=types,
            fail="both",
            terminals_fail=True,
            perfect=fixed,
        )
        pool.append((task, network_function(graph, types, [source], targets)))
    shuffled = rng.sample(list(types), len(types))
    even = lambda up: len(up & set(shuffled[:4])) % 2 == 0  # noqa: E731
    pool.append((bddsig.from_function(even, types={c: types[c] for c in shuffled}), even))
    loose = singles({"spare": "s"} | {c: types[c] for c in shuffled[:1]})
    circuit, inner = random_circuit(rng, pool + loose, 4)
    k = rng.randint(1, 4)
    system = k_out_of_n(k, [circuit, *(task for task, _ in pool)])
    assert_same(system, lambda up: inner(up) + sum(f(up) for _, f in pool) >= k)


def test_one_task_in_three_forms_joins_a_network_alike():
    graph, _ = link_grid(4, 4)
    first = bddsig.from_graph(graph, source=0, target=15)
    order = structure_of(first).diagram().variables[::-1]
    paths = [
        sorted((tuple(sorted(link)) for link in path), key=order.index)
        for path in nx.all_simple_edge_paths(graph, 3, 12)
    ]
    listed = bddsig.from_paths(paths, types=first.component_types)
    imported = bddsig.from_dd(listed.to_dd(), types=first.component_types)
    second = bddsig.from_graph(graph, source=3, target=12)
    results = [(first & other).signature(exact=True) for other in (listed, imported, second)]
    assert results[0] == results[1] == results[2]


def test_a_spare_for_each_link_keeps_the_diagram_narrow():
    graph, options = link_grid(5, 5)
    network = bddsig.from_graph(graph, **options)
    pairs = [
        component(("spare", link)) | component(link, type=0) for link in network.components[::-1]
    ]
    system = network & series(pairs)
    # Given that every pair works, a link works with probability 0.9 / 0.99.
    assert system.reliability(0.9) == pytest.approx(0.99**40 * network.reliability(0.9 / 0.99))
    assert (
        structure_of(system).diagram().widths.max()
        <= 3 * structure_of(network).diagram().widths.max()
    )


def test_a_limited_width_does_not_compile_the_network():
    graph, options = link_grid(6, 6)
    network = bddsig.from_graph(graph, **options)
    lower, upper = (network & component("pump")).reliability_bounds(0.9, max_width=16)
    assert structure_of(network).compiled is None
    assert 0.5 < lower <= 0.9 * network.reliability(0.9) <= upper < 1


@pytest.mark.parametrize("seed", range(8))
def test_paths_and_cuts(seed):
    rng = random.Random(seed)
    types = {i: rng.choice("xy") for i in range(7)}
    sets = [set(rng.sample(range(6), rng.randint(1, 4))) for _ in range(rng.randint(1, 7))]
    assert_same(bddsig.from_paths(sets, types=types), lambda up: any(s <= up for s in sets))
    assert_same(bddsig.from_cuts(sets, types=types), lambda up: all(s & up for s in sets))


def test_constant_systems():
    assert bddsig.from_paths([], types={"a": 1}).signature().values.tolist() == [0, 0]
    assert bddsig.from_paths([[]]).reliability(0.5) == 1
    assert bddsig.from_cuts([[], ["a"]]).reliability(0.5) == 0


def test_gates_nested_5000_deep():
    system, chance, limit = component(0), 0.9, sys.getrecursionlimit()
    for i in range(1, 5001):
        system = system & component(i) if i % 2 else component(i) | system
        chance = 0.9 * chance if i % 2 else 0.9 + 0.1 * chance
    system = pickle.loads(pickle.dumps(system))
    assert system.reliability(0.9) == pytest.approx(chance)
    assert sys.getrecursionlimit() == limit


def test_operations_that_recurse_through_2000_levels(back_end):
    system = series(range(2000)) | ~parallel(range(2000))
    back = bddsig.from_dd(system.to_dd())
    assert back.reliability(0.999) == pytest.approx(0.999**2000)
    assert back.reliability(0.001) == pytest.approx(0.999**2000)


def test_a_large_vote_is_binomial():
    counts = k_out_of_n(60, range(100)).signature(exact=True).counts
    assert counts.tolist() == [math.comb(100, k) * (k >= 60) for k in range(101)]


@pytest.mark.filterwarnings("error")
def test_the_memory_limit():
    rng = random.Random(1)
    system = bddsig.from_paths([rng.sample(range(150), 4) for _ in range(200)])
    with pytest.raises(LimitError, match=r"memory limit of 3 MB.*sample_signature"):
        system.reliability(0.9, memory_limit=3e6)
    with pytest.raises(LimitError, match="memory limit"):
        series(range(20)).reliability(0.9, memory_limit=10)


def test_progress_can_stop_a_compilation():
    def stop(stage, done, total):
        if stage == "Combining gates":
            raise KeyboardInterrupt

    system, limit = k_out_of_n(2, range(3)), sys.getrecursionlimit()
    with pytest.raises(KeyboardInterrupt), bddsig.progress(stop):
        system.reliability(0.5)
    assert sys.getrecursionlimit() == limit
    assert system.reliability(0.5) == 0.5


def test_round_trip_through_dd(back_end):
    types = {1: "x", "1": "y", ("é", 2): "x", "idle": "y"}
    system = bddsig.from_paths([[1], ["1", ("é", 2)]], types=types)
    function = (~system).to_dd()
    back = bddsig.from_dd(function, types=system.component_types)
    assert back.components == system.components
    assert_same(back, lambda up: not (1 in up or {"1", ("é", 2)} <= up))
    by_name = {name: types[key] for key, name in system.dd_variables.items()}
    assert bddsig.from_dd(function, types=by_name).signature() == back.signature()
    with pytest.raises(InputError, match="types has no variable"):
        bddsig.from_dd(function, types={"1": "x"})


def test_whole_numbers_as_the_names_of_variables():
    manager = autoref.BDD()
    manager.declare(1, 2, "2")
    function = manager.var(1) & ~manager.var(2)
    for types in (None, {1: "x", 2: "x"}):
        assert bddsig.from_dd(function, types=types).reliability({1: 0.5, 2: 0.25}) == 0.375
    assert bddsig.from_dd(function, types=["1", "2"]).reliability({"1": 0.5, "2": 0.25}) == 0.375
    with pytest.raises(InputError, match="two variables stand for the component"):
        bddsig.from_dd(manager.var(2) | manager.var("2"), types=[2])


def test_to_dd_refuses_what_is_no_manager(back_end):
    with pytest.raises(InputError, match=r"not its class: write BDD\(\)"):
        component("a").to_dd(back_end.BDD)
    for wrong in (back_end, "cudd", back_end.BDD().true):
        with pytest.raises(InputError, match="expected a manager"):
            component("a").to_dd(wrong)


@pytest.mark.parametrize("seed", range(5))
def test_from_dd_with_complement_arcs_and_another_order(back_end, seed):
    rng = random.Random(seed)
    manager = back_end.BDD()
    manager.declare(*rng.sample("abcdef", 6))
    chosen = [up for up in states("abcde") if rng.random() < 0.5]
    function = manager.false
    for up in chosen:
        function |= manager.cube({name: name in up for name in "abcde"})
    system = bddsig.from_dd(function, types=dict.fromkeys("abcdeg", 1))
    assert_same(system, lambda up: up - {"g"} in chosen)
    assert bddsig.from_dd(manager.false).reliability(0.5) == 0


@pytest.mark.parametrize("seed", range(10))
def test_random_fault_trees(seed):
    rng = random.Random(seed)
    gates, names = {}, list("abcde")
    for gate in range(8):
        kind = rng.choice(["and", "or", "atleast", "not", "xor"])
        inputs = rng.sample(names, 1 if kind == "not" else rng.randint(1, 4))
        gates[gate] = (kind, *[rng.randint(1, len(inputs))] * (kind == "atleast"), inputs)
        names.append(gate)

    def occurs(name, up):
        if name not in gates:
            return name not in up
        kind, *k, inputs = gates[name]
        n = sum(occurs(inner, up) for inner in inputs)
        truth = {"and": n == len(inputs), "or": n > 0, "not": n == 0, "xor": n % 2 == 1}
        return n >= k[0] if k else truth[kind]

    assert_same(bddsig.from_fault_tree(gates, top=7), lambda up: not occurs(7, up))


def test_a_fault_tree_over_a_network():
    bridge = bddsig.from_graph(nx.Graph(["sa", "sb", "ab", "at", "bt"]), source="s", target="t")
    system = bddsig.from_fault_tree({"dry": ("or", ["pump", bridge])}, types={"pump": "pump"})
    assert system.reliability({"link": 0.9, "pump": 0.5}) == pytest.approx(0.97848 / 2)


def test_a_deep_fault_tree_with_interval_probabilities():
    gates = {f"g{i}": ("or", [f"g{i + 1}", i]) for i in range(5000)} | {"g5000": ("or", [0])}
    chances = dict.fromkeys(range(5000), (1e-30, 2e-30))
    system = bddsig.from_fault_tree(gates, failure_probabilities=chances)
    assert system.unreliability_bounds() == pytest.approx((5e-27, 1e-26), rel=1e-9, abs=0)


def test_merging_keeps_names_aliases_attributes_and_probabilities():
    graph = nx.Graph([("a", "b", {"up": 0.5}), ("b", "c", {"up": 0.25})])
    first = bddsig.from_graph(graph, source="a", target="b")
    both = first & bddsig.from_graph(graph, source="b", target="c")
    assert both.name_of(("a", "b")) == "a -- b"
    assert both.reliability("up") == both.reliability({("b", "a"): 0.5, ("c", "b"): 0.25}) == 0.125
    assert series([first, ("b", "c")]).reliability("up") == 0.125
    assert dict(both.assumptions) == {
        "Fails": "links",
        "Works when": "(b can be reached from a) and (c can be reached from b)",
    }
    assert series([first, "pump"]).assumptions[0] == ("Fails", "links; the named components")
    own = component("x", p=0.9) & component("x", p=Fraction(9, 10)) & component("x")
    assert [own.reliability(), own.signature().reliability()] == pytest.approx([0.9, 0.9])
    with pytest.raises(InputError, match="another way to write"):
        series([first, ("b", "a")])


def test_a_function_is_called_only_when_needed():
    calls = []
    system = bddsig.from_function(lambda up: calls.append(up) or len(up) > 14, types=range(29))
    with pytest.raises(LimitError, match=r"at most 24 components.*sample_signature"):
        system.signature()
    assert not calls
    estimate = (system & component("pump", type="pump")).sample_signature(3, rng=1)
    assert estimate.values.tolist() == [[0, int(k > 14)] for k in range(30)]


@pytest.mark.parametrize("size", [0, 1, 4, 12])
def test_a_function_by_enumeration(size):
    def function(up):
        return np.bool_(sum(up) % 3 == 0)

    system = bddsig.from_function(function, types={i + 1: i % 2 for i in range(size)})
    assert_same(system, lambda up: bool(function(up)))


def tree(gates, **options):
    return lambda: bddsig.from_fault_tree(gates, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: component("a", type=1) & component("a", type=2), "type 1 in one system and 2"),
        (lambda: component("a", p=0.5) | component("a", p=0.6), "probability 0.5 in one"),
        (lambda: component("a", p=1.5), r"in \[0, 1\]"),
        (lambda: component("a", p=float("nan")), r"in \[0, 1\]"),
        (lambda: component("a", p=(0.9, 0.8)), "lower end above"),
        (lambda: component(["a"]), "name must be"),
        (lambda: component("a", type=None), "the type of 'a'"),
        (lambda: series([]), "nothing to combine"),
        (lambda: series("ab"), "must be a list"),
        (lambda: series(component("a")), "must be a list"),
        (lambda: series(["pmup"], types={"pump": 1}), "did you mean 'pump'"),
        (lambda: series(["a"], types="valve"), "types must map"),
        (lambda: k_out_of_n(3, ["a", "b"]), "from 1 to 2"),
        (lambda: bddsig.from_paths(["ab"]), "a path must be a list"),
        (lambda: bddsig.from_dd("a & b"), "dd.cudd or dd.autoref"),
        (lambda: bddsig.from_function(1, types=["a"]), "expected a function"),
        (lambda: bddsig.from_function(lambda up: None, types=["a"]).signature(), "not None"),
        (lambda: bddsig.from_function(len, types=["a", "b"]).signature(), "value for {'.', '.'}"),
        (tree({"a": ("or", ["b"]), "b": ("or", ["c"]), "c": ("or", ["a"])}), "'a' -> 'b' -> 'c'"),
        (tree({"a": ("or", ["x"]), "b": ("or", ["x"])}), "'a', 'b' are inputs of no gate"),
        (tree({"top": ("or", ["x"])}, top="tpo"), "did you mean 'top'"),
        (tree({"a": ("pand", ["x"])}), "unknown kind 'pand'"),
        (tree({"a": ("atleast", ["x"])}), "must have the form"),
        (tree({"a": ("atleast", 2, ["x"])}), "k from 1 to 1"),
        (tree({"a": ("not", ["x", "y"])}), "one input"),
        (tree({"a": ("or", ["x", "y"])}, failure_probabilities={"x": 0}), "'y' is no gate"),
        (tree({"a": ("or", ["x"])}, failure_probabilities={"x": 0, "z": 0}), "names 'z'"),
        (tree({}), "no gates"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("values", [(0.7, 0.8, 0.9), (0.9, 0.8, 0.9), (0.9, 0.9, 0.8)])
def test_an_attribute_that_two_of_three_graphs_dispute_is_never_guessed(values):
    a, b, c = (
        bddsig.from_graph(nx.Graph([(0, 1, {"p": p, "same": 0.5})]), source=0) for p in values
    )
    for system in (a & b & c, a & (b & c), bddsig.mix([(a, 0.5), (b, 0.25), (c, 0.25)])):
        assert system.reliability("same") == pytest.approx(0.5)
        with pytest.raises(bddsig.InputError, match="attribute 'p'"):
            system.reliability("p")
