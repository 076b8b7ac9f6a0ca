"""Random small networks of every kind, against brute force."""

import random

import numpy as np
import pytest
from oracle import brute_fractions, brute_reliability, random_network

import bddsig

pytestmark = pytest.mark.filterwarnings("ignore:the system can")


@pytest.mark.parametrize("batch", range(12))
def test_signature_and_reliability_match_brute_force(batch):
    for seed in range(60 * batch, 60 * (batch + 1)):
        rng = random.Random(seed)
        graph, options, types, works = random_network(rng)
        system = bddsig.from_graph(graph, **options)
        assert system.component_types == types, seed

        truth = brute_fractions(works, types)
        assert np.array_equal(system.signature(exact=True).fractions, truth), seed
        signature = system.signature()
        np.testing.assert_allclose(signature.values, truth.astype(float), rtol=1e-13, err_msg=seed)

        p = {component: rng.choice([0, 1, rng.random(), rng.random()]) for component in types}
        expected = brute_reliability(works, p)
        assert system.reliability(p) == pytest.approx(expected, abs=1e-13), seed
        assert system.unreliability(p) == pytest.approx(1 - expected, abs=1e-13), seed

        by_type = {label: rng.random() for label in signature.types}
        expected = brute_reliability(works, {c: by_type[label] for c, label in types.items()})
        assert signature.reliability(by_type) == pytest.approx(expected, abs=1e-13), seed
        assert signature.unreliability(by_type) == pytest.approx(1 - expected, abs=1e-13), seed
