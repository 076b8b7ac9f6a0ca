import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from oracle import SHARED, brute_fractions, brute_reliability, link_grid, needs_shared, reference

import bddsig
from bddsig import EnclosureWarning, InputError, component, from_paths, mix, unknown_task
from bddsig._structures.structure import structure_of


def worked(name):
    return reference("reference/worked-examples.json")["cases"][name]


def labels(case):
    return {name: label for label, names in enumerate(case["input"]["types"]) for name in names}


def chances(case):
    return dict(enumerate(map(Fraction, case["input"]["component_probabilities_by_type"])))


def pair(texts):
    return tuple(map(Fraction, texts))


def assert_cells(system, cells, key):
    exact, floats = system.signature(exact=True), system.signature()
    assert len(cells) == exact.lower.size
    for cell in cells:
        at, expected = tuple(cell["l"]), pair(cell.get(key, cell.get("sharp")))
        assert (exact.lower_fractions[at], exact.upper_fractions[at]) == expected
        assert (floats.lower[at], floats.upper[at]) == pytest.approx(expected)


def two_cases():
    case = worked("five_component_two_cases")
    return [from_paths(case["input"][f"case_{k}_min_paths"], types=labels(case)) for k in (1, 2)]


def paper_tasks():
    first, second = two_cases()
    shares = worked("tasks_A_to_E_and_U")["input"]["probability_of_case_1"]
    return {
        name: mix([(first, (low, high)), (second, (1 - high, 1 - low))])
        for name, ends in shares.items()
        for low, high in [pair(ends)]
    } | {"U": mix([(unknown_task(), 1), (first, 0)])}


def test_coolen_and_coolen_maturi_2014_table_1():
    case = worked("five_component_two_cases")
    for k, listed in enumerate(two_cases(), 1):
        system = bddsig.parallel([1, 2], types=labels(case)) & bddsig.k_out_of_n(
            k, [3, 4, 5], types=labels(case)
        )
        signature = system.signature(exact=True)
        assert signature == listed.signature(exact=True)
        for cell in case["expected"][f"case_{k}"]:
            assert signature.fractions[tuple(cell["l"])] == Fraction(cell["value"])
        expected = Fraction(case["expected"][f"P_S_case_{k}"])
        assert system.reliability(chances(case)) == pytest.approx(expected, rel=1e-12)


def test_coolen_and_coolen_maturi_2014_table_2():
    case = worked("tasks_A_to_E_and_U")
    for name, task in paper_tasks().items():
        assert_cells(task, case["expected"][name]["survival_signature"], "value")
        expected = pair(case["expected"][name]["P_S"])
        assert task.reliability_bounds(chances(case)) == pytest.approx(expected, rel=1e-12)


def assert_three_bounds(tasks, expected, p):
    sharp, statewise = mix(tasks), mix(tasks, statewise=True)
    assert_cells(sharp, expected["survival_signature"], "sharp")
    assert_cells(statewise, expected["survival_signature"], "statewise")
    for source, key in [
        (sharp, "one_task_distribution"),
        (sharp.signature(), "from_cellwise_signature"),
        (statewise.signature(), "from_statewise_signature"),
        (statewise, "from_statewise_signature"),
    ]:
        assert source.reliability_bounds(p) == pytest.approx(pair(expected["P_S"][key]), rel=1e-12)


@pytest.mark.parametrize("scenario", ["I", "II", "III", "IV"])
def test_coolen_and_coolen_maturi_2014_table_3(scenario):
    case, systems = worked("scenarios_I_to_IV"), paper_tasks() | {"U": unknown_task()}
    expected = case["expected"][scenario]
    tasks = [(systems[k], pair(ends)) for k, ends in expected["task_probability_bounds"].items()]
    assert_three_bounds(tasks, expected, chances(case))


@pytest.mark.parametrize("name", ["statewise", "cellwise", "all_three"])
def test_the_gaps_between_the_three_bounds(name):
    case = worked(f"task_gap_{name}")
    tasks = [
        (component(only, type=labels(case)[only]), pair(task["probability_bounds"]))
        for task in case["input"]["tasks"]
        for [[only]] in [task["min_paths"]]
    ]
    assert_three_bounds(tasks, case["expected"], chances(case))


TYPES = {"a": "x", "b": "x", "c": "y", "d": "y", "e": "z"}


def corners(intervals):
    """The corners of the set of distributions: all masses but one are at an end."""
    for free, (low, high) in enumerate(intervals):
        for others in itertools.product(*intervals[:free], *intervals[free + 1 :]):
            if low <= 1 - sum(others) <= high:
                yield (*others[:free], 1 - sum(others), *others[free:])


