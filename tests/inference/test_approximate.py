"""Bounded and sampled signatures feed every inference, and enclose the exact answers."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import bddsig

pytestmark = pytest.mark.filterwarnings("ignore::bddsig.EnclosureWarning")

DATA = {0: [1, 2, 4, 7], 1: [3, 5, 6]}
LAWS = {0: stats.expon(scale=4), 1: stats.gamma(3)}
VAGUE = bddsig.BetaPrior(strength=(1, 4), mean=(0.4, 0.7))
ONE = bddsig.Signature.from_values([0, 1])
QUESTIONS = {
    "npi": lambda s: bddsig.npi_survival(s, DATA, [0.5, 2, 4.5]),
    "tests": lambda s: bddsig.npi_reliability(s, tested={0: 5, 1: 4}, passed={0: 4, 1: 2}),
    "comparison": lambda s: bddsig.npi_comparison(s, DATA, ONE, [1.5, 3.5]),
    "verdict": lambda s: bddsig.npi_verdict(s, DATA, time=2, probability=0.5).bounds,
    "bayes": lambda s: bddsig.bayes_survival_bounds(s, DATA, [0.5, 4.5], prior=VAGUE),
    "survival": lambda s: bddsig.Lifetime(s, LAWS).survival_bounds([0.5, 2]),
    "mean": lambda s: bddsig.Lifetime(s, LAWS).mean_bounds(),
    "quantile": lambda s: bddsig.Lifetime(s, LAWS).quantile_bounds(0.3),
    "sample": lambda s: bddsig.Lifetime(s, LAWS).sample_bounds(50, rng=0),
    "staged": lambda s: bddsig.StagedExtension(
        s, {0: {"mean": 8}, 1: {"mean": 9}}, horizon=10
    ).mean_bounds(),
}


def grid():
    graph = nx.grid_2d_graph(3, 3)
    types = {link: i % 2 for i, link in enumerate(graph.edges)}
    return bddsig.from_graph(graph, source=(0, 0), target=(2, 2), types=types)


@pytest.mark.parametrize("name", QUESTIONS)
def test_answers_enclose_the_exact_ones(name):
    exact = QUESTIONS[name](grid().signature())
    for rough in (grid().signature(max_width=2), grid().sample_signature(200, rng=0)):
        assert rough.method != "exact"
        lower, upper = QUESTIONS[name](rough)
        assert np.all((lower <= exact.lower + 1e-9) & (exact.upper <= upper + 1e-9))


@pytest.mark.filterwarnings("ignore:the estimate is not monotone")
def test_an_estimate_gives_estimates():
    exact, sampled = grid().signature(), grid().sample_signature(5000, rng=0)
    for question in (
        lambda s: bddsig.bayes_survival(s, DATA, 2),
        lambda s: bddsig.Lifetime(s, LAWS).survival(2),
        lambda s: bddsig.Lifetime(s, LAWS).mean(),
        lambda s: bddsig.Lifetime(s, LAWS).quantile(0.5),
    ):
        assert question(sampled) == pytest.approx(question(exact), rel=0.03)


def test_computing_settles_a_verdict():
    options = {"time": 0.5, "probability": 0.6}
    assert bddsig.npi_verdict(grid().signature(max_width=1), DATA, **options).remedy == "computing"
    assert bddsig.npi_verdict(grid().signature(max_width=99), DATA, **options).outcome == "met"
