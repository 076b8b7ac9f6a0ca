"""Time survival curves for a signature of two types of 100 components, missions, and judgements.

Run it with `python tests/benchmarks/curves.py`. Times are those of the processor.
"""

import functools
import itertools
import random
import time
import timeit
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import stats

import bddsig

SIZES = [(10_000, 1_000), (100_000, 1_000), (10_000, 10_000)]  # test times a type, and times
FILES = Path(__file__).parents[3] / "shared" / "files"
MISSIONS = [("Abilene.gml", 3), ("Abilene.gml", 10), ("AttMpls.gml", 3)]
MISSIONS += [("germany50_edges.json", 3), (7, 3), (8, 2)]  # or a grid's side


def best(run, repeats):
    return min(timeit.repeat(run, timer=time.process_time, number=1, repeat=repeats))


def mission(graph, phases):
    """From the graph to the reliability, with a random pair of terminals in each phase."""
    rng = random.Random(1)
    systems = [
        bddsig.from_graph(graph, terminals=rng.sample(list(graph), 2)) for _ in range(phases)
    ]
    return bddsig.Mission((system, 10) for system in systems).reliability(stats.expon(scale=1e3))


def mission_timings(repeats=1):
    """Yield each network's description, and the best seconds."""
    for name, phases in MISSIONS:
        if isinstance(name, int):
            name, graph = f"{name}x{name} grid", nx.grid_2d_graph(name, name)
        elif FILES.is_dir():
            graph = bddsig.read_graph(FILES / name)
        else:
            continue
        seconds = best(functools.partial(mission, graph, phases), repeats)
        yield f"{phases} phases on {name} ({graph.number_of_edges()} links)", seconds


def joint_mean(system, has_variance, horizon):
    """Each component has judgements of its own: a mean, a chance, and perhaps a second moment."""
    rng, judgements = random.Random(1), {}
    for component in system.components:
        mean, age = rng.uniform(25, 45), rng.randrange(10, 25)
        judgements[component] = {"mean": (mean, mean + 5), "survival": {age: (0.8, 0.9)}}
        if has_variance:
            judgements[component]["moments"] = {2: (1.2 * mean**2, 1.5 * mean**2)}
    with warnings.catch_warnings(action="error", category=bddsig.EnclosureWarning):
        return bddsig.JointExtension(system, judgements, horizon=horizon).mean_bounds()


def joint_timings(repeats=1):
    """Yield the seconds for the sharp bounds on the mean life of 20 components. The aim is 10 T."""
    grid = nx.grid_2d_graph(3, 5)
    grid.remove_edges_from([((1, 1), (1, 2)), ((1, 2), (1, 3))])
    systems = {
        "network": bddsig.from_graph(grid, terminals=[(0, 0), (2, 4)]),
        "10 of 20": bddsig.k_out_of_n(10, list(range(20))),
    }
    for name, has_variance, horizon in itertools.product(systems, (False, True), (100, np.inf)):
        seconds = best(functools.partial(joint_mean, systems[name], has_variance, horizon), repeats)
        yield f"joint, {name}, {40 + 20 * has_variance} judgements, to {horizon}", seconds


def coverage(studies=500):
    """Return in how many simulated studies the 95% limits of a fit hold the system's true value."""
    station = bddsig.load(Path(__file__).parents[2] / "models" / "field_data.toml").signature()
    laws = {"pump": stats.weibull_min(2.5, scale=10_000), "controller": stats.expon(scale=1e5)}
    truth, rng = bddsig.Lifetime(station, laws).survival(4000), np.random.default_rng(0)
    held = []
    while len(held) < studies:
        lives = {t: laws[t].rvs(units, rng) for t, units in (("pump", 25), ("controller", 60))}
        if all(own.min() < 8000 for own in lives.values()):
            data = {
                t: bddsig.FailureTimes(x.clip(0, 8000), censored=x > 8000) for t, x in lives.items()
            }
            fits = bddsig.fit_lifetimes(data, {"pump": "weibull", "controller": "exponential"})
            lower, upper = bddsig.Lifetime(station, fits).survival_bounds(4000)
            held.append(lower <= truth <= upper)
    return sum(held)


def timings(repeats=3):
    """Return the best seconds for each method, keyed by the numbers of test times and of times."""
    working = np.add.outer(np.arange(101), 2 * np.arange(101))
    signature = bddsig.Signature.from_values(np.clip((working - 100) / 100, 0, 1))
    laws = {1: stats.weibull_min(2), 2: stats.expon()}
    vague = bddsig.BetaPrior(strength=(1, 4), mean=(0.2, 0.8))
    methods = {
        "distributions": lambda data, times: bddsig.Lifetime(signature, laws).survival(times),
        "npi": functools.partial(bddsig.npi_survival, signature),
        "bayes": functools.partial(bddsig.bayes_survival, signature),
        "bayes, set of priors": functools.partial(
            bddsig.bayes_survival_bounds, signature, prior=vague
        ),
        "npi, half censored": functools.partial(bddsig.npi_survival, signature),
        "bayes, half censored": functools.partial(bddsig.bayes_survival_bounds, signature),
    }
    results = {name: {} for name in methods}
    for tests, count in SIZES:
        data = {label: law.rvs(tests, random_state=label) for label, law in laws.items()}
        marks = np.random.default_rng(0).random(tests) < 0.5
        censored = {k: stats.CensoredData.right_censored(own, marks) for k, own in data.items()}
        times = np.linspace(0, 3, count)
        for name, method in methods.items():
            run = functools.partial(method, censored if "censored" in name else data, times)
            if not np.isfinite(run()).all():
                raise ArithmeticError(f"the {name} curve is not finite")
            results[name][tests, count] = best(run, repeats)
    return results


if __name__ == "__main__":
    print(f"{'seconds, for tests x times':28}", *(f"{f'{n:,} x {t:,}':>17}" for n, t in SIZES))
    for name, row in timings().items():
        print(f"{name:28}", *(f"{seconds:17.4f}" for seconds in row.values()))
    for name, seconds in itertools.chain(mission_timings(), joint_timings()):
        print(f"{name:50}{seconds:9.3f}", flush=True)
    print(f"the limits of a fit held the truth in {coverage()} of 500 studies")
