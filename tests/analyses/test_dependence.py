import itertools
import random
import threading
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracle import random_network, reference, states
from scipy.optimize import linprog

import bddsig
from bddsig._analyses import dependence
from bddsig._structures.structure import structure_of

TWO_OF_THREE = ["xy", "xz", "yz"]


def over_all_states(function, p):
    """The bounds from a linear programme with a variable for each state."""
    every = list(states(p))
    values = np.array([np.broadcast_to(np.array(function(s), float), 2) for s in every])
    rows = np.array([[c in s for s in every] for c in p], float).reshape(len(p), len(every))
    ends = np.reshape(list(p.values()), (-1, 2))
    problem = np.vstack([-rows, rows]), np.append(-ends[:, 0], ends[:, 1]), [[1] * len(every)], [1]
    return linprog(values[:, 0], *problem).fun, -linprog(-values[:, 1], *problem).fun


def random_intervals(rng, components):
    power = rng.choice([0.15, 1, 4])
    ends = [
        sorted(rng.choice([0, 1, *[rng.random() ** power] * 12]) for _ in "lu") for _ in components
    ]
    return {c: (a, rng.choice([a, b])) for c, (a, b) in zip(components, ends, strict=True)}


def random_function(rng, names):
    """A monotone, arbitrary, weighted or imprecise structure function."""
    kind = rng.randrange(4)
    paths = [set(rng.sample(names, rng.randint(1, len(names)))) for _ in range(4)]
    table = {}
    for state in states(names):
        weights = tuple(sorted(Fraction(rng.randint(0, 4), 4) for _ in "lu"))
        table[state] = [any(map(state.issuperset, paths)), rng.random() < 0.7, weights[1], weights][
            kind
        ]
    return table.__getitem__


def test_two_out_of_three(with_paths):
    found = with_paths(TWO_OF_THREE).reliability_bounds((0.5, 0.6), dependence="unknown")
    assert found == pytest.approx((0.25, 0.9))


def test_utkin_and_kozine_path_and_cut_bounds(with_paths, monkeypatch):
    case = reference("reference/worked-examples.json")["cases"]["uk_path_cut_bounds"]
    for example in case["examples"].values():
        given = example["input"]
        expected = {
            k: pytest.approx([float(Fraction(x)) for x in v])
            for k, v in example["expected"].items()
        }
        system = with_paths(given["min_paths"])
        ends = zip(given["lower"], given["upper"], strict=True)
        p = {i: tuple(map(Fraction, pair)) for i, pair in enumerate(ends, 1)}
        assert system.reliability_bounds(p) == expected["if_independent"]
        assert system.reliability_bounds(p, dependence="unknown") == expected["exact_lp"]
        monkeypatch.setattr(dependence, "MOST_NODES", 0)
        with pytest.warns(bddsig.EnclosureWarning, match="path and cut"):
            assert (
                system.reliability_bounds(p, dependence="unknown") == expected["path_cut_formula"]
            )
        monkeypatch.undo()


@pytest.mark.parametrize("seed", range(60))
def test_any_diagram_matches_the_programme_over_all_states(seed, tabulated, monkeypatch):
    rng = random.Random(seed)
    names = list("uvwxyz"[: rng.randint(1, 6)])
    function, p = random_function(rng, names), random_intervals(rng, names)
    system, truth = tabulated(function, dict.fromkeys(names, 1)), over_all_states(function, p)
    assert system.reliability_bounds(p, dependence="unknown") == pytest.approx(truth, abs=1e-7)
    failing = system.unreliability_bounds(p, dependence="unknown")
    assert failing == pytest.approx((1 - truth[1], 1 - truth[0]), abs=1e-7)
    monkeypatch.setattr(dependence, "MOST_NODES", 0)
    with pytest.warns(bddsig.EnclosureWarning):
        lower, upper = system.reliability_bounds(p, dependence="unknown")
    assert lower - 1e-7 <= truth[0] <= truth[1] + 1e-7 <= upper + 2e-7


@pytest.mark.parametrize("seed", range(60))
def test_networks_match_the_programme_over_all_states(seed):
    rng = random.Random(seed)
    graph, options, types, function = random_network(rng, 7)
    with warnings.catch_warnings(action="ignore", category=bddsig.BddsigWarning):
        system = bddsig.from_graph(graph, **options)
    p = random_intervals(rng, list(types))
    found = system.reliability_bounds(p or 0.5, dependence="unknown")
    assert found == pytest.approx(over_all_states(function, p), abs=1e-7)