def random_task(rng, depth, statewise):
    """Return a task, and the precise structure functions at the corners of what it allows."""
    if not depth:
        if rng.random() < 0.15:
            return unknown_task(), [lambda up: 0, lambda up: 1]
        paths = [set(rng.sample("abcde", rng.randint(1, 2))) for _ in range(rng.randint(1, 2))]
        types = {c: TYPES[c] for c in TYPES if any(c in path for path in paths)}
        return from_paths(paths, types=types), [lambda up: any(path <= up for path in paths)]
    systems, options = zip(
        *(random_task(rng, rng.randrange(depth), statewise) for _ in range(rng.randint(2, 3))),
        strict=True,
    )
    even = Fraction(1, len(systems))
    intervals = [(even * rng.randint(0, 2) / 2, even * rng.randint(2, 4) / 2) for _ in systems]
    functions = [
        lambda up, ms=masses, fs=fs: sum(m * f(up) for m, f in zip(ms, fs, strict=True))
        for masses in set(corners(intervals))
        for fs in itertools.product(*options)
    ]
    return mix(zip(systems, intervals, strict=True), statewise=statewise), functions


@pytest.mark.parametrize("seed", range(20))
def test_nested_mixes_against_every_corner(seed):
    system, functions = random_task(random.Random(seed), 2, False)
    types = dict(system.component_types)
    tables = np.array([brute_fractions(function, types) for function in functions])
    exact, floats = system.signature(exact=True), system.signature()
    assert exact.lower_fractions.tolist() == tables.min(axis=0).tolist()
    assert exact.upper_fractions.tolist() == tables.max(axis=0).tolist()
    np.testing.assert_allclose([floats.lower, floats.upper], [exact.lower, exact.upper])
    p = {c: (0.3 + 0.1 * i, 0.4 + 0.12 * i) for i, c in enumerate(types)}
    ends = [
        choose(brute_reliability(f, {c: p[c][end] for c in p}) for f in functions)
        for end, choose in enumerate((min, max))
    ]
    assert system.reliability_bounds(p) == pytest.approx(ends)
    assert system.unreliability_bounds(p) == pytest.approx((1 - ends[1], 1 - ends[0]))

    loose = random_task(random.Random(seed), 2, True)[0]
    signature = loose.signature(exact=True)
    for table, choose in ((signature.lower_fractions, min), (signature.upper_fractions, max)):
        expected = brute_fractions(lambda up, c=choose: c(f(up) for f in functions), types)
        assert table.tolist() == expected.tolist()
    up = frozenset(list(types)[::2])
    values = [f(up) for f in functions]
    assert np.all(np.array(structure_of(loose).state_function()(up)) == (min(values), max(values)))


def test_the_distributions_that_attain_the_bounds():
    tasks = [(component(name), (0.2, 0.5)) for name in "abc"] + [(unknown_task(), 0)]
    system = mix(tasks, names=["a", "b", "c", "never"])
    p = {"a": np.array([0.9, 0.1]), "b": 0.5, "c": 0.3}
    lower, upper = system.task_distributions(p)
    assert {name: mass.tolist() for name, mass in lower.items()} == {
        "a": [0.2, 0.5],
        "b": [0.3, 0.2],
        "c": [0.5, 0.3],
        "never": [0, 0],
    }
    for masses, bound in zip((lower, upper), system.reliability_bounds(p), strict=True):
        np.testing.assert_allclose(sum(masses[name] * p[name] for name in p), bound)


def test_a_precise_mix_keeps_tiny_unreliabilities():
    votes = [bddsig.parallel(range(n)) for n in (10, 11, 12)]
    system = mix([*((vote, 1 / 3) for vote in votes), (~votes[0], (0, 0))])
    expected = (1e-20 + 1e-22 + 1e-24) / 3
    assert math.isclose(system.unreliability(0.99), expected)
    assert math.isclose(system.signature().unreliability(0.99), expected)
    assert system.signature().values[-1] == system.reliability(1) == 1
    loose = mix([(vote, (0, 1)) for vote in votes])
    assert loose.unreliability_bounds(0.99) == pytest.approx((1e-24, 1e-20), rel=1e-9, abs=0)


def test_components_named_like_each_other_s_types():
    task = from_paths([[1]], types={1: 2, 2: 1})
    assert mix([(task, 0.5), (component(3, type=3), 0.5)]).reliability({1: 0, 2: 1, 3: 1}) == (
        mix([(task, 0.5), (component(3, type=3), 0.5)]).signature().reliability({1: 0, 2: 1, 3: 1})
    )


