"""The effort that goes into the order of a network's links."""

import networkx as nx
import pytest

import bddsig


def test_a_hopeless_network_gets_little_search():
    system = bddsig.from_graph(nx.random_regular_graph(4, 1000, seed=1), source=0, target=5)
    steps = []
    with (
        bddsig.progress(lambda stage, done, total: steps.append(stage)),
        pytest.raises(bddsig.LimitError, match="nodes wide"),
    ):
        system.reliability(0.9)
    assert 0 < steps.count("Ordering") < 2100  # two searches, each with a step for every node