@pytest.mark.parametrize("tiny", [Fraction(1, 10**6), Fraction(1, 10**15), Fraction(1, 10**80)])
def test_tiny_probabilities_keep_their_digits(tiny, with_paths, tabulated):
    def near(*ends):
        return pytest.approx([float(end * tiny) for end in ends], rel=1e-6, abs=0)

    system = with_paths(TWO_OF_THREE)
    assert system.unreliability_bounds(1 - tiny, dependence="unknown") == near(0, 1.5)
    assert system.reliability_bounds(tiny, dependence="unknown") == near(0, 1.5)
    # Rare and common failures side by side: w in series with two out of three.
    mixed = with_paths(["w" + path for path in TWO_OF_THREE])
    p = {"w": 1 - tiny, "x": 0.999, "y": 1 - 2 * tiny, "z": 1 - 3 * tiny}
    assert mixed.unreliability_bounds(p, dependence="unknown") == near(1, 6)
    differ = tabulated(lambda working: len(working) != 1, {"x": 1, "y": 1})
    p = {"x": 1 - tiny, "y": 1 - 3 * tiny}
    assert differ.unreliability_bounds(p, dependence="unknown") == near(2, 4)
    line = bddsig.from_graph(nx.path_graph(4), source=0, target=3)
    assert line.unreliability_bounds(1 - tiny, dependence="unknown") == near(1, 3)


def test_bounds_nest_and_take_arrays(six):
    centre = np.linspace(0.3, 0.7, 5)
    results = [
        six.reliability_bounds((centre - w, centre + w), dependence="unknown")
        for w in (0.3, 0.1, 0)
    ]
    for wide, narrow in itertools.pairwise([*results, six.reliability_bounds(centre)]):
        assert np.all((wide.lower <= narrow.lower + 1e-12) & (narrow.upper <= wide.upper + 1e-12))


def test_diagrams_that_enclose_a_monotone_system(with_paths, tabulated):
    system = with_paths(TWO_OF_THREE)
    assert system.is_monotone
    types = dict.fromkeys("zyx", 1)
    below = tabulated(lambda working: len(working) >= 2 and working != {"x", "y"}, types)
    above = tabulated(lambda working: len(working) >= 2 or not working, types)
    p = {"x": (0.7, 0.8), "y": (0.1, 0.2), "z": (0.5, 0.6)}
    ends = structure_of(system).parts.chances(p, intervals=True)
    works, fails = dependence.dependent_bounds(
        structure_of(system), (structure_of(below).diagram(), structure_of(above).diagram()), *ends
    )
    sharp = system.reliability_bounds(p, dependence="unknown")
    assert 0 < works.lower <= sharp.lower + 1e-12 <= sharp.upper <= works.upper + 1e-12 < 1
    assert fails == pytest.approx((1 - works.upper, 1 - works.lower))


def test_a_long_solve_can_be_interrupted(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr("scipy.optimize.linprog", lambda *_, **__: released.wait(10))

    def interrupt(stage, done, total):
        if stage == "Solving the linear programme":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), bddsig.progress(interrupt):
        bddsig.k_out_of_n(2, [1, 2, 3]).reliability_bounds(0.6, dependence="unknown")
    released.set()


def test_a_programme_on_which_the_interior_point_method_never_ends():
    lower = [0, 0.5, 0.3, 0, 0.1, 0, 0.9, 0, 0.9, 0.5, 0, 0, 0, 0, 0.3, 0]
    upper = [0, 0.85, 0.3, 0, 0.1, 0, 0.9, 0, 0.9, 1, 0, 0.1, 0, 0, 0.3, 0]
    p = {bit: (0.8 * most, most) for bit, most in {8: 1, 4: 0.9, 2: 0.3, 1: 0.55}.items()}

    def function(working):
        return lower[sum(working)], upper[sum(working)]

    system = bddsig.from_function(function, types=list(p))
    bounds = system.reliability_bounds(p, dependence="unknown")
    assert bounds == pytest.approx(over_all_states(function, p), abs=1e-9)