def test_only_unknown_tasks():
    system = mix([(unknown_task(), 1)])
    assert system.components == ()
    for source in (system, system.signature(), system.signature(exact=True), unknown_task()):
        assert source.reliability_bounds() == (0, 1)


def test_a_limited_width_is_passed_on():
    graph, _ = link_grid(5, 5)
    tasks = [(bddsig.from_graph(graph, source=s, target=24 - s), (0.3, 0.7)) for s in (0, 4)]
    system = mix(tasks)
    rough, table = system.reliability_bounds(0.8, max_width=8), system.signature(max_width=8)
    sharp, exact = system.reliability_bounds(0.8), system.signature()
    assert rough.lower < sharp.lower <= sharp.upper < rough.upper
    assert (table.method, exact.method) == ("bounds", "exact")
    assert np.all(table.lower <= exact.lower + 1e-12)
    assert np.all(exact.upper <= table.upper + 1e-12)


def test_results_that_may_not_be_sharp_say_so():
    a, b = component("a"), component("b")
    apart = mix([(a & b, 0.5), (component("c"), 0.5)])
    assert apart.reliability_bounds(0.75, dependence="unknown") == pytest.approx((0.625, 0.75))
    with pytest.warns(EnclosureWarning, match="dependence"):
        bounds = mix([(a & b, 0.5), (a | b, 0.5)]).reliability_bounds(0.75, dependence="unknown")
    assert bounds == pytest.approx((0.625, 0.875))
    with pytest.warns(EnclosureWarning, match="in each state"):
        (mix([(a, (0, 1)), (b, (0, 1))]) & component("c")).signature()
    with pytest.warns(EnclosureWarning, match="not monotone"):
        mix([(~a, 0.5), (b, 0.5)]).reliability_bounds((0.2, 0.4))


@needs_shared
def test_two_tasks_on_cogentco():
    graph = bddsig.read_graph(SHARED / "files" / "Cogentco.gml")
    a, b = (bddsig.from_graph(graph, terminals=ends) for ends in (["0", "100"], ["20", "150"]))
    both, either = (a & b).reliability(0.9), (a | b).reliability(0.9)
    assert both + either == pytest.approx(a.reliability(0.9) + b.reliability(0.9))
    tasks = [(a, (0, 1)), (b, (0, 1))]
    assert mix(tasks, statewise=True).reliability_bounds(0.9) == pytest.approx((both, either))
    own = sorted([a.reliability(0.9), b.reliability(0.9)])
    assert mix(tasks).reliability_bounds(0.9) == pytest.approx(own)
    assert both > own[0] * own[1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a: mix([]), "at least one task"),
        (lambda a: mix([a]), "must be a pair"),
        (lambda a: mix([(0.5, a)]), "task 0 must be a system"),
        (lambda a: mix([(a, 0.5), (a, 0.4)]), "probabilities sum to 0.9"),
        (lambda a: mix([(a, (0.6, 1)), (a, (0.5, 1))]), "lower probabilities sum to 1.1"),
        (lambda a: mix([(a, (0, 0.6)), (a, (0, 0.3))]), "upper probabilities sum to 0.9"),
        (lambda a: mix([(a, 0.5), (a, 0.5)], names=["x", "x"]), "2 different names"),
        (lambda a: mix([(a, (0, 1)), (~a, (0, 1))]).reliability(0.5), "reliability_bounds"),
        (lambda a: mix([(a, 0.5), (unknown_task(), 0.5)]).reliability(0.5), "reliability_bounds"),
        (lambda a: mix([(a, 1)], statewise=True).task_distributions(0.5), "no one distribution"),
        (lambda a: mix([(a, 1)]).reliability_bounds(0.5, dependence="x"), "dependence must be"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call(component("a"))


def test_the_deepest_nest_works_and_a_deeper_one_is_refused():
    system, spare = component("a"), component("b")
    for _ in range(150):
        system = mix([(system, 0.99), (spare, 0.01)])
    p, share = {"a": 0.9, "b": 0.5}, 0.99**150
    expected = pytest.approx(0.9 * share + 0.5 * (1 - share))
    assert system.reliability_bounds(p).lower == expected
    assert (system | (spare & ~spare)).reliability(p) == expected
    with pytest.raises(InputError, match="150 deep"):
        mix([(system, 1)])


def test_a_task_with_fixed_components_reads_p_by_component():
    task = from_paths([[0, 2]], types={0: 1, 1: 0, 2: 0}).given(perfect=[2])
    demand = mix([(task, 0.5), (component("x", type=0), 0.5)])
    assert demand.reliability({0: 0.9, 1: 0.1, "x": 0.5}) == pytest.approx(0.7)
